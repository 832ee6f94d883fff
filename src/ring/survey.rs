//! The linear passes over a whole path: how near each segment comes to `p`, and from that, which
//! segments can matter at all.
//!
//! Let `r0` be the nearest point, at distance `h0` and position 0, and `U` the dilation of its
//! link, with `r1` its worst-served point.
//!
//! - A link at `t` that is as good as that has `h(t) + |t| <= U h0`. Moving away from `r1` only
//!   lengthens the route to it, until the way round the other side takes over. That leaves a
//!   *window* of link positions, usually on one side of `r0`.
//! - Any link must serve both `r0` and `r1`, so its dilation is at least
//!   `L = (2 h0 + |r0 r1| along the road) / (h0 + h1)`. A segment whose detour stays below `L`
//!   for the whole window is never the worst, and is left out of the plot.

use super::path::Path;
use crate::interrupt;
use crate::numeric::{self, PRUNING_MARGIN};
use crate::plane::detour::Worst;
use crate::plane::hyperbola::Hyperbola;
use crate::plane::{Span, gaps, simd};
use geo::Coord;

pub struct Survey<'a> {
    pub path: &'a Path,
    pub p: Coord,
    /// The squared distance from `p` to each segment; infinite for one of length zero.
    pub squared_gaps: Vec<f64>,
    pub nearest_segment: usize,
    /// The nearest segment's curve, with the nearest point at position 0.
    pub origin: Hyperbola,
    /// The nearest point's distance along the path.
    pub origin_offset: f64,
    /// Lengths below this are rounding, near `p`.
    pub rounding: f64,
}

/// Where an optimal link can end, and the segments that can matter to it.
pub struct Pruned {
    pub window: Span,
    /// `h(t) + |t|` is at most this for a link that is no worse than the nearest.
    pub budget: f64,
    pub keep: Vec<bool>,
}

impl<'a> Survey<'a> {
    /// `None` if the path has no length. `precision` is the least rounding of its coordinates.
    pub fn new(path: &'a Path, p: Coord, precision: f64) -> Option<Self> {
        let (squared_gaps, nearest_segment) = gaps::squared(path.points(), p);
        if squared_gaps[nearest_segment].is_infinite() {
            return None;
        }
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
        Some(Self { path, p, squared_gaps, nearest_segment, origin, origin_offset, rounding })
    }

    pub fn nearest_distance(&self) -> f64 {
        self.origin.at(0.0)
    }

    /// The ring's length; infinite for a chain, which has no way round.
    pub fn period(&self) -> f64 {
        if self.path.is_ring() { self.path.length() } else { f64::INFINITY }
    }

    /// `p` must be off the road.
    pub fn prune(&self) -> Pruned {
        let (h0, period) = (self.nearest_distance(), self.period());
        // Positions here are differences of running totals, and gaps are good to the rounding.
        let noise = 1e-11 * self.path.length() + 4.0 * self.rounding;
        let margin = PRUNING_MARGIN + 4.0 * noise / h0;
        if margin > 0.01 {
            let window = (-0.5 * period, 0.5 * period);
            return Pruned { window, budget: f64::MAX, keep: vec![true; self.path.segments()] };
        }
        let mut scores = vec![0.0; self.path.segments()];
        let worst = self.worst_of_nearest_link(&mut scores);
        let (budget, to_worst) = (worst.ratio * h0 * (1.0 + margin), worst.detour.position);
        let reach = (budget - h0).min(0.5 * period);
        let is_one_sided = reach + 2.0 * to_worst.abs() * (1.0 + margin) < period
            && to_worst.abs() > 4.0 * noise + margin * h0;
        let window = match is_one_sided {
            true if to_worst > 0.0 => (0.0, reach),
            true => (-reach, 0.0),
            false => (-reach, reach),
        };
        let base = |end: f64| if end == 0.0 { h0 } else { budget };
        let floor = (2.0 * h0 + to_worst.abs()) / (h0 + worst.detour.direct) * (1.0 - margin);
        let (bases, floor) = ((base(window.0), base(window.1)), floor * floor);
        let mut keep = vec![false; scores.len()];
        for (first, keep) in interrupt::blocks(&mut keep) {
            simd::widest(
                #[inline(always)]
                || {
                    for (keep, ((start, end), gap)) in keep.iter_mut().zip(self.spans(first)) {
                        let route = longest_route((start, end), bases);
                        let is_near = (start <= reach + noise) & (end >= -reach - noise);
                        let wraps =
                            (end + reach >= period - noise) | (reach - start >= period - noise);
                        *keep = is_near | wraps | (route * route >= floor * gap);
                    }
                },
            );
        }
        Pruned { window, budget, keep }
    }

    fn worst_of_nearest_link(&self, scores: &mut [f64]) -> Worst {
        let (h0, period) = (self.nearest_distance(), self.period());
        let likeliest = gaps::fill_and_find(scores, 0, |first, out| {
            simd::widest(
                #[inline(always)]
                || {
                    for (score, (span, gap)) in out.iter_mut().zip(self.spans(first)) {
                        *score = longest_route(span, (h0, h0)).powi(2) / gap;
                    }
                    out.iter().map(|score| score.to_bits()).max().unwrap_or(0)
                },
            )
        });
        let mut worst = Worst::NONE;
        let include = |worst: &mut Worst, segment: usize| {
            let [a, b] = self.path.ends_of(segment).map(|c| c - self.p);
            let (start, end) = self.spans(segment).next().expect("a segment").0;
            let curve = Hyperbola::of_segment(a, b, start);
            if end > 0.0 {
                worst.include(segment, &curve.over((start.max(0.0), end)), h0, h0 + period);
            }
            if start < 0.0 {
                worst.include(segment, &curve.over((start, end.min(0.0))), h0 + period, h0);
            }
        };
        include(&mut worst, likeliest);
        for (segment, &score) in scores.iter().enumerate() {
            interrupt::tick(segment);
            if score > worst.ratio * worst.ratio && segment != likeliest {
                include(&mut worst, segment);
            }
        }
        // The way to a point past the antipode is round the other side.
        let (position, route) = (worst.detour.position, worst.detour.route - h0);
        let is_past = position.abs() > 0.5 * period;
        worst.detour.position = route.copysign(if is_past { -position } else { position });
        worst
    }

    /// From segment `first` on: its positions, by the way round that is nearer to its middle,
    /// and its squared distance.
    #[inline(always)]
    fn spans(&self, first: usize) -> impl Iterator<Item = (Span, f64)> {
        let (offsets, origin, period) = (self.path.offsets(), self.origin_offset, self.period());
        let ends = offsets[first..].iter().zip(&offsets[first + 1..]);
        ends.zip(&self.squared_gaps[first..]).map(
            #[inline(always)]
            move |((from, to), &gap)| {
                let (start, end) = (from - origin, to - origin);
                let turn = if start + end > period { -period } else { 0.0 };
                let turn = if start + end < -period { period } else { turn };
                ((start + turn, end + turn), gap)
            },
        )
    }
}

/// A bound on the route to any point of a span, for links that reach positions ahead of them
/// by `ahead + s` and those behind by `behind - s`.
#[inline(always)]
fn longest_route((start, end): Span, (ahead, behind): (f64, f64)) -> f64 {
    if ahead + end > behind - start { ahead + end } else { behind - start }
}
