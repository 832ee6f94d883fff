-- A table that holds rows of $1, and has no index that sorts its column $2 by distance. A view is followed to the
-- columns of that name which it reads. A partition gets its index from above, so its root is named for it.
WITH RECURSIVE sources (oid) AS (
    SELECT $1
    UNION
    SELECT below FROM sources, LATERAL (
        SELECT inhrelid FROM pg_inherits WHERE inhparent = sources.oid
        UNION ALL
        SELECT refobjid FROM pg_rewrite AS rule JOIN pg_class AS view ON view.oid = ev_class AND relkind = 'v'
        JOIN pg_depend ON (classid, objid, refclassid) = (rule.tableoid, rule.oid, view.tableoid)
        JOIN pg_attribute ON (attrelid, attnum, attname) = (refobjid, refobjsubid, $2)
        WHERE ev_class = sources.oid) AS step (below)
)
SELECT coalesce(pg_partition_root(oid), oid)::regclass::text
FROM sources JOIN pg_class USING (oid) JOIN pg_attribute ON attrelid = oid AND attname = $2
WHERE relkind IN ('r', 'm') AND pg_relation_size(oid) > 0 AND NOT EXISTS (
    SELECT FROM pg_index, unnest(indkey::int2[], indclass::oid[]) AS keys (number, class)
    JOIN pg_opclass ON pg_opclass.oid = class JOIN pg_amop ON amopfamily = opcfamily JOIN pg_operator ON pg_operator.oid = amopopr
    WHERE indrelid = attrelid AND number = attnum AND indisvalid AND indpred IS NULL AND amoppurpose = 'o' AND oprname = '<->')
LIMIT 1
