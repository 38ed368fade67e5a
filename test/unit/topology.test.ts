import { ensureTopology } from '../../src/broker/topology.js';

// A stand-in: the brokers that refuse a passive declare with 403, from 4.2.6 on, are newer than any that can be installed.
function brokerAnswering(codes) {
  const answer = (name) => () =>
    codes[name] ? Promise.reject(Object.assign(new Error(), { code: codes[name] })) : Promise.resolve({});
  const channel = new Proxy({}, { get: (_channel, name) => (name === 'then' ? undefined : answer(name)) });
  return { createChannel: () => Promise.resolve(channel) } as never;
}

const MAY_NOT_CONFIGURE = { checkExchange: 403, assertExchange: 403, checkQueue: 403, assertQueue: 403 };

it('tells what it may not look at from what is missing', async () => {
  expect(await ensureTopology(brokerAnswering(MAY_NOT_CONFIGURE))).toBe(true);
  expect(await ensureTopology(brokerAnswering({ ...MAY_NOT_CONFIGURE, get: 404 }))).toBe(false);
  await expect(ensureTopology(brokerAnswering({ ...MAY_NOT_CONFIGURE, checkExchange: 404 }))).rejects.toThrow(
    'does not exist',
  );
});
