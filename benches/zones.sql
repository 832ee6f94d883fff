-- A city of 500 by 500 blocks with crooked streets, a fifth of them one-way, in 1,024 zones.
CREATE FUNCTION corner(x int, y int) RETURNS geometry IMMUTABLE RETURN ST_Point(100 * x + hashint4(999 * x + y) % 30, 100 * y + hashint4(x - 999 * y) % 30);
CREATE TABLE city AS
SELECT row_number() OVER () AS id, 1000 * x + y AS source, 1000 * (x + dx) + y + dy AS target, cost,
       CASE WHEN hashint4(3 * x + 3001 * y + dx) % 5 = 0 THEN -1 ELSE cost END AS reverse_cost, geom
FROM generate_series(0, 499) AS x, generate_series(0, 499) AS y, (VALUES (1, 0), (0, 1)) AS steps (dx, dy), ST_MakeLine(corner(x, y), corner(x + dx, y + dy)) AS geom,
     float8(ST_Length(geom) / CASE WHEN (x * dy + y * dx) % 10 = 0 THEN 15 ELSE 8 END) AS cost;
CREATE TABLE city_places AS SELECT path[1] AS id, geom FROM ST_Dump(ST_GeneratePoints(ST_MakeEnvelope(0, 0, 49900, 49900), 500000, 1));
CREATE TABLE city_zones AS SELECT 32 * i + j AS id, geom FROM ST_SquareGrid(1560, ST_MakeEnvelope(1, 1, 49900, 49900));
VACUUM ANALYZE city, city_places, city_zones;
\connect
SELECT clock_timestamp() AS started, peak_bytes($$CREATE TABLE connectors AS SELECT * FROM feedlink_zones('city', 'city_zones', 'city_places')$$) AS bytes \gset
SELECT 1000 * extract(epoch FROM clock_timestamp() - :'started') AS own \gset
SELECT line('1,024 zones, 500,000 edges and places, against the cost matrix', :own / peer, format('%s s against %s, in %s MB', round(:own / 1000), round(peer / 1000), round(:bytes / 1e6)))
FROM milliseconds($$SELECT count(*) FROM pgr_dijkstraCostMatrix('TABLE city', ARRAY(SELECT node_id::bigint FROM connectors WHERE seq = 1))$$) AS peer;
SELECT line('its reported error, as a share of the nearest link''s', avg(error) / avg(nearest_error)) FROM connectors WHERE seq = 1;
\connect
SELECT clock_timestamp() AS started, peak_bytes($$CREATE TABLE load_points AS SELECT * FROM feedlink_load_points('city', 'city_zones', 'city_places')$$) AS bytes \gset
SELECT line('load points, against the connectors', own / :own, format('%s s, in %s MB', round(own / 1000), round(:bytes / 1e6)))
FROM float8(1000 * extract(epoch FROM clock_timestamp() - :'started')) AS own;
SELECT line('their reported error, as a share of the nearest link''s', avg(error) / avg(nearest_error)) FROM load_points WHERE seq = 1;

-- A corner of it, small enough for the true costs from every place.
CREATE SCHEMA grid_town;
CREATE TABLE grid_town.points AS SELECT id, geom AS geom_m FROM city_places WHERE ST_X(geom) < 7400 AND ST_Y(geom) < 7400;
CREATE TABLE grid_town.edges AS
SELECT id, source, target, ST_Length(geom) AS cost, sign(reverse_cost) * ST_Length(geom) AS reverse_cost, geom AS geom_m,
       CASE WHEN ST_Length(geom) / cost > 10 THEN 'secondary' ELSE 'residential' END AS highway
FROM city WHERE target / 1000 < 75 AND target % 1000 < 75;
DROP TABLE city, city_places, city_zones, connectors, load_points;
