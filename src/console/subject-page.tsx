import type { ComponentChildren, VNode } from 'preact';
import { AccessNote } from './access.js';
import { get, readSubject } from './api.js';
import { CommandButtons } from './commands.js';
import { Diagram } from './diagram.js';
import { Holds } from './holds.js';
import { labelsFor, Name, Status, Text, Time, valueText, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { OrganizationParts } from './organizations.js';
import type { Subject, Workflow } from './resources.js';
import { may, useSession } from './session.js';
import { Timeline } from './timeline.js';
import { TimerSection } from './timer.js';
import { WorkflowCard } from './workflow-card.js';

/** An account's page, or an organization's. */
export function SubjectPage({ path, at }: { path: string; at: string | null }): VNode {
  const [kind = '', name = ''] = path.split('/');
  const accountId = kind === 'accounts' ? Number(name) : undefined;
  const loaded = useLoaded(`${path} ${at}`, () => readSubject(path, at), { accountId });
  const title = loaded.value ? <Name account={loaded.value.resource} /> : `${word(kind).slice(0, -1)} ${name}`;
  // Apart from the rest, because an erased account still has one.
  const workflow = useLoaded(path, () => get<Workflow>(`${path}/workflow`), { accountId, polled: true }).value;
  const card = workflow && !at && <WorkflowCard path={path} name={title} workflow={workflow} />;
  return (
    <>
      {!loaded.value && <h1>{title}</h1>}
      <Await loaded={loaded}>
        {(subject) => (
          <>
            <div class="heading">
              <h1>
                {title} <Status status={subject.resource.status} />
              </h1>
              {!at && <CommandButtons subject={subject} />}
            </div>
            {at ? (
              <p class="note" role="status">
                As it was on <Time at={subject.resource.lastModified} />. <a href={`#/${path}`}>Back to now</a>
              </p>
            ) : (
              <AccessNote resource={subject.resource} />
            )}
            {card}
            <div class="columns">
              <div>
                <Fields {...subject} isPast={at !== null} />
                <TimerSection subject={subject} isPast={at !== null} />
                {!at && !accountId && <OrganizationParts organization={name} />}
                <section>
                  <h2>History</h2>
                  <Timeline subject={subject} at={at} outcomes={workflow?.history ?? []} />
                </section>
                {!at && <Holds {...subject} />}
              </div>
              <Diagram status={subject.resource.status} />
            </div>
          </>
        )}
      </Await>
      {!loaded.value && card}
    </>
  );
}

function Fields({ path, resource, isPast }: Subject & { isPast: boolean }): VNode {
  const fields: Record<string, unknown> = resource;
  const scim = 'scim' in resource ? resource.scim : undefined;
  const values: [string, unknown][] = [
    ...Object.entries(labelsFor('key' in resource)).map(([name, label]): [string, unknown] => [label, fields[name]]),
    ...Object.entries(resource.metadata ?? {}).map(([name, value]): [string, unknown] => [`metadata.${name}`, value]),
    ...Object.entries(scim ?? {}).map(([name, value]): [string, unknown] => [
      `scim.${name.replace(/^urn:.*/, 'enterprise')}`,
      value,
    ]),
  ];
  const row = (label: string, value: ComponentChildren): VNode => (
    <div key={label}>
      <dt>
        <Text>{label}</Text>
      </dt>
      <dd>{value}</dd>
    </div>
  );
  return (
    <section>
      <div class="heading">
        <h2>Fields</h2>
        {may(useSession(), 'edit', resource.status) && !isPast && (
          <a class="button" href={`#/${path}/edit`}>
            Edit
          </a>
        )}
      </div>
      <dl>
        {row('Id', resource.id)}
        {'organization' in resource &&
          row('Organization', <a href={`#/organizations/${resource.organization}`}>{resource.organization}</a>)}
        {values.map(([label, value]) => value !== undefined && row(label, <Text>{valueText(value)}</Text>))}
        {resource.holds && row('Holds', `${resource.holds.join(', ')}. It cannot be erased.`)}
        {row('Created', <Time at={resource.createdAt} />)}
      </dl>
    </section>
  );
}
