//! Links where no sweep is known: on networks, and among obstacles.
//!
//! A [`Scene`] is the road that one point can reach. `served` scores a set of links on it,
//! `bound` proves that a stretch holds no better link, and `branch` uses the two to place one
//! link with a certificate. `proof` places a few more with one, `local` any number by `moves` of one
//! link at a time, and `several` chooses between them. Among equals, `plateau` and `winner` keep the tie rule.
//!
//! One link alone is mostly placed by the `fast` paths, which give the same link. Links that aim at something other
//! than the least dilation are added by a `greedy` rule.

mod bound;
mod branch;
mod ends;
mod fast;
mod greedy;
mod local;
mod moves;
mod placement;
mod plateau;
mod proof;
mod required;
mod routed;
mod served;
mod several;
mod winner;

pub use fast::{InexactCandidate, PlaceScene, SharedScene, solve, solve_shared};
pub use greedy::{GreedyLinks, solve_greedily};
use placement::{Placement, Search};
pub use routed::RoutedLink;
pub use served::{Gap, InexactDetour, ServedRoad};
use smallvec::SmallVec;

use crate::model::aim::Aim;
use crate::model::location::CurveLocation;
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};
use crate::model::slack::Allowance;
use crate::support::numeric::SEARCH_TIE;

#[derive(Debug, Clone)]
pub struct SceneSolution {
    pub links: SmallVec<[CurveLocation; 2]>,
    pub dilation: f64,
    /// The links as they were before any slack, and any shortening on a plateau.
    pub optimum: SmallVec<[CurveLocation; 2]>,
    /// The dilation of the shortest allowed link.
    pub nearest_dilation: f64,
    /// A proven lower bound on the dilation of any equal number of allowed links.
    pub lower_bound: f64,
    /// Inexact curves that may hold a better link. If there are any, the other fields hold for the
    /// exact curves alone, and no slack has been given.
    pub inexact_candidates: Vec<InexactCandidate>,
}

/// A scene with its best links, which are `None` if the road is out of reach.
pub struct SolvedScene {
    pub scene: Scene,
    pub found: Option<SceneSolution>,
}

/// As [`solve`], with no fast path for one link.
pub fn solve_plainly(
    scene: &Scene,
    routes: &dyn Routes,
    options: &Options,
) -> Option<SceneSolution> {
    if options.aim != Aim::LeastDilation {
        return solve_greedily(scene, routes, options).map(|found| found.solution);
    }
    let search = Search::new(scene, routes, options)?;
    let nearest = search.score(smallvec::smallvec![search.nearest]);
    let nearest_dilation = nearest.dilation();
    let several::BoundedPlacement { mut best, lower_bound } =
        several::place(&search, nearest, options);
    let (optimum, allowance) =
        (best.links.clone(), allowance_for(&best, nearest_dilation, options));
    if !allowance.is_none() {
        best = search.all_shortened(best, allowance.instalments(optimum.len()));
    }
    Some(SceneSolution {
        dilation: best.dilation(),
        links: best.links,
        optimum,
        nearest_dilation,
        lower_bound,
        inexact_candidates: Vec::new(),
    })
}

/// The dilation that slack allows. A single link may not be worse than the nearest, which is shorter.
fn allowance_for(optimum: &Placement, nearest_dilation: f64, options: &Options) -> Allowance {
    let mut allowance = Allowance::of_slack(optimum.dilation(), options);
    if options.most_links() == 1 {
        allowance.level = allowance.level.min(nearest_dilation * (1.0 + SEARCH_TIE));
    }
    allowance
}
