import { lifecycleFile, runCli, startService } from '../support/service.js';

const mail = { http: '${MAIL_URL}/send' };
const BUSINESS = {
  access: ['ACTIVE', 'TRIAL', 'PAST_DUE'],
  commands: {
    expire: { from: 'PENDING', to: 'EXPIRED' },
    startTrial: { from: 'ACTIVE', to: 'TRIAL' },
    lapse: { from: 'ACTIVE', to: 'PAST_DUE' },
    suspend: { from: ['TRIAL', 'PAST_DUE'] },
  },
  timers: {
    PENDING: { after: '7d', then: 'expire', remind: [{ after: '3d', action: 'nudge' }] },
    TRIAL: { after: '14d', then: 'suspend', remind: [{ before: ['3d', '1d'], action: 'ending' }] },
    PAST_DUE: { after: '14d', then: 'suspend', remind: [{ after: ['1d', '3d', '7d'], action: 'dunning' }] },
    ARCHIVED: { after: '90d', then: 'erase' },
  },
  idle: { ACTIVE: { after: '90d', then: 'suspend', remind: [{ before: '7d', action: 'ending' }] } },
  brakes: { mass: { commands: ['suspend', 'erase'], most: 100, per: '1h' } },
  actions: {
    accountCreated: { then: null },
    nudge: mail,
    ending: mail,
    dunning: mail,
    accountTrial: { ...mail, compensate: 'suspend' },
  },
};
let WORKFLOW_FILE;
beforeAll(() => (WORKFLOW_FILE = lifecycleFile(BUSINESS)));

describe('simulate', () => {
  it.each([
    ['6d =PENDING 1d =EXPIRED', ['3 nudge']],
    ['confirm startTrial 13d =TRIAL 1d =SUSPENDED', ['0 accountTrial', '11 ending', '13 ending']],
    ['confirm lapse 13d =PAST_DUE 1d =SUSPENDED', ['1 dunning', '3 dunning', '7 dunning']],
    ['confirm 85d seen 89d =ACTIVE 1d =SUSPENDED P1Y', ['83 ending', '168 ending']],
    ['confirm archive 89d =ARCHIVED 1d =ERASED', []],
    ['fail:accountTrial confirm startTrial =SUSPENDED', ['0 accountTrial']],
  ])('proves %s', async (steps, calls) => {
    const { code, output } = await runCli(['simulate', '--json', ...steps.split(' ')], { WORKFLOW_FILE });
    const actions = JSON.parse(output).timeline.filter(({ action }) => action);
    expect([code, actions.map(({ atMs, action }) => `${atMs / 86_400_000} ${action}`)]).toEqual([0, calls]);
  });

  it.each([
    ['lapse', 'Stopped at lapse: The command "lapse" is not allowed'],
    ['=ACTIVE', 'Stopped at =ACTIVE: it is PENDING.'],
    ['lapze', 'did you mean lapse?'],
    ['--organization suspend suspend', 'A suspended organization cannot be suspended'],
  ])('exits 1 at %s', async (steps, cause) => {
    expect(await runCli(['simulate', '--file', WORKFLOW_FILE, ...steps.split(' ')])).toEqual({
      code: 1,
      output: expect.stringContaining(cause),
    });
  });
});

describe('check', () => {
  it('reports every fault, and none that only follows from another', async () => {
    const faulty = lifecycleFile({
      commands: { lapse: { from: 'ACTIV', to: 'PAST_DUE' } },
      timers: { PAST_DUE: { after: '14d', then: 'suspend' }, ARCHIVED: { after: '30 days', then: 'erase' } },
      actions: { accountCreated: { atempts: 3 } },
    });
    const { code, output } = await runCli(['check', '--file', faulty]);
    expect([code, output]).toEqual([1, expect.stringMatching(/ACTIV as.*\n.*ARCHIVED.after.*\n.*atempts.*\n3 faults/)]);
  });

  it('warns of likely slips, which only --strict fails on', async () => {
    expect(await runCli(['check', '--strict'], { WORKFLOW_FILE, MAIL_URL: 'http://localhost' })).toEqual({
      code: 0,
      output: '0 faults, 0 warnings.\n',
    });
    const slip = lifecycleFile({
      ...BUSINESS,
      brakes: {},
      timers: { ...BUSINESS.timers, PAST_DUE: { ...BUSINESS.timers.PAST_DUE, after: '14m' } },
    });
    const { code, output } = await runCli(['check', '--file', slip]);
    for (const warning of ['PAST_DUE takes access within an hour', 'no brake counts "erase"', '${MAIL_URL} is not set'])
      expect(output).toContain(warning);
    expect([code, (await runCli(['check', '--strict', '--file', slip])).code]).toEqual([0, 1]);
  });

  it('says what a file changes against the one in force, as the start does, and draws it', async () => {
    const api = await startService({ WORKFLOW_FILE, MAIL_URL: 'http://localhost' });
    await api.create();
    const changed = {
      ...api.settings,
      WORKFLOW_FILE: lifecycleFile({
        ...BUSINESS,
        timers: { ...BUSINESS.timers, PENDING: { ...BUSINESS.timers.PENDING, after: '5d' } },
      }),
    };
    await api.signUp();
    const change = /timer ACCOUNT_PENDING: expire after 5d.*it was expire after 7d.*In that status: 2.*retiming: 2/;
    expect((await runCli(['check'], changed)).output).toMatch(change);
    expect((await startService(changed)).output).toMatch(change);
    expect((await runCli(['check', '--diagram'], { WORKFLOW_FILE })).output).toContain(
      'TRIAL --> SUSPENDED: suspend (after 14d)',
    );
    const described = JSON.parse((await runCli(['openapi'], { WORKFLOW_FILE })).output);
    expect({ ...described, servers: [] }).toEqual({ ...(await api.get('/openapi.json')).body, servers: [] });
  });
});
