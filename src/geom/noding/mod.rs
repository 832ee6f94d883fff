//! An index of many lines' segments, and the places where they meet.
//!
//! The lines share one list of coordinates, and a segment is named by its first vertex.

mod crowds;
mod finder;
mod sheaves;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::hash::Hash;
use std::ops::{ControlFlow, Range};

use finder::{BoxedChunk, CutFinder};
use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};
use sheaves::Sheaf;

use super::boxtree::{Bounds, BoxTree};
use super::{bits_of, dot, larger};
use crate::support::error::Result;
use crate::support::limits::Limit;
use crate::support::numeric::ROUNDINGS_TO_TOUCH;
use crate::support::{interrupt, numeric};

/// Neighbouring segments share a box, which makes the tree several times cheaper to build.
const CHUNK: usize = 8;

/// A chunk is crowded if its box meets more than this many others. With more crowded chunks than this, they leave the tree.
const MOST_NEIGHBOURS: usize = 128;

pub struct SegmentIndex {
    chunks: Vec<Range<u32>>,
    /// The chunks that are in no sheaf. Its boxes are grown by all that can touch them.
    tree: BoxTree,
    sheaves: Vec<Sheaf>,
    sheaf_tree: BoxTree,
    /// Segments may be asked to touch within this.
    berth: Berth,
}

/// How near two things must be to touch: within so many roundings, or within the `least` distance if that is more.
#[derive(Clone, Copy)]
pub struct Berth {
    pub roundings: f64,
    pub least: f64,
}

impl Berth {
    pub const fn of(roundings: f64) -> Self {
        Self { roundings, least: 0.0 }
    }

    /// The distance about these coordinates.
    #[inline]
    pub fn at(self, coords: impl IntoIterator<Item = Coord>) -> f64 {
        larger(self.roundings * numeric::rounding(coords), self.least)
    }
}

/// A place where something meets a segment.
#[derive(Debug, Clone, Copy)]
pub struct SegmentNode {
    pub segment: u32,
    pub fraction: f64,
    pub at: Coord,
    /// The vertex that touches it. Crossings are numbered on from the last vertex.
    pub meeting: u32,
}

impl SegmentIndex {
    /// Each of `lines` is a range of segments.
    pub fn new(coords: &[Coord], lines: impl Iterator<Item = Range<u32>>) -> Self {
        Self::touching_within(Berth::of(ROUNDINGS_TO_TOUCH), coords, lines)
    }

    /// An index whose [`Self::cuts`] can be asked for this `berth`.
    pub fn touching_within(
        berth: Berth,
        coords: &[Coord],
        lines: impl Iterator<Item = Range<u32>>,
    ) -> Self {
        let mut chunks: Vec<Range<u32>> = lines
            .flat_map(|line| {
                line.clone()
                    .step_by(CHUNK)
                    .map(move |first| first..line.end.min(first + CHUNK as u32))
            })
            .collect();
        let mut sheaves = crowds::part_into_fans(coords, &mut chunks, berth);
        let tree_without = |sheaves: &[Sheaf]| {
            let mut is_strand = vec![false; coords.len()];
            sheaves.iter().flat_map(Sheaf::segments).for_each(|own| is_strand[own as usize] = true);
            let item = |(chunk, index): (&Range<u32>, u32)| {
                interrupt::tick(index as usize);
                let bounds = bounds_of(coords, chunk);
                (bounds.grown(berth.at([bounds.min, bounds.max])), index)
            };
            let mut items: Vec<_> = chunks.iter().zip(0..).map(item).collect();
            items.retain(|&(_, chunk)| !is_strand[chunks[chunk as usize].start as usize]);
            BoxTree::new(items)
        };
        let mut tree = tree_without(&sheaves);
        let crowded = tree.crowded(MOST_NEIGHBOURS);
        if crowded.len() > MOST_NEIGHBOURS {
            let segments = crowded.into_iter().flat_map(|chunk| chunks[chunk as usize].clone());
            sheaves.extend(crowds::sheaves_of(coords, segments, berth));
            tree = tree_without(&sheaves);
        }
        let sheaf_tree = BoxTree::new(sheaves.iter().map(Sheaf::bounds).zip(0..).collect());
        Self { chunks, tree, sheaves, sheaf_tree, berth }
    }

    pub fn segments(&self) -> impl Iterator<Item = u32> {
        self.chunks.iter().flat_map(Range::clone)
    }

    /// The segments that share an end with very many others.
    pub fn spokes(&self) -> impl Iterator<Item = u32> {
        self.sheaves.iter().filter(|sheaf| sheaf.centre.is_some()).flat_map(Sheaf::segments)
    }

    /// Visits every segment that passes through a `wanted` box, and some of their neighbours.
    pub fn search(&self, wanted: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(u32)) {
        self.each_chunk(&wanted, |chunk| chunk.for_each(&mut visit));
    }

    /// The same segments in order, as runs that are each of one line; `None` if those are more than `most`.
    pub fn runs_in(
        &self,
        wanted: impl Fn(&Bounds) -> bool,
        most: usize,
    ) -> Option<Vec<Range<u32>>> {
        let (mut runs, has_room) = (Vec::with_capacity(64), Cell::new(true));
        self.each_chunk(&|bounds| has_room.get() & wanted(bounds), |chunk| {
            runs.push(chunk);
            has_room.set(runs.len() <= most);
        });
        has_room.get().then(|| {
            interrupt::sort_by(&mut runs, |a, b| a.start.cmp(&b.start));
            runs
        })
    }

    /// Visits every segment within `margin` of one that has these `ends`, and some more than once. Of a fan about one
    /// of those ends, only the spokes that are so near to one of the `points` are visited; its centre does not count.
    pub fn search_along(
        &self,
        ends @ [a, b]: [Coord; 2],
        margin: f64,
        points: impl Iterator<Item = Coord> + Clone,
        mut visit: impl FnMut(u32),
    ) {
        let area = Bounds::of(ends);
        let is_near = |bounds: &Bounds| {
            let bounds = bounds.grown(margin);
            bounds.meets(&area) && bounds.reaches_left_of(a, b) && bounds.reaches_left_of(b, a)
        };
        let _ = self.tree.search(is_near, |chunk| {
            self.chunks[chunk].clone().for_each(&mut visit);
            ControlFlow::Continue(())
        });
        self.each_sheaf(&is_near, |sheaf| {
            match sheaf.centre.filter(|centre| ends.contains(centre)) {
                Some(centre) => (points.clone().filter(|&point| point != centre))
                    .for_each(|point| sheaf.search_along([point; 2], margin, &mut visit)),
                None => sheaf.search_along(ends, margin, &mut visit),
            }
        });
    }

    /// Visits the runs of segments that may be within `reach` of a point, nearer ones first. That is a squared distance,
    /// in which x counts `squeeze` times, and `visit` returns what is left of it.
    pub fn nearest_first(
        &self,
        point: Coord,
        squeeze: f64,
        mut reach: f64,
        mut visit: impl FnMut(Range<u32>) -> f64,
    ) {
        let flat = |step: Coord| Coord { x: step.x * squeeze, y: step.y };
        let gap = |bounds: &Bounds| dot(flat(bounds.gap_from(point)), flat(bounds.gap_from(point)));
        self.tree.nearest_first(gap, reach, |chunk| {
            reach = visit(self.chunks[chunk].clone());
            reach
        });
        if !self.sheaves.is_empty() {
            let visit = &mut |segment: u32| visit(segment..segment + 1);
            self.sheaf_tree.nearest_first(gap, reach, |sheaf| {
                reach = self.sheaves[sheaf].nearest_first(&|at| flat(at - point), reach, visit);
                reach
            });
        }
    }

    fn each_chunk(&self, wanted: &impl Fn(&Bounds) -> bool, mut visit: impl FnMut(Range<u32>)) {
        let _ = self.tree.search(wanted, |chunk| {
            visit(self.chunks[chunk].clone());
            ControlFlow::Continue(())
        });
        self.each_sheaf(wanted, |sheaf| {
            sheaf.search(wanted, &mut |segment| visit(segment..segment + 1))
        });
    }

    fn each_sheaf(&self, wanted: &impl Fn(&Bounds) -> bool, mut visit: impl FnMut(&Sheaf)) {
        if !self.sheaves.is_empty() {
            let _ = self.sheaf_tree.search(wanted, |sheaf| {
                visit(&self.sheaves[sheaf]);
                ControlFlow::Continue(())
            });
        }
    }

    /// Every crossing, and every vertex within a `berth` of another segment, in order of
    /// segment and fraction. Also returns the count of vertices and crossings together. Lines meet only if
    /// they are in the same `layer`, which is asked of their segments. Equal vertices get just enough cuts to
    /// connect them.
    pub fn cuts<L: Eq + Hash>(
        &self,
        coords: &[Coord],
        berth: Berth,
        layer: impl Fn(u32) -> L,
        limit: &Limit,
        subject: &str,
    ) -> Result<(Vec<SegmentNode>, usize)> {
        let mut finder = CutFinder::new(coords);
        debug_assert!(berth.roundings <= self.berth.roundings && berth.least <= self.berth.least);
        let mut turn = 0;
        let rounding = |bounds: &Bounds| berth.at([bounds.min, bounds.max]);
        // Crossings can be as many as the square of the segments.
        let check = |finder: &CutFinder| {
            limit.check(format_args!("{subject}, cut at every crossing,"), finder.cuts.len())
        };
        self.tree.each_with_neighbours(|&(bounds, index), neighbours| {
            let chunk = BoxedChunk::new(coords, self.chunks[index as usize].clone(), bounds);
            finder.meet_within(&chunk, rounding(&bounds));
            for (other_bounds, other) in neighbours {
                turn += 1;
                interrupt::tick(turn);
                let others = &self.chunks[*other as usize];
                if layer(others.start) == layer(chunk.segments.start) {
                    finder.meet_between(&chunk, others, rounding(&bounds.union(other_bounds)));
                }
                check(&finder)?;
            }
            Ok(())
        })?;
        let strands = || {
            self.sheaves.iter().flat_map(|sheaf| sheaf.segments().map(|own| (sheaf.centre, own)))
        };
        let are_spokes =
            FxHashMap::from_iter(strands().map(|(centre, own)| (own, centre.is_some())));
        let mut met = FxHashSet::default();
        let ends_of = |segment: u32| [segment, segment + 1].map(|vertex| coords[vertex as usize]);
        let mut first_spokes = FxHashMap::default();
        for (centre, segment) in strands() {
            interrupt::poll();
            let ends = ends_of(segment);
            let mut meet = |other: u32| {
                let pair @ [first, second] = [segment.min(other), segment.max(other)];
                // A pair may be found from both of its segments, but is met once. The search of a spoke passes over
                // most of its own fan, so a pair of spokes may be found from just one, and has to be remembered.
                let mut is_first_meeting = || match (centre.is_some(), are_spokes.get(&other)) {
                    (_, None) | (true, Some(false)) => true,
                    (true, Some(true)) => met.insert(pair),
                    (false, Some(&is_spoke)) => !is_spoke && segment < other,
                };
                if other != segment && layer(other) == layer(segment) && is_first_meeting() {
                    let both = Bounds::of(ends.into_iter().chain(ends_of(other)));
                    finder.meet(first, second, rounding(&both));
                }
            };
            // Two spokes meet at their centre, and elsewhere only if the tip of one touches the other.
            if let Some(centre) = centre {
                meet(*first_spokes.entry((bits_of(centre), layer(segment))).or_insert(segment));
            }
            self.search_along(ends, self.berth.at(ends), ends.into_iter(), meet);
            check(&finder)?;
        }
        Ok((in_order(finder.cuts, coords.len()), finder.meetings as usize))
    }
}

/// Sorts cuts by segment and fraction. The lines have this many `vertices`.
pub fn in_order(cuts: Vec<SegmentNode>, vertices: usize) -> Vec<SegmentNode> {
    let mut cuts = interrupt::sorted_by_index(cuts, vertices, |cut| cut.segment);
    for (turn, own) in cuts.chunk_by_mut(|a, b| a.segment == b.segment).enumerate() {
        interrupt::tick(turn);
        interrupt::sort_by(own, |a, b| a.fraction.total_cmp(&b.fraction));
    }
    cuts
}

#[inline]
fn bounds_of(coords: &[Coord], segments: &Range<u32>) -> Bounds {
    Bounds::of(vertices_of(coords, segments).iter().copied())
}

#[inline]
fn vertices_of<'a>(coords: &'a [Coord], segments: &Range<u32>) -> &'a [Coord] {
    &coords[segments.start as usize..segments.end as usize + 1]
}
