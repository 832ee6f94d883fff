-- Every building in a closed face, against the reference answers.
SELECT all_hold(format($$SELECT near(l.dilation, e.dilation, 1e-8) AND near(feedlink_dilation(face, p, link), l.dilation, 1e-8)
                                AND near(feedlink_dilation(face, p, ST_ShortestLine(p, ST_ExteriorRing(face))), nearest_dilation, 1e-8)
                         FROM %1$I.expected AS e FULL JOIN %1$I.pairs USING (id) LEFT JOIN feedlink(face, p) AS l ON true$$, place), place)
FROM unnest('{liechtenstein,helsinki}'::text[]) AS place;

SELECT all_hold(format($$SELECT near((feedlink(ST_Transform(face, 4326), q)).dilation, (feedlink(ST_Transform(face, aeqd), 'POINT(0 0)')).dilation, 1e-5)
                         FROM %I.pairs, ST_Transform(p, 4326) AS q, format('+proj=aeqd +lon_0=%%s +lat_0=%%s +ellps=WGS84', ST_X(q), ST_Y(q)) AS aeqd
                         WHERE id %% %s = 0$$, place, every), place || ' in lon/lat')
FROM (VALUES ('liechtenstein', 100), ('helsinki', 5)) AS v (place, every);

SELECT all_hold($$SELECT near(feedlink_dilation(face, p, links), dilation, 1e-8) AND dilation <= fewer * (1 + 1e-6)
                  FROM liechtenstein.pairs, generate_series(2, 4) AS k, LATERAL (SELECT max(dilation) AS fewer FROM feedlinks(face, p, k - 1)) AS before,
                       LATERAL (SELECT ST_Collect(link) AS links, max(dilation) AS dilation FROM feedlinks(face, p, k)) AS after
                  WHERE id % 20 = 0$$, 'several links');
