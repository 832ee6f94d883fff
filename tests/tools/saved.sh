# shellcheck shell=bash
# Each tool's table as people pass it on: saved by ogr2ogr in four formats, and loaded again.

save_and_load() {
    local table=$1 format=$2 name=${1//./_}_$2 saving=() loading=()
    local file=$SCRATCH/tools/$name.$format
    if [[ $format == csv ]]; then
        saving=(-lco GEOMETRY=AS_WKT)
        # A CSV file has no system. Degrees show in the numbers, but a projection must be named.
        case $table in
        planet_osm_line) loading=(-a_srs EPSG:3857) ;;
        shapes) loading=(-a_srs EPSG:32632) ;;
        esac
    fi
    ogr2ogr "$file" "PG:dbname=$PGDATABASE" "$table" "${saving[@]}"
    ogr2ogr -f PostgreSQL "PG:dbname=$PGDATABASE" "$file" -nln "saved.$name" "${loading[@]}"
}

save_tools_tables() {
    sql -c 'CREATE SCHEMA saved'
    for table in ways osmnx.edges gmns.link planet_osm_line lines shapes; do
        for format in csv shp gpkg geojson; do
            save_and_load "$table" "$format"
        done
    done
}
