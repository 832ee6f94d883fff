-- Makes a walking graph of `buildings` and the table that the variable `roads` names, and draws a route on it.
\echo
\echo -n 'CREATE MATERIALIZED VIEW walk AS SELECT * FROM feedlink_graph(':'roads'
\echo ', ''buildings'', mode => ''foot'');'
\echo
CREATE MATERIALIZED VIEW walk AS SELECT * FROM feedlink_graph(:'roads', 'buildings', mode => 'foot');
SELECT place_id, status, edge_id, round(length) AS metres, round(cost) AS seconds, origin, destination FROM walk WHERE place_id IS NOT NULL LIMIT 5;
SELECT status, count(DISTINCT place_id) AS buildings FROM walk WHERE place_id IS NOT NULL GROUP BY status ORDER BY status;

-- The middle of the square kilometre or so that has the most buildings.
SELECT ST_SetSRID(ST_Centroid(ST_Extent(geom)), 4326) AS centre, 390 AS metres FROM buildings
GROUP BY ST_SnapToGrid(ST_Centroid(geom), 0.0035, 0.0015, 0.012, 0.008) ORDER BY count(*) DESC LIMIT 1 \gset
-- The trip runs across the map, from the south-west to the north-east.
CREATE VIEW doors AS SELECT * FROM walk WHERE status = 'linked';
SELECT origin FROM doors ORDER BY geom::geography <-> ST_Project(:'centre'::geography, 0.7 * :metres, radians(240)), id LIMIT 1 \gset
SELECT destination FROM doors ORDER BY geom::geography <-> ST_Project(:'centre'::geography, 0.7 * :metres, radians(60)), id LIMIT 1 \gset
\echo -n 'SELECT * FROM pgr_dijkstra(''TABLE walk'',' :origin
\echo ',' :destination');'
\echo
CREATE TABLE route AS SELECT walk.id, step.cost, length, geom FROM pgr_dijkstra('TABLE walk', :origin, :destination) AS step JOIN walk ON walk.id = edge;
SELECT count(*) AS rows, round(sum(length)) AS metres, round(sum(cost)::numeric / 60, 1) AS minutes FROM route;

\ir ../docs/map.sql
SELECT feedlink_layout(:'roads') ->> 'geom' AS line \gset
CREATE VIEW map_layers (level, label, colour, width, geom) AS
SELECT 1, 'Other road', 'lightgrey', 2, :"line" FROM :"roads" WHERE highway IS NOT NULL
UNION ALL SELECT 2, 'Building', '#ddd6c8', 0, geom FROM buildings
UNION ALL SELECT 3, 'Walkable road', 'slategrey', 3, geom FROM walk WHERE place_id IS NULL
UNION ALL SELECT 4, 'Link: ' || status, status_colour(status), 1.5, geom FROM walk WHERE place_id IS NOT NULL
UNION ALL SELECT 5, 'Route', '#d9480f', 3, geom FROM route;
SELECT svg_map('TABLE map_layers', ST_Collect(ST_Project(:'centre'::geography, 1.15 * :metres, radians(54))::geometry,
                                              ST_Project(:'centre'::geography, 1.15 * :metres, radians(234))::geometry))
\g (format=unaligned tuples_only=on) :map
