//! Fast paths for one link. Each gives the link of the plain search.
//!
//! Neighbouring places have a `shared` scene, or `prune` it if it is large. `passes` look at all of a scene's
//! curves at once, by their `curve_roads`. A `single` link is then tried on each curve in `closed_form`, from
//! the `demand` of a few witnesses, and only what that leaves undecided goes to branch and bound.

mod closed_form;
mod curve_roads;
mod demand;
mod passes;
mod prune;
mod shared;
mod single;

pub use passes::ScenePasses;
pub use shared::{PlaceScene, SharedScene};
pub use single::InexactCandidate;
use single::SingleSearch;

use super::placement::Search;
use super::{SceneSolution, allowance_for, greedy, several, solve_plainly};
use crate::model::aim::Aim;
use crate::model::location::CurveLocation;
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};
use crate::network::Subgraph;

/// The best allowed links; `None` if the road is out of reach.
pub fn solve(scene: &Scene, routes: &dyn Routes, options: &Options) -> Option<SceneSolution> {
    if options.most_links() > 1 || options.aim != Aim::LeastDilation {
        return solve_plainly(scene, routes, options);
    }
    let (search, passes) = (Search::new(scene, routes, options)?, ScenePasses::of(scene));
    let is_off_road = scene.length(search.nearest) > scene.accuracy.rounding;
    let search = Search { passes: is_off_road.then_some(&passes), ..search };
    match SingleSearch::new(&search) {
        Some(mut single) => Some(one_link(&search, &mut single, options)),
        None => solve_plainly(scene, routes, options),
    }
}

/// As [`solve`] for one link on a shared scene, where the end of the `nearest` link is known. For any aim but the
/// least dilation, that link is the answer.
pub fn solve_shared(
    shared: &SharedScene,
    nearest: CurveLocation,
    subgraph: &Subgraph,
    options: &Options,
) -> Option<SceneSolution> {
    let scene = &shared.scene;
    let mut search = Search::with_nearest(scene, &subgraph.routes, options, nearest)?;
    search.passes = Some(&shared.passes);
    if options.aim != Aim::LeastDilation {
        return Some(greedy::solution_of(&search.score(smallvec::smallvec![nearest])));
    }
    let Some(single) = &mut SingleSearch::new(&search) else {
        return solve_plainly(scene, &subgraph.routes, options);
    };
    let longest =
        prune::longest_link(subgraph.graph, scene.length(nearest), single.nearest.dilation());
    search.allowed.limit_blockers_to(|| shared.road_within(longest));
    Some(one_link(&search, single, options))
}

fn one_link(search: &Search, single: &mut SingleSearch, options: &Options) -> SceneSolution {
    let nearest_dilation = single.nearest.dilation();
    let optimum = search.snapped(single.best());
    let allowance = allowance_for(&optimum, nearest_dilation, options);
    let shortened = (!allowance.is_none() && single.inexact_candidates.is_empty())
        .then(|| single.shortened(&optimum, allowance.level));
    let best = shortened.as_ref().unwrap_or(&optimum);
    SceneSolution {
        dilation: best.dilation(),
        links: smallvec::smallvec![best.links[0]],
        nearest_dilation,
        lower_bound: several::safely_below(optimum.dilation()),
        optimum: smallvec::smallvec![single.plateau_bottom.unwrap_or(optimum.links[0])],
        inexact_candidates: std::mem::take(&mut single.inexact_candidates),
    }
}
