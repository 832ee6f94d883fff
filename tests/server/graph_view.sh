#!/usr/bin/env bash
# A graph that is kept as a materialized view follows its tables, and goes through a dump.
source tests/common.sh

export PGOPTIONS='-c client_min_messages=error'
contents='SELECT md5(string_agg(row::text, $$ $$ ORDER BY id)) FROM'
sql -f scripts/town.sql -c "CREATE MATERIALIZED VIEW walk AS SELECT * FROM feedlink_graph('streets', 'buildings', mode => 'foot')" -c 'CREATE UNIQUE INDEX ON walk (id)'
before=$(sql -c "$contents walk AS row")

sql -c "DELETE FROM streets WHERE name = 'Well Close'" -c 'DELETE FROM buildings WHERE id = 1' \
    -c 'INSERT INTO buildings SELECT 999, ST_Translate(geom, 1e-4, 1e-4) FROM buildings WHERE id = 2' -c 'REFRESH MATERIALIZED VIEW CONCURRENTLY walk'
after=$(sql -c "$contents walk AS row")
is "$after" "$(sql -c "$contents feedlink_graph('streets', 'buildings', mode => 'foot') AS row")" 'a refresh gives what a new call does'
is "$([[ $after != "$before" ]] && sql -c "SELECT string_agg(DISTINCT place_id, ' ') FROM walk WHERE place_id IN ('1', '999')")" 999 'with the new building and without the old'

fresh_database restored
pg_dump -Fc | pg_restore --exit-on-error -d restored
is "$(sql -d restored -c "$contents walk AS row")" "$after" 'a restore fills the view again, with the same rows'
