//! One zone's connectors, for a model in which each trip takes the cheapest.
//!
//! With the other connectors fixed, `loading` finds the best cost at any junction. Each connector in
//! turn goes to the junction where the loss is least, until none gains.
//!
//! Invariant: no route is shortened through the centre. The cost in at one junction and out at
//! another is at least the route between them, so the others set a floor under each new cost.

use rustc_hash::FxHashMap;

use super::comparison::Comparison;
use super::loading::Loading;
use super::zone::{Connector, Zone};
use crate::model::location::Direction::{self, Forward};
use crate::network::costs::CostSearch;
use crate::support::{interrupt, numeric};

const MOST_PASSES: usize = 4;

/// One more connector can only lower costs, so a fit that leaves them high at first has more to gain.
/// A fresh start takes a cost that is too low as this many times worse.
const CAUTION: f64 = 6.0;

pub struct Fitter<'f, 'a> {
    zone: &'f Zone,
    comparison: &'f Comparison,
    search: &'f mut CostSearch<'a>,
    /// For a junction and a way, the routes between it and all the zone's junctions.
    routes: FxHashMap<(usize, bool), Vec<f64>>,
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
        let routes = FxHashMap::default();
        Self { zone, comparison, search, routes, caution: 1.0, steps_per_unit }
    }

    /// The best of `known` settled, and of fresh starts with and without caution.
    pub fn restarted(&mut self, known: Vec<Connector>, k: usize) -> Vec<Connector> {
        self.caution = CAUTION;
        let cautious = self.settled(Vec::new(), k);
        self.caution = 1.0;
        let found = [known, cautious, Vec::new()].map(|start| self.settled(start, k));
        let best = found.into_iter().min_by(|a, b| self.loss(a).total_cmp(&self.loss(b)));
        best.expect("there are several")
    }

    /// Adds, moves and drops connectors until none of that gains.
    pub fn settled(&mut self, mut connectors: Vec<Connector>, k: usize) -> Vec<Connector> {
        for _ in 0..MOST_PASSES {
            let (before, mut loss) = (connectors.clone(), self.loss(&connectors));
            for slot in 0..k {
                let (mut trial, is_new) = (connectors.clone(), slot >= connectors.len());
                if !is_new {
                    trial.remove(slot);
                }
                let is_free = |&junction: &usize| trial.iter().all(|own| own.junction != junction);
                let free: Vec<usize> = (0..self.zone.junctions.len()).filter(is_free).collect();
                let Some(connector) = self.best_beside(&trial, &free) else { break };
                trial.insert(slot.min(trial.len()), connector);
                self.balance(&mut trial);
                let trial_loss = self.loss(&trial);
                let gain = if is_new { numeric::CONNECTOR_GAIN } else { numeric::FIT_GAIN };
                if trial_loss < loss * (1.0 - gain) {
                    (loss, connectors) = (trial_loss, trial);
                } else if is_new {
                    break;
                }
            }
            self.drop_idle(&mut connectors);
            if connectors == before {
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
            if loss < self.loss(connectors) * (1.0 - numeric::CONNECTOR_GAIN) {
                connectors.insert(slot, own);
            }
        }
    }

    fn loss(&self, connectors: &[Connector]) -> f64 {
        let of_trips = |trips| Loading::of(trips, connectors, self.caution).loss();
        match connectors {
            [] => f64::INFINITY,
            _ => self.comparison.trips.iter().map(of_trips).sum(),
        }
    }

    /// The best connector to add to `others` at one of these junctions.
    fn best_beside(&mut self, others: &[Connector], junctions: &[usize]) -> Option<Connector> {
        let mut trials: Vec<(f64, [f64; 2])> = vec![Default::default(); junctions.len()];
        for trips in &self.comparison.trips {
            let floors = self.floors(others, trips.way, junctions);
            let mut loading = Loading::of(trips, others, self.caution);
            for ((trial, &junction), floor) in trials.iter_mut().zip(junctions).zip(floors) {
                interrupt::poll();
                let (loss, cost) = loading.best_cost(junction, floor, self.steps_per_unit);
                trial.0 += loss;
                trial.1[trips.way] = cost;
            }
        }
        let (&(_, costs), &junction) =
            trials.iter().zip(junctions).min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
        let costs = if self.comparison.trips.len() == 1 { [costs[Forward]; 2] } else { costs };
        Some(Connector { junction, costs, share: 1.0 })
    }

    /// The least cost in one direction at each of these junctions: that of its line, and enough to make
    /// no short cut with `others`.
    fn floors(&mut self, others: &[Connector], way: Direction, junctions: &[usize]) -> Vec<f64> {
        let zone = self.zone;
        let least = |&junction: &usize| zone.junctions[junction].line_cost.max(zone.least_cost);
        let mut floors: Vec<f64> = junctions.iter().map(least).collect();
        for other in others {
            let routes = self.routes.entry((other.junction, way == Forward)).or_insert_with(|| {
                let start = (zone.junctions[other.junction].node, 0.0);
                self.search.run(&[start], way, zone.junction_nodes());
                zone.junction_nodes().map(|node| self.search.at_node(node)).collect()
            });
            for (floor, &junction) in floors.iter_mut().zip(junctions) {
                let route = routes[junction] * (1.0 + numeric::SHORT_CUT_MARGIN);
                *floor = floor.max(route - other.costs[way.opposite()]);
            }
        }
        floors
    }
}
