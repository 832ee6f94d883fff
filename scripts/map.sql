-- An SVG map of the roads, the buildings and the links in a window. It needs the view `map_layers`,
-- with the columns layer and geom in lon/lat, and the psql variables `centre` and `metres`.
WITH frame AS (
    SELECT format('+proj=aeqd +lon_0=%s +lat_0=%s +ellps=WGS84', ST_X(centre), ST_Y(centre)) AS plane,
           ST_Envelope(ST_Buffer(centre::geography, :metres)::geometry) AS area, ST_MakeEnvelope(-:metres, -0.7 * :metres, :metres, 0.7 * :metres) AS page
    FROM geometry(:'centre') AS centre
), styles (rank, layer, style) AS (
    VALUES (1, 'building', 'fill="#e4dfd5" stroke="#b9b1a1" stroke-width="0.5"'),
           (0, 'not linkable', 'fill="none" stroke="#c3c8cf" stroke-width="3.5" stroke-dasharray="9 4"'),
           (2, 'road', 'fill="none" stroke="#6b7480" stroke-width="3.5" stroke-linejoin="round" stroke-linecap="round"'),
           (2.5, 'flow', 'fill="#f59e0b"'),
           (3, 'link', 'fill="none" stroke="#0b63ce" stroke-width="1.3" stroke-linecap="round"'),
           (6, 'route', 'fill="none" stroke="#d9480f" stroke-width="3" stroke-linejoin="round" stroke-linecap="round"'),
           (4, 'zone', 'fill="none" stroke="#c2410c" stroke-width="1" stroke-dasharray="6 4"'),
           (5, 'centre', 'fill="#0b63ce"')
), paths AS (
    SELECT rank, format('<path %s d="%s"/>', style, string_agg(path, ' ' ORDER BY path)) AS element
    FROM frame, map_layers JOIN styles USING (layer), ST_AsSVG(ST_Transform(geom, plane), 0, 1) AS path
    WHERE geom && area GROUP BY rank, style
)
SELECT format(E'<svg xmlns="http://www.w3.org/2000/svg" width="800" height="560" viewBox="%1$s %2$s %3$s %4$s">\n<rect x="%1$s" y="%2$s" width="%3$s" height="%4$s" fill="#fff"/>\n%5$s\n</svg>',
              ST_XMin(page), ST_YMin(page), 2 * ST_XMax(page), 2 * ST_YMax(page), (SELECT string_agg(element, E'\n' ORDER BY rank) FROM paths))
FROM frame
\g (format=unaligned tuples_only=on) :map
