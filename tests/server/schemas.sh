#!/usr/bin/env bash
# PostGIS and feedlink in schemas of their own, with no search_path, stored results, and a dump.
source tests/common.sh

fresh_database apart
export PGDATABASE=apart PGOPTIONS='-c search_path= -c client_min_messages=warning'
sql <<'SQL'
CREATE SCHEMA "Geo stuff";
CREATE SCHEMA links;
CREATE EXTENSION postgis SCHEMA "Geo stuff";
CREATE EXTENSION feedlink SCHEMA links;
CREATE TABLE public.homes (id int PRIMARY KEY, face "Geo stuff".geometry, p "Geo stuff".geometry,
                           link "Geo stuff".geometry GENERATED ALWAYS AS ((links.feedlink(face, p)).link) STORED);
INSERT INTO public.homes VALUES (1, 'POLYGON((0 0,10 0,10 4,0 4,0 0))', 'POINT(2 1)'),
    (2, 'SRID=4258;POLYGON((24 60,24.02 60,24.02 60.01,24 60.01,24 60))', 'SRID=4258;POINT(24.005 60.003)');
CREATE INDEX ON public.homes (((links.feedlink(face, p)).dilation));
CREATE INDEX ON public.homes (links.feedlink_dilation(face, p, link));
CREATE TABLE public.roads AS SELECT 1 AS id, "Geo stuff".ST_Boundary(face) AS geom FROM public.homes WHERE id = 1;
CREATE MATERIALIZED VIEW public.kept AS
    SELECT id, l.link, l.dilation FROM public.homes, links.feedlinks(face, p, k => 2) AS l
    UNION ALL SELECT 3, link, dilation FROM links.feedlink('LINESTRING(0 0,9 0)', 'POINT(2 1)')
    UNION ALL SELECT 4, link, dilation FROM links.feedlink_network('TABLE public.roads', 'SELECT id, p AS geom FROM public.homes WHERE id = 1', 99);
GRANT USAGE ON SCHEMA links, "Geo stuff" TO PUBLIC;
GRANT SELECT ON public.homes, public.roads TO PUBLIC;
REVOKE ALL ON "Geo stuff".spatial_ref_sys FROM PUBLIC;
SQL

everything='SELECT h::text FROM public.homes AS h UNION ALL SELECT k::text FROM public.kept AS k ORDER BY 1'
is "$(sql -c 'SELECT count(*) FROM public.kept')" 6 'a materialized view'
like "$(sql -c 'SET enable_seqscan = off' -c 'EXPLAIN SELECT FROM public.homes WHERE (links.feedlink(face, p)).dilation < 3')" 'Index' 'an expression index'

fresh_database restored
pg_dump -Fc | pg_restore --exit-on-error -d restored
is "$(sql -d restored -c "$everything")" "$(sql -c "$everything")" 'pg_dump and pg_restore'

answers="SELECT (links.feedlink(face, p)).dilation, length(links.feedlink_svg(face, p)) FROM public.homes
         UNION ALL SELECT dilation, 0 FROM links.feedlink_network('TABLE public.roads', 'SELECT id, p AS geom FROM public.homes WHERE id = 1', 99)"
is "$(sql -c 'BEGIN' -c 'CREATE ROLE nobody' -c 'SET LOCAL ROLE nobody' -c 'SET TRANSACTION READ ONLY' -c "$answers" -c 'ROLLBACK')" \
    "$(sql -c "$answers")" 'a role with no rights, in a read-only transaction'

is "$(sql -c "SELECT link_id FROM links.feedlink_apply('public.roads', \$\$SELECT * FROM links.feedlink_network(
                  'TABLE public.roads', 'SELECT id, p AS geom FROM public.homes WHERE id = 1', 99)\$\$)")" 2 'feedlink_apply'
is "$(sql -c 'ALTER EXTENSION feedlink SET SCHEMA public' -c "SELECT round(dilation::numeric, 3) FROM public.feedlink('LINESTRING(0 0,9 0)', 'POINT(2 1)')")" \
    1.414 'the extension can be moved'
