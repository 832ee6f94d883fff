//! Warns of what a cut leaves untrue elsewhere.

use crate::edit::EdgeTable;
use crate::edit::sql::{EQUALS, TEXT};
use crate::layout::schema::{Column, Table};
use crate::layout::{Id, leftovers};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::errors;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::read::tables::Tables;
use crate::support::error::Result;
use crate::support::warning::counted;

/// `cut` are the names of the edges that were.
pub fn warn(edges: &EdgeTable, tables: &Tables, cut: &[Id]) -> Result<()> {
    if cut.is_empty() {
        return Ok(());
    }
    let suspects = leftovers::suspect_copies(&edges.layout, &edges.table);
    if let Some(first) = suspects.first() {
        errors::warn(
            &format!(
                "{} like a length or a time, but each piece of an edge got the whole value; the first is {} of {}",
                counted(suspects.len(), "column looks", "columns look"),
                first.quoted,
                edges.table.name
            ),
            "If it adds up, roll back and list it in the key \"shared\" of layout, or in prorate. If not, list it in \"copied\".",
        );
    }
    let (mut total, mut first) = (0, None);
    for (table, column) in leftovers::references(&edges.layout, &edges.table, tables)? {
        let named = references(&table, &column, cut)?;
        total += named.len();
        first = first.or(named
            .first()
            .map(|edge| format!("{} of {} names edge {edge}", column.quoted, table.name)));
    }
    if let Some(first) = first {
        let values =
            counted(total, "value in another table refers", "values in other tables refer");
        errors::warn(
            &format!(
                "{values} to an edge that was cut, and now to its first piece alone; first, {first}"
            ),
            "Point them at the right pieces. The manual has a recipe for turn restrictions.",
        );
    }
    Ok(())
}

fn references(table: &Table, column: &Column, cut: &[Id]) -> Result<Vec<String>> {
    let values = match column.is_array() {
        true => format!("pg_catalog.unnest({})", column.quoted),
        false => column.quoted.clone(),
    };
    let sql = format!(
        "SELECT edge FROM (SELECT {values}::{TEXT} FROM {}) AS named (edge) WHERE edge {EQUALS} ANY (SELECT pg_catalog.unnest($1))",
        table.name
    );
    let named = Statement::new(&sql, &table.name)
        .with(&[Parameter::array(cut)])
        .seeing(Snapshot::Fresh)
        .texts()?;
    Ok(named.into_iter().flatten().collect())
}
