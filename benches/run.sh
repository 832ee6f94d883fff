#!/usr/bin/env bash
# Prints the figures of docs/performance.md; `make bench` gives it a server. With arguments, only
# those parts run: `make bench ONLY='rings network'`.
set -euo pipefail
cd "$(dirname "$0")/.."

mkdir -p target
export PGDATABASE=bench PGOPTIONS='-c client_min_messages=error -c jit=off -c max_parallel_workers_per_gather=0'
psql -Xq -v ON_ERROR_STOP=1 -d postgres -c 'DROP DATABASE IF EXISTS bench' -c 'CREATE DATABASE bench'
psql -Xq -v ON_ERROR_STOP=1 -f benches/prepare.sql
if ! scripts/load-data.sh; then
    echo "The real data sets are not here (see FEEDLINK_DATA), so only the parts on made-up shapes run."
    (($#)) || set -- sizes growth steadiness
fi
(($#)) || set -- rings sizes network connect graph at routes several options zones growth steadiness

echo "$(sed -n 's/^model name[^:]*: //p' /proc/cpuinfo | head -n 1), $(nproc) cores; $(psql -XAtc "SELECT 'PostgreSQL ' || current_setting('server_version') || ', PostGIS ' || postgis_lib_version()")"
for part in "$@"; do
    printf '\n== %s\n' "$part"
    psql -XqAt -v ON_ERROR_STOP=1 -f "benches/$part.sql"
    case $part in
    network) scripts/python.sh benches/snapping.py ;;
    graph) scripts/python.sh benches/graph.py ;;
    routes) scripts/python.sh benches/routes.py liechtenstein helsinki ;;
    zones) scripts/python.sh -B tests/tools/zone_models.py bench ;;
    esac
done
