SET search_path = liechtenstein, public;
CREATE TABLE ways AS SELECT id, source, target, cost, reverse_cost, geom_m AS geom FROM edges;
CREATE TABLE buildings AS SELECT id, geom_m AS geom FROM points;
SELECT compare('feedlink_connect, against feedlink_network', $$SELECT count(link) FROM feedlink_connect('ways', 'buildings', radius => 300, directed => false)$$,
               $$SELECT count(link) FROM feedlink_network('TABLE ways', 'TABLE buildings', 300, slack => 0.05)$$, 9);

CREATE PROCEDURE tile(copies int) LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS public.routable, public.homes;
    CREATE TABLE public.routable AS
    SELECT 100 * id + tile AS id, 100 * source + tile AS source, 100 * target + tile AS target, cost, reverse_cost, ST_Translate(geom, 20000 * tile, 0) AS geom
    FROM generate_series(1, copies) AS tile, ways;
    CREATE TABLE public.homes AS SELECT 100 * id + tile AS id, ST_Translate(geom, 20000 * tile, 0) AS geom FROM generate_series(1, copies) AS tile, buildings LIMIT 100000;
    ALTER TABLE public.routable ADD PRIMARY KEY (id);
    CREATE INDEX ON public.routable USING gist (geom);
    ANALYZE public.routable, public.homes;
END $$;
\set find '$$SELECT count(link) FROM feedlink_connect(''public.routable'', ''public.homes'')$$'
\set write '$$SELECT count(link) FROM feedlink_connect(''public.routable'', ''public.homes'', true)$$'
CALL tile(1);
\connect
SELECT peak_bytes(:write) AS small_bytes \gset
SET search_path = liechtenstein, public;
CALL tile(10);
\connect
SELECT peak_bytes(:write) AS bytes \gset
SET search_path = liechtenstein, public;

CREATE FUNCTION on_fresh_tables(copies int, query text) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    CALL tile(copies);
    RETURN milliseconds(query);
END $$;
SELECT line('finding and writing 10 times the size: time', percentile_cont(0.5) WITHIN GROUP (ORDER BY ratio))
FROM (SELECT on_fresh_tables(10, :write) / on_fresh_tables(1, :write) FROM generate_series(1, 5)) AS turns (ratio);
SELECT line('the same: memory', :bytes / :small_bytes, round(:bytes / 1e6) || ' MB');

-- The peer writes the very rows that feedlink_connect wrote, ready made, into the same table.
CALL tile(12);
CREATE TABLE old_ids AS SELECT id, target FROM routable;
SELECT milliseconds(:write) \gset
CREATE TABLE new_rows AS SELECT * FROM routable WHERE NOT EXISTS (SELECT FROM old_ids WHERE id = routable.id);
CREATE TABLE changed_rows AS SELECT r.* FROM routable AS r JOIN old_ids AS o ON o.id = r.id AND o.target <> r.target;
ANALYZE new_rows, changed_rows;
\set plain '$$INSERT INTO routable TABLE new_rows; UPDATE routable AS r SET (target, cost, reverse_cost, geom) = (c.target, c.cost, c.reverse_cost, c.geom) FROM changed_rows AS c WHERE c.id = r.id$$'
CREATE TABLE turns AS
SELECT on_fresh_tables(12, :write) - on_fresh_tables(12, :find) AS writing, on_fresh_tables(12, :plain) AS plain FROM generate_series(1, 5);
SELECT line('writing 100,000 links, against plain statements', percentile_cont(0.5) WITHIN GROUP (ORDER BY writing / plain),
            format('%s ms against %s', round(percentile_cont(0.5) WITHIN GROUP (ORDER BY writing)), round(percentile_cont(0.5) WITHIN GROUP (ORDER BY plain))))
FROM turns;
DROP TABLE routable, homes;
