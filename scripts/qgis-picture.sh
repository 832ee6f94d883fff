#!/usr/bin/env bash
# Draws an extract's graph for cars in QGIS, as target/qgis.png; `make qgis-picture` gives it a server.
# docs/qgis.png is a copy of its picture of Liechtenstein.
# Usage: qgis-picture.sh EXTRACT
set -euo pipefail
cd "$(dirname "$0")/.."

run() { psql -XqAt -v ON_ERROR_STOP=1 "$@"; }
run -c 'SET client_min_messages = warning' -c 'CREATE EXTENSION feedlink CASCADE'
scripts/import-osm.sh "$1"
run -c "CREATE MATERIALIZED VIEW drive AS SELECT * FROM feedlink_graph('lines', 'buildings', mode => 'car', obstacles => 'buildings')"
# The picture shows the spot with the most buildings.
read -r lon lat < <(run -F ' ' -c 'SELECT avg(ST_X(centre)), avg(ST_Y(centre)) FROM buildings, ST_Centroid(geom) AS centre
                                   GROUP BY ST_SnapToGrid(centre, 0.005) ORDER BY count(*) DESC LIMIT 1')
mkdir -p target
# QGIS's bindings belong to the system's Python.
QT_QPA_PLATFORM=offscreen XDG_RUNTIME_DIR=$SCRATCH/qgis QGIS_CUSTOM_CONFIG_PATH=$SCRATCH/qgis /usr/bin/python3 scripts/qgis_picture.py "$lon" "$lat" target/qgis.png
pngquant --force --nofs --ext .png 64 target/qgis.png
echo "The picture is in $PWD/target/qgis.png"
