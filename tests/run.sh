#!/usr/bin/env bash
# Runs the tests that need a server; `make test` gives it one. Each file gets a fresh database and
# speaks TAP. With arguments, only those files run. With --short, the slowest are left out.
# Usage: run.sh [--short | FILE...]
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/server.sh

passed=0 failed=0 skipped=0 short=false
[[ $* != --short ]] || { short=true && shift; }
(($#)) || set -- tests/sql/*.sql tests/stand_in/check.sql tests/data/*.{sql,sh} tests/server/*.sh

add_test_extensions "$SCRATCH/root"
versions=$(psql -XAt -c "SELECT 'PostgreSQL ' || current_setting('server_version') || string_agg(format(', %s %s', name, default_version), '' ORDER BY name DESC)
                         FROM pg_available_extensions WHERE name IN ('postgis', 'pgrouting')")
echo "$versions"

# reason_to_skip FILE: prints nothing if the file is to run.
reason_to_skip() {
    case $1 in
    tests/data/* | tests/server/allocations.sh | tests/server/tools.sh | tests/server/upgrade.sh)
        if $short; then echo "it is slow; ONLY=$1 runs it" && return; fi
        ;;
    esac
    case $1 in
    tests/data/* | tests/stand_in/* | tests/server/clients.sh | tests/server/demo.sh | tests/server/manual.sh | tests/server/tools.sh)
        [[ $versions != *stand_in* ]] || echo 'it needs pgRouting itself, which this server lacks'
        ;;
    esac
}

files=()
for file in "$@"; do
    reason=$(reason_to_skip "$file")
    if [[ -z $reason ]]; then files+=("$file"); else echo "skipped $file: $reason" && ((++skipped)); fi
done

psql -Xq -v ON_ERROR_STOP=1 -c 'SET client_min_messages = warning' \
    -c 'DROP DATABASE IF EXISTS blank' -c 'DROP DATABASE IF EXISTS places' -c 'CREATE DATABASE blank'
psql -Xq -v ON_ERROR_STOP=1 -d blank -f tests/prepare.sql
createdb -T blank places
has_data=true
if [[ ${files[*]} == *tests/data/* ]]; then
    PGDATABASE=places scripts/load-data.sh || { (($? == 3)) && has_data=false; }
fi

for file in "${files[@]}"; do
    template=blank
    if [[ $file == tests/data/* ]]; then
        template=places
        if ! $has_data; then
            echo "skipped $file: the real data sets are not here (see FEEDLINK_DATA)"
            ((++skipped))
            continue
        fi
    fi
    psql -Xq -c 'SET client_min_messages = warning' -c 'DROP DATABASE IF EXISTS test WITH (FORCE)' -c "CREATE DATABASE test TEMPLATE $template"
    status=0 started=$SECONDS
    if [[ $file == *.sql ]]; then
        output=$(psql -XqAt -v ON_ERROR_STOP=1 -d test -c 'SELECT no_plan()' -f "$file" 2>&1) || status=$?
    else
        output=$(PGDATABASE="test" "$file" 2>&1) || status=$?
    fi
    good=$(grep -c '^ok' <<<"$output" || true)
    if grep '^ok # skipped' <<<"$output"; then ((++skipped)); fi
    bad=$(grep -c '^not ok' <<<"$output" || true)
    ((status == 0 && good > 0)) || ((++bad))
    ((passed += good, failed += bad, 1))
    echo "$file: $good ok, $bad failed, $((SECONDS - started)) s"
    ((bad == 0)) || grep -v '^ok' <<<"$output" | sed 's/^/    /'
done

if grep -E 'terminated by signal|TRAP:' "$PGHOST/log"; then ((++failed)); fi
echo "$passed passed, $failed failed, $skipped skipped"
((failed == 0))
