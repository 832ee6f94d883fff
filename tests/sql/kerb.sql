SET client_min_messages = error;

-- Two bus stops face each other across a bent street of 400 m that has a row for each direction.
CREATE TABLE street (id serial PRIMARY KEY, source int, target int, cost float8, geom geometry(LineString, 32632));
INSERT INTO street (source, target, cost, geom)
VALUES (1, 2, 400, 'SRID=32632;LINESTRING(0 0,300 0,300 100)'), (2, 1, 400, 'SRID=32632;LINESTRING(300 100,300 0,0 0)');
CREATE TABLE stops (id text PRIMARY KEY, geom geometry(Point, 32632));
INSERT INTO stops VALUES ('south', ST_Point(100, -8, 32632)), ('north', ST_Point(100, 8, 32632)), ('corner', ST_Point(303, -4, 32632));
CREATE FUNCTION keeping(side text) RETURNS jsonb RETURN jsonb_build_object('driving_side', side);

SELECT is(string_agg(format('%s %s %s %s', id, edge_id, round(fraction::numeric, 6)::float8, side), ', ' ORDER BY id), expected, 'feedlink_at, keeping ' || coalesce(keep, 'to no side'))
FROM (VALUES ('right', 'corner 1 0.75 r, north 2 0.75 r, south 1 0.25 r'), ('l', 'corner 2 0.25 l, north 1 0.25 l, south 2 0.75 l'),
             (NULL, 'corner 1 0.75 r, north 1 0.25 l, south 1 0.25 r')) AS cases (keep, expected),
     stops, feedlink_at('street', geom, layout => keeping(keep)) GROUP BY keep, expected;
SELECT is(array_agg(edge_id ORDER BY place_id), '{1,2,1}', 'feedlink_connect') FROM feedlink_connect('street', 'stops', layout => keeping('right'));
SELECT is(array_agg(edge_id ORDER BY place_id), '{1,1,1}', 'where directions are ignored, there is no kerb')
FROM feedlink_connect('street', 'stops', directed => false, layout => keeping('right'));

CREATE TABLE graph AS SELECT * FROM feedlink_graph('street', 'stops', layout => keeping('right'));
SELECT is(array_agg(round(agg_cost) ORDER BY place_id), '{305,708,108}', 'on a graph, the far stop is reached by turning at the end')
FROM graph, pgr_dijkstraCost('TABLE graph', 1, destination) WHERE place_id IS NOT NULL;

-- After the first write the two rows no longer have the same vertices.
CREATE VIEW south AS SELECT * FROM stops WHERE id = 'south';
CREATE TABLE written AS SELECT * FROM feedlink_connect('street', 'south', write => true, layout => keeping('right'));
INSERT INTO written SELECT * FROM feedlink_connect('street', 'stops', write => true, slack => 9, layout => keeping('right')) WHERE place_id <> 'south';
SELECT is(array_agg(round(agg_cost) ORDER BY place_id), '{305,708,108}', 'and likewise after writes')
FROM written, pgr_dijkstraCost('SELECT id, source, target, cost FROM street', 1, vertex_id::int);
SELECT is(round(agg_cost), 400::float8, 'which leave the street as long as it was')
FROM pgr_dijkstraCost('SELECT id, source, target, cost FROM street', ARRAY[1, 2], ARRAY[1, 2]);
