-- Inputs on which a method could take the square of their size. Each figure is the time at ten times the size, over
-- that at the size named, unless it names another peer.
CREATE SCHEMA growth;
SET search_path = growth, public;

CREATE FUNCTION call(name text, edges text, places text, more text DEFAULT '') RETURNS text
RETURN format('SELECT count(*) FROM %s(%L, %L%s)', name, edges, places, more);

CREATE FUNCTION scattered(count int, area geometry) RETURNS TABLE (id int, geom geometry)
BEGIN ATOMIC SELECT path[1], geom FROM ST_Dump(ST_GeneratePoints(area, count, 1)); END;

CREATE FUNCTION grid(blocks int) RETURNS TABLE (id int, source int, target int, highway text, cost float8, reverse_cost float8, geom geometry)
BEGIN ATOMIC
    SELECT row_number() OVER ()::int, 1000 * x + y, 1000 * (x + dx) + y + dy, 'residential', 100, 100,
           ST_MakeLine(ST_Point(5e5 + 100 * x, 52e5 + 100 * y, 32632), ST_Point(5e5 + 100 * (x + dx), 52e5 + 100 * (y + dy), 32632))
    FROM generate_series(0, blocks) AS x, generate_series(0, blocks) AS y, (VALUES (1, 0), (0, 1)) AS steps (dx, dy)
    WHERE x + dx <= blocks AND y + dy <= blocks;
END;

-- One place, 3 km from a road, with houses between.
CREATE TABLE far_road AS SELECT 1 AS id, 'LINESTRING(-1000 3000,1000 3000)'::geometry AS geom;
CREATE TABLE hut AS SELECT 1 AS id, ST_Point(3, 0) AS geom;
CREATE FUNCTION houses(count int) RETURNS TABLE (geom geometry)
BEGIN ATOMIC
    SELECT ST_Rotate(ST_Expand(geom, 5), id, geom) FROM scattered(count, ST_MakeEnvelope(-1500, 50, 1500, 2950));
END;
CREATE TABLE houses AS SELECT * FROM houses(2000);
CREATE TABLE houses_10 AS SELECT * FROM houses(20000);
SELECT compare('A remote place among 2,000 houses', call('feedlink_connect', 'far_road', 'hut', ', obstacles => ''houses_10'''),
               call('feedlink_connect', 'far_road', 'hut', ', obstacles => ''houses'''), 1);

-- Buildings in rows, in one block, as their own obstacles.
CREATE FUNCTION block(side int) RETURNS TABLE (id int, geom geometry)
BEGIN ATOMIC SELECT 1, ST_Boundary(ST_MakeEnvelope(0, 0, 25 * side, 25 * side)); END;
CREATE FUNCTION buildings(side int) RETURNS TABLE (id int, geom geometry)
BEGIN ATOMIC
    SELECT side * x + y, ST_MakeEnvelope(25 * x + 5, 25 * y + 5, 25 * x + 20, 25 * y + 20) FROM generate_series(0, side - 1) AS x, generate_series(0, side - 1) AS y;
END;
CREATE TABLE block AS SELECT * FROM block(10);
CREATE TABLE block_10 AS SELECT * FROM block(32);
CREATE TABLE buildings AS SELECT * FROM buildings(10);
CREATE TABLE buildings_10 AS SELECT * FROM buildings(32);
SELECT compare('100 buildings in one block, as their own obstacles', call('feedlink_connect', 'block_10', 'buildings_10', ', obstacles => ''buildings_10'''),
               call('feedlink_connect', 'block', 'buildings', ', obstacles => ''buildings'''), 5);
CREATE TABLE block_4 AS SELECT * FROM block(20);
CREATE TABLE buildings_4 AS SELECT * FROM buildings(20);
SELECT compare('The same with 400', call('feedlink_connect', 'block_4', 'buildings_4', ', obstacles => ''buildings_4'''),
               call('feedlink_connect', 'block', 'buildings', ', obstacles => ''buildings'''), 15);
SELECT format('    The links of %s buildings have %s legs, and are %s km long', count(*), sum(ST_NPoints(link) - 1), round(sum(length)::numeric / 1000, 1))
FROM unnest('{"",_4,_10}'::text[]) AS size, feedlink_connect(('block' || size)::regclass, ('buildings' || size)::regclass, obstacles => ('buildings' || size)::regclass)
GROUP BY size ORDER BY count(*);

-- The same with each building turned a little, so that no lane runs straight through, and then with a fence round them all.
CREATE FUNCTION turned(side int) RETURNS TABLE (id int, geom geometry)
BEGIN ATOMIC SELECT id, ST_Rotate(geom, 0.3 * sin(id * id), ST_Centroid(geom)) FROM buildings(side); END;
CREATE TABLE block_40 AS SELECT * FROM block(64);
CREATE TABLE turned AS SELECT * FROM turned(20);
CREATE TABLE turned_10 AS SELECT * FROM turned(64);
SELECT compare('400 turned buildings in one block', call('feedlink_connect', 'block_40', 'turned_10', ', obstacles => ''turned_10'''),
               call('feedlink_connect', 'block_4', 'turned', ', obstacles => ''turned'''), 1);
SELECT compare('100 buildings in one block, with two links each', call('feedlink_connect', 'block_10', 'buildings_10', ', obstacles => ''buildings_10'', k => 2'),
               call('feedlink_connect', 'block', 'buildings', ', obstacles => ''buildings'', k => 2'), 1);
CREATE TABLE fenced AS SELECT geom FROM buildings UNION ALL SELECT ST_Boundary(ST_Expand(geom, -2)) FROM block;
CREATE TABLE fenced_10 AS SELECT geom FROM buildings_10 UNION ALL SELECT ST_Boundary(ST_Expand(geom, -2)) FROM block_10;
SELECT compare('100 buildings inside one fence', call('feedlink_connect', 'block_10', 'buildings_10', ', obstacles => ''fenced_10'''),
               call('feedlink_connect', 'block', 'buildings', ', obstacles => ''fenced'''), 3);

-- A winding road, with a place every 20 m and one fence behind them all.
CREATE FUNCTION wave(count int, aside float8) RETURNS TABLE (id int, geom geometry)
BEGIN ATOMIC SELECT step, ST_Point(20 * step, 30 * sin(step / 7.0) + aside) FROM generate_series(1, count) AS step; END;
CREATE TABLE winding AS SELECT 1 AS id, ST_MakeLine(geom ORDER BY id) AS geom FROM wave(3000, 0);
CREATE TABLE winding_10 AS SELECT 1 AS id, ST_MakeLine(geom ORDER BY id) AS geom FROM wave(30000, 0);
CREATE TABLE fence AS SELECT ST_Translate(geom, 0, 60) AS geom FROM winding;
CREATE TABLE fence_10 AS SELECT ST_Translate(geom, 0, 60) AS geom FROM winding_10;
CREATE TABLE wayside AS SELECT * FROM wave(3000, 25);
CREATE TABLE wayside_10 AS SELECT * FROM wave(30000, 25);
SELECT compare('3,000 places along one fence of as many vertices', call('feedlink_connect', 'winding_10', 'wayside_10', ', obstacles => ''fence_10'''),
               call('feedlink_connect', 'winding', 'wayside', ', obstacles => ''fence'''), 1);

-- Places behind a round lake, whose ways to the road turn at most of its vertices.
CREATE TABLE shore AS SELECT id, ST_Point(2900 + 4 * id, 1100) AS geom FROM generate_series(1, 50) AS id;
CREATE TABLE lake AS SELECT ST_Buffer(ST_Point(3000, 600), 400, 100) AS geom;
CREATE TABLE lake_10 AS SELECT ST_Buffer(ST_Point(3000, 600), 400, 1000) AS geom;
SELECT compare('50 places behind a round lake of 400 vertices', call('feedlink_connect', 'winding', 'shore', ', obstacles => ''lake_10'''),
               call('feedlink_connect', 'winding', 'shore', ', obstacles => ''lake'''), 1);

-- Places behind a finely drawn wall, which is straight or bowed among plain fences, or is bent to end on the road.
CREATE TABLE high_road AS SELECT 1 AS id, 'LINESTRING(-1500 300,1500 300)'::geometry AS geom;
CREATE TABLE yards AS SELECT id, ST_Point(6 * id - 150, id * 7 % 40) AS geom FROM generate_series(1, 50) AS id;
CREATE FUNCTION wall(vertices int, bow float8) RETURNS TABLE (geom geometry)
BEGIN ATOMIC
    SELECT ST_MakeLine(ST_Point(500 * along, 150 - bow * along * along) ORDER BY along)
    FROM generate_series(0, vertices) AS step, LATERAL (SELECT 2.0 * step / vertices - 1) AS share (along)
    UNION ALL VALUES ('LINESTRING(-900 -50,900 -50)'::geometry), ('LINESTRING(-900 -90,900 -90)');
END;
CREATE TABLE straight AS SELECT * FROM wall(2000, 0);
CREATE TABLE straight_10 AS SELECT * FROM wall(20000, 0);
CREATE TABLE bowed AS SELECT * FROM wall(2000, 5);
CREATE TABLE bowed_10 AS SELECT * FROM wall(20000, 5);
CREATE TABLE bent AS SELECT ST_Segmentize('LINESTRING(-400 60,400 70,600 300)'::geometry, 0.55) AS geom;
CREATE TABLE bent_10 AS SELECT ST_Segmentize(geom, 0.055) AS geom FROM bent;
SELECT compare(format('50 places behind a %s wall of 2,000 vertices', wall), call('feedlink_connect', 'high_road', 'yards', format(', obstacles => %L', wall || '_10')),
               call('feedlink_connect', 'high_road', 'yards', format(', obstacles => %L', wall)), 3)
FROM unnest('{straight,bowed,bent}'::text[]) AS wall;

-- A dense village, with open ground between it and its road.
CREATE TABLE village AS SELECT id, ST_Scale(geom, 0.4, 0.4) AS geom FROM turned;
CREATE TABLE main_street AS SELECT * FROM village WHERE id % 20 = 10;
CREATE TABLE bypass AS SELECT 1 AS id, 'LINESTRING(-1500 500,1500 500)'::geometry AS geom;
CREATE TABLE bypass_10 AS SELECT id, ST_Scale(geom, 10, 10) AS geom FROM bypass;
SELECT compare('20 places of a village, 500 m from the road', call('feedlink_connect', 'bypass_10', 'main_street', ', obstacles => ''village'''),
               call('feedlink_connect', 'bypass', 'main_street', ', obstacles => ''village'''), 5);

-- Parcels from an overlay, whose neighbours' borders differ by rounding.
CREATE FUNCTION estate(side int) RETURNS geometry RETURN ST_MakeEnvelope(5e5, 52e5, 5e5 + 25 * side, 52e5 + 25 * side, 32632);
CREATE FUNCTION homes(side int) RETURNS TABLE (id int, geom geometry)
BEGIN ATOMIC
    SELECT side * x + y, ST_Point(500012 + 25 * x + 8 * sin(7 * x + 13 * y), 5200012 + 25 * y + 8 * cos(11 * x + 5 * y), 32632)
    FROM generate_series(0, side - 1) AS x, generate_series(0, side - 1) AS y;
END;
CREATE FUNCTION parcels(side int) RETURNS TABLE (id int, geom geometry)
BEGIN ATOMIC
    SELECT id, ST_Intersection(ST_Intersection(cell.geom, ST_Buffer(homes.geom, 18, 2)), estate(side))
    FROM ST_Dump((SELECT ST_VoronoiPolygons(ST_Collect(geom)) FROM homes(side))) AS cell JOIN homes(side) ON ST_Contains(cell.geom, homes.geom);
END;
SELECT format($$CREATE TABLE street%1$s AS SELECT 1 AS id, ST_Boundary(ST_Expand(estate(%2$s), 3)) AS geom;
                CREATE TABLE front%1$s AS SELECT 1 AS id, ST_Boundary(estate(%2$s)) AS geom;
                CREATE TABLE lon_lat_street%1$s AS SELECT id, ST_Transform(geom, 4326) AS geom FROM street%1$s;
                CREATE TABLE homes%1$s AS SELECT * FROM homes(%2$s);
                CREATE TABLE parcels%1$s AS SELECT * FROM parcels(%2$s);
                CREATE TABLE rounded%1$s AS SELECT id, ST_ReducePrecision(geom, 0.001) AS geom FROM parcels%1$s$$, size, side)
FROM (VALUES ('', 16), ('_10', 51)) AS sizes (size, side) \gexec
SELECT compare(format('%s parcels from an overlay, against the same rounded', count), call('feedlink_connect', 'street' || size, 'homes' || size, format(', obstacles => %L', 'parcels' || size)),
               call('feedlink_connect', 'street' || size, 'homes' || size, format(', obstacles => %L', 'rounded' || size)), 1)
FROM (VALUES ('', '256'), ('_10', '2,601')) AS sizes (size, count);
SELECT compare('256 parcels ' || kind, call('feedlink_connect', road || '_10', 'homes_10', format(', obstacles => %L', parcels || '_10')),
               call('feedlink_connect', road, 'homes', format(', obstacles => %L', parcels)), 1)
FROM (VALUES ('from an overlay', 'street', 'parcels'), ('rounded', 'street', 'rounded'), ('in lon/lat', 'lon_lat_street', 'parcels'),
             ('with the road on their fronts', 'front', 'rounded')) AS kinds (kind, road, parcels);
SELECT format('    The links of %s parcels are %s km long', count(*), round(sum(length)::numeric / 1000, 1))
FROM unnest('{"",_10}'::text[]) AS size, feedlink_connect(('street' || size)::regclass, ('homes' || size)::regclass, obstacles => ('parcels' || size)::regclass)
GROUP BY size ORDER BY count(*);

-- Houses beside a railway that is drawn as one line, and crosses all of a town and its streets.
SELECT format($$CREATE TABLE streets%1$s AS SELECT * FROM grid(%2$s);
                CREATE TABLE built%1$s AS SELECT id, ST_SetSRID(ST_Translate(geom, 5e5, 52e5), 32632) AS geom FROM turned(4 * %2$s)
                UNION ALL SELECT -1, ST_MakeLine(ST_Point(499500, 52e5 + 50 * %2$s + 25, 32632), ST_Point(500500 + 100 * %2$s, 52e5 + 50 * %2$s + 25, 32632));
                CREATE TABLE trackside%1$s AS SELECT * FROM built%1$s
                WHERE id %% (4 * %2$s) = 2 * %2$s + 1 AND id / (4 * %2$s) BETWEEN 2 * %2$s - 16 AND 2 * %2$s + 15$$, size, blocks)
FROM (VALUES ('', 16), ('_10', 50)) AS sizes (size, blocks) \gexec
SELECT compare('32 houses beside a railway, in a town of 4,000', call('feedlink_connect', 'streets_10', 'trackside_10', ', obstacles => ''built_10'''),
               call('feedlink_connect', 'streets', 'trackside', ', obstacles => ''built'''), 3);

-- A region's places against one town's roads, in lon/lat.
CREATE TABLE town AS SELECT id, source, target, highway, cost, reverse_cost, ST_Transform(geom, 4326) AS geom FROM grid(100);
CREATE TABLE town_10 AS SELECT id, source, target, highway, cost, reverse_cost, ST_Transform(geom, 4326) AS geom FROM grid(316);
CREATE TABLE region AS SELECT * FROM scattered(2000, ST_MakeEnvelope(4e5, 51e5, 6e5, 53e5, 32632));
CREATE TABLE in_town AS SELECT * FROM scattered(2000, ST_MakeEnvelope(5e5, 52e5, 51e4, 521e4, 32632));
SELECT compare(format('%s on %s edges: far places, against near', name, size), call(name, edges, 'region'), call(name, edges, 'in_town'), 1)
FROM unnest(ARRAY['feedlink_connect', 'feedlink_graph']) AS name, (VALUES ('town', '20,000'), ('town_10', '200,000')) AS towns (edges, size);

-- Rows that all end on one vertex, with a place at the tip of each.
CREATE TABLE tips AS SELECT * FROM scattered(5000, ST_MakeEnvelope(100, -500, 1100, 500));
CREATE TABLE tips_10 AS SELECT * FROM scattered(50000, ST_MakeEnvelope(100, -500, 1100, 500));
CREATE TABLE fan AS
SELECT 0 AS id, -1 AS source, 0 AS target, 'LINESTRING(-1000 0,0 0)'::geometry AS geom UNION ALL SELECT id, id, 0, ST_MakeLine(geom, 'POINT(0 0)') FROM tips;
CREATE TABLE fan_10 AS SELECT * FROM fan WHERE id = 0 UNION ALL SELECT id, id, 0, ST_MakeLine(geom, 'POINT(0 0)') FROM tips_10;
SELECT compare('A fan of 5,000 rows at one vertex', call('feedlink_connect', 'fan_10', 'tips_10'), call('feedlink_connect', 'fan', 'tips'), 1);
CREATE TABLE bare_fan AS SELECT id, geom FROM fan;
CREATE TABLE bare_fan_10 AS SELECT id, geom FROM fan_10;
SELECT compare('The same with no vertex ids', call('feedlink_connect', 'bare_fan_10', 'tips_10'), call('feedlink_connect', 'bare_fan', 'tips'), 1);

-- Long slanted rows side by side, as drains along a ditch are.
CREATE FUNCTION drains(count int) RETURNS TABLE (id int, geom geometry)
BEGIN ATOMIC
    SELECT step, ST_MakeLine(ST_Point(2 * step, 0), ST_Point(2 * step + count, count)) FROM generate_series(1, count) AS step
    UNION ALL SELECT -step, ST_MakeLine(ST_Point(2 * step, 0), ST_Point(2 * step + 2, 0)) FROM generate_series(1, count) AS step;
END;
CREATE TABLE drains AS SELECT * FROM drains(2000);
CREATE TABLE drains_10 AS SELECT * FROM drains(20000);
CREATE TABLE inlets AS SELECT id, ST_EndPoint(geom) AS geom FROM drains WHERE id > 0;
CREATE TABLE inlets_10 AS SELECT id, ST_EndPoint(geom) AS geom FROM drains_10 WHERE id > 0;
SELECT compare('2,000 long slanted rows side by side', call('feedlink_connect', 'drains_10', 'inlets_10'), call('feedlink_connect', 'drains', 'inlets'), 1);

-- New vertices take the value of a NOT NULL column from their neighbours, in a table with no index.
CREATE FUNCTION undone(query text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query;
    RAISE SQLSTATE 'U0000';
EXCEPTION WHEN SQLSTATE 'U0000' THEN
END $$;
CREATE TABLE ways AS SELECT * FROM grid(32);
CREATE TABLE ways_10 AS SELECT * FROM grid(102);
CREATE TABLE ways_vertices_pgr AS SELECT source AS id, ST_StartPoint(geom) AS the_geom, 'x' AS kind FROM ways UNION SELECT target, ST_EndPoint(geom), 'x' FROM ways;
CREATE TABLE ways_10_vertices_pgr AS SELECT source AS id, ST_StartPoint(geom) AS the_geom, 'x' AS kind FROM ways_10 UNION SELECT target, ST_EndPoint(geom), 'x' FROM ways_10;
ALTER TABLE ways_vertices_pgr ALTER kind SET NOT NULL;
ALTER TABLE ways_10_vertices_pgr ALTER kind SET NOT NULL;
CREATE TABLE doors AS SELECT id, ST_Translate(ST_Centroid(geom), 10, 10) AS geom FROM ways;
CREATE TABLE doors_10 AS SELECT id, ST_Translate(ST_Centroid(geom), 10, 10) AS geom FROM ways_10;
SELECT compare('Writing 2,000 links, with a NOT NULL column of vertices', format('SELECT undone(%L)', call('feedlink_connect', 'ways_10', 'doors_10', ', write => true')),
               format('SELECT undone(%L)', call('feedlink_connect', 'ways', 'doors', ', write => true')), 1);

DROP SCHEMA growth CASCADE;
