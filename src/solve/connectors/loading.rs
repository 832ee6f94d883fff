//! The trips of one direction as the cheapest connectors carry them, and the best cost of one more.
//!
//! As the new connector's cost falls, it wins one partner after another. The flows change only at
//! those steps, and the error of costs is piecewise linear, so one sweep finds the least loss.

use super::comparison::Trips;
use super::zone::Connector;
use crate::support::numeric;

/// What the error of flows counts for, beside that of costs and the road that is skipped.
const FLOW_WEIGHT: f64 = 0.3;

pub struct Loading<'a> {
    trips: &'a Trips,
    /// How many times worse a cost that is too low is.
    caution: f64,
    /// For each partner, the model's cost and the junction that gives it.
    carried: Vec<Option<(f64, usize)>>,
    errors: Errors,
    /// Two ways whose costs differ by less than this may be taken for a tie.
    tie: f64,
    /// Memory that is kept between sweeps. The lists hold the new connector's cost at which it wins a
    /// partner, and at which it makes that partner's cost too low.
    trial: Errors,
    wins: Vec<(f64, usize)>,
    undercuts: Vec<(f64, usize)>,
}

#[derive(Clone)]
struct Errors {
    /// For each arc, the model's flow less the true one.
    flows: Vec<f32>,
    flow_loss: f64,
    /// The mean cost of the road that the model's trips leave out.
    skipped: f64,
    cost_loss: f64,
}

impl Errors {
    /// Loads a partner's trips at a junction, or with a negative `sign` takes them off it.
    #[inline]
    fn load(&mut self, trips: &Trips, column: usize, junction: usize, sign: f32) {
        let mut change = 0.0;
        trips.flows.each_arc(junction, column, |arc, share| {
            change += trips.flows.arc_costs[arc] * share * (2.0 * sign * self.flows[arc] + share);
            self.flows[arc] += sign * share;
        });
        self.flow_loss += f64::from(change);
        self.skipped += f64::from(sign) * trips.shares[column] * trips.skipped(junction, column);
    }

    fn loss(&self, trips: &Trips) -> f64 {
        let too_much = (self.skipped.abs() - trips.allowance).max(0.0);
        self.cost_loss + FLOW_WEIGHT * self.flow_loss + too_much
    }
}

impl<'a> Loading<'a> {
    pub fn of(trips: &'a Trips, connectors: &[Connector], caution: f64) -> Self {
        let carried: Vec<_> =
            (0..trips.shares.len()).map(|column| trips.cheapest(connectors, column)).collect();
        let flows = trips.flows.unloaded();
        let flow_loss = trips.flows.loss(&flows);
        let mut errors = Errors { flows, flow_loss, skipped: 0.0, cost_loss: 0.0 };
        for (column, carried) in carried.iter().enumerate() {
            let Some((cost, junction)) = *carried else { continue };
            errors.load(trips, column, junction, 1.0);
            errors.cost_loss += cost_loss(trips, column, cost, caution);
        }
        let tie = numeric::CONNECTOR_TIE * trips.truths.iter().copied().fold(0.0, f64::max);
        let (trial, wins, undercuts) = (errors.clone(), Vec::new(), Vec::new());
        Self { trips, caution, carried, errors, tie, trial, wins, undercuts }
    }

    pub fn loss(&self) -> f64 {
        self.errors.loss(self.trips)
    }

    /// The least loss with one more connector at this junction, and the cost that gives it, in whole
    /// `steps`. No cost is taken that leaves a choice to a tie, which a router might break either way.
    pub fn best_cost(&mut self, junction: usize, floor: f64, steps: Option<f64>) -> (f64, f64) {
        let rounded = |cost: f64, round: fn(f64) -> f64| {
            steps.map_or(cost, |steps| round(cost * steps) / steps)
        };
        self.start_sweep(junction, floor);
        let (trips, trial) = (self.trips, &mut self.trial);
        let mut best = (f64::INFINITY, rounded(floor, f64::ceil));
        // From `upper` down to the next event, the loss is that of `trial` plus `slope * cost`.
        let (mut slope, mut upper, mut last_win) = (0.0, f64::INFINITY, f64::INFINITY);
        loop {
            let [win, undercut] = [&self.wins, &self.undercuts]
                .map(|events| events.last().map_or(f64::NEG_INFINITY, |event| event.0));
            let low = rounded(floor.max(undercut).max(win + self.tie), f64::ceil);
            let high = rounded(upper.min(last_win - self.tie), f64::floor);
            if low <= high && low.is_finite() {
                let cost = if slope < 0.0 && high.is_finite() { high } else { low };
                let loss = trial.loss(trips) + slope * cost;
                best = if loss < best.0 { (loss, cost) } else { best };
            }
            upper = win.max(undercut);
            if upper <= floor {
                return best;
            }
            let events = if win >= undercut { &mut self.wins } else { &mut self.undercuts };
            let column = events.pop().expect("it is above the floor").1;
            let (share, exact) = (trips.cost_weights[column], trips.exact_cost(junction, column));
            let mut bend = -(1.0 + self.caution) * share;
            if win >= undercut {
                if let Some((cost, old)) = self.carried[column] {
                    trial.load(trips, column, old, -1.0);
                    trial.cost_loss -= cost_loss(trips, column, cost, self.caution);
                }
                trial.load(trips, column, junction, 1.0);
                (bend, last_win) = (if win > exact { share } else { -self.caution * share }, win);
            }
            trial.cost_loss -= bend * exact;
            slope += bend;
        }
    }

    /// Lists the events, with the highest cost last.
    fn start_sweep(&mut self, junction: usize, floor: f64) {
        let mut flows = std::mem::take(&mut self.trial.flows);
        flows.copy_from_slice(&self.errors.flows);
        self.trial = Errors { flows, ..self.errors };
        self.wins.clear();
        self.undercuts.clear();
        for (column, &onward) in self.trips.onward(junction).iter().enumerate() {
            let win = self.carried[column].map_or(f64::INFINITY, |own| own.0 - f64::from(onward));
            let exact = self.trips.exact_cost(junction, column);
            self.wins.extend((win > floor - self.tie).then_some((win, column)));
            self.undercuts.extend((floor < exact && exact < win).then_some((exact, column)));
        }
        for events in [&mut self.wins, &mut self.undercuts] {
            events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        }
    }
}

fn cost_loss(trips: &Trips, column: usize, cost: f64, caution: f64) -> f64 {
    let error = cost - trips.truths[column];
    trips.cost_weights[column] * error.max(-caution * error)
}
