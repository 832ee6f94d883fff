-- The other tables of the schema of table $1, and all with a foreign key to one of its family $2, each as
-- `layout::referrers::OtherTable`.
WITH keys AS MATERIALIZED (
    SELECT conrelid, json_agg(ARRAY(
               SELECT json_build_array(own.attname, their.attname) FROM unnest(conkey, confkey) AS pair (own, their)
               JOIN pg_attribute AS own ON (own.attrelid, own.attnum) = (conrelid, pair.own)
               JOIN pg_attribute AS their ON (their.attrelid, their.attnum) = (confrelid, pair.their)) ORDER BY conname) AS keys
    FROM pg_constraint WHERE contype = 'f' AND conparentid = 0 AND confrelid = ANY ($2::oid[]) GROUP BY conrelid
)
SELECT json_build_object(
    'keys', coalesce(keys, '[]'),
    'parents', ARRAY(SELECT format('%s.%I', p.relnamespace::regnamespace, p.relname) FROM pg_inherits JOIN pg_class AS p ON p.oid = inhparent WHERE inhrelid = c.oid),
    'table', json_build_object(
        'oid', c.oid::int8, 'name', format('%s.%I', c.relnamespace::regnamespace, c.relname), 'bare_name', c.relname,
        'estimated_rows', 0, 'is_table', true, 'has_addresses', true, 'family', json_build_array(),
        'columns', ARRAY(
            SELECT json_build_object(
                'name', attname, 'quoted', quote_ident(attname), 'declared', typname, 'base', typname, 'base_schema', typnamespace::regnamespace, 'modifier', '',
                'is_readable', has_column_privilege(c.oid, attnum, 'SELECT') AND has_schema_privilege(c.relnamespace, 'USAGE'),
                'is_generated', attgenerated <> '', 'is_not_null', attnotnull, 'is_unique', false, 'is_primary_key', false,
                'refers_to', (SELECT json_build_object('table', format('%s.%I', f.relnamespace::regnamespace, f.relname), 'column', a.attname)
                              FROM pg_constraint JOIN pg_class AS f ON f.oid = confrelid JOIN pg_attribute AS a ON (a.attrelid, a.attnum) = (confrelid, confkey[1])
                              WHERE conrelid = c.oid AND contype = 'f' AND conkey = ARRAY[own.attnum] AND conparentid = 0 ORDER BY conname LIMIT 1))
            FROM pg_attribute AS own
            JOIN pg_type ON pg_type.oid = (SELECT coalesce(nullif(typbasetype, 0), oid) FROM pg_type WHERE oid = atttypid)
            WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)))
FROM pg_class AS c LEFT JOIN keys ON conrelid = c.oid
WHERE c.relkind IN ('r', 'p') AND c.oid <> ALL ($2::oid[]) AND NOT pg_is_other_temp_schema(c.relnamespace)
  AND (keys IS NOT NULL OR NOT c.relispartition AND c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = $1)
                           AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'))
ORDER BY c.relname
