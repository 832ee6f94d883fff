//! The best links of a scene among obstacles.
//!
//! The plain method finds the way round to all the road, and then searches that scene. The `lazy` one
//! finds ways only where they could change the answer, and hands over to the plain one where it cannot help.

mod lazy;

use geo::Coord;

use super::search::{self, SceneSolution, SolvedScene};
use crate::crs::{LocalProjection, Metric};
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};
use crate::obstacles::{Block, Budget, Crowd, Meshes, Obstacles, Outlets, Shading, WayFinder};
use crate::support::error::{Error, Result};

/// Ways that meet more corners than this are found faster on a mesh.
pub const FEW_CORNERS: usize = 18;

/// Among obstacles with at most this many vertices in all, the lazy method gains nothing on one road. On a
/// finely drawn curve its many rounds would take ten times as long.
const FEW_VERTICES: usize = 100;

/// Solves any number of scenes among one set of obstacles.
pub struct ObstacleSolver<'a> {
    pub obstacles: &'a Obstacles,
    /// The owners of obstacles that do not count, beside those that hold `p`.
    pub ignored: Vec<u32>,
    /// If every way is longer than this, the solver may return no links, on a scene that shows just that.
    pub horizon: f64,
    /// The triangulations that the lazy method has built so far; `None` for the plain method alone.
    meshes: Option<Meshes<'a>>,
    /// That of the crowd at hand, where it pays.
    block: Option<Block<'a>>,
    few_corners: usize,
    /// Whether the lazy method takes long curves in stretches, which moves links by roundings.
    cuts_long_curves: bool,
    search: fn(&Scene, &dyn Routes, &Options) -> Option<SceneSolution>,
}

impl<'a> ObstacleSolver<'a> {
    /// A solver for many places, which share its mesh.
    pub fn new(obstacles: &'a Obstacles, metric: Metric) -> Self {
        let meshes = Some(Meshes::new(obstacles, metric));
        Self { meshes, cuts_long_curves: true, search: search::solve, ..Self::plain(obstacles) }
    }

    /// A solver that takes no fast path.
    pub fn plain(obstacles: &'a Obstacles) -> Self {
        Self {
            obstacles,
            ignored: Vec::new(),
            horizon: f64::INFINITY,
            meshes: None,
            block: None,
            few_corners: FEW_CORNERS,
            cuts_long_curves: false,
            search: search::solve_plainly,
        }
    }

    /// Replaces [`FEW_CORNERS`], which changes only the time.
    pub fn with_few_corners(self, few_corners: usize) -> Self {
        Self { few_corners, ..self }
    }

    /// A solver that cuts no curve into stretches, and so nearly always gives the bits of the plain one.
    pub fn with_whole_curves(self) -> Self {
        Self { cuts_long_curves: false, ..self }
    }

    /// How many steps the wavefronts of its places have taken among all the obstacles.
    pub fn steps(&self) -> usize {
        self.meshes.as_ref().map_or(0, |meshes| meshes.whole.steps)
    }

    /// The owners that do not count for the last place, which is this one.
    pub fn owners_ignored_at(&self, projection: &LocalProjection) -> Vec<u32> {
        let holding = self.obstacles.ignored_owners(projection, projection.computed_rounding());
        [holding, self.ignored.clone()].concat()
    }

    /// A quick test of which owners may be ignored, that fails only if they leave a place no way to its road of at most the `longest`
    /// length. The plain method has none.
    pub fn outlet_test<'s>(
        &'s mut self,
        direct: &Scene,
        projection: &'s LocalProjection,
        longest: f64,
    ) -> Option<impl FnMut(&[u32]) -> bool + use<'s, 'a>> {
        let meshes = self.meshes.as_mut()?.large_first();
        let mut all =
            Vec::from_iter(meshes.map(|mesh| Outlets::new(mesh, direct, projection, longest)));
        Some(move |ignored: &[u32]| all.iter_mut().all(|outlets| outlets.may_lead_out(ignored)))
    }

    /// Whether a way may lead farther from a place than a `radius`.
    pub fn leads_beyond(&mut self, projection: &LocalProjection, radius: f64) -> bool {
        match &mut self.meshes {
            Some(meshes) => meshes.lead_beyond(projection, radius),
            None => Meshes::new(self.obstacles, projection.metric).lead_beyond(projection, radius),
        }
    }

    /// Lets a crowd share its ways from here on, if the `budget` covers that, and returns whether it does.
    pub fn enter_block(&mut self, crowd: Crowd, budget: Budget) -> bool {
        self.block = self.meshes.as_ref().and_then(|all| Block::new(&all.whole, crowd, budget));
        self.block.is_some()
    }

    pub fn leave_block(&mut self) {
        self.block = None;
    }

    /// As [`Self::solve`] for one scene alone. It is always `None` if the obstacles hide none of the road.
    pub fn solve_once(
        obstacles: &'a Obstacles,
        direct: &Scene,
        projection: &LocalProjection,
        routes: &dyn Routes,
        options: &Options,
    ) -> Result<Option<SolvedScene>> {
        // Several links are optimal only to within a gap, and the lazy method may settle on others, metres
        // away. Users may have indexed the links of one road, so those must not move.
        let mut solver = if options.most_links() > 1 || obstacles.vertices() <= FEW_VERTICES {
            Self { search: search::solve, ..Self::plain(obstacles) }
        } else if obstacles.hide_any(direct, projection) {
            Self::new(obstacles, projection.metric).with_whole_curves()
        } else {
            return Ok(None);
        };
        solver.solve(direct, projection, routes, options)
    }

    /// The best allowed links to the road of `direct`, a scene that was laid out with no obstacles. The scene
    /// that is returned has no curves if `p` is walled in, or else none within the horizon. `None` means that the obstacles hide none of the
    /// road, so that the caller can solve without them.
    pub fn solve(
        &mut self,
        direct: &Scene,
        projection: &LocalProjection,
        routes: &dyn Routes,
        options: &Options,
    ) -> Result<Option<SolvedScene>> {
        if let Some(meshes) = &mut self.meshes {
            let mut finder =
                WayFinder::new(meshes, self.few_corners, direct, projection, &self.ignored);
            finder.unused_block = self.block.as_mut();
            let mut shading = Shading::new(finder, self.cuts_long_curves);
            let solved = lazy::solve(&mut shading, routes, options, self.horizon);
            if shading.finder.is_over_limit() {
                let Coord { x, y } = projection.source;
                return Err(Error::WaysTooLarge { x, y });
            } else if solved.is_some() {
                return Ok(solved);
            }
        }
        Ok(self.obstacles.shade(direct, projection, &self.ignored).map(|mut scene| {
            scene.add_junctions();
            SolvedScene { found: (self.search)(&scene, routes, options), scene }
        }))
    }
}
