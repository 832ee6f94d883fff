CREATE SCHEMA "My ""Town""";
CREATE TABLE "My ""Town"""."Nodes; --" ("Node Id" bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, "Where" geometry(Point, 2056), x float8);
INSERT INTO "My ""Town"""."Nodes; --" ("Where") SELECT ST_Point(x, y, 2056) FROM (VALUES (0, 0), (100, 0), (100, 40), (0, 40)) AS v (x, y);
CREATE TABLE "My ""Town"""."Road's" (
    "Road Id" int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, tag uuid UNIQUE DEFAULT gen_random_uuid(),
    source bigint REFERENCES "My ""Town"""."Nodes; --", target bigint REFERENCES "My ""Town"""."Nodes; --",
    cost float8, reverse_cost real, length_m int, toll numeric(6, 2), "Kind" text DEFAULT 'new', note text, x1 float8, y1 float8, x2 float8, y2 float8,
    "The Geom" geometry(LineStringZM, 2056), size float8 GENERATED ALWAYS AS (ST_Length("The Geom")) STORED);
CREATE VIEW roads AS SELECT "Road Id" AS id, "The Geom" AS geom, * FROM "My ""Town"""."Road's";
INSERT INTO roads (source, target, cost, reverse_cost, length_m, toll, "Kind", x1, y1, x2, y2, geom)
SELECT source, target, 2 * ST_Length(g), back, ST_Length(g), 1, 'old', ST_X(ST_StartPoint(g)), ST_Y(ST_StartPoint(g)), ST_X(ST_EndPoint(g)), ST_Y(ST_EndPoint(g)), g
FROM (VALUES (1, 2, -1, '0 0 0 0,50 0 5 50,100 0 10 100'), (2, 3, 40, '100 0 10 0,100 40 0 0'), (3, 4, 100, '100 40 0 0,0 40 0 0'), (4, 1, 40, '0 40 0 0,0 0 0 0')) AS v (source, target, back, line),
     ST_GeomFromText('LINESTRING ZM(' || line || ')', 2056) AS g;
CREATE TABLE homes AS
SELECT i AS id, ST_Point(1 + 1.9 * i, 0.5, 2056) AS geom FROM generate_series(1, 50) AS i
UNION ALL VALUES (51, ST_Point(2.9, 0.5, 2056)), (52, ST_Point(2.9, -0.5, 2056)), (53, ST_Point(50, -1, 2056)), (54, ST_Point(-1, -1, 2056)),
                 (55, ST_Point(30, 40, 2056)), (56, ST_Point(100, 40, 2056)), (57, ST_Point(900, 900, 2056)), (58, NULL);
CREATE TABLE links AS SELECT * FROM feedlink_network('SELECT id, source, target, geom FROM roads', 'TABLE homes', 3, slack => 9);
\set table '''"My ""Town"""."Road''''s"'''
SELECT writes_soundly(format($$CREATE TABLE applied AS SELECT * FROM feedlink_apply(%L, 'TABLE links', prorate => '{cost,reverse_cost,length_m,toll}',
                                                                                    link_values => '{"note": "it''s a link; --"}')$$, :table),
                      'TABLE roads', 'SELECT "Node Id" AS id, "Where" AS geom FROM "My ""Town"""."Nodes; --"', 'a table with awkward names');

SELECT is(count(*)::int, 58, 'a row for each') FROM applied;
SELECT is(count(*)::int, 52, 'fifty-one cuts make one chain') FROM roads WHERE "Kind" = 'old' AND y1 = 0 AND y2 = 0;
SELECT ok(source = 1 AND x2 = 2.9, 'the first piece keeps the id') FROM roads WHERE id = 1;
SELECT ok(near(sum(cost), 200, 1e-12) AND sum(length_m) = 100 AND sum(toll) = 1 AND bool_and(reverse_cost < 0) AND near(sum(size), 100, 1e-12), 'shares add up and keep their sign')
FROM roads WHERE "Kind" = 'old' AND y1 = 0 AND y2 = 0;
SELECT all_hold($$SELECT size > 0 AND ST_Force2D(ST_StartPoint(geom)) = a."Where" AND ST_Force2D(ST_EndPoint(geom)) = b."Where"
                         AND (x1, y1, x2, y2) = (ST_X(a."Where"), ST_Y(a."Where"), ST_X(b."Where"), ST_Y(b."Where"))
                  FROM roads LEFT JOIN "My ""Town"""."Nodes; --" AS a ON a."Node Id" = source LEFT JOIN "My ""Town"""."Nodes; --" AS b ON b."Node Id" = target$$,
                'no gap, no empty piece, and true ends');
SELECT all_hold($$SELECT near(ST_Z(tip), x2 / 10, 1e-12) AND near(ST_M(tip), x2, 1e-12) FROM roads, ST_EndPoint(geom) AS tip WHERE y2 = 0$$, 'Z and M are interpolated');
SELECT all_hold($$SELECT "Kind" = 'connector' AND tag IS NOT NULL AND note = 'it''s a link; --' AND near(cost, 2 * size, 1e-12) AND near(reverse_cost, cost, 1e-6) AND source = vertex_id
                  FROM applied JOIN roads ON id = link_id WHERE pid <= 53$$, 'a link is two-way, with its class, defaults and link_values');
SELECT ok(count(DISTINCT (vertex_id, link_id)) = 1, 'identical points share a vertex and a link') FROM applied WHERE pid IN (1, 51);
SELECT ok(count(*) = 2 AND count(DISTINCT target) = 1, 'two links to one spot share a vertex') FROM applied JOIN roads ON id = link_id WHERE pid IN (1, 52);
SELECT is(target, 1::bigint, 'a link to a junction reuses it') FROM applied JOIN roads ON id = link_id WHERE pid = 54;
SELECT is(array_agg(format('%s %s', least(vertex_id + 0, 5) * sign(vertex_id), link_id) ORDER BY pid), '{"5 ","3 "," "," "}', 'points on the road, or with no link') FROM applied WHERE pid >= 55;

CREATE TABLE snapshot AS TABLE roads;
SELECT set_eq(format('SELECT pid, vertex_id FROM feedlink_apply(%L, %L)', :table, sql), 'SELECT pid, vertex_id FROM applied', 'again: ' || sql)
FROM unnest(ARRAY['TABLE links', $$SELECT * FROM feedlink_network('SELECT id, source, target, geom FROM roads', 'TABLE homes', 3)$$]) AS sql;
SELECT refuses(format('SELECT feedlink_apply(%L, %L %s)', :table, format('SELECT pid, edge_id, fraction, ST_SetSRID(link::geometry, 2056) AS link FROM (VALUES (1, 2, 0.5, %L), %s) AS v (pid, edge_id, fraction, link)',
                                                                       'LINESTRING(101 20,100 20)', row), rest), state, pattern)
FROM (VALUES ($$(7, 999, 0.5, 'LINESTRING(5 5,5 0)')$$, '', '55000', 'point 7 no longer fits edge 999'),
             ($$(7, 1, 0.5, 'LINESTRING(50 5,50 0)')$$, '', '55000', 'not at fraction 0.5.*feedlink_network again'),
             ($$(7, 4, 0.5, 'LINESTRING(5 5,0 5)')$$, '', '55000', 'not at fraction 0.5'),
             ($$(7, 4, 1.5, 'LINESTRING(5 5,0 5)')$$, '', '22023', 'fraction from 0 to 1'),
             ($$(7, 4, 0.5, 'POINT(0 20)')$$, '', '22023', 'must be one LINESTRING'),
             ($$(7, NULL, NULL, NULL)$$, $$, link_values => '{"nope": 1}'$$, '42703', '"nope"'),
             ($$(7, NULL, NULL, NULL)$$, $$, link_values => '{"source": 1}'$$, '22023', 'not free'),
             ($$(7, NULL, NULL, NULL)$$, $$, link_values => '[]'$$, '22023', 'JSON object'),
             ($$(7, NULL, NULL, NULL)$$, $$, link_values => '{"toll": "dear"}'$$, '22P02', 'dear'),
             ($$(7, NULL, NULL, NULL)$$, $$, prorate => '{Kind}'$$, '22023', 'must be a number'),
             ($$(7, NULL, NULL, NULL)$$, $$, geom_column => 'geom'$$, '42703', '"geom"'),
             ($$(7, NULL, NULL, NULL)$$, $$, vertices => 'roads'$$, '22023', 'vertices must be a table')) AS v (row, rest, state, pattern);
SELECT set_eq('SELECT r::text FROM roads AS r', 'SELECT s::text FROM snapshot AS s', 'running again, and every error, changed nothing');
SELECT is(count(*), (SELECT count(DISTINCT v) FROM roads, unnest(ARRAY[source, target]) AS v), 'nor left a vertex behind') FROM "My ""Town"""."Nodes; --";

-- A bare table, in lon/lat, with MULTILINESTRINGs, and two links a point.
CREATE TABLE bare (id bigint, geom geometry(MultiLineString, 4326));
INSERT INTO bare VALUES (7, 'SRID=4326;MULTILINESTRING((24.9 60.1,24.91 60.101),(24.91 60.101,24.92 60.1,24.92 60.11))'),
                        (9, 'SRID=4326;MULTILINESTRING((24.92 60.11,24.9 60.11,24.9 60.1))');
CREATE TABLE bare_before AS SELECT sum(ST_Length(geom)) AS length FROM bare;
CREATE VIEW bare_links AS SELECT * FROM feedlink_network('TABLE bare', 'SELECT i AS id, ST_Point(24.9 + i * 0.002, 60.104, 4326) AS geom FROM generate_series(1, 9) AS i', 5000, k => 2);
SELECT writes_soundly($$CREATE TABLE bare_applied AS SELECT * FROM feedlink_apply('bare', 'TABLE bare_links')$$,
                      by_coordinates('SELECT geom, true, true FROM bare'), NULL, 'a bare table', may_shorten => true);
SELECT ok(count(DISTINCT link_id) = 18 AND min(link_id) > 9, 'a bare table gets ids after its own') FROM bare_applied;
SELECT ok(count(*) = count(DISTINCT id) AND min(ST_Length(geom)) > 0
          AND near(sum(ST_Length(geom)) FILTER (WHERE id NOT IN (SELECT link_id FROM bare_applied)), (TABLE bare_before), 1e-12), 'and its pieces are its roads') FROM bare;
SELECT all_hold($$SELECT (SELECT count(*) FROM bare AS piece, ST_Dump(ST_Boundary(piece.geom)) AS tip WHERE tip.geom = ST_EndPoint(ST_GeometryN(ST_Multi(l.geom), 1))) >= 3
                  FROM bare AS l WHERE id IN (SELECT link_id FROM bare_applied)$$, 'each link ends where two pieces do');
SELECT all_hold($$SELECT status = 'on_network' FROM bare_links$$, 'so every point is on the network');

CREATE TABLE plain (id serial PRIMARY KEY, source int, target int, cost float8, geom geometry, other geometry);
INSERT INTO plain (source, target, cost, geom) VALUES (5, 5, 28, 'LINESTRING(0 0,10 0,10 4,0 4,0 0)');
\set two '$$SELECT * FROM feedlink_network(''TABLE plain'', ''SELECT 1 AS id, ST_Point(2, 1) AS geom'', 99, k => 2)$$'
SELECT is(feedlink_layout('plain') ->> 'geom', 'geom', 'an empty column is not the line');
CREATE ROLE reader;
GRANT SELECT ON plain TO reader;
SELECT refuses(format('SET LOCAL ROLE reader; SELECT feedlink_apply(''plain'', %L, geom_column => ''geom'')', :two), '42501', 'permission denied');
DROP OWNED BY reader;
DROP ROLE reader;
SELECT writes_soundly(format($$CREATE TABLE plain_applied AS SELECT * FROM feedlink_apply('plain', %L, geom_column => 'geom')$$, :two),
                      'SELECT *, cost AS reverse_cost FROM plain', NULL, 'a loop');
SELECT ok(count(DISTINCT vertex_id) = 1 AND count(DISTINCT link_id) = 2 AND min(vertex_id) > 5, 'a point has one vertex for all its links') FROM plain_applied;
SELECT ok(count(*) = 5 AND bool_and(near(cost, ST_Length(geom), 1e-12)), 'a loop is cut like any edge') FROM plain;

-- Ids that a default gives may be in use already.
CREATE TABLE loaded (id serial, source int, target int, cost numeric, geom geometry);
CREATE TABLE loaded_nodes (id serial, geom geography);
INSERT INTO loaded VALUES (1, 1, 2, 'Infinity', 'SRID=4326;LINESTRING(9 47,9.01 47.01)');
CREATE VIEW on_globe AS
SELECT * FROM feedlink_network('SELECT id, source, target, geom::geography FROM loaded', 'SELECT 1 AS id, ST_Point(9.004, 47.005)::geography AS geom', 500);
ALTER TABLE loaded ALTER id SET DEFAULT 1;
SELECT refuses($$SELECT feedlink_apply('loaded', 'TABLE on_globe')$$, '22023', 'a new id, 1, is in use in id.*default');
ALTER TABLE loaded ALTER id SET DEFAULT nextval('loaded_id_seq');
SELECT writes_soundly($$CREATE TABLE globe_applied AS SELECT * FROM feedlink_apply('loaded', 'TABLE on_globe', 'loaded_nodes')$$,
                      'SELECT id, source, target, ST_Length(geom) AS cost, -1 AS reverse_cost, geom FROM loaded', NULL, 'sequences that lag');
SELECT is((vertex_id, link_id), (4::bigint, 2::bigint), 'links that were found on geography fit too') FROM globe_applied;
SELECT ok((SELECT count(geom) = 2 FROM loaded_nodes) AND (SELECT bool_and(cost = 'Infinity') FROM loaded), 'vertices of geography, and an endless numeric cost');
DROP VIEW on_globe;
ALTER TABLE loaded ALTER id TYPE text;
SELECT refuses($$SELECT feedlink_apply('loaded', 'SELECT')$$, '22023', '"id" .* must be an integer.*feedlink_connect');

CREATE TABLE fine (id int PRIMARY KEY, source int, target int, geom geometry);
INSERT INTO fine VALUES (1, 1, 2, 'LINESTRING(0 0,0.30000000000000004 0,10 0)');
CREATE TABLE fine_links AS SELECT * FROM feedlink_network('TABLE fine', 'SELECT 1 AS id, ST_Point(0.3, 0) AS geom', 9);
SELECT is(vertex_id, 3::bigint, 'a point a rounding from its vertex, run ' || run) FROM generate_series(1, 2) AS run, feedlink_apply('fine', 'TABLE fine_links -- ' || run);
SELECT is_empty($$SELECT network_faults('TABLE fine', NULL)$$, 'and the network is sound');
