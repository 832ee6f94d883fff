-- Two functions that draw the manual's maps; maps.md explains them. They are not part of the extension, so change them as you like.

CREATE OR REPLACE FUNCTION status_colour(status text) RETURNS text IMMUTABLE
RETURN CASE status WHEN 'linked' THEN '#0b63ce' WHEN 'on_network' THEN '#0f9d76' WHEN 'diverted' THEN '#e69500'
                   WHEN 'island' THEN '#a23bc6' WHEN 'walled_in' THEN '#7a4a12' ELSE '#d7191c' END;

-- The query's columns are a level, a label, a colour, a width and a geometry.
CREATE OR REPLACE FUNCTION svg_map(features_sql text, area geometry DEFAULT NULL) RETURNS xml LANGUAGE plpgsql AS $body$
DECLARE picture xml;
BEGIN EXECUTE $$
    WITH features AS (
        SELECT level, label::text COLLATE "C", colour::text COLLATE "C", round(width::numeric, 1) AS width, ST_Transform(geom::geometry, 4326) AS geom
        FROM ($$ || features_sql || $$
        ) AS given (level, label, colour, width, geom)
    ), frame AS MATERIALIZED (
        -- Degrees become metres as they do at the map's centre. The scale, in pixels a metre, fits the map into 760 by 560 pixels.
        SELECT ST_Expand(shown, (ST_XMax(shown) - ST_XMin(shown)) / 2) AS surroundings, ST_XMin(shown) AS west, ST_YMax(shown) AS north,
               scale * degree_east AS x_scale, scale * degree_north AS y_scale, scale, round(depth * scale) AS depth, 10 ^ floor(log(170 / scale)) AS bar_metres
        FROM (SELECT ST_Expand(ST_Envelope(coalesce(ST_Transform($1, 4326), ST_Collect(ST_Envelope(geom)))), 1e-5) AS shown FROM features) AS extent,
             ST_Centroid(shown) AS centre,
             float8(1000 * ST_Distance(centre::geography, ST_Translate(centre, 0.001, 0)::geography)) AS degree_east,
             float8(1000 * ST_Distance(centre::geography, ST_Translate(centre, 0, 0.001)::geography)) AS degree_north,
             float8((ST_YMax(shown) - ST_YMin(shown)) * degree_north) AS depth,
             least(760 / ((ST_XMax(shown) - ST_XMin(shown)) * degree_east), 560 / depth) AS scale
    ), layers AS (
        -- A point is drawn as a line of no length, whose round ends make a dot.
        SELECT level, label, colour, width, dimension, string_agg(outline, ' ' ORDER BY outline COLLATE "C") AS d
        FROM frame JOIN features ON geom && surroundings, ST_Dump(geom) AS part, ST_Dimension(part.geom) AS dimension,
             ST_TransScale(ST_ForcePolygonCW(part.geom), -west, -north, x_scale, y_scale) AS pixels,
             ST_AsSVG(CASE dimension WHEN 0 THEN ST_MakeLine(pixels, pixels) ELSE pixels END, 0, 1) AS outline
        GROUP BY level, label, colour, width, dimension
    ), legend AS (
        SELECT *, 22 * row_number() OVER (ORDER BY level, label) AS y
        FROM (SELECT DISTINCT ON (label) * FROM layers WHERE label IS NOT NULL ORDER BY label, level, dimension, width DESC, colour) AS entries
    ), paths AS (
        SELECT false AS is_legend, level, label, colour, width, dimension, d FROM layers
        UNION ALL SELECT true, level, label, colour, least(width, CASE dimension WHEN 0 THEN 14 ELSE 6 END), dimension,
                         format((ARRAY['M 800 %s h 0', 'M 792 %s h 16', 'M 794 %s v -5 h 12 v 10 h -12 Z'])[dimension + 1], y - 4) FROM legend
    ), drawn AS (
        SELECT is_legend, xmlagg(xmlelement(NAME path, xmlattributes(CASE dimension WHEN 2 THEN colour ELSE 'none' END AS fill,
                                            colour AS stroke, width AS "stroke-width", d)) ORDER BY level, label, colour, width, dimension) AS elements
        FROM paths GROUP BY is_legend
    )
    SELECT xmlelement(NAME svg,
        xmlattributes('http://www.w3.org/2000/svg' AS xmlns, 1000 AS width, height, '-20 -20 1000 ' || height AS "viewBox",
                      'sans-serif' AS "font-family", 13 AS "font-size", 'round' AS "stroke-linecap", 'round' AS "stroke-linejoin"),
        xmlelement(NAME rect, xmlattributes(-20 AS x, -20 AS y, 1000 AS width, height, 'white' AS fill)),
        (SELECT elements FROM drawn WHERE NOT is_legend),
        xmlelement(NAME rect, xmlattributes(780 AS x, -20 AS y, 200 AS width, height, '#f6f6f4' AS fill)),
        (SELECT elements FROM drawn WHERE is_legend),
        (SELECT xmlagg(xmlelement(NAME text, xmlattributes(818 AS x, y), label) ORDER BY y) FROM legend),
        xmlelement(NAME path, xmlattributes(format('M 792 %s h %s', height - 40, round(bar_metres * scale)) AS d, 'black' AS stroke)),
        xmlelement(NAME text, xmlattributes(792 AS x, height - 48 AS y), bar_metres || ' m'))
    FROM frame, greatest(depth + 40, (SELECT coalesce(max(y), 0) + 90 FROM legend)) AS height WHERE scale IS NOT NULL
$$ INTO picture USING area;
RETURN picture;
END $body$;
