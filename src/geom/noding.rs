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
use crate::support::numeric::ROUNDINGS_TO_TOUCH;
use crate::support::union_find::UnionFind;
use crate::support::{interrupt, numeric};

/// Neighbouring segments share a box, which makes the tree several times cheaper to build.
const CHUNK: usize = 8;

pub struct SegmentIndex {
    chunks: Vec<Range<u32>>,
    /// Its boxes are grown by all that can touch them.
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
            let bounds = bounds_of(coords, chunk);
            (bounds.grown(ROUNDINGS_TO_TOUCH * numeric::rounding([bounds.min, bounds.max])), index)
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
    /// they are in the same `layer`, which is asked of their segments. Equal vertices get just enough cuts to
    /// connect them.
    pub fn cuts<L: PartialEq>(
        &self,
        coords: &[Coord],
        roundings: f64,
        layer: impl Fn(u32) -> L,
        limit: &Limit,
        subject: &str,
    ) -> Result<(Vec<SegmentNode>, usize)> {
        let mut finder = CutFinder::new(coords);
        debug_assert!(roundings <= ROUNDINGS_TO_TOUCH);
        let mut turn = 0;
        let rounding = |bounds: &Bounds| roundings * numeric::rounding([bounds.min, bounds.max]);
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
                // Crossings can be as many as the square of the segments.
                limit
                    .check(format_args!("{subject}, cut at every crossing,"), finder.cuts.len())?;
            }
            Ok(())
        })?;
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

/// Some segments, with a box round each and round all.
struct BoxedChunk {
    segments: Range<u32>,
    boxes: [Bounds; CHUNK],
    bounds: Bounds,
}

impl BoxedChunk {
    #[inline]
    fn new(coords: &[Coord], segments: Range<u32>, bounds: Bounds) -> Self {
        let mut boxes = [Bounds::EMPTY; CHUNK];
        for (own, &ends) in
            boxes.iter_mut().zip(vertices_of(coords, &segments).array_windows::<2>())
        {
            *own = Bounds::of(ends);
        }
        Self { segments, boxes, bounds }
    }
}

struct CutFinder<'a> {
    coords: &'a [Coord],
    cuts: Vec<SegmentNode>,
    meetings: u32,
    /// The equal vertices that the cuts so far connect. A cut for each pair would take the square of their number.
    coinciding: UnionFind,
}

impl<'a> CutFinder<'a> {
    fn new(coords: &'a [Coord]) -> Self {
        Self {
            coords,
            cuts: Vec::new(),
            meetings: coords.len() as u32,
            coinciding: UnionFind::new(coords.len()),
        }
    }

    #[inline]
    fn meet_within(&mut self, chunk: &BoxedChunk, rounding: f64) {
        let (vertices, first) = (vertices_of(self.coords, &chunk.segments), chunk.segments.start);
        // Most lines keep on their way, and so cannot come back to themselves.
        let way = vertices[vertices.len() - 1] - vertices[0];
        let least = 2.0 * rounding * (way.x.abs() + way.y.abs());
        if vertices.array_windows().fold(true, |all, &[a, b]| all & (dot(b - a, way) > least)) {
            return;
        }
        for (later, &ends) in vertices.array_windows::<2>().enumerate() {
            for step in
                Bits::of(&chunk.boxes[..later], |own| own.meets(&Bounds::of(ends).grown(rounding)))
            {
                self.meet(first + step as u32, first + later as u32, rounding);
            }
        }
    }

    #[inline]
    fn meet_between(&mut self, chunk: &BoxedChunk, others: &Range<u32>, rounding: f64) {
        let (vertices, area) = (vertices_of(self.coords, others), chunk.bounds.grown(rounding));
        let mut near = 0;
        for (step, &ends) in vertices.array_windows::<2>().enumerate() {
            near |= u64::from(Bounds::of(ends).meets(&area)) << step;
        }
        for step in Bits(near) {
            let other = others.start + step as u32;
            let bounds = Bounds::of([vertices[step], vertices[step + 1]]).grown(rounding);
            for own in Bits::of(&chunk.boxes, |own| own.meets(&bounds)) {
                let own = chunk.segments.start + own as u32;
                self.meet(own.min(other), own.max(other), rounding);
            }
        }
    }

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
            } else if at == a || at == b {
                let (fraction, own) = if at == a { (0.0, segment) } else { (1.0, segment + 1) };
                if self.coinciding.find(own) != self.coinciding.find(meeting) {
                    self.coinciding.join(own, meeting);
                    self.cuts.push(SegmentNode { segment, fraction, at, meeting });
                }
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

#[test]
fn the_cuts_are_those_of_every_pair_of_segments() {
    for seed in crate::testing::seeds(300) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut coords, mut lines) = (Vec::new(), Vec::new());
        for _ in 0..rng.usize(1..60) {
            let (first, mut at) = (coords.len() as u32, [rng.i32(0..40), rng.i32(0..40)]);
            // On a lattice, lines touch, overlap and turn back. Some keep on their way.
            let least_step = if rng.bool() { 1 } else { -3 };
            for _ in 0..rng.usize(2..20) {
                at = [at[0] + rng.i32(least_step..4), at[1] + rng.i32(-3..4)];
                coords.push(Coord { x: at[0].into(), y: at[1].into() } / 10.0);
            }
            lines.push(first..coords.len() as u32 - 1);
        }
        let index = SegmentIndex::new(&coords, lines.into_iter());
        let (found, _) =
            index.cuts(&coords, 32.0, |_| (), &crate::support::limits::VERTICES, "").unwrap();
        let mut all = CutFinder::new(&coords);
        for second in index.segments() {
            index
                .segments()
                .filter(|&first| first < second)
                .for_each(|first| all.meet(first, second, 1e-13));
        }
        let [found, expected] = [found, in_order(all.cuts, coords.len())].map(|cuts| {
            let (mut inner, mut joined) = (Vec::new(), UnionFind::new(coords.len()));
            for cut in cuts {
                let own = cut.segment + cut.fraction as u32;
                match cut.at == coords[own as usize] && (cut.meeting as usize) < coords.len() {
                    true => joined.join(own, cut.meeting),
                    false => inner.push((cut.segment, cut.fraction)),
                }
            }
            (inner, Vec::from_iter((0..coords.len() as u32).map(|vertex| joined.find(vertex))))
        });
        assert_eq!(found, expected, "{seed}");
    }
}

#[test]
fn a_fan_of_lines_has_a_cut_for_each() {
    let spoke = |turn: u32| [Coord::zero(), Coord { x: 1.0, y: turn.into() }];
    let coords: Vec<Coord> = (0..500).flat_map(spoke).collect();
    let index = SegmentIndex::new(&coords, (0..500).map(|line| 2 * line..2 * line + 1));
    let (cuts, _) =
        index.cuts(&coords, 32.0, |_| (), &crate::support::limits::VERTICES, "").unwrap();
    assert_eq!(cuts.len(), 499);
}
