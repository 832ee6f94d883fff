//! A short path as `p` sees it, with positions that are its own offsets, counted on round a ring.

use geo::Coord;

use crate::geom::{larger, smaller};
use crate::model::hyperbola::Hyperbola;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::location::SegmentLocation;
use crate::solve::ring::flat::{FlatPath, Ranked, squared_detour};
use crate::solve::ring::path::Path;
use crate::solve::ring::probe::RoadPoint;
use crate::support::numeric;

pub struct ShortRoad<'a> {
    path: &'a Path,
    flat: &'a FlatPath,
    p: Coord,
    /// Infinite for a chain.
    pub period: f64,
    /// The period, but zero for a chain.
    lap: f64,
    /// If the road is nearer to `p` than this, positions have too few digits.
    least_distance: f64,
}

/// A position, and the curve under it.
#[derive(Clone, Copy)]
pub struct PathLocation {
    pub position: f64,
    pub segment: usize,
    pub curve: Hyperbola,
}

/// The worst detours of a link, behind it and ahead.
#[derive(Clone, Copy)]
pub struct WorstServed([Ranked; 2]);

impl WorstServed {
    pub fn worse_side(&self) -> Direction {
        if self.0[Forward] > self.0[Backward] { Forward } else { Backward }
    }

    pub fn squared_ratio(&self, side: Direction) -> f64 {
        self.0[side].value()
    }

    pub fn squared_dilation(&self) -> f64 {
        self.0[Forward].max(self.0[Backward]).value()
    }
}

impl PathLocation {
    #[inline(always)]
    pub fn distance(&self) -> f64 {
        self.curve.squared_at(self.position).sqrt()
    }
}

impl<'a> ShortRoad<'a> {
    /// `None` if the path is long.
    #[inline]
    pub fn new(path: &'a Path, p: Coord, precision: f64) -> Option<Self> {
        let period = if path.is_ring() { path.length() } else { f64::INFINITY };
        let least_distance =
            numeric::direct_distance(path.length(), numeric::rounding([p]).max(precision));
        (path.length() > least_distance).then_some(Self {
            path,
            flat: path.flat()?,
            p,
            period,
            lap: if path.is_ring() { period } else { 0.0 },
            least_distance,
        })
    }

    /// The point of the road that is nearest to `p`; `None` if it is too near.
    #[inline]
    pub fn nearest(&self) -> Option<PathLocation> {
        let segment = self.real_segment(self.flat.nearest(self.p));
        let curve = self.flat.curve(segment, self.p);
        Some(PathLocation { position: curve.nearest(), segment, curve })
            .filter(|foot| foot.distance() >= self.least_distance)
    }

    /// The worst-served segment on each side.
    pub fn worst_segments(&self, worst: WorstServed) -> [usize; 2] {
        worst.0.map(|ranked| self.real_segment(ranked))
    }

    /// The segment of a ranked value. Padding counts as the last segment.
    #[inline]
    fn real_segment(&self, ranked: Ranked) -> usize {
        ranked.segment().min(self.path.segments() - 1)
    }

    /// The point at a position. Past the end of a chain, the curve is that of its last segment.
    #[inline(always)]
    pub fn at(&self, position: f64) -> PathLocation {
        let shift = self.whole_laps(position);
        let segment = self.path.segment_at(position - shift);
        PathLocation { position, segment, curve: self.flat.curve(segment, self.p).shifted(shift) }
    }

    /// The near end of the next segment round a ring.
    #[inline]
    pub fn next(&self, from: PathLocation, way: Direction) -> PathLocation {
        let count = self.path.segments();
        let segment = match way {
            Forward if from.segment + 1 == count => 0,
            Forward => from.segment + 1,
            Backward => from.segment.checked_sub(1).unwrap_or(count - 1),
        };
        let curve = self.curve_beside(from, segment, way);
        PathLocation { position: way.sign() * curve.start, segment, curve: curve.facing(way) }
    }

    /// How many segments lie from one to another, going forward round a ring.
    #[inline]
    pub fn steps_between(&self, from: usize, to: usize) -> usize {
        if to < from { to + self.path.segments() - from } else { to - from }
    }

    /// A segment's curve where it is first met on one side of a point, mirrored if that is behind.
    #[inline(always)]
    pub fn curve_beside(&self, from: PathLocation, segment: usize, side: Direction) -> Hyperbola {
        // Whole laps, but for rounding.
        let own_shift = from.curve.start - self.path.offsets()[from.segment];
        let wraps = if side == Forward { segment < from.segment } else { segment > from.segment };
        let shift = self.whole_laps(own_shift + 0.5 * self.period)
            + if wraps { side.sign() * self.period } else { 0.0 };
        self.flat.curve(segment, self.p).shifted(shift).facing(side)
    }

    #[inline(always)]
    fn whole_laps(&self, position: f64) -> f64 {
        let laps = f64::from(position >= self.period) - f64::from(position < 0.0);
        let shift = laps * self.lap;
        if (position - shift - 0.5 * self.lap).abs() <= 0.5 * self.period {
            return shift;
        }
        (position / self.period).floor() * self.lap
    }

    /// The dilation of a link of any `length`. `None` if `p` is too near to the road.
    pub fn dilation(&self, end: SegmentLocation, length: f64) -> Option<f64> {
        let curve = self.flat.curve(end.segment, self.p);
        let link =
            PathLocation { position: curve.position_at(end.fraction), segment: end.segment, curve };
        let worst = self.worst(link, length);
        let (dilation, straight) = (worst.squared_dilation().sqrt(), link.distance());
        let is_clear = |side| self.point(link, length, worst, side).direct >= self.least_distance;
        // No route is shorter than the link, so no point is nearer than that over the dilation.
        let all_are_clear = length >= dilation * self.least_distance;
        (straight >= self.least_distance
            && (all_are_clear || is_clear(Backward) && is_clear(Forward)))
        .then(|| dilation.max(length / straight).max(1.0))
    }

    #[inline]
    pub fn worst(&self, link: PathLocation, length: f64) -> WorstServed {
        let (t, half) = (link.position, 0.5 * self.period);
        let opposite = if half.is_finite() { self.at(t + half) } else { link };
        // The two curves that are reached both ways.
        let ahead = [
            link.curve.between(t, link.curve.end),
            opposite.curve.between(opposite.curve.start, opposite.position),
        ];
        let behind = [
            link.curve.between(link.curve.start, t),
            opposite.curve.between(opposite.position, opposite.curve.end),
        ];
        let round = 2.0 * (opposite.position - t);
        let own = [
            squared_detour(&behind[0].mirrored(), length + t),
            squared_detour(&ahead[0], length - t),
        ];
        let far = [
            squared_detour(&behind[1].mirrored(), length + t + round),
            squared_detour(&ahead[1], length - t),
        ];
        let mut worst = self.flat.worst(self.p, t - self.whole_laps(t), length, self.period);
        for side in Direction::BOTH {
            worst[side] = worst[side]
                .max(Ranked::new(own[side], link.segment))
                .max(Ranked::new(far[side], opposite.segment));
        }
        WorstServed(worst)
    }

    /// The curve that is served worst on one side of a link, mirrored if that is behind.
    #[inline(always)]
    pub fn curve(&self, link: PathLocation, worst: WorstServed, side: Direction) -> Hyperbola {
        let curve = self
            .flat
            .curve(worst.0[side].segment(), self.p)
            .shifted(self.whole_laps(link.position));
        let curve = curve.facing(side);
        let is_passed = curve.end < side.sign() * link.position && self.period.is_finite();
        curve.shifted(if is_passed { self.period } else { 0.0 })
    }

    /// The worst point of that curve, at its position on it.
    pub fn point(
        &self,
        link: PathLocation,
        length: f64,
        worst: WorstServed,
        side: Direction,
    ) -> RoadPoint {
        let (curve, from) = (self.curve(link, worst, side), side.sign() * link.position);
        let position = larger(
            smaller(curve.tangent_from(from - length), from + 0.5 * self.period),
            curve.start,
        );
        RoadPoint { position, direct: curve.squared_at(position).sqrt() }
    }
}
