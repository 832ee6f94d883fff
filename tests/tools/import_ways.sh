#!/usr/bin/env bash
# Loads an extract as scripts/import-osm.sh does, and its roads as osm2pgrouting's `ways` and `ways_vertices_pgr` too.
set -euo pipefail
extract=$1 xml=$SCRATCH/extract.osm

osmconvert "$extract" --drop-author --drop-version --out-osm -o="$xml"
osm2pgrouting -f "$xml" -c /usr/share/osm2pgrouting/mapconfig.xml --clean \
    -h "$PGHOST" -p "$PGPORT" -U "$PGUSER" -d "$PGDATABASE" >"$SCRATCH/import.log" || { cat "$SCRATCH/import.log" && exit 1; }
rm "$xml"
scripts/import-osm.sh "$extract"
