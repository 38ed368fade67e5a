import type { VNode } from 'preact';
import { NewAccountLink } from './account-list.js';
import { Events } from './activity.js';
import { get } from './api.js';
import { HoldTimers } from './brakes.js';
import { ForecastChart } from './forecast.js';
import { count, Status } from './labels.js';
import { Await, useLoaded } from './loading.js';
import type { Stats } from './resources.js';
import { useTroubledActions } from './workflows.js';

export function OverviewPage(): VNode {
  const stats = useLoaded('stats', () => get<Stats>('stats'), { polled: true });
  return (
    <>
      <div class="heading">
        <h1>Overview</h1>
        <div class="row">
          {stats.value?.timers.set !== 0 && <HoldTimers />}
          <NewAccountLink />
        </div>
      </div>
      <Await loaded={stats}>
        {(value) => (
          <>
            {Object.values(value.accounts).every((number) => number === 0) && (
              <p class="empty">No accounts yet. Create the first one, or import yours.</p>
            )}
            <StatusTiles counts={Object.entries(value.accounts)} page="accounts?" />
            {value.organizations && (
              <>
                <h2>Organizations</h2>
                <StatusTiles counts={Object.entries(value.organizations)} page="organizations?" />
              </>
            )}
            <Attention stats={value} />
          </>
        )}
      </Await>
      <ForecastChart />
      <div class="heading">
        <h2>Recent activity</h2>
        <a href="#/activity">All activity</a>
      </div>
      <Events search="limit=10" />
    </>
  );
}

export function StatusTiles({ counts, page }: { counts: [string, number][]; page: string }): VNode {
  return (
    <ul class="tiles">
      {counts.map(([status, number]) => (
        <li key={status}>
          <a href={`#/${page}status=${status}`}>
            <b>{number.toLocaleString()}</b> <Status status={status} />
          </a>
        </li>
      ))}
    </ul>
  );
}

function Attention({ stats: { workflows, timers } }: { stats: Stats }): VNode {
  const actions = useTroubledActions().value;
  return (
    <section>
      <h2>Needs attention</h2>
      {workflows.failed + timers.overdue === 0 && actions?.length === 0 && <p>Nothing is stuck.</p>}
      {actions?.map(
        ({ action, retrying }) =>
          retrying > 0 && (
            <p class="note outage">
              <a href="#/workflows">
                {action} is failing for {count(retrying, 'account')}
              </a>
              , and is being retried
            </p>
          ),
      )}
      {workflows.failed > 0 && (
        <p class="note refusal">
          <a href="#/workflows">{count(workflows.failed, 'failed workflow')}</a>
        </p>
      )}
      {timers.overdue > 0 && (
        <p class="note refusal">
          <a href="#/accounts?timer=overdue">{count(timers.overdue, 'overdue timer')}</a>
        </p>
      )}
      <p class="quiet">
        Under way: <a href="#/accounts?workflow=running">{count(workflows.running, 'workflow')}</a> and{' '}
        <a href="#/accounts?timer=set">{count(timers.set, 'timer')}</a>.
      </p>
    </section>
  );
}
