#!/usr/bin/env bash
# Long calls can be stopped, report progress, and wait for other writers. `make bench` times the stop.
source tests/common.sh

sql <<SQL
CREATE TABLE wheel AS SELECT $(circle 0 1 200000) AS ring, ST_Point(0, 0) AS p, $(circle 0.5 0.1 400000) AS lake;
CREATE TABLE roads AS SELECT 1 AS id, ST_ExteriorRing(ring) AS geom FROM wheel;
SQL
# Each of these is one call that would run for many minutes: every link on a circle is as good as the next, and
# for two links each pair of the lake's corners is tried. If it did not poll, the client would be given up on first.
endless="SELECT count(*) FROM feedlink_network('TABLE roads', 'SELECT 1 AS id, p AS geom FROM wheel', 9)"
for call in "$endless" \
    "SELECT count(*) FROM wheel, feedlinks(ring, p, k => 64, obstacles => 'LINESTRING(0.5 0,0.5 0.1)')" \
    "SELECT count(*) FROM wheel, feedlinks(ring, p, k => 2, obstacles => lake)"; do
    like "$(timeout 30 psql -XqAt -c "SET statement_timeout = '1s'" -c "$call" -c "SELECT 'still here'" 2>&1)" \
        'statement timeout.*still here' "statement_timeout stops: ${call:0:60}"
done

sql -c 'CREATE TABLE long_road AS SELECT i AS source, i + 1 AS target, ST_MakeLine(ST_Point(i, 0), ST_Point(i + 1, 0)) FROM generate_series(1, 200000) AS i' \
    -c 'CREATE TABLE zones AS SELECT ST_Point(10 * i, 1) FROM generate_series(1, 20000) AS i'
like "$(timeout 30 psql -XqAt -c "SET statement_timeout = '5s'" -c "SELECT count(*) FROM feedlink_zones('long_road', 'zones')" -c "SELECT 'still here'" 2>&1)" \
    'NOTICE:  feedlink_zones: .*statement timeout.*still here' 'feedlink_zones reports its progress, and stops'

PGAPPNAME=endless psql -XqAt -c "$endless" -c "SELECT 'still here'" >"$SCRATCH/cancelled" 2>&1 &
for _ in {1..600}; do
    grep -q NOTICE "$SCRATCH/cancelled" || sleep 0.1
done
sql -c "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE application_name = 'endless'" >/dev/null
wait $!
like "$(<"$SCRATCH/cancelled")" 'NOTICE:  feedlink_network: linking points, 0 of 1.*user request.*still here' 'progress, and pg_cancel_backend'

sql -c "UPDATE roads SET geom = 'LINESTRING(0 1,9 1)'"
apply="SELECT link_id FROM feedlink_apply('roads', \$\$SELECT * FROM feedlink_network('TABLE roads', 'SELECT 1 AS id, ST_Point(4, 0) AS geom', 9)\$\$)"
sql -c "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(60); RETURN NEW; END'" \
    -c 'CREATE TRIGGER stall BEFORE UPDATE ON roads FOR EACH ROW EXECUTE FUNCTION stall()'
like "$(psql -XqAt -c "SET statement_timeout = '500ms'" -c "$apply" -c 'SELECT id, ST_AsText(geom) FROM roads' -c 'DROP TRIGGER stall ON roads' 2>&1 | tail -n 2)" \
    $'^[^|]*\n1.LINESTRING.0 1,9 1.$' 'feedlink_apply, stopped at its last write, leaves the table untouched'

sql -c 'CREATE TABLE homes AS SELECT ST_Point(4, 0)' -c 'CREATE TRIGGER stall BEFORE UPDATE ON roads FOR EACH ROW EXECUTE FUNCTION stall()'
like "$(psql -XqAt -c "SET statement_timeout = '500ms'" -c "SELECT feedlink_connect('roads', 'homes', true)" -c 'SELECT id, ST_AsText(geom) FROM roads' -c 'DROP TRIGGER stall ON roads' 2>&1 | tail -n 2)" \
    $'^[^|]*\n1.LINESTRING.0 1,9 1.$' 'and so does feedlink_connect'

coproc writer { sql; }
echo "BEGIN; UPDATE roads SET geom = 'LINESTRING(0 2,9 2)';" >&"${writer[1]}"
wait_until "SELECT EXISTS (SELECT FROM pg_locks WHERE relation = 'roads'::regclass AND mode = 'RowExclusiveLock')"
sql -c "$apply" >"$SCRATCH/applied" 2>&1 &
applier=$!
wait_until "SELECT EXISTS (SELECT FROM pg_locks WHERE relation = 'roads'::regclass AND NOT granted)"
printf '%s\n' 'COMMIT;' '\q' >&"${writer[1]}"
wait "$applier"
is "$(<"$SCRATCH/applied") $(sql -c 'SELECT ST_AsText(geom, 3) FROM roads WHERE id = 2')" '2 LINESTRING(4 0,4 0,4 0,4 2)' \
    'feedlink_apply waits for a writer, sees its change, and is silent when quick'

sql -c "CREATE TABLE ways AS SELECT i AS id, i AS source, i + 1 AS target, ST_MakeLine(ST_Point(9 * i, 0), ST_Point(9 * i + 9, 0)) AS geom FROM generate_series(1, 2) AS i"
apply_at() {
    echo "SELECT FROM feedlink_apply('ways', \$\$SELECT * FROM feedlink_network('TABLE ways', 'SELECT 1 AS id, ST_Point($1, 1) AS geom', 3, slack => 9)\$\$)"
}
export other
other=$(apply_at 13)
# shellcheck disable=SC2016 # psql's own shell expands it.
sql -c 'BEGIN ISOLATION LEVEL REPEATABLE READ' -c 'SELECT' -c '\! psql -XqAt -c "$other"' -c "$(apply_at 22)" -c COMMIT
is "$(sql -c 'SELECT count(DISTINCT id), count(DISTINCT node) FROM ways, unnest(ARRAY[source, target]) AS node')" '6|7' \
    'under REPEATABLE READ, ids are new to everyone'
is "$(sql -c "SELECT network_faults('TABLE ways', NULL)")" '' 'and the network is sound'

other=$(apply_at 25)
before=$(sql -c 'SELECT count(*) + 2 FROM ways')
# shellcheck disable=SC2016 # psql's own shell expands it.
like "$(psql -XqAt -v VERBOSITY=sqlstate -c 'BEGIN ISOLATION LEVEL REPEATABLE READ' -c 'SELECT' -c '\! psql -XqAt -c "$other"' -c "$other" -c COMMIT 2>&1)" \
    40001 'under REPEATABLE READ, a point that was linked meanwhile is a conflict'
other=$(apply_at 28)
# shellcheck disable=SC2016 # psql's own shell expands it.
like "$(psql -XqAt -v VERBOSITY=sqlstate -c 'BEGIN ISOLATION LEVEL REPEATABLE READ' -c 'SELECT' -c '\! psql -XqAt -c "$other"' -c "$other" -c COMMIT 2>&1)" \
    40001 'also where its link cuts no edge'
is "$(sql -c 'SELECT count(*) - 1 FROM ways')" "$before" 'so each point is linked once'
