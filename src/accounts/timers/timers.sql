-- These triggers keep the table timers, an index of the deadlines that accounts have.

CREATE OR REPLACE FUNCTION index_timers() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  DELETE FROM timers WHERE account_id = OLD.id;
  INSERT INTO timers (account_id, at, due_at, command)
  SELECT NEW.id, at, at, command FROM jsonb_to_record(NEW.timer) AS t (at bigint, command text) WHERE at IS NOT NULL;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER timers_added AFTER INSERT ON accounts FOR EACH ROW WHEN (NEW.timer IS NOT NULL) EXECUTE FUNCTION index_timers();
CREATE OR REPLACE TRIGGER timers_changed AFTER UPDATE ON accounts FOR EACH ROW
  WHEN (OLD.timer IS DISTINCT FROM NEW.timer) EXECUTE FUNCTION index_timers();
CREATE OR REPLACE TRIGGER timers_deleted AFTER DELETE ON accounts FOR EACH ROW EXECUTE FUNCTION index_timers();
CREATE OR REPLACE TRIGGER timers_emptied AFTER TRUNCATE ON accounts EXECUTE FUNCTION empty_index('timers');
