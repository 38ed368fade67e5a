import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { connect } from 'node:net';
import { text as readText } from 'node:stream/consumers';

const agent = new Agent({ keepAlive: true });
let serial = 0;

export function person(fields = {}) {
  return { firstName: 'Ada', lastName: 'Lovelace', email: `ada${++serial}@example.com`, ...fields };
}

/** On node:http rather than fetch, which would not send every header that a test needs. */
export function client(url, defaults = {}) {
  const open = async (method, path, body, headers) => {
    const payload =
      body === undefined || typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    const content = payload !== undefined && {
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(payload),
    };
    const options = { method, agent, path: path.replace(url, ''), headers: { ...content, ...defaults, ...headers } };
    const outgoing = request(url, options).on('error', () => undefined);
    return (await once(outgoing.end(payload), 'response'))[0];
  };
  const send = async (method, path, body, headers) => {
    const response = await open(method, path, body, headers);
    const text = await readText(response);
    const isJson = text && response.headers['content-type']?.includes('json');
    return {
      status: response.statusCode,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  };
  const api = {
    url,
    send,
    as: (secret) => client(url, { authorization: `Bearer ${secret}` }),
    get: (path, headers) => send('GET', path, undefined, headers),
    post: (path, body, headers) => send('POST', path, body, headers),
    put: (path, body, headers) => send('PUT', path, body, headers),
    patch: (path, body, headers) => send('PATCH', path, body, headers),
    delete: (path, headers) => send('DELETE', path, undefined, headers),

    /** Answers with the new account's path. */
    async create(fields, consistency = 'BASE') {
      const { status, body, text } = await api.post(`/v1/accounts?consistency=${consistency}`, person(fields));
      if (status !== 201) throw new Error(`Sign-up answered ${status}: ${text}`);
      return `/v1/accounts/${body.id}`;
    },
    signUp: (fields) => api.create(fields, 'ACID'),
    events: async (path) => (await api.get(`${path}/events`)).body._embedded.accountEventList,
    types: async (path) => (await api.events(path)).map((event) => event.type.replace('ACCOUNT_', '')),

    /** Follows `next` to the present end of the feed. */
    async feed(from = '/v1/events?limit=1000') {
      const events = [];
      for (let next = from; ;) {
        const { _embedded, _links } = (await api.get(next)).body;
        events.push(..._embedded.accountEventList);
        next = _links.next.href.replace(/^.*\/v1/, '/v1');
        if (_embedded.accountEventList.length === 0) return { events, next };
      }
    },

    async live(path = '/v1/events', headers = {}) {
      const response = await open('GET', path, undefined, { accept: 'text/event-stream', ...headers });
      const stream = { response, status: response.statusCode, events: [], lastId: '', ended: false };
      let rest = '';
      response.setEncoding('utf8').on('data', (chunk) => {
        const lines = (rest + chunk).split('\n');
        rest = lines.pop();
        for (const line of lines) {
          if (line.startsWith('id: ')) stream.lastId = line.slice(4);
          if (line.startsWith('data: ')) stream.events.push(JSON.parse(line.slice(6)));
        }
      });
      response.on('error', () => undefined).on('close', () => (stream.ended = true));
      return stream;
    },

    /** Sends bytes as they are, and reads until the service closes the connection. */
    async raw(bytes) {
      const socket = connect(Number(new URL(url).port), '127.0.0.1');
      socket.write(bytes);
      const [head, body] = (await readText(socket)).split('\r\n\r\n');
      const [first, ...lines] = head.split('\r\n');
      const headers = Object.fromEntries(
        lines.map((line) => line.split(': ')).map(([name, value]) => [name.toLowerCase(), value]),
      );
      return { status: Number(first.split(' ')[1]), headers, body: JSON.parse(body) };
    },
  };
  return api;
}

export function times(count, make) {
  return Promise.all(Array.from({ length: count }, (_, index) => make(index)));
}

export function idOf(path) {
  return Number(path.split('/').at(-1));
}
