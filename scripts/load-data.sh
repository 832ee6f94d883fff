#!/usr/bin/env bash
# Loads the real data sets into the current database, a schema each, with their reference answers.
# Fails quietly if they are not there. FEEDLINK_DATA names their folder.
set -euo pipefail
data=${FEEDLINK_DATA:-../shared/data}
[[ -f $data/load.sql ]] || exit 3

for place in liechtenstein:32632 helsinki:32635; do
    name=${place%:*}
    (cd "$data/$name" && psql -Xq -v ON_ERROR_STOP=1 -v name="$name" -v srid="${place#*:}" -f ../load.sql \
        -c 'CREATE TABLE expected (id bigint, dilation float8, nearest_dilation float8)' \
        -c "\\copy expected FROM PROGRAM 'gzip -dc expected.csv.gz' CSV HEADER")
done
