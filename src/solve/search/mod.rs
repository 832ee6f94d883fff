//! Links where no sweep is known: on networks, and among obstacles.
//!
//! A [`Scene`] is the road that one point can reach. `served` scores a set of links on it,
//! `bound` proves that a stretch holds no better link, and `branch` uses the two to place one
//! link with a certificate. `proof` places a few more with one, `local` any number by `moves` of one
//! link at a time, and `several` chooses between them. Among equals, `plateau` and `winner` keep the tie rule.
//!
//! A `single` link has short cuts: neighbouring places have a `shared` scene or `prune` it,
//! `passes` look at all of it at once by its `curve_roads`, and `lone` mostly has the certificate in
//! closed form.

mod bound;
mod branch;
mod curve_roads;
mod demand;
mod ends;
mod local;
mod lone;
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
mod shared;
mod single;
mod winner;

use passes::ScenePasses;
use placement::{Placement, Search};
pub use routed::RoutedLink;
pub use served::{Doubt, Gap, ServedRoad};
pub use shared::{Outlook, SharedScene};
pub use single::Rival;
use single::SingleSearch;
use smallvec::SmallVec;

use crate::model::location::CurveLocation;
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};
use crate::model::slack::Allowance;
use crate::network::Subgraph;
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

/// A scene with its best links, which are `None` if the road is out of reach.
pub struct SolvedScene {
    pub scene: Scene,
    pub found: Option<SceneSolution>,
}

/// The best allowed links; `None` if the road is out of reach.
pub fn solve(scene: &Scene, routes: &dyn Routes, options: &Options) -> Option<SceneSolution> {
    if options.most_links() > 1 {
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

/// The same for one link on a shared scene, given what it said of the `nearest` link.
pub fn solve_shared(
    shared: &SharedScene,
    nearest: CurveLocation,
    subgraph: &Subgraph,
    options: &Options,
) -> Option<SceneSolution> {
    let scene = &shared.scene;
    let mut search = Search::with_nearest(scene, &subgraph.routes, options, nearest)?;
    search.passes = Some(&shared.passes);
    let Some(single) = &mut SingleSearch::new(&search) else {
        return solve_plainly(scene, &subgraph.routes, options);
    };
    let longest =
        prune::longest_link(subgraph.graph, scene.length(nearest), single.nearest.dilation());
    search.allowed.heed_only(|| shared.road_within(longest));
    Some(one_link(&search, single, options))
}

fn one_link(search: &Search, single: &mut SingleSearch, options: &Options) -> SceneSolution {
    let nearest_dilation = single.nearest.dilation();
    let optimum = search.snapped(single.best());
    let allowance = allowance_for(&optimum, nearest_dilation, options);
    let shortened = (!allowance.is_none() && single.rivals.is_empty())
        .then(|| single.shortened(&optimum, allowance.level));
    let best = shortened.as_ref().unwrap_or(&optimum);
    SceneSolution {
        dilation: best.dilation(),
        links: smallvec::smallvec![best.links[0]],
        nearest_dilation,
        lower_bound: several::safely_below(optimum.dilation()),
        optimum: smallvec::smallvec![single.plateau_bottom.unwrap_or(optimum.links[0])],
        rivals: std::mem::take(&mut single.rivals),
    }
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
