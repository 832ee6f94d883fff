-- Draws zones.svg from the tables of zones.md, into the file that the variable `map` names.
CREATE VIEW map_layers (layer, geom) AS
SELECT 'zone', geom FROM zones UNION ALL SELECT 'road', the_geom FROM ways WHERE osm_id IS NOT NULL UNION ALL SELECT 'building', geom FROM buildings
UNION ALL SELECT 'link', link FROM connectors UNION ALL SELECT 'centre', ST_Buffer(ST_StartPoint(link)::geography, 6)::geometry FROM connectors WHERE seq = 1;
SELECT ST_Point(9.003, 46.9538, 4326) AS centre, 400 AS metres \gset
\ir ../scripts/map.sql
