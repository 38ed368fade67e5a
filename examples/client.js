import { setTimeout as sleep } from 'node:timers/promises';

/** Calls the service as the product's own code would. `outbox` has the confirmation links that it has mailed. */
export function clientOf(url, outbox, key) {
  const send = async (method, path, body, headers) => {
    const response = await fetch(url + path, {
      method,
      headers: { 'content-type': 'application/json', ...(key && { authorization: `Bearer ${key}` }), ...headers },
      body: body && JSON.stringify(body),
    });
    return response.status === 204 ? {} : response.json();
  };
  const api = {
    send,
    get: (path) => send('GET', path),
    post: (path, body = {}, headers) => send('POST', path, body, headers),
    as: (secret) => clientOf(url, outbox, secret),
    async until(path, isSo) {
      while (!isSo(await api.get(path))) await sleep(50);
    },
    async waitFor(path, status) {
      await api.until(path, (resource) => resource.status.endsWith(`_${status}`));
      await api.until(`${path}/workflow`, ({ state }) => state === 'settled');
    },
    async confirm(id, email, status = 'ACTIVE') {
      await fetch(outbox.get(email));
      await api.waitFor(`/v1/accounts/${id}`, status);
      return id;
    },
  };
  return api;
}
