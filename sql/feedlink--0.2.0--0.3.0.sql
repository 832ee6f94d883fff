\echo Use "ALTER EXTENSION feedlink UPDATE" to load this file. \quit

-- The newest install script explains the block around the declarations.
DO $script$ BEGIN EXECUTE pg_catalog.replace($declarations$

-- The functions that are new in 0.3.0, as the install script has them.

CREATE FUNCTION feedlink_graph(
    edges regclass, places regclass DEFAULT NULL, mode text DEFAULT NULL,
    k int DEFAULT NULL, max_length float8 DEFAULT NULL, slack float8 DEFAULT NULL, link_speed float8 DEFAULT NULL,
    directed boolean DEFAULT true, linkable text DEFAULT NULL, obstacles regclass DEFAULT NULL,
    tolerance float8 DEFAULT NULL, layout jsonb DEFAULT NULL)
RETURNS TABLE (id bigint, source bigint, target bigint, cost float8, reverse_cost float8, length float8,
               geom @postgis@.geometry, edge_id text, start_fraction float8, end_fraction float8,
               place_id text, status text, origin bigint, destination bigint, dilation float8)
AS 'MODULE_PATHNAME', 'feedlink_graph'
LANGUAGE c STABLE COST 1000000 ROWS 10000;
COMMENT ON FUNCTION feedlink_graph(regclass, regclass, text, int, float8, float8, float8, boolean, text, regclass, float8, jsonb) IS
'The roads of a table of edges and the links of a table of places, as one graph that pgRouting takes.';

CREATE FUNCTION feedlink_at_support(internal) RETURNS internal
AS 'MODULE_PATHNAME', 'feedlink_at_support'
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION feedlink_at_support(internal) IS 'Tells the planner when workers may call feedlink_at.';

CREATE FUNCTION feedlink_at(
    edges regclass, p @postgis@.geometry, mode text DEFAULT NULL,
    k int DEFAULT NULL, max_length float8 DEFAULT NULL, slack float8 DEFAULT NULL, link_speed float8 DEFAULT NULL,
    directed boolean DEFAULT true, linkable text DEFAULT NULL, obstacles regclass DEFAULT NULL, layout jsonb DEFAULT NULL)
RETURNS TABLE (seq int, status text, edge_id text, fraction float8, side char(1), link @postgis@.geometry, length float8,
               cost float8, dilation float8)
AS 'MODULE_PATHNAME', 'feedlink_at'
LANGUAGE c STABLE PARALLEL SAFE COST 20000 ROWS 1 SUPPORT feedlink_at_support;
COMMENT ON FUNCTION feedlink_at(regclass, @postgis@.geometry, text, int, float8, float8, float8, boolean, text, regclass, jsonb) IS
'The links that feedlink_graph would give one place, found by reading only the road near it.';

CREATE FUNCTION feedlink_load_points(
    edges regclass, zones regclass, places regclass DEFAULT NULL, k int DEFAULT 4, weight name DEFAULT NULL,
    mode text DEFAULT NULL, directed boolean DEFAULT true, linkable text DEFAULT NULL, layout jsonb DEFAULT NULL)
RETURNS TABLE (zone_id text, seq int, status text, node_id text, link @postgis@.geometry, share float8,
               cost_out float8, cost_in float8, intrazonal_cost float8, error float8, nearest_error float8)
AS 'MODULE_PATHNAME', 'feedlink_load_points'
LANGUAGE c STABLE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION feedlink_load_points(regclass, regclass, regclass, int, name, text, boolean, text, jsonb) IS
'The junctions at which each zone''s trips start and end, with the shares and costs that make a traffic model true.';

$declarations$, '@postgis@', (SELECT extnamespace::regnamespace::text FROM pg_catalog.pg_extension
                              WHERE extname OPERATOR(pg_catalog.=) 'postgis'));
END $script$;

-- Earlier scripts took whatever was called `geometry` or `geography` in feedlink's schema for
-- PostGIS's type. Each function that has such a type is declared again, with the right one.
DO $$
DECLARE
    script_path text := pg_catalog.current_setting('search_path');
    members oid[];
    mistaken oid[];
    declarations text;
    wrong record;
BEGIN
    -- With this path no user's function is called here, and every name is printed with its schema.
    SET LOCAL search_path = pg_catalog, pg_temp;
    members := ARRAY(SELECT objid FROM pg_depend JOIN pg_extension AS e ON (refclassid, refobjid) = (e.tableoid, e.oid)
                     WHERE extname = 'feedlink' AND deptype = 'e' AND classid = 'pg_proc'::regclass);
    FOR wrong IN
        -- The type may have been renamed since. Only three functions have a form for geography.
        SELECT used.refobjid::regtype::text AS name, array_agg(used.objid) AS functions,
               format('%s.%s', extnamespace::regnamespace,
                      CASE WHEN every(proname IN ('feedlink', 'feedlink_dilation', 'feedlinks')) THEN 'geography' ELSE 'geometry' END) AS meant
        FROM pg_depend AS used JOIN pg_proc AS p ON (used.classid, used.objid) = (p.tableoid, p.oid)
        JOIN pg_type AS t ON (used.refclassid, used.refobjid) = (t.tableoid, t.oid)
        JOIN pg_extension ON extname = 'postgis'
        WHERE p.oid = ANY (members) AND typnamespace <> 'pg_catalog'::regnamespace
          AND NOT (typnamespace = extnamespace AND typname IN ('geometry', 'geography'))
        GROUP BY used.refobjid, extnamespace
    LOOP
        -- The forms in SQL call those in C, and so come last.
        SELECT string_agg(format('%s; COMMENT ON FUNCTION %s IS %L;', pg_get_functiondef(oid), oid::regprocedure, obj_description(oid, 'pg_proc')),
                          '' ORDER BY probin IS NULL)
        INTO declarations FROM pg_proc WHERE oid = ANY (wrong.functions);
        EXECUTE (SELECT 'DROP FUNCTION ' || string_agg(oid::regprocedure::text, ', ') FROM pg_proc WHERE oid = ANY (wrong.functions));
        EXECUTE regexp_replace(replace(declarations, 'CREATE OR REPLACE', 'CREATE'),
                               E'(?<![\\w"])' || regexp_replace(wrong.name, E'\\W', E'\\\\\\&', 'g') || E'(?![\\w"])',
                               replace(wrong.meant, E'\\', E'\\\\'), 'g');
        RAISE WARNING 'functions of feedlink had the type %, and now have %', wrong.name, wrong.meant
        USING HINT = 'If you changed who may run them, do so again.';
    END LOOP;
    PERFORM set_config('search_path', script_path, true);
END $$;

-- The new library's results may differ in their last digits, or be corrected. An index on one must
-- hold what is computed now, or a search by it would miss rows. Every update ends with the newest
-- script, so only that one has this block.
DO $$
DECLARE
    script_path text := pg_catalog.current_setting('search_path');
    stale regclass[];
    doubtful text;
    one regclass;
BEGIN
    SET LOCAL search_path = pg_catalog, pg_temp;
    WITH RECURSIVE members AS (
        SELECT extname, classid, objid
        FROM pg_depend JOIN pg_extension AS e ON (refclassid, refobjid) = (e.tableoid, e.oid) WHERE deptype = 'e'
    ), opaque AS (
        -- PostgreSQL does not record what a function calls if its body is a string.
        SELECT p.tableoid AS classid, p.oid AS objid, prosrc
        FROM pg_proc AS p JOIN pg_language AS l ON l.oid = prolang
        WHERE lanname NOT IN ('c', 'internal') AND prosqlbody IS NULL AND pronamespace <> 'pg_catalog'::regnamespace
          AND (p.tableoid, p.oid) NOT IN (SELECT classid, objid FROM members WHERE extname = 'postgis')
    ), uses (classid, objid, refclassid, refobjid) AS MATERIALIZED (
        -- What is stored in a table stays as it is, so no chain passes through one.
        SELECT classid, objid, refclassid, refobjid FROM pg_depend
        WHERE (refclassid, refobjid) NOT IN (SELECT tableoid, oid FROM pg_class WHERE relkind <> 'v')
        UNION ALL
        -- A view uses its rule, and an operator class or family its members. The catalogue has these in reverse.
        SELECT refclassid, refobjid, classid, objid FROM pg_depend
        WHERE classid IN ('pg_rewrite'::regclass, 'pg_amop'::regclass, 'pg_amproc'::regclass) AND deptype IN ('i', 'a')
        UNION ALL
        -- A body that is a string is taken to call each function that it names.
        SELECT classid, objid, named.tableoid, named.oid
        FROM opaque, regexp_split_to_table(lower(prosrc), E'\\W+') AS word JOIN pg_proc AS named ON lower(proname::text COLLATE "default") = word
    ), reached (classid, objid, is_certain) AS (
        SELECT classid, objid, true FROM members WHERE extname = 'feedlink'
        UNION
        SELECT classid, objid, false FROM opaque
        UNION
        SELECT uses.classid, uses.objid, is_certain FROM reached JOIN uses ON (refclassid, refobjid) = (reached.classid, reached.objid)
    ), indexes AS (
        SELECT c.oid::regclass AS name, bool_or(is_certain) AS is_certain
        FROM reached JOIN pg_class AS c ON (c.tableoid, c.oid) = (classid, objid) WHERE relkind = 'i' GROUP BY c.oid
    )
    SELECT coalesce(array_agg(name ORDER BY name) FILTER (WHERE is_certain), '{}'),
           string_agg(name::text, ', ' ORDER BY name) FILTER (WHERE NOT is_certain)
    INTO stale, doubtful FROM indexes;

    -- A body that is a string may need feedlink and PostGIS on the path.
    PERFORM set_config('search_path', script_path, true);
    FOREACH one IN ARRAY stale LOOP
        BEGIN
            EXECUTE pg_catalog.format('REINDEX INDEX %s', one);
        EXCEPTION WHEN OTHERS THEN
            RAISE WARNING 'the index % could not be rebuilt: %', one, SQLERRM USING HINT = 'Run REINDEX on it.';
        END;
    END LOOP;
    IF doubtful IS NOT NULL THEN
        RAISE WARNING 'it is not known whether these indexes hold results of feedlink: %', doubtful
        USING DETAIL = 'They use functions whose calls PostgreSQL does not record, and were not rebuilt.',
              HINT = 'Run REINDEX on any whose functions call feedlink.';
    END IF;
END $$;
