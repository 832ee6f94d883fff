//! A road point that the new link must serve. That alone rules out most of a scene.

use super::routed::RoutedLink;
use crate::geom::Interval;
use crate::model::ids::SceneSectionId;
use crate::model::location::{CurveLocation, Direction};
use crate::model::scene::{Routes, Scene};
use crate::support::interrupt;

pub struct RequiredPoint<'a> {
    scene: &'a Scene,
    routed: RoutedLink,
    pub direct: f64,
}

impl<'a> RequiredPoint<'a> {
    pub fn new(scene: &'a Scene, routes: &dyn Routes, point: CurveLocation) -> Self {
        let routed = RoutedLink::to(scene, routes, point);
        Self { scene, direct: routed.length, routed }
    }

    /// The curves from which a route of at most `budget` leads here, with that route, best first.
    pub fn candidates(&self, budget: f64) -> Vec<(f64, usize)> {
        let mut found = Vec::with_capacity(32);
        for (index, section) in self.scene.sections.iter().enumerate() {
            let id = SceneSectionId::new(index);
            let roads = self.routed.roads_along(id, section, Direction::Forward);
            let is_own = id == self.routed.section.id;
            if !is_own
                && section.nearest + roads.at(section.start).min(roads.at(section.end)) > budget
            {
                continue;
            }
            for curve_index in section.curves.clone() {
                interrupt::tick(curve_index);
                let curve = &self.scene.curves[curve_index];
                let (route, _) = if is_own {
                    self.best_on(curve_index, curve.span())
                } else {
                    curve.shortest_route(roads)
                };
                if route <= budget {
                    found.push((route, curve_index));
                }
            }
        }
        interrupt::sort_by(&mut found, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        found
    }

    /// The shortest route here through a link into `span`, and that link's position.
    #[inline]
    pub fn best_on(&self, curve_index: usize, span: Interval) -> (f64, f64) {
        let (curve, id) =
            (&self.scene.curves[curve_index], self.scene.sources[curve_index].section);
        let on = |span: Interval, side| {
            curve.over(span).shortest_route(self.routed.roads_along(
                id,
                &self.scene.sections[id],
                side,
            ))
        };
        let here = self.routed.position;
        if id != self.routed.section.id || here <= span.lo {
            return on(span, Direction::Forward);
        }
        let before = on(Interval::new(span.lo, span.hi.min(here)), Direction::Backward);
        let after = (here < span.hi).then(|| on(Interval::new(here, span.hi), Direction::Forward));
        after.filter(|after| after.0 <= before.0).unwrap_or(before)
    }
}
