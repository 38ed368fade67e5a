CREATE FUNCTION note_visits(ids bigint[], times bigint[]) RETURNS void LANGUAGE plpgsql
SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off AS $$
BEGIN
  -- Two instances that wrote the same rows in different orders would deadlock.
  PERFORM pg_advisory_xact_lock(7201606 /* LOCKS.visits */);
  -- The lock on the account keeps a first visit from being stored just after its erasure.
  INSERT INTO last_seen
  SELECT a.id, visit.at FROM unnest(ids, times) visit (id, at), LATERAL (
    SELECT id FROM accounts WHERE id = visit.id AND NOT erased AND NOT EXISTS (SELECT FROM last_seen WHERE account_id = visit.id) FOR SHARE
  ) a ON CONFLICT DO NOTHING;
  UPDATE last_seen s SET at = visit.at FROM unnest(ids, times) visit (id, at) WHERE s.account_id = visit.id AND s.at < visit.at;

  -- An idle timer that falls due is looked at again anyway. So it is moved here only to another day, which the
  -- forecast shows, and to bring back a warning that has been sent.
  UPDATE timers t SET at = moved.at, due_at = CASE WHEN NOT t.is_held THEN moved.at ELSE t.due_at END
  FROM unnest(ids, times) visit (id, at), LATERAL (
    SELECT account_id, name, visit.at + idle_ms AS at FROM timers
    WHERE account_id = visit.id AND idle_ms IS NOT NULL AND (at IS NULL OR (visit.at + idle_ms) / 86400000 > at / 86400000)
    FOR UPDATE SKIP LOCKED
  ) moved
  WHERE t.account_id = moved.account_id AND t.name = moved.name;
END $$;
