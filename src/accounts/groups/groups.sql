-- These triggers keep group_members, an index of the groups that accounts are in.

CREATE OR REPLACE FUNCTION index_groups() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  DELETE FROM group_members WHERE group_id = ANY(ARRAY(SELECT unnest(OLD.groups) EXCEPT SELECT unnest(NEW.groups))) AND account_id = OLD.id;
  INSERT INTO group_members SELECT id, NEW.id FROM (SELECT unnest(NEW.groups) EXCEPT SELECT unnest(OLD.groups)) joined (id);
  -- These two take a member out by no request to the group, so its ETag would stay. The append waits for no other that is raising it.
  IF NEW.erased OR NEW.organization_id <> OLD.organization_id THEN
    UPDATE groups SET revision = greatest(revision, (SELECT floor FROM installation)) + 1, last_modified = NEW.last_modified
    WHERE id = ANY(ARRAY(SELECT id FROM groups WHERE id = ANY(OLD.groups) AND revision > 0 FOR UPDATE SKIP LOCKED));
  END IF;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER groups_added AFTER INSERT ON accounts FOR EACH ROW WHEN (NEW.groups <> '{}') EXECUTE FUNCTION index_groups();
CREATE OR REPLACE TRIGGER groups_changed AFTER UPDATE OF groups ON accounts FOR EACH ROW
  WHEN (OLD.groups <> NEW.groups) EXECUTE FUNCTION index_groups();
CREATE OR REPLACE TRIGGER groups_deleted AFTER DELETE ON accounts FOR EACH ROW WHEN (OLD.groups <> '{}') EXECUTE FUNCTION index_groups();
CREATE OR REPLACE TRIGGER groups_emptied AFTER TRUNCATE ON accounts EXECUTE FUNCTION empty_index('group_members');
