//! The centroids that a table has already, from an earlier call or from another tool.

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::crs::{Metric, PlaceKey};
use crate::layout::Id;
use crate::layout::vertices::MarkedCentroid;
use crate::network::{Graph, RemovedRow, VertexIds};
use crate::support::interrupt;

#[derive(Default)]
pub struct OldCentroid<'a> {
    /// Its number, if the table has vertex ids.
    pub vertex: Option<i64>,
    /// Each of its connectors, and which end of that is here.
    pub rows: Vec<(&'a RemovedRow, usize)>,
}

pub struct OldCentroids<'a> {
    metric: Metric,
    /// Those that no zone has taken yet, last first.
    by_place: FxHashMap<PlaceKey, Vec<OldCentroid<'a>>>,
    /// Where the table of vertices has each zone's.
    by_zone: FxHashMap<Id, Coord>,
}

impl<'a> OldCentroids<'a> {
    /// The ends of `connectors`, and the `marked` vertices, but for those on the road.
    pub fn of(
        graph: &Graph,
        vertex_ids: &mut VertexIds,
        connectors: &'a [RemovedRow],
        marked: Vec<MarkedCentroid>,
    ) -> Self {
        let on_road: FxHashSet<i64> = graph.vertex_ids.iter().copied().collect();
        let mut old = Self {
            metric: graph.metric,
            by_place: FxHashMap::default(),
            by_zone: FxHashMap::default(),
        };
        for (turn, row) in connectors.iter().enumerate() {
            interrupt::tick(turn);
            for end in 0..2 {
                let vertex = row.ends.map(|ends| ends[end]);
                if !vertex.is_some_and(|vertex| on_road.contains(&vertex)) {
                    old.entry(row.tips[end], vertex).rows.push((row, end));
                }
            }
        }
        for MarkedCentroid { id, zone, at } in marked {
            let vertex = vertex_ids.number(id);
            if !on_road.contains(&vertex) {
                old.entry(at, Some(vertex));
                old.by_zone.insert(zone, at);
            }
        }
        for here in old.by_place.values_mut() {
            here.sort_by_key(|centroid| std::cmp::Reverse(centroid.vertex));
        }
        old
    }

    /// Zones that share a place take its centroids in turn.
    pub fn take(&mut self, zone: &Id, centre: Coord, tolerance: f64) -> Option<OldCentroid<'a>> {
        let own =
            self.by_zone.get(zone).filter(|&&at| self.metric.distance(at, centre) <= tolerance);
        self.by_place.get_mut(&self.metric.key(own.copied().unwrap_or(centre)))?.pop()
    }

    /// Whether the table of vertices has a centroid for this zone, in any place.
    pub fn names(&self, zone: &Id) -> bool {
        self.by_zone.contains_key(zone)
    }

    fn entry(&mut self, at: Coord, vertex: Option<i64>) -> &mut OldCentroid<'a> {
        let here = self.by_place.entry(self.metric.key(at)).or_default();
        let index =
            here.iter().position(|centroid| centroid.vertex == vertex).unwrap_or_else(|| {
                here.push(OldCentroid { vertex, rows: Vec::new() });
                here.len() - 1
            });
        &mut here[index]
    }
}

/// The vertices at these `centres` that an earlier call wrote, in a table that could not mark its
/// connectors. Such a vertex has only straight rows, each to an older vertex, and some start at it.
pub fn unmarked_centroids(
    graph: &Graph,
    vertex_ids: &VertexIds,
    centres: impl Iterator<Item = Coord>,
) -> FxHashSet<Id> {
    let centres: FxHashSet<PlaceKey> = centres.map(|centre| graph.metric.key(centre)).collect();
    let (mut starts, mut others) = (FxHashSet::default(), FxHashSet::default());
    for (turn, row) in graph.rows.iter().enumerate() {
        interrupt::tick(turn);
        let Some(ends) = row.facts.ends else { continue };
        for end in (0..2).filter(|&end| {
            centres.contains(&graph.metric.key(graph.lines.coords[row.vertices[end] as usize]))
        }) {
            if row.vertices[1] != row.vertices[0] + 1 || ends[end] <= ends[1 - end] {
                others.insert(ends[end]);
            } else if end == 0 {
                starts.insert(ends[end]);
            }
        }
    }
    starts.difference(&others).map(|&vertex| vertex_ids.id(vertex)).collect()
}
