#!/usr/bin/env bash
# Each package is installed outside the checkout, in a server that has no other feedlink, and runs the README's call.
source tests/common.sh
source scripts/server.sh

packages=$(scripts/package.sh)
archive=$(grep '\.tar\.gz$' <<<"$packages")
deb=$(grep '\.deb$' <<<"$packages")
major=$(sql -c "SELECT current_setting('server_version_num')::int / 10000")
version=$(sql -c 'SELECT feedlink_version()')
licences='==== geo v.*==== pgrx v.*==== serde v.*Permission is hereby granted.*==== serde_[a-z]+ v.*==== wkb v'

place=$SCRATCH/package
trap 'stop_servers "$place"; rm -rf "$place"' EXIT
export PGHOST=$place/server PGDATABASE=postgres PGOPTIONS='-c client_min_messages=error'

# first_block LANGUAGE: the README's first code block of that kind.
first_block() {
    awk -v opening="\`\`\`$1" 'inside && /^```$/ { exit } inside { print } $0 == opening { inside = 1 }' README.md
}

start_bare_server() {
    stop_servers "$place"
    rm -rf "$place"
    make_tree "$place/root"
    add_test_extensions "$place/root"
    start_server "$place/root" "$PGHOST"
    is "$(sql -c "SELECT count(*) FROM pg_available_extensions WHERE name = 'feedlink'")" 0 'the server has no feedlink at first'
}

# runs_readme NAME
runs_readme() {
    sql -c 'CREATE EXTENSION postgis' -f scripts/town.sql
    is "$(first_block sql | psql -Xq -v ON_ERROR_STOP=1 -P footer=off 2>&1 | sed 's/ *$//')" "$(first_block output)" "$1 runs the README's call"
    is "$(sql -c 'SELECT feedlink_version()')" "$version" 'with the current library'
}

start_bare_server
like "$(dpkg-deb --field "$deb" Package Depends)" \
    "postgresql-$major-feedlink.*postgresql-$major, postgresql-$major-postgis-3.*libc6" 'the .deb has the name and dependencies of its kind'
dpkg-deb --extract "$deb" "$place/root"
if [[ $pg_config != /usr/lib/postgresql/* ]]; then
    # This server is not Debian's, and looks in other folders.
    mv "$place/root/usr/lib/postgresql/$major"/lib/* "$place/root$("$pg_config" --pkglibdir)"
    mv "$place/root/usr/share/postgresql/$major"/extension/* "$place/root$("$pg_config" --sharedir)/extension"
fi
documents=$place/root/usr/share/doc/postgresql-$major-feedlink
like "$(zcat "$documents/changelog.Debian.gz" | dpkg-parsechangelog -l - -S Version) $(zcat "$documents/changelog.gz")" "^$version-1 .*## $version" 'its changelogs are current'
like "$(<"$documents/copyright")" "$licences" 'it has the licences of the crates in it'
runs_readme 'the .deb'

start_bare_server
tar -xzf "$archive" -C "$place"
unpacked=$place/$(basename "$archive" .tar.gz)
like "$(<"$unpacked/doc/copyright")" "$licences" 'the archive has the licences too'

# install_archive PG_CONFIG: prints what the archive's script says, and its exit status.
install_archive() {
    (cd "$unpacked" && DESTDIR=$place/root ./install.sh "$1" 2>&1 && echo 'status 0') || echo "status $?"
}

printf '#!/bin/sh\necho PostgreSQL 13.2\n' >"$place/old_config"
chmod +x "$place/old_config"
like "$(install_archive "$place/old_config")" "is for PostgreSQL $major, but .* belongs to PostgreSQL 13.2.*status 1" 'it refuses a server of another version'
like "$(install_archive "$place/absent")" 'cannot run .*absent.*status 1' 'and a pg_config that is not there'
mv "$unpacked/lib/feedlink.so" "$place"
head -c 20 "$place/feedlink.so" >"$unpacked/lib/feedlink.so"
like "$(install_archive "$pg_config")" 'cannot load the library.*status 1' 'and a library that this system cannot load'
mv "$place/feedlink.so" "$unpacked/lib"
is "$(find "$place/root" -name 'feedlink*' -type f)" '' 'and installs nothing then'

like "$(install_archive "$pg_config")" 'Installed feedlink.*status 0' 'it installs into the right server'
rm -r "$unpacked"
runs_readme 'the archive'
