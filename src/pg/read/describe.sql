-- Table $1 as `layout::schema::Table`, in JSON. It runs with only PostgreSQL's own names in sight.
WITH RECURSIVE ancestors (oid, depth) AS (
    SELECT $1, 0
    UNION
    SELECT inhparent, depth + 1 FROM pg_inherits JOIN ancestors ON inhrelid = oid
), descendants (oid) AS (
    SELECT $1
    UNION
    SELECT inhrelid FROM pg_inherits JOIN descendants ON inhparent = oid
), family (oid) AS (
    SELECT $1
    UNION
    SELECT CASE oid WHEN inhrelid THEN inhparent ELSE inhrelid END
    FROM pg_inherits JOIN family ON oid IN (inhrelid, inhparent)
), own AS (
    SELECT * FROM pg_attribute WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped
), types (attnum, oid, modifier, depth) AS (
    -- Each column's type, and those beneath it if it is a domain.
    SELECT attnum, atttypid, atttypmod, 0 FROM own
    UNION ALL
    SELECT attnum, typbasetype, typtypmod, depth + 1 FROM types JOIN pg_type USING (oid) WHERE typtype = 'd'
), lineage AS (
    -- Each column here and in the tables above.
    SELECT a.attname, a.attrelid, a.attnum, depth,
           CASE WHEN a.attidentity <> ''
                THEN format('pg_catalog.nextval(%L::pg_catalog.regclass)',
                            -- From version 17 on, a partition shares the identity of its root.
                            coalesce(pg_get_serial_sequence(a.attrelid::regclass::text, a.attname),
                                     pg_get_serial_sequence(pg_partition_root(a.attrelid)::text, a.attname)))
                ELSE pg_get_expr(adbin, adrelid) END AS default_sql
    FROM ancestors
    JOIN pg_attribute AS a ON a.attrelid = ancestors.oid AND a.attnum > 0 AND NOT a.attisdropped
    LEFT JOIN pg_attrdef ON (adrelid, adnum) = (a.attrelid, a.attnum)
), partition_keys AS (
    -- A column depends internally on its table if a partition key names it, also within an expression.
    SELECT attname FROM (SELECT oid FROM ancestors UNION TABLE descendants) AS related JOIN pg_partitioned_table ON partrelid = oid
    JOIN pg_depend ON (classid, objid, refobjid, refobjsubid, deptype) = ('pg_class'::regclass, oid, oid, 0, 'i')
    JOIN pg_attribute ON (attrelid, attnum) = (oid, objsubid)
), depended_on AS MATERIALIZED (
    -- Before version 15 a generated column depends on others by itself, and since then by its expression.
    SELECT refobjsubid AS attnum FROM pg_depend
    WHERE (refclassid, refobjid) = ('pg_class'::regclass, $1) AND (classid = 'pg_policy'::regclass OR (classid, objid, objsubid) IN (
        SELECT user_of.* FROM own JOIN pg_attrdef ON (adrelid, adnum) = ($1, attnum),
        LATERAL (VALUES ('pg_class'::regclass::oid, $1, attnum::int), ('pg_attrdef'::regclass::oid, pg_attrdef.oid, 0)) AS user_of
        WHERE attgenerated <> '' AND (SELECT typcategory IN ('N', 'B', 'T') FROM pg_type WHERE oid = atttypid)))
    UNION
    SELECT unnest(conkey) FROM pg_constraint WHERE conrelid = $1 AND contype = 'f'
), keys AS (
    -- Unique indexes of all rows, on one column besides any partition keys.
    SELECT indisprimary, (array_agg(attname ORDER BY attname IN (TABLE partition_keys)))[1] AS attname
    FROM pg_index JOIN lineage ON attrelid = indrelid AND attnum = ANY ((indkey::int2[])[0:indnkeyatts - 1])
    WHERE indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
    GROUP BY indexrelid, indisprimary
    HAVING count(*) = 1 OR count(*) FILTER (WHERE attname NOT IN (TABLE partition_keys)) = 1
), relations AS NOT MATERIALIZED (
    SELECT oid, relkind, relname, json_build_object('oid', oid::int8, 'name', format('%s.%I', relnamespace::regnamespace, relname), 'owner', relowner::int8) AS relation
    FROM pg_class
), columns AS (
    SELECT own.attnum, own.attname AS name, quote_ident(own.attname) AS quoted, format_type(atttypid, atttypmod) AS declared,
           base.typname AS base, base.typnamespace::regnamespace::text AS base_schema,
           coalesce(substring(format_type(base.oid, types.modifier) FROM '[(].*[)]'), '') AS modifier,
           has_column_privilege($1, own.attnum, 'SELECT') AS is_readable,
           (SELECT format('%s.%I', typnamespace::regnamespace, typname) FROM pg_type WHERE oid = atttypid)
            || CASE WHEN atttypmod < 0 THEN '' ELSE coalesce(substring(format_type(atttypid, atttypmod) FROM '[(].*[)]'), '') END AS own_type,
           own_default IS NOT NULL AS has_default, inherited_default,
           (SELECT relation FROM relations WHERE oid = counter) AS sequence,
           attidentity <> '' OR has_sequence_privilege(counter, 'USAGE, UPDATE') IS TRUE AS may_use_sequence,
           own.attnum IN (TABLE depended_on) AS is_depended_on,
           attgenerated <> '' AS is_generated, attidentity <> '' AS is_identity,
           attnotnull OR domain_is_not_null AS is_not_null,
           own.attname IN (SELECT attname FROM keys) AS is_unique,
           own.attname IN (SELECT attname FROM keys WHERE indisprimary) AS is_primary_key,
           own.attname IN (TABLE partition_keys) AS is_partition_key,
           base.oid <> atttypid OR base.typtype = 'e' OR EXISTS (SELECT FROM pg_constraint JOIN lineage AS l ON conrelid = l.attrelid AND l.attnum = ANY (conkey)
                                           WHERE l.attname = own.attname AND contype IN ('c', 'f')) AS is_constrained,
           (SELECT json_build_object('table', relation ->> 'name', 'column', f.attname)
            FROM pg_constraint JOIN lineage AS l ON conrelid = l.attrelid AND conkey = ARRAY[l.attnum]
            JOIN pg_attribute AS f ON (f.attrelid, f.attnum) = (confrelid, confkey[1]) JOIN relations ON relations.oid = confrelid
            WHERE l.attname = own.attname AND contype = 'f' AND conparentid = 0 ORDER BY depth, conname LIMIT 1) AS refers_to
    FROM own JOIN types USING (attnum) JOIN pg_type AS base ON base.oid = types.oid AND base.typtype <> 'd',
    LATERAL (SELECT bool_or(typnotnull) AS domain_is_not_null,
                    (array_agg(pg_get_expr(typdefaultbin, 0) ORDER BY depth))[1] AS domain_default
             FROM types AS t JOIN pg_type USING (oid) WHERE t.attnum = own.attnum) AS domains,
    LATERAL (SELECT coalesce(min(default_sql) FILTER (WHERE depth = 0), domain_default) AS own_default,
                    (array_agg(default_sql ORDER BY depth) FILTER (WHERE depth > 0 AND default_sql IS NOT NULL))[1] AS inherited_default
             FROM lineage WHERE attname = own.attname) AS defaults,
    to_regclass(replace(substring(coalesce(own_default, inherited_default)
        FROM '^[(]?(?:pg_catalog[.])?nextval[(]E?''(.*)''::(?:pg_catalog[.])?regclass[)](?:[)]::[a-z ]+)?$'), '''''', '''')) AS counter
)
SELECT json_build_object(
    'oid', oid::int8, 'name', relation ->> 'name', 'bare_name', relname,
    'is_table', relkind IN ('r', 'p'), 'has_addresses', relkind IN ('r', 'p', 'm'),
    'may_be_changed', has_any_column_privilege(oid, 'UPDATE'),
    'has_triggers', EXISTS (SELECT FROM descendants JOIN pg_trigger ON tgrelid = descendants.oid WHERE NOT tgisinternal)
                    OR EXISTS (SELECT FROM descendants JOIN pg_rewrite ON ev_class = descendants.oid),
    'has_row_security', row_security_active(oid), 'has_heirs', relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = $1),
    'estimated_rows', (SELECT coalesce(sum(pg_relation_size(oid) / 8192 * CASE WHEN relpages > 0 AND reltuples > 0 THEN reltuples / relpages ELSE 40 END), 0)
                       FROM descendants JOIN pg_class USING (oid)),
    'columns', (SELECT coalesce(json_agg(columns ORDER BY attnum), '[]') FROM columns),
    'compound_keys', (SELECT coalesce(json_agg(ARRAY(
                          SELECT attname FROM unnest((indkey::int2[])[0:indnkeyatts - 1]) WITH ORDINALITY AS k (attnum, place)
                          JOIN own USING (attnum) ORDER BY place)), '[]')
                      FROM pg_index WHERE indrelid = $1 AND indisunique AND indnkeyatts > 1 AND indpred IS NULL AND indexprs IS NULL),
    'family', (SELECT json_agg(json_build_object(
                   'relation', relation,
                   'columns', ARRAY(SELECT attname FROM pg_attribute AS a JOIN own USING (attname, atttypid)
                                    WHERE a.attrelid = oid AND NOT a.attisdropped)) ORDER BY oid)
               FROM family JOIN relations USING (oid)))
FROM relations WHERE oid = $1 AND relkind IN ('r', 'p', 'v', 'm', 'f')
