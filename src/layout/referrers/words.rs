//! What the names of another table and of its columns suggest.

use crate::layout::names::{has_stem, has_word, plain, words};
use crate::layout::schema::{Column, Table};

/// The column of GMNS's table `config` that has the unit of positions along links.
pub const UNIT_COLUMN: &str = "short_length";

const EDGE: &[&str] = &["edge", "edges", "link", "links", "eid", "arc"];
const VERTEX: &[&str] = &["node", "nodes", "vertex", "vertices", "vid", "junction"];
const STEP: &[&str] = &["from", "to", "via", "path", "source", "target", "ib", "ob", "in", "out"];
const NO_ID: &[&str] = &["cost", "lane", "lanes", "type", "time", "count", "name", "penalty"];

/// Columns that only the results of feedlink or of pgRouting have, and the others of feedlink's.
const OF_RESULTS_ONLY: &[&str] =
    &["place_id", "dilation", "nearest_dilation", "agg_cost", "path_seq", "cost_out"];
const OF_RESULTS: &[&str] = &[
    "pid",
    "zone_id",
    "seq",
    "status",
    "edge_id",
    "side",
    "length",
    "node_id",
    "vertex_id",
    "link_id",
];

pub fn is_result(table: &Table) -> bool {
    let has = |name: &str| table.columns.iter().any(|column| column.name == name);
    OF_RESULTS_ONLY.iter().any(|name| has(name))
        || [["vertex_id", "link_id"], ["node", "edge"], ["edge_id", "link"]]
            .iter()
            .any(|pair| pair.iter().all(|name| has(name)))
        || table.columns.iter().all(|column| OF_RESULTS.contains(&column.name.as_str()))
}

pub fn holds_turns(table: &Table) -> bool {
    has_stem(
        &table.bare_name,
        &["turn", "restrict", "movement", "maneuver", "manoeuvre", "prohibit"],
    ) || has_word(&table.bare_name, &["ban", "bans", "banned"])
}

pub fn lists_allowed_turns(table: &Table) -> bool {
    has_stem(&table.bare_name, &["movement"]) && table.find("ib_link_id").is_some()
}

/// Lanes, and GMNS's values by time of day.
pub fn holds_properties(table: &Table) -> bool {
    has_word(&table.bare_name, &["lane", "lanes", "tod"])
}

pub fn has_via(table: &Table) -> bool {
    table.columns.iter().any(is_via)
}

pub fn is_via(column: &Column) -> bool {
    has_word(&column.name, &["via"])
}

pub fn speaks_of_edges(column: &Column) -> bool {
    has_word(&column.name, EDGE)
}

pub fn speaks_of_vertices(column: &Column) -> bool {
    has_word(&column.name, VERTEX)
}

/// Whether its name says which table its ids are of, or that they are a way through one.
pub fn speaks_of_network(column: &Column) -> bool {
    speaks_of_edges(column)
        || speaks_of_vertices(column)
        || has_word(&column.name, &["via", "path"])
}

pub fn is_link_in_chain(column: &Column) -> bool {
    (speaks_of_network(column) || has_word(&column.name, STEP)) && !has_word(&column.name, NO_ID)
}

pub fn is_last_in_chain(name: &str) -> bool {
    has_word(name, &["to", "target", "ob", "out"])
}

/// Whether any table might call its own id so.
pub fn is_any_id(name: &str) -> bool {
    ["id", "gid", "fid", "ogcfid", "objectid", "rid", "index", "osmid", "uuid", "key"]
        .contains(&plain(name).as_str())
}

/// Whether it is named as the id of these `edges` is, or after their table, or after edges at large.
pub fn names_edges(column: &Column, edges: &Table, id: Option<&str>) -> bool {
    let own = plain(&column.name);
    id.is_some_and(|id| own == plain(id) && !is_any_id(id))
        || is_id_of(&column.name, edges)
        || ["edge", "edgeid", "edges", "edgeids"].contains(&own.as_str())
}

/// As `road_id` is of `roads`.
pub fn is_id_of(name: &str, table: &Table) -> bool {
    let (own, table) = (plain(name), plain(&table.bare_name));
    own.strip_suffix("id")
        .is_some_and(|stem| stem == table || Some(stem) == table.strip_suffix('s'))
}

/// As `roads_backup` and `old_roads` are after `roads`.
pub fn is_named_after(table: &Table, other: &Table) -> bool {
    let (own, wanted) = (words(&table.bare_name), words(&other.bare_name));
    !wanted.is_empty()
        && own.len() > wanted.len()
        && own.windows(wanted.len()).any(|run| run == wanted)
}
