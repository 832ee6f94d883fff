//! Where two segments cross or touch.

use std::ops::Range;

use geo::Coord;

use super::{CHUNK, SegmentNode, vertices_of};
use crate::geom::boxtree::Bounds;
use crate::geom::{Side, clamp, cross, dot, lerp, nearest_on};
use crate::support::compact::Bits;
use crate::support::union_find::UnionFind;

/// Some segments, with a box round each and round all.
pub struct BoxedChunk {
    pub segments: Range<u32>,
    boxes: [Bounds; CHUNK],
    bounds: Bounds,
}

impl BoxedChunk {
    #[inline]
    pub fn new(coords: &[Coord], segments: Range<u32>, bounds: Bounds) -> Self {
        let mut boxes = [Bounds::EMPTY; CHUNK];
        for (own, &ends) in
            boxes.iter_mut().zip(vertices_of(coords, &segments).array_windows::<2>())
        {
            *own = Bounds::of(ends);
        }
        Self { segments, boxes, bounds }
    }
}

pub struct CutFinder<'a> {
    coords: &'a [Coord],
    pub cuts: Vec<SegmentNode>,
    pub meetings: u32,
    /// The equal vertices that the cuts so far connect. A cut for each pair would take the square of their number.
    coinciding: UnionFind,
}

impl<'a> CutFinder<'a> {
    pub fn new(coords: &'a [Coord]) -> Self {
        Self {
            coords,
            cuts: Vec::new(),
            meetings: coords.len() as u32,
            coinciding: UnionFind::new(coords.len()),
        }
    }

    #[inline]
    pub fn meet_within(&mut self, chunk: &BoxedChunk, rounding: f64) {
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
    pub fn meet_between(&mut self, chunk: &BoxedChunk, others: &Range<u32>, rounding: f64) {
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
    pub fn meet(&mut self, first: u32, second: u32, rounding: f64) {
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
        Some(passes.then(|| clamp(sides[0] / (sides[0] - sides[1]), 0.0, 1.0)))
    }
}
