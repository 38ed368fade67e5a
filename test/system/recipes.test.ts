import { randomBytes } from 'node:crypto';
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import Stripe from 'stripe';
import { listAt } from '../support/business.js';
import { tempFolder } from '../support/cleanup.js';
import { client, times } from '../support/client.js';
import { eventually, freePort, launch, ready, run } from '../support/processes.js';
import { query } from '../support/postgres.js';
import { describeWith, ROOT } from '../support/programs.js';
import { fileOf } from '../support/imports.js';
import { httpServer } from '../support/servers.js';
import { lifecycleFile, MAIN, startService, until } from '../support/service.js';

const DAY = 86_400_000;
const ADA = '/v1/accounts/1';

const running = [];
afterEach(() => Promise.all(running.splice(0).map((service) => service.stop())));

/** Saves the files of a section of the manual in a folder that has the package, and serves from there with Ada signed up. */
async function follow(page, heading, { settings = {}, workflow = '{}' } = {}) {
  const [folder, PORT, otherPort] = [tempFolder(), await freePort(), await freePort()];
  const section = readFileSync(join(ROOT, page), 'utf8')
    .split(/^#+ /m)
    .find((text) => text.startsWith(heading))!
    .replaceAll('localhost:8080', `127.0.0.1:${PORT}`)
    .replace(/localhost(?=:9000|')/g, '127.0.0.1')
    .replaceAll('9000', String(otherPort))
    .replace(/https:\/\/\w+\.example\.com/g, `http://127.0.0.1:${otherPort}`)
    .replace('npx openapi-typescript', join(ROOT, 'node_modules/.bin/openapi-typescript'))
    .replace('since=2026-10-01&until=2026-12-31', 'since=2026-10-01&until=2126-12-31')
    .replaceAll('npx account-lifecycle', `"${process.execPath}" "${MAIN}"`);
  const blocks = (language) =>
    [...section.matchAll(new RegExp(`\`{3}${language}\n([^]*?)\`{3}`, 'g'))].map((it) => it[1]!);

  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/account-lifecycle'));
  symlinkSync(join(ROOT, 'node_modules/standardwebhooks'), join(folder, 'node_modules/standardwebhooks'));
  for (const name of ['send-confirmation.js', 'website.js'])
    copyFileSync(join(ROOT, 'examples', name), join(folder, name));
  writeFileSync(join(folder, 'package.json'), '{"type":"module"}');
  writeFileSync(join(folder, 'workflow.yaml'), blocks('yaml')[0] ?? workflow);
  for (const source of blocks('js')) writeFileSync(join(folder, /[\w.-]+/.exec(source)![0]), source);

  const api = await startService({ PORT, WORKFLOW_FILE: join(folder, 'workflow.yaml'), ...settings });
  running.push(api);
  await api.signUp({ email: 'ada@example.com' });
  const options = { cwd: folder, env: api.settings };
  const shell = async (script = blocks('sh').join('')) => {
    const { code, output } = await run('sh', ['-ec', script], options);
    expect([code, output]).toEqual([0, expect.any(String)]);
    return output;
  };
  return { api, folder, options, otherPort, blocks, shell };
}

const recipe = (heading, options = {}) => follow('docs/recipes.md', heading, options);

async function expectTimer(api, command, days, path = ADA) {
  const { timer, lastModified } = (await api.get(path)).body;
  expect(timer).toEqual({ command, at: lastModified + days * DAY });
}

describeWith(['curl'], 'the manual, followed as it is written', () => {
  it("runs the README's lifecycle on imported accounts", async () => {
    const { api, folder, blocks, shell } = await follow('README.md', 'account-lifecycle');
    writeFileSync(join(folder, 'users.csv'), 'Name,E-mail,Status\nGrace Hopper,grace@example.com,past due\n');
    await shell(blocks('sh').slice(2, 4).join('').replace('npm start', ''));
    for (const path of [ADA, '/v1/accounts/2'])
      await until(api, path, { status: 'ACCOUNT_PAST_DUE', timer: { command: 'cutOff' } });
  });

  it('leads a newcomer from a file to the login check', async () => {
    const { api, blocks, shell } = await follow('docs/start.md', 'Your first lifecycle');
    await shell(blocks('sh').join(''));
    expect((await api.get('/v1/access?accountNumber=usr_1')).body).toMatchObject({
      allowed: false,
      reason: 'organization',
    });
  });

  it("vetoes and refuses by the pages' modules", async () => {
    const guarded = await follow('docs/lifecycle.md', 'Guards', {
      workflow: 'commands: { archive: { guard: { module: ./may-close.mjs } } }',
    });
    await guarded.api.patch(ADA, { metadata: { balance: 'open' } });
    expect((await guarded.api.post(`${ADA}/commands/archive`)).body.detail).toBe('An invoice is still open.');
    const { api } = await follow('docs/workflows.md', 'Writing a function', {
      workflow: 'actions: { accountCreated: { module: ./check.mjs } }',
    });
    await until(api, `${await api.create({ email: 'x@spam.example' })}/workflow`, { state: 'failed', refused: true });
  });

  it('confirms by e-mail link', async () => {
    const website = await httpServer(() => 202);
    const { api, shell } = await recipe('Confirm by', {
      settings: { WEBSITE_URL: website.url, LINK_SECRET: 'secret' },
    });
    expect(website.calls).toMatchObject([{ body: { to: 'ada@example.com' } }]);
    await expectTimer(api, 'reject', 7);
    await shell();
    expect((await until(api, ADA, { status: 'ACCOUNT_ACTIVE' })).timer).toBeUndefined();
  });

  it('approves by hand', async () => {
    const { shell } = await recipe('Approve by hand');
    expect((await shell()).match(/(?<="status":"ACCOUNT_)\w+/g)).toEqual(['CONFIRMED', 'ACTIVE']);
  });

  it.each([
    ['Suspend for three days', 'activate', 3],
    ['Delete after a grace period', 'erase', 30],
  ])('%s', async (heading, command, days) => {
    const { api, shell } = await recipe(heading);
    await shell();
    await expectTimer(api, command, days);
  });

  it('checks a status at login', async () => {
    const { api, shell } = await recipe('Check an account');
    await api.patch(ADA, { accountNumber: 1 });
    await api.post(`${await api.signUp({ accountNumber: 2 })}/commands/suspend`);
    await api.delete(await api.signUp({ accountNumber: 3 }));
    const script = `import('./login.mjs').then(async (m) => console.log(String(await Promise.all([1, 2, 3].map(m.mayLogIn)))))`;
    expect(await shell(`node -e "${script}"`)).toBe('true,false,false\n');
  });

  it('keeps another system in step, which takes only signed calls', async () => {
    const settings = { FUNCTION_SECRET: randomBytes(32).toString('base64') };
    const { options, otherPort, shell } = await recipe('Keep another', { settings });
    const billing = launch(process.execPath, ['billing.mjs'], options);
    await ready(billing, async () => (await client(`http://127.0.0.1:${otherPort}`).post('/', {})).status === 401);
    await shell();
    await eventually(() => billing.output === '1 ACCOUNT_SUSPENDED\n');
  });

  it('shows the payload that is sent', async () => {
    const { api, otherPort, blocks, shell } = await recipe('Keep another');
    const receiver = await httpServer(() => 200, otherPort);
    await shell();
    await eventually(() => receiver.calls.length > 0);
    const timeless = (json) =>
      JSON.parse(
        json
          .replace(/\d{13}/g, '0')
          .replace(/("requestId"|"fileVersion"): ?"[^"]+"/g, '$1:0')
          .replaceAll(`:${api.port}/`, ':8080/'),
      );
    expect(timeless(JSON.stringify(receiver.calls[0].body))).toEqual(timeless(blocks('json')[0]));
  });

  it.each([
    ['recipes', 'A trial with', /11d +REMINDER_DUE[^]*13d +REMINDER_DUE[^]*14d +ACCOUNT_EXPIRED/],
    ['recipes', 'Remind of a debt', /3d +dunning succeeded\n +5d +ACCOUNT_RECOVERED/],
    ['recipes', 'Test your lifecycle', /0 faults, 0 warnings[^]*90d +ACCOUNT_DELETED/],
    ['recipes', 'Cancel at the end', /"status":"ACCOUNT_ACTIVE"/],
    ['recipes', 'Place a legal hold', /"holds":\["case-2026-17"\].*ACCOUNT_ON_HOLD/],
    ['schedules', 'Reminders, named', /168d +missYou succeeded/],
    ['organizations', 'Organizations, access', /"allowed":false,"reason":"organization"/],
    ['jobs', 'Jobs, undo', /"accountId":1,"outcome":"pending".*"state":"(running|done)"/],
  ])('in %s.md: %s', async (page, heading, expected) => {
    expect(await (await follow(`docs/${page}.md`, heading)).shell()).toMatch(expected);
  });

  it.each([
    ['Generate a typed', 'accounts.d.ts', /"ACCOUNT_SUSPENDED"/],
    ['Answer a request', 'ada.json', /"email":"ada@example.com".*"events"/],
    ['Seal the log', 'seals.txt', /^(seal1:3:\w+\n){2}$/],
    [
      'The evidence for',
      'leavers.csv',
      /ada@example.com,,ACCOUNT_ARCHIVED,ACCOUNT_ARCHIVED,anonymous,,accountArchived,succeeded,20/,
    ],
  ])('%s writes %s', async (heading, name, expected) => {
    const { api, folder, otherPort, shell } = await recipe(heading);
    await httpServer(() => 200, otherPort);
    if (name === 'leavers.csv') await api.post(`${ADA}/commands/archive?consistency=ACID`);
    for (let night = 0; night < (name === 'seals.txt' ? 2 : 1); night++) await shell();
    expect(readFileSync(join(folder, name), 'utf8')).toMatch(expected);
  });

  it('switches dormancy on over the accounts that exist', async () => {
    const before = await startService();
    await before.signUp();
    await before.stop();
    const { api, shell } = await recipe('Suspend dormant', { settings: { DATABASE_URL: before.databaseUrl } });
    await shell();
    await until(api, `${ADA}/timers`, {
      _embedded: { timerList: [{ name: 'idle', reminders: [{ action: 'idleWarning' }] }] },
    });
  });

  it('follows Stripe from a failed invoice to the cut-off and back, with events twice and out of order', async () => {
    const { api, otherPort } = await recipe('Follow Stripe', { settings: { STRIPE_WEBHOOK_SECRET: 'whsec_test' } });
    const mail = await httpServer(() => 200, otherPort);
    await api.post('/v1/organizations', { key: 'acme', externalId: 'cus_1' });
    await api.patch(ADA, { organization: 'acme' });
    const types = ['invoice.payment_failed', 'customer.subscription.updated', 'invoice.payment_failed', 'invoice.paid'];
    const isInAfter = async (...moments) => {
      for (const created of moments) {
        const payload = JSON.stringify({
          id: `evt_${created}`,
          type: types[created],
          created,
          data: { object: { customer: 'cus_1', status: 'unpaid', total: 900 } },
        });
        await api.post('/v1/webhooks/stripe', payload, {
          'stripe-signature': Stripe.webhooks.generateTestHeaderString({ payload, secret: 'whsec_test' }),
        });
      }
      return (await api.get('/v1/access?id=1')).body.allowed;
    };
    expect(await isInAfter(0, 0)).toBe(true);
    await eventually(() => mail.calls.length === 1);
    expect([await isInAfter(1, 0), await isInAfter(3, 2, 1, 3)]).toEqual([false, true]);
    expect((await api.get('/v1/organizations/acme')).body.status).toBe('ORGANIZATION_ACTIVE');
  });

  it('repairs a wrong timer by the runbook, for those it has hit and those it is about to', async () => {
    const fileWith = (after) =>
      lifecycleFile({
        commands: { lapse: { from: 'ACTIVE', to: 'PAST_DUE' }, suspend: { from: 'PAST_DUE' } },
        timers: { PAST_DUE: { after, then: 'suspend' } },
      });
    const hold = await follow('docs/operations.md', 'A timer was wrong', {
      settings: { WORKFLOW_FILE: fileWith('1s') },
    });
    await hold.shell(
      `"${process.execPath}" "${MAIN}" import ${fileOf(`email\n${Array.from({ length: 599 }, (_, n) => `p${n}@example.com`).join('\n')}`)}`,
    );
    const lapse = (api, first) =>
      times(10, async (lane) => {
        for (let id = first + lane; id < first + 300; id += 10) await api.post(`/v1/accounts/${id}/commands/lapse`);
      });
    await lapse(hold.api, 1);
    await until(hold.api, '/v1/stats', { accounts: { ACCOUNT_SUSPENDED: 300 } });
    await hold.shell(hold.blocks('sh')[0]);
    await lapse(hold.api, 301);
    await hold.api.stop();

    const api = await startService({ ...hold.api.settings, PORT: hold.api.port, WORKFLOW_FILE: fileWith('14d') });
    await hold.shell(hold.blocks('sh')[1]);
    const right = await query(
      api.databaseUrl,
      `SELECT FROM accounts a JOIN events e ON e.account_id = a.id AND e.type = 'ACCOUNT_PAST_DUE' WHERE a.status = e.type AND (a.timer -> 'at')::bigint = e.created_at + $1`,
      [14 * DAY],
    );
    expect([right.length, (await listAt(api, '/v1/brakes'))[0].state]).toEqual([600, 'open']);
  });

  it('moves from Auth0', async () => {
    const { folder, shell } = await recipe('Move from Auth0');
    const user = {
      user_id: 'auth0|42',
      email: 'grace@example.com',
      blocked: true,
      created_at: '2020-02-03T04:05:06.000Z',
    };
    writeFileSync(join(folder, 'auth0.json.gz'), gzipSync(`${JSON.stringify(user)}\n`));
    expect(JSON.parse((await shell()).split('\n').at(-1)!)._embedded.accountList).toMatchObject([
      { status: 'ACCOUNT_SUSPENDED', createdAt: Date.parse(user.created_at) },
    ]);
  });
});
