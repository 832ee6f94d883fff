#!/usr/bin/env bash
# The recipes of docs/servers.md, with real clients.
source tests/common.sh

has_vector_tiles || { echo 'ok # skipped the clients: this PostGIS cannot make vector tiles' && exit; }

{ cat docs/sample.sql && blocks sql docs/servers.md; } | PGOPTIONS='-c client_min_messages=warning' sql >/dev/null

ogr2ogr -overwrite -f GPKG "$SCRATCH/links.gpkg" "PG:dbname=$PGDATABASE" house_links
like "$(ogrinfo -so "$SCRATCH/links.gpkg" house_links)" 'Geometry: Line String.Feature Count: 4.*"EPSG",32632' 'ogr2ogr exports the view'

sql -c "SELECT encode(link_tiles(14, 8601, 5765), 'base64')" | base64 -d >"$SCRATCH/tile.pbf"
like "$(ogrinfo -so "$SCRATCH/tile.pbf" links)" 'Line String.Feature Count: 4' 'GDAL reads the vector tile'

venv=target/tipg
if [[ ! -x $venv/bin/uvicorn ]]; then
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet 'tipg~=1.6.1' uvicorn
fi
# A socket directory is written in a URL as an escaped host.
DATABASE_URL="postgresql://$PGUSER@${PGHOST//\//%2F}/$PGDATABASE" "$venv/bin/uvicorn" tipg.main:app --host 127.0.0.1 --port 0 >"$SCRATCH/tipg.log" 2>&1 &
tipg=$!
trap 'kill "$tipg"; wait "$tipg" || true' EXIT
for _ in {1..600}; do
    address=$(grep -o 'http://127.0.0.1:[0-9]*' "$SCRATCH/tipg.log") && break
    kill -0 "$tipg" || { cat "$SCRATCH/tipg.log" && exit 1; }
    sleep 0.1
done
answer=$(curl -sS --noproxy '*' "$address/collections/public.links_at/items?lon=9.001&lat=46.954&k=2&f=geojson")
is "$(sql -v answer="$answer" <<<"SELECT count(*) FROM jsonb_array_elements(:'answer'::jsonb -> 'features') AS f, links_at(9.001, 46.954, 2) AS l
                                  WHERE ST_HausdorffDistance(ST_GeomFromGeoJSON(f -> 'geometry'), l.geom) < 1e-8")" 2 'tipg answers with both links'
