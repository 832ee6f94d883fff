//! Road distances between the hubs of a subgraph, searched only as far as they can matter to its road.
//!
//! A corridor that only starts in the subgraph can end at a hub many villages away. Call a hub *outer* if the
//! subgraph's road hangs from it by one corridor alone, and the other hub of that its *partner*. If no point of that
//! road is nearer to the hub than to its partner by more than `lead`, then a way through the hub matters only while
//! it is shorter than the way through the partner plus `lead`. Searches stop there, so such a distance may be too
//! long, but the shortest way between any two points of the road is exact.
//!
//! Invariant: the partner of an outer hub is not outer.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::geom::{larger, smaller};
use crate::model::ids::NodeId;
use crate::model::location::Direction;
use crate::network::dijkstra::{Dijkstra, PausedSearch};
use crate::network::graph::Graph;

/// How many nodes paused searches may have reached before all are forgotten: about 2 MB.
const SEARCHED_NODES: usize = 1 << 16;

const NONE: u32 = u32::MAX;

/// Each hub is named by its index here.
pub struct Hubs {
    list: Vec<Hub>,
    /// For each node of the graph, or [`NONE`].
    index_of: Vec<u32>,
    dijkstra: Dijkstra,
    /// Neighbouring subgraphs have many of the same hubs.
    searches: [FxHashMap<NodeId, PausedSearch>; 2],
    searched_nodes: usize,
}

struct Hub {
    node: NodeId,
    /// The hub itself if it has none, and [`NONE`] until any road hangs from it.
    partner: u32,
    lead: f64,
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
            self.list.push(Hub {
                node,
                partner: NONE,
                lead: f64::NEG_INFINITY,
                rows: [None, None],
            });
        }
        self.index_of[node]
    }

    /// Takes in road that can be reached from both `hubs`, with the most by which each is the nearer. If it can
    /// from one alone, that is both.
    #[inline]
    pub fn serve(&mut self, hubs: [u32; 2], leads: [f64; 2]) {
        for side in Direction::BOTH {
            let (index, other) = (hubs[side], hubs[side.opposite()]);
            let hub = &mut self.list[index as usize];
            hub.partner = if hub.partner == NONE || hub.partner == other { other } else { index };
            hub.lead = larger(hub.lead, leads[side]);
        }
    }

    /// From a hub to each or, going backward, from each to it.
    pub fn distances(&mut self, graph: &Graph, hub: usize, way: Direction) -> Rc<[f64]> {
        if let Some(row) = &self.list[hub].rows[way] {
            return row.clone();
        }
        let by_partner =
            partner_of(&self.list, hub).map(|partner| self.distances(graph, partner, way));
        let row = self.search(graph, hub, way, by_partner.as_deref());
        self.list[hub].rows[way].insert(row).clone()
    }

    fn search(
        &mut self,
        graph: &Graph,
        hub: usize,
        way: Direction,
        by_partner: Option<&[f64]>,
    ) -> Rc<[f64]> {
        if self.searched_nodes > SEARCHED_NODES {
            (self.searches, self.searched_nodes) = Default::default();
        }
        let (list, start) = (&self.list, &self.list[hub]);
        let paused =
            self.searches[way].entry(start.node).or_insert_with(|| PausedSearch::at(start.node));
        let (before, roads) = (paused.nodes(), &graph.core.corridors.hubs);
        let distance =
            |search: &Dijkstra, hub: &Hub| search.distance_by(hub.node, roads.last_legs(hub.node));
        self.dijkstra.resume(paused, |search| {
            // Partners go first, since they limit the searches for the outer hubs.
            for is_outer in [false, true] {
                for (index, target) in list.iter().enumerate() {
                    let partner = partner_of(list, index);
                    if partner.is_some() != is_outer
                        || graph.components[target.node] != graph.components[start.node]
                    {
                        continue;
                    }
                    let from_partner =
                        by_partner.map_or(f64::INFINITY, |row| row[index] + start.lead);
                    let to_partner = partner.map_or(f64::INFINITY, |partner| {
                        distance(search, &list[partner]) + target.lead
                    });
                    search.settle(
                        roads.adjacency(way),
                        target.node,
                        roads.last_legs(target.node),
                        smaller(from_partner, to_partner),
                    );
                }
            }
        });
        self.searched_nodes += paused.nodes() - before;
        list.iter().map(|hub| distance(&self.dijkstra, hub)).collect()
    }
}

/// `None` unless the hub is outer. Of two that have only each other, that is the farther.
#[inline]
fn partner_of(list: &[Hub], index: usize) -> Option<usize> {
    let (own, partner) = (&list[index], list[index].partner as usize);
    let other = list.get(partner).filter(|_| partner != index)?;
    (other.partner as usize != index || (own.lead, index) < (other.lead, partner))
        .then_some(partner)
}
