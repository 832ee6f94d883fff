#!/usr/bin/env bash
# Prints the pg_config to build for: $PG_CONFIG, else that of the server on the PATH. Debian's own
# pg_config names the newest version that has a client, which may have no server.
set -euo pipefail

if [[ -n ${PG_CONFIG:-} ]]; then
    command -v "$PG_CONFIG"
    exit
fi
on_path=$(command -v pg_config || true)
newest=$(printf '%s\n' /usr/lib/postgresql/*/bin/postgres | sort -V | tail -n 1)
if [[ ${on_path:-/usr/bin/pg_config} == /usr/bin/pg_config && -x $newest ]]; then
    echo "${newest%/postgres}/pg_config"
else
    echo "${on_path:-pg_config}"
fi
