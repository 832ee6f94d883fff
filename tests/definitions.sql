-- Every member of the extension in full. The schemas are left out, so that databases can be compared. PostGIS comes first
-- on the path, so only its own types are printed bare.
SELECT FROM set_config('search_path', (SELECT string_agg(extnamespace::regnamespace::text, ', ' ORDER BY extname DESC)
                                       FROM pg_extension WHERE extname IN ('postgis', 'feedlink')), false) \g /dev/null
SELECT concat_ws(E'\n', pg_describe_object(classid, objid, 0), obj_description(objid, classid::regclass::name), proacl,
                 replace(rtrim(pg_get_functiondef(p.oid), E'\n'), 'FUNCTION ' || extnamespace::regnamespace || '.', 'FUNCTION ')) COLLATE "C"
FROM pg_extension AS e JOIN pg_depend ON (refclassid, refobjid) = (e.tableoid, e.oid)
LEFT JOIN pg_proc AS p ON (classid, objid) = (p.tableoid, p.oid)
WHERE extname = 'feedlink' AND deptype = 'e' ORDER BY 1;
