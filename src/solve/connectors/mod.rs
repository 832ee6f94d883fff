//! Connectors that give a traffic model the true flows on its roads, and the true costs between its zones.
//!
//! No table of all pairs is made. Each zone is compared with some `partners`: its neighbours, and a
//! few delegates that stand for all the rest. `truth` finds the mean costs between their places, and
//! the `flows` that trips between them put on the roads round the zone. One search from a partner
//! serves all the zones that compare with it.
//!
//! A zone's loss has three parts: the error of its trips' costs, the squared error of their flows
//! along the roads, and the road that they skip. All are costs for each trip, so they can be added.
//! Costs alone would not do: they are fitted best by long connectors, which skip the very roads that
//! the model is to load.
//!
//! Where trips are split by `shares`, the errors of two zones add up, so each is fitted once, against
//! its partners' places. Where they take the `cheapest` connector, the choice at one end depends on
//! the other. So zones are then fitted again in turn, against their partners' own connectors.

mod cheapest;
mod comparison;
mod flows;
mod loading;
mod partners;
mod shares;
mod truth;
mod zone;

use cheapest::Fitter;
use comparison::Comparison;
use partners::Partners;
pub use zone::{Choice, Connector, FitRules, Junction, Zone};

use crate::model::ids::NodeId;
use crate::model::location::Direction;
use crate::network::costs::{CostSearch, CostedGraph};
use crate::support::interrupt::Observer;

/// The rounds after the first fit. Those that start afresh find more, and take five times as long.
const ROUNDS: [Round; 3] = [Round::Afresh, Round::Afresh, Round::Settling];

/// With more zones than this, the first of them is left out.
const FEW_ZONES: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Round {
    Afresh,
    Settling,
}

pub struct ZoneFit {
    pub connectors: Vec<Connector>,
    /// The mean cost between two of its places.
    pub intrazonal_cost: f64,
    /// The mean relative error to and from the other zones, if there are any. A zone that has places
    /// is compared only with others that have.
    pub error: Option<f64>,
    pub nearest_error: Option<f64>,
}

/// For each zone and partner, a cost for each way of the search from that partner.
type PairCosts = Vec<Vec<[f64; 2]>>;

struct Model<'m, 'a> {
    costed: &'a CostedGraph<'a>,
    search: &'m mut CostSearch<'a>,
    zones: &'m [Zone],
    partners: Partners,
    comparisons: Vec<Comparison>,
    connectors: Vec<Vec<Connector>>,
}

/// Connectors for each of some zones, which are all on one component.
pub fn fit_all(
    search: &mut CostSearch,
    zones: &[Zone],
    rules: FitRules,
    observer: &dyn Observer,
) -> Vec<ZoneFit> {
    let costed = search.costed;
    let mut model = Model {
        costed,
        search,
        zones,
        partners: Partners::of(zones, costed.graph),
        comparisons: Vec::new(),
        connectors: vec![Vec::new(); zones.len()],
    };
    let each_zone = |phase: &'static str, step: &mut dyn FnMut(usize)| {
        observer.begin(phase, zones.len());
        for zone in 0..zones.len() {
            step(zone);
            observer.advance();
        }
    };
    model.comparisons = truth::costs(model.search, zones, &model.partners, observer);
    truth::flows(model.search, zones, &model.partners, &mut model.comparisons, observer);

    let mut intrazonal_costs = Vec::with_capacity(zones.len());
    each_zone("fitting connectors", &mut |zone| {
        intrazonal_costs.push(truth::intrazonal_cost(model.search, &zones[zone]));
        model.fit(zone, intrazonal_costs[zone], rules, Round::Settling);
    });
    if rules.choice != Choice::Shares {
        each_zone("fitting connectors", &mut |zone| model.share_costs_with_readers(zone));
        for round in ROUNDS.into_iter().skip(usize::from(zones.len() > FEW_ZONES)) {
            each_zone("fitting connectors", &mut |zone| {
                let before = model.connectors[zone].clone();
                model.fit(zone, intrazonal_costs[zone], rules, round);
                if model.connectors[zone] != before {
                    model.share_costs_with_readers(zone);
                }
            });
        }
    }

    let mut modelled: PairCosts =
        model.partners.own.iter().map(|own| vec![[0.0; 2]; own.len()]).collect();
    let mut by_nearest = modelled.clone();
    each_zone("measuring the errors", &mut |zone| {
        for &way in costed.ways() {
            match rules.choice {
                Choice::Shares => model.measure_shares(zone, way, &mut modelled),
                Choice::Cheapest { .. } => model.measure_cheapest(zone, way, &mut modelled),
            }
            model.measure_nearest_link(zone, way, &mut by_nearest);
        }
    });
    let fit = |(zone, connectors): (usize, Vec<Connector>)| {
        let error = |costs: &PairCosts| {
            model.comparisons[zone].error(&costs[zone], |partner| {
                zones[partner.zone].has_places || !zones[zone].has_places
            })
        };
        ZoneFit {
            connectors,
            intrazonal_cost: intrazonal_costs[zone],
            error: error(&modelled),
            nearest_error: error(&by_nearest),
        }
    };
    model.connectors.into_iter().enumerate().map(fit).collect()
}

impl Model<'_, '_> {
    fn fit(&mut self, index: usize, spread: f64, rules: FitRules, round: Round) {
        let (zone, comparison) = (&self.zones[index], &self.comparisons[index]);
        let has_trips = comparison.trips[0].shares.iter().any(|&share| share > 0.0);
        self.connectors[index] = match rules.choice {
            _ if !has_trips => vec![self.lone_connector(zone)],
            Choice::Shares => shares::load_points(zone, comparison, spread, rules.k),
            Choice::Cheapest { steps_per_unit } => {
                let mut fitter = Fitter::new(zone, comparison, self.search, steps_per_unit);
                let known = self.connectors[index].clone();
                match round {
                    Round::Afresh => fitter.restarted(known, rules.k),
                    Round::Settling => fitter.settled(known, rules.k),
                }
            }
        };
    }

    /// With no other zone there is nothing to fit: the mean cost to the junction by the centre.
    fn lone_connector(&mut self, zone: &Zone) -> Connector {
        let Junction { node, line_cost } = zone.junctions[0];
        let cost = |way: Direction| {
            self.search.run(&[(node, 0.0)], way.opposite(), zone.nodes.iter().copied());
            let mean = zone.mean(|access| access.off_road + self.search.at(access));
            mean.max(line_cost).max(zone.least_cost)
        };
        Connector { junction: 0, costs: Direction::BOTH.map(cost), share: 1.0 }
    }

    /// Where a search through a zone's connectors starts.
    fn starts(&self, zone: usize, way: Direction) -> Vec<(NodeId, f64)> {
        let start =
            |own: &Connector| (self.zones[zone].junctions[own.junction].node, own.costs[way]);
        self.connectors[zone].iter().map(start).collect()
    }

    /// Gives the zones that are fitted against this one the costs through its cheapest connectors.
    fn share_costs_with_readers(&mut self, zone: usize) {
        for &way in self.costed.ways() {
            let (starts, readers) = (self.starts(zone, way), || self.partners.fitted_readers(zone));
            let targets = readers().flat_map(|reader| self.zones[reader.zone].junction_nodes());
            self.search.run(&starts, way, targets);
            for reader in readers() {
                let costs =
                    self.zones[reader.zone].junction_nodes().map(|node| self.search.at_node(node));
                self.comparisons[reader.zone].seen_by_partner(way).set_onward(reader.column, costs);
            }
        }
    }

    /// For each zone that compares with this one, the costs from `starts` through each of its connectors.
    fn costs_to_readers(
        &mut self,
        zone: usize,
        starts: &[(NodeId, f64)],
        way: Direction,
    ) -> Vec<Vec<f64>> {
        let readers = self.partners.readers[zone].iter();
        let ends: Vec<_> = readers.map(|reader| self.starts(reader.zone, way.opposite())).collect();
        self.search.run(starts, way, ends.iter().flatten().map(|end| end.0));
        let through = |&(node, cost): &_| self.search.at_node(node) + cost;
        ends.iter().map(|ends| ends.iter().map(through).collect()).collect()
    }

    fn measure_cheapest(&mut self, zone: usize, way: Direction, costs: &mut PairCosts) {
        let found = self.costs_to_readers(zone, &self.starts(zone, way), way);
        for (reader, found) in self.partners.readers[zone].iter().zip(found) {
            costs[reader.zone][reader.column][way] =
                found.into_iter().fold(f64::INFINITY, f64::min);
        }
    }

    fn measure_shares(&mut self, zone: usize, way: Direction, costs: &mut PairCosts) {
        for (index, start) in self.starts(zone, way).into_iter().enumerate() {
            let found = self.costs_to_readers(zone, &[start], way);
            for (reader, found) in self.partners.readers[zone].iter().zip(found) {
                let ends = found.iter().zip(&self.connectors[reader.zone]);
                let mean: f64 = ends.map(|(cost, end)| cost * end.share).sum();
                costs[reader.zone][reader.column][way] += self.connectors[zone][index].share * mean;
            }
        }
    }

    /// As if every zone had one straight link from its centre to its nearest road.
    fn measure_nearest_link(&mut self, zone: usize, way: Direction, costs: &mut PairCosts) {
        let (own, readers) = (&self.zones[zone].nearest, &self.partners.readers[zone]);
        let targets = readers.iter().flat_map(|reader| self.zones[reader.zone].nearest.nodes);
        self.search.run_from(own, way, targets);
        for reader in readers {
            let other = &self.zones[reader.zone].nearest;
            costs[reader.zone][reader.column][way] =
                own.off_road + self.search.at(other) + other.off_road;
        }
    }
}
