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

/// Most links are within this many times the shortest, so such curves are made exact if that is cheap.
const LIKELY_LENGTH: f64 = 2.0;

/// The search for the way to an inexact curve goes on until its detour is below this share of the next one's, since each
/// change of target has a price.
const SEARCH_STEP: f64 = 0.8;

/// The best links, on a scene that is exact wherever that matters. `None` if obstacles matter nearly
/// everywhere, and the mesh is of no help.
pub fn solve(mut shading: Shading, routes: &dyn Routes, options: &Options) -> Option<SolvedScene> {
    let mut by_distance = StretchesByDistance::of(&shading);
    let mut least = f64::INFINITY;
    while let Some(curve) = by_distance.next_within(least * (1.0 + numeric::PRUNING_MARGIN)) {
        if !is_affordable(&shading) {
            return None;
        }
        shading.refine(curve);
        least = shading.parts(curve).map(|part| part.least()).fold(least, f64::min);
    }
    let first = PartlyShaded::new(&shading, routes);
    let Some(nearest) = first.scene.nearest() else {
        return Some(SolvedScene { scene: first.scene, found: None });
    };
    let likely =
        shading.straight().enumerate().filter(|(_, own)| own.least() <= LIKELY_LENGTH * least);
    for curve in Vec::from_iter(likely.map(|(curve, _)| curve)) {
        if !shading.is_exact(curve) {
            shading.refine_if_clear(curve);
        }
    }
    first.confirm(&[first.scene.prefer_junction(nearest)], None, &mut shading);
    for turn in 0.. {
        interrupt::poll();
        if !is_affordable(&shading) {
            break;
        }
        let round = PartlyShaded::new(&shading, routes);
        if options.aim != Aim::LeastDilation {
            let found = search::solve_greedily(&round.scene, routes, options);
            if found.as_ref().is_none_or(|found| round.confirm_each_step(found, &mut shading)) {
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
                || round.confirm(&found.optimum, None, &mut shading))
                && round.confirm(&found.links, Some(found.dilation), &mut shading);
            round.resolve(&found.inexact_candidates, &mut shading);
            holds && found.inexact_candidates.is_empty()
        };
        if found.as_ref().is_none_or(is_true) {
            return Some(SolvedScene { scene: round.scene, found });
        }
        // A link that is refused tends to move on to the next curve, and a round for each would be slow.
        let next = std::iter::from_fn(|| by_distance.next_within(f64::INFINITY));
        next.take((1usize << turn.min(30)) / 8).for_each(|curve| shading.refine(curve));
    }
    None
}

fn is_affordable(shading: &Shading) -> bool {
    shading.declined_by_mesh() < MOST_DECLINED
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
}

impl<'a> PartlyShaded<'a> {
    fn new(shading: &Shading, routes: &'a dyn Routes) -> Self {
        let (mut scene, stretches) = shading.scene();
        scene.add_junctions();
        Self { scene, stretches, routes }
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
            shading.refine(self.stretch_of(link.curve));
            are_ends_exact = false;
        }
        let served = ServedRoad::new(
            &self.scene,
            links.iter().map(|&link| RoutedLink::to(&self.scene, self.routes, link)),
        );
        let claimed = claimed.unwrap_or_else(|| served.dilation().ratio);
        let worst = self.worst_true_detour(&served.inexact_detours(claimed), claimed, shading);
        are_ends_exact && worst <= claimed
    }

    /// Whether no inexact curve would have changed which links were added, or their dilation.
    fn confirm_each_step(&self, found: &GreedyLinks, shading: &mut Shading) -> bool {
        let mut steps = (1..).zip(&found.decisive_detours);
        steps.all(|(count, &detour)| {
            self.confirm(&found.solution.links[..count], Some(detour), shading)
        })
    }

    /// The greatest true detour of the `inexact_detours`, or `worst` if that is more. The curve that looks worst is
    /// often far round, so each is searched only until another looks worse.
    fn worst_true_detour(
        &self,
        inexact_detours: &[InexactDetour],
        mut worst: f64,
        shading: &mut Shading,
    ) -> f64 {
        let mut queue: BinaryHeap<(u64, usize)> =
            inexact_detours.iter().map(|detour| detour.upper_bound.to_bits()).zip(0..).collect();
        while let Some((_, index)) = queue.pop().filter(|&(most, _)| f64::from_bits(most) > worst) {
            interrupt::poll();
            let InexactDetour { curve, gap: Gap { span, routes }, .. } = inexact_detours[index];
            let next = queue.peek().map_or(0.0, |&(most, _)| f64::from_bits(most));
            let (level, curve) = (worst.max(SEARCH_STEP * next), self.stretches[curve]);
            if let Some(bound) = shading.bound(curve) {
                shading.raise(curve, bound.clipped(span).lift_to_reach(routes, level));
            }
            let mut most = Worst { ratio: worst, ..Worst::NONE };
            for part in shading.parts(curve) {
                parts_within(&[part], span)
                    .for_each(|(_, part)| most.include(curve, &part, routes));
            }
            match shading.is_exact(curve) {
                true => worst = most.ratio,
                false => queue.push((most.ratio.to_bits(), index)),
            }
        }
        worst
    }
}
