-- A made-up village, in metres (UTM zone 32N), for the examples in this manual.
CREATE EXTENSION IF NOT EXISTS feedlink CASCADE;

CREATE TABLE roads (id serial PRIMARY KEY, source int, target int, kind text DEFAULT 'street',
                    cost float8, reverse_cost float8, geom geometry(LineString, 32632));
INSERT INTO roads (source, target, cost, reverse_cost, geom)
SELECT source, target, ST_Length(line), ST_Length(line), ST_Translate(line, 500000, 5200000)
FROM (VALUES (1, 2, '0 0,120 -10,260 0'), (2, 3, '260 0,280 90,260 160'), (3, 4, '260 160,130 170'), (4, 5, '130 170,0 160'),
             (5, 1, '0 160,0 0'), (4, 6, '130 170,125 90'), (2, 7, '260 0,400 20,410 150'), (7, 3, '410 150,260 160')) AS v (source, target, points),
     ST_GeomFromText('LINESTRING(' || points || ')', 32632) AS line;

CREATE TABLE houses (id serial PRIMARY KEY, geom geometry(Point, 32632));
INSERT INTO houses (geom)
SELECT ST_Point(500000 + x, 5200000 + y, 32632) FROM (VALUES (40, 30), (100, 120), (210, 60), (330, 110), (-40, 90)) AS v (x, y);

CREATE TABLE ponds (geom geometry(Polygon, 32632));
INSERT INTO ponds VALUES (ST_MakeEnvelope(500220, 5200020, 500250, 5200110, 32632));

CREATE TABLE pairs AS
SELECT h.id, face.geom AS face, h.geom AS p
FROM houses AS h JOIN ST_Dump((SELECT ST_Polygonize(geom) FROM roads)) AS face ON ST_Contains(face.geom, h.geom);
