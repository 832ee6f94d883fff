//! A short cut for rings on which nothing prunes. Those are nearly round about `p`, and there a link's worst
//! point is mostly on the curve that holds its antipode.
//!
//! That curve alone gives a lower bound on each link's dilation, with no levers. If the bound is the true
//! dilation both where it is least and for the link that wins its ties, that link is the sweep's.

use super::cell::{Cell, Terms};
use super::plot::{Cursor, Plot};
use super::rooted::RootedPath;
use crate::geom::{Interval, clamp, larger, smaller};
use crate::model::hyperbola::Hyperbola;
use crate::model::location::CurveLocation;
use crate::model::route_cost::{Entry, RouteCost};
use crate::model::ties::Ties;
use crate::support::numeric::{self, THIN_CELL, TIE};
use crate::support::{interrupt, simd};

/// For one cell, the bound is a long chain of roots and quotients that leaves the processor mostly idle.
const CELLS: usize = 32;

/// With fewer, the levers cost little.
const LEAST_SEGMENTS: usize = 4 * CELLS;

/// The link of least dilation in `window`, with that dilation, if the bound finds it.
pub fn best(
    rooted: &RootedPath,
    plot: &Plot,
    window: Interval,
) -> Option<(f64, CurveLocation<isize>)> {
    let is_round = rooted.path.segments() >= LEAST_SEGMENTS
        && plot.is_whole(rooted)
        && window.width() > 0.5 * plot.period;
    let nearest = CurveLocation { curve: plot.forward().index_at(0.0), position: 0.0 };
    if !is_round || !reaches(plot, nearest, bound_of_nearest(rooted, plot)) {
        return None;
    }
    let LeastBound { ties, floor } = simd::widest(
        #[inline(always)]
        || least_bound(plot, window),
    );
    let (least, lowest) = ties.lowest()?;
    let (dilation, winner) = ties.winner(
        #[inline(always)]
        |end| plot.link_to(rooted, end),
    )?;
    (reaches(plot, lowest, least.min(floor)) && reaches(plot, winner, dilation))
        .then_some((dilation, winner))
}

fn bound_of_nearest(rooted: &RootedPath, plot: &Plot) -> f64 {
    let (length, opposite) =
        (rooted.nearest_distance(), plot.forward().cursor(0.5 * plot.period).curve);
    opposite.worst_detour(RouteCost::two_way(length, length + plot.period)).ratio()
}

fn reaches(plot: &Plot, link: CurveLocation<isize>, level: f64) -> bool {
    let level = level * (1.0 + numeric::antipode_noise(plot.span().width(), plot.period));
    let cost = plot.forward().curve(link.curve).at(link.position);
    plot.worst_above(level, [Entry { position: link.position, cost }]).ratio <= level
}

struct LeastBound {
    ties: Ties<CurveLocation<isize>>,
    /// The least at any cell's end. The bound may jump there, as the antipode leaves its curve.
    floor: f64,
}

#[inline(always)]
fn least_bound(plot: &Plot, window: Interval) -> LeastBound {
    let (view, half) = (plot.forward(), 0.5 * plot.period);
    let mut least = LeastBound { ties: Ties::new(TIE), floor: f64::INFINITY };
    let mut walk = CellWalk {
        link: view.cursor(window.lo),
        opposite: view.cursor(window.lo + half),
        rest: window,
        half,
    };
    let mut batch = CellBatch::default();
    for turn in 0.. {
        interrupt::tick_slow(turn);
        let count = walk.fill(&mut batch);
        let [at_starts, at_ends] =
            [batch.bounds(&batch.links.start, half), batch.bounds(&batch.links.end, half)];
        for lane in 0..count.min(CELLS) {
            let (link, opposite) = (batch.links.get(lane), Some(batch.opposites.get(lane)));
            let cell = Cell {
                link,
                index: batch.indices[lane],
                ahead: None,
                behind: None,
                opposite,
                half,
            };
            let terms =
                |position, opposite| Terms { position, falling: 1.0, rising: 1.0, opposite };
            let ends = [terms(link.start, at_starts[lane]), terms(link.end, at_ends[lane])];
            cell.offer_minima(ends, &mut least.ties, link.end >= window.hi);
            least.floor = smaller(at_ends[lane], least.floor);
        }
        if walk.rest.is_empty() {
            break;
        }
    }
    least
}

/// Each turn moves a cursor on, or ends the walk.
struct CellWalk<'a> {
    link: Cursor<'a, false>,
    opposite: Cursor<'a, false>,
    rest: Interval,
    half: f64,
}

impl CellWalk<'_> {
    /// Returns the number of cells.
    #[inline(always)]
    fn fill(&mut self, batch: &mut CellBatch) -> usize {
        let mut count = 0;
        while count < CELLS && !self.rest.is_empty() {
            let (Interval { lo: from, hi: end }, half) = (self.rest, self.half);
            self.link.advance_while(|curve| curve.end <= from);
            self.opposite.advance_while(|curve| curve.end - half <= from);
            let (link, opposite) = (self.link.curve, self.opposite.curve);
            let to = smaller(smaller(link.end, opposite.end - half), end);
            let is_last = !(from < to && to < end);
            if is_last || to - from > THIN_CELL * (link.gap + from.abs()) {
                batch.links.set(count, link.between(from, larger(to, from)));
                batch.opposites.set(count, opposite);
                batch.indices[count] = self.link.index;
                count += 1;
            }
            self.rest.lo = if is_last { f64::INFINITY } else { to };
        }
        count
    }
}

#[derive(Default)]
struct CellBatch {
    links: CurveColumns,
    opposites: CurveColumns,
    indices: [isize; CELLS],
}

#[derive(Default)]
struct CurveColumns {
    start: [f64; CELLS],
    end: [f64; CELLS],
    foot: [f64; CELLS],
    gap: [f64; CELLS],
}

impl CurveColumns {
    #[inline(always)]
    fn get(&self, lane: usize) -> Hyperbola {
        Hyperbola {
            start: self.start[lane],
            end: self.end[lane],
            foot: self.foot[lane],
            gap: self.gap[lane],
            lift: 0.0,
        }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, curve: Hyperbola) {
        (self.start[lane], self.end[lane]) = (curve.start, curve.end);
        (self.foot[lane], self.gap[lane]) = (curve.foot, curve.gap);
    }
}

impl CellBatch {
    /// For a link into each cell.
    #[inline(always)]
    fn bounds(&self, positions: &[f64; CELLS], half: f64) -> [f64; CELLS] {
        let mut bounds = [0.0; CELLS];
        for (lane, bound) in bounds.iter_mut().enumerate() {
            *bound = self.links.get(lane).squared_at(positions[lane]).sqrt();
        }
        for (lane, bound) in bounds.iter_mut().enumerate() {
            let (t, length, curve) = (positions[lane], *bound, self.opposites.get(lane));
            let ahead = squared_detour_before(&curve, t + half, length - t);
            let behind =
                squared_detour_before(&curve.mirrored(), -(t + half), length + t + 2.0 * half);
            *bound = larger(ahead, behind);
        }
        for bound in &mut bounds {
            *bound = bound.sqrt();
        }
        bounds
    }
}

/// The greatest up to `limit`, where the route to position `s` is `base + s`. It has no branch.
#[inline(always)]
fn squared_detour_before(curve: &Hyperbola, limit: f64, base: f64) -> f64 {
    let tangent = curve.foot + curve.gap * curve.gap / larger(base + curve.foot, f64::MIN_POSITIVE);
    let position = smaller(clamp(tangent, curve.start, curve.end), limit);
    (base + position).powi(2) / curve.squared_at(position)
}
