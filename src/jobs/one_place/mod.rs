//! Links one place by reading only the road near it.
//!
//! The rows that are nearest to the place are read, and linked to as if they were the whole table. That covers a `disc`
//! whose size follows the density of the roads. If the outcome could depend on road beyond it (`doubt`), four times as
//! many rows are read, and so on. What all attempts cost is within a third of what the last one does.

mod disc;
mod doubt;
#[cfg(test)]
mod tests;

pub use disc::Disc;
use doubt::{Needs, Trial};
use geo::Coord;

use super::places::{Linker, Outcome, Place};
use crate::crs::{LocalProjection, Metric, Units};
use crate::geom::boxtree::Bounds;
use crate::model::options::Options;
use crate::network::{Rim, Roads, TableNetwork};
use crate::obstacles::Obstacles;
use crate::support::error::Result;
use crate::support::numeric;

/// The rows of the first attempt. Fewer would more often need a second, and save nothing.
const FIRST_ROWS: usize = 40;

/// Once this many rows are read, routes and components are taken as they are seen.
const MOST_ROWS_FOR_ROUTES: usize = 64 * FIRST_ROWS;

/// Once this many are, more are read only to find the nearest road.
const MOST_ROWS: usize = 1024 * FIRST_ROWS;

/// The tables round a place.
pub trait Surroundings {
    /// The roads among the `count` rows that are nearest to a point, with any that tie. With them comes the distance
    /// of the last row as the index measures it, unless they are the whole table.
    fn roads(&mut self, centre: Coord, count: usize) -> Result<(Roads, Option<f64>)>;

    /// The obstacles whose boxes meet this one; `None` if there is no table of them.
    fn obstacles(&mut self, area: Bounds) -> Result<Option<Obstacles>>;
}

pub struct PlaceSearch {
    pub metric: Metric,
    pub units: Units,
    /// Any point of the table of edges.
    pub known_point: Coord,
    pub options: Options,
}

impl PlaceSearch {
    /// The outcome for a place that has a geometry, and the roads that its links name.
    pub fn link(
        &self,
        place: &Place,
        tables: &mut dyn Surroundings,
    ) -> Result<(TableNetwork, Outcome)> {
        let centre = place.points().next().expect("it has a geometry");
        let (mut disc, metre) =
            (Disc::at(centre, self.metric, self.known_point), self.units.per_metre(centre));
        let extent =
            place.points().map(|point| self.metric.distance(centre, point)).fold(0.0, f64::max);
        let mut obstacles = NearObstacles { centre, extent, distance: 0.0, found: None };
        let mut count = FIRST_ROWS;
        loop {
            let (rows, radius) = tables.roads(disc.centre, count)?;
            disc.radius = radius.unwrap_or(f64::INFINITY);
            let mut roads = TableNetwork::new(rows, (self.metric, self.units), None, "edges")?;
            let rim = Rim::of(&roads.network.graph, |point| radius.is_none() || disc.holds(point));
            let mains = rim.main_components(&roads.network.graph, metre);
            let lacks_main = mains.is_empty();
            if !lacks_main {
                roads.network.main_components = mains;
            }
            let needs_of = |outcome: &Outcome| {
                let (network, options, rim) = (&roads.network, &self.options, &rim);
                let has_entrances = matches!(place, Place::Entrances(_));
                Trial { network, rim, outcome, options, centre, extent, has_entrances, metre }
                    .needs()
            };
            let (outcome, needs) = self.link_on(&roads, place, &mut obstacles, tables, needs_of)?;
            let horizon = if lacks_main { numeric::REACH_METRES * metre } else { needs.horizon };
            let wanted = match count {
                ..MOST_ROWS_FOR_ROUTES => needs.nearest.max(horizon).max(needs.routes),
                MOST_ROWS_FOR_ROUTES..MOST_ROWS => needs.nearest.max(horizon),
                _ => needs.nearest,
            };
            if radius.is_none() || extent + wanted < disc.clear() {
                return Ok((roads, outcome));
            }
            count *= 4;
        }
    }

    /// Reads obstacles as far as the links turn out to need them.
    fn link_on(
        &self,
        roads: &TableNetwork,
        place: &Place,
        obstacles: &mut NearObstacles,
        tables: &mut dyn Surroundings,
        needs_of: impl Fn(&Outcome) -> Needs,
    ) -> Result<(Outcome, Needs)> {
        let (barriers, metre) = (roads.barriers(), self.units.per_metre(obstacles.centre));
        loop {
            let linker = Linker {
                obstacles: obstacles.found.as_ref(),
                barriers: barriers.as_ref(),
                ..Linker::for_tables(&roads.network, self.units, roads.tolerance, self.options)
            };
            let mut outcome = linker.link_places(std::slice::from_ref(place), || ())?.remove(0);
            outcome.mark_if_diverted();
            let needs = needs_of(&outcome);
            let wanted = needs.horizon.max(numeric::default_radius(metre, needs.nearest));
            if needs.horizon <= obstacles.distance
                || !obstacles.read(wanted, self.metric, tables)?
            {
                return Ok((outcome, needs));
            }
        }
    }
}

/// The obstacles within a distance of a place.
struct NearObstacles {
    centre: Coord,
    extent: f64,
    distance: f64,
    found: Option<Obstacles>,
}

impl NearObstacles {
    /// Returns whether there is a table of them.
    fn read(
        &mut self,
        distance: f64,
        metric: Metric,
        tables: &mut dyn Surroundings,
    ) -> Result<bool> {
        let area = Bounds::of([Coord::zero()]).grown(self.extent + distance);
        let boxes = LocalProjection::new(metric, self.centre).boxes_round(&area);
        self.found =
            tables.obstacles(boxes.iter().fold(Bounds::EMPTY, |all, own| all.union(own)))?;
        self.distance = if self.found.is_some() { distance } else { f64::INFINITY };
        Ok(self.found.is_some())
    }
}
