import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { warningsOf } from '../../src/accounts/plan/warnings.js';
import { readWorkflowFile } from '../../src/accounts/plan/workflow-file.js';

import { tempFolder } from '../support/cleanup.js';
import { SAVED_AS } from '../support/encodings.js';

function saved(content, name = 'workflow.yaml') {
  const file = join(tempFolder(), name);
  writeFileSync(file, content);
  return file;
}

describe('a workflow file', () => {
  const yaml =
    'actions:\n  accountConfirmed: { then: null }\n  accountActivated:\n    module: ./grüß.js\n    attempts: 5\n';

  it.each(Object.entries(SAVED_AS))('loads when saved with %s', (_name, encode) => {
    const file = saved(encode(yaml));
    const plan = readWorkflowFile(file);
    expect(plan.of('accountConfirmed').then).toBeNull();
    expect(plan.of('accountCreated').then).toBe('confirm');
    expect(plan.of('accountActivated')).toMatchObject({
      function: { kind: 'module', target: join(dirname(file), 'grüß.js') },
      attempts: 5,
      backoffMs: 1000,
      timeoutMs: 10_000,
    });
  });

  it('may be JSON that is indented with tabs', () => {
    const file = saved(JSON.stringify({ actions: { accountCreated: { attempts: 2 } } }, null, '\t'));
    expect(readWorkflowFile(file).of('accountCreated').attempts).toBe(2);
  });

  it.each([
    ['action: {}', /unknown key "action"; expected one of actions/],
    ['actions: []', /actions must be a mapping/],
    ['actions: { accountMade: {} }', /unknown key "accountMade"; expected one of accountCreated/],
    ['actions: { accountCreated: { retries: 2 } }', /actions.accountCreated has the unknown key "retries"/],
    ['actions: { accountCreated: { then: suspend } }', /accountCreated.then: "suspend" cannot follow.*confirm or null/],
    ['actions: { accountDeleted: { compensate: activate } }', /accountDeleted.compensate.*expected null/],
    ['actions: { accountCreated: { http: "ftp://x" } }', /accountCreated.http: expected an http\(s\) URL/],
    ['actions:\n  accountCreated:\n    http:\n', /accountCreated.http: expected an http\(s\) URL/],
    ['actions: { accountCreated: { http: "http://x", lambda: f } }', /both http and lambda/],
    ['actions: { accountCreated: { attempts: 0 } }', /attempts: expected a whole number from 1/],
    ['actions: { accountSuspended: { then: activate }, accountUnsuspended: { then: suspend } }', /endless chain/],
    ['actions:\n  accountCreated: {}\n  accountCreated: {}', /unique at line 3/],
  ])('refuses %s in one line that names the file', (content, fault) => {
    const file = saved(content);
    expect(() => readWorkflowFile(file)).toThrow(fault);
    expect(() => readWorkflowFile(file)).toThrow(new RegExp(`^WORKFLOW_FILE ${file}: [^\n]+$`));
  });
});

describe('a lifecycle in the file', () => {
  it('takes names in any letter case, with or without their prefix', () => {
    const { lifecycle } = readWorkflowFile(
      saved(
        'commands:\n  lapse: { from: [active, ACCOUNT_Created], to: past_due }\n  pay: { from: Past_Due, to: ACTIVE }\ntimers:\n  account_past_due: { after: P1DT2H, then: pay }',
      ),
    );
    expect(lifecycle.transitions.slice(7).map((transition) => Object.values(transition).join(' '))).toEqual([
      'ACCOUNT_ACTIVE lapse ACCOUNT_PAST_DUE ACCOUNT_PAST_DUE accountPastDue',
      'ACCOUNT_PENDING lapse ACCOUNT_PAST_DUE ACCOUNT_PAST_DUE accountPastDue',
      'ACCOUNT_PAST_DUE pay ACCOUNT_ACTIVATED ACCOUNT_ACTIVE accountActivated',
    ]);
    expect(lifecycle.timers.get('ACCOUNT_PAST_DUE')).toEqual({ command: 'pay', afterMs: 26 * 3_600_000 });
  });

  it.each([
    [
      'commands:\n  ban:\n    to: BANNED\n    from:\n      - ACTIVE\n      - SUSPENDD',
      /ban.from: .*did you mean SUSPENDED\?.* line 6/,
    ],
    ['timers:\n\n  GONE: { after: 1d, then: erase }', /timers.GONE: no command has GONE.* line 3/],
    ['commands:\n  a: { from: X, to: Y }\n  b: { from: Y, to: X }', /a.to: no account could reach Y.* line 2/],
    ['commands:\n  a: { from: ACTIVE, to: X, event: SUSPENDED }', /two statuses, SUSPENDED and X/],
    ['commands:\n  hold: { from: ACTIVE, to: SUSPENDED }', /suspend appends SUSPENDED from ACTIVE too/],
    ['commands:\n  self: { from: ACTIVE, to: X }', /"self" is a reserved name/],
    ['commands:\n  drop: { from: ACTIVE, to: DELETED }', /DELETED is a reserved name/],
    ['commands:\n  erase: { from: ACTIVE }', /takes a guard and nothing else/],
    ['commands:\n  suspend: { to: BANNED }', /suspend is built in/],
    ['commands:\n  suspnd: { from: PENDING }', /needs to \(did you mean suspend\?\)/],
    ['commands:\n  archive: { guard: {} }', /archive.guard: needs a function/],
    [
      'timers:\n  ACTIVE: { after: 1d, then: activate }',
      /"activate" is not allowed in ACTIVE; expected suspend or archive or erase/,
    ],
    ['timers:\n  ACTIVE: { after: 11y, then: suspend }', /after: expected a duration/],
    ['timers:\n  ACTIVE: { after: 30, then: suspend }', /after: expected a duration/],
    ['timer: {}', /did you mean timers\?/],
    ['actions:\n  accountCreated: { http: "https://x/${NOT_SET}" }', /\$\{NOT_SET\} is not set.* line 2/],
    ['actions:\n  accountCreated:\n    attempts: "5"', /in quotes.* line 3/],
    ['actions:\n  accountCreated:\n\u00a0\u00a0\u00a0\u00a0attempts: 5', /no-break space.* line 3/],
    ['actions:\n  accountCreated:\n    attempts:\u00a05', /no-break space.* line 3/],
    [Buffer.from('actions:\n  # Grüße\n', 'latin1'), /not valid UTF-8, at line 2/],
  ])('refuses %j, naming the cause', (content, fault) => {
    expect(() => readWorkflowFile(saved(content))).toThrow(fault);
  });

  it('names a comment in JSON', () => {
    const file = saved('{\n  "actions": {\n    // none yet\n  }\n}', 'workflow.json');
    expect(() => readWorkflowFile(file)).toThrow(/JSON cannot hold a comment.* line 3/);
  });
});

describe('what other tools would read differently', () => {
  const withHeader = (value) =>
    `actions:\n  accountCreated:\n    http: http://localhost\n    headers:\n      authorization: ${value}\n`;

  it.each([
    [withHeader('!ENV KEY'), /is a tag.*at line 5/],
    ['actions: &all\n  accountCreated: *all\n', /\*all stands inside.*at line 2/],
    ['actions: {}\n---\n', /second document.*at line 2/],
    ['```yaml\nactions: {}\n```\n', /copied from.*at line 1/],
  ])('is refused in our words: %j', (text, cause) => {
    expect(() => readWorkflowFile(saved(text))).toThrow(cause);
  });

  it("fills in a variable's default", () => {
    const plan = readWorkflowFile(saved(withHeader('${NO_SUCH_KEY:-dev}')));
    expect(plan.of('accountCreated').function?.headers).toEqual({ authorization: 'dev' });
  });

  it('warns of timers that go round in under a minute', () => {
    const cycle = (after) =>
      saved(`timers: { ACTIVE: { after: 1ms, then: suspend }, SUSPENDED: { after: ${after}, then: activate } }`);
    const rounds = (after) => warningsOf(readWorkflowFile(cycle(after))).filter((text) => text.includes('go round'));
    expect(rounds('2s')).toEqual([expect.stringContaining('go round in 2001 ms')]);
    expect(rounds('1m')).toEqual([]);
    const onTheSpot =
      'commands: { tick: { from: ACTIVE, to: ACTIVE, event: TICKED } }\ntimers: { ACTIVE: { after: 1ms, then: tick } }';
    expect(warningsOf(readWorkflowFile(saved(onTheSpot)))).toContainEqual(expect.stringContaining('go round in 1 ms'));
  });

  it("warns of a webhook's rule that a status with access would refuse", () => {
    const file = (from) => `
access: [ACTIVE, TRIAL]
commands: { startTrial: { from: ACTIVE, to: TRIAL }, lapse: { from: [${from}], to: PAST_DUE } }
webhooks: { billing: { signature: stripe, secret: s, account: { id: user }, rules: [{ type: failed, command: lapse }] } }`;
    expect(warningsOf(readWorkflowFile(saved(file('ACTIVE'))))).toEqual([
      expect.stringMatching(/lapse.*TRIAL|TRIAL.*lapse/),
    ]);
    expect(warningsOf(readWorkflowFile(saved(file('ACTIVE, TRIAL'))))).toEqual([]);
  });
});
