//! Pieces of SQL for statements that run with the caller's `search_path`, as their triggers need,
//! and yet must find nothing of ours on it.

use crate::layout::schema::Column;

pub const EQUALS: &str = "OPERATOR(pg_catalog.=)";
pub const BELOW: &str = "OPERATOR(pg_catalog.<)";
pub const AT_LEAST: &str = "OPERATOR(pg_catalog.>=)";
pub const PLUS: &str = "OPERATOR(pg_catalog.+)";
pub const MINUS: &str = "OPERATOR(pg_catalog.-)";
pub const TIMES: &str = "OPERATOR(pg_catalog.*)";

pub const TEXT: &str = "pg_catalog.text";
pub const FLOAT: &str = "pg_catalog.float8";

pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}

/// Text as a value of a column's type. Its length and its domain are checked when it is stored.
pub fn as_type_of(text: &str, column: &Column) -> String {
    format!("{text}::{}", column.base_type)
}

/// Whether two ids are the same, whatever their types.
pub fn same_id((a, a_column): (&str, &Column), (b, b_column): (&str, &Column)) -> String {
    let (a, b) = (format!("{a}.{}", a_column.quoted), format!("{b}.{}", b_column.quoted));
    match a_column.base == b_column.base || (a_column.is_number() && b_column.is_number()) {
        true => format!("{a} {EQUALS} {b}"),
        false => format!("{a}::{TEXT} {EQUALS} {b}::{TEXT}"),
    }
}

/// A spatial column of the row `alias`, as `geometry`.
pub fn geometry(alias: &str, column: &Column) -> String {
    format!("{alias}.{}::{}.geometry", column.quoted, column.base_schema)
}

/// A geometry in another system, if both it and the system are known.
pub fn transformed(geometry: &str, srid: Option<i32>, postgis: &str) -> String {
    match srid.filter(|&srid| srid != 0) {
        None => geometry.into(),
        Some(srid) => format!(
            "CASE WHEN {postgis}.ST_SRID({geometry}) {EQUALS} 0 THEN {geometry} ELSE {postgis}.ST_Transform({geometry}, {srid}) END"
        ),
    }
}

/// A geometry in the system, the dimensions and the multiplicity that a column declares.
pub fn fitted_to(geometry: &str, column: &Column) -> String {
    let (postgis, shape) = (&column.base_schema, column.shape());
    let mut fitted = transformed(geometry, column.srid(), postgis);
    if shape.starts_with("Multi") {
        fitted = format!("{postgis}.ST_Multi({fitted})");
    }
    let dimensions = [("ZM", "4D"), ("Z", "3DZ"), ("M", "3DM"), ("", "2D")]
        .into_iter()
        .find(|(suffix, _)| shape.ends_with(suffix));
    match dimensions.filter(|_| !shape.is_empty()) {
        Some((_, dimensions)) => format!("{postgis}.ST_Force{dimensions}({fitted})"),
        None => fitted,
    }
}
