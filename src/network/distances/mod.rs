//! Road distances between some nodes of a graph, found as they are asked for, and remembered.

mod hubs;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::rc::Rc;

use hubs::Hubs;

use super::corridors::OnCorridor;
use super::dead_ends::Hang;
use super::graph::Graph;
use super::junctions::Section;
use crate::geom::{Interval, larger, smaller};
use crate::model::ids::{ComponentId, NodeId, TerminalId};
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::scene::Routes;
use crate::model::travel_direction::TravelDirection;

/// How many distances are remembered before all are forgotten: 64 MB.
const REMEMBERED: usize = 1 << 23;

const NONE: u32 = u32::MAX;

pub struct TerminalDistances<'a> {
    graph: &'a Graph,
    terminals: Vec<Terminal>,
    /// For each node of the graph, or [`NONE`].
    terminal_of: Vec<u32>,
    known: RefCell<KnownDistances>,
}

struct Terminal {
    node: NodeId,
    hang: Hang,
    /// Where its root is.
    place: OnCorridor,
    /// Indices into the hubs.
    hubs: [u32; 2],
}

struct KnownDistances {
    /// Those of the corridors that the terminals hang from.
    hubs: Hubs,
    /// For each terminal and each way: the distances to all the others.
    of_terminals: Vec<[Option<Rc<[f64]>>; 2]>,
    count: usize,
}

impl<'a> TerminalDistances<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let known =
            KnownDistances { hubs: Hubs::new(graph.nodes()), of_terminals: Vec::new(), count: 0 };
        Self {
            graph,
            terminals: Vec::new(),
            terminal_of: vec![NONE; graph.nodes()],
            known: known.into(),
        }
    }

    /// Leaves it with no terminals.
    pub fn clear(&mut self) {
        self.terminals.drain(..).for_each(|terminal| self.terminal_of[terminal.node] = NONE);
        let known = self.known.get_mut();
        known.of_terminals.clear();
        known.hubs.clear();
        known.count = 0;
    }

    /// Makes terminals of a section's nodes. All are made before any distance is asked for. A distance may be too
    /// long, unless it is part of a shortest way between these `offsets` of two sections.
    pub fn terminals(&mut self, section: &Section, offsets: Interval) -> [TerminalId; 2] {
        let ids = section.nodes.map(|node| self.terminal(node));
        let ([start, end], length) =
            (ids.map(|id| &self.terminals[id]), self.graph.length(section));
        let hubs = &mut self.known.get_mut().hubs;
        if section.travel != TravelDirection::Both || section.component == ComponentId::UNUSABLE {
            start.hubs.into_iter().chain(end.hubs).for_each(|hub| hubs.serve([hub; 2], [0.0; 2]));
        } else {
            let Lead { hubs: corridor, at_start, slope } = start.lead_towards(end, length);
            let [first, last] = [offsets.lo, offsets.hi].map(|offset| at_start + slope * offset);
            hubs.serve(corridor, [larger(first, last), -smaller(first, last)]);
        }
        ids
    }

    #[inline]
    fn terminal(&mut self, node: NodeId) -> TerminalId {
        if self.terminal_of[node] == NONE {
            let (hang, known) = (*self.graph.core.hang(node), self.known.get_mut());
            let place = *self.graph.core.corridors.place(hang.root);
            self.terminal_of[node] = self.terminals.len() as u32;
            let hubs = place.hubs.map(|hub| known.hubs.index(hub));
            self.terminals.push(Terminal { node, hang, place, hubs });
            known.of_terminals.push([None, None]);
        }
        TerminalId(self.terminal_of[node])
    }
}

/// How much nearer the first hub of a corridor is than the second, along one section.
struct Lead {
    hubs: [u32; 2],
    at_start: f64,
    slope: f64,
}

impl Terminal {
    /// For a two-way section of this `length`, from here to `end`.
    fn lead_towards(&self, end: &Self, length: f64) -> Lead {
        let lead = |own: &Self| own.place.to_hubs[Forward] - own.place.to_hubs[Backward];
        let is_hub = |own: &Self| own.place.corridor == own.place.hubs[0];
        let slope = |is_onward: bool| if is_onward { -2.0 } else { 2.0 };
        let from_here = |slope| Lead { hubs: self.hubs, at_start: lead(self), slope };
        match (is_hub(self), is_hub(end)) {
            _ if self.hang.root == end.hang.root => from_here(0.0),
            (false, false) => from_here(slope(lead(end) < lead(self))),
            (false, true) => from_here(slope(end.hubs[0] == self.hubs[1])),
            (true, false) => {
                let slope = slope(self.hubs[0] == end.hubs[0]);
                Lead { hubs: end.hubs, at_start: lead(end) - slope * length, slope }
            }
            (true, true) => {
                Lead { hubs: [self.hubs[0], end.hubs[0]], at_start: length, slope: -2.0 }
            }
        }
    }
}

impl Routes for TerminalDistances<'_> {
    fn is_directed(&self) -> bool {
        self.graph.is_directed()
    }

    fn distances(&self, terminal: TerminalId, way: Direction) -> Rc<[f64]> {
        let known = &mut *self.known.borrow_mut();
        if let Some(distances) = &known.of_terminals[terminal][way] {
            return distances.clone();
        }
        if known.count > REMEMBERED {
            known.of_terminals.fill([None, None]);
            known.hubs.forget_distances();
            known.count = 0;
        }
        known.count += self.terminals.len() + known.hubs.count();
        let own = &self.terminals[terminal];
        let [first, second] =
            own.hubs.map(|hub| known.hubs.distances(self.graph, hub as usize, way));
        let to_hub = |hub: u32| {
            smaller(
                own.place.to_hubs[0] + first[hub as usize],
                own.place.to_hubs[1] + second[hub as usize],
            )
        };
        let distance = |other: &Terminal| {
            if other.hang.root == own.hang.root {
                return self.graph.core.within_dead_end(own.node, other.node);
            }
            let OnCorridor { corridor, to_hubs, .. } = other.place;
            let by_hubs =
                smaller(to_hub(other.hubs[0]) + to_hubs[0], to_hub(other.hubs[1]) + to_hubs[1]);
            let along = if corridor == own.place.corridor {
                (to_hubs[0] - own.place.to_hubs[0]).abs()
            } else {
                by_hubs
            };
            own.hang.depth + smaller(along, by_hubs) + other.hang.depth
        };
        known.of_terminals[terminal][way]
            .insert(self.terminals.iter().map(distance).collect())
            .clone()
    }
}
