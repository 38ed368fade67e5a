import { setTimeout as sleep } from 'node:timers/promises';
import { client } from '../../test/support/client.js';

const EVENT_OF = {
  suspend: 'SUSPENDED',
  activate: 'ACTIVATED',
  archive: 'ARCHIVED',
  hold: 'HELD',
  edit: 'UPDATED',
  schedule: 'SCHEDULED',
};
const CHANGES = ['activate', 'edit', ...Object.keys(EVENT_OF)];
const REFUSALS = ['TRANSITION_NOT_ALLOWED', 'WORKFLOW_FAILED', 'COMMAND_VETOED', 'JOB_NOT_RUNNABLE', 'ACCOUNT_ON_HOLD'];

/** Clients that each work on accounts of their own, one write at a time, and note what was acknowledged. */
export class Clients {
  /** For each account id, its acknowledged writes in order. */
  acknowledged = new Map();
  writes = 0;
  retries = 0;
  surprises = [];
  vetoed = new Set();
  #serial = 0;

  constructor(urls, random) {
    this.apis = urls.map((url) => client(url));
    this.random = random;
  }

  /** A text that no other write has. */
  mark() {
    return `w${++this.#serial}`;
  }

  async work(goOn) {
    while (goOn()) {
      const mark = this.mark();
      const consistency = this.random() < 0.7 ? 'ACID' : 'BASE';
      const body = { firstName: 'Drill', lastName: mark, email: `${mark}@example.com` };
      const created = await this.send('POST', `/v1/accounts?consistency=${consistency}`, body, mark);
      const id = Number((created._links?.self ?? created._links?.account)?.href.split('/').at(-1));
      if (!id) continue;
      this.acknowledged.set(id, []);
      this.#note(id, 'ACCOUNT_CREATED', mark);
      for (let left = this.random() * 30; left > 0 && goOn(); left--) await this.#change(id);
      if (this.random() > 0.1) continue;
      await this.send('DELETE', `/v1/accounts/${id}`, undefined, this.mark());
      this.#note(id, 'ACCOUNT_DELETED');
    }
  }

  async #change(id) {
    const mark = this.mark();
    const name = CHANGES[Math.floor(this.random() * CHANGES.length)];
    // Short enough to race the commands that follow.
    const timer = { after: `${1 + Math.floor(this.random() * 200)}ms` };
    const [method, rest, body] = {
      edit: ['PATCH', '', { lastName: mark }],
      // The longest, so that it cannot equal the timer in force, which would rightly append nothing.
      schedule: ['PUT', '/timer', { after: '200ms', reason: mark }],
      suspend: ['POST', '/commands/suspend', { timer, reason: mark }],
    }[name] ?? ['POST', `/commands/${name}`, { reason: mark }];
    const { code } = await this.send(method, `/v1/accounts/${id}${rest}`, body, mark);
    if (code === 'COMMAND_VETOED') this.vetoed.add(mark);
    if (!code) this.#note(id, `ACCOUNT_${EVENT_OF[name]}`, mark);
  }

  #note(id, type, mark) {
    this.acknowledged.get(id).push({ type, mark });
    this.writes++;
  }

  /** Repeats a write, on either instance, until it has an answer other than "try again". */
  async send(method, path, body, key, headers = key && { 'idempotency-key': key }) {
    for (let pauseMs = 100; ; this.retries++) {
      const api = this.apis[Math.floor(this.random() * this.apis.length)];
      const answer = await api.send(method, path, body, headers).catch(() => undefined);
      if (!answer || answer.status === 503) {
        await sleep(pauseMs);
        pauseMs = Math.min(pauseMs * 1.5, 1000);
        continue;
      }
      // An active account allows several commands, so a timer that names none is refused there. And nobody joins an
      // organization that is being erased.
      const isExpected = answer.body?.errors?.[0].field === (path.endsWith('/timer') ? 'command' : 'organization');
      if (answer.status >= 300 && !REFUSALS.includes(answer.body.code) && !isExpected) {
        this.surprises.push(`${method} ${path} answered ${answer.status} ${answer.body.code}`);
      }
      return answer.body ?? {};
    }
  }
}

/** Follows `next` through the outages, as a subscriber would. `poll` answers whether there was anything new. */
export function feedReader(urls) {
  const reader = { ids: [], turn: 0, next: '/v1/events?limit=500' };
  reader.poll = async () => {
    const answer = await client(urls[reader.turn++ % urls.length])
      .get(reader.next)
      .catch(() => undefined);
    if (answer?.status !== 200) return true;
    const events = answer.body._embedded.accountEventList;
    reader.ids.push(...events.map((event) => event.id));
    reader.next = answer.body._links.next.href.replace(/^.*\/v1/, '/v1');
    return events.length > 0;
  };
  return reader;
}
