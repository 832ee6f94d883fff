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

#[derive(Debug, Clone, Copy)]
pub struct Partner {
    pub zone: usize,
    /// The share of all other zones that it stands for.
    pub share: f64,
    /// The size of all those zones, or zero if it only measures the error. Such partners come last.
    pub size: f64,
}

impl Partner {
    /// Whether the fit takes it into account.
    pub fn counts(&self) -> bool {
        self.size > 0.0
    }
}

/// A zone that has another as a partner, and at which place among its own.
#[derive(Debug, Clone, Copy)]
pub struct Reader {
    pub zone: usize,
    pub column: usize,
    /// Whether that partner counts in its fit.
    pub counts: bool,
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
            own.push(with_delegates(zones, zone, neighbours, &delegate_of));
        }
        if zones.len() <= ALL_PAIRS_ZONES && zones.len() * graph.nodes() <= ALL_PAIRS_WORK {
            own.iter_mut()
                .enumerate()
                .for_each(|(zone, partners)| add_the_rest(zone, zones.len(), partners));
        }

        let mut readers = vec![Vec::new(); zones.len()];
        for (zone, partners) in own.iter().enumerate() {
            partners.iter().enumerate().for_each(|(column, partner)| {
                readers[partner.zone].push(Reader { zone, column, counts: partner.counts() })
            });
        }
        Self { own, readers }
    }

    /// The zones that are fitted against this one.
    pub fn fitted_readers(&self, zone: usize) -> impl Iterator<Item = &Reader> {
        self.readers[zone].iter().filter(|reader| reader.counts)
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
fn with_delegates(
    zones: &[Zone],
    zone: usize,
    neighbours: Vec<usize>,
    delegate_of: &[usize],
) -> Vec<Partner> {
    let share = 1.0 / (zones.len() - 1) as f64;
    let mut is_far = vec![true; zones.len()];
    neighbours.iter().chain([&zone]).for_each(|&near| is_far[near] = false);
    let mut delegates: Vec<_> =
        (0..zones.len()).map(|zone| Partner { zone, share: 0.0, size: 0.0 }).collect();
    for far in (0..zones.len()).filter(|&other| is_far[other]) {
        delegates[delegate_of[far]].share += share;
        delegates[delegate_of[far]].size += zones[far].size;
    }
    delegates.retain(|delegate| is_far[delegate.zone] && delegate.counts());
    let scale = (1.0 - share * neighbours.len() as f64)
        / delegates.iter().map(|delegate| delegate.share).sum::<f64>();
    let scaled =
        |Partner { zone, share, size }| Partner { zone, share: share * scale, size: size * scale };
    let neighbour = |zone: usize| Partner { zone, share, size: zones[zone].size };
    let mut partners: Vec<_> = neighbours.into_iter().map(neighbour).collect();
    partners.extend(delegates.into_iter().map(scaled));
    partners
}

/// The fit gains nothing from them, but the error is then no estimate.
fn add_the_rest(zone: usize, count: usize, partners: &mut Vec<Partner>) {
    let is_new =
        |other: &usize| *other != zone && partners.iter().all(|partner| partner.zone != *other);
    let rest: Vec<usize> = (0..count).filter(is_new).collect();
    partners.extend(rest.into_iter().map(|zone| Partner { zone, share: 0.0, size: 0.0 }));
    partners.iter_mut().for_each(|partner| partner.share = 1.0 / (count - 1) as f64);
}
