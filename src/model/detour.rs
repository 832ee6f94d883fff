//! The worst detour along one section of road, given the places where routes enter it.

use super::hyperbola::{Detour, Hyperbola};
use super::location::CurveLocation;
use super::route_cost::{Entry, RouteCost};
use crate::geom::{Interval, larger, smaller};
use crate::support::{interrupt, numeric};

/// The worst detour found so far, and the index of its curve.
#[derive(Debug, Clone, Copy)]
pub struct Worst {
    pub curve: usize,
    pub detour: Detour,
    pub ratio: f64,
}

impl Worst {
    /// Below every real detour, so the first curve replaces it.
    pub const NONE: Self =
        Self { curve: 0, detour: Detour { position: 0.0, route: 0.0, direct: 0.0 }, ratio: 0.0 };

    pub fn location(&self) -> CurveLocation {
        CurveLocation { curve: self.curve, position: self.detour.position }
    }

    /// The ratio, which is infinite if a real route leads to within `rounding` of `p`.
    pub fn dilation(&self, rounding: f64) -> f64 {
        let is_at_p = self.detour.direct <= rounding
            && self.detour.route > numeric::ROUNDINGS_OF_ROUTE * rounding;
        if is_at_p { f64::INFINITY } else { self.ratio }
    }

    /// Raises this to the worst detour on one curve, if that is worse.
    #[inline]
    pub fn include(&mut self, index: usize, curve: &Hyperbola, routes: RouteCost) {
        let longest = routes.most_on(curve.span());
        let needed = longest - self.ratio * curve.lift;
        let squared_least = curve.squared_at(curve.nearest());
        if self.ratio > 0.0 && needed * needed.abs() < self.ratio * self.ratio * squared_least {
            return;
        }
        let detour = curve.worst_detour(routes);
        let ratio = detour.ratio();
        if ratio > self.ratio {
            *self = Self { curve: index, detour, ratio };
        }
    }

    /// As [`Self::include`], for a curve that does not pass through `p`.
    #[inline(always)]
    pub fn include_off_road(&mut self, index: usize, curve: &Hyperbola, routes: RouteCost) {
        let detour = curve.worst_off_road(routes);
        let ratio = detour.ratio();
        if ratio > self.ratio {
            *self = Self { curve: index, detour, ratio };
        }
    }

    /// Takes in `curves`, which are in order along a two-way road.
    /// The outermost `entries` must enclose them; one that leads nowhere has infinite cost.
    pub fn include_section(&mut self, curves: &[Hyperbola], entries: &mut [Entry]) {
        debug_assert!(curves.is_sorted_by(|a, b| a.start <= b.start), "curves are in order");
        settle(entries);
        for &[from, to] in entries.array_windows() {
            for (index, curve) in parts_within(curves, Interval::new(from.position, to.position)) {
                self.include(index, &curve, RouteCost::between(from, to));
            }
        }
    }
}

/// The parts of `curves`, which are in order, that lie in `span`; each with its index.
#[inline]
pub fn parts_within(
    curves: &[Hyperbola],
    span: Interval,
) -> impl Iterator<Item = (usize, Hyperbola)> {
    let is_before = |curve: &Hyperbola| curve.end < span.lo;
    let first =
        if curves.first().is_some_and(is_before) { curves.partition_point(is_before) } else { 0 };
    (first..).zip(&curves[first..]).take_while(move |(_, curve)| curve.start <= span.hi).map(
        move |(index, curve)| {
            interrupt::tick(index);
            (index, curve.between(larger(curve.start, span.lo), smaller(curve.end, span.hi)))
        },
    )
}

/// Sorts the entries and lowers each cost to the best way there through any other, so that a
/// road point need only look at the entry on either side of it.
fn settle(entries: &mut [Entry]) {
    entries.sort_unstable_by(|a, b| a.position.total_cmp(&b.position));
    let steps = 1..entries.len();
    for (from, to) in steps.clone().map(|i| (i - 1, i)).chain(steps.rev().map(|i| (i, i - 1))) {
        let through = entries[from].cost + (entries[to].position - entries[from].position).abs();
        entries[to].cost = entries[to].cost.min(through);
    }
}
