-- A workflow's lane is its next action. Workers claim by lane, so that they take only what they can run and have room for.
CREATE OR REPLACE FUNCTION set_lane() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  SELECT coalesce(e.action, ''), coalesce(e.type = 'REMINDER_DUE', false) INTO NEW.lane, NEW.is_reminder
  FROM (VALUES (1)) one LEFT JOIN events e ON e.account_id = NEW.account_id AND e.sequence = NEW.next_sequence;
  NEW.held_step := NULL;
  RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER lane_added BEFORE INSERT ON workflows FOR EACH ROW WHEN (NEW.lane IS NULL) EXECUTE FUNCTION set_lane();
CREATE OR REPLACE TRIGGER lane_changed BEFORE UPDATE ON workflows FOR EACH ROW
  WHEN (OLD.next_sequence <> NEW.next_sequence OR OLD.next_sequence > OLD.last_sequence) EXECUTE FUNCTION set_lane();

-- The API shows an account's last twenty outcomes, so no more are kept.
CREATE OR REPLACE FUNCTION prune_history() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  DELETE FROM workflow_history WHERE account_id = NEW.account_id
    AND id <= (SELECT id FROM workflow_history WHERE account_id = NEW.account_id ORDER BY id DESC OFFSET 20 LIMIT 1);
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER pruned AFTER INSERT ON workflow_history FOR EACH ROW EXECUTE FUNCTION prune_history();

-- Leaves a receipt for each of these events whose action has a function, in the event's own file or in the one in force.
CREATE FUNCTION note_given_up(account bigint, first integer, last integer, how text) RETURNS void LANGUAGE sql AS $$
  INSERT INTO receipts (account_id, sequence, outcome)
  SELECT account, sequence, how FROM events e
  WHERE account_id = account AND sequence BETWEEN first AND last AND EXISTS (
    SELECT FROM workflow_files f
    WHERE f.version IN (e.cause ->> 'fileVersion', (SELECT file_version FROM installation)) AND e.action = ANY(f.functions)
  )
  ON CONFLICT DO NOTHING
$$;

-- Gives up the waiting actions before first_kept. A lease stays in place, so that the next action cannot start while a
-- function is still running. That function's worker finds that the row has moved on, and only lets go of it.
CREATE FUNCTION drop_actions_before(account bigint, first_kept integer, how text) RETURNS void LANGUAGE sql AS $$
  SELECT note_given_up(account, next_sequence, least(last_sequence, first_kept - 1), how) FROM workflows WHERE account_id = account;
  WITH settled AS (
    DELETE FROM workflows WHERE account_id = account AND last_sequence < first_kept AND lease IS NULL RETURNING 1
  )
  UPDATE workflows SET next_sequence = first_kept, failures = 0, refused = false, last_error = NULL, kept = NULL,
    due_at = CASE WHEN lease IS NULL THEN now() ELSE due_at END
  WHERE account_id = account AND next_sequence < first_kept AND NOT EXISTS (SELECT FROM settled)
$$;
