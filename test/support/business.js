import { query } from './postgres.js';
import { eventually } from './processes.js';
import { until } from './service.js';

export const ORGANIZATIONS = {
  access: ['TRIAL', 'ACTIVE', 'PAST_DUE'],
  commands: {
    startTrial: { from: 'ACTIVE', to: 'TRIAL' },
    lapse: { from: ['TRIAL', 'ACTIVE'], to: 'PAST_DUE' },
    cutOff: { from: 'PAST_DUE', to: 'UNPAID' },
    recover: { from: ['TRIAL', 'PAST_DUE', 'UNPAID'], to: 'ACTIVE', event: 'RECOVERED' },
    archive: { from: ['TRIAL', 'PAST_DUE', 'UNPAID'] },
  },
};

/** The list in an answer's `_embedded`. */
export async function listAt(api, path) {
  const { body, text } = await api.get(path);
  if (!body._embedded) throw new Error(`${path} answered ${text}`);
  return Object.values(body._embedded)[0];
}

export async function idsAt(api, path) {
  return (await listAt(api, path)).map(({ id }) => id);
}

/** Makes an organization, and answers with a client that has its SCIM key. */
export async function customer(api, key, fields = {}) {
  await api.post('/v1/organizations', { key, ...fields });
  const { id, secret } = (await api.post('/v1/keys', { name: 'okta', scope: 'scim', organization: key })).body;
  const scim = api.as(secret);
  const user = async (userName, more = {}) =>
    (await scim.post('/scim/v2/Users?consistency=ACID', { userName, ...more })).body.id;
  return { ...scim, path: `/v1/organizations/${key}`, keyId: id, secret, user };
}

export async function preview(api, order) {
  const { status, body, text } = await api.post('/v1/jobs', order);
  if (status !== 201) throw new Error(`The job answered ${text}`);
  return until(api, `/v1/jobs/${body.id}`, { state: 'preview' });
}

export async function runJob(api, { id }, state = 'done') {
  await api.post(`/v1/jobs/${id}/run`);
  return until(api, `/v1/jobs/${id}`, { state });
}

export const doJob = async (api, order) => runJob(api, await preview(api, order));

/** Waits until no action is left to run. */
export function settled(api) {
  return eventually(async () => (await query(api.databaseUrl, 'SELECT FROM workflows')).length === 0);
}
