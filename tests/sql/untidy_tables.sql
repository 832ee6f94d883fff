-- Tables that have been edited since their tool wrote them.
CREATE VIEW block AS SELECT id, id AS source, id % 4 + 1 AS target, line::geometry AS geom, ST_Length(line::geometry) AS metres
FROM unnest(ARRAY['LINESTRING(0 0,400 0)', 'LINESTRING(400 0,400 200)', 'LINESTRING(400 200,0 200)', 'LINESTRING(0 200,0 0)']) WITH ORDINALITY AS sides (line, id);
CREATE TABLE house AS SELECT 1 AS id, ST_Point(150, 15) AS geom;

CREATE TABLE lanes AS SELECT 'e' || id AS id, source AS from_node, target AS to_node, ST_OffsetCurve(geom, -1.6) AS geom FROM block
UNION ALL SELECT '-e' || id, target, source, ST_OffsetCurve(ST_Reverse(geom), -1.6) FROM block;
CREATE TABLE linked AS SELECT vertex_id::int FROM feedlink_connect('lanes', 'house', true);
SELECT is(count(*), 2::bigint, 'directions drawn side by side get a link each way') FROM lanes, linked WHERE vertex_id IN (from_node, to_node);
CREATE TABLE halves AS SELECT * FROM (VALUES (1, 1, 2, 'LINESTRING(0 0,1000 0,1000 50)'::geometry), (2, 2, 1, 'LINESTRING(1000 50,0 50,0 0)')) AS v (id, source, target, geom);
SELECT is(feedlink_layout('halves') -> 'row_per_direction', 'false', 'two sides of a narrow block are not one street');
UPDATE halves SET geom = ST_Segmentize(geom, 0.005);
SELECT is(feedlink_layout('halves') -> 'row_per_direction', 'false', 'also with 200,000 vertices each');
CREATE TABLE matsim AS SELECT id AS link_id, source AS from_node, target AS to_node, 13.9 AS freespeed, geom FROM block;
SELECT is(feedlink_layout('matsim') -> 'row_per_direction', 'true', 'MATSim''s rows are one-way even if none has an opposite');
CREATE TABLE sorted AS SELECT i AS id, i AS source, i + 1 AS target, ST_MakeLine(ST_Point(i, 0), ST_Point(i + 1, 0)) AS geom FROM generate_series(1, 3600) AS i;
INSERT INTO sorted SELECT -id, target, source, ST_Reverse(geom) FROM sorted WHERE id > 600;
SELECT is(feedlink_layout('sorted') -> 'row_per_direction', 'true', 'the first rows do not decide');
CREATE VIEW mixed_types AS SELECT source::numeric(9, 2), target::text, geom FROM sorted;
SELECT is(feedlink_layout('mixed_types') -> 'row_per_direction', 'true', 'nor do the types of the vertices');

-- Three ways to say that the block is a one-way ring.
CREATE TABLE ring_1 AS SELECT id, source, target, metres AS length, -1::float8 AS reverse_cost, geom FROM block;
CREATE TABLE ring_2 AS SELECT id, source, target, metres AS cost_s, -1::float8 AS reverse_cost_s, geom FROM block;
CREATE TABLE ring_3 AS SELECT id, source, target, metres AS cost, 1e6::float8 AS reverse_cost, geom FROM block;
SELECT is_near(dilation, (15 + 600) / 15.0, 1e-3, name || ' is one-way')
FROM unnest('{ring_1,ring_2,ring_3}'::text[]) AS name, feedlink_connect(name::regclass, 'house', true);
SELECT is_near(reverse_cost, 15, 1e-6, 'a closed direction does not pass to the link') FROM ring_1 WHERE source = 6 UNION ALL
SELECT is_near(reverse_cost, 15, 1e-6, 'nor does a prohibitive cost') FROM ring_3 WHERE source = 6;
SELECT is(count(*), 5::bigint, 'which stays whole on every piece') FROM ring_3 WHERE reverse_cost = 1e6;

CREATE TABLE adverts (id serial PRIMARY KEY, title text);
INSERT INTO adverts (title) SELECT 'for sale' FROM block;
SELECT is(feedlink_layout('ring_1') -> 'vertices', 'null', 'ids alone do not make a table of vertices');

CREATE TABLE corners AS SELECT id FROM block;
ALTER TABLE corners ADD PRIMARY KEY (id);
CREATE TABLE keyed (id int, here int REFERENCES corners, there int REFERENCES corners, geom geometry);
INSERT INTO keyed SELECT id, source, target, geom FROM block;
SELECT is(feedlink_layout('keyed') ->> 'target', 'there', 'keys by which rows chain up are vertices');
UPDATE keyed SET here = 1 + id % 2, there = 2 - id % 2, geom = ST_Translate(geom, 1000 * id, 0);
SELECT is(feedlink_layout('keyed') -> 'source', 'null', 'keys by which no rows chain up are no vertices');
CREATE TABLE cube AS SELECT id, source AS a, target AS b, geom FROM block;
SELECT is(feedlink_layout('cube') ->> 'target', 'b', 'and so are columns with names that say nothing');

CREATE TABLE unnamed AS SELECT nullif(id, 1) AS id, geom FROM block;
CREATE TABLE listed AS SELECT source AS u, target AS v, 0 AS key, false AS oneway, ARRAY[false] AS reversed, geom FROM block;
CREATE TABLE numbered (way_id bigint, seq int, source int, target int, geom geometry, PRIMARY KEY (way_id, seq));
INSERT INTO numbered SELECT 7, id, source, target, geom FROM block;
CREATE TABLE whole_costs AS SELECT id, source, target, metres::int / 40 AS cost, geom FROM block;
ALTER TABLE whole_costs ADD CHECK (cost > 0);
SELECT is(status, 'linked', name || ' can be written')
FROM unnest('{unnamed,listed,numbered,whole_costs}'::text[]) AS name, feedlink_connect(name::regclass, 'house', true);
SELECT is(count(*), 6::bigint, 'a compound key stays apart') FROM numbered WHERE way_id = 7;

-- The lines were transformed, and nothing else was.
CREATE VIEW in_degrees AS SELECT id, source, target, ST_Transform(ST_SetSRID(ST_Translate(geom, 5e5, 52e5), 32632), 4326) AS geom FROM block;
CREATE TABLE edges AS SELECT id, source, target, ST_X(ST_StartPoint(geom)) AS x1, ST_Y(ST_StartPoint(geom)) AS y1,
                             ST_X(ST_EndPoint(geom)) AS x2, ST_Y(ST_EndPoint(geom)) AS y2, ST_Transform(geom, 32632) AS geom FROM in_degrees;
CREATE TABLE nodes AS SELECT source AS id, ST_X(at) AS x, ST_Y(at) AS y, at AS geom FROM in_degrees, ST_StartPoint(geom) AS at;
UPDATE house SET geom = ST_SetSRID(ST_Translate(geom, 5e5, 52e5), 32632);
SELECT is(status, 'linked') FROM feedlink_connect('edges', 'house', true);
SELECT all_hold($$SELECT ST_DWithin(ST_Point(x1, y1, 4326), s.geom, 1e-9) AND ST_DWithin(ST_Point(x2, y2, 4326), t.geom, 1e-9)
                         AND ST_DWithin(ST_Point(s.x, s.y, 4326), ST_Transform(ST_StartPoint(e.geom), 4326), 1e-9)
                  FROM edges AS e LEFT JOIN nodes AS s ON s.id = source LEFT JOIN nodes AS t ON t.id = target$$, 'new coordinates are in the system of the old');

CREATE TABLE not_ends AS SELECT id, source, target, 9000::float8 AS x1, 0::float8 AS y1, geom FROM edges;
SELECT is(feedlink_layout('not_ends') -> 'source_coordinates', '[]', 'columns that fit no system are no coordinates');

-- A role that may read only some columns.
CREATE TABLE guarded AS SELECT id, source, target, 'x' AS secret, geom FROM block;
CREATE TABLE gate AS SELECT 1 AS id, 'x' AS secret, ST_Point(150, 15) AS geom;
GRANT SELECT (id, source, target, geom) ON guarded TO pg_monitor;
GRANT SELECT (id, geom) ON gate TO pg_monitor;
SET ROLE pg_monitor;
SELECT is(edge_id, '4', 'column-level grants are enough, with a condition too') FROM feedlink_connect('guarded', 'gate', linkable => 'guarded.id > 3');
SELECT refuses($$SELECT feedlink_connect('guarded', 'gate', linkable => 'secret IS NULL')$$, '42501', 'permission denied');
RESET ROLE;
