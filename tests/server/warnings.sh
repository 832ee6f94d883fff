#!/usr/bin/env bash
# Each warning comes once when it should, with a count, an example and a remedy; and none on clean data.
source tests/common.sh

# said CHANGE CALL: what a call says after a change to a clean block of streets.
said() {
    sql <<SQL 2>&1 >/dev/null
BEGIN;
CREATE TABLE e (id serial PRIMARY KEY, source int, target int, cost float8, reverse_cost float8, geom geometry);
INSERT INTO e (source, target, cost, reverse_cost, geom)
VALUES (1, 2, 4, 4, 'LINESTRING(0 0,400 0)'), (2, 3, 2, 2, 'LINESTRING(400 0,400 200)'), (3, 1, 6, 6, 'LINESTRING(400 200,0 200,0 0)'), (2, 4, 1, 1, 'LINESTRING(400 0,500 0)');
CREATE TABLE p AS SELECT id, ST_Point(100 * id, 15) AS geom FROM generate_series(1, 2) AS id;
$1;
SELECT count(*) FROM $2;
ROLLBACK;
SQL
}
connect="feedlink_connect('e', 'p', write => true)" network="feedlink_network('TABLE e', 'TABLE p', 300)"
apply="feedlink_apply('e', \$\$SELECT * FROM $network\$\$)"

# warns CHANGE PATTERN CALL...
warns() {
    for call in "${@:3}"; do
        like "$(said "$1" "$call")" $'^WARNING:  [^\n]*'"$2"$'[^\n]*\nHINT:  [^\n]*$' "${call%%(*}: $2"
    done
}
add="INSERT INTO e (source, target, cost, reverse_cost, geom) VALUES"

for call in "$connect" "$network" "$apply"; do is "$(said '' "$call")" '' "${call%%(*} says nothing of clean data"; done
warns "$add (2, 4, 1, 1, NULL)" '1 edge has no geometry.*edge 5' "$connect"
warns "$add (8, 9, 1, 1, 'LINESTRING(90 20,210 20)')" 'for 2 places, a nearer road was passed over.*edge 5 for place 1' "$connect" "$network"
warns "$add (1, 9, 1, -1, 'LINESTRING(0 0,100 20)')" 'for 1 place, a nearer road was passed over' "$connect"
warns "$add (4, 9, 1, 1, 'LINESTRING(500 0,400.5 100)')" '1 end nearly meets.*edge 5 ends 0.5 from edge 2' "$connect" "$network"
warns "$add (4, 9, 1, 1, 'LINESTRING(900 0,990 0)'), (4, 8, 1, 1, 'LINESTRING(900 0,900 90)')" '1 vertex id is in places far apart.*vertex 4 end 400' "$connect" "$network"
in_degrees='UPDATE e SET geom = ST_Scale(geom, 1e-5, 1e-5); UPDATE p SET geom = ST_Scale(geom, 1e-5, 1e-5)'
warns "$in_degrees" '4 edges have SRID 0.*like degrees' "$network"
warns "$in_degrees" 'public.e has no SRID, and was taken to be in longitude and latitude' "$connect"
warns "UPDATE p SET geom = 'MULTIPOINT(9 9,90 9)' WHERE id = 2" 'for 1 place, only the most central.*entrances were dropped; first, place 2' "$connect"
warns 'UPDATE p SET geom = ST_Translate(geom, 0, 80)' 'for 2 places, several links were written' "${connect%)}, k => 2)"
warns "ALTER TABLE e ADD highway text DEFAULT 'residential'; INSERT INTO e VALUES (9, 7, 7, 1, 1, 'LINESTRING(90 5,110 5,100 25,90 5)', 'motorway')" \
    'for 1 place, a link crosses a motorway.*place 1' "$connect" "feedlink_graph('e', 'p')"
warns 'UPDATE e SET geom = ST_SetSRID(geom, 32632)' 'public.p has no SRID, and is taken to be in the edges. system' "$connect"
warns 'CREATE TABLE movement AS SELECT 1 AS ib_link_id, 2 AS ob_link_id' '2 links have no turns in public.movement.*vertex 5' "$connect" "$apply"

zones="feedlink_zones('e', 'z', 'p', write => true)" squares='CREATE TABLE z AS SELECT id, ST_Expand(geom, 40) AS geom FROM p'
halves="UPDATE p SET geom = ST_Point(400 * (id - 1), -15); $squares"
warns "$squares" '2 zones have no junction that gives costs as true .*: 1, 2' "$zones" "feedlink_load_points('e', 'z', 'p')"
is "$(said "$halves" "$zones")" '' 'feedlink_zones says nothing of clean data'
warns "$halves; INSERT INTO p VALUES (3, 'POINT(300 9)')" '1 place is in no zone.*place 3' "$zones"
warns "$halves; ALTER TABLE e DROP cost, DROP reverse_cost" 'has no column for costs' "$zones"
like "$(said "$halves; ALTER TABLE e ADD highway text; SELECT FROM $zones; UPDATE e SET cost = 99 WHERE highway = 'connector'" "$zones")" \
    '^NOTICE:  2 old connectors are replaced$' 'feedlink_zones counts the connectors that it replaces'
warns "$halves; INSERT INTO z VALUES (3, 'POINT(40000 0)')" '1 zone is linked from over 35 km away: 3' "$zones"
warns "$halves; ALTER TABLE e ADD allowed_uses text DEFAULT 'auto'; UPDATE e SET allowed_uses = 'bike' WHERE id = 3; DELETE FROM p WHERE id = 1; DELETE FROM z WHERE id = 1" '"bike" does not reach 2' "$zones"
warns "$halves; CREATE TABLE nodes AS SELECT source AS node_id, 0 AS is_centroid, ST_StartPoint(geom) AS geom FROM e WHERE id < 4 UNION SELECT 4, 0, 'POINT(500 0)'" \
    "do not have their zones' numbers, since 1 is not a free id" "$zones"
warns "$halves; UPDATE z SET geom = ST_Expand(geom, 30); ALTER TABLE e ADD highway text DEFAULT 'residential'; INSERT INTO p VALUES (3, 'POINT(-20 -40)');
       INSERT INTO e VALUES (9, 9, 1, 1, 1, 'LINESTRING(-5 -25,0 0)', 'connector')" '1 zone gets a new centre beside .*: 1' "$zones"

is "$(said '' "p, feedlink_at('e', geom); SELECT feedlink_at('e', geom) FROM p")" \
    $'WARNING:  public.e has no GiST index on geom, so all of it is read for each place\nHINT:  CREATE INDEX ON public.e USING gist (geom);' \
    'feedlink_at says once which index to make'
index='CREATE INDEX ON e USING gist (geom)'
is "$(said "$index" "p, feedlink_at('e', geom)")" '' 'and nothing once it is made'
is "$(said 'CREATE EXTENSION btree_gist; CREATE INDEX ON e USING gist (id, geom)' "p, feedlink_at('e', geom)")" '' 'or if the geometry is the second column of an index'
warns 'CREATE VIEW v AS TABLE e' 'public.e has no GiST index' "p, feedlink_at('v', geom)"
warns "$index" 'public.p has no GiST index' "p, feedlink_at('e', geom, obstacles => 'p')"
warns "$index; UPDATE e SET geom = ST_SetSRID(geom, 32632)" 'p has no SRID, and is taken to be in the edges' \
    "p, feedlink_at('e', geom) UNION ALL SELECT count(*) FROM feedlink_at('e', 'POINT(5 5)')"
