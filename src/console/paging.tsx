import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { list, type Page, Problem } from './api.js';
import { Form, localTime, type Values } from './forms.js';
import { Await, useLoaded } from './loading.js';

/** A page's address keeps the cursors of those before it in `back`, which the API does not know. */
export function forApi(query: URLSearchParams, more: Record<string, string> = {}): string {
  return new URLSearchParams({
    ...more,
    ...Object.fromEntries([...query].filter(([name]) => name !== 'back')),
  }).toString();
}

export function Pager({ page, query, next }: { page: string; query: URLSearchParams; next?: string }): VNode | null {
  const { after, back, ...filters }: Values = Object.fromEntries(query);
  const earlier = back?.split(',') ?? [];
  const to = (cursors: string[]): string => {
    const place = cursors.length > 0 && {
      after: cursors.at(-1),
      ...(cursors.length > 1 && { back: cursors.slice(0, -1).join() }),
    };
    return `#/${page}?${new URLSearchParams({ ...filters, ...place }).toString()}`;
  };
  if (!after && !next) return null;
  return (
    <nav class="pager" aria-label="Pages">
      {after && (
        <a class="button" href={to(earlier)}>
          Previous
        </a>
      )}
      {next && (
        <a class="button" href={to([...earlier, ...(after ? [after] : []), next])}>
          Next
        </a>
      )}
    </nav>
  );
}

/** Fields whose values are the page's address. They are never made anew, so the one being typed in keeps its focus. */
export function Filters({
  page,
  query,
  children,
}: {
  page: string;
  query: URLSearchParams;
  children: ComponentChildren;
}): VNode {
  const box = useRef<HTMLElement>(null);
  const submitted = useRef<string | undefined>(undefined);
  useLayoutEffect(() => {
    // After a search of its own, the field may have been typed on already.
    const controls =
      submitted.current === query.toString() ? [] : box.current?.querySelectorAll<HTMLInputElement>('[name]');
    for (const control of controls ?? []) control.value = shownIn(control, query.get(control.name) ?? '');
    submitted.current = undefined;
  }, [query.toString()]);
  const search = (values: Values): void => {
    // The address has instants, so that it means the same in every time zone.
    const instant = (name: string, offset: number): Values =>
      values[name] ? { [name]: new Date(Date.parse(values[name]) + offset).toISOString() } : {};
    if (values.since && values.until && values.since > values.until)
      throw new Problem({
        status: 400,
        code: 'VALIDATION_FAILED',
        errors: [{ field: 'since', message: 'is after Until' }],
      });
    submitted.current = new URLSearchParams({
      ...values,
      ...instant('since', 0),
      ...instant('until', 59_999),
    } as Record<string, string>).toString();
    location.hash = `#/${page}?${submitted.current}`;
  };
  return (
    <search ref={box}>
      <Form class="filters" submit={search}>
        {children}
        <button>Search</button>
      </Form>
    </search>
  );
}

function shownIn({ type, name }: HTMLInputElement, value: string): string {
  if (type !== 'datetime-local') return value;
  // To the API, a date alone is that whole day in UTC.
  const at = Date.parse(value) + (name === 'until' && value.length === 10 ? 86_399_999 : 0);
  return Number.isNaN(at) ? '' : localTime(at);
}

interface TableProps<T> {
  /** Its address in the console, and in the API unless `path` is another. */
  page: string;
  path?: string;
  query: URLSearchParams;
  columns: string[];
  empty: string;
  cells: (item: T) => ComponentChildren[];
}

/** A list of the API's in pages. Of its columns, a narrow screen shows the first two and the last. */
export function PagedTable<T>({ page, path = page, query, columns, empty, cells }: TableProps<T>): VNode {
  const address = `${path}${path.includes('?') ? '&' : '?'}${forApi(query)}`;
  const loaded = useLoaded<Page<T>>(address, () => list(address), { polled: true, on: 'written' });
  const look = (index: number): string => (index > 1 && index < columns.length - 1 ? 'wide' : '');
  return (
    <Await loaded={loaded}>
      {({ items, next }) => (
        <>
          {items.length === 0 ? (
            <p class="empty">{empty}</p>
          ) : (
            <table>
              <thead>
                <tr>
                  {columns.map((name, index) => (
                    <th class={look(index)}>{name}</th>
                  ))}
                </tr>
              </thead>
              <tbody>
                {items.map((item) => (
                  <tr>
                    {cells(item).map((cell, index) => (
                      <td class={look(index)}>{cell}</td>
                    ))}
                  </tr>
                ))}
              </tbody>
            </table>
          )}
          <Pager page={page} query={query} next={next} />
        </>
      )}
    </Await>
  );
}

export function submitAtOnce(control: HTMLInputElement | HTMLSelectElement): void {
  control.form?.requestSubmit();
}
