-- For a table that is only an index of accounts, and so must be emptied with it.
CREATE OR REPLACE FUNCTION empty_index() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('TRUNCATE %I', TG_ARGV[0]);
  RETURN NULL;
END $$;

-- What an erasure removes from the tables around the log, in the same statement.
CREATE OR REPLACE FUNCTION forget_erased() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  DELETE FROM last_seen WHERE account_id = NEW.id;
  UPDATE job_items SET detail = NULL WHERE account_id = NEW.id AND detail IS NOT NULL;
  -- The reason for a job over a few accounts may well describe one of them. One that has others yet to do still needs it.
  UPDATE jobs SET reason = NULL
  WHERE id = ANY(ARRAY(SELECT job_id FROM job_items WHERE account_id = NEW.id)) AND reason IS NOT NULL
    AND CASE WHEN total > 200 THEN false WHEN due_at IS NULL THEN true ELSE NOT EXISTS (
      SELECT FROM job_items WHERE job_id = jobs.id AND NOT (SELECT erased FROM accounts WHERE id = account_id)
    ) END;
  IF NEW.kind = 'organization' THEN
    UPDATE api_keys SET revoked_at = NEW.last_modified WHERE organization_id = NEW.id AND revoked_at IS NULL;
    DELETE FROM groups WHERE organization_id = NEW.id;
  END IF;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER erased AFTER UPDATE OF erased ON accounts FOR EACH ROW
  WHEN (NEW.erased AND NOT OLD.erased) EXECUTE FUNCTION forget_erased();
