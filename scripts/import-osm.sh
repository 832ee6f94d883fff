#!/usr/bin/env bash
# Loads an OpenStreetMap extract's `lines` and `buildings` into the current database. Needs SCRATCH, for files.
# Usage: import-osm.sh EXTRACT
set -euo pipefail
extract=$1
[[ -f $extract ]] || { echo "no such file: $extract" >&2 && exit 2; }

export CPL_TMPDIR=$SCRATCH
ogr2ogr -f PostgreSQL "PG:dbname=$PGDATABASE" "$extract" lines -overwrite
ogr2ogr -f PostgreSQL "PG:dbname=$PGDATABASE" "$extract" multipolygons -where 'building IS NOT NULL' -select building \
    -nln buildings -lco GEOMETRY_NAME=geom -lco FID=id -overwrite
psql -Xq -v ON_ERROR_STOP=1 -c ANALYZE
