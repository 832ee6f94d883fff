//! A graph without its dead ends. Searches cover only the `corridors` of what is left, its *core*, and
//! start from fewer nodes, since all that hang from one node of the core share its distances.
//!
//! A dead end of usable road is two-way, or it could not be both left and reached.

use super::corridors::Corridors;
use super::junctions::Section;
use crate::model::ids::{ComponentId, NodeId, SectionId};
use crate::support::interrupt;

/// Dead ends are cut back by this many sections at most, which bounds the walk between two nodes.
const MOST_CUTS: u8 = 8;

/// Where a node is on the dead end that leads to it from the core. A node of the core is its own root.
#[derive(Debug, Clone, Copy)]
pub struct OnDeadEnd {
    pub root: NodeId,
    /// The distance from the root.
    pub depth: f64,
    parent: NodeId,
    /// The sections from the root.
    steps: u8,
}

pub struct Core {
    hangs: Vec<OnDeadEnd>,
    pub corridors: Corridors,
}

impl Core {
    pub fn new(
        nodes: usize,
        sections: &[Section],
        length: impl Fn(&Section) -> f64,
        is_directed: bool,
    ) -> Self {
        let mut is_kept: Vec<bool> =
            sections.iter().map(|section| section.component != ComponentId::UNUSABLE).collect();
        let mut hangs: Vec<OnDeadEnd> = (0..nodes)
            .map(NodeId::new)
            .map(|node| OnDeadEnd { root: node, depth: 0.0, parent: node, steps: 0 })
            .collect();
        for (node, id) in cut_back(nodes, sections, &mut is_kept).into_iter().rev() {
            interrupt::tick(node.index());
            let parent = other_end(&sections[id.index()], node);
            let above = hangs[parent];
            hangs[node] = OnDeadEnd {
                root: above.root,
                depth: above.depth + length(&sections[id.index()]),
                parent,
                steps: above.steps + 1,
            };
        }
        let lengths: Vec<Option<f64>> = sections
            .iter()
            .zip(is_kept)
            .map(|(section, is_kept)| is_kept.then(|| length(section)))
            .collect();
        Self { hangs, corridors: Corridors::new(nodes, sections, &lengths, is_directed) }
    }

    #[inline]
    pub fn dead_end(&self, node: NodeId) -> &OnDeadEnd {
        &self.hangs[node]
    }

    /// The distance between two nodes of one root.
    pub fn within_dead_end(&self, a: NodeId, b: NodeId) -> f64 {
        let mut pair = [a, b];
        while pair[0] != pair[1] {
            let lower = usize::from(self.hangs[pair[1]].steps > self.hangs[pair[0]].steps);
            pair[lower] = self.hangs[pair[lower]].parent;
        }
        let fork = self.hangs[pair[0]].depth;
        (self.hangs[a].depth - fork) + (self.hangs[b].depth - fork)
    }
}

fn other_end(section: &Section, node: NodeId) -> NodeId {
    section.nodes[usize::from(section.nodes[0] == node)]
}

/// The nodes that are cut off, outermost first, each with the section that it hung by.
fn cut_back(nodes: usize, sections: &[Section], is_kept: &mut [bool]) -> Vec<(NodeId, SectionId)> {
    // With one section left, the exclusive or of a node's sections is that one.
    let (mut degrees, mut folded) = (vec![0u32; nodes], vec![0u32; nodes]);
    for (index, section) in sections.iter().enumerate().filter(|&(index, _)| is_kept[index]) {
        interrupt::tick(index);
        for node in section.nodes {
            degrees[node] += 1;
            folded[node] ^= index as u32;
        }
    }
    let mut tips: Vec<NodeId> =
        (0..nodes).map(NodeId::new).filter(|&node| degrees[node] == 1).collect();
    let mut cut = Vec::new();
    for _ in 0..MOST_CUTS {
        for node in std::mem::take(&mut tips) {
            if degrees[node] != 1 {
                continue;
            }
            let id = SectionId(folded[node]);
            let parent = other_end(&sections[id.index()], node);
            (degrees[node], is_kept[id.index()]) = (0, false);
            degrees[parent] -= 1;
            folded[parent] ^= id.0;
            tips.extend((degrees[parent] == 1).then_some(parent));
            cut.push((node, id));
        }
    }
    cut
}
