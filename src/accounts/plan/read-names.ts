import { didYouMean } from '../../text/near-miss.js';
import { loggedStatus } from '../domain/lifecycle.js';
import { type Kind, kindOf, prefixed, type Status, unprefixed } from '../domain/names.js';
import { Entry } from './entry.js';

export function knownStatus(entry: Entry, written: unknown, statuses: readonly Status[]): Status {
  const status = loggedStatus(nameIn(kindOf({ status: statuses[0] as Status }), entry, written));
  if (statuses.includes(status)) return status;
  const names = statuses.map(unprefixed);
  throw entry.fault(
    `no command has ${unprefixed(status)} as its to; the statuses are ${names.join(', ')}${didYouMean(unprefixed(status), names)}`,
  );
}

/** A status or event, which the file may write in any letter case, with or without its prefix. */
export function nameIn(kind: Kind, entry: Entry, written = entry.value): Status {
  const name =
    typeof written === 'string' ? written.toUpperCase().replace(new RegExp(`^${prefixed(kind, '')}`), '') : '';
  if (/^[A-Z][A-Z\d]*(_[A-Z\d]+)*$/.test(name) && name.length <= 64) return prefixed(kind, name);
  throw entry.fault('expected a name of up to 64 letters, digits and _, such as PAST_DUE');
}
