SET client_min_messages = error;
-- A block of 400 by 200, with each side a row.
CREATE PROCEDURE block(more text DEFAULT NULL) LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS e CASCADE;
    CREATE TABLE e (id serial PRIMARY KEY, source int, target int, cost float8, reverse_cost float8, highway text, geom geometry);
    EXECUTE format($sql$INSERT INTO e (source, target, cost, reverse_cost, highway, geom)
                        SELECT s, t, ST_Length(g::geometry), CASE kind WHEN 'one-way' THEN -1 ELSE ST_Length(g::geometry) END, kind, g::geometry
                        FROM (VALUES (1, 2, 'LINESTRING(0 0,400 0)', 'street'), (2, 3, 'LINESTRING(400 0,400 200)', 'street'), (3, 4, 'LINESTRING(400 200,0 200)', 'street'),
                                     (4, 1, 'LINESTRING(0 200,0 0)', 'street') %s) AS v (s, t, g, kind)$sql$, ', ' || more);
END $$;
CREATE TABLE p (id int, geom geometry);
CREATE PROCEDURE places(VARIADIC shapes geometry[]) BEGIN ATOMIC
    DELETE FROM p;
    INSERT INTO p SELECT id, shape FROM unnest(shapes) WITH ORDINALITY AS s (shape, id);
END;
-- Each row's status, edge and length.
CREATE FUNCTION found(options text DEFAULT '', tables text DEFAULT $$'e', 'p'$$) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    summary text;
BEGIN
    EXECUTE format($sql$SELECT string_agg(concat_ws(' ', status, edge_id, round(length)), ', ') FROM feedlink_connect(%s%s)$sql$, tables, ', ' || nullif(options, '')) INTO summary;
    RETURN summary;
END $$;
CREATE FUNCTION sound(name text, options text DEFAULT '') RETURNS SETOF text
BEGIN ATOMIC SELECT connects_soundly('e', 'p', 'TABLE e', NULL, 'SELECT source, target, ARRAY[cost, reverse_cost] FROM e', name, options); END;

-- Statuses and the radius.
CALL block($$(5, 6, 'LINESTRING(5000 0,5100 0)', 'street'), (2, 7, 'LINESTRING(400 0,440 0)', 'one-way'), (8, 9, 'LINESTRING(100 -30,200 -30)', 'street')$$);
CALL places('POINT(150 -5)', 'POINT(5050 10)', 'POINT(70 0)', 'POINT(80 0.004)', NULL, 'POLYGON EMPTY', 'POINT(200 -2000)', 'POINT(445 1)', 'POINT(150 -30)', 'POINT(5020 0)');
SELECT is(found('slack => 99'), 'linked 1 5, island 5 10, on_network 1 0, on_network 1 0, no_geometry, no_geometry, linked 1 2000, linked 2 45, linked 1 30, on_network 5 0', 'every place gets a row');
SELECT is(found('slack => 99, radius => 20, directed => false'),
          'linked 1 5, island 5 10, on_network 1 0, on_network 1 0, no_geometry, no_geometry, out_of_reach, linked 6 5, on_network 7 0, on_network 5 0', 'a given radius, and no directions');
SELECT matches(found('max_length => 6'), '^linked 1 [56], out_of_reach', 'max_length');
SELECT is(found('linkable => ''false'''), 'out_of_reach, out_of_reach, out_of_reach, out_of_reach, no_geometry, no_geometry, out_of_reach, out_of_reach, out_of_reach, out_of_reach', 'no usable road');
SELECT set_eq($$SELECT place_id, edge_id, link, dilation FROM feedlink_connect('e', 'p', radius => 300, directed => false, k => 2, tolerance => 0)$$,
              $$SELECT pid::text, edge_id::text, link, dilation FROM feedlink_network('TABLE e', 'TABLE p', 300, k => 2, slack => 0.05)$$, 'options mean what they do in feedlink_network');
CREATE TABLE shown AS SELECT * FROM feedlink_connect('e', 'p');
SELECT sound('statuses');
SELECT set_eq('SELECT place_id, status, edge_id, link FROM connected', 'SELECT place_id, status, edge_id, link FROM shown', 'what is written is what was shown');
SELECT all_hold('SELECT (vertex_id IS NULL) = (link IS NULL) AND (link_id IS NULL) = (coalesce(length, 0) = 0) FROM connected', 'ids are filled in');
CALL places('POINT(151 -6)', 'POINT(200.5 -1000)');
SELECT is_empty($$SELECT FROM feedlink_connect('e', 'p') JOIN e ON e.id::text = edge_id WHERE highway = 'connector'$$, 'new places go to roads, not to earlier links');

-- Which roads take links.
CALL block($$(1, 2, 'LINESTRING(0 0,0 -50,400 -50,400 0)', 'motorway')$$);
CALL places('POINT(200 -45)');
SELECT is(found('slack => 99'), 'linked 1 45', 'no motorway');
SELECT is(found($$slack => 99, linkable => 'e.id > 1 AND highway <> ''street'' -- a comment'$$), 'linked 5 5', 'unless it is asked for');
SELECT refuses($$SELECT found('linkable => ''nothing > 1''')$$, '42703', 'nothing');
SELECT refuses(format('SELECT found(%L)', option), '22023', split_part(option, ' ', 1))
FROM unnest(ARRAY['radius => 0', 'radius => ''NaN''', 'tolerance => -1', 'tolerance => ''Infinity''', 'k => 0', 'slack => -1', 'layout => ''[]''', 'link_values => ''1''']) AS option;
SELECT refuses($$SELECT feedlink_connect('e', NULL)$$, '22023', 'places must not be NULL');

-- Places of every shape and system.
CALL block();
CALL places('POLYGON((100 10,120 10,120 30,100 30,100 10))', 'POLYGON((10 10,70 10,70 70,10 70,10 10),(15 15,65 15,65 65,15 65,15 15))', 'LINESTRING(200 20,220 20,220 80)',
            'MULTIPOLYGON(((0 90,1 90,1 91,0 90)),((300 20,330 20,330 24,304 24,304 60,300 60,300 20)))', 'MULTIPOINT(50 150,60 151,90 150)', 'POLYGON((150 100,170 120,170 100,150 120,150 100))',
            'POLYGON((250 100,260 100,270 100,250 100))', 'GEOMETRYCOLLECTION(POINT(1 1),LINESTRING(30 100,40 100))');
SELECT all_hold($$SELECT status = 'linked' AND EXISTS (SELECT FROM ST_Dump(ST_MakeValid(geom)) AS part WHERE ST_DWithin(part.geom, ST_StartPoint(link), 1e-9))
                  FROM p LEFT JOIN feedlink_connect('e', 'p') ON place_id = id::text$$, 'a place is linked from a point on or in it');
SELECT results_eq($$SELECT ST_AsText(ST_StartPoint(link), 6) FROM feedlink_connect('e', 'p') WHERE place_id IN ('1', '3', '5')$$,
                  $$VALUES ('POINT(110 20)'), ('POINT(220 40)'), ('POINT(60 151)')$$, 'near its middle');
CREATE TABLE "the ""roads""" AS SELECT id, source, target, ST_SetSRID(ST_Translate(geom, 500000, 6650000), 32632) AS geom FROM e;
CREATE VIEW near_one AS SELECT 'S-01' AS place_id, ST_Point(500150, 6650015, 32632) AS geom;
CREATE VIEW as_geography AS SELECT ST_Transform(geom, 4326)::geography FROM near_one;
CREATE VIEW with_both AS SELECT ST_Point(0, 0, 4326) AS other, geom FROM near_one;
CREATE VIEW with_two AS SELECT geom AS other, geom FROM near_one;
SELECT is(found('slack => 99', format('%L, %L', '"the ""roads"""', name)), 'linked 1 15', name) FROM unnest('{near_one,as_geography,with_both}'::text[]) AS name;
SELECT is(place_id, 'S-01', 'an id of text') FROM feedlink_connect('"the ""roads"""', 'near_one');
SELECT refuses($$SELECT feedlink_connect('"the ""roads"""', 'with_two')$$, '22023', 'several geometry columns.*other, geom');
SELECT is(array_agg(DISTINCT status) FILTER (WHERE status <> 'no_geometry'), '{out_of_reach}', 'places with no SRID that are in another system')
FROM feedlink_connect('"the ""roads"""', 'p');
-- Two islands of road, 10 m and 280 m or 320 m away; the farther is the greater.
CREATE FUNCTION status_in(srid int, metres float8, origin geography) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS islands, door;
    CREATE TABLE door AS SELECT origin;
    CREATE TABLE islands AS SELECT ST_Transform(ST_MakeLine(ST_Project(origin, near, 0)::geometry, ST_Project(origin, far, 0)::geometry), srid)
                            FROM (VALUES (10, 20), (metres, 900)) AS stretches (near, far);
    RETURN (SELECT status FROM feedlink_connect('islands', 'door'));
END $$;
SELECT is(status_in(srid, 280, origin::geography) || ' ' || status_in(srid, 320, origin::geography), 'linked island', 'the default radius is 300 m on the ground in ' || srid)
FROM (VALUES (4326, 'POINT(10 60)'), (3857, 'POINT(10 60)'), (32632, 'POINT(10 60)'), (2263, 'POINT(-74 40.7)')) AS systems (srid, origin);

-- Obstacles.
CALL places('POLYGON((100 50,110 50,110 60,100 60,100 50))', 'POLYGON((80 30,130 30,130 80,80 80,80 30),(85 35,125 35,125 75,85 75,85 35))',
            'MULTIPOLYGON(((200 20,230 20,230 50,200 50,200 20)),((190 10,240 10,240 12,190 12,190 10)))');
SELECT matches(found('obstacles => ''p'', slack => 99'), '^walled_in 1 55, linked \d \d+, linked 1 35$', 'a courtyard; and no part of a place is in its own way');

-- Links that land within the tolerance share a vertex.
CALL places('POINT(100 5)', 'POINT(100.004 -5)', 'POINT(100.02 6)', 'POINT(0.003 -4)', 'POINT(99.999 0.002)');
SELECT sound('slivers', ', slack => 99');
SELECT is(count(*), 6::bigint, 'two cuts for five places') FROM e WHERE highway = 'street';

-- An error changes nothing, and neither does a look.
CALL block();
CREATE TABLE before AS TABLE e;
ALTER TABLE e ADD CHECK (id < 9);
SELECT refuses($$SELECT found('write => true')$$, '23514', 'e_id_check');
SELECT set_eq('TABLE e', 'TABLE before', 'an error changes nothing');
CREATE VIEW v AS TABLE e;
BEGIN READ ONLY;
SELECT found('', $$'v', 'p'$$) AS on_view \gset
ROLLBACK;
SELECT is(:'on_view', found(), 'a view, in a read-only transaction');
SELECT refuses($$SELECT feedlink_connect('v', 'p', true)$$, '22023', 'must be a table');
UPDATE e SET source = NULL;
SELECT refuses('SELECT found()', '22023', 'edge 1 has a NULL source.*"source":null');
SELECT is(found($$layout => '{"source": null, "target": null}'$$), :'on_view', 'the hint works');

-- Ends with no vertex ids.
CREATE TABLE lines (id int, geom geometry);
INSERT INTO lines VALUES (1, 'LINESTRING(0 0,600 0)'), (2, NULL);
CALL places('POINT(210 150)');
CREATE FUNCTION with_gap(gap float8, options text DEFAULT 'slack => 99') RETURNS text BEGIN ATOMIC
    UPDATE lines SET geom = ST_MakeLine(ST_Point(200, gap), ST_Point(200, 250)) WHERE id = 2;
    SELECT found(options, $$'lines', 'p'$$);
END;
SELECT is(with_gap(gap), 'linked 2 10', 'an end joins an edge at ' || gap) FROM unnest(ARRAY[0, 0.009, -0.009]) AS gap;
SELECT is(with_gap(-0.5), 'linked 1 150', 'but not beyond the tolerance');
SELECT is(with_gap(0.5, 'slack => 99, tolerance => 1'), 'linked 2 10', 'unless that is raised');

-- Cases after public bug reports.
DROP TABLE e CASCADE;
CREATE TABLE e (id serial PRIMARY KEY, source int, target int, cost float8, reverse_cost float8, geom geometry);
CREATE PROCEDURE roads(rows text) LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE e RESTART IDENTITY;
    EXECUTE format('INSERT INTO e (source, target, geom) VALUES %s', rows);
    UPDATE e SET cost = ST_Length(geom), reverse_cost = ST_Length(geom);
END $$;
CREATE FUNCTION by_network(options text DEFAULT '') RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS l;
    EXECUTE format($sql$CREATE TABLE l AS SELECT * FROM feedlink_network('TABLE e', 'TABLE p', 300%s)$sql$, options);
    RETURN (SELECT string_agg(concat_ws(' ', status, edge_id, round(length), round(dilation::numeric, 2)), ', ') FROM l);
END $$;

CALL roads($$(1, 2, 'LINESTRING(0 0,1000 0)'), (3, 4, 'LINESTRING(1000 12,0 12)'), (2, 3, 'LINESTRING(1000 0,1000 12)'), (4, 1, 'LINESTRING(0 12,0 0)')$$);
CALL places('POINT(500 2)');
SELECT is(found(), 'linked 1 2', 'a stop in a median gets a short link');

CALL roads($$(1, 2, 'LINESTRING(0 0,100 0)'), (2, 3, 'LINESTRING(1100 0,100 0)'), (3, 4, 'LINESTRING(1100 0,1200 0)')$$);
CALL places('POINT(150 20)');
SELECT is(by_network(), 'linked 2 20 1.41', 'a line drawn from its target');
SELECT is_near(agg_cost, 170, 1e-6, 'is cut as its vertices say') FROM (SELECT vertex_id FROM feedlink_apply('e', 'TABLE l')) AS a, pgr_dijkstraCost('TABLE e', vertex_id, 1);

CALL roads($$(1, 2, 'LINESTRING(0 0,400 0,400 400)'), (2, 1, 'LINESTRING(400 400,0 400,0 0)'), (5, 5, 'LINESTRING(50 30,150 30,150 130,50 130,50 30)')$$);
CALL places('POINT(100 60)');
SELECT is(by_network(', slack => 99') ~ '^linked 1 60 ', true, 'a loop that is not connected holds no point in');

CALL roads($$(1, 2, 'LINESTRING(0 0,400 0)'), (2, 3, 'LINESTRING(400 0,400 200)'), (3, 4, 'LINESTRING(400 200,0 200)'), (4, 1, 'LINESTRING(0 200,0 0)')$$);
CALL places('POINT(150 15)', 'POINT(250 15)');
SELECT by_network() AS single \gset
ALTER TABLE e DROP reverse_cost;
INSERT INTO e (source, target, cost, geom) SELECT target, source, cost, ST_Reverse(geom) FROM e;
SELECT is(by_network(), :'single', 'a row for each direction is one road');
CREATE TABLE d AS SELECT * FROM feedlink_apply('e', $$SELECT * FROM feedlink_network('SELECT *, source < target AS linkable FROM e', 'TABLE p', 100)$$);
SELECT all_hold($$SELECT near(agg_cost, 130, 1e-6) FROM d AS a JOIN d AS b ON a.pid <> b.pid LEFT JOIN pgr_dijkstraCost('TABLE e', a.vertex_id, b.vertex_id) ON true$$, 'and is written as one');
