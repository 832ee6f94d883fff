//! Where on a scene a link may end, under `max_length` and `crossing`. Sight lines are costly, so they
//! are worked out only for curves that the bound has failed to rule out.

use std::cell::{OnceCell, RefCell};

use geo::Coord;
use smallvec::SmallVec;

use crate::geom::boxtree::Bounds;
use crate::geom::sight::{Blockers, Segment};
use crate::geom::{Interval, Intervals, crosses, dot, larger, nearest_on, norm};
use crate::model::allowed::{RoadSight, in_reach, in_sight};
use crate::model::ids::ViewpointId;
use crate::model::options::Options;
use crate::model::scene::Scene;
use crate::support::{interrupt, numeric};

pub struct AllowedEnds<'a> {
    scene: &'a Scene,
    options: Options,
    road: OnceCell<RoadSight>,
    /// The first curve that was asked about. A single link seldom asks about another, which spares the
    /// table of all.
    first_visible: OnceCell<(usize, Intervals)>,
    visible: OnceCell<Vec<OnceCell<Intervals>>>,
    /// For each viewpoint, whether the way to it crosses a road, once that has been asked.
    cut_ways: RefCell<Vec<Option<bool>>>,
}

impl<'a> AllowedEnds<'a> {
    pub fn new(scene: &'a Scene, options: &Options) -> Self {
        Self {
            scene,
            options: *options,
            road: OnceCell::new(),
            first_visible: OnceCell::new(),
            visible: OnceCell::new(),
            cut_ways: RefCell::default(),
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
        let last = self.scene.sources[curve_index].viewpoint;
        if last == ViewpointId::P {
            return sight.visible(ends);
        }
        if self.is_cut(last, sight) {
            return Intervals::new();
        }
        let eye = self.scene.viewpoints[last].eye;
        let from_eye = |segment: Segment| segment.map(|c| c - eye);
        let road = road_near(sight, [eye, ends[0], ends[1]]).into_iter().map(from_eye);
        Blockers::new(road.collect(), 1, 0.0).visible_with_ends(from_eye(ends), sight.tolerance)
    }

    /// Whether the way to a corner crosses a road. The ways round a lake share thousands of legs, so each is tested once.
    fn is_cut(&self, corner: ViewpointId, sight: &RoadSight) -> bool {
        let (viewpoints, mut known) = (&self.scene.viewpoints, self.cut_ways.borrow_mut());
        known.resize(viewpoints.len(), None);
        known[ViewpointId::P] = Some(false);
        if let Some(is_cut) = known[corner] {
            return is_cut;
        }
        let (mut way, mut at) = (SmallVec::<[ViewpointId; 16]>::new(), corner);
        while known[at].is_none() {
            way.push(at);
            at = viewpoints[at].parent;
        }
        let road = road_near(sight, way.iter().chain([&at]).map(|&id| viewpoints[id].eye));
        // A corner that is on the road would be on both its sides.
        let touching = numeric::EYE_ON_WALL * sight.tolerance.depth;
        for id in way.into_iter().rev() {
            let leg = [viewpoints[id].eye, viewpoints[at].eye];
            let area = Bounds::of(leg).grown(touching);
            let mut near = road.iter().filter(|&&segment| Bounds::of(segment).meets(&area));
            let cuts =
                |&[a, b]: &Segment| crosses(leg, [a, b]) || nearest_on(a, b, leg[0]).1 <= touching;
            known[id] = Some(known[at] == Some(true) || near.any(cuts));
            at = id;
        }
        known[corner] == Some(true)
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

/// The road that may come between some points.
fn road_near(
    sight: &RoadSight,
    points: impl IntoIterator<Item = Coord>,
) -> SmallVec<[Segment; 16]> {
    interrupt::poll();
    let area = Bounds::of(points).grown(numeric::SIGHT_BERTH * sight.tolerance.depth);
    area.segments_meeting(sight.blockers.segments().iter().copied())
}
