-- Neither changes while a connection lives, and IMMUTABLE has a caller's plan keep them. Every append would read a file otherwise.
CREATE FUNCTION database_id() RETURNS oid LANGUAGE sql IMMUTABLE AS $$ SELECT oid FROM pg_database WHERE datname = current_database() $$;
CREATE FUNCTION server_id() RETURNS bigint LANGUAGE sql IMMUTABLE AS $$ SELECT system_identifier FROM pg_control_system() $$;

-- What tells this server, timeline and database from a copy of them.
CREATE FUNCTION expected_mark() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  place text := concat_ws(' ', database_id(), to_regclass('server_mark')::oid);
BEGIN
  RETURN concat_ws(' ', server_id(), left(pg_walfile_name(pg_current_wal_lsn()), 8), place);
EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_function OR object_not_in_prerequisite_state THEN
  IF pg_is_in_recovery() THEN RAISE; END IF;
  -- A hosted server may withhold these functions. The table's being unlogged still shows a promotion.
  RETURN place;
END $$;

-- Whatever gives out an id, a revision or a position asks here first.
CREATE FUNCTION current_installation() RETURNS installation LANGUAGE plpgsql AS $$
DECLARE
  expected text := expected_mark();
  here installation;
BEGIN
  -- One statement, so that the mark and the floor are from the same side of another process's leap.
  SELECT * INTO here FROM installation WHERE EXISTS (SELECT FROM server_mark WHERE mark = expected);
  IF FOUND THEN RETURN here; END IF;

  -- A restore sets the sequences after it has loaded the rows, and creates this trigger last of all.
  IF NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = to_regclass('feed') AND tgname = 'append_only') THEN
    RAISE 'this database is still being restored' USING ERRCODE = 'cannot_connect_now';
  END IF;
  PERFORM pg_advisory_xact_lock(7201602 /* LOCKS.feed */);
  SELECT * INTO here FROM installation WHERE EXISTS (SELECT FROM server_mark WHERE mark = expected);
  IF FOUND THEN RETURN here; END IF;

  -- By the clock, a million for each second: by any fixed step, one dump restored twice would repeat its ids.
  UPDATE installation SET lineage = gen_random_uuid(), floor = greatest(
    extract(epoch FROM clock_timestamp() - '2026-01-01Z') * 1e6,
    greatest(floor, (SELECT last_value FROM events_id_seq), (SELECT last_value FROM account_ids), (SELECT last_value FROM other_ids)) + 1e6
  ) RETURNING * INTO here;
  PERFORM setval('account_ids', here.floor), setval('events_id_seq', here.floor), setval('other_ids', here.floor);
  DELETE FROM server_mark;
  INSERT INTO server_mark VALUES (expected);
  RETURN here;
END $$;

-- The id of a new group, key or job.
CREATE FUNCTION new_id() RETURNS bigint LANGUAGE sql AS $$
  SELECT nextval('other_ids') FROM current_installation()
$$;
