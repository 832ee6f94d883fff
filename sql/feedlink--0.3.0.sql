\echo Use "CREATE EXTENSION feedlink" to load this file. \quit

-- The whole SQL interface.
--
-- A bare `geometry` could mean a table of that name in feedlink's schema, so PostGIS's types are
-- written with their schema. PostgreSQL fills that in only from version 16 on, and then forbids
-- PostGIS to move. So the declarations are one string, and the last lines fill it in.
--
-- Each COST is the measured time of a call on a typical road face, in units of one cheap
-- operator; `make bench` prints it. The text forms make a call on bare string literals resolve to
-- geometry. Their bodies are parsed now, so they need no search_path later.
DO $script$ BEGIN EXECUTE pg_catalog.replace($declarations$

-- One road and one point.

CREATE FUNCTION feedlink(
    polygon @postgis@.geometry, p @postgis@.geometry, OUT link @postgis@.geometry, OUT dilation float8)
AS 'MODULE_PATHNAME', 'feedlink'
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION feedlink(@postgis@.geometry, @postgis@.geometry) IS
'The link from p to the road whose worst detour (its dilation) is least.';

CREATE FUNCTION feedlink(
    polygon @postgis@.geography, p @postgis@.geography, OUT link @postgis@.geography, OUT dilation float8)
AS 'MODULE_PATHNAME', 'feedlink'
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION feedlink(@postgis@.geography, @postgis@.geography) IS
'The link from p to the road whose worst detour (its dilation) is least.';

CREATE FUNCTION feedlink(polygon text, p text, OUT link @postgis@.geometry, OUT dilation float8)
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 1000
BEGIN ATOMIC
    SELECT feedlink(polygon::@postgis@.geometry, p::@postgis@.geometry);
END;
COMMENT ON FUNCTION feedlink(text, text) IS 'feedlink, with text read as geometry.';

CREATE FUNCTION feedlink_dilation(polygon @postgis@.geometry, p @postgis@.geometry, links @postgis@.geometry)
RETURNS float8
AS 'MODULE_PATHNAME', 'feedlink_dilation'
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2500;
COMMENT ON FUNCTION feedlink_dilation(@postgis@.geometry, @postgis@.geometry, @postgis@.geometry) IS
'The worst detour from p to the road with the given links, or link ends.';

CREATE FUNCTION feedlink_dilation(polygon @postgis@.geography, p @postgis@.geography, links @postgis@.geography)
RETURNS float8
AS 'MODULE_PATHNAME', 'feedlink_dilation'
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2500;
COMMENT ON FUNCTION feedlink_dilation(@postgis@.geography, @postgis@.geography, @postgis@.geography) IS
'The worst detour from p to the road with the given links, or link ends.';

CREATE FUNCTION feedlink_dilation(polygon text, p text, links text) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 2500
RETURN feedlink_dilation(polygon::@postgis@.geometry, p::@postgis@.geometry, links::@postgis@.geometry);
COMMENT ON FUNCTION feedlink_dilation(text, text, text) IS
'feedlink_dilation, with text read as geometry.';

CREATE FUNCTION feedlinks(
    polygon @postgis@.geometry, p @postgis@.geometry,
    k int DEFAULT NULL, max_dilation float8 DEFAULT NULL, max_length float8 DEFAULT NULL,
    slack float8 DEFAULT 0, crossing boolean DEFAULT true, obstacles @postgis@.geometry DEFAULT NULL)
RETURNS TABLE (seq int, link @postgis@.geometry, length float8, dilation float8)
AS 'MODULE_PATHNAME', 'feedlinks'
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 ROWS 2;
COMMENT ON FUNCTION feedlinks(
    @postgis@.geometry, @postgis@.geometry, int, float8, float8, float8, boolean, @postgis@.geometry) IS
'The best links from p to the road, within limits and round obstacles; shortest first.';

CREATE FUNCTION feedlinks(
    polygon @postgis@.geography, p @postgis@.geography,
    k int DEFAULT NULL, max_dilation float8 DEFAULT NULL, max_length float8 DEFAULT NULL,
    slack float8 DEFAULT 0, crossing boolean DEFAULT true, obstacles @postgis@.geography DEFAULT NULL)
RETURNS TABLE (seq int, link @postgis@.geography, length float8, dilation float8)
AS 'MODULE_PATHNAME', 'feedlinks'
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 ROWS 2;
COMMENT ON FUNCTION feedlinks(
    @postgis@.geography, @postgis@.geography, int, float8, float8, float8, boolean, @postgis@.geography) IS
'The best links from p to the road, within limits and round obstacles; shortest first.';

CREATE FUNCTION feedlinks(
    polygon text, p text,
    k int DEFAULT NULL, max_dilation float8 DEFAULT NULL, max_length float8 DEFAULT NULL,
    slack float8 DEFAULT 0, crossing boolean DEFAULT true, obstacles @postgis@.geometry DEFAULT NULL)
RETURNS TABLE (seq int, link @postgis@.geometry, length float8, dilation float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE COST 10000 ROWS 2
BEGIN ATOMIC
    SELECT l.seq, l.link, l.length, l.dilation
    FROM feedlinks(polygon::@postgis@.geometry, p::@postgis@.geometry,
                   k, max_dilation, max_length, slack, crossing, obstacles) AS l;
END;
COMMENT ON FUNCTION feedlinks(text, text, int, float8, float8, float8, boolean, @postgis@.geometry) IS
'feedlinks, with text read as geometry.';

CREATE FUNCTION feedlink_profile(polygon @postgis@.geometry, p @postgis@.geometry, samples int DEFAULT 200)
RETURNS TABLE (fraction float8, geom @postgis@.geometry, dilation float8, forward float8, backward float8)
AS 'MODULE_PATHNAME', 'feedlink_profile'
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 25000 ROWS 200;
COMMENT ON FUNCTION feedlink_profile(@postgis@.geometry, @postgis@.geometry, int) IS
'The dilation of a link to each of some evenly spaced points of a ring or chain.';

CREATE FUNCTION feedlink_explain(polygon @postgis@.geometry, p @postgis@.geometry, links @postgis@.geometry DEFAULT NULL)
RETURNS jsonb
AS 'MODULE_PATHNAME', 'feedlink_explain'
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 15000;
COMMENT ON FUNCTION feedlink_explain(@postgis@.geometry, @postgis@.geometry, @postgis@.geometry) IS
'The road, the links, the nearest link, the worst-served point and its route, as GeoJSON.';

CREATE FUNCTION feedlink_svg(polygon @postgis@.geometry, p @postgis@.geometry, links @postgis@.geometry DEFAULT NULL)
RETURNS text
AS 'MODULE_PATHNAME', 'feedlink_svg'
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 70000;
COMMENT ON FUNCTION feedlink_svg(@postgis@.geometry, @postgis@.geometry, @postgis@.geometry) IS
'A picture of the links and their detours, with the profile.';

-- Tables.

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

CREATE FUNCTION feedlink_load_points(
    edges regclass, zones regclass, places regclass DEFAULT NULL, k int DEFAULT 4, weight name DEFAULT NULL,
    mode text DEFAULT NULL, directed boolean DEFAULT true, linkable text DEFAULT NULL, layout jsonb DEFAULT NULL)
RETURNS TABLE (zone_id text, seq int, status text, node_id text, link @postgis@.geometry, share float8,
               cost_out float8, cost_in float8, intrazonal_cost float8, error float8, nearest_error float8)
AS 'MODULE_PATHNAME', 'feedlink_load_points'
LANGUAGE c STABLE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION feedlink_load_points(regclass, regclass, regclass, int, name, text, boolean, text, jsonb) IS
'The junctions at which each zone''s trips start and end, with the shares and costs that make a traffic model true.';

-- Queries.

CREATE FUNCTION feedlink_network(
    edges_sql text, points_sql text, radius float8,
    k int DEFAULT NULL, max_dilation float8 DEFAULT NULL, max_length float8 DEFAULT NULL,
    slack float8 DEFAULT 0, crossing boolean DEFAULT false, obstacles_sql text DEFAULT NULL)
RETURNS TABLE (pid bigint, seq int, edge_id bigint, fraction float8, side char(1), link @postgis@.geometry,
               length float8, dilation float8, nearest_dilation float8, status text)
AS 'MODULE_PATHNAME', 'feedlink_network'
LANGUAGE c STABLE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION feedlink_network(text, text, float8, int, float8, float8, float8, boolean, text) IS
'The best links from each point of a query to the road network of another.';

CREATE FUNCTION feedlink_apply(
    edges regclass, links_sql text, vertices regclass DEFAULT NULL,
    id_column name DEFAULT NULL, geom_column name DEFAULT NULL,
    prorate name[] DEFAULT NULL, link_values jsonb DEFAULT NULL)
RETURNS TABLE (pid bigint, seq int, vertex_id bigint, link_id bigint)
AS 'MODULE_PATHNAME', 'feedlink_apply'
LANGUAGE c VOLATILE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION feedlink_apply(regclass, text, regclass, name, name, name[], jsonb) IS
'Writes rows of feedlink_network into a table of edges, and returns the vertex of each point.';

-- The library.

CREATE FUNCTION feedlink_version() RETURNS text
AS 'MODULE_PATHNAME', 'feedlink_version'
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION feedlink_version() IS 'The version of the feedlink library that is loaded.';

$declarations$, '@postgis@', (SELECT extnamespace::regnamespace::text FROM pg_catalog.pg_extension
                              WHERE extname OPERATOR(pg_catalog.=) 'postgis'));
END $script$;
