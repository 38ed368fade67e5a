import type { ComponentChildren, VNode } from 'preact';
import { get, send } from './api.js';
import { Diagram } from './diagram.js';
import { Confirmed } from './forms.js';
import { nameOf, Status, Time, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import type { Account, Lifecycle, Workflow } from './resources.js';
import { Timeline } from './timeline.js';
import { WorkflowCard } from './workflows.js';

export function AccountPage({ id, at, lifecycle }: { id: number; at: string | null; lifecycle: Lifecycle }): VNode {
  const path = `accounts/${id}`;
  const load = (): Promise<[Account, { allowed: string[] }]> =>
    Promise.all([
      get<Account>(at ? `${path}?at=${encodeURIComponent(at)}` : path),
      get<{ allowed: string[] }>(`${path}/commands`),
    ]);
  const loaded = useLoaded(`${path} ${at}`, load, { accountId: id });
  // Apart from the account, because an erased account still has one.
  const workflow = useLoaded(path, () => get<Workflow>(`${path}/workflow`), { accountId: id, polled: true }).value;
  return (
    <div class="account">
      <Await loaded={loaded}>
        {([account, { allowed }]) => (
          <>
            <div class="heading">
              <h1>
                <bdi>{nameOf(account)}</bdi> <Status status={account.status} />
              </h1>
              {!at && <Commands account={account} allowed={allowed} />}
            </div>
            {at && (
              <p class="past" role="status">
                As it was on <Time at={account.lastModified} />. <a href={`#/${path}`}>Back to now</a>
              </p>
            )}
            <Fields account={account} />
            <section>
              <h2>Lifecycle</h2>
              <Diagram lifecycle={lifecycle} status={account.status} />
            </section>
          </>
        )}
      </Await>
      {!loaded.problem && (
        <section>
          <h2>History</h2>
          <Timeline accountId={id} at={at} />
        </section>
      )}
      {workflow && !at && <WorkflowCard accountId={id} workflow={workflow} />}
    </div>
  );
}

function Commands({ account, allowed }: { account: Account; allowed: string[] }): VNode {
  const path = `accounts/${account.id}`;
  const erase = async (): Promise<void> => {
    await send('DELETE', path);
    location.hash = '#/accounts';
  };
  return (
    <div class="row">
      {allowed.map((name) => (
        <Confirmed
          key={name}
          label={word(name)}
          question={`${word(name)} ${nameOf(account)}?`}
          submit={(values) => send('POST', `${path}/commands/${name}`, values)}
        >
          <label>
            Reason, for the history
            <input name="reason" autocomplete="off" />
          </label>
        </Confirmed>
      ))}
      <Confirmed key="erase" class="danger" label="Erase" question={`Erase ${nameOf(account)}?`} submit={erase}>
        <p>Its fields and every reason given are removed for good. This cannot be undone.</p>
      </Confirmed>
    </div>
  );
}

function Fields({ account }: { account: Account }): VNode {
  const rows: [string, ComponentChildren][] = [
    ['Id', account.id],
    ['First name', account.firstName],
    ['Last name', account.lastName],
    ['E-mail', account.email],
    ['User id', account.userId],
    ['Account number', account.accountNumber],
    ['Default account', account.defaultAccount === undefined ? undefined : account.defaultAccount ? 'Yes' : 'No'],
    ['Created', <Time at={account.createdAt} />],
    ...Object.entries(account.metadata ?? {}).map(([name, value]): [string, string] => [`metadata.${name}`, value]),
  ];
  return (
    <section>
      <h2>Fields</h2>
      <dl>
        {rows
          .filter(([, value]) => value !== undefined)
          .map(([label, value]) => (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ))}
      </dl>
    </section>
  );
}
