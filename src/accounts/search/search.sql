-- These triggers keep search_terms, an index of the accounts' words. Organizations are few, and are searched without it.

CREATE OR REPLACE FUNCTION terms_of(words text) RETURNS SETOF text LANGUAGE sql IMMUTABLE AS $$
  SELECT DISTINCT left(word, 24) FROM unnest(string_to_array(words, ' ')) word WHERE word NOT IN ('', '@')
$$;

CREATE OR REPLACE FUNCTION index_new_words() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO search_terms SELECT id >> 14, id, term, search_signature, nullif(organization_id, 0)
  FROM added, terms_of(search_words) term WHERE kind = 'account';
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION index_changed_words() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  terms text[] := ARRAY(SELECT terms_of(OLD.search_words));
BEGIN
  DELETE FROM search_terms WHERE block = OLD.id >> 14 AND term = ANY(terms) AND account_id = OLD.id;
  INSERT INTO search_terms SELECT NEW.id >> 14, NEW.id, terms_of(NEW.search_words), NEW.search_signature, nullif(NEW.organization_id, 0)
  WHERE NEW.kind = 'account';
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER words_added AFTER INSERT ON accounts REFERENCING NEW TABLE AS added EXECUTE FUNCTION index_new_words();
CREATE OR REPLACE TRIGGER words_changed AFTER UPDATE OF search_words, organization_id ON accounts FOR EACH ROW
  WHEN ((OLD.search_words, OLD.organization_id) IS DISTINCT FROM (NEW.search_words, NEW.organization_id)) EXECUTE FUNCTION index_changed_words();
CREATE OR REPLACE TRIGGER words_deleted AFTER DELETE ON accounts FOR EACH ROW EXECUTE FUNCTION index_changed_words();
CREATE OR REPLACE TRIGGER words_emptied AFTER TRUNCATE ON accounts EXECUTE FUNCTION empty_index('search_terms');
