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
    await times(3, () => this.#join(key, id));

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
