//! Connectors that give a traffic model the true costs between its zones.
//!
//! No table of all pairs is made. Each zone is compared with some `partners`: its neighbours, and a
//! few delegates that stand for all the rest. `truth` finds the mean costs between their places. Then each
//! zone's junctions and costs are chosen by `fit`: first against its partners' places, and then, in
//! turn and for a few rounds, against its partners' own connectors, which is what the model will use.
//!
//! All that a zone's fit needs is the cost onward from each of its candidate junctions to each
//! partner. One search from a partner gives that for all the zones that compare with it.

mod comparison;
mod fit;
mod partners;
mod truth;
mod zone;

use comparison::Comparison;
use fit::Fitter;
use partners::Partners;
pub use zone::{Connector, FitRules, Zone};

use crate::network::costs::{CostSearch, CostedGraph};
use crate::support::interrupt::Observer;

/// After the first fit. Further rounds gain little.
const ROUNDS: usize = 3;

pub struct ZoneFit {
    pub connectors: Vec<Connector>,
    /// The mean relative error to and from the other zones, if there are any.
    pub error: Option<f64>,
    pub nearest_error: Option<f64>,
}

struct Model<'a> {
    costed: &'a CostedGraph<'a>,
    search: CostSearch<'a>,
    zones: &'a [Zone],
    partners: Partners,
    comparisons: Vec<Comparison>,
    connectors: Vec<Vec<Connector>>,
}

/// Connectors for each of some zones, which are all on one component.
pub fn fit_all(
    costed: &CostedGraph,
    zones: &[Zone],
    rules: FitRules,
    observer: &dyn Observer,
) -> Vec<ZoneFit> {
    let (mut search, partners) = (CostSearch::new(costed), Partners::of(zones, costed.graph));
    let comparisons = truth::measure(&mut search, costed, zones, &partners, observer);
    let mut model = Model {
        costed,
        search,
        zones,
        partners,
        comparisons,
        connectors: vec![Vec::new(); zones.len()],
    };

    observer.begin("fitting connectors", (ROUNDS + 2) * zones.len());
    let each_zone = |step: &mut dyn FnMut(usize)| {
        for zone in 0..zones.len() {
            step(zone);
            observer.advance();
        }
    };
    each_zone(&mut |zone| model.fit(zone, rules));
    each_zone(&mut |zone| model.tell_readers(zone));
    for _ in 0..ROUNDS {
        each_zone(&mut |zone| {
            let before = model.connectors[zone].clone();
            model.fit(zone, rules);
            if model.connectors[zone] != before {
                model.tell_readers(zone);
            }
        });
    }

    observer.begin("measuring the nearest links", zones.len());
    let nearest_errors = truth::nearest_errors(
        &mut model.search,
        costed,
        zones,
        &model.partners,
        &model.comparisons,
        observer,
    );
    let results = model.connectors.into_iter().zip(&model.comparisons).zip(nearest_errors);
    results
        .map(|((connectors, comparison), nearest_error)| ZoneFit {
            error: comparison.error_with(&connectors),
            connectors,
            nearest_error,
        })
        .collect()
}

impl Model<'_> {
    fn fit(&mut self, zone: usize, rules: FitRules) {
        let mut fitter = Fitter::new(
            &self.zones[zone],
            &self.comparisons[zone],
            &mut self.search,
            rules.steps_per_unit,
        );
        self.connectors[zone] = fitter.improved(&self.connectors[zone], rules.k);
    }

    /// Gives the zones that compare with this one the costs through its connectors.
    fn tell_readers(&mut self, zone: usize) {
        let readers = &self.partners.readers[zone];
        for &way in self.costed.ways() {
            let start = |connector: &Connector| {
                (self.zones[zone].junctions[connector.junction], connector.costs[way])
            };
            let starts: Vec<_> = self.connectors[zone].iter().map(start).collect();
            let targets =
                readers.iter().flat_map(|reader| self.zones[reader.zone].junctions.iter().copied());
            self.search.run(&starts, way, targets);
            for reader in readers {
                let costs =
                    self.zones[reader.zone].junctions.iter().map(|&node| self.search.at_node(node));
                self.comparisons[reader.zone].seen_by_partner(way).set_onward(reader.column, costs);
            }
        }
    }
}
