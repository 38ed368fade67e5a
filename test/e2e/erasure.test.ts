import { idOf } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { gate, scriptedFunction } from '../support/functions.js';
import { complain, marked, MARKER } from '../support/marked.js';
import { dump } from '../support/postgres.js';
import { httpServer } from '../support/servers.js';
import { startService, until, workflowFile } from '../support/service.js';

describe('an erased account', () => {
  let api, fn;
  beforeAll(async () => {
    fn = await scriptedFunction();
    api = await startService({ WORKFLOW_FILE: fn.file() });
  });

  it('is gone from every route but its workflow and the feed, and frees its address and number', async () => {
    const path = await api.signUp(marked);
    expect(await api.delete(path)).toMatchObject({ status: 204, text: '' });
    for (const rest of ['', '/events', '/commands', '/commands/suspend', `?at=${Date.now()}`])
      expectProblem(await api.get(path + rest), 404, 'ACCOUNT_NOT_FOUND');
    expectProblem(await api.delete(path), 404, 'ACCOUNT_NOT_FOUND');
    expect((await api.get('/v1/accounts')).body._embedded.accountList).toEqual([]);
    await until(api, `${path}/workflow`, { state: 'settled' });
    expect((await api.feed()).events.map((event) => event.type.slice(8))).toEqual([
      'CREATED',
      'CONFIRMED',
      'ACTIVATED',
      'DELETED',
    ]);
    const again = await api.signUp(marked);
    expect(idOf(again)).toBeGreaterThan(idOf(path));
    await api.delete(again);
  });

  it('runs accountDeleted only after the function in flight, and keeps no word of its error', async () => {
    const held = gate();
    const path = await api.create({
      ...marked,
      ...fn.script({ Created: async (_attempt, { response }) => complain((await held.wait()) ?? response) }),
    });
    await held.reached;
    await api.patch(path, { lastName: 'MarkerMarried' });
    await api.delete(path);
    // Another account's whole workflow has run by now, and this one's has not moved.
    await api.signUp();
    expect(fn.actions(path)).toEqual(['Created']);
    held.open();
    await until(api, `${path}/workflow`, { state: 'settled' });
    expect(fn.actions(path)).toEqual(['Created', 'Deleted']);
    expect(await dump(api.databaseUrl)).not.toMatch(MARKER);
  });

  it('is listed, bare, while accountDeleted has failed, without the words of that failure', async () => {
    const failing = await httpServer(({ response }) => complain(response));
    const other = await startService({ WORKFLOW_FILE: workflowFile({ accountDeleted: { http: failing.url } }) });
    const path = await other.signUp(marked);
    expectProblem(await other.delete(`${path}?consistency=ACID`), 424, 'WORKFLOW_FAILED');
    expect((await other.get('/v1/accounts?workflow=failed')).body._embedded.accountList).toMatchObject([
      { id: 1, erased: true },
    ]);
    expect((await other.get(`${path}/workflow`)).body.lastError).toBe('HTTP 422');
    expect(await dump(other.databaseUrl)).not.toMatch(MARKER);
  });
});
