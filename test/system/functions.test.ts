import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { tempFolder } from '../support/cleanup.js';
import { idOf } from '../support/client.js';
import { scriptedFunction } from '../support/functions.js';
import { eventually, freePort, launch, ready, run } from '../support/processes.js';
import { describeWith, programs, ROOT } from '../support/programs.js';
import { startService, until, workflowFile } from '../support/service.js';

/** The account fails as told, and the next one goes through all the same. */
async function expectFailure(api, fields, attempts, lastError) {
  const path = await api.create(fields);
  expect(await until(api, `${path}/workflow`, { state: 'failed' })).toMatchObject({
    attempts,
    lastError: expect.stringMatching(lastError),
  });
  await until(api, await api.create(), { status: 'ACCOUNT_ACTIVE' });
}

describe('an HTTP function', () => {
  const FUNCTION_SECRET = `whsec_${randomBytes(32).toString('base64')}`;
  let api;
  let fn;
  beforeAll(async () => {
    fn = await scriptedFunction();
    api = await startService({
      FUNCTION_SECRET,
      WORKFLOW_FILE: fn.file({ accountCreated: { attempts: 2, timeoutMs: 1500 } }),
    });
  });

  it('gets the signed event message, with the action and the account', async () => {
    const path = await api.signUp();
    const { raw, headers } = fn.callsFor(path)[2];
    const message = (await api.events(path))[2];
    expect(message.actor).toBe('workflow');
    expect(new Webhook(FUNCTION_SECRET).verify(raw, headers)).toEqual({
      ...message,
      receipt: undefined,
      action: 'accountActivated',
      _embedded: { account: (await api.get(path)).body },
    });
  });

  const endless = (response) => {
    const pour = (error?) => !error && response.write(Buffer.alloc(1 << 20, 'x'), pour);
    pour();
  };
  it.each([
    ['hangs', () => new Promise(() => undefined), /^Timed out after 1500 ms$/],
    ['answers without end', (response) => endless(response.writeHead(500)), /^HTTP 500: x{490}$/],
    ['answers NUL bytes', (response) => void response.writeHead(500).end('a\0\0b'), /^HTTP 500: a b$/],
    ['hangs up', (response) => void response.writeHead(200).destroy(), /socket hang up/],
    [
      'switches protocol',
      (response) => void response.writeHead(101, { connection: 'upgrade', upgrade: 'x' }).end(),
      /without an answer/,
    ],
    ['redirects', (response) => void response.writeHead(307, { location: '/elsewhere' }).end(), /^HTTP 307$/],
  ])('that %s costs one attempt each time, and nothing else', async (_name, misbehave, lastError) => {
    await expectFailure(api, fn.script({ Created: (_attempt, call) => misbehave(call.response) }), 2, lastError);
  });
});

describe('a module function', () => {
  const source = `
    const seen = new Set();
    export default async ({ _embedded: { account } }, { id }) => {
      switch (account.firstName) {
        case 'flaky': if (!seen.has(id)) throw new Error(seen.add(id).size); break;
        case 'throw': throw new TypeError('bad\\0input');
        case 'null': throw null;
        case 'refuse': throw Object.assign(new Error('no'), { name: 'Refusal' });
        case 'hang': return new Promise(() => {});
        case 'spin': for (;;);
        case 'timer': return new Promise(() => setTimeout(() => { throw new Error('from a timer'); }));
        case 'slow': return new Promise((resolve) => setTimeout(resolve, 500));
        case 'spin later': await new Promise((resolve) => setTimeout(resolve, 50)); for (;;);
        case 'exit': process.exit(3);
      }
    };`;
  let api;
  beforeAll(async () => {
    const accountCreated = { module: './f.mjs', attempts: 2, backoffMs: 10, timeoutMs: 1000 };
    api = await startService({ WORKFLOW_FILE: workflowFile({ accountCreated }, { 'f.mjs': source }) });
  });

  it('keeps its state between calls', async () => {
    expect((await api.get(await api.signUp({ firstName: 'flaky' }))).body.status).toBe('ACCOUNT_ACTIVE');
  });

  it.each([
    ['throw', 2, /^TypeError: bad input$/],
    ['null', 2, /^Error: null$/],
    ['refuse', 1, /^Refusal: no$/],
    ['hang', 2, /^Timed out/],
    ['spin', 2, /^Timed out/],
    ['timer', 2, /from a timer/],
    ['exit', 2, /exit code 3/],
  ])('fails only its own account when told to %s', (firstName, attempts, lastError) =>
    expectFailure(api, { firstName }, attempts, lastError),
  );

  it.each(['spin', 'spin later', 'exit'])(
    'costs a call in flight no attempt when another is told to %s',
    async (firstName) => {
      const innocent = await api.create({ firstName: 'slow' });
      await until(api, innocent, { status: expect.not.stringMatching('CREATED') });
      const culprit = await api.create({ firstName });
      await until(api, `${culprit}/workflow`, { state: 'failed', attempts: 2 });
      await until(api, innocent, { status: 'ACCOUNT_ACTIVE' });
      expect(api.output).toMatch(new RegExp(`"accountId":${idOf(culprit)},.*A function`));
      expect(api.output).not.toMatch(new RegExp(`"accountId":${idOf(innocent)},.*A function`));
    },
  );
});

describeWith(['lambda'], 'a Lambda function, on an emulator', () => {
  let api;
  let emulator;
  beforeAll(async () => {
    const port = await freePort();
    const aws = {
      AWS_ACCESS_KEY_ID: 'dummy',
      AWS_SECRET_ACCESS_KEY: 'dummy',
      AWS_REGION: 'us-east-1',
      AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
      AWS_EC2_METADATA_DISABLED: 'true',
      HOME: tempFolder(),
    };
    // Its default worker threads would lose an error's name on the way out.
    const args = [programs.lambda, 'offline', 'start', '--useInProcess', '--host', '127.0.0.1', '--lambdaPort', port];
    emulator = launch(process.execPath, args, {
      cwd: join(ROOT, 'test/lambda'),
      env: { ...aws, SLS_TELEMETRY_DISABLED: '1' },
    });
    await ready(emulator, () => emulator.output.includes('listening'));
    const accountCreated = { lambda: 'provision', attempts: 2, backoffMs: 10, timeoutMs: 5000 };
    api = await startService({ ...aws, WORKFLOW_FILE: workflowFile({ accountCreated }) });
  });

  it('gets the payload, and its success brings the follow-up', async () => {
    const path = await api.create();
    await until(api, path, { status: 'ACCOUNT_ACTIVE' });
    await eventually(() => expect(emulator.output).toContain(`provision got accountCreated for ${idOf(path)}`));
  });

  it.each([
    ['throw', 2, /No seats left$/],
    ['refuse', 1, /^Refusal: Not this one$/],
    ['hang', 2, /^Timed out after 5000 ms$/],
  ])('fails as it should when told to %s', (firstName, attempts, lastError) =>
    expectFailure(api, { firstName }, attempts, lastError),
  );
});

it('runs the example: a retry, a compensation, a refusal, three timers and a veto', async () => {
  const { code, output } = await run(process.execPath, [join(ROOT, 'examples/run.js')]);
  const [, trial, lapsed, paid, wild, undone, retried, compensated, refused, expired, timed, vetoed] =
    output.split(/^\w.*:$/m);
  expect(retried).toMatch(/503\n.*201\n[^]*Followed the link[^]*=> ACCOUNT_ACTIVE/);
  expect(compensated).toMatch(
    /(.*503\n){3}[^]*ACCOUNT_SUSPENDED by workflow: accountActivated[^]*=> ACCOUNT_SUSPENDED/,
  );
  expect(refused).toContain('ACCOUNT_REJECTED by workflow: accountCreated was refused');
  expect(expired).toContain('ACCOUNT_REJECTED by timer');
  expect(trial).toContain('"welcome"');
  expect(lapsed).toMatch(/applied, duplicate[^]*"dunning"/);
  expect([trial, lapsed, paid, wild, undone].map((part) => /may come in: (.*)/.exec(part)?.[1])).toEqual([
    'Hana, Ivo, Jun, Kai, Lea, Max',
    'nobody',
    'Hana, Ivo, Jun, Kai, Lea',
    'Kai, Lea',
    'Hana, Ivo, Jun, Kai, Lea',
  ]);
  expect(timed).toMatch(/Spam\n.*ACTIVATED by timer/);
  expect(vetoed).toMatch(/409 COMMAND_VETOED: Invoice 1042[^]*erase it in 30 days[^]*=> ACCOUNT_ARCHIVED/);
  expect(code).toBe(0);
});
