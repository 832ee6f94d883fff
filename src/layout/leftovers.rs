//! What a cut may leave untrue: columns that were copied whole, and other tables that name edges.

use super::description::Layout;
use super::profile::Database;
use super::schema::{Column, Table};
use super::{quantities, tools};
use crate::support::error::Result;

/// The columns that look like a length or a time, but are not shared out.
pub fn suspect_copies<'a>(layout: &Layout, table: &'a Table) -> Vec<&'a Column> {
    let is_settled = |name: &String| {
        layout.manages(name) || layout.shared.contains(name) || layout.copied.contains(name)
    };
    let is_suspect = |column: &&Column| {
        let is_alike = column.is_number() && quantities::looks_additive(&column.name);
        !column.is_generated
            && !is_settled(&column.name)
            && (is_alike || quantities::is_additive(&column.name))
    };
    table.columns.iter().filter(is_suspect).collect()
}

/// The columns of other tables that hold ids of edges.
pub fn references(
    layout: &Layout,
    edges: &Table,
    database: &dyn Database,
) -> Result<Vec<(Table, Column)>> {
    let mut found = Vec::new();
    for other in database.neighbours(edges)?.into_iter().filter(|other| other.is_readable) {
        let name = other.bare_name.to_ascii_lowercase();
        if !other.has_key_to_it && !tools::TURN_TABLES.iter().any(|word| name.contains(word)) {
            continue;
        }
        let table = database.table(&other.name)?;
        let refers = |column: &&Column| match &column.refers_to {
            Some(key) => key.table == edges.name && Some(&key.column) == layout.id.as_ref(),
            None => tools::TURN_COLUMNS.iter().any(|name| column.name.eq_ignore_ascii_case(name)),
        };
        found.extend(
            table.columns.iter().filter(refers).map(|column| (table.clone(), column.clone())),
        );
    }
    Ok(found)
}
