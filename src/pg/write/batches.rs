//! Set-based statements, each on many rows of a plan.

use std::ops::Range;

use super::ids::{Fresh, IdColumn};
use super::values::Assignments;
use crate::layout::schema::{Column, Table};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::memory::Scratch;
use crate::pg::ffi::progress::Progress;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::{Error, Result};

/// Few enough to report progress, and enough that a table with no index is seldom scanned.
const BATCH: usize = 50_000;

/// Runs a statement that must write one row of `table` for each of `count`, and returns what it
/// returns, in order. `statement` gets the indices of one batch.
pub fn write(
    table: &Table,
    count: usize,
    progress: &Progress,
    statement: impl Fn(Range<usize>) -> (String, Vec<Parameter>),
) -> Result<Vec<String>> {
    let (scratch, mut names) = (Scratch::new(), Vec::with_capacity(count));
    for first in (0..count).step_by(BATCH) {
        let batch = first..count.min(first + BATCH);
        let written = scratch.run(|| {
            let (sql, parameters) = statement(batch.clone());
            Statement::new(&sql, &table.name).with(&parameters).seeing(Snapshot::Fresh).texts()
        })?;
        names.extend(written.into_iter().flatten());
        if names.len() != batch.end {
            return Err(Error::invalid(
                &table.name,
                format!("took {} of {} rows", names.len(), batch.end),
            )
            .with_hint("A trigger, a rule or a row security policy may be in the way."));
        }
        progress.advance(batch.len());
    }
    Ok(names)
}

/// The columns of new rows that must have values of their own.
pub struct FreshColumns<'a>(Vec<(&'a Column, Fresh)>);

impl<'a> FreshColumns<'a> {
    /// The `id`, which the `others` must not hold either, and any other key that needs a value.
    pub fn of(
        table: &'a Table,
        id: Option<&'a Column>,
        others: &[IdColumn],
        count: usize,
    ) -> Result<Self> {
        let is_id = |column: &Column| id.is_some_and(|id| id.name == column.name);
        let is_key = |column: &Column| {
            column.is_unique
                && column.can_be_id()
                && (column.needs_value() || column.sequence.is_some())
        };
        let mut fresh = Vec::new();
        for column in table
            .columns
            .iter()
            .filter(|column| count > 0 && !column.is_generated && (is_id(column) || is_key(column)))
        {
            let others = if is_id(column) { others } else { &[] };
            fresh.push((column, Fresh::for_column(IdColumn { table, column }, others, count)?));
        }
        Ok(Self(fresh))
    }

    /// `values` with these columns, for rows that come after `done` earlier ones.
    pub fn added_to(&self, mut values: Assignments<'a>, done: usize) -> Assignments<'a> {
        for (column, fresh) in &self.0 {
            if let Some(sql) = fresh.sql(column, done) {
                values.set(column, sql);
            }
        }
        values
    }
}
