//! Road distances between some nodes of a graph, found as they are asked for, and remembered.

mod dissection;
mod hubs;
mod labels;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::rc::Rc;

use hubs::Hubs;

use super::corridors::OnCorridor;
use super::dead_ends::OnDeadEnd;
use super::graph::Graph;
use crate::geom::smaller;
use crate::model::ids::{NodeId, TerminalId};
use crate::model::location::Direction;
use crate::model::scene::Routes;
use crate::support::interrupt;

/// How many distances are remembered before all are forgotten: 64 MB.
const REMEMBERED: usize = 1 << 23;

const NONE: u32 = u32::MAX;

pub struct TerminalDistances<'a> {
    graph: &'a Graph,
    terminals: Vec<Terminal>,
    /// The terminal of each node of the graph, or [`NONE`].
    terminal_of: Vec<u32>,
    known: RefCell<KnownDistances>,
}

struct Terminal {
    node: NodeId,
    dead_end: OnDeadEnd,
    /// Where the root of its dead end is.
    place: OnCorridor,
    /// Indices into the hubs.
    hubs: [u32; 2],
}

struct KnownDistances {
    /// The hubs of the corridors that the terminals hang from.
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

    /// Makes a terminal of a node. All terminals must be made before any distance is asked for.
    #[inline]
    pub fn terminal(&mut self, node: NodeId) -> TerminalId {
        if self.terminal_of[node] == NONE {
            let (dead_end, known) = (*self.graph.core().dead_end(node), self.known.get_mut());
            let place = *self.graph.core().corridors.place(dead_end.root);
            self.terminal_of[node] = self.terminals.len() as u32;
            let hubs = place.hubs.map(|hub| known.hubs.index(hub));
            self.terminals.push(Terminal { node, dead_end, place, hubs });
            known.of_terminals.push([None, None]);
        }
        TerminalId(self.terminal_of[node])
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
        interrupt::poll();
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
            if other.dead_end.root == own.dead_end.root {
                return self.graph.core().within_dead_end(own.node, other.node);
            }
            let OnCorridor { corridor, to_hubs, .. } = other.place;
            let by_hubs =
                smaller(to_hub(other.hubs[0]) + to_hubs[0], to_hub(other.hubs[1]) + to_hubs[1]);
            let along = if corridor == own.place.corridor {
                (to_hubs[0] - own.place.to_hubs[0]).abs()
            } else {
                by_hubs
            };
            own.dead_end.depth + smaller(along, by_hubs) + other.dead_end.depth
        };
        known.of_terminals[terminal][way]
            .insert(self.terminals.iter().map(distance).collect())
            .clone()
    }
}
