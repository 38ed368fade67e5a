import type { VNode } from 'preact';
import { get } from './api.js';
import { word } from './labels.js';
import { Failure, useLoaded } from './loading.js';
import type { Forecast } from './resources.js';

const DAYS = 30;
const DAY_MS = 86_400_000;

const dayName = (at: number): string =>
  new Date(at).toLocaleDateString(undefined, { month: 'short', day: 'numeric', timeZone: 'UTC' });

/** A row for each command and each reminder, with a bar for each day. It is costly to count, so it is not counted for every event. */
export function ForecastChart(): VNode | null {
  const { value, problem } = useLoaded('forecast', () => get<Forecast>(`forecast?days=${DAYS}`), {
    on: 'reconnected',
    polled: 'slowly',
  });
  const days = value?.days ?? [];
  const today = Date.now() - (Date.now() % DAY_MS);
  const rows = (['commands', 'reminders'] as const).flatMap((kind) =>
    [...new Set(days.flatMap((day) => Object.keys(day[kind])))].sort().map((name) => ({
      kind,
      name,
      counts: Array.from(
        { length: DAYS },
        (_, n) => days.find(({ date }) => Date.parse(date) === today + n * DAY_MS)?.[kind][name] ?? 0,
      ),
    })),
  );
  if (rows.length === 0 && !problem) return null;
  const most = Math.max(...rows.flatMap(({ counts }) => counts));
  return (
    <section class="forecast">
      <h2>The next {DAYS} days</h2>
      <Failure problem={problem} />
      {rows.map(({ kind, name, counts }) => {
        const [command = '', owner = 'accounts'] = name.split('.').reverse();
        const label = `${kind === 'reminders' ? `Reminder “${word(command)}”` : word(command)}${owner === 'accounts' ? '' : ', organizations'}`;
        const bar = (number: number, n: number): VNode => {
          const [start, end] = [n, n + 1].map((day) => new Date(today + day * DAY_MS).toISOString());
          const title = `${label}: ${number.toLocaleString()} on ${dayName(today + n * DAY_MS)}`;
          if (number === 0) return <span />;
          return (
            <a
              href={`#/${owner}?dueCommand=${command}${n > 0 ? `&dueSince=${start}` : ''}&dueBefore=${end}`}
              title={title}
              aria-label={title}
            >
              <span style={{ height: `${Math.max(8, (100 * number) / most)}%` }} />
            </a>
          );
        };
        return (
          <div key={`${kind} ${name}`} class={command === 'erase' ? 'outage' : kind === 'commands' ? 'refusal' : ''}>
            <p>
              {label}: <b>{counts.reduce((sum, number) => sum + number).toLocaleString()}</b>
            </p>
            <div class="bars" role="group" aria-label={label} tabIndex={0}>
              {counts.map(bar)}
            </div>
          </div>
        );
      })}
      <p class="heading quiet">
        <span>Today, with what is overdue</span>
        <span>{dayName(today + (DAYS - 1) * DAY_MS)}, UTC</span>
      </p>
    </section>
  );
}
