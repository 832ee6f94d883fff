-- Liechtenstein, laid out as a country of a million edges, and as one of ten thousand. Each has the usual indexes.
CREATE PROCEDURE tile_for_at(name text, edges int) LANGUAGE plpgsql AS $$
DECLARE
    tiles text := format('generate_series(0, %s) AS tile', round(edges::float8 / (SELECT count(*) FROM liechtenstein.edges)) - 1);
    moved text := 'ST_Translate(geom_m, 15000 * (tile % 20), 30000 * (tile / 20))';
BEGIN
    EXECUTE format($sql$
        CREATE TABLE %1$I (id bigserial PRIMARY KEY, source bigint, target bigint, highway text, bridge boolean, tunnel boolean,
                           cost float8, reverse_cost float8, geom geometry(LineString, 32632));
        WITH vertices AS (SELECT old, row_number() OVER (ORDER BY old) AS id, count(*) OVER () AS count
                          FROM (SELECT source FROM liechtenstein.edges UNION SELECT target FROM liechtenstein.edges) AS ends (old))
        INSERT INTO %1$I (source, target, highway, bridge, tunnel, cost, reverse_cost, geom)
        SELECT a.id + tile * a.count, b.id + tile * b.count, highway, bridge, tunnel, cost, reverse_cost, %3$s
        FROM %2$s, liechtenstein.edges AS e JOIN vertices AS a ON a.old = source JOIN vertices AS b ON b.old = target ORDER BY tile, e.id;
        CREATE TABLE %1$I_vertices_pgr (id bigserial PRIMARY KEY, the_geom geometry(Point, 32632));
        INSERT INTO %1$I_vertices_pgr SELECT DISTINCT ON (1) * FROM (SELECT source, ST_StartPoint(geom) FROM %1$I UNION ALL SELECT target, ST_EndPoint(geom) FROM %1$I) AS ends;
        SELECT setval('%1$I_vertices_pgr_id_seq', max(id)) FROM %1$I_vertices_pgr;
        CREATE INDEX ON %1$I USING gist (geom); CREATE INDEX ON %1$I (source); CREATE INDEX ON %1$I (target);
        CREATE INDEX ON %1$I_vertices_pgr USING gist (the_geom);
        -- Buildings from all over it, in no order.
        CREATE TABLE %1$I_homes AS
        SELECT row_number() OVER () AS id, geom
        FROM (SELECT %3$s AS geom FROM %2$s, liechtenstein.points ORDER BY hashint8(id * 1000 + tile) LIMIT 2000) AS drawn;
        ANALYZE %1$I, %1$I_vertices_pgr, %1$I_homes$sql$, name, tiles, moved);
END $$;
CALL tile_for_at('country', 1000000);
CALL tile_for_at('county', 10000);
VACUUM country, country_vertices_pgr;

CREATE FUNCTION nearest_link(edges text) RETURNS text
RETURN format('SELECT id, ST_LineLocatePoint(e.geom, place) AS fraction, ST_ShortestLine(place, e.geom) AS link FROM %s AS e ORDER BY e.geom <-> place LIMIT 1', edges);
CREATE FUNCTION own_link(edges text) RETURNS text RETURN format('SELECT * FROM feedlink_at(%L, place)', edges);
CREATE FUNCTION for_all(places text, query text) RETURNS text RETURN format('SELECT count(link), sum(fraction) FROM %s AS p (id, place), LATERAL (%s) AS l', places, query);

CREATE TABLE street_homes AS SELECT p.* FROM country_homes AS p WHERE EXISTS (SELECT FROM country AS e WHERE ST_DWithin(e.geom, p.geom, 50));
SELECT compare('buildings within 50 m of a street, against the nearest edge', for_all('street_homes', own_link('country')), for_all('street_homes', nearest_link('country')), 7);
SELECT compare('all buildings', for_all('country_homes', own_link('country')), for_all('country_homes', nearest_link('country')), 7);
SELECT compare('a million edges against ten thousand: time', for_all('country_homes', own_link('country')), for_all('county_homes', own_link('county')), 7);

-- PL/pgSQL prepares each statement once, and no network hides the difference.
CREATE FUNCTION clicks() RETURNS TABLE (own float8, other float8) LANGUAGE plpgsql AS $$
DECLARE
    place geometry;
    times timestamptz[];
BEGIN
    FOR place IN SELECT geom FROM country_homes LOOP
        times[1] := clock_timestamp();
        PERFORM * FROM feedlink_at('country', place);
        times[2] := clock_timestamp();
        PERFORM id, ST_LineLocatePoint(geom, place), ST_ShortestLine(place, geom) FROM country ORDER BY geom <-> place LIMIT 1;
        times[3] := clock_timestamp();
        RETURN QUERY SELECT 1000 * date_part('epoch', times[2] - times[1]), 1000 * date_part('epoch', times[3] - times[2]);
    END LOOP;
END $$;
WITH medians AS (SELECT percentile_cont(ARRAY[0.5, 0.99]) WITHIN GROUP (ORDER BY own) AS own, percentile_cont(0.5) WITHIN GROUP (ORDER BY other) AS other FROM clicks())
SELECT line(format('a statement for each click: %s, against the peer''s median', name), time / other, format('%s ms against %s', round(time::numeric, 2), round(other::numeric, 3)))
FROM medians, unnest('{median, 99th percentile}'::text[], own) AS figures (name, time);

-- Both triggers find a link, split its edge, and add the link and two vertices.
CREATE TABLE addresses (id int, vertex bigint, geom geometry(Point, 32632));
CREATE TABLE plain_addresses (LIKE addresses);
CREATE FUNCTION link_address() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    SELECT vertex_id INTO NEW.vertex
    FROM feedlink_apply('country', format($q$SELECT 1 AS pid, edge_id::bigint, fraction, link FROM feedlink_at('country', %L) WHERE seq = 1$q$, NEW.geom));
    RETURN NEW;
END $$;
CREATE FUNCTION link_address_plainly() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    e country;
    fraction float8;
    link geometry;
    split bigint;
BEGIN
    SELECT * INTO e FROM country ORDER BY geom <-> NEW.geom LIMIT 1;
    fraction := least(greatest(ST_LineLocatePoint(e.geom, NEW.geom), 0.001), 0.999);
    link := ST_MakeLine(NEW.geom, ST_LineInterpolatePoint(e.geom, fraction));
    INSERT INTO country_vertices_pgr (the_geom) VALUES (NEW.geom) RETURNING id INTO NEW.vertex;
    INSERT INTO country_vertices_pgr (the_geom) VALUES (ST_EndPoint(link)) RETURNING id INTO split;
    INSERT INTO country (source, target, highway, bridge, tunnel, cost, reverse_cost, geom)
    VALUES (NEW.vertex, split, 'connector', false, false, ST_Length(link), ST_Length(link), link),
           (split, e.target, e.highway, e.bridge, e.tunnel, e.cost * (1 - fraction), e.reverse_cost * (1 - fraction), ST_LineSubstring(e.geom, fraction, 1));
    UPDATE country SET target = split, cost = cost * fraction, reverse_cost = reverse_cost * fraction, geom = ST_LineSubstring(geom, 0, fraction) WHERE id = e.id;
    RETURN NEW;
END $$;
CREATE TRIGGER link BEFORE INSERT ON addresses FOR EACH ROW EXECUTE FUNCTION link_address();
CREATE TRIGGER link BEFORE INSERT ON plain_addresses FOR EACH ROW EXECUTE FUNCTION link_address_plainly();
CREATE SEQUENCE batches MINVALUE 0;
CREATE FUNCTION next_addresses(name text) RETURNS text
RETURN format('INSERT INTO %s SELECT id, NULL, geom FROM street_homes WHERE id / 100 = (SELECT nextval(''batches''))', name);
SELECT compare('a trigger that writes 100 addresses, against plain statements', next_addresses('addresses'), next_addresses('plain_addresses'), 9);

-- What a connection remembers of a table has lapsed after a second.
CREATE FUNCTION after_a_pause(query text) RETURNS float8 BEGIN ATOMIC SELECT pg_sleep(1.1); SELECT milliseconds(query); END;
SELECT line(name || ' after a pause, in ms', percentile_cont(0.5) WITHIN GROUP (ORDER BY after_a_pause(format(query, id))))
FROM (VALUES ('a click', 'SELECT * FROM country_homes, feedlink_at(''country'', geom) WHERE id = %s'),
             ('the trigger', 'INSERT INTO addresses SELECT id, NULL, geom FROM country_homes WHERE id = 2000 - %s')) AS cases (name, query),
     generate_series(1, 5) AS id GROUP BY name;

\connect
SELECT peak_bytes(for_all('county_homes', own_link('county'))) AS small \gset
\connect
SELECT line('a million edges against ten thousand: memory', bytes / :small, format('%s MB against %s', round(bytes / 1e6), round(:small / 1e6)))
FROM peak_bytes(for_all('country_homes', own_link('country'))) AS bytes;
DROP TABLE country, country_vertices_pgr, country_homes, county, county_vertices_pgr, county_homes, street_homes, addresses, plain_addresses CASCADE;

\ir ../tests/data/agreement.psql
SELECT line(format('%s, %s: %% with the edges of feedlink_graph', place, places), 100 * avg(has_same_edges::int),
            format('%s%% with its dilation too', round(100 * avg((has_same_edges AND has_same_dilation)::int))))
FROM agreement GROUP BY place, places ORDER BY place DESC, places;
DROP TABLE agreement;
