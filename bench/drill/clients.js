import { setTimeout as sleep } from 'node:timers/promises';
import { client } from '../../test/support/client.js';

const EVENT_OF = { suspend: 'ACCOUNT_SUSPENDED', activate: 'ACCOUNT_ACTIVATED', archive: 'ACCOUNT_ARCHIVED' };

/** Clients that each work on accounts of their own, one write at a time, and note what was acknowledged. */
export class Clients {
  /** For each account id, its acknowledged writes in order. */
  acknowledged = new Map();
  writes = 0;
  retries = 0;
  surprises = [];
  #serial = 0;

  constructor(urls, random) {
    this.apis = urls.map((url) => client(url));
    this.random = random;
  }

  async work(goOn) {
    while (goOn()) {
      const mark = `w${++this.#serial}`;
      const consistency = this.random() < 0.7 ? 'ACID' : 'BASE';
      const body = { firstName: 'Drill', lastName: mark, email: `${mark}@example.com` };
      const created = await this.#send('POST', `/v1/accounts?consistency=${consistency}`, body, mark);
      const id = Number((created._links?.self ?? created._links?.account)?.href.split('/').at(-1));
      if (!id) continue;
      this.acknowledged.set(id, []);
      this.#note(id, 'ACCOUNT_CREATED', mark);
      for (let left = this.random() * 30; left > 0 && goOn(); left--) await this.#change(id);
      if (this.random() > 0.1) continue;
      await this.#send('DELETE', `/v1/accounts/${id}`, undefined, `w${++this.#serial}`);
      this.#note(id, 'ACCOUNT_DELETED');
    }
  }

  async #change(id) {
    const mark = `w${++this.#serial}`;
    const name = ['suspend', 'activate', 'activate', 'archive', 'edit'][Math.floor(this.random() * 5)];
    const answer = await (name === 'edit'
      ? this.#send('PATCH', `/v1/accounts/${id}`, { lastName: mark }, mark)
      : this.#send('POST', `/v1/accounts/${id}/commands/${name}`, { reason: mark }, mark));
    if (!answer.code) this.#note(id, EVENT_OF[name] ?? 'ACCOUNT_UPDATED', mark);
  }

  #note(id, type, mark) {
    this.acknowledged.get(id).push({ type, mark });
    this.writes++;
  }

  /** Repeats a write, on either instance, until it has an answer other than "try again". */
  async #send(method, path, body, key) {
    for (; ; this.retries++) {
      const api = this.apis[Math.floor(this.random() * this.apis.length)];
      const answer = await api.send(method, path, body, { 'idempotency-key': key }).catch(() => undefined);
      if (!answer || answer.status === 503) {
        await sleep(100);
        continue;
      }
      if (answer.status >= 300 && !['TRANSITION_NOT_ALLOWED', 'WORKFLOW_FAILED'].includes(answer.body.code)) {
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
