-- The stand-in gives what pgRouting gives, on a graph with one-way edges, parallel edges and several components.
CREATE SCHEMA stand_in;
SET search_path = stand_in, public;
\ir pgrouting--stand_in.sql

SELECT FROM setseed(0.5) \g /dev/null
CREATE TABLE e AS
SELECT id, source, target, cost, reverse_cost, ST_MakeLine(ST_Point(source % 7, source), ST_Point(target % 7, target)) AS geom
FROM (SELECT id, 3 * (60 * random())::int - 20 AS source, 3 * (60 * random())::int - 20 AS target, random() - 0.1 AS cost, random() - 0.5 AS reverse_cost
      FROM generate_series(1, 130) AS id) AS drawn WHERE source <> target;
SELECT array_agg(DISTINCT source) AS ids FROM e \gset

CREATE FUNCTION agrees(columns text, call text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT isnt_empty(format('SELECT FROM public.%s', call), 'pgRouting has rows') UNION ALL
    SELECT bag_eq(format('SELECT %s FROM stand_in.%s', columns, call), format('SELECT %s FROM public.%s', columns, call), left(call, 40))
$$;

SELECT agrees('start_vid, end_vid, agg_cost::float4', format($$pgr_dijkstraCost('TABLE e', %1$L::bigint[], %1$L::bigint[], %s)$$, :'ids', directed))
FROM unnest('{true,false}'::text[]) AS directed;
SELECT agrees('start_vid, end_vid, agg_cost::float4', format($$pgr_dijkstraCostMatrix('SELECT id, source, target, cost FROM e', %L::bigint[])$$, :'ids'));
SELECT agrees('seq, path_seq, start_vid, end_vid, node, edge, cost, round(agg_cost::numeric, 9)', format($$pgr_dijkstra('TABLE e', %1$L::bigint[], %1$L::bigint[])$$, :'ids'));
SELECT agrees('start_vid, end_vid, agg_cost::float4', $$pgr_withPointsCostMatrix('SELECT * FROM e WHERE least(source, target) > 0',
    'SELECT id AS pid, id AS edge_id, 0.3::float8 AS fraction FROM e WHERE least(source, target) > 0 AND id < 30',
    ARRAY(SELECT -id::bigint FROM e WHERE least(source, target) > 0 AND id < 30))$$);
SELECT agrees('component, node', $$pgr_strongComponents('TABLE e')$$);
SELECT agrees('*', $$pgr_extractVertices('SELECT id, geom FROM e')$$);
SELECT agrees('*', $$pgr_extractVertices('SELECT id, source, target FROM e')$$);
