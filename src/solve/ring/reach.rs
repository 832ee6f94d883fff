//! For one target dilation, the farthest link that may follow a given one.
//!
//! At level `D`, a link at `t` serves a position `s` ahead of it if `s - D h(s) <= t - h(t)`, and
//! one behind it if `t + h(t) <= s + D h(s)`. Both sides that hold `t` never fall as it grows.
//! So the next link must serve, backwards, everything from the first position that this one
//! fails, and `next(t)` never falls either. Running extremes of the two sides that hold `s`
//! answer each query by binary search.

use super::plot::UnrolledPlot;
use crate::geom::{Interval, clamp};
use crate::model::hyperbola::Hyperbola;
use crate::support::interrupt;

/// A link, and what put it there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    pub position: f64,
    pub curve: usize,
    /// The curve with the point that keeps the link from being farther on; `None` if a limit on links
    /// does so instead.
    pub witness: Option<usize>,
}

pub struct Reach {
    pub curves: Vec<Hyperbola>,
    /// `t + h(t)` at the end of each curve.
    end_costs: Vec<f64>,
    allowed: Vec<Interval>,
    level: f64,
    /// Demands and budgets are met to within this.
    noise: f64,
    /// The slope `h'` at which `s - D h(s)` is greatest is `1 / D`; this is where, per unit gap.
    tangent: f64,
    /// The greatest `s - D h(s)` up to each curve.
    demands: Vec<f64>,
    /// The least `s + D h(s)` from each curve on, and its curve.
    budgets: Vec<(f64, usize)>,
}

impl Reach {
    /// For links and road within `span`. `allowed` are the positions where links may end.
    pub fn new<const MIRRORED: bool>(
        view: UnrolledPlot<MIRRORED>,
        span: Interval,
        allowed: Vec<Interval>,
        noise: f64,
    ) -> Self {
        let indices = view.index_at(span.lo)..view.index_at(span.hi) + 1;
        let curve = |index: isize| {
            interrupt::tick(index as usize);
            view.curve(index)
        };
        let curves: Vec<_> = indices.map(curve).collect();
        let end_costs = curves.iter().map(|curve| curve.end + curve.at(curve.end)).collect();
        let (demands, budgets) = (vec![0.0; curves.len()], vec![(0.0, 0); curves.len()]);
        Self { curves, end_costs, allowed, level: 0.0, noise, tangent: 0.0, demands, budgets }
    }

    pub fn set_level(&mut self, level: f64) {
        (self.level, self.tangent) = (level, 1.0 / ((level - 1.0) * (level + 1.0)).sqrt());
        let mut demand = f64::NEG_INFINITY;
        for (index, curve) in self.curves.iter().enumerate() {
            interrupt::tick(index);
            let position = clamp(curve.foot + curve.gap * self.tangent, curve.start, curve.end);
            demand = demand.max(position - level * curve.at(position));
            self.demands[index] = demand;
        }
        let mut budget = (f64::INFINITY, 0);
        for (index, curve) in self.curves.iter().enumerate().rev() {
            interrupt::tick(index);
            let own = self.budget_on(curve);
            budget = if own < budget.0 { (own, index) } else { budget };
            self.budgets[index] = budget;
        }
    }

    /// The last allowed link at or before `position`.
    pub fn link_by(&self, position: f64) -> Option<Step> {
        let before = self.allowed.partition_point(|span| span.lo <= position);
        let position = position.min(self.allowed[..before].last()?.hi);
        let curve = self.curves.partition_point(|curve| curve.end < position);
        Some(Step { position, curve: curve.min(self.curves.len() - 1), witness: None })
    }

    /// The farthest first link of a chain. `None` if no allowed link serves the chain's start.
    pub fn first(&self) -> Option<Step> {
        self.last_within(self.budgets[0])
    }

    /// The farthest link that leaves nothing unserved after `from`: at infinity if `from` serves
    /// all that is ahead, and `from` itself if no allowed link helps.
    pub fn next(&self, from: Step) -> Step {
        let pivot = from.position - self.curves[from.curve].at(from.position);
        let index =
            from.curve + self.demands[from.curve..].partition_point(|&d| d <= pivot + self.noise);
        let Some(curve) = self.curves.get(index) else {
            return Step { position: f64::INFINITY, curve: from.curve, witness: None };
        };
        // The smaller root of s - D h(s) = pivot.
        let (to_foot, reach) = (curve.foot - pivot, self.level * curve.gap);
        let root = (to_foot * to_foot - (curve.gap / self.tangent).powi(2)).max(0.0).sqrt();
        let along = (reach - to_foot) * (reach + to_foot) / (to_foot + self.level * root);
        let unserved = clamp(curve.foot + along, curve.start.max(from.position), curve.end);
        let own = (self.budget_on(&curve.between(unserved, curve.end)), index);
        let budget = self.budgets.get(index + 1).filter(|later| later.0 < own.0).unwrap_or(&own);
        let stuck = Step { witness: None, ..from };
        self.last_within(*budget).filter(|next| next.position > from.position).unwrap_or(stuck)
    }

    fn budget_on(&self, curve: &Hyperbola) -> f64 {
        let position = clamp(curve.foot - curve.gap * self.tangent, curve.start, curve.end);
        position + self.level * curve.at(position)
    }

    fn last_within(&self, (budget, witness): (f64, usize)) -> Option<Step> {
        let budget = budget + self.noise;
        let index =
            self.end_costs.partition_point(|&cost| cost <= budget).min(self.curves.len() - 1);
        let curve = &self.curves[index];
        let position = clamp(curve.last_within(budget), curve.start, curve.end);
        let span =
            self.allowed[..self.allowed.partition_point(|span| span.lo <= position)].last()?;
        match position <= span.hi {
            true => Some(Step { position, curve: index, witness: Some(witness) }),
            false => self.link_by(position),
        }
    }
}
