//! The worst detour of one link, for pruning. Positions here are differences of running totals.

use super::blocks::{Lanes, Scan};
use super::rooted::RootedPath;
use crate::geom::{Interval, clamp, larger, norm, smaller};
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::route_cost::RouteCost;
use crate::support::numeric::PROBE_ERROR;

/// A link: the segment that it ends on, counted on round a ring, its position and its length.
#[derive(Debug, Clone, Copy)]
pub struct TrialLink {
    pub segment: isize,
    pub position: f64,
    pub length: f64,
}

impl TrialLink {
    pub fn at_vertex(rooted: &RootedPath, segment: isize) -> Self {
        let (vertex, position) = unroll(rooted, segment);
        Self { segment, position, length: norm(rooted.path.points()[vertex] - rooted.p) }
    }

    /// Where `place` says on a segment's curve.
    #[inline]
    pub fn on(rooted: &RootedPath, segment: isize, place: impl FnOnce(&Hyperbola) -> f64) -> Self {
        let (index, start) = unroll(rooted, segment);
        let curve = rooted.curve(index, start);
        if !(curve.foot + curve.gap).is_finite() {
            return Self::at_vertex(rooted, segment);
        }
        let position = clamp(place(&curve), curve.start, curve.end);
        Self { segment, position, length: curve.at(position) }
    }

    /// `position` is within one period of the path's own offsets, or is clamped to a chain.
    pub fn at(rooted: &RootedPath, position: f64) -> Self {
        let (offset, period, count) =
            (position + rooted.origin_offset, rooted.period, rooted.path.segments() as isize);
        let (within, turn) = match offset {
            ..0.0 if period.is_finite() => (offset + period, -count),
            _ if offset > period => (offset - period, count),
            _ => (offset, 0),
        };
        Self::on(rooted, rooted.path.segment_at(within) as isize + turn, |_| position)
    }
}

/// A segment's index in the path, and the position of its start.
#[inline]
fn unroll(rooted: &RootedPath, segment: isize) -> (usize, f64) {
    let count = rooted.path.segments() as isize;
    let (index, shift) = match segment {
        ..0 => (segment + count, -rooted.period),
        _ if segment >= count => (segment - count, rooted.period),
        _ => (segment, 0.0),
    };
    (index as usize, rooted.path.offsets()[index as usize] - rooted.origin_offset + shift)
}

/// A road point that a link must serve.
#[derive(Clone, Copy)]
pub struct RoadPoint {
    pub position: f64,
    pub direct: f64,
}

/// What a link's worst-served point tells of other links.
#[derive(Debug, Clone, Copy)]
pub struct Witness {
    /// The point's curve, within half a period of the link.
    pub curve: Hyperbola,
    pub position: f64,
    pub direct: f64,
    pub ratio: f64,
}

/// `None` only if rounding hides it.
pub fn probe(rooted: &RootedPath, link: TrialLink, floor: f64) -> Option<Witness> {
    let here = link.position + rooted.origin_offset;
    let mut scan = Probe {
        rooted,
        here,
        length: link.length,
        bar: floor * floor * (1.0 - PROBE_ERROR),
        worst: Worst::NONE,
        curve: rooted.origin,
    };
    rooted.path.scan(rooted.p, &mut scan);
    let Worst { detour, ratio, .. } = scan.worst;
    // The way to a point past the antipode is round the other side.
    let turn = if detour.position.abs() > 0.5 * rooted.period {
        rooted.period.copysign(detour.position)
    } else {
        0.0
    };
    let shift = link.position - turn;
    let witness = Witness {
        curve: scan.curve.shifted(shift),
        position: detour.position + shift,
        direct: detour.direct,
        ratio,
    };
    (ratio * ratio >= scan.bar).then_some(witness)
}

struct Probe<'a> {
    rooted: &'a RootedPath<'a>,
    /// The link's offset and length.
    here: f64,
    length: f64,
    /// The squared ratio that a segment must be able to reach.
    bar: f64,
    worst: Worst,
    curve: Hyperbola,
}

impl Scan for Probe<'_> {
    #[inline(always)]
    fn glance(&mut self, offsets: &Lanes, squared: &Lanes) {
        let mut highest = 0;
        for (&offset, squared) in offsets.iter().zip(squared) {
            let route = self.length
                + around(Interval::point(offset), self.here, self.rooted.period).lo.abs();
            highest = highest.max((route * route / squared).to_bits());
        }
        self.bar = larger(self.bar, f64::from_bits(highest) * (1.0 - PROBE_ERROR));
    }

    #[inline(always)]
    fn matters(&self, offsets: Interval, squared: f64) -> bool {
        let Interval { lo: start, hi: end } = around(offsets, self.here, self.rooted.period);
        let road = smaller(larger(end, -start), 0.5 * self.rooted.period);
        (self.length + road).powi(2) >= self.bar * squared
    }

    #[inline(always)]
    fn visit(&mut self, segment: usize, offsets: Interval, squared: f64) {
        if !self.matters(offsets, squared) {
            return;
        }
        let (h, period, before) = (self.length, self.rooted.period, self.worst.ratio);
        let Interval { lo: start, hi: end } = around(offsets, self.here, period);
        let curve = self.rooted.curve(segment, start);
        if end > 0.0 {
            let routes = RouteCost::two_way(h, h + period);
            self.worst.include(segment, &curve.between(larger(start, 0.0), end), routes);
        }
        if start < 0.0 {
            let routes = RouteCost::two_way(h + period, h);
            self.worst.include(segment, &curve.between(start, smaller(end, 0.0)), routes);
        }
        if self.worst.ratio > before {
            (self.bar, self.curve) = (larger(self.bar, self.worst.ratio * self.worst.ratio), curve);
        }
    }
}

/// Offsets relative to `here`, by the way round that is nearer to their middle.
#[inline(always)]
pub fn around(offsets: Interval, here: f64, period: f64) -> Interval {
    let (start, end) = (offsets.lo - here, offsets.hi - here);
    let turn = if start + end > period { -period } else { 0.0 };
    let turn = if start + end < -period { period } else { turn };
    Interval::new(start + turn, end + turn)
}
