#!/usr/bin/env bash
# feedlink_apply on the tables that osm2pgrouting makes, as they are.
source tests/common.sh

tests/tools/import_ways.sh "${FEEDLINK_DATA:-../shared/data}/liechtenstein/extract.osm.pbf"
sql <<'SQL'
SELECT no_plan();
ALTER TABLE buildings ALTER geom TYPE geometry USING ST_PointOnSurface(ST_MakeValid(geom));
\set graph '''SELECT gid AS id, source, target, cost_s AS cost, reverse_cost_s AS reverse_cost FROM ways'''
CREATE TABLE old AS SELECT array_agg(id) AS ids FROM (SELECT id FROM ways_vertices_pgr ORDER BY md5(id::text) LIMIT 40) AS some_vertices;
CREATE TABLE costs AS SELECT c.* FROM old, pgr_dijkstraCost(:graph, ids, ids) AS c;
CREATE TABLE links AS SELECT * FROM feedlink_network('SELECT gid AS id, source, target, the_geom AS geom FROM ways', 'TABLE buildings', 300);
CREATE TABLE old_sources AS SELECT pid, source FROM links JOIN ways ON gid = edge_id;
CREATE TABLE applied AS SELECT * FROM feedlink_apply('ways', 'TABLE links');

SELECT all_hold(format($$SELECT near(a.agg_cost, b.agg_cost, 1e-9) FROM costs AS b
                         FULL JOIN (SELECT c.* FROM old, pgr_dijkstraCost(%L, ids, ids) AS c) AS a USING (start_vid, end_vid)$$, :graph), 'costs between old vertices');
CREATE TABLE components AS SELECT * FROM pgr_connectedComponents(:graph);
SELECT all_hold($$SELECT a.component = b.component FROM links JOIN applied USING (pid) JOIN old_sources USING (pid)
                  LEFT JOIN components AS a ON a.node = vertex_id LEFT JOIN components AS b ON b.node = source$$, 'every linked point is reachable');
SELECT all_hold($$SELECT ST_StartPoint(w.the_geom) = a.the_geom AND ST_EndPoint(w.the_geom) = b.the_geom AND ST_Length(w.the_geom) > 0
                         AND near(x1, ST_X(a.the_geom), 1e-12) AND near(y2, ST_Y(b.the_geom), 1e-12) AND near(a.lon::float8, x1, 1e-8)
                         AND near(length_m, ST_Length(w.the_geom::geography), 1e-5)
                  FROM ways AS w JOIN ways_vertices_pgr AS a ON a.id = source JOIN ways_vertices_pgr AS b ON b.id = target
                  WHERE a.osm_id IS NULL OR b.osm_id IS NULL$$, 'no gap, no empty piece, and true lengths');
SELECT all_hold('SELECT cost_s > 0 AND reverse_cost_s > 0 AND cost > 0 AND reverse_cost > 0 FROM ways JOIN applied ON gid = link_id', 'links are two-way');
CREATE TABLE once AS TABLE ways;
SELECT set_eq(format('SELECT pid, vertex_id FROM feedlink_apply(''ways'', %L) WHERE pid IN (SELECT pid FROM links WHERE edge_id IS NOT NULL)', sql),
              'SELECT pid, vertex_id FROM applied WHERE vertex_id IS NOT NULL', 'running it again finds the same vertices')
FROM unnest(ARRAY['TABLE links', $$SELECT * FROM feedlink_network('SELECT gid AS id, source, target, the_geom AS geom FROM ways',
                                                                   'SELECT * FROM buildings WHERE id IN (SELECT pid FROM links WHERE edge_id > 0)', 300)$$]) AS sql;
SELECT set_eq('SELECT w::text FROM ways AS w', 'SELECT o::text FROM once AS o', 'and changes nothing');
SQL
