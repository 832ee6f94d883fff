//! Links to a ring or an open chain.
//!
//! One link is exact and takes linear time, by Savić and Stojaković, "Linear Time Algorithm for
//! Optimal Feed-link Placement" (arXiv:1208.0395). `rooted` and `prune` find what can matter,
//! `plot` draws the distance from `p`, `lever` sweeps it each way, and `profile` merges the sweeps
//! into `cell`s. The same link is mostly found sooner by the `fast` paths.
//! `reach`, `laps` and `several` place more than one link.

mod blocks;
mod cell;
mod fast;
mod flat;
mod laps;
mod lever;
mod path;
mod plot;
mod probe;
mod profile;
mod prune;
mod reach;
mod rooted;
mod score;
mod several;
mod sieve;
#[cfg(test)]
mod tests;
mod window;

use fast::direct;
use fast::short::ShortRoad;
use geo::Coord;
pub use path::Path;
use plot::Plot;
use profile::Profile;
use prune::{Pruned, prune};
use rooted::RootedPath;
pub use score::{dilation, levers};
use several::{LevelSearch, RingPlacement};
use smallvec::{SmallVec, smallvec};

use crate::geom::Interval;
use crate::model::location::{CurveLocation, SegmentLocation};
use crate::model::options::Options;
use crate::model::route_cost::Entry;
use crate::model::slack::Allowance;
use crate::model::ties::Ties;
use crate::support::numeric::THIN_CELL;

/// The links' ends and lengths, and their dilation.
#[derive(Debug, Clone)]
pub struct RingSolution {
    pub links: SmallVec<[(SegmentLocation, f64); 1]>,
    pub dilation: f64,
}

/// The best allowed links from `p`; `None` if the road is out of reach.
pub fn solve(path: &Path, p: Coord, precision: f64, options: &Options) -> Option<RingSolution> {
    if options.most_links() == 1
        && is_free(options)
        && let Some(link) = ShortRoad::new(path, p, precision).and_then(|road| direct::solve(&road))
    {
        return Some(RingSolution {
            links: smallvec![(link.end, link.length)],
            dilation: link.dilation,
        });
    }
    solve_plainly(path, p, precision, options)
}

/// As [`solve`], with no fast path.
fn solve_plainly(path: &Path, p: Coord, precision: f64, options: &Options) -> Option<RingSolution> {
    let Some(rooted) = RootedPath::new(path, p, precision) else {
        let length = crate::geom::norm(path.points()[0] - p);
        let links = smallvec![(SegmentLocation { segment: 0, fraction: 0.0 }, length)];
        return (length <= options.longest_link()).then_some(RingSolution { links, dilation: 1.0 });
    };
    if rooted.nearest_distance() > options.longest_link() {
        return None;
    }
    if options.most_links() == 1 {
        return Some(one_link(&rooted, options).0);
    }
    let (single, position) = one_link(&rooted, &Options { slack: 0.0, ..*options });
    let is_enough = options.is_reached_by(single.dilation) || single.dilation.is_infinite();
    let several =
        if is_enough { None } else { several_links(&rooted, position, single.dilation, options) };
    several
        .or_else(|| Some(if options.slack > 0.0 { one_link(&rooted, options).0 } else { single }))
}

/// Whether any link is allowed, and only its dilation counts.
fn is_free(options: &Options) -> bool {
    options.crossing && options.max_length.is_none() && options.slack == 0.0
}

fn one_link(rooted: &RootedPath, options: &Options) -> (RingSolution, f64) {
    if rooted.nearest_distance() == 0.0 {
        let plot = Plot::whole(rooted);
        let worst = plot.worst([Entry { position: 0.0, cost: 0.0 }]);
        return (answer(&plot, &[0.0], worst.dilation(rooted.rounding)), 0.0);
    }
    let Some(Pruned { mut window, segments }) = prune(rooted, is_free(options)) else {
        let plot = Plot::whole(rooted);
        return sweep(rooted, &plot, plot.span(), options);
    };
    let plot = Plot::new(rooted, segments);
    if plot.period.is_infinite() {
        window = window.intersection(plot.span());
    }
    sweep(rooted, &plot, window, options)
}

/// The best link within `window`, and its position.
fn sweep(
    rooted: &RootedPath,
    plot: &Plot,
    window: Interval,
    options: &Options,
) -> (RingSolution, f64) {
    let allowed = window::allowed(rooted, plot, window, options);
    let profile = Profile::new(plot, window);
    let link = |end: &CurveLocation<isize>| plot.link_to(rooted, end);
    let winner = |ties: Ties<CurveLocation<isize>>| ties.winner(link);
    let (mut dilation, mut end) =
        winner(profile.least(&allowed)).expect("the nearest link is allowed");
    if options.slack > 0.0
        && let Some((length, shorter)) =
            winner(profile.shortest(&allowed, Allowance::of_slack(dilation, options).level))
        && length < link(&end).0
    {
        let (forward, backward) = profile.levers(shorter.position);
        (dilation, end) = (forward.max(backward), shorter);
    }
    answer_for_one(plot, end, dilation)
}

fn answer_for_one(plot: &Plot, end: CurveLocation<isize>, dilation: f64) -> (RingSolution, f64) {
    let CurveLocation { curve: index, mut position } = end;
    // An optimum at a vertex is reported at the vertex, not a few roundings beside it.
    let curve = plot.forward().curve(index);
    for vertex in [curve.start, curve.end] {
        if (vertex - position).abs() <= THIN_CELL * curve.at(position) {
            position = vertex;
        }
    }
    let links = smallvec![(plot.location(index, position), curve.at(position))];
    (RingSolution { links, dilation }, position)
}

/// `None` if more links than one add nothing.
fn several_links(
    rooted: &RootedPath,
    position: f64,
    dilation: f64,
    options: &Options,
) -> Option<RingSolution> {
    let plot = Plot::whole(rooted);
    let allowed = window::allowed(rooted, &plot, plot.span(), options);
    let single = RingPlacement { positions: vec![position], dilation };
    let best = LevelSearch::new(&plot, &allowed, dilation).solve(&single, options)?;
    Some(answer(&plot, &best.positions, best.dilation))
}

fn answer(plot: &Plot, positions: &[f64], dilation: f64) -> RingSolution {
    let link = |&position: &f64| {
        let index = plot.forward().index_at(position);
        (plot.location(index, position), plot.forward().curve(index).at(position))
    };
    RingSolution { links: positions.iter().map(link).collect(), dilation }
}
