import { setTimeout as sleep } from 'node:timers/promises';
import { times } from '../../test/support/client.js';

export const [REMINDER_MS, IDLE_MS, MOST_RETIRED] = [200, 3000, 20];
export const LAST_NAME = 'Business';

/** The part of the workflow file that is drilled here. Only the `newer` file has a function for `pause`. */
export function businessRules(http, isNewer) {
  const own = {
    startTrial: 'TRIAL',
    watch: 'WATCHED',
    retire: 'RETIRED',
    pause: 'PAUSED',
    stall: 'STALLED',
    throttle: 'THROTTLED',
  };
  const remind = [
    { after: `${REMINDER_MS}ms`, action: 'nudge' },
    { before: `${REMINDER_MS}ms`, action: 'nudge' },
  ];
  return {
    access: ['ACTIVE', 'WATCHED'],
    commands: {
      ...Object.fromEntries(Object.entries(own).map(([name, to]) => [name, { from: 'ACTIVE', to }])),
      convert: { from: 'TRIAL', to: 'ACTIVE', event: 'CONVERTED' },
      suspend: { from: 'WATCHED' },
    },
    timers: { TRIAL: { after: `${3 * REMINDER_MS}ms`, then: 'convert', remind } },
    idle: { WATCHED: { after: `${IDLE_MS}ms`, then: 'suspend' } },
    brakes: { mass: { commands: ['retire'], by: ['job'], most: MOST_RETIRED, per: '1d' } },
    actions: {
      nudge: { http },
      accountStalled: { http: `${http}/hang`, timeoutMs: 1000, backoffMs: 20 },
      accountThrottled: { http: `${http}/limit` },
      ...(isNewer && { accountPaused: { http } }),
    },
  };
}

/** Uses reminders, idleness, jobs and a brake on accounts of its own, and notes what it was told. */
export class Business {
  accounts = new Set();
  /** Each visit that was allowed, with the times at which it was sent and answered. */
  visits = [];
  jobs = [];
  /** The moments just before a release of the brake was sent. */
  releases = [];

  constructor(clients) {
    this.clients = clients;
  }

  work(goOn) {
    const loops = [this.#trial, this.#visits, this.#jobs, this.#awkwardFunctions];
    return Promise.all(
      loops.map(async (loop) => {
        do await loop.call(this);
        while (goOn());
      }),
    );
  }

  async #trial() {
    const id = await this.#newAccount();
    for (let round = 0; round < 5; round++) {
      await this.#post(`/v1/accounts/${id}/commands/startTrial`);
      await sleep(this.clients.random() * 4 * REMINDER_MS);
      await this.#post(`/v1/accounts/${id}/commands/convert`);
    }
  }

  async #visits() {
    const id = await this.#newAccount();
    await this.#post(`/v1/accounts/${id}/commands/watch`);
    for (let round = 0; round < 8; round++) {
      const sentAt = Date.now();
      const { allowed, status } = await this.#post('/v1/access', { id });
      if (allowed && status === 'ACCOUNT_WATCHED') this.visits.push({ id, sentAt, answeredAt: Date.now() });
      await sleep(IDLE_MS / 5);
    }
  }

  async #jobs() {
    const ids = await times(8, () => this.#newAccount());
    const job = await this.#doJob({ command: 'retire', where: { ids } }, ids);
    await this.#doJob({ undo: { job } }, ids);
  }

  async #awkwardFunctions() {
    await times(6, async (n) =>
      this.#post(`/v1/accounts/${await this.#newAccount()}/commands/${['pause', 'stall', 'throttle'][n % 3]}`),
    );
    await sleep(2000);
  }

  async #doJob(order, ids) {
    const { id } = await this.#post('/v1/jobs', order);
    this.jobs.push({ id, ids });
    for (
      let state;
      (state = (await this.#get(`/v1/jobs/${id}`)).state) !== 'done' && state !== 'cancelled';
      await sleep(200)
    ) {
      if (state === 'preview') await this.#post(`/v1/jobs/${id}/run`);
      if (
        state === 'held' &&
        (await this.#get('/v1/brakes'))._embedded.brakeList.some((brake) => brake.state === 'holding')
      ) {
        this.releases.push(Date.now());
        await this.#post('/v1/brakes/mass/release', { allow: 0 });
      }
    }
    return id;
  }

  async #newAccount() {
    const { id } = await this.#post('/v1/accounts', { lastName: LAST_NAME, userName: this.clients.mark() });
    this.accounts.add(id);
    // Under sabotage a sign-up may never finish, and another is made in its place.
    for (let tries = 0; tries < 200; tries++, await sleep(100))
      if ((await this.#get(`/v1/accounts/${id}`)).status === 'ACCOUNT_ACTIVE') return id;
    return this.#newAccount();
  }

  #get(path) {
    return this.clients.send('GET', path);
  }

  #post(path, body) {
    return this.clients.send('POST', path, body, this.clients.mark());
  }
}
