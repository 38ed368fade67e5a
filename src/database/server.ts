import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { parseDatabaseUrl, PASSED_ON, SSL_MODES } from '../config/database-url.js';
import { messageOf, StartupError } from '../errors.js';
import { log } from '../monitoring/log.js';
import { BoundClient } from './channel-binding.js';
import { isUnavailable } from './failures.js';

/** Settings for `pg`. A pool makes its connections with `Client`. */
export type ServerConfig = pg.ClientConfig & { Client: typeof pg.Client };

type Tls = ConnectionOptions | false;

const UNTRUSTED = /CERT|SELF_SIGNED|UNABLE_TO_(GET|VERIFY)|ERR_TLS_CERT_ALTNAME/;

/** How each server was first reached. A certificate that was trusted then must be trusted ever after. */
const settled = new Map<string, Tls>();

/** The first server in the URL that takes writes, as settings for `pg`. Failing that, any that answers. */
export async function findServer(url: string): Promise<ServerConfig> {
  const { servers = [], parameters = new Map<string, string>() } = parseDatabaseUrl(url) ?? {};
  const kind = parameters.get('target_session_attrs') ?? 'any';
  if (!['any', 'read-write', 'primary'].includes(kind)) {
    throw new StartupError(
      `DATABASE_URL: the service writes, so target_session_attrs must be read-write, primary or any.`,
    );
  }
  const binding = parameters.get('channel_binding') ?? process.env.PGCHANNELBINDING ?? 'disable';
  if (!['disable', 'prefer', 'require'].includes(binding))
    throw new StartupError('DATABASE_URL: channel_binding must be disable, prefer or require.');
  const common: ServerConfig = {
    Client: binding === 'require' ? BoundClient : pg.Client,
    enableChannelBinding: binding !== 'disable',
    user: parameters.get('user'),
    password: parameters.get('password'),
    database: parameters.get('dbname'),
    ...Object.fromEntries([...parameters].filter(([name]) => PASSED_ON.includes(name))),
  };
  let readOnly: ServerConfig | undefined;
  const failures: unknown[] = [];
  for (const server of servers) {
    try {
      const { config, isReadOnly } = await reach(
        { ...common, ...server },
        parameters,
        servers.length > 1 ? 2000 : 5000,
      );
      if (!isReadOnly) return config;
      readOnly ??= config;
    } catch (error) {
      failures.push(error);
    }
  }
  if (readOnly) return readOnly;
  throw failures.find((error) => !isUnavailable(error)) ?? failures[0];
}

async function reach(
  server: ServerConfig,
  parameters: Map<string, string>,
  timeoutMs: number,
): Promise<{ config: ServerConfig; isReadOnly: boolean }> {
  const place = JSON.stringify([server, [...parameters]]);
  const known = settled.get(place);
  const ways = known === undefined ? waysTo(server, parameters) : [known];
  let failure: unknown;
  for (const [index, ssl] of ways.entries()) {
    const isUnverified = ssl && ssl.rejectUnauthorized === false;
    // Checking is given up only for a certificate that is not trusted, and for no other failure.
    if (isUnverified && index > 0 && !UNTRUSTED.test(String((failure as { code?: string }).code))) continue;
    const client = new server.Client({
      ...server,
      ssl,
      connectionTimeoutMillis: timeoutMs,
      query_timeout: timeoutMs,
    }).on('error', () => undefined);
    try {
      await client.connect();
      const { rows } = await client.query<{ transaction_read_only: string }>('SHOW transaction_read_only');
      if (isUnverified && index > 0) {
        log.warn(
          "PostgreSQL's certificate is not trusted, so the connection is encrypted but not verified. Use sslmode=verify-full, with its CA in sslrootcert",
        );
      }
      settled.set(place, ssl);
      return { config: { ...server, ssl }, isReadOnly: rows[0]?.transaction_read_only === 'on' };
    } catch (error) {
      if (isUnavailable(error)) throw error;
      // That a server has no TLS says nothing about why the plain way in failed.
      if (!failure || !/does not support SSL/.test(messageOf(error))) failure = error;
    } finally {
      client.end().catch(() => undefined);
    }
  }
  if (!UNTRUSTED.test(String((failure as { code?: string }).code))) throw failure;
  throw new StartupError(
    `DATABASE_URL: PostgreSQL's certificate is refused: ${messageOf(failure)}. Name its CA in sslrootcert, and its host as the certificate does.`,
  );
}

/** The ways to connect that `sslmode` allows, the best first. */
function waysTo({ host }: pg.ClientConfig, parameters: Map<string, string>): Tls[] {
  const given = (name: string): string | undefined => parameters.get(name) ?? process.env[`PG${name.toUpperCase()}`];
  const file = (name: string, path = given(name)): string | undefined => {
    if (path && !existsSync(path)) throw new StartupError(`DATABASE_URL: ${name} names ${path}, which does not exist.`);
    return path ? readFileSync(path, 'utf8') : undefined;
  };
  // `ssl` is the driver's own parameter, which the first release took.
  const legacy = { true: 'verify-full', 1: 'verify-full', 'no-verify': 'no-verify' }[parameters.get('ssl') ?? ''];
  const hasFiles = ['sslrootcert', 'sslcert'].some((name) => parameters.has(name));
  const mode = parameters.get('sslmode') ?? legacy ?? process.env.PGSSLMODE ?? (hasFiles ? 'verify-full' : 'allow');
  if (!SSL_MODES.some((known) => known === mode))
    throw new StartupError(`DATABASE_URL: sslmode must be one of ${SSL_MODES.join(', ')}.`);
  if (mode === 'disable' || host?.startsWith('/')) return [false];

  const usual = join(homedir(), '.postgresql', 'root.crt');
  const root = given('sslrootcert') ?? (existsSync(usual) ? usual : undefined);
  const full: ConnectionOptions = {
    ca: root === 'system' ? undefined : file('sslrootcert', root ?? ''),
    cert: file('sslcert'),
    key: file('sslkey'),
    passphrase: given('sslpassword'),
  };
  const byCa = { ...full, checkServerIdentity: () => undefined };
  const unverified = { ...full, rejectUnauthorized: false };
  if (mode === 'verify-full' || root === 'system') return [full];
  if (mode === 'no-verify') return [unverified];
  // With a CA named, libpq checks against it in every mode.
  const encrypted = full.ca ? [full, byCa] : mode === 'verify-ca' ? [full] : [full, unverified];
  return mode === 'allow' ? [false, ...encrypted] : mode === 'prefer' ? [...encrypted, false] : encrypted;
}
