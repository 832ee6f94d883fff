//! Which parts of a segment can be seen from the origin past other segments.
//!
//! A point is written as `depth` times a point of the target's line, at some `fraction` along
//! the target. A blocker is clipped to `0 < depth < 1` and `0 <= fraction <= 1`; the fractions
//! that remain are its shadow. Two rules make this safe under rounding:
//!
//! - a blocker that lies along the target, or reaches only a hair in front of it, casts nothing,
//!   so neighbours, duplicates and walls on the road itself do not hide it;
//! - shadows can be widened by a margin, so that no sight line grazes a corner.

use std::ops::ControlFlow;

use geo::Coord;
use smallvec::SmallVec;

use super::boxtree::{Bounds, BoxTree};
use super::interval::Intervals;
use super::{Interval, cross, dot, larger, lerp, norm, pseudo_angle, smaller};
use crate::support::compact::Bits;
use crate::support::numeric::NOISE;
use crate::support::{interrupt, numeric, simd};

pub type Segment = [Coord; 2];

/// The distances within which things count as touching.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    /// A blocker must reach this far in front of the target.
    pub depth: f64,
    /// A sight line passes a blocker's end by at least this.
    pub margin: f64,
    /// Times a segment's squared length: how far another may be from it and still lie along it.
    pub bend: f64,
}

impl Tolerance {
    /// For links that must not touch the road on their way.
    pub fn clear_of(clearance: f64) -> Self {
        Self { depth: clearance, margin: numeric::SIGHT_MARGIN * clearance, bend: 0.0 }
    }
}

/// A segment being looked at, and the shadows that have fallen on it.
pub struct ViewedSegment {
    ends: Segment,
    step: Coord,
    length: f64,
    farthest: f64,
    /// Twice the signed area between the origin and the segment.
    area: f64,
    tolerance: Tolerance,
    /// Everything outside this is known to be hidden.
    visible: Interval,
    shadows: SmallVec<[Interval; 4]>,
}

impl ViewedSegment {
    pub fn new(ends: Segment, tolerance: Tolerance) -> Self {
        let step = ends[1] - ends[0];
        Self {
            ends,
            step,
            length: norm(step),
            farthest: dot(ends[0], ends[0]).max(dot(ends[1], ends[1])).sqrt(),
            area: cross(ends[0], step),
            tolerance,
            visible: Interval::UNIT,
            shadows: SmallVec::new(),
        }
    }

    /// Casts one blocker's shadow; breaks once the whole target is dark.
    #[inline]
    pub fn shade(&mut self, blocker: Segment) -> ControlFlow<()> {
        let is_radial =
            self.area.abs() <= numeric::RADIAL_BAND * self.tolerance.depth * self.length;
        if is_radial {
            self.darken(self.radial_shadow(blocker, 0));
            self.darken(self.radial_shadow(blocker, 1));
        } else {
            self.darken(self.shadow(blocker));
        }
        if self.visible.lo < self.visible.hi {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    #[inline]
    fn darken(&mut self, shadow: Option<Interval>) {
        match shadow {
            Some(Interval { lo, hi }) if lo <= self.visible.lo => {
                self.visible.lo = self.visible.lo.max(hi)
            }
            Some(Interval { lo, hi }) if hi >= self.visible.hi => {
                self.visible.hi = self.visible.hi.min(lo)
            }
            Some(inner) => self.shadows.push(inner),
            None => {}
        }
    }

    /// The fractions that no shadow covers, in order.
    pub fn visible(mut self) -> Intervals {
        self.shadows.sort_unstable_by(|a, b| a.lo.total_cmp(&b.lo));
        let (mut spans, mut from, end) = (Intervals::new(), self.visible.lo, self.visible.hi);
        for Interval { lo, hi } in self.shadows.into_iter().chain([Interval::point(end)]) {
            if from < lo.min(end) {
                spans.push(Interval::new(from, lo.min(end)));
            }
            from = from.max(hi);
        }
        spans
    }

    #[inline]
    fn shadow(&self, [c, d]: Segment) -> Option<Interval> {
        let ([a, b], sign) = (self.ends, self.area.signum());
        let past_a = |x| sign * cross(a, x);
        let before_b = |x| sign * cross(x, b);
        if (past_a(c) < 0.0) & (past_a(d) < 0.0) || (before_b(c) < 0.0) & (before_b(d) < 0.0) {
            return None;
        }
        let hair = self.area.abs() * self.tolerance.depth / self.farthest;
        let in_front = |x| sign * cross(a - x, self.step) - hair;
        let turn = sign * cross(c, d);
        let is_through_origin = dot(c, d) <= 0.0 && turn.abs() <= -NOISE * dot(c, d);
        if (in_front(c) < 0.0 && in_front(d) < 0.0) || is_through_origin || self.lies_along([c, d])
        {
            return None;
        }
        let clipped = |x: Coord, other: Coord| match in_front(x) < 0.0 {
            true => lerp(x, other, in_front(x) / (in_front(x) - in_front(other))),
            false => x,
        };
        // The blocker now turns as the target does. Which sides of the target it passes is decided
        // by signs alone: where it passes them can be lost in rounding, close to the origin.
        let (c, d) = if turn >= 0.0 {
            (clipped(c, d), clipped(d, c))
        } else {
            (clipped(d, c), clipped(c, d))
        };
        let cast = |x: Coord| {
            let scaled_depth = sign * cross(x, self.step);
            let margin = self.tolerance.margin * norm(x) * self.area.abs() / scaled_depth.powi(2);
            (past_a(x) >= 0.0 && before_b(x) >= 0.0).then(|| (past_a(x) / scaled_depth, margin))
        };
        let (from, margin) =
            cast(c).or((past_a(c) < 0.0 && past_a(d) >= 0.0).then_some((0.0, 0.0)))?;
        let (to, other_margin) = cast(d).or((before_b(d) < 0.0).then_some((1.0, 0.0)))?;
        let (lo, hi) =
            ((from - margin).min(to - other_margin), (from + margin).max(to + other_margin));
        (lo <= hi).then_some(Interval { lo, hi })
    }

    /// A target in line with the origin is hidden from the first blocker across that line on, towards
    /// one `end`. If it passes the origin, that holds for both.
    fn radial_shadow(&self, [c, d]: Segment, end: usize) -> Option<Interval> {
        let (tip, other) = (self.ends[end], self.ends[1 - end]);
        if dot(tip, tip - other) <= 0.0 {
            return None;
        }
        let distance = norm(tip);
        let ray = tip / distance;
        let (side_c, side_d) = (cross(ray, c), cross(ray, d));
        let margin = self.tolerance.margin;
        if side_c.min(side_d) > margin || side_c.max(side_d) < -margin {
            return None;
        }
        if side_c.abs().max(side_d.abs()) <= self.tolerance.depth {
            return None;
        }
        let hit = dot(ray, lerp(c, d, super::clamp(side_c / (side_c - side_d), 0.0, 1.0)));
        let hidden = (distance - hit - self.tolerance.depth) / self.length;
        (hit > 0.0 && hidden > 0.0).then_some(if end == 1 {
            Interval::new(1.0 - hidden, 1.0)
        } else {
            Interval::new(0.0, hidden)
        })
    }

    fn lies_along(&self, blocker: Segment) -> bool {
        let is_on_line = |[from, to]: Segment, points: Segment| {
            let length = norm(to - from);
            let reach = (self.tolerance.depth + self.tolerance.bend * length * length) * length;
            points.iter().all(|&x| cross(x - from, to - from).abs() <= reach)
        };
        is_on_line(self.ends, blocker) || is_on_line(blocker, self.ends)
    }
}

/// The triangle between the origin and a target, which a blocker must enter to hide any of it.
struct SightTriangle {
    /// Anticlockwise.
    ends: Segment,
    /// How far outside each side a point is plainly outside, times that side's length.
    berths: [f64; 3],
}

impl SightTriangle {
    fn new([a, b]: Segment, tolerance: Tolerance) -> Self {
        let (area, berth) = (cross(a, b - a), numeric::SIGHT_BERTH * tolerance.depth);
        let ends = if area > 0.0 { [a, b] } else { [b, a] };
        let berths = [ends[0], ends[1], b - a].map(|side| berth * (side.x.abs() + side.y.abs()));
        // A target that is in line with the origin has no inside and outside.
        Self { ends, berths: if area.abs() > berths[2] { berths } else { [f64::INFINITY; 3] } }
    }

    /// Not negative if both ends of a blocker are plainly outside one side, or at that side's ends.
    #[inline(always)]
    fn clearance(&self, [c, d]: Segment) -> f64 {
        let (c, d) = (self.outside(c), self.outside(d));
        larger(larger(smaller(c[0], d[0]), smaller(c[1], d[1])), smaller(c[2], d[2]))
    }

    #[inline(always)]
    fn outside(&self, point: Coord) -> [f64; 3] {
        let ([a, b], [past_a, past_b, behind]) = (self.ends, self.berths);
        // Zero at that end, and more than any berth elsewhere. A comparison here keeps the pass scalar.
        let apart = |end: Coord| ((point.x - end.x).abs() + (point.y - end.y).abs()) * f64::MAX;
        [
            cross(point, a) - smaller(past_a, apart(a)),
            cross(b, point) - smaller(past_b, apart(b)),
            cross(point - a, b - a) - smaller(behind, smaller(apart(a), apart(b))),
        ]
    }
}

/// Segments that block sight from the origin.
pub struct Blockers {
    segments: Vec<Segment>,
    /// Angle against distance. Only worth building for many targets.
    index: Option<BoxTree>,
}

impl Blockers {
    /// A segment within `rounding` of the origin passes through it, and so hides nothing.
    pub fn new(mut segments: Vec<Segment>, expected_targets: usize, rounding: f64) -> Self {
        segments.retain(|&[a, b]| {
            // Nearly all lie on a line that passes well clear of it, which takes no root to see.
            let longer = a.x.abs() + a.y.abs() + b.x.abs() + b.y.abs();
            cross(a, b).abs() > numeric::ROUNDINGS_APART * rounding * longer
                || dot(a, b) > 0.0
                || super::nearest_on(a, b, Coord::zero()).1 > rounding
        });
        let index = (expected_targets.min(segments.len()) > 512).then(|| {
            let boxes = segments.iter().zip(0..).flat_map(|(&segment, item)| {
                interrupt::tick(item as usize);
                polar_boxes(segment).into_iter().map(move |bounds| (bounds, item))
            });
            BoxTree::new(boxes.collect())
        });
        Self { segments, index }
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The fractions of a target that are in sight. An end may be so although the road beside it is not.
    pub fn visible_with_ends(&self, ends: Segment, tolerance: Tolerance) -> Intervals {
        let triangle = SightTriangle::new(ends, tolerance);
        let mut near: SmallVec<[Segment; 16]> = SmallVec::new();
        if self.index.is_none() {
            for (turn, blockers) in self.segments.chunks(Bits::MOST).enumerate() {
                interrupt::tick_slow(turn);
                let entering = simd::widest(
                    #[inline(always)]
                    || {
                        Bits::of(
                            blockers,
                            #[inline(always)]
                            |&blocker| triangle.clearance(blocker) < 0.0,
                        )
                    },
                );
                near.extend(entering.map(|place| blockers[place]));
            }
            if near.is_empty() {
                return smallvec::smallvec![Interval::UNIT];
            }
        }
        let visible = |ends: Segment| {
            let mut target = ViewedSegment::new(ends, tolerance);
            let _ = match &self.index {
                Some(index) => polar_boxes(ends).iter().try_for_each(|sector| {
                    let query = Bounds { min: Coord { y: 0.0, ..sector.min }, ..*sector };
                    index.search(
                        |b| b.meets(&query),
                        |item| {
                            if triangle.clearance(self.segments[item]) < 0.0 {
                                target.shade(self.segments[item])
                            } else {
                                ControlFlow::Continue(())
                            }
                        },
                    )
                }),
                None => near.iter().try_for_each(|&blocker| target.shade(blocker)),
            };
            target.visible()
        };
        let sees = |end: Coord| visible([end * numeric::LAST_STRETCH, end])[..] == [Interval::UNIT];
        let mut visible = visible(ends);
        if visible.first().is_none_or(|first| first.lo > 0.0) && sees(ends[0]) {
            visible.insert(0, Interval::point(0.0));
        }
        if visible.last().is_none_or(|last| last.hi < 1.0) && sees(ends[1]) {
            visible.push(Interval::point(1.0));
        }
        visible
    }
}

/// Angles (x) and distances (y) that enclose a segment; two boxes if it passes due west.
/// Distances are squashed into the range of the angles, so that the tree splits on both.
fn polar_boxes([a, b]: Segment) -> SmallVec<[Bounds; 2]> {
    let squash = |distance: f64| (distance.ln() + 200.0) / 100.0;
    let near = squash(super::nearest_on(a, b, Coord::zero()).1).max(0.0);
    let far = squash(norm(a).max(norm(b)));
    let sector = |x0, x1| {
        Bounds::of([Coord { x: x0, y: near }, Coord { x: x1, y: far }]).grown(numeric::TINY_ANGLE)
    };
    let (from, to) = (pseudo_angle(a), pseudo_angle(b));
    if (from - to).abs() < 2.0 {
        return smallvec::smallvec![sector(from, to)];
    }
    smallvec::smallvec![sector(-2.0, from.min(to)), sector(from.max(to), 2.0)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_through_the_eye_is_hidden_on_both_sides_of_it() {
        let wall = |x: f64| [Coord { x, y: -1.0 }, Coord { x, y: 1.0 }];
        let target = [Coord { x: -4.0, y: 0.0 }, Coord { x: 12.0, y: 0.0 }];
        let walls = Blockers::new(vec![wall(-2.0), wall(4.0)], 1, 0.0);
        assert_eq!(
            walls.visible_with_ends(target, Tolerance::clear_of(0.0))[..],
            [Interval::new(0.125, 0.5)]
        );
    }
}
