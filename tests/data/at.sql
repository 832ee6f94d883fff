SET client_min_messages = error;
\ir agreement.psql

SELECT cmp_ok(avg(has_same_edges::int), '>=', 0.98, format('%s, %s: the edges of feedlink_graph', place, places)) FROM agreement GROUP BY place, places;

-- The edges of each strongly connected component but the longest that has 1 km of road, by pgRouting.
CREATE VIEW edges AS
SELECT 'liechtenstein' AS place, id, source, target, cost FROM liechtenstein.edges UNION ALL SELECT 'helsinki', id, source, target, cost FROM helsinki.edges;
CREATE TABLE components AS
SELECT place, node, component FROM unnest('{liechtenstein, helsinki}'::text[]) AS place, pgr_strongComponents(format('TABLE %I.edges', place));
CREATE TABLE large_islands AS
SELECT * FROM (SELECT e.place, array_agg(id::text) AS edges, sum(cost) AS length, rank() OVER (PARTITION BY e.place ORDER BY sum(cost) DESC)
               FROM edges AS e JOIN components AS a ON (a.place, a.node) = (e.place, source)
               JOIN components AS b ON (b.place, b.node, b.component) = (e.place, target, a.component) GROUP BY e.place, a.component) AS ranked
WHERE rank > 1 AND length >= 1000;
SELECT all_hold($$SELECT (own_status, own_edge) IS NOT DISTINCT FROM (graph_status, graph_edge)
                         OR EXISTS (SELECT FROM large_islands AS i WHERE i.place = a.place AND own_edge = ANY (edges))
                  FROM agreement AS a$$, 'the shortest link and the status differ only on a large island');
