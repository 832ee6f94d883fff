#!/usr/bin/env bash
# Builds feedlink, runs a command against a throwaway server that has it, and removes the server.
# The command finds the server in PGHOST, and may keep files and further servers in SCRATCH.
# Usage: with-server.sh COMMAND [ARGUMENT...]
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/server.sh

SCRATCH=$(mktemp -d -t feedlink.XXXXXX)
trap 'stop_servers "$SCRATCH"; rm -rf "$SCRATCH"' EXIT
trap 'exit 130' INT TERM HUP
umask 022
chmod 755 "$SCRATCH"

# Nothing may point a client at one of the user's own servers.
unset "${!PG@}"
export SCRATCH PG_CONFIG=$pg_config PGHOST=$SCRATCH/server PGPORT=5432 PGUSER=postgres PGDATABASE=postgres

# Only the server's own clients go on the PATH. Conda keeps other programs beside them, such as an ogr2ogr
# that has no driver for PostgreSQL.
mkdir "$SCRATCH/bin"
ln -s "$("$pg_config" --bindir)"/{psql,createdb,dropdb,pg_dump,pg_restore} "$SCRATCH/bin"
PATH=$SCRATCH/bin:$PATH

make_tree "$SCRATCH/root"
make -s install DESTDIR="$SCRATCH/root"
start_server "$SCRATCH/root" "$PGHOST" "shared_buffers = 512MB"
"$@"
