//! What one zone's connectors are judged by: its trips to and from its partners.

use super::flows::Flows;
use super::partners::Partner;
use super::zone::{Connector, Zone};
use crate::model::location::Direction::{self, Forward};

/// The cheapest connector is the one that skips most road. That makes costs truer, and is allowed
/// up to this share of the trips' routes.
const SKIPPED_SHARE: f64 = 0.03;

/// The trips in one direction.
pub struct Trips {
    /// Forward is out of the zone.
    pub way: Direction,
    /// The true cost for each partner.
    pub truths: Vec<f64>,
    /// The share of the trips for each partner that counts in the fit.
    pub shares: Vec<f64>,
    /// What each of their costs counts for. These sum to 1 as well.
    pub cost_weights: Vec<f64>,
    /// For each junction of the zone and each such partner, the cost between the two.
    onward: Vec<f32>,
    /// The mean cost from the zone's places to their roads.
    off_road: f64,
    /// The cost of the road that the mean trip may skip with no loss: a share of its own, and
    /// half a section, since junctions are no closer than that.
    pub allowance: f64,
    pub flows: Flows,
}

pub struct Comparison {
    pub partners: Vec<Partner>,
    /// Just the forward ones, if the others cost the same.
    pub trips: Vec<Trips>,
}

impl Trips {
    #[inline]
    pub fn onward(&self, junction: usize) -> &[f32] {
        &self.onward[junction * self.shares.len()..][..self.shares.len()]
    }

    /// The cost of a connector at this junction that would make a partner's cost true.
    #[inline]
    pub fn exact_cost(&self, junction: usize, column: usize) -> f64 {
        self.truths[column] - f64::from(self.onward[junction * self.shares.len() + column])
    }

    /// The cost of the road that a partner's trips leave out if they are loaded at this junction.
    #[inline]
    pub fn skipped(&self, junction: usize, column: usize) -> f64 {
        self.exact_cost(junction, column) - self.off_road
    }

    /// `costs` has one for each junction.
    pub fn set_onward(&mut self, column: usize, costs: impl Iterator<Item = f64>) {
        self.onward[column..]
            .iter_mut()
            .step_by(self.shares.len())
            .zip(costs)
            .for_each(|(slot, cost)| *slot = cost as f32);
    }

    /// The cost to one partner by the cheapest connector, and that one's junction.
    #[inline]
    pub fn cheapest(&self, connectors: &[Connector], column: usize) -> Option<(f64, usize)> {
        let through = |&Connector { junction, costs, .. }: &Connector| {
            (costs[self.way] + f64::from(self.onward(junction)[column]), junction)
        };
        connectors.iter().map(through).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The model's trips are not known, so they are taken to follow the plainest law of gravity,
    /// which has no scale to choose: a partner's size over its cost. A matrix of costs is read for
    /// small zones too, so size counts for less in `cost_weights`.
    pub fn distribute(&mut self, zone: &Zone, partners: &[Partner]) {
        let over_costs = |pull: fn(&Partner) -> f64| -> Vec<f64> {
            let pairs = partners.iter().zip(&self.truths).filter(|pair| pair.0.counts());
            let pulls: Vec<f64> = pairs
                .map(|(partner, &truth)| if truth > 0.0 { pull(partner) / truth } else { 0.0 })
                .collect();
            let total: f64 = pulls.iter().sum();
            pulls.into_iter().map(|pull| if total > 0.0 { pull / total } else { 0.0 }).collect()
        };
        self.shares = over_costs(|partner| partner.size);
        self.cost_weights = over_costs(|partner| (partner.share * partner.size).sqrt());
        let mean: f64 =
            self.shares.iter().zip(&self.truths).map(|(share, cost)| share * cost).sum();
        let by_road = mean - 2.0 * self.off_road;
        self.allowance = SKIPPED_SHARE * by_road.max(0.0) + 0.5 * zone.section_cost;
    }
}

impl Comparison {
    pub fn new(zone: &Zone, partners: &[Partner], ways: &[Direction]) -> Self {
        let counted = partners.iter().take_while(|partner| partner.counts()).count();
        let trips = |&way| Trips {
            way,
            truths: vec![0.0; partners.len()],
            shares: vec![0.0; counted],
            cost_weights: Vec::new(),
            onward: vec![0.0; zone.junctions.len() * counted],
            off_road: zone.mean(|access| access.off_road),
            allowance: 0.0,
            flows: Flows::default(),
        };
        Self { partners: partners.to_vec(), trips: ways.iter().map(trips).collect() }
    }

    /// The trips that a search from a partner finds, going this way.
    pub fn seen_by_partner(&mut self, way: Direction) -> &mut Trips {
        let last = self.trips.len() - 1;
        &mut self.trips[if way == Forward { last } else { 0 }]
    }

    /// The mean relative error of a model that has these costs, by partner and by the way of a search
    /// from that. Trips that cost nothing have none.
    pub fn error(&self, costs: &[[f64; 2]], is_known: impl Fn(&Partner) -> bool) -> Option<f64> {
        let (mut sum, mut shares) = (0.0, 0.0);
        for trips in &self.trips {
            let way = if self.trips.len() == 1 { trips.way } else { trips.way.opposite() };
            for ((partner, &truth), costs) in self.partners.iter().zip(&trips.truths).zip(costs) {
                if truth > 0.0 && is_known(partner) {
                    sum += partner.share * (costs[way] / truth - 1.0).abs();
                    shares += partner.share;
                }
            }
        }
        (shares > 0.0).then(|| sum / shares)
    }
}
