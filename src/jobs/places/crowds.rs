//! *Crowds*: many places of one face that are near each other. Among obstacles they may share their ways round.

use geo::Coord;

use super::solver::PlaceSolver;
use super::{Linker, Outcome, PendingPlace};
use crate::crs::{LocalProjection, Metric};
use crate::geom::boxtree::Bounds;
use crate::geom::norm;
use crate::obstacles::{BATCH_PLACES, Budget, Crowd};
use crate::support::error::Result;
use crate::support::interrupt;

/// A crowd is halved while it is wider than this many times its median radius, since its far sides share nothing.
const MOST_RADII: f64 = 8.0;

/// A radius of more than this many times the median is left to its place alone. From the middle of a square it is 3.4.
const MOST_SHARED_RADIUS: f64 = 4.0;

/// Fewer places than this are no crowd.
const FEWEST: usize = 32;

/// So many places of a crowd find their own ways, to show what that costs.
const TRIED: usize = 8;

/// So many of the others share a subgraph.
const ON_ONE_SUBGRAPH: usize = 8 * BATCH_PLACES;

impl Linker<'_> {
    /// Links the crowds that gain by sharing their ways, and a few places of each other one. Returns the places that are left.
    pub(super) fn link_crowds(
        &self,
        solver: &mut PlaceSolver,
        places: Vec<PendingPlace>,
        finish: &mut impl FnMut(&PendingPlace, Outcome),
    ) -> Result<Vec<PendingPlace>> {
        let metric = self.network.graph.metric;
        let (crowds, mut left) =
            gather(places, metric, if self.shares_all_ways { 2 } else { FEWEST });
        for mut places in crowds {
            sort_into_batches(&mut places, metric);
            let (steps_each, ignored) = self.try_some(solver, &mut places, finish)?;
            sort_into_batches(&mut places, metric);
            let budget = Budget::of(
                places.len(),
                if self.shares_all_ways { f64::INFINITY } else { steps_each },
            );
            if budget.is_some_and(|budget| {
                solver.among().enter_block(self.crowd_of(&places, ignored), budget)
            }) {
                for some in places.chunks(ON_ONE_SUBGRAPH) {
                    self.link_together(solver, some, finish)?;
                }
                solver.among().leave_block();
            } else {
                left.append(&mut places);
            }
        }
        Ok(left)
    }

    /// Takes a few places from all over a crowd, and links them. Returns the steps that each took on average, and the owners
    /// of the obstacles that most of them ignored.
    fn try_some(
        &self,
        solver: &mut PlaceSolver,
        places: &mut Vec<PendingPlace>,
        finish: &mut impl FnMut(&PendingPlace, Outcome),
    ) -> Result<(f64, Vec<u32>)> {
        let tried = TRIED.min(places.len() / 2);
        let (stride, steps_before, mut ignored) =
            (places.len() / tried, solver.among().steps(), Vec::new());
        for turn in (0..tried).rev() {
            let place = places.remove(turn * stride + stride / 2);
            self.link_together(solver, &[place], finish)?;
            let from = LocalProjection::new(self.network.graph.metric, self.start_of(&place));
            ignored.extend(solver.among().owners_ignored_at(&from));
        }
        ignored.sort_unstable();
        let by_most = ignored.chunk_by(u32::eq).filter(|same| 2 * same.len() > tried.max(2));
        let steps = (solver.among().steps() - steps_before) as f64;
        Ok((steps / tried as f64, by_most.map(|same| same[0]).collect()))
    }

    fn start_of(&self, place: &PendingPlace) -> Coord {
        self.outside_door(place).unwrap_or(place.p)
    }

    fn crowd_of(&self, places: &[PendingPlace], ignored: Vec<u32>) -> Crowd {
        let largest = places.iter().map(|place| place.radius).fold(0.0, f64::max);
        let radius = largest.min(MOST_SHARED_RADIUS * median_radius(places));
        let within = Vec::from_iter(
            places.iter().map(|&place| PendingPlace { radius: place.radius.min(radius), ..place }),
        );
        let mut segments =
            Vec::from_iter(self.road_round(&within).into_iter().map(|road| road.segment));
        segments.dedup();
        let ends = |segment: u32| {
            [0, 1].map(|end| self.network.graph.lines.coords[segment as usize + end])
        };
        let start = |(turn, place): (usize, &PendingPlace)| {
            interrupt::tick_slow(turn);
            self.start_of(place)
        };
        Crowd {
            places: places.iter().enumerate().map(start).collect(),
            segments: segments.into_iter().map(|segment| (segment, ends(segment))).collect(),
            radius,
            ignored,
        }
    }
}

/// The crowds of at least `fewest` places, and the other places.
fn gather(
    mut places: Vec<PendingPlace>,
    metric: Metric,
    fewest: usize,
) -> (Vec<Vec<PendingPlace>>, Vec<PendingPlace>) {
    let face_of = |place: &PendingPlace| (place.group.component, place.group.face);
    interrupt::sort_by(&mut places, |a, b| face_of(a).cmp(&face_of(b)));
    let (mut crowds, mut others) = (Vec::new(), Vec::new());
    let mut parts = Vec::from_iter(places.chunk_by_mut(|a, b| face_of(a) == face_of(b)));
    while let Some(part) = parts.pop() {
        interrupt::tick_slow(parts.len());
        if part.len() < fewest {
            others.extend_from_slice(part);
        } else if part.len() > BATCH_PLACES
            && norm(size_of(part, metric)) > MOST_RADII * median_radius(part)
        {
            parts.extend(halves(part, metric));
        } else {
            crowds.push(part.to_vec());
        }
    }
    (crowds, others)
}

/// Puts places in batches of near neighbours, in an order that does not depend on the one they came in.
fn sort_into_batches(places: &mut [PendingPlace], metric: Metric) {
    if places.len() > BATCH_PLACES {
        halves(places, metric).into_iter().for_each(|half| sort_into_batches(half, metric));
    } else {
        places.sort_unstable_by(|a, b| by_x(a.p, b.p));
    }
}

fn median_radius(places: &[PendingPlace]) -> f64 {
    let mut radii = Vec::from_iter(places.iter().map(|place| place.radius));
    *radii.select_nth_unstable_by(places.len() / 2, f64::total_cmp).1
}

/// The width and height of the box round some places, on the ground.
fn size_of(places: &[PendingPlace], metric: Metric) -> Coord {
    let Bounds { min, max } =
        Bounds::of(places.iter().map(|place| metric.beside(places[0].p, place.p)));
    LocalProjection::new(metric, min).offset(max)
}

/// Cuts more than one batch of places across their longer side, with whole batches in the first half.
fn halves(places: &mut [PendingPlace], metric: Metric) -> [&mut [PendingPlace]; 2] {
    interrupt::poll();
    let (size, half) = (size_of(places, metric), (places.len() / 2).next_multiple_of(BATCH_PLACES));
    let key = |&PendingPlace { p, .. }: &PendingPlace| {
        if size.x > size.y { p } else { Coord { x: p.y, y: p.x } }
    };
    places.select_nth_unstable_by(half, |a, b| by_x(key(a), key(b)));
    places.split_at_mut(half).into()
}

fn by_x(a: Coord, b: Coord) -> std::cmp::Ordering {
    a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y))
}
