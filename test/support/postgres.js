import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { EmbeddedCluster } from '../../dist/src/database/embedded-cluster.js';
import { onCleanup, tempFolder } from './cleanup.js';
import { freePort } from './processes.js';

export function postmasterOf(dataDir) {
  return parseInt(readFileSync(join(dataDir, 'postgres/cluster/postmaster.pid'), 'utf8'));
}

/** A throwaway cluster from the binaries that the service itself embeds. */
export async function startEmbedded() {
  const folder = tempFolder();
  const cluster = new EmbeddedCluster(folder);
  const port = await freePort();
  await cluster.createIfMissing();
  await cluster.start(port);
  onCleanup(() => cluster.stop());
  return { url: cluster.url(port) };
}

export async function query(url, text, values) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

export async function createDatabase(serverUrl = process.env.TEST_DATABASE_URL) {
  const url = new URL(serverUrl);
  url.pathname = `test_${randomUUID().replaceAll('-', '')}`;
  await query(serverUrl, `CREATE DATABASE ${url.pathname.slice(1)}`);
  return url.href;
}

/** A connection with a transaction left open. */
export async function openTransaction(url, statement) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(`BEGIN; ${statement}`);
  onCleanup(() => client.end());
  return client;
}

const DUMP = `SELECT string_agg(query_to_xml(format('SELECT * FROM %I t ORDER BY t::text', tablename), false, true, '')::text, '' ORDER BY tablename) AS rows
  FROM pg_tables WHERE schemaname = 'public' AND tablename <> ALL($1)`;

/** Every row of every table, as text. */
export async function dump(url, except = []) {
  return (await query(url, DUMP, [except]))[0].rows;
}

/** For a test that looks again and again: a function that answers with a digest of the dump, on one connection. */
export async function watchDatabase(url, except) {
  const client = await openTransaction(url, 'COMMIT');
  return async () => (await client.query(`SELECT md5(rows) FROM (${DUMP}) dump`, [except])).rows[0].md5;
}
