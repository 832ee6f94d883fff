//! Shortest routes through the whole network, searched no farther than they are wanted.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::adjacency::{Adjacency, Exit};
use crate::model::ids::NodeId;
use crate::support::interrupt;

/// Dijkstra's algorithm, with memory that is kept between searches and reset only where used.
pub struct Dijkstra {
    distances: Vec<f64>,
    touched: Vec<NodeId>,
    settled: usize,
    /// A distance's bits above its node's. Distances are never negative, so they order as their
    /// bits do, and one integer compares without a branch.
    frontier: BinaryHeap<Reverse<u128>>,
}

/// A search that can go on from where it stopped.
pub struct PausedSearch {
    reached: Vec<(NodeId, f64)>,
    frontier: BinaryHeap<Reverse<u128>>,
}

impl PausedSearch {
    pub fn at(start: NodeId) -> Self {
        Self { reached: vec![(start, 0.0)], frontier: [Reverse(u128::from(start.0))].into() }
    }

    pub fn nodes(&self) -> usize {
        self.reached.len()
    }
}

impl Dijkstra {
    pub fn new(nodes: usize) -> Self {
        Self {
            distances: vec![f64::INFINITY; nodes],
            touched: Vec::new(),
            settled: 0,
            frontier: BinaryHeap::new(),
        }
    }

    /// Searches from `starts`, each at a distance, until every target has its own.
    /// `improve` hears of each exit that leads somewhere by a shorter way.
    pub fn search(
        &mut self,
        adjacency: &Adjacency,
        starts: &[(NodeId, f64)],
        targets: impl Iterator<Item = NodeId>,
        mut improve: impl FnMut(NodeId, &Exit),
    ) {
        self.start(starts);
        for (turn, target) in targets.enumerate() {
            interrupt::tick(turn);
            self.settle_while(adjacency, &mut improve, |search, next| {
                next < search.distance(target)
            });
        }
    }

    /// Lets a search go on from where it stopped. It settles nodes in the same order, and so gives the same
    /// distances.
    #[inline]
    pub fn resume<R>(
        &mut self,
        paused: &mut PausedSearch,
        go_on: impl FnOnce(&mut Self) -> R,
    ) -> R {
        self.start(&[]);
        self.touched.extend(paused.reached.iter().map(|&(node, _)| node));
        paused.reached.iter().for_each(|&(node, distance)| self.distances[node] = distance);
        self.frontier.clone_from(&paused.frontier);
        let before = self.settled;
        let result = go_on(self);
        if self.settled > before {
            paused.frontier.clone_from(&self.frontier);
            paused.reached =
                self.touched.iter().map(|&node| (node, self.distances[node])).collect();
        }
        result
    }

    /// Searches on until the target has its distance, and returns that.
    #[inline]
    pub fn settle(&mut self, adjacency: &Adjacency, target: NodeId) -> f64 {
        self.settle_while(adjacency, &mut |_, _| {}, |search, next| next < search.distance(target));
        self.distance(target)
    }

    /// The first nodes that a search reaches, in order.
    pub fn nearest(
        &mut self,
        adjacency: &Adjacency,
        starts: &[(NodeId, f64)],
        count: usize,
    ) -> Vec<NodeId> {
        self.start(starts);
        std::iter::from_fn(|| self.settle_next(adjacency, &mut |_, _| {})).take(count).collect()
    }

    fn start(&mut self, starts: &[(NodeId, f64)]) {
        self.touched.drain(..).for_each(|node| self.distances[node] = f64::INFINITY);
        self.frontier.clear();
        starts.iter().for_each(|&(node, distance)| _ = self.reach(node, distance));
    }

    /// `is_wanted` is asked with the distance of the next node.
    #[inline]
    fn settle_while(
        &mut self,
        adjacency: &Adjacency,
        improve: &mut impl FnMut(NodeId, &Exit),
        is_wanted: impl Fn(&Self, f64) -> bool,
    ) {
        while self.frontier.peek().is_some_and(|&Reverse(next)| is_wanted(self, distance_of(next)))
        {
            self.settle_next(adjacency, improve);
        }
    }

    #[inline]
    fn settle_next(
        &mut self,
        adjacency: &Adjacency,
        improve: &mut impl FnMut(NodeId, &Exit),
    ) -> Option<NodeId> {
        loop {
            let Reverse(entry) = self.frontier.pop()?;
            let (distance, node) = (distance_of(entry), NodeId(entry as u32));
            if distance > self.distances[node] {
                continue;
            }
            self.settled += 1;
            interrupt::tick(self.settled);
            for exit in adjacency.exits(node) {
                if self.reach(exit.to, distance + exit.cost) {
                    improve(node, exit);
                }
            }
            return Some(node);
        }
    }

    /// A node's distance. It is final for the last search's targets; for other nodes it may be too long.
    pub fn distance(&self, node: NodeId) -> f64 {
        self.distances[node]
    }

    #[inline]
    fn reach(&mut self, node: NodeId, distance: f64) -> bool {
        let known = &mut self.distances[node];
        if distance >= *known {
            return false;
        }
        if known.is_infinite() {
            self.touched.push(node);
        }
        *known = distance;
        self.frontier.push(Reverse(u128::from(distance.to_bits()) << 64 | u128::from(node.0)));
        true
    }
}

#[inline]
fn distance_of(entry: u128) -> f64 {
    f64::from_bits((entry >> 64) as u64)
}
