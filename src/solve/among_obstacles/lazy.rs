//! The best links among obstacles, with the way round found only where it could matter.
//!
//! The straight distance is never more than the way round. So a curve that is left straight flatters a
//! link that ends on it, and overstates its own detour. If such curves take any link and need no
//! serving, no links are worse off than they truly are. The best links of that easier scene are
//! therefore the truly best, if they end on exact curves and no curve has a greater true detour. Where
//! that fails, the curves at fault are made exact, or just raised by enough, and the scene is solved again.
//! A single link is kept to exact curves, and the search names the inexact ones that may hold a better link.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

use crate::model::aim::Aim;
use crate::model::detour::{Worst, parts_within};
use crate::model::location::CurveLocation;
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};
use crate::obstacles::Shading;
use crate::solve::search::{
    self, Gap, GreedyLinks, InexactCandidate, InexactDetour, RoutedLink, SceneSolution, ServedRoad,
    SolvedScene,
};
use crate::support::{interrupt, numeric};

/// Once the mesh has declined this many curves, it is faster to shade the whole scene.
const MOST_DECLINED: usize = 48;

/// The search for the way to an inexact curve goes on until its detour is below this share of the next one's, since each
/// change of target has a price.
const SEARCH_STEP: f64 = 0.8;

/// The best links, on a scene that is exact wherever that matters. There are none if no way is as short as the `horizon`. `None` if
/// obstacles matter nearly everywhere, and the mesh is of no help.
pub fn solve(
    shading: &mut Shading,
    routes: &dyn Routes,
    options: &Options,
    horizon: f64,
) -> Option<SolvedScene> {
    let mut by_distance = StretchesByDistance::of(shading);
    let mut least = f64::INFINITY;
    while let Some(curve) =
        by_distance.next_within(least.min(horizon) * (1.0 + numeric::PRUNING_MARGIN))
    {
        if !is_affordable(shading) {
            return None;
        }
        shading.search_further(curve);
        match shading.bound(curve) {
            Some(bound) => by_distance.0.push(Reverse((bound.least().to_bits(), curve))),
            None => least = shading.parts(curve).map(|part| part.least()).fold(least, f64::min),
        }
    }
    let first = PartlyShaded::new(shading, routes, options);
    if least > horizon {
        return Some(SolvedScene { scene: first.scene, found: None });
    }
    let Some(nearest) = first.scene.nearest() else {
        return Some(SolvedScene { scene: first.scene, found: None });
    };
    if options.aim == Aim::ShortestUnscored {
        return Some(SolvedScene {
            found: search::solve(&first.scene, routes, options),
            scene: first.scene,
        });
    }
    first.confirm(&[first.scene.prefer_junction(nearest)], None, shading);
    for turn in 0.. {
        interrupt::poll();
        if !is_affordable(shading) {
            break;
        }
        // A round that fails tends to fail again on the next curve, and a round for each would be slow.
        let haste = 1usize << turn.min(30);
        let round = PartlyShaded::new(shading, routes, options);
        if options.aim != Aim::LeastDilation {
            // The worst curve may turn out to be behind another road, where no link can serve it.
            let round = PartlyShaded { worst_curves: haste, ..round };
            let found = search::solve_greedily(&round.scene, routes, options);
            if found.as_ref().is_none_or(|found| round.confirm_each_step(found, shading)) {
                return Some(SolvedScene {
                    scene: round.scene,
                    found: found.map(|found| found.solution),
                });
            }
            continue;
        }
        let found = search::solve(&round.scene, routes, options);
        let is_true = |found: &SceneSolution| {
            let holds = (found.links == found.optimum
                || round.confirm(&found.optimum, None, shading))
                && round.confirm(&found.links, Some(found.dilation), shading);
            round.resolve(&found.inexact_candidates, shading);
            holds && found.inexact_candidates.is_empty()
        };
        if found.as_ref().is_none_or(is_true) {
            return Some(SolvedScene { scene: round.scene, found });
        }
        let next = std::iter::from_fn(|| by_distance.next_within(f64::INFINITY));
        next.take(haste / 8).for_each(|curve| shading.search_further(curve));
    }
    None
}

fn is_affordable(shading: &Shading) -> bool {
    shading.finder.declined_by_mesh < MOST_DECLINED && !shading.finder.is_over_limit()
}

/// A shading's stretches, nearest first. Each entry has the bits of a distance, and an index.
struct StretchesByDistance(BinaryHeap<Reverse<(u64, usize)>>);

impl StretchesByDistance {
    fn of(shading: &Shading) -> Self {
        let entries = shading.straight().map(|curve| curve.least().to_bits()).zip(0..);
        Self(entries.map(Reverse).collect())
    }

    fn next_within(&mut self, reach: f64) -> Option<usize> {
        let nearest = self.0.peek_mut().filter(|nearest| f64::from_bits(nearest.0.0) <= reach)?;
        Some(PeekMut::pop(nearest).0.1)
    }
}

/// The scene with the ways round that are known so far.
struct PartlyShaded<'a> {
    scene: Scene,
    /// For each of its curves, the shading's stretch that it starts in.
    stretches: Vec<usize>,
    routes: &'a dyn Routes,
    /// How many of the worst curves a check makes exact.
    worst_curves: usize,
    /// Several links are settled only to within a gap. They would move in that with each bound that one search happens to prove and another does not.
    has_gap: bool,
}

impl<'a> PartlyShaded<'a> {
    fn new(shading: &Shading, routes: &'a dyn Routes, options: &Options) -> Self {
        let (mut scene, stretches) = shading.scene();
        scene.add_junctions();
        let has_gap = options.aim == Aim::LeastDilation && options.most_links() > 1;
        Self { scene, stretches, routes, worst_curves: 1, has_gap }
    }

    fn stretch_of(&self, curve: usize) -> usize {
        self.stretches[self.scene.road_curve(curve)]
    }

    /// Makes each candidate exact, or proves it far enough round to hold no better link.
    fn resolve(&self, candidates: &[InexactCandidate], shading: &mut Shading) {
        let mut candidates = candidates.to_vec();
        // The ways to the nearer ones are mostly the start of those to the others.
        candidates.sort_by_key(|candidate| self.scene.curves[candidate.curve].least().to_bits());
        for InexactCandidate { curve, advantage } in candidates {
            shading.raise(self.stretch_of(curve), advantage);
        }
    }

    /// Whether these links truly have the dilation that they have here, which may be `claimed` already. Finds
    /// what ways it takes to tell.
    fn confirm(
        &self,
        links: &[CurveLocation],
        claimed: Option<f64>,
        shading: &mut Shading,
    ) -> bool {
        let mut are_ends_exact = true;
        for link in links.iter().filter(|link| !self.scene.sources[link.curve].is_exact) {
            shading.search_further(self.stretch_of(link.curve));
            are_ends_exact = false;
        }
        let served = ServedRoad::new(
            &self.scene,
            links.iter().map(|&link| RoutedLink::to(&self.scene, self.routes, link)),
        );
        let claimed = claimed.unwrap_or_else(|| served.dilation().ratio);
        self.are_within(&served.inexact_detours(claimed), claimed, shading) && are_ends_exact
    }

    /// Whether no inexact curve would have changed which links were added, or their dilation.
    fn confirm_each_step(&self, found: &GreedyLinks, shading: &mut Shading) -> bool {
        let mut steps = (1..).zip(&found.decisive_detours);
        steps.all(|(count, &detour)| {
            self.confirm(&found.solution.links[..count], Some(detour), shading)
        })
    }

    /// Whether none of the `inexact_detours` is truly above `claimed`. Otherwise the worst of them are now exact. The curve
    /// that looks worst is often far round, so each is searched only until another looks worse.
    fn are_within(
        &self,
        inexact_detours: &[InexactDetour],
        claimed: f64,
        shading: &mut Shading,
    ) -> bool {
        let mut queue: BinaryHeap<(u64, usize)> =
            inexact_detours.iter().map(|detour| detour.upper_bound.to_bits()).zip(0..).collect();
        // The greatest true detours above the claim. Once they are enough, the least of them is the `level` to beat.
        let (mut worst, mut level) = (BinaryHeap::new(), claimed);
        while let Some((_, index)) = queue.pop().filter(|&(most, _)| f64::from_bits(most) > level) {
            interrupt::poll();
            let InexactDetour { curve, gap: Gap { span, routes }, .. } = inexact_detours[index];
            let next = queue.peek().map_or(0.0, |&(most, _)| f64::from_bits(most));
            let (goal, curve) = (level.max(SEARCH_STEP * next), self.stretches[curve]);
            if let Some(bound) = shading.bound(curve) {
                let raise = if self.has_gap { Shading::raise_no_further } else { Shading::raise };
                raise(shading, curve, bound.clipped(span).lift_to_reach(routes, goal));
            }
            let mut most = Worst { ratio: level, ..Worst::NONE };
            for part in shading.parts(curve) {
                parts_within(&[part], span)
                    .for_each(|(_, part)| most.include(curve, &part, routes));
            }
            if !shading.is_exact(curve) {
                queue.push((most.ratio.to_bits(), index));
            } else if most.ratio > level {
                worst.push(Reverse(most.ratio.to_bits()));
                if worst.len() > self.worst_curves {
                    worst.pop();
                }
                if let Some(least) = worst.peek().filter(|_| worst.len() == self.worst_curves) {
                    level = f64::from_bits(least.0);
                }
            }
        }
        worst.is_empty()
    }
}
