SET search_path = liechtenstein, public;
CREATE PROCEDURE tile_for_graph(copies int) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE public.roads_%1$s AS SELECT 100 * id + tile AS id, 100 * source + tile AS source, 100 * target + tile AS target, cost, reverse_cost,
                           ST_Translate(geom_m, 20000 * tile, 0) AS geom FROM generate_series(1, %1$s) AS tile, edges;
                    CREATE TABLE public.homes_%1$s AS SELECT 100 * id + tile AS id, ST_Translate(geom_m, 20000 * tile, 0) AS geom FROM generate_series(1, %1$s) AS tile, points;
                    ANALYZE public.roads_%1$s, public.homes_%1$s', copies);
END $$;
CALL tile_for_graph(1);
CALL tile_for_graph(10);
\set small '$$SELECT count(geom) FROM feedlink_graph(''public.roads_1'', ''public.homes_1'')$$'
\set large '$$SELECT count(geom) FROM feedlink_graph(''public.roads_10'', ''public.homes_10'')$$'
SELECT compare('feedlink_graph, against feedlink_connect with the same links', $$SELECT count(geom) FROM feedlink_graph('roads_1', 'homes_1', slack => 0.05)$$,
               $$SELECT count(link) FROM feedlink_connect('roads_1', 'homes_1')$$, 9);
SELECT compare('10 times the size: time', :large, :small, 3);
SELECT compare('feedlink_layout at 10 times the size', $$SELECT feedlink_layout('roads_10')$$, $$SELECT feedlink_layout('roads_1')$$, 9);
SELECT count(*) AS rows FROM feedlink_graph('roads_10', 'homes_10') \gset
\connect
SELECT peak_bytes(:large) AS bytes \gset
SELECT line('kB of memory for each edge of the graph', :bytes / 1e3 / :rows, format('%s MB for %s', round(:bytes / 1e6), :rows));
SELECT line('the same, for each edge of the table', :bytes / 1e3 / count(*)) FROM roads_10;
DROP TABLE roads_1, homes_1, roads_10, homes_10;
