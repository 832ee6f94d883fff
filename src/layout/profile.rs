//! What recognition sees of a table: its columns, and a sample of its rows.

use geo::Coord;

use super::schema::{Column, Neighbour, Table};
use super::value::{Id, Value};
use crate::geom::boxtree::Bounds;
use crate::support::error::Result;

/// Enough rows to tell a habit from an accident.
pub const SAMPLE_ROWS: usize = 400;

/// Some rows of a table, column by column.
#[derive(Debug, Clone, Default)]
pub struct Rows {
    /// The name and the values of each column that was read.
    pub columns: Vec<(String, Vec<Value>)>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |(_, values)| values.len())
    }

    /// A column that was not read has no values.
    pub fn values(&self, column: &str) -> &[Value] {
        self.columns.iter().find(|(name, _)| name == column).map_or(&[], |(_, values)| values)
    }
}

/// A table with rows from all over it, in every column that the caller may read.
#[derive(Debug, Clone, Default)]
pub struct TableProfile {
    pub table: Table,
    pub rows: Rows,
    /// Whether the sample is the whole table.
    pub is_whole: bool,
}

impl TableProfile {
    pub fn values(&self, column: &str) -> &[Value] {
        self.rows.values(column)
    }

    pub fn is_filled(&self, column: &str) -> bool {
        self.values(column).iter().any(|value| !value.is_blank())
    }
}

/// What recognition may look up beyond its profile. The answers are plain rows, so tests give them
/// from fixtures.
pub trait Database {
    /// The table that the caller would mean by this name.
    fn table(&self, name: &str) -> Result<Table>;

    /// The other tables of its schema, and those with a foreign key to it.
    fn neighbours(&self, table: &Table) -> Result<Vec<Neighbour>>;

    fn profile(&self, table: Table) -> Result<TableProfile>;

    /// These `columns` of the rows whose `key` is one of the `ids`.
    fn rows_with(
        &self,
        table: &Table,
        key: &Column,
        ids: &[Id],
        columns: &[&Column],
    ) -> Result<Rows>;

    /// As many rows as a sample has, of those whose `geom` meets a box in the system with this `srid`.
    fn rows_meeting(&self, table: &Table, geom: &Column, bounds: Bounds, srid: i32)
    -> Result<Rows>;

    /// Points in another coordinate reference system. Both are SRIDs.
    fn transform(&self, points: &[Coord], from: i32, to: i32) -> Result<Vec<Coord>>;
}
