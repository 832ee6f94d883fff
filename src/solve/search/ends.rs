//! Where on a scene a link may end, under `max_length` and `crossing`. Sight lines are costly, so they
//! are worked out only for curves that the bound has failed to rule out.

use std::cell::OnceCell;

use geo::Coord;
use smallvec::SmallVec;

use crate::geom::boxtree::Bounds;
use crate::geom::sight::{Segment, ViewedSegment};
use crate::geom::{Interval, Intervals, crosses, dot, larger, nearest_on, norm};
use crate::model::allowed::{RoadSight, in_reach, in_sight};
use crate::model::options::Options;
use crate::model::scene::Scene;
use crate::support::numeric;

pub struct AllowedEnds<'a> {
    scene: &'a Scene,
    options: Options,
    road: OnceCell<RoadSight>,
    /// The first curve that was asked about. A single link seldom asks about another, which spares the
    /// table of all.
    first_visible: OnceCell<(usize, Intervals)>,
    visible: OnceCell<Vec<OnceCell<Intervals>>>,
}

impl<'a> AllowedEnds<'a> {
    pub fn new(scene: &'a Scene, options: &Options) -> Self {
        Self {
            scene,
            options: *options,
            road: OnceCell::new(),
            first_visible: OnceCell::new(),
            visible: OnceCell::new(),
        }
    }

    /// The allowed parts of `span` on one curve.
    pub fn within(&self, curve_index: usize, span: Interval) -> Intervals {
        let curve_index = self.scene.road_curve(curve_index);
        let curve = &self.scene.curves[curve_index];
        let Some(span) = in_reach(curve, span, &self.options, self.scene.accuracy.rounding) else {
            return Intervals::new();
        };
        if self.options.crossing || !self.scene.sources[curve_index].is_exact {
            return smallvec::smallvec![span];
        }
        in_sight(curve, span, self.known_visible(curve_index)).collect()
    }

    fn known_visible(&self, curve_index: usize) -> &Intervals {
        let (first, visible) =
            self.first_visible.get_or_init(|| (curve_index, self.visible(curve_index)));
        if *first == curve_index {
            return visible;
        }
        let known = self.visible.get_or_init(|| vec![OnceCell::new(); self.scene.curves.len()]);
        known[curve_index].get_or_init(|| self.visible(curve_index))
    }

    /// The fractions of a curve whose links, round any corners, cross no road.
    fn visible(&self, curve_index: usize) -> Intervals {
        let (sight, ends) =
            (self.road.get_or_init(|| self.all_road()), self.scene.road_under(curve_index));
        // Between two shadows' edges a curve can be so short that rounding sets its direction.
        let is_speck =
            !self.scene.viewpoints.is_empty() && norm(ends[1] - ends[0]) <= sight.tolerance.depth;
        if ends[0] == ends[1] || is_speck {
            return Intervals::new();
        }
        let Some(eye) = self.scene.corners(curve_index).next().map(|view| view.eye) else {
            return sight.visible(ends);
        };
        let corners = self.scene.corners(curve_index);
        let eyes: SmallVec<[Coord; 8]> =
            corners.map(|view| view.eye).chain([Coord::zero()]).collect();
        let area = Bounds::of(eyes.iter().copied().chain(ends))
            .grown(numeric::SIGHT_BERTH * sight.tolerance.depth);
        let road = area.segments_meeting(sight.blockers.segments().iter().copied());
        // A corner that is on the road would be on both its sides.
        let touching = numeric::EYE_ON_WALL * sight.tolerance.depth;
        let is_cut = |leg: &[Coord]| {
            let area = Bounds::of([leg[0], leg[1]]).grown(touching);
            road.iter().filter(|&&segment| Bounds::of(segment).meets(&area)).any(|&[a, b]| {
                crosses([leg[0], leg[1]], [a, b]) || nearest_on(a, b, leg[0]).1 <= touching
            })
        };
        if eyes.windows(2).any(is_cut) {
            return Intervals::new();
        }
        let mut target = ViewedSegment::new(ends.map(|c| c - eye), sight.tolerance);
        let _ = road.iter().try_for_each(|other| target.shade(other.map(|c| c - eye)));
        target.visible()
    }

    /// Limits the test for crossings to these `segments`. The caller must ask only about links that no
    /// other road can block.
    pub fn limit_blockers_to(&self, segments: impl FnOnce() -> Vec<Segment>) {
        if !self.options.crossing {
            self.road.get_or_init(|| self.sight_past(segments()));
        }
    }

    fn all_road(&self) -> RoadSight {
        let mut road = Vec::with_capacity(self.scene.segments.len());
        road.extend(self.scene.segments.iter().filter_map(|segment| segment.road(self.scene.p)));
        self.sight_past(road)
    }

    fn sight_past(&self, road: Vec<Segment>) -> RoadSight {
        let extent =
            road.iter().map(|&[a, b]| larger(dot(a, a), dot(b, b))).fold(0.0, larger).sqrt();
        // Few curves of a scene are ever asked about.
        let expected_targets = road.len() / 16;
        RoadSight::new(road, expected_targets, extent, self.scene.accuracy)
    }
}
