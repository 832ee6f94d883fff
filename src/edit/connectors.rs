//! What a write of centroid connectors does beside adding links: it takes old ones away, and gives the
//! new ones measures of their own.

use crate::layout::Id;
use crate::network::TableRow;

#[derive(Debug, Default)]
pub struct ConnectorChanges {
    /// The connectors that are replaced.
    pub removed: Vec<OldRow>,
    /// The rows that stay at the new links' junctions.
    pub neighbours: Vec<OldRow>,
    /// For a column, what each link holds in its first row and in its second.
    pub amounts: Vec<(String, Vec<[f64; 2]>)>,
    /// The ids of the plan's vertices, unless they are to have fresh ones.
    pub centroid_ids: Option<Vec<Id>>,
}

#[derive(Debug, Clone)]
pub struct OldRow {
    pub row: TableRow,
    pub ends: Option<[i64; 2]>,
}
