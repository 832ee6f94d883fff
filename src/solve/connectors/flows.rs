//! The traffic that a zone's trips put on the roads in and round it.
//!
//! A search from a place of a partner leaves a tree of cheapest routes. The part of it near the zone
//! is kept, at a bit for each arc. The true flows are the zone's places loaded on those trees, and
//! a connector's are its junction loaded on the same trees. Farther off the two routes have mostly
//! met, so that they cancel.
//!
//! An *arc* is one direction of a section. For trips into the zone, all routes are read backward.

use smallvec::SmallVec;

use super::zone::Zone;
use crate::model::location::Direction;
use crate::network::costs::{CostSearch, CostedGraph};
use crate::support::interrupt;

/// The head of an arc that leads out of the zone's nodes.
const OUTSIDE: u32 = u32::MAX;

#[derive(Default)]
pub struct Flows {
    /// For each of the zone's nodes, and one more.
    first_arcs: Vec<u32>,
    /// For each arc, the index of the node that it leads to.
    heads: Vec<u32>,
    /// For each of the zone's junctions, the index of its node.
    junctions: Vec<u32>,
    /// For each partner that counts.
    trees: Vec<SmallVec<[Tree; 1]>>,
    /// For each tree in turn, a bit for each arc, which is set if its routes take that. Trees are most of a fit's memory.
    taken: Vec<u64>,
    /// For each arc, the share of the zone's trips that truly use it.
    truth: Vec<f32>,
    /// For each arc, its cost, by which the square of its error counts.
    pub arc_costs: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Tree {
    /// Where its bits start.
    first_word: u32,
    /// Of the zone's trips.
    share: f32,
}

impl Flows {
    /// With no trips yet. `way` is that of the trips.
    pub fn new(costed: &CostedGraph, zone: &Zone, way: Direction, partners: usize) -> Self {
        let mut flows = Self { first_arcs: vec![0], ..Self::default() };
        for (turn, &node) in zone.nodes.iter().enumerate() {
            interrupt::tick(turn);
            for exit in costed.exits(node, way) {
                flows.heads.push(zone.index_of(exit.to).map_or(OUTSIDE, |index| index as u32));
                flows.arc_costs.push(exit.cost as f32);
            }
            flows.first_arcs.push(flows.heads.len() as u32);
        }
        flows.first_arcs.shrink_to_fit();
        flows.heads.shrink_to_fit();
        flows.arc_costs.shrink_to_fit();
        let index = |node| zone.index_of(node).expect("a junction is among the nodes") as u32;
        flows.junctions = zone.junction_nodes().map(index).collect();
        flows.truth = vec![0.0; flows.heads.len()];
        flows.trees = vec![SmallVec::new(); partners];
        flows.taken.reserve_exact(partners * flows.words());
        flows
    }

    /// Adds this share of the zone's trips. `search` has come from their far end, to all its nodes.
    pub fn add_trips(&mut self, zone: &Zone, search: &CostSearch, partner: usize, share: f64) {
        let tree = Tree { first_word: self.taken.len() as u32, share: share as f32 };
        self.taken.resize(self.taken.len() + self.words(), 0);
        for (&node, &first) in zone.nodes.iter().zip(&self.first_arcs) {
            if let Some(arc) = search.exit_to_start(node).map(|exit| first as usize + exit) {
                self.taken[tree.first_word as usize + arc / 64] |= 1 << (arc % 64);
            }
        }
        let mut loads = vec![0.0; zone.nodes.len()];
        for (turn, place) in zone.places.iter().enumerate() {
            interrupt::tick(turn);
            let (departure, load) = (search.departure(&place.item), (share * place.weight) as f32);
            let index = |node| zone.index_of(node).expect("a place's road is among the nodes");
            loads[index(departure.to)] += load;
            if let Some(exit) = departure.exit {
                let arc = self.first_arcs[index(departure.from)] as usize + exit;
                self.truth[arc] += load * departure.part as f32;
            }
        }
        self.carry(&tree, loads);
        self.trees[partner].push(tree);
    }

    /// Takes the load at each node down a tree, from its leaves, and adds that to the true flows.
    fn carry(&mut self, tree: &Tree, mut loads: Vec<f32>) {
        let mut feeders = vec![0u32; loads.len()];
        for arc in (0..loads.len()).filter_map(|node| self.arc(tree, node)) {
            feeders.get_mut(self.heads[arc] as usize).into_iter().for_each(|count| *count += 1);
        }
        let mut ready: Vec<usize> = (0..loads.len()).filter(|&node| feeders[node] == 0).collect();
        while let Some(node) = ready.pop() {
            let Some(arc) = self.arc(tree, node) else { continue };
            self.truth[arc] += loads[node];
            let head = self.heads[arc] as usize;
            if head < loads.len() {
                loads[head] += loads[node];
                feeders[head] -= 1;
                ready.extend((feeders[head] == 0).then_some(head));
            }
        }
    }

    /// Of one tree.
    fn words(&self) -> usize {
        self.heads.len().div_ceil(64)
    }

    /// The arc by which a tree's route leaves a node; `None` if it ends there, or that is outside.
    #[inline]
    fn arc(&self, tree: &Tree, node: usize) -> Option<usize> {
        let &[first, end] = self.first_arcs.get(node..)?.first_chunk()?;
        let (mut arc, end) = (first as usize, end as usize);
        while arc < end {
            match self.taken[tree.first_word as usize + arc / 64] >> (arc % 64) {
                0 => arc += 64 - arc % 64,
                bits => return Some(arc + bits.trailing_zeros() as usize).filter(|&arc| arc < end),
            }
        }
        None
    }

    /// Each arc that the trips with a partner use if they are loaded at a junction, and their share.
    #[inline]
    pub fn each_arc(&self, junction: usize, partner: usize, mut visit: impl FnMut(usize, f32)) {
        for tree in &self.trees[partner] {
            let mut node = self.junctions[junction] as usize;
            while let Some(arc) = self.arc(tree, node) {
                visit(arc, tree.share);
                node = self.heads[arc] as usize;
            }
        }
    }

    /// For each arc, the model's flow less the true one, while the model has no trips.
    pub fn unloaded(&self) -> Vec<f32> {
        self.truth.iter().map(|flow| -flow).collect()
    }

    /// The loss for these errors of the arcs' flows.
    pub fn loss(&self, errors: &[f32]) -> f64 {
        errors
            .iter()
            .zip(&self.arc_costs)
            .map(|(error, cost)| f64::from(cost * error * error))
            .sum()
    }
}
