# shellcheck shell=bash
# For the tests that need more than one psql script.
set -euo pipefail

sql() {
    psql -XqAt -v ON_ERROR_STOP=1 "$@"
}

# is FOUND EXPECTED NAME
is() {
    if [[ $1 == "$2" ]]; then echo "ok - $3"; else printf 'not ok - %s\n# found: %s\n# expected: %s\n' "$3" "$1" "$2"; fi
}

# like FOUND PATTERN NAME
like() {
    if [[ $1 =~ $2 ]]; then echo "ok - $3"; else printf 'not ok - %s\n# found: %s\n' "$3" "$1"; fi
}

# fresh_database NAME
fresh_database() {
    sql -d postgres -c 'SET client_min_messages = warning' -c "DROP DATABASE IF EXISTS $1 WITH (FORCE)" -c "CREATE DATABASE $1"
}

# definitions [PSQL OPTION...]: the extension's members in full, without the schemas of feedlink and PostGIS.
definitions() {
    sql "$@" -f tests/definitions.sql
}

# wait_until QUERY: until it gives true, for at most a minute.
wait_until() {
    for _ in {1..1200}; do
        [[ $(sql -c "$1") == t ]] && return
        sleep 0.05
    done
    echo "gave up waiting for: $1"
    return 1
}

# circle X RADIUS SIDES: a subquery for a polygon round (X 0). Newer versions of GEOS thin a buffer to 57,000 sides.
circle() {
    echo "(SELECT ST_MakePolygon(ST_MakeLine(ST_Point($1 + $2 * cos(angle), $2 * sin(angle)) ORDER BY i))
           FROM generate_series(0, $3) AS i, LATERAL (SELECT 2 * pi() * (i % $3) / $3) AS turn (angle))"
}

# Some builds of PostGIS, such as conda-forge's before PostgreSQL 18, cannot make vector tiles.
has_vector_tiles() {
    [[ $(sql -d blank -c "SELECT postgis_full_version() ~ 'PROTOBUF'") != f ]]
}

# blocks LANGUAGE PAGE: the contents of a manual page's code blocks of that kind.
blocks() {
    sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$2"
}
