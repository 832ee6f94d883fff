#!/usr/bin/env bash
# The demo runs, and the pictures in the README are current.
source tests/common.sh

fresh_database town
like "$(PGDATABASE=town scripts/demo.sh 2>&1)" 'feedlink_graph.*linked +. +[0-9]{3}.*pgr_dijkstra.*minutes.*[1-9][0-9]{2}.*demo.svg' 'the demo runs'
is "$(cmp target/demo.svg docs/town.svg)" '' 'the map in the README is the one that the demo draws'
is "$(sql -f docs/example.sql | cmp - docs/example.svg)" '' 'and its picture of one face is current'

fresh_database extract
like "$(PGDATABASE=extract scripts/demo.sh tests/village.osm)" 'linked +. +2.*minutes.*demo.gpkg' 'the demo on an extract'
like "$(ogrinfo -so target/demo.gpkg buildings walk)" 'buildings.*Feature Count: 2.*walk.*Feature Count: [5-9]' 'leaves its result in a GeoPackage'
