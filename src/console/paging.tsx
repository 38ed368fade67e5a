import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Form, type Values } from './forms.js';
import type { AccountListStore } from './resources.js';

/** A page's address keeps the cursors of those before it in `back`, which the API does not know. */
export function forApi(query: URLSearchParams, more: Record<string, string> = {}): string {
  return new URLSearchParams({
    ...more,
    ...Object.fromEntries([...query].filter(([name]) => name !== 'back')),
  }).toString();
}

export function Pager({
  page,
  query,
  links,
}: {
  page: string;
  query: URLSearchParams;
  links: AccountListStore['_links'];
}): VNode | null {
  const { after, back, ...filters }: Values = Object.fromEntries(query);
  const earlier = back?.split(',') ?? [];
  const to = (cursors: string[]): string => {
    const place = cursors.length > 0 && {
      after: cursors.at(-1),
      ...(cursors.length > 1 && { back: cursors.slice(0, -1).join() }),
    };
    return `#/${page}?${new URLSearchParams({ ...filters, ...place }).toString()}`;
  };
  // A link may name another origin (PUBLIC_URL) than this page may call, so only its cursor is taken.
  const next = links.next && new URL(links.next.href).searchParams.get('after');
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
    for (const control of controls ?? []) control.value = query.get(control.name) ?? '';
    submitted.current = undefined;
  }, [query.toString()]);
  const search = (values: Values): void => {
    submitted.current = new URLSearchParams(values as Record<string, string>).toString();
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

export function submitAtOnce(control: HTMLInputElement | HTMLSelectElement): void {
  control.form?.requestSubmit();
}
