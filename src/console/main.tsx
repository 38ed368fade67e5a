import { render, type VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { AccountListPage } from './account-list.js';
import { AccountPage } from './account-page.js';
import { get, key, type Problem } from './api.js';
import { Form } from './forms.js';
import { useLiveFeed } from './live.js';
import { Await, Failure, useLoaded } from './loading.js';
import { NewAccountPage } from './new-account.js';
import type { Lifecycle } from './resources.js';
import { FailedWorkflowsPage } from './workflows.js';

function pageAt(path: string, query: URLSearchParams, lifecycle: Lifecycle): VNode {
  const id = Number(/^accounts\/(\d+)$/.exec(path)?.[1]);
  if (id) return <AccountPage key={id} id={id} at={query.get('at')} lifecycle={lifecycle} />;
  if (path === 'accounts/new') return <NewAccountPage />;
  if (path === 'workflows') return <FailedWorkflowsPage query={query} />;
  if (path === 'accounts' || path === '') return <AccountListPage query={query} lifecycle={lifecycle} />;
  return <p class="empty">There is no such page.</p>;
}

function Console({ signOut }: { signOut: () => void }): VNode {
  const [hash, setHash] = useState(location.hash);
  const [, path = '', search] = /^#?\/?([^?]*)(.*)$/.exec(hash) ?? [];
  const main = useRef<HTMLElement>(null);
  const isLive = useLiveFeed();
  const lifecycle = useRef<Lifecycle | undefined>(undefined);
  const loaded = useLoaded('lifecycle', async () => (lifecycle.current ??= await get<Lifecycle>('lifecycle')));
  useLayoutEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  // The link that was followed is gone, so the keyboard starts again from the top of the new page.
  useEffect(() => {
    document.title = `${path || 'accounts'} · account-lifecycle`;
    if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [path]);
  return (
    <>
      <header>
        <b>account-lifecycle</b>
        <nav>
          <a href="#/accounts" aria-current={path !== 'workflows' && 'page'}>
            Accounts
          </a>
          <a href="#/workflows" aria-current={path === 'workflows' && 'page'}>
            Failed workflows
          </a>
        </nav>
        <span class={isLive ? 'feed live' : 'feed'}>{isLive ? 'Live' : 'Connecting…'}</span>
        {key.get() && <button onClick={signOut}>Forget key</button>}
      </header>
      <main ref={main} tabIndex={-1}>
        <Await loaded={loaded}>{(value) => pageAt(path, new URLSearchParams(search), value)}</Await>
      </main>
    </>
  );
}

function App(): VNode {
  const [asking, setAsking] = useState<{ problem?: Problem }>();
  const ask = (problem?: Problem): void => {
    key.forget();
    setAsking((before) => ({ problem: problem ?? before?.problem }));
  };
  useLayoutEffect(() => {
    addEventListener('unauthenticated', (event) => ask((event as CustomEvent<Problem | undefined>).detail));
  }, []);
  if (!asking) return <Console signOut={() => ask()} />;
  return (
    <main>
      <Form
        class="narrow"
        submit={({ secret = '' }) => {
          key.set(secret.trim());
          setAsking(undefined);
        }}
      >
        <h1>This service needs a key</h1>
        <label>
          API key or token
          <input name="secret" type="password" required pattern="\s*[!-~]+\s*" ref={(input) => input?.focus()} />
        </label>
        <p class="quiet">It is kept in this tab only.</p>
        <button class="primary">Continue</button>
        <Failure problem={asking.problem} />
      </Form>
    </main>
  );
}

render(<App />, document.body);
