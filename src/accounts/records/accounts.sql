-- For a table that is only an index of accounts, and so must be emptied with it.
CREATE OR REPLACE FUNCTION empty_index() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('TRUNCATE %I', TG_ARGV[0]);
  RETURN NULL;
END $$;
