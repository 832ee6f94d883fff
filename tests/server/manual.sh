#!/usr/bin/env bash
# Runs each page's SQL in order, and compares what psql prints with the page's output blocks.
source tests/common.sh

export PGDATABASE=manual PGOPTIONS='-c client_min_messages=error'
fence='```'
for page in README.md docs/*.md; do
    [[ -n $(blocks sql "$page") ]] || continue
    fresh_database manual
    case $page in
    README.md) sql -c 'CREATE EXTENSION postgis' -f scripts/town.sql ;;
    docs/networks.md | docs/zones.md)
        sql -c 'CREATE EXTENSION feedlink CASCADE' -c 'CREATE EXTENSION pgrouting'
        sql -f scripts/town.sql -f tests/tools/town_as_osm.sql -c 'DROP TABLE streets, buildings' >"$SCRATCH/town.osm"
        tests/tools/import_ways.sh "$SCRATCH/town.osm"
        ;;
    *) sql -f docs/sample.sql ;;
    esac
    kind='' number=0
    while IFS= read -r line; do
        ((++number))
        case $kind$line in
        "${fence}sql" | "${fence}output") kind=${line#"$fence"} text='' ;;
        "sql$fence")
            printed=$(psql -Xq -v ON_ERROR_STOP=1 -P footer=off <<<"$text" | sed 's/ *$//') kind=''
            echo "ok - $page:$number runs"
            ;;
        "output$fence") is "$printed" "${text%$'\n'}" "$page:$number prints what it shows" && kind='' ;;
        *) text+=$line$'\n' ;;
        esac
    done <"$page"
    if [[ $page == docs/zones.md ]]; then
        sql -v map="$SCRATCH/zones.svg" -f docs/zones.sql
        is "$(cmp "$SCRATCH/zones.svg" docs/zones.svg)" '' 'the picture of zones is current'
    fi
done
