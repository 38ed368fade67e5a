import { ValidationFailed } from '../../errors.js';
import { choiceFault, tidy } from '../../text/values.js';
import type { Account } from './account.js';
import type { Change } from './change.js';
import { clocksOnEntering, clocksOnImport } from './clocks.js';
import type { AccountCommand, Arrival, Edit } from './commands.js';
import { AdminOnly, StatusReadOnly } from './errors.js';
import { keyFault, readFields } from './field-rules.js';
import { applyChanges, changesBetween, type Fields } from './fields.js';
import { Lifecycle } from './lifecycle.js';
import { prefixed, type Status } from './names.js';
import type { Situation } from './situation.js';
import type { Schedule } from './timer.js';
import { refuseHeldOrganization } from './transitions.js';

// The decisions that make an account, or change its fields.

export function create(lifecycle: Lifecycle, command: Edit & { isDormant?: boolean }, situation: Situation): Change {
  const { event: type, to: status, action } = lifecycle.creation;
  const { fields: data, joins } = editedFields(lifecycle, undefined, command, {}, situation);
  if (command.isDormant) return { command: 'create', type, status, data, joins };
  const { timer, schedule } = clocksOnEntering(lifecycle, undefined, status, situation.now);
  return { command: 'create', type, status, action, data, joins, timer, schedule };
}

export function arrive(lifecycle: Lifecycle, arrival: Arrival, { now, destination }: Situation): Change {
  const { fields, status, createdAt, since, holds } = arrival;
  if (fields.organization && !destination) throw new ValidationFailed([UNKNOWN_ORGANIZATION]);
  return {
    type: prefixed(lifecycle.kind, 'IMPORTED'),
    status,
    data: destination ? { ...fields, organization: destination.fields.key } : fields,
    accountCreatedAt: createdAt,
    joins: destination,
    detail: (since ?? holds) ? { since: since && Math.min(since, now), holds } : undefined,
    ...clocksOnImport(lifecycle, arrival, now),
  };
}

export function edit(
  lifecycle: Lifecycle,
  account: Account,
  command: Edit & { kind: string },
  situation: Situation,
): Change | undefined {
  const { kind } = lifecycle;
  const { scim, organization, key } = account.fields;
  // A PUT keeps what its sender cannot write, or may not know of.
  const base =
    command.kind === 'patch'
      ? account.fields
      : applyChanges({}, { scim: scim ?? null, organization: organization ?? null, key: key ?? null });
  const { fields, joins } = editedFields(lifecycle, account, command, base, situation);
  const data = changesBetween(kind, account.fields, fields);
  if (Object.keys(data).length === 0) return undefined;
  if (joins !== undefined && !situation.isAdmin) throw new AdminOnly('moving an account to another organization');
  if (joins !== undefined) refuseHeldOrganization(situation);
  const schedule = joins === undefined ? undefined : scheduleOnMoving(account, situation);
  return {
    command: 'edit',
    type: prefixed(kind, 'UPDATED'),
    action: `${kind}Updated`,
    data,
    joins,
    timer: null,
    schedule,
  };
}

/** The time in which its old organization lacked access is no idleness, and the new one knows nothing of that time. */
function scheduleOnMoving({ schedule }: Account, { idleness, now }: Situation): Schedule | undefined {
  if (!schedule?.idle || !idleness) return undefined;
  const from = idleness.isPaused ? now : Math.max(schedule.idle.from, idleness.activeAt);
  return { ...schedule, idle: { ...schedule.idle, from } };
}

/** The key of the organization that a command moves an account into, null for out of its own, and nothing if it stays. */
export function destinationOf(account: Account | undefined, command: AccountCommand): string | null | undefined {
  const given = tidy(
    'given' in command ? command.given.organization : 'fields' in command ? command.fields.organization : undefined,
  );
  const present = account?.fields.organization;
  if (given === null) return present ? null : undefined;
  return !keyFault(given) && (given as string).toLowerCase() !== present?.toLowerCase() ? (given as string) : undefined;
}

const UNKNOWN_ORGANIZATION = {
  field: 'organization',
  message: 'is not the key of an organization, or that one is being erased',
};

function editedFields(
  lifecycle: Lifecycle,
  account: Account | undefined,
  edit: Edit,
  base: Fields,
  { destination }: Situation,
): Pick<Change, 'joins'> & { fields: Fields } {
  const stored = account?.fields;
  const { fields, errors } = readFields(edit.given, base, stored, lifecycle.kind);
  const present = account?.status ?? lifecycle.first;
  const wanted = edit.status ?? present;
  const message = wanted === present ? undefined : choiceFault(wanted, lifecycle.statuses);
  errors.push(...(edit.faults ?? []), ...(message ? [{ field: 'status', message }] : []));

  // A key is matched in any letter case, and stored as its organization has it.
  const moved = lifecycle.kind === 'account' ? destinationOf(account, { kind: 'patch', ...edit }) : undefined;
  if (moved && !destination) errors.push(UNKNOWN_ORGANIZATION);
  if (fields.organization) fields.organization = moved ? destination?.fields.key : stored?.organization;
  if (stored?.key && fields.key !== undefined) {
    const given: unknown = fields.key;
    if (String(given).toLowerCase() !== stored.key.toLowerCase())
      errors.push({ field: 'key', message: 'never changes' });
    fields.key = stored.key;
  }

  if (errors.length > 0) throw new ValidationFailed(errors);
  if (wanted !== present) throw new StatusReadOnly(lifecycle, present, wanted as Status, account !== undefined);
  return { fields, joins: moved ? destination : moved === null ? null : undefined };
}
