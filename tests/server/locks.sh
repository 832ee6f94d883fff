#!/usr/bin/env bash
# A write waits for editors, in whatever order they take their locks, and deadlocks none.
source tests/common.sh

# beside_editor NAME FIRST SECOND: an editor runs FIRST, a write starts and waits, and the editor runs SECOND.
beside_editor() {
    sql <<'SQL'
SET client_min_messages = warning;
DROP TABLE IF EXISTS e, old, nodes, p CASCADE;
CREATE TABLE nodes (id int PRIMARY KEY, geom geometry);
INSERT INTO nodes VALUES (1, 'POINT(0 0)'), (2, 'POINT(400 0)'), (50, 'POINT(0 -900)');
CREATE TABLE old AS SELECT 1 AS id, 1 AS source, 2 AS target, 1 AS region, 'LINESTRING(0 0,400 0)'::geometry AS geom;
CREATE TABLE e (LIKE old, FOREIGN KEY (source) REFERENCES nodes) PARTITION BY LIST (region);
ALTER TABLE e ATTACH PARTITION old FOR VALUES IN (1);
CREATE TABLE new PARTITION OF e FOR VALUES IN (2);
CREATE TABLE p AS SELECT 1 AS id, 'POINT(100 20)'::geometry AS geom;
SQL
    coproc editor { sql 2>&1; }
    local pid=$! input=${editor[1]} output=${editor[0]} said
    echo "BEGIN; $2; SELECT 'begun';" >&"$input"
    until [[ ${said-} == begun ]]; do read -r said <&"$output"; done
    sql -c "SELECT status FROM feedlink_connect('e', 'p', write => true)" >"$SCRATCH/written" 2>&1 &
    local writer=$!
    wait_until "SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted)"
    echo "$3; COMMIT; SELECT 'committed';" >&"$input"
    read -r said <&"$output"
    exec {input}>&-
    wait "$pid" "$writer" || true
    is "$said $(<"$SCRATCH/written")" 'committed linked' "$1"
}

far="'LINESTRING(0 -900,0 0)'"
beside_editor 'an editor adds a vertex and then its edge' "INSERT INTO nodes VALUES (60, 'POINT(0 -900)')" "INSERT INTO e VALUES (9, 60, 1, 2, $far)"
beside_editor 'an editor deletes an edge and then its vertex' 'DELETE FROM e WHERE source = 50' 'DELETE FROM nodes WHERE id = 50'
beside_editor 'an editor inserts into one partition and then an older one' "INSERT INTO e VALUES (9, 50, 1, 2, $far)" "INSERT INTO e VALUES (8, 50, 1, 1, $far)"
beside_editor 'an editor names a partition, and then its parent' "INSERT INTO new VALUES (9, 50, 1, 2, $far)" "INSERT INTO e VALUES (8, 50, 1, 1, $far)"
beside_editor 'an editor locks a row before changing it' 'SELECT FROM e WHERE id = 1 FOR UPDATE' 'UPDATE e SET geom = geom WHERE id = 1'
