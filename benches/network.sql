SET search_path = liechtenstein, public;
-- An index that is built with buffering answers nearest-neighbour queries faster than a sorted one.
CREATE TABLE roads AS SELECT id, source, target, geom_m AS geom FROM edges;
CREATE TABLE homes AS SELECT id, geom_m AS geom FROM points;
CREATE TABLE houses AS SELECT id, geom_m AS geom FROM obstacles;
CREATE TABLE city_roads AS SELECT id, source, target, geom_m AS geom FROM helsinki.edges;
CREATE TABLE city_homes AS SELECT id, geom_m AS geom FROM helsinki.points;
CREATE TABLE city_houses AS SELECT id, geom_m AS geom FROM helsinki.obstacles;
CREATE FUNCTION crossing(x int, y int) RETURNS geometry IMMUTABLE RETURN ST_Point(100 * x + hashint4(999 * x + y) % 10, 100 * y + hashint4(x - 999 * y) % 10);
CREATE TABLE grid AS
SELECT row_number() OVER () AS id, 1000 * x + y AS source, 1000 * (x + dx) + y + dy AS target, ST_MakeLine(crossing(x, y), crossing(x + dx, y + dy)) AS geom
FROM generate_series(0, 159) AS x, generate_series(0, 159) AS y, (VALUES (1, 0), (0, 1)) AS steps (dx, dy);
CREATE TABLE few AS SELECT path[1] AS id, geom FROM ST_Dump(ST_GeneratePoints(ST_MakeEnvelope(0, 0, 15900, 15900), 10240, 1));
CREATE INDEX ON roads USING gist (geom) WITH (buffering = on);
CREATE INDEX ON grid USING gist (geom) WITH (buffering = on);
CREATE INDEX ON city_roads USING gist (geom) WITH (buffering = on);
VACUUM ANALYZE roads, homes, houses, city_roads, city_homes, city_houses, grid, few;

CREATE FUNCTION nearest_edge(edges text, points text) RETURNS text
RETURN format('SELECT count(ST_ShortestLine(p.geom, e.geom)), count(ST_LineLocatePoint(e.geom, p.geom))
               FROM %2$s AS p, LATERAL (SELECT geom FROM %1$s ORDER BY geom <-> p.geom LIMIT 1) AS e', edges, points);
CREATE FUNCTION network(edges text, points text, more text DEFAULT '') RETURNS text
RETURN format($$SELECT count(link) FROM feedlink_network('TABLE %s', 'TABLE %s', 300%s)$$, edges, points, more);
CREATE FUNCTION connect(edges text, points text, more text DEFAULT '') RETURNS text
RETURN format($$SELECT count(link) FROM feedlink_connect('%s', '%s', radius => 300, slack => 0%s)$$, edges, points, more);

SELECT compare(name || ', against the nearest edge', query, nearest_edge(edges, points), runs)
FROM (VALUES ('all buildings', 'roads', 'homes', '', '', 9), ('with all obstacles', 'roads', 'homes', $$, obstacles_sql => 'TABLE houses'$$, $$, obstacles => 'houses'$$, 3),
             ('Helsinki', 'city_roads', 'city_homes', '', '', 15),
             ('Helsinki, with all obstacles', 'city_roads', 'city_homes', $$, obstacles_sql => 'TABLE city_houses'$$, $$, obstacles => 'city_houses'$$, 15),
             ('a city grid', 'grid', 'few', '', '', 9)) AS jobs (job, edges, points, network_options, connect_options, runs),
     LATERAL (VALUES (job, network(edges, points, network_options)), (job || ', feedlink_connect', connect(edges, points, connect_options))) AS calls (name, query);
SELECT compare('all buildings in lon/lat, against planar', network('edges', 'points'), network('roads', 'homes'), 5);
CREATE TABLE some_homes AS TABLE homes ORDER BY md5(id::text) LIMIT 200;
SELECT compare('200 buildings, against pgr_findCloseEdges', network('roads', 'some_homes'), $$SELECT count(*) FROM pgr_findCloseEdges('TABLE roads', ARRAY(SELECT geom FROM some_homes), 300)$$, 1);
CREATE VIEW far_houses AS SELECT ST_Translate(geom, 30000 * copy, 0) AS geom FROM houses, generate_series(0, 9) AS copy;
SELECT compare('with nine times more obstacles far away, against without', network('roads', 'homes', $$, obstacles_sql => 'TABLE far_houses'$$),
               network('roads', 'homes', $$, obstacles_sql => 'TABLE houses'$$), 1);

-- Copies of the country side by side, each with ids of its own.
CREATE VIEW tiles AS SELECT tile, tile % 10 * 20000 AS east, tile / 10 * 40000 AS north FROM generate_series(0, 99) AS tile;
CREATE TABLE tiled_edges AS
SELECT tile, 100 * id + tile AS id, 100 * source + tile AS source, 100 * target + tile AS target, cost, reverse_cost, ST_Translate(geom_m, east, north) AS geom FROM tiles, edges ORDER BY tile;
CREATE TABLE tiled_points AS SELECT tile, 100 * id + tile AS id, ST_Translate(geom_m, east, north) AS geom FROM tiles, points ORDER BY tile;
CREATE INDEX ON tiled_edges (tile);
CREATE INDEX ON tiled_points (tile);
VACUUM ANALYZE tiled_edges, tiled_points;
\set tiled '$$SELECT count(link) FROM feedlink_network(''SELECT * FROM liechtenstein.tiled_edges WHERE tile < %1$s'', ''SELECT * FROM liechtenstein.tiled_points WHERE tile < %1$s'', 300)$$'
SELECT compare(format('%s times the size: time', size), format(:tiled, size), format(:tiled, 1), runs) FROM (VALUES (10, 3), (100, 0)) AS sizes (size, runs);
\connect
SELECT peak_bytes(format(:tiled, 1)) AS one \gset
\connect
SELECT line('10 times the size: memory', bytes / :one, format('%s MB against %s', round(bytes / 1e6), round(:one / 1e6))) FROM peak_bytes(format(:tiled, 10)) AS bytes;
\connect
SELECT line('100 times the size: memory', bytes / :one, round(bytes / 1e6) || ' MB') FROM peak_bytes(format(:tiled, 100)) AS bytes;
