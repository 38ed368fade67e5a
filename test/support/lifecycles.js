import fc from 'fast-check';

const BUILT_IN = {
  confirm: { from: ['PENDING'], to: 'CONFIRMED' },
  activate: { from: ['CONFIRMED', 'SUSPENDED', 'ARCHIVED'], to: 'ACTIVE' },
  suspend: { from: ['ACTIVE'], to: 'SUSPENDED' },
  archive: { from: ['ACTIVE'], to: 'ARCHIVED' },
};

/** Each command starts from statuses that exist before it, so that every one can be reached. */
function build({ drafts, widenings, timings }) {
  const statuses = ['PENDING', 'CONFIRMED', 'ACTIVE', 'SUSPENDED', 'ARCHIVED'];
  const pick = (n) => statuses[n % statuses.length];
  const commands = {};
  for (const [index, { from, to, isAdmin }] of drafts.entries()) {
    const sources = from ? from.map(pick) : 'any';
    const target = to === null ? statuses[statuses.push(`OWN_${index}`) - 1] : pick(to);
    commands[`do${index}`] = { from: sources, to: target, event: `DID_${index}`, scope: isAdmin ? 'admin' : 'write' };
  }
  for (const [name, from] of widenings) commands[name] = { from: [pick(from)] };

  // The model: for each command, the statuses that it starts from and the one that it ends in.
  const model = structuredClone(BUILT_IN);
  for (const [name, { from, to, scope }] of Object.entries(commands)) {
    const sources = from === 'any' ? statuses.filter((status) => status !== to) : from;
    model[name] = { from: [...(model[name]?.from ?? []), ...sources], to: to ?? model[name]?.to, scope };
  }
  const allowed = (status) => Object.keys(model).filter((name) => model[name].from.includes(status));
  const timers = {};
  for (const [n, seconds] of timings) timers[pick(n)] = { after: `${seconds}s`, then: allowed(pick(n))[0] ?? 'erase' };
  return { file: { commands, timers }, model, allowed };
}

/** Random workflow files, each with a plain model of its commands. */
export const lifecycles = fc
  .record({
    drafts: fc.array(
      fc.record({
        from: fc.option(fc.array(fc.nat(), { minLength: 1, maxLength: 3 })),
        to: fc.option(fc.nat(), { freq: 2 }),
        isAdmin: fc.boolean(),
      }),
      { maxLength: 8 },
    ),
    widenings: fc.array(fc.tuple(fc.constantFrom(...Object.keys(BUILT_IN)), fc.nat()), { maxLength: 3 }),
    timings: fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 30 })), { maxLength: 5 }),
  })
  .map(build);
