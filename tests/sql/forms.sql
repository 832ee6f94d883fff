-- Every form that PostGIS stores.
\set box '''POLYGON((0 0,10 0,10 4,0 4,0 0))''::geometry'
\set p '''POINT(2 1)''::geometry'

SELECT is_near((feedlink(form, :p)).dilation, (feedlink(:box, :p)).dilation, 1e-9, left(ST_AsText(form), 60))
FROM unnest(ARRAY[
    ST_ExteriorRing(:box), ST_Multi(:box), ST_Multi(ST_ExteriorRing(:box)), ST_ForceCollection(:box), ST_ForceCurve(:box),
    ST_Force3DZ(:box), ST_Force3DM(:box), ST_Force4D(ST_Multi(:box)), ST_ForceCurve(ST_Force4D(ST_Multi(:box))),
    'POLYGON((0 0,10 0,10 4,0 4,0 0),(2.1 1,3 1,3 2,2.1 1))',
    'POLYGON((-9 -9,19 -9,19 9,-9 9,-9 -9),(0 0,10 0,10 4,0 4,0 0))',
    'MULTIPOLYGON(((-9 -9,19 -9,19 9,-9 9,-9 -9),(-5 -5,15 -5,15 5,-5 5,-5 -5)),((0 0,10 0,10 4,0 4,0 0)))',
    'MULTIPOLYGON(EMPTY,((20 0,30 0,30 4,20 0)),((0 0,10 0,10 4,0 4,0 0)))',
    'GEOMETRYCOLLECTION(POINT EMPTY,GEOMETRYCOLLECTION(LINESTRING EMPTY,POLYGON((0 0,10 0,10 4,0 4,0 0))),TRIANGLE((20 0,30 0,30 4,20 0)))',
    'MULTILINESTRING(EMPTY,(0 0,10 0,10 4,0 4,0 0))',
    'MULTILINESTRING((0 0,10 0,10 4),(0 0,0 4,10 4))',
    'GEOMETRYCOLLECTION(LINESTRING(0 0,10 0,10 4),MULTICURVE(COMPOUNDCURVE((0 0,0 4),CIRCULARSTRING(0 4,5 4,10 4))))',
    'COMPOUNDCURVE((0 0,10 0),CIRCULARSTRING(10 0,10 1,10 4),(10 4,0 4,0 0))',
    'POLYHEDRALSURFACE(((0 0,10 0,10 4,0 4,0 0)))'
]) AS form;
SELECT is_near((feedlink(a, :p)).dilation, (feedlink(b, :p)).dilation, 1e-12, left(ST_AsText(a), 60))
FROM (VALUES ('TRIANGLE((0 0,9 0,0 9,0 0))'::geometry, 'LINESTRING(0 0,9 0,0 9,0 0)'::geometry),
             ('TIN Z(((0 0 1,9 0 1,0 9 1,0 0 1)))', 'LINESTRING(0 0,9 0,0 9,0 0)'),
             ('POLYGON((0 0,9 9,9 0,0 9,0 0))', 'LINESTRING(0 0,9 9,9 0,0 9,0 0)'),
             ('POLYGON((0 0,9 0,5 0,0 0))', 'LINESTRING(0 0,9 0,0 0)'),
             ('MULTIPOLYGON(((20 0,30 0,30 4,20 0)),((4 0,9 0,9 4,4 0)))', 'LINESTRING(4 0,9 0,9 4,4 0)')) AS v (a, b);
SELECT is(feedlink(:box, point)::text, feedlink(:box, :p)::text, 'p as ' || ST_AsText(point))
FROM unnest('{"MULTIPOINT(2 1)":"POINT ZM(2 1 5 6)":"GEOMETRYCOLLECTION(POINT EMPTY,POINT(2 1))"}'::geometry[]) AS point;

-- Flat values are read as they are stored, and those with Z through WKB. A column may pack or compress either.
CREATE TABLE stored AS
SELECT ST_SetSRID(form, srid) AS flat, ST_SetSRID(ST_Force3DZ(form), srid) AS raised, ST_SetSRID(p, srid) AS p
FROM generate_series(1, 40) AS i, ST_Translate(:p, i / 50.0, 0) AS p, unnest('{0,32632,4326}'::int[]) AS srid,
     ST_Segmentize(ST_Buffer(:box, i / 40.0), 20.0 / i / i) AS face,
     unnest(ARRAY[face, ST_ExteriorRing(face), ST_Difference(face, ST_Buffer(:p, 0.9)), ST_MakeLine(ST_Point(0, 0), ST_Point(9, -i / 9.0))]) AS form;
SELECT is(count(*) FILTER (WHERE feedlink(flat, p)::text = feedlink(raised, ST_Force3DZ(p))::text), 480::bigint, 'stored values and WKB read alike') FROM stored;
SELECT is(count(*) FILTER (WHERE feedlink(flat::geography, p::geography)::text = feedlink(raised::geography, ST_Force3DZ(p)::geography)::text), 160::bigint,
          'and so as geography') FROM stored WHERE ST_SRID(p) = 4326;
SELECT is(count(*) FILTER (WHERE link = ST_GeomFromEWKB(ST_AsEWKB(link)) AND ST_SRID(link) = ST_SRID(p) AND ST_StartPoint(link) = p), 480::bigint,
          'a link is what PostGIS would store') FROM (SELECT (feedlink(flat, p)).link, p FROM stored OFFSET 0) AS linked;

-- Rows with copies of one large face share what is prepared from it. A Z of its own makes each row start afresh.
CREATE TABLE copies (turn int, p geometry, out_of_line geometry, compressed geometry);
ALTER TABLE copies ALTER out_of_line SET STORAGE external, ALTER compressed SET STORAGE main;
INSERT INTO copies SELECT turn, ST_Translate(:p, turn / 9.0, 0), face, face
FROM unnest('{4,4,5,5,4,4,-4,4}'::int[]) WITH ORDINALITY AS faces (height, turn),
     ST_Segmentize(ST_MakeEnvelope(0, 0, 10, abs(height)), CASE WHEN height > 0 THEN 1 / 16.0 ELSE 10 END) AS face;
SELECT is(count(*) FILTER (WHERE feedlink(out_of_line, p)::text = fresh AND feedlink(compressed, p)::text = fresh), 8::bigint, 'copies of a face')
FROM copies, concat(feedlink(ST_Force3DZ(compressed, turn), p)) AS fresh;

-- A row's road takes over the memory of the last, whatever that was, and also if it was refused.
CREATE FUNCTION answer(road geometry) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN feedlink(road, ST_SetSRID(ST_Point(2, 1), ST_SRID(road)));
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN SQLERRM;
END $$;
CREATE TABLE roads AS
SELECT road, answer(ST_Force3DZ(road)) AS fresh
FROM unnest(ARRAY[
    :box, ST_SetSRID(:box, 32632), ST_SetSRID(:box, 4326), ST_Segmentize(:box, 1), ST_Segmentize(:box, 0.02), ST_Difference(:box, ST_Buffer(:p, 0.9)),
    'LINESTRING(1 0,9 3)', 'LINESTRING(3 3,3 3)', 'POLYGON((1 0,9 0,1 9,1 0))', 'POLYGON EMPTY', 'LINESTRING EMPTY', 'MULTILINESTRING((1 0,9 0),(9 0,9 9))',
    'CIRCULARSTRING(1 0,4 3,9 0)', 'POINT(1 1)', 'LINESTRING(1e-150 0,2e-150 0)', 'LINESTRING(1 0,1e61 0)', ST_MakeLine(ST_Point(1, 0), ST_Point('NaN', 1))
]) AS road;
SELECT is(count(*) FILTER (WHERE (SELECT array_agg(answer(road)) FROM unnest(ARRAY[a.road, b.road, a.road]) AS road) IS NOT DISTINCT FROM ARRAY[a.fresh, b.fresh, a.fresh]),
          17 * 17::bigint, 'any road after any other')
FROM roads AS a, roads AS b;

CREATE DOMAIN parcel AS geometry CHECK (VALUE IS NOT NULL);
SELECT is(feedlink(:box::parcel, :p::parcel)::text, feedlink(:box, :p)::text, 'domains');
SELECT is(pg_typeof(link)::text, 'geometry', 'bare literals are geometry') FROM feedlink('LINESTRING(0 0,9 0)', 'POINT(2 1)');
SELECT is_near(feedlink_dilation('LINESTRING(0 0,9 0)', 'POINT(2 1)', 'POINT(2 0)'), sqrt(2), 1e-12, 'bare literals to feedlink_dilation');
SELECT is(count(*)::int, 2, 'bare literals to feedlinks')
FROM feedlinks('POLYGON((0 0,10 0,10 4,0 4,0 0))', 'POINT(2 1)', k => 2, obstacles => 'LINESTRING(5 1,5 3)');

-- Curves
SELECT is_near(dilation, 1 + pi(), 1e-6, 'the centre of a circle: ' || GeometryType(circle)) || E'\n'
    || is_near(ST_Length(link), 5, 1e-9, 'and the link ends on it')
FROM unnest('{"CURVEPOLYGON(CIRCULARSTRING(5 0,-5 0,5 0))":"CIRCULARSTRING(5 0,3 4,-5 0,0 -5,5 0)":"MULTISURFACE(CURVEPOLYGON(CIRCULARSTRING(5 0,-4 -3,3 4,4 3,5 0)))":"MULTICURVE(CIRCULARSTRING(5 0,0 5,-5 0),CIRCULARSTRING(5 0,0 -5,-5 0))"}'::geometry[]) AS circle,
     feedlink(circle, 'POINT(0 0)');
CREATE TABLE curved AS
SELECT ST_Translate(road, shift, shift) AS road, ST_Translate(p, shift, shift) AS p
FROM unnest('{"CURVEPOLYGON(COMPOUNDCURVE((0 0,8 0),CIRCULARSTRING(8 0,10 2,8 4),(8 4,0 4),CIRCULARSTRING(0 4,1 2,0 0)))":"CIRCULARSTRING(0 0,4 3,9 0,11 -1,12 4)"}'::geometry[]) AS road,
     unnest('{"POINT(2 1)":"POINT(9.9 2.1)":"POINT(4 2.99)":"POINT(-3 7)"}'::geometry[]) AS p, unnest(ARRAY[0, 5e6]) AS shift;
SELECT is_near(l.dilation, (feedlink(ST_CurveToLine(ST_Translate(road, -ST_X(p), -ST_Y(p)), 60000), 'POINT(0 0)')).dilation, 1e-6, 'as finely cut by PostGIS') || E'\n'
    || ok(ST_Distance(ST_Translate(road, -ST_X(p), -ST_Y(p)), ST_Translate(ST_EndPoint(link), -ST_X(p), -ST_Y(p))) < 1e-8, 'the link ends on the arc') || E'\n'
    || is_near(feedlink_dilation(road, p, link), l.dilation, 1e-6, 'and is taken back')
FROM curved, feedlink(road, p) AS l;
SELECT is(ST_Length(link), 0::float8, 'p on an arc') || E'\n' || is_near(dilation, pi() / 2, 1e-6, 'sees half a circle over its diameter')
FROM feedlink('CIRCULARSTRING(5 0,-5 0,5 0)', 'POINT(3 4)');

-- Refusals
SELECT refuses(format('SELECT feedlink(%s, %s)', a, b), '22023', pattern)
FROM (VALUES (format('%L', :p), format('%L', :box), 'polygon must be .* POINT.*road comes first'),
             (format('%L', :box), format('%L', :box), 'p must be one point, but is a POLYGON.*ST_PointOnSurface'),
             (format('%L', :box), $$'MULTIPOINT(1 1,2 2)'$$, 'p must be one point.*ST_Dump'),
             (format('%L', :box), $$'SRID=3857;POINT(1 1)'$$, 'p has SRID 3857, but polygon has SRID 0'),
             (format('%L', :box), $$ST_Point('NaN', 1)$$, '^p .* not finite: \(NaN 1\)'),
             (format('%L', :box), $$ST_Point('NaN', 'NaN')$$, '^p .* not finite'),
             (format('%L', :box), $$ST_Point(1e150, 1)$$, '^p .* beyond 1e60'),
             ($$ST_MakeLine(ST_Point(0, 0), ST_Point('Infinity', 1))$$, format('%L', :p), '^polygon .* not finite'),
             ($$'LINESTRING(0 0,1e-150 0)'$$, $$'POINT(0 1e-150)'$$, 'too small'),
             ($$'GEOMETRYCOLLECTION(LINESTRING(0 0,1 1),POLYGON((0 0,1 0,1 1,0 0)))'$$, format('%L', :p), 'mixes.*ST_CollectionExtract'),
             ($$'SRID=4326;LINESTRING(0 0,1 1)'$$, $$'SRID=4326;POINT(1 91)'$$, '^p has latitude 91.*ST_FlipCoordinates'),
             ($$'SRID=4326;LINESTRING(0 0,30 0)'$$, $$'SRID=4326;POINT(1 1)'$$, 'km from p.*1%')) AS v (a, b, pattern);
SELECT refuses(format('SELECT feedlink(%L, %L)', repeat('GEOMETRYCOLLECTION(', 33) || 'LINESTRING(0 0,1 1)' || repeat(')', 33), :p), '54000', '32 nested');
