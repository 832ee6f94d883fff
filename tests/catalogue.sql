-- All that a user's SQL or stored objects can depend on.
SELECT format(E'%s(%s)\n  returns %s\n  %s, %s, parallel %s, %s, %s', proname, pg_get_function_arguments(p.oid), pg_get_function_result(p.oid),
              CASE provolatile WHEN 'i' THEN 'immutable' WHEN 's' THEN 'stable' ELSE 'volatile' END,
              CASE WHEN proisstrict THEN 'strict' ELSE 'called on null' END, proparallel,
              CASE WHEN probin IS NULL THEN 'in SQL' ELSE probin || ' ' || prosrc END,
              CASE WHEN obj_description(p.oid) IS NULL THEN 'NO COMMENT' ELSE 'commented' END)
       || CASE WHEN p.oid IS NULL THEN pg_describe_object(classid, objid, 0) ELSE '' END AS entry
FROM pg_depend LEFT JOIN pg_proc AS p ON classid = 'pg_proc'::regclass AND p.oid = objid
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'feedlink')
ORDER BY proname, pg_get_function_arguments(p.oid) COLLATE "C";
