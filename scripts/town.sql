-- A made-up town in lon/lat, for the demo and the tests: `streets`, tagged as in OpenStreetMap and
-- joined where they share a vertex, and the outlines of its `buildings`.
CREATE TEMP TABLE drawn AS
SELECT row_number() OVER ()::int AS id, name, highway, oneway, tunnel, ('LINESTRING(' || points || ')')::geometry AS line
FROM (VALUES ('Main Street', 'secondary', 'no', NULL, '-60 0,0 0,130 -6,260 0,380 20'),
             ('The Circus', 'secondary', 'yes', NULL, '380 20,385 7,398 2,411 7,416 20,411 33,398 38,385 33,380 20'),
             ('East Road', 'secondary', 'no', NULL, '416 20,480 30,560 20'),
             ('North Road', 'tertiary', 'no', NULL, '398 38,400 110,380 200,300 250'),
             ('High Street', 'tertiary', 'no', NULL, '0 0,-6 110,0 220,140 240,300 250'),
             ('Church Lane', 'residential', 'yes', NULL, '130 -6,136 112,140 240'),
             ('Mill Lane', 'residential', '-1', NULL, '260 0,268 120,300 250'),
             ('Cross Street', 'residential', 'no', NULL, '-6 110,136 112,268 120'),
             ('Orchard Close', 'residential', 'no', NULL, '400 110,470 130,500 190'),
             ('The Crescent', 'residential', 'no', NULL, '0 0,10 -90,90 -130,190 -120,250 -70,260 0'),
             ('Well Close', 'residential', 'no', NULL, '90 -130,110 -70'),
             ('No Way Out', 'residential', 'yes', NULL, '480 30,490 -40'),
             ('West Ramp', 'motorway_link', 'no', NULL, '-60 0,-100 -180'),
             ('Bypass', 'motorway', 'no', NULL, '-100 -180,250 -200,600 -150'),
             ('East Ramp', 'motorway_link', 'no', NULL, '600 -150,560 20'),
             ('Hill Tunnel', 'residential', 'no', 'yes', '268 120,400 110'),
             ('Lost Yard', 'residential', 'no', NULL, '45 158,92 162,88 190')) AS ways (name, highway, oneway, tunnel, points);

-- Houses on both sides of each street, where there is room, and a few farms.
CREATE TEMP TABLE plots AS
SELECT row_number() OVER (ORDER BY id, step, side) AS plot, centre,
       ST_Translate(ST_Rotate(ST_MakeEnvelope(-4, -6 - 2 * cos(7 * step), 4 + sin(step), 6), -heading), ST_X(centre), ST_Y(centre)) AS outline
FROM drawn, generate_series(19, ST_Length(line)::int - 10, 31) AS step, unnest(ARRAY[-1, 1]) AS side,
     ST_LineInterpolatePoint(line, step / ST_Length(line)) AS gate, ST_Azimuth(gate, ST_LineInterpolatePoint(line, (step + 1) / ST_Length(line))) AS heading,
     float8(side * (19 + 5 * sin(id + 3 * step))) AS setback, ST_Translate(gate, setback * cos(heading), -setback * sin(heading)) AS centre
WHERE highway NOT LIKE 'motorway%' AND tunnel IS NULL AND name NOT IN ('The Circus', 'Lost Yard') AND sin(id * step + side) < 0.8
UNION ALL
SELECT 1000 + x, ST_Point(x, y), ST_Expand(ST_Point(x, y), 11, 7) FROM (VALUES (66, 56), (68, 176), (200, 58), (215, 182), (335, 95), (180, -62), (370, -150)) AS farms (x, y);

-- Coordinates are rounded to 1e-7 degrees. On a grid of that size, versions of PostGIS differ in the last bit.
CREATE FUNCTION pg_temp.on_earth(shape geometry) RETURNS geometry
RETURN ST_Scale(ST_SnapToGrid(ST_Scale(ST_Transform(ST_SetSRID(ST_Translate(shape, 500000, 5200000), 32632), 4326), 1e7, 1e7), 1), 1e-7, 1e-7);

CREATE TABLE streets (id serial PRIMARY KEY, name text, highway text, oneway text, tunnel text, geom geometry(LineString, 4326));
INSERT INTO streets (name, highway, oneway, tunnel, geom) SELECT name, highway, oneway, tunnel, pg_temp.on_earth(line) FROM drawn ORDER BY id;

CREATE TABLE buildings (id serial PRIMARY KEY, geom geometry(Polygon, 4326));
INSERT INTO buildings (geom)
SELECT pg_temp.on_earth(outline) FROM plots AS own
WHERE NOT EXISTS (SELECT FROM drawn WHERE ST_DWithin(line, outline, 5) AND tunnel IS NULL)
  AND NOT EXISTS (SELECT FROM plots AS other WHERE other.plot > own.plot AND ST_DWithin(other.outline, own.outline, 4))
ORDER BY plot;
DROP TABLE drawn, plots;
