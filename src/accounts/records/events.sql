CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END $$;

-- The one change that an event may get: it loses what could describe the person, once its log ends with the erasure.
CREATE OR REPLACE FUNCTION allow_only_erasure() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  bare events := OLD;
BEGIN
  bare.reason := NULL;
  bare.data := NULL;
  bare.detail := NULL;
  IF NEW IS NOT DISTINCT FROM bare AND (SELECT type FROM events WHERE account_id = OLD.account_id ORDER BY sequence DESC LIMIT 1)
    IN ('ACCOUNT_DELETED', 'ORGANIZATION_DELETED')
  THEN
    RETURN NEW;
  END IF;
  RAISE EXCEPTION 'events is append-only';
END $$;

-- The default of events.timer. A process of storage format 1 appends without naming it, and answers this with 503.
CREATE OR REPLACE FUNCTION refuse_older_release() RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
  RAISE 'this database has been upgraded, and takes no writes from an older release' USING ERRCODE = 'cannot_connect_now';
END $$;
