//! Long segments that run side by side, as in a fan of links or a field of drains.
//!
//! Their boxes all overlap, so a tree of boxes tells none from another. A *sheaf* is a tree of trapezoids instead, which
//! are as slanted and as thin as their segments. Its segments all run nearer to one axis than to the other. Within
//! a sheaf, `x` is the *depth* along that axis, and `y` is across it.

use std::ops::Range;

use geo::Coord;

use super::Berth;
use crate::geom::boxtree::Bounds;
use crate::geom::{Interval, cross, larger, lerp, nearest_on, smaller};
use crate::support::{interrupt, numeric};

/// A trapezoid is looked at in this many slices, so that its depths can shrink faster than its width does.
const SLICES: u8 = 4;

/// Halves that cover no more than this share of the whole are as good as any.
const GOOD_HALVES: f64 = 1.05;

/// A segment, in the coordinates of the sheaf that it can be in.
#[derive(Clone, Copy)]
pub struct Strand {
    segment: u32,
    /// Whether its depth is along the map's y axis.
    pub is_upright: bool,
    depths: Interval,
    /// Its `y` at its least depth, and what that gains for each unit of depth.
    start: f64,
    slope: f64,
}

impl Strand {
    pub fn new(segment: u32, [a, b]: [Coord; 2]) -> Self {
        let is_upright = (b.y - a.y).abs() > (b.x - a.x).abs();
        let [a, b] = by_depth(is_upright, [a, b]);
        let slope = if a.x < b.x { (b.y - a.y) / (b.x - a.x) } else { 0.0 };
        Self { segment, is_upright, depths: Interval::new(a.x, b.x), start: a.y, slope }
    }

    /// The `y` of its line.
    #[inline(always)]
    fn at(&self, depth: f64) -> f64 {
        self.start + self.slope * (depth - self.depths.lo)
    }
}

/// What lies between two depths, and between two lines.
#[derive(Clone, Copy)]
struct Trapezoid {
    depths: Interval,
    /// At the least depth, and at the greatest.
    across: [Interval; 2],
}

impl Trapezoid {
    /// One that holds all within `margin` of some strands. No strand is steeper than 1.
    fn round(strands: &[Strand], margin: f64) -> Self {
        let hull = |of: &dyn Fn(&Strand) -> Interval, margin: f64| {
            let all = strands.iter().map(of).fold(of(&strands[0]), Interval::hull);
            Interval::new(all.lo - margin, all.hi + margin)
        };
        let depths = hull(&|strand| strand.depths, margin);
        let across = |depth| hull(&|strand| Interval::point(strand.at(depth)), 2.0 * margin);
        Self { depths, across: [across(depths.lo), across(depths.hi)] }
    }

    fn area(&self) -> f64 {
        0.5 * self.depths.width() * (self.across[0].width() + self.across[1].width())
    }

    #[inline(always)]
    fn across_at(&self, depth: f64) -> Interval {
        let ([first, last], share) = (self.across, self.depths.fraction_of(depth));
        Interval::new(
            Interval::new(first.lo, last.lo).at(share),
            Interval::new(first.hi, last.hi).at(share),
        )
    }

    #[inline(always)]
    fn box_between(&self, Interval { lo, hi }: Interval) -> Bounds {
        let across = self.across_at(lo).hull(self.across_at(hi));
        Bounds { min: Coord { x: lo, y: across.lo }, max: Coord { x: hi, y: across.hi } }
    }

    /// Whether a segment, which runs to greater depths, may come within `margin` of it.
    #[inline(always)]
    fn is_near(&self, [a, b]: [Coord; 2], margin: f64) -> bool {
        let own = Interval::new(a.x, b.x);
        let shared =
            own.intersection(Interval::new(self.depths.lo - margin, self.depths.hi + margin));
        let first = lerp(a, b, if shared.lo > a.x { own.fraction_of(shared.lo) } else { 0.0 });
        let last = lerp(a, b, if shared.hi < b.x { own.fraction_of(shared.hi) } else { 1.0 });
        let (before, after) = (self.across_at(shared.lo), self.across_at(shared.hi));
        !shared.is_empty()
            && larger(first.y - before.lo, last.y - after.lo) >= -2.0 * margin
            && smaller(first.y - before.hi, last.y - after.hi) <= 2.0 * margin
    }

    /// In order round it.
    fn corners(&self) -> [Coord; 4] {
        let (Interval { lo, hi }, [first, last]) = (self.depths, self.across);
        [(lo, first.lo), (hi, last.lo), (hi, last.hi), (lo, first.hi)].map(Coord::from)
    }
}

pub struct Sheaf {
    /// The end that all its segments share, if it is a fan.
    pub centre: Option<Coord>,
    strands: Vec<Strand>,
    /// The root is at 1, and the halves of `i` are at `2 i` and `2 i + 1`.
    trapezoids: Vec<Trapezoid>,
}

/// A node of the tree.
struct Bundle {
    node: usize,
    strands: Range<usize>,
}

impl Bundle {
    fn halves(&self) -> [Self; 2] {
        let Range { start, end } = self.strands;
        let middle = start.midpoint(end);
        [
            Self { node: 2 * self.node, strands: start..middle },
            Self { node: 2 * self.node + 1, strands: middle..end },
        ]
    }
}

impl Sheaf {
    /// The `strands` are all upright, or none is. What is within a `berth` of one touches it.
    pub fn new(centre: Option<Coord>, strands: Vec<Strand>, berth: Berth) -> Self {
        let corners = Trapezoid::round(&strands, 0.0).corners();
        let margin = berth.at(corners) + numeric::ROUNDINGS_APART * numeric::rounding(corners);
        let trapezoids =
            vec![Trapezoid::round(&strands, margin); 2 * strands.len().next_power_of_two()];
        let mut sheaf = Self { centre, strands, trapezoids };
        sheaf.split(&sheaf.whole(), margin);
        sheaf
    }

    pub fn segments(&self) -> impl Iterator<Item = u32> {
        self.strands.iter().map(|strand| strand.segment)
    }

    pub fn bounds(&self) -> Bounds {
        self.box_of(1, self.trapezoids[1].depths)
    }

    /// Visits each strand that passes through a `wanted` box, those in the east first. `wanted` must hold for any box that
    /// encloses a wanted one, and may want less as it goes.
    pub fn search(&self, wanted: &impl Fn(&Bounds) -> bool, visit: &mut impl FnMut(u32)) {
        if let Some(depths) = self.wanted_depths(1, Interval::EVERYTHING, wanted) {
            self.descend(&self.whole(), depths, wanted, visit);
        }
    }

    /// Visits each strand within `margin` of a segment, which may be a point.
    pub fn search_along(&self, ends: [Coord; 2], margin: f64, visit: &mut impl FnMut(u32)) {
        self.follow(&self.whole(), by_depth(self.strands[0].is_upright, ends), margin, visit);
    }

    /// Visits the strands whose squared distance is within `reach`, nearer ones first. `flat` gives the step to a
    /// point in the plane of those distances. `visit` returns the reach that is left, and so does this.
    pub fn nearest_first(
        &self,
        flat: &impl Fn(Coord) -> Coord,
        reach: f64,
        visit: &mut impl FnMut(u32) -> f64,
    ) -> f64 {
        self.approach(&self.whole(), flat, reach, visit)
    }

    /// Halves a bundle across one end, across the other, or by depth, whichever leaves the least area.
    fn split(&mut self, bundle: &Bundle, margin: f64) {
        interrupt::tick_slow(bundle.node);
        if bundle.strands.len() == 1 {
            return;
        }
        let (whole, strands) =
            (self.trapezoids[bundle.node], &mut self.strands[bundle.strands.clone()]);
        let wide_end = usize::from(whole.across[1].width() > whole.across[0].width());
        let ends = [whole.depths.lo, whole.depths.hi];
        let mut halve = |end: Option<f64>| {
            if strands.len() > interrupt::STRIDE {
                interrupt::poll();
            }
            let key =
                |strand: &Strand| end.map_or(strand.depths.middle(), |depth| strand.at(depth));
            strands.select_nth_unstable_by(strands.len() / 2, |a, b| key(a).total_cmp(&key(b)));
            <[_; 2]>::from(strands.split_at(strands.len() / 2))
                .map(|half| Trapezoid::round(half, margin))
        };
        let area = |halves: [Trapezoid; 2]| halves[0].area() + halves[1].area();
        let mut halves = halve(Some(ends[wide_end]));
        if area(halves) > GOOD_HALVES * whole.area() {
            let others = [None, Some(ends[1 - wide_end])].map(|end| (area(halve(end)), end));
            let tried = others.into_iter().chain([(area(halves), Some(ends[wide_end]))]);
            halves = halve(tried.min_by(|a, b| a.0.total_cmp(&b.0)).and_then(|(_, end)| end));
        }
        for (half, trapezoid) in bundle.halves().iter().zip(halves) {
            self.trapezoids[half.node] = trapezoid;
            self.split(half, margin);
        }
    }

    fn descend(
        &self,
        bundle: &Bundle,
        depths: Interval,
        wanted: &impl Fn(&Bounds) -> bool,
        visit: &mut impl FnMut(u32),
    ) {
        if let Some(segment) = self.only_segment(bundle) {
            return visit(segment);
        }
        let mut halves = bundle.halves().map(|half| {
            let depths = self.wanted_depths(half.node, depths, wanted)?;
            Some((self.box_of(half.node, depths), depths, half))
        });
        if let [Some((first, ..)), Some((second, ..))] = halves
            && first.min.x + first.max.x < second.min.x + second.max.x
        {
            halves.reverse();
        }
        for (bounds, depths, half) in halves.into_iter().flatten() {
            if wanted(&bounds) {
                self.descend(&half, depths, wanted, visit);
            }
        }
    }

    /// Those of some `depths` from the first slice of a node that is wanted to the last.
    fn wanted_depths(
        &self,
        node: usize,
        depths: Interval,
        wanted: &impl Fn(&Bounds) -> bool,
    ) -> Option<Interval> {
        let open = depths.intersection(self.trapezoids[node].depths);
        let end = |slice: u8| open.at(f64::from(slice) / f64::from(SLICES));
        let is_wanted =
            |&slice: &u8| wanted(&self.box_of(node, Interval::new(end(slice), end(slice + 1))));
        let first = (0..SLICES).take_while(|_| !open.is_empty()).find(is_wanted)?;
        let last = (first + 1..SLICES).rfind(is_wanted).unwrap_or(first);
        Some(Interval::new(end(first), end(last + 1)))
    }

    fn follow(&self, bundle: &Bundle, ends: [Coord; 2], margin: f64, visit: &mut impl FnMut(u32)) {
        if self.trapezoids[bundle.node].is_near(ends, margin) {
            match self.only_segment(bundle) {
                Some(segment) => visit(segment),
                None => {
                    bundle.halves().iter().for_each(|half| self.follow(half, ends, margin, visit))
                }
            }
        }
    }

    fn approach(
        &self,
        bundle: &Bundle,
        flat: &impl Fn(Coord) -> Coord,
        mut reach: f64,
        visit: &mut impl FnMut(u32) -> f64,
    ) -> f64 {
        if let Some(segment) = self.only_segment(bundle) {
            return visit(segment);
        }
        let halves = bundle.halves();
        let gaps = [self.gap_to(halves[0].node, flat), self.gap_to(halves[1].node, flat)];
        let nearer = usize::from(gaps[1] < gaps[0]);
        for half in [nearer, 1 - nearer] {
            if gaps[half] * gaps[half] <= reach {
                reach = self.approach(&halves[half], flat, reach, visit);
            }
        }
        reach
    }

    /// No strand of a node is nearer than this to the origin of the plane of `flat`.
    fn gap_to(&self, node: usize, flat: &impl Fn(Coord) -> Coord) -> f64 {
        let [a, b, c, d] = self.trapezoids[node].corners().map(|corner| flat(self.swapped(corner)));
        let sides = [[a, b], [b, c], [c, d], [d, a]];
        let turns = sides.map(|[from, to]| cross(from, to));
        if turns.iter().all(|&turn| turn > 0.0) || turns.iter().all(|&turn| turn < 0.0) {
            return 0.0;
        }
        sides
            .into_iter()
            .map(|[from, to]| nearest_on(from, to, Coord::zero()).1)
            .fold(f64::INFINITY, smaller)
    }

    /// The map's box round a node, between two depths.
    #[inline(always)]
    fn box_of(&self, node: usize, depths: Interval) -> Bounds {
        let Bounds { min, max } = self.trapezoids[node].box_between(depths);
        Bounds { min: self.swapped(min), max: self.swapped(max) }
    }

    /// A point of the map in the sheaf's coordinates, or the other way round.
    #[inline(always)]
    fn swapped(&self, point: Coord) -> Coord {
        swapped_if(self.strands[0].is_upright, point)
    }

    #[inline(always)]
    fn only_segment(&self, bundle: &Bundle) -> Option<u32> {
        interrupt::tick(bundle.node);
        (bundle.strands.len() == 1).then(|| self.strands[bundle.strands.start].segment)
    }

    fn whole(&self) -> Bundle {
        Bundle { node: 1, strands: 0..self.strands.len() }
    }
}

/// A segment in a sheaf's coordinates, from its lesser depth to its greater.
fn by_depth(is_upright: bool, ends: [Coord; 2]) -> [Coord; 2] {
    let [a, b] = ends.map(|end| swapped_if(is_upright, end));
    if a.x <= b.x { [a, b] } else { [b, a] }
}

#[inline(always)]
fn swapped_if(is_upright: bool, point @ Coord { x, y }: Coord) -> Coord {
    if is_upright { Coord { x: y, y: x } } else { point }
}
