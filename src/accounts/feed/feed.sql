-- Gives committed events their positions. Event ids would not do: they commit out of order, so one could appear
-- behind a reader's cursor. Under the lock, positions commit in order.
CREATE FUNCTION extend_feed(most integer, OUT head bigint, OUT count integer, OUT lineage uuid)
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE
  here installation;
BEGIN
  PERFORM pg_advisory_xact_lock(7201602 /* LOCKS.feed */);
  here := current_installation();
  head := greatest((SELECT max(position) FROM feed), here.floor);
  WITH taken AS (
    DELETE FROM feed_queue WHERE event_id = ANY(ARRAY(SELECT event_id FROM feed_queue ORDER BY event_id LIMIT most))
    RETURNING event_id
  )
  INSERT INTO feed SELECT head + row_number() OVER (ORDER BY event_id), event_id FROM taken;
  GET DIAGNOSTICS count = ROW_COUNT;
  head := head + count;
  lineage := here.lineage;
END $$;
