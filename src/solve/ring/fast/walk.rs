//! The best link to a short ring where the worst point moves with the antipode, so that no fixed pair of
//! points pins it.
//!
//! In each `cell`, the opposite curve and a few witnesses bound the dilation from below. If the bound is
//! the true dilation where it is least, that link is the best. If not, its worst curves become witnesses.

use smallvec::SmallVec;

use super::short::{PathLocation, ShortRoad, WorstServed};
use crate::geom::{Interval, larger, smaller};
use crate::model::location::CurveLocation;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::ties::Ties;
use crate::solve::ring::cell::Cell;
use crate::support::numeric::{DIRECT_LEAD, DIRECT_NOISE, THIN_CELL};

const MOST_ROUNDS: usize = 4;

/// The most cells to look at over all rounds. With more, the sweep is as fast.
const MOST_CELLS: usize = 128;

pub struct WitnessWalk<'a> {
    road: &'a ShortRoad<'a>,
    nearest: PathLocation,
    /// The witnesses' segments, of which the first is the nearest.
    witnesses: SmallVec<[usize; 8]>,
    /// The least dilation of any link so far.
    level: f64,
    cells: usize,
}

impl<'a> WitnessWalk<'a> {
    pub fn new(road: &'a ShortRoad<'a>, nearest: PathLocation) -> Self {
        let witnesses = smallvec::smallvec![nearest.segment];
        Self { road, nearest, witnesses, level: f64::INFINITY, cells: 0 }
    }

    /// Adds a link's worst-served segments to the witnesses.
    pub fn learn(&mut self, worst: WorstServed) {
        self.level = smaller(self.level, worst.squared_dilation().sqrt());
        for segment in self.road.worst_segments(worst) {
            if !self.witnesses.contains(&segment) {
                self.witnesses.push(segment);
            }
        }
    }

    /// The best link and its dilation; `None` if this method gives up and the sweep must decide.
    pub fn best(&mut self) -> Option<(PathLocation, f64)> {
        for _ in 0..MOST_ROUNDS {
            let ties = self.least_bound()?;
            let (bound, CurveLocation { position, .. }) = ties.lowest()?;
            let link = self.road.at(position);
            let worst = self.road.worst(link, link.distance());
            if worst.squared_dilation() <= bound * bound * (1.0 + 2.0 * DIRECT_NOISE) {
                let is_alone = ties.tied().all(|other| other.position == position);
                return is_alone.then_some((link, bound));
            }
            self.learn(worst);
        }
        None
    }

    /// The positions where the bound is least, or nearly so.
    fn least_bound(&mut self) -> Option<Ties<CurveLocation<isize>>> {
        let (road, half) = (self.road, 0.5 * self.road.period);
        let budgets = self.budgets();
        let [mut from, end] = Direction::BOTH.map(|side| self.window_end(side, budgets[side]));
        let (mut link, mut opposite) = (road.at(from), road.at(from + half));
        let mut ties = Ties::new(DIRECT_LEAD);
        loop {
            self.cells += 1;
            if self.cells > MOST_CELLS || link.segment == opposite.segment {
                return None;
            }
            let to = smaller(smaller(link.curve.end, opposite.curve.end - half), end);
            let ceiling = smaller(self.ceiling(), ties.ceiling());
            if to - from > THIN_CELL * (link.curve.gap + from.abs())
                && let Some(cell) = self.cell(link, opposite, Interval::new(from, to), ceiling)
            {
                // The bound may jump where a cell ends, so each is the last.
                cell.offer_minima(cell.terms_at_ends(), &mut ties, true);
            }
            from = larger(from, to);
            match to {
                _ if to >= end => return Some(ties),
                _ if to >= link.curve.end => link = road.next(link, Forward),
                _ => opposite = road.next(opposite, Forward),
            }
        }
    }

    /// The most that `h(t) - t` and `h(t) + t` can be for a link within the level. It must serve the nearest
    /// point, and each witness's hardest one, which counts only if no such link reaches it the other way round.
    fn budgets(&self) -> [f64; 2] {
        let (level, nearest, least) = (self.ceiling(), self.nearest, self.nearest.distance());
        let mut budgets =
            Direction::BOTH.map(|side| level * least + side.sign() * nearest.position);
        for &segment in &self.witnesses[1..] {
            for side in Direction::BOTH {
                let curve = self.road.curve_beside(nearest, segment, side);
                let position = curve.position_of_slope(1.0 / level);
                let (longest, budget) = (level * curve.at(position), &mut budgets[side.opposite()]);
                // For a point ahead, `h + t` is `2 h - (h - t)`, and no `h` is below the least.
                let other_way = 2.0 * least - *budget + self.road.period - position;
                if other_way > longest {
                    *budget = smaller(*budget, longest - position);
                }
            }
        }
        budgets
    }

    /// The end of the window on one side. Links beyond it are over that side's budget.
    fn window_end(&self, side: Direction, budget: f64) -> f64 {
        let (mut link, here) = (self.nearest, side.sign() * self.nearest.position);
        loop {
            let curve = link.curve.facing(side);
            let last = smaller(curve.last_within(budget), here + 0.5 * self.road.period);
            if last < curve.end {
                return side.sign() * larger(last, curve.start);
            }
            link = self.road.next(link, side);
        }
    }

    fn ceiling(&self) -> f64 {
        self.level * (1.0 + 2.0 * DIRECT_LEAD)
    }

    /// A cell, with the witness on each side that its links serve worst. `None` if all are above
    /// `ceiling`.
    #[inline]
    fn cell(
        &self,
        link: PathLocation,
        opposite: PathLocation,
        span: Interval,
        ceiling: f64,
    ) -> Option<Cell> {
        let (curve, half) = (link.curve.over(span), 0.5 * self.road.period);
        if curve.least() + half > ceiling * opposite.curve.over(span.shifted(half)).greatest() {
            return None;
        }
        let (mut contacts, mut highest) = ([None; 2], [0.0; 2]);
        // On each side, the link at that end of the cell serves best.
        let bases = [link.curve.at(span.lo) + span.lo, link.curve.at(span.hi) - span.hi];
        let steps_to = |segment| self.road.steps_between(link.segment, segment);
        for &segment in self.witnesses.iter().filter(|&&segment| segment != opposite.segment) {
            let is_ahead = steps_to(segment) < steps_to(opposite.segment);
            let sides = [segment == link.segment || !is_ahead, is_ahead];
            for side in Direction::BOTH.into_iter().filter(|&side| sides[side]) {
                let curve = self.road.curve_beside(link, segment, side);
                let ratio = curve.worst_ahead(bases[side]).ratio();
                if ratio > ceiling {
                    return None;
                }
                if ratio > highest[side] {
                    (contacts[side], highest[side]) = (Some(curve), ratio);
                }
            }
        }
        Some(Cell {
            link: curve,
            index: link.segment as isize,
            ahead: contacts[Forward],
            behind: contacts[Backward],
            opposite: Some(opposite.curve),
            half,
        })
    }
}
