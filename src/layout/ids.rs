//! Which columns name a row, so that a new row needs a value of its own in them.

use super::chains::Hashed;
use super::description::Layout;
use super::evidence::{ENOUGH_ROWS, Evidence, quantile};
use super::schema::Column;
use super::tools::{EDGE_IDS, WAY_IDS};
use crate::support::error::Result;

pub fn recognise(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let (table, tool) = (known.table, known.tool);
    let is_free = |column: &&Column| {
        column.can_be_id() && column.is_readable && !layout.manages(&column.name)
    };
    let first_of = |names: &[&str]| names.iter().filter_map(|name| table.find(name)).find(is_free);
    let way_id = first_of(WAY_IDS).filter(|_| layout.ends().is_none());
    let candidates = [
        (first_of(tool.id), "it is the tool's own"),
        (table.primary_key().filter(is_free), "it is the primary key"),
        (first_of(EDGE_IDS), "its name says so"),
        (way_id, "it names the way of OpenStreetMap"),
    ];
    let found = candidates.into_iter().find_map(|(column, why)| Some((column?, why)));
    let found = found.or_else(|| {
        known
            .columns()
            .filter(is_free)
            .find(|column| counts_rows(column, known))
            .map(|column| (column, "it numbers the rows"))
    });
    let id = known.column_or("id", || Ok(found.map(|(column, _)| column)))?;
    if let Some(id) = &id {
        table.column_that(id, Column::can_be_id, "a number, text or uuid")?;
    }
    let is_way_id =
        way_id.is_some_and(|column| !column.is_unique && Some(&column.name) == id.as_ref());
    layout.id = id;
    layout.note("id", found.map_or("", |(_, why)| why));
    layout.pieces_keep_id = known.overrides.or("pieces_keep_id", || Ok(is_way_id))?;
    layout.note("pieces_keep_id", "a way may be several rows");
    let key = tool
        .parallel_key
        .and_then(|name| known.find(name))
        .filter(|column| known.numbers(column).is_some());
    layout.parallel_key = known.column_or("parallel_key", || Ok(key))?;
    known.expect_numbers(&layout.parallel_key)
}

/// A loader adds a key of its own beside the table's real id, which no constraint then guards.
pub fn recognise_others(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let is_named = |column: &Column| {
        EDGE_IDS.iter().filter_map(|name| known.find(name)).any(|own| own.name == column.name)
    };
    let is_id = |column: &&Column| {
        column.can_be_id()
            && !column.is_unique
            && !column.is_generated
            && !layout.manages(&column.name)
            && if is_named(column) {
                are_distinct(column, known)
            } else {
                super::names::is_opaque(&column.name) && counts_rows(column, known)
            }
    };
    layout.other_ids =
        known.columns_or("other_ids", || Ok(known.columns().filter(is_id).collect()))?;
    layout.note("other_ids", "no two rows have one value");
    Ok(())
}

fn are_distinct(column: &Column, known: &Evidence) -> bool {
    Hashed::of(known.values(column)).distinct == known.lines.len() && !known.lines.is_empty()
}

/// Whether its values are whole, all different, and not much higher than the number of rows. The ids of
/// some other database are far higher.
fn counts_rows(column: &Column, known: &Evidence) -> bool {
    let numbers = || known.numbers(column).into_iter().flatten().flatten().copied();
    let rows = known.table.estimated_rows.max(known.lines.len() as f64);
    // In a small table, lengths in whole metres may all differ too.
    let gaps = if known.lines.len() >= 4 * ENOUGH_ROWS { 10.0 } else { 1.5 };
    known.lines.len() >= ENOUGH_ROWS
        && numbers().all(|number| number.fract() == 0.0)
        && quantile(numbers(), 1.0).is_some_and(|highest| highest <= gaps * rows)
        && are_distinct(column, known)
}
