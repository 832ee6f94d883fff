//! Which zones each zone is compared with, and how much each comparison counts.

use geo::Coord;

use super::zone::Zone;
use crate::crs::LocalProjection;
use crate::geom::cells::{Weighted, representatives};
use crate::geom::dot;
use crate::network::Graph;
use crate::support::interrupt;

/// Errors are largest between neighbours, so all of these are partners.
const NEIGHBOURS: usize = 24;

/// Farther zones lie in few directions, so a few can stand for them.
const DELEGATES: usize = 48;

/// Up to this many zones, and this many times the nodes, errors are measured on all pairs.
const ALL_PAIRS_ZONES: usize = 300;
const ALL_PAIRS_WORK: usize = 3_000_000;

/// Beside the mean over all zones, the fit gives this weight to the mean over the nearest four,
/// between which most trips are.
const NEAREST: usize = 4;
const NEAREST_WEIGHT: f64 = 0.06;

#[derive(Debug, Clone, Copy)]
pub struct Partner {
    pub zone: usize,
    /// The share of all other zones that it stands for.
    pub share: f64,
    /// What it counts for in the fit. Those that count come first.
    pub weight: f64,
}

/// A zone that has another as a partner, and at which place among its own.
#[derive(Debug, Clone, Copy)]
pub struct Reader {
    pub zone: usize,
    pub column: usize,
}

/// Both are for each zone.
pub struct Partners {
    pub own: Vec<Vec<Partner>>,
    pub readers: Vec<Vec<Reader>>,
}

impl Partners {
    pub fn of(zones: &[Zone], graph: &Graph) -> Self {
        let plane = LocalProjection::new(graph.metric, zones[0].centre);
        let centres: Vec<Coord> = zones.iter().map(|zone| plane.project(zone.centre)).collect();
        let all: Vec<usize> = (0..zones.len()).collect();
        let mut points: Vec<_> =
            all.iter().map(|&item| Weighted { at: centres[item], weight: 1.0, item }).collect();
        let delegates: Vec<usize> =
            representatives(&mut points, DELEGATES).iter().map(|delegate| delegate.item).collect();
        let delegate_of: Vec<usize> =
            all.iter().map(|&zone| nearest(&centres, zone, delegates.clone(), 1)[0]).collect();

        let count = if zones.len() <= NEIGHBOURS + DELEGATES { zones.len() } else { NEIGHBOURS };
        let mut own: Vec<Vec<Partner>> = Vec::with_capacity(zones.len());
        for zone in 0..zones.len() {
            interrupt::poll();
            let neighbours =
                nearest(&centres, zone, [&all[..zone], &all[zone + 1..]].concat(), count);
            own.push(with_delegates(zone, neighbours, &delegate_of));
        }
        favour_the_nearest(&mut own);
        if zones.len() <= ALL_PAIRS_ZONES && zones.len() * graph.nodes() <= ALL_PAIRS_WORK {
            own.iter_mut()
                .enumerate()
                .for_each(|(zone, partners)| add_the_rest(zone, zones.len(), partners));
        }

        let mut readers = vec![Vec::new(); zones.len()];
        for (zone, partners) in own.iter().enumerate() {
            partners
                .iter()
                .enumerate()
                .for_each(|(column, partner)| readers[partner.zone].push(Reader { zone, column }));
        }
        Self { own, readers }
    }

    pub fn column_of(&self, zone: usize, partner: usize) -> Option<usize> {
        self.own[zone].iter().position(|other| other.zone == partner)
    }
}

/// Those of `others` that are nearest to a zone, in order.
fn nearest(centres: &[Coord], zone: usize, mut others: Vec<usize>, count: usize) -> Vec<usize> {
    let distance =
        |other: usize| dot(centres[other] - centres[zone], centres[other] - centres[zone]);
    let order = |a: &usize, b: &usize| distance(*a).total_cmp(&distance(*b)).then(a.cmp(b));
    if count < others.len() {
        others.select_nth_unstable_by(count, order);
        others.truncate(count);
    }
    others.sort_unstable_by(order);
    others
}

/// The neighbours stand for themselves, and each other zone is stood for by its delegate. If that is a
/// neighbour, whose errors are larger, the remaining delegates make up for it.
fn with_delegates(zone: usize, neighbours: Vec<usize>, delegate_of: &[usize]) -> Vec<Partner> {
    let (mut members, share) = (vec![0; delegate_of.len()], 1.0 / (delegate_of.len() - 1) as f64);
    delegate_of.iter().for_each(|&delegate| members[delegate] += 1);
    let near = || neighbours.iter().copied().chain([zone]);
    near().for_each(|other| members[delegate_of[other]] -= 1);
    near().for_each(|other| members[other] = 0);
    let scale =
        (delegate_of.len() - 1 - neighbours.len()) as f64 / f64::from(members.iter().sum::<u32>());
    let delegates = members
        .iter()
        .enumerate()
        .filter(|(_, count)| **count > 0)
        .map(|(delegate, &count)| (delegate, share * scale * f64::from(count)));
    neighbours
        .iter()
        .map(|&other| (other, share))
        .chain(delegates)
        .map(|(zone, share)| Partner { zone, share, weight: share })
        .collect()
}

/// The fit gains nothing from them, but the error is then no estimate.
fn add_the_rest(zone: usize, count: usize, partners: &mut Vec<Partner>) {
    let is_new =
        |other: &usize| *other != zone && partners.iter().all(|partner| partner.zone != *other);
    let rest: Vec<usize> = (0..count).filter(is_new).collect();
    partners.extend(rest.into_iter().map(|zone| Partner { zone, share: 0.0, weight: 0.0 }));
    partners.iter_mut().for_each(|partner| partner.share = 1.0 / (count - 1) as f64);
}

/// A pair counts for both its zones.
fn favour_the_nearest(own: &mut [Vec<Partner>]) {
    for zone in 0..own.len() {
        for column in 0..own[zone].len().min(NEAREST) {
            let (other, extra) = (own[zone][column].zone, 0.5 * NEAREST_WEIGHT / NEAREST as f64);
            own[zone][column].weight += extra;
            own[other]
                .iter_mut()
                .filter(|partner| partner.zone == zone)
                .for_each(|partner| partner.weight += extra);
        }
    }
}
