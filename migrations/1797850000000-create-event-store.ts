import type { MigrationInterface, QueryRunner } from 'typeorm';

// Rows in these tables live for milliseconds. Truncating them would take a lock that stalls every write.
const QUEUE = `autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false`;

export class CreateEventStore1797850000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- The log. Times are epoch milliseconds, as in the API.
      CREATE TABLE events (
        id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        account_id bigint NOT NULL,
        created_at bigint NOT NULL,
        sequence   integer NOT NULL,
        type       text NOT NULL,
        status     text NOT NULL,
        action     text NOT NULL,
        actor      text NOT NULL,
        reason     text,
        data       jsonb,
        CONSTRAINT events_sequence UNIQUE (account_id, sequence)
      );

      -- Owned by no table, so that emptying the projection cannot hand out an id again.
      CREATE SEQUENCE account_ids;

      -- The projection. The columns after "fields" are derived from it, for uniqueness and search.
      CREATE TABLE accounts (
        id                 bigint PRIMARY KEY,
        created_at         bigint NOT NULL,
        last_modified      bigint NOT NULL,
        revision           integer NOT NULL,
        sequence           integer NOT NULL,
        lifecycle_sequence integer NOT NULL,
        erased             boolean NOT NULL,
        status             text NOT NULL,
        fields             jsonb NOT NULL,
        email_key          text COLLATE "C",
        full_name_key      text COLLATE "C",
        last_name_key      text COLLATE "C",
        account_number     text COLLATE "C",
        user_id            bigint,
        default_for        bigint
      ) WITH (autovacuum_vacuum_scale_factor = 0.005); -- Search reads indexes alone only where vacuum has been.
      CREATE UNIQUE INDEX accounts_email ON accounts (email_key) INCLUDE (id) WHERE email_key IS NOT NULL;
      CREATE UNIQUE INDEX accounts_number ON accounts (account_number) WHERE account_number IS NOT NULL;
      CREATE UNIQUE INDEX accounts_default ON accounts (default_for) WHERE default_for IS NOT NULL;
      CREATE INDEX accounts_user ON accounts (user_id, id) WHERE user_id IS NOT NULL;
      CREATE INDEX accounts_full_name ON accounts (full_name_key, id) WHERE full_name_key IS NOT NULL;
      CREATE INDEX accounts_last_name ON accounts (last_name_key, id) WHERE last_name_key IS NOT NULL;
      CREATE INDEX accounts_status ON accounts (status, id);
      -- With the usual 100 buckets, a rare prefix looks common to the planner, which then walks the table by id.
      ALTER TABLE accounts ALTER email_key SET STATISTICS 400,
        ALTER full_name_key SET STATISTICS 400, ALTER last_name_key SET STATISTICS 400;

      -- One row for each account with actions to run: those of its events next_sequence to last_sequence.
      -- due_at is the next attempt, or the end of the lease while there is one, or null once the action has failed.
      CREATE TABLE workflows (
        account_id    bigint PRIMARY KEY,
        due_at        timestamptz,
        next_sequence integer NOT NULL,
        last_sequence integer NOT NULL,
        attempts      integer NOT NULL DEFAULT 0,
        lease         uuid,
        last_error    text
      ) WITH (${QUEUE});
      CREATE INDEX workflows_due ON workflows (due_at) WHERE due_at IS NOT NULL;
      CREATE INDEX workflows_failed ON workflows (account_id) WHERE due_at IS NULL;

      -- An event waits in feed_queue until, after its commit, it is given its position in the feed.
      CREATE TABLE feed_queue (event_id bigint PRIMARY KEY) WITH (${QUEUE});
      CREATE TABLE feed (position bigint PRIMARY KEY, event_id bigint NOT NULL);

      -- The last position that RabbitMQ has confirmed.
      CREATE TABLE relay (position bigint NOT NULL);
      INSERT INTO relay VALUES (0);

      -- Key and request are hashes, since either may hold personal data.
      CREATE TABLE idempotency_keys (
        key        bytea PRIMARY KEY,
        request    bytea NOT NULL,
        result     jsonb NOT NULL,
        created_at timestamptz NOT NULL DEFAULT now()
      );
      CREATE INDEX idempotency_keys_age ON idempotency_keys (created_at);

      -- Prefixes cache keys, so that two databases can share one Redis.
      CREATE TABLE installation (id uuid NOT NULL);
      INSERT INTO installation VALUES (gen_random_uuid());

      CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN
        RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
      END $$;

      CREATE FUNCTION allow_only_erasure() RETURNS trigger LANGUAGE plpgsql AS $$
      DECLARE
        bare events := OLD;
      BEGIN
        bare.reason := NULL;
        bare.data := NULL;
        IF NEW IS NOT DISTINCT FROM bare AND 'ACCOUNT_DELETED' =
          (SELECT type FROM events WHERE account_id = OLD.account_id ORDER BY sequence DESC LIMIT 1)
        THEN
          RETURN NEW;
        END IF;
        RAISE EXCEPTION 'events is append-only';
      END $$;

      CREATE TRIGGER erasure_only BEFORE UPDATE ON events FOR EACH ROW EXECUTE FUNCTION allow_only_erasure();
      CREATE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON events EXECUTE FUNCTION refuse_change();
      CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON feed EXECUTE FUNCTION refuse_change();
    `);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Undoing this migration would destroy the event log. Drop the database instead.'));
  }
}
