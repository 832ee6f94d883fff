//! The junctions and costs of one zone's connectors, for given trips.
//!
//! With the other connectors fixed, the loss is piecewise linear in one connector's cost, so the best
//! cost at a junction is found exactly by a sweep. Each connector in turn goes to the junction where
//! that is least, until none gains.
//!
//! Invariant: no route is shortened through the centre. The cost in at one junction and out at
//! another is at least the route between them, so the others set a floor under each new cost.

use rustc_hash::FxHashMap;

use super::comparison::{Comparison, Trips};
use super::zone::{Connector, Zone};
use crate::model::location::Direction::{self, Forward};
use crate::network::costs::CostSearch;
use crate::support::{interrupt, numeric};

const MOST_PASSES: usize = 6;

/// One more connector can only lower costs, so a first fit that leaves them high has more to gain.
/// Each of these makes one, taking a cost that is too low as this many times worse.
const CAUTIONS: [f64; 3] = [1.0, 4.0, 16.0];

/// An error counts this much more for the part of it beyond this many times the true cost. Small
/// zones far from any junction would else give up their neighbours wholly, to suit the many far zones.
const GROSS_PENALTY: f64 = 3.0;
const GROSS_ERROR: f64 = 2.0;

pub struct Fitter<'f, 'a> {
    zone: &'f Zone,
    comparison: &'f Comparison,
    search: &'f mut CostSearch<'a>,
    /// For a junction and a way, the routes between it and all the zone's junctions.
    routes: FxHashMap<(usize, bool), Vec<f64>>,
    /// For each direction of trips and each partner that counts, the loss for each unit of error.
    rates: Vec<Vec<f64>>,
    /// Costs at which the loss bends, and by how much.
    bends: Vec<(f64, f64)>,
    /// How many times worse a cost that is too low is.
    caution: f64,
    steps_per_unit: Option<f64>,
}

impl<'f, 'a> Fitter<'f, 'a> {
    pub fn new(
        zone: &'f Zone,
        comparison: &'f Comparison,
        search: &'f mut CostSearch<'a>,
        steps_per_unit: Option<f64>,
    ) -> Self {
        let rates = |trips: &Trips| {
            let pairs = comparison
                .partners
                .iter()
                .take_while(|partner| partner.weight > 0.0)
                .zip(&trips.truths);
            pairs
                .map(|(partner, &truth)| if truth > 0.0 { partner.weight / truth } else { 0.0 })
                .collect()
        };
        Self {
            zone,
            comparison,
            search,
            routes: FxHashMap::default(),
            rates: comparison.trips.iter().map(rates).collect(),
            bends: Vec::new(),
            caution: 1.0,
            steps_per_unit,
        }
    }

    /// At most `k` connectors that are no worse than `known`.
    pub fn improved(&mut self, known: &[Connector], k: usize) -> Vec<Connector> {
        if self.comparison.partners.is_empty() {
            return vec![self.lone_connector()];
        }
        if !known.is_empty() {
            return self.settled(known.to_vec(), k);
        }
        let starts = CAUTIONS.map(|caution| {
            self.caution = caution;
            let start = self.settled(Vec::new(), k);
            self.caution = 1.0;
            self.settled(start, k)
        });
        starts
            .into_iter()
            .min_by(|a, b| self.loss(a).total_cmp(&self.loss(b)))
            .expect("there are several")
    }

    /// With no other zone there is nothing to fit: the mean cost to the junction by the centre.
    fn lone_connector(&mut self) -> Connector {
        let cost = |way: Direction| {
            let places = &self.zone.places;
            self.search.run(
                &[(self.zone.junctions[0], 0.0)],
                way.opposite(),
                places.iter().flat_map(|place| place.item.nodes),
            );
            places
                .iter()
                .map(|place| place.weight * (place.item.off_road + self.search.at(&place.item)))
                .sum()
        };
        Connector { junction: 0, costs: Direction::BOTH.map(cost) }
    }

    /// Adds, moves and drops connectors until none of that gains.
    fn settled(&mut self, mut connectors: Vec<Connector>, k: usize) -> Vec<Connector> {
        let mut loss = self.loss(&connectors);
        for _ in 0..MOST_PASSES {
            let before = loss;
            for slot in 0..k {
                let mut trial = connectors.clone();
                if slot < trial.len() {
                    trial.remove(slot);
                }
                let taken =
                    |junction: &usize| trial.iter().any(|other| other.junction == *junction);
                let free: Vec<usize> =
                    (0..self.zone.junctions.len()).filter(|junction| !taken(junction)).collect();
                let Some(connector) = self.best_beside(&trial, &free) else { break };
                trial.insert(slot.min(trial.len()), connector);
                self.balance(&mut trial);
                let trial_loss = self.loss(&trial);
                if trial_loss < loss * (1.0 - numeric::FIT_GAIN) {
                    (loss, connectors) = (trial_loss, trial);
                } else if slot >= connectors.len() {
                    break;
                }
            }
            self.drop_idle(&mut connectors);
            if loss == before {
                break;
            }
        }
        connectors
    }

    /// Gives each connector its best costs where it is.
    fn balance(&mut self, connectors: &mut Vec<Connector>) {
        for slot in (0..connectors.len()).cycle().take(2 * connectors.len()) {
            let own = connectors.remove(slot);
            let best = self.best_beside(connectors, &[own.junction]);
            connectors.insert(slot, best.unwrap_or(own));
        }
    }

    fn drop_idle(&self, connectors: &mut Vec<Connector>) {
        for slot in (0..connectors.len()).rev() {
            let (loss, own) = (self.loss(connectors), connectors.remove(slot));
            if connectors.is_empty() || self.loss(connectors) > loss * (1.0 + numeric::FIT_GAIN) {
                connectors.insert(slot, own);
            }
        }
    }

    fn loss(&self, connectors: &[Connector]) -> f64 {
        let mut loss = 0.0;
        for (trips, rates) in self.comparison.trips.iter().zip(&self.rates) {
            for (column, (&truth, rate)) in trips.truths.iter().zip(rates).enumerate() {
                loss += rate * self.penalty(trips.modelled(connectors, column) - truth, truth);
            }
        }
        if connectors.is_empty() { f64::INFINITY } else { loss }
    }

    fn penalty(&self, error: f64, truth: f64) -> f64 {
        error.max(-self.caution * error) + GROSS_PENALTY * (error - GROSS_ERROR * truth).max(0.0)
    }

    /// The best connector to add to `others` at one of these junctions.
    fn best_beside(&mut self, others: &[Connector], junctions: &[usize]) -> Option<Connector> {
        let comparison = self.comparison;
        let modelled = |trips: &Trips| {
            (0..self.rates[0].len()).map(|column| trips.modelled(others, column)).collect()
        };
        let modelled: Vec<Vec<f64>> = comparison.trips.iter().map(modelled).collect();
        let floors: Vec<Vec<f64>> = comparison
            .trips
            .iter()
            .map(|trips| self.floors(others, trips.way, junctions))
            .collect();
        let mut best: Option<(f64, Connector)> = None;
        for (index, &junction) in junctions.iter().enumerate() {
            interrupt::tick_slow(index);
            let (mut loss, mut costs) = (0.0, [0.0; 2]);
            for (kind, trips) in comparison.trips.iter().enumerate() {
                let (own_loss, cost) =
                    self.best_cost(kind, junction, &modelled[kind], floors[kind][index]);
                loss += own_loss;
                costs[trips.way] = cost;
            }
            if comparison.trips.len() == 1 {
                costs = [costs[Forward]; 2];
            }
            best =
                best.filter(|best| best.0 <= loss).or(Some((loss, Connector { junction, costs })));
        }
        best.map(|best| best.1)
    }

    /// The least cost in one direction at each of these junctions that makes no short cut with `others`.
    fn floors(&mut self, others: &[Connector], way: Direction, junctions: &[usize]) -> Vec<f64> {
        let (mut floors, all) = (vec![0.0f64; junctions.len()], &self.zone.junctions);
        for other in others {
            let routes = self.routes.entry((other.junction, way == Forward)).or_insert_with(|| {
                self.search.run(&[(all[other.junction], 0.0)], way, all.iter().copied());
                all.iter().map(|&node| self.search.at_node(node)).collect()
            });
            for (floor, &junction) in floors.iter_mut().zip(junctions) {
                *floor = floor.max(
                    routes[junction] * (1.0 + numeric::SHORT_CUT_MARGIN)
                        - other.costs[way.opposite()],
                );
            }
        }
        floors
    }

    /// The least loss of one kind of trips with a connector at this junction, and the cost that gives it.
    fn best_cost(
        &mut self,
        kind: usize,
        junction: usize,
        modelled: &[f64],
        floor: f64,
    ) -> (f64, f64) {
        let (trips, mut loss, mut slope) = (&self.comparison.trips[kind], 0.0, 0.0);
        self.bends.clear();
        for (((&truth, &onward), &rate), &known) in
            trips.truths.iter().zip(trips.onward(junction)).zip(&self.rates[kind]).zip(modelled)
        {
            // The costs at which this trip is exact, and from which the connector no longer carries it.
            let (exact, unused) = (truth - f64::from(onward), known - f64::from(onward));
            loss += rate * self.penalty(floor.min(unused) - exact, truth);
            if unused <= floor {
                continue;
            }
            let kinks = [(exact, 1.0 + self.caution), (exact + GROSS_ERROR * truth, GROSS_PENALTY)];
            let mut last_slope = -self.caution * rate;
            slope += last_slope;
            for (cost, steeper) in kinks.into_iter().filter(|kink| kink.0 < unused) {
                match floor < cost {
                    true => self.bends.push((cost, steeper * rate)),
                    false => slope += steeper * rate,
                }
                last_slope += steeper * rate;
            }
            if unused.is_finite() {
                self.bends.push((unused, -last_slope));
            }
        }
        self.bends.sort_unstable_by_key(|bend| bend.0.to_bits());
        let (mut best, mut cost) = ((loss, floor), floor);
        for &(next, bend) in &self.bends {
            loss += slope * (next - cost);
            (cost, slope) = (next, slope + bend);
            best = if loss < best.0 { (loss, cost) } else { best };
        }
        let Some(steps) = self.steps_per_unit else { return best };
        let [below, above] = [f64::floor, f64::ceil].map(|round| round(best.1 * steps) / steps);
        let [below, above] =
            [below, above].map(|cost| (self.loss_at(kind, junction, modelled, cost), cost));
        if below.1 >= floor && below.0 <= above.0 { below } else { above }
    }

    fn loss_at(&self, kind: usize, junction: usize, modelled: &[f64], cost: f64) -> f64 {
        let (trips, mut loss) = (&self.comparison.trips[kind], 0.0);
        for (((&truth, &onward), rate), &known) in
            trips.truths.iter().zip(trips.onward(junction)).zip(&self.rates[kind]).zip(modelled)
        {
            loss += rate * self.penalty(known.min(cost + f64::from(onward)) - truth, truth);
        }
        loss
    }
}
