import type { MigrationInterface, QueryRunner } from 'typeorm';
import { LOCKS } from '../src/database/locks.js';

/**
 * The append. It is a function so that it is planned once without leaving a prepared statement on the connection.
 * Its input is made by `encode` in appender.ts. A write leaves out what it lacks: to `@?`, even a null is there.
 * A running process may still be calling it, so a later release that changes its input gives it a new name.
 */
export class AppendInBatches1797940000001 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TYPE judged_write AS (
        refusal text, account_id bigint, is_new boolean, has_workflow boolean, revision bigint, event_ids bigint[],
        changes jsonb, events jsonb, key bytea, request bytea,
        next_action integer, completes integer, lease uuid, superseding integer[], compensated text
      );

      CREATE FUNCTION append_events(batch jsonb)
      RETURNS TABLE (refusal text, account_id bigint, event_ids bigint[], revision bigint, is_leased boolean, lineage uuid)
      LANGUAGE plpgsql
      -- The queue tables are nearly empty most of the time. Left alone, the planner would replan, or settle on scans.
      -- Each OFFSET 0 and = ANY below likewise keeps a plan made while a table was small from reading all of it.
      SET plan_cache_mode = force_generic_plan SET jit = off
      SET enable_seqscan = off SET enable_bitmapscan = off SET enable_hashjoin = off SET enable_mergejoin = off
      AS $$
      #variable_conflict use_column
      DECLARE
        here installation := current_installation();
        lease_end timestamptz := now() + interval '10 seconds';
        duplicates text[];
        judged judged_write[];
        gone judged_write;
      BEGIN
        -- One write that waits would hold up all the others. The batch fails instead, and each is sent again alone.
        -- Of lone writes, one at a time may wait. The others give their connections back, and come again.
        PERFORM set_config('lock_timeout', CASE
          WHEN jsonb_array_length(batch) > 1 THEN '50ms'
          WHEN pg_try_advisory_xact_lock(${LOCKS.waitingWrite}) THEN '2s'
          ELSE '10ms' END, true);

        -- 1. For each write, the unique index that would refuse it. This comes first, so that whenever a repeat
        -- sees its original as a duplicate, step 2 sees the original's idempotency key.
        IF batch @? '$[*].changes.fields' THEN
          duplicates := ARRAY(
            SELECT CASE
              WHEN after.email_key IS DISTINCT FROM before.email_key
                AND EXISTS (SELECT FROM accounts WHERE email_key = after.email_key OFFSET 0) THEN 'accounts_email'
              WHEN after.user_name_key IS DISTINCT FROM before.user_name_key
                AND EXISTS (SELECT FROM accounts WHERE user_name_key = after.user_name_key OFFSET 0) THEN 'accounts_user_name'
              WHEN after.account_number IS DISTINCT FROM before.account_number
                AND EXISTS (SELECT FROM accounts WHERE account_number = after.account_number OFFSET 0) THEN 'accounts_number'
              WHEN after.default_for IS DISTINCT FROM before.default_for
                AND EXISTS (SELECT FROM accounts WHERE default_for = after.default_for OFFSET 0) THEN 'accounts_default'
            END
            FROM ROWS FROM (jsonb_to_recordset(batch) AS (id bigint, changes jsonb)) WITH ORDINALITY AS given
            LEFT JOIN LATERAL (SELECT a AS whole, a.* FROM accounts a WHERE a.id = given.id OFFSET 0) before ON true
            CROSS JOIN jsonb_populate_record(before.whole, given.changes) after
            ORDER BY ordinality
          );
        END IF;

        -- 2. Lock, judge and number. Each write is refused here or not at all, so that it fails nobody else.
        judged := ARRAY(
          SELECT ROW(
            refusal, CASE WHEN refusal IS NULL THEN coalesce(given.id, nextval('account_ids')) END,
            given.id IS NULL, workflow.account_id IS NOT NULL,
            -- Above the floor, no ETag that was given out before a restore comes back.
            CASE WHEN given.id IS NULL THEN 0 ELSE greatest(read_revision, here.floor) END + jsonb_array_length(events),
            ARRAY(SELECT nextval('events_id_seq') FROM jsonb_array_elements(events) WHERE refusal IS NULL),
            changes, events, key, request, next_action, completes, given.lease, given.superseding, compensated
          )::judged_write
          FROM ROWS FROM (jsonb_to_recordset(batch) AS (
            id bigint, read_revision bigint, changes jsonb, events jsonb, key bytea, request bytea,
            next_action integer, completes integer, lease uuid, superseding integer[], compensated text
          )) WITH ORDINALITY AS given
          -- An erasure drops the waiting actions, even if it brings none of its own.
          CROSS JOIN LATERAL (
            SELECT coalesce(given.next_action, given.completes) IS NOT NULL OR given.changes @> '{"erased": true}'
          ) needs (changes_workflow)
          -- Never waiting for these rows also means that two instances cannot deadlock on them.
          LEFT JOIN LATERAL (
            SELECT a.id, a.revision FROM accounts a WHERE a.id = given.id FOR NO KEY UPDATE SKIP LOCKED
          ) account ON true
          LEFT JOIN LATERAL (
            SELECT * FROM workflows w WHERE w.account_id = account.id AND changes_workflow FOR UPDATE SKIP LOCKED
          ) workflow ON true
          CROSS JOIN LATERAL (
            SELECT CASE
              WHEN given.id IS NOT NULL AND account.revision IS DISTINCT FROM given.read_revision THEN
                CASE WHEN account.id IS NULL AND EXISTS (SELECT FROM accounts WHERE id = given.id AND revision = given.read_revision OFFSET 0)
                  THEN 'locked' ELSE 'overtaken' END
              WHEN workflow.account_id IS NULL AND given.id IS NOT NULL AND changes_workflow
                AND EXISTS (SELECT FROM workflows WHERE account_id = given.id OFFSET 0) THEN 'locked'
              WHEN given.completes IS NOT NULL
                AND (workflow.lease, workflow.next_sequence) IS DISTINCT FROM (given.lease, given.completes) THEN 'unleased'
              WHEN given.key IS NOT NULL AND EXISTS (SELECT FROM idempotency_keys WHERE key = given.key OFFSET 0) THEN 'repeated'
              ELSE duplicates[ordinality]
            END OFFSET 0
          ) verdict (refusal)
          ORDER BY ordinality
        );

        -- 3. The accounts. A statement costs time even for no rows, so those that no write needs are left out.
        IF batch @? '$[*] ? (!exists(@.id))' THEN
          INSERT INTO accounts (
            id, revision, created_at, last_modified, sequence, lifecycle_sequence, erased, status, timer, fields,
            email_key, user_name_key, account_number, external_id, user_id, default_for,
            first_name_key, last_name_key, emails, search_words, search_signature
          )
          SELECT account_id, x.revision, created_at, last_modified, sequence, lifecycle_sequence, erased, status, timer, fields,
            email_key, user_name_key, account_number, external_id, user_id, default_for,
            first_name_key, last_name_key, emails, search_words, search_signature
          FROM unnest(judged) x, jsonb_populate_record(NULL::accounts, x.changes) WHERE refusal IS NULL AND is_new;
        END IF;
        IF batch @? '$[*].id' THEN
          UPDATE accounts a SET (
            revision, last_modified, sequence, lifecycle_sequence, erased, status, timer, fields,
            email_key, user_name_key, account_number, external_id, user_id, default_for,
            first_name_key, last_name_key, emails, search_words, search_signature, email_twin, number_twin
          ) = (
            SELECT x.revision, last_modified, sequence, lifecycle_sequence, erased, status, timer, fields,
              email_key, user_name_key, account_number, external_id, user_id, default_for,
              first_name_key, last_name_key, emails, search_words, search_signature,
              CASE WHEN email_key = a.email_key THEN email_twin ELSE 0 END,
              CASE WHEN account_number = a.account_number THEN number_twin ELSE 0 END
            FROM jsonb_populate_record(a, x.changes)
          )
          FROM unnest(judged) x WHERE a.id = x.account_id
            AND a.id = ANY(ARRAY(SELECT account_id FROM unnest(judged) WHERE refusal IS NULL AND NOT is_new));
        END IF;

        -- 4. The events, and their places in the feed's queue.
        WITH logged AS (
          INSERT INTO events (id, account_id, created_at, sequence, type, status, action, actor, reason, data, timer, account_created_at)
          OVERRIDING SYSTEM VALUE
          SELECT event_ids[e.ordinality], account_id, "createdAt", sequence, type, status, action, actor, reason, data, timer, "accountCreatedAt"
          FROM unnest(judged), ROWS FROM (jsonb_to_recordset(events) AS (
            "createdAt" bigint, sequence integer, type text, status text, action text, actor text, reason text,
            data jsonb, timer jsonb, "accountCreatedAt" bigint
          )) WITH ORDINALITY AS e
          WHERE refusal IS NULL
          RETURNING id
        )
        INSERT INTO feed_queue SELECT id FROM logged;

        -- 5. New work starts a workflow, or joins the end of the one that the account has.
        IF batch @? '$[*].next_action' THEN
          WITH accepted AS (
            SELECT *, (changes -> 'sequence')::integer AS sequence FROM unnest(judged)
            WHERE refusal IS NULL AND next_action IS NOT NULL AND completes IS NULL
          ), started AS (
            INSERT INTO workflows (account_id, next_sequence, last_sequence, superseding, lease, due_at)
            SELECT account_id, next_action, sequence, coalesce(superseding, '{}'), lease,
              CASE WHEN lease IS NULL THEN now() ELSE lease_end END
            FROM accepted WHERE NOT has_workflow
          )
          UPDATE workflows w SET last_sequence = x.sequence, superseding = w.superseding || x.superseding,
            due_at = CASE WHEN x.superseding IS NOT NULL AND w.lease IS NULL THEN least(w.due_at, now()) ELSE w.due_at END
          FROM accepted x WHERE w.account_id = x.account_id
            AND w.account_id = ANY(ARRAY(SELECT account_id FROM accepted WHERE has_workflow));
        END IF;

        -- 6. A follow-up moves its workflow on, or ends it.
        IF batch @? '$[*].completes' THEN
          WITH accepted AS (
            SELECT *, (changes -> 'sequence')::integer AS sequence FROM unnest(judged) WHERE refusal IS NULL AND completes IS NOT NULL
          ), advanced AS (
            UPDATE workflows w SET next_sequence = x.next_action, last_sequence = x.sequence, due_at = lease_end,
              superseding = w.superseding || x.superseding, failures = 0, refused = false, last_error = NULL
            FROM accepted x WHERE w.account_id = x.account_id
              AND w.account_id = ANY(ARRAY(SELECT account_id FROM accepted WHERE next_action IS NOT NULL))
          )
          DELETE FROM workflows WHERE account_id = ANY(ARRAY(SELECT account_id FROM accepted WHERE next_action IS NULL));
        END IF;
        IF batch @? '$[*].compensated' THEN
          INSERT INTO workflow_history (account_id, action, outcome, actor, reason)
          SELECT account_id, compensated, 'compensated', 'workflow', events -> 0 ->> 'reason'
          FROM unnest(judged) WHERE refusal IS NULL AND compensated IS NOT NULL;
        END IF;

        -- 7. The idempotency keys.
        IF batch @? '$[*].key' THEN
          INSERT INTO idempotency_keys (key, request, result)
          SELECT key, request, jsonb_build_object('accountId', account_id, 'eventId', event_ids[1])
          FROM unnest(judged) WHERE refusal IS NULL AND key IS NOT NULL;
        END IF;

        -- 8. Erasures come last, since the log lets its data be erased only once it ends with DELETED.
        IF batch @? '$[*].changes.erased ? (@ == true)' THEN
          FOR gone IN SELECT * FROM unnest(judged) WHERE refusal IS NULL AND changes @> '{"erased": true}' LOOP
            UPDATE events SET reason = NULL, data = NULL WHERE account_id = gone.account_id AND (reason IS NOT NULL OR data IS NOT NULL);
            PERFORM drop_actions_before(gone.account_id, (gone.changes -> 'sequence')::integer);
            UPDATE workflow_history SET reason = NULL WHERE account_id = gone.account_id AND reason IS NOT NULL;
          END LOOP;
        END IF;

        RETURN QUERY SELECT refusal, account_id, event_ids, revision, lease IS NOT NULL AND NOT has_workflow, here.lineage
        FROM unnest(judged);
      END $$;

      -- A lease stays in place, so that the next action cannot start while a function is still running.
      -- That function's worker finds the row moved on, and only lets go of it.
      CREATE FUNCTION drop_actions_before(account bigint, first_kept integer) RETURNS void LANGUAGE sql AS $$
        WITH settled AS (
          DELETE FROM workflows WHERE account_id = account AND last_sequence < first_kept AND lease IS NULL RETURNING 1
        )
        UPDATE workflows SET next_sequence = first_kept, failures = 0, refused = false, last_error = NULL,
          due_at = CASE WHEN lease IS NULL THEN now() ELSE due_at END
        WHERE account_id = account AND next_sequence < first_kept AND NOT EXISTS (SELECT FROM settled)
      $$;
    `);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('The service cannot write without these functions. Restore a backup instead.'));
  }
}
