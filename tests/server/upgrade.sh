#!/usr/bin/env bash
# The public catalogue is pinned, and every released install script updates to it with users'
# objects intact. A release is a file sql/feedlink--VERSION.sql, which never changes afterwards.
source tests/common.sh

is "$(sql -f tests/catalogue.sql | diff - tests/catalogue.txt)" '' 'a fresh install has the pinned catalogue'
is "$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml) $(sed -n 's/^  "version": "\(.*\)",/\1/p' META.json)" \
    "$(sql -c "SELECT format('%1\$s %1\$s', default_version) FROM pg_available_extensions WHERE name = 'feedlink'")" 'one version everywhere'

stored='SELECT h::text FROM homes AS h UNION ALL SELECT v::text FROM every_function AS v ORDER BY 1'
store() {
    fresh_database "$1"
    sql -d "$1" -c 'SET client_min_messages = warning' -c "CREATE EXTENSION feedlink $2 CASCADE" -f - <<'SQL'
CREATE TABLE homes (face geometry, p geometry, link geometry GENERATED ALWAYS AS ((feedlink(face, p)).link) STORED);
INSERT INTO homes VALUES ('SRID=4326;POLYGON((0 0,0.1 0,0.1 0.04,0 0.04,0 0))', 'SRID=4326;POINT(0.02 0.01)');
CREATE INDEX homes_dilation ON homes (feedlink_dilation(face, p, link));
CREATE VIEW every_function AS
SELECT feedlink(face::geography, p::geography)::text AS on_globe, feedlink(face::text, p::text)::text AS from_text, l::text AS links, s::text AS sample,
       n::text AS on_network, feedlink_explain(face, p), feedlink_svg(face, p), feedlink_version()
FROM homes, feedlinks(face, p, k => 2) AS l, feedlink_profile(face, p, 2) AS s,
     feedlink_network('SELECT 1 AS id, ST_Boundary(face) AS geom FROM homes', 'SELECT 1 AS id, p AS geom FROM homes', 9e4) AS n;
SQL
}

store fresh ''
for script in sql/feedlink--*.sql; do
    version=${script#sql/feedlink--} version=${version%.sql}
    [[ $version != *--* ]] || continue
    store released "VERSION '$version'"
    sql -d released -c 'SET client_min_messages = warning' -c 'ALTER EXTENSION feedlink UPDATE' -c 'REINDEX INDEX homes_dilation'
    is "$(sql -d released -f tests/catalogue.sql | diff - tests/catalogue.txt)" '' "$version updates to the pinned catalogue"
    is "$(sql -d released -c "$stored")" "$(sql -d fresh -c "$stored")" "what was stored with $version gives what a fresh install does"
done
