import { randomBytes } from 'node:crypto';
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tempFolder } from '../support/cleanup.js';
import { client } from '../support/client.js';
import { eventually, freePort, launch, ready, run } from '../support/processes.js';
import { describeWith, ROOT } from '../support/programs.js';
import { httpServer } from '../support/servers.js';
import { MAIN, startService, until } from '../support/service.js';

const DAY = 86_400_000;
const ADA = '/v1/accounts/1';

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
      await until(api, path, { status: 'ACCOUNT_PAST_DUE', timer: { command: 'suspend' } });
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
    await api.post(`${await api.signUp()}/commands/suspend`);
    await api.delete(await api.signUp());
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

  it('gives timers to accounts that exist already', async () => {
    const { api, shell } = await recipe('Give timers');
    const active = await api.signUp();
    await api.post(`${ADA}/commands/archive`);
    expect(await shell()).toBe('');
    await expectTimer(api, 'erase', 30);
    expect((await api.get(active)).body.timer).toBeUndefined();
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
