\set box '''POLYGON((0 0,10 0,10 4,0 4,0 0))''::geometry'
\set p '''POINT(2 1)''::geometry'
\set circle '''CIRCULARSTRING(5 0,-5 0,5 0)''::geometry'

SELECT is_near(max(dilation), 1 + pi() / k, 1e-6, format('%s links share a circle', k)) || E'\n' || is(count(*)::int, k, 'and all are used')
FROM unnest(ARRAY[2, 3, 5]) AS k, feedlinks(:circle, 'POINT(0 0)', k) GROUP BY k;
SELECT is(count(*)::int, 4, 'the fewest links that reach max_dilation') FROM feedlinks(:circle, 'POINT(0 0)', max_dilation => 2);
SELECT is(count(*)::int, 3, 'or the best with k') FROM feedlinks(:circle, 'POINT(0 0)', k => 3, max_dilation => 2);
SELECT is(count(*)::int, 1, 'a link that adds nothing is left out') FROM feedlinks('LINESTRING(3 0,9 0)', 'POINT(0 0)', k => 4);
SELECT ok(array_agg(seq ORDER BY length) = '{1,2,3}' AND bool_and(near(length, ST_Length(link), 1e-12))
          AND near(max(dilation), feedlink_dilation(:box, :p, ST_Collect(link)), 1e-9), 'shortest first, with the dilation of the set')
FROM feedlinks(:box, :p, k => 3);
SELECT ok(near(length, 1.2, 1e-9) AND dilation < feedlink_dilation(:box, :p, 'POINT(2 0)'), 'max_length gives the best within it')
FROM feedlinks(:box, :p, max_length => 1.2);
SELECT ok(max(greatest(length, ST_Length(link)) - longest) <= 0, 'and is never passed by rounding')
FROM generate_series(1.01, 1.5, 0.01) AS longest, unnest(ARRAY[0, 5e6]) AS shift, generate_series(1, 2) AS k,
     unnest(ARRAY[:box, 'MULTILINESTRING((0 0,10 0,10 4),(0 0,0 4,10 4))']) AS road,
     feedlinks(ST_Translate(road, shift, shift), ST_Translate(:p, shift, shift), k, max_length => longest);
SELECT is(count(*)::int, 4, 'links of exactly max_length are allowed') FROM feedlinks('POLYGON((-1 -1,1 -1,1 1,-1 1,-1 -1))', 'POINT(0 0)', 4, max_length => 1);
SELECT is(count(*)::int, 0, 'no rows if the road is out of reach') FROM feedlinks(:box, :p, max_length => 0.9);
SELECT ok(near(l.dilation, 1.05 * best.dilation, 1e-9) AND length < ST_Length(best.link), 'slack buys a shorter link')
FROM feedlinks(:box, :p, slack => 0.05) AS l, feedlink(:box, :p) AS best;
SELECT is(count(*)::int, 2, 'slack leaves no idle link behind') FROM feedlinks(:box, 'POINT(5 1)', k => 3, slack => 0.1);
SELECT is_near(max(dilation), sqrt(2), 1e-6, 'several links from a p on the road') FROM feedlinks('LINESTRING(5 0,2 3,3 6,5 0)', 'POINT(4 1)', k => 2);
SELECT is(length, 1::float8, 'endless slack gives the nearest') FROM feedlinks(:box, :p, slack => 'Infinity');
SELECT ok(bool_and(NOT ST_Crosses(ST_LineSubstring(kept.link, 0, 0.999999), ring) AND kept.dilation >= free.dilation * (1 - 1e-9))
          AND bool_or(ST_Crosses(ST_LineSubstring(free.link, 0, 0.999999), ring)), 'crossing => false forbids what is otherwise best')
FROM ST_ExteriorRing(blob(30)) AS ring, generate_series(-3, 3, 0.25) AS x, generate_series(-3, 3, 0.25) AS y,
     feedlinks(ring, ST_Point(x, y), crossing => false) AS kept, feedlink(ring, ST_Point(x, y)) AS free;

-- Obstacles
\set road '''LINESTRING(0 0,0 0)''::geometry'
SELECT is_near(length, expected, 1e-6, name)
FROM (VALUES ('round a fence', 'LINESTRING(-3 4,9 4)', 10),
             ('round a house', 'POLYGON((-3 4,9 4,9 5,-3 5,-3 4))', 6 + sqrt(18)),
             ('not between two that share a wall', 'MULTIPOLYGON(((-3 4,0 4,0 5,-3 5,-3 4)),((0 4,9 4,9 5,0 5,0 4)))', 6 + sqrt(18)),
             ('nor two that share a corner', 'MULTIPOLYGON(((-3 4,0 4,0 5,-3 5,-3 4)),((0 5,9 5,9 6,0 6,0 5)))', 6 + sqrt(18)),
             ('nor where fences meet', 'MULTILINESTRING((-3 4,0 4),(0 4,9 4))', 10),
             ('its own building is ignored', 'MULTIPOLYGON(((-1 7,1 7,1 9,-1 9,-1 7)))', 8),
             ('as is one with p on its wall', 'POLYGON((-1 7,1 7,1 8,-1 8,-1 7))', 8),
             ('points block nothing', 'POINT(0 4)', 8), ('nor does an empty geometry', 'POLYGON EMPTY', 8),
             ('round a curved pond', 'CURVEPOLYGON(CIRCULARSTRING(-2 4,2 4,-2 4))', 2 * sqrt(12) + 2 * pi() / 3)) AS v (name, obstacles, expected)
CROSS JOIN unnest(ARRAY[:road, 'LINESTRING(0 0,1e-6 0)']) AS road LEFT JOIN feedlinks(road, 'POINT(0 8)', obstacles => obstacles::geometry) ON true;
SELECT is(ST_AsText(link, 5), 'LINESTRING(0 8,-3 4,0 0)', 'a link bends at the true corner') FROM feedlinks(:road, 'POINT(0 8)', obstacles => 'LINESTRING(-3 4,9 4)');
SELECT is(ST_AsText(ST_EndPoint(link)), 'POINT(4 3)', 'a link to a corner on the road ends there')
FROM feedlinks('LINESTRING(4 3,2 0)', 'POINT(2 3.5)', obstacles => 'GEOMETRYCOLLECTION(POLYGON((3 2,1 3,4 3,3 2)),LINESTRING(2 4,4 1))');
SELECT ok(bool_and(ST_XMax(ST_Rotate(link, -a)) < 2.000001), 'no link crosses the road at a corner that is on it')
FROM generate_series(0, 1, 0.02) AS a,
     feedlinks(ST_Rotate('LINESTRING(0 0,8 0,8 6,2 6,2 3)', a), ST_Rotate('POINT(0.5 6)', a), crossing => false, obstacles => ST_Rotate('LINESTRING(0 4,-1 8,2 5)', a));
SELECT is_near(max(dilation), min(dilation), 1e-6, 'a road in line with a fence, at any angle')
FROM generate_series(0, 2, 0.01) AS a, feedlinks(ST_Rotate('LINESTRING(0 0,8 0,8 6,2 6,2 3)', a), ST_Rotate('POINT(0.5 3.5)', a),
     obstacles => ST_Rotate('GEOMETRYCOLLECTION(POLYGON((1 3,1 5,4 5,4 3,1 3)),POLYGON((1 0,1 1,2 1,2 0,1 0)),LINESTRING(0 5,-1 8,1 5),LINESTRING(2 1,2 4))'::geometry, a));
SELECT is(count(l.*)::int, 0, 'walled in by ' || GeometryType(wall))
FROM unnest('{"POLYGON((0.5 0.2,4 0.2,4 3,0.5 3,0.5 0.2),(1 0.5,3 0.5,3 2,1 2,1 0.5))":"LINESTRING(1 0.5,3 0.5,3 2,1 2,1 0.5)"}'::geometry[]) AS wall
LEFT JOIN feedlinks(:box, :p, obstacles => wall) AS l ON true GROUP BY wall;
SELECT is_near(dilation, sqrt(2), 1e-6, 'road under a lake is neither q nor r')
FROM feedlinks(:box, :p, obstacles => 'MULTIPOLYGON(((-9 0.5,1 0.5,1 2,3 2,3 0.5,19 0.5,19 9,-9 9,-9 0.5)),((-9 -9,1 -9,1 0.5,-9 0.5,-9 -9)),((3 -9,19 -9,19 0.5,3 0.5,3 -9)))');
SELECT is(count(l.*)::int, 0, 'in lon/lat, a fence that ends on another leaves no gap')
FROM ST_GeomFromEWKT('SRID=4326;LINESTRING(24.9 60.1,24.93 60.13)') AS river, generate_series(0.1, 0.4, 0.01) AS share,
     ST_LineInterpolatePoint(river, share) AS a, ST_LineInterpolatePoint(river, 0.9) AS b, unnest(ARRAY[-1, 1]) AS side
LEFT JOIN LATERAL (SELECT * FROM feedlinks('SRID=4326;LINESTRING(24.8 60,25 60)', ST_Point(24.92 + side * 0.002, 60.12, 4326),
                                           obstacles => ST_Collect(river, ST_MakeLine(ARRAY[a, ST_Point(24.92 + side * 0.03, 60.12, 4326), b])))) AS l ON true;

SELECT refuses(format('SELECT feedlinks(%L, %L, %s)', :box, :p, option), state, pattern)
FROM (VALUES ('k => 0', '22023', 'k must be at least 1, but is 0'), ('k => 65', '54000', 'k = 65 .* 64 links'),
             ('max_dilation => 0.5', '22023', 'max_dilation .* 0.5'), ('max_length => -1', '22023', 'max_length .* -1'),
             ($$slack => 'NaN'$$, '22023', 'slack .* NaN'), ($$obstacles => 'SRID=3857;LINESTRING(0 0,1 1)'$$, '22023', 'obstacles has SRID 3857'),
             ($$obstacles => ST_MakeLine(ST_Point(0, 0), ST_Point('NaN', 1))$$, '22023', 'obstacles .* not finite')) AS v (option, state, pattern);
