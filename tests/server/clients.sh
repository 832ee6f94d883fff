#!/usr/bin/env bash
# The recipes of docs/click.md and docs/servers.md, with real clients.
source tests/common.sh

export PGOPTIONS='-c client_min_messages=error'
fresh_database clicks
blocks sql docs/click.md | sed '/^CREATE INDEX ON roads (source)/,$d; s/^\\g .*/;/' | sql -d clicks >/dev/null

venv=target/tipg
if [[ ! -x $venv/bin/uvicorn ]]; then
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet 'tipg~=1.6.1' uvicorn
fi
rm -f "$SCRATCH/tipg.log"
# A socket directory is written in a URL as an escaped host.
DATABASE_URL="postgresql://$PGUSER@${PGHOST//\//%2F}/clicks" "$venv/bin/uvicorn" tipg.main:app --host 127.0.0.1 --port 0 >"$SCRATCH/tipg.log" 2>&1 &
tipg=$!
trap 'kill "$tipg"; wait "$tipg" || true' EXIT
for _ in {1..600}; do
    address=$(grep -so 'http://127.0.0.1:[0-9]*' "$SCRATCH/tipg.log") && break
    kill -0 "$tipg" || { cat "$SCRATCH/tipg.log" && exit 1; }
    sleep 0.1
done
answer=$(curl -sS --noproxy '*' "$address$(blocks sh docs/click.md | grep -oP ":8000\K[^']+")")
is "$(sql -d clicks -v answer="$answer" <<SQL
SELECT count(*) FROM jsonb_array_elements(:'answer'::jsonb -> 'features') AS f, $(blocks sql docs/click.md | grep -oPm 1 'FROM \Kroute[^)]+[)]') AS r
WHERE ST_HausdorffDistance(ST_GeomFromGeoJSON(f -> 'geometry'), r.geom) < 1e-8 AND (f #>> '{properties,seconds}')::float8 = r.seconds
SQL
)" 1 'tipg answers two clicks with their route'

# Some clicks are far from the roads, so that they have several links, and some are at one spot.
is "$(sql -d clicks <<'SQL'
CREATE TABLE spots AS
SELECT row_number() OVER () AS id, geom FROM ST_Dump(ST_GeneratePoints((SELECT ST_Expand(ST_Envelope(ST_Collect(geom)), 0.001) FROM roads), 16, 1));
CREATE TABLE graph AS SELECT * FROM feedlink_graph('roads', 'spots', 'car');
CREATE VIEW doors AS SELECT DISTINCT spots.*, origin, destination FROM spots JOIN graph ON place_id = spots.id::text;
SELECT count(*), count(*) FILTER (WHERE (a.id = b.id OR abs(seconds / agg_cost - 1) < 1e-6) AND ST_StartPoint(r.geom) = a.geom AND ST_EndPoint(r.geom) = b.geom
                                  AND ST_CoveredBy(r.geom, (SELECT ST_Buffer(ST_Collect(geom), 1e-6) FROM graph)))
FROM doors AS a CROSS JOIN doors AS b CROSS JOIN route(ST_X(a.geom), ST_Y(a.geom), ST_X(b.geom), ST_Y(b.geom)) AS r
LEFT JOIN pgr_dijkstraCost('TABLE graph', a.origin, b.destination) ON true;
SQL
)" '256|256' 'each route runs along the roads from click to click, and takes as long as on the graph'

has_vector_tiles || { echo 'ok # skipped the other clients: this PostGIS cannot make vector tiles' && exit; }

{ cat docs/sample.sql && blocks sql docs/servers.md; } | sql >/dev/null

ogr2ogr -overwrite -f GPKG "$SCRATCH/links.gpkg" "PG:dbname=$PGDATABASE" house_links
like "$(ogrinfo -so "$SCRATCH/links.gpkg" house_links)" 'Geometry: Line String.Feature Count: 4.*"EPSG",32632' 'ogr2ogr exports the view'

sql -c "SELECT encode(link_tiles(14, 8601, 5765), 'base64')" | base64 -d >"$SCRATCH/tile.pbf"
like "$(ogrinfo -so "$SCRATCH/tile.pbf" links)" 'Line String.Feature Count: 4' 'GDAL reads the vector tile'
