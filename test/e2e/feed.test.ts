import { idOf, person, times } from '../support/client.js';
import { expectInOrder, expectInvalid, expectProblem } from '../support/expect.js';
import { openTransaction, query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { startService } from '../support/service.js';

let api;
let other;
beforeAll(async () => {
  api = await startService();
  other = await startService({ ...api.settings, MAX_LIVE_FEEDS: 2 });
});

const ids = (events) => events.map((event) => event.id);
const cursorNow = async () => (await api.feed('/v1/events?after=now')).next;

describe('the paged feed', () => {
  it('has a next link even when it is empty', async () => {
    const { body } = await api.get('/v1/events');
    expect(body).toMatchObject({
      _embedded: { accountEventList: [] },
      _links: { next: { href: `${api.url}/v1/events?after=0` } },
    });
  });

  it('shows every event once and in order, to paged and live readers, while writers race and a transaction stays open', async () => {
    const unrelated = await openTransaction(api.databaseUrl, 'SELECT pg_current_xact_id()');
    const live = await other.live();
    const writers = times(16, async (n) => {
      const instance = n % 2 ? api : other;
      for (let round = 0; round < 15; round++) await instance.post(`${await instance.signUp()}/commands/suspend`);
    });
    const seen: unknown[] = [];
    let next = '/v1/events?limit=7';
    await eventually(async () => {
      const page = await api.feed(next);
      next = page.next;
      return seen.push(...page.events) >= 16 * 15 * 4;
    }, 60_000);
    await writers;
    expect(seen).toHaveLength(960);
    expectInOrder(seen);
    await eventually(() => expect(ids(live.events)).toEqual(ids(seen)));
    expect(live.ended).toBe(false);
    live.response.destroy();
    await unrelated.query('ROLLBACK');
  });

  it('shows an event that commits after one with a higher id', async () => {
    const [slow, quick] = [await api.signUp(), await api.signUp()];
    const start = await cursorNow();
    // The slow append takes its event id, and then waits for this row.
    const blocker = await openTransaction(api.databaseUrl, `INSERT INTO feed_queue SELECT max(id) + 1 FROM events`);
    const slowWrite = api.post(`${slow}/commands/suspend`);
    await eventually(
      async () =>
        (
          await query(
            api.databaseUrl,
            `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'`,
          )
        ).length > 0,
    );
    await api.post(`${quick}/commands/suspend`);
    const first = await api.feed(start);
    await blocker.query('ROLLBACK');
    await slowWrite;
    const events = [...first.events, ...(await api.feed(first.next)).events];
    expect(events.map((event) => event.accountId)).toEqual([idOf(quick), idOf(slow)]);
    expect(events[1].id).toBeLessThan(events[0].id);
  });

  it.each(['after=soon', 'after=99999999', 'limit=1001'])('refuses ?%s', async (search) => {
    expectInvalid(await api.get(`/v1/events?${search}`), search.split('=')[0]);
  });
});

describe('the live feed', () => {
  it('starts now, and resumes from Last-Event-ID', async () => {
    const first = await api.live('/v1/events?after=now');
    const path = await other.signUp();
    await eventually(async () => expect(first.events).toEqual(await api.events(path)));
    first.response.destroy();
    await api.post(`${path}/commands/archive`);
    const second = await api.live('/v1/events?after=now', { 'last-event-id': first.lastId });
    await eventually(() => expect(second.events).toMatchObject([{ type: 'ACCOUNT_ARCHIVED' }]));
    second.response.destroy();
    expectInvalid(await api.get('/v1/events', { accept: 'text/event-stream', 'last-event-id': 'x' }), 'Last-Event-ID');
  });

  it('refuses a reader too many, and has room again when one vanishes', async () => {
    const [one] = await times(2, () => other.live('/v1/events?after=now'));
    expectProblem(await other.get('/v1/events', { accept: 'text/event-stream' }), 429, 'RATE_LIMITED');
    one.response.destroy();
    await eventually(async () => (await other.live('/v1/events?after=now')).status === 200);
  });

  it('lets a reader that has paused catch up, and holds nobody else back', async () => {
    const [paused, brisk] = await times(2, () => api.live('/v1/events?after=now'));
    paused.response.pause();
    const metadata = Object.fromEntries(Array.from({ length: 50 }, (_, n) => [n, 'x'.repeat(1000)]));
    for (let n = 0; n < 25; n++) await times(10, () => api.post('/v1/accounts?consistency=ACID', person({ metadata })));
    await eventually(() => brisk.events.length === 750);
    paused.response.resume();
    await eventually(() => expect(ids(paused.events)).toEqual(ids(brisk.events)));
  });
});
