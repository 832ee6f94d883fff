//! Road distances between far hubs, with no search of the road between.
//!
//! The nodes of a `dissection` are taken out of the graph one at a time, from the smallest cells up, and the routes
//! through each become *shortcuts* between its neighbours. Every shortest route is then as long as one that climbs
//! by shortcuts to its highest node and comes down again. A label holds the climbs from one node, so a distance is
//! the least sum of two labels at one place.
//!
//! A cell's shortcuts are a triangle: row `i` has those between node `i` of its front and each before it.

use std::rc::Rc;

use super::dissection::{Cell, Dissection};
use crate::geom::smaller;
use crate::model::ids::NodeId;
use crate::model::location::Direction;
use crate::network::graph::Graph;
use crate::support::{interrupt, simd};

/// How many distances labels may hold before all are forgotten: 64 MB.
const REMEMBERED: usize = 1 << 23;

/// A graph that needs more shortcuts than this for each node, 1 kB, has too many roads that jump across it.
const MOST_SHORTCUTS: usize = 128;

/// A triangle for each way of travel, or one if the ways are alike.
type Triangles = Vec<Vec<f64>>;

pub struct Labels {
    dissection: Dissection,
    /// For each cell, the rows of its own nodes. It is empty until a label is first asked for.
    shortcuts: Vec<Triangles>,
    /// How many sums it takes to find them; `None` if they would take too much memory.
    shortcut_work: Option<usize>,
    ways: usize,
    /// For each node, the index of its label for each way.
    known: Vec<[Option<u32>; 2]>,
    labels: Vec<Vec<f64>>,
    count: usize,
}

impl Labels {
    pub fn new(graph: &Graph, small_cell: usize) -> Self {
        let (dissection, ways) =
            (Dissection::of(graph, small_cell), 1 + usize::from(graph.is_directed()));
        let count: usize = dissection.cells.iter().map(own_shortcuts).sum();
        let work = |cell: &Cell| ways * own_shortcuts(cell) * cell.front.len() / 2;
        let shortcut_work = (ways * count <= MOST_SHORTCUTS * graph.nodes())
            .then(|| dissection.cells.iter().map(work).sum());
        Self {
            dissection,
            shortcuts: Vec::new(),
            shortcut_work,
            ways,
            known: vec![[None; 2]; graph.nodes()],
            labels: Vec::new(),
            count: 0,
        }
    }

    /// How many sums it would take to label those of some nodes that have no labels; `None` if memory forbids it.
    pub fn work_for(&self, nodes: impl Iterator<Item = NodeId>) -> Option<usize> {
        let (mut work, mut length) = (self.shortcut_work?, 0);
        for node in nodes {
            let cells = || self.cells_round(node).map(|(cell, _)| cell);
            length += cells().next().map_or(0, |cell| self.ways * cell.label_length);
            if self.known[node] == [None; 2] {
                work += self.ways * cells().map(own_shortcuts).sum::<usize>();
            }
        }
        (length <= REMEMBERED / 2).then_some(work)
    }

    /// The distances from `start` to each of the `goals` or, going backward, from each to it.
    pub fn distances(
        &mut self,
        graph: &Graph,
        start: NodeId,
        way: Direction,
        goals: impl Iterator<Item = NodeId>,
    ) -> Rc<[f64]> {
        if self.shortcuts.is_empty() {
            self.find_shortcuts(graph);
        }
        if self.count > REMEMBERED {
            self.known.fill([None; 2]);
            (self.labels, self.count) = (Vec::new(), 0);
        }
        let own = self.label(start, way);
        let distance = |(turn, goal): (usize, NodeId)| {
            interrupt::tick_slow(turn);
            let (other, shared) =
                (self.label(goal, way.opposite()), self.dissection.shared_length(start, goal));
            let (own, other) = (&self.labels[own][..shared], &self.labels[other][..shared]);
            let least = simd::widest(
                #[inline(always)]
                || least_sum(own, other),
            );
            if goal == start { 0.0 } else { least }
        };
        goals.enumerate().map(distance).collect()
    }

    fn cells_round(&self, node: NodeId) -> impl Iterator<Item = (&Cell, usize)> {
        let indices = self.dissection.cells_round(node).map(|cell| cell as usize);
        indices.map(|index| (&self.dissection.cells[index], index))
    }

    /// The index of a node's label.
    #[inline]
    fn label(&mut self, node: NodeId, way: Direction) -> usize {
        let way = [0, self.ways - 1][way];
        if let Some(index) = self.known[node][way] {
            return index as usize;
        }
        let (label, index) = (self.climbs_from(node, way), self.labels.len());
        self.known[node][way] = Some(index as u32);
        self.count += label.len();
        self.labels.push(label);
        index
    }

    fn climbs_from(&self, node: NodeId, way: usize) -> Vec<f64> {
        let (mut label, mut front) = (Vec::new(), Vec::new());
        for (cell, index) in self.cells_round(node) {
            if label.is_empty() {
                label.resize(cell.label_length, f64::INFINITY);
                label[self.dissection.places[node] as usize] = 0.0;
            }
            front.clear();
            front.extend(cell.front.iter().map(|&place| label[place as usize]));
            let (rows, border) = (&self.shortcuts[index][way], cell.border().len());
            simd::widest(
                #[inline(always)]
                || {
                    for own in (border..front.len()).rev() {
                        let distance = front[own];
                        lower(&mut front[..own], distance, &rows[row(own) - row(border)..]);
                    }
                },
            );
            cell.front.iter().zip(&front).for_each(|(&place, &own)| label[place as usize] = own);
        }
        label
    }

    fn find_shortcuts(&mut self, graph: &Graph) {
        // The rows of the borders of the cells whose parents are yet to come.
        let mut waiting: Vec<(&Cell, Triangles)> = Vec::new();
        for (index, cell) in self.dissection.cells.iter().enumerate() {
            interrupt::tick_slow(index);
            let mut triangles = self.roads_of(graph, cell);
            while let Some((half, rows)) = waiting.pop_if(|own| own.0.parent == Some(index as u32))
            {
                let nodes: Vec<usize> =
                    half.border().iter().map(|&place| within(cell, place)).collect();
                for (triangle, rows) in triangles.iter_mut().zip(rows) {
                    for (own, &node) in nodes.iter().enumerate() {
                        for (&other, &length) in nodes[..own].iter().zip(&rows[row(own)..]) {
                            let known = &mut triangle[row(node) + other];
                            *known = smaller(*known, length);
                        }
                    }
                }
            }
            take_out_own(cell, &mut triangles);
            let own = triangles.iter_mut().map(|rows| rows.split_off(row(cell.border().len())));
            self.shortcuts.push(own.collect());
            waiting.push((cell, triangles));
        }
        self.shortcut_work = Some(0);
    }

    /// A cell's triangles with just the roads of its own nodes.
    fn roads_of(&self, graph: &Graph, cell: &Cell) -> Triangles {
        let (places, ways) = (&self.dissection.places, [0, self.ways - 1]);
        let mut triangles = vec![vec![f64::INFINITY; row(cell.front.len())]; self.ways];
        for (own, &node) in (cell.border().len()..).zip(&cell.own) {
            for way in Direction::BOTH {
                let exits = graph.core().corridors.adjacency(way).exits(node).iter();
                for exit in exits.filter(|exit| places[exit.to] < places[node]) {
                    let known = &mut triangles[ways[way]][row(own) + within(cell, places[exit.to])];
                    *known = smaller(*known, exit.cost);
                }
            }
        }
        triangles
    }
}

/// Takes out a cell's own nodes, the last first: each row gains the routes through those that come after it.
fn take_out_own(cell: &Cell, triangles: &mut Triangles) {
    let (count, ways, mut to_later) = (cell.front.len(), triangles.len(), Vec::new());
    for node in (0..count).rev() {
        interrupt::tick_slow(node);
        let later = cell.border().len().max(node + 1)..count;
        for way in 0..ways {
            to_later.clear();
            to_later
                .extend(later.clone().map(|other| triangles[ways - 1 - way][row(other) + node]));
            let (before, after) = triangles[way].split_at_mut(row(node + 1));
            simd::widest(
                #[inline(always)]
                || {
                    for (other, &length) in later.clone().zip(&to_later) {
                        lower(
                            &mut before[row(node)..],
                            length,
                            &after[row(other) - row(node + 1)..],
                        );
                    }
                },
            );
        }
    }
}

/// Where a row of a triangle starts.
#[inline(always)]
fn row(node: usize) -> usize {
    node * node.saturating_sub(1) / 2
}

fn own_shortcuts(cell: &Cell) -> usize {
    row(cell.front.len()) - row(cell.border().len())
}

/// The index in a cell's front of the node that has a place.
fn within(cell: &Cell, place: u32) -> usize {
    cell.front.partition_point(|&other| other < place)
}

/// Lowers some `distances` to those by way of a node that is `first` away, and has these `onward`.
#[inline(always)]
fn lower(distances: &mut [f64], first: f64, onward: &[f64]) {
    if first < f64::INFINITY {
        for (known, onward) in distances.iter_mut().zip(onward) {
            *known = smaller(*known, first + onward);
        }
    }
}

#[inline(always)]
fn least_sum(first: &[f64], second: &[f64]) -> f64 {
    // Distances are never negative, so they order as their bits do, and integers may be compared in any order.
    let second = &second[..first.len()];
    let mut least = f64::INFINITY.to_bits() as i64;
    for index in 0..first.len() {
        least = least.min((first[index] + second[index]).to_bits() as i64);
    }
    f64::from_bits(least as u64)
}
