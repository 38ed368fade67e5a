import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { CONNECTIONS } from './load.js';

export function newPerson() {
  return { firstName: 'Ada', lastName: 'Lovelace', email: `${randomUUID()}@example.com` };
}

export function randomBelow(limit) {
  return Math.floor(Math.random() * limit);
}

export async function signUp(call) {
  const account = await call('POST', '/v1/accounts?consistency=ACID', 201, newPerson());
  assert.equal(account.status, 'ACCOUNT_ACTIVE');
  return account.id;
}

/** Suspends or activates a random one of `ids`, which start active. No two connections share an account. */
export function toggle(ids, lanes = CONNECTIONS) {
  const suspended = new Set();
  return async (call, lane) => {
    const id = ids[randomBelow(Math.floor(ids.length / lanes)) * lanes + lane];
    const name = suspended.delete(id) ? 'activate' : suspended.add(id) && 'suspend';
    const { status } = await call('POST', `/v1/accounts/${id}/commands/${name}`, 200);
    assert.equal(status, name === 'suspend' ? 'ACCOUNT_SUSPENDED' : 'ACCOUNT_ACTIVE');
  };
}

export function read(ids) {
  return async (call) => {
    const id = ids[randomBelow(ids.length)];
    assert.equal((await call('GET', `/v1/accounts/${id}`, 200)).id, id);
  };
}

/** From the POST until a GET says ACTIVE. */
export async function baseSignUp(call) {
  const { id } = await call('POST', '/v1/accounts', 201, newPerson());
  while ((await call('GET', `/v1/accounts/${id}`, 200)).status !== 'ACCOUNT_ACTIVE');
}
