//! Which columns of a table of places, zones or obstacles hold each row's id and geometry.

use super::schema::{Column, Table};
use super::tools;
use crate::support::error::{Error, Result};

/// Its key, or else a column that is named like one.
pub fn id_column(table: &Table) -> Option<&Column> {
    table.primary_key().or(table.find_any(tools::PLACE_IDS))
}

/// A zone goes by the number that the model knows it by, even beside a key of GDAL's.
pub fn zone_id_column(table: &Table) -> Option<&Column> {
    table.find(tools::CENTRE_ZONE).or(id_column(table))
}

/// The only one, or the only one that `is_in_edges_system`; a geography only if there is no geometry.
pub fn geometry_column<'a>(
    table: &'a Table,
    argument: &str,
    is_in_edges_system: impl Fn(&Column) -> Result<bool>,
) -> Result<&'a Column> {
    let all: Vec<&Column> = table.columns.iter().filter(|column| column.is_spatial()).collect();
    match all[..] {
        [] => return Err(Error::invalid(&table.name, "has no geometry column")),
        [only] => return Ok(only),
        _ => {}
    }
    let mut fitting = Vec::new();
    for &column in &all {
        fitting.extend(is_in_edges_system(column)?.then_some(column));
    }
    if fitting.iter().any(|column| !column.is_geography()) {
        fitting.retain(|column| !column.is_geography());
    }
    if let [only] = fitting[..] {
        return Ok(only);
    }
    let candidates = if fitting.is_empty() { &all } else { &fitting };
    let names: Vec<&str> = candidates.iter().map(|column| column.quoted.as_str()).collect();
    let problem = format!("has several geometry columns that could be meant: {}", names.join(", "));
    Err(Error::invalid(&table.name, problem)
        .with_hint(format!("Pass a view with just one of them as {argument}.")))
}
