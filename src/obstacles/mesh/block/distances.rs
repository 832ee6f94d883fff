//! The shortest ways to a block's corners from a few neighbouring places at once, each in a lane of one vector.
//!
//! A queue would cost several times as much as the sums. So the corners are taken in order of their straight distance from the
//! places, which is nearly the order of their ways, and those whose ways have changed are swept again. Only the corners in a
//! disc are taken. A way that leaves the disc is longer than its lane's *horizon*, so all shorter ones are known.

use std::hint::select_unpredictable;

use geo::Coord;

use super::sight_graph::{Sight, SightGraph};
use crate::geom::{clamp, norm};
use crate::support::interrupt;
use crate::support::simd;

/// The most places of a batch.
pub const BATCH_PLACES: usize = simd::WIDEST;

/// The disc is swept until nothing changes before its radius grows by this factor, so that few corrections spread far.
const DISC_GROWTH: f64 = 2.0;

/// The disc grows by at least this factor, since each sweep looks through all of it.
const LEAST_GROWTH: f64 = 1.1;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f64; BATCH_PLACES]);

#[derive(Default)]
pub struct Distances {
    /// For each corner: the shortest ways so far, the sources that they come from, and whether they are yet to be passed on.
    distances: Vec<Lanes>,
    parents: Vec<[u32; BATCH_PLACES]>,
    has_changed: Vec<bool>,
    centre: Coord,
    /// Each corner with the ring round the centre that it is in, from the inside out.
    order: Vec<(u32, u32)>,
    ring_width: f64,
    /// How many rings and corners are in the disc.
    rings: u32,
    in_disc: usize,
}

impl Distances {
    /// Starts on places round a `centre`.
    pub fn start(&mut self, graph: &SightGraph, centre: Coord) {
        let corners = graph.corners.len();
        self.distances.clear();
        interrupt::grow(&mut self.distances, corners, Lanes([f64::INFINITY; BATCH_PLACES]));
        self.parents.resize(corners, [0; BATCH_PLACES]);
        self.has_changed = vec![false; corners];
        self.ring_width = graph.size / (corners + 1) as f64;
        let ring_of =
            |at: Coord| ((norm(at - centre) / self.ring_width) as u32).min(corners as u32);
        let rings = graph.corners.iter().map(|corner| ring_of(corner.at));
        let order = Vec::from_iter((0..).zip(rings));
        self.order = interrupt::sorted_by_index(order, corners + 1, |&(_, ring)| ring);
        (self.centre, self.rings, self.in_disc) = (centre, 0, 0);
    }

    /// Takes in a way from a source that is not in the graph.
    pub fn offer(&mut self, lane: usize, corner: u32, distance: f64, from: u32) {
        let (corner, known) = (corner as usize, &mut self.distances[corner as usize].0[lane]);
        if distance < *known {
            (*known, self.parents[corner][lane], self.has_changed[corner]) = (distance, from, true);
        }
    }

    /// The length of the way to a corner, if that is within the horizon.
    #[inline(always)]
    pub fn to(&self, lane: usize, corner: u32) -> f64 {
        self.distances[corner as usize].0[lane]
    }

    #[inline(always)]
    pub fn parent_of(&self, lane: usize, corner: u32) -> u32 {
        self.parents[corner as usize][lane]
    }

    /// Moves the horizon of `p` past a distance, and returns it.
    pub fn spread_past(&mut self, graph: &SightGraph, p: Coord, reach: f64) -> f64 {
        let aside = norm(p - self.centre);
        while self.in_disc < self.order.len() {
            let (rings, horizon) =
                (f64::from(self.rings), f64::from(self.rings) * self.ring_width - aside);
            if horizon > reach {
                return horizon;
            }
            let wanted =
                clamp((reach + aside) / self.ring_width, LEAST_GROWTH * rings, DISC_GROWTH * rings);
            self.rings = wanted as u32 + 1;
            self.in_disc = self.order.partition_point(|&(_, ring)| ring < self.rings);
            // Without an inward sweep, a way that comes back along a fence would gain one corner in each.
            for is_inward in [false, false, false, true].into_iter().cycle() {
                interrupt::poll();
                let has_moved = simd::widest(
                    #[inline(always)]
                    || self.sweep(graph, is_inward),
                );
                if !has_moved {
                    break;
                }
            }
        }
        f64::INFINITY
    }

    /// Passes on the ways that have changed in the disc, and returns whether there were any.
    #[inline(always)]
    fn sweep(&mut self, graph: &SightGraph, is_inward: bool) -> bool {
        let count = self.distances.len();
        let (distances, parents) = (&mut self.distances[..], &mut self.parents[..count]);
        let (has_changed, least_gain, mut taken) =
            (&mut self.has_changed[..count], graph.clearance, 0);
        for turn in 0..self.in_disc {
            let (corner, _) = self.order[if is_inward { self.in_disc - 1 - turn } else { turn }];
            if !std::mem::take(&mut has_changed[corner as usize]) {
                continue;
            }
            taken += 1;
            interrupt::tick(taken);
            let Lanes(here) = distances[corner as usize];
            for &Sight { length, to } in graph.sights_of(corner) {
                let to = to as usize;
                has_changed[to] |= shorten(
                    &mut distances[to].0,
                    &mut parents[to],
                    (here, corner),
                    length,
                    least_gain,
                );
            }
        }
        taken > 0
    }
}

/// Takes in the shorter of the ways that go on from a corner by a `length`, and returns whether any gains enough to be passed on.
#[inline(always)]
fn shorten(
    distances: &mut [f64; BATCH_PLACES],
    parents: &mut [u32; BATCH_PLACES],
    (here, corner): ([f64; BATCH_PLACES], u32),
    length: f64,
    least_gain: f64,
) -> bool {
    let (known, before, mut is_shorter) = (*distances, *parents, false);
    for lane in 0..BATCH_PLACES {
        let (way, gains) = (here[lane] + length, here[lane] + length < known[lane]);
        distances[lane] = select_unpredictable(gains, way, known[lane]);
        parents[lane] = select_unpredictable(gains, corner, before[lane]);
        is_shorter |= here[lane] + (length + least_gain) < known[lane];
    }
    is_shorter
}
