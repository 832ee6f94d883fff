-- Connectors that a traffic model can use, in the tables of AequilibraE, GMNS and pgRouting.
SET client_min_messages = error;

-- Villages 2 km apart on one main road, each with a loop of streets.
CREATE TABLE roads AS SELECT i + 1 AS id, i AS source, i + 1 AS target, ST_MakeLine(ST_Point(i * 100, 0), ST_Point(i * 100 + 100, 0)) AS geom FROM generate_series(0, 63) AS i
UNION ALL SELECT 100 + v, 20 * v, 20 * v + 4, ST_Translate('LINESTRING(0 0,0 200,400 200,400 0)'::geometry, 2000 * v, 0) FROM generate_series(0, 3) AS v;
CREATE TABLE villages AS SELECT v + 1 AS zone_id, ST_MakeEnvelope(2000 * v - 100, -100, 2000 * v + 500, 300) AS geom FROM generate_series(0, 3) AS v;
CREATE TABLE houses AS SELECT ST_Point(2000 * v + x, y) AS geom FROM generate_series(0, 3) AS v, unnest('{50,130,260,370}'::int[]) AS x, unnest('{10,190}'::int[]) AS y;
SELECT set_eq($$SELECT zone_id, node_id::int FROM feedlink_zones('roads', 'villages', 'houses')$$,
              $$VALUES ('1', 4), ('2', 20), ('2', 24), ('3', 40), ('3', 44), ('4', 60)$$, 'each village joins at its own ways out, and skips no main road');

-- A road that ends in an edge of 4 km, with a zone on that and one beyond it.
CREATE TABLE long_road AS SELECT i + 1 AS id, i AS source, i + 1 AS target, ST_MakeLine(ST_Point(i * 500, 0), ST_Point(CASE i WHEN 20 THEN 14000 ELSE i * 500 + 500 END, 0)) AS geom
FROM generate_series(0, 20) AS i;
CREATE TABLE strip AS SELECT i AS zone_id, ST_MakeEnvelope(1000 * i - 1000, -100, 1000 * i, 100) AS geom FROM generate_series(1, 10) AS i
UNION ALL VALUES (11, ST_MakeEnvelope(12000, -100, 14100, 100)), (12, ST_MakeEnvelope(14200, -100, 16000, 100));
SELECT set_eq($$SELECT zone_id, node_id, round(cost_out)::int FROM feedlink_zones('long_road', 'strip', k => 1) WHERE zone_id::int > 10$$,
              $$VALUES ('11', '20', 3000), ('12', '21', 1100)$$, 'a zone on a long edge joins where its trips leave that');
UPDATE strip SET geom = ST_MakeEnvelope(13000, -100, 14100, 100) WHERE zone_id = 11;
SELECT set_eq($$SELECT zone_id, node_id FROM feedlink_zones('long_road', 'strip') WHERE zone_id::int > 10$$, $$VALUES ('11', '21'), ('12', '21')$$, 'connectors that add nothing are left out');
CREATE TABLE on_junctions AS SELECT i AS zone_id, ST_Point(2000 * i, 0) AS geom FROM generate_series(0, 3) AS i;
SELECT all_hold($$SELECT cost_out > 0 AND cost_in > 0 FROM feedlink_zones('long_road', 'on_junctions')
                  UNION ALL SELECT least(cost_out, cost_in, intrazonal_cost) > 0 FROM feedlink_load_points('long_road', 'on_junctions')$$, 'a zone that is a junction costs something all the same');

-- A hamlet is 100 m from a street across a motorway, and 300 m from the street on its own side. They meet 3 km away.
CREATE TABLE two_banks AS
SELECT id, source, target, highway, ('LINESTRING(' || line || ')')::geometry AS geom
FROM (VALUES (1, 1, 2, 'residential', '0 100,3000 100'), (2, 2, 3, 'residential', '3000 100,3000 -300'), (3, 3, 4, 'residential', '3000 -300,0 -300'),
             (4, 5, 6, 'motorway', '-5000 50,2900 50')) AS rows (id, source, target, highway, line);
CREATE TABLE hamlets AS SELECT * FROM (VALUES (1, ST_Point(0, 0)), (2, ST_Point(3050, 150))) AS rows (zone_id, geom);
SELECT is(array_agg(node_id), '{4,4}', 'a zone stays on its own side of a motorway')
FROM (SELECT zone_id, node_id FROM feedlink_zones('two_banks', 'hamlets', 'hamlets') UNION ALL SELECT zone_id, node_id FROM feedlink_load_points('two_banks', 'hamlets', 'hamlets')) AS both_kinds
WHERE zone_id = '1';

-- A grid of 9 by 3 junctions in three zones.
CREATE TABLE n AS SELECT 1000 + x * 10 + y AS id, x, y, ST_Point(500000 + x * 100, 5000000 + y * 100, 32632) AS g FROM generate_series(0, 8) AS x, generate_series(0, 2) AS y;
CREATE TABLE e AS SELECT row_number() OVER (ORDER BY a.id, b.id)::int AS id, a.id AS a, b.id AS b, a.x, a.y, a.y = b.y AS across, ST_MakeLine(a.g, b.g) AS g FROM n AS a JOIN n AS b ON b.id IN (a.id + 1, a.id + 10);
CREATE TABLE zones AS SELECT i AS zone_id, ST_MakeEnvelope(499650 + 300 * i, 4999950, 499950 + 300 * i, 5000250, 32632) AS geom FROM generate_series(1, 3) AS i;
CREATE TABLE homes AS SELECT id, ST_Translate(g, 10 + id % 7 * 5, 5 + id % 3 * 9) AS geom FROM n;

-- Each makes its tool's tables afresh.
CREATE PROCEDURE aequilibrae() LANGUAGE plpgsql AS $$ BEGIN
    DROP TABLE IF EXISTS nodes, links, node, link, movement, lane, r;
    CREATE TABLE nodes AS SELECT id AS node_id, 0 AS is_centroid, g AS geometry FROM n;
    CREATE TABLE links AS SELECT id AS link_id, a AS a_node, b AS b_node, 0 AS direction, 100::float8 AS distance, 'c' AS modes, 'residential' AS link_type, 30::float8 AS speed_ab, 30::float8 AS speed_ba,
                                 0.2::float8 AS travel_time_ab, 0.2::float8 AS travel_time_ba, 400::float8 AS capacity_ab, 400::float8 AS capacity_ba, g AS geometry FROM e;
END $$;
CREATE PROCEDURE gmns() LANGUAGE plpgsql AS $$ BEGIN
    DROP TABLE IF EXISTS nodes, links, node, link, movement, lane, r;
    CREATE TABLE node AS SELECT id AS node_id, ST_X(g) AS x_coord, ST_Y(g) AS y_coord, NULL AS node_type, NULL::int AS zone_id, g AS geometry FROM n;
    CREATE TABLE link AS SELECT id AS link_id, a AS from_node_id, b AS to_node_id, false AS directed, id AS geometry_id, 100::float8 AS length, 'local' AS facility_type, 30 AS free_speed,
                                'auto,walk' AS allowed_uses, g AS geometry FROM e;
END $$;

CALL aequilibrae();
INSERT INTO nodes VALUES (9, 1, ST_Point(499800, 5000000, 32632));
INSERT INTO links VALUES (99, 9, 1000, 0, 200, 'c', 'centroid_connector', 20, 20, 0.6, 0.6, 99999, 99999, 'SRID=32632;LINESTRING(499800 5000000,500000 5000000)');
CREATE TABLE r AS SELECT * FROM feedlink_zones('links', 'zones', 'homes', write => true);
SELECT all_hold('SELECT vertex_id = zone_id AND is_centroid = 1 FROM r LEFT JOIN nodes ON nodes.node_id = vertex_id::int', 'AequilibraE: a centroid has its zone''s number');
SELECT all_hold($$SELECT capacity_ab = 99999 AND near(distance, ST_Length(geometry), 1e-6) AND near(travel_time_ab, cost_out, 1e-6) AND near(0.06 * distance / speed_ba, travel_time_ba, 1e-6)
                  FROM r JOIN links ON links.link_id = r.link_id::int$$, 'a connector has the capacity of the others, its line''s length, and a speed to suit its time');
SELECT is(count(*), 1::bigint, 'another zone''s connector is left') FROM links WHERE a_node = 9;

CALL aequilibrae();
INSERT INTO nodes SELECT zone_id, 1, ST_Translate(ST_Centroid(geom), 60 + 1e-6, -20) FROM zones;
INSERT INTO links SELECT 100 + node_id, node_id, 1001, 0, 1, 'c', 'residential', 30, 30, 0.01, 0.01, 400, 400, ST_MakeLine(geometry, g) FROM nodes, n WHERE is_centroid = 1 AND id = 1001;
CREATE TABLE preview AS SELECT * FROM feedlink_zones('links', 'zones', 'homes');
CREATE TABLE r AS SELECT * FROM feedlink_zones('links', 'zones', 'homes', write => true);
SELECT all_hold($$SELECT vertex_id = zone_id AND ST_AsBinary(ST_StartPoint(l.geometry)) = ST_AsBinary(n.geometry) AND r.node_id::int >= 1000
                  FROM r JOIN links AS l ON l.link_id = r.link_id::int JOIN nodes AS n ON n.node_id = l.a_node$$, 'a centroid that is there is used, and met exactly');
SELECT set_eq('SELECT link_id FROM links WHERE a_node < 1000', 'SELECT link_id::int FROM r', 'its old connectors are replaced, though they were not marked');
SELECT is(count(*), 30::bigint, 'and no vertex is added') FROM nodes;
SELECT set_eq('SELECT zone_id, node_id, link, cost_out FROM preview', 'SELECT zone_id, node_id, link, cost_out FROM r', 'a call that does not write finds the same');

CALL aequilibrae();
UPDATE nodes SET is_centroid = 1 WHERE node_id IN (SELECT id FROM n WHERE y = 1);
SELECT all_hold($$SELECT node_id::int % 10 <> 1 FROM feedlink_zones('links', 'zones', 'homes') UNION ALL SELECT node_id::int % 10 <> 1 FROM feedlink_load_points('links', 'zones', 'homes')$$,
                'no connector ends on a centroid that roads pass through');
CREATE TABLE numbered_as_nodes AS SELECT 971 + 30 * zone_id + 10 AS zone_id, geom FROM zones;
SELECT refuses($$SELECT feedlink_zones('links', 'numbered_as_nodes', write => true)$$, '22023', 'zone 1011 has a centroid that roads pass through');

CALL gmns();
UPDATE link SET facility_type = 'freeway' WHERE link_id IN (SELECT id FROM e WHERE across AND y = 1);
SELECT all_hold($$SELECT node_id::int % 10 <> 1 FROM feedlink_zones('link', 'zones')$$, 'GMNS: no connector ends on a freeway, though a street meets it');
UPDATE link SET facility_type = 'on-ramp' WHERE link_id IN (SELECT id FROM e WHERE NOT across);
SELECT all_hold($$SELECT node_id::int % 10 <> 1 FROM feedlink_load_points('link', 'zones')$$, 'nor a load point where a ramp does');

CALL gmns();
UPDATE link SET free_speed = 10 WHERE link_id IN (SELECT id FROM e WHERE across AND x IN (3, 4));
CREATE TABLE movement AS SELECT row_number() OVER () AS mvmt_id, a.to_node_id AS node_id, a.link_id AS ib_link_id, b.link_id AS ob_link_id FROM link AS a JOIN link AS b ON a.to_node_id = b.from_node_id;
SELECT $$SELECT link_id AS id, from_node_id AS source, to_node_id AS target, 3.6 * length / free_speed AS cost, CASE WHEN directed THEN -1 ELSE 3.6 * length / free_speed END AS reverse_cost, geometry AS geom FROM link$$ AS by_time \gset
CREATE TABLE times AS SELECT * FROM pgr_dijkstraCostMatrix(:'by_time', ARRAY(SELECT id FROM n));
CREATE TABLE r AS SELECT * FROM feedlink_zones('link', 'zones', 'homes', write => true);
SELECT all_hold(format('SELECT near(times.agg_cost, now.agg_cost, 1e-9) FROM times JOIN pgr_dijkstraCostMatrix(%L, ARRAY(SELECT id FROM n)) AS now USING (start_vid, end_vid)', :'by_time'),
                'no route is quicker through a centre');
SELECT all_hold('SELECT near(3.6 * length / free_speed, cost_out, 1e-6) AND length >= ST_Length(geometry) - 1e-9 FROM r JOIN link ON link.link_id = r.link_id::int', 'length and speed give the fitted time');
SELECT all_hold($$SELECT node_type = 'centroid' AND node.zone_id = r.zone_id::int FROM r JOIN node ON node.node_id = vertex_id::int$$, 'centroids have their type and their zone');
CREATE VIEW wanted_turns AS
SELECT a.link_id, b.link_id AS onto FROM link AS a, link AS b, n
WHERE (a.facility_type = 'local') <> (b.facility_type = 'local') AND (n.id = a.to_node_id OR n.id = a.from_node_id AND NOT a.directed) AND (n.id = b.from_node_id OR n.id = b.to_node_id AND NOT b.directed);
CREATE VIEW new_turns AS SELECT ib_link_id, ob_link_id FROM movement WHERE greatest(ib_link_id, ob_link_id) > (SELECT max(id) FROM e);
SELECT bag_eq('TABLE new_turns', 'TABLE wanted_turns', 'connectors have a movement to and from each road at their junctions');
DELETE FROM homes WHERE id % 4 = 0;
SELECT count(*) AS second_call FROM feedlink_zones('link', 'zones', 'homes', write => true, k => 1) \gset
SELECT bag_eq('TABLE new_turns', 'TABLE wanted_turns', 'which go when they are replaced');
SELECT ok(count(*) = count(DISTINCT mvmt_id), 'each has an id of its own') FROM movement;
SELECT is(count(*), 3::bigint, 'the centroids stay') FROM node WHERE node_type = 'centroid';
DROP VIEW wanted_turns, new_turns;
CREATE TABLE lane AS SELECT link_id AS lane_id, link_id, 1 AS lane_num FROM link;
SELECT refuses($$SELECT feedlink_zones('link', 'zones', write => true)$$, '22023', 'lane');

CALL gmns();
UPDATE link SET allowed_uses = 'walk', facility_type = 'footway' WHERE link_id IN (SELECT id FROM e WHERE (across AND y > 0) OR (NOT across AND y = 1));
CREATE TABLE r AS SELECT * FROM feedlink_zones('link', 'zones', write => true, k => 2);
SELECT all_hold($$SELECT allowed_uses = 'auto,walk' FROM r JOIN link ON link.link_id = r.link_id::int$$, 'every mode reaches every zone');

CALL gmns();
CREATE TABLE with_lines AS SELECT * FROM feedlink_zones('link', 'zones');
CREATE SCHEMA apart;
CREATE TABLE apart.geometry AS SELECT geometry_id, geometry FROM link;
CREATE TABLE apart.link AS TABLE link;
UPDATE apart.link SET geometry = NULL;
SELECT set_eq($$SELECT zone_id, status, link FROM feedlink_zones('apart.link', 'zones')$$, 'SELECT zone_id, status, link FROM with_lines', 'lines may be in a table of their own');

CREATE TABLE generated (id serial PRIMARY KEY, source int, target int, highway text, geom geometry(LineString, 32632),
                        cost float8 GENERATED ALWAYS AS (ST_Length(geom)) STORED, reverse_cost float8 GENERATED ALWAYS AS (ST_Length(geom)) STORED);
INSERT INTO generated (source, target, highway, geom) SELECT a, b, 'residential', g FROM e;
SELECT throws_like($$SELECT feedlink_zones('generated', 'zones', write => true)$$, '%cost%', 'costs that the table works out by itself are refused');

-- As osm2pgrouting has it: costs in degrees, beside metres and seconds.
CREATE TABLE ways AS
SELECT id AS gid, a AS source, b AS target, 'residential' AS highway, ST_Length(line) AS cost, ST_Length(line) AS reverse_cost, ST_Length(line::geography) AS length_m,
       ST_Length(line::geography) / speed AS cost_s, ST_Length(line::geography) / speed AS reverse_cost_s, 3.6 * speed AS maxspeed_forward, 3.6 * speed AS maxspeed_backward, line AS the_geom
FROM e, ST_Transform(g, 4326) AS line, float8(CASE WHEN across AND x % 3 = 1 THEN 3 ELSE 12 END) AS speed;
CREATE VIEW ways_routes AS
SELECT name, start_vid, end_vid, agg_cost FROM unnest('{cost,cost_s}'::text[]) AS name,
     pgr_dijkstraCostMatrix(format('SELECT gid AS id, source, target, %s AS cost, reverse_%1$s AS reverse_cost FROM ways', name), ARRAY(SELECT id FROM n));
CREATE TABLE routes_before AS TABLE ways_routes;
SELECT all_hold($$SELECT cost_out >= 0.999 * ST_Length(link::geography) FROM feedlink_zones('ways', 'zones', 'homes', write => true)$$, 'costs are metres, where the table has degrees');
SELECT all_hold('SELECT near(a.agg_cost, b.agg_cost, 1e-9) FROM routes_before AS a JOIN ways_routes AS b USING (name, start_vid, end_vid)', 'no route is shortened, in degrees or in seconds');
SELECT all_hold($$SELECT cost < 0.01 AND near(length_m, ST_Length(the_geom::geography), 1e-6) FROM ways WHERE highway = 'connector'$$, 'the rows have the table''s own units');
SELECT count(*) AS by_mode FROM feedlink_zones('ways', 'zones', 'homes', write => true, layout => '{"mode": "car"}') \gset
SELECT all_hold('SELECT near(a.agg_cost, b.agg_cost, 1e-9) FROM routes_before AS a JOIN ways_routes AS b USING (name, start_vid, end_vid)', 'nor when the fit is to a mode''s seconds');
SELECT ok(avg(foot.intrazonal_cost / metres.intrazonal_cost) BETWEEN 0.65 AND 0.85, 'load points on foot cost the seconds of a walk')
FROM feedlink_load_points('ways', 'zones', 'homes', mode => 'foot') AS foot JOIN feedlink_load_points('ways', 'zones', 'homes') AS metres USING (zone_id, seq);

-- With no table of vertices, only the marked connectors tell where the centres are.
CREATE TABLE plain AS SELECT id, a AS source, b AS target, 'residential' AS highway, 100::float8 AS cost, 100::float8 AS reverse_cost, g AS geom FROM e;
CREATE TABLE with_stops AS TABLE plain;
CREATE TABLE first_call AS SELECT * FROM feedlink_zones('plain', 'zones', 'homes', write => true);
DELETE FROM homes WHERE id % 5 = 0;
CREATE TABLE second_call AS SELECT * FROM feedlink_zones('plain', 'zones', 'homes', write => true);
SELECT set_eq('SELECT zone_id, vertex_id FROM second_call', 'SELECT zone_id, vertex_id FROM first_call', 'a second call uses the same centres, though places have gone');
SELECT set_eq($$SELECT id FROM plain WHERE highway = 'connector'$$, 'SELECT link_id::int FROM second_call', 'and replaces their connectors');
CREATE TABLE stops AS SELECT zone_id AS id, ST_Translate(ST_Centroid(geom), 40, 12) AS geom FROM zones;
CREATE TABLE stop_links AS SELECT * FROM feedlink_connect('with_stops', 'stops', write => true);
SELECT count(*) AS beside_stops FROM feedlink_zones('with_stops', 'zones', 'homes', write => true) \gset
SELECT all_hold('SELECT source = vertex_id::int AND ST_Length(geom) < 13 FROM stop_links LEFT JOIN with_stops ON id = link_id::int', 'the link of a place near the centre is left as it is');

-- A centre is no way across a river, so the links of places do not depend on the connectors.
CREATE TABLE bare AS SELECT * FROM plain WHERE highway <> 'connector';
SELECT set_eq($$SELECT place_id, edge_id, fraction, dilation FROM feedlink_connect('plain', 'homes', slack => 0)$$,
              $$SELECT place_id, edge_id, fraction, dilation FROM feedlink_connect('bare', 'homes', slack => 0)$$, 'feedlink_connect takes no connector for a road');
