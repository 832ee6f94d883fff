//! A lower bound on the dilation of every link into a stretch `[a, b]` of one curve.
//!
//! A *witness* is a curve that has held the worst detour before. Let `r(a)` and `r(b)` be its
//! worst points for links at `a` and `b`, and slide `r(t)` evenly between them as `t` moves.
//!
//! 1. The road distance from `t` to `r(t)` is a minimum of linear functions, so it is at least
//!    its chord. So is the route to `r(t)` through the other, fixed links.
//! 2. The direct distance to `r(t)` is convex, so it is at most its chord.
//! 3. The link's own length `h(t)` is known exactly.
//!
//! So a link at `t` is worse than a level `U` wherever both `h(t) + road(t) - U direct(t)` and
//! `fixed(t) - U direct(t)` are positive, with chords for the three distances. The first is
//! convex and the second linear, so what survives is an interval. The chords err by the square
//! of the stretch's length, which is why smooth optima cost no more than sharp ones.

use super::routed::{Passage, RoutedLink};
use super::served::{Gap, ServedRoad};
use crate::geom::{Interval, clamp, larger, smaller};
use crate::model::detour::Worst;
use crate::model::hyperbola::{Detour, Hyperbola};
use crate::model::ids::SceneSectionId;
use crate::model::location::Direction;
use crate::model::route_cost::RouteCost;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WitnessCurve {
    index: usize,
    section: SceneSectionId,
    /// The witness's curve. No fixed link ends inside it.
    curve: Hyperbola,
    /// The routes through the fixed links.
    fixed: RouteCost,
    /// For a link onto this very curve: whether the witness is the road after it or before.
    is_after: bool,
}

impl WitnessCurve {
    /// The curve of `worst`, which was found with the new link at `position`.
    pub fn new(served: &ServedRoad, worst: &Worst, position: f64) -> Self {
        let (scene, at) = (served.scene, worst.detour.position);
        let (curve, section) = (scene.curves[worst.curve], scene.sources[worst.curve].section);
        let Gap { span: gap, routes: fixed } = served.gap_at(section, at, None);
        let curve = curve.clipped(gap);
        let is_after = at > position || !(curve.start..=curve.end).contains(&position);
        Self { index: worst.curve, section, curve, fixed, is_after }
    }

    /// The chords for links on `link`, which lies on `routed`'s section. `None` if this curve is
    /// neither wholly before nor wholly after those links.
    #[inline]
    pub fn chords(
        &self,
        served: &ServedRoad,
        routed: &RoutedLink,
        link: &Hyperbola,
        lengths: [f64; 2],
    ) -> Option<ChordBound> {
        let own = &self.curve;
        let is_after = own.start >= link.end || (own.end > link.start && self.is_after);
        if self.section == routed.section.id
            && (if is_after { link.end > own.end } else { link.start < own.start })
        {
            return None;
        }
        let (side, passage) = self.passage(served, routed, is_after);
        let at = |t: f64, h: f64| {
            let (curve, road) = (self.part_beside(routed, t, side), passage.from(t));
            let Detour { position, direct, .. } =
                curve.worst_detour(road.after_link(h).or(self.fixed));
            Distances { road: road.at(position), fixed: self.fixed.at(position), direct }
        };
        Some(ChordBound {
            span: link.span(),
            ends: [at(link.start, lengths[0]), at(link.end, lengths[1])],
        })
    }

    /// Takes this curve's detours with `routed` into `worst`.
    pub fn include_in(&self, worst: &mut Worst, served: &ServedRoad, routed: &RoutedLink) {
        let t = routed.position;
        let is_after = self.curve.start >= t || (self.curve.end > t && self.is_after);
        let (side, passage) = self.passage(served, routed, is_after);
        let (curve, road) = (self.part_beside(routed, t, side), passage.from(t));
        worst.include(self.index, &curve, road.after_link(routed.length).or(self.fixed));
    }

    #[inline(always)]
    fn passage(
        &self,
        served: &ServedRoad,
        routed: &RoutedLink,
        is_after: bool,
    ) -> (Direction, Passage) {
        let side = if is_after { Direction::Forward } else { Direction::Backward };
        (side, routed.section.passage(self.section, &served.scene.sections[self.section], side))
    }

    /// This curve or, if it is on the link's own section, its part on one side of `t`.
    #[inline(always)]
    fn part_beside(&self, routed: &RoutedLink, t: f64, side: Direction) -> Hyperbola {
        let own = self.curve;
        match (self.section == routed.section.id, side) {
            (false, _) => own,
            (true, Direction::Forward) => own.between(larger(own.start, t), own.end),
            (true, Direction::Backward) => own.between(own.start, smaller(own.end, t)),
        }
    }
}

/// The distances to a witness's point.
#[derive(Debug, Clone, Copy)]
struct Distances {
    road: f64,
    fixed: f64,
    direct: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct ChordBound {
    span: Interval,
    ends: [Distances; 2],
}

impl ChordBound {
    /// The part of `link` that may reach `level`. `link` must lie within the chords' stretch.
    #[inline]
    pub fn survivors(&self, link: &Hyperbola, level: f64) -> Option<Interval> {
        let by_link = self.by_link(link, level);
        let [at_start, at_end] = self.ends.map(|end| end.fixed - level * end.direct);
        let zero = || self.span.lo + (self.span.hi - self.span.lo) * at_start / (at_start - at_end);
        let by_fixed = match (at_start <= 0.0, at_end <= 0.0) {
            (false, false) => return by_link,
            (true, true) => link.span(),
            (true, false) => Interval::new(link.start, zero().min(link.end)),
            (false, true) => Interval::new(zero().max(link.start), link.end),
        };
        match by_link {
            _ if by_fixed.is_empty() => by_link,
            Some(by_link) => Some(by_link.hull(by_fixed)),
            None => Some(by_fixed),
        }
    }

    #[inline]
    fn by_link(&self, link: &Hyperbola, level: f64) -> Option<Interval> {
        let (base, slope) = self.excess(level);
        let excess = |t: f64, h: f64| h + base + slope * (t - self.span.lo);
        let lowest = link.position_of_slope(-slope);
        if excess(lowest, link.at(lowest)) > 0.0 {
            return None;
        }
        // A tangent stays below a convex function, so Newton's steps from outside never overshoot.
        let inward = |mut t: f64| {
            for _ in 0..2 {
                let distance = link.squared_at(t).sqrt();
                let value = excess(t, link.lift + distance);
                let next = t - value / ((t - link.foot) / distance + slope);
                if value <= 0.0 || next.is_nan() {
                    break;
                }
                t = clamp(next, t.min(lowest), t.max(lowest));
            }
            t
        };
        Some(Interval::new(inward(link.start), inward(link.end)))
    }

    /// The bound on the detour at `t`, where the link's length is `h`.
    #[inline]
    pub fn ratio(&self, t: f64, h: f64) -> f64 {
        let share = clamp((t - self.span.lo) / (self.span.hi - self.span.lo), 0.0, 1.0);
        let [a, b] = self.ends;
        let chord = |from: f64, to: f64| from + (to - from) * share;
        (h + chord(a.road, b.road)).min(chord(a.fixed, b.fixed)) / chord(a.direct, b.direct)
    }

    /// Where on `link` the bound is least, given a ratio that it reaches.
    pub fn lowest(&self, link: &Hyperbola, ratio: f64) -> f64 {
        let first = link.position_of_slope(-self.excess(ratio).1);
        link.position_of_slope(-self.excess(self.ratio(first, link.at(first)).min(ratio)).1)
    }

    /// `road - level * direct` at the stretch's start, and its slope.
    #[inline]
    fn excess(&self, level: f64) -> (f64, f64) {
        let [from, to] = self.ends.map(|end| end.road - level * end.direct);
        (
            from,
            if self.span.hi > self.span.lo {
                (to - from) / (self.span.hi - self.span.lo)
            } else {
                0.0
            },
        )
    }
}
