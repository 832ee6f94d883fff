-- A table that holds rows of table $1, and has no index that sorts its column $2 by distance. A partition gets
-- its index from above, so $1 is named for it.
WITH RECURSIVE descendants (oid) AS (
    SELECT $1
    UNION
    SELECT inhrelid FROM pg_inherits JOIN descendants ON inhparent = oid
)
SELECT (CASE WHEN relispartition THEN $1 ELSE oid END)::regclass::text
FROM descendants JOIN pg_class USING (oid) JOIN pg_attribute ON attrelid = oid AND attname = $2
WHERE relkind IN ('r', 'm') AND pg_relation_size(oid) > 0 AND NOT EXISTS (
    SELECT FROM pg_index JOIN pg_opclass ON pg_opclass.oid = indclass[0] JOIN pg_amop ON amopfamily = opcfamily
    JOIN pg_operator ON pg_operator.oid = amopopr
    WHERE indrelid = attrelid AND indkey[0] = attnum AND indisvalid AND indpred IS NULL AND amoppurpose = 'o' AND oprname = '<->')
LIMIT 1
