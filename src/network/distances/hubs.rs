//! Road distances between the hubs of a subgraph.
//!
//! A search from a hub pauses once it has reached all the others. Neighbouring subgraphs have many of the
//! same hubs, so the next one mostly finds its distances in that search, or lets it go on a little.
//!
//! The hubs round a whole town are far apart, and each search among them covers the town. Once such searches have
//! cost about what `labels` would, those take over.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::labels::Labels;
use crate::model::ids::NodeId;
use crate::model::location::Direction;
use crate::network::dijkstra::{Dijkstra, PausedSearch};
use crate::network::graph::Graph;

/// How many nodes paused searches may have reached before all are forgotten: about 2 MB.
const SEARCHED_NODES: usize = 1 << 16;

/// Fewer hubs than these are mostly close together, and are searched for.
const MANY_HUBS: usize = 16;

/// A search is long if it reaches more nodes than this, and than [`LONG_SEARCH_SHARE`] for each hub that it is after.
const LONG_SEARCH: usize = 1000;
const LONG_SEARCH_SHARE: usize = 8;

/// Labels may take this many sums for each node that long searches have reached, which is about twice the time.
const SUMS_PER_NODE: usize = 500;

/// The most nodes of a cell that is not halved.
const SMALL_CELL: usize = 16;

/// The graph is dissected once long searches have reached each node this many times.
const SEARCHES_PER_DISSECTION: usize = 4;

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
    labels: Option<Labels>,
    /// How many nodes long searches have reached, less those that labels have been bought with.
    credit: usize,
    /// Whether the hubs of this subgraph have labels.
    pub(super) are_labelled: bool,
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
            labels: None,
            credit: 0,
            are_labelled: false,
        }
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn clear(&mut self) {
        self.list.drain(..).for_each(|hub| self.index_of[hub.node] = NONE);
        self.are_labelled = false;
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
        self.are_labelled = self.are_labelled || self.buy_labels(graph);
        let (start, goals) = (self.list[hub].node, self.list.iter().map(|hub| hub.node));
        let row = match self.labels.as_mut().filter(|_| self.are_labelled) {
            Some(labels) => labels.distances(graph, start, way, goals),
            None => self.search(graph, start, way),
        };
        self.list[hub].rows[way].insert(row).clone()
    }

    /// Takes the price of the labels that these hubs lack from the credit, if that is enough.
    fn buy_labels(&mut self, graph: &Graph) -> bool {
        if self.labels.is_none() && self.credit > SEARCHES_PER_DISSECTION * graph.nodes() {
            self.labels = Some(Labels::new(graph, SMALL_CELL));
        }
        let (labels, nodes) = (self.labels.as_ref(), self.list.iter().map(|hub| hub.node));
        let work =
            labels.filter(|_| self.list.len() >= MANY_HUBS).and_then(|own| own.work_for(nodes));
        let left = work.and_then(|work| self.credit.checked_sub(work / SUMS_PER_NODE));
        left.inspect(|&left| self.credit = left).is_some()
    }

    fn search(&mut self, graph: &Graph, start: NodeId, way: Direction) -> Rc<[f64]> {
        if self.searched_nodes > SEARCHED_NODES {
            (self.searches, self.searched_nodes) = Default::default();
        }
        let paused = self.searches[way].entry(start).or_insert_with(|| PausedSearch::at(start));
        let (before, roads) = (paused.nodes(), graph.core().corridors.adjacency(way));
        let row = self.dijkstra.resume(paused, |search| {
            // Looking for a hub of another component would search all of this one.
            let distance = |hub: &Hub| match graph.components[hub.node] == graph.components[start] {
                true => search.settle(roads, hub.node),
                false => search.distance(hub.node),
            };
            self.list.iter().map(distance).collect()
        });
        let (reached, hubs) = (paused.nodes() - before, self.list.len());
        self.searched_nodes += reached;
        if hubs >= MANY_HUBS && reached > LONG_SEARCH.max(LONG_SEARCH_SHARE * hubs) {
            self.credit += reached;
        }
        row
    }
}
