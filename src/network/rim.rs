//! What a piece of a network can tell of the whole.
//!
//! Rows that were not read meet those that were only outside the area that was searched. So a section can belong to
//! more road than is known only if it can be reached from outside, and left for there. Any other is what it seems.

use geo::Coord;

use super::adjacency::Adjacency;
use super::graph::Graph;
use super::junctions::Section;
use crate::model::ids::{ComponentId, NodeId};
use crate::model::location::Direction;
use crate::model::travel_direction::TravelDirection;
use crate::support::interrupt;

/// A road is usable if this much road can be both reached from it and left for it.
const USABLE_METRES: f64 = 2500.0;

/// So much will do if it is this share of all the road that was read, since nothing then suggests an island.
const UNRIVALLED_METRES: f64 = 1000.0;
const UNRIVALLED_SHARE: f64 = 0.9;

pub struct Rim {
    /// For each node and direction, whether travel that way from outside gets there.
    is_reached: [Vec<bool>; 2],
    /// For each section, whether it runs outside.
    runs_outside: Vec<bool>,
}

impl Rim {
    pub fn of(graph: &Graph, is_inside: impl Fn(Coord) -> bool) -> Self {
        let is_outside = |vertex: u32| !is_inside(graph.lines.coords[vertex as usize]);
        // Rows that name no vertices may be joined anywhere along their lines.
        let step = |[first, last]: [u32; 2]| match graph.vertex_ids.is_empty() {
            true => 1,
            false => (last - first).max(1) as usize,
        };
        let (mut runs_outside, mut entries) = (Vec::new(), [Vec::new(), Vec::new()]);
        for section @ &Section { vertices, nodes, travel, .. } in &graph.sections {
            interrupt::tick(runs_outside.len());
            let is_out = (vertices[0]..=vertices[1]).step_by(step(vertices)).any(is_outside);
            runs_outside.push(is_out);
            for (way, end) in
                Direction::BOTH.into_iter().flat_map(|way| Direction::BOTH.map(|end| (way, end)))
            {
                let heading = if way == Direction::Forward { end } else { end.opposite() };
                if is_out && (travel.allows(heading) || is_outside(section.vertices[end])) {
                    entries[way].push(nodes[end]);
                }
            }
        }
        let is_reached = Direction::BOTH.map(|way| {
            let exits = Adjacency::new(graph.nodes(), &graph.sections, |id, along| {
                let heading = if way == Direction::Forward { along } else { along.opposite() };
                graph.sections[id].travel.allows(heading).then_some(0.0)
            });
            let roots = exits.flood(entries[way].iter().copied());
            roots.into_iter().map(|root: NodeId| root.index() < graph.nodes()).collect()
        });
        Self { is_reached, runs_outside }
    }

    /// Whether the section that holds a segment may lie on a round trip through road that was not read.
    pub fn may_join(&self, graph: &Graph, segment: usize) -> bool {
        let (id, section) = (graph.section_id(segment), graph.section_of(segment));
        let is_on_trip = |way: Direction| {
            section.travel.allows(way)
                && self.is_reached[Direction::Forward][section.nodes[way.opposite()]]
                && self.is_reached[Direction::Backward][section.nodes[way]]
        };
        section.travel != TravelDirection::Closed
            && (self.runs_outside[id] || Direction::BOTH.into_iter().any(is_on_trip))
    }

    /// The components that have enough road to be taken for the main one. A component that is known whole is not, if
    /// another is longer. `metre` is one metre as a length.
    pub fn main_components(&self, graph: &Graph, metre: f64) -> Vec<ComponentId> {
        let mut known: Vec<(f64, bool)> = Vec::new();
        for section in graph.sections.iter().filter(|own| own.component != ComponentId::UNUSABLE) {
            known.resize(known.len().max(section.component.index() + 1), (0.0, false));
            known[section.component].0 += graph.length(section);
            known[section.component].1 |= self.is_reached.iter().all(|way| way[section.nodes[0]]);
        }
        let all: f64 = graph.sections.iter().map(|section| graph.length(section)).sum();
        let enough =
            (UNRIVALLED_SHARE * all).clamp(UNRIVALLED_METRES * metre, USABLE_METRES * metre);
        let is_main =
            |&id: &ComponentId| known[id].0 >= enough && (known[id].1 || id == ComponentId::MAIN);
        (0..known.len()).map(ComponentId::new).filter(is_main).collect()
    }
}
