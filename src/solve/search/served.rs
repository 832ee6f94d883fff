//! Routes from `p` through links to the road of a scene, and the worst detour that they leave.

use smallvec::SmallVec;

use super::routed::RoutedLink;
use crate::geom::Interval;
use crate::model::detour::{Worst, parts_within};
use crate::model::ids::SceneSectionId;
use crate::model::location::Direction;
use crate::model::route_cost::RouteCost;
use crate::model::scene::{Scene, SceneSection};
use crate::support::interrupt;

/// Positions of a section that no link ends between, and the routes to them.
pub struct Gap {
    pub span: Interval,
    pub routes: RouteCost,
}

/// A curve that is not exact, with the most that its detour can be within a gap.
pub struct InexactDetour {
    pub curve: usize,
    pub upper_bound: f64,
    pub gap: Gap,
}

/// The road as some links serve it.
pub struct ServedRoad<'a> {
    pub scene: &'a Scene,
    pub links: SmallVec<[RoutedLink; 2]>,
    /// The routes along each section through the links onto others; empty with no links.
    routes: Vec<RouteCost>,
}

impl<'a> ServedRoad<'a> {
    pub fn new(scene: &'a Scene, links: impl IntoIterator<Item = RoutedLink>) -> Self {
        let links: SmallVec<[RoutedLink; 2]> = links.into_iter().collect();
        let mut routes =
            vec![RouteCost::NONE; if links.is_empty() { 0 } else { scene.sections.len() }];
        for (turn, link) in links.iter().enumerate() {
            interrupt::tick_slow(turn);
            for (index, (known, section)) in routes.iter_mut().zip(&scene.sections).enumerate() {
                let id = SceneSectionId::new(index);
                if id != link.section.id {
                    *known = known.or(link
                        .roads_along(id, section, Direction::Forward)
                        .after_link(link.length));
                }
            }
        }
        Self { scene, routes, links }
    }

    /// The worst detour, with an `extra` link if given.
    pub fn worst(&self, extra: Option<&RoutedLink>, mut worst: Worst) -> Worst {
        self.each_gap(extra, |section, Gap { span, routes }| {
            if routes.most_on(span) >= worst.ratio * section.nearest {
                self.scene.include_in(&mut worst, section, span, routes);
            }
        });
        worst
    }

    /// The curves that are not exact, and whose detour may be above `level`.
    pub fn inexact_detours(&self, level: f64) -> Vec<InexactDetour> {
        let mut inexact_detours = Vec::new();
        self.each_gap(None, |section, Gap { span, routes }| {
            let curves = if routes.most_on(span) >= level * section.nearest {
                section.curves.clone()
            } else {
                0..0
            };
            for (index, part) in parts_within(&self.scene.curves[curves.clone()], span) {
                if self.scene.sources[curves.start + index].is_exact {
                    continue;
                }
                let mut worst = Worst { ratio: level, ..Worst::NONE };
                worst.include(index, &part, routes);
                if worst.ratio > level {
                    inexact_detours.push(InexactDetour {
                        curve: curves.start + index,
                        upper_bound: worst.ratio,
                        gap: Gap { span, routes },
                    });
                }
            }
        });
        inexact_detours
    }

    /// The worst detour with its true ratio, which may be infinite.
    pub fn dilation(&self) -> Worst {
        let worst = self.worst(None, Worst::NONE);
        Worst { ratio: worst.dilation(self.scene.accuracy.rounding), ..worst }
    }

    /// The gap between links that holds `position`, or starts there.
    pub fn gap_at(&self, id: SceneSectionId, position: f64, extra: Option<&RoutedLink>) -> Gap {
        let section = &self.scene.sections[id];
        let (mut span, mut routes) = (section.span(), self.by_others(id, section, extra));
        for link in self.links.iter().chain(extra).filter(|link| link.section.id == id) {
            let side = Direction::of(link.position, position);
            match side {
                Direction::Forward => span.lo = span.lo.max(link.position),
                Direction::Backward => span.hi = span.hi.min(link.position),
            }
            routes = routes.or(link.roads_along(id, section, side).after_link(link.length));
        }
        Gap { span, routes }
    }

    #[inline(always)]
    pub(super) fn each_gap(
        &self,
        extra: Option<&RoutedLink>,
        mut visit: impl FnMut(&SceneSection, Gap),
    ) {
        for (index, section) in self.scene.roads().iter().enumerate() {
            interrupt::tick(index);
            let id = SceneSectionId::new(index);
            let has_link = self.links.iter().chain(extra).any(|link| link.section.id == id);
            let mut position = f64::NEG_INFINITY;
            // A link at the very end leaves a last gap of one point, which the gap before it holds.
            for turn in 0.. {
                interrupt::tick_slow(turn);
                let gap = if has_link {
                    self.gap_at(id, position, extra)
                } else {
                    Gap { span: section.span(), routes: self.by_others(id, section, extra) }
                };
                position = gap.span.hi;
                visit(section, gap);
                if position >= section.end {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn by_others(
        &self,
        id: SceneSectionId,
        section: &SceneSection,
        extra: Option<&RoutedLink>,
    ) -> RouteCost {
        let known = self.routes.get(id.index()).copied().unwrap_or(RouteCost::NONE);
        match extra.filter(|link| link.section.id != id) {
            Some(link) => {
                known.or(link.roads_along(id, section, Direction::Forward).after_link(link.length))
            }
            None => known,
        }
    }
}
