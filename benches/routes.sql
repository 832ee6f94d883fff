-- What the default links of feedlink_graph cost in time. routes.py measures how true their routes are.
CREATE TEMP TABLE streets AS SELECT id, source, target, highway, bridge, tunnel, cost, reverse_cost, geom_m FROM liechtenstein.edges;
CREATE TEMP TABLE main_roads AS SELECT * FROM streets WHERE highway ~ '^(primary|secondary|tertiary)';
CREATE TEMP TABLE centres AS SELECT id, geom_m FROM liechtenstein.points;
CREATE TEMP TABLE outlines AS SELECT id, geom_m FROM liechtenstein.obstacles WHERE kind = 'building';

SELECT compare(name || ', against feedlink_connect', format('SELECT count(*) FROM feedlink_graph(%s)', arguments),
               format('SELECT count(*) FROM feedlink_connect(%s)', arguments), 7)
FROM (VALUES ('points', $$'streets', 'centres'$$), ('polygons', $$'streets', 'outlines'$$),
             ('polygons, as their own obstacles', $$'streets', 'outlines', obstacles => 'outlines'$$),
             ('points, main roads only', $$'main_roads', 'centres'$$)) AS cases (name, arguments);
SELECT compare('polygons, main roads only: as their own obstacles, against none', $$SELECT count(*) FROM feedlink_graph('main_roads', 'outlines', obstacles => 'outlines')$$,
               $$SELECT count(*) FROM feedlink_graph('main_roads', 'outlines')$$, 0);
