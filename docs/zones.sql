-- Draws zones.svg from the tables of zones.md, into the file that the variable `map` names.
CREATE VIEW map_layers (layer, geom) AS
SELECT 'zone', geom FROM zones UNION ALL SELECT 'road', the_geom FROM ways WHERE gid NOT IN (SELECT link_id::bigint FROM connectors) UNION ALL SELECT 'building', geom FROM buildings
UNION ALL SELECT 'flow', ST_Buffer(the_geom::geography, flow / 60, 'quad_segs=2')::geometry FROM flows
UNION ALL SELECT 'link', link FROM load_points UNION ALL SELECT 'centre', ST_Buffer(ST_StartPoint(link)::geography, 6)::geometry FROM load_points WHERE seq = 1;
SELECT ST_Point(9.003, 46.9538, 4326) AS centre, 400 AS metres \gset
\ir ../scripts/map.sql
