import { render, type VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { key, Problem } from './api.js';
import { Form } from './forms.js';
import { Frame } from './frame.js';
import { Failure, useLoaded } from './loading.js';

// The issuer leads back to the console's front page, so the one that was wanted is kept here meanwhile.
const WANTED = 'account-lifecycle-page';
const SIGN_IN_FAULTS: Record<string, string | undefined> = {
  '#/?signIn=failed': 'The sign-in did not work. Try again, or ask an admin to look at the log.',
  '#/?signIn=refused': 'You are known, but have no access to this service. Ask an admin.',
};

function Entrance({ problem, enter }: { problem?: Problem; enter: () => void }): VNode {
  const options = useLoaded(
    'options',
    async () => (await (await fetch('console/options')).json()) as { signIn: boolean },
  ).value;
  const detail = SIGN_IN_FAULTS[location.hash];
  return (
    <main class="narrow">
      <h1>{options?.signIn ? 'Sign in' : 'This service needs a key'}</h1>
      {options?.signIn && (
        <p class="row selection">
          <a
            class="button primary"
            href="console/sign-in"
            onClick={() => SIGN_IN_FAULTS[location.hash] ?? sessionStorage.setItem(WANTED, location.hash)}
          >
            Sign in
          </a>{' '}
          with your company's login, or use a key.
        </p>
      )}
      <Form
        submit={({ secret = '' }) => {
          key.set(secret.trim().replace(/^Bearer +/i, ''));
          enter();
        }}
      >
        <label class="field">
          API key or token
          <input name="secret" type="password" required pattern="[ -~]*[!-~][ -~]*" ref={(input) => input?.focus()} />
        </label>
        <p class="quiet">It is kept in this tab only.</p>
        <button class={options?.signIn ? '' : 'primary'}>Continue</button>
        <Failure problem={problem ?? (detail ? new Problem({ status: 403, detail }) : undefined)} />
      </Form>
    </main>
  );
}

function App(): VNode {
  const [asking, setAsking] = useState<{ problem?: Problem }>();
  const ask = (problem?: Problem): void => {
    key.forget();
    setAsking((before) => ({ problem: problem ?? before?.problem }));
  };
  const signOut = async (): Promise<void> => {
    const answer =
      key.get() ??
      (await fetch('console/sign-out', { method: 'POST', headers: { 'x-console': '1' } }).then(
        ({ ok }) => ok,
        () => false,
      ));
    if (!answer) throw new Problem({ detail: 'You are still signed in. Try again.' });
    ask();
  };
  useLayoutEffect(() => {
    addEventListener('unauthenticated', (event) => ask((event as CustomEvent<Problem | undefined>).detail));
  }, []);
  return asking ? (
    <Entrance problem={asking.problem} enter={() => setAsking(undefined)} />
  ) : (
    <Frame signOut={signOut} />
  );
}

if (!location.hash) location.replace(sessionStorage.getItem(WANTED) || '#/');
sessionStorage.removeItem(WANTED);
render(<App />, document.body);
