import { createHmac } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { times } from '../../test/support/client.js';
import { LAST_NAME } from './business.js';

const SECRET = 'the-secret-of-the-drill';
const BILLED = ['lapse', 'recover'];

export const CUSTOMER_RULES = {
  organizations: {
    commands: {
      lapse: { from: 'ACTIVE', to: 'PAST_DUE' },
      recover: { from: 'PAST_DUE', to: 'ACTIVE', event: 'RECOVERED' },
    },
  },
  webhooks: {
    billing: {
      signature: 'stripe',
      secret: SECRET,
      organization: { key: 'data.customer' },
      rules: BILLED.map((command) => ({ type: command, command })),
    },
  },
};

/** Plays companies from their first day to their erasure, and notes what it was told. */
export class Customers {
  /** For each organization's id, how many of billing's events it must have. */
  billed = new Map();
  /** For each member's id, that of its organization. */
  members = new Map();
  /** What a customer's SCIM key showed that it should not have, and each erasure that a hold did not stop. */
  faults = { scim: [], holds: [] };

  constructor(clients) {
    this.clients = clients;
  }

  async work(goOn) {
    do await this.#customer();
    while (goOn());
  }

  async #customer() {
    const key = this.clients.mark();
    const { id } = await this.#write('POST', '/v1/organizations', { key });
    const [held] = await times(2, () => this.#join(key, id));
    await this.#provision(key, id);
    await this.#tryHold(held, key);

    for (let turn = 0; turn < 6; turn++) {
      const event = { id: this.clients.mark(), type: BILLED[turn % 2], created: 1e9 + turn, data: { customer: key } };
      await times(2, () => this.#deliver(event));
      this.billed.set(id, turn + 1);
      // The lifecycle would allow this one, but it is older.
      await this.#deliver({ ...event, id: this.clients.mark(), type: BILLED[1 - (turn % 2)], created: 1e9 - 1 });
    }

    const [job] = await Promise.all([
      this.#write('DELETE', `/v1/organizations/${key}?members=erase`),
      times(3, () => sleep(this.clients.random() * 100).then(() => this.#join(key, id))),
    ]);
    const isOver = ({ state }) => ['done', 'cancelled', undefined].includes(state);
    while (!isOver(await this.clients.send('GET', `/v1/jobs/${job.id}`))) await sleep(200);
  }

  /** One who comes after the erasure has begun is refused. */
  async #join(organization, organizationId) {
    const person = { lastName: LAST_NAME, userName: this.clients.mark(), organization };
    const { id } = await this.#write('POST', '/v1/accounts', person);
    if (id) this.members.set(id, organizationId);
    return id;
  }

  /** As an identity provider would. Every customer has the same user names and group name. */
  async #provision(organization, organizationId) {
    // The answer to a repeat has no secret.
    let secret;
    while (!secret) ({ secret } = await this.#write('POST', '/v1/keys', { name: 'okta', scope: 'scim', organization }));
    const scim = (method, path, body) =>
      this.clients.send(method, `/scim/v2/${path}`, body, undefined, {
        authorization: `Bearer ${secret}`,
        'idempotency-key': this.clients.mark(),
      });
    const [leaver, stayer, joiner] = await times(3, async (n) => {
      const { id } = await scim('POST', 'Users', { userName: `staff${n}`, name: { familyName: LAST_NAME } });
      this.members.set(Number(id), organizationId);
      return { value: id };
    });
    const group = `Groups/${(await scim('POST', 'Groups', { displayName: 'Staff', members: [leaver, stayer] })).id}`;
    await times(2, (n) =>
      scim('PATCH', group, {
        Operations: [{ op: ['add', 'remove'][n], path: 'members', value: [[joiner, leaver][n]] }],
      }),
    );

    const expectIds = (name, found = [], wanted) => {
      const ids = (list) =>
        list
          .map(({ id, value }) => Number(id ?? value))
          .sort()
          .join();
      if (ids(found) !== ids(wanted))
        this.faults.scim.push(`${organization} has the ${name} ${ids(found)}, not ${ids(wanted)}`);
    };
    const own = [...this.members].filter(([, home]) => home === organizationId).map(([id]) => ({ id }));
    expectIds('users', (await scim('GET', 'Users')).Resources, own);
    expectIds('group', (await scim('GET', group)).members, [stayer, joiner]);
  }

  async #tryHold(id, key) {
    await this.#write('PUT', `/v1/accounts/${id}/holds/drill`, { reason: 'A claim' });
    for (const path of [`/v1/accounts/${id}`, `/v1/organizations/${key}?members=erase`])
      if ((await this.#write('DELETE', path)).code !== 'ACCOUNT_ON_HOLD') this.faults.holds.push(path);
    await this.#write('DELETE', `/v1/accounts/${id}/holds/drill`);
  }

  #deliver(event) {
    const body = JSON.stringify(event);
    const time = Math.floor(Date.now() / 1000);
    const signature = createHmac('sha256', SECRET).update(`${time}.${body}`).digest('hex');
    return this.clients.send('POST', '/v1/webhooks/billing', body, undefined, {
      'stripe-signature': `t=${time},v1=${signature}`,
    });
  }

  #write(method, path, body) {
    return this.clients.send(method, path, body, this.clients.mark());
  }
}
