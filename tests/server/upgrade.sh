#!/usr/bin/env bash
# The public catalogue is pinned, and what was stored with each release in tests/releases.txt opens
# whole with this library: as it is, after an update, and from a dump.
source tests/common.sh
source scripts/server.sh

catalogue_change() { sql "$@" -f tests/catalogue.sql | diff - tests/catalogue.txt; }
is "$(catalogue_change)" '' 'a fresh install has the pinned catalogue'
is "$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml) $(sed -n 's/^  "version": "\(.*\)",/\1/p' META.json)" \
    "$(sql -c "SELECT format('%1\$s %1\$s', default_version) FROM pg_available_extensions WHERE name = 'feedlink'")" 'one version everywhere'
current=$(sql -c 'SELECT feedlink_version()')

place=$SCRATCH/upgrade
trap 'stop_servers "$place"; rm -rf "$place"' EXIT
export PGOPTIONS='-c client_min_messages=warning' PGDATABASE=postgres PGHOST=$place/server

# The stored rows, and the views over them.
contents() {
    sql "$@" -c 'SET extra_float_digits = -6' -c 'SELECT id, face, p, ST_AsText(link, 10) FROM homes ORDER BY id' -c 'TABLE every_function ORDER BY id, 2, 3' -c 'TABLE kept ORDER BY pid' \
        -c 'TABLE roads ORDER BY id' -c 'SELECT t::text FROM table_functions AS t ORDER BY 1' \
        -c 'SET enable_seqscan = off' -c 'SELECT id FROM homes WHERE feedlink_dilation(face, p, link) < 4 ORDER BY id'
}

# install_release COMMIT: builds it once, and installs it in the tree. It is not optimised, and shares its
# dependencies with this checkout's debug builds, whose own library it leaves alone.
install_release() {
    local target=$PWD/target source=$PWD/target/releases/$1 major
    major=$("$pg_config" --version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/')
    if [[ ! -f $source/pg$major.so ]]; then
        mkdir -p "$source"
        git archive "$1" | tar -x -C "$source"
        (cd "$source" && PATH+=:~/.cargo/bin PGRX_PG_CONFIG_PATH=$pg_config cargo rustc --quiet --locked --lib --crate-type cdylib \
            --features "pg$major" --target-dir "$target" -- -C opt-level=0 -C debuginfo=0 -C debug-assertions=off --emit "link=$source/pg$major.so")
    fi
    install_files "$source/pg$major.so" "$source"
}

# install_files LIBRARY CHECKOUT
install_files() {
    install -m 755 "$1" "$place/root$("$pg_config" --pkglibdir)/feedlink.so"
    install -m 644 -t "$place/root$("$pg_config" --sharedir)/extension" "$2/feedlink.control" "$2"/sql/feedlink--*.sql
}

# mistaken DATABASE SQL: installs feedlink in a schema where the SQL has made namesakes of PostGIS's types.
mistaken() {
    createdb "$1"
    sql -d "$1" -c 'CREATE SCHEMA gis' -c 'CREATE EXTENSION postgis SCHEMA gis' -c "$2" -c 'CREATE EXTENSION feedlink'
}

while read -r version commit; do
    if ! git cat-file -e "$commit" 2>/dev/null; then
        echo "ok # skipped the update from $version: its commit is not here"
        continue
    fi
    make_tree "$place/root"
    install_release "$commit"
    start_server "$place/root" "$PGHOST"
    sql -f tests/server/stored.psql
    is "$(sql -c 'SELECT feedlink_version()')" "$version" "the library of $version stored it"
    stored=$(contents)
    pg_dump -Fc -f "$place/dump"
    released=$(definitions)
    mistaken tables 'CREATE TABLE geometry (id int); CREATE TABLE geography (id int)'
    sql -d tables -c 'ALTER TABLE geometry RENAME TO "old (shapes)"'
    mistaken globe 'CREATE TABLE geography (id int)'
    sql -d globe -c "CREATE VIEW kept AS SELECT dilation FROM feedlink('LINESTRING(0 0,9 0)', 'POINT(2 1)')"

    install_files "$SCRATCH/root$("$pg_config" --pkglibdir)/feedlink.so" .
    createdb corrected
    sql -d corrected -c "CREATE EXTENSION feedlink VERSION '$version' CASCADE"
    is "$(definitions -d corrected | diff - <(echo "$released"))" '' "today's scripts for $version give the catalogue that was released"
    sql -d corrected -c 'DROP EXTENSION feedlink' -c 'CREATE EXTENSION feedlink'
    for database in tables globe; do
        like "$(sql -d $database -c 'ALTER EXTENSION feedlink UPDATE' 2>&1)" 'had the type public.geography, and now have gis.geography' 'a mistaken type is reported'
        is "$(definitions -d $database -c 'DROP TABLE IF EXISTS geography, "old (shapes)"' | diff - <(definitions -d corrected))" '' 'and is replaced'
    done
    like "$(sql -d globe -c 'TABLE kept')" '^1.414' 'what used the other functions is kept'

    is "$(sql -c 'SELECT feedlink_version()') $(contents)" "$current $stored" 'it opens with the new library, before any update'
    sql -c 'ALTER EXTENSION feedlink UPDATE'
    is "$(catalogue_change)" '' 'the update gives the pinned catalogue'
    is "$(sql -c 'CREATE EXTENSION amcheck' -c "SELECT bt_index_check(index, true) FROM unnest('{by_dilation,by_link,by_detour}'::regclass[]) AS index" 2>&1)" '' \
        'its indexes hold what the new library computes'
    sql -c 'UPDATE homes SET p = p' -c 'REFRESH MATERIALIZED VIEW kept'
    is "$(contents)" "$stored" 'and all is as it was, computed afresh'

    createdb restored
    pg_restore --exit-on-error -d restored "$place/dump"
    is "$(contents -d restored)$(catalogue_change -d restored)" "$stored" 'its dump is restored whole'
    stop_servers "$place"
    rm -rf "$place"
done <tests/releases.txt
