#!/usr/bin/env bash
# Builds feedlink's packages into target/, and prints their paths: a plain archive and, where Debian's
# tools are, a .deb. DEBFULLNAME and DEBEMAIL name the maintainer, as for those tools.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

pg_config=$(scripts/find-pg-config.sh)
major=$("$pg_config" --version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/')
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p target

# Both packages are made of the folders lib, extension and doc.
gather_files() {
    make -s install PG_CONFIG="$pg_config" DESTDIR="$work/installed"
    mkdir "$work/lib" "$work/doc"
    strip --strip-unneeded -o "$work/lib/feedlink.so" "$work/installed$("$pg_config" --pkglibdir)/feedlink.so"
    mv "$work/installed$("$pg_config" --sharedir)/extension" "$work"
    cp -R --parents README.md CHANGELOG.md docs scripts/town.sql "$work/doc"
    {
        cat LICENSE-MIT LICENSE-APACHE
        printf '\n%s\n' "The library holds Rust's standard library (MIT OR Apache-2.0), and these crates."
        scripts/crate-licences.sh "$major"
    } >"$work/doc/copyright"
    chmod -R a-x,u=rwX,go=rX "$work"/{lib,extension,doc}
}

make_archive() {
    local name
    name=feedlink-$version-pg$major-linux-$(uname -m)
    mkdir "$work/$name"
    cp -R "$work"/{lib,extension,doc} "$work/$name"
    sed "s/@MAJOR@/$major/" scripts/install-archive.sh >"$work/$name/install.sh"
    chmod 755 "$work/$name/install.sh"
    cat >"$work/$name/INSTALL.txt" <<TEXT
feedlink $version for PostgreSQL $major with PostGIS 3, on Linux.

1. In this folder, on the server's machine:  sudo ./install.sh /path/to/pg_config
2. In each database, as a superuser:         CREATE EXTENSION feedlink CASCADE;

The script copies lib/feedlink.so to the server's folder of libraries, and extension/* to its
folder of extensions. You may do that by hand instead. doc/docs/install.md says more.
TEXT
    tar -czf "target/$name.tar.gz" --owner 0 --group 0 --sort name -C "$work" "$name"
    echo "target/$name.tar.gz"
}

# The paths are those of Debian's server, whichever server's headers the library was built with.
make_debian_package() {
    local name=postgresql-$major-feedlink architecture libraries
    local maintainer="${DEBFULLNAME:-The feedlink developers} <${DEBEMAIL:-feedlink@localhost}>"
    local root=$work/debian/$name
    local library=$root/usr/lib/postgresql/$major/lib/feedlink.so documents=$root/usr/share/doc/$name
    architecture=$(dpkg --print-architecture)
    install -D -m 644 "$work/lib/feedlink.so" "$library"
    install -D -m 644 -t "$root/usr/share/postgresql/$major/extension" "$work"/extension/*
    mkdir -p "$root/DEBIAN" "$documents"
    cp -R "$work"/doc/{README.md,docs,copyright} "$documents"
    gzip -9n <CHANGELOG.md >"$documents/changelog.gz"
    printf '%s\n' "feedlink ($version-1) unstable; urgency=medium" '' "  * feedlink $version; see changelog.gz." '' \
        " -- $maintainer  $(date -R -r CHANGELOG.md)" | gzip -9n >"$documents/changelog.Debian.gz"

    # dpkg-shlibdeps wants to be in a source package. The server's own symbols are in no library.
    touch "$work/debian/control"
    libraries=$(cd "$work" && dpkg-shlibdeps --warnings=0 -O "$library" | sed 's/^shlibs:Depends=//')
    cat >"$root/DEBIAN/control" <<CONTROL
Package: $name
Version: $version-1
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $(du -sk "$root/usr" | cut -f 1)
Depends: postgresql-$major, postgresql-$major-postgis-3, postgresql-$major-postgis-3-scripts, $libraries
Suggests: postgresql-$major-pgrouting
Section: database
Priority: optional
Description: optimal links from points to road networks for PostGIS
 feedlink attaches buildings, villages and zone centres to a road network by
 the links whose worst detour is least.
CONTROL
    (cd "$root" && find usr -type f -exec md5sum {} + >DEBIAN/md5sums)
    dpkg-deb --root-owner-group --build "$root" "target/${name}_$version-1_$architecture.deb" >/dev/null
    echo "target/${name}_$version-1_$architecture.deb"
}

gather_files
make_archive
if command -v dpkg-shlibdeps >/dev/null; then make_debian_package; else echo 'No .deb was made: that needs dpkg-dev.' >&2; fi
