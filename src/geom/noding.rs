//! An index of many lines' segments, and the places where they meet.
//!
//! The lines share one list of coordinates, and a segment is named by its first vertex.

use std::ops::{ControlFlow, Range};

use geo::Coord;

use super::boxtree::{Bounds, BoxTree};
use super::predicates::Side;
use super::{cross, dot, lerp, nearest_on};
use crate::support::compact::Bits;
use crate::support::error::Result;
use crate::support::limits::Limit;
use crate::support::{interrupt, numeric};

/// Neighbouring segments share a box, which makes the tree several times cheaper to build.
const CHUNK: usize = 8;

pub struct SegmentIndex {
    chunks: Vec<Range<u32>>,
    tree: BoxTree,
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
        let chunks: Vec<Range<u32>> = lines
            .flat_map(|line| {
                line.clone()
                    .step_by(CHUNK)
                    .map(move |first| first..line.end.min(first + CHUNK as u32))
            })
            .collect();
        let item = |(chunk, index): (&Range<u32>, u32)| {
            interrupt::tick(index as usize);
            (bounds_of(coords, chunk), index)
        };
        Self { tree: BoxTree::new(chunks.iter().zip(0..).map(item).collect()), chunks }
    }

    pub fn segments(&self) -> impl Iterator<Item = u32> {
        self.chunks.iter().flat_map(Range::clone)
    }

    /// Visits every segment in a `wanted` box, and some of their neighbours.
    pub fn search(&self, wanted: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(u32)) {
        let _ = self.tree.search(wanted, |chunk| {
            self.chunks[chunk].clone().for_each(&mut visit);
            ControlFlow::Continue(())
        });
    }

    /// The same segments in order, as runs that are each of one line.
    pub fn runs_in(&self, wanted: impl Fn(&Bounds) -> bool) -> Vec<Range<u32>> {
        let mut runs = Vec::with_capacity(64);
        let _ = self.tree.search(wanted, |chunk| {
            runs.push(self.chunks[chunk].clone());
            ControlFlow::Continue(())
        });
        interrupt::sort_by(&mut runs, |a, b| a.start.cmp(&b.start));
        runs
    }

    /// As [`BoxTree::nearest_first`], for runs of segments.
    pub fn nearest_first(
        &self,
        gap: impl Fn(&Bounds) -> f64,
        reach: f64,
        mut visit: impl FnMut(Range<u32>) -> f64,
    ) {
        self.tree.nearest_first(gap, reach, |chunk| visit(self.chunks[chunk].clone()));
    }

    /// Every crossing, and every vertex within so many `roundings` of another segment, in order of
    /// segment and fraction. Also returns the count of vertices and crossings together. Lines meet only if
    /// they are in the same `layer`, which is asked of their segments.
    pub fn cuts<L: PartialEq>(
        &self,
        coords: &[Coord],
        roundings: f64,
        layer: impl Fn(u32) -> L,
        limit: &Limit,
        subject: &str,
    ) -> Result<(Vec<SegmentNode>, usize)> {
        let mut finder = CutFinder { coords, cuts: Vec::new(), meetings: coords.len() as u32 };
        let (mut others, mut turn) = (Vec::new(), 0);
        for (index, chunk) in self.chunks.iter().enumerate() {
            let bounds = bounds_of(coords, chunk);
            let rounding = roundings * numeric::rounding([bounds.min, bounds.max]);
            let bounds = bounds.grown(rounding);
            others.clear();
            let own_layer = layer(chunk.start);
            self.tree.each(&bounds, |other| {
                if other >= index && layer(self.chunks[other].start) == own_layer {
                    others.push(other);
                }
            });
            let own: [Bounds; CHUNK] =
                std::array::from_fn(|step| match chunk.start + step as u32 {
                    segment if segment < chunk.end => {
                        bounds_of(coords, &(segment..segment + 1)).grown(rounding)
                    }
                    _ => Bounds::EMPTY,
                });
            for later in others.iter().flat_map(|&other| self.chunks[other].clone()) {
                turn += 1;
                interrupt::tick(turn);
                let near = bounds_of(coords, &(later..later + 1));
                if !near.meets(&bounds) {
                    continue;
                }
                for step in Bits::of(&own, |own| own.meets(&near)) {
                    if chunk.start + (step as u32) < later {
                        finder.meet(chunk.start + step as u32, later, rounding);
                    }
                }
                // Crossings can be as many as the square of the segments.
                limit
                    .check(format_args!("{subject}, cut at every crossing,"), finder.cuts.len())?;
            }
        }
        Ok((in_order(finder.cuts, coords.len()), finder.meetings as usize))
    }
}

/// By segment and fraction, among this many `vertices`.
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
    Bounds::of(coords[segments.start as usize..=segments.end as usize].iter().copied())
}

struct CutFinder<'a> {
    coords: &'a [Coord],
    cuts: Vec<SegmentNode>,
    meetings: u32,
}

impl CutFinder<'_> {
    #[inline]
    fn meet(&mut self, first: u32, second: u32, rounding: f64) {
        if second == first + 1 && self.runs_on_at(second) {
            return;
        }
        let Some(across_first) = self.touch(first, second, rounding) else { return };
        let Some(across_second) = self.touch(second, first, rounding) else { return };
        if let (Some(_), Some(along_first)) = (across_first, across_second) {
            let at =
                lerp(self.coords[first as usize], self.coords[first as usize + 1], along_first);
            // Where they nearly run along each other, a fraction of its own could be far from that point.
            let (along_second, _) =
                nearest_on(self.coords[second as usize], self.coords[second as usize + 1], at);
            let cut =
                |segment, fraction| SegmentNode { segment, fraction, at, meeting: self.meetings };
            self.cuts.extend([cut(first, along_first), cut(second, along_second)]);
            self.meetings += 1;
        }
    }

    /// Unless a line turns back at a vertex, its two segments there meet nowhere else.
    #[inline]
    fn runs_on_at(&self, vertex: u32) -> bool {
        let [before, at, after] =
            [vertex - 1, vertex, vertex + 1].map(|own| self.coords[own as usize]);
        dot(at - before, after - at) > 0.0
    }

    /// Cuts `segment` where an end of `other` touches it. Returns `None` if `other` is wholly on
    /// one side, and else the fraction at which it passes the segment's line, if it does.
    #[inline]
    fn touch(&mut self, segment: u32, other: u32, rounding: f64) -> Option<Option<f64>> {
        let (a, b) = (self.coords[segment as usize], self.coords[segment as usize + 1]);
        let band = rounding * ((b.x - a.x).abs() + (b.y - a.y).abs());
        let sides = [other, other + 1].map(|vertex| cross(b - a, self.coords[vertex as usize] - a));
        if sides[0].min(sides[1]) > band || sides[0].max(sides[1]) < -band {
            return None;
        }
        let mut touches = false;
        for (meeting, side) in (other..).zip(sides) {
            let at = self.coords[meeting as usize];
            if meeting == segment || meeting == segment + 1 {
                touches = true;
            } else if side.abs() <= band
                && let (fraction, distance) = nearest_on(a, b, at)
                && distance <= rounding
            {
                self.cuts.push(SegmentNode { segment, fraction, at, meeting });
                touches = true;
            }
        }
        let is_right = |vertex: u32| Side::of(a, b, self.coords[vertex as usize]) == Side::Right;
        let passes = !touches && is_right(other) != is_right(other + 1);
        Some(passes.then(|| super::clamp(sides[0] / (sides[0] - sides[1]), 0.0, 1.0)))
    }
}
