-- Each place's edges and points, with the links between them.
CREATE PROCEDURE link_up(place text) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('search_path', place || ', public', false);
    CREATE TABLE links AS SELECT * FROM feedlink_network('SELECT id, source, target, geom_m AS geom FROM edges', 'SELECT id, geom_m AS geom FROM points', 300);
END $$;

CALL link_up('helsinki');
\ir network_checks.psql
CALL link_up('liechtenstein');
\ir network_checks.psql

SELECT is_empty($$SELECT place_id FROM feedlink_graph('liechtenstein.edges', 'liechtenstein.points', obstacles => 'liechtenstein.obstacles')
                  WHERE place_id IS NOT NULL GROUP BY place_id, source, target HAVING count(*) > 1$$, 'no place is linked twice to one vertex');
