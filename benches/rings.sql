SET search_path = liechtenstein, public;
CREATE TABLE shuffled AS SELECT * FROM pairs ORDER BY md5(id::text);
CREATE TABLE grouped AS SELECT * FROM pairs ORDER BY face_id, id;
CREATE TABLE small AS SELECT * FROM shuffled WHERE ST_NPoints(face) <= 101;
CREATE TABLE linked AS SELECT *, (feedlink(face, p)).link FROM shuffled;
CREATE TABLE lon_lat AS SELECT ST_Transform(face, 4326) AS face, ST_Transform(p, 4326) AS p FROM shuffled;
CREATE TABLE large AS SELECT ring(100000, '1000 + 250 * sin(3 * a) + 120 * cos(7 * a + 1) + 40 * sin(41 * a) + 6 * sin(503 * a) + 0.02 * sin(i::float8 * i)') AS face;
CREATE TABLE inside AS SELECT geom AS p FROM large, ST_Dump(ST_GeneratePoints(ST_Simplify(face, 1), 10000, 1));
CREATE TABLE many AS SELECT shuffled.* FROM shuffled, generate_series(1, 25) AS copy ORDER BY copy, md5(id::text);
VACUUM ANALYZE small, linked, shuffled, grouped, lon_lat, large, inside, many;
\set ours '''SELECT count((feedlink(face, p)).link) FROM '''
\set peer '''SELECT count(ST_ShortestLine(p, ST_ExteriorRing(face))) FROM '''

SELECT compare('pairs, shuffled', :ours || 'shuffled', :peer || 'shuffled', 31);
SELECT compare('pairs, shuffled, with feedlink in FROM', 'SELECT count(link) FROM shuffled, feedlink(face, p)', :peer || 'shuffled', 31);
SELECT compare('pairs, grouped by face', :ours || 'grouped', :peer || 'grouped', 31);
SELECT compare('pairs, grouped by face, with feedlink in FROM', 'SELECT count(link) FROM grouped, feedlink(face, p)', :peer || 'grouped', 31);
-- What PostgreSQL takes to scan any function in FROM shows in the peer too, if that is put there.
SELECT compare(format('pairs, %s, with both in FROM', pairs), format('SELECT count(link) FROM %s, feedlink(face, p)', pairs),
               format('SELECT count(link) FROM %s, ST_ShortestLine(p, ST_ExteriorRing(face)) AS link', pairs), 31)
FROM unnest(ARRAY['shuffled', 'grouped']) AS pairs;
SELECT compare('pairs, faces of up to 100 vertices', :ours || 'small', :peer || 'small', 31);
SELECT compare('feedlink_dilation of a given link, against feedlink', 'SELECT count(feedlink_dilation(face, p, link)) FROM linked', :ours || 'linked', 31);
-- Here the peer takes the ring out once, and keeps it unpacked in memory.
\set large_peer '''WITH road AS MATERIALIZED (SELECT ST_ExteriorRing(face) AS ring FROM large) SELECT count(ST_ShortestLine(p, ring)) FROM road, '''
SELECT compare('10,000 points in a face of 100,000 vertices', :ours || 'large, inside', :large_peer || 'inside', 1);
UPDATE large SET face = ring(100000, '750 + hashint4(i) / 2e7 * 2.3');
SELECT compare('200 points in a face of 100,000 random spikes', :ours || 'large, ' || few, :large_peer || few, 1)
FROM concat('(SELECT p FROM inside WHERE ST_Distance(p, ST_Point(0, 0)) < 500 LIMIT 200) AS few') AS few;
SELECT compare('lon/lat, against planar', :ours || 'lon_lat', :ours || 'shuffled', 31);

SELECT line('a parallel plan, times as fast', percentile_cont(0.5) WITHIN GROUP (ORDER BY serial / parallel))
FROM (SELECT set_config('max_parallel_workers_per_gather', '0', false), milliseconds(:ours || 'many') AS serial,
             set_config('max_parallel_workers_per_gather', '2', false), milliseconds(:ours || 'many') AS parallel FROM generate_series(1, 7) OFFSET 0) AS turns;
SET max_parallel_workers_per_gather = 0;

-- COST is counted in cheap operators: here, the 100 additions that the first query has over the second.
SELECT (own - other) / 100 / (SELECT count(*) FROM many) AS operator
FROM paired('SELECT sum(id' || repeat(' + id', 100) || ') FROM many', 'SELECT sum(id) FROM many', 5) \gset
SELECT line('COST of ' || name, milliseconds(format('SELECT count(result) FROM shuffled, %s(face, p%s) AS result', name, rest)) / (SELECT count(*) FROM shuffled) / :operator)
FROM (VALUES ('feedlink', ''), ('feedlink_dilation', ', ST_StartPoint(ST_ExteriorRing(face))'), ('feedlinks', ', 2'), ('feedlink_profile', ''),
             ('feedlink_explain', ''), ('feedlink_svg', '')) AS calls (name, rest);
