//! Links a table of places to a network.
//!
//! Places in one face and one square of the map share a subgraph. A scene takes from it just what is
//! within the radius of its own place, so no place's answer depends on another. `crowds` share their ways round obstacles too,
//! which shows only in roundings and ties. The `solver` links one point, and `shapes` turns polygons and entrances into points.

#[cfg(test)]
mod crowd_tests;
mod crowds;
#[cfg(test)]
mod face_tests;
mod kerb;
mod middle;
mod outcome;
#[cfg(test)]
mod pruning_tests;
#[cfg(test)]
mod several_tests;
mod shapes;
mod siting;
mod solver;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod true_route_tests;
mod wall;
pub mod warnings;

use std::cell::OnceCell;

use geo::Coord;
pub use middle::middle;
pub use outcome::{Attachment, Dilations, Outcome, Status};
use rustc_hash::FxHashMap;
pub use shapes::{Place, entrances};
pub use siting::{Radius, Siting};
use solver::PlaceSolver;

use crate::crs::{LocalProjection, PlaceKey, Units};
use crate::geom::boxtree::Bounds;
use crate::model::ids::{ComponentId, FaceId, RowId};
use crate::model::link::Link;
use crate::model::location::{SegmentLocation, SubSegment};
use crate::model::options::Options;
use crate::network::{Barriers, Foot, Network, RoadUse};
use crate::obstacles::Obstacles;
use crate::solve::among_obstacles::FEW_CORNERS;
use crate::support::error::Result;
use crate::support::{interrupt, numeric};

/// The network, and the rules by which places are linked to it.
#[derive(Clone, Copy)]
pub struct Linker<'a> {
    pub network: &'a Network,
    pub radius: Radius,
    pub options: Options,
    pub obstacles: Option<&'a Obstacles>,
    pub barriers: Option<&'a Barriers<'a>>,
    pub units: Units,
    /// A place this near to its road is on it.
    pub tolerance: f64,
    /// Whether a place at the end of a row that is not linkable, such as its own link, is on the network.
    pub keeps_earlier_links: bool,
    /// Whether a place that obstacles leave no way out of is linked through as few as it takes.
    pub links_the_walled_in: bool,
    /// Whether a point on an obstacle's outline leaves on the outside. Otherwise it ignores that obstacle.
    pub leaves_doors_outside: bool,
    /// Whether fast paths are taken, which give the same links. The tests compare both ways.
    pub uses_fast_paths: bool,
    /// Ways that meet more corners than this are found on a mesh. It changes only the time.
    pub few_corners: usize,
    /// Road is pruned where more curves than this are within the radius. It too changes only the time.
    pub few_curves: usize,
    /// Whether every crowd shares its ways round obstacles, however little that pays. It too changes only the time.
    pub shares_all_ways: bool,
}

/// What places have in common that share a subgraph.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    /// The power of two of their radius.
    scale: i32,
    /// Their square of the map. It sorts before the face, so that groups which share searches come one after another.
    square: [i64; 2],
    component: ComponentId,
    face: FaceId,
}

#[derive(Clone, Copy)]
struct PendingPlace {
    group: Group,
    index: usize,
    p: Coord,
    radius: f64,
    nearest: SegmentLocation,
    is_on_main: bool,
    passed_over: Option<RowId>,
}

impl<'a> Linker<'a> {
    /// A linker with no obstacles, which follows the rules of `feedlink_network`.
    pub fn new(network: &'a Network, radius: Radius, options: Options) -> Self {
        Self {
            network,
            radius,
            options,
            obstacles: None,
            barriers: None,
            units: Units::METRES,
            tolerance: 0.0,
            keeps_earlier_links: false,
            links_the_walled_in: false,
            leaves_doors_outside: false,
            uses_fast_paths: true,
            few_corners: FEW_CORNERS,
            few_curves: 500,
            shares_all_ways: false,
        }
    }

    /// A linker with no obstacles or barriers yet, which follows the rules of the functions that take tables.
    pub fn for_tables(
        network: &'a Network,
        units: Units,
        tolerance: f64,
        options: Options,
    ) -> Self {
        Self {
            units,
            tolerance,
            keeps_earlier_links: true,
            links_the_walled_in: true,
            leaves_doors_outside: true,
            ..Self::new(network, Radius::Default(units), options)
        }
    }

    /// An outcome for each place. `advance` is called as each that has a point is done.
    pub fn link_all(&self, places: &[Option<Coord>], advance: impl Fn()) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::with_capacity(places.len());
        for index in 0..places.len() {
            interrupt::tick(index);
            outcomes.push(Outcome::unlinked(Status::NoGeometry));
        }
        if places.iter().all(Option::is_none) {
            return Ok(outcomes);
        }
        let earlier = self.earlier_links();
        let mut waiting = Vec::with_capacity(places.len());
        for (turn, (index, p)) in siting::sorted_by_grid_cell(places).into_iter().enumerate() {
            interrupt::tick_slow(turn);
            if let Some(outcome) = self.site(index, p, &earlier, &mut waiting) {
                outcomes[index] = outcome;
                advance();
            }
        }
        let all_in_the_way = OnceCell::new();
        let mut solver = PlaceSolver::new(self, &all_in_the_way);
        let mut finish = |place: &PendingPlace, outcome| {
            outcomes[place.index] = Outcome { passed_over: place.passed_over, ..outcome };
            advance();
        };
        if self.uses_fast_paths && self.obstacles.is_some() {
            waiting = self.link_crowds(&mut solver, waiting, &mut finish)?;
        }
        interrupt::sort_by(&mut waiting, |a, b| a.group.cmp(&b.group));
        for places in waiting.chunk_by(|a, b| a.group == b.group) {
            self.link_together(&mut solver, places, &mut finish)?;
        }
        Ok(outcomes)
    }

    /// Links some places of one face, on one subgraph.
    fn link_together(
        &self,
        solver: &mut PlaceSolver,
        places: &[PendingPlace],
        finish: &mut impl FnMut(&PendingPlace, Outcome),
    ) -> Result<()> {
        solver.fill(self.road_round(places));
        for place in places {
            interrupt::poll();
            let mut outcome = solver.link(place)?;
            if let Some(side) = self.network.graph.driving_side {
                let links = outcome.links.iter_mut();
                links.for_each(|at| kerb::move_to_kerb(self.network, at, side, self.tolerance));
            }
            finish(place, outcome);
        }
        Ok(())
    }

    /// The road that some places of one face have within their radii, and a little more.
    fn road_round(&self, places: &[PendingPlace]) -> Vec<SubSegment> {
        let (network, group) = (self.network, places[0].group);
        let areas = places.iter().map(|place| network.map().area_round(place.p, place.radius));
        let area = areas.fold(Bounds::EMPTY, |all, own| all.union(&own));
        network.road_on(&[group.face], group.component, |bounds| bounds.meets(&area))
    }

    /// The tips of usable rows that are not linkable.
    fn earlier_links(&self) -> FxHashMap<PlaceKey, SegmentLocation> {
        let (graph, mut tips) = (&self.network.graph, FxHashMap::default());
        for (turn, section) in
            graph.sections.iter().enumerate().take_while(|_| self.keeps_earlier_links)
        {
            interrupt::tick(turn);
            if matches!(graph.road_use(section), RoadUse::RoutesOnly | RoadUse::Connector)
                && section.component != ComponentId::UNUSABLE
            {
                for (tip, vertex) in section.tips().into_iter().flatten().zip(section.vertices) {
                    tips.entry(graph.metric.key(graph.lines.coords[vertex as usize]))
                        .or_insert(tip);
                }
            }
        }
        tips
    }

    /// The outcome for a place that needs no link or can have none. Any other is left `waiting`.
    fn site(
        &self,
        index: usize,
        p: Coord,
        earlier: &FxHashMap<PlaceKey, SegmentLocation>,
        waiting: &mut Vec<PendingPlace>,
    ) -> Option<Outcome> {
        let (network, graph) = (self.network, &self.network.graph);
        let projection = LocalProjection::new(graph.metric, p);
        let at =
            |location| Attachment::new(graph, &projection, location, Link::straight(p, p, 0.0));
        let Siting { radius, nearest, under, passed_over } = self.siting(&projection);
        // An earlier link counts only if it leads to as much road as a new one would.
        let rank = |location: SegmentLocation| {
            Some(graph.component_of(location.segment)).filter(|&own| !network.is_main(own))
        };
        let leads_on =
            |&tip: &SegmentLocation| nearest.is_none_or(|foot| rank(tip) <= rank(foot.location));
        if let Some(location) =
            under.or_else(|| earlier.get(&graph.metric.key(p)).copied().filter(leads_on))
        {
            return Some(Outcome::on_network(at(location)));
        }
        if let Some(foot) =
            nearest.filter(|foot| self.tolerance > 0.0 && foot.distance <= self.tolerance)
        {
            let end = graph.lines.place(&projection, foot.location);
            return Some(Outcome::on_network(Attachment { end, ..at(foot.location) }));
        }
        let Some(foot) = nearest else {
            return Some(Outcome { passed_over, ..Outcome::unlinked(Status::OutOfReach) });
        };
        let (foot, radius) = self.on_own_side(&projection, foot).unwrap_or((foot, radius));
        let (component, map) =
            (graph.component_of(foot.location.segment), &network.map().projection);
        let (point, scale) = (map.map(p), radius.log2().round());
        let square =
            [point.x, point.y].map(|value| (value / map.cell_size(scale.exp2())).floor() as i64);
        let face = network.face_at(point, foot.location);
        let group = Group { component, face, scale: scale as i32, square };
        waiting.push(PendingPlace {
            group,
            index,
            p,
            radius,
            nearest: foot.location,
            is_on_main: network.is_main(component),
            passed_over,
        });
        None
    }

    /// In a piece of a network, the two sides of a barrier may not meet. This gives the nearest road on a place's own
    /// side, with a radius for it, if that is another main component than the `nearest` of all.
    fn on_own_side(&self, from: &LocalProjection, nearest: Foot) -> Option<(Foot, f64)> {
        let (network, metre) = (self.network, self.units.per_metre(from.source));
        let barriers = self.barriers.filter(|_| network.main_components.len() > 1)?;
        let own = barriers.nearest_in_sight(network, from, nearest, metre);
        let component = |foot: Foot| network.graph.component_of(foot.location.segment);
        (component(own) != component(nearest) && own.distance <= self.options.longest_link())
            .then(|| (own, numeric::default_radius(metre, own.distance)))
    }

    fn siting(&self, from: &LocalProjection) -> Siting {
        Siting::within(self.network, from, self.radius, self.reach(from))
    }

    /// How far from the road a place may be, unless a radius is given.
    fn reach(&self, from: &LocalProjection) -> f64 {
        let usual = numeric::REACH_METRES * self.units.per_metre(from.source);
        usual.max(self.options.max_length.unwrap_or(0.0)).min(from.reach())
    }
}
