-- Queries and conditions that are given as text see a trigger's transition tables.
SET client_min_messages = error;
\ir ../samples.psql
CREATE TABLE linked (pid bigint, edge_id bigint);
CREATE TABLE moves (LIKE homes);
INSERT INTO moves TABLE homes;

CREATE FUNCTION run() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE current_setting('test.statement');
    RETURN NULL;
END $$;
CREATE TRIGGER run AFTER UPDATE ON moves REFERENCING OLD TABLE AS "Before" NEW TABLE AS moved FOR EACH STATEMENT EXECUTE FUNCTION run();

-- What a trigger's statement finds when home 2 moves from beside edge 5 to just west of edge 4.
CREATE FUNCTION in_trigger(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    rows text;
BEGIN
    PERFORM set_config('test.statement', 'INSERT INTO linked ' || statement, true);
    UPDATE moves SET geom = ST_Point(499990, 5200150, 32632) WHERE id = 2;
    rows := (SELECT string_agg(linked::text, ' ' ORDER BY linked) FROM linked);
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
    RETURN rows;
END $$;

SELECT is(in_trigger($$SELECT pid, edge_id FROM feedlink_network('TABLE roads', 'TABLE moved', 50)$$), '(2,4)', 'the new rows');
SELECT is(in_trigger($$SELECT pid, edge_id FROM feedlink_network('TABLE roads', 'TABLE "Before"', 50)$$), '(2,5)', 'the old rows');
SELECT is(in_trigger($$SELECT pid, 0 FROM feedlink_apply('roads', $q$SELECT * FROM feedlink_network('TABLE roads', 'TABLE moved', 50)$q$)$$),
          '(2,0)', 'a call inside a query');
SELECT is(in_trigger($$SELECT pid, edge_id FROM feedlink_network('SELECT * FROM roads WHERE feedlink_version() IS NOT NULL', 'TABLE moved', 50)$$),
          '(2,4)', 'after another call has ended');
SELECT is(in_trigger($$SELECT place_id::int, edge_id::int FROM feedlink_connect('roads', 'homes', linkable => 'id IN (SELECT id FROM moved)')$$),
          '(1,2) (2,2)', 'a condition');
SELECT refuses($$SELECT in_trigger($q$SELECT 1, 1 FROM feedlink_connect('roads', 'moved')$q$)$$, '42P01', 'moved');
SELECT refuses($$SELECT feedlink_network('TABLE roads', 'TABLE moved', 50)$$, '42P01', 'moved');

CREATE FUNCTION loop_and_leave_cursor() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    link record;
    later refcursor := 'later';
BEGIN
    FOR link IN SELECT * FROM feedlink_network('TABLE roads', 'TABLE added', 50) LOOP
        INSERT INTO linked VALUES (link.pid, link.edge_id);
    END LOOP;
    OPEN later FOR SELECT pid FROM feedlink_network('TABLE roads', 'TABLE added', 50);
    RETURN NULL;
END $$;
CREATE TRIGGER loop AFTER INSERT ON moves REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION loop_and_leave_cursor();
BEGIN;
INSERT INTO moves VALUES (3, 1, ST_Point(499990, 5200150, 32632));
SELECT results_eq('TABLE linked', 'VALUES (3::bigint, 4::bigint)', 'a FOR loop');
-- Some releases of PostgreSQL close such a cursor themselves.
SELECT throws_matching('FETCH later', '"(added|later)" does not exist', 'a cursor that outlives its trigger');
ROLLBACK;
