#!/usr/bin/env bash
# Under a cap on its memory, a backend refuses what is too large, and lives.
source tests/common.sh

sql <<'SQL'
CREATE TABLE long (vertices int, line geometry);
ALTER TABLE long ALTER line SET STORAGE EXTERNAL;
INSERT INTO long SELECT n, ST_Segmentize(ST_MakeLine(ST_Point(0, 0), ST_Point(n, 0)), 1) FROM unnest(ARRAY[10000000, 6000000, 1000000]) AS n;
SQL

# capped MEGABYTES QUERY: runs it with that much more address space than an idle backend has.
capped() {
    psql -XqAt -v VERBOSITY=verbose -v room="$1" 2>&1 <<SQL
SELECT FROM feedlink('LINESTRING(0 0,1 0)', 'POINT(0 1)') \\g /dev/null
SELECT format('COPY (SELECT WHERE false) TO PROGRAM %L', format('prlimit --pid %s --as=%s', pg_backend_pid(),
              (substring(pg_read_file('/proc/self/status') FROM 'VmSize:\\s*(\\d+)')::bigint + :room * 1024) * 1024)) \\gexec
$2;
SELECT 'still here';
SQL
}

like "$(capped 700 'SELECT feedlink(line, ST_Point(1, 1)) FROM long WHERE vertices = 10000000')" \
    '54000: polygon is over the limit of 10000000 vertices.*still here' 'ten million and one vertices'
for call in 'feedlink(line, p)' 'feedlinks(line, p, k => 2)' 'feedlink_svg(line, p)' "feedlinks('LINESTRING(0 -1,9e6 -1)', p, obstacles => line)" \
    "feedlink_network('SELECT 1 AS id, line AS geom FROM long WHERE vertices = 6000000', 'SELECT 1 AS id, ST_Point(1, 1) AS geom', 'Infinity')"; do
    for room in 350 700; do
        like "$(capped $room "SELECT count(*) FROM long, ST_Point(1, 1) AS p, $call WHERE vertices = 6000000")" \
            '^(1|ERROR:  53200: out of memory.*).still here$' "six million vertices in $room MB: ${call:0:40}"
    done
done
is "$(capped 250 'SELECT round(dilation::numeric, 6) FROM long, feedlink(line, ST_Point(1, 1)) WHERE vertices = 1000000')" \
    $'1.414214\nstill here' 'a million vertices in 250 MB'
like "$(capped 100 "SELECT feedlink(ST_Collect(ST_MakeLine(ST_Point(0, i), ST_Point(1e5, sin(i) * 1e5))), ST_Point(1, 0.5)) FROM generate_series(1, 30000) AS i")" \
    '(53200|54000).*still here' 'lines that nearly all cross each other'
