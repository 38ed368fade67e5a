import { isDeepStrictEqual } from 'node:util';
import { IDLE_MS, MOST_RETIRED, REMINDER_MS } from './business.js';

// The drill's clock and the service's reading of the database's may differ by this much.
const SLACK_MS = 250;

const some = (list, name) => (list.length > 0 ? [] : [`there was no ${name}`]);

function remindedRightly(log) {
  let [due, sent] = [undefined, new Set()];
  return log.every(({ type, createdAt, timer, reminder }) => {
    if (type !== 'REMINDER_DUE') {
      [due, sent] = [
        type === 'ACCOUNT_TRIAL' && { after: createdAt + REMINDER_MS, before: timer.at - REMINDER_MS },
        new Set(),
      ];
      return true;
    }
    const when = reminder.after ? 'after' : 'before';
    return due && createdAt >= due[when] && !sent.has(when) && sent.add(when);
  });
}

/** Answers as `check` does, for the accounts of `business`. */
export function checkBusiness({ events, business, succeeded, newerVersion }) {
  const logs = new Map([...business.accounts].map((id) => [id, []]));
  for (const event of events) logs.get(event.accountId)?.push(event);
  const ofType = (...types) => events.filter(({ type }) => types.includes(type));
  const calls = [
    ...ofType('ACCOUNT_STALLED', 'ACCOUNT_THROTTLED'),
    ...ofType('ACCOUNT_PAUSED').filter(({ fileVersion }) => fileVersion === newerVersion),
  ];
  const retiredBy = (moment) =>
    ofType('ACCOUNT_RETIRED').filter(({ createdAt }) => createdAt < moment - SLACK_MS).length;
  const isTooSoon = ({ id, sentAt, answeredAt }) =>
    logs
      .get(id)
      .some(
        ({ type, createdAt }) =>
          type === 'ACCOUNT_SUSPENDED' && createdAt > answeredAt && createdAt < sentAt + IDLE_MS - SLACK_MS,
      );

  return {
    'no action was lost to a hanging or limited function, or to a change of file': [
      ...calls.filter(({ id }) => !succeeded.has(id)).map(({ id, type }) => `${type} ${id}`),
      ...some(calls, 'call'),
    ],
    'no event has the time of a wrong clock': events
      .filter(({ createdAt }) => createdAt > Date.now() + SLACK_MS)
      .map(({ id }) => `event ${id}`),
    'no reminder came early, twice or after its timer was gone': [
      ...[...logs].filter(([, log]) => !remindedRightly(log)).map(([id]) => `account ${id}`),
      ...some(ofType('REMINDER_DUE'), 'reminder'),
    ],
    'nobody who had been seen in time was suspended': [
      ...business.visits.filter(isTooSoon).map(({ id }) => `account ${id}`),
      ...some(business.visits, 'visit'),
    ],
    'every item of a job or an undo was done once': business.jobs.flatMap(({ id, ids }) =>
      ids
        .filter((account) => logs.get(account).filter(({ job }) => job === id).length !== 1)
        .map((account) => `job ${id}, account ${account}`),
    ),
    'the brake never let more through than its limit': [...business.releases, Infinity]
      .map(
        (moment, releases) =>
          retiredBy(moment) > MOST_RETIRED * (releases + 1) && `${retiredBy(moment)} after ${releases} releases`,
      )
      .filter(Boolean),
  };
}

/** And for the organizations of `customers`. */
export function checkCustomers({ events, customers: { billed, members, faults } }) {
  const logs = new Map([...billed.keys(), ...members.keys()].map((id) => [id, []]));
  for (const event of events) logs.get(event.accountId)?.push(event);
  const isErased = (id) => logs.get(id).at(-1)?.type.endsWith('_DELETED');
  // An erasure takes the reasons along, so only the order of the types is left to compare.
  const billing = (id) =>
    logs
      .get(id)
      .filter(({ actor }) => actor === 'webhook:billing')
      .map(({ type }) => type);
  const isBilledRightly = ([id, count]) =>
    isDeepStrictEqual(
      billing(id),
      Array.from({ length: count }, (_, turn) => ['ORGANIZATION_PAST_DUE', 'ORGANIZATION_RECOVERED'][turn % 2]),
    );
  return {
    "each of billing's events was applied once, and none after a newer one": [
      ...[...billed].filter((each) => !isBilledRightly(each)).map(([id]) => `organization ${id}`),
      ...some([...billed], 'organization'),
    ],
    "each customer's SCIM key showed its own users and group as they were left, and nobody else's": faults.scim,
    'a hold stopped every erasure': faults.holds,
    'every organization was erased with all its members, whoever joined meanwhile': [...logs.keys()]
      .filter((id) => !isErased(id))
      .map((id) => `${members.has(id) ? 'account' : 'organization'} ${id}`),
  };
}

/** And for the commands of `operator`. */
export function checkOperator({ events, operator: { staff, syncs }, verified }) {
  const editsOf = (id) => events.filter(({ accountId, type }) => accountId === id && type === 'ACCOUNT_UPDATED');
  return {
    'every sync changed each of its rows once, however often it was cut short': [
      ...staff.filter((id) => editsOf(id).length !== syncs - 1).map((id) => `account ${id}`),
      ...some(staff, 'sync'),
    ],
    'every seal still holds': verified.output.includes('The log fits') ? [] : [verified.output.slice(-300)],
  };
}
