-- The append. It is a function so that it is planned once without leaving a prepared statement on the connection.
-- Its input is made by `encode` in append.store.ts. A write leaves out what it lacks: to `@?`, even a null is there.

CREATE TYPE judged_write AS (
  refusal text, account_id bigint, is_new boolean, has_workflow boolean, revision bigint, event_ids bigint[],
  changes jsonb, events jsonb, key bytea, request bytea,
  next_action integer, lane text, completes integer, lease uuid, superseding integer[], compensated text,
  receipt text, wakes_reminder boolean, kept jsonb, delivery jsonb
);

CREATE FUNCTION append_events(batch jsonb, lease_ms integer)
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
  lease_end timestamptz := now() + lease_ms * interval '1 millisecond';
  duplicates text[];
  obstacles text[];
  exclusive bigint[];
  shared bigint[];
  judged judged_write[];
  gone judged_write;
BEGIN
  -- One write that waits would hold up all the others. The batch fails instead, and each is sent again alone.
  -- Of lone writes, one at a time may wait. The others give their connections back, and come again.
  PERFORM set_config('lock_timeout', CASE
    WHEN jsonb_array_length(batch) > 1 THEN '50ms'
    WHEN pg_try_advisory_xact_lock(7201605 /* LOCKS.waitingWrite */) THEN '2s'
    ELSE '10ms' END, true);

  -- 1. For each write, the unique index that would refuse it, as in unique-rules.ts. This comes first, so that whenever
  -- a repeat sees its original as a duplicate, step 3 sees the original's idempotency key.
  IF batch @? '$[*].changes.fields' THEN
    duplicates := ARRAY(
      SELECT CASE
        WHEN (after.email_key, after.organization_id) IS DISTINCT FROM (before.email_key, before.organization_id)
          AND EXISTS (SELECT FROM accounts WHERE email_key = after.email_key AND organization_id = after.organization_id OFFSET 0)
          THEN 'accounts_email'
        WHEN after.user_name_key IS NOT NULL
          AND (after.user_name_key, after.organization_id) IS DISTINCT FROM (before.user_name_key, before.organization_id)
          AND EXISTS (SELECT FROM accounts WHERE user_name_key = after.user_name_key AND organization_id = after.organization_id OFFSET 0)
          THEN 'accounts_user_name'
        WHEN after.account_number IS DISTINCT FROM before.account_number
          AND EXISTS (SELECT FROM accounts WHERE account_number = after.account_number OFFSET 0) THEN 'accounts_number'
        WHEN after.default_for IS DISTINCT FROM before.default_for
          AND EXISTS (SELECT FROM accounts WHERE default_for = after.default_for OFFSET 0) THEN 'accounts_default'
        WHEN after.organization_key IS DISTINCT FROM before.organization_key
          AND EXISTS (SELECT FROM accounts WHERE organization_key = after.organization_key OFFSET 0) THEN 'organizations_key'
        WHEN after.customer_id IS DISTINCT FROM before.customer_id
          AND EXISTS (SELECT FROM accounts WHERE customer_id = after.customer_id OFFSET 0) THEN 'organizations_external_id'
      END
      FROM ROWS FROM (jsonb_to_recordset(batch) AS (id bigint, changes jsonb)) WITH ORDINALITY AS given
      LEFT JOIN LATERAL (SELECT * FROM accounts a WHERE a.id = given.id OFFSET 0) before ON true
      CROSS JOIN jsonb_to_record(given.changes) AS after (
        organization_id bigint, email_key text, user_name_key text, account_number text, default_for bigint, organization_key text, customer_id text
      )
      ORDER BY ordinality
    );
  END IF;

  -- 2. Joining an organization, leaving it and a member's erasure rely on what the organization allowed. They share a
  -- lock on its row which shuts out only its exclusive writes: those that erase it or hold it.
  -- The rows are read after they are locked, or a write that committed in between would be missed.
  IF batch @? '$[*] ? (exists(@.relies_on) || exists(@.is_exclusive))' THEN
    exclusive := ARRAY(
      SELECT a.id FROM jsonb_to_recordset(batch) AS given (id bigint, is_exclusive boolean),
        LATERAL (SELECT id FROM accounts WHERE id = given.id AND is_exclusive FOR UPDATE SKIP LOCKED) a
    );
    shared := ARRAY(
      SELECT a.id FROM (SELECT DISTINCT (jsonb_path_query(batch, '$[*].relies_on[*].id'))::bigint AS id) wanted,
        LATERAL (SELECT id FROM accounts WHERE id = wanted.id AND id <> ALL(exclusive) FOR KEY SHARE SKIP LOCKED) a
    );
    obstacles := ARRAY(
      SELECT CASE
        WHEN is_exclusive AND given.id <> ALL(exclusive) THEN 'locked'
        WHEN is_exclusive AND changes @> '{"erased": true}'
          AND EXISTS (SELECT FROM accounts WHERE organization_id = given.id AND organization_id <> 0 OFFSET 0) THEN 'hasMembers'
        ELSE (
          SELECT max(CASE
            WHEN read.revision IS DISTINCT FROM (SELECT revision FROM accounts WHERE id = read.id) THEN 'revisionConflict'
            WHEN read.id <> ALL(shared) THEN 'locked' END)
          FROM jsonb_to_recordset(relies_on) AS read (id bigint, revision bigint)
        )
      END
      FROM ROWS FROM (jsonb_to_recordset(batch) AS (id bigint, is_exclusive boolean, relies_on jsonb, changes jsonb)) WITH ORDINALITY AS given
      ORDER BY ordinality
    );
  END IF;

  -- 3. Lock, judge and number. Each write is refused here or not at all, so that it fails nobody else.
  judged := ARRAY(
    SELECT ROW(
      refusal, CASE WHEN refusal IS NULL THEN coalesce(given.id, nextval('account_ids')) END,
      given.id IS NULL, workflow.account_id IS NOT NULL,
      -- Above the floor, no ETag that was given out before a restore comes back.
      CASE WHEN given.id IS NULL THEN 0 ELSE greatest(read_revision, here.floor) END + jsonb_array_length(events),
      ARRAY(SELECT nextval('events_id_seq') FROM jsonb_array_elements(events) WHERE refusal IS NULL),
      changes, events, key, request, next_action, given.lane, completes, given.lease, superseding, compensated,
      receipt, wakes_reminder, given.kept, delivery
    )::judged_write
    FROM ROWS FROM (jsonb_to_recordset(batch) AS (
      id bigint, read_revision bigint, changes jsonb, events jsonb, key bytea, request bytea,
      next_action integer, lane text, completes integer, lease uuid, superseding integer[], compensated text,
      receipt text, wakes_reminder boolean, kept jsonb, delivery jsonb
    )) WITH ORDINALITY AS given
    -- An erasure drops the waiting actions, even if it brings none of its own.
    CROSS JOIN LATERAL (
      SELECT coalesce(given.next_action, given.completes) IS NOT NULL OR wakes_reminder OR given.changes @> '{"erased": true}'
    ) needs (changes_workflow)
    -- Never waiting for these rows also means that two instances cannot deadlock on them.
    LEFT JOIN LATERAL (
      SELECT a.id, a.revision FROM accounts a WHERE a.id = given.id FOR NO KEY UPDATE SKIP LOCKED
    ) account ON true
    LEFT JOIN LATERAL (
      SELECT account_id, lease, next_sequence FROM workflows w WHERE w.account_id = account.id AND changes_workflow FOR UPDATE SKIP LOCKED
    ) workflow ON true
    CROSS JOIN LATERAL (
      SELECT CASE
        WHEN given.id IS NOT NULL AND account.revision IS DISTINCT FROM given.read_revision THEN
          CASE WHEN account.id IS NULL AND EXISTS (SELECT FROM accounts WHERE id = given.id AND revision = given.read_revision OFFSET 0)
            THEN 'locked' ELSE 'revisionConflict' END
        WHEN workflow.account_id IS NULL AND given.id IS NOT NULL AND changes_workflow
          AND EXISTS (SELECT FROM workflows WHERE account_id = given.id OFFSET 0) THEN 'locked'
        WHEN given.completes IS NOT NULL
          AND (workflow.lease, workflow.next_sequence) IS DISTINCT FROM (given.lease, given.completes) THEN 'leaseLost'
        WHEN given.key IS NOT NULL AND EXISTS (SELECT FROM idempotency_keys WHERE key = given.key OFFSET 0) THEN 'keyUsed'
        ELSE coalesce(obstacles[ordinality], duplicates[ordinality])
      END OFFSET 0
    ) verdict (refusal)
    ORDER BY ordinality
  );

  -- 4. The accounts. A statement costs time even for no rows, so those that no write needs are left out.
  IF batch @? '$[*] ? (!exists(@.id))' THEN
    INSERT INTO accounts (
      id, revision, kind, created_at, last_modified, sequence, lifecycle_sequence, erased, status, timer, schedule, fields,
      organization_id, holds, groups, email_key, user_name_key, account_number, external_id, user_id, default_for,
      organization_key, customer_id, first_name_key, last_name_key, emails, search_words, search_signature
    )
    SELECT account_id, x.revision, kind, created_at, last_modified, sequence, lifecycle_sequence, erased, status, timer, schedule, fields,
      organization_id, holds, groups, email_key, user_name_key, account_number, external_id, user_id, default_for,
      organization_key, customer_id, first_name_key, last_name_key, emails, search_words, search_signature
    FROM unnest(judged) x, jsonb_populate_record(NULL::accounts, x.changes) WHERE refusal IS NULL AND is_new;
  END IF;
  -- Most writes bring only StateColumns. Naming no other column saves them a tenth of this function's time.
  IF batch @? '$[*] ? (!exists(@.changes.groups))' THEN
    UPDATE accounts a SET revision = x.revision, last_modified = c.last_modified, sequence = c.sequence,
      lifecycle_sequence = c.lifecycle_sequence, status = c.status, timer = c.timer, schedule = c.schedule
    FROM unnest(judged) x,
      jsonb_to_record(x.changes) AS c (last_modified bigint, sequence integer, lifecycle_sequence integer, status text, timer jsonb, schedule jsonb)
    WHERE a.id = ANY(ARRAY[x.account_id]) AND NOT changes ? 'groups';
  END IF;
  IF batch @? '$[*] ? (exists(@.id) && exists(@.changes.groups))' THEN
    UPDATE accounts a SET (
      revision, last_modified, sequence, lifecycle_sequence, erased, status, timer, schedule, fields,
      organization_id, holds, groups, email_key, user_name_key, account_number, external_id, user_id, default_for,
      organization_key, customer_id, first_name_key, last_name_key, emails, search_words, search_signature, email_twin, number_twin
    ) = (
      SELECT x.revision, last_modified, sequence, lifecycle_sequence, erased, status, timer, schedule, fields,
        organization_id, holds, groups, email_key, user_name_key, account_number, external_id, user_id, default_for,
        organization_key, customer_id, first_name_key, last_name_key, emails, search_words, search_signature,
        CASE WHEN email_key = a.email_key THEN email_twin ELSE 0 END,
        CASE WHEN account_number = a.account_number THEN number_twin ELSE 0 END
      FROM jsonb_populate_record(a, x.changes)
    )
    FROM unnest(judged) x WHERE a.id = x.account_id
      AND a.id = ANY(ARRAY(SELECT account_id FROM unnest(judged) WHERE refusal IS NULL AND NOT is_new AND changes ? 'groups'));
  END IF;

  -- 5. The events, and their places in the feed's queue. An organization's first event cannot yet name its id.
  WITH logged AS (
    INSERT INTO events (
      id, account_id, created_at, sequence, type, status, action, actor, reason, data, timer, account_created_at,
      organization_id, organization, cause, detail
    )
    OVERRIDING SYSTEM VALUE
    SELECT event_ids[e.ordinality], account_id, "createdAt", sequence, type, status, action, actor, reason, data, timer, "accountCreatedAt",
      CASE WHEN organization IS NOT NULL THEN coalesce("organizationId", account_id) END, organization, cause, detail
    FROM unnest(judged), ROWS FROM (jsonb_to_recordset(events) AS (
      "createdAt" bigint, sequence integer, type text, status text, action text, actor text, reason text,
      data jsonb, timer jsonb, "accountCreatedAt" bigint, "organizationId" bigint, organization text, cause jsonb, detail jsonb
    )) WITH ORDINALITY AS e
    WHERE refusal IS NULL
    RETURNING id
  )
  INSERT INTO feed_queue SELECT id FROM logged;

  -- 6. New work starts a workflow, or joins the end of the one that the account has.
  IF batch @? '$[*].next_action' THEN
    WITH accepted AS (
      SELECT *, (changes -> 'sequence')::integer AS sequence FROM unnest(judged)
      WHERE refusal IS NULL AND next_action IS NOT NULL AND completes IS NULL
    ), started AS (
      INSERT INTO workflows (account_id, next_sequence, last_sequence, lane, superseding_sequences, lease, due_at)
      SELECT account_id, next_action, sequence, lane, coalesce(superseding, '{}'), lease,
        CASE WHEN lease IS NULL THEN now() ELSE lease_end END
      FROM accepted WHERE NOT has_workflow
    )
    UPDATE workflows w SET last_sequence = x.sequence, superseding_sequences = w.superseding_sequences || x.superseding,
      due_at = CASE WHEN (x.superseding IS NOT NULL OR w.is_reminder) AND w.lease IS NULL THEN least(w.due_at, now()) ELSE w.due_at END
    FROM accepted x WHERE w.account_id = x.account_id
      AND w.account_id = ANY(ARRAY(SELECT account_id FROM accepted WHERE has_workflow));
  END IF;
  -- A reminder that has lost its purpose is due at once, even if it had failed, so that a worker drops it.
  IF batch @? '$[*].wakes_reminder' THEN
    UPDATE workflows w SET last_sequence = (x.changes -> 'sequence')::integer, due_at = CASE WHEN w.lease IS NULL THEN now() ELSE w.due_at END
    FROM unnest(judged) x WHERE w.account_id = x.account_id AND w.is_reminder
      AND w.account_id = ANY(ARRAY(SELECT account_id FROM unnest(judged) WHERE refusal IS NULL AND wakes_reminder AND has_workflow));
  END IF;

  -- 7. A follow-up moves its workflow on, or ends it.
  IF batch @? '$[*].completes' THEN
    WITH accepted AS (
      SELECT *, (changes -> 'sequence')::integer AS sequence FROM unnest(judged) WHERE refusal IS NULL AND completes IS NOT NULL
    ), advanced AS (
      UPDATE workflows w SET next_sequence = x.next_action, last_sequence = x.sequence, due_at = lease_end,
        superseding_sequences = w.superseding_sequences || x.superseding, failures = 0, refused = false, last_error = NULL
      FROM accepted x WHERE w.account_id = x.account_id
        AND w.account_id = ANY(ARRAY(SELECT account_id FROM accepted WHERE next_action IS NOT NULL))
    )
    DELETE FROM workflows WHERE account_id = ANY(ARRAY(SELECT account_id FROM accepted WHERE next_action IS NULL));
  END IF;
  IF batch @? '$[*].receipt' THEN
    INSERT INTO receipts (account_id, sequence, outcome)
    SELECT account_id, completes, receipt FROM unnest(judged) WHERE refusal IS NULL AND receipt IS NOT NULL ON CONFLICT DO NOTHING;
  END IF;
  IF batch @? '$[*].compensated' THEN
    INSERT INTO workflow_history (account_id, action, outcome, actor, reason)
    SELECT account_id, compensated, 'compensated', 'workflow', events -> 0 ->> 'reason'
    FROM unnest(judged) WHERE refusal IS NULL AND compensated IS NOT NULL;
  END IF;

  -- 8. What makes a repeat harmless: a webhook's delivery, or an idempotency key.
  IF batch @? '$[*].delivery' THEN
    INSERT INTO deliveries (account_id, time, rule, webhook, id, type, command, outcome)
    SELECT account_id, d.*, 'applied'
    FROM unnest(judged), jsonb_to_record(delivery) AS d (time bigint, rule integer, webhook text, id text, type text, command text)
    WHERE refusal IS NULL AND delivery IS NOT NULL
    ON CONFLICT (webhook, id) DO UPDATE SET account_id = excluded.account_id, rule = excluded.rule, command = excluded.command,
      outcome = excluded.outcome, received_at = excluded.received_at;
  END IF;
  IF batch @? '$[*].key' THEN
    INSERT INTO idempotency_keys (key, request, result)
    SELECT key, request, jsonb_build_object('accountId', account_id, 'eventId', event_ids[1])
    FROM unnest(judged) WHERE refusal IS NULL AND key IS NOT NULL;
  END IF;

  -- 9. Erasures come last, since the log lets its data be erased only once it ends with DELETED.
  IF batch @? '$[*].changes.erased ? (@ == true)' THEN
    FOR gone IN SELECT * FROM unnest(judged) WHERE refusal IS NULL AND changes @> '{"erased": true}' LOOP
      UPDATE events SET reason = NULL, data = NULL, detail = NULL
      WHERE account_id = gone.account_id AND num_nonnulls(reason, data, detail) > 0;
      PERFORM drop_actions_before(gone.account_id, (gone.changes -> 'sequence')::integer, 'dropped');
      UPDATE workflows SET kept = gone.kept WHERE account_id = gone.account_id AND gone.kept IS NOT NULL;
      UPDATE workflow_history SET reason = NULL WHERE account_id = gone.account_id AND reason IS NOT NULL;
    END LOOP;
  END IF;

  RETURN QUERY SELECT refusal, account_id, event_ids, revision, lease IS NOT NULL AND NOT has_workflow, here.lineage
  FROM unnest(judged);
END $$;
