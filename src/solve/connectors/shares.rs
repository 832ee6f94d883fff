//! One zone's load points: junctions that each take a share of all its trips.
//!
//! Flows and mean costs are both linear in the shares. So each junction has a vector of errors, those
//! that it would cause with all the trips, and the loss is the squared length of a mixture of them.
//! Their dot products are all that the search needs. Each load point in turn goes to the junction
//! where the best mixture is shortest, until none gains.

use rustc_hash::FxHashMap;

use super::comparison::{Comparison, Trips};
use super::zone::{Connector, Zone};
use crate::model::location::Direction::Forward;
use crate::support::{interrupt, numeric};

const MOST_PASSES: usize = 6;

/// Steps toward the best shares: enough to rank a junction, and for each load point, to settle them.
const RANKING_STEPS: usize = 10;
const SETTLING_STEPS: usize = 25;

/// What the road that is skipped counts for, beside the errors of flows and of costs.
const SKIPPED_WEIGHT: f64 = 0.3;

/// Junctions, each with its share.
type Mixture = Vec<(usize, f64)>;

/// At most `k`. Squared errors of cost are divided by `spread`, the zone's own mean cost, to be costs again.
pub fn load_points(zone: &Zone, comparison: &Comparison, spread: f64, k: usize) -> Vec<Connector> {
    let mixture = Products::new(zone, comparison, spread).best_mixture(k);
    let mut costs = [0.0; 2];
    for trips in &comparison.trips {
        costs[trips.way] = missing_cost(trips, &mixture).max(zone.least_cost);
    }
    if comparison.trips.len() == 1 {
        costs = [costs[Forward]; 2];
    }
    mixture.into_iter().map(|(junction, share)| Connector { junction, costs, share }).collect()
}

/// What the median trip costs beyond its route from the load points.
fn missing_cost(trips: &Trips, mixture: &Mixture) -> f64 {
    let route = |column: usize| -> f64 {
        mixture.iter().map(|&(at, share)| share * f64::from(trips.onward(at)[column])).sum()
    };
    let mut gaps: Vec<(f64, f64)> = (trips.cost_weights.iter().enumerate())
        .map(|(column, &share)| (trips.truths[column] - route(column), share))
        .collect();
    gaps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut below = 0.0;
    let median = gaps.into_iter().find(|gap| {
        below += gap.1;
        below >= 0.5
    });
    median.map_or(0.0, |gap| gap.0)
}

/// The dot products of the junctions' vectors of errors. Each vector is the junction's own part, which
/// is sparse, less the truth.
struct Products {
    own: Vec<Vec<(u32, f32)>>,
    dimensions: usize,
    own_with_truth: Vec<f64>,
    truth_squared: f64,
    /// Each junction with itself.
    squares: Vec<f64>,
    /// A junction with all, once it has been chosen.
    rows: FxHashMap<usize, Vec<f64>>,
}

impl Products {
    fn new(zone: &Zone, comparison: &Comparison, spread: f64) -> Self {
        let (mut own, mut truth) = (vec![Vec::new(); zone.junctions.len()], Vec::new());
        for trips in &comparison.trips {
            let scales: Vec<f32> = trips.flows.arc_costs.iter().map(|cost| cost.sqrt()).collect();
            let (mut flows, mut used) = (vec![0.0; scales.len()], Vec::new());
            for (junction, own) in own.iter_mut().enumerate() {
                interrupt::poll();
                for partner in 0..trips.shares.len() {
                    trips.flows.each_arc(junction, partner, |arc, share| {
                        used.extend((flows[arc] == 0.0).then_some(arc));
                        flows[arc] += share;
                    });
                }
                let entry = |arc: usize| {
                    ((truth.len() + arc) as u32, scales[arc] * std::mem::take(&mut flows[arc]))
                };
                own.extend(used.drain(..).map(entry));
                let errors = cost_errors(trips, junction, spread);
                own.extend(((truth.len() + scales.len()) as u32..).zip(errors));
            }
            truth.extend(trips.flows.unloaded().iter().zip(scales).map(|(flow, by)| -flow * by));
            truth.resize(truth.len() + trips.shares.len() + 1, 0.0);
        }
        let square = |value: f32| f64::from(value).powi(2);
        let truth_squared: f64 = truth.iter().copied().map(square).sum();
        let own_with_truth: Vec<f64> = own.iter().map(|own| dot(own, &truth)).collect();
        let squares = own.iter().zip(&own_with_truth).map(|(own, with_truth)| {
            own.iter().map(|entry| square(entry.1)).sum::<f64>() - 2.0 * with_truth + truth_squared
        });
        Self {
            squares: squares.collect(),
            dimensions: truth.len(),
            own,
            own_with_truth,
            truth_squared,
            rows: FxHashMap::default(),
        }
    }

    fn best_mixture(&mut self, k: usize) -> Mixture {
        let (mut best, mut loss) = (Mixture::new(), f64::INFINITY);
        for _ in 0..MOST_PASSES {
            let before = loss;
            for slot in 0..k {
                let is_new = slot >= best.len();
                let mut others = best.clone();
                if !is_new {
                    others.remove(slot);
                }
                let Some((trial_loss, mut trial)) = self.best_beside(others) else { break };
                let gain = if is_new { numeric::CONNECTOR_GAIN } else { numeric::FIT_GAIN };
                if trial_loss < loss * (1.0 - gain) {
                    let added = trial.pop().expect("one was added");
                    trial.insert(slot.min(trial.len()), added);
                    trial.retain(|point| point.1 > 0.0);
                    (best, loss) = (trial, trial_loss);
                } else if is_new {
                    break;
                }
            }
            if loss == before {
                break;
            }
        }
        best
    }

    /// The least loss with one junction more, which comes last.
    fn best_beside(&mut self, mut mixture: Mixture) -> Option<(f64, Mixture)> {
        mixture.iter().for_each(|point| self.add_row(point.0));
        let (count, total) = (mixture.len(), mixture.iter().map(|point| point.1).sum::<f64>());
        let rows: Vec<&Vec<f64>> = mixture.iter().map(|point| &self.rows[&point.0]).collect();
        let mut start: Vec<f64> = mixture.iter().map(|point| point.1 / total).collect();
        start.push(if count == 0 { 1.0 } else { 0.0 });
        let mut products = vec![vec![0.0; count + 1]; count + 1];
        for (products, row) in products.iter_mut().zip(&rows) {
            products.iter_mut().zip(&mixture).for_each(|(slot, point)| *slot = row[point.0]);
        }
        let mut with = |junction: usize, steps: usize| {
            for (index, row) in rows.iter().enumerate() {
                (products[index][count], products[count][index]) = (row[junction], row[junction]);
            }
            products[count][count] = self.squares[junction];
            let mut shares = start.clone();
            (shorten(&products, &mut shares, steps), shares)
        };
        let free = (0..self.own.len()).filter(|&at| mixture.iter().all(|point| point.0 != at));
        let ranked = free.map(|junction| {
            interrupt::tick_slow(junction);
            (with(junction, RANKING_STEPS).0, junction)
        });
        let junction = ranked.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        let (loss, shares) = with(junction, SETTLING_STEPS * count);
        mixture.push((junction, 0.0));
        mixture.iter_mut().zip(shares).for_each(|(point, share)| point.1 = share);
        Some((loss.max(0.0), mixture))
    }

    fn add_row(&mut self, junction: usize) {
        self.rows.entry(junction).or_insert_with(|| {
            interrupt::poll();
            let mut dense = vec![0.0; self.dimensions];
            self.own[junction].iter().for_each(|&(at, value)| dense[at as usize] += value);
            let common = self.truth_squared - self.own_with_truth[junction];
            let others = self.own.iter().zip(&self.own_with_truth);
            others.map(|(own, with_truth)| dot(own, &dense) - with_truth + common).collect()
        });
    }
}

/// The scaled errors of a junction's costs. A connector's own cost makes up for their mean, so that
/// is taken out. It comes last, as the road that trips would skip or add.
fn cost_errors(trips: &Trips, junction: usize, spread: f64) -> impl Iterator<Item = f32> {
    let errors = move || {
        (0..trips.shares.len())
            .map(move |column| trips.skipped(junction, column))
            .zip(&trips.cost_weights)
    };
    let mean: f64 = errors().map(|(error, share)| error * share).sum();
    errors()
        .map(move |(error, share)| (error - mean) * (share / spread).sqrt())
        .chain([mean * (SKIPPED_WEIGHT / spread).sqrt()])
        .map(|error| error as f32)
}

fn dot(sparse: &[(u32, f32)], dense: &[f32]) -> f64 {
    sparse.iter().map(|&(at, value)| f64::from(value) * f64::from(dense[at as usize])).sum()
}

/// Shortens a mixture of vectors with these dot products, and returns its squared length. Each step
/// moves the best amount from the share that harms most to the one that helps most.
fn shorten(products: &[Vec<f64>], shares: &mut [f64], steps: usize) -> f64 {
    let weighted = |values: &[f64], shares: &[f64]| -> f64 {
        values.iter().zip(shares).map(|(value, share)| value * share).sum()
    };
    let mut slopes: Vec<f64> = products.iter().map(|row| weighted(row, shares)).collect();
    for _ in 0..steps {
        let by_slope = |a: &usize, b: &usize| slopes[*a].total_cmp(&slopes[*b]);
        let to = (0..shares.len()).min_by(by_slope).expect("there is a share");
        let held = (0..shares.len()).filter(|&index| shares[index] > 0.0);
        let from = held.max_by(by_slope).expect("the shares add up to 1");
        let curvature = products[to][to] + products[from][from] - 2.0 * products[to][from];
        if slopes[from] <= slopes[to] || curvature <= 0.0 {
            break;
        }
        let amount = ((slopes[from] - slopes[to]) / curvature).min(shares[from]);
        shares[to] += amount;
        shares[from] -= amount;
        for (slope, row) in slopes.iter_mut().zip(products) {
            *slope += amount * (row[to] - row[from]);
        }
    }
    weighted(&slopes, shares)
}
