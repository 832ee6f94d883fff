-- What the rows of a table mean as roads, however it says so.
\ir ../writing_check.psql

-- Edge 5 is a loop round the place, and 10 from it. The `columns` have one set of values in it, and another in the square.
CREATE FUNCTION with_loop(columns text, in_square text, in_loop text) RETURNS text
RETURN format($$ALTER TABLE e ADD %s; UPDATE e SET (%s) = ROW(%s); INSERT INTO e VALUES (5, 1, 2, 'LINESTRING(0 0,0 -90,400 -90,400 0)', %s);$$,
              replace(columns, ',', ', ADD'), regexp_replace(columns, ' \w+(,|$)', '\1', 'g'), in_square, in_loop);

CREATE FUNCTION of_graph(setup text, options text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    PERFORM start_afresh(setup);
    EXECUTE format($q$WITH g AS (SELECT * FROM feedlink_graph('e', 'p', slack => 'Infinity' %s)) %s$q$, ', ' || options, query) INTO result;
    RETURN result;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLERRM;
END $$;

SELECT is(of_graph(with_loop(columns, in_square, in_loop), NULL, 'SELECT edge_id FROM g WHERE place_id IS NOT NULL'), edge, format('%s: %s', columns, in_loop))
FROM (VALUES ('highway text', $$'residential'$$, $$'service'$$, '5'), ('highway text', $$'residential'$$, $$' Motorway'$$, '1'),
             ('highway text', $$'residential'$$, $$'proposed'$$, '1'), ('highway text', $$'residential'$$, $$'steps'$$, '1'),
             ('highway text, waterway text', $$'residential', ''$$, $$'', 'stream'$$, '1'),
             ('nature text', $$'Route à 1 chaussée'$$, $$'Type autoroutier'$$, '1'), ('mtfcc text', $$'S1400'$$, $$'H3010'$$, '1'),
             ('highway text, bridge text', $$'residential', NULL$$, $$'primary', 'viaduct'$$, '1'),
             ('highway text, tunnel text', $$'residential', NULL$$, $$'primary', 'no'$$, '5'),
             ('highway text, all_tags text', $$'residential', '"lit"=>"no"'$$, $$'footway', '"indoor"=>"yes","level"=>"-2"'$$, '1'),
             ('tags jsonb', $$'{"highway": "residential"}'$$, $$'{"highway": "motorway"}'$$, '1'),
             ('tags jsonb', $$'{"highway": "residential"}'$$, $$'{"highway": "service", "access": "no"}'$$, '1'),
             ('contracc text', $$'N'$$, $$'Y'$$, '1'), ('cost float8', '400', '-1', '1'), ('cost text', $$'400'$$, $$' -1'$$, '1'),
             ('cost float8, reverse_cost float8', '400, 400', '-1, 1e6', '1')) AS rows (columns, in_square, in_loop, edge);

-- The seconds along the loop and back, which is 580 m long: for a car, a bicycle and a walker.
SELECT is(string_agg(of_graph(with_loop('tags jsonb', $$'{"highway": "residential"}'$$, quote_literal(tags)), format('mode => %L', mode),
                              $$SELECT coalesce(round(sum(nullif(cost, -1)))::text, '-') || '/' || coalesce(round(sum(nullif(reverse_cost, -1)))::text, '-')
                                FROM g WHERE edge_id = '5' AND place_id IS NULL$$), ' ' ORDER BY turn), seconds, tags)
FROM (VALUES ('{"highway": "residential"}', '70/70 139/139 418/418'),
             ('{"highway": "residential", "oneway": "-1", "maxspeed": "20 mph"}', '-/65 -/139 418/418'),
             ('{"highway": "residential", "oneway": "yes", "oneway:bicycle": "no"}', '70/- 139/139 418/418'),
             ('{"highway": "residential", "junction": "roundabout", "foot": "no"}', '70/- 139/- -/-'),
             ('{"highway": "residential", "access": "private", "foot": "yes"}', '-/- -/- 418/418'),
             ('{"highway": "residential", "vehicle": "no", "bicycle": "dismount"}', '-/- 418/418 418/418'),
             ('{"highway": "motorway"}', '21/- -/- -/-'), ('{"highway": "cycleway"}', '-/- 139/139 -/-'), ('{"highway": "steps"}', '-/- -/- 696/696'),
             ('{"route": "ferry", "duration": "00:10"}', '600/600 600/600 600/600')) AS rows (tags, seconds),
     unnest('{car,bicycle,foot}'::text[]) WITH ORDINALITY AS modes (mode, turn)
GROUP BY tags, seconds;

SELECT is(of_graph(with_loop('allowed_uses text', $$'auto, bus, walk'$$, $$'walk,bus'$$), format('mode => %L', mode), 'SELECT edge_id FROM g WHERE place_id IS NOT NULL'),
          edge, 'a column of modes, for ' || mode) FROM (VALUES ('car', '1'), ('foot', '5'), ('bus', '5')) AS modes (mode, edge);
SELECT is(of_graph(format('ALTER TABLE e RENAME source TO %I; ALTER TABLE e RENAME target TO %I; ALTER TABLE e %s', source, target, columns), $$mode => 'car'$$,
                   $$SELECT round(cost) FROM g WHERE edge_id = '2' AND place_id IS NULL$$), '40', tool || ' has its speeds in metres a second')
FROM (VALUES ('SUMO', 'fromnode', 'tonode', 'ADD numlanes int DEFAULT 1, ADD maxspeed float8 DEFAULT 10'),
             ('MATSim', 'fromid', 'toid', 'ADD freespeed float8 DEFAULT 10')) AS tools (tool, source, target, columns);
SELECT matches(of_graph(with_loop('highway text', $$'residential'$$, $$'path'$$), $$mode => 'hovercraft'$$, 'SELECT count(*) FROM g'), 'hovercraft', 'a mode that the table lacks is refused');
SELECT is(of_graph('', options, 'SELECT round(cost) FROM g WHERE place_id IS NOT NULL'), cost, 'a link of 80 m with ' || coalesce(options, 'no mode'))
FROM (VALUES (NULL, '80'), ($$mode => 'foot'$$, '58'), ($$mode => 'car'$$, '19'), ($$mode => 'car', link_speed => 3.6$$, '80')) AS rows (options, cost);
SELECT is(of_graph($$DELETE FROM e WHERE id = 4; ALTER TABLE e ADD oneway text DEFAULT 'yes'$$, NULL, $$SELECT status FROM g WHERE place_id IS NOT NULL$$),
          'linked', 'a network with no round trips is linked as if it were undirected');

-- What a cut does to each kind of column.
\set on_edge_1 'FROM e WHERE ST_YMin(geom) = 0 AND ST_YMax(geom) = 0'
SELECT leaves('ends under names that a shapefile has cut', 'ALTER TABLE e RENAME source TO from_node_; ALTER TABLE e RENAME target TO to_node_id',
              'SELECT from_node_ = 1, to_node_id = 2 ' || :'on_edge_1', '(f,t) (t,f)');
SELECT leaves('numbers as text are shared out', $$ALTER TABLE e ADD cost text DEFAULT '40'$$, 'SELECT cost::float8 ' || :'on_edge_1', '(10) (30)', $$slack => 'Infinity'$$);
SELECT leaves('values at the two ends are interpolated', 'ALTER TABLE e ADD from_elevation float8, ADD to_elevation float8; UPDATE e SET from_elevation = 100 * source, to_elevation = 100 * target',
              'SELECT from_elevation, to_elevation ' || :'on_edge_1', '(100,125) (125,200)', $$slack => 'Infinity'$$);
SELECT leaves('a copy of the line as text follows it', 'ALTER TABLE e ADD shape text; UPDATE e SET shape = ST_AsText(geom)', 'SELECT DISTINCT ST_OrderingEquals(shape::geometry, geom) FROM e', '(t)');
SELECT leaves('a table that is only named as one of vertices is left alone', 'CREATE TABLE node AS SELECT id, ''article'' AS title FROM e', 'SELECT count(*) FROM node', '(4)');
SELECT leaves('vertex ids that pandas has spelled as floats', $$ALTER TABLE e ALTER source TYPE text USING source || '.0', ALTER target TYPE text$$, 'SELECT status FROM r', '(linked)');
SELECT leaves('places in lon/lat beside edges that have lost their SRID',
              'UPDATE e SET geom = ST_TransScale(geom, 1e6, 5e6, 1e-5, 1e-5); UPDATE p SET geom = ST_SetSRID(ST_TransScale(geom, 1e6, 5e6, 1e-5, 1e-5), 4326)',
              'SELECT round(length) FROM r', '(89)', $$slack => 'Infinity'$$);

-- A column in doubt stops a write, and each reading that the hint offers can be pasted.
SELECT is_refused($$ALTER TABLE e ADD walk_time float8; INSERT INTO e SELECT 10 + i, 10 + i, 11 + i, ST_MakeLine(ST_Point(i * i / 2, 900), ST_Point((i + 1) * (i + 1) / 2, 900)) FROM generate_series(1, 40) AS i;
                    UPDATE e SET walk_time = 1 + id * 37 % 11$$, 'walk_time.*To share it out.*To copy it');
\set pipes 'ALTER TABLE e ADD dn int; UPDATE e SET dn = 300; ALTER TABLE e ALTER dn SET NOT NULL'
SELECT is_refused(:'pipes', '"dn" needs a value for the links');
SELECT leaves('a house connection is no main', :'pipes', 'SELECT dn FROM e, r WHERE id = link_id::int', '(32)', $$link_values => '{"dn": 32}'$$);
SELECT is_refused($$ALTER TABLE e ADD oneway text DEFAULT 'F'$$, '"F" in "oneway"');

SELECT start_afresh(with_loop('highway text, cost float8, oneway text', $$'residential', 400, 'no'$$, $$'service', 580, 'yes'$$));
SELECT all_hold($$SELECT layout -> 'evidence' ->> key <> '' FROM feedlink_layout('own.e') AS layout, jsonb_each(layout)
                  WHERE key <> 'evidence' AND value NOT IN ('null', 'false', '[]', '{}')$$, 'each role has its evidence');
