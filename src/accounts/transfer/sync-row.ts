import type { Account } from '../domain/account.js';
import type { AccountCommand, Arrival } from '../domain/commands.js';
import { type AccountEvent, causeOf } from '../domain/event.js';
import type { GivenFields } from '../domain/field-rules.js';
import { FIELD_NAMES, type Fields } from '../domain/fields.js';
import { type Lifecycle, loggedStatus } from '../domain/lifecycle.js';
import type { CommandName, Status } from '../domain/names.js';
import { beginsStay, lastStayIn, type Stay } from '../domain/stay.js';
import { signUp, wayBack } from '../history/way-back.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import type { Column } from './column-names.js';
import type { ReadRow } from './read-row.js';

// What one row of a sync asks of its account.

/** The row's values for the columns that the file has. An empty cell removes its field. */
export function patchFor({ fields }: Arrival, columns: Column[], stored: Fields): GivenFields {
  const patch: GivenFields = {};
  const metadata: Record<string, string | null> = {};
  for (const { target } of columns) {
    const keys =
      target === 'metadata'
        ? Object.keys({ ...stored.metadata, ...fields.metadata })
        : target.startsWith('metadata.')
          ? [target.slice('metadata.'.length)]
          : [];
    for (const key of keys) metadata[key] = fields.metadata?.[key] ?? null;
    const names = FIELD_NAMES.account.filter((name) =>
      target === 'name' ? name === 'firstName' || name === 'lastName' : name === target,
    );
    for (const name of names) if (name !== 'metadata' && name !== 'organization') patch[name] = fields[name] ?? null;
  }
  return Object.keys(metadata).some((key) => metadata[key] !== (stored.metadata?.[key] ?? null))
    ? { ...patch, metadata }
    : patch;
}

/** A new row that is not active waits, as a future hire does. */
export function signUpFor({ fields, status }: Arrival): AccountCommand[] {
  return signUp(fields, status !== 'ACCOUNT_ARCHIVED' && status !== 'ACCOUNT_SUSPENDED');
}

/** Whether `transitionFor` needs the account's log. Someone who is ACTIVE has nothing to get back. */
export function mayReturn({ saysActive }: ReadRow, { status }: Account): boolean {
  return saysActive && status !== 'ACCOUNT_ACTIVE';
}

export function transitionFor(
  row: ReadRow,
  account: Account,
  log: AccountEvent[],
  plan: WorkflowPlan,
): AccountCommand | undefined {
  if (mayReturn(row, account)) return takingBack(log, plan);
  const { status, timer } = row.arrival;
  const name = { ACCOUNT_ARCHIVED: 'archive', ACCOUNT_SUSPENDED: 'suspend' }[status as string];
  if (!name || !isStillOwed(plan.lifecycle, name, account.status)) return undefined;
  const isBanWithEnd = name === 'suspend' && timer?.command === 'activate' && timer.at > Date.now();
  return { kind: 'run', name, timer: isBanWithEnd ? timer : undefined };
}

/**
 * Whether a command is to be tried. That includes one which will be refused, if the person has access or is on the way
 * to it: passing over them in silence would leave somebody in whom the file wants out.
 */
export function isStillOwed(lifecycle: Lifecycle, command: CommandName, status: Status): boolean {
  if (command === 'erase') return true;
  if (lifecycle.targetOf(command) === status) return false;
  const isSigningUp = ['ACCOUNT_PENDING', 'ACCOUNT_CONFIRMED'].includes(loggedStatus(status));
  return lifecycle.transitionFor(status, command) !== undefined || lifecycle.hasAccess(status) || isSigningUp;
}

/** Takes back what a sync has done last, with its follow-ups, and nothing that anyone else has. */
function takingBack(log: AccountEvent[], plan: WorkflowPlan): AccountCommand | undefined {
  const entries = log.filter(beginsStay);
  let first: AccountEvent | undefined;
  for (let place = entries.length - 1; place > 0; place--) {
    const [entry, before] = [entries[place], entries[place - 1]] as [AccountEvent, AccountEvent];
    const { follows, compensates, source, undoes } = causeOf(entry);
    if ((follows ?? compensates) === before.sequence) continue;
    // The last two are a sync's own ways back.
    if (source !== 'sync' || undoes || before.status === 'ACCOUNT_ARCHIVED') break;
    first = entry;
  }
  const { id: undoes, sequence = 0 } = first ?? {};
  if (!undoes) return undefined;
  const earlier = log.filter((event) => event.sequence < sequence);
  return entries.at(-1)?.status === 'ACCOUNT_ARCHIVED'
    ? wayBack(earlier, plan)
    : { kind: 'undo', undoes, stay: lastStayIn(earlier) as Stay };
}
