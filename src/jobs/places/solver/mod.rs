//! The links of one point on the road that its group shares, and what is done where those will not do.
//!
//! Nearly every place is settled by one attempt. Another is made, on road that is gathered for it alone, if its `ways_out` round
//! obstacles are too long or are closed, or if a link crosses a barrier.

mod ways_out;

use std::cell::OnceCell;

use geo::Coord;
use smallvec::SmallVec;

use super::{Attachment, Dilations, Linker, Outcome, PendingPlace, Radius, Status};
use crate::crs::LocalProjection;
use crate::model::aim::Aim;
use crate::model::location::SubSegment;
use crate::model::options::Options;
use crate::model::scene::Scene;
use crate::network::{Barriers, Subgraph};
use crate::obstacles::Obstacles;
use crate::solve::among_obstacles::ObstacleSolver;
use crate::solve::search::{self, PlaceScene, SceneSolution, SharedScene, SolvedScene};
use crate::support::error::Result;
use crate::support::numeric;

const ROAD: &str = "the road within radius";

pub struct PlaceSolver<'a> {
    linker: &'a Linker<'a>,
    /// The road of the group at hand.
    subgraph: Subgraph<'a>,
    shared: SharedScene,
    /// The road of a place's later attempts.
    own_road: Option<Subgraph<'a>>,
    among_obstacles: Option<ObstacleSolver<'a>>,
    /// The obstacles together with the barriers, once a link that goes round the former has crossed the latter.
    all_in_the_way: &'a OnceCell<Obstacles>,
}

struct Attempt {
    outcome: Outcome,
    /// The length of the shortest link, allowed or not. It is infinite if there is no way to the road. Beyond the solver's
    /// horizon it may be just a lower bound.
    shortest: f64,
}

impl<'a> PlaceSolver<'a> {
    pub fn new(linker: &'a Linker<'a>, all_in_the_way: &'a OnceCell<Obstacles>) -> Self {
        Self {
            linker,
            subgraph: Subgraph::new(&linker.network.graph),
            shared: SharedScene::new(linker.few_curves),
            own_road: None,
            among_obstacles: linker.obstacles.map(|obstacles| linker.solver_among(obstacles)),
            all_in_the_way,
        }
    }

    pub fn among(&mut self) -> &mut ObstacleSolver<'a> {
        self.among_obstacles.as_mut().expect("there are obstacles")
    }

    /// Starts on a group that has these roads.
    pub fn fill(&mut self, roads: Vec<SubSegment>) {
        self.subgraph.fill(roads);
        if self.shares_scenes() {
            self.shared.fill(&self.subgraph);
        }
    }

    pub fn link(&mut self, place: &PendingPlace) -> Result<Outcome> {
        let (linker, metric) = (self.linker, self.linker.network.graph.metric);
        let outside = linker.outside_door(place);
        let mut start = PendingPlace { p: outside.unwrap_or(place.p), ..*place };
        let mut outcome = match linker.obstacles {
            Some(obstacles) => self.link_among(obstacles, &mut start)?,
            None => self.link_in_the_open(&start)?,
        };
        if let Some(barriers) = linker.barriers.filter(|_| linker.crosses_barrier(&outcome, &start))
        {
            outcome = match self.link_on_own_side(barriers, start)? {
                Some(own) if outcome.status == Status::WalledIn => {
                    Outcome { status: outcome.status, ..own }
                }
                Some(own) => own,
                None => Outcome { crosses_barrier: true, ..outcome },
            };
        }
        if outside.is_some() {
            outcome.links.iter_mut().for_each(|at| at.link.start_at(place.p, metric));
        }
        Ok(outcome)
    }

    fn shares_scenes(&self) -> bool {
        let linker = self.linker;
        linker.uses_fast_paths && linker.obstacles.is_none() && linker.options.most_links() == 1
    }

    fn link_in_the_open(&mut self, place: &PendingPlace) -> Result<Outcome> {
        let (linker, subgraph, options) =
            (self.linker, &self.subgraph, &self.linker.options_at(place));
        let from = linker.about(place);
        let scene =
            self.shares_scenes().then(|| self.shared.move_to(subgraph, &from, place.radius));
        let outcome = match scene.flatten() {
            Some(PlaceScene::Shared { nearest }) => {
                let found = search::solve_shared(&self.shared, nearest, subgraph, options);
                Some(outcome_of(subgraph, &from, place, &self.shared.scene, found))
            }
            Some(PlaceScene::Pruned(mut scene)) => {
                scene.add_junctions();
                let found = match options.aim {
                    Aim::LeastDilation => search::solve(&scene, &subgraph.routes, options),
                    _ => search::solve(
                        &scene,
                        &subgraph.routes,
                        &linker.aiming_at(Aim::Shortest).options,
                    ),
                };
                Some(outcome_of(subgraph, &from, place, &scene, found))
            }
            None => None,
        };
        // Those scenes hold only what one link needs.
        match outcome.filter(|outcome| !may_get_more_links(outcome, options)) {
            Some(outcome) => Ok(outcome),
            None => Ok(linker.attempt(subgraph, None, place)?.outcome),
        }
    }

    /// The links to the road that no barrier hides; `None` if there is none in reach.
    fn link_on_own_side(
        &mut self,
        barriers: &Barriers,
        mut place: PendingPlace,
    ) -> Result<Option<Outcome>> {
        let (linker, from) = (self.linker, self.linker.about(&place));
        let (graph, metre) = (&linker.network.graph, linker.units.per_metre(place.p));
        let reach = match (linker.radius, linker.options.max_length) {
            (Radius::Given(radius), _) => radius,
            (_, Some(longest)) => longest.min(numeric::REACH_METRES * metre),
            (_, None) => place.radius.max(numeric::OWN_SIDE_METRES * metre),
        };
        let in_sight = |place: &PendingPlace| {
            let berth = numeric::BARRIER_BERTH_METRES * metre;
            barriers.road_in_sight(graph, &linker.road_round(&[*place]), &from, place.radius, berth)
        };
        let mut road = in_sight(&place);
        while road.distance() > place.radius.min(reach) {
            if place.radius >= reach {
                return Ok(None);
            }
            place.radius = reach.min(2.0 * place.radius);
            road = in_sight(&place);
        }
        if let Radius::Default(_) = linker.radius {
            place.radius = numeric::default_radius(metre, road.distance()).min(from.reach());
            road = in_sight(&place);
        }
        self.among_obstacles.iter_mut().for_each(|solver| solver.horizon = f64::INFINITY);
        let mut outcome = self.attempt_on(road.roads, &place)?.outcome;
        if let Some((solver, road)) = self.among_obstacles.as_ref().zip(self.own_road.as_ref())
            && linker.crosses_barrier(&outcome, &place)
        {
            if self.all_in_the_way.get().is_none() {
                let _ = self
                    .all_in_the_way
                    .set(solver.obstacles.with_lines(barriers.lines, &graph.metric)?);
            }
            let mut wider = self.all_in_the_way.get().map(|all| linker.solver_among(all));
            wider.iter_mut().for_each(|wider| wider.ignored.clone_from(&solver.ignored));
            outcome = linker.attempt(road, wider.as_mut(), &place)?.outcome;
        }
        Ok(Some(outcome).filter(|outcome| !outcome.links.is_empty()))
    }

    fn attempt_on(&mut self, roads: Vec<SubSegment>, place: &PendingPlace) -> Result<Attempt> {
        let road = self.own_road.get_or_insert_with(|| Subgraph::new(&self.linker.network.graph));
        road.fill(roads);
        self.linker.attempt(road, self.among_obstacles.as_mut(), place)
    }
}

impl Linker<'_> {
    /// Where the ways of a place start, if it is a door.
    pub(super) fn outside_door(&self, place: &PendingPlace) -> Option<Coord> {
        let doors = self.obstacles.filter(|_| self.leaves_doors_outside)?;
        doors.outside_door(&self.about(place), self.tolerance)
    }

    fn about(&self, place: &PendingPlace) -> LocalProjection {
        LocalProjection::new(self.network.graph.metric, place.p)
    }

    /// On Mercator's map the length of a metre differs from place to place.
    fn options_at(&self, place: &PendingPlace) -> Options {
        match self.options.aim {
            Aim::TrueRoutes { .. } => Options {
                aim: Aim::TrueRoutes {
                    metre: self.units.per_metre(place.p),
                    is_by_minor_road: self
                        .network
                        .graph
                        .row_of(place.nearest.segment)
                        .facts
                        .is_minor,
                },
                ..self.options
            },
            _ => self.options,
        }
    }

    fn solver_among<'o>(&self, obstacles: &'o Obstacles) -> ObstacleSolver<'o> {
        match self.uses_fast_paths {
            true => ObstacleSolver::new(obstacles, self.network.graph.metric)
                .with_few_corners(self.few_corners),
            false => ObstacleSolver::plain(obstacles),
        }
    }

    fn crosses_barrier(&self, outcome: &Outcome, place: &PendingPlace) -> bool {
        self.barriers.is_some_and(|barriers| {
            outcome.links.iter().any(|at| barriers.are_crossed_by(&at.link, &self.about(place)))
        })
    }

    fn attempt(
        &self,
        subgraph: &Subgraph,
        among_obstacles: Option<&mut ObstacleSolver>,
        place: &PendingPlace,
    ) -> Result<Attempt> {
        let (from, routes, options) =
            (self.about(place), &subgraph.routes, &self.options_at(place));
        let mut scene = subgraph.scene(&from, place.radius, ROAD)?;
        let shaded = among_obstacles
            .map_or(Ok(None), |solver| solver.solve(&scene, &from, routes, options))?;
        let SolvedScene { scene, found } = shaded.unwrap_or_else(|| {
            scene.add_junctions();
            let solve = if self.uses_fast_paths { search::solve } else { search::solve_plainly };
            SolvedScene { found: solve(&scene, routes, options), scene }
        });
        let shortest = scene.nearest().map_or(f64::INFINITY, |end| scene.length(end));
        Ok(Attempt { outcome: outcome_of(subgraph, &from, place, &scene, found), shortest })
    }
}

/// Whether the aim may add to an outcome that has just the shortest link.
fn may_get_more_links(outcome: &Outcome, options: &Options) -> bool {
    outcome.dilations.is_some_and(|dilations| {
        let rule = options.aim.further_links(outcome.links[0].link.length);
        rule.is_some_and(|rule| dilations.own > rule.level)
    })
}

#[inline(always)]
fn outcome_of(
    subgraph: &Subgraph,
    from: &LocalProjection,
    place: &PendingPlace,
    scene: &Scene,
    found: Option<SceneSolution>,
) -> Outcome {
    let Some(found) = found else { return Outcome::unlinked(Status::OutOfReach) };
    let attach = |&location| {
        let (end, link) =
            (subgraph.link_end(scene, location), subgraph.link(scene, from, location));
        Attachment::new(subgraph.graph, from, end, link)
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
    let status = if place.is_on_main { Status::Linked } else { Status::Island };
    Outcome { links, dilations: Some(dilations), ..Outcome::unlinked(status) }
}
