//! The shortest link, and then one link at a time to the road point that is served worst.
//!
//! Links that minimise the dilation together leave out the shortest, which most real trips take. These keep it.

use smallvec::{SmallVec, smallvec};

use super::SceneSolution;
use super::placement::{Placement, Search};
use super::served::Gap;
use crate::model::aim::FurtherLinks;
use crate::model::detour::{Worst, parts_within};
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};

/// Links in the order in which they were added.
pub struct GreedyLinks {
    pub solution: SceneSolution,
    /// For the first link, the first two, and so on: no road with a lesser detour could have changed the solution.
    pub decisive_detours: SmallVec<[f64; 3]>,
}

/// The links of an aim other than least dilation; `None` if the road is out of reach.
pub fn solve_greedily(
    scene: &Scene,
    routes: &dyn Routes,
    options: &Options,
) -> Option<GreedyLinks> {
    let search = Search::new(scene, routes, options)?;
    let mut placement = search.score(smallvec![search.nearest]);
    let (mut solution, mut decisive_detours) = (solution_of(&placement), SmallVec::new());
    let rule = options.aim.further_links(scene.length(search.nearest));
    loop {
        let rule = rule
            .filter(|rule| placement.links.len() < rule.most && placement.dilation() > rule.level);
        let Some(rule) = rule else {
            decisive_detours.push(placement.dilation());
            break;
        };
        let worst = worst_linkable(&search, &placement, rule);
        decisive_detours.push(worst.ratio);
        if worst.ratio <= rule.level || worst.detour.route < rule.least_route {
            break;
        }
        // The far end of a one-way road stays the worst point, even once it has a link.
        if placement.links.iter().any(|&link| scene.are_one_end(link, worst.location())) {
            break;
        }
        placement.links.push(worst.location());
        placement = search.score(placement.links);
    }
    (solution.dilation, solution.links) = (placement.dilation(), placement.links);
    Some(GreedyLinks { solution, decisive_detours })
}

/// The solution that is just the `shortest` link.
pub(super) fn solution_of(shortest: &Placement) -> SceneSolution {
    SceneSolution {
        links: shortest.links.clone(),
        dilation: shortest.dilation(),
        optimum: SmallVec::new(),
        nearest_dilation: shortest.dilation(),
        lower_bound: 1.0,
        inexact_candidates: Vec::new(),
    }
}

/// The worst detour to a point where a link may end. Its ratio is the rule's level if none is above that.
fn worst_linkable(search: &Search, placement: &Placement, rule: FurtherLinks) -> Worst {
    let (scene, mut worst) = (search.scene, Worst { ratio: rule.level, ..Worst::NONE });
    search.served(&placement.links).each_gap(None, |section, Gap { span, routes }| {
        if section.nearest > rule.longest || routes.most_on(span) < worst.ratio * section.nearest {
            return;
        }
        for (index, part) in parts_within(&scene.curves[section.curves.clone()], span) {
            let (curve, mut unhindered) = (section.curves.start + index, worst);
            let near = if rule.longest.is_finite() {
                part.within(rule.longest)
            } else {
                Some(part.span())
            };
            let Some(near) = near.filter(|_| scene.sources[curve].is_exact) else { continue };
            // Sight lines are costly, so they are drawn only to road that could be the worst.
            unhindered.include(curve, &part.over(near), routes);
            if unhindered.ratio > worst.ratio {
                for allowed in search.allowed.within(curve, near) {
                    worst.include(curve, &part.over(allowed), routes);
                }
            }
        }
    });
    worst
}
