//! Shortest routes through the whole network, searched no farther than they are wanted.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::adjacency::{Adjacency, Exit};
use crate::model::ids::NodeId;
use crate::support::interrupt;

/// Dijkstra's algorithm, with memory that is kept between searches and reset only where used.
pub struct Dijkstra {
    distances: Vec<f64>,
    is_wanted: Vec<bool>,
    wanted: Vec<NodeId>,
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
            is_wanted: vec![false; nodes],
            wanted: Vec::new(),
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
        improve: impl FnMut(NodeId, &Exit),
    ) {
        self.start(starts);
        let missing = self.want(targets, f64::NEG_INFINITY);
        self.settle(adjacency, missing, improve);
    }

    /// As [`Self::search`], from where an earlier one stopped. It settles nodes in the same order, and so
    /// gives the same distances.
    pub fn resume(
        &mut self,
        paused: &mut PausedSearch,
        adjacency: &Adjacency,
        targets: impl Iterator<Item = NodeId>,
    ) {
        self.start(&[]);
        self.touched.extend(paused.reached.iter().map(|&(node, _)| node));
        paused.reached.iter().for_each(|&(node, distance)| self.distances[node] = distance);
        let next = paused
            .frontier
            .peek()
            .map_or(f64::INFINITY, |entry| f64::from_bits((entry.0 >> 64) as u64));
        let missing = self.want(targets, next);
        if missing > 0 {
            self.frontier.clone_from(&paused.frontier);
            self.settle(adjacency, missing, |_, _| {});
            paused.frontier.clone_from(&self.frontier);
            paused.reached =
                self.touched.iter().map(|&node| (node, self.distances[node])).collect();
        }
    }

    /// Marks and counts the targets that are farther than `known`, up to which distances are final.
    fn want(&mut self, targets: impl Iterator<Item = NodeId>, known: f64) -> usize {
        let mut missing = 0;
        for target in targets.filter(|&target| self.distances[target] > known) {
            self.wanted.push(target);
            missing += usize::from(!std::mem::replace(&mut self.is_wanted[target], true));
        }
        missing
    }

    #[inline]
    fn settle(
        &mut self,
        adjacency: &Adjacency,
        mut missing: usize,
        mut improve: impl FnMut(NodeId, &Exit),
    ) {
        while missing > 0
            && let Some(node) = self.settle_next(adjacency, &mut improve)
        {
            missing -= usize::from(std::mem::take(&mut self.is_wanted[node]));
        }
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
        self.wanted.drain(..).for_each(|node| self.is_wanted[node] = false);
        self.frontier.clear();
        starts.iter().for_each(|&(node, distance)| _ = self.reach(node, distance));
    }

    #[inline]
    fn settle_next(
        &mut self,
        adjacency: &Adjacency,
        improve: &mut impl FnMut(NodeId, &Exit),
    ) -> Option<NodeId> {
        loop {
            let Reverse(entry) = self.frontier.pop()?;
            let (distance, node) = (f64::from_bits((entry >> 64) as u64), NodeId(entry as u32));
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

    /// Final for the last search's targets.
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
