SET client_min_messages = error;

-- A crooked grid of 4 km, with missing and one-way streets, that is too large to be read whole.
SELECT FROM setseed(0.29);
CREATE TABLE corners AS
SELECT 100 * x + y AS id, ST_Point(500000 + 100 * x + 30 * random(), 5200000 + 100 * y + 30 * random(), 32632) AS geom
FROM generate_series(0, 39) AS x, generate_series(0, 39) AS y;
CREATE TABLE streets AS
SELECT row_number() OVER (ORDER BY a.id, b.id)::int AS id, a.id AS source, b.id AS target, 'street ' || a.id / 100 AS name,
       (ARRAY['residential', 'primary', 'footway'])[1 + (hashint4(a.id + b.id) & 15) / 7] AS highway, ST_Length(line) AS cost,
       CASE WHEN random() < 0.1 THEN -1 ELSE ST_Length(line) END AS reverse_cost, line::geometry(LineString, 32632) AS geom
FROM corners AS a JOIN corners AS b ON b.id IN (a.id + 1, a.id + 100), ST_MakeLine(a.geom, b.geom) AS line WHERE hashint4(a.id * 10000 + b.id) & 7 > 0;
ALTER TABLE streets ADD PRIMARY KEY (id);
CREATE INDEX ON streets USING gist (geom);
CREATE TABLE points AS SELECT i AS id, ST_Point(499900 + 4100 * random(), 5199900 + 4100 * random(), 32632) AS geom FROM generate_series(1, 100) AS i;
CREATE TABLE houses AS SELECT id, ST_Expand(geom, 6) AS geom FROM points;
CREATE TABLE doors AS SELECT id, ST_Collect(geom, ST_Translate(geom, 150, 20)) AS geom FROM points;
CREATE TABLE ponds AS SELECT row_number() OVER () AS id, ST_Expand(ST_Translate(geom, 14 * cos(turn), 14 * sin(turn)), 5) AS geom FROM points, generate_series(0, 4, 2) AS turn;
CREATE TABLE ponds_in_degrees AS SELECT id, ST_Transform(geom, 4326) AS geom FROM ponds;
CREATE TABLE ponds_on_globe AS SELECT id, geom::geography FROM ponds_in_degrees;
CREATE VIEW ponds_as_text AS SELECT id, ST_AsEWKT(geom) AS wkt FROM ponds_in_degrees;
CREATE INDEX ON ponds USING gist (geom);
CREATE INDEX ON ponds_in_degrees USING gist (geom);
CREATE INDEX ON ponds_on_globe USING gist (geom);

CREATE TABLE in_degrees AS SELECT id, source, target, highway, ST_Transform(geom, 4326) AS geom FROM streets;
CREATE TABLE on_globe AS SELECT id, source, target, geom::geography FROM in_degrees;
CREATE TABLE on_mercator AS SELECT 'e' || id AS id, highway, ST_Multi(ST_Transform(geom, 3857)) AS geom FROM streets;
CREATE TABLE with_no_srid AS SELECT id, source, target, ST_SetSRID(geom, 0) AS geom FROM in_degrees;
CREATE TABLE in_parts (LIKE streets) PARTITION BY HASH (id);
CREATE TABLE part_0 PARTITION OF in_parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part_1 PARTITION OF in_parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO in_parts TABLE streets;
CREATE VIEW as_view AS SELECT * FROM streets WHERE highway <> 'footway';
CREATE INDEX ON in_degrees USING gist (geom);
CREATE INDEX ON on_globe USING gist (geom);
CREATE INDEX ON on_mercator USING gist (geom);
CREATE INDEX ON in_parts USING gist (geom);
ANALYZE;

-- Passes if at least 98 of the 100 places get the links of feedlink_graph, in every column that the two share.
CREATE FUNCTION agrees(edges regclass, places regclass, options text DEFAULT '') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    differences int;
BEGIN
    EXECUTE format($sql$
        WITH graph AS (SELECT place_id::int AS id, status, edge_id, start_fraction AS fraction, length, greatest(cost, reverse_cost) AS cost, geom
                       FROM feedlink_graph(%1$L, %2$L%3$s) WHERE place_id IS NOT NULL),
             own AS (SELECT id, l.* FROM %2$s, feedlink_at(%1$L, geom%3$s) AS l)
        SELECT count(DISTINCT coalesce(g.id, o.id)) FROM graph AS g FULL JOIN own AS o
        ON (g.id, g.status, coalesce(g.edge_id, '')) = (o.id, o.status, coalesce(o.edge_id, ''))
           AND (g.edge_id IS NULL OR abs(g.fraction - o.fraction) < 2e-4 AND abs(g.length - o.length) < 0.02 AND near(o.cost, g.cost, 1e-2)
                                     AND ST_SRID(link) = ST_SRID(geom) AND ST_HausdorffDistance(link, geom) < 0.01 * ST_Length(geom))
        WHERE g.id IS NULL OR o.id IS NULL$sql$, edges, places, options) INTO differences;
    RETURN cmp_ok(differences, '<=', 2, format('%s and %s%s: as feedlink_graph', edges, places, options));
END $$;

SELECT agrees('streets', places) FROM unnest('{points, houses, doors}'::regclass[]) AS places;
SELECT agrees(edges, 'houses') FROM unnest('{in_degrees, on_globe, on_mercator, with_no_srid, in_parts, as_view}'::regclass[]) AS edges;
SELECT agrees('streets', 'points', options)
FROM unnest(ARRAY[$$, mode => 'car'$$, $$, 'foot', link_speed => 3$$, ', k => 1', ', k => 2, slack => 0', ', max_length => 20', ', directed => false',
                  $$, linkable => 'streets.name = ''street 7'' -- A comment.'$$, $$, layout => '{"cost": null}'$$, $$, obstacles => 'ponds'$$,
                  $$, obstacles => 'ponds_in_degrees'$$, $$, obstacles => 'ponds_on_globe'$$, $$, obstacles => 'ponds_as_text'$$]) AS options;
SELECT cmp_ok(count(*)::int, '>', 10, 'the ponds are in the way of some links')
FROM points, feedlink_at('streets', geom, obstacles => 'ponds') WHERE ST_NPoints(link) > 2;

-- PostGIS and pgRouting agree on the edge, the fraction and the side.
SELECT all_hold($$SELECT status = 'on_network' AND side = 'b' AND ST_DWithin(ST_LineInterpolatePoint(e.geom, fraction), p.geom, 0.01)
                      OR ST_DWithin(ST_LineInterpolatePoint(e.geom, fraction), ST_EndPoint(link), 1e-6)
                         AND (fraction IN (0, 1) OR side = CASE WHEN sin(ST_Azimuth(ST_StartPoint(e.geom), p.geom) - ST_Azimuth(ST_StartPoint(e.geom), ST_EndPoint(e.geom))) > 0 THEN 'r' ELSE 'l' END)
                  FROM points AS p, feedlink_at('streets', p.geom) JOIN streets AS e ON e.id::text = edge_id$$, 'a link ends at its fraction, from its side');
CREATE TABLE stops AS
SELECT id AS pid, min(edge_id)::int AS edge_id, min(fraction) AS fraction, min(cost) AS cost FROM points, feedlink_at('streets', geom)
WHERE id <= 30 GROUP BY id HAVING count(*) = 1 AND min(fraction) BETWEEN 0.01 AND 0.99;
CREATE TABLE graph AS SELECT * FROM feedlink_graph('streets', 'points');
SELECT all_hold($$SELECT near(a.cost + by_points.agg_cost + b.cost, by_graph.agg_cost, 1e-9)
                  FROM pgr_withPointsCostMatrix('TABLE streets', 'SELECT pid, edge_id, fraction FROM stops', ARRAY(SELECT -pid FROM stops)) AS by_points
                  JOIN stops AS a ON a.pid = -by_points.start_vid JOIN stops AS b ON b.pid = -by_points.end_vid
                  JOIN graph AS origins ON origins.place_id = a.pid::text JOIN graph AS ends ON ends.place_id = b.pid::text
                  JOIN pgr_dijkstraCostMatrix('TABLE graph', ARRAY(SELECT origin FROM graph WHERE origin > 0)) AS by_graph
                  ON (by_graph.start_vid, by_graph.end_vid) = (origins.origin, ends.destination)$$, 'routes by pgr_withPoints cost what those on the graph do');

SELECT all_hold($$SELECT place_id IS NULL AND l.status = 'linked' FROM (SELECT geom FROM graph WHERE length > 10 AND place_id IS NOT NULL AND status = 'linked' LIMIT 5) AS links,
                         feedlink_at('graph', ST_LineInterpolatePoint(geom, 0.5)) AS l JOIN graph ON id::text = l.edge_id$$, 'in a graph, no link ends on another');

-- Few rows are read, also when a table has grown since its plan was made.
CREATE FUNCTION rows_read(edges regclass, p geometry) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    tally text := format('SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relid = %s', edges::oid);
    before bigint;
    after bigint;
BEGIN
    PERFORM FROM feedlink_at(edges, p);
    EXECUTE tally INTO before;
    PERFORM FROM feedlink_at(edges, p);
    EXECUTE tally INTO after;
    RETURN after - before;
END $$;
CREATE TABLE growing (LIKE streets INCLUDING ALL);
INSERT INTO growing SELECT * FROM streets ORDER BY id LIMIT 3;
ANALYZE growing;
SELECT cmp_ok(edge_id::int, '<=', 3, 'a table of three streets') FROM growing, feedlink_at('growing', ST_LineInterpolatePoint(geom, 0.5)) WHERE id = 1;
INSERT INTO growing SELECT * FROM streets ON CONFLICT DO NOTHING;
SELECT cmp_ok(percentile_disc(0.5) WITHIN GROUP (ORDER BY rows_read(edges, geom))::int, '<', 100, edges || ': few rows are read')
FROM unnest('{streets, in_degrees, on_globe, growing}'::regclass[]) AS edges, points WHERE id < 20 GROUP BY edges;

-- Places of other kinds.
SELECT is(array_agg(l::text), ARRAY['(1,no_geometry,,,,,,,)'], coalesce(ST_AsText(p), 'NULL') || ' has one row')
FROM unnest(ARRAY[NULL, 'POINT EMPTY']::geometry[]) AS p, feedlink_at('streets', p) AS l GROUP BY ST_AsText(p);
SELECT is(l::text, '(1,out_of_reach,,,,,,,)', 'a far place is out of reach of ' || edges)
FROM unnest('{streets, in_degrees, on_globe}'::regclass[]) AS edges, feedlink_at(edges, ST_Point(10, 47, 4326)) AS l;
SELECT is(status, 'linked', 'unless max_length says otherwise') FROM feedlink_at('streets', ST_Point(10, 47, 4326), max_length => 1e5) WHERE seq = 1;
SELECT is((status, side, length, l.cost)::text, '(on_network,b,0,0)', 'a place on a street needs no link')
FROM streets AS e, feedlink_at('streets', ST_LineInterpolatePoint(geom, 0.5)) AS l WHERE id = 1500;
SELECT all_hold($$SELECT (SELECT edge_id FROM feedlink_at('streets', moved) LIMIT 1) = (SELECT edge_id FROM feedlink_at('streets', geom) LIMIT 1)
                  FROM houses, unnest(ARRAY[ST_Transform(geom, 3857), ST_Force3D(geom), ST_SetSRID(geom, 0), ST_SetSRID(ST_Transform(geom, 4326), 0)]) AS moved WHERE id < 9$$,
                'a place may be in any system, or in none');
CREATE TABLE nothing (LIKE streets);
INSERT INTO nothing (id, geom) VALUES (1, NULL);
SELECT is(status, 'out_of_reach', 'a table with no lines') FROM feedlink_at('nothing', ST_Point(1, 2, 4326));
CREATE TABLE date_line AS
SELECT i AS id, ST_MakeLine(ST_Point(x, -17 + i * 0.001, 4326), ST_Point(x, -17 + (i + 1) * 0.001, 4326)) AS geom
FROM generate_series(1, 400) AS i, LATERAL (SELECT CASE WHEN i <= 150 THEN 179.99 ELSE -179.9999 END) AS own (x);
CREATE INDEX ON date_line USING gist (geom);
SELECT is(edge_id, '151', 'the nearest road may be across the antimeridian') FROM feedlink_at('date_line', ST_Point(179.9999, -16.8495, 4326)) WHERE seq = 1;

SELECT refuses($$SELECT feedlink_at(NULL, 'POINT(0 0)')$$, '22023', 'edges must not be NULL');
SELECT refuses($$SELECT feedlink_at('streets_pkey', 'POINT(0 0)')$$, '22023', 'edges must be a table or a view');
SELECT refuses($$SELECT feedlink_at('streets', ST_Point('NaN', 1, 4326))$$, '22023', 'p has a coordinate that is not finite');
SELECT refuses($$SELECT feedlink_at('streets', ST_Point(47, 120, 4326))$$, '22023', 'p cannot be brought from SRID 4326.*ST_FlipCoordinates');
SELECT refuses($$SELECT feedlink_at('in_degrees', ST_Point(500000, 5200000, 4326))$$, '22023', 'p has latitude');
SELECT refuses($$SELECT feedlink_at('streets', NULL, k => 0)$$, '22023', 'k must be at least 1');
SELECT refuses($$SELECT feedlink_at('streets', NULL, 'foot', link_speed => 0)$$, '22023', 'link_speed must be');
SELECT refuses($$SELECT feedlink_at('streets', NULL, layout => '{"driving_side": "middle"}')$$, '22023', 'driving_side.*left.*right');

-- Roads whose nature shows only far away: a one-way road of 10 km that ends nowhere, and the two sides of a motorway.
CREATE FUNCTION step(x float8, y float8, dx float8, dy float8) RETURNS geometry
RETURN ST_MakeLine(ST_Point(500000 + x, 5200000 + y, 32632), ST_Point(500000 + x + dx, 5200000 + y + dy, 32632));
CREATE TABLE grid AS
SELECT row_number() OVER () AS id, 'residential' AS highway, 'no' AS oneway, step(100 * x, 100 * y, 100 * d, 100 - 100 * d) AS geom
FROM generate_series(1, 60) AS x, generate_series(1, 60) AS y, generate_series(0, 1) AS d;
CREATE TABLE with_trap AS TABLE grid UNION ALL SELECT 9000 + i, 'primary', 'yes', step(200 - 100 * i, 1000, -100, 0) FROM generate_series(1, 100) AS i;
CREATE TABLE with_motorway AS TABLE grid UNION ALL VALUES (9000, 'motorway', 'no', step(50, -9000, 0, 28000)), (9001, 'residential', 'no', step(100, 100, -200, 0))
UNION ALL SELECT 9001 + i, 'residential', 'no', step(-100, 100 * i, 0, 100) FROM generate_series(1, 60) AS i;
SELECT is((status, round(length))::text, '(diverted,2150)', 'a long one-way dead end is no sewer')
FROM feedlink_at('with_trap', ST_StartPoint(step(-2050, 1010, 0, 0))) WHERE seq = 1;
SELECT is((status, edge_id)::text, '(linked,9056)', 'a link keeps to its side of a motorway, wherever the two sides meet')
FROM feedlink_at('with_motorway', ST_StartPoint(step(30, 5520, 0, 0))) WHERE seq = 1;
CREATE TABLE sewer AS SELECT id, 'yes' AS oneway, geom FROM grid;
SELECT is((status, round(length))::text, '(linked,10)', 'a sewer is linked to') FROM feedlink_at('sewer', ST_StartPoint(step(3050, 3010, 0, 0)));

-- Each address names its street.
CREATE TABLE block AS
SELECT id, source, target, name, ST_GeomFromText('LINESTRING(' || line || ')', 32632) AS geom
FROM (VALUES (1, 1, 2, 'Elm Road', '0 0,200 0'), (2, 2, 3, 'East St', '200 0,200 50'), (3, 1, 4, 'West St', '0 0,0 50'),
             (4, 4, 3, 'St John''s Road', '0 50,200 50')) AS rows (id, source, target, name, line);
SELECT is(array_agg(edge_id ORDER BY street), '{1,4}', 'linkable may differ from row to row')
FROM (VALUES ('Elm Road', 100, 30), ('St John''s Road', 60, 40)) AS p (street, x, y), feedlink_at('block', ST_Point(x, y, 32632), linkable => format('name = %L', street));

-- What is remembered of a table follows it.
CREATE FUNCTION edge_at(edges regclass) RETURNS text
RETURN (SELECT edge_id FROM feedlink_at(edges, (SELECT ST_Translate(ST_LineInterpolatePoint(geom, 0.5), 3, 3) FROM in_parts WHERE id = 1500)) WHERE seq = 1);
BEGIN;
SELECT is(edge_at('growing'), '1500', 'at first');
ALTER TABLE growing RENAME geom TO shape;
ALTER TABLE growing ALTER id TYPE text USING 'e' || id;
SELECT is(edge_at('growing'), 'e1500', 'after columns were renamed and retyped');
ALTER TABLE growing ADD kind text;
ALTER TABLE growing DROP highway;
SELECT is(edge_at('growing'), 'e1500', 'with an empty column');
UPDATE growing SET kind = CASE WHEN id = 'e1500' THEN 'motorway' WHEN source % 2 = 0 THEN 'primary' ELSE 'residential' END;
SELECT isnt(edge_at('growing'), 'e1500', 'and once that is filled with classes of road');
INSERT INTO growing (id, source, target, cost, reverse_cost, kind, shape)
SELECT 'new', source, target, cost, cost, 'residential', ST_MakeLine(ARRAY[ST_StartPoint(shape), ST_Translate(ST_LineInterpolatePoint(shape, 0.5), 2, 2), ST_EndPoint(shape)])
FROM growing WHERE id = 'e1500';
SELECT is(edge_at('growing'), 'new', 'a new row counts at once');
ROLLBACK;
SELECT is(edge_at('growing'), '1500', 'and after a rollback');

ALTER TABLE block ADD c5 text;
SELECT is(edge_id, '4', 'a small table') FROM feedlink_at('block', ST_Point(100, 45, 32632)) WHERE seq = 1;
UPDATE block SET c5 = CASE id WHEN 4 THEN 'motorway' ELSE 'residential' END;
SELECT is(edge_id, '1', 'is recognised anew in each statement') FROM feedlink_at('block', ST_Point(100, 45, 32632)) WHERE seq = 1;

BEGIN;
CREATE ROLE at_reader;
GRANT SELECT ON in_parts TO at_reader;
SELECT is(edge_at('growing'), '1500', 'as the owner');
SET ROLE at_reader;
SELECT refuses($$SELECT edge_at('growing')$$, '42501', 'permission denied');
RESET ROLE;
GRANT SELECT (id, source, target, geom) ON growing TO at_reader;
SELECT is(edge_at('growing'), '1500', 'as the owner again');
SET ROLE at_reader;
SELECT is(edge_at('growing'), '1500', 'as a role that may read only some columns');
RESET ROLE;
ALTER TABLE growing ENABLE ROW LEVEL SECURITY;
CREATE POLICY hidden ON growing USING (id <> 1500);
SELECT is(edge_at('growing'), '1500', 'past row security');
SET ROLE at_reader;
SELECT isnt(edge_at('growing'), '1500', 'and under it');
ROLLBACK;

-- A trigger links each new address, and writes the link.
CREATE SCHEMA live;
ALTER TABLE growing SET SCHEMA live;
SET search_path = live, public;
CREATE TABLE growing_vertices_pgr AS SELECT id, geom AS the_geom FROM corners;
CREATE TABLE addresses (id int, vertex bigint, geom geometry);
CREATE FUNCTION link_address() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    SELECT vertex_id INTO NEW.vertex
    FROM feedlink_apply('growing', format($q$SELECT 1 AS pid, edge_id::int, fraction, link FROM feedlink_at('growing', %L) WHERE seq = 1$q$, NEW.geom));
    RETURN NEW;
END $$;
CREATE TRIGGER link BEFORE INSERT ON addresses FOR EACH ROW EXECUTE FUNCTION link_address();
INSERT INTO addresses SELECT id, NULL, ST_Translate(geom, shift, 0) FROM points, generate_series(0, 4, 2) AS shift WHERE id <= 10;
CREATE TABLE turns (from_edge int, to_edge int);
INSERT INTO addresses SELECT id, NULL, geom FROM points WHERE id = 11;
INSERT INTO turns SELECT a.id, b.id FROM growing AS a JOIN growing AS b ON b.source = a.target WHERE a.id BETWEEN 1490 AND 1510;
INSERT INTO addresses SELECT 0, NULL, ST_Translate(ST_LineInterpolatePoint(geom, 0.5), 3, 3) FROM growing WHERE id = 1500;
SELECT all_hold($$SELECT a.target = b.source FROM turns JOIN growing AS a ON a.id = from_edge JOIN growing AS b ON b.id = to_edge$$,
                'turns that were added between two writes are mended');
SELECT all_hold($$SELECT ST_Equals(the_geom, geom) AND EXISTS (SELECT FROM pgr_dijkstraCost('TABLE growing', vertex, 2020))
                  FROM addresses LEFT JOIN growing_vertices_pgr AS v ON v.id = vertex$$, 'each address is a vertex of the network');
SELECT ok(near((SELECT sum(agg_cost) FROM pgr_dijkstraCost('TABLE growing', 2020, ARRAY(SELECT id FROM corners))),
               (SELECT sum(agg_cost) FROM pgr_dijkstraCost('TABLE streets', 2020, ARRAY(SELECT id FROM corners))), 1e-9), 'and old routes cost what they did');

-- Given the usual indexes, a write of one link reads no table whole.
CREATE SCHEMA indexed;
SET search_path = indexed, public;
CREATE TABLE e AS SELECT row_number() OVER () AS id, 1000 * x + y AS source, 1000 * (x + d) + y + 1 - d AS target,
                         ST_Transform(step(100 * x, 100 * y, 100 * d, 100 - 100 * d), 4326)::geography AS geom
FROM generate_series(1, 250) AS x, generate_series(1, 250) AS y, generate_series(0, 1) AS d;
ALTER TABLE e ADD PRIMARY KEY (id);
CREATE TABLE e_vertices_pgr AS SELECT DISTINCT ON (1) * FROM (SELECT source AS id, ST_StartPoint(geom::geometry) AS the_geom FROM e UNION ALL SELECT target, ST_EndPoint(geom::geometry) FROM e) AS ends;
CREATE TABLE turns AS SELECT a.id AS from_edge, b.id AS to_edge FROM e AS a JOIN e AS b ON b.source = a.target AND b.id % 2 = 0 AND a.id < 20000;
CREATE INDEX ON e USING gist (geom); CREATE INDEX ON e (source); CREATE INDEX ON e (target);
CREATE INDEX ON e_vertices_pgr USING gist (the_geom); CREATE UNIQUE INDEX ON e_vertices_pgr (id);
CREATE INDEX ON turns (from_edge); CREATE INDEX ON turns (to_edge);
ANALYZE e, e_vertices_pgr, turns;
BEGIN;
CREATE TEMP TABLE before AS SELECT relid, seq_tup_read FROM pg_stat_xact_user_tables WHERE schemaname = 'indexed';
SELECT is(count(link_id), 1::bigint, 'a link is written into geography')
FROM feedlink_apply('e', $$SELECT 1 AS pid, edge_id::int, fraction, link FROM feedlink_at('e', ST_StartPoint(step(1050, 1010, 0, 0)))$$);
SELECT cmp_ok(now.seq_tup_read - before.seq_tup_read, '<', 5000::bigint, 'with no scan of ' || relname) FROM before JOIN pg_stat_xact_user_tables AS now USING (relid);
SELECT all_hold($$SELECT a.target = b.source FROM turns JOIN e AS a ON a.id = from_edge JOIN e AS b ON b.id = to_edge$$, 'and its turns are mended');
COMMIT;
