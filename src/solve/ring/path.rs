//! A ring or chain with what can be known before `p` is: its vertices, their distances along,
//! and boxes round them.

use std::sync::OnceLock;

use geo::Coord;
use smallvec::SmallVec;

use super::blocks::{Blocks, Scan, Select};
use super::flat::{self, FlatPath};
use crate::geom;
use crate::geom::Interval;
use crate::model::location::SegmentLocation;
use crate::support::numeric::SHORT_SHARE;
use crate::support::{interrupt, numeric, simd};

#[derive(Debug, Clone)]
pub struct Path {
    points: Vec<Coord>,
    /// The distance along the path to each vertex.
    offsets: Vec<f64>,
    /// If the path is short.
    flat: Option<FlatPath>,
    /// A short path seldom needs them.
    blocks: OnceLock<Box<Blocks>>,
}

impl Path {
    /// Takes at least one point. The path is a ring if its ends coincide.
    pub fn new(mut points: Vec<Coord>) -> Self {
        if points.len() == 1 {
            points.push(points[0]);
        }
        if points.len() <= flat::MOST_SEGMENTS {
            let (mut flat, mut offsets) = (FlatPath::default(), Vec::new());
            flat.fill(&points, &mut offsets);
            return Self { points, offsets, flat: Some(flat), blocks: OnceLock::new() };
        }
        let mut offsets = vec![0.0; points.len()];
        let mut total = 0.0;
        for (first, lengths) in interrupt::blocks(&mut offsets[1..]) {
            simd::widest(
                #[inline(always)]
                || measure(&points[first..], lengths),
            );
            for length in lengths {
                total += *length;
                *length = total;
            }
        }
        Self { points, offsets, flat: None, blocks: OnceLock::new() }
    }

    /// Becomes another path in the memory that it has, if both are short.
    #[inline]
    pub fn refill(&mut self, points: impl ExactSizeIterator<Item = Coord>) -> Option<()> {
        let is_short = (2..=flat::MOST_SEGMENTS).contains(&points.len());
        let flat = self.flat.as_mut().filter(|_| is_short)?;
        self.blocks.take();
        self.points.clear();
        self.points.extend(points);
        flat.fill(&self.points, &mut self.offsets);
        Some(())
    }

    pub(super) fn flat(&self) -> Option<&FlatPath> {
        self.flat.as_ref()
    }

    #[inline(always)]
    pub(super) fn scan(&self, p: Coord, scan: &mut impl Scan) {
        let blocks = self.blocks.get_or_init(|| Box::new(Blocks::new(&self.points, &self.offsets)));
        blocks.scan(&self.points, &self.offsets, p, scan);
    }

    pub fn points(&self) -> &[Coord] {
        &self.points
    }

    pub fn offsets(&self) -> &[f64] {
        &self.offsets
    }

    pub fn segments(&self) -> usize {
        self.points.len() - 1
    }

    pub fn ends_of(&self, segment: usize) -> [Coord; 2] {
        [self.points[segment], self.points[segment + 1]]
    }

    pub fn length(&self) -> f64 {
        self.offsets[self.segments()]
    }

    pub fn is_ring(&self) -> bool {
        self.points[0] == self.points[self.segments()]
    }

    #[cfg(test)]
    pub fn coord(&self, location: SegmentLocation) -> Coord {
        let [a, b] = self.ends_of(location.segment);
        geom::lerp(a, b, location.fraction)
    }

    /// At least the segments that come within `tolerance` of `point`, and with `may_stray` those that
    /// come within their own length.
    pub fn segments_near(
        &self,
        point: Coord,
        tolerance: f64,
        may_stray: bool,
    ) -> SmallVec<[u32; 4]> {
        let spare = tolerance + numeric::TIE * self.length();
        if let Some(flat) = self.flat.as_ref().filter(|_| !may_stray) {
            let near = flat.within(point, spare).take_while(|&segment| segment < self.segments());
            return near.map(|segment| segment as u32).collect();
        }
        let test = |offsets: Interval, squared: f64| squared <= (offsets.width() + spare).powi(2);
        let mut select = Select { test, segments: Vec::new() };
        self.scan(point, &mut select);
        select.segments.into()
    }

    /// The shorter way along the path from one location to another.
    pub fn road_between(&self, from: SegmentLocation, to: SegmentLocation) -> f64 {
        let along = (from.offset(&self.offsets) - to.offset(&self.offsets)).abs();
        if self.is_ring() { along.min(self.length() - along) } else { along }
    }

    /// The road after one segment and before another, going forward.
    pub fn length_between(&self, before: usize, after: usize) -> f64 {
        let (first, wraps) = (before + 1, after <= before);
        let distance =
            self.offsets[after] - self.offsets[first] + if wraps { self.length() } else { 0.0 };
        if distance > SHORT_SHARE * self.length() {
            return distance;
        }
        let between = if wraps {
            (first..self.segments()).chain(0..after)
        } else {
            (first..after).chain(0..0)
        };
        between.map(|segment| geom::norm(self.points[segment + 1] - self.points[segment])).sum()
    }

    pub fn segment_at(&self, offset: f64) -> usize {
        // Offsets are not negative, so they order as their bits do, and integers compare sooner.
        let bits = |value: f64| value.to_bits() as i64;
        self.offsets[1..self.segments()].partition_point(|&end| bits(end) < bits(offset))
    }

    pub fn location_at(&self, offset: f64) -> SegmentLocation {
        let segment = self.segment_at(offset);
        let (from, to) = (self.offsets[segment], self.offsets[segment + 1]);
        SegmentLocation { segment, fraction: geom::clamp((offset - from) / (to - from), 0.0, 1.0) }
    }
}

#[inline(always)]
pub(super) fn measure(points: &[Coord], lengths: &mut [f64]) {
    for ((length, &a), &b) in lengths.iter_mut().zip(points).zip(&points[1..]) {
        *length = geom::norm(b - a);
    }
}
