//! The SQL for each column of a new or changed row. In it, `e` is the edge as it was and `u` is a
//! row of the plan.

use serde_json::{Map, Value};

use crate::layout::schema::Column;
use crate::layout::{quantities, tools};
use crate::pg::read::edge_table::EdgeTable;
use crate::pg::sql::{self, AT_LEAST, BELOW, EQUALS, FLOAT, MINUS, TIMES, as_type_of};

/// Columns with the SQL for their values. The first value given for a column stands.
#[derive(Default, Clone)]
pub struct Assignments<'a>(pub Vec<(&'a Column, String)>);

impl<'a> Assignments<'a> {
    pub fn set(&mut self, column: &'a Column, value: String) {
        if !column.is_generated && !self.has(column) {
            self.0.push((column, value));
        }
    }

    pub fn has(&self, column: &Column) -> bool {
        self.0.iter().any(|(known, _)| known.name == column.name)
    }

    /// An INSERT that takes its rows in order of `u.place`.
    pub fn insert(&self, table: &str, alias: &str, from: &str, returning: &str) -> String {
        let (columns, values): (Vec<&str>, Vec<&str>) =
            self.0.iter().map(|(column, value)| (column.quoted.as_str(), value.as_str())).unzip();
        let columns = if columns.is_empty() {
            String::new()
        } else {
            format!("({}) OVERRIDING SYSTEM VALUE", columns.join(", "))
        };
        format!(
            "INSERT INTO {table} AS {alias} {columns} SELECT {} FROM {from} ORDER BY u.place RETURNING {returning}",
            values.join(", ")
        )
    }

    pub fn changes(&self) -> String {
        let changes: Vec<String> =
            self.0.iter().map(|(column, value)| format!("{} = {value}", column.quoted)).collect();
        changes.join(", ")
    }
}

/// The geometry, and the columns that describe its ends. `ends_srid` is the system of `x1` to `y2`,
/// if that is not the line's.
fn shape(edges: &EdgeTable, ends_srid: Option<i32>) -> Assignments<'_> {
    let (layout, mut values) = (&edges.layout, Assignments::default());
    let line = format!("{}.ST_GeomFromEWKB(u.wkb)", edges.postgis());
    values.set(edges.geom(), line.clone());
    for column in layout.other_geoms.iter().map(|name| edges.column(name)) {
        values.set(column, sql::fitted_to(&line, column));
    }
    let copies =
        layout.end_copies.iter().map(|pair| pair.each_ref().map(|name| edges.column(name)));
    for [source, target] in edges.ends().into_iter().chain(copies) {
        values.set(source, as_type_of("u.source", source));
        values.set(target, as_type_of("u.target", target));
    }
    for pair in &layout.end_labels {
        let [first, second] = pair.each_ref().map(|name| edges.column(name));
        for (column, is_source) in [(first, "u.starts_at_source"), (second, "u.ends_at_source")] {
            values.set(
                column,
                format!(
                    "CASE WHEN {is_source} THEN e.{} WHEN NOT {is_source} THEN e.{} END",
                    first.quoted, second.quoted
                ),
            );
        }
    }
    for name in tools::END_COORDINATES {
        if let Some(column) = edges.table.find(name).filter(|column| column.is_number()) {
            let (postgis, (axis, end)) = (edges.postgis(), name.split_at(1));
            let point = format!(
                "{postgis}.ST_SetSRID({postgis}.ST_MakePoint(u.x{end}, u.y{end}), {postgis}.ST_SRID({line}))"
            );
            let transformed =
                format!("{postgis}.ST_{axis}({})", sql::transformed(&point, ends_srid, postgis));
            values.set(column, if ends_srid.is_some() { transformed } else { format!("u.{name}") });
        }
    }
    if let Some(key) = &layout.parallel_key {
        values.set(edges.column(key), "u.parallel_key".into());
    }
    values
}

/// What changes when an edge becomes a piece of itself.
pub fn of_piece(edges: &EdgeTable, ends_srid: Option<i32>) -> Assignments<'_> {
    let mut values = shape(edges, ends_srid);
    for column in edges.layout.shared.iter().map(|name| edges.column(name)) {
        let whole = format!("e.{}", column.quoted);
        let mut stays_whole =
            format!("pg_catalog.abs({whole}::{FLOAT}) {AT_LEAST} {}", ceiling(edges, column));
        let part = if column.is_float() {
            format!("{whole} {TIMES} (u.to_share {MINUS} u.from_share)")
        } else {
            // Rounding the running total keeps the sum. A closed direction must not round to a free one.
            let up_to = |share| {
                format!(
                    "({whole} {TIMES} u.{share}::pg_catalog.numeric)::{}{}",
                    column.base_type, column.modifier
                )
            };
            let part = format!("({} {MINUS} {})", up_to("to_share"), up_to("from_share"));
            stays_whole += &format!(" OR ({whole} {BELOW} 0 AND {part} {EQUALS} 0)");
            part
        };
        values.set(column, format!("CASE WHEN {stays_whole} THEN {whole} ELSE {part} END"));
    }
    values
}

/// A piece in a row of its own copies the edge's other columns, but for those that must differ
/// from row to row.
pub fn of_later_piece(edges: &EdgeTable, ends_srid: Option<i32>) -> Assignments<'_> {
    let mut values = of_piece(edges, ends_srid);
    let is_id = |column: &Column| {
        Some(&column.name) == edges.layout.id.as_ref() && !edges.layout.pieces_keep_id
    };
    for column in edges
        .table
        .columns
        .iter()
        .filter(|column| !column.is_identity && !column.is_unique && !is_id(column))
    {
        values.set(column, format!("e.{}", column.quoted));
    }
    values
}

/// `given` is in the table that [`given_table`] makes.
pub fn of_link<'a>(
    edges: &'a EdgeTable,
    ends_srid: Option<i32>,
    given: &Map<String, Value>,
    has_own_costs: bool,
) -> Assignments<'a> {
    let (layout, mut values) = (&edges.layout, shape(edges, ends_srid));
    for (name, own) in [(&layout.cost, "u.cost"), (&layout.reverse_cost, "u.reverse_cost")] {
        if let Some(name) = name.as_ref().filter(|_| has_own_costs) {
            values.set(edges.column(name), own.into());
        }
    }
    for column in given.keys().map(|name| edges.column(name)) {
        values.set(column, format!("given.{}", column.quoted));
    }
    for column in layout.shared.iter().map(|name| edges.column(name)) {
        let amount = format!("pg_catalog.abs({}) {TIMES} u.to_share", when_open(edges, column));
        // A link that costs something must not round to a free one.
        let at_least_one =
            format!("CASE WHEN 0 {BELOW} ({amount}) THEN GREATEST({amount}, 1) ELSE {amount} END");
        values.set(column, if column.is_integer() { at_least_one } else { amount });
    }
    let is_needed = |column: &&Column| {
        column.needs_value() && !column.is_unique && Some(&column.name) != layout.id.as_ref()
    };
    let copies = layout.link_copies.iter().map(|name| edges.column(name));
    for column in copies.chain(edges.table.columns.iter().filter(is_needed)) {
        values.set(
            column,
            column
                .inherited_default
                .clone()
                .filter(|_| column.needs_value())
                .unwrap_or_else(|| when_open(edges, column)),
        );
    }
    values
}

/// A link's given values as one more table, with the columns' own types.
pub fn given_table(edges: &EdgeTable, given: &Map<String, Value>) -> String {
    let columns: Vec<String> = given
        .keys()
        .map(|name| edges.column(name))
        .map(|column| format!("{} {}", column.quoted, column.own_type))
        .collect();
    if columns.is_empty() {
        return String::new();
    }
    let json = sql::literal(&Value::from(given.clone()).to_string());
    format!(", pg_catalog.jsonb_to_record({json}) AS given ({})", columns.join(", "))
}

/// The edge's value; but a link is two-way, so for a closed direction it is that of the open one.
fn when_open(edges: &EdgeTable, column: &Column) -> String {
    let own = format!("e.{}", column.quoted);
    let Some((other, is_forward)) = counterpart(edges, column) else { return own };
    let is_open = |column: &Column, is_forward: bool| {
        let (value, way) =
            (format!("e.{}", column.quoted), if is_forward { "forward" } else { "backward" });
        format!(
            "(u.is_open_{way} AND {value} {AT_LEAST} 0 AND {value}::{FLOAT} {BELOW} {}) IS TRUE",
            ceiling(edges, column)
        )
    };
    format!(
        "CASE WHEN NOT {} AND {} THEN e.{} ELSE {own} END",
        is_open(column, is_forward),
        is_open(other, !is_forward),
        other.quoted
    )
}

/// The column for the other direction, and whether this one is for the forward.
fn counterpart<'a>(edges: &'a EdgeTable, column: &Column) -> Option<(&'a Column, bool)> {
    let (layout, name) = (&edges.layout, Some(&column.name));
    let by_layout = match (layout.cost.as_ref(), layout.reverse_cost.as_ref()) {
        (cost, Some(reverse)) if cost == name => Some((reverse.clone(), true)),
        (Some(cost), reverse) if reverse == name => Some((cost.clone(), false)),
        _ => None,
    };
    let mut names = by_layout.into_iter().chain(quantities::counterparts(&column.name));
    names.find_map(|(name, is_forward)| {
        Some((
            edges.table.find(&name).filter(|other| other.is_number() && column.is_number())?,
            is_forward,
        ))
    })
}

/// The value from which a column closes its direction, and so is no quantity.
fn ceiling(edges: &EdgeTable, column: &Column) -> String {
    let layout = &edges.layout;
    let is_cost =
        [&layout.cost, &layout.reverse_cost].into_iter().flatten().any(|name| *name == column.name);
    format!("'{}'::{FLOAT}", layout.closed_cost.filter(|_| is_cost).unwrap_or(f64::INFINITY))
}
