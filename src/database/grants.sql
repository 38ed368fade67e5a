-- Default privileges hand each new table to other roles, such as one that serves a public API. A migration makes new
-- tables, and so does a restore, which shows in their new ids. Answers with the roles that have lost their access.
CREATE FUNCTION revoke_default_grants(is_migrated boolean) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  place text := concat_ws(' ', (SELECT oid FROM pg_database WHERE datname = current_database()), to_regclass('accounts')::oid);
  found_grant record;
BEGIN
  IF NOT is_migrated AND EXISTS (SELECT FROM installation WHERE grants_checked_at = place) THEN RETURN; END IF;
  UPDATE installation SET grants_checked_at = place;
  FOR found_grant IN
    SELECT DISTINCT c.oid::regclass AS relation, CASE held.grantee WHEN 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END AS role
    FROM pg_class c, aclexplode(c.relacl) held, pg_default_acl d, aclexplode(d.defaclacl) given
    WHERE c.oid IN (SELECT to_regclass(quote_ident(unnest(relations))) FROM installation)
      AND held.grantee <> c.relowner AND held.grantee = given.grantee
      AND held.grantee <> (SELECT oid FROM pg_roles WHERE rolname = current_user)
      AND d.defaclrole = c.relowner AND d.defaclnamespace IN (0, c.relnamespace) AND d.defaclobjtype IN ('r', 'S')
  LOOP
    EXECUTE format('REVOKE ALL ON %s FROM %s CASCADE', found_grant.relation, found_grant.role);
    RETURN NEXT found_grant.role;
  END LOOP;
END $$;
