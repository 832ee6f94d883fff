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
