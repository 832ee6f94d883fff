#!/usr/bin/env bash
# Memory runs out at each allocation of a call in turn, and stays out until the call has ended. Each time the
# error must be 53200, and at the end the same backend must give the usual answer.
source tests/common.sh
source scripts/server.sh

# Clippy sees only feedlink's own code, but the symbols show the dependencies too. The standard library's own
# B-tree, in gimli, is used only to print a backtrace.
insertions=$(nm --demangle "$SCRATCH/root$("$pg_config" --pkglibdir)/feedlink.so" | grep -E 'btree::.*::(insert|bulk_push)')
is "$(grep -v gimli <<<"$insertions" | cut -c -200)" '' 'no code in the library fills a B-tree'

place=$SCRATCH/allocations
trap 'stop_servers "$place"; rm -rf "$place"' EXIT
mkdir -m 755 "$place"
cc -O -Wall -Werror -shared -fPIC -D_GNU_SOURCE -isystem scripts/include -I "$("$pg_config" --includedir-server)" tests/server/refuse.c -o "$place/refuse.so"
LD_PRELOAD=$place/refuse.so start_server "$SCRATCH/root" "$place/server"
export PGHOST=$place/server PGDATABASE=postgres PGOPTIONS='-c client_min_messages=error -c log_min_messages=log'

sql -c 'CREATE EXTENSION feedlink CASCADE' -f tests/samples.psql -v shim="$place/refuse.so" -f - <<'SQL'
CREATE FUNCTION allow_only(bigint) RETURNS void LANGUAGE c AS :'shim';
CREATE FUNCTION allow_all() RETURNS boolean LANGUAGE c AS :'shim';

-- The rows of a sample, or its error. What it writes is undone, and so are its steps of the sequences.
CREATE FUNCTION outcome(sample regclass) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    rows text;
BEGIN
    PERFORM setval('roads_id_seq', 5), setval('roads_vertices_pgr_id_seq', 5);
    EXECUTE format('SELECT ''rows '' || md5(string_agg(s::text, '''')) FROM %s AS s', sample) INTO rows;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN OTHERS THEN
    RETURN CASE SQLSTATE WHEN 'UNDO0' THEN rows WHEN '53200' THEN 'out of memory' ELSE SQLSTATE || ' ' || SQLERRM END;
END $$;

-- Ends at the first outcome that is not a lack of memory.
CREATE PROCEDURE sweep(sample regclass, INOUT refusals bigint DEFAULT 0, INOUT last text DEFAULT NULL) LANGUAGE plpgsql AS $$
BEGIN
    LOOP
        PERFORM allow_only(refusals);
        last := outcome(sample);
        EXIT WHEN NOT allow_all() OR last <> 'out of memory';
        refusals := refusals + 1;
        COMMIT;
    END LOOP;
END $$;

-- An error of one call is caught inside another, which goes on.
CREATE FUNCTION survives() RETURNS boolean STABLE LANGUAGE plpgsql AS $$
BEGIN
    RETURN feedlink('LINESTRING(0 0,1 0)', 'LINESTRING(0 1,1 1)') IS NULL;
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN true;
END $$;
CREATE VIEW samples.after_an_error AS SELECT * FROM feedlink_network('SELECT * FROM roads WHERE survives()', 'TABLE homes', 500);
CREATE VIEW samples.mistake AS SELECT * FROM feedlink('LINESTRING(0 0,1 0)', 'LINESTRING(0 1,1 1)');
CREATE VIEW samples.failing_query AS SELECT * FROM feedlink_network('TABLE roads', 'SELECT id / 0 AS id, geom FROM homes', 500);
SQL

is "$(sql -c "SELECT objid::regprocedure FROM pg_depend JOIN pg_extension AS e ON e.oid = refobjid
              WHERE extname = 'feedlink' AND deptype = 'e' AND classid = 'pg_proc'::regclass
              EXCEPT SELECT prosupport FROM pg_proc
              EXCEPT SELECT refobjid FROM pg_depend JOIN pg_rewrite AS r ON (classid, objid) = (r.tableoid, r.oid)
              JOIN pg_class AS c ON c.oid = ev_class WHERE relnamespace = 'samples'::regnamespace")" '' 'every function has a call in tests/samples.psql'

for sample in $(sql -c "SELECT oid::regclass FROM pg_class WHERE relnamespace = 'samples'::regnamespace ORDER BY 1"); do
    case $sample in
    samples.mistake) kind=22023 ;;
    samples.failing_query) kind=22012 ;;
    *) kind=rows ;;
    esac
    usual=$(sql -c "SELECT outcome('$sample')")
    # A new backend for each sample has its first allocations refused too.
    swept=$(sql -c "LOAD '\$libdir/feedlink'" -c "CALL sweep('$sample')" 2>&1) || wait_until 'SELECT true' 2>/dev/null
    refusals=${swept%%|*}
    [[ $usual == "$kind "* && $refusals =~ ^[1-9][0-9]*$ ]] || usual="$kind, after some refusals"
    is "${swept#*|}" "$usual" "$sample, after ${refusals:0:20} refusals"
done
