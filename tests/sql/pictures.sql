CREATE TABLE cases AS
SELECT name, road::geometry, p::geometry
FROM (VALUES ('a ring', 'POLYGON((0 0,10 0,10 4,0 4,0 0))', 'POINT(2 1)'), ('a chain', 'LINESTRING(10 0,0 0,0 4,10 4)', 'POINT(2 1)'),
             ('lon/lat', 'SRID=4326;POLYGON((24.9 60.1,24.92 60.1,24.92 60.11,24.9 60.11,24.9 60.1))', 'SRID=4326;POINT(24.905 60.103)'),
             ('a network', 'SRID=2056;MULTILINESTRING((0 0,10 0,10 4),(0 0,0 4,5 4,10 4),(5 4,5 2),(10 4,12 9))', 'SRID=2056;POINT(2 1)'),
             ('a curve', 'CIRCULARSTRING(5 0,-5 0,5 0)', 'POINT(1 1)')) AS v (name, road, p);

SELECT all_hold($$SELECT near(s.dilation, feedlink_dilation(road, p, geom), 1e-6) AND s.dilation = greatest(forward, backward) AND s.dilation >= l.dilation * (1 - 1e-9)
                  FROM cases, feedlink_profile(road, p, 40) AS s, feedlink(road, p) AS l WHERE name <> 'a network'$$, 'the profile is the dilation of each link');
SELECT is(array_agg(fraction || ' ' || ST_AsText(geom)), expected::text[], 'samples of ' || name)
FROM cases JOIN (VALUES ('a ring', '{"0 POINT(0 0)","0.5 POINT(10 4)"}'), ('a chain', '{"0 POINT(10 0)","1 POINT(10 4)"}')) AS v (name, expected) USING (name),
     feedlink_profile(road, p, 2) GROUP BY name, expected;
SELECT ok(forward > 2 AND backward = 1, 'forward is the way that the line runs') FROM feedlink_profile('LINESTRING(0 0,9 0)', 'POINT(5 1)', 1);
SELECT refuses(format('SELECT feedlink_profile(road, p, %s) FROM cases WHERE name = %L', samples, name), state, pattern)
FROM (VALUES ('a ring', 0, '22023', 'samples .* 0'), ('a ring', 2e9, '54000', 'samples'), ('a network', 9, '22023', 'no single profile')) AS v (name, samples, state, pattern);

CREATE TABLE features AS
SELECT name, k, f -> 'properties' ->> 'role' AS role, f -> 'properties' AS figures, ST_SetSRID(ST_GeomFromGeoJSON(f -> 'geometry'), ST_SRID(p)) AS geom, p, dilation
FROM cases, unnest(ARRAY[1, 2]) AS k, LATERAL (SELECT ST_Collect(link) AS links, max(dilation) AS dilation FROM feedlinks(road, p, k)) AS l,
     jsonb_array_elements(feedlink_explain(road, p, CASE k WHEN 2 THEN links END) -> 'features') AS f;
SELECT is(string_agg(role, ' '), 'road ' || repeat('link ', k) || 'nearest worst route', format('roles for %s, %s links', name, k)) FROM features GROUP BY name, k;
SELECT all_hold($$SELECT near((figures ->> 'length')::float8, CASE ST_SRID(geom) WHEN 4326 THEN ST_Length(geom::geography) ELSE ST_Length(geom) END, 1e-4)
                  FROM features WHERE role <> 'worst'$$, 'each length is its line''s');
SELECT all_hold($$SELECT ST_StartPoint(route.geom) = p AND ST_EndPoint(route.geom) = worst.geom
                         AND near((route.figures ->> 'length')::float8 / (worst.figures ->> 'direct_length')::float8, dilation, 1e-6)
                  FROM features AS route JOIN features AS worst USING (name, k, p, dilation) WHERE route.role = 'route' AND worst.role = 'worst'$$,
                'the route leads from p to the worst point, and gives the dilation');
SELECT all_hold($$SELECT ST_OrderingEquals(geom, link) AND (figures ->> 'dilation')::float8 = l.dilation
                  FROM features JOIN cases USING (name, p), feedlink(road, p) AS l WHERE role = 'link' AND k = 1$$, 'the link that is explained is feedlink''s own');
SELECT is(feedlink_explain('LINESTRING(0 0,2 2,2 0,0 2)', 'POINT(1 1)') #>> '{features,1,properties,dilation}', 'Infinity', 'infinity stays valid JSON');

SELECT ok(xml_is_well_formed_document(picture) AND picture !~ 'NaN|inf|href', 'a standalone picture of ' || name)
FROM (TABLE cases UNION ALL VALUES ('one point', 'LINESTRING(1 1,1 1)'::geometry, 'POINT(1 1)'::geometry), ('a crossing', 'LINESTRING(0 0,2 2,2 0,0 2)', 'POINT(1 1)')) AS c,
     feedlink_svg(road, p) AS picture;
SELECT is_near(substring(feedlink_svg(road, p) FROM '<title>[^<]* ([0-9.]+)</title>')::float8, (feedlink(road, p)).dilation, 0.005, 'the title has the dilation of ' || name) FROM cases;
SELECT ok(length(feedlink_svg(road, 'POINT(0.1 0.2)')) < 100000, 'a huge ring makes a small picture')
FROM (VALUES (blob(200000)), ((SELECT ST_MakeLine(ST_Point(sin(i * i), cos(i))) FROM generate_series(1, 20000) AS i))) AS v (road);
SELECT is_near((max(x) - min(x)) / (max(y) - min(y)), 0.02 * cos(radians(60.105)) / 0.01, 0.01, 'lon/lat keeps its proportions')
FROM cases, regexp_matches(feedlink_svg(road, p), 'points="([^"]*)" stroke="#[0-9a-f]*" stroke-width="4"', 'g') AS line, string_to_table(line[1], ' ') AS pair,
     LATERAL (SELECT split_part(pair, ',', 1)::float8, split_part(pair, ',', 2)::float8) AS xy (x, y) WHERE name = 'lon/lat';
