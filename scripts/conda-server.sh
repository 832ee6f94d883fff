#!/usr/bin/env bash
# Prints the pg_config of conda-forge's PostgreSQL of this major version, which it first installs.
# Usage: conda-server.sh MAJOR
set -euo pipefail
cd "$(dirname "$0")/.."

majors=$(sed -n 's/^pg\([0-9]*\) = .*/\1/p' Cargo.toml)
if ! grep -qxF -- "${1:-}" <<<"$majors"; then
    echo "feedlink builds for these major versions of PostgreSQL, and not for '${1:-}': ${majors//$'\n'/ }" >&2
    exit 2
fi

packages=("postgresql=$1" 'postgis>=3')
# conda-forge's builds of pgRouting 3 begin at PostgreSQL 16.
(($1 < 16)) || packages+=('pgrouting>=3')
environment=$(scripts/conda.sh "pg$1" "${packages[@]}")
echo "$environment/bin/pg_config"
