#!/usr/bin/env bash
# Parallel query on one server, and postgres_fdw over two more.
source tests/common.sh
source scripts/server.sh

sql <<'SQL'
CREATE TABLE pairs AS
SELECT id, face, ST_Point(sin(id) / 2, cos(3 * id) / 2) AS p FROM generate_series(1, 40000) AS id JOIN (SELECT i, blob(20, i) AS face FROM generate_series(0, 6) AS i) AS f ON i = id % 7;
ANALYZE pairs;
SQL
digest() { echo "SELECT md5(string_agg(l::text, '' ORDER BY id)) FROM ($1) AS l"; }
solve='SELECT id, (l).link, (l).dilation FROM (SELECT id, feedlink(face, p) AS l FROM pairs OFFSET 0) AS once'
expected=$(sql -c 'SET max_parallel_workers_per_gather = 0' -c "$(digest "$solve")")

for query in "$solve" 'SELECT id, (feedlink(face, p)).link FROM pairs' 'SELECT id, feedlinks(face, p)::text FROM pairs'; do
    like "$(sql -c "EXPLAIN (ANALYZE, VERBOSE) CREATE TEMP TABLE solved AS $query")" \
        'Workers Launched: [1-9].*feedlink' "by default, workers run: $query"
done
is "$(sql -c "CREATE TABLE solved AS $solve" -c "$(digest 'TABLE solved')")" "$expected" 'with the same results'

sql -c 'CREATE EXTENSION postgres_fdw' -c 'CREATE TABLE solutions (id int, link geometry, dilation float8) PARTITION BY HASH (id)' \
    -c 'CREATE TABLE sharded (LIKE pairs) PARTITION BY HASH (id)'
trap 'stop_servers "$SCRATCH/shards"; rm -rf "$SCRATCH/shards"' EXIT
mkdir -m 755 "$SCRATCH/shards"
for shard in 0 1; do
    home=$SCRATCH/shards/$shard
    start_server "$SCRATCH/root" "$home"
    sql -h "$home" -d postgres -c 'SET client_min_messages = warning' -c 'CREATE EXTENSION feedlink CASCADE' \
        -c 'CREATE TABLE pairs (id int, face geometry, p geometry)' -c "CREATE VIEW solutions AS $solve"
    sql <<SQL
CREATE SERVER shard$shard FOREIGN DATA WRAPPER postgres_fdw
    OPTIONS (host '$home', dbname 'postgres', async_capable 'true', extensions 'postgis, feedlink', batch_size '1000', fetch_size '10000');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard$shard;
CREATE FOREIGN TABLE pairs$shard PARTITION OF sharded FOR VALUES WITH (MODULUS 2, REMAINDER $shard) SERVER shard$shard OPTIONS (table_name 'pairs');
CREATE FOREIGN TABLE solutions$shard PARTITION OF solutions FOR VALUES WITH (MODULUS 2, REMAINDER $shard) SERVER shard$shard OPTIONS (table_name 'solutions');
SQL
done
sql -c 'INSERT INTO sharded TABLE pairs'

plan=$(sql -c 'EXPLAIN (ANALYZE, VERBOSE) TABLE solutions')
is "$(grep -c 'Async Foreign Scan' <<<"$plan") $(grep -c 'Remote SQL: SELECT id, link, dilation FROM public.solutions' <<<"$plan") $(grep -c feedlink <<<"$plan")" \
    '2 2 0' 'both shards solve at once, and this server does not'
is "$(sql -c "$(digest 'TABLE solutions')")" "$expected" 'with the results of one server'
is "$(sql -c "EXPLAIN VERBOSE SELECT id FROM sharded WHERE feedlink_dilation(face, p, ST_StartPoint(ST_ExteriorRing(face))) > 5" | grep -c 'Remote SQL.*feedlink_dilation')" \
    2 'a condition on feedlink_dilation is sent to the shards'
