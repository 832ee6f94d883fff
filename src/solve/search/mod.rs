//! Links where no sweep is known: on networks, and among obstacles.
//!
//! A [`Scene`] is the road that one point can reach. `served` scores a set of links on it,
//! `bound` proves that a stretch holds no better link, and `branch` uses the two to place one
//! link with a certificate. `proof` places a few more with one, `local` any number by `moves` of one
//! link at a time, and `several` chooses between them. Among equals, `plateau` and `winner` keep the tie rule.
//!
//! A `single` link has short cuts: `prune` leaves road out of its scene, `passes` look at all that is
//! left at once, and `lone` mostly has the certificate in closed form.

mod bound;
mod branch;
mod demand;
mod ends;
mod local;
mod lone;
mod members;
mod moves;
mod passes;
mod placement;
mod plateau;
mod proof;
mod prune;
mod required;
mod routed;
mod served;
mod several;
mod single;
mod winner;

use placement::{Placement, Search};
use prune::NearestLink;
pub use prune::{PrunedScene, SubgraphPruner};
pub use routed::RoutedLink;
pub use served::{Doubt, Gap, ServedRoad};
pub use single::Rival;
use single::SingleSearch;
use smallvec::SmallVec;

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
    /// No allowed links, as many as these, have a lower dilation.
    pub lower_bound: f64,
    /// If there are any, all the above is true of exact curves alone, and no slack is given.
    pub rivals: Vec<Rival>,
}

/// The best allowed links; `None` if the road is out of reach.
pub fn solve(scene: &Scene, routes: &dyn Routes, options: &Options) -> Option<SceneSolution> {
    solve_from(scene, routes, options, None)
}

/// The same for a scene from the [`SubgraphPruner`].
pub fn solve_pruned(
    pruned: PrunedScene,
    routes: &dyn Routes,
    options: &Options,
) -> Option<SceneSolution> {
    solve_from(pruned.scene, routes, options, pruned.nearest)
}

fn solve_from(
    scene: &Scene,
    routes: &dyn Routes,
    options: &Options,
    nearest: Option<NearestLink>,
) -> Option<SceneSolution> {
    if options.most_links() > 1 {
        return solve_plainly(scene, routes, options);
    }
    let end = nearest.map(|nearest| nearest.end).or_else(|| scene.nearest())?;
    let search = Search::with_nearest(scene, routes, options, end)?;
    if scene.length(search.nearest) <= scene.accuracy.rounding {
        return solve_plainly(scene, routes, options);
    }
    let Some(mut single) = SingleSearch::new(&search, nearest.map(|nearest| nearest.worst)) else {
        return solve_plainly(scene, routes, options);
    };
    let nearest_dilation = single.nearest.dilation();
    let optimum = search.snapped(single.best());
    let allowance = allowance_for(&optimum, nearest_dilation, options);
    let shortened = (!allowance.is_none() && single.rivals.is_empty())
        .then(|| single.shortened(&optimum, allowance.level));
    let best = shortened.as_ref().unwrap_or(&optimum);
    Some(SceneSolution {
        dilation: best.dilation(),
        links: smallvec::smallvec![best.links[0]],
        nearest_dilation,
        lower_bound: several::safely_below(optimum.dilation()),
        optimum: smallvec::smallvec![single.plateau_bottom.unwrap_or(optimum.links[0])],
        rivals: single.rivals,
    })
}

/// The same, with no short cut for one link.
pub fn solve_plainly(
    scene: &Scene,
    routes: &dyn Routes,
    options: &Options,
) -> Option<SceneSolution> {
    let search = Search::new(scene, routes, options)?;
    let nearest = search.score(smallvec::smallvec![search.nearest]);
    let nearest_dilation = nearest.dilation();
    let several::Bounded { mut best, lower_bound } = several::place(&search, nearest, options);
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
        rivals: Vec::new(),
    })
}

/// One link that is worse than the nearest is no shorter either.
fn allowance_for(optimum: &Placement, nearest_dilation: f64, options: &Options) -> Allowance {
    let mut allowance = Allowance::of_slack(optimum.dilation(), options);
    if options.most_links() == 1 {
        allowance.level = allowance.level.min(nearest_dilation * (1.0 + SEARCH_TIE));
    }
    allowance
}
