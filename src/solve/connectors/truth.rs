//! The true costs and flows between partners: the weighted mean over all pairs of their places.
//!
//! A search from one place gives its cost to all the places of other zones. So a few
//! representatives of zone A give the mean with all of B, and err only by how they stand for A. If B's
//! representatives have been searched from as well, that error is nearly known, and is taken out:
//!
//! ```text
//!   true(A, B) = (some of A, all of B) + (all of A, some of B) - (some of A, some of B)
//! ```

use super::comparison::Comparison;
use super::flows::Flows;
use super::partners::Partners;
use super::zone::{Zone, mean};
use crate::geom::cells::{Weighted, representatives};
use crate::model::location::Direction::Forward;
use crate::network::costs::{Access, CostSearch};
use crate::support::interrupt::Observer;

/// How many places stand for a zone: fewer where each search is dear.
fn sample_size(nodes: usize) -> usize {
    (500_000 / nodes.max(1)).clamp(8, 32)
}

/// Searches within one zone are cheap, so more places stand for it there.
const INTRAZONAL_SAMPLE: usize = 48;

/// A zone's flows are found on about this many trees. With few partners, each gives several.
const TREES: usize = 96;

/// The mean cost by road between a partner's representatives and a zone's places.
#[derive(Debug, Clone, Copy, Default)]
struct Means {
    all: f64,
    some: f64,
}

/// For each zone, with the mean costs to its partners' places as the costs onward.
pub fn costs(
    search: &mut CostSearch,
    zones: &[Zone],
    partners: &Partners,
    observer: &dyn Observer,
) -> Vec<Comparison> {
    observer.begin("finding true costs", zones.len());
    let costed = search.costed;
    let size = sample_size(costed.graph.nodes());
    let samples: Vec<_> =
        zones.iter().map(|zone| representatives(&mut zone.places.clone(), size)).collect();
    let off_road: Vec<f64> =
        zones.iter().map(|zone| mean(&zone.places, |access| access.off_road)).collect();
    let mut comparisons: Vec<Comparison> = zones
        .iter()
        .zip(&partners.own)
        .map(|(zone, own)| Comparison::new(zone, own, costed.ways()))
        .collect();
    // For each zone and partner, and each way of the search from that partner.
    let mut means: Vec<Vec<[Means; 2]>> =
        partners.own.iter().map(|own| vec![Default::default(); own.len()]).collect();

    for (zone, readers) in partners.readers.iter().enumerate() {
        for &way in costed.ways() {
            let mut onward: Vec<Vec<f64>> = readers
                .iter()
                .map(|reader| vec![off_road[zone]; zones[reader.zone].junctions.len()])
                .collect();
            for &Weighted { weight, ref item, .. } in &samples[zone] {
                search.run_from(
                    item,
                    way,
                    readers.iter().flat_map(|reader| zones[reader.zone].nodes.iter().copied()),
                );
                for (reader, onward) in readers.iter().zip(&mut onward) {
                    let (other, means) =
                        (&zones[reader.zone], &mut means[reader.zone][reader.column][way]);
                    means.all += weight * mean(&other.places, |access| search.at(access));
                    means.some += weight * mean(&samples[reader.zone], |access| search.at(access));
                    onward
                        .iter_mut()
                        .zip(other.junction_nodes())
                        .for_each(|(sum, node)| *sum += weight * search.at_node(node));
                }
            }
            for (reader, onward) in readers.iter().zip(onward).filter(|(reader, _)| reader.counts) {
                comparisons[reader.zone]
                    .seen_by_partner(way)
                    .set_onward(reader.column, onward.into_iter());
            }
        }
        observer.advance();
    }

    for (zone, own) in partners.own.iter().enumerate() {
        for (column, partner) in own.iter().enumerate() {
            for &way in costed.ways() {
                let other_way = if costed.ways().len() == 1 { way } else { way.opposite() };
                let mutual = partners
                    .column_of(partner.zone, zone)
                    .map(|column| means[partner.zone][column][other_way]);
                let by_road = means[zone][column][way].all
                    + mutual.map_or(0.0, |mutual| mutual.all - mutual.some);
                comparisons[zone].seen_by_partner(way).truths[column] =
                    by_road + off_road[zone] + off_road[partner.zone];
            }
        }
    }
    comparisons
}

/// Spreads each zone's trips over its partners, and loads them on the roads round it.
pub fn flows(
    search: &mut CostSearch,
    zones: &[Zone],
    partners: &Partners,
    comparisons: &mut [Comparison],
    observer: &dyn Observer,
) {
    observer.begin("finding true flows", zones.len());
    let costed = search.costed;
    for (zone, Comparison { partners, trips }) in zones.iter().zip(&mut *comparisons) {
        for trips in trips {
            trips.distribute(zone, partners);
            trips.flows = Flows::new(costed, zone, trips.way, trips.shares.len());
        }
    }
    let trees = (TREES / zones.len()).max(1);
    for (index, zone) in zones.iter().enumerate() {
        let readers = || partners.fitted_readers(index);
        for place in representatives(&mut zone.places.clone(), trees) {
            for &way in costed.ways() {
                let targets = readers().flat_map(|reader| zones[reader.zone].nodes.iter().copied());
                search.run_from(&place.item, way, targets);
                for reader in readers() {
                    let trips = comparisons[reader.zone].seen_by_partner(way);
                    let share = place.weight * trips.shares[reader.column];
                    trips.flows.add_trips(&zones[reader.zone], search, reader.column, share);
                }
            }
        }
        observer.advance();
    }
}

/// The mean cost between two different places of a zone. With one place, it is to its road and back.
pub fn intrazonal_cost(search: &mut CostSearch, zone: &Zone) -> f64 {
    let different: f64 = zone.places.iter().map(|own| own.weight * (1.0 - own.weight)).sum();
    if different <= 0.0 {
        return (2.0 * zone.mean(|access| access.off_road)).max(zone.least_cost);
    }
    let off_road = |own: &Weighted<Access>| own.weight * (1.0 - own.weight) * own.item.off_road;
    let mut sum = 2.0 * zone.places.iter().map(off_road).sum::<f64>();
    for own in representatives(&mut zone.places.clone(), INTRAZONAL_SAMPLE) {
        let targets = zone.places.iter().flat_map(|place| place.item.nodes);
        search.run_from(&own.item, Forward, targets);
        sum += own.weight * zone.mean(|access| search.at(access));
    }
    (sum / different).max(zone.least_cost)
}
