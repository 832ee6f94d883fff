//! A path as seen from `p`: its nearest point, which all positions are measured from.

use geo::Coord;

use super::blocks::{Lanes, Scan, Select};
use super::path::Path;
use crate::geom::Interval;
use crate::model::hyperbola::Hyperbola;
use crate::support::numeric;
use crate::support::numeric::PRUNING_MARGIN;

pub struct RootedPath<'a> {
    pub path: &'a Path,
    pub p: Coord,
    /// The ring's length; infinite for a chain, which has no way round.
    pub period: f64,
    pub nearest_segment: usize,
    /// The nearest segment's curve, with the nearest point at position 0.
    pub origin: Hyperbola,
    /// The nearest point's distance along the path.
    pub origin_offset: f64,
    /// Lengths below this are rounding, near `p`.
    pub rounding: f64,
}

impl<'a> RootedPath<'a> {
    /// `None` if the path has no length. `precision` is the least rounding of its coordinates.
    pub fn new(path: &'a Path, p: Coord, precision: f64) -> Option<Self> {
        let mut nearest = Nearest { ceiling: f64::INFINITY, found: None };
        path.scan(p, &mut nearest);
        let (_, nearest_segment) = nearest.found?;
        let [a, b] = path.ends_of(nearest_segment);
        let rounding = numeric::rounding([a, b, p]).max(precision);
        let forward = Hyperbola::of_segment(a - p, b - p, 0.0);
        let backward = Hyperbola::of_segment(b - p, a - p, 0.0).mirrored();
        let mut origin = match (forward.foot > 0.0, backward.foot < 0.0) {
            (false, _) => forward,
            (_, false) => backward,
            _ => Hyperbola { start: -forward.foot, end: -backward.foot, foot: 0.0, ..forward },
        };
        if origin.at(0.0) <= rounding {
            (origin.foot, origin.gap) = (0.0, 0.0);
        }
        let origin_offset = path.offsets()[nearest_segment] - origin.start;
        let period = if path.is_ring() { path.length() } else { f64::INFINITY };
        Some(Self { path, p, period, nearest_segment, origin, origin_offset, rounding })
    }

    pub fn nearest_distance(&self) -> f64 {
        self.origin.at(0.0)
    }

    /// A segment's ends, relative to `p`.
    #[inline(always)]
    pub fn segment(&self, segment: usize) -> [Coord; 2] {
        self.path.ends_of(segment).map(|c| c - self.p)
    }

    /// A segment's curve, with its first vertex at position `start`.
    #[inline(always)]
    pub fn curve(&self, segment: usize, start: f64) -> Hyperbola {
        let [a, b] = self.path.ends_of(segment);
        Hyperbola::of_segment(a - self.p, b - self.p, start)
    }

    /// In order, the segments that have length and pass a test of their offsets and squared
    /// distance. The test is put to whole runs of segments first.
    #[inline(always)]
    pub fn select(&self, test: impl Fn(Interval, f64) -> bool) -> Vec<u32> {
        let mut select = Select { test, segments: Vec::with_capacity(32) };
        self.path.scan(self.p, &mut select);
        select.segments
    }
}

struct Nearest {
    /// An upper bound on the squared distance of the nearest segment.
    ceiling: f64,
    found: Option<(f64, usize)>,
}

impl Scan for Nearest {
    #[inline(always)]
    fn glance(&mut self, _: &Lanes, squared: &Lanes) {
        // Floats that are not negative order as their bits do, and that loop can be a vector one.
        let least = squared.iter().fold(u64::MAX, |least, squared| least.min(squared.to_bits()));
        self.ceiling = self
            .ceiling
            .min(f64::from_bits(least) * (1.0 + PRUNING_MARGIN) + numeric::SQUARED_NEGLIGIBLE_RUN);
    }

    #[inline(always)]
    fn matters(&self, _: Interval, squared: f64) -> bool {
        squared <= self.ceiling
    }

    #[inline(always)]
    fn visit(&mut self, segment: usize, _: Interval, squared: f64) {
        if self.found.is_none_or(|(least, _)| squared < least) {
            self.found = Some((squared, segment));
            self.ceiling = self.ceiling.min(squared * (1.0 + PRUNING_MARGIN));
        }
    }
}
