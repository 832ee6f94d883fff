//! Sections that lie on each other and join the same nodes are one road.

use super::adjacency::{Adjacency, Exit};
use super::edges::EdgeList;
use super::junctions::{Junctions, Section};
use crate::geom::lines::lie_on_each_other;
use crate::model::ids::{NodeId, SectionId};
use crate::model::location::Direction;
use crate::support::interrupt;

/// A section that was merged into another.
pub struct MergedTwin {
    pub section: Section,
    /// A segment of the one that stays.
    pub kept_segment: usize,
    pub is_opposite: bool,
}

/// Of each set of twins one stays, with the traffic of all: a linkable one, and of those the first.
pub fn merge(junctions: &mut Junctions, edges: &EdgeList) -> Vec<MergedTwin> {
    // Each section is listed once, at its lower node.
    let upward = Adjacency::new(junctions.nodes, &junctions.sections, |id, way| {
        let section = &junctions.sections[id];
        let is_upward = (section.nodes[0] <= section.nodes[1]) == (way == Direction::Forward);
        (is_upward && !section.segments().is_empty()).then_some(0.0)
    });
    let (sections, mut merged) = (&mut junctions.sections, Vec::new());
    let (mut is_merged, mut exits) = (vec![false; sections.len()], Vec::<Exit>::new());
    for node in (0..junctions.nodes).map(NodeId::new).filter(|&node| upward.exits(node).len() > 1) {
        interrupt::tick(node.index());
        upward.exits(node).clone_into(&mut exits);
        exits.sort_unstable_by_key(|exit| exit.to);
        for parallel in
            exits.chunk_by_mut(|a, b| a.to == b.to).filter(|parallel| parallel.len() > 1)
        {
            parallel.sort_unstable_by_key(|exit| {
                (edges.rows[sections[exit.section].row].facts.road_use, exit.section)
            });
            let mut kept: Vec<SectionId> = Vec::new();
            for &Exit { section: id, .. } in &*parallel {
                interrupt::poll();
                let along = |&first: &SectionId| {
                    Some((first, is_opposite_twin(&sections[first], &sections[id], edges)?))
                };
                match kept.iter().find_map(along) {
                    Some((first, is_opposite)) => {
                        let section = sections[id];
                        let travel =
                            if is_opposite { section.travel.reversed() } else { section.travel };
                        merged.push(MergedTwin {
                            section,
                            kept_segment: sections[first].segments().start,
                            is_opposite,
                        });
                        sections[first].travel = sections[first].travel.or(travel);
                        is_merged[id] = true;
                    }
                    None => kept.push(id),
                }
            }
        }
    }
    let mut is_merged = is_merged.into_iter();
    sections.retain(|_| is_merged.next() == Some(false));
    interrupt::sort_by(&mut merged, |a, b| a.kept_segment.cmp(&b.kept_segment));
    merged
}

/// Whether `other` runs against `first`, if it lies on that.
fn is_opposite_twin(first: &Section, other: &Section, edges: &EdgeList) -> Option<bool> {
    let [line, own] = [first, other].map(|section| {
        &edges.lines.coords[section.vertices[0] as usize..=section.vertices[1] as usize]
    });
    let is_same = lie_on_each_other(line, own.iter().copied());
    // Two rows that only have each other may be drawn either way, so their nodes decide.
    let is_opposite =
        if first.nodes[0] == first.nodes[1] { !is_same } else { first.nodes != other.nodes };
    (is_same || lie_on_each_other(line, own.iter().rev().copied())).then_some(is_opposite)
}
