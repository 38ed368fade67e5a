import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { Problem, readSubject, send } from './api.js';
import { changesIn, differences, type Stored, textOf } from './changes.js';
import { Field, Form, Reason, type Values } from './forms.js';
import { labelsFor, Name, Text } from './labels.js';
import { Await, useLoaded } from './loading.js';
import type { Subject } from './resources.js';
import { may, thenGo, useSession } from './session.js';

/** The fields that this caller may give, and whether they may at all. */
function useFields(path: string, command: 'create' | 'edit'): { labels: Record<string, string>; isAllowed: boolean } {
  const session = useSession();
  const isOrganization = path.startsWith('organizations');
  const hasOrganization =
    !isOrganization && session.hasOrganizations && (command === 'create' || session.caller.scope === 'admin');
  const { key, ...labels } = labelsFor(isOrganization);
  return {
    labels: {
      ...(key && command === 'create' && { key }),
      ...labels,
      ...(hasOrganization && { organization: 'Organization' }),
    },
    isAllowed: may(session, command, isOrganization ? 'ORGANIZATION_' : ''),
  };
}

function Inputs({ labels, stored = {} }: { labels: Record<string, string>; stored?: Stored }): VNode {
  // The rows follow what is stored, until the person touches one.
  const [own, setOwn] = useState<[string, string][]>();
  const entries = own ?? Object.entries(stored.metadata ?? {});
  return (
    <>
      {Object.entries(labels).map(([name, label]) => (
        <Field
          key={name}
          name={name}
          label={label}
          value={textOf(stored[name])}
          type={name === 'defaultAccount' ? 'checkbox' : 'text'}
        />
      ))}
      <fieldset onInput={() => setOwn(entries)}>
        <legend>Metadata</legend>
        {entries.map(([key, value], index) => (
          <div class="pair">
            <Field name={`key ${index}`} label={`Key ${index + 1}`} value={key} />
            <Field name={`value ${index}`} label={`Value ${index + 1}`} value={value} />
          </div>
        ))}
        <button type="button" onClick={() => setOwn([...entries, ['', '']])}>
          Add an entry
        </button>
        {entries.length > 0 && <p class="quiet">Empty a key and its value to remove the entry.</p>}
      </fieldset>
      <Reason />
    </>
  );
}

const NOT_ALLOWED = <p class="empty">You are not allowed to make this change. Ask an admin.</p>;

export function NewPage({ kind }: { kind: string }): VNode {
  const { confirm } = useSession();
  const { labels, isAllowed } = useFields(kind, 'create');
  const create = async (values: Values): Promise<void> => {
    const creating = send<Subject['resource']>('POST', kind, {
      body: changesIn(values, Object.keys(labels)),
      reason: values.reason,
    });
    const made = await thenGo(creating, (resource) => `${kind}/${'key' in resource ? resource.key : resource.id}`);
    confirm(
      <>
        <Name account={made} /> has been created.
      </>,
    );
  };
  return (
    <div class="narrow">
      <h1>New {kind.slice(0, -1)}</h1>
      {isAllowed ? (
        <Form submit={create}>
          <p class="quiet">
            {kind === 'accounts'
              ? 'It needs an e-mail address, or a user name, or a user id with an account number.'
              : 'Its key is a short name, such as acme. It never changes.'}
          </p>
          <Inputs labels={labels} />
          <button class="primary">Create</button>
        </Form>
      ) : (
        NOT_ALLOWED
      )}
    </div>
  );
}

export function EditPage({ path }: { path: string }): VNode {
  const { labels, isAllowed } = useFields(path, 'edit');
  const loaded = useLoaded(path, () => readSubject(path), {
    accountId: Number(path.split('/')[1]),
  });
  return (
    <div class="narrow">
      <h1>Edit {loaded.value && <Name account={loaded.value.resource} />}</h1>
      {isAllowed ? <Await loaded={loaded}>{(now) => <EditForm now={now} labels={labels} />}</Await> : NOT_ALLOWED}
    </div>
  );
}

/** Save is conditional on what was opened. Only the other button, which stands under the differences, goes by what is there now. */
function EditForm({ now, labels }: { now: Subject; labels: Record<string, string> }): VNode {
  const { confirm } = useSession();
  const opened = useRef(now).current;
  const changed = differences(labels, opened.resource, now.resource);
  // After a lost answer the differences may be this very save's, so a second try is the first one again.
  const lost = useRef(new Map<string, Subject>()).current;
  const save = async (values: Values): Promise<void> => {
    const base = lost.get(JSON.stringify(values)) ?? (values.overwrite || changed.length === 0 ? now : opened);
    const { path, etag, resource } = base;
    const saving = send<Subject['resource']>('PATCH', path, {
      body: changesIn(values, Object.keys(labels), resource),
      reason: values.reason,
      etag,
    });
    const saved = await thenGo(saving, () => path).catch((error: unknown) => {
      if ((error as Problem).isOutage) lost.set(JSON.stringify(values), base);
      if ((error as Problem).body.code !== 'PRECONDITION_FAILED') throw error;
      lost.clear();
      throw new Problem({ status: 412, detail: 'Someone has changed it since you opened it, so nothing was saved.' });
    });
    confirm(
      <>
        Your changes are saved for <Name account={saved} />.
      </>,
    );
  };
  return (
    <Form submit={save}>
      <Inputs labels={labels} stored={now.resource} />
      <div class="row">
        <button class="primary">Save</button>
        <a class="button" href={`#/${now.path}`}>
          Back
        </a>
      </div>
      {changed.length > 0 && (
        <div class="note refusal" role="status">
          <p>Changed since you opened it:</p>
          {changed.map((sentence) => (
            <p>
              <Text>{sentence}</Text>
            </p>
          ))}
          <button name="overwrite" value="yes" class="danger">
            Save this form over those changes
          </button>
        </div>
      )}
    </Form>
  );
}
