//! Where a network's rows join, and the sections of road that this leaves between nodes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::edges::{EdgeList, NamedVertices};
use crate::crs::{Metric, PlaceKey};
use crate::model::ids::{ComponentId, NodeId, RowId};
use crate::model::location::SegmentLocation;
use crate::model::travel_direction::TravelDirection;
use crate::support::interrupt;

/// Road from one node to the next.
#[derive(Debug, Clone, Copy)]
pub struct Section {
    /// Its first and last vertex, which are the same if it only joins two nodes.
    pub vertices: [u32; 2],
    pub nodes: [NodeId; 2],
    pub row: RowId,
    /// That of its row, and of any that lie on it.
    pub travel: TravelDirection,
    pub component: ComponentId,
}

impl Section {
    /// Its traffic and component are yet to be found.
    fn new(vertices: [u32; 2], nodes: [NodeId; 2], row: RowId) -> Self {
        Self {
            vertices,
            nodes,
            row,
            travel: TravelDirection::Both,
            component: ComponentId::UNUSABLE,
        }
    }

    /// Its start and end, if it has length.
    pub fn tips(&self) -> Option<[SegmentLocation; 2]> {
        let last = self.segments().next_back()?;
        Some([
            SegmentLocation { segment: self.segments().start, fraction: 0.0 },
            SegmentLocation { segment: last, fraction: 1.0 },
        ])
    }

    pub fn segments(&self) -> Range<usize> {
        self.vertices[0] as usize..self.vertices[1] as usize
    }
}

#[derive(Default)]
pub struct Junctions {
    pub sections: Vec<Section>,
    pub nodes: usize,
}

impl Junctions {
    /// The first nodes are the `named` vertices.
    pub fn of(edges: &EdgeList, named: &NamedVertices, metric: &Metric) -> Self {
        let mut junctions =
            Self { sections: Vec::with_capacity(edges.rows.len()), nodes: named.ids.len() };
        match named.ids.is_empty() {
            true => junctions.join_at_shared_vertices(edges, metric),
            false => junctions.join_at_named_ends(edges, named, metric),
        }
        for section in &mut junctions.sections {
            section.travel = edges.rows[section.row].facts.travel;
        }
        junctions
    }

    fn new_node(&mut self) -> NodeId {
        self.nodes += 1;
        NodeId::new(self.nodes - 1)
    }

    fn join_at_named_ends(&mut self, edges: &EdgeList, named: &NamedVertices, metric: &Metric) {
        for (index, row) in edges.rows.iter().enumerate() {
            interrupt::tick(index);
            let nodes = named.of_rows[index].map(NodeId);
            let (parts, row) = (&edges.parts[row.parts.clone()], RowId::new(index));
            match parts {
                [part] => self.sections.push(Section::new([part.start, part.end], nodes, row)),
                _ => self.join_parts(row, parts, nodes, |vertex| {
                    metric.key(edges.lines.coords[vertex as usize])
                }),
            }
        }
    }

    /// A row's parts join where their ends meet. The loose ends, in order, are the source, the two
    /// sides of each gap, and the target.
    fn join_parts(
        &mut self,
        row: RowId,
        parts: &[Range<u32>],
        [source, target]: [NodeId; 2],
        key: impl Fn(u32) -> PlaceKey,
    ) {
        let (first_node, first_section) = (self.nodes, self.sections.len());
        let mut node_at = FxHashMap::default();
        for part in parts {
            let vertices = [part.start, part.end];
            let nodes =
                vertices.map(|tip| *node_at.entry(key(tip)).or_insert_with(|| self.new_node()));
            self.sections.push(Section::new(vertices, nodes, row));
        }
        let tips: Vec<NodeId> =
            self.sections[first_section..].iter().flat_map(|part| part.nodes).collect();
        let mut degrees = vec![0; node_at.len()];
        tips.iter().for_each(|tip| degrees[tip.index() - first_node] += 1);
        let mut loose: Vec<NodeId> =
            tips.iter().copied().filter(|tip| degrees[tip.index() - first_node] == 1).collect();
        if loose.len() < 2 {
            loose = vec![tips[0], tips[tips.len() - 1]];
        }
        let gaps = loose[1..loose.len() - 1].chunks_exact(2).map(|pair| [pair[0], pair[1]]);
        let joints = gaps.chain([[source, loose[0]], [loose[loose.len() - 1], target]]);
        self.sections.extend(joints.map(|nodes| Section::new([parts[0].start; 2], nodes, row)));
    }

    fn join_at_shared_vertices(&mut self, edges: &EdgeList, metric: &Metric) {
        let count = edges.lines.coords.len();
        // Sized once, since growing a table this large could not be cancelled.
        let mut firsts = FxHashMap::with_capacity_and_hasher(count, Default::default());
        let (mut first_in_place, mut is_shared) = (Vec::with_capacity(count), vec![false; count]);
        for (vertex, &c) in edges.lines.coords.iter().enumerate() {
            interrupt::tick(vertex);
            let first = *firsts.entry(metric.key(c)).or_insert(vertex as u32);
            is_shared[first as usize] |= first as usize != vertex;
            first_in_place.push(first);
        }
        drop(firsts);
        let mut node_at = vec![None; count];
        for (index, row) in edges.rows.iter().enumerate() {
            for part in &edges.parts[row.parts.clone()] {
                let mut last = None;
                for vertex in part.start..=part.end {
                    interrupt::tick(vertex as usize);
                    let place = first_in_place[vertex as usize] as usize;
                    if !is_shared[place] && vertex != part.start && vertex != part.end {
                        continue;
                    }
                    let node = *node_at[place].get_or_insert_with(|| self.new_node());
                    if let Some((start, from)) = last.replace((vertex, node)) {
                        self.sections.push(Section::new(
                            [start, vertex],
                            [from, node],
                            RowId::new(index),
                        ));
                    }
                }
            }
        }
    }
}
