import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { send } from './api.js';
import { Asking, Dialog, Question } from './dialog.js';
import { choices, Field, type Values } from './forms.js';
import { Text, Time, word } from './labels.js';
import { PagedTable } from './paging.js';
import type { Key } from './resources.js';
import { useSession } from './session.js';

export function KeysPage({ query }: { query: URLSearchParams }): VNode {
  const { show } = useSession();
  const dialog = (
    <NewKey title="New key">
      <Field name="name" label="Name, for the history" required />
      <Field name="scope" label="Scope" required options={choices(['access', 'read', 'write', 'admin'], 'Choose…')} />
    </NewKey>
  );
  return (
    <>
      <div class="heading">
        <h1>Keys</h1>
        <button class="primary" onClick={() => show(dialog)}>
          New key
        </button>
      </div>
      <KeyTable query={query} />
    </>
  );
}

export function KeyTable({ query, isBrief }: { query: URLSearchParams; isBrief?: boolean }): VNode {
  const cells = (key: Key): ComponentChildren[] => [
    <Text>{[key.organization, key.name].filter(Boolean).join('/')}</Text>,
    ...(isBrief ? [] : [word(key.scope)]),
    key.lastUsedAt ? <Time at={key.lastUsedAt} /> : 'Never',
    <KeyState {...key} />,
  ];
  return (
    <PagedTable
      page="keys"
      query={query}
      columns={['Key', ...(isBrief ? [] : ['Scope']), 'Last used', 'State']}
      empty="There is no key yet."
      cells={cells}
    />
  );
}

function KeyState({ id, name, revokedAt, expiresAt = Infinity }: Key): VNode {
  if (!id || revokedAt || expiresAt < Date.now())
    return <>{id ? (revokedAt ? 'Revoked' : 'Expired') : 'In the settings'}</>;
  return (
    <Question
      class="danger"
      label="Revoke"
      title={
        <>
          Revoke <Text>{name}</Text>?
        </>
      }
      done={
        <>
          <Text>{name}</Text> is revoked.
        </>
      }
      submit={() => send('DELETE', `keys/${id}`)}
    >
      <p>Whatever uses it is locked out within five seconds. This cannot be undone.</p>
    </Question>
  );
}

export function ConnectDirectory({ organization }: { organization: string }): VNode {
  const { show, scimUrl } = useSession();
  if (!scimUrl) return <span class="quiet">SCIM is not switched on for this service.</span>;
  const dialog = (
    <NewKey title={`Connect the directory of ${organization}`} given={{ scope: 'scim', organization }} url={scimUrl}>
      <Field
        name="name"
        label="Directory"
        options={[
          ['okta', 'Okta'],
          ['entra', 'Entra ID'],
          ['directory', 'Another'],
        ]}
        value="okta"
      />
    </NewKey>
  );
  return <button onClick={() => show(dialog)}>Connect Okta or Entra ID</button>;
}

function NewKey({
  title,
  given,
  url,
  children,
}: {
  title: string;
  given?: Values;
  url?: string;
  children: ComponentChildren;
}): VNode {
  const { show } = useSession();
  const [made, setMade] = useState<Key>();
  const toCopy = (label: string, value: string): VNode => (
    <label class="field">
      {label}
      <input readOnly value={value} onFocus={({ currentTarget }) => currentTarget.select()} />
    </label>
  );
  return (
    <Dialog title={title}>
      {made ? (
        <>
          {url && toCopy('SCIM base URL, or Tenant URL', url)}
          {made.secret && toCopy('Secret', made.secret)}
          <p class="note refusal" role="status">
            {made.secret
              ? 'Copy the secret now. It is never shown again.'
              : 'The key was made, but its secret was lost with the first answer. Revoke it, and make another.'}
          </p>
          <div class="row">
            <button class="primary" autofocus onClick={() => show(null)}>
              Close
            </button>
          </div>
        </>
      ) : (
        <Asking
          label="Make the key"
          submit={(values) => send<Key>('POST', 'keys', { body: { ...values, ...given } }).then(setMade)}
        >
          {children}
        </Asking>
      )}
    </Dialog>
  );
}
