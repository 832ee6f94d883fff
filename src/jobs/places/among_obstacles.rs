//! The best links among obstacles, with the way round found only where it could matter.
//!
//! The straight distance is never more than the way round. So a curve that is left straight flatters a
//! link that ends on it, and overstates its own detour. If such curves take any link and need no
//! serving, no links are worse off than they truly are. The best links of that easier scene are
//! therefore the truly best, if they end on exact curves and no curve has a greater true detour. Where
//! that fails, the curves at fault are made exact, and the scene is solved again.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

use crate::model::detour::parts_within;
use crate::model::location::CurveLocation;
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};
use crate::obstacles::Shading;
use crate::solve::search::{self, Doubt, RoutedLink, SceneSolution, ServedRoad};
use crate::support::numeric;

/// Once the mesh has declined this many curves, it is faster to shade the whole scene.
const MOST_DECLINED: usize = 48;

/// Most links are within this many times the shortest, so such curves are made exact if that is cheap.
const LIKELY_LENGTH: f64 = 3.0;

/// A scene that is exact wherever that matters, and its links unless the road is out of reach.
pub struct ShadedSolution {
    pub scene: Scene,
    pub found: Option<SceneSolution>,
}

/// `None` if obstacles matter nearly everywhere, and the mesh is of no help.
pub fn solve(
    direct: &Scene,
    mut shading: Shading,
    routes: &dyn Routes,
    options: &Options,
) -> Option<ShadedSolution> {
    let mut by_distance = CurvesByDistance::of(direct);
    let mut least = f64::INFINITY;
    while let Some(curve) = by_distance.next_within(least * (1.0 + numeric::PRUNING_MARGIN)) {
        if !is_affordable(&shading) {
            return None;
        }
        shading.refine(curve);
        least = shading.parts(curve).map(|part| part.least()).fold(least, f64::min);
    }
    let first = Round::new(&shading, routes);
    let Some(nearest) = first.scene.nearest() else {
        return Some(ShadedSolution { scene: first.scene, found: None });
    };
    for (curve, _) in
        direct.curves.iter().enumerate().filter(|(_, curve)| curve.least() <= LIKELY_LENGTH * least)
    {
        if !shading.is_exact(curve) {
            shading.refine_if_clear(curve);
        }
    }
    first.holds(&[first.scene.prefer_junction(nearest)], &mut shading);
    for turn in 0.. {
        if !is_affordable(&shading) {
            break;
        }
        let round = Round::new(&shading, routes);
        let found = search::solve(&round.scene, routes, options);
        let is_true = |found: &SceneSolution| {
            round.holds(&found.optimum, &mut shading)
                && (found.links == found.optimum || round.holds(&found.links, &mut shading))
        };
        if found.as_ref().is_none_or(is_true) {
            return Some(ShadedSolution { scene: round.scene, found });
        }
        // A link that is refused tends to move on to the next curve, and a round for each would be dear.
        let next = std::iter::from_fn(|| by_distance.next_within(f64::INFINITY));
        next.take((1usize << turn.min(30)) / 8).for_each(|curve| shading.refine(curve));
    }
    None
}

fn is_affordable(shading: &Shading) -> bool {
    shading.declined_by_mesh() < MOST_DECLINED
}

/// A scene's curves, nearest first. Each entry has the bits of a distance, and an index.
struct CurvesByDistance(BinaryHeap<Reverse<(u64, usize)>>);

impl CurvesByDistance {
    fn of(scene: &Scene) -> Self {
        let entries = scene.curves.iter().map(|curve| curve.least().to_bits()).zip(0..);
        Self(entries.map(Reverse).collect())
    }

    fn next_within(&mut self, reach: f64) -> Option<usize> {
        let nearest = self.0.peek_mut().filter(|nearest| f64::from_bits(nearest.0.0) <= reach)?;
        Some(PeekMut::pop(nearest).0.1)
    }
}

/// The scene as it is known at one time.
struct Round<'a> {
    scene: Scene,
    /// For each curve of its roads, the direct scene's.
    direct_curves: Vec<usize>,
    routes: &'a dyn Routes,
}

impl<'a> Round<'a> {
    fn new(shading: &Shading, routes: &'a dyn Routes) -> Self {
        let (mut scene, direct_curves) = shading.scene();
        scene.add_junctions();
        Self { scene, direct_curves, routes }
    }

    /// Whether these links truly have the dilation that they have here. Makes exact what it takes to tell.
    fn holds(&self, links: &[CurveLocation], shading: &mut Shading) -> bool {
        let mut are_ends_exact = true;
        for link in links.iter().filter(|link| !self.scene.sources[link.curve].is_exact) {
            shading.refine(self.direct_curves[self.scene.road_curve(link.curve)]);
            are_ends_exact = false;
        }
        let served = ServedRoad::new(
            &self.scene,
            links.iter().map(|&link| RoutedLink::to(&self.scene, self.routes, link)),
        );
        let claimed = served.dilation();
        let (mut doubts, mut worst) = (served.doubts(claimed.ratio), claimed);
        doubts.sort_unstable_by(|a, b| b.most.total_cmp(&a.most));
        for Doubt { curve, most, gap } in doubts {
            if most <= worst.ratio {
                break;
            }
            let curve = self.direct_curves[curve];
            shading.refine(curve);
            for part in shading.parts(curve) {
                parts_within(&[part], gap.span)
                    .for_each(|(_, part)| worst.include(curve, &part, gap.routes));
            }
        }
        are_ends_exact && worst.ratio <= claimed.ratio
    }
}
