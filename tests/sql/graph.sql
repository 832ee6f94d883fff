SET client_min_messages = error;

-- A crooked grid with one-way and missing streets, in one of several forms, and places among them.
CREATE FUNCTION random_town(seed int) RETURNS SETOF text LANGUAGE plpgsql AS $town$
DECLARE
    ignored text := setseed(seed / 1000.0);
    form text := (ARRAY['costs', 'a row for each direction', 'text ids', 'long ways'])[1 + seed % 4];
    options text := (ARRAY['', ', k => 1', ', k => 3'])[1 + seed % 3];
    label text := format('%s, %s%s: ', seed, form, options);
    old_edges text := 'SELECT id, source, target, cost, reverse_cost FROM streets';
    old_vertices text[];
BEGIN
    CREATE TEMP TABLE corners AS
    SELECT 10 * x + y AS id, ST_Point(200 * x + 60 * random(), 200 * y + 60 * random()) AS geom FROM generate_series(1, 5) AS x, generate_series(1, 5) AS y;
    CREATE TEMP TABLE streets AS
    SELECT row_number() OVER (ORDER BY a.id, b.id) AS id, a.id AS source, b.id AS target, ST_Length(line) * pace AS cost,
           CASE WHEN form <> 'long ways' AND random() < 0.2 THEN -1 ELSE ST_Length(line) * pace END AS reverse_cost, line AS geom
    FROM corners AS a JOIN corners AS b ON b.id IN (a.id + 1, a.id + 10) AND (form = 'long ways' OR random() < 0.9),
         LATERAL (SELECT ST_MakeLine(ARRAY[a.geom, ST_Translate(ST_Centroid(ST_Collect(a.geom, b.geom)), 20 * random(), 20 * random()), b.geom]),
                         CASE form WHEN 'long ways' THEN 1 ELSE 1 + a.id % 3 END) AS own (line, pace);
    EXECUTE 'CREATE TEMP TABLE e AS ' || CASE form
        WHEN 'costs' THEN 'SELECT id, source, target, cost, reverse_cost, CASE WHEN id % 5 = 0 THEN ST_Multi(geom) ELSE geom END AS geom FROM streets'
        WHEN 'text ids' THEN $$SELECT 'e' || id AS id, 'n' || source AS source, 'n' || target AS target, cost, reverse_cost, geom FROM streets$$
        WHEN 'long ways' THEN 'SELECT min(id) AS id, ST_MakeLine(geom ORDER BY id) AS geom FROM streets GROUP BY target - source, CASE target - source WHEN 1 THEN source / 10 ELSE source % 10 END'
        ELSE 'SELECT id, source, target, cost, geom FROM streets UNION ALL SELECT -id, target, source, reverse_cost, ST_Reverse(geom) FROM streets WHERE reverse_cost > 0' END;
    CREATE TEMP TABLE p AS SELECT i AS id, ST_Point(150 + 1000 * random(), 150 + 1000 * random()) AS geom FROM generate_series(1, 25) AS i
    UNION ALL (SELECT 100 + id, ST_PointN(geom, 1 + id::int % 2) FROM streets ORDER BY id LIMIT 2) UNION ALL VALUES (200, NULL::geometry);
    EXECUTE format($$CREATE TEMP TABLE g AS SELECT * FROM feedlink_graph('e', 'p'%s)$$, options);

    CREATE TEMP TABLE numbers AS
    SELECT DISTINCT corners.id::text AS old, tip.vertex::text AS new
    FROM corners, g, LATERAL (VALUES (source, ST_StartPoint(g.geom)), (target, ST_EndPoint(g.geom))) AS tip (vertex, at) WHERE place_id IS NULL AND at = corners.geom;
    RETURN NEXT all_hold(format('SELECT count(*) = 1 AND bool_and(%L IN (''text ids'', ''long ways'') OR old = new) FROM numbers GROUP BY old', form), label || 'a junction is one vertex, with its own id');
    RETURN NEXT all_hold(format($$SELECT near(now.cost, was.cost, 1e-9)
                                  FROM route_costs(%L, ARRAY(SELECT old FROM numbers)) AS was JOIN numbers AS a ON a.old = was.origin JOIN numbers AS b ON b.old = was.destination
                                  FULL JOIN route_costs('TABLE g', ARRAY(SELECT new FROM numbers)) AS now ON (now.origin, now.destination) = (a.new, b.new)$$, old_edges),
                         label || 'routes between old vertices cost what they did');
    RETURN NEXT all_hold($$SELECT node IN (start_vid, end_vid) OR node NOT IN (SELECT unnest(ARRAY[origin, destination]) FROM g WHERE length > 0 AND place_id IS NOT NULL)
                           FROM pgr_dijkstra('TABLE g', ARRAY(SELECT origin FROM g WHERE origin > 0), ARRAY(SELECT destination FROM g WHERE origin > 0))$$,
                         label || 'no route passes through a place');
    RETURN NEXT all_hold($$SELECT start_fraction = lag(end_fraction, 1, 0::float8) OVER along AND end_fraction = lead(start_fraction, 1, 1::float8) OVER along
                                  AND start_fraction < end_fraction AND near(length, ST_Length(g.geom), 1e-9)
                                  AND ST_HausdorffDistance(g.geom, ST_LineSubstring(ST_GeometryN(ST_Multi(e.geom), 1), start_fraction, end_fraction)) < 1e-6
                           FROM e LEFT JOIN g ON edge_id = e.id::text AND place_id IS NULL WINDOW along AS (PARTITION BY e.id ORDER BY start_fraction)$$,
                         label || 'the rows of an edge cover it exactly once');
    RETURN NEXT all_hold($$SELECT EXISTS (SELECT FROM g AS road, LATERAL (VALUES (road.source, road.start_fraction, ST_StartPoint(road.geom)), (road.target, road.end_fraction, ST_EndPoint(road.geom))) AS tip (vertex, fraction, at)
                                          WHERE road.place_id IS NULL AND (road.edge_id, vertex, fraction, at) = (link.edge_id, link.target, link.end_fraction, ST_EndPoint(link.geom)))
                           FROM g AS link WHERE place_id IS NOT NULL AND edge_id IS NOT NULL$$, label || 'a link ends where a piece of its edge does');
    RETURN NEXT set_eq('SELECT DISTINCT place_id FROM g WHERE place_id IS NOT NULL', 'SELECT id::text FROM p', label || 'every place has a row');
    RETURN NEXT all_hold($$SELECT count(DISTINCT id) = count(*) AND bool_and((cost = -1 OR cost > 0) AND (reverse_cost = -1 OR reverse_cost > 0)) FROM g$$, label || 'ids differ, and closed is -1');
    DROP TABLE corners, streets, e, p, g, numbers;
END $town$;
SELECT format('SELECT random_town(%s)', seed) FROM generate_series(1, 24) AS seed \gexec

-- Places with no link, and ends that only nearly meet.
CREATE TABLE lines (id int, geom geometry);
INSERT INTO lines VALUES (1, 'LINESTRING(0 0,600 0)'), (2, 'LINESTRING(200 0.005,200 250)');
CREATE TABLE spots (id int, geom geometry);
INSERT INTO spots VALUES (1, 'POINT(100 0)'), (2, NULL), (3, 'POINT(100 900)'), (4, 'POINT(210 150)');
CREATE TABLE small AS SELECT * FROM feedlink_graph('lines', 'spots', max_length => 50, slack => 99);
SELECT results_eq($$SELECT status, source = target AND origin = source AND destination = source, cost, reverse_cost FROM small WHERE place_id < '4' ORDER BY place_id$$,
                  $$SELECT status, true, -1::float8, -1::float8 FROM unnest('{on_network,no_geometry,out_of_reach}'::text[]) AS status$$, 'a place with no link has a closed loop');
SELECT is_near(agg_cost, 100 + 149.995 + 10, 1e-9, 'an end within the tolerance is joined')
FROM pgr_dijkstraCost('TABLE small', (SELECT origin FROM small WHERE place_id = '1'), (SELECT destination FROM small WHERE place_id = '4'));
SELECT is(count(*), 3::bigint, 'with no places, the roads are still split at junctions') FROM feedlink_graph('lines');
SELECT is_empty($$SELECT FROM feedlink_graph('lines', layout => '{"not_roads": {"id": ["1", "2"]}}')$$, 'no roads, no rows');
CREATE TABLE topmost AS SELECT 1 AS source, 9223372036854775807 AS target, geom FROM lines WHERE id = 1;
SELECT refuses($$SELECT feedlink_graph('topmost', 'spots')$$, '22023', 'no bigint is left');
SELECT refuses($$SELECT feedlink_graph(NULL)$$, '22023', 'edges must not be NULL');
