import { randomUUID } from 'node:crypto';
import { Webhook } from 'standardwebhooks';

const ACME = '/v1/organizations/acme';
const STAFF = ['Hana', 'Ivo', 'Jun', 'Kai', 'Lea', 'Max'];

/** One customer, from its trial to a directory that runs wild. */
export async function playCompany(api, billingSecret) {
  const ids = [];
  const showAccess = async () => {
    const answers = await Promise.all(ids.map((id) => api.get(`/v1/access?id=${id}`)));
    console.log(`  => may come in: ${STAFF.filter((_name, n) => answers[n].allowed).join(', ') || 'nobody'}`);
  };
  const bill = async (type) => {
    const [id, time] = [randomUUID(), new Date()];
    const event = { type, timestamp: time, data: { customer: 'cus_1' } };
    const headers = {
      'webhook-id': id,
      'webhook-timestamp': String(Math.floor(time / 1000)),
      'webhook-signature': new Webhook(billingSecret).sign(id, time, JSON.stringify(event)),
    };
    const deliver = async () => (await api.post('/v1/webhooks/billing', event, headers)).outcome;
    console.log(`  billing sends ${type} twice: ${await deliver()}, ${await deliver()}`);
  };

  console.log('\nAcme starts a trial, and its directory sends its staff and a group:');
  await api.post('/v1/organizations', { key: 'acme', name: 'Acme Inc.', externalId: 'cus_1' });
  await api.post(`${ACME}/commands/startTrial`);
  const okta = api.as((await api.post('/v1/keys', { name: 'okta', scope: 'scim', organization: 'acme' })).secret);
  for (const givenName of STAFF) {
    const value = `${givenName.toLowerCase()}@acme.example`;
    const { id } = await okta.post('/scim/v2/Users?consistency=ACID', {
      userName: value,
      name: { givenName },
      emails: [{ value }],
    });
    ids.push(await api.confirm(id, value));
  }
  await okta.post('/scim/v2/Groups', { displayName: 'Admins', members: [{ value: ids[0] }] });
  await api.until(`${ACME}/events`, ({ _embedded }) => _embedded.accountEventList.some(({ reminder }) => reminder));
  await api.waitFor(ACME, 'TRIAL');
  await showAccess();

  console.log("\nMax is suspended for abuse. Then Acme's card fails, and it is reminded and cut off:");
  await api.post(`/v1/accounts/${ids.at(-1)}/commands/suspend`, { reason: 'Spam' });
  await bill('invoice.failed');
  await api.waitFor(ACME, 'UNPAID');
  await showAccess();

  console.log('\nAcme pays. All come back but Max:');
  await bill('invoice.paid');
  await showAccess();

  console.log('\nIts directory runs wild, and deactivates everybody. The brake holds after three:');
  const since = (await api.get(ACME)).lastModified;
  for (const id of ids)
    await okta.send('PATCH', `/scim/v2/Users/${id}`, { Operations: [{ op: 'replace', path: 'active', value: false }] });
  await showAccess();

  console.log('\nOne job undoes what it did:');
  const job = `/v1/jobs/${(await api.post('/v1/jobs', { undo: { actor: 'acme/okta', since }, reason: 'Runaway sync' })).id}`;
  await api.post(`${job}/run`);
  await api.until(job, ({ state }) => state === 'done');
  await showAccess();
}

/** Some hundreds of made-up people in a dozen companies, so that the console has something to show. */
export async function populate(api) {
  const firstNames = [...STAFF, 'Noor', 'Olga', 'Pia', 'Raúl', 'Sven', 'Tomoko', 'Uma'];
  const lastNames = [
    'Alder',
    'Birch',
    'Cedar',
    'Elm',
    'Fir',
    'Hazel',
    'Larch',
    'Maple',
    'Oak',
    'Pine',
    'Rowan',
    'Willow',
  ];
  await Promise.all(
    lastNames.map(async (tree, company) => {
      const key = tree.toLowerCase();
      await api.post('/v1/organizations', { key, name: `${tree} & Co.` });
      if (company % 3 < 2) await api.post(`/v1/organizations/${key}/commands/${['startTrial', 'lapse'][company % 3]}`);
      for (let n = company * 25; n < company * 25 + 25; n++) {
        const [firstName, lastName] = [firstNames[n % 13], lastNames[n % 12]];
        const email = `${lastName.toLowerCase()}${n}@${key}.example`;
        const { id } = await api.post('/v1/accounts?consistency=ACID', {
          firstName,
          lastName,
          email,
          organization: key,
        });
        await api.confirm(id, email);
        if (n % 9 === 0) await api.post(`/v1/accounts/${id}/commands/archive`, { reason: 'Left the company' });
        else if (n % 7 === 0)
          await api.post(`/v1/accounts/${id}/commands/suspend`, {
            reason: 'Spam',
            timer: { after: `${1 + (n % 20)}d` },
          });
      }
    }),
  );
}
