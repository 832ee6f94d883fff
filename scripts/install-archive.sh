#!/bin/sh
# Installs the feedlink that is beside this script, in its archive, into a server. DESTDIR is honoured.
# Usage: install.sh [PG_CONFIG]
set -eu

fail() {
    echo "Nothing was installed: $1" >&2
    exit 1
}

here=$(dirname "$0")
pg_config=${1:-pg_config}
server=$("$pg_config" --version 2>/dev/null) || fail "cannot run $pg_config. Give the path of the server's pg_config."
case $server in
"PostgreSQL @MAJOR@"[!0-9]*) ;;
*) fail "this archive is for PostgreSQL @MAJOR@, but $pg_config belongs to $server." ;;
esac
if ! needs=$(ldd "$here/lib/feedlink.so" 2>&1) || echo "$needs" | grep -q 'not found'; then
    fail "this system cannot load the library, so build feedlink from source. ldd says: $needs"
fi

libraries=${DESTDIR:-}$("$pg_config" --pkglibdir)
extensions=${DESTDIR:-}$("$pg_config" --sharedir)/extension
install -D -m 755 -t "$libraries" "$here/lib/feedlink.so"
install -D -m 644 -t "$extensions" "$here"/extension/*
echo "Installed feedlink in $libraries and $extensions."
