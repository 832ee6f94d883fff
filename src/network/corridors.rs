//! The core of a graph with its *corridors* drawn together. A corridor is two-way road from one *hub* to the
//! next, through nodes where only dead ends branch off. Searches run between hubs alone, and all the
//! nodes of a corridor share the searches from its two.

use super::adjacency::Adjacency;
use super::junctions::Section;
use crate::model::ids::{NodeId, SectionId};
use crate::model::location::Direction;
use crate::model::travel_direction::TravelDirection;
use crate::support::interrupt;

/// Where a node of the core is. A hub is a corridor of its own, with no length.
#[derive(Debug, Clone, Copy)]
pub struct OnCorridor {
    /// The same for the nodes of one corridor, and for no others.
    pub corridor: NodeId,
    pub hubs: [NodeId; 2],
    pub to_hubs: [f64; 2],
}

pub struct Corridors {
    places: Vec<OnCorridor>,
    /// The whole corridors that leave each hub.
    leaving: Adjacency,
    /// Those that arrive at each hub; `None` if all are two-way.
    arriving: Option<Adjacency>,
}

impl Corridors {
    /// `lengths` has one for each section of the core.
    pub fn new(
        nodes: usize,
        sections: &[Section],
        lengths: &[Option<f64>],
        is_directed: bool,
    ) -> Self {
        let core = Adjacency::new(nodes, sections, |id, _| lengths[id.index()]);
        let is_two_way = |id: SectionId| sections[id.index()].travel == TravelDirection::Both;
        let is_passed_through = |node: NodeId| matches!(core.exits(node), [a, b] if is_two_way(a.section) && is_two_way(b.section));
        let all = (0..nodes).map(NodeId::new);
        let mut places: Vec<OnCorridor> = all
            .clone()
            .map(|node| OnCorridor { corridor: node, hubs: [node; 2], to_hubs: [0.0; 2] })
            .collect();
        let (mut is_walked, mut passed) = (vec![false; sections.len()], Vec::new());
        let (mut whole, mut whole_lengths) = (Vec::new(), Vec::new());
        // What is left after the true hubs is rings, and the first node of each will do for its hub.
        for hub in all.clone().filter(|&node| !is_passed_through(node)).chain(all) {
            interrupt::tick(hub.index());
            for mut exit in core.exits(hub) {
                if std::mem::replace(&mut is_walked[exit.section], true) {
                    continue;
                }
                let (first, mut length) = (sections[exit.section.index()], exit.cost);
                while exit.to != hub && is_passed_through(exit.to) {
                    interrupt::tick(passed.len());
                    passed.push((exit.to, length));
                    exit = core
                        .exits(exit.to)
                        .iter()
                        .find(|next| next.section != exit.section)
                        .expect("it has two");
                    is_walked[exit.section] = true;
                    length += exit.cost;
                }
                let hubs = if passed.is_empty() { first.nodes } else { [hub, exit.to] };
                for &(node, along) in &passed {
                    places[node] = OnCorridor {
                        corridor: passed[0].0,
                        hubs,
                        to_hubs: [along, length - along],
                    };
                }
                passed.clear();
                whole.push(Section { nodes: hubs, ..first });
                whole_lengths.push(length);
            }
        }
        let adjacency = |turn: fn(Direction) -> Direction| {
            Adjacency::new(nodes, &whole, |id, way| {
                whole[id].travel.allows(turn(way)).then(|| whole_lengths[id])
            })
        };
        let arriving = is_directed.then(|| adjacency(Direction::opposite));
        Self { places, leaving: adjacency(|way| way), arriving }
    }

    /// The graph of hubs, for a search that runs with the traffic or against it.
    pub fn adjacency(&self, way: Direction) -> &Adjacency {
        self.arriving.as_ref().filter(|_| way == Direction::Backward).unwrap_or(&self.leaving)
    }

    #[inline]
    pub fn place(&self, node: NodeId) -> &OnCorridor {
        &self.places[node]
    }
}
