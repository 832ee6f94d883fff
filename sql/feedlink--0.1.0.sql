\echo Use "CREATE EXTENSION feedlink" to load this file. \quit

-- The newest install script explains the block around the declarations.
DO $script$ BEGIN EXECUTE pg_catalog.replace($declarations$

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

CREATE FUNCTION feedlink_version() RETURNS text
AS 'MODULE_PATHNAME', 'feedlink_version'
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT ON FUNCTION feedlink_version() IS 'The version of the feedlink library that is loaded.';

$declarations$, '@postgis@', (SELECT extnamespace::regnamespace::text FROM pg_catalog.pg_extension
                              WHERE extname OPERATOR(pg_catalog.=) 'postgis'));
END $script$;
