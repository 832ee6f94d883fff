-- Rows of other tables that refer to a cut edge stay true, or the write is refused.
-- Edge 1 keeps its first 100; the other 300 become edge 6, from the new vertex 5.
\ir ../writing_check.psql

SELECT leaves('turns by edges', 'CREATE TABLE bans AS SELECT * FROM (VALUES (1, 2), (2, 1), (4, 1), (2, 3), (1, 3)) AS v (from_edge, to_edge)',
              'TABLE bans', '(1,3) (2,3) (2,6) (4,1) (6,2)');
SELECT leaves('pgRouting''s restrictions', $$CREATE TABLE restrictions AS SELECT 9 AS cost, path::bigint[] FROM unnest('{"{1,2}","{4,1,2}","{2,1,4}"}'::text[]) AS path$$,
              'SELECT path::text FROM restrictions', '("{2,6,1,4}") ("{4,1,6,2}") ("{6,2}")');
SELECT leaves('and its older ones', $$CREATE TABLE restrictions AS SELECT * FROM (VALUES (1, 100, 2, '1'), (2, 100, 2, '1, 4')) AS v (rid, to_cost, target_id, via_path)$$,
              'SELECT target_id, via_path FROM restrictions', '(2,6) (2,"6, 1, 4")');
SELECT leaves('turns by vertices', 'CREATE TABLE turn_restrictions AS SELECT * FROM (VALUES (1, 2, 3), (4, 1, 2), (1, 2, 1)) AS v (from_node, via_node, to_node)',
              'TABLE turn_restrictions', '(4,1,5) (5,2,3) (5,2,5)');
SELECT leaves('ids with spaces', $$ALTER TABLE e ALTER id TYPE text USING source || ' ' || target; CREATE TABLE turns AS SELECT '1 2' AS ib_link_id, '2 3' AS ob_link_id$$,
              'SELECT a.source, a.target, ob_link_id FROM turns JOIN e AS a ON a.id = ib_link_id', '(5,2,"2 3")');
SELECT leaves('a U-turn at its junction', 'CREATE TABLE turns AS SELECT 1 AS from_edge, 1 AS to_edge, 2 AS via', 'TABLE turns', '(6,6,2)');
SELECT is_refused('CREATE TABLE turns AS SELECT 1 AS from_edge, 1 AS to_edge', 'edge 1 cannot be split: own.turns .* meet at both ends.*feedlink_graph');
SELECT is_refused('CREATE TABLE turns AS SELECT 4 AS from_edge, 1 AS via_edge, 2 AS to_edge', 'no room for all the pieces');
SELECT leaves('routes', $$CREATE TABLE buses AS SELECT '[2, 1]'::jsonb AS edges; CREATE TABLE walks AS SELECT '1;2;3' AS nodes$$,
              'SELECT edges::text, nodes FROM buses, walks', '("[2, 6, 1]",1;5;2;3)');

SELECT leaves('points by fraction', 'CREATE TABLE poi AS SELECT pid, 1 AS edge_id, fraction::float8 FROM (VALUES (1, 0.125), (2, 0.625), (3, 1)) AS v (pid, fraction)',
              'TABLE poi', '(1,1,0.5) (2,6,0.5) (3,6,1)');
SELECT leaves('by metres, with a compound key', $$
    DROP TABLE e; CREATE TABLE e (LIKE square, region int, PRIMARY KEY (id, region)) PARTITION BY LIST (region);
    CREATE TABLE e1 PARTITION OF e DEFAULT; INSERT INTO e SELECT *, 1 FROM square;
    CREATE TABLE stops (street int, region int, metres float8, FOREIGN KEY (street, region) REFERENCES e); INSERT INTO stops VALUES (1, 1, 320)$$,
    'TABLE stops', '(6,1,220)');
SELECT leaves('by geometry', 'CREATE TABLE signs AS SELECT 1 AS edge_id, ST_Point(x, 3) AS geom FROM unnest(ARRAY[50, 300]) AS x', 'SELECT edge_id, ST_X(geom) FROM signs', '(1,50) (6,300)');

\set gmns 'ALTER TABLE e RENAME id TO link_id; ALTER TABLE e RENAME source TO from_node_id; ALTER TABLE e RENAME target TO to_node_id; ALTER TABLE e ADD directed bool DEFAULT false;'
\set lanes 'CREATE TABLE lane AS SELECT link_id AS lane_id, link_id, 1 AS lane_num FROM e WHERE link_id < 3;'
SELECT leaves('lanes', :'gmns' || :'lanes', 'TABLE lane', '(1,1,1) (2,2,1) (3,6,1)');
SELECT is_refused(:'gmns' || :'lanes' || 'CREATE TABLE lane_tod AS SELECT 1 AS lane_id, 7 AS hour', 'those that refer to them in turn');
SELECT leaves('segments, from either end', :'gmns' || 'CREATE TABLE segment AS SELECT * FROM (VALUES (1, 1, 1, 70, 400), (2, 1, 2, 310, 350)) AS v (segment_id, link_id, ref_node_id, start_lr, end_lr)',
              'TABLE segment', '(1,1,1,70,100) (2,1,5,10,50) (3,6,5,0,300)');
SELECT leaves('in the unit that is stated', :'gmns' || $$CREATE TABLE config AS SELECT 'feet' AS short_length; CREATE TABLE location AS SELECT 1 AS link_id, 1 AS ref_node_id, 350 AS lr$$,
              'TABLE location', '(6,5,22)');
SELECT is_refused(:'gmns' || 'CREATE TABLE location AS SELECT 1 AS link_id, 1000 AS lr', 'own.location refers to it.*metres along the edge');
SELECT is_refused('CREATE TABLE crashes (street int REFERENCES e, hurt int); INSERT INTO crashes VALUES (1, 2)', 'own.crashes refers to it.*feedlink_graph.*get a copy');
SELECT leaves('an edge that is not cut', 'CREATE TABLE crashes (street int REFERENCES e, hurt int); INSERT INTO crashes VALUES (2, 2)', 'TABLE crashes', '(2,2)');
SELECT is_refused($$ALTER TABLE e ADD code text UNIQUE; UPDATE e SET code = 'c' || id; CREATE TABLE works (code text REFERENCES e (code)); INSERT INTO works VALUES ('c1')$$, 'own.works refers to it');
SELECT is_refused('CREATE TABLE scenario AS TABLE e; CREATE TABLE turns AS SELECT 1 AS from_edge, 2 AS to_edge', 'fit own.scenario as well.*about these edges');
SELECT leaves('a backup is no rival', 'CREATE TABLE e_backup AS TABLE e; CREATE TABLE turns AS SELECT 1 AS from_edge, 2 AS to_edge',
              'SELECT turns.*, (SELECT count(*) FROM (TABLE e_backup INTERSECT TABLE square) AS same) FROM turns', '(6,2,4)');

\set turns 'CREATE TABLE turns AS SELECT 1 AS from_edge, 2 AS to_edge; GRANT ALL ON e, p TO pg_monitor;'
SELECT is_refused(:'turns' || 'GRANT SELECT ON turns TO pg_monitor; SET LOCAL ROLE pg_monitor', 'you may not change its rows');
SELECT is_refused(:'turns' || 'ALTER TABLE turns ADD FOREIGN KEY (from_edge) REFERENCES e; SET LOCAL ROLE pg_monitor', 'you may not read all of its rows');
SELECT is_refused(:'turns' || $$CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN OLD; END';
                                CREATE TRIGGER keep BEFORE UPDATE ON turns FOR EACH ROW EXECUTE FUNCTION keep()$$, 'does not store the new ids');
SELECT is_refused(:'turns' || format($$CREATE FUNCTION revert() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN UPDATE turns SET from_edge = 1 WHERE from_edge <> 1; RETURN NULL; END';
                                       CREATE CONSTRAINT TRIGGER revert AFTER UPDATE ON turns INITIALLY %s FOR EACH ROW EXECUTE FUNCTION revert()$$, timing), 'does not store the new ids')
FROM unnest(ARRAY['IMMEDIATE', 'DEFERRED']) AS timing;

SELECT leaves('unrelated tables', $$CREATE TABLE staff AS SELECT i AS id, i + 1 AS boss, i + 2 AS room FROM generate_series(1, 2) AS i;
                                    CREATE TABLE bookmarks AS SELECT 1 AS link_id, 'news' AS title; CREATE TABLE mail AS SELECT 1 AS from_user, 2 AS to_user;
                                    CREATE TABLE tax_returns AS SELECT 1 AS person, 2 AS year$$,
              'SELECT * FROM staff, bookmarks, mail, tax_returns WHERE id = 1', '(1,2,3,1,news,1,2,1,2)');
SELECT leaves('results of earlier calls', $$CREATE TABLE found AS SELECT * FROM feedlink_connect('e', 'p'); CREATE TABLE few AS SELECT edge_id, length FROM found;
                                            CREATE TABLE trip AS SELECT * FROM pgr_dijkstra('SELECT *, 1 AS cost FROM e', 1, 2)$$,
              'SELECT found.edge_id, fraction, edge FROM found, trip WHERE trip.seq = 1', '(1,0.25,1)');
SELECT leaves('the layout shows what was found', 'CREATE TABLE turns AS SELECT 1 AS from_edge, 2 AS to_edge',
              $$SELECT feedlink_layout('e', feedlink_layout('e')) -> 'references' = '{"own.turns": {"kind": "turn", "edges": ["from_edge", "to_edge"]}}'$$, '(t)');
