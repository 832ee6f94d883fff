#!/usr/bin/env bash
# Runs each page's SQL in order. What psql prints must be the page's output blocks, and the pictures that it
# writes must be those in docs. Every link between the pages must lead somewhere.
source tests/common.sh

export PGDATABASE=town PGOPTIONS='-c client_min_messages=error'
fence='```' work=$SCRATCH/manual

# anchors PAGE: its headings, as GitHub names them in a link.
anchors() {
    sed -n "/^$fence/,/^$fence/d; s/^#\+ //p" "$1" | tr '[:upper:]' '[:lower:]' | tr -cd 'a-z0-9_ \n-' | tr ' ' -
}

# broken_links PAGE
broken_links() {
    local target file
    while read -r target; do
        file=$(dirname "$1")/${target%%#*}
        [[ $target != '#'* ]] || file=$1
        [[ -f $file ]] && { [[ $target != *'#'* ]] || grep -qxF -e "${target#*#}" <<<"$(anchors "$file")"; } || echo "$target"
    done < <(grep -oP '\]\(\K(?!https?:)[^)]+' "$1")
}

# load_data PAGE: a page that loads its own data gets an empty database.
load_data() {
    case $1 in
    README.md) sql -c 'CREATE EXTENSION postgis' -f scripts/town.sql ;;
    docs/data.md)
        sql -c 'CREATE EXTENSION postgis' -f scripts/town.sql -f tests/tools/town_as_osm.sql | osmconvert - -o="$work/town.osm.pbf"
        sql -c "COPY (SELECT id, ST_X(ST_Centroid(geom)) AS lon, ST_Y(ST_Centroid(geom)) AS lat FROM buildings) TO STDOUT CSV HEADER" >"$work/addresses.csv"
        sql -d postgres -c 'DROP DATABASE town'
        ;;
    *) grep -q '^\\i ' "$1" || sql -f docs/sample.sql ;;
    esac
}

# run_blocks PAGE
run_blocks() {
    local kind='' number=0 line text printed
    while IFS= read -r line; do
        ((++number))
        case $kind$line in
        "${fence}sql" | "${fence}output") kind=${line#"$fence"} text='' ;;
        "sql$fence")
            printed=$(cd "$work" && psql -Xq -v ON_ERROR_STOP=1 -P footer=off <<<"$text" | sed 's/ *$//') kind=''
            echo "ok - $1:$number runs"
            ;;
        "output$fence") is "$printed" "${text%$'\n'}" "$1:$number prints what it shows" && kind='' ;;
        *) text+=$line$'\n' ;;
        esac
    done <"$1"
}

(($#)) || set -- README.md CHANGELOG.md docs/*.md
for page in "$@"; do
    is "$(broken_links "$page")" '' "the links in $page lead somewhere"
    [[ -n $(blocks sql "$page") ]] || continue
    if [[ $(blocks sql "$page") == *ST_AsMVT* ]] && ! has_vector_tiles; then
        echo "ok # skipped $page: this PostGIS cannot make vector tiles"
        continue
    fi
    rm -rf "$work" && mkdir "$work" && ln -s "$PWD/docs" "$PWD/scripts" "$work"
    fresh_database town
    load_data "$page"
    if [[ $page == docs/data.md ]]; then
        (cd "$work" && bash -e <(blocks sh "$page") >log 2>&1) || { cat "$work/log" && exit 1; }
    fi
    run_blocks "$page"
    for picture in $(blocks sql "$page" | grep -oP '^\\g .* \K\S+\.svg$'); do
        is "$(cmp "$work/$picture" "docs/$picture" 2>&1)" '' "docs/$picture is what $page draws"
    done
done

fresh_database town
sql -c 'CREATE EXTENSION postgis' -f docs/map.sql
label='</text><script>"&%s'
is "$(sql -v label="$label" <<'SQL'
SELECT label, colour, xpath_exists('//*[local-name() = "script"]', picture)
FROM svg_map(format('SELECT 1, %1$L, %1$L, 2, ST_Point(9, 47, 4326)', :'label')) AS picture,
     XMLTABLE('/*' PASSING picture COLUMNS label text PATH '*[local-name() = "text"][1]', colour text PATH '*[local-name() = "path"][1]/@stroke');
SQL
)" "$label|$label|f" 'a label or a colour stays text in a map'
# The line is 1 km long on the ground, at a latitude where a degree east is half a degree north.
is "$(sql <<'SQL'
SELECT round(substring(picture FROM 'd="M [0-9.]+ [0-9.]+ L ([0-9.]+)')::numeric / substring(picture FROM ' h ([0-9]+)" stroke="black"')::numeric
             * substring(picture FROM '>([0-9]+) m<')::numeric, -1)
FROM CAST(svg_map($$SELECT 1, NULL, 'red', 1, ST_MakeLine(p, ST_Project(p::geography, 1000, pi() / 2)::geometry) FROM ST_Point(25, 60, 4326) AS p$$) AS text) AS picture;
SQL
)" 1000 "a map's scale bar is true"
