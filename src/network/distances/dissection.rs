//! The graph of hubs, halved again and again at the nodes that join its halves (nested dissection).
//!
//! Each *cell* owns the nodes that part its two halves, or all its nodes if it is small. A route between two nodes
//! must pass a node of a cell that holds both. So a node's *label* has a place for each node that is owned by a cell
//! round it, the largest cell first, and the labels of two nodes share those places as far as they share cells.

use std::ops::Range;

use geo::Coord;

use crate::geom::boxtree::Bounds;
use crate::model::ids::NodeId;
use crate::model::location::Direction;
use crate::network::graph::Graph;
use crate::support::interrupt;

const NONE: u32 = u32::MAX;

pub struct Dissection {
    /// Each comes after its halves, and those after theirs.
    pub cells: Vec<Cell>,
    /// For each node of the graph, the cell that owns it; [`NONE`] if no road leads from it to a hub.
    owners: Vec<u32>,
    /// For each node that has an owner, its place in labels.
    pub places: Vec<u32>,
}

pub struct Cell {
    pub own: Vec<NodeId>,
    /// The places of the nodes outside that its roads lead to, and then those of its own, in order.
    pub front: Vec<u32>,
    /// The cells within it, and itself.
    pub within: Range<u32>,
    pub parent: Option<u32>,
    /// The length of its own nodes' labels.
    pub label_length: usize,
}

impl Cell {
    /// The part of its front that is outside.
    pub fn border(&self) -> &[u32] {
        &self.front[..self.front.len() - self.own.len()]
    }
}

struct Dissector<'a> {
    graph: &'a Graph,
    found: Dissection,
    small_cell: usize,
    /// For each node, the last half that it was put in.
    halves: Vec<u32>,
    next_half: u32,
}

impl Dissection {
    /// A cell of up to `small_cell` nodes is not halved.
    pub fn of(graph: &Graph, small_cell: usize) -> Self {
        let mut points = vec![None; graph.nodes()];
        for (turn, section) in graph.sections.iter().enumerate() {
            interrupt::tick(turn);
            for (node, vertex) in section.nodes.into_iter().zip(section.vertices) {
                points[node] = neighbours(graph, node)
                    .next()
                    .map(|_| (node, graph.lines.coords[vertex as usize]));
            }
        }
        let unowned = vec![NONE; graph.nodes()];
        let found = Self { cells: Vec::new(), owners: unowned.clone(), places: unowned.clone() };
        let mut dissector = Dissector { graph, found, small_cell, halves: unowned, next_half: 0 };
        dissector.add_cell(points.into_iter().flatten().collect(), 0);
        dissector.found
    }

    /// The cells that hold a node, the smallest first.
    pub fn cells_round(&self, node: NodeId) -> impl Iterator<Item = u32> {
        let owner = Some(self.owners[node]).filter(|&cell| cell != NONE);
        std::iter::successors(owner, |&cell| self.cells[cell as usize].parent)
    }

    /// How many places the labels of two nodes share.
    pub fn shared_length(&self, first: NodeId, second: NodeId) -> usize {
        let mut cells = self.cells_round(first).map(|cell| &self.cells[cell as usize]);
        let shared = cells.find(|cell| cell.within.contains(&self.owners[second]));
        shared.map_or(0, |cell| cell.label_length)
    }
}

impl Dissector<'_> {
    /// Adds the cell of some nodes, whose own nodes have their places from `first` on.
    fn add_cell(&mut self, nodes: Vec<(NodeId, Coord)>, first: u32) -> usize {
        interrupt::tick_slow(self.found.cells.len());
        let (own, halves) = match nodes.len() <= self.small_cell {
            true => (nodes.into_iter().map(|(node, _)| node).collect(), Vec::new()),
            false => self.halved(nodes),
        };
        let (places, start) = (first..first + own.len() as u32, self.found.cells.len() as u32);
        own.iter().zip(places.clone()).for_each(|(&node, place)| self.found.places[node] = place);
        let halves: Vec<usize> =
            halves.into_iter().map(|half| self.add_cell(half, places.end)).collect();
        let Dissection { cells, owners, places: place_of } = &mut self.found;
        let (index, mut front) = (cells.len() as u32, Vec::new());
        for half in halves {
            cells[half].parent = Some(index);
            front.extend(cells[half].border());
        }
        for &node in &own {
            owners[node] = index;
            front.extend(neighbours(self.graph, node).map(|other| place_of[other]));
        }
        front.retain(|&place| place < first);
        interrupt::sort_by(&mut front, u32::cmp);
        front.dedup();
        front.extend(places.clone());
        front.shrink_to_fit();
        let (within, label_length) = (start..index + 1, places.end as usize);
        cells.push(Cell { own, front, within, parent: None, label_length });
        index as usize
    }

    /// The nodes that part two halves, and the rest of each half.
    fn halved(
        &mut self,
        mut low: Vec<(NodeId, Coord)>,
    ) -> (Vec<NodeId>, Vec<Vec<(NodeId, Coord)>>) {
        let Bounds { min, max } = Bounds::of(low.iter().map(|&(_, at)| at));
        let key = |at: Coord| if max.x - min.x >= max.y - min.y { at.x } else { at.y };
        let middle = low.len() / 2;
        low.select_nth_unstable_by(middle, |a, b| {
            key(a.1).total_cmp(&key(b.1)).then(a.0.cmp(&b.0))
        });
        let (mut high, half) = (low.split_off(middle), self.next_half);
        self.next_half += 1;
        low.iter().for_each(|&(node, _)| self.halves[node] = half);
        let mut own = Vec::new();
        high.retain(|&(node, _)| {
            interrupt::tick(node.index());
            let joins = neighbours(self.graph, node).any(|other| self.halves[other] == half);
            own.extend(joins.then_some(node));
            !joins
        });
        (own, vec![low, high])
    }
}

/// The hubs that are one corridor from a node, either way.
fn neighbours(graph: &Graph, node: NodeId) -> impl Iterator<Item = NodeId> {
    let ways = Direction::BOTH.into_iter().take(1 + usize::from(graph.is_directed()));
    ways.flat_map(move |way| graph.core().corridors.adjacency(way).exits(node)).map(|exit| exit.to)
}
