//! Runs a change, a batch of rows at a time.

use std::ops::Range;

use crate::edit::change::Change;
use crate::edit::refusals;
use crate::edit::sql::Sql;
use crate::layout::Id;
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::memory::Scratch;
use crate::pg::ffi::progress::Progress;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::Result;

/// Few enough to report progress, and enough that a table with no index is seldom scanned.
const BATCH: usize = 50_000;

/// Returns the first column of what the statement returns.
pub fn run(sql: &Sql, subject: &str) -> Result<Vec<Id>> {
    Scratch::new().run(|| {
        let (parameters, mut ids) = (Parameter::all(&sql.parameters), Vec::new());
        Statement::new(&sql.text, subject)
            .with(&parameters)
            .planned_once_for_few_rows()
            .seeing(Snapshot::Fresh)
            .open(|query| {
                let column = query.column(1, "1")?;
                query.each(|row| {
                    ids.push(row.printed_id(column));
                    Ok(())
                })
            })?;
        Ok(ids)
    })
}

/// Each `statement` must write one row for each of its batch.
pub fn write(
    change: &Change,
    progress: &Progress,
    statement: impl Fn(Range<usize>) -> Sql,
) -> Result<Vec<Id>> {
    let (table, count, mut names) = (&change.table.name, change.rows.len(), Vec::new());
    for first in (0..count).step_by(BATCH) {
        let batch = first..count.min(first + BATCH);
        names.extend(run(&statement(batch.clone()), table)?);
        if names.len() != batch.end {
            return Err(refusals::of_alteration(
                table,
                format!("took {} of {} rows", names.len(), batch.end),
            ));
        }
        progress.advance(batch.len());
    }
    Ok(names)
}
