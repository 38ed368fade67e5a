// The least that any service could do: one prepared statement for each request, and no workflow, feed or checks.
import { createServer } from 'node:http';
import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
await pool.query(`
  CREATE TABLE accounts (id serial PRIMARY KEY, status text, sequence int, fields jsonb);
  CREATE UNIQUE INDEX ON accounts ((fields ->> 'email'));
  CREATE TABLE events (id bigserial PRIMARY KEY, account_id int, sequence int, type text, UNIQUE (account_id, sequence))`);

const STATEMENTS = {
  signUp: `WITH a AS (INSERT INTO accounts (status, sequence, fields) VALUES ('ACCOUNT_ACTIVE', 3, $1) RETURNING *),
    e AS (INSERT INTO events (account_id, sequence, type)
          SELECT id, n, type FROM a, unnest('{CREATED,CONFIRMED,ACTIVATED}'::text[]) WITH ORDINALITY AS t (type, n))
    SELECT * FROM a`,
  change: `WITH a AS (UPDATE accounts SET status = $2, sequence = sequence + 1 WHERE id = $1 AND status <> $2 RETURNING *),
    e AS (INSERT INTO events (account_id, sequence, type) SELECT id, sequence, status FROM a)
    SELECT * FROM a`,
  read: 'SELECT * FROM accounts WHERE id = $1',
};

function statementFor(url, body) {
  const [, , , id, , command] = url.split('/');
  if (command) return ['change', [id, command === 'suspend' ? 'ACCOUNT_SUSPENDED' : 'ACCOUNT_ACTIVE']];
  return id ? ['read', [id]] : ['signUp', [body]];
}

createServer((request, response) => {
  if (request.url === '/health/live') return void response.end();
  let body = '';
  request.on('data', (chunk) => (body += chunk));
  request.on('end', () => {
    const [name, values] = statementFor(request.url, body);
    pool.query({ name, text: STATEMENTS[name], values }).then(
      ({ rows }) => response.writeHead(name === 'signUp' ? 201 : 200).end(JSON.stringify(rows[0])),
      () => response.writeHead(500).end('{}'),
    );
  });
}).listen(Number(process.env.PORT), '127.0.0.1');
