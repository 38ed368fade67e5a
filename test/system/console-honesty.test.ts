import { browse } from '../support/browser.js';
import { idOf } from '../support/client.js';
import { gate } from '../support/functions.js';
import { fileOf } from '../support/imports.js';
import { createDatabase } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { describeWith } from '../support/programs.js';
import { httpServer, tcpProxy } from '../support/servers.js';
import { lifecycleFile, runCli, startService, until } from '../support/service.js';

describeWith(['chromium'], 'the console says what happened, and only that', () => {
  let api, database, file, guard;
  let page, complaints, see, button, confirm, open;

  const field = (label) => page.getByLabel(label, { exact: true });
  const gone = (text) => eventually(async () => expect(await page.locator('body').innerText()).not.toContain(text));
  const opened = async (firstName, rest = '') => {
    const path = await api.signUp({ firstName, metadata: { plan: 'gold' } });
    await open(path + rest);
    await page.getByRole('heading', { name: firstName }).waitFor();
    return path;
  };
  /** The next write reaches the service, and its answer does not come back. */
  const loseAnAnswer = () =>
    page.route(/consistency=/, (route) => route.fetch().then(() => route.abort()), { times: 1 });

  beforeAll(async () => {
    const fn = await httpServer(({ body }) => (body.command ? guard?.wait().then(() => 422) : 500));
    database = await tcpProxy(await createDatabase());
    file = {
      commands: {
        archive: { guard: { http: fn.url } },
        lapse: { from: 'ACTIVE', to: 'PAST_DUE' },
        nag: { from: 'ACTIVE', to: 'NAGGED' },
      },
      timers: { ARCHIVED: { after: '30d', then: 'erase' }, SUSPENDED: { after: '30d', then: 'erase' } },
      actions: { accountPastDue: { http: fn.url, attempts: 1 }, accountNagged: { http: fn.url, backoffMs: 600_000 } },
    };
    api = await startService({ DATABASE_URL: database.url, WORKFLOW_FILE: lifecycleFile(file) });
    ({ page, complaints, see, button, confirm, open } = await browse(api));
  });

  afterEach(() => expect(complaints).toEqual([]));

  it('shows every clash of an edit, and overwrites only by the control for that', async () => {
    const path = await opened('Clashing', '/edit');
    await field('Value 1').fill('silver');
    await api.patch(path, { metadata: { plan: 'bronze' } });
    await api.post(`${path}/commands/suspend`);
    await see('Status is now “Suspended”');
    await see('metadata.plan is now “bronze”');
    await button('Save').dblclick();
    await field('Value 1').press('Enter');
    await eventually(async () => expect(await page.locator(':focus').innerText()).toContain('nothing was saved'));
    expect((await api.get(path)).body.metadata.plan).toBe('bronze');
    await field('Value 1').fill('gold');
    await button('Save this form over those changes').click();
    await see('Your changes are saved');
    expect((await api.get(path)).body.metadata.plan).toBe('gold');
  });

  it('complains of metadata that could not be stored', async () => {
    await opened('Twice', '/edit');
    for (const row of [2, 3]) {
      await button('Add an entry').click();
      await field(`Value ${row}`).fill('x');
    }
    await field('Key 2').fill('plan');
    await button('Save').click();
    await see('Key 2 is used twice');
    await see('Key 3 is needed');
  });

  it('forgets a renamed or erased person on the pages that are open', async () => {
    const path = await opened('Oldname', '/edit');
    await api.patch(path, { firstName: 'Newname' });
    await gone('Oldname');
    expect(await field('First name').inputValue()).toBe('Newname');
    await open(`/activity?type=ACCOUNT_CREATED`);
    await see('Newname');
    await api.delete(path);
    await gone('Newname');
    const asked = await opened('Asked');
    await button('Suspend').click();
    await see(/^Live$/);
    await api.delete(asked);
    await gone('Asked');
    await confirm('Cancel');
  });

  it('offers no Cancel for a write under way, and shows its outcome on the page that one has gone to', async () => {
    await opened('Slow');
    guard = gate();
    await button('Archive').click();
    await confirm('Archive');
    await guard.reached;
    expect(await button('Cancel').isDisabled()).toBe(true);
    await open('/activity');
    guard.open();
    await see('Vetoed');
    expect(page.url()).toMatch(/activity$/);
    await confirm('Cancel');
    guard = undefined;
  });

  it('removes only the timer that it showed', async () => {
    const path = await opened('Timed');
    await api.put(`${path}/timer`, { command: 'archive', after: '1d' });
    await button('Remove timer').click();
    await api.post(`${path}/commands/suspend`);
    await confirm('Remove timer');
    await see('nothing was done');
    expect((await api.get(path)).body.timer.command).toBe('erase');
    await confirm('Cancel');
    await button('Remove timer').click();
    await confirm('Remove timer');
    await see('Timer removed by');
  });

  it.each([
    [
      'an edit',
      '/edit',
      () => field('Last name').fill('Byron'),
      () => button('Save').click(),
      'Your changes are saved',
      'UPDATED',
    ],
    ['a command', '', () => button('Suspend').click(), () => confirm('Suspend'), 'is now suspended', 'SUSPENDED'],
  ])('does %s once whose answer was lost', async (_name, rest, prepare, submit, done, type) => {
    const path = await opened(`Lost${type}`, rest);
    await prepare();
    await loseAnAnswer();
    await submit();
    await see('may or may not have been done');
    await submit();
    await see(done);
    expect((await api.types(path)).slice(3)).toEqual([type]);
  });

  it('makes one account of a double click', async () => {
    await open('/accounts/new');
    await field('User name').fill('double');
    await button('Create').dblclick();
    await see('double has been created');
    await gone('belongs to another');
  });

  it('keeps rows and ticks steady, finds by id, and warns of the erasure that follows an archive', async () => {
    const path = await api.signUp({ firstName: 'Ticked', externalId: 'ext|77' });
    await open('/accounts');
    await field(`Select account ${idOf(path)}`).check();
    await api.signUp({ firstName: 'Newcomer' });
    await button('Show what is new').waitFor();
    await gone('Newcomer');
    for (const text of [String(idOf(path)), 'ext|77']) {
      await field('Name or e-mail').fill(text);
      await button('Search').click();
      await see('With this id: Ticked');
    }
    await button('Run a command').click();
    await field('Command').selectOption('archive');
    await field('Reason, for the history').fill('x'.repeat(1001));
    await confirm('Run a command');
    await see(/^Reason, for the history must/);
    await field('Reason, for the history').fill('Left');
    await confirm('Run a command');
    await see('“erase” follows after 30 d');
    await see('Ticked Lovelace');
  });

  it('counts all that have failed, and does not call a failing function fine', async () => {
    await api.post(`${await api.signUp()}/commands/nag`);
    await open('/');
    await see('accountNagged is failing for 1 account');
    await gone('Nothing is stuck');
    await runCli(
      ['import', fileOf(`email\n${Array.from({ length: 210 }, (_, n) => `p${n}@many.example`).join('\n')}`)],
      api.settings,
    );
    await open('/accounts?domain=many.example');
    await button('Run on all that match').click();
    await field('Command').selectOption('lapse');
    await confirm('Run on all that match');
    await button('Run on 210 accounts').click();
    await open('/workflows');
    await button('Retry these 210').click();
    await confirm('Retry these 210');
    await see('Trying again for 210 accounts');
  });

  it('has instants in the address of Activity, and names a span that is the wrong way round', async () => {
    await open('/activity');
    await field('Since').fill('2020-01-02T05:30');
    await field('Until').fill('2020-01-01T00:00');
    await button('Search').click();
    await see('Since is after Until');
    await field('Until').fill('');
    await button('Search').click();
    await page.waitForURL(/since=2020-01-02T00%3A00%3A00.000Z/);
    expect(await page.locator('datalist option').evaluateAll((all) => all.map(({ value }) => value))).toContain(
      'import',
    );
    await page.getByRole('link', { name: 'Yesterday' }).click();
    await page.waitForURL(/until=.*T18%3A29%3A59.999Z/);
  });

  it('warns while the database is away, and recovers by itself', async () => {
    await see(/^Live$/);
    database.cut();
    await see('cannot reach its database');
    await open('/accounts?q=ticked');
    await page.reload();
    await see('Unavailable');
    database.mend();
    await see('Ticked Lovelace');
    await see(/^Live$/);
  });

  it('follows a restart with a new file, and says when there is no room for its feed', async () => {
    const path = await opened('Restarted');
    await api.stop();
    const WORKFLOW_FILE = lifecycleFile({
      ...file,
      commands: { ...file.commands, rest: { from: 'ACTIVE', to: 'DORMANT' } },
    });
    await page.route(/after=now/, (route) => route.abort());
    api = await startService({ ...api.settings, WORKFLOW_FILE, PORT: api.port, MAX_LIVE_FEEDS: 1 });
    const only = await api.live();
    await page.unroute(/after=now/);
    await see('no room for another live page');
    await button('Rest').click();
    await confirm('Rest');
    await see('is now dormant');
    await until(api, path, { status: 'ACCOUNT_DORMANT' });
    only.response.destroy();
  });
});
