//! The junctions that connectors may end on.

use geo::Coord;

use crate::model::ids::{ComponentId, NodeId, RowId};
use crate::model::location::Direction;
use crate::network::{Graph, RoadUse};
use crate::support::interrupt;

/// A junction on a linkable row: one of its ends, if the table has vertex ids.
#[derive(Debug, Clone, Copy)]
pub struct RowEnd {
    pub node: NodeId,
    pub row: RowId,
    pub end: Direction,
    pub at: Coord,
    /// Whether cars may use the row.
    pub is_for_cars: bool,
}

impl RowEnd {
    /// The number of its vertex, if the table has vertex ids.
    pub fn vertex(&self, graph: &Graph) -> Option<i64> {
        Some(graph.rows[self.row].facts.ends?[self.end])
    }
}

/// For each node that a linkable row ends at, the row of highest `rank`: whether it is for cars, and then any
/// number. A node is left out if a row that `is_motorway` takes no link there, or if its vertex `is_centroid`.
pub fn row_ends(
    graph: &Graph,
    rank: impl Fn(RowId) -> (bool, u32),
    is_motorway: impl Fn(RowId) -> bool,
    is_centroid: impl Fn(i64) -> bool,
) -> Vec<Option<RowEnd>> {
    let mut row_ends: Vec<Option<RowEnd>> = vec![None; graph.nodes()];
    for (turn, section) in graph.sections.iter().enumerate().rev() {
        interrupt::tick(turn);
        let row = &graph.rows[section.row];
        let is_linkable = row.facts.road_use == RoadUse::Linkable
            && section.component != ComponentId::UNUSABLE
            && graph.offsets[row.vertices[1] as usize] > 0.0;
        // Where rows name their vertices, the first nodes are those. A row of several parts has others.
        let is_own_end = |&end: &Direction| match row.facts.ends {
            Some(ends) => {
                graph.vertex_ids.get(section.nodes[end].index()) == Some(&ends[end])
                    && !is_centroid(ends[end])
            }
            None => true,
        };
        for end in Direction::BOTH.into_iter().filter(is_own_end).filter(|_| is_linkable) {
            // With no vertex ids, lines also join where they share a vertex, but an end is surer.
            let vertex =
                if row.facts.ends.is_some() { row.vertices[end] } else { section.vertices[end] };
            let (node, own) = (section.nodes[end], rank(section.row));
            let is_better =
                |known: RowEnd| (own, vertex == row.vertices[end]) > (rank(known.row), false);
            if row_ends[node].is_none_or(is_better) {
                let at = graph.lines.coords[vertex as usize];
                row_ends[node] =
                    Some(RowEnd { node, row: section.row, end, at, is_for_cars: own.0 });
            }
        }
    }
    for section in graph.sections.iter().filter(|own| graph.road_use(own) == RoadUse::RoutesOnly) {
        if is_motorway(section.row) {
            section.nodes.into_iter().for_each(|node| row_ends[node] = None);
        }
    }
    row_ends
}
