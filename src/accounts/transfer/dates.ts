import { CellFault, quoted, refuseRounded } from './cell.js';

export type DateOrder = 'dmy' | 'mdy';

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const ZONES: Record<string, number> = {
  z: 0,
  ut: 0,
  utc: 0,
  gmt: 0,
  est: -5,
  edt: -4,
  cst: -6,
  cdt: -5,
  mst: -7,
  mdt: -6,
  pst: -8,
  pdt: -7,
  cet: 1,
  cest: 2,
};
const YEAR_FIRST = /^(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))(?!\d)(.*)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)(.*)$/;
const NAMED_MONTH =
  /^(?:[a-z]+,? )??(?:(\d\d?)[ -]([a-z]{3,9})\.?|([a-z]{3,9})\.? (\d\d?)),?[ -](\d{4}|\d\d)(?!\d)(.*)$/i;
const TIME =
  /^(?:,?[T ]+(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)? ?([ap]m)?)? ?([a-z]{1,4})? ?(?:([+-])(\d\d?):?(\d\d)?)?(?: \(.*\)| UTC)?$/i;

/** What one cell says about its column's order. With dots, the day comes first wherever they are the custom. */
export function orderShownBy(text: string): DateOrder | 'dots' | 'either' | undefined {
  const [, first, separator, second] = YEAR_LAST.exec(text) ?? [];
  if (!first || Number(first) === Number(second) || (Number(first) > 12 && Number(second) > 12)) return undefined;
  return Number(first) > 12 ? 'dmy' : Number(second) > 12 ? 'mdy' : separator === '.' ? 'dots' : 'either';
}

/** Epoch milliseconds, or nothing for MySQL's date of zeros and .NET's year 1. No zone means UTC. */
export function timeIn(cell: string, order: DateOrder): number | undefined {
  // LDAP writes the digits without a break.
  const text = refuseRounded(cell)
    .slice(0, 200)
    .replace(/\s+/g, ' ')
    .replace(/^(\d{8})(\d{6}(\.\d+)?Z)$/, '$1T$2');
  if (/^0000-00-00/.test(text)) return undefined;
  if (/^\d{9,10}(\.\d+)?$/.test(text)) return Math.round(Number(text) * 1000);
  if (/^\d{12,13}$/.test(text)) return Number(text);
  const [year = NaN, month = NaN, day = NaN, rest = ''] = dateIn(text, order) ?? [];
  if (year === 1 && month === 1 && day === 1) return undefined;
  const time = TIME.exec(rest);
  const [
    ,
    hours = '0',
    minutes = '0',
    seconds = '0',
    fraction = '',
    half,
    zone = 'z',
    sign,
    zoneHours = '0',
    zoneMinutes = '0',
  ] = time ?? [];
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(hours);
  const date = new Date(
    Date.UTC(year, month - 1, day, hour, Number(minutes), Number(seconds), Number(fraction.padEnd(3, '0').slice(0, 3))),
  );
  const offset =
    (ZONES[zone.toLowerCase()] ?? NaN) * 60 + (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  // Date.UTC would carry 30 February over into March.
  const isReal =
    year >= 1900 &&
    Number(zoneHours) <= 14 &&
    Number(zoneMinutes) < 60 &&
    date.getUTCMonth() === month - 1 &&
    date.getUTCDate() === day &&
    Number(minutes) < 60 &&
    Number(seconds) < 60;
  if (time && isReal && Number(hours) <= (half ? 12 : 23) && !Number.isNaN(offset))
    return date.getTime() - offset * 60_000;
  throw new CellFault(
    `${quoted(cell)} is not a time; expected ISO 8601, RFC 2822, epoch seconds or milliseconds, 31.12.2024 or 12/31/2024`,
  );
}

function dateIn(text: string, order: DateOrder): [number, number, number, string | undefined] | undefined {
  let match = YEAR_FIRST.exec(text);
  if (match) return [Number(match[1]), Number(match[2] ?? match[4]), Number(match[3] ?? match[5]), match[6]];
  if ((match = YEAR_LAST.exec(text))) {
    const [day, month] = order === 'dmy' ? [match[1], match[3]] : [match[3], match[1]];
    return [fullYear(match[4]), Number(month), Number(day), match[5]];
  }
  if (!(match = NAMED_MONTH.exec(text))) return undefined;
  return [
    fullYear(match[5]),
    MONTHS.indexOf((match[2] ?? match[3] ?? '').slice(0, 3).toLowerCase()) + 1,
    Number(match[1] ?? match[4]),
    match[6],
  ];
}

function fullYear(digits = ''): number {
  return Number(digits) + (digits.length > 2 ? 0 : Number(digits) < 70 ? 2000 : 1900);
}
