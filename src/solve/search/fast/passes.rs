//! A scene's curves as plain arrays, so that one vector pass looks at them all from one road point.

use std::cell::RefCell;
use std::hint::select_unpredictable;

use super::curve_roads::{CurveRoads, RoadsFrom};
use crate::geom::{larger, smaller};
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::location::Direction::{Backward, Forward};
use crate::model::route_cost::RouteCost;
use crate::model::scene::Scene;
use crate::solve::search::routed::RoutedLink;
use crate::support::columns::{WideColumns, each_within};
use crate::support::{interrupt, simd};

/// A pass over this many curves takes about a microsecond, and leaves polling to its caller.
const SMALL_SCENE: usize = 256;

/// The columns of one scene, in which `p` must be off the road. Each method takes that same scene.
#[derive(Default)]
pub struct ScenePasses {
    /// The fields of each [`Hyperbola`]. The curves that pad the columns are exempt, and no road leads
    /// to them.
    pub curves: WideColumns<5>,
    /// Infinite for a curve that need not be served, and else zero.
    pub exemptions: WideColumns<1>,
    roads: CurveRoads,
    /// What a pass finds for each curve.
    found: RefCell<WideColumns<1>>,
}

/// [`ScenePasses::curves`], by name.
#[derive(Clone, Copy)]
pub struct HyperbolaColumns<'a>([&'a [f64]; 5]);

impl<'a> HyperbolaColumns<'a> {
    #[inline(always)]
    pub fn of(curves: &'a WideColumns<5>) -> Self {
        Self(curves.split())
    }

    #[inline(always)]
    pub fn at(self, index: usize) -> Hyperbola {
        let [start, end, foot, gap, lift] = self.0;
        Hyperbola {
            start: start[index],
            end: end[index],
            foot: foot[index],
            gap: gap[index],
            lift: lift[index],
        }
    }
}

impl ScenePasses {
    pub fn of(scene: &Scene) -> Self {
        let mut passes = Self::default();
        passes.fill(scene);
        passes
    }

    pub fn fill(&mut self, scene: &Scene) {
        let (count, roads) = (scene.curves.len(), scene.roads().len());
        self.roads.clear();
        self.curves.reset(count, 0.0);
        self.exemptions.reset(count, f64::INFINITY);
        self.found.get_mut().reset(count, 0.0);
        let ([start, end, foot, gap, lift], [exemptions]) =
            (self.curves.split_mut(), self.exemptions.split_mut());
        for (index, (curve, source)) in scene.curves.iter().zip(&scene.sources).enumerate() {
            interrupt::tick(index);
            (start[index], end[index], foot[index]) = (curve.start, curve.end, curve.foot);
            (gap[index], lift[index]) = (curve.gap, curve.lift);
            let is_served = source.is_exact & (source.section.index() < roads);
            exemptions[index] = if is_served { 0.0 } else { f64::INFINITY };
        }
    }

    /// The worst detour with just this link, which ends on curve `own`.
    pub fn worst(&self, scene: &Scene, link: &RoutedLink, own: usize) -> Worst {
        poll_if_large(scene);
        let worst = self.roads.from(
            scene,
            [(link, own)],
            #[inline(always)]
            |[roads]| match (link.section.is_directed(), scene.viewpoints.is_empty()) {
                (false, true) => self.worst_by::<false, false>(roads, link, own),
                (false, false) => self.worst_by::<false, true>(roads, link, own),
                (true, true) => self.worst_by::<true, false>(roads, link, own),
                (true, false) => self.worst_by::<true, true>(roads, link, own),
            },
        );
        Worst { ratio: worst.dilation(scene.accuracy.rounding), ..worst }
    }

    /// Visits each curve that may hold a link which serves the ends of both `points` within `level`, with the least
    /// detour that this takes. Each point comes with its own curve.
    #[inline(always)]
    pub fn each_serving(
        &self,
        scene: &Scene,
        points: [(&RoutedLink, usize); 2],
        level: f64,
        mut visit: impl FnMut(usize, f64),
    ) {
        poll_if_large(scene);
        let (found, shares) =
            (&mut *self.found.borrow_mut(), points.map(|(point, _)| 1.0 / point.length));
        let [bounds] = found.split_mut();
        self.roads.from(scene, points, |roads| {
            simd::widest(
                #[inline(always)]
                || match points[0].0.section.is_directed() {
                    true => least_detours::<true>(&self.curves, roads, shares, bounds),
                    false => least_detours::<false>(&self.curves, roads, shares, bounds),
                },
            )
        });
        each_within(bounds, 0.0..=level, |curve| visit(curve, bounds[curve]));
    }

    /// Visits each curve that may come nearer than the `reach` of the road to it from a link's end.
    #[inline(always)]
    pub fn each_in_reach(
        &self,
        scene: &Scene,
        link: (&RoutedLink, usize),
        squared_gaps: &[f64],
        reach: impl Fn(f64) -> f64 + Copy,
        visit: impl FnMut(usize),
    ) {
        let found = &mut *self.found.borrow_mut();
        let [leeways] = found.split_mut();
        self.roads.from(scene, [link], |[roads]| {
            simd::widest(
                #[inline(always)]
                || match link.0.section.is_directed() {
                    true => find_leeways::<true>(&self.curves, roads, squared_gaps, reach, leeways),
                    false => {
                        find_leeways::<false>(&self.curves, roads, squared_gaps, reach, leeways)
                    }
                },
            )
        });
        each_within(leeways, 0.0..=f64::INFINITY, visit);
    }

    #[inline(always)]
    fn worst_by<const IS_DIRECTED: bool, const HAS_LIFTS: bool>(
        &self,
        roads: RoadsFrom,
        link: &RoutedLink,
        own: usize,
    ) -> Worst {
        let (found, curves) = (&mut *self.found.borrow_mut(), HyperbolaColumns::of(&self.curves));
        let ([found], [exemptions], length) =
            (found.split_mut(), self.exemptions.split(), link.length);
        let mut worst = Worst::NONE;
        if exemptions[own] == 0.0 {
            let (curve, at) = (curves.at(own), link.position);
            let routes = |side| roads.along_own::<IS_DIRECTED>(side).after_link(length);
            worst.include_off_road(own, &curve.between(curve.start, at), routes(Backward));
            worst.include_off_road(own, &curve.between(at, curve.end), routes(Forward));
        }
        let greatest = simd::widest(
            #[inline(always)]
            || detours::<IS_DIRECTED, HAS_LIFTS>(self, roads, length, found),
        );
        if greatest > worst.ratio * worst.ratio {
            let mut first = usize::MAX;
            each_within(found, greatest..=greatest, |index| first = first.min(index));
            let routes = roads.along::<IS_DIRECTED>(first).after_link(length);
            worst.include_off_road(first, &curves.at(first), routes);
        }
        worst
    }
}

#[inline]
pub fn poll_if_large(scene: &Scene) {
    if scene.curves.len() > SMALL_SCENE {
        interrupt::poll();
    }
}

/// Writes each curve's squared detour, and returns the greatest. It is zero for the link's own curve
/// and for exempt ones. Without `HAS_LIFTS`, every lift must be zero or infinite.
#[inline(always)]
fn detours<const IS_DIRECTED: bool, const HAS_LIFTS: bool>(
    passes: &ScenePasses,
    roads: RoadsFrom,
    length: f64,
    found: &mut [f64],
) -> f64 {
    let (curves, count) = (HyperbolaColumns::of(&passes.curves), passes.curves.width());
    let (exemptions, found) = (&passes.exemptions.split()[0][..count], &mut found[..count]);
    let (roads, mut greatest) = (roads.for_width(count), 0);
    for index in 0..count {
        let (curve, routes) =
            (curves.at(index), roads.along::<IS_DIRECTED>(index).after_link(length));
        let (peak, squared_direct);
        if HAS_LIFTS {
            peak = curve.peak::<true>(routes);
            squared_direct = curve.at(peak).powi(2);
        } else {
            peak = Hyperbola { lift: 0.0, ..curve }.peak::<false>(routes);
            squared_direct = curve.squared_at(peak) + curve.lift;
        }
        let squared = routes.at(peak).powi(2) / (squared_direct + exemptions[index]);
        found[index] = select_unpredictable(index == roads.own, 0.0, larger(squared, 0.0));
        // Values that are not negative order as their bits do, and a pass can only reduce those.
        greatest = greatest.max(found[index].to_bits() as i64);
    }
    f64::from_bits(greatest as u64)
}

/// Writes, for each curve, the least detour that a link into it leaves at the worse of two points.
/// `shares` turn the points' routes into detours.
#[inline(always)]
fn least_detours<const IS_DIRECTED: bool>(
    curves: &WideColumns<5>,
    [first, second]: [RoadsFrom; 2],
    shares: [f64; 2],
    bounds: &mut [f64],
) {
    let (count, curves) = (curves.width(), HyperbolaColumns::of(curves));
    let (first, second) = (first.for_width(count), second.for_width(count));
    for (index, bound) in bounds[..count].iter_mut().enumerate() {
        let curve = curves.at(index);
        let detours = [
            shortest_route::<IS_DIRECTED>(&curve, first.along::<IS_DIRECTED>(index)) * shares[0],
            shortest_route::<IS_DIRECTED>(&curve, second.along::<IS_DIRECTED>(index)) * shares[1],
        ];
        *bound = larger(larger(detours[0], detours[1]), 0.0);
    }
}

/// For each curve: its squared reach, less its squared gap.
#[inline(always)]
fn find_leeways<const IS_DIRECTED: bool>(
    curves: &WideColumns<5>,
    roads: RoadsFrom,
    squared_gaps: &[f64],
    reach: impl Fn(f64) -> f64,
    leeways: &mut [f64],
) {
    let (count, curves) = (curves.width(), HyperbolaColumns::of(curves));
    let (roads, squared_gaps) = (roads.for_width(count), &squared_gaps[..count]);
    for (index, leeway) in leeways[..count].iter_mut().enumerate() {
        let road = roads.along::<IS_DIRECTED>(index).most_on(curves.at(index).span());
        *leeway = reach(road).powi(2) - squared_gaps[index];
    }
}

/// As [`Hyperbola::shortest_route`], with no branch.
#[inline(always)]
fn shortest_route<const IS_DIRECTED: bool>(curve: &Hyperbola, roads: RouteCost) -> f64 {
    let back = curve.at(curve.start) + curve.start + roads.ahead;
    let by_ends = smaller(back, curve.at(curve.end) - curve.end + roads.behind);
    if IS_DIRECTED { smaller(by_ends, curve.least() + roads.level) } else { by_ends }
}
