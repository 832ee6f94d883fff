-- Connects the buildings of an imported extract, by nearest links and by optimal ones.
\set edges '''SELECT gid AS id, source, target, the_geom AS geom FROM ways'''
CREATE TABLE optimal AS SELECT * FROM feedlink_network(:edges, 'TABLE buildings', 300);
CREATE TABLE nearest AS SELECT * FROM feedlink_network(:edges, 'TABLE buildings', 300, slack => 'Infinity');
CREATE TABLE two AS SELECT * FROM feedlink_network(:edges, 'TABLE buildings', 300, k => 2);
SELECT count(*) < 2 AS is_empty FROM optimal WHERE status = 'linked' \gset
\if :is_empty
    DO $$BEGIN RAISE 'the extract has fewer than two buildings within 300 m of a road'; END$$;
\endif

\echo
SELECT status, count(*) AS buildings FROM optimal GROUP BY status ORDER BY status;
\echo 'The worst detour from a building to the roads round it:'
\echo
SELECT rule, round(percentile_cont(0.5) WITHIN GROUP (ORDER BY dilation)::numeric, 2) AS median,
       round(percentile_cont(0.9) WITHIN GROUP (ORDER BY dilation)::numeric, 2) AS "90th percentile"
FROM (SELECT 'nearest link' AS rule, * FROM nearest UNION ALL SELECT 'optimal link', * FROM optimal UNION ALL SELECT 'two links', * FROM two) AS links
WHERE seq = 1 GROUP BY rule ORDER BY rule;

-- Each set of links goes into a copy of the network.
CREATE TABLE nearest_ways (LIKE ways INCLUDING ALL);
INSERT INTO nearest_ways TABLE ways;
CREATE TABLE nearest_vertices AS SELECT * FROM feedlink_apply('nearest_ways', 'TABLE nearest');
CREATE TABLE original_ways AS TABLE ways;
CREATE TABLE optimal_vertices AS SELECT * FROM feedlink_apply('ways', 'TABLE optimal');

-- Of the buildings in built-up places, the one that gains most, and its neighbours.
SELECT pid AS origin FROM optimal WHERE status = 'linked' ORDER BY length > 50, dilation / nearest_dilation, pid LIMIT 1 \gset
CREATE TABLE trips AS
SELECT b.id AS pid, ST_Distance(a.geom::geography, b.geom::geography) AS straight FROM buildings AS a, buildings AS b
WHERE a.id = :origin AND b.id <> a.id ORDER BY 2 LIMIT 30;
CREATE FUNCTION routes(ways text, vertices text, origin bigint) RETURNS TABLE (pid bigint, metres float8) LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format('SELECT pid, agg_cost FROM pgr_dijkstraCost(%L, (SELECT vertex_id FROM %2$I WHERE pid = $1),
                                     ARRAY(SELECT vertex_id FROM %2$I JOIN trips USING (pid) WHERE vertex_id IS NOT NULL), directed => false)
                                 JOIN %2$I ON vertex_id = end_vid',
                                'SELECT gid AS id, source, target, length_m AS cost FROM ' || ways, vertices) USING origin;
END $$;
\echo 'From a building that gains much to one of its 30 neighbours, the trip that gains most, in metres:'
\echo
SELECT :origin AS "from", pid AS "to", round(straight) AS straight, round(before.metres) AS "by nearest links", round(after.metres) AS "by optimal links",
       round(100 - 100 * after.metres / before.metres) || '%' AS gain
FROM trips JOIN routes('nearest_ways', 'nearest_vertices', :origin) AS before USING (pid) JOIN routes('ways', 'optimal_vertices', :origin) AS after USING (pid)
ORDER BY after.metres / before.metres LIMIT 1;

SELECT feedlink_svg(ST_Collect(the_geom), geom) FROM buildings, original_ways
WHERE id = :origin AND ST_DWithin(the_geom::geography, geom::geography, 300) GROUP BY geom
\g (format=unaligned tuples_only=on) :picture
