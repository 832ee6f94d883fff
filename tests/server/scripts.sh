#!/usr/bin/env bash
# Every path through the SQL scripts gives the same catalogue, whatever else the database holds, and an
# update rebuilds the indexes that it must.
source tests/common.sh

expected=$(definitions -d "$PGDATABASE")
like "$expected" 'FUNCTION feedlink\(polygon geometry, p geometry' 'the definitions are printed'
mapfile -t releases < <(cut -d ' ' -f 1 tests/releases.txt)

fresh_database crowded
export PGDATABASE=crowded PGOPTIONS='-c client_min_messages=warning'
sql <<'SQL'
CREATE SCHEMA "Geo stuff";
CREATE EXTENSION postgis SCHEMA "Geo stuff";
CREATE TABLE geometry (id int);
CREATE DOMAIN geography AS text;
-- Each of these would be preferred to PostgreSQL's own by a script that could see it.
CREATE FUNCTION format(text, regclass) RETURNS text RETURN 'not SQL';
CREATE FUNCTION unequal(oid, regclass) RETURNS boolean RETURN false;
CREATE OPERATOR = (LEFTARG = oid, RIGHTARG = regclass, FUNCTION = unequal);
SQL
grep -o '^feedlink[a-z_]*' tests/catalogue.txt | sort -u | sed 's/.*/CREATE FUNCTION &(town int) RETURNS int RETURN 1;/' | sql

for settings in '' '-c standard_conforming_strings=off -c quote_all_identifiers=on -c search_path='; do
    for release in '' "${releases[@]}"; do
        PGOPTIONS+=" $settings" sql -c "CREATE EXTENSION feedlink SCHEMA public ${release:+VERSION \"$release\"}" -c 'ALTER EXTENSION feedlink UPDATE'
        is "$(definitions -d crowded | diff - <(echo "$expected"))" '' "from ${release:-nothing}, beside namesakes $settings"
        sql -c 'DROP EXTENSION feedlink'
    done
done

for release in "${releases[@]}"; do
    output=$(sql -v release="$release" 2>&1 <<'SQL'
BEGIN;
CREATE EXTENSION feedlink VERSION :'release';
SET LOCAL search_path = "Geo stuff", public;
CREATE TABLE public.houses (id int, road geometry, p geometry, stored float8 GENERATED ALWAYS AS ((feedlink(road, p)).dilation) STORED);
CREATE FUNCTION detour(road geometry, p geometry) RETURNS float8 IMMUTABLE RETURN (feedlink(road, p)).dilation;
CREATE FUNCTION twice(road geometry, p geometry) RETURNS float8 IMMUTABLE RETURN 2 * detour(road, p);
CREATE OPERATOR <~> (LEFTARG = geometry, RIGHTARG = geometry, FUNCTION = twice);
CREATE VIEW usual AS SELECT dilation FROM feedlink('LINESTRING(0 0,9 0)', 'POINT(2 1)');
CREATE FUNCTION scaled(id int) RETURNS float8 IMMUTABLE RETURN id * (SELECT dilation FROM usual);
CREATE FUNCTION compare(a int, b int) RETURNS int IMMUTABLE RETURN btfloat8cmp(scaled(a), scaled(b));
CREATE OPERATOR CLASS scaled_ops FOR TYPE int USING btree AS OPERATOR 1 <, OPERATOR 3 =, FUNCTION 1 compare(int, int);
CREATE FUNCTION in_string(road geometry, p geometry) RETURNS float8 IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN TWICE(road, p); END';
-- From version 17, an index is built with a bare path, so such a body needs a path of its own.
SELECT 'ALTER FUNCTION in_string SET search_path FROM CURRENT' WHERE current_setting('server_version_num')::int >= 170000 \gexec
CREATE FUNCTION unknown(id int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN id; END';
SET LOCAL test.divisor = 1;
CREATE FUNCTION broken(road geometry, p geometry) RETURNS float8 IMMUTABLE RETURN detour(road, p) / current_setting('test.divisor')::int;
INSERT INTO houses VALUES (1, 'LINESTRING(0 0,9 0)', 'POINT(2 1)');
CREATE TABLE parts (LIKE houses) PARTITION BY LIST (id);
CREATE TABLE part PARTITION OF parts DEFAULT;
CREATE MATERIALIZED VIEW kept AS SELECT detour(road, p) FROM houses;

CREATE INDEX direct ON houses (((feedlink(road, p)).dilation));
CREATE INDEX by_wrappers ON houses (twice(road, p));
CREATE INDEX by_operator ON houses ((road <~> p));
CREATE INDEX by_view ON houses (scaled(id));
CREATE INDEX by_class ON houses (id scaled_ops);
CREATE INDEX by_predicate ON houses (id) WHERE detour(road, p) > 1;
CREATE INDEX by_string ON houses (in_string(road, p));
CREATE INDEX ON parts (detour(road, p));
CREATE INDEX failing ON houses (broken(road, p));
CREATE INDEX doubtful ON houses (unknown(id));
CREATE INDEX plain ON houses (id, stored);
CREATE INDEX of_postgis ON houses (ST_AsText(ST_Buffer(p, 1, 2)));
CREATE INDEX of_kept ON kept (detour);
SET LOCAL test.divisor = 0;

CREATE TEMP TABLE before AS SELECT oid, relfilenode FROM pg_class WHERE relkind = 'i';
ALTER EXTENSION feedlink UPDATE;
SELECT 'rebuilt: ' || string_agg(relname, ' ' ORDER BY relname) FROM before JOIN pg_class AS c USING (oid) WHERE c.relfilenode <> before.relfilenode;
SELECT 'path: ' || current_setting('search_path');
ROLLBACK;
SQL
    ) || true
    is "$(grep -E '^rebuilt|ERROR' <<<"$output")" 'rebuilt: by_class by_operator by_predicate by_string by_view by_wrappers direct part_detour_idx' \
        "from $release, just the indexes that depend on feedlink are rebuilt"
    like "$output" 'index failing could not be rebuilt: division by zero.*hold results of feedlink: public.doubtful.DETAIL' 'the others are named'
    like "$output" 'path: "Geo stuff", public$' "the caller's path is kept"
done
