//! The paper's plot: the distance from `p` against position along the road.
//!
//! Position 0 is the nearest point, and positions are summed outward from it. A link at `t` has
//! a dilation of at least `|t| / h0`, so the rounding of any position is small beside the
//! dilation that it enters, however near `p` is to the road and however long the road is.
//!
//! A ring's plot repeats. One period is stored, and [`UnrolledPlot`] unrolls it.

use geo::Coord;

use super::rooted::RootedPath;
use crate::geom;
use crate::geom::Interval;
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::location::{CurveLocation, SegmentLocation};
use crate::model::route_cost::Entry;
use crate::support::interrupt;

pub struct Plot {
    /// In order of position. Segments of length zero and pruned ones are left out.
    curves: Vec<Hyperbola>,
    /// The path's segment for each curve.
    segments: Vec<u32>,
    /// The curve that holds position 0.
    origin: usize,
    /// Infinite for a chain.
    pub period: f64,
}

impl Plot {
    /// The plot of the whole path.
    pub fn whole(rooted: &RootedPath) -> Self {
        Self::new(rooted, rooted.select(|_, _| true))
    }

    /// The plot of these segments, which are in order and have length, and of the nearest.
    pub fn new(rooted: &RootedPath, mut segments: Vec<u32>) -> Self {
        let (path, period, nearest) = (rooted.path, rooted.period, rooted.nearest_segment as u32);
        let mut origin = segments.binary_search(&nearest).unwrap_or_else(|place| {
            segments.insert(place, nearest);
            place
        });
        if path.is_ring() {
            // The stored period starts half way round from the nearest point.
            let start = rooted.origin_offset
                + if rooted.origin_offset < 0.5 * period { 0.5 } else { -0.5 } * period;
            let mut first =
                segments.partition_point(|&segment| path.offsets()[segment as usize] <= start);
            first = if start > rooted.origin_offset {
                first.max(origin + 1)
            } else {
                first.min(origin)
            };
            segments.rotate_left(first);
            origin = if origin >= first { origin - first } else { origin + segments.len() - first };
        }
        let mut curves = Vec::with_capacity(segments.len());
        extend::<true>(rooted, &mut curves, segments[..origin].iter().rev());
        curves.reverse();
        curves.push(rooted.origin);
        extend::<false>(rooted, &mut curves, segments[origin + 1..].iter());
        Self { curves, segments, origin, period }
    }

    pub fn forward(&self) -> UnrolledPlot<'_, false> {
        UnrolledPlot { plot: self }
    }

    pub fn backward(&self) -> UnrolledPlot<'_, true> {
        UnrolledPlot { plot: self }
    }

    /// The positions of one whole period, or of the whole chain.
    pub fn span(&self) -> Interval {
        Interval::new(self.curves[0].start, self.curves[self.curves.len() - 1].end)
    }

    /// The path's segment for a curve of the forward view.
    pub fn segment(&self, index: isize) -> usize {
        self.segments[self.unroll(index).0] as usize
    }

    /// The point at `position` on a curve of the forward view.
    pub fn location(&self, index: isize, position: f64) -> SegmentLocation {
        let fraction = self.forward().curve(index).fraction_at(position);
        SegmentLocation { segment: self.segment(index), fraction }
    }

    /// The link's length, and its end relative to `p`.
    #[inline(always)]
    pub fn link_to(&self, rooted: &RootedPath, end: &CurveLocation<isize>) -> (f64, Coord) {
        let ([a, b], curve) =
            (rooted.segment(self.segment(end.curve)), self.forward().curve(end.curve));
        (curve.at(end.position), geom::lerp(a, b, curve.fraction_at(end.position)))
    }

    /// The inverse of [`Self::location`], for a location that is not pruned.
    pub fn position(&self, rooted: &RootedPath, location: SegmentLocation) -> f64 {
        let count = rooted.path.segments();
        let rank = |segment: usize| (segment + count - self.segments[0] as usize) % count;
        let index = self.segments.partition_point(|&s| rank(s as usize) < rank(location.segment));
        match self.curves.get(index) {
            Some(curve) if self.segments[index] as usize == location.segment => {
                curve.position_at(location.fraction)
            }
            // The location is on a repeated vertex.
            Some(curve) => curve.start,
            None if location.segment < self.segments[0] as usize => self.span().lo,
            None => self.span().hi,
        }
    }

    /// The worst detour with these links. Its `curve` is one of the forward view.
    pub fn worst(&self, links: impl IntoIterator<Item = Entry>) -> Worst {
        let Interval { lo: start, hi: end } = self.span();
        let mut entries: smallvec::SmallVec<[Entry; 8]> = links.into_iter().collect();
        let (mut at_start, mut at_end) = (f64::INFINITY, f64::INFINITY);
        if self.period.is_finite() {
            for link in &mut entries {
                if link.position < start || link.position > end {
                    link.position = start + (link.position - start).rem_euclid(self.period);
                }
                at_start = at_start.min(link.cost + start + self.period - link.position);
                at_end = at_end.min(link.cost + link.position + self.period - end);
            }
        }
        entries.push(Entry { position: start, cost: at_start });
        entries.push(Entry { position: end, cost: at_end });
        let mut worst = Worst::NONE;
        worst.include_section(&self.curves, &mut entries);
        worst
    }

    /// The stored curve for an index, and the shift that moves it to that index's period.
    #[inline]
    fn unroll(&self, mut index: isize) -> (usize, f64) {
        let (count, mut shift) = (self.curves.len() as isize, 0.0);
        while index < 0 {
            (index, shift) = (index + count, shift - self.period);
        }
        while index >= count {
            (index, shift) = (index - count, shift + self.period);
        }
        (index as usize, shift)
    }
}

/// Adds the curves of segments that lead away from the nearest one.
fn extend<'a, const BACKWARD: bool>(
    rooted: &RootedPath,
    curves: &mut Vec<Hyperbola>,
    segments: impl Iterator<Item = &'a u32>,
) {
    let mut reached = if BACKWARD { -rooted.origin.start } else { rooted.origin.end };
    let mut last = rooted.nearest_segment;
    curves.extend(segments.enumerate().map(|(turn, &segment)| {
        interrupt::tick(turn);
        let segment = segment as usize;
        let (before, after) = if BACKWARD { (segment, last) } else { (last, segment) };
        if before + 1 != after {
            reached += rooted.path.length_between(before, after);
        }
        let [a, b] = rooted.segment(segment);
        let (near, far) = if BACKWARD { (b, a) } else { (a, b) };
        let curve = Hyperbola::of_segment(near, far, reached);
        (reached, last) = (curve.end, segment);
        if BACKWARD { curve.mirrored() } else { curve }
    }));
}

/// The unrolled plot in one direction. The backward view is the mirror image: position `-t` and
/// index `-i`. So the backward lever is the forward lever of that view.
#[derive(Clone, Copy)]
pub struct UnrolledPlot<'a, const MIRRORED: bool> {
    pub plot: &'a Plot,
}

/// A curve of a view that only ever moves on.
#[derive(Clone, Copy)]
pub struct Cursor<'a, const MIRRORED: bool> {
    view: UnrolledPlot<'a, MIRRORED>,
    last: isize,
    pub index: isize,
    pub curve: Hyperbola,
}

impl<const MIRRORED: bool> Cursor<'_, MIRRORED> {
    #[inline(always)]
    pub fn advance_while(&mut self, is_passed: impl Fn(&Hyperbola) -> bool) {
        while is_passed(&self.curve) && !self.is_last() {
            self.index += 1;
            self.curve = self.view.curve(self.index);
        }
    }

    #[inline(always)]
    pub fn is_last(&self) -> bool {
        self.index >= self.last
    }
}

impl<'a, const MIRRORED: bool> UnrolledPlot<'a, MIRRORED> {
    #[inline(always)]
    pub fn cursor(&self, position: f64) -> Cursor<'a, MIRRORED> {
        let index = self.index_at(position);
        Cursor { view: *self, last: self.indices().1, index, curve: self.curve(index) }
    }

    #[inline]
    pub fn curve(&self, index: isize) -> Hyperbola {
        let (stored, shift) = self.plot.unroll(if MIRRORED { -index } else { index });
        let curve = self.plot.curves[stored].shifted(shift);
        if MIRRORED { curve.mirrored() } else { curve }
    }

    /// The first and last index. Five periods hold every position that a solver looks at.
    #[inline]
    pub fn indices(&self) -> (isize, isize) {
        let count = self.plot.curves.len() as isize;
        let spare = if self.plot.period.is_finite() { 2 * count } else { 0 };
        let (first, last) = (-spare, count - 1 + spare);
        if MIRRORED { (-last, -first) } else { (first, last) }
    }

    /// The nearest curve if it holds `position`, else the first that ends at or after it, else the
    /// last.
    #[inline]
    pub fn index_at(&self, position: f64) -> isize {
        let (plot, (first, last)) = (self.plot, self.indices());
        let (mut stored, mut turns) = (if MIRRORED { -position } else { position }, 0);
        if (plot.curves[plot.origin].start..=plot.curves[plot.origin].end).contains(&stored) {
            return if MIRRORED { -(plot.origin as isize) } else { plot.origin as isize };
        }
        let (count, Interval { lo: start, hi: end }) = (plot.curves.len() as isize, plot.span());
        // Search the stored period, then let the unrolled curves themselves settle any rounding.
        while plot.period.is_finite()
            && (stored < start && turns > -2
                || stored > end && stored - plot.period >= start && turns < 2)
        {
            let step = if stored < start { -1 } else { 1 };
            (stored, turns) = (stored - plot.period * step as f64, turns + step);
        }
        let guess =
            plot.curves.partition_point(|curve| curve.end < stored) as isize + turns * count;
        let mut index = (if MIRRORED { -guess } else { guess }).clamp(first, last);
        while index > first && self.curve(index - 1).end >= position {
            index -= 1;
        }
        while index < last && self.curve(index).end < position {
            index += 1;
        }
        index
    }

    /// The last position up to `limit` with `h(t) + t <= budget`, walking from position 0.
    pub fn last_within(&self, budget: f64, limit: f64) -> f64 {
        let mut reached = 0.0;
        for index in self.index_at(0.0)..=self.indices().1 {
            interrupt::tick(index as usize);
            let curve = self.curve(index);
            if curve.start > limit {
                break;
            }
            let spare = budget - curve.end;
            if spare < 0.0 || spare * spare < curve.squared_at(curve.end) {
                return geom::clamp(curve.last_within(budget), reached, limit.min(curve.end));
            }
            reached = curve.end.min(limit);
        }
        reached
    }
}
