#!/usr/bin/env bash
# Each mode's roads and directions in Liechtenstein's raw lines, beside OSMnx's reading of the same extract.
source tests/common.sh

extract=${FEEDLINK_DATA:-../shared/data}/liechtenstein/extract.osm.pbf
scripts/import-osm.sh "$extract"
osmconvert "$extract" --drop-author --drop-version --drop-relations -o="$SCRATCH/ways.o5m"
osmfilter "$SCRATCH/ways.o5m" --keep= --keep-ways=highway= -o="$SCRATCH/roads.osm"
scripts/python.sh tests/tools/python_tools.py load_modes "$SCRATCH/roads.osm"
sql -c 'SELECT no_plan()' -f tests/data/modes.psql
