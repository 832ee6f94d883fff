//! Road distances between some nodes of a graph, found as they are asked for, and remembered.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::corridors::OnCorridor;
use super::dead_ends::Hang;
use super::dijkstra::{Dijkstra, PausedSearch};
use super::graph::Graph;
use crate::geom::smaller;
use crate::model::ids::{NodeId, TerminalId};
use crate::model::location::Direction;
use crate::model::scene::Routes;

/// How many distances are remembered before all are forgotten: 64 MB.
const REMEMBERED: usize = 1 << 23;

/// Likewise for the nodes that paused searches have reached: about 2 MB.
const SEARCHED_NODES: usize = 1 << 16;

const NONE: u32 = u32::MAX;

pub struct TerminalDistances<'a> {
    graph: &'a Graph,
    terminals: Vec<Terminal>,
    /// Those of the corridors that they hang from.
    hubs: Vec<NodeId>,
    /// For each node of the graph, or [`NONE`].
    terminal_of: Vec<u32>,
    hub_index_of: Vec<u32>,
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

/// For each terminal or hub, and each way: the distances to all the others.
type DistanceRows = Vec<[Option<Rc<[f64]>>; 2]>;

struct KnownDistances {
    dijkstra: Dijkstra,
    /// Neighbouring subgraphs have many of the same hubs.
    searches: [FxHashMap<NodeId, PausedSearch>; 2],
    searched_nodes: usize,
    of_terminals: DistanceRows,
    of_hubs: DistanceRows,
    count: usize,
}

impl<'a> TerminalDistances<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let known = KnownDistances {
            dijkstra: Dijkstra::new(graph.nodes()),
            searches: Default::default(),
            searched_nodes: 0,
            of_terminals: Vec::new(),
            of_hubs: Vec::new(),
            count: 0,
        };
        Self {
            graph,
            terminals: Vec::new(),
            hubs: Vec::new(),
            terminal_of: vec![NONE; graph.nodes()],
            hub_index_of: vec![NONE; graph.nodes()],
            known: known.into(),
        }
    }

    /// Leaves it with no terminals.
    pub fn clear(&mut self) {
        self.terminals.drain(..).for_each(|terminal| self.terminal_of[terminal.node] = NONE);
        self.hubs.drain(..).for_each(|hub| self.hub_index_of[hub] = NONE);
        let known = self.known.get_mut();
        known.of_terminals.clear();
        known.of_hubs.clear();
        known.count = 0;
    }

    /// Makes a node a terminal. All are made before any distance is asked for.
    pub fn terminal(&mut self, node: NodeId) -> TerminalId {
        if self.terminal_of[node] == NONE {
            let (hang, known) = (*self.graph.core.hang(node), self.known.get_mut());
            let place = *self.graph.core.corridors.place(hang.root);
            for hub in place.hubs {
                if self.hub_index_of[hub] == NONE {
                    self.hub_index_of[hub] = self.hubs.len() as u32;
                    self.hubs.push(hub);
                    known.of_hubs.push([None, None]);
                }
            }
            self.terminal_of[node] = self.terminals.len() as u32;
            let hubs = place.hubs.map(|hub| self.hub_index_of[hub]);
            self.terminals.push(Terminal { node, hang, place, hubs });
            known.of_terminals.push([None, None]);
        }
        TerminalId(self.terminal_of[node])
    }

    fn between_hubs(&self, known: &mut KnownDistances, hub: usize, way: Direction) -> Rc<[f64]> {
        let row = known.of_hubs[hub][way].get_or_insert_with(|| {
            let (start, components) = (self.hubs[hub], &self.graph.components);
            let targets =
                self.hubs.iter().copied().filter(|&node| components[node] == components[start]);
            if known.searched_nodes > SEARCHED_NODES {
                (known.searches, known.searched_nodes) = Default::default();
            }
            let search =
                known.searches[way].entry(start).or_insert_with(|| PausedSearch::at(start));
            let before = search.nodes();
            known.dijkstra.resume(search, self.graph.core.corridors.adjacency(way), targets);
            known.searched_nodes += search.nodes() - before;
            self.hubs.iter().map(|&node| known.dijkstra.distance(node)).collect()
        });
        row.clone()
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
            known.of_hubs.fill([None, None]);
            known.count = 0;
        }
        known.count += self.terminals.len() + self.hubs.len();
        let own = &self.terminals[terminal];
        let [first, second] = own.hubs.map(|hub| self.between_hubs(known, hub as usize, way));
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
