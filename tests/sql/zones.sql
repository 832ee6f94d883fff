SET client_min_messages = error;
-- A crooked grid of 13 by 13 junctions, 100 apart, with some one-way streets, and 600 homes in nine zones.
CREATE FUNCTION corner(x int, y int) RETURNS geometry IMMUTABLE RETURN ST_Point(100 * x + 20 * sin(7 * x + y * y), 100 * y + 20 * cos(x * x + 3 * y));
CREATE TABLE grid AS
SELECT row_number() OVER ()::int AS id, 100 * x + y AS source, 100 * (x + dx) + y + dy AS target, ST_Length(geom) / (5 + y % 3) AS cost, x % 4 = 1 AND dy = 1 AS oneway, geom
FROM generate_series(0, 12) AS x, generate_series(0, 12) AS y, (VALUES (1, 0), (0, 1)) AS steps (dx, dy), ST_MakeLine(corner(x, y), corner(x + dx, y + dy)) AS geom
WHERE x + dx <= 12 AND y + dy <= 12;
CREATE TABLE e AS SELECT id, source, target, cost, CASE WHEN oneway THEN -1 ELSE cost END AS reverse_cost, 'street' AS highway, geom FROM grid;
CREATE TABLE homes AS SELECT i AS id, 1 + i % 3 AS people, ST_Point(600 + 590 * sin(i * i), 600 + 590 * cos(7 * i)) AS geom FROM generate_series(1, 600) AS i;
CREATE TABLE z AS SELECT 1 + 3 * i + j AS id, geom FROM ST_SquareGrid(400, ST_MakeEnvelope(1, 1, 1199, 1199));
CREATE TABLE found AS SELECT * FROM feedlink_zones('e', 'z', 'homes', weight => 'people');

-- The truth by pgRouting, from every home.
CREATE TABLE joined AS
SELECT h.id AS pid, z.id AS zone, people, r.id AS edge_id, greatest(1e-9, least(1 - 1e-9, ST_LineLocatePoint(r.geom, h.geom))) AS fraction, ST_Distance(r.geom, h.geom) * r.cost / ST_Length(r.geom) AS access
FROM homes AS h JOIN z ON ST_Contains(z.geom, h.geom), LATERAL (SELECT * FROM e ORDER BY e.geom <-> h.geom LIMIT 1) AS r;
CREATE TABLE cut AS
SELECT row_number() OVER () AS id, source, target, cost, reverse_cost FROM (
    SELECT lag(vertex) OVER along AS source, vertex AS target, (at - lag(at) OVER along) * cost AS cost, CASE WHEN reverse_cost >= 0 THEN (at - lag(at) OVER along) * cost ELSE -1 END AS reverse_cost
    FROM e, LATERAL (SELECT source, 0 UNION ALL SELECT 10000 + pid, fraction FROM joined WHERE edge_id = e.id UNION ALL SELECT target, 1) AS stops (vertex, at)
    WINDOW along AS (PARTITION BY id ORDER BY at)) AS pieces WHERE source IS NOT NULL;
CREATE TABLE home_routes AS SELECT * FROM pgr_dijkstraCostMatrix('TABLE cut', ARRAY(SELECT 10000 + pid FROM joined));
CREATE TABLE truth AS
SELECT a.zone::text AS origin, b.zone::text AS destination, sum(a.people * b.people * (a.access + agg_cost + b.access)) / sum(a.people * b.people) AS cost
FROM home_routes JOIN joined AS a ON 10000 + a.pid = start_vid JOIN joined AS b ON 10000 + b.pid = end_vid
WHERE a.zone <> b.zone GROUP BY 1, 2;
CREATE TABLE routes AS SELECT * FROM pgr_dijkstraCostMatrix('TABLE e', ARRAY(SELECT source FROM e UNION SELECT target FROM e)) UNION ALL SELECT node, node, 0 FROM e, unnest(ARRAY[source, target]) AS node GROUP BY node;
CREATE VIEW model AS
SELECT a.zone_id AS origin, b.zone_id AS destination, min(a.cost_out + agg_cost + b.cost_in) AS cost
FROM found AS a JOIN routes ON start_vid = a.node_id::int JOIN found AS b ON end_vid = b.node_id::int WHERE a.zone_id <> b.zone_id GROUP BY 1, 2;

SELECT all_hold($$SELECT abs(error - measured) < 0.002 AND error < nearest_error FROM found,
                  LATERAL (SELECT avg(abs(model.cost / truth.cost - 1)) FROM model JOIN truth USING (origin, destination) WHERE zone_id IN (origin, destination)) AS own (measured)$$,
                'the error is as measured, and below the nearest link''s');
SELECT cmp_ok(avg(error), '<', 0.4 * avg(nearest_error), 'by far on average') FROM found WHERE seq = 1;

CREATE TABLE points AS SELECT * FROM feedlink_load_points('e', 'z', 'homes', weight => 'people');
CREATE VIEW by_shares AS
SELECT a.zone_id AS origin, b.zone_id AS destination, sum(a.share * b.share * (a.cost_out + agg_cost + b.cost_in)) AS cost
FROM points AS a JOIN routes ON start_vid = a.node_id::int JOIN points AS b ON end_vid = b.node_id::int GROUP BY 1, 2;
SELECT all_hold($$SELECT abs(error - measured) < 0.002 AND error < 0.3 * nearest_error FROM points,
                  LATERAL (SELECT avg(abs(by_shares.cost / truth.cost - 1)) FROM by_shares JOIN truth USING (origin, destination) WHERE zone_id IN (origin, destination)) AS own (measured)$$,
                'so is the error of load points');
SELECT all_hold($$SELECT near(sum(share), 1, 1e-12) AND min(least(share, cost_out, cost_in)) > 0 AND count(DISTINCT node_id) = count(*) AND count(*) <= 4 FROM points GROUP BY zone_id$$,
                'their shares add up to 1, and their costs are above zero');
SELECT all_hold($$SELECT abs(intrazonal_cost / within - 1) < 0.02 FROM points JOIN (
                      SELECT zone::text, sum(a.people * b.people * (a.access + agg_cost + b.access)) / sum(a.people * b.people)
                      FROM joined AS a JOIN joined AS b USING (zone) JOIN home_routes ON (start_vid, end_vid) = (10000 + a.pid, 10000 + b.pid) GROUP BY zone) AS own (zone_id, within) USING (zone_id)$$,
                'the intrazonal cost is the mean between two homes');
SELECT all_hold($$SELECT error IS NULL AND nearest_error IS NULL AND intrazonal_cost > 0 FROM feedlink_load_points('e', 'z')$$, 'with no places, no error is known');
SELECT all_hold('SELECT a.cost_in + b.cost_out >= agg_cost AND least(a.cost_in, a.cost_out) > 0 AND a.seq <= 4 FROM found AS a JOIN found AS b USING (zone_id) JOIN routes ON (start_vid, end_vid) = (a.node_id::int, b.node_id::int)', 'no short cuts');
SELECT all_hold($$SELECT ST_DWithin(ST_StartPoint(link), centre, 1e-6) AND ST_EndPoint(link) = corner(node_id::int / 100, node_id::int % 100) AND status = 'linked' FROM found,
                  LATERAL (SELECT ST_Point(sum(ST_X(geom) * h.people) / sum(h.people), sum(ST_Y(geom) * h.people) / sum(h.people)) FROM homes AS h JOIN joined ON pid = id WHERE zone::text = zone_id) AS own (centre)$$,
                'a connector runs from the weighted middle to its junction');
CREATE VIEW shuffled_e AS TABLE e ORDER BY md5(id::text);
CREATE VIEW shuffled_homes AS TABLE homes ORDER BY md5(id::text);
SELECT set_eq($$SELECT * FROM feedlink_zones('shuffled_e', 'z', 'shuffled_homes', weight => 'people')$$, 'TABLE found', 'the same input gives the same rows');

-- Writes into a table, and routes between the written centres by its own rules.
CREATE FUNCTION writes_model(roads text, edges text, vertices text, name text, tolerance float8 DEFAULT 1e-9) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    call text := format($sql$SELECT * FROM feedlink_zones(%L, 'z', 'homes', true, weight => 'people')$sql$, roads);
    once text;
BEGIN
    DROP TABLE IF EXISTS written, written_model;
    RETURN NEXT writes_soundly('CREATE TABLE written AS ' || call, edges, vertices, name || ': routes between old vertices cost what they did');
    CREATE TABLE written_model AS
    SELECT a.zone_id AS origin, b.zone_id AS destination, min(a.cost_out + agg_cost + b.cost_in) AS cost
    FROM written AS a JOIN routes ON start_vid = a.node_id::int JOIN written AS b ON end_vid = b.node_id::int WHERE a.zone_id <> b.zone_id GROUP BY 1, 2;
    RETURN NEXT all_hold(format($sql$SELECT near(routed.cost, model.cost, %s) FROM written_model AS model JOIN written AS a ON (a.zone_id, a.seq) = (origin, 1) JOIN written AS b ON (b.zone_id, b.seq) = (destination, 1)
                                     LEFT JOIN route_costs(%L, ARRAY(SELECT vertex_id FROM written)) AS routed ON (routed.origin, routed.destination) = (a.vertex_id, b.vertex_id)$sql$, tolerance, edges),
                         name || ': pgRouting gives the model''s costs');
    EXECUTE format('SELECT count(*) FROM %s', roads) INTO once;
    RETURN NEXT set_eq(format('SELECT zone_id, seq, vertex_id, link_id FROM (%s) AS again', call), 'SELECT zone_id, seq, vertex_id, link_id FROM written', name || ': a second call finds the same');
    RETURN NEXT results_eq(format('SELECT count(*)::text FROM %s', roads), ARRAY[once], name || ': and adds nothing');
END $$;
CREATE TABLE plain AS TABLE e;
SELECT writes_model('plain', 'TABLE plain', NULL, 'two costs');
CREATE TABLE one_cost AS SELECT *, 'street' AS highway FROM grid;
SELECT writes_model('one_cost', 'SELECT *, CASE WHEN NOT oneway THEN cost END AS reverse_cost FROM one_cost', NULL, 'one cost and a flag');
CREATE TABLE whole AS SELECT id, source, target, cost::numeric(9, 3), reverse_cost::real, highway, geom FROM e;
SELECT writes_model('whole', 'TABLE whole', NULL, 'rounded costs', 0.001);
CREATE TABLE unmarked AS SELECT id, source, target, cost, reverse_cost, geom FROM e;
SELECT writes_model('unmarked', 'TABLE unmarked', NULL, 'no column to mark connectors');

CREATE TABLE coarse AS SELECT id, source, target, (cost / 10)::int AS cost, geom FROM e;
CREATE VIEW fine AS SELECT id, source, target, cost::float8, geom FROM coarse;
CREATE TABLE stepped AS SELECT * FROM feedlink_zones('coarse', 'z', 'homes');
SELECT ok((SELECT avg(error) FROM stepped) BETWEEN 1.5 * avg(error) AND 0.05, 'whole costs are fitted as such, and their error says so') FROM feedlink_zones('fine', 'z', 'homes');

CREATE TABLE long_ways AS SELECT 'street' AS highway, ST_MakeLine(CASE WHEN across THEN corner(i, j) ELSE corner(j, i) END ORDER BY j) AS geom
FROM generate_series(0, 12) AS i, generate_series(0, 12) AS j, unnest('{t,f}'::bool[]) AS across GROUP BY i, across;
CREATE TABLE on_junctions AS SELECT i AS id, corner(i, i) AS geom FROM unnest('{1,9}'::int[]) AS i;
SELECT refuses($$SELECT feedlink_zones('long_ways', 'on_junctions', write => true)$$, '22023', 'zone 1 has its centre on a road');
CREATE TABLE inside AS SELECT * FROM feedlink_zones('long_ways', 'z', 'homes', true);
SELECT ok(avg(error) < 0.4 * avg(nearest_error) AND bool_and(link IN (SELECT geom FROM long_ways)), 'with no vertex ids, connectors end where ways share a vertex') FROM inside;

CREATE TABLE shared_spot AS SELECT i AS id, ST_Point(150 + 900 * (i / 3), 650) AS geom FROM generate_series(1, 3) AS i;
CREATE TABLE twice AS TABLE e;
CREATE TABLE first_call AS SELECT zone_id, vertex_id FROM feedlink_zones('twice', 'shared_spot', 'homes', true);
SELECT set_eq($$SELECT zone_id, vertex_id FROM feedlink_zones('twice', 'shared_spot', 'homes', true)$$, 'TABLE first_call', 'zones at one spot keep their own centres');

CREATE FUNCTION errors_at(longitude float8) RETURNS TABLE (zone_id text, nearest_error numeric) LANGUAGE plpgsql AS $$
DECLARE
    moved text := format('ST_SetSRID(ST_Translate(ST_Scale(geom, 1e-5, 1e-5), %s - 0.006, -16.8), 4326)::geography AS geom', longitude);
BEGIN
    EXECUTE format('CREATE OR REPLACE VIEW far_e AS SELECT source, target, %1$s FROM e; CREATE OR REPLACE VIEW far_z AS SELECT id, %1$s FROM z;
                    CREATE OR REPLACE VIEW far_homes AS SELECT id, %1$s FROM homes', moved);
    RETURN QUERY SELECT found.zone_id, round(found.nearest_error::numeric, 4) FROM feedlink_zones('far_e', 'far_z', 'far_homes') AS found WHERE seq = 1;
END $$;
SELECT set_eq('SELECT * FROM errors_at(180)', 'SELECT * FROM errors_at(170)', 'zones may cross the antimeridian');

CREATE SCHEMA gmns;
CREATE TABLE gmns.link AS
SELECT id AS link_id, source AS from_node_id, target AS to_node_id, true AS directed, cost AS free_flow_time, 'street' AS facility_type, geom AS geometry FROM grid
UNION ALL SELECT 1000 + id, target, source, true, cost, 'street', ST_Reverse(geom) FROM grid WHERE NOT oneway;
CREATE TABLE gmns.node AS SELECT 100 * x + y AS node_id, ST_X(corner(x, y)) AS x_coord, ST_Y(corner(x, y)) AS y_coord, NULL::int AS zone_id FROM generate_series(0, 12) AS x, generate_series(0, 12) AS y;
SELECT writes_model('gmns.link', 'SELECT link_id AS id, from_node_id AS source, to_node_id AS target, free_flow_time AS cost, -1 AS reverse_cost, geometry AS geom FROM gmns.link',
                    'SELECT node_id AS id, ST_Point(x_coord, y_coord) AS geom FROM gmns.node', 'GMNS');
SELECT set_eq('SELECT node_id::text, zone_id::text FROM gmns.node WHERE zone_id IS NOT NULL', 'SELECT DISTINCT vertex_id, zone_id FROM written', 'its centres have their zones');

CREATE SCHEMA aequilibrae;
CREATE TABLE aequilibrae.links AS
SELECT id AS link_id, source AS a_node, target AS b_node, oneway::int AS direction, ST_Length(geom) AS distance, cost AS travel_time_ab, CASE WHEN NOT oneway THEN cost END AS travel_time_ba,
       'default' AS link_type, geom AS geometry FROM grid;
CREATE TABLE aequilibrae.nodes AS SELECT node_id, 0 AS is_centroid, ST_Point(x_coord, y_coord) AS geometry FROM gmns.node WHERE zone_id IS NULL;
SELECT writes_model('aequilibrae.links', 'SELECT link_id AS id, a_node AS source, b_node AS target, travel_time_ab AS cost, travel_time_ba AS reverse_cost, geometry AS geom FROM aequilibrae.links',
                    'SELECT node_id AS id, geometry AS geom FROM aequilibrae.nodes', 'AequilibraE');
SELECT set_eq('SELECT node_id::text FROM aequilibrae.nodes WHERE is_centroid = 1', 'SELECT vertex_id FROM written', 'its centres are marked');
DELETE FROM aequilibrae.links WHERE link_type = 'centroid_connector';
SELECT set_eq($$SELECT zone_id, vertex_id FROM feedlink_zones('aequilibrae.links', 'z', 'homes', true, weight => 'people')$$,
              'SELECT zone_id, vertex_id FROM written', 'centres with no connectors are used again');

-- Data as it comes. Each zone's status, and whether its error is below the nearest link's, if they are known.
CREATE FUNCTION summary(zones text, options text DEFAULT $$, 'homes'$$) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    DROP TABLE IF EXISTS some_zones, last;
    EXECUTE 'CREATE TABLE some_zones (id, geom) AS ' || zones;
    EXECUTE format($sql$CREATE TABLE last AS SELECT * FROM feedlink_zones('e', 'some_zones'%s)$sql$, options);
    RETURN (SELECT string_agg(concat_ws(' ', status, error < nearest_error), ', ') FROM last WHERE seq = 1);
END $$;
SELECT is(summary('SELECT * FROM z WHERE id = 5'), 'linked', 'one zone alone');
SELECT ok(count(*) = 1 AND min(cost_out) BETWEEN 15 AND 60, 'has one connector, at its homes'' mean cost') FROM last;
SELECT is(summary('SELECT * FROM z WHERE false'), NULL, 'no zones');
SELECT is(summary('SELECT * FROM z WHERE id < 4', ''), 'linked, linked, linked', 'road stands in for places');
SELECT is(summary('SELECT id, ST_Centroid(geom) FROM z WHERE id IN (1, 5, 9)'), 'linked t, linked t, linked t', 'zones as points');
SELECT all_hold('SELECT ST_StartPoint(link) = geom FROM last JOIN some_zones ON id::text = zone_id', 'which are their own centres');
SELECT is(summary($$SELECT id, geom FROM z WHERE id IN (1, 9) UNION ALL VALUES (20, 'POINT(90000 600)'::geometry), (21, ST_MakeEnvelope(-9000, 0, -8000, 900)), (22, NULL), (23, 'POLYGON EMPTY')$$),
          'linked t, linked t, linked, linked, no_geometry, no_geometry', 'external zones, with no places and no road');
SELECT is(summary('SELECT 1, ST_MakeEnvelope(0, 0, 1200, 1200) UNION ALL SELECT 2, geom FROM z WHERE id = 1'), 'linked t, linked t', 'zones that overlap');
SELECT ok(ST_X(ST_StartPoint(link)) < 400, 'the smaller takes its places') FROM last WHERE (zone_id, seq) = ('2', 1);
SELECT is(summary('SELECT 1, ST_Collect(geom) FROM z WHERE id IN (1, 3) UNION ALL SELECT id, geom FROM z WHERE id > 7', $$, 'homes', k => 2$$), 'linked t, linked t, linked t', 'a zone in two parts');
SELECT is(max(seq), 2, 'k') FROM last;
SELECT is(summary('SELECT * FROM z WHERE id < 3', $$, linkable => 'false'$$), 'out_of_reach, out_of_reach', 'no linkable road');
INSERT INTO e VALUES (900, 9001, 9002, 9, 9, 'street', 'LINESTRING(9000 0,9100 0)');
SELECT is(summary('SELECT id, geom FROM z WHERE id < 3 UNION ALL SELECT 7, ST_MakeEnvelope(8900, -50, 9200, 50)'), 'linked t, linked t, island', 'a zone on an island');
DELETE FROM e WHERE source / 100 = 5 AND target / 100 = 6 AND source % 100 > 0;
SELECT is(summary('SELECT * FROM z WHERE id IN (3, 6, 9)'), 'linked t, linked t, linked t', 'a river through a zone');

UPDATE homes SET people = CASE WHEN id % 2 = 0 THEN 0 END WHERE ST_X(geom) < 400;
SELECT is(summary('SELECT * FROM z WHERE id IN (1, 9)', $$, 'homes', weight => 'people'$$), 'linked, linked', 'zero and NULL weights');
DROP VIEW shuffled_homes;
ALTER TABLE homes ALTER people TYPE float8;
UPDATE homes SET people = -1 WHERE id = 7;
SELECT refuses($$SELECT feedlink_zones('e', 'z', 'homes', weight => 'people')$$, '22023', 'place 7 has the weight -1');
UPDATE homes SET people = 'NaN' WHERE id = 7;
SELECT refuses($$SELECT feedlink_zones('e', 'z', 'homes', weight => 'people')$$, '22023', 'place 7 has the weight NaN');
SELECT refuses($$SELECT feedlink_zones('e', 'z', 'homes', weight => 'souls')$$, '42703', 'souls');
SELECT refuses($$SELECT feedlink_zones('e', 'z', weight => 'people')$$, '22023', 'weight names a column of places');
SELECT refuses($$SELECT feedlink_zones('e', 'z', k => 0)$$, '22023', 'k must be at least 1');
SELECT refuses($$SELECT summary('SELECT id, ST_Boundary(geom) FROM z')$$, '22023', 'zone 1 must be a polygon or a point');
SELECT refuses($$SELECT summary('SELECT 1, geom FROM z')$$, '22023', 'duplicate id: 1');
SELECT refuses($$SELECT summary('SELECT i, ST_Point(i, 0) FROM generate_series(0, 20000) AS i')$$, '54000', '20000 zones');
UPDATE e SET cost = NULL, reverse_cost = NULL WHERE id = 3;
SELECT refuses($$SELECT feedlink_zones('e', 'z')$$, '22023', 'edge 3 has no usable cost');
