#!/usr/bin/env bash
# The demonstration; `make demo` gives it a server.
# Usage: demo.sh [EXTRACT]
set -euo pipefail
cd "$(dirname "$0")/.."

picture=$PWD/target/demo.svg
mkdir -p "${picture%/*}"
psql -Xq -v ON_ERROR_STOP=1 -c 'SET client_min_messages = warning' -c 'CREATE EXTENSION feedlink CASCADE'
if (($#)); then
    psql -Xq -v ON_ERROR_STOP=1 -c 'CREATE EXTENSION pgrouting'
    echo "Loading $1"
    scripts/import-osm.sh "$1"
    script=scripts/demo-extract.sql
else
    script=scripts/demo-sample.sql
fi
psql -Xq -v ON_ERROR_STOP=1 -P footer=off -P pager=off -v picture="$picture" -f "$script"
echo "A picture of one of these links is in $picture"
