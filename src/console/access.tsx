import type { VNode } from 'preact';
import { get } from './api.js';
import { Text, word } from './labels.js';
import { useLoaded } from './loading.js';
import type { Access, Subject } from './resources.js';
import { useSession } from './session.js';

/** Whether the person, or the organization's members, can get in, and if not, why. */
export function AccessNote({ resource }: Pick<Subject, 'resource'>): VNode {
  const { organizations } = useSession().lifecycle;
  if (!('key' in resource)) return <PersonsAccess id={resource.id} />;
  if (organizations.access.includes(resource.status))
    return <p class="note success">Its members can get in, if their own status allows it.</p>;
  return (
    <p class="note refusal">None of its members can get in, because it is {word(resource.status).toLowerCase()}.</p>
  );
}

function PersonsAccess({ id }: { id: number }): VNode {
  const { value, problem } = useLoaded(`access ${id}`, () => get<Access>(`access?id=${id}`), { accountId: id });
  if (!value || problem)
    return <p class="note">{problem ? 'It is not known just now whether they can get in.' : 'Checking access…'}</p>;
  const { allowed, reason, status = 'erased', organization, groups = [] } = value;
  return (
    <div class={allowed ? 'note success' : 'note refusal'}>
      <p>
        <b>{allowed ? 'Can get in.' : 'Cannot get in:'}</b>{' '}
        {reason === 'organization' && organization ? (
          <>
            their organization <a href={`#/organizations/${organization.key}`}>{organization.key}</a> is{' '}
            {word(organization.status).toLowerCase()}.
          </>
        ) : (
          !allowed && `the account is ${word(status).toLowerCase()}.`
        )}
      </p>
      {groups.length > 0 && (
        <p class="row">
          Groups:{' '}
          {groups.map((group) => (
            <a href={`#/accounts?group=${group.id}`}>
              <Text>{group.name}</Text>
            </a>
          ))}
        </p>
      )}
    </div>
  );
}
