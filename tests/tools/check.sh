# shellcheck shell=bash
# check_tools EXTRACT: has each real tool make its table from it, and connects the buildings to each.

source tests/tools/saved.sh

python_tool() { scripts/python.sh tests/tools/python_tools.py "$@"; }

load_with_tools() {
    local extract=$1 work=$SCRATCH/tools to_database=(-f PostgreSQL "PG:dbname=$PGDATABASE")
    rm -rf "$work" && mkdir "$work"
    sql -c 'CREATE SCHEMA osmnx' -c 'CREATE SCHEMA gmns'
    tests/tools/import_ways.sh "$extract"
    osmconvert "$extract" --drop-author --drop-version -o="$work/all.o5m"
    osmfilter "$work/all.o5m" --keep= --keep-ways=highway= --drop-relations -o="$work/roads.osm"

    osm2pgsql -d "$PGDATABASE" "$extract"
    ogr2ogr "$work/roads.shp" "PG:dbname=$PGDATABASE" -sql 'SELECT osm_id, highway, oneway, ST_Transform(way, 32632) FROM planet_osm_line WHERE highway IS NOT NULL'
    shp2pgsql -s 32632 "$work/roads.shp" shapes | sql
    python_tool load_osmnx "$work/roads.osm"
    python_tool write_gmns "$work/roads.osm" "$work"
    to_database+=(-oo AUTODETECT_TYPE=YES -oo EMPTY_STRING_AS_NULL=YES -a_srs EPSG:4326 -lco SCHEMA=gmns)
    ogr2ogr "${to_database[@]}" "$work/link.csv" -oo GEOM_POSSIBLE_NAMES=geometry -oo KEEP_GEOM_COLUMNS=NO
    ogr2ogr "${to_database[@]}" "$work/node.csv" -oo X_POSSIBLE_NAMES=x_coord -oo Y_POSSIBLE_NAMES=y_coord
}

check_tools() {
    load_with_tools "$1" >"$SCRATCH/tools.log" 2>&1 || { cat "$SCRATCH/tools.log" && return 1; }
    save_tools_tables >"$SCRATCH/tools.log" 2>&1 || { cat "$SCRATCH/tools.log" && return 1; }
    sql -c 'SELECT no_plan()' -f tests/tools/saved.psql -f tests/tools/check.psql

    local origin destination metres
    IFS='|' read -r origin destination metres < <(sql -c 'TABLE osmnx.trip')
    is "$(python_tool route_osmnx "$origin" "$destination")" "$metres" 'OSMnx reads its tables back, and routes between two new places'
}
