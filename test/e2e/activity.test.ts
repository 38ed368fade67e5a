import { idOf } from '../support/client.js';
import { expectInvalid } from '../support/expect.js';
import { scriptedFunction } from '../support/functions.js';
import { query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { startService, until } from '../support/service.js';

const [SUPPORT, SHOP] = ['s'.repeat(32), 'p'.repeat(32)];
let service, api, shop, paths, fn;
beforeAll(async () => {
  fn = await scriptedFunction();
  service = await startService({ API_KEYS: `support:admin:${SUPPORT},shop:write:${SHOP}`, WORKFLOW_FILE: fn.file() });
  [api, shop] = [service.as(SUPPORT), service.as(SHOP)];
  paths = [await shop.signUp(), await shop.signUp(), await shop.signUp()];
  await api.post(`${paths[0]}/commands/suspend`, { timer: { after: '1d' } });
  await shop.post(`${paths[1]}/commands/suspend`);
  await api.post(`${paths[2]}/commands/archive`);
});

const brief = (events) => events.map(({ accountId, type }) => `${accountId} ${type.slice(8)}`);

async function activity(search) {
  const events: { createdAt: number }[] = [];
  for (let next = `/v1/activity?limit=2&${search}`; next;) {
    const { body } = await api.get(next);
    events.push(...body._embedded.accountEventList);
    next = body._links.next?.href;
  }
  return events;
}

describe('activity', () => {
  it('has every event, newest first', async () => {
    const { events } = await api.feed();
    const told = (await activity('')).map((event) => ({ ...event, receipt: undefined }));
    expect(told).toEqual(events.sort((a, b) => b.createdAt - a.createdAt || b.id - a.id));
  });

  it.each([
    ['actor=support&type=ACCOUNT_SUSPENDED', ['1 SUSPENDED']],
    ['actor=shop', ['2 SUSPENDED', '3 CREATED', '2 CREATED', '1 CREATED']],
    ['type=ACCOUNT_ARCHIVED,ACCOUNT_SUSPENDED', ['3 ARCHIVED', '2 SUSPENDED', '1 SUSPENDED']],
    ['accountId=2&actor=shop', ['2 SUSPENDED', '2 CREATED']],
    ['accountId=1', ['1 SUSPENDED', '1 ACTIVATED', '1 CONFIRMED', '1 CREATED']],
    ['actor=nobody', []],
  ])('answers ?%s', async (search, expected) => expect(brief(await activity(search))).toEqual(expected));

  it('takes a span of time, with both its ends', async () => {
    const all = await activity('');
    expect(await activity(`since=${new Date(all[2]!.createdAt).toISOString()}&until=${all[1]!.createdAt}`)).toEqual(
      all.slice(1, 3),
    );
    const day = new Date(all[0]!.createdAt).toISOString().slice(0, 10);
    expect(await activity(`since=${day}&until=${day}`)).toContainEqual(all[0]);
  });

  it.each(['since=1960-01-01', 'since=1972-01-01', 'until=9999-12-31'])('pages through ?%s', async (search) => {
    const { body } = await api.get(`/v1/activity?limit=1&${search}`);
    expect((await api.get(body._links.next.href)).body._embedded.accountEventList).toHaveLength(1);
  });

  it.each(['acter=x', 'type=ACCOUNT_SUSPENDD', 'type=', 'since=yesterday', 'limit=201', 'after=3'])(
    'refuses ?%s',
    async (search) => {
      expectInvalid(await api.get(`/v1/activity?${search}`), search.split('=')[0]);
    },
  );
});

describe('a filtered feed', () => {
  it('keeps its filter, moves past what did not match, and says when it has caught up', async () => {
    const first = (await api.get('/v1/events?type=ACCOUNT_SUSPENDED&limit=1')).body;
    const second = (await api.get(first._links.next.href.replace('limit=1', 'limit=5'))).body;
    expect([first, second].map((page) => [brief(page._embedded.accountEventList), page.caughtUp])).toEqual([
      [['1 SUSPENDED'], false],
      [['2 SUSPENDED'], true],
    ]);
    expect(second._links.next.href).toContain('after=12');
  });

  it('is filtered live too', async () => {
    const live = await api.live(`/v1/events?accountId=${idOf(paths[1])}&type=ACCOUNT_ACTIVATED`);
    for (const path of paths) await api.post(`${path}/commands/activate?consistency=ACID`);
    await eventually(() => live.lastId === '15');
    expect(brief(live.events)).toEqual(['2 ACTIVATED', '2 ACTIVATED']);
  });
});

it('counts every status, workflows and timers, and leaves erased accounts out', async () => {
  await api.create(fn.script({ Created: () => 422 }));
  await api.post(`${paths[0]}/commands/suspend`, { timer: { after: '1d' } });
  await api.delete(paths[1]);
  await until(api, '/v1/stats', {
    accounts: {
      ACCOUNT_CREATED: 0,
      ACCOUNT_PENDING: 1,
      ACCOUNT_CONFIRMED: 0,
      ACCOUNT_ACTIVE: 1,
      ACCOUNT_SUSPENDED: 1,
      ACCOUNT_ARCHIVED: 0,
    },
    workflows: { running: 0, failed: 1 },
    timers: { set: 1, overdue: 0 },
  });
});

it('lists the newest first, and says who is calling', async () => {
  const first = (await api.get('/v1/accounts?order=newest&limit=2')).body;
  const pages = [first, (await api.get(first._links.next.href)).body];
  expect(pages.map((page) => page._embedded.accountList.map(({ id }) => id))).toEqual([[4, 3], [1]]);
  expect((await shop.get('/v1')).body.caller).toEqual({ name: 'shop', scope: 'write' });
});

it('does not call an empty page of the feed its end while there is more to look through', async () => {
  await query(
    service.databaseUrl,
    'INSERT INTO feed SELECT last + n, 1 FROM (SELECT max(position) AS last FROM feed) f, generate_series(100, 15000) n',
  );
  await api.get('/v1/events?after=now');
  const { body } = await api.get('/v1/events?type=ACCOUNT_IMPORTED');
  expect([
    body._embedded.accountEventList,
    body.caughtUp,
    (await api.get(body._links.next.href)).body.caughtUp,
  ]).toEqual([[], false, true]);
});
