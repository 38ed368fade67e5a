// What a team would otherwise build: Emmett's command handler and event store, with an inline Pongo read model.
import { randomUUID } from 'node:crypto';
import { CommandHandler, IllegalStateError, projections } from '@event-driven-io/emmett';
import { getPostgreSQLEventStore, pongoSingleStreamProjection } from '@event-driven-io/emmett-postgresql';
import { pongoClient } from '@event-driven-io/pongo';
import Fastify from 'fastify';

const STATUS_AFTER = { Created: 'PENDING', Confirmed: 'CONFIRMED', Activated: 'ACTIVE', Suspended: 'SUSPENDED' };
const COMMANDS = {
  confirm: { from: ['PENDING'], type: 'Confirmed' },
  activate: { from: ['CONFIRMED', 'SUSPENDED'], type: 'Activated' },
  suspend: { from: ['ACTIVE'], type: 'Suspended' },
};

const evolve = (account, { type, data }) => ({ ...account, ...data, status: `ACCOUNT_${STATUS_AFTER[type]}` });

const readModel = pongoSingleStreamProjection({
  collectionName: 'accounts',
  canHandle: Object.keys(STATUS_AFTER),
  evolve,
});
const store = getPostgreSQLEventStore(process.env.DATABASE_URL, { projections: projections.inline([readModel]) });
await store.schema.migrate();
const accounts = pongoClient(process.env.DATABASE_URL).db().collection('accounts');
const handle = CommandHandler({ evolve, initialState: () => ({}), retry: { onVersionConflict: true } });

async function run(id, name) {
  const { from, type } = COMMANDS[name];
  const { newState } = await handle(store, id, ({ status }) => {
    if (!from.includes(status?.replace('ACCOUNT_', ''))) throw new IllegalStateError(`Cannot ${name}`);
    return { type, data: {} };
  });
  return newState;
}

const app = Fastify();
app.get('/health/live', () => ({}));
app.get('/v1/accounts/:id', async ({ params }) => ({
  ...(await accounts.findOne({ _id: params.id })),
  _version: undefined,
}));
app.post('/v1/accounts/:id/commands/:name', ({ params }) => run(params.id, params.name));
app.post('/v1/accounts', async ({ body }, reply) => {
  const id = `account-${randomUUID()}`;
  await handle(store, id, () => ({ type: 'Created', data: { id, ...Object(body) } }));
  await run(id, 'confirm');
  reply.status(201);
  return run(id, 'activate');
});
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT) });
