import { hash } from 'node:crypto';
import { domainToASCII, domainToUnicode } from 'node:url';
import type { MigrationInterface, QueryRunner } from 'typeorm';
import { log } from '../src/monitoring/log.js';

/** Timers, the workflow's history, user names, search by word and the activity indexes. */
export class ExtendAccounts1797940000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- In the order of a write, so that one still under way cannot deadlock with this.
      LOCK accounts, workflows, events;

      ALTER TABLE events ADD timer jsonb, ADD account_created_at bigint;

      DROP INDEX accounts_email, accounts_number, accounts_full_name, accounts_last_name, accounts_status;
      ALTER TABLE accounts RENAME full_name_key TO first_name_key;
      -- Format 1 took some pairs for different that have one key now. A twin column tells those apart, and is 0 otherwise.
      ALTER TABLE accounts
        ADD email_twin bigint NOT NULL DEFAULT 0,
        ADD number_twin bigint NOT NULL DEFAULT 0,
        ADD user_name_key text COLLATE "C",
        ADD external_id text COLLATE "C",
        ADD emails jsonb,
        ADD search_words text COLLATE "C",
        ADD search_signature bit(256),
        ADD timer jsonb,
        ALTER email_key SET STATISTICS -1, ALTER first_name_key SET STATISTICS -1, ALTER last_name_key SET STATISTICS -1;

      -- "superseding" holds the sequences of the actions that do not wait behind a failing one.
      ALTER TABLE workflows ADD refused boolean NOT NULL DEFAULT false, ADD superseding integer[] NOT NULL DEFAULT '{}';
      -- A worker of format 1 would run actions without guards, timers or supersedes. The new name keeps it from claiming any.
      ALTER TABLE workflows RENAME attempts TO failures;
      UPDATE workflows SET refused = true WHERE last_error ~ '^(HTTP 422|Refusal)(:|$)';

      CREATE TABLE workflow_history (
        account_id bigint,
        id         bigint GENERATED ALWAYS AS IDENTITY,
        at         bigint NOT NULL DEFAULT extract(epoch FROM now()) * 1000,
        action     text NOT NULL,
        outcome    text NOT NULL,
        actor      text NOT NULL,
        reason     text,
        PRIMARY KEY (account_id, id)
      );

      -- The next two tables are indexes of "accounts", which triggers keep.
      -- due_at is the deadline at first, then the end of a worker's claim or the next attempt.
      CREATE TABLE timers (
        account_id bigint PRIMARY KEY,
        at         bigint NOT NULL,
        due_at     bigint NOT NULL,
        attempts   integer NOT NULL DEFAULT 0,
        command    text NOT NULL,
        last_error text
      ) WITH (autovacuum_vacuum_scale_factor = 0.01, vacuum_truncate = false);
      CREATE INDEX timers_at ON timers (at);
      CREATE INDEX timers_due ON timers (due_at);

      -- A block is 16,384 ids. A search goes block by block until it has a page, so it never sorts all matches.
      CREATE TABLE search_terms (
        block      bigint,
        account_id bigint,
        term       text COLLATE "C",
        signature  bit(256) NOT NULL
      ) WITH (autovacuum_vacuum_insert_scale_factor = 0.005);

      CREATE FUNCTION terms_of(words text) RETURNS SETOF text LANGUAGE sql IMMUTABLE AS $$
        SELECT DISTINCT left(word, 24) FROM unnest(string_to_array(words, ' ')) word WHERE word NOT IN ('', '@')
      $$;

      CREATE FUNCTION index_new_accounts() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN
        INSERT INTO search_terms SELECT id >> 14, id, term, search_signature FROM added, terms_of(search_words) term;
        INSERT INTO timers (account_id, at, due_at, command)
        SELECT id, (timer ->> 'at')::bigint, (timer ->> 'at')::bigint, timer ->> 'command' FROM added WHERE timer IS NOT NULL;
        RETURN NULL;
      END $$;

      CREATE FUNCTION index_changed_account() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
      DECLARE
        terms text[];
      BEGIN
        IF OLD.search_words IS DISTINCT FROM NEW.search_words THEN
          terms := ARRAY(SELECT terms_of(OLD.search_words));
          DELETE FROM search_terms WHERE block = OLD.id >> 14 AND term = ANY(terms) AND account_id = OLD.id;
          INSERT INTO search_terms SELECT NEW.id >> 14, NEW.id, terms_of(NEW.search_words), NEW.search_signature;
        END IF;
        IF OLD.timer IS DISTINCT FROM NEW.timer THEN
          DELETE FROM timers WHERE account_id = OLD.id;
          INSERT INTO timers (account_id, at, due_at, command)
          SELECT NEW.id, at, at, command FROM jsonb_to_record(NEW.timer) AS t (at bigint, command text) WHERE at IS NOT NULL;
        END IF;
        RETURN NULL;
      END $$;

      CREATE FUNCTION empty_indexes() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN
        TRUNCATE search_terms, timers;
        RETURN NULL;
      END $$;
    `);

    const progress = await rekey(runner);
    progress('building indexes, which takes about as long again');
    await runner.query(`
      -- This writes the table anew, which also drops the old version of every row.
      ALTER TABLE accounts ALTER revision TYPE bigint;
      CREATE UNIQUE INDEX accounts_email ON accounts (email_key, email_twin) WHERE email_key IS NOT NULL;
      CREATE UNIQUE INDEX accounts_number ON accounts (account_number, number_twin) WHERE account_number IS NOT NULL;
      CREATE UNIQUE INDEX accounts_user_name ON accounts (user_name_key) WHERE user_name_key IS NOT NULL;
      CREATE INDEX accounts_external ON accounts (external_id, id) WHERE external_id IS NOT NULL;
      CREATE INDEX accounts_emails ON accounts USING gin (emails jsonb_path_ops) WITH (fastupdate = off) WHERE emails IS NOT NULL;
      CREATE INDEX accounts_status ON accounts (status, id) WHERE NOT erased;

      INSERT INTO search_terms SELECT id >> 14, id, term, search_signature FROM accounts, terms_of(search_words) term;
      ALTER TABLE search_terms ADD PRIMARY KEY (block, term, account_id) INCLUDE (signature);

      -- Types are few, so activity reads a page for each and merges them. Two indexes then serve every filter.
      CREATE INDEX events_by_type ON events (type, created_at, id);
      CREATE INDEX events_by_actor ON events (actor, type, created_at, id);

      CREATE TRIGGER index_new AFTER INSERT ON accounts REFERENCING NEW TABLE AS added EXECUTE FUNCTION index_new_accounts();
      CREATE TRIGGER index_changed AFTER UPDATE ON accounts FOR EACH ROW
        WHEN (OLD.search_words IS DISTINCT FROM NEW.search_words OR OLD.timer IS DISTINCT FROM NEW.timer)
        EXECUTE FUNCTION index_changed_account();
      CREATE TRIGGER index_deleted AFTER DELETE ON accounts FOR EACH ROW EXECUTE FUNCTION index_changed_account();
      CREATE TRIGGER index_emptied AFTER TRUNCATE ON accounts EXECUTE FUNCTION empty_indexes();
      ALTER TABLE events ALTER action DROP NOT NULL;
    `);
    // Statistics of empty tables would make the planner believe them tiny until they are next analysed.
    if (progress('updating statistics')) await runner.query('ANALYZE accounts, search_terms');
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Undoing this migration would lose timers and fields. Restore a backup instead.'));
  }
}

/** Gives every account its keys and words, a few at a time. Answers with a way to report what follows. */
async function rekey(runner: QueryRunner): Promise<(step: string) => boolean> {
  const [{ total }] = (await runner.query('SELECT count(*)::int AS total FROM accounts')) as [{ total: number }];
  const progress = (step: string): boolean => {
    if (total > 0) log.info(`Migrating: ${step}`);
    return total > 0;
  };
  for (let [after, done, shownAt] = [-1, 0, -Infinity]; ;) {
    const accounts = (await runner.query(
      'SELECT id::float8, fields FROM accounts WHERE id > $1 ORDER BY accounts.id LIMIT 500',
      [after],
    )) as {
      id: number;
      fields: Fields;
    }[];
    const last = accounts.at(-1);
    if (!last) return progress;
    const keys = accounts.map(({ id, fields }) => keysOf(id, fields));
    await runner.query(
      `UPDATE accounts a
       SET (email_key, email_twin, account_number, number_twin, first_name_key, search_words, search_signature) =
         (k.email_key, k.email_twin, k.account_number, k.number_twin, k.first_name_key, k.search_words, k.search_signature)
       FROM jsonb_populate_recordset(NULL::accounts, $1) k WHERE a.id = k.id AND a.id > $2 AND a.id <= $3`,
      [JSON.stringify(keys), after, last.id],
    );
    [after, done] = [last.id, done + accounts.length];
    if (performance.now() - shownAt < 2000 && done < total) continue;
    shownAt = performance.now();
    progress(`${done} of ${total} accounts have their new keys`);
  }
}

// The rest is a frozen copy of how storage format 2 made an account's keys. The live code may change, and this must not.

type Fields = Partial<Record<'firstName' | 'lastName' | 'userName' | 'accountNumber' | 'email', string>>;

function keysOf(id: number, fields: Fields): object {
  const { email, accountNumber, firstName } = fields;
  const words = searchWords(fields);
  return {
    id,
    email_key: email ? emailKey(email) : null,
    email_twin: email && emailKey(email) !== foldCase(email) ? id : 0,
    account_number: accountNumber ? numberKey(accountNumber) : null,
    number_twin: accountNumber && numberKey(accountNumber) !== accountNumber ? id : 0,
    first_name_key: firstName ? foldCase(firstName) : null,
    search_words: words || null,
    search_signature: words ? signatureOf(words.split(' ')) : null,
  };
}

const ASCII = /^[ -~]*$/;
const LONGEST_KEY_BYTES = 2000;
function foldCase(text: string): string {
  if (ASCII.test(text)) return text.toLowerCase();
  return text.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize('NFC');
}
function visible(text: string): string {
  return text.replace(/\p{DI}/gu, '');
}
function narrow(text: string): string {
  return text.replace(/[！-～]/g, (wide) => wide.normalize('NFKC')).replace(/[。｡](?!.*@)/g, '.');
}

function numberKey(accountNumber: string): string {
  return visible(accountNumber).trim().normalize('NFC');
}

function userNameKey(userName: string): string {
  if (ASCII.test(userName)) return userName.toLowerCase();
  return bounded(visible(userName).normalize('NFKC').trim().split('ı').map(foldCase).join('ı'));
}

function emailKey(email: string): string {
  if (ASCII.test(email)) return email.toLowerCase();
  const address = narrow(visible(email));
  const at = address.lastIndexOf('@') + 1;
  const domain = address.slice(at).replaceAll('ẞ', 'ß');
  const inDns = ASCII.test(domain) || /[/?#%\\:]/.test(domain) ? '' : domainToASCII(domain);
  return bounded(userNameKey(address.slice(0, at)) + (inDns || domain.toLowerCase()));
}
function bounded(key: string): string {
  return Buffer.byteLength(key) > LONGEST_KEY_BYTES ? hash('sha256', key) : key;
}

const APOSTROPHES = /['’‘‛ʼʻʹ`´′＇]/g;
const ACCENTS = /(?=\p{M})(?:[\u0300-\u06ff]|[\u1ab0-\u1dff]|[\u20d0-\u20ff]|[\ufe20-\ufe2f])/gu;
const PLAIN: Record<string, string> = {
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ŧ: 't',
  ŋ: 'n',
  ə: 'e',
  þ: 'th',
  æ: 'ae',
  œ: 'oe',
};
const WORD = /[\p{L}\p{N}\p{M}]+|@/gu;
const SHIFTS_BY_LETTER = [[24], [24, 16], [24, 16, 8], [24], [24]];
function wordsOf(text: string): string[] {
  if (/^[ -&(-_a-~]*$/.test(text)) return text.toLowerCase().match(/[a-z\d]+|@/g) ?? [];
  const letters = foldCase(visible(text).replace(APOSTROPHES, '').normalize('NFKD'))
    .normalize('NFD')
    .replace(ACCENTS, '');
  return letters.replace(/[øłđðħŧŋəþæœ]/g, (letter) => PLAIN[letter] ?? letter).match(WORD) ?? [];
}
function symbolOf(text: string): string[] {
  const first = String.fromCodePoint(text.codePointAt(0) ?? 0);
  return wordsOf(first).some((word) => word !== '@') ? [] : [`#${first.codePointAt(0)}#`];
}
function searchWords({ firstName, lastName, userName, accountNumber, email }: Fields): string {
  const readable = email && /xn--/i.test(email) ? `@${domainToUnicode(email.split('@').at(-1) ?? '')}` : undefined;
  let words = '';
  for (const text of [firstName, lastName, userName, accountNumber, email, readable]) {
    if (!text) continue;
    const apart = text.replace(APOSTROPHES, ' ');
    for (const word of [...symbolOf(text), ...wordsOf(text), ...(apart === text ? [] : wordsOf(apart))])
      words += ` ${word}`;
  }
  return words;
}
function signatureOf(words: string[]): string {
  const bits = Buffer.alloc(32);
  const set = (bit: number): void => void (bits[bit >> 3] = (bits[bit >> 3] ?? 0) | (1 << (bit & 7)));
  for (const word of words) {
    for (let index = 0, code = 0; index < word.length && index < SHIFTS_BY_LETTER.length; index++) {
      code = Math.imul(code ^ word.charCodeAt(index), 0x9e3779b1);
      for (const shift of SHIFTS_BY_LETTER[index] ?? []) set((code >>> shift) & 255);
    }
  }
  return `x${bits.toString('hex')}`;
}
