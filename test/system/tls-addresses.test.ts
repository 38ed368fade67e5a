import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer as createProxy } from 'node:http';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { onCleanup, tempFolder } from '../support/cleanup.js';
import { runOrThrow } from '../support/cluster.js';
import { describeWith, programs } from '../support/programs.js';
import { redisServer } from '../support/servers.js';
import { startService, until, workflowFile } from '../support/service.js';

// This machine, in a form that the service does not take for loopback, and so sends through the proxy.
const TARGET = '::ffff:7f00:1';

async function portOf(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => void server.close());
  return server.address().port;
}

function joinTo(port, socket) {
  const other = connect(port, '127.0.0.1').on('error', () => socket.destroy());
  socket
    .on('error', () => other.destroy())
    .pipe(other)
    .pipe(socket);
}

describeWith(['openssl', 'redis'], 'a server that is named by its address', () => {
  let credentials, NODE_EXTRA_CA_CERTS;
  beforeAll(async () => {
    const cwd = tempFolder();
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=x -addext subjectAltName=IP:${TARGET},IP:127.0.0.1 -keyout key -out crt`;
    await runOrThrow(programs.openssl, request.split(' '), { cwd });
    NODE_EXTRA_CA_CERTS = join(cwd, 'crt');
    credentials = { key: readFileSync(join(cwd, 'key')), cert: readFileSync(NODE_EXTRA_CA_CERTS) };
  });

  it("has its certificate checked against that, and not against the proxy's name", async () => {
    const target = await portOf(createServer(credentials, (_request, response) => response.end()));
    const proxy = createProxy().on('connect', (_request, socket) => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      joinTo(target, socket);
    });
    const api = await startService({
      NODE_EXTRA_CA_CERTS,
      HTTPS_PROXY: `http://localhost:${await portOf(proxy)}`,
      WORKFLOW_FILE: workflowFile({ accountCreated: { http: `https://[${TARGET}]:${target}`, attempts: 1 } }),
    });
    await until(api, await api.signUp(), { status: 'ACCOUNT_ACTIVE' });
  });

  it('is sent no server name, as Redis', async () => {
    const [redis, names] = [await redisServer(), new Set()];
    await redis.start();
    const front = createTlsServer(credentials, (socket) => {
      names.add(socket.servername);
      joinTo(redis.port, socket);
    });
    const api = await startService({ NODE_EXTRA_CA_CERTS, REDIS_URL: `rediss://127.0.0.1:${await portOf(front)}` });
    expect([(await api.get('/health/ready')).body.status, [...names]]).toEqual(['ok', [false]]);
  });
});
