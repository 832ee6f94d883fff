//! A scene's curves as plain arrays, so that one vector pass looks at them all from one road point.

use super::routed::RoutedLink;
use crate::geom::{larger, smaller};
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::SceneSectionId;
use crate::model::location::Direction::{Backward, Forward};
use crate::model::route_cost::RouteCost;
use crate::model::scene::Scene;
use crate::support::columns::{FloatColumns, first_greatest};
use crate::support::{interrupt, simd};

/// A pass over this many curves takes about a microsecond, and leaves polling to its caller.
const SMALL_SCENE: usize = 256;

/// `p` must be off the road.
pub struct ScenePasses<'a> {
    scene: &'a Scene,
    /// The fields of each [`Hyperbola`], and 1 if it must be served.
    curves: FloatColumns<6>,
    /// The fields of the [`RouteCost`] along each, and what a pass finds.
    routes: FloatColumns<4>,
    /// For each curve: no link into it has a lower dilation. The second column is the first point's part.
    bounds: FloatColumns<2>,
    /// From a link's end along each section; along its own, ahead of it. The last is behind it.
    section_roads: Vec<RouteCost>,
    has_lifts: bool,
}

impl<'a> ScenePasses<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let count = scene.curves.len();
        let mut curves = FloatColumns::new(count);
        let [start, end, foot, gap, lift, served] = curves.split_mut();
        for (index, (curve, source)) in scene.curves.iter().zip(&scene.sources).enumerate() {
            (start[index], end[index], foot[index]) = (curve.start, curve.end, curve.foot);
            (gap[index], lift[index]) = (curve.gap, curve.lift);
            served[index] =
                f64::from(source.is_exact & (source.section.index() < scene.roads().len()));
        }
        let (routes, bounds) = (FloatColumns::new(count), FloatColumns::new(count));
        Self {
            scene,
            curves,
            routes,
            bounds,
            section_roads: vec![RouteCost::NONE; scene.sections.len() + 1],
            has_lifts: !scene.viewpoints.is_empty(),
        }
    }

    /// The worst detour with just this link, which ends on curve `own`.
    pub fn worst(&mut self, link: &RoutedLink, own: usize) -> Worst {
        let [behind, ahead] = self.find_roads(link, own).map(|roads| roads.after_link(link.length));
        let index = simd::widest(
            #[inline(always)]
            || {
                let [ahead, level, behind, found] = self.routes.split_mut();
                match self.has_lifts {
                    true => {
                        detours::<true>(&self.curves, [ahead, level, behind], link.length, found)
                    }
                    false => {
                        detours::<false>(&self.curves, [ahead, level, behind], link.length, found)
                    }
                }
                found[own] = 0.0;
                first_greatest(found)
            },
        );
        let (curves, mut worst) = (&self.scene.curves, Worst::NONE);
        let [ahead_of, level, behind_of, found] = self.routes.split();
        if found[index] > 0.0 {
            let roads =
                RouteCost { ahead: ahead_of[index], level: level[index], behind: behind_of[index] };
            worst.include_off_road(index, &curves[index], roads.after_link(link.length));
        }
        let [.., served] = self.curves.split();
        if served[own] > 0.0 {
            let curve = &curves[own];
            worst.include_off_road(own, &curve.between(curve.start, link.position), behind);
            worst.include_off_road(own, &curve.between(link.position, curve.end), ahead);
        }
        worst
    }

    /// Sets the bounds to what it takes to serve the ends of two `points`. Each comes with its own curve,
    /// which it does not bound.
    pub fn require(&mut self, points: [(&RoutedLink, usize); 2]) {
        for (turn, (point, own)) in points.into_iter().enumerate() {
            self.find_roads(point, own);
            let ([last, first], share) = (self.bounds.split_mut(), 1.0 / point.length);
            let (before, after) = if turn == 0 { (last, first) } else { (first, last) };
            let [ahead, level, behind, _] = self.routes.split();
            simd::widest(
                #[inline(always)]
                || least_detours(&self.curves, [ahead, level, behind], share, before, after),
            );
            after[own] = before[own];
        }
    }

    /// For each curve: no link into it has a lower dilation.
    pub fn bounds(&self) -> &[f64] {
        &self.bounds.split()[0][..self.scene.curves.len()]
    }

    /// Fills in the roads from a link's end. Returns those along its own section, behind it and ahead.
    #[inline(always)]
    fn find_roads(&mut self, link: &RoutedLink, own: usize) -> [RouteCost; 2] {
        if self.scene.curves.len() > SMALL_SCENE {
            interrupt::poll();
        }
        let (scene, id) = (self.scene, link.section.id);
        let roads = &mut self.section_roads;
        for (index, (roads, section)) in roads.iter_mut().zip(&scene.sections).enumerate() {
            *roads = link.roads_along(SceneSectionId::new(index), section, Forward);
        }
        let (back, last) = (link.roads_along(id, &scene.sections[id], Backward), roads.len() - 1);
        roads[last] = back;
        let ([ahead, level, behind, _], roads) = (self.routes.split_mut(), &roads[..]);
        for (index, source) in scene.sources.iter().enumerate() {
            let is_behind = (source.section == id) & (index < own);
            let roads =
                roads[std::hint::select_unpredictable(is_behind, last, source.section.index())];
            (ahead[index], level[index], behind[index]) = (roads.ahead, roads.level, roads.behind);
        }
        [back, roads[id.index()]]
    }
}

/// Squared, and zero for a curve that need not be served.
#[inline(always)]
fn detours<const HAS_LIFTS: bool>(
    curves: &FloatColumns<6>,
    roads: [&[f64]; 3],
    length: f64,
    found: &mut [f64],
) {
    let [start, end, foot, gap, lift, served] = curves.split();
    let count = start.len();
    let (ahead, level, behind, found) =
        (&roads[0][..count], &roads[1][..count], &roads[2][..count], &mut found[..count]);
    for index in 0..count {
        let lift = if HAS_LIFTS { lift[index] } else { 0.0 };
        let curve = Hyperbola {
            start: start[index],
            end: end[index],
            foot: foot[index],
            gap: gap[index],
            lift,
        };
        let routes = RouteCost { ahead: ahead[index], level: level[index], behind: behind[index] }
            .after_link(length);
        let peak = curve.peak::<HAS_LIFTS>(routes);
        let squared_direct =
            if HAS_LIFTS { curve.at(peak).powi(2) } else { curve.squared_at(peak) };
        let squared = routes.at(peak).powi(2) / squared_direct;
        found[index] = if served[index] > 0.0 { squared } else { 0.0 };
    }
}

/// For each curve, the greater of `before` and the least detour by it to the point that `roads` lead to.
#[inline(always)]
fn least_detours(
    curves: &FloatColumns<6>,
    roads: [&[f64]; 3],
    share: f64,
    before: &[f64],
    bounds: &mut [f64],
) {
    let [start, end, foot, gap, lift, _] = curves.split();
    let count = start.len();
    let before = &before[..count];
    let (ahead, level, behind, bounds) =
        (&roads[0][..count], &roads[1][..count], &roads[2][..count], &mut bounds[..count]);
    for index in 0..count {
        let curve = Hyperbola {
            start: start[index],
            end: end[index],
            foot: foot[index],
            gap: gap[index],
            lift: lift[index],
        };
        let back = curve.at(curve.start) + curve.start + ahead[index];
        let on = curve.at(curve.end) - curve.end + behind[index];
        let route = smaller(smaller(back, on), curve.least() + level[index]);
        bounds[index] = larger(route * share, before[index]);
    }
}
