CREATE TABLE roads (id int, source smallint, target bigint, geom geometry, linkable boolean);
INSERT INTO roads VALUES (4, 1, 2, 'LINESTRING(0 0,10 0)'), (3, 2, 3, 'LINESTRING(10 0,10 4)'),
                         (2, 3, 4, 'LINESTRING(10 4,0 4)'), (1, 1, 4, 'LINESTRING(0 0,0 4)');

-- The rows for one point, with further edges given as VALUES.
CREATE FUNCTION linked(p geometry, more text DEFAULT NULL, columns text DEFAULT '*', radius float8 DEFAULT 100)
RETURNS TABLE (edge_id bigint, fraction float8, side char, link geometry, length float8, dilation float8, nearest_dilation float8, status text)
BEGIN ATOMIC
    SELECT edge_id, fraction, side, link, length, dilation, nearest_dilation, status
    FROM feedlink_network(format('SELECT %s FROM (TABLE roads %s) AS roads', columns,
                                 'UNION ALL SELECT id, s, t, g::geometry, id < 90 FROM (VALUES ' || more || ') AS v (id, s, t, g)'),
                          format('SELECT 1 AS id, %L::geometry AS geom', p), radius);
END;
\set p '''POINT(2 1)''::geometry'
SELECT dilation AS plain FROM feedlink('POLYGON((0 0,10 0,10 4,0 4,0 0))', :p) \gset

SELECT ok(edge_id = 4 AND side = 'l' AND status = 'linked' AND near(fraction, 0.0786299648, 1e-6) AND near(length, ST_Length(link), 1e-12)
          AND near(nearest_dilation, feedlink_dilation('POLYGON((0 0,10 0,10 4,0 4,0 0))', :p, 'POINT(2 0)'), 1e-9), 'the columns') FROM linked(:p);
SELECT is_near(dilation, :plain, 1e-8, 'no change from ' || name)
FROM (VALUES ('nothing', NULL), ('an edge of length zero', $$(5, 1, 1, 'LINESTRING(0 0,0 0)'), (6, 7, 8, 'LINESTRING(2 2,2 2)')$$),
             ('NULL and empty geometry', $$(5, 1, 3, NULL), (6, NULL, NULL, 'SRID=3857;LINESTRING EMPTY')$$),
             ('a loop outside', $$(5, 1, 1, 'LINESTRING(0 0,-3 0,-3 -3,0 0)')$$),
             ('a longer parallel edge outside', $$(5, 1, 2, 'LINESTRING Z(0 0 1,5 -1 2,10 0 3)')$$),
             ('a stray island that is nearer', $$(5, 7, 8, 'LINESTRING(1 0.9,3 0.9)')$$),
             ('a tunnel that leads nowhere', $$(95, 1, 8, 'LINESTRING(0 0,3 1)')$$)) AS v (name, more), linked(:p, more);
SELECT is_near(dilation, :plain, 1e-8, 'without source and target') FROM linked(:p, columns => 'id, geom');
SELECT is_near(dilation, :plain, 1e-8, 'MULTILINESTRING rows') FROM linked(:p, columns => 'id, source, target, ST_Multi(geom) AS geom');
SELECT is_near(dilation, :plain, 1e-8, 'rows of several parts, in any order')
FROM unnest(ARRAY['0, 0.3), ST_LineSubstring(geom, 0.3, 1', '0, 0.3), ST_Reverse(ST_LineSubstring(geom, 0.3, 1)']) AS parts,
     linked(:p, columns => format('id, source, target, ST_Collect(ST_LineSubstring(geom, %s)) AS geom', parts));
SELECT ok(dilation < :plain AND edge_id < 90, 'an edge that is not linkable carries routes') FROM linked('POINT(2 1)', $$(95, 1, 3, 'LINESTRING(0 0,10 4)'), (96, 1, 4, 'LINESTRING(0 0,0 1)')$$);

SELECT is_near(dilation, :plain, 1e-8, 'a copy of an edge is the same road') FROM linked(:p, $$(5, 1, 2, 'LINESTRING(0 0,10 0)')$$);
SELECT ok(near(dilation, sqrt(5) + 2, 0.1) AND dilation >= sqrt(5) + 2 AND fraction = 0 AND edge_id = 1, 'another road on top of it is served from their junction')
FROM linked(:p, $$(5, 1, 9, 'LINESTRING(0 0,6 0)')$$);
SELECT ok(ST_X(ST_EndPoint(link)) <= 3 AND dilation > :plain, 'a bridge bounds the face, and is reached only by its ends')
FROM linked(:p, $$(5, 2, 3, 'LINESTRING(10 0,3 -1,3 5,10 4)')$$);
SELECT ok(a.dilation > 2 * b.dilation, 'ways join at shared vertices only without source and target')
FROM (VALUES ($$(5, 2, 9, 'LINESTRING(10 0,5 -9,0 0,2 0.8)')$$)) AS v (more), linked(:p, more) AS a, linked(:p, more, 'id, geom') AS b;
SELECT is_near(n.dilation, (feedlink('LINESTRING(10 0,0 0,0 4,10 4)', :p)).dilation, 1e-8, 'a network with no cycle')
FROM feedlink_network('SELECT * FROM roads WHERE id <> 3', 'SELECT 1 AS pid, ST_Point(2, 1) AS geom', 'Infinity') AS n;
SELECT is_near(dilation, sqrt(2), 1e-8, 'only road within the radius counts') FROM linked(:p, radius => 1.9);
SELECT is(status, 'out_of_reach', 'no road within the radius') FROM linked(:p, radius => 0.99);

SELECT is(format('%s %s %s %s %s', status, edge_id, fraction, length, dilation IS NULL), expected, 'p at ' || p)
FROM (VALUES ('POINT(0 0)', 'on_network 1 0 0 t'), ('POINT(10 4)', 'on_network 2 0 0 t'), ('POINT(10 0)', 'on_network 3 0 0 t'),
             ('POINT(0 4)', 'on_network 1 1 0 t'), ('POINT(2.5 0)', 'on_network 4 0.25 0 t')) AS v (p, expected), linked(p::geometry);
SELECT is(status || ' ' || edge_id, expected, format('p on a stray island, with radius %s', radius))
FROM (VALUES (100, 'linked 4'), (0.5, 'on_network 5')) AS v (radius, expected), linked(:p, $$(5, 7, 8, 'LINESTRING(1 1,3 1)')$$, radius => radius);
SELECT is(dilation, 'Infinity', 'a lon/lat network that passes p twice')
FROM feedlink('SRID=4326;MULTILINESTRING((9 47,9.002 47),(9.002 47,9.001 47.001,9.001 47))', 'SRID=4326;POINT(9.001 47)');
SELECT ok(status = 'linked' AND near(dilation, sqrt(5), 1e-8) AND length < 1e-11, '1e-12 off an edge') FROM linked('POINT(2 1e-12)');
SELECT is(array_agg(format('%s %s %s', pid, seq, status) ORDER BY pid), '{"1 1 no_geometry","2 1 no_geometry","3 1 linked","4 1 linked","5 1 out_of_reach"}', 'every point gets a row')
    || E'\n' || is((count(DISTINCT (link, dilation)) FILTER (WHERE status = 'linked'))::int, 1, 'identical points get identical links')
FROM feedlink_network('TABLE roads', $$SELECT * FROM (VALUES (5, 'POINT(99 99)'::geometry), (3, 'POINT(2 1)'), (1, NULL), (2, 'POINT EMPTY'),
                                                             (4, 'POINT Z(2 1 7)')) AS v (pid, geom)$$, 9);
SELECT is(status, 'out_of_reach', 'no edges at all') FROM feedlink_network('TABLE roads LIMIT 0', 'SELECT 1 AS id, ST_Point(2, 1) AS geom', 9);
SELECT is(status, 'out_of_reach', 'walled in')
FROM feedlink_network('TABLE roads', 'SELECT 1 AS id, ST_Point(2, 1) AS geom', 9, obstacles_sql => $$SELECT 'LINESTRING(1 0.5,3 0.5,2 3,1 0.5)'::geometry AS geom$$);
SELECT ok(array_agg(seq ORDER BY length) = '{1,2,3}' AND max(dilation) < 1.7, 'several links')
FROM feedlink_network('TABLE roads', 'SELECT 1 AS id, ST_Point(2, 1) AS geom', 99, k => 3);

-- The same town on the ground, wherever it is. At the pole, a line of type geometry is drawn a metre from its great circle.
SELECT is_near(dilation, :plain, 1e-5, name || ' as ' || type) || E'\n'
    || is_near(length, CASE WHEN lat = 90 AND type = 'geometry' THEN ST_Length(link::geography) ELSE 157.26 END, 1e-4, 'in metres')
FROM (VALUES ('Helsinki', 24.9, 60.2), ('the antimeridian', 179.999, -17), ('the pole', 0, 90)) AS v (name, lon, lat), unnest('{geometry,geography}'::text[]) AS type,
     format($$ST_SetSRID(ST_Transform(ST_Scale(ST_Translate(ST_Segmentize(%%s, 0.5), -2, -1), 100, 100), '+proj=aeqd +lon_0=%s +lat_0=%s +ellps=WGS84',
                                      '+proj=longlat +ellps=WGS84'), 4326)::%s AS geom$$, lon, lat, type) AS placed,
     feedlink_network('SELECT id, ' || format(placed, 'geom') || ' FROM roads', 'SELECT 1 AS id, ' || format(placed, 'ST_Point(2, 1)'), 2000);

SELECT is_near(max(dilation), min(dilation), 1e-2, 'edges that overlap in lon/lat do not hide each other')
FROM unnest(ARRAY[0, 60]) AS lat, format('ST_SetSRID(ST_TransScale(%%s, 0, %s, %s, 1e-4), 4326) AS geom', lat * 1e4, 1e-4 / cosd(lat)) AS placed,
     feedlink_network(format($$SELECT path[1] AS id, %s FROM ST_Dump('MULTILINESTRING((0 0,8 0),(4 0,8 0),(8 0,12 0,12 4),(4 0,4 4,8 4))')$$, format(placed, 'geom')),
                      'SELECT 1 AS id, ' || format(placed, 'ST_Point(7, 1)'), 1000);

SELECT refuses(format('SELECT feedlink_network(%L, %L, %s)', edges, coalesce(points, 'SELECT 1 AS id, ST_Point(2, 1) AS geom'), coalesce(rest, '9')), state, pattern)
FROM (VALUES ('SELECT geom FROM roads LIMIT 0', NULL, NULL, '42703', 'edges_sql has no column "id"'),
             ('SELECT id, source, geom FROM roads', NULL, NULL, '42703', '"target"'),
             ('TABLE roads', 'SELECT 1 AS id', NULL, '42703', 'points_sql has no column "geom"'),
             ('TABLE roads', NULL, $$9, obstacles_sql => 'SELECT 1'$$, '42703', 'obstacles_sql has no column "geom"'),
             ('SELECT id::text, geom FROM roads', NULL, NULL, '22023', '"id" of edges_sql must be an integer, but is text'),
             ('SELECT id, geom::bytea FROM roads', NULL, NULL, '22023', '"geom" .* is bytea'),
             ('SELECT least(id, 3) AS id, geom FROM roads', NULL, NULL, '22023', 'duplicate id: 3'),
             ('SELECT nullif(id, 3) AS id, geom FROM roads', NULL, NULL, '22023', 'row 2 of edges_sql has a NULL id'),
             ('SELECT id, nullif(source, 2) AS source, target, geom FROM roads', NULL, NULL, '22023', 'edge 3 has a NULL source'),
             ('SELECT id, ST_SetSRID(geom, id / 4 * 3857) AS geom FROM roads', NULL, NULL, '22023', 'edge 3 has SRID 0, but edge 4 has SRID 3857'),
             ('SELECT id, ST_Buffer(geom, 1) AS geom FROM roads', NULL, NULL, '22023', 'edge 4 must be a line'),
             ('TABLE roads', 'SELECT 7 AS pid, ST_Point(2, 1) AS geom FROM roads', NULL, '22023', 'duplicate pid: 7'),
             ('TABLE roads', 'SELECT 7 AS pid, ST_Point(2, 1, 4326) AS geom', NULL, '22023', 'point 7 has SRID 4326'),
             ('TABLE roads', 'TABLE roads', NULL, '22023', 'point 4 must be one point'),
             ('TABLE roads', NULL, '0', '22023', 'radius must be above 0'), ('TABLE roads', NULL, 'NULL', '22023', 'radius must not be NULL'),
             ('TABLE roads', NULL, '9, k => 65', '54000', '64 links'), ('DELETE FROM roads RETURNING *', NULL, NULL, '0A000', 'not allowed'),
             ('DROP TABLE roads', NULL, NULL, '42P11', 'cursor'), ('', NULL, NULL, '42P11', 'cursor'), ('SELECT 1; SELECT 2', NULL, NULL, '42P11', 'cursor'),
             ('SELECT 1 / (id - 2) AS id, geom FROM roads', NULL, NULL, '22012', 'division')) AS v (edges, points, rest, state, pattern);
