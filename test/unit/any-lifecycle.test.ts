import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { evolve } from '../../src/accounts/domain/account.js';
import { decide } from '../../src/accounts/domain/decide.js';
import { readWorkflowFile } from '../../src/accounts/plan/workflow-file.js';
import { tempFolder } from '../support/cleanup.js';
import { lifecycles } from '../support/lifecycles.js';

const steps = fc.array(
  fc.record({ kind: fc.constantFrom('run', 'run', 'run', 'edit', 'fire'), choice: fc.nat(), isAdmin: fc.boolean() }),
  {
    maxLength: 40,
    size: 'max',
  },
);

it('decides, allows and replays as a plain model does, whatever the lifecycle', () => {
  const path = join(tempFolder(), 'workflow.json');
  const seen = new Set();
  const property = fc.property(lifecycles, steps, ({ file, model, allowed }, script) => {
    writeFileSync(path, JSON.stringify(file));
    const { lifecycle } = readWorkflowFile(path);
    let now = 1000;
    const timerOf = (status) =>
      file.timers[status]
        ? { command: file.timers[status].then, at: now + parseInt(file.timers[status].after) * 1000 }
        : null;
    const log = [
      decide(lifecycle, undefined, { kind: 'create', given: { userName: 'ada' } }, { actor: 'a', isAdmin: false, now })!
        .event,
    ];
    let expected = { status: 'PENDING', timer: timerOf('PENDING') };

    for (const { kind, choice, isAdmin } of script) {
      now += 5000;
      // From the stored events alone, and without the lifecycle.
      const account = JSON.parse(JSON.stringify(log)).reduce(evolve, undefined);
      expect(account).toMatchObject({ ...expected, status: `ACCOUNT_${expected.status}` });
      expect(lifecycle.allowed(account.status).sort()).toEqual(allowed(expected.status).sort());

      const names = Object.keys(model);
      const due = expected.timer && expected.timer.at <= now ? expected.timer.command : undefined;
      const name = kind === 'fire' ? due : names[choice % names.length];
      const command = { run: { kind, name }, fire: { kind }, edit: { kind: 'patch', given: { lastName: `N${now}` } } }[
        kind
      ];
      let outcome;
      try {
        const event = decide(lifecycle, account, command as never, {
          actor: 'a',
          isAdmin: isAdmin || kind === 'fire',
          now,
        })?.event;
        outcome = event ? log.push(event) && 'event' : 'nothing';
      } catch (error) {
        outcome = (error as { code: string }).code;
      }
      seen.add(`${kind} ${outcome}`);

      if (kind === 'edit') expect(outcome).toBe('event');
      else if (!name) expect(outcome).toBe('nothing');
      else if (name === 'erase') return expect(log.at(-1)?.type).toBe('ACCOUNT_DELETED');
      else if (kind === 'run' && model[name]!.scope === 'admin' && !isAdmin) expect(outcome).toBe('FORBIDDEN');
      else if (!allowed(expected.status).includes(name)) expect(outcome).toBe('TRANSITION_NOT_ALLOWED');
      else expected = { status: model[name]!.to, timer: timerOf(model[name]!.to) };
    }
  });
  fc.assert(property, { seed: 2016, numRuns: 400 });
  expect(seen.size).toBe(6);
});

const seconds = (most) => fc.integer({ min: 1, max: most });
const clocks = fc.record({ after: seconds(8), before: seconds(8), idle: seconds(12), warning: seconds(6) });
const moments = fc.array(
  fc.tuple(fc.constantFrom('wait', 'wait', 'wait', 'wait', 'wait', 'see', 'run', 'name'), fc.nat()),
  { maxLength: 80, size: 'max' },
);

it('reminds, counts idleness and keeps a named timer as a plain model does, second by second', () => {
  const path = join(tempFolder(), 'workflow.json');
  const seen = new Set();
  const property = fc.property(lifecycles, clocks, moments, ({ file, model, allowed }, given, script) => {
    const timers = Object.entries<{ after; then }>(file.timers).filter(([, { then }]) => then !== 'erase');
    const remind = [
      { after: `${given.after}s`, action: 'early' },
      { before: `${given.before}s`, action: 'late' },
    ];
    const idle = {
      after: `${given.idle + given.warning}s`,
      then: 'suspend',
      remind: [{ before: `${given.warning}s`, action: 'warn' }],
    };
    const call = { http: 'https://example.com' };
    writeFileSync(
      path,
      JSON.stringify({
        commands: file.commands,
        timers: Object.fromEntries(timers.map(([status, timer]) => [status, { ...timer, remind }])),
        idle: { ACTIVE: idle },
        actions: { ...(timers.length > 0 && { early: call, late: call }), warn: call },
      }),
    );
    const { lifecycle } = readWorkflowFile(path);

    // The service. Each second it is asked about every alarm, due or not.
    let [now, visit, account] = [0, 0, undefined as never];
    const ask = (command) => {
      const idleness = { activeAt: visit * 1000, asOf: now * 1000, isPaused: false };
      const before = account && { ...(account as object), lastModified: now * 1000 - 1 };
      try {
        const event = decide(lifecycle, before, command, {
          actor: 'a',
          isAdmin: true,
          now: now * 1000,
          idleness,
        })?.event;
        if (event) account = evolve(before, JSON.parse(JSON.stringify(event))) as never;
        return event && (event.detail?.reminder?.action ?? event.status.slice(8));
      } catch (error) {
        expect(error).toMatchObject({ code: 'TRANSITION_NOT_ALLOWED' });
        return undefined;
      }
    };

    // The model.
    let [status, since, named] = ['PENDING', 1, undefined as { command; at } | undefined];
    const go = (command) => {
      if (!allowed(status).includes(command)) return undefined;
      [status, since] = [model[command].to, now];
      if (named && model[named.command].to === 'ACTIVE') named = undefined;
      return status;
    };
    const timer = () => timers.find(([name]) => name === status)?.[1];
    const left = () => since + parseInt(timer()?.after) - now;
    const idleFor = () => (status === 'ACTIVE' ? now - Math.max(since, visit) : NaN);
    const alarms = [
      ['fire', 'status', () => (left() === 0 ? go(timer()!.then) : undefined)],
      ['fire', 'idle', () => (idleFor() === given.idle + given.warning ? go('suspend') : undefined)],
      [
        'fire',
        'own',
        () => {
          if (!named || named.at > now) return undefined;
          const { command } = named;
          const hasArrived = model[command].to === status;
          if (hasArrived || allowed(status).includes(command)) named = undefined;
          return go(command) ?? (hasArrived ? status : undefined);
        },
      ],
    ] as const;

    now = 1;
    ask({ kind: 'create', given: { userName: 'ada' } });
    for (const [kind, choice] of script) {
      const command = Object.keys(model)[choice % Object.keys(model).length];
      for (const [alarm, name, expected] of alarms) {
        const outcome = expected();
        expect(ask({ kind: alarm, name })).toBe(outcome);
        if (outcome) seen.add(name);
      }
      const due = [
        left() > 0 && now - since === given.after && 'early',
        left() === given.before && 'late',
        idleFor() === given.idle && 'warn',
      ].filter(Boolean);
      const sent = ['status', 'status', 'status', 'idle', 'idle']
        .map((name) => ask({ kind: 'remind', name }))
        .filter(Boolean);
      expect(sent.sort()).toEqual(due);
      for (const name of sent) seen.add(name);

      if (kind === 'see') visit = now;
      if (kind === 'name') {
        named = { command, at: now + 1 + (choice % 7) };
        ask({ kind: 'schedule', name: 'own', timer: { command, at: named.at * 1000 } });
      }
      // A reminder can be due in the very second of a transition, after the alarms have been asked.
      if (kind === 'run') {
        const entered = go(command);
        expect(ask({ kind: 'run', name: command })).toBe(entered);
        if (entered && left() === given.before) expect(ask({ kind: 'remind', name: 'status' })).toBe('late');
      }
      now++;
    }
  });
  fc.assert(property, { seed: 2016, numRuns: 200 });
  expect([...seen].sort()).toEqual(['early', 'idle', 'late', 'own', 'status', 'warn']);
});
