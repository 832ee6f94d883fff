//! Links a table of places to a network.
//!
//! Places in one face and one square of the map share a subgraph. A scene takes from it just what is
//! within the radius of its own place, so no place's answer depends on another.

#[cfg(test)]
mod face_tests;
mod middle;
mod outcome;
#[cfg(test)]
mod pruning_tests;
#[cfg(test)]
mod several_tests;
mod siting;
#[cfg(test)]
mod tests;

use geo::Coord;
pub use middle::middle;
pub use outcome::{Attachment, Dilations, Outcome, Status};
use rustc_hash::FxHashMap;
pub use siting::{Radius, Siting};
use smallvec::SmallVec;

use crate::crs::{LocalProjection, PlaceKey};
use crate::geom::boxtree::Bounds;
use crate::model::ids::{ComponentId, FaceId, RowId};
use crate::model::link::Link;
use crate::model::location::SegmentLocation;
use crate::model::options::Options;
use crate::model::scene::Scene;
use crate::network::{Network, RoadUse, Subgraph};
use crate::obstacles::Obstacles;
use crate::solve::among_obstacles::{FEW_CORNERS, ObstacleSolver};
use crate::solve::search::{self, PlaceScene, SceneSolution, SharedScene, SolvedScene};
use crate::support::error::Result;
use crate::support::interrupt;

const ROAD: &str = "the road within radius";

/// The network, and the rules by which places are linked to it.
pub struct Linker<'a> {
    pub network: &'a Network,
    pub radius: Radius,
    pub options: Options,
    pub obstacles: Option<&'a Obstacles>,
    /// A place this near to its road is on it.
    pub tolerance: f64,
    /// Whether a place at the end of a row that is not linkable, such as its own link, is on the network.
    pub keeps_earlier_links: bool,
    /// Whether a place that obstacles leave no way out of is linked as if there were none.
    pub links_the_walled_in: bool,
    /// Whether fast paths are taken, which give the same links. The tests compare both ways.
    pub uses_fast_paths: bool,
    /// Ways that meet more corners than this are found on a mesh. It changes only the time.
    pub few_corners: usize,
    /// Road is pruned where more curves than this are within the radius. It too changes only the time.
    pub few_curves: usize,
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

struct PendingPlace {
    group: Group,
    index: usize,
    p: Coord,
    radius: f64,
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
            tolerance: 0.0,
            keeps_earlier_links: false,
            links_the_walled_in: false,
            uses_fast_paths: true,
            few_corners: FEW_CORNERS,
            few_curves: 500,
        }
    }

    /// An outcome for each place. `advance` is called as each is done.
    pub fn link_all(&self, places: &[Option<Coord>], advance: impl Fn()) -> Result<Vec<Outcome>> {
        let (network, earlier) = (self.network, self.earlier_links());
        let mut outcomes = Vec::with_capacity(places.len());
        for (index, place) in places.iter().enumerate() {
            interrupt::tick(index);
            outcomes.push(Outcome::unlinked(Status::NoGeometry));
            if place.is_none() {
                advance();
            }
        }
        let mut waiting = Vec::with_capacity(places.len());
        for (turn, (index, p)) in siting::sorted_by_grid_cell(places).into_iter().enumerate() {
            interrupt::tick_slow(turn);
            if let Some(outcome) = self.site(index, p, &earlier, &mut waiting) {
                outcomes[index] = outcome;
                advance();
            }
        }
        interrupt::sort_by(&mut waiting, |a, b| a.group.cmp(&b.group));
        let (mut subgraph, mut shared) =
            (Subgraph::new(&network.graph), SharedScene::new(self.few_curves));
        let mut among_obstacles = self.obstacles.map(|obstacles| match self.uses_fast_paths {
            true => ObstacleSolver::new(obstacles, network.graph.metric)
                .with_few_corners(self.few_corners),
            false => ObstacleSolver::plain(obstacles),
        });
        for places in waiting.chunk_by(|a, b| a.group == b.group) {
            let areas = places.iter().map(|place| network.map().area_round(place.p, place.radius));
            let (area, group) =
                (areas.fold(Bounds::EMPTY, |all, own| all.union(&own)), places[0].group);
            subgraph.fill(
                network.road_on(&[group.face], group.component, |bounds| bounds.meets(&area)),
            );
            if self.shares_scenes() {
                shared.fill(&subgraph);
            }
            for place in places {
                interrupt::poll();
                let outcome = self.link(&subgraph, &mut shared, among_obstacles.as_mut(), place)?;
                outcomes[place.index] = Outcome { passed_over: place.passed_over, ..outcome };
                advance();
            }
        }
        Ok(outcomes)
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
        let Siting { radius, nearest, under, passed_over } =
            Siting::of(network, &projection, self.radius);
        if let Some(location) = under.or_else(|| earlier.get(&graph.metric.key(p)).copied()) {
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
        let (component, map) =
            (graph.component_of(foot.location.segment), &network.map().projection);
        let (point, scale) = (map.map(p), radius.log2().round());
        let square =
            [point.x, point.y].map(|value| (value / map.cell_size(scale.exp2())).floor() as i64);
        let face = network.face_at(point, foot.location);
        let group = Group { component, face, scale: scale as i32, square };
        waiting.push(PendingPlace { group, index, p, radius, passed_over });
        None
    }

    fn shares_scenes(&self) -> bool {
        self.uses_fast_paths && self.obstacles.is_none() && self.options.most_links() == 1
    }

    fn link(
        &self,
        subgraph: &Subgraph,
        shared: &mut SharedScene,
        among_obstacles: Option<&mut ObstacleSolver>,
        place: &PendingPlace,
    ) -> Result<Outcome> {
        let projection = LocalProjection::new(self.network.graph.metric, place.p);
        let outcome = |scene: &Scene, found, is_walled_in| {
            Ok(Self::outcome(subgraph, &projection, place, scene, found, is_walled_in))
        };
        let whole_scene = || subgraph.scene(&projection, place.radius, ROAD);
        let mut is_walled_in = false;
        if let Some(solver) = among_obstacles
            && let Some(SolvedScene { scene, found }) =
                solver.solve(&whole_scene()?, &projection, &subgraph.routes, &self.options)
        {
            is_walled_in = scene.curves.is_empty();
            if !(is_walled_in && self.links_the_walled_in) {
                return outcome(&scene, found, false);
            }
        }
        let place_scene =
            self.shares_scenes().then(|| shared.move_to(subgraph, &projection, place.radius));
        let mut scene = match place_scene.flatten() {
            Some(PlaceScene::Shared { nearest }) => {
                let found = search::solve_shared(shared, nearest, subgraph, &self.options);
                return outcome(&shared.scene, found, false);
            }
            Some(PlaceScene::Pruned(scene)) => *scene,
            None => whole_scene()?,
        };
        scene.add_junctions();
        let solve = if self.uses_fast_paths { search::solve } else { search::solve_plainly };
        outcome(&scene, solve(&scene, &subgraph.routes, &self.options), is_walled_in)
    }

    #[inline(always)]
    fn outcome(
        subgraph: &Subgraph,
        projection: &LocalProjection,
        place: &PendingPlace,
        scene: &Scene,
        found: Option<SceneSolution>,
        is_walled_in: bool,
    ) -> Outcome {
        let graph = subgraph.graph;
        let Some(found) = found else { return Outcome::unlinked(Status::OutOfReach) };
        let status = match place.group.component {
            ComponentId::MAIN if is_walled_in => Status::WalledIn,
            ComponentId::MAIN => Status::Linked,
            _ => Status::Island,
        };
        let attach = |&location| {
            Attachment::new(
                graph,
                projection,
                subgraph.link_end(scene, location),
                subgraph.link(scene, projection, location),
            )
        };
        let mut links: SmallVec<[Attachment; 1]> = found.links.iter().map(attach).collect();
        links.sort_by(|a, b| a.link.order(&b.link));
        if links[0].link.length == 0.0 {
            return Outcome::on_network(links.swap_remove(0));
        }
        let dilations = Dilations {
            own: found.dilation,
            nearest: found.nearest_dilation,
            lower_bound: found.lower_bound,
        };
        Outcome { status, links, dilations: Some(dilations), passed_over: None }
    }
}
