-- The short description of a table that is only read says nothing that the whole one does not.
\set whole `cat src/pg/read/describe.sql`
\set short `cat src/pg/read/outline.sql`
CREATE FUNCTION whole(oid) RETURNS jsonb LANGUAGE sql SET search_path = pg_catalog AS :'whole';
CREATE FUNCTION short(oid) RETURNS jsonb LANGUAGE sql SET search_path = pg_catalog AS :'short';

CREATE SCHEMA "Odd one";
CREATE TABLE "Odd one"."a ""b"" c" (
    gone int, "Id" serial PRIMARY KEY, code varchar(5) NOT NULL UNIQUE, pair_a int, pair_b int, partial int, shifted int, covered numeric(9, 2),
    twice int GENERATED ALWAYS AS (2 * pair_a) STORED, names char(3)[], geom geometry(LineStringZ, 2056), geog geography, UNIQUE (pair_a, pair_b));
ALTER TABLE "Odd one"."a ""b"" c" DROP gone;
CREATE UNIQUE INDEX ON "Odd one"."a ""b"" c" (partial) WHERE partial > 0;
CREATE UNIQUE INDEX ON "Odd one"."a ""b"" c" ((shifted + 1));
CREATE UNIQUE INDEX ON "Odd one"."a ""b"" c" (covered) INCLUDE (pair_b);
CREATE VIEW "Odd one".seen AS TABLE "Odd one"."a ""b"" c";
CREATE MATERIALIZED VIEW "Odd one".kept AS TABLE "Odd one".seen;

CREATE DOMAIN line AS geometry(LineString, 2056);
CREATE TABLE "Odd one".with_domain (geom public.line);
CREATE TABLE "Odd one".with_key (id int REFERENCES "Odd one"."a ""b"" c");
CREATE TABLE "Odd one".parent (id int PRIMARY KEY);
CREATE TABLE "Odd one".child () INHERITS ("Odd one".parent);
CREATE TABLE "Odd one".divided (id int) PARTITION BY RANGE (id);

CREATE TABLE described AS SELECT relname, relnamespace, whole(oid), short(oid) FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm', 'f', 'S');
SELECT is(array_agg(relname::text ORDER BY relname), '{"a \"b\" c",kept,seen}', 'only a plain table or view has an outline')
FROM described WHERE relnamespace = '"Odd one"'::regnamespace AND short IS NOT NULL;
SELECT is_empty($$SELECT relname FROM described WHERE (whole @> short) IS NOT TRUE AND short IS NOT NULL$$, 'each outline is part of the whole description');
SELECT is_empty($$SELECT relname FROM described WHERE jsonb_path_query_array(short, '$.columns[*].name') <> jsonb_path_query_array(whole, '$.columns[*].name')$$,
                'with every column, in order');
