//! The hubs of a graph as searches see them. Most are forks of three two-way corridors. Such a hub is *contracted*
//! unless a neighbour is: a shortcut joins each two of its neighbours, and no search enters it.
//! A search may still start there, and its distance follows from those of its neighbours.

use super::adjacency::{Adjacency, Exit};
use super::junctions::Section;
use crate::model::ids::NodeId;
use crate::model::location::Direction;
use crate::model::travel_direction::TravelDirection;
use crate::support::interrupt;

#[derive(Default)]
pub struct HubGraph {
    leaving: Adjacency,
    /// `None` if it is the same.
    arriving: Option<Adjacency>,
    /// For each node.
    are_contracted: Vec<bool>,
}

impl HubGraph {
    /// Each of `roads` is a whole corridor, and has one of the `lengths`.
    pub fn new(
        nodes: usize,
        mut roads: Vec<Section>,
        mut lengths: Vec<f64>,
        is_directed: bool,
    ) -> Self {
        let corridors = Adjacency::new(nodes, &roads, |id, _| Some(lengths[id]));
        let mut are_contracted = vec![false; nodes];
        for hub in (0..nodes).map(NodeId::new) {
            interrupt::tick(hub.index());
            let is_free = |exit: &Exit| {
                exit.to != hub
                    && !are_contracted[exit.to]
                    && roads[exit.section].travel == TravelDirection::Both
            };
            if let exits @ [a, b, c] = corridors.exits(hub)
                && exits.iter().all(is_free)
            {
                are_contracted[hub] = true;
                for [from, to] in [[a, b], [b, c], [c, a]] {
                    roads.push(Section { nodes: [from.to, to.to], ..roads[from.section] });
                    lengths.push(from.cost + to.cost);
                }
            }
        }
        let adjacency = |turn: fn(Direction) -> Direction| {
            Adjacency::new(nodes, &roads, |id, way| {
                let is_open =
                    roads[id].travel.allows(turn(way)) && !are_contracted[roads[id].nodes[way]];
                is_open.then(|| lengths[id])
            })
        };
        Self {
            leaving: adjacency(|way| way),
            arriving: is_directed.then(|| adjacency(Direction::opposite)),
            are_contracted,
        }
    }

    pub fn adjacency(&self, way: Direction) -> &Adjacency {
        self.arriving.as_ref().filter(|_| way == Direction::Backward).unwrap_or(&self.leaving)
    }

    /// The corridors of a contracted hub; none for any other.
    #[inline]
    pub fn last_legs(&self, hub: NodeId) -> &[Exit] {
        if self.are_contracted[hub] { self.leaving.exits(hub) } else { &[] }
    }
}
