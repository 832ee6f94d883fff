-- The tests check feedlink's graphs by routing on them. Where a server has no pgRouting, these functions do that
-- job. They take only the arguments that tests/sql passes, and are fit only for small graphs.

CREATE TYPE stand_in_arc AS (edge bigint, source bigint, target bigint, cost float8);

-- An edge can be used in each direction whose cost is there and is not negative.
CREATE FUNCTION stand_in_arcs(edges text, directed boolean) RETURNS SETOF stand_in_arc LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format($query$
        SELECT e.id::bigint, a::bigint, b::bigint, arc.cost
        FROM (%s) AS e, LATERAL (SELECT e.cost::float8, (to_jsonb(e.*) ->> 'reverse_cost')::float8) AS costs (forth, back),
             LATERAL (VALUES (source, target, forth, true), (target, source, back, true),
                             (target, source, forth, NOT $1), (source, target, back, NOT $1)) AS arc (a, b, cost, wanted)
        WHERE wanted AND arc.cost >= 0$query$, edges) USING directed;
END $$;

-- The tree of shortest routes from each start, by Bellman and Ford's method with a queue.
CREATE FUNCTION stand_in_trees(edges text, starts bigint[], directed boolean)
RETURNS TABLE (root bigint, vertex bigint, total float8, previous bigint, last_edge bigint, last_cost float8) LANGUAGE plpgsql AS $$
DECLARE
    arcs stand_in_arc[] := ARRAY(SELECT a FROM stand_in_arcs(edges, directed) AS a ORDER BY source, edge);
    ids bigint[] := ARRAY(SELECT source FROM unnest(arcs) UNION SELECT target FROM unnest(arcs) ORDER BY 1);
    -- Vertices are numbered from 1. The arcs that leave vertex v are those after ends[v], up to ends[v + 1].
    heads int[] := ARRAY(SELECT width_bucket(target, ids) FROM unnest(arcs));
    costs float8[] := ARRAY(SELECT cost FROM unnest(arcs));
    tails bigint[] := ARRAY(SELECT source FROM unnest(arcs));
    edge_ids bigint[] := ARRAY(SELECT edge FROM unnest(arcs));
    ends int[] := 0 || ARRAY(SELECT width_bucket(id, tails) FROM unnest(ids) AS id);
    best float8[];
    via int[];
    queue int[];
    taken int;
    v int;
BEGIN
    FOR root IN SELECT unnest(starts) INTERSECT SELECT unnest(ids) LOOP
        best := array_fill('Infinity'::float8, ARRAY[cardinality(ids)]);
        via := array_fill(NULL::int, ARRAY[cardinality(ids)]);
        queue := ARRAY[width_bucket(root, ids)];
        best[queue[1]] := 0;
        taken := 0;
        WHILE taken < cardinality(queue) LOOP
            taken := taken + 1;
            v := queue[taken];
            FOR a IN ends[v] + 1 .. ends[v + 1] LOOP
                CONTINUE WHEN best[v] + costs[a] >= best[heads[a]];
                best[heads[a]] := best[v] + costs[a];
                via[heads[a]] := a;
                queue := queue || heads[a];
            END LOOP;
        END LOOP;
        RETURN QUERY SELECT root, id, cost, tails[a], edge_ids[a], costs[a] FROM unnest(ids, best, via) AS reached (id, cost, a) WHERE a IS NOT NULL;
    END LOOP;
END $$;

CREATE FUNCTION pgr_dijkstraCost(text, bigint[], bigint[], directed boolean DEFAULT true)
RETURNS TABLE (start_vid bigint, end_vid bigint, agg_cost float8) LANGUAGE sql STRICT
AS 'SELECT root, vertex, total FROM stand_in_trees($1, $2, $4) WHERE vertex IN (SELECT unnest($3)) ORDER BY 1, 2';

CREATE FUNCTION pgr_dijkstraCost(text, bigint, bigint, directed boolean DEFAULT true)
RETURNS TABLE (start_vid bigint, end_vid bigint, agg_cost float8) LANGUAGE sql STRICT
AS 'SELECT * FROM pgr_dijkstraCost($1, ARRAY[$2], ARRAY[$3], $4)';

CREATE FUNCTION pgr_dijkstraCost(text, bigint, bigint[])
RETURNS TABLE (start_vid bigint, end_vid bigint, agg_cost float8) LANGUAGE sql STRICT
AS 'SELECT * FROM pgr_dijkstraCost($1, ARRAY[$2], $3)';

CREATE FUNCTION pgr_dijkstraCostMatrix(text, bigint[])
RETURNS TABLE (start_vid bigint, end_vid bigint, agg_cost float8) LANGUAGE sql STRICT
AS 'SELECT * FROM pgr_dijkstraCost($1, $2, $2)';

-- Each edge is split at its points, whose vertices are their ids negated.
CREATE FUNCTION pgr_withPointsCostMatrix(text, text, bigint[])
RETURNS TABLE (start_vid bigint, end_vid bigint, agg_cost float8) LANGUAGE sql STRICT AS $$
    SELECT * FROM pgr_dijkstraCostMatrix(format($query$
        SELECT * FROM (
            SELECT e.id, lag(vertex) OVER along AS source, vertex AS target, (at - lag(at) OVER along) * e.cost AS cost,
                   (at - lag(at) OVER along) * (to_jsonb(e.*) ->> 'reverse_cost')::float8 AS reverse_cost
            FROM (%s) AS e, LATERAL (SELECT e.source, 0 UNION ALL SELECT -pid, fraction FROM (%s) AS p WHERE edge_id = e.id UNION ALL SELECT e.target, 1) AS stops (vertex, at)
            WINDOW along AS (PARTITION BY e.id ORDER BY at)) AS pieces
        WHERE source IS NOT NULL$query$, $1, $2), $3)
$$;

CREATE FUNCTION pgr_dijkstra(text, bigint[], bigint[])
RETURNS TABLE (seq int, path_seq int, start_vid bigint, end_vid bigint, node bigint, edge bigint, cost float8, agg_cost float8) LANGUAGE sql STRICT AS $$
    WITH RECURSIVE trees AS MATERIALIZED (SELECT * FROM stand_in_trees($1, $2, true)),
    steps (root, goal, back, node, edge, cost) AS (
        SELECT root, vertex, 0, vertex, -1::bigint, 0::float8 FROM trees WHERE vertex = ANY ($3)
        UNION ALL
        SELECT root, goal, back + 1, previous, last_edge, last_cost FROM steps JOIN trees USING (root) WHERE vertex = node)
    SELECT row_number() OVER (ORDER BY root, goal, back DESC)::int, row_number() OVER route::int, root, goal, node, edge, cost, sum(cost) OVER route - cost
    FROM steps WINDOW route AS (PARTITION BY root, goal ORDER BY back DESC) ORDER BY 1
$$;

CREATE FUNCTION pgr_dijkstra(text, bigint, bigint)
RETURNS TABLE (seq int, path_seq int, node bigint, edge bigint, cost float8, agg_cost float8) LANGUAGE sql STRICT
AS 'SELECT seq, path_seq, node, edge, cost, agg_cost FROM pgr_dijkstra($1, ARRAY[$2], ARRAY[$3])';

-- A component is named by the least of the vertices that reach each other.
CREATE FUNCTION pgr_strongComponents(text) RETURNS TABLE (component bigint, node bigint) LANGUAGE sql STRICT AS $$
    WITH RECURSIVE arcs AS MATERIALIZED (SELECT * FROM stand_in_arcs($1, true)),
    reach (a, b) AS (SELECT id, id FROM arcs, unnest(ARRAY[source, target]) AS id UNION SELECT a, target FROM reach JOIN arcs ON source = b)
    SELECT min(b), a FROM (TABLE reach INTERSECT SELECT b, a FROM reach) AS both_ways GROUP BY a
$$;

-- The edges have an id, and either a line called geom or a source and a target.
CREATE FUNCTION pgr_extractVertices(edges text)
RETURNS TABLE (id bigint, in_edges bigint[], out_edges bigint[], x float8, y float8, geom geometry) LANGUAGE plpgsql AS $$
DECLARE
    has_lines boolean;
    lists text := 'array_agg(id::bigint ORDER BY id) FILTER (WHERE arrives), array_agg(id::bigint ORDER BY id) FILTER (WHERE NOT arrives)';
BEGIN
    EXECUTE format('SELECT to_jsonb(e) ? ''geom'' FROM (%s) AS e LIMIT 1', edges) INTO has_lines;
    RETURN QUERY EXECUTE format(CASE WHEN has_lines THEN
        'SELECT row_number() OVER (ORDER BY ST_X(p), ST_Y(p)), %s, ST_X(p), ST_Y(p), p
         FROM (%s) AS e, LATERAL (VALUES (ST_StartPoint(geom), false), (ST_EndPoint(geom), true)) AS ends (p, arrives) GROUP BY p'
    ELSE
        'SELECT v::bigint, %s, NULL::float8, NULL::float8, NULL::geometry
         FROM (%s) AS e, LATERAL (VALUES (source, false), (target, true)) AS ends (v, arrives) GROUP BY v'
    END, lists, edges);
END $$;
