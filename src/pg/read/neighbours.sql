-- The other tables of the schema of table $1, and all with a foreign key to it, each as `layout::schema::Neighbour`.
SELECT json_build_object(
    'name', format('%s.%I', c.relnamespace::regnamespace, c.relname), 'bare_name', c.relname,
    'is_readable', has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(c.relnamespace, 'USAGE'),
    'columns', ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum))
FROM pg_class AS own, LATERAL (SELECT ARRAY(SELECT conrelid FROM pg_constraint WHERE confrelid = $1)) AS keys (keyed), pg_class AS c
WHERE own.oid = $1 AND c.relkind IN ('r', 'p') AND NOT c.relispartition
  AND (c.oid = ANY (keyed) OR c.relnamespace = own.relnamespace AND c.oid <> $1)
ORDER BY c.relname
