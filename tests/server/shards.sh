#!/usr/bin/env bash
# Parallel query on one server, postgres_fdw over two more, and a hot standby.
source tests/common.sh
source scripts/server.sh

sql <<'SQL'
CREATE TABLE pairs AS
SELECT id, face, ST_Point(sin(id) / 2, cos(3 * id) / 2) AS p FROM generate_series(1, 40000) AS id JOIN (SELECT i, blob(20, i) AS face FROM generate_series(0, 6) AS i) AS f ON i = id % 7;
CREATE TABLE roads AS
SELECT row_number() OVER () AS id, 100 * x + y AS source, 100 * (x + dx) + y + dy AS target,
       ST_MakeLine(ST_Point(5e5 + 90 * x, 5e6 + 70 * y, 32632), ST_Point(5e5 + 90 * (x + dx), 5e6 + 70 * (y + dy), 32632)) AS geom
FROM generate_series(0, 39) AS x, generate_series(0, 39) AS y, (VALUES (1, 0), (0, 1)) AS steps (dx, dy);
CREATE INDEX ON roads USING gist (geom);
-- With their notes, these few houses fill as many pages as a table that the planner would share out.
CREATE TABLE houses AS
SELECT id, ST_Transform(ST_Point(501800 + 1700 * sin(id), 5001400 + 1300 * cos(3 * id), 32632), 4326) AS geom, repeat('.', 1900) AS note FROM generate_series(1, 5000) AS id;
ANALYZE pairs, roads, houses;
SQL
digest() { echo "SELECT md5(string_agg(l::text, '' ORDER BY id)) FROM ($1) AS l"; }
solve='SELECT id, (l).link, (l).dilation FROM (SELECT id, feedlink(face, p) AS l FROM pairs OFFSET 0) AS once'
expected=$(sql -c 'SET max_parallel_workers_per_gather = 0' -c "$(digest "$solve")")

for query in "$solve" 'SELECT id, (feedlink(face, p)).link FROM pairs' 'SELECT id, feedlinks(face, p)::text FROM pairs'; do
    like "$(sql -c "EXPLAIN (ANALYZE, VERBOSE) CREATE TEMP TABLE solved AS $query")" \
        'Workers Launched: [1-9].*feedlink' "by default, workers run: $query"
done
is "$(sql -c "CREATE TABLE solved AS $solve" -c "$(digest 'TABLE solved')")" "$expected" 'with the same results'

link="SELECT id, seq, status, edge_id, fraction, link FROM houses, feedlink_at('roads', geom)"
expected_links=$(sql -c 'SET max_parallel_workers_per_gather = 0' -c "$(digest "$link")")
like "$(sql -c "EXPLAIN (ANALYZE, VERBOSE) CREATE TABLE linked AS $link")" 'Workers Launched: [1-9].*feedlink_at' 'by default, workers run feedlink_at in FROM'
is "$(sql -c "$(digest 'TABLE linked')")" "$expected_links" 'with the same results'
like "$(sql -c "EXPLAIN VERBOSE SELECT feedlink_at('roads', geom) FROM houses")" 'Workers Planned.*ProjectSet' 'and in the select list'
like "$(sql -v VERBOSITY=verbose -c "SELECT count(*) FROM houses, feedlink_at('roads', ST_Point(99, 0 * id, 4326))" 2>&1 || true)" \
    '22023: p cannot be brought from SRID 4326' 'a place that cannot be transformed is refused as it is with no workers'
is "$(sql -c 'CREATE TEMP TABLE roads (LIKE roads INCLUDING ALL); INSERT INTO roads TABLE public.roads' -c "$(digest "$link")")" "$expected_links" \
    'temporary roads are read with no workers'

sql -c 'CREATE EXTENSION postgres_fdw' -c 'CREATE TABLE solutions (id int, link geometry, dilation float8) PARTITION BY HASH (id)' \
    -c 'CREATE TABLE sharded (LIKE pairs) PARTITION BY HASH (id)' -c 'CREATE TABLE all_houses (id int, geom geometry) PARTITION BY HASH (id)' \
    -c 'CREATE TABLE all_links (LIKE linked) PARTITION BY HASH (id)'
trap 'stop_servers "$SCRATCH/shards"; rm -rf "$SCRATCH/shards"' EXIT
mkdir -m 755 "$SCRATCH/shards"
for shard in 0 1; do
    home=$SCRATCH/shards/$shard
    start_server "$SCRATCH/root" "$home"
    sql -h "$home" -d postgres -c 'SET client_min_messages = warning' -c 'CREATE EXTENSION feedlink CASCADE' \
        -c 'CREATE TABLE pairs (id int, face geometry, p geometry)' -c "CREATE VIEW solutions AS $solve" \
        -c 'CREATE TABLE houses (id int, geom geometry)' -f <(pg_dump -t roads) -c 'RESET search_path' -c "CREATE VIEW links AS $link" >/dev/null
    sql <<SQL
CREATE SERVER shard$shard FOREIGN DATA WRAPPER postgres_fdw
    OPTIONS (host '$home', dbname 'postgres', async_capable 'true', extensions 'postgis, feedlink', batch_size '1000', fetch_size '10000');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard$shard;
CREATE FOREIGN TABLE pairs$shard PARTITION OF sharded FOR VALUES WITH (MODULUS 2, REMAINDER $shard) SERVER shard$shard OPTIONS (table_name 'pairs');
CREATE FOREIGN TABLE solutions$shard PARTITION OF solutions FOR VALUES WITH (MODULUS 2, REMAINDER $shard) SERVER shard$shard OPTIONS (table_name 'solutions');
CREATE FOREIGN TABLE houses$shard PARTITION OF all_houses FOR VALUES WITH (MODULUS 2, REMAINDER $shard) SERVER shard$shard OPTIONS (table_name 'houses');
CREATE FOREIGN TABLE links$shard PARTITION OF all_links FOR VALUES WITH (MODULUS 2, REMAINDER $shard) SERVER shard$shard OPTIONS (table_name 'links');
SQL
done
sql -c 'INSERT INTO sharded TABLE pairs' -c 'INSERT INTO all_houses SELECT id, geom FROM houses'

plan=$(sql -c 'EXPLAIN (ANALYZE, VERBOSE) TABLE solutions')
is "$(grep -c 'Async Foreign Scan' <<<"$plan") $(grep -c 'Remote SQL: SELECT id, link, dilation FROM public.solutions' <<<"$plan") $(grep -c feedlink <<<"$plan")" \
    '2 2 0' 'both shards solve at once, and this server does not'
is "$(sql -c "$(digest 'TABLE solutions')")" "$expected" 'with the results of one server'
is "$(sql -c "EXPLAIN VERBOSE SELECT id FROM sharded WHERE feedlink_dilation(face, p, ST_StartPoint(ST_ExteriorRing(face))) > 5" | grep -c 'Remote SQL.*feedlink_dilation')" \
    2 'a condition on feedlink_dilation is sent to the shards'

is "$(sql -c 'EXPLAIN TABLE all_links' | grep -c 'Async Foreign Scan') $(sql -c "$(digest 'TABLE all_links')")" "2 $expected_links" \
    'both shards link their own houses at once, with the results of one server'

standby=$SCRATCH/shards/standby
start_standby "$SCRATCH/root" "$standby" "$home"
is "$(sql -h "$standby" -d postgres -c 'SELECT pg_is_in_recovery()' -c "$(digest 'TABLE links')")" \
    "$(sql -h "$home" -d postgres -c 'SELECT true' -c "$(digest 'TABLE links')")" 'a hot standby gives the same links'
