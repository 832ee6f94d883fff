//! What recognition may need to know beyond a table's columns.

use super::description::Layout;
use super::schema::{Column, Table};
use crate::support::error::Result;

/// Enough rows to tell a habit from an accident.
pub const SAMPLE: usize = 500;

pub struct SampledEdge {
    /// The value of the layout's `direction`.
    pub direction: Option<String>,
    /// Whether another row lies on it or alongside, from its target to its source.
    pub has_twin: bool,
}

/// Each method gets the layout as far as it is known.
pub trait Evidence {
    /// Every value of a field but NULL.
    fn values(&self, layout: &Layout, field: &str) -> Result<Vec<String>>;

    /// Whether a column is not NULL throughout.
    fn is_filled(&self, column: &str) -> Result<bool>;

    /// The lower and the higher cost of the row with the highest.
    fn dearest_costs(&self, columns: [&str; 2]) -> Result<Option<[f64; 2]>>;

    /// Whether rows' boxes touch wherever the second column of one has the first column's value in another.
    fn chains_by(&self, layout: &Layout, columns: [&str; 2]) -> Result<bool>;

    /// Some rows from all over the table that have a line, and are not loops.
    fn sample(&self, layout: &Layout) -> Result<Vec<SampledEdge>>;

    fn table(&self, name: &str) -> Result<Table>;

    /// The other tables of its schema that could hold vertices.
    fn neighbours(&self) -> Result<Vec<Table>>;

    /// Whether that table has the sources of a sample of the edges, in their places.
    fn holds_vertices(&self, layout: &Layout, table: &Table, id: &Column) -> Result<bool>;
}
