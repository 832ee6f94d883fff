//! Whether some number of links can reach a level of dilation on a ring or chain.
//!
//! On a chain, `k` steps of [`Reach::next`] decide a level. On a ring the first link is free, but
//! some link must serve the nearest point, which confines it to a window. A *lap* of `k` steps
//! from `t` that ends short of `t + period` by `d` rules out every start in `(t - d, t]`, since
//! `next` never falls. So the search moves down the window by each lap's shortfall.
//!
//! Near a smooth optimum the shortfalls vanish, and a second argument takes over. If two failed
//! laps use the same curves throughout, their interpolation bounds every lap between them, at a
//! level that is lower only by the sag of the links' curves: second order in the step.

use super::plot::Plot;
use super::reach::{Reach, Step};
use crate::geom::Interval;
use crate::support::{interrupt, numeric};

/// At most `count` links with a dilation of at most `level + tolerance`.
#[derive(Clone, Copy)]
pub struct Goal {
    pub count: usize,
    pub level: f64,
    pub tolerance: f64,
}

pub struct ClosedLap {
    pub positions: Vec<f64>,
    /// Every later start fails.
    pub failed_above: f64,
}

pub struct Laps<'a> {
    pub plot: &'a Plot,
    pub reach: Reach,
    /// The distance from `p` to the road.
    pub nearest: f64,
}

/// A run of links, each as far on as the one before allows, and one step more.
#[derive(Default)]
struct Lap {
    steps: Vec<Step>,
    /// How far the last step is from closing the ring or serving the chain's end.
    shortfall: f64,
}

impl Lap {
    fn positions(&self) -> Vec<f64> {
        let links = &self.steps[..self.steps.len() - 1];
        let mut positions: Vec<f64> = links.iter().map(|step| step.position).collect();
        positions.dedup();
        positions
    }
}

impl Laps<'_> {
    /// Links that meet the goal, the first no later than `top`. `None` proves that there are none
    /// for `level - tolerance`.
    pub fn place(&mut self, goal: Goal, top: f64) -> Option<ClosedLap> {
        self.reach.set_level(goal.level);
        let period = self.plot.period;
        if period.is_infinite() {
            let mut lap = Lap::default();
            self.run(self.reach.first()?, goal, &mut lap);
            return (lap.shortfall == 0.0)
                .then(|| ClosedLap { positions: lap.positions(), failed_above: top });
        }
        let budget = goal.level * self.nearest;
        let starts = Interval::new(
            -self.plot.backward().last_within(budget, 0.5 * period),
            top.min(self.plot.forward().last_within(budget, 0.5 * period)),
        );
        self.close_ring(goal, starts)
    }

    /// Tries `starts` from the top down.
    fn close_ring(&self, goal: Goal, starts: Interval) -> Option<ClosedLap> {
        let start_by = |position| self.reach.link_by(position).filter(|s| s.position >= starts.lo);
        // Closing the lap early by this much lengthens a route by at most twice as much.
        let close_enough =
            (0.5 * goal.tolerance * self.nearest).max(numeric::LAP_ROUNDING * self.plot.period);
        // Over this, a link's curve sags by about the tolerance.
        let longest_stride = self.nearest * (4.0 * goal.tolerance).sqrt();
        let (mut stride, mut failed_above) = (longest_stride, starts.hi);
        let (mut lap, mut trial) = (Lap::default(), Lap::default());
        self.run(start_by(starts.hi)?, goal, &mut lap);
        for turn in 0.. {
            interrupt::tick_slow(turn);
            if lap.shortfall <= close_enough {
                break;
            }
            let start = lap.steps[0].position;
            failed_above = start;
            if start - lap.shortfall < starts.lo {
                return None;
            }
            let (is_bold, step) = (stride > lap.shortfall, stride.max(lap.shortfall));
            let Some(next) = start_by((start - step).max(starts.lo)) else {
                stride = 0.0;
                if is_bold { continue } else { return None }
            };
            self.run(next, goal, &mut trial);
            if !is_bold
                || trial.shortfall <= close_enough
                || self.rules_out_between(&lap.steps, &trial.steps, goal.tolerance)
            {
                stride = (2.0 * step).min(longest_stride);
                std::mem::swap(&mut lap, &mut trial);
            } else {
                stride /= 4.0;
            }
        }
        Some(ClosedLap { positions: lap.positions(), failed_above })
    }

    fn run(&self, start: Step, goal: Goal, lap: &mut Lap) {
        let (mut last, finish) = (start, start.position + self.plot.period);
        lap.steps.clear();
        lap.steps.push(start);
        while lap.steps.len() <= goal.count && last.position < finish {
            last = self.reach.next(last);
            lap.steps.push(last);
        }
        lap.shortfall = if last.position >= finish { 0.0 } else { finish - last.position };
    }

    /// Whether two failed laps prove that all between them fail at a level `tolerance` lower.
    fn rules_out_between(&self, high: &[Step], low: &[Step], tolerance: f64) -> bool {
        let curves = &self.reach.curves;
        let (mut sag, mut nearest_witness) = (0.0f64, f64::INFINITY);
        for (index, (a, b)) in high.iter().zip(low).enumerate() {
            if a.curve != b.curve || a.witness != b.witness || (index > 0 && a.witness.is_none()) {
                return false;
            }
            // A convex curve is nowhere farther below its chord than twice as at the middle.
            let (curve, middle) = (&curves[a.curve], 0.5 * (a.position + b.position));
            sag = sag.max(curve.at(a.position) + curve.at(b.position) - 2.0 * curve.at(middle));
            nearest_witness =
                a.witness.map_or(nearest_witness, |w| nearest_witness.min(curves[w].least()));
        }
        sag <= tolerance * nearest_witness
    }
}
