#!/usr/bin/env bash
# The Debian package, unpacked into an installation that has no other feedlink, and the demo.
source tests/common.sh
source scripts/server.sh

package=$(scripts/package.sh)
major=$(sql -c "SELECT current_setting('server_version_num')::int / 10000")
like "$(dpkg-deb --field "$package" Package Depends)" \
    "postgresql-$major-feedlink.*postgresql-$major, postgresql-$major-postgis-3.*libc6" 'the package has the name and dependencies of its kind'

place=$SCRATCH/package
trap 'stop_servers "$place"; rm -rf "$place"' EXIT
make_tree "$place/root"
dpkg-deb --extract "$package" "$place/root"
documents=$place/root/usr/share/doc/postgresql-$major-feedlink
version=$(sql -c 'SELECT feedlink_version()')
like "$(zcat "$documents/changelog.Debian.gz" | dpkg-parsechangelog -l - -S Version) $(zcat "$documents/changelog.gz")" "^$version-1 .*## $version" 'its changelogs are current'
like "$(<"$documents/copyright")" '==== geo v.*==== pgrx v.*==== serde v.*Permission is hereby granted.*==== serde_[a-z]+ v.*==== wkb v' 'it has the licences of the crates in it'
start_server "$place/root" "$place/server"
like "$(PGHOST=$place/server PGDATABASE=postgres scripts/demo.sh 2>&1)" 'feedlink_graph.*linked +. +[0-9]{3}.*pgr_dijkstra.*minutes.*[1-9][0-9]{2}.*demo.svg' 'the demo runs on it'
is "$(cmp target/demo.svg docs/town.svg)" '' 'the map in the README is the one that the demo draws'
is "$(sql -f docs/example.sql | cmp - docs/example.svg)" '' 'and its picture of one face is current'

fresh_database extract
like "$(PGDATABASE=extract scripts/demo.sh tests/village.osm)" 'linked +. +2.*minutes.*demo.gpkg' 'the demo on an extract'
like "$(ogrinfo -so target/demo.gpkg buildings walk)" 'buildings.*Feature Count: 2.*walk.*Feature Count: [5-9]' 'leaves its result in a GeoPackage'
