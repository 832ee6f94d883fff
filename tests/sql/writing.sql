-- A write leaves the table true, or changes nothing.
\ir ../writing_check.psql

CREATE FUNCTION with_trigger(timing text, body text, on_table text DEFAULT 'e') RETURNS text
RETURN format($$CREATE FUNCTION act() RETURNS trigger LANGUAGE plpgsql AS %L; CREATE TRIGGER act %s ON %s FOR EACH ROW EXECUTE FUNCTION act();$$,
              'BEGIN ' || body || '; RETURN NEW; END', timing, on_table);
\set costs 'ALTER TABLE e ADD cost float8, ADD length float8, ADD oneway text, ADD changed timestamptz; UPDATE e SET cost = 40, length = 400, oneway = ''yes'';'
\set always 'BEFORE INSERT OR UPDATE'
\set vertices 'CREATE TABLE e_vertices_pgr AS SELECT source AS id, ARRAY[(id + 2) % 4 + 1] AS in_edges, 2 AS cnt, ST_StartPoint(geom) AS geom FROM e;'

-- What is stored is read back.
SELECT is_refused(with_trigger(:'always', 'NEW.source := least(NEW.source, 4)'), 'stored 4 in source of a link to edge 1, in place of 6.*feedlink_graph');
SELECT is_refused(with_trigger('AFTER INSERT', 'UPDATE e SET target = 1 WHERE id = NEW.id'), 'stored 1 in target');
SELECT is_refused(with_trigger(:'always', 'NEW.geom := ST_SnapToGrid(NEW.geom, 7)'), 'did not keep the line');
SELECT is_refused(with_trigger('AFTER INSERT', 'DELETE FROM e WHERE id = NEW.id'), 'did not keep the line');
SELECT is_refused(:'costs' || with_trigger('BEFORE UPDATE', 'NEW.cost := OLD.cost'), 'cost adds up to 70, in place of 40');
SELECT is_refused(:'costs' || with_trigger('BEFORE INSERT', $$NEW.oneway := 'no'$$), 'stored no in oneway of a piece of edge 1');
SELECT is_refused('ALTER TABLE e ADD cost float8 GENERATED ALWAYS AS (ST_Length(geom) + 30) STORED', 'cost adds up to 460, in place of 430');
SELECT is_refused('ALTER TABLE e DROP CONSTRAINT e_pkey;' || with_trigger('BEFORE UPDATE', 'NEW.id := 99'), 'the id of a piece of edge 1');
SELECT is_refused(:'vertices' || with_trigger('BEFORE INSERT', 'NEW.geom := ST_Translate(NEW.geom, 1, 0)', 'e_vertices_pgr'), 'did not keep vertex 5');
SELECT is_refused(:'vertices' || with_trigger('AFTER INSERT', 'UPDATE e_vertices_pgr SET cnt = coalesce(cnt, 0) + 1 WHERE id IN (NEW.source, NEW.target)'), 'edges in "cnt" of vertex');
SELECT leaves('stamps, recomputed lengths and audits are harmless', :'costs' || :'vertices' || 'CREATE TABLE audit (what text); UPDATE e SET length = 1; ALTER TABLE e DROP id;'
              || with_trigger(:'always', 'NEW.changed := now(); NEW.length := round(ST_Length(NEW.geom)); NEW.geom := ST_Multi(NEW.geom); INSERT INTO audit VALUES (TG_OP)'),
              'SELECT cost, length FROM e WHERE changed IS NOT NULL', '(8,80) (10,100) (30,300)');
SELECT leaves('a generated cost has what it needs', 'ALTER TABLE e ADD pace float8; UPDATE e SET pace = 10; ALTER TABLE e ADD cost float8 GENERATED ALWAYS AS (ST_Length(geom) / pace) STORED',
              'SELECT cost FROM e, r WHERE id = link_id::int', '(8)');
SELECT start_afresh('ALTER TABLE e ADD cost float8 GENERATED ALWAYS AS (ST_Length(geom)) STORED; CREATE TABLE z AS SELECT id, ST_Expand(ST_Point(400 * id - 400, 200), 190, 290) AS geom FROM generate_series(1, 2) AS id');
CREATE TABLE own.r AS SELECT * FROM feedlink_zones('own.e', 'own.z', write => true);
SELECT all_hold('SELECT near(cost, cost_out, 1e-6) FROM own.r JOIN own.e ON id = link_id::int', 'connectors that cost their length suit a generated cost');

-- A trigger that waits for the commit is read back too, and still waits.
CREATE FUNCTION with_deferred_trigger(name text, body text, on_table text DEFAULT 'e') RETURNS text
RETURN format($$CREATE FUNCTION %1$I() RETURNS trigger LANGUAGE plpgsql AS %2$L;
                CREATE CONSTRAINT TRIGGER %1$I AFTER INSERT ON %3$s INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION %1$I();$$,
              name, 'BEGIN ' || body || '; RETURN NULL; END', on_table);
SELECT with_deferred_trigger('Move end', 'UPDATE e SET target = 1 WHERE id = NEW.id') AS moves_end,
       'CREATE TABLE permits (id int);' || with_deferred_trigger('a_permit', $$IF NOT EXISTS (TABLE own.permits) THEN RAISE 'no permit'; END IF$$) AS needs_permit,
       'CREATE TABLE audit (id int);' || with_deferred_trigger('log', 'INSERT INTO own.audit VALUES (NEW.id)') AS audits \gset
SELECT is_refused(:'moves_end', 'stored 1 in target');
SELECT is_refused(:'needs_permit' || :'moves_end', 'stored 1 in target');
SELECT is_refused(:'vertices' || with_deferred_trigger('forget', 'DELETE FROM e_vertices_pgr WHERE id = NEW.id', 'e_vertices_pgr'), 'did not keep vertex 5');
SELECT is_refused('CREATE TABLE queue (id int);' || with_trigger('AFTER INSERT', 'INSERT INTO queue VALUES (NEW.id)')
                  || with_deferred_trigger('work', 'DELETE FROM e WHERE id = NEW.id', 'queue'), 'did not keep the line');
SELECT start_afresh(:'needs_permit' || :'audits');
BEGIN;
CREATE TABLE own.r AS SELECT * FROM feedlink_connect('own.e', 'own.p', true);
INSERT INTO own.e VALUES (99, 1, 3, 'LINESTRING(0 0,400 400)');
SELECT all_hold('SELECT count(*) = 0 FROM own.audit', 'deferred triggers stay deferred, for feedlink''s rows and for later ones');
INSERT INTO own.permits VALUES (1);
COMMIT;
SELECT all_hold($$SELECT array_agg(id ORDER BY id) = '{5,6,99}' FROM own.audit$$, 'the commit runs them once for each row');

\set as_other 'GRANT ALL ON e, p TO pg_monitor; SET LOCAL ROLE pg_monitor'
SELECT is_refused(:'vertices' || :'as_other', 'permission denied for table e_vertices_pgr', '42501');
SELECT is_refused(:'vertices' || $$ALTER TABLE e_vertices_pgr ADD author name DEFAULT current_user, ENABLE ROW LEVEL SECURITY; GRANT ALL ON e_vertices_pgr TO pg_monitor;
    CREATE POLICY reads ON e_vertices_pgr FOR SELECT USING (true); CREATE POLICY writes ON e_vertices_pgr USING (author = current_user);$$ || :'as_other', 'e_vertices_pgr took 2 of 3 rows');
SELECT leaves('a link passes its edge''s policy', $$ALTER TABLE e ADD tenant name, ENABLE ROW LEVEL SECURITY; UPDATE e SET tenant = 'pg_monitor';
    CREATE POLICY own ON e USING (tenant = current_user);$$ || :'as_other', 'SELECT count(tenant) FROM e', '(6)');

-- Designs of tables.
\set child 'CREATE TABLE north (note text) INHERITS (e); WITH moved AS (DELETE FROM e RETURNING *) INSERT INTO north SELECT *, ''old'' FROM moved;'
SELECT leaves('rows stay in their child table', :'child', 'SELECT count(DISTINCT id), count(note) FROM north', '(6,5)');
SELECT is_refused(:'child' || 'ALTER TABLE north ADD minutes real', 'has the column minutes.*Write to own.north itself');
SELECT leaves('a partition by an expression', $$DROP TABLE e; CREATE TABLE e (LIKE square, region text) PARTITION BY LIST (lower(region));
    CREATE TABLE north PARTITION OF e FOR VALUES IN ('north'); INSERT INTO e SELECT *, 'North' FROM square$$, 'SELECT count(*) FROM north', '(6)');
SELECT leaves('a lagging sequence is moved on', 'ALTER TABLE e ALTER id ADD GENERATED BY DEFAULT AS IDENTITY;' || :'as_other',
              $$SELECT max(id), nextval(pg_get_serial_sequence('e', 'id')) FROM e$$, '(6,7)');
SELECT is_refused('ALTER TABLE e ALTER id ADD GENERATED BY DEFAULT AS IDENTITY (MAXVALUE 3)', 'ids that are in use.*setval');
SELECT leaves('straight lines in a column of ' || type, format('ALTER TABLE e ALTER geom TYPE geometry(%s) USING %s', type, conversion),
              'SELECT count(*), sum(ST_Length(geom)) FROM e', '(6,1680)')
FROM (VALUES ('CompoundCurveZ', 'ST_ForceCurve(ST_Force3D(geom))'), ('MultiCurve', 'ST_ForceCurve(ST_Multi(geom))'),
             ('CircularString', $$replace(ST_AsText(ST_Segmentize(geom, 200)), 'LINE', 'CIRCULAR')::geometry$$)) AS v (type, conversion);
SELECT leaves('arcs stay arcs: ' || line, format($$UPDATE e SET geom = %L WHERE id = 1; CREATE TABLE e_before AS TABLE e; TRUNCATE p;
                  INSERT INTO p SELECT i, ST_Point(200 + 230 * cos(i), -230 * abs(sin(i))) FROM generate_series(1, 4) AS i$$, line),
              $$SELECT count(*), abs(sum(ST_Length(ST_CurveToLine(e.geom, 9999))) / min(ST_Length(ST_CurveToLine(old.geom, 9999))) - 1) < 1e-7, bool_and(ST_HasArc(e.geom))
                FROM e, e_before AS old WHERE old.id = 1 AND e.id NOT IN (2, 3, 4) AND e.id NOT IN (SELECT link_id::int FROM r)$$, '(5,t,t)', 'slack => 9')
FROM unnest(ARRAY['CIRCULARSTRING(0 0,200 -200,400 0)', 'CIRCULARSTRING(400 0,320 -160,0 0)', 'COMPOUNDCURVE((0 0,0 -9),CIRCULARSTRING(0 -9,80 -169,400 -9),(400 -9,400 0))']) AS line;

-- Links meet nothing but their road.
SELECT leaves('both sides of a street are cut', $$TRUNCATE e; INSERT INTO e VALUES (1, 1, 2, 'LINESTRING(0 -1.5,400 -1.5)'), (2, 2, 1, 'LINESTRING(400 1.5,0 1.5)');
                                                   INSERT INTO p VALUES (2, 'POINT(100 80)')$$,
              'SELECT source, target, ST_Length(geom) FROM e WHERE source < target OR source = 2', '(1,3,100) (2,3,300) (3,4,78.5) (3,5,78.5)', 'slack => 9');
SELECT leaves('links do not join at a corner', $$ALTER TABLE e DROP source, DROP target; CREATE TABLE o AS SELECT ST_MakeEnvelope(-900, -20, 105, -10) AS geom;
                                                  INSERT INTO p VALUES (2, 'POINT(90 -40)'), (3, 'POINT(80 -40)')$$,
              $$SELECT count(*) > 3, count(*) = count(DISTINCT d.geom), bool_or(ST_Relate(e.geom, o.geom, 'T********')) FROM e, o, ST_DumpPoints(ST_RemoveRepeatedPoints(e.geom)) AS d WHERE ST_Y(d.geom) < 0$$,
              '(t,t,f)', $$obstacles => 'o', slack => 9$$);

-- A second call repairs.
\set classes 'ALTER TABLE e ADD highway text DEFAULT ''residential'';'
\set first 'CREATE TABLE earlier AS SELECT * FROM feedlink_connect(''e'', ''p'', true, slack => 9);'
SELECT leaves('a link that leads nowhere is replaced, from the same vertex', :'classes' || :'first' || 'DELETE FROM e WHERE id IN (1, 6)',
              $$SELECT r.status, r.vertex_id = earlier.vertex_id, agg_cost > 0 FROM r, earlier, pgr_dijkstraCost('SELECT *, 1 AS cost FROM e', 3, r.vertex_id::int, false)$$, '(linked,t,t)');
SELECT leaves('a building keeps its link', :'classes' || 'UPDATE p SET geom = ST_Expand(geom, 5);' || :'first' || 'UPDATE p SET geom = ST_Translate(geom, 0.4, 0.3)',
              'SELECT status, (SELECT count(*) FROM e) FROM r', '(on_network,6)');
SELECT leaves('a village takes no link from its houses', :'classes' || $$INSERT INTO p VALUES (2, 'POINT(150 -70)');$$ || :'first' || 'DELETE FROM p WHERE id = 2; UPDATE p SET geom = ST_MakeEnvelope(0, -99, 260, -9)',
              'SELECT status FROM r', '(linked)');
SELECT leaves('a motorway under a place is not cut', :'classes' || $$ALTER TABLE e DROP source, DROP target; INSERT INTO e VALUES (0, 'LINESTRING(0 0,0 -80,300 -80)', 'motorway');$$ || :'first',
              $$SELECT status, (SELECT count(*) FROM e WHERE highway = 'motorway') FROM r$$, '(on_network,1)');
SELECT leaves('a place that is a vertex keeps it: ' || at, :'vertices' || format('UPDATE p SET geom = %L; INSERT INTO e_vertices_pgr SELECT 77, NULL, 0, geom FROM p', at),
              $$SELECT vertex_id, cnt, (SELECT count(*) FROM network_faults('TABLE e', 'TABLE e_vertices_pgr')) FROM r, e_vertices_pgr WHERE id = 77$$, expected)
FROM (VALUES ('POINT(100 -80)', '(77,1,0)'), ('POINT(100 0)', '(77,2,0)')) AS v (at, expected);

SELECT leaves('a link starts at the height of its place: ' || z, format('UPDATE e SET geom = ST_Force3D(geom, 407); UPDATE p SET geom = ST_Force3D(geom, %s)', z),
              'SELECT ST_Z(ST_StartPoint(geom)), ST_Z(ST_EndPoint(geom)) FROM e, r WHERE id = link_id::int', expected)
FROM (VALUES (412, '(412,407)'), (0, '(407,407)')) AS v (z, expected);
SELECT leaves('beside a long edge in lon/lat, a link is as long as it is drawn',
              $$TRUNCATE e; INSERT INTO e VALUES (1, 1, 2, 'SRID=4326;LINESTRING(10 60,11 60)'); UPDATE p SET geom = 'SRID=4326;POINT(10.5 59.999)'$$,
              'SELECT near(r.length, ST_Length(geom::geography), 1e-6) FROM e, r WHERE id = link_id::int', '(t)');

-- A link is known for one afterwards, and passes what roads pass. The second place is beside the first one's link.
\set second 'UPDATE p SET geom = ''POINT(110 -70)'''
\set kinds 'CREATE TABLE kinds (kind text PRIMARY KEY); INSERT INTO kinds VALUES (''default'');'
\set keyed 'ALTER TABLE e ADD link_type text REFERENCES kinds; UPDATE e SET link_type = ''default'';'
SELECT leaves('a link is no road: ' || name, setup || :'first' || :'second', format('SELECT round(length), (SELECT %s FROM e, earlier WHERE id = link_id::int) FROM r', shown), expected, 'slack => 9')
FROM (VALUES ('no class', '', 'ST_NPoints(geom)', '(70,4)'),
             ('a class', :'classes', 'highway || ST_NPoints(geom)', '(70,connector2)'),
             ('a table of classes', :'kinds' || :'keyed' || $$INSERT INTO kinds VALUES ('centroid_connector');$$, 'link_type', '(70,centroid_connector)'),
             ('one with no class for links', :'kinds' || :'keyed', 'link_type', '(70,default)'),
             ('curves', 'ALTER TABLE e ALTER geom TYPE geometry(CompoundCurve) USING ST_ForceCurve(geom);', 'ST_NPoints(geom)', '(70,4)'),
             ('flags', $$ALTER TABLE e ADD ar_auto char, ADD paved bool; UPDATE e SET ar_auto = 'Y', paved = true;$$, 'ar_auto || paved::text', '(70,Ytrue)')) AS v (name, setup, shown, expected);
SELECT leaves('links have the habits of the table''s own', $$ALTER TABLE e RENAME id TO link_id; ALTER TABLE e RENAME source TO a_node; ALTER TABLE e RENAME target TO b_node;
    ALTER TABLE e ADD link_type text DEFAULT 'local', ADD capacity_ab int DEFAULT 400; INSERT INTO e VALUES (9, 9, 3, 'LINESTRING(500 500,400 400)', 'centroid_connector', 99999)$$,
    'SELECT capacity_ab FROM e, r WHERE e.link_id = r.link_id::int', '(99999)');
SELECT leaves('a second mode starts from the same vertex', $$ALTER TABLE e ADD modes text; UPDATE e SET modes = CASE id WHEN 1 THEN 'bike' ELSE 'car,bike' END;
    CREATE TABLE earlier AS SELECT * FROM feedlink_connect('e', 'p', true, layout => '{"mode": "bike"}')$$,
    'SELECT r.vertex_id = earlier.vertex_id, modes FROM e, r, earlier WHERE id = r.link_id::int', '(t,"car,bike")', $$layout => '{"mode": "car"}'$$);
SELECT leaves('a link has modes both ways', $$ALTER TABLE e ADD tsysset text, ADD r_tsysset text; UPDATE e SET tsysset = 'CAR', r_tsysset = CASE WHEN id > 1 THEN 'CAR' END$$,
    'SELECT tsysset, r_tsysset FROM e, r WHERE id = link_id::int', '(CAR,CAR)');
