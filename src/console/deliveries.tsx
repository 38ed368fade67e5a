import type { VNode } from 'preact';
import { choices, Field } from './forms.js';
import { Text, Time, word } from './labels.js';
import { Filters, PagedTable, submitAtOnce } from './paging.js';
import type { Delivery } from './resources.js';
import { useSession } from './session.js';

const OUTCOMES = ['applied', 'late', 'ignored', 'unknown', 'notAllowed', 'vetoed'];

export function DeliveriesPage({ name, query }: { name?: string; query: URLSearchParams }): VNode {
  const { webhooks } = useSession().lifecycle;
  const shown = name ?? webhooks[0] ?? '';
  const page = `webhooks/${shown}`;
  return (
    <>
      <div class="heading">
        <h1>Deliveries from {shown}</h1>
        <div class="row">{webhooks.map((other) => other !== shown && <a href={`#/webhooks/${other}`}>{other}</a>)}</div>
      </div>
      <Filters page={page} query={query}>
        <Field name="outcome" label="Outcome" onChange={submitAtOnce} options={choices(OUTCOMES, 'Any')} />
      </Filters>
      <PagedTable<Delivery>
        page={page}
        path={`${page}/deliveries`}
        query={query}
        columns={['Event', 'Outcome', 'Received', 'About']}
        empty="There is no such delivery."
        cells={({ id, type, outcome, command, receivedAt, accountId, organization }) => [
          <>
            <Text>{type}</Text>
            <div class="quiet">
              <Text>{id}</Text>
            </div>
          </>,
          <>
            {word(outcome)}
            {command && <div class="quiet">{word(command)}</div>}
          </>,
          <Time at={receivedAt} />,
          organization ? (
            <a href={`#/organizations/${organization}`}>{organization}</a>
          ) : (
            accountId && <a href={`#/accounts/${accountId}`}>Account {accountId}</a>
          ),
        ]}
      />
    </>
  );
}
