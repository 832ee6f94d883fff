//! Looks for the tables that refer to a table of edges.

use pgrx::pg_sys;

use super::catalog;
use super::tables::Tables;
use crate::edit::sql::Sql;
use crate::layout::referrers::{FIRST_ROWS, OtherTable, Referrer, Search};
use crate::layout::schema::{Column, Table};
use crate::layout::{Layout, Rows};
use crate::support::error::Result;

/// What a search comes to.
pub enum Found {
    Referrers(Vec<Referrer>),
    /// This table cannot be read until another transaction lets go of it.
    Busy(pg_sys::Oid),
}

/// It never waits for a table, unless it `may_wait`.
pub fn find(
    edges: &Table,
    others: &[OtherTable],
    layout: &Layout,
    tables: &Tables,
    may_wait: bool,
) -> Result<Found> {
    let busy = std::cell::Cell::new(None);
    // SAFETY: any oid may be locked.
    let is_free = |table: &Table| unsafe { pg!(ConditionalLockRelationOid(table.oid.into(), pg_sys::AccessShareLock as _)) } && catalog::exists(table);
    let first_rows = |table: &Table, columns: &[&Column]| {
        if !may_wait && !is_free(table) && catalog::exists(table) {
            busy.set(Some(table.oid.into()));
        }
        if busy.get().is_some()
            || !columns.iter().any(|column| column.is_readable)
            || !catalog::exists(table)
        {
            return Ok(Rows::default());
        }
        tables.select(
            table,
            columns,
            Sql { text: format!("LIMIT {FIRST_ROWS}"), parameters: Vec::new() },
        )
    };
    let search = Search {
        layout,
        edges,
        others,
        database: tables,
        first_rows: &first_rows,
        is_free: &is_free,
    };
    let mut referrers = search.referrers()?;
    if let Some(table) = busy.get() {
        return Ok(Found::Busy(table));
    }
    for referrer in &mut referrers {
        referrer.table = tables.recall.describe(referrer.table.oid.into(), "references")?;
    }
    Ok(Found::Referrers(referrers))
}

/// Adds to a layout those that it does not name yet.
pub fn list_in(layout: &mut Layout, edges: &Table, tables: &Tables) -> Result<()> {
    if let (Found::Referrers(found), Some(listed)) =
        (find(edges, &catalog::others(edges)?, layout, tables, true)?, &mut layout.references)
    {
        // A key to other columns than the id cannot be described, so it is left to be found again.
        let described = found.into_iter().filter(|own| own.other_keys.is_empty());
        listed.extend(described.map(|own| (own.table.name, Some(own.reference))));
    }
    Ok(())
}
