-- No setting changes what feedlink returns or writes, and the caller's own SQL keeps the caller's meaning.
SET client_min_messages = error;
\ir ../samples.psql
-- The manual says that such a system cannot be used in a parallel query.
DROP VIEW samples.own_system;

-- Values, names and defaults whose text depends on a setting. Floats as ids need every digit.
CREATE SEQUENCE "odd\ 'ids'" START 6;
CREATE TABLE "odd\ roads" (
    id int PRIMARY KEY DEFAULT nextval('"odd\ ''ids''"'), source int, target int, cost numeric(10, 2), reverse_cost real, length float8,
    "back\slash's" text DEFAULT 'a\b''c', built date DEFAULT '2001-02-03', seen timestamptz, wait interval, photo bytea, tags text[], note xml,
    toll money, width float8 DEFAULT 0.30000000000000004::float8, geom geometry(LineString, 32632));
INSERT INTO "odd\ roads"
SELECT id, source, target, cost, reverse_cost / 7, ST_Length(geom), 'x\y''z', '2003-04-05', '2003-04-05 06:07+08', '-1 day +2 hours', '\x5c00ff',
       ARRAY['a\b', NULL, 'NULL'], 'some <b>text</b>', 1234.56, 1 / 3::float8, geom
FROM roads;
CREATE TABLE float_roads AS SELECT id, source / 3::float8 AS source, target / 3::float8 AS target, cost, geom FROM roads;
CREATE TABLE shapefile AS SELECT id + 1230::float8 AS id, source + 1230::float8 AS source, target + 1230::float8 AS target, geom FROM roads;
CREATE TABLE float_homes AS SELECT 1 + id * 2e-16::float8 AS id, geom FROM homes;
CREATE TABLE text_roads AS SELECT 'e\''' || id AS id, 'v\' || source AS source, 'v\' || target AS target, 'F\' || oneway AS oneway, geom FROM roads;
CREATE VIEW samples.odd_values AS
SELECT * FROM feedlink_connect('"odd\ roads"', 'float_homes', write => true, link_values => '{"built": "2005-06-07", "tags": ["p\\q", null], "photo": "\\x5c"}');
CREATE VIEW samples.odd_defaults AS SELECT * FROM feedlink_apply('"odd\ roads"', 'TABLE public.links');
CREATE VIEW samples.odd_zones AS SELECT * FROM feedlink_zones('"odd\ roads"', 'districts', 'float_homes', write => true);
CREATE VIEW samples.float_ids AS SELECT * FROM feedlink_connect('float_roads', 'float_homes');
CREATE VIEW samples.float_ids_written AS SELECT * FROM feedlink_connect('shapefile', 'homes', write => true);
CREATE VIEW samples.float_ids_applied AS
SELECT * FROM feedlink_apply('shapefile', $$SELECT * FROM public.feedlink_network('TABLE public.shapefile', 'TABLE public.homes', 500)$$);
CREATE VIEW samples.text_ids AS
SELECT * FROM feedlink_connect('text_roads', 'homes', layout => '{"directions": {"F\\no": "both", "F\\yes": "forward"}}');
CREATE VIEW samples.large_ids AS SELECT * FROM feedlink_network('TABLE public.roads', 'SELECT 1e15::float8 + id AS id, geom FROM public.homes', 500);
CREATE VIEW written AS
SELECT r::text FROM roads AS r UNION ALL SELECT v::text FROM roads_vertices_pgr AS v UNION ALL SELECT o::text FROM "odd\ roads" AS o
UNION ALL SELECT s::text FROM shapefile AS s;

-- Each sample's rows and what it has written, printed with the usual settings. All of it is then undone.
CREATE FUNCTION outcome(sample regclass, name text, value text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    usual text := current_setting(name);
    call text := format('CREATE TEMP TABLE answer AS TABLE %s', sample);
    rows text;
BEGIN
    PERFORM setval(sequence, 5) FROM unnest(ARRAY['roads_id_seq', 'roads_vertices_pgr_id_seq', '"odd\ ''ids''"']::regclass[]) AS sequence;
    -- The plans that feedlink keeps are made again under the setting.
    EXECUTE 'DISCARD PLANS';
    PERFORM set_config(name, value, true);
    EXECUTE call;
    IF pg_catalog.current_setting(name) OPERATOR(pg_catalog.=) usual AND value OPERATOR(pg_catalog.<>) usual THEN
        RAISE 'the setting was lost';
    END IF;
    PERFORM pg_catalog.set_config(name, usual, true);
    SELECT string_agg(line, ' ' ORDER BY line) INTO rows FROM (SELECT a::text FROM answer AS a UNION ALL TABLE written) AS lines (line);
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN OTHERS THEN
    RETURN CASE SQLSTATE WHEN 'UNDO0' THEN 'rows ' || md5(rows) ELSE SQLSTATE || ' ' || SQLERRM END;
END $$;

CREATE TABLE usual AS
SELECT oid::regclass AS sample, outcome(oid, 'array_nulls', 'on') FROM pg_class WHERE relnamespace = 'samples'::regnamespace;
SELECT is(ARRAY(SELECT sample || ': ' || outcome FROM usual WHERE outcome !~ '^rows'), '{}', 'every sample runs');

-- A backend reads the text of a kept statement only once, so the first setting gets a new backend.
\connect
SET client_min_messages = error;
SELECT no_plan();
SELECT is(ARRAY(SELECT sample || ': ' || found FROM usual, outcome(sample, name, value) AS found WHERE found IS DISTINCT FROM outcome), '{}', name || ' = ' || value)
FROM (VALUES ('standard_conforming_strings', 'off'), ('backslash_quote', 'off'), ('extra_float_digits', '-15'), ('extra_float_digits', '0'),
             ('DateStyle', 'SQL, DMY'), ('DateStyle', 'German'), ('IntervalStyle', 'sql_standard'), ('TimeZone', 'Asia/Kolkata'),
             ('bytea_output', 'escape'), ('array_nulls', 'off'), ('transform_null_equals', 'on'), ('quote_all_identifiers', 'on'),
             ('row_security', 'off'), ('search_path', ''), ('default_transaction_read_only', 'on'), ('lc_numeric', 'C.UTF-8'),
             ('cursor_tuple_fraction', '0'), ('xmloption', 'document'), ('force_parallel_mode', 'on'), ('debug_parallel_query', 'on'),
             ('plan_cache_mode', 'force_custom_plan'), ('enable_seqscan', 'off'), ('enable_hashjoin', 'off'), ('enable_nestloop', 'off'),
             ('work_mem', '64kB'), ('constraint_exclusion', 'on')) AS settings (name, value)
WHERE current_setting(name, true) IS NOT NULL;

BEGIN READ ONLY;
SELECT is((SELECT count(*) FROM feedlink_connect('roads', 'homes') WHERE status = 'linked'), 2::bigint, 'a read-only transaction may read');
SELECT refuses('TABLE samples.connected', '25006', 'read-only');
COMMIT;

-- The condition is true only as these settings read it, and the trigger records those that it runs with.
CREATE VIEW in_force AS
SELECT string_agg(current_setting(name), '; ') AS settings
FROM unnest('{standard_conforming_strings, transform_null_equals, DateStyle, array_nulls, extra_float_digits, quote_all_identifiers, search_path}'::text[]) AS name;
CREATE TABLE seen (settings text);
CREATE FUNCTION record_settings() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO seen TABLE in_force; RETURN NEW; END';
CREATE TRIGGER record BEFORE INSERT OR UPDATE ON roads FOR EACH ROW EXECUTE FUNCTION record_settings();
\set condition 'length(''\\n'') = 1 AND NULL::int = NULL AND extract(day FROM date ''01/02/2003'') = 1 AND (''{NULL}''::text[])[1] IS NOT NULL AND pi()::text = ''3.14'''
SET standard_conforming_strings = off;
SET transform_null_equals = on;
SET DateStyle = 'SQL, DMY';
SET array_nulls = off;
SET extra_float_digits = -12;
SET quote_all_identifiers = on;
SELECT is((SELECT count(*) FROM feedlink_network('TABLE roads', 'SELECT * FROM homes WHERE ' || :'condition', 500)), 2::bigint, 'a query has the caller''s settings');
SELECT is((SELECT count(*) FROM feedlink_connect('roads', 'homes', write => true, linkable => :'condition') WHERE status = 'linked'), 2::bigint, 'so has a condition');
SELECT results_eq('SELECT DISTINCT settings FROM seen', 'TABLE in_force', 'and a trigger');
