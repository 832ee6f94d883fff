//! The best links of a scene among obstacles.
//!
//! The plain method finds the way round to all the road, and then searches that scene. The `lazy` one
//! finds ways only where they could change the answer, and hands over to the plain one where it cannot help.

mod lazy;

use super::search::{self, SolvedScene};
use crate::crs::{LocalProjection, Metric};
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};
use crate::obstacles::{Mesh, Obstacles, Shading};

/// Ways that meet more corners than this are found faster on a mesh.
pub const FEW_CORNERS: usize = 18;

/// Solves any number of scenes among one set of obstacles.
pub struct ObstacleSolver<'a> {
    obstacles: &'a Obstacles,
    /// The triangulation that the lazy method has built so far; `None` for the plain method alone.
    mesh: Option<Mesh<'a>>,
    few_corners: usize,
}

impl<'a> ObstacleSolver<'a> {
    pub fn new(obstacles: &'a Obstacles, metric: Metric) -> Self {
        Self { mesh: Some(Mesh::new(obstacles, metric)), ..Self::plain(obstacles) }
    }

    /// A solver that takes no fast path.
    pub fn plain(obstacles: &'a Obstacles) -> Self {
        Self { obstacles, mesh: None, few_corners: FEW_CORNERS }
    }

    /// Replaces [`FEW_CORNERS`], which changes only the time.
    pub fn with_few_corners(self, few_corners: usize) -> Self {
        Self { few_corners, ..self }
    }

    /// The best allowed links to the road of `direct`, a scene that was laid out with no obstacles. The
    /// scene that is returned has no curves if `p` is walled in.
    pub fn solve(
        &mut self,
        direct: Scene,
        projection: &LocalProjection,
        routes: &dyn Routes,
        options: &Options,
    ) -> SolvedScene {
        if let Some(mesh) = &mut self.mesh {
            let shading = Shading::new(self.obstacles, mesh, self.few_corners, &direct, projection);
            if let Some(solved) = lazy::solve(&direct, shading, routes, options) {
                return solved;
            }
        }
        let mut scene = self.obstacles.shade(&direct, projection).unwrap_or(direct);
        scene.add_junctions();
        let solve = if self.mesh.is_some() { search::solve } else { search::solve_plainly };
        SolvedScene { found: solve(&scene, routes, options), scene }
    }
}
