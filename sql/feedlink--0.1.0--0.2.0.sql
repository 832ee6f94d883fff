\echo Use "ALTER EXTENSION feedlink UPDATE" to load this file. \quit

-- The newest install script explains the block around the declarations.
DO $script$ BEGIN EXECUTE pg_catalog.replace($declarations$

CREATE FUNCTION feedlink_connect(
    edges regclass, places regclass, write boolean DEFAULT false,
    radius float8 DEFAULT NULL, k int DEFAULT NULL, max_dilation float8 DEFAULT NULL,
    max_length float8 DEFAULT NULL, slack float8 DEFAULT 0.05, directed boolean DEFAULT true,
    linkable text DEFAULT NULL, obstacles regclass DEFAULT NULL, tolerance float8 DEFAULT NULL,
    link_values jsonb DEFAULT NULL, layout jsonb DEFAULT NULL)
RETURNS TABLE (place_id text, seq int, status text, edge_id text, fraction float8, link @postgis@.geometry, length float8,
               dilation float8, nearest_dilation float8, lower_bound float8, vertex_id text, link_id text)
AS 'MODULE_PATHNAME', 'feedlink_connect'
LANGUAGE c VOLATILE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION feedlink_connect(
    regclass, regclass, boolean, float8, int, float8, float8, float8, boolean, text, regclass, float8, jsonb, jsonb) IS
'The best links from a table of places to a table of edges; with write => true, also writes them.';

CREATE FUNCTION feedlink_layout(edges regclass, layout jsonb DEFAULT NULL) RETURNS jsonb
AS 'MODULE_PATHNAME', 'feedlink_layout'
LANGUAGE c STABLE COST 100000;
COMMENT ON FUNCTION feedlink_layout(regclass, jsonb) IS 'Which column of a table of edges does what.';

CREATE FUNCTION feedlink_zones(
    edges regclass, zones regclass, places regclass DEFAULT NULL, write boolean DEFAULT false,
    k int DEFAULT 4, weight name DEFAULT NULL, directed boolean DEFAULT true,
    linkable text DEFAULT NULL, link_values jsonb DEFAULT NULL, layout jsonb DEFAULT NULL)
RETURNS TABLE (zone_id text, seq int, status text, node_id text, link @postgis@.geometry, cost_out float8, cost_in float8,
               error float8, nearest_error float8, vertex_id text, link_id text)
AS 'MODULE_PATHNAME', 'feedlink_zones'
LANGUAGE c VOLATILE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION feedlink_zones(regclass, regclass, regclass, boolean, int, name, boolean, text, jsonb, jsonb) IS
'Connectors for each zone, with the costs that make a traffic model true; with write => true, also writes them.';

$declarations$, '@postgis@', (SELECT extnamespace::regnamespace::text FROM pg_catalog.pg_extension
                              WHERE extname OPERATOR(pg_catalog.=) 'postgis'));
END $script$;
