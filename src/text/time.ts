import { isISO8601 } from 'class-validator';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const UNITS: Record<string, number> = { ms: 1, s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };
const ISO_DURATION = new RegExp(
  '^P(?!$)(?:#Y)?(?:#M)?(?:#W)?(?:#D)?(?:T(?!$)(?:#H)?(?:#M)?(?:#S)?)?$'.replaceAll('#', '(\\d+(?:\\.\\d+)?)'),
  'i',
);
const ISO_UNITS = [365 * DAY, 30 * DAY, 7 * DAY, DAY, HOUR, MINUTE, SECOND];

export const DAY_MS = DAY;

/** Ten years, with their leap days. */
export const LONGEST_DURATION_MS = 3653 * DAY;
export const DURATION_FORMS = 'a duration of up to ten years, such as 500ms, 90s, 15m, 23h, 7d or P7D';

/** A day is 24 hours, a month 30 days and a year 365, so that a duration means the same whenever it starts. */
export function durationMs(value: unknown): number | undefined {
  if (typeof value !== 'string') return undefined;
  // No capitals: 1M could be a minute or a month.
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?) ?(ms|[smhdw])$/.exec(value.trim()) ?? [];
  const parts: (string | undefined)[] = ISO_DURATION.exec(value.trim())?.slice(1) ?? [];
  const iso = parts.reduce((sum, part, index) => sum + Number(part ?? 0) * (ISO_UNITS[index] ?? 0), 0);
  const ms = Math.round(count ? Number(count) * (UNITS[unit] ?? 0) : iso);
  return ms > 0 && ms <= LONGEST_DURATION_MS ? ms : undefined;
}

/** In its largest units, as `14d` or `1d 12h`. */
export function durationText(ms: number): string {
  const parts = Object.entries(UNITS)
    .filter(([unit]) => unit !== 'w')
    .reverse()
    .map(([unit, size]) => {
      const count = Math.floor(ms / size);
      ms -= count * size;
      return count ? `${count}${unit}` : '';
    });
  return parts.filter(Boolean).join(' ') || '0s';
}

/** A time without an offset is UTC. A `+` that was not escaped arrives as a space. What is no time is not made a number. */
export function epochMs(value: unknown): unknown {
  if (typeof value === 'number') return mistakenUnit(value) ? String(value) : value;
  if (typeof value !== 'string') return value;
  if (/^\d+$/.test(value)) return epochMs(Number(value));
  const iso = value
    .replace(/^(\d{4}-\d\d-\d\d) /, '$1T')
    .replace(/(T[\d:.]+) (\d\d(:?\d\d)?)$/, '$1+$2')
    .replace(/T[\d:.]+[+-]\d\d$/, '$&:00')
    .replace(/T[\d:.]+$/, '$&Z');
  return /^\d{4}-\d\d-\d\d/.test(iso) && isISO8601(iso, { strict: true }) ? Date.parse(iso) : value;
}

/** The same for the end of a span, which takes in the whole of a day that is named without a time. */
export function lastEpochMs(value: unknown): unknown {
  return epochMs(typeof value === 'string' ? value.replace(/^\d{4}-\d\d-\d\d$/, '$&T23:59:59.999') : value);
}

/** Of what `epochMs` answered. */
export function timeFault(value: unknown): string | undefined {
  if (Number.isInteger(value)) return undefined;
  const unit = typeof value === 'string' && mistakenUnit(Number(value));
  return unit ? `looks like epoch ${unit}, but takes milliseconds` : 'must be an ISO 8601 time or epoch milliseconds';
}

/** As milliseconds these are before 1974 and beyond the year 5000, which nobody means. */
function mistakenUnit(count: number): string | undefined {
  if (count >= 1e14) return 'microseconds';
  return count >= 1e8 && count < 1e11 ? 'seconds' : undefined;
}
