CREATE TABLE rings (name text, polygon geometry, p geometry, dilation float8);
\copy rings FROM 'tests/rings.csv' CSV HEADER
SELECT is_near(l.dilation, r.dilation, 1e-8, name) FROM rings AS r, feedlink(polygon, p) AS l;
SELECT is_near(feedlink_dilation(polygon, p, l.link), l.dilation, 1e-9, 'scored again: ' || name)
FROM rings, feedlink(polygon, p) AS l;
SELECT all_hold($$SELECT (feedlink(polygon, p)).link = (SELECT link FROM feedlinks(polygon, p)) FROM rings$$, 'feedlinks with no option is feedlink');

\set box '''POLYGON((0 0,10 0,10 4,0 4,0 0))''::geometry'
\set p '''POINT(2 1)''::geometry'

SELECT is(ST_AsEWKT(link, 4), 'SRID=2056;LINESTRING(2 1,0.7863 0)', 'a 2D line from p, in the SRID')
FROM feedlink(ST_Force4D(ST_SetSRID(:box, 2056)), ST_Force3D(ST_SetSRID(:p, 2056)));
SELECT is(count(DISTINCT ST_AsText(link, 9))::int, 1, 'ties do not depend on start or direction') || E'\n'
    || ok(bool_and(ST_X(ST_EndPoint(link)) = -1 AND ST_Y(ST_EndPoint(link)) <= 0), 'and go to the lowest x, then y')
FROM (VALUES ('LINESTRING(1 1,-1 1,-1 -1,1 -1,1 1)'::geometry), ('LINESTRING(-1 -1,-1 1,1 1,1 -1,-1 -1)')) AS v (ring),
     feedlink(ring, 'POINT(0 0)');
SELECT is(feedlink_version(), extversion, 'the library is the version that is installed') FROM pg_extension WHERE extname = 'feedlink';

-- NULL and EMPTY
SELECT ok(feedlink(a, b) IS NULL AND feedlink_dilation(a, b, :p) IS NULL AND feedlink_svg(a, b) IS NULL AND feedlink_explain(a, b) IS NULL
          AND NOT EXISTS (SELECT FROM feedlinks(a, b)) AND NOT EXISTS (SELECT FROM feedlink_profile(a, b)),
          format('nothing from %s and %s', ST_AsText(a), ST_AsText(b)))
FROM (VALUES (NULL, :p), (:box, NULL), ('POLYGON EMPTY', :p), (:box, 'POINT EMPTY'), ('POINT EMPTY', :p),
             ('GEOMETRYCOLLECTION(LINESTRING EMPTY)', :p), (:box, 'SRID=4326;POINT Z EMPTY')) AS v (a, b);
SELECT ok(feedlink_dilation(:box, :p, 'MULTIPOINT EMPTY') IS NULL, 'no links, no dilation');

-- p on the road, and roads with no length
SELECT is(ST_AsText(link) || ' ' || dilation, 'LINESTRING(5 0,5 0) 1', 'p on a straight road') FROM feedlink('LINESTRING(0 0,9 0)', 'POINT(5 0)');
SELECT is_near(dilation, 3.5, 1e-12, 'p on a ring') FROM feedlink(:box, 'POINT(5 0)');
SELECT is(dilation, 'Infinity', 'a road that passes p twice') FROM feedlink('LINESTRING(0 0,2 2,2 0,0 2)', 'POINT(1 1)');
SELECT is(dilation, 'Infinity', 'or at a vertex') FROM feedlink('LINESTRING(0 1,6 6,5 2,6 2,4 5,1 0,6 6)', 'POINT(6 6)');
SELECT is(ST_AsText(link) || ' ' || dilation || ' ' || feedlink_dilation(road, :p, link), 'LINESTRING(2 1,3 3) 1 1', 'a road of length zero')
FROM (VALUES ('LINESTRING(3 3,3 3)'::geometry), ('POLYGON((3 3,3 3,3 3,3 3))'), ('MULTILINESTRING((9 9,9 9),(3 3,3 3))')) AS v (road), feedlink(road, :p);

-- Scoring
SELECT is_near(feedlink_dilation(:box, :p, links), (SELECT dilation FROM feedlink_profile(:box, :p, 14) WHERE ST_X(geom) = 2 AND ST_Y(geom) = 0),
               1e-12, ST_AsText(links))
FROM (VALUES ('POINT(2 0)'::geometry), ('MULTIPOINT(2 0)'), ('LINESTRING(2 1,2 0)'), ('LINESTRING(2 0,2 1)'), ('MULTILINESTRING((2 1,2 0.5,2 0))'),
             (ST_ShortestLine(:p, ST_Boundary(:box)))) AS v (links);
SELECT is(feedlink_dilation(:box, :p, link), feedlink_dilation(:box, :p, ST_Multi(link)), 'a plain segment is read as any other line')
FROM ST_MakeLine(:p::geometry, 'POINT(3.3 4)'::geometry) AS link;
SELECT is_near(feedlink_dilation('LINESTRING(0 0,1e-9 0)', 'POINT(0 4)', 'LINESTRING(0 4,3 4,0 0)'), 2, 1e-9, 'a link''s own length counts');
SELECT is_near(feedlink_dilation(road, 'POINT(1 3)', 'POINT(1 1)'),
               least(feedlink_dilation(road, 'POINT(1 3)', 'POINT(1.000000001 1.000000001)'), feedlink_dilation(road, 'POINT(1 3)', 'POINT(0.999999999 1.000000001)')),
               1e-8, 'the better pass counts')
FROM (VALUES ('LINESTRING(0 0,2 2,2 0,0 2)'::geometry), ('LINESTRING(0 2,2 0,2 2,0 0)')) AS v (road);
SELECT refuses(format('SELECT feedlink_dilation(%L, %L, %L)', :box, :p, links), '22023', pattern)
FROM (VALUES ('POINT(2 0.25)', '^links .* 0.25 off the road'), ('LINESTRING(3 1,3 0)', 'starts 1 from p'),
             ('POLYGON((0 0,1 0,1 1,0 0))', 'must be lines or points'), ('SRID=3857;POINT(2 0)', 'links has SRID 3857')) AS v (links, pattern);

-- A prepared road is never mistaken for the next one, whether it is inline, compressed or out of line.
CREATE TABLE faces AS
SELECT id, ST_SnapToGrid(ST_Scale(blob(size, id), 1000, 1000), 1) AS face
FROM generate_series(1, 4) AS id, unnest(ARRAY[20, 300, 9000]) AS size;
CREATE FUNCTION afresh(face geometry, p geometry) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE dilation float8;
BEGIN
    EXECUTE 'SELECT dilation FROM feedlink($1, $2)' INTO dilation USING face, p;
    RETURN dilation;
END $$;
SELECT all_hold($$SELECT (feedlink(face, ST_Point(x, 9))).dilation = afresh(face, ST_Point(x, 9))
                  FROM (SELECT * FROM faces, generate_series(0, 300, 100) AS x ORDER BY ST_NPoints(face), id OFFSET 0) AS pairs$$,
                'the kept road gives the answer of a fresh call');
