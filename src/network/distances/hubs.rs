//! Road distances between the hubs of a subgraph.
//!
//! A search from a hub pauses once it has reached all the others. Neighbouring subgraphs have many of the
//! same hubs, so the next one mostly finds its distances in that search, or lets it go on a little.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::model::ids::NodeId;
use crate::model::location::Direction;
use crate::network::dijkstra::{Dijkstra, PausedSearch};
use crate::network::graph::Graph;

/// How many nodes paused searches may have reached before all are forgotten: about 2 MB.
const SEARCHED_NODES: usize = 1 << 16;

const NONE: u32 = u32::MAX;

/// The hubs of one subgraph, each named by its index in the list.
pub struct Hubs {
    list: Vec<Hub>,
    /// The index of each node of the graph, or [`NONE`].
    index_of: Vec<u32>,
    dijkstra: Dijkstra,
    /// The paused searches, with and against the traffic, by the hub that they start from.
    searches: [FxHashMap<NodeId, PausedSearch>; 2],
    searched_nodes: usize,
}

struct Hub {
    node: NodeId,
    /// For each way, the distances to all hubs.
    rows: [Option<Rc<[f64]>>; 2],
}

impl Hubs {
    pub fn new(nodes: usize) -> Self {
        Self {
            list: Vec::new(),
            index_of: vec![NONE; nodes],
            dijkstra: Dijkstra::new(nodes),
            searches: Default::default(),
            searched_nodes: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn clear(&mut self) {
        self.list.drain(..).for_each(|hub| self.index_of[hub.node] = NONE);
    }

    pub fn forget_distances(&mut self) {
        self.list.iter_mut().for_each(|hub| hub.rows = [None, None]);
    }

    #[inline]
    pub fn index(&mut self, node: NodeId) -> u32 {
        if self.index_of[node] == NONE {
            self.index_of[node] = self.list.len() as u32;
            self.list.push(Hub { node, rows: [None, None] });
        }
        self.index_of[node]
    }

    /// The distances from a hub to each of the others or, going backward, from each to it.
    pub fn distances(&mut self, graph: &Graph, hub: usize, way: Direction) -> Rc<[f64]> {
        if let Some(row) = &self.list[hub].rows[way] {
            return row.clone();
        }
        let row = self.search(graph, self.list[hub].node, way);
        self.list[hub].rows[way].insert(row).clone()
    }

    fn search(&mut self, graph: &Graph, start: NodeId, way: Direction) -> Rc<[f64]> {
        if self.searched_nodes > SEARCHED_NODES {
            (self.searches, self.searched_nodes) = Default::default();
        }
        let paused = self.searches[way].entry(start).or_insert_with(|| PausedSearch::at(start));
        let (before, roads) = (paused.nodes(), graph.core.corridors.adjacency(way));
        let row = self.dijkstra.resume(paused, |search| {
            // Looking for a hub of another component would search all of this one.
            let distance = |hub: &Hub| match graph.components[hub.node] == graph.components[start] {
                true => search.settle(roads, hub.node),
                false => search.distance(hub.node),
            };
            self.list.iter().map(distance).collect()
        });
        self.searched_nodes += paused.nodes() - before;
        row
    }
}
