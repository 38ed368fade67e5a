-- These triggers keep the table timers, an index of the deadlines that accounts have. domain/timer.ts has the shape that they read.

-- When the account's present spell of idleness began.
CREATE OR REPLACE FUNCTION idle_start(a accounts) RETURNS bigint LANGUAGE plpgsql STABLE SET enable_seqscan = off AS $$
BEGIN
  RETURN greatest(
    (a.schedule #> '{idle,from}')::bigint,
    (SELECT at FROM last_seen WHERE account_id = a.id),
    (SELECT (schedule -> 'accessSince')::bigint FROM accounts WHERE id = a.organization_id)
  );
END $$;

-- A row whose command and time are the same keeps its failures, unless `is_woken` says that what stopped it may be gone.
CREATE OR REPLACE FUNCTION reindex_timers(a accounts, is_woken boolean) RETURNS void LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  idle jsonb := a.schedule -> 'idle';
  after_ms bigint := idle -> 'afterMs';
  start bigint := CASE WHEN idle IS NOT NULL THEN idle_start(a) END;
  sent jsonb := CASE WHEN (idle #> '{warned,start}')::bigint >= start THEN idle #> '{warned,sent}' ELSE '[]' END;
  prefix text := CASE a.kind WHEN 'organization' THEN 'organizations.' ELSE '' END;
BEGIN
  WITH wanted (name, command, at, idle_ms, is_reminder) AS (
    SELECT 'status', prefix || (a.timer ->> 'command'), (a.timer -> 'at')::bigint, NULL::bigint, false WHERE a.timer IS NOT NULL
    UNION ALL SELECT name, prefix || command, at, NULL, false
      FROM jsonb_to_recordset(a.schedule -> 'named') AS named (name text, command text, at bigint)
    UNION ALL SELECT concat_ws(' ', 'status', action, "when", text), action, "dueAt", NULL, true
      FROM jsonb_to_recordset(a.schedule -> 'reminders') AS reminder (action text, "when" text, text text, "dueAt" bigint)
    UNION ALL SELECT 'idle', idle ->> 'command', start + after_ms, after_ms, false WHERE idle IS NOT NULL
    UNION ALL SELECT 'idle ' || key, action, CASE WHEN NOT sent ? key THEN start + idle_ms END, idle_ms, true
      FROM jsonb_to_recordset(idle -> 'reminders') AS warning (action text, "when" text, text text, ms bigint),
        LATERAL (SELECT concat_ws(' ', action, "when", text), CASE "when" WHEN 'after' THEN ms ELSE after_ms - ms END) due (key, idle_ms)
  ), dropped AS (
    DELETE FROM timers WHERE account_id = a.id AND name <> ALL(ARRAY(SELECT name FROM wanted))
  )
  INSERT INTO timers AS t (account_id, name, command, at, idle_ms, is_reminder, organization_id, is_held, due_at)
  SELECT a.id, wanted.*, a.organization_id, is_held, CASE WHEN NOT is_held THEN at END
  FROM wanted, LATERAL (SELECT command = prefix || 'erase' AND NOT is_reminder AND a.holds <> '{}') hold (is_held)
  ON CONFLICT (account_id, name) DO UPDATE SET command = excluded.command, at = excluded.at, idle_ms = excluded.idle_ms,
    organization_id = excluded.organization_id, is_held = excluded.is_held, due_at = excluded.due_at, failures = 0, last_error = NULL
  WHERE is_woken OR (t.command, t.at, t.idle_ms) IS DISTINCT FROM (excluded.command, excluded.at, excluded.idle_ms);
END $$;

CREATE OR REPLACE FUNCTION index_timers() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  IF TG_OP = 'INSERT' AND NEW.schedule ? 'seenAt' THEN
    INSERT INTO last_seen VALUES (NEW.id, (NEW.schedule -> 'seenAt')::bigint) ON CONFLICT DO NOTHING;
  END IF;
  IF NEW.timer IS NULL AND NEW.schedule IS NULL THEN
    DELETE FROM timers WHERE account_id = OLD.id;
  ELSE
    PERFORM reindex_timers(NEW, (OLD.lifecycle_sequence, OLD.holds, OLD.organization_id) IS DISTINCT FROM (NEW.lifecycle_sequence, NEW.holds, NEW.organization_id));
  END IF;
  RETURN NULL;
END $$;

-- An organization's command must cost the same however many members wait for it, so it only leaves word for the workers.
CREATE OR REPLACE FUNCTION note_wakeup() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO timer_wakeups VALUES (NEW.id, now()) ON CONFLICT (organization_id) DO UPDATE SET at = now();
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER timers_added AFTER INSERT ON accounts FOR EACH ROW
  WHEN (NEW.timer IS NOT NULL OR NEW.schedule IS NOT NULL) EXECUTE FUNCTION index_timers();
CREATE OR REPLACE TRIGGER timers_changed AFTER UPDATE ON accounts FOR EACH ROW
  WHEN (coalesce(OLD.timer, OLD.schedule, NEW.timer, NEW.schedule) IS NOT NULL) EXECUTE FUNCTION index_timers();
CREATE OR REPLACE TRIGGER timers_deleted AFTER DELETE ON accounts FOR EACH ROW EXECUTE FUNCTION index_timers();
CREATE OR REPLACE TRIGGER timers_emptied AFTER TRUNCATE ON accounts EXECUTE FUNCTION empty_index('timers');
CREATE OR REPLACE TRIGGER timers_woken AFTER UPDATE ON accounts FOR EACH ROW
  WHEN (NEW.kind = 'organization' AND (OLD.status <> NEW.status OR OLD.holds <> NEW.holds)) EXECUTE FUNCTION note_wakeup();
