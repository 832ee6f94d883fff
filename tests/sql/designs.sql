-- Random designs of tables. A write ends true, with no id given out twice, whatever part of a table the caller names
-- or sees. It is refused only where the design would falsify it.
SET client_min_messages = error;

-- The check itself must be able to fail.
CREATE TABLE broken AS SELECT id, source, target, 1 AS cost, 1 AS reverse_cost, geom::geometry
FROM (VALUES (1, 1, 2, 'LINESTRING(0 0,9 0)'), (1, 2, 3, 'LINESTRING(50 0,60 0)')) AS v (id, source, target, geom);
SELECT set_eq($$SELECT network_faults('TABLE broken', 'SELECT source AS id, ST_StartPoint(geom) AS geom FROM broken')$$,
              ARRAY['edge id twice: 1', 'vertex in several places: 2', 'end away from its vertex: 2', 'end away from its vertex: 3'], 'the check finds faults');

-- Two rows of streets far apart, with the higher ids in the south. The caller writes to the north.
CREATE TABLE streets AS
SELECT 10 * band + i AS id, 10 * band + i AS source, 10 * band + i + 1 AS target, (ARRAY['north', 'south'])[band + 1] AS region, 'High St' AS name,
       100::float8 AS cost, CASE i WHEN 2 THEN -1 ELSE 100 END::float8 AS reverse_cost, ST_MakeLine(ST_Point(100 * i, -900 * band), ST_Point(100 * i + 100, -900 * band)) AS geom
FROM generate_series(0, 1) AS band, generate_series(1, 3) AS i;
UPDATE streets SET id = id - 7, source = source - 6, target = target - 6 WHERE region = 'south';
CREATE ROLE north;

CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text RETURN choices[1 + floor(random() * cardinality(choices))];

CREATE FUNCTION random_design(seed int) RETURNS SETOF text LANGUAGE plpgsql AS $design$
DECLARE
    ignored text := setseed(seed / 1000.0);
    id text := pick('serial', 'int', 'bigint GENERATED ALWAYS AS IDENTITY', 'design.counted', 'numeric(9)', 'float8');
    structure text := pick('plain', 'child', 'grandchild', 'partition', 'partitioned', 'attached', 'policy', 'forced policy');
    keys text := pick('none', 'primary', 'partial', 'compound');
    vertices text := pick('none', 'foreign key', 'by name', 'lists');
    is_lagging boolean := random() < 0.3;
    shape text := pick('Geometry', 'LineStringZ', 'CompoundCurve', 'MultiCurveZ');
    habit text := pick('none', 'none', 'stamps', 'measures', 'snaps ends', 'moves lines later', 'keeps costs');
    derived text := pick('none', 'none', 'true cost', 'hours', 'cost with a toll');
    referrers text := pick('none', 'turns', 'points', 'turns and points', 'counts');
    is_harmful boolean := habit IN ('snaps ends', 'moves lines later') OR habit = 'keeps costs' AND derived NOT LIKE '%cost%'
                          OR derived = 'cost with a toll' OR referrers = 'counts';
    lines text := 'SELECT id, source, target, cost, reverse_cost, ST_LineMerge(ST_CurveToLine(geom)) AS geom FROM design.roads';
    statement text;
    is_divided boolean := structure IN ('partition', 'partitioned', 'attached');
    written text := CASE WHEN structure IN ('child', 'grandchild', 'partition', 'attached') THEN 'design.north' ELSE 'design.roads' END;
    vertex_table text := CASE vertices WHEN 'by name' THEN written || '_vertices_pgr' WHEN 'lists' THEN 'design.v' WHEN 'foreign key' THEN 'design.places' END;
    label text := concat_ws(', ', seed, id, structure, keys, vertices, shape, habit, derived, referrers, CASE WHEN is_lagging THEN 'lagging' END);
BEGIN
    CREATE SCHEMA design;
    CREATE SEQUENCE design.counter;
    CREATE DOMAIN design.counted AS int DEFAULT nextval('design.counter');
    EXECUTE format('CREATE TABLE design.roads (id %s NOT NULL, source int, target int, region text NOT NULL, name text DEFAULT %L, cost float8, reverse_cost float8, geom geometry) %s',
                   id, '', CASE WHEN is_divided THEN 'PARTITION BY LIST (region)' END);
    IF keys = 'primary' THEN
        EXECUTE format('ALTER TABLE design.roads ADD PRIMARY KEY (id %s)', CASE WHEN is_divided THEN ', region' END);
    ELSIF keys = 'partial' AND NOT is_divided THEN
        CREATE UNIQUE INDEX ON design.roads (id) WHERE cost > 1e9;
        CREATE UNIQUE INDEX ON design.roads (name) WHERE cost > 1e9;
    END IF;
    IF structure IN ('child', 'grandchild') THEN
        CREATE TABLE design.middle () INHERITS (design.roads);
        EXECUTE format('CREATE TABLE design.north () INHERITS (design.%s)', CASE structure WHEN 'child' THEN 'roads' ELSE 'middle' END);
        CREATE TABLE design.south () INHERITS (design.roads);
        INSERT INTO design.north OVERRIDING SYSTEM VALUE SELECT * FROM streets WHERE region = 'north';
        INSERT INTO design.south OVERRIDING SYSTEM VALUE SELECT * FROM streets WHERE region = 'south';
    ELSE
        IF structure = 'attached' THEN
            CREATE TABLE design.north (LIKE design.roads);
            ALTER TABLE design.roads ATTACH PARTITION design.north FOR VALUES IN ('north');
        ELSIF is_divided THEN
            CREATE TABLE design.north PARTITION OF design.roads FOR VALUES IN ('north');
        END IF;
        IF is_divided THEN CREATE TABLE design.south PARTITION OF design.roads FOR VALUES IN ('south'); END IF;
        INSERT INTO design.roads OVERRIDING SYSTEM VALUE TABLE streets;
    END IF;
    EXECUTE format('ALTER TABLE design.roads ADD changed timestamptz, ALTER geom TYPE geometry(%s) USING %s', shape,
                   CASE shape WHEN 'LineStringZ' THEN 'ST_Force3D(geom, 9)' WHEN 'CompoundCurve' THEN 'ST_ForceCurve(geom)'
                              WHEN 'MultiCurveZ' THEN 'ST_ForceCurve(ST_Multi(ST_Force3D(geom, 9)))' ELSE 'geom' END);
    IF keys = 'compound' THEN
        ALTER TABLE design.roads ADD part int;
        UPDATE design.roads AS r SET part = r.id;
        EXECUTE format('CREATE UNIQUE INDEX ON %s (region, part)', written);
    END IF;
    IF derived = 'hours' THEN
        ALTER TABLE design.roads ADD hours float8 GENERATED ALWAYS AS (cost / 3600) STORED;
    ELSIF derived <> 'none' THEN
        ALTER TABLE design.roads DROP cost;
        EXECUTE format('ALTER TABLE design.roads ADD cost float8 GENERATED ALWAYS AS (ST_Length(geom) + %s) STORED', CASE derived WHEN 'true cost' THEN 0 ELSE 9 END);
    END IF;
    IF habit <> 'none' THEN
        EXECUTE format('CREATE FUNCTION design.habit() RETURNS trigger LANGUAGE plpgsql AS %L', format('BEGIN %s; RETURN NEW; END', CASE habit
            WHEN 'stamps' THEN 'NEW.changed := now()' WHEN 'measures' THEN 'NEW.cost := ST_Length(NEW.geom)' WHEN 'keeps costs' THEN 'NEW.cost := coalesce(OLD.cost, NEW.cost)'
            WHEN 'snaps ends' THEN 'NEW.target := least(NEW.target, 4)' ELSE format('UPDATE %s SET geom = ST_Translate(geom, 0, 1) WHERE id = NEW.id', written) END));
        EXECUTE format('CREATE TRIGGER habit %s ON %s FOR EACH ROW EXECUTE FUNCTION design.habit()', CASE WHEN habit LIKE '%later' THEN 'AFTER INSERT' ELSE 'BEFORE INSERT OR UPDATE' END, written);
    END IF;
    CREATE TABLE design.turns AS SELECT i AS from_edge, i + 1 AS to_edge, 100 * i + 100 AS x FROM generate_series(1, 2) AS i WHERE referrers LIKE '%turns%';
    CREATE TABLE design.stops AS SELECT x / 100 AS edge_id, x % 100 / 100::float8 AS fraction, x FROM generate_series(110, 390, 35) AS x WHERE referrers LIKE '%points';
    CREATE TABLE design.counts AS SELECT 2 AS edge_id, 900 AS vehicles WHERE referrers = 'counts';
    IF vertices = 'lists' THEN
        CREATE TABLE design.v AS SELECT v.id, in_edges, out_edges, geom
        FROM pgr_extractVertices('SELECT id, source, target FROM streets') AS v (id, in_edges, out_edges, x, y, nothing),
             LATERAL (SELECT CASE v.id WHEN source THEN ST_StartPoint(geom) ELSE ST_EndPoint(geom) END AS geom FROM streets WHERE v.id IN (source, target) LIMIT 1) AS at;
    ELSIF vertices <> 'none' THEN
        EXECUTE format('CREATE TABLE %s (id serial %s, geom geometry, cnt int)', vertex_table, CASE vertices WHEN 'foreign key' THEN 'PRIMARY KEY' END);
        EXECUTE format('INSERT INTO %s SELECT id, geom, count(*) FROM (SELECT source, ST_StartPoint(geom) FROM streets UNION ALL SELECT target, ST_EndPoint(geom) FROM streets) AS v (id, geom) GROUP BY 1, 2', vertex_table);
        IF vertices = 'foreign key' THEN ALTER TABLE design.roads ADD FOREIGN KEY (source) REFERENCES design.places; END IF;
    END IF;
    PERFORM setval(oid, 40) FROM pg_class WHERE relkind = 'S' AND relnamespace = 'design'::regnamespace AND NOT is_lagging;
    GRANT USAGE ON SCHEMA design TO north;
    GRANT ALL ON ALL TABLES IN SCHEMA design TO north;
    GRANT ALL ON ALL SEQUENCES IN SCHEMA design TO north;
    IF written = 'design.north' THEN REVOKE ALL ON design.roads, design.south FROM north; END IF;
    IF structure LIKE '%policy' THEN
        ALTER TABLE design.roads ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON design.roads USING (region = current_user);
    END IF;
    IF structure = 'forced policy' THEN ALTER TABLE design.roads OWNER TO north, FORCE ROW LEVEL SECURITY; END IF;

    statement := format($$SET LOCAL ROLE north;
                          SELECT feedlink_apply(%L, 'SELECT * FROM feedlink_network(''SELECT * FROM %1$s'',
                              ''SELECT i AS id, ST_Point(50 * i, 5 + i) AS geom FROM generate_series(1, 9) AS i'', 100, slack => 9)');
                          RESET ROLE$$, written);
    IF is_harmful THEN
        RETURN NEXT refuses(statement, '22023', 'feedlink_graph') || ' ' || label;
        DROP SCHEMA design CASCADE;
        RETURN;
    END IF;
    RETURN NEXT writes_soundly(statement, lines, 'SELECT id, geom FROM ' || vertex_table, label);
    RETURN NEXT is_empty(format($$WITH e AS (%s)
        SELECT x FROM design.turns LEFT JOIN e AS a ON a.id = from_edge LEFT JOIN e AS b ON b.id = to_edge
        WHERE (a.target = b.source AND ST_X(ST_EndPoint(a.geom)) = x) IS NOT TRUE
        UNION ALL SELECT x FROM design.stops LEFT JOIN e ON id = edge_id WHERE NOT near(ST_X(ST_LineInterpolatePoint(geom, fraction)), x, 1e-9)
        UNION ALL SELECT id FROM e WHERE ST_ZMin(geom) <> %s$$, lines, CASE WHEN shape LIKE '%Z' THEN 9 ELSE 0 END), 'turns, stops and heights: ' || label);
    RETURN NEXT is((SELECT sum(cost) FROM design.roads WHERE name = 'High St'), 600::float8, 'pieces keep their name: ' || label);
    IF vertices = 'lists' THEN
        RETURN NEXT set_eq('SELECT id, in_edges, out_edges FROM design.v',
                           $$SELECT id, in_edges, out_edges FROM pgr_extractVertices('SELECT id::int, source, target FROM design.roads ORDER BY id')$$, 'lists: ' || label);
    ELSIF vertices <> 'none' THEN
        RETURN NEXT set_eq('SELECT id, cnt FROM ' || vertex_table, 'SELECT v, count(*)::int FROM design.roads, unnest(ARRAY[source, target]) AS v GROUP BY v', 'counts: ' || label);
    END IF;
    DROP SCHEMA design CASCADE;
END $design$;

SELECT format('SELECT random_design(%s)', seed) FROM generate_series(1, 240) AS seed \gexec
DROP ROLE north;

CREATE TABLE full_up (id int2 PRIMARY KEY, source int, target int, geom geometry);
INSERT INTO full_up VALUES (32767, 1, 2, 'LINESTRING(0 0,10 0)');
SELECT refuses($$SELECT feedlink_apply('full_up', 'SELECT 1 pid, 32767 edge_id, 0.5 fraction, ''LINESTRING(5 5,5 0)''::geometry link')$$, '22023', 'no ids left in id');
