#!/usr/bin/env bash
# Under a cap on its memory, a backend refuses what is too large, and lives.
source tests/common.sh

sql <<'SQL'
CREATE TABLE shapes (name text, road geometry, p geometry DEFAULT ST_Point(1, 0.7));
ALTER TABLE shapes ALTER road SET STORAGE EXTERNAL;
INSERT INTO shapes
SELECT 'over the limit', ST_Segmentize('LINESTRING(0 0,1e7 0)'::geometry, 1)
UNION ALL SELECT 'a million', ST_Segmentize('LINESTRING(0 0,1e6 0)'::geometry, 1)
UNION ALL SELECT 'one long line', ST_Segmentize('LINESTRING(0 0,4e4 0)'::geometry, 1)
UNION ALL SELECT 'many rings', ST_Collect(ST_MakeEnvelope(2 * i, 2, 2 * i + 1, 3)) FROM generate_series(1, 8000) AS i
UNION ALL SELECT 'many lines', ST_Collect(ST_MakeLine(ST_Point(i, 0), ST_Point(i + 1, 0))) FROM generate_series(0, 8000) AS i;
CREATE TABLE long_edges AS SELECT 1 AS id, 1 AS source, 2 AS target, road AS geom FROM shapes WHERE name = 'one long line';
CREATE TABLE short_edges AS SELECT i AS id, i AS source, i + 1 AS target, ST_MakeLine(ST_Point(i, 0), ST_Point(i + 1, 0)) AS geom FROM generate_series(1, 3000) AS i;
CREATE TABLE places AS SELECT i AS id, ST_Point(i + 0.5, 0.2) AS geom FROM generate_series(1, 3000) AS i;
CREATE TABLE few_places AS SELECT id, ST_Expand(geom, 0.1) AS geom FROM places WHERE id % 10 = 0;
CREATE TABLE few_zones AS SELECT id, geom FROM places WHERE id % 500 = 0;
CREATE TABLE long_links AS SELECT * FROM feedlink_network('TABLE long_edges', 'TABLE places LIMIT 9', 1);
CREATE TABLE short_links AS SELECT * FROM feedlink_network('TABLE short_edges', 'TABLE places', 1);
SQL

# Only a process of the same user may set its limits.
export cap='prlimit'
((EUID != 0)) || cap='runuser -u postgres -- prlimit'

# sweep QUERY KILOBYTES...: runs it in one backend with each of these amounts of address space more than
# that had when idle, until it no longer lacks memory. Prints each SQLSTATE, then whether the backend lives.
sweep() {
    {
        cat <<'SQL'
SELECT FROM feedlink('LINESTRING(0 0,1 0)', 'POINT(0 1)') \g /dev/null
SELECT pg_backend_pid() AS pid, substring(pg_read_file('/proc/self/status') FROM 'VmSize:\s*(\d+)') AS idle, true AS lacks \gset
\setenv pid :pid
\setenv idle :idle
SQL
        for room in "${@:2}"; do
            cat <<SQL
\\if :lacks
\\! \$cap --pid \$pid --as=\$(((idle + $room) * 1024)):
BEGIN \\; SELECT count(*) FROM ($1) AS call \\; ROLLBACK \\g /dev/null
\\set state :SQLSTATE
\\echo :state
\\! \$cap --pid \$pid --as=unlimited:
ROLLBACK;
SELECT :'state' = '53200' AS lacks \\gset
\\endif
SQL
        done
        echo "SELECT 'lives' WHERE pg_backend_pid() = :pid;"
    } | psql -XqAt 2>/dev/null | uniq | xargs
}

# Steps of 256 kB, and then of a twelfth.
mapfile -t steps < <(awk 'BEGIN { for (room = 256; room < 400000; room += room < 3072 ? 256 : int(room / 12)) print room }')
refused_then_answered() {
    is "$(sweep "$1" "${steps[@]}")" '53200 00000 lives' "${1:0:110}"
}

for shape in 'one long line' 'many rings' 'many lines'; do
    calls=('feedlink(road, p)' 'feedlinks(road, p, k => 2, crossing => false)' 'feedlink_dilation(road, p, ST_ClosestPoint(road, p))'
        'feedlink_explain(road, p)' 'feedlink_svg(road, p)' "feedlinks('LINESTRING(0 0.5,90 0.5,90 9,0 9)', p, obstacles => ST_Translate(road, 0, 3))")
    [[ $shape == 'many lines' ]] || calls+=('feedlink_profile(road, p, 20000)')
    for call in "${calls[@]}"; do
        refused_then_answered "SELECT '$shape' FROM shapes, $call AS result WHERE name = '$shape'"
    done
done
for size in long short; do
    refused_then_answered "SELECT feedlink_network('TABLE ${size}_edges', 'TABLE places', 2, obstacles_sql => 'SELECT ST_Translate(geom, 0, 1) AS geom FROM short_edges')"
    refused_then_answered "SELECT feedlink_apply('${size}_edges', 'TABLE ${size}_links')"
    refused_then_answered "SELECT feedlink_connect('${size}_edges', 'few_places', write => true, radius => 2, obstacles => 'few_places')"
done
refused_then_answered "SELECT feedlink_zones('short_edges', 'few_zones', 'places', write => true)"

# Whether a new backend has loaded the JIT compiler after this call, with a threshold just above the call's own cost.
loads_compiler() {
    sql -c 'SET jit = on' -c 'SET jit_above_cost = 2600' -c "BEGIN; SELECT FROM $1; ROLLBACK" \
        -c "SELECT pg_read_file('/proc/self/maps') ~ 'llvmjit'" 2>/dev/null | tail -n 1
}
if [[ $(sql -c 'SET jit = on' -c 'SELECT pg_jit_available()') == t ]]; then
    for call in "feedlink_apply('short_edges', 'TABLE short_links')" "feedlink_connect('short_edges', 'places', write => true)" \
        "feedlink_zones('short_edges', 'few_zones', 'places', write => true)"; do
        is "$(loads_compiler "$call")" f "no statement of ${call%%(*} is compiled"
    done
    is "$(loads_compiler "feedlink_network('SELECT id, ST_Segmentize(geom, 9) AS geom FROM short_edges', 'TABLE few_zones', 1)")" t \
        "a caller's own query may be compiled"
else
    echo 'ok # skipped the checks on JIT: this server has none'
fi

on() { echo "SELECT FROM shapes, feedlink(road, p) WHERE name = '$1'"; }
is "$(sweep "$(on 'over the limit')" 700000)" '54000 lives' 'ten million and one vertices'
is "$(sweep "$(on 'a million')" 250000)" '00000 lives' 'a million vertices in 250 MB'
is "$(sweep "SELECT FROM feedlinks($(circle 0 1 100000), ST_Point(0, 0), obstacles => $(circle 0.5 0.1 40000))" 250000)" \
    '00000 lives' 'thousands of ways along one shore in 250 MB'
sql -c "CREATE TABLE ring_road AS SELECT row_number() OVER () AS id, geom FROM ST_DumpSegments($(circle 0 1000 12000))"
is "$(sweep "SELECT FROM feedlink_network('TABLE ring_road', 'SELECT 1 AS id, ST_Point(300, 100) AS geom', 2000, k => 3)" 700000)" \
    '00000 lives' 'three links to a ring of 12,000 rows in 700 MB'
is "$(sweep "SELECT FROM feedlink((SELECT ST_Collect(ST_MakeLine(ST_Point(0, i), ST_Point(1e5, sin(i) * 1e5))) FROM generate_series(1, 30000) AS i), ST_Point(1, 0.5))" 100000)" \
    '53200 lives' 'lines that nearly all cross each other'
