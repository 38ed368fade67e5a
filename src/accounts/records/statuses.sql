-- These triggers keep statuses, an index of the accounts that have not been erased. It is a table of its own because a
-- change to an indexed column of accounts would rewrite every one of the row's index entries.

CREATE OR REPLACE FUNCTION index_statuses() RETURNS trigger LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET enable_hashjoin = off SET enable_mergejoin = off SET jit = off AS $$
BEGIN
  IF TG_OP = 'INSERT' THEN
    INSERT INTO statuses SELECT id, organization_id, status FROM added WHERE NOT erased;
  ELSIF TG_OP = 'DELETE' THEN
    DELETE FROM statuses s USING removed r WHERE s.status = r.status AND s.account_id = r.id;
  ELSE
    DELETE FROM statuses s USING (
      SELECT id, organization_id, status, erased FROM removed EXCEPT SELECT id, organization_id, status, erased FROM added
    ) r WHERE s.status = r.status AND s.account_id = r.id;
    INSERT INTO statuses
    SELECT id, organization_id, status FROM added WHERE NOT erased EXCEPT SELECT id, organization_id, status FROM removed WHERE NOT erased;
  END IF;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER statuses_added AFTER INSERT ON accounts REFERENCING NEW TABLE AS added EXECUTE FUNCTION index_statuses();
CREATE OR REPLACE TRIGGER statuses_changed AFTER UPDATE ON accounts REFERENCING OLD TABLE AS removed NEW TABLE AS added EXECUTE FUNCTION index_statuses();
CREATE OR REPLACE TRIGGER statuses_deleted AFTER DELETE ON accounts REFERENCING OLD TABLE AS removed EXECUTE FUNCTION index_statuses();
CREATE OR REPLACE TRIGGER statuses_emptied AFTER TRUNCATE ON accounts EXECUTE FUNCTION empty_index('statuses');
