//! Where the links that a table has already start, so that a later call knows whose they are.

use geo::Coord;
use rustc_hash::FxHashMap;

use crate::crs::PlaceKey;
use crate::edit::VertexRef;
use crate::geom::boxtree::Bounds;
use crate::geom::rings::RingRelation;
use crate::io::{Geometry, Role};
use crate::model::ids::NodeId;
use crate::network::{Graph, RoadUse};
use crate::support::interrupt;

/// The ends of links that no road meets.
pub struct LinkStarts<'a> {
    graph: &'a Graph,
    /// In order of x.
    starts: Vec<(Coord, NodeId)>,
}

impl<'a> LinkStarts<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let (mut is_on_road, mut starts) = (vec![false; graph.nodes()], Vec::new());
        for (turn, section) in graph.sections.iter().enumerate() {
            interrupt::tick(turn);
            for (node, vertex) in section.nodes.into_iter().zip(section.vertices) {
                match graph.road_use(section) {
                    RoadUse::Connector => starts.push((graph.lines.coords[vertex as usize], node)),
                    _ => is_on_road[node] = true,
                }
            }
        }
        starts.retain(|&(_, node)| !is_on_road[node]);
        interrupt::sort_by(&mut starts, |a, b| a.0.x.total_cmp(&b.0.x).then(a.1.cmp(&b.1)));
        starts.dedup_by_key(|(_, node)| *node);
        Self { graph, starts }
    }

    /// The one that an area holds, which was its own before its outline was corrected. An area that holds
    /// several, as a village does those of its houses, has none.
    pub fn held_by(&self, area: &Geometry) -> Option<Coord> {
        let rings = || area.line_parts.iter().filter(|part| part.role != Role::Line);
        let Bounds { min, max } = Bounds::of(
            rings()
                .take_while(|_| !self.starts.is_empty())
                .flat_map(|ring| ring.coords.iter().copied()),
        );
        let first = self.starts.partition_point(|(at, _)| at.x < min.x);
        let near = self.starts[first..].iter().map(|&(at, _)| at).take_while(|at| at.x <= max.x);
        let is_inside = |&at: &Coord| {
            (min.y..=max.y).contains(&at.y)
                && rings().filter(|ring| RingRelation::of(&ring.coords, at).encloses).count() % 2
                    == 1
        };
        let mut held = near.filter(is_inside);
        held.next().filter(|_| held.next().is_none())
    }

    /// Their vertices, in a table that has ids for those.
    pub fn vertices(&self) -> FxHashMap<PlaceKey, VertexRef> {
        let vertex = |&(at, node): &(Coord, NodeId)| {
            Some((
                self.graph.metric.key(at),
                VertexRef::Old(*self.graph.vertex_ids.get(node.index())?),
            ))
        };
        self.starts.iter().filter_map(vertex).collect()
    }
}
