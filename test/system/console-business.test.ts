import { readFileSync } from 'node:fs';
import Stripe from 'stripe';
import { browse } from '../support/browser.js';
import { ORGANIZATIONS } from '../support/business.js';
import { times } from '../support/client.js';
import { describeWith } from '../support/programs.js';
import { httpServer } from '../support/servers.js';
import { lifecycleFile, startService, until } from '../support/service.js';

describeWith(['chromium'], 'the console, for a business', () => {
  let api, okta, ids;
  let page, complaints, see, button, confirm, open, inspect;

  const link = (name) => page.getByRole('link', { name }).first();
  const ask = async (label, fields = {}) => {
    await button(label).click();
    for (const [name, value] of Object.entries(fields)) await page.getByRole('dialog').getByLabel(name).fill(value);
    await confirm(label);
  };
  const downloaded = async (label) => {
    const [file] = await Promise.all([page.waitForEvent('download'), button(label).click()]);
    return readFileSync(await file.path(), 'utf8');
  };

  beforeAll(async () => {
    const call = { http: (await httpServer(() => 200)).url };
    const WORKFLOW_FILE = lifecycleFile({
      organizations: ORGANIZATIONS,
      idle: { ACTIVE: { after: '20d', then: 'suspend', remind: [{ before: '7d', action: 'missYou' }] } },
      actions: { missYou: call, accountActivated: call },
      brakes: { leavers: { commands: ['archive'], most: 2, per: '1h' } },
      webhooks: {
        stripe: {
          signature: 'stripe',
          secret: 'whsec_test',
          organization: { key: 'data.key' },
          rules: [{ type: 'invoice.payment_failed', command: 'lapse' }],
        },
      },
    });
    api = await startService({ SCIM: 'true', WORKFLOW_FILE });
    ({ page, complaints, see, button, confirm, open, inspect } = await browse(api));
  });

  afterEach(() => expect(complaints).toEqual([]));

  it('makes an organization, and connects its directory with a key that works', async () => {
    await open('/');
    await link('Organizations').click();
    await link('New organization').click();
    await page.getByLabel('Key', { exact: true }).fill('acme');
    await page.getByLabel('Name', { exact: true }).fill('Acme Inc.');
    await button('Create').click();
    await button('Connect Okta or Entra ID').click();
    await confirm('Make the key');
    expect(await page.getByLabel('SCIM base URL').inputValue()).toBe(`${api.url}/scim/v2`);
    okta = api.as(await page.getByLabel('Secret').inputValue());
    await inspect('connect');
    await confirm('Close');
    ids = await times(
      4,
      async (n) => (await okta.post('/scim/v2/Users?consistency=ACID', { userName: `staff${n}` })).body.id,
    );
    await okta.post('/scim/v2/Groups', { displayName: 'Admins', members: [{ value: ids[0] }] });
    await see('Admins');
    await link('4 Active').waitFor();
    await inspect('organization');
  });

  it('says why a member cannot get in, and what is to come for them', async () => {
    const payload = JSON.stringify({ id: 'evt_1', type: 'invoice.payment_failed', created: 1, data: { key: 'acme' } });
    await api.post('/v1/webhooks/stripe', payload, {
      'stripe-signature': Stripe.webhooks.generateTestHeaderString({ payload, secret: 'whsec_test' }),
    });
    await link('Webhooks').click();
    await see('invoice.payment_failed');
    await inspect('deliveries');
    await api.post('/v1/access', { id: Number(ids[0]) });
    await open(`/accounts/${ids[0]}`);
    for (const text of [
      'Can get in',
      'Admins',
      'Reminder “Miss you”',
      'unless they come back',
      'Last seen',
      'accountActivated succeeded',
    ])
      await see(text);
    await api.post('/v1/organizations/acme/commands/cutOff');
    await see('Cannot get in: their organization acme is unpaid');
    await page.getByText('Holds and evidence').click();
    await ask('Place a hold', { 'Name of the hold': 'case-1' });
    await see('case-1. It cannot be erased');
    expect(JSON.parse(await downloaded('Download the record')).holds).toEqual(['case-1']);
    await inspect('member');
    await link('acme').click();
    await see('None of its members can get in');
    await ask('Recover');
    await see('Acme Inc. is now active');
  });

  it('draws what is coming, leads to its people, and holds all timers', async () => {
    await open('/');
    await ask('Hold all timers');
    await see('All timers and reminders are held');
    await inspect('forecast');
    await link(/^Suspend: 4 on/).click();
    await see('staff3');
    await ask('Release');
    await until(api, '/v1/brakes', { _embedded: { brakeList: [{ state: 'open' }, { state: 'open' }] } });
  });

  it('shows a brake that holds, and undoes what got through', async () => {
    const since = new Date().toISOString();
    for (const id of ids)
      await okta.patch(`/scim/v2/Users/${id}`, { Operations: [{ op: 'replace', path: 'active', value: false }] });
    await open(`/activity?actor=acme/okta&since=${since}`);
    await see('The brake “leavers” holds for acme');
    expect((await downloaded('Download as CSV')).match(/ACCOUNT_ARCHIVED,ACCOUNT_ARCHIVED/g)).toHaveLength(2);
    await ask('Undo these');
    await inspect('preview');
    await button('Run on 2 accounts').click();
    await see('Done for 2 of 2 accounts');
    await ask('Release', { 'How many': '0' });
    await see('“leavers” is released');
    await link('Jobs').click();
    await see('Undo: 2 accounts');
    await inspect('jobs');
  });

  it('undoes a job from its page', async () => {
    await open('/accounts?organization=acme');
    await button('Run on all that match').click();
    await page.getByLabel('Command', { exact: true }).selectOption('suspend');
    await confirm('Run on all that match');
    await button('Run on 4 accounts').click();
    await ask('Undo');
    await button('Run on 4 accounts').click();
    await until(api, `/v1/accounts/${ids[3]}`, { status: 'ACCOUNT_ACTIVE' });
  });

  it('revokes a key', async () => {
    await link('Keys').click();
    await see('acme/okta');
    await inspect('keys');
    await ask('Revoke');
    await see(/^Revoked$/);
    await until(okta, '/scim/v2/Users', { status: '401' });
  });
});
