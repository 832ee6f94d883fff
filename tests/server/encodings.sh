#!/usr/bin/env bash
# Names, values and messages in databases that are not UTF-8, and a typo's position.
source tests/common.sh

for case in UTF8:straße道 LATIN1:straße WIN1252:€œstraße EUC_JP:道路 SQL_ASCII:straße KOI8R:улица; do
    encoding=${case%%:*} word=${case#*:}
    sql -d postgres -c 'SET client_min_messages = warning' -c 'DROP DATABASE IF EXISTS encoded' \
        -c "CREATE DATABASE encoded ENCODING '$encoding' LOCALE 'C' TEMPLATE template0"
    found=$(PGCLIENTENCODING=UTF8 psql -XqAt -d encoded -v word="$word" -v id="id $word" -v cost="cost $word" -v geom="geom $word" 2>&1 <<'SQL'
\i tests/prepare.sql
CREATE SCHEMA :"word";
CREATE TABLE :"word".:"word" (:"id" serial PRIMARY KEY, source int, target int, :"word" text, :"cost" float8, :"geom" geometry);
INSERT INTO :"word".:"word" VALUES (DEFAULT, 1, 2, :'word', 10, 'LINESTRING(0 0,10 0)');
CREATE VIEW roads AS SELECT :"id" AS id, source, target, :"word" AS name, :"cost" AS cost, -1 AS reverse_cost, :"geom" AS geom FROM :"word".:"word";
SELECT format('%I.%1$I', :'word') AS table \gset
SELECT format($$SELECT * FROM feedlink_network('SELECT * FROM roads WHERE name = ''%s'' ', 'SELECT 1 AS id, ST_Point(5, 5) AS geom', 9)$$, :'word') AS links \gset
SELECT no_plan() \g /dev/null
SELECT writes_soundly(format('SELECT feedlink_apply(%L, %L, NULL, %L, %L, %L, %L)', :'table', :'links', :'id', :'geom', ARRAY[:'cost'], jsonb_build_object(:'word', :'word' || '!')),
                      'TABLE roads', NULL, 'sound');
SELECT string_agg(name || cost, ' ' ORDER BY id) FROM roads;
SELECT feedlink_apply(:'table', :'links', id_column => 'x' || :'word');
SQL
    )
    like "$found" "^ok 1 - sound.${word}5 $word!5 ${word}5.*ERROR: +\"$word\"\\.\"$word\" has no column \"x$word\"$" "$encoding"
done

like "$(psql -X -c "SELECT feedlink_network('SELECT 1 AS id, gem FROM pg_class', 'SELECT', 1)" 2>&1 || true)" \
    $'LINE 1: SELECT 1 AS id, gem FROM pg_class\n {24}\\^' 'a typo in edges_sql is pointed at'
