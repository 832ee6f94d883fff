#!/usr/bin/env bash
# The demonstration; `make demo` gives it a server.
# Usage: demo.sh [EXTRACT]
set -euo pipefail
cd "$(dirname "$0")/.."

run() { psql -Xq -v ON_ERROR_STOP=1 -P footer=off -P pager=off "$@"; }
map=$PWD/target/demo.svg package=$PWD/target/demo.gpkg
mkdir -p "${map%/*}"
run -c 'SET client_min_messages = warning' -c 'CREATE EXTENSION feedlink CASCADE' -c 'CREATE EXTENSION pgrouting'
if (($#)); then
    echo "Loading $1"
    scripts/import-osm.sh "$1"
    run -v roads=lines -v map="$map" -f scripts/demo.sql
    rm -f "$package"
    ogr2ogr -f GPKG "$package" "PG:dbname=$PGDATABASE" buildings
    ogr2ogr -update "$package" "PG:dbname=$PGDATABASE" walk route -nlt LINESTRING -a_srs EPSG:4326
    echo "The graph, the buildings and the route are in $package"
else
    run -v roads=streets -v map="$map" -f scripts/town.sql -f scripts/demo.sql
fi
echo "A map is in $map"
