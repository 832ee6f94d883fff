//! The distance from `p` along one straight piece of road, as a function of position.
//!
//! ```text
//!   h(t) = lift + sqrt((t - foot)^2 + gap^2)        start <= t <= end
//! ```
//!
//! `lift` is zero unless the piece is seen from an obstacle's corner; then it is the way from `p`
//! to that corner. Every formula works relative to `foot`, so none squares a position.

use geo::Coord;

use super::location::Direction;
use super::route_cost::RouteCost;
use crate::geom::{Interval, clamp, cross, dot, larger, norm, smaller};
use crate::support::numeric;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hyperbola {
    pub start: f64,
    pub end: f64,
    /// The position of the perpendicular's foot; it may lie off the piece.
    pub foot: f64,
    /// The distance to the piece's line.
    pub gap: f64,
    pub lift: f64,
}

/// A road point, with the way to it through the links and the way across country.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Detour {
    pub position: f64,
    pub route: f64,
    pub direct: f64,
}

impl Detour {
    /// The route over the direct distance. It is at least 1, which also stands for the 0/0 at a `p` on
    /// the road.
    #[inline]
    pub fn ratio(&self) -> f64 {
        debug_assert!(!self.route.is_nan() && !self.direct.is_nan(), "{self:?}");
        let ratio = self.route / self.direct;
        if ratio > 1.0 { ratio } else { 1.0 }
    }
}

impl Hyperbola {
    /// The segment from `a` to `b`, both relative to the viewpoint, with `a` at position `start`.
    #[inline]
    pub fn of_segment(a: Coord, b: Coord, start: f64) -> Self {
        let step = b - a;
        let length = norm(step);
        // The nearer end loses fewer digits.
        let (near, along) = if dot(a, a) <= dot(b, b) { (a, 0.0) } else { (b, length) };
        let (foot, gap) = (along - dot(near, step) / length, cross(near, step).abs() / length);
        Self { start, end: start + length, foot: start + foot, gap, lift: 0.0 }
    }

    #[inline]
    pub fn at(&self, position: f64) -> f64 {
        self.lift + self.squared_at(position).sqrt()
    }

    /// The squared distance from the viewpoint, without the lift.
    #[inline]
    pub fn squared_at(&self, position: f64) -> f64 {
        let along = position - self.foot;
        along * along + self.gap * self.gap
    }

    #[inline]
    pub fn nearest(&self) -> f64 {
        clamp(self.foot, self.start, self.end)
    }

    #[inline]
    pub fn least(&self) -> f64 {
        self.at(self.nearest())
    }

    #[inline]
    pub fn greatest(&self) -> f64 {
        self.at(if self.foot - self.start > self.end - self.foot { self.start } else { self.end })
    }

    #[inline]
    pub fn span(&self) -> Interval {
        Interval::new(self.start, self.end)
    }

    /// The position at a fraction of the piece, exact at both ends.
    #[inline]
    pub fn position_at(&self, fraction: f64) -> f64 {
        self.span().at(fraction)
    }

    #[inline]
    pub fn fraction_at(&self, position: f64) -> f64 {
        self.span().fraction_of(position)
    }

    /// The same curve over other positions.
    #[inline]
    pub fn over(&self, span: Interval) -> Self {
        self.between(span.lo, span.hi)
    }

    #[inline]
    pub fn between(&self, start: f64, end: f64) -> Self {
        Self { start, end, ..*self }
    }

    /// The part of the piece that lies in `span`, which must meet it.
    #[inline]
    pub fn clipped(&self, span: Interval) -> Self {
        self.over(self.span().intersection(span))
    }

    #[inline]
    pub fn shifted(&self, by: f64) -> Self {
        Self { start: self.start + by, end: self.end + by, foot: self.foot + by, ..*self }
    }

    /// The same piece with the road's direction reversed.
    #[inline]
    pub fn mirrored(&self) -> Self {
        Self { start: -self.end, end: -self.start, foot: -self.foot, ..*self }
    }

    /// The same piece with positions that grow this `way`.
    #[inline]
    pub fn facing(&self, way: Direction) -> Self {
        if way == Direction::Forward { *self } else { self.mirrored() }
    }

    /// The part of the piece that is at most `distance` away.
    pub fn within(&self, distance: f64) -> Option<Interval> {
        let reach = distance - self.lift;
        let half = ((reach - self.gap) * (reach + self.gap)).sqrt();
        let span = self.span().intersection(Interval::new(self.foot - half, self.foot + half));
        (reach >= self.gap && !span.is_empty()).then_some(span)
    }

    /// The part where a link is at most `longest`, and stays so when its end is rounded.
    pub fn safely_within(&self, longest: f64, rounding: f64) -> Option<Interval> {
        let only_just = || (self.least() <= longest).then(|| Interval::point(self.nearest()));
        self.within(longest * (1.0 - numeric::LENGTH_MARGIN) - rounding).or_else(only_just)
    }

    /// The difference of two hyperbolas turns only where their slopes agree, which is at this one position.
    #[inline(always)]
    pub fn turn_against(&self, other: &Self) -> f64 {
        (other.foot * self.gap - self.foot * other.gap) / (self.gap - other.gap)
    }

    /// The least and the most that the piece is above another curve.
    #[inline(always)]
    pub fn excess_over(&self, other: &Self) -> Interval {
        let turn = clamp(self.turn_against(other), self.start, self.end);
        let [a, b, c] = [self.start, turn, self.end].map(|at| self.at(at) - other.at(at));
        Interval::new(smaller(smaller(a, c), b), larger(larger(a, c), b))
    }

    /// The last position of the whole curve with `h(t) + t <= budget`, or minus infinity.
    #[inline]
    pub fn last_within(&self, budget: f64) -> f64 {
        let spare = budget - self.lift - self.foot;
        if spare > 0.0 {
            self.foot + 0.5 * (spare - self.gap * self.gap / spare)
        } else if spare == 0.0 && self.gap == 0.0 {
            self.foot
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The first position of the whole curve with `h(t) - t <= budget`, or infinity.
    #[inline]
    pub fn first_within(&self, budget: f64) -> f64 {
        -self.mirrored().last_within(budget)
    }

    /// The position on the piece where `h(t) - slope * t` is least.
    #[inline]
    pub fn position_of_slope(&self, slope: f64) -> f64 {
        if slope.abs() >= 1.0 {
            return if slope > 0.0 { self.end } else { self.start };
        }
        clamp(self.foot + self.gap * slope / (1.0 - slope * slope).sqrt(), self.start, self.end)
    }

    /// Where the lowest line from `(pivot, 0)` touches a piece that has no lift.
    #[inline]
    pub fn tangent_from(&self, pivot: f64) -> f64 {
        let to_foot = self.foot - pivot;
        let along = if to_foot > 0.0 { self.gap * self.gap / to_foot } else { f64::INFINITY };
        clamp(self.foot + along, self.start, self.end)
    }

    /// The worst detour when the route to position `s` is `base + s`.
    #[inline]
    pub fn worst_ahead(&self, base: f64) -> Detour {
        let (to_foot, gap, lift) = (base + self.foot, self.gap, self.lift);
        let position = if lift == 0.0 {
            self.tangent_from(-base)
        } else if to_foot <= lift {
            self.end
        } else {
            let excess = (to_foot - lift) * (to_foot + lift);
            let along = gap * (to_foot * gap + lift * (excess + gap * gap).sqrt()) / excess;
            clamp(self.foot + along, self.start, self.end)
        };
        Detour { position, route: base + position, direct: self.at(position) }
    }

    /// The least of `h(t)` plus the `roads` on from `t`, and that `t`. A link never grows by more
    /// than the road that it saves, so it ends as far along as it can, unless it saves none.
    #[inline]
    pub fn shortest_route(&self, roads: RouteCost) -> (f64, f64) {
        let back = (self.at(self.start) + self.start + roads.ahead, self.start);
        let on = (self.at(self.end) - self.end + roads.behind, self.end);
        let best = if back.0 < on.0 { back } else { on };
        match roads.level < best.0 && self.least() + roads.level < best.0 {
            true => (self.least() + roads.level, self.nearest()),
            false => best,
        }
    }

    /// The worst detour on the piece.
    #[inline(always)]
    pub fn worst_detour(&self, routes: RouteCost) -> Detour {
        // The ratio has one peak. If the forward one is not before the routes meet, it is on
        // the backward side or at the meeting itself.
        let (RouteCost { ahead, level, behind }, meeting) = (routes, routes.meeting());
        if level < f64::INFINITY && 2.0 * level < ahead + behind {
            return self.worst_with_level(routes);
        }
        if meeting >= self.end {
            return self.worst_ahead(ahead);
        }
        if meeting > self.start {
            let forward = self.between(self.start, meeting).worst_ahead(ahead);
            if forward.position < meeting {
                return forward;
            }
        }
        let backward =
            self.between(larger(meeting, self.start), self.end).mirrored().worst_ahead(behind);
        Detour { position: -backward.position, ..backward }
    }

    /// As [`Self::worst_detour`] with almost no branches, for a piece that does not pass through `p`.
    #[inline(always)]
    pub fn worst_off_road(&self, routes: RouteCost) -> Detour {
        let position =
            if self.lift == 0.0 { self.peak::<false>(routes) } else { self.peak::<true>(routes) };
        Detour { position, route: routes.at(position), direct: self.at(position) }
    }

    /// The position of the worst detour. The ratio has one peak: of the positions where routes are
    /// longest, the nearest to the foot, unless a tangent comes before it.
    #[inline(always)]
    pub fn peak<const HAS_LIFT: bool>(&self, RouteCost { ahead, level, behind }: RouteCost) -> f64 {
        let Self { start, end, foot, gap, lift } = *self;
        let top = smaller(level, 0.5 * (ahead + behind));
        // With no way from one side, a bound is not a number, and is passed over.
        let summit = smaller(behind - top, larger(top - ahead, foot));
        let to_foot = larger(smaller(ahead + foot, behind - foot), lift);
        let excess = (to_foot - lift) * (to_foot + lift);
        let tangent = match HAS_LIFT {
            true => gap * (to_foot * gap + lift * (excess + gap * gap).sqrt()) / excess,
            false => gap * gap / to_foot,
        };
        let along = smaller(tangent, f64::INFINITY);
        clamp(clamp(summit, foot - along, foot + along), start, end)
    }

    /// The worst detour where routes rise, stay level for a while, and then fall.
    fn worst_with_level(&self, RouteCost { ahead, level, behind }: RouteCost) -> Detour {
        let flat = Interval::new(level - ahead, behind - level);
        if flat.lo > self.start {
            let forward = self.between(self.start, flat.lo.min(self.end)).worst_ahead(ahead);
            if forward.position < flat.lo {
                return forward;
            }
        }
        let position = larger(self.nearest(), flat.lo);
        if position <= flat.hi {
            return Detour { position, route: level, direct: self.at(position) };
        }
        let backward =
            self.between(larger(flat.hi, self.start), self.end).mirrored().worst_ahead(behind);
        Detour { position: -backward.position, ..backward }
    }

    /// How much farther away the piece must be for none of its detours to be above `level`.
    #[inline]
    pub fn lift_to_reach(&self, routes: RouteCost, level: f64) -> f64 {
        let by_way = |curve: Self, base: f64| {
            let position = curve.position_of_slope(1.0 / level);
            (base + position) / level - curve.at(position)
        };
        let by_ends = smaller(by_way(*self, routes.ahead), by_way(self.mirrored(), routes.behind));
        smaller(by_ends, routes.most_on(self.span()) / level - self.least())
    }

    /// The positions whose detour is above `level`, which is above 1.
    #[inline]
    pub fn worse_than(&self, routes: RouteCost, level: f64) -> Option<Interval> {
        let slope = 1.0 / level;
        // Where `height + slope * y` is above the curve, with `y` running outward from the foot.
        let under_line = |height: f64| {
            let (height, flatness) = (height * slope - self.lift, 1.0 - slope * slope);
            let squared = height * height - flatness * self.gap * self.gap;
            if height == f64::INFINITY {
                return Some(Interval::EVERYTHING);
            }
            let far = height * slope + squared.sqrt();
            (height > 0.0 && squared > 0.0).then(|| {
                Interval::new((self.gap - height) * (self.gap + height) / far, far / flatness)
            })
        };
        let mut span =
            self.span().intersection(under_line(routes.ahead + self.foot)?.shifted(self.foot));
        if span.is_empty() {
            return None;
        }
        span =
            span.intersection(under_line(routes.behind - self.foot)?.mirrored().shifted(self.foot));
        if routes.level < f64::INFINITY {
            span = span.intersection(self.within(routes.level * slope)?);
        }
        (span.lo < span.hi).then_some(span)
    }
}

#[test]
fn a_piece_that_is_lifted_to_reach_a_level_has_no_worse_detour() {
    for seed in crate::testing::seeds(2000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let [foot, gap, lift, ahead, behind] = [0; 5].map(|_| 0.1 + 10.0 * rng.f64());
        let (curve, level) =
            (Hyperbola { start: 0.0, end: 5.0, foot, gap, lift }, 1.0 + 3.0 * rng.f64());
        let routes =
            RouteCost::two_way(ahead, if seed % 2 == 0 { 5.0 + behind } else { f64::INFINITY });
        let wanted = |step: i32| {
            routes.at(f64::from(step) / 200.0) / level - curve.at(f64::from(step) / 200.0)
        };
        let spare =
            curve.lift_to_reach(routes, level) - (0..=1000).map(wanted).fold(f64::MIN, f64::max);
        // With routes from one side alone it is the least that will do.
        assert!(spare > -1e-12 && (seed % 2 == 0 || spare < 1e-4), "{seed}: {spare}");
    }
}
