-- As describe.sql, without what only a writer needs. It has no row for a table with relatives, domains or
-- foreign keys, and so takes a fifth of the time.
SELECT json_build_object(
    'oid', oid::int8, 'name', name, 'bare_name', relname,
    'is_table', relkind = 'r', 'has_addresses', relkind IN ('r', 'm'), 'columns', columns,
    'estimated_rows', pg_relation_size(oid) / 8192 * CASE WHEN relpages > 0 AND reltuples > 0 THEN reltuples / relpages ELSE 40 END,
    'family', json_build_array(json_build_object('relation', json_build_object('oid', oid::int8, 'name', name, 'owner', relowner::int8))))
FROM pg_class, format('%s.%I', relnamespace::regnamespace, relname) AS name,
(SELECT json_agg(json_build_object(
            'name', attname, 'quoted', quote_ident(attname), 'declared', declared,
            'base', typname, 'base_schema', typnamespace::regnamespace, 'modifier', coalesce(substring(declared FROM '[(].*[)]'), ''),
            'is_readable', has_column_privilege($1, attnum, 'SELECT'), 'is_generated', attgenerated <> '', 'is_not_null', attnotnull,
            'is_unique', is_primary_key IS NOT NULL, 'is_primary_key', is_primary_key IS TRUE) ORDER BY attnum) AS columns,
        bool_or(typtype = 'd') AS has_domains
 FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid, format_type(atttypid, atttypmod) AS declared,
 LATERAL (SELECT bool_or(indisprimary) AS is_primary_key FROM pg_index
          WHERE indrelid = $1 AND indkey[0] = attnum AND indnkeyatts = 1 AND indisunique AND indisvalid AND indpred IS NULL) AS keys
 WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped) AS own
WHERE oid = $1 AND relkind IN ('r', 'v', 'm', 'f') AND NOT has_domains
AND NOT EXISTS (SELECT FROM pg_inherits WHERE $1 IN (inhrelid, inhparent))
AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = $1 AND contype = 'f')
