-- The reference is the same shape in PROJ's azimuthal equidistant projection about p.
CREATE TABLE cases AS
SELECT name, metres, srid, p, ST_SetSRID(ST_Transform(flat, aeqd, '+proj=longlat +ellps=WGS84'), srid) AS road,
       (feedlink(flat, 'POINT(0 0)')).dilation AS expected, ST_Length((feedlink(flat, 'POINT(0 0)')).link) AS length
FROM (VALUES ('Helsinki', 24.94, 60.17, 4326), ('Helsinki in ETRS89', 24.94, 60.17, 4258), ('Denver in NAD83', -105, 39.7, 4269),
             ('Hobart in GDA94', 147.3, -42.9, 4283), ('the antimeridian', 179.9995, -16.8, 4326),
             ('round the north pole', 10, 89.9995, 4326), ('the south pole', 0, -90, 4326)) AS place (name, lon, lat, srid),
     unnest(ARRAY[200, 1e4, 2.5e5]) AS metres, ST_SetSRID(ST_Point(lon, lat), srid) AS p,
     format('+proj=aeqd +lon_0=%s +lat_0=%s +ellps=WGS84', lon, lat) AS aeqd, ST_Scale(blob(200, lon), metres, metres) AS flat;

SELECT is_near(dilation, expected, CASE WHEN metres <= 1e4 THEN 1e-5 ELSE 2e-3 END, format('%s, %s m', name, metres)) FROM cases, feedlink(road, p);
SELECT all_hold($$SELECT near(l.dilation, expected, 1e-5) AND near(l.length, c.length, 1e-4) AND near(ST_Length(link), l.length, 1e-6)
                         AND pg_typeof(link) = 'geography'::regtype AND ST_SRID(link) = srid
                         AND near(feedlink_dilation(road::geography, p::geography, link), l.dilation, 1e-6)
                         AND (feedlink(road::geography, p::geography)).dilation = l.dilation
                  FROM cases AS c, feedlinks(road::geography, p::geography) AS l WHERE metres <= 1e4$$, 'geography, in metres');
SELECT all_hold($$SELECT near(feedlink_dilation(road, p, link), dilation, 1e-6) FROM cases, feedlink(road, p)$$, 'feedlink_dilation takes the link back');
SELECT all_hold($$SELECT ST_Distance(ST_EndPoint(link), ST_Boundary(road)) < 1e-12 FROM cases, feedlink(road, p) WHERE name !~ 'pole|anti'$$,
                'the end is on the edge as PostGIS draws it');
SELECT all_hold($$SELECT near(dilation, expected, 1e-5) AND ST_XMin(link) > 170
                  FROM cases, feedlink(ST_ShiftLongitude(road), ST_ShiftLongitude(p)) WHERE name ~ 'anti|Denver' AND metres <= 1e4$$, 'longitudes from 0 to 360');
SELECT all_hold($$SELECT near(dilation, expected, 1e-5)
                  FROM cases, ST_ExteriorRing(road) AS ring,
                       feedlink((SELECT ST_Collect(ST_MakeLine(ST_PointN(ring, i), ST_PointN(ring, i + 1))) FROM generate_series(1, 200) AS i), p)
                  WHERE metres <= 1e4$$, 'the same as a network');
SELECT is_near(dilation, expected, 1e-4, 'a system in grads, on another spheroid')
FROM cases, feedlink(ST_SetSRID(ST_Scale(road, 10 / 9.0, 10 / 9.0), 4807), ST_SetSRID(ST_Scale(p, 10 / 9.0, 10 / 9.0), 4807)) WHERE name = 'Helsinki' AND metres = 200;

INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990001, '+proj=longlat +R=3396190');
SELECT is_near(length, 3396190 * radians(0.01), 1e-9, 'a system of the user''s own')
FROM feedlinks('SRID=990001;LINESTRING(0 0,0 0)', 'SRID=990001;POINT(0.01 0)');
SELECT is_near(length, 0.01, 1e-9, 'an SRID that is not listed is planar') FROM feedlinks('SRID=990002;LINESTRING(0 0,0 0)', 'SRID=990002;POINT(0.01 0)');

SELECT is_near((feedlink('SRID=4326;CIRCULARSTRING(179.99 47,180 47.01,-179.99 47)', 'SRID=4326;POINT(180 47.002)')).dilation,
               (feedlink('SRID=4326;CIRCULARSTRING(-0.01 47,0 47.01,0.01 47)', 'SRID=4326;POINT(0 47.002)')).dilation, 1e-6, 'an arc across the antimeridian');

\set road '''SRID=4326;POLYGON((24.9 60.1,25 60.11,25 60.2,24.9 60.2,24.9 60.1))''::geometry'
SELECT ok(ST_Length(link) = 0 AND dilation BETWEEN 1 AND 5, 'p on a long edge as it is drawn')
FROM unnest(ARRAY[:road, ST_Collect(ST_Boundary(:road), 'SRID=4326;LINESTRING(25 60.2,25.1 60.3)')]) AS road,
     feedlink(road, ST_LineInterpolatePoint(ST_Boundary(:road), 0.1));
SELECT ok(feedlink_dilation(:road, p, ST_ShortestLine(p, ST_Boundary(:road))) > dilation, 'ST_ShortestLine in degrees is scored')
FROM ST_Point(24.95, 60.12, 4326) AS p, feedlink(:road, p);

-- A custom SRID means what it means to PostGIS.
INSERT INTO spatial_ref_sys VALUES
    (990011, 'EPSG', 4230, NULL, NULL), (990012, NULL, NULL, NULL, '+proj=longlat +ellps=bessel'), (990013, NULL, NULL, NULL, '+proj=longlat +ellps=sphere'),
    (990014, NULL, NULL, NULL, '+proj=longlat +datum=NAD27'), (990015, NULL, NULL, NULL, '+proj=longlat +a=6400000 +f=0.004'), (990016, NULL, NULL, 'EPSG:4277', NULL),
    (990017, 'EPSG', 4314, (SELECT srtext FROM spatial_ref_sys WHERE srid = 4326), NULL), (990018, 'EPSG', 4301, '', ''),
    (990019, 'own', 7, (SELECT srtext FROM spatial_ref_sys WHERE srid = 4267), '+proj=longlat +ellps=WGS84'),
    (990021, 'EPSG', 32632, NULL, NULL), (990022, 'EPSG', 2056, NULL, NULL), (990023, 'nobody', 1, NULL, NULL);
DELETE FROM spatial_ref_sys WHERE srid IN (4301, 2056);
CREATE FUNCTION link_length(srid int) RETURNS float8
RETURN (SELECT length FROM feedlinks(ST_MakeLine(ST_Point(10, 45.01, srid), ST_Point(10, 45.01, srid)), ST_Point(10.01, 45, srid)));
SELECT is_near(link_length(srid), ST_Distance(ST_Point(10, 45.01, srid)::geography, ST_Point(10.01, 45, srid)::geography), 1e-9, 'as in PostGIS: ' || srid)
FROM generate_series(990011, 990019) AS srid;
SELECT is_near(link_length(srid), sqrt(2e-4), 1e-9, 'planar: ' || srid) FROM generate_series(990021, 990023) AS srid;

CREATE FUNCTION lengths_as_defined() RETURNS SETOF float8 LANGUAGE plpgsql AS $$
DECLARE
    road geometry := 'SRID=990030;LINESTRING(0 0,0 0)';
BEGIN
    FOR turn IN 1..2 LOOP
        RETURN NEXT feedlink_explain(road, ST_Point(1, 0, 990030)) #>> '{features,1,properties,length}';
        INSERT INTO spatial_ref_sys VALUES (990030, 'EPSG', 4326, NULL, NULL) ON CONFLICT DO NOTHING;
    END LOOP;
END $$;
SELECT is(ARRAY(SELECT round(lengths_as_defined()::numeric, -2)), '{0,111300}', 'a definition counts from the next statement');

-- Whatever stands in for spatial_ref_sys.
CREATE FUNCTION with_stand_in(setup text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    length float8;
BEGIN
    ALTER TABLE spatial_ref_sys RENAME TO srs;
    EXECUTE setup;
    length := link_length(4230);
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
    RETURN length;
END $$;
SELECT is_near(with_stand_in(setup), link_length(4230), 1e-12, setup) FROM unnest(ARRAY[
    'CREATE VIEW spatial_ref_sys AS TABLE srs', 'CREATE MATERIALIZED VIEW spatial_ref_sys AS TABLE srs',
    'CREATE TABLE spatial_ref_sys AS SELECT srtext, srid::bigint, proj4text FROM srs',
    'CREATE TABLE spatial_ref_sys AS TABLE srs; ALTER TABLE spatial_ref_sys ADD number serial PRIMARY KEY',
    'CREATE TABLE spatial_ref_sys (LIKE srs INCLUDING ALL); CREATE TABLE more () INHERITS (spatial_ref_sys); INSERT INTO more TABLE srs',
    'CREATE TABLE spatial_ref_sys (LIKE srs) PARTITION BY RANGE (srid); CREATE TABLE rest PARTITION OF spatial_ref_sys DEFAULT; INSERT INTO rest TABLE srs']) AS setup;
SELECT is_near(with_stand_in('SELECT'), sqrt(2e-4), 1e-9, 'with none, no SRID is listed');
SELECT refuses($$SELECT with_stand_in('CREATE TYPE spatial_ref_sys AS (srid int)')$$, '42809', 'spatial_ref_sys');

CREATE TABLE systems AS SELECT srid, link_length(srid) FROM unnest('{4230, 32632, 990011, 990012, 990021}'::int[]) AS srid;
ALTER FUNCTION link_length PARALLEL SAFE;
SELECT FROM set_config(CASE WHEN current_setting('server_version_num')::int < 160000 THEN 'force_parallel_mode' ELSE 'debug_parallel_query' END, 'on', false) \g /dev/null
SELECT bool_and(link_length = link_length(srid)) AS is_the_same FROM systems \gset
SELECT ok(:'is_the_same', 'a parallel worker finds the same systems');
