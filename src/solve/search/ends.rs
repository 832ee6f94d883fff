//! Where on a scene a link may end, under `max_length` and `crossing`. Sight lines are dear, so
//! they are worked out only for curves that the bound has failed to rule out.

use std::cell::{OnceCell, RefCell};

use geo::Coord;
use rustc_hash::FxHashMap;

use crate::geom::sight::{Segment, ViewedSegment};
use crate::geom::{Interval, Intervals, cross, crosses, dot, larger, lerp, nearest_on, smaller};
use crate::model::allowed::{RoadSight, in_reach, in_sight};
use crate::model::ids::ViewpointId;
use crate::model::location::CurveLocation;
use crate::model::options::Options;
use crate::model::scene::{Scene, SceneSegment};
use crate::support::numeric;

pub struct AllowedEnds<'a> {
    scene: &'a Scene,
    options: Options,
    road: OnceCell<RoadSight>,
    visible: RefCell<FxHashMap<usize, Intervals>>,
}

impl<'a> AllowedEnds<'a> {
    pub fn new(scene: &'a Scene, options: &Options) -> Self {
        Self { scene, options: *options, road: OnceCell::new(), visible: RefCell::default() }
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
        let mut known = self.visible.borrow_mut();
        in_sight(curve, span, known.entry(curve_index).or_insert_with(|| self.visible(curve_index)))
            .collect()
    }

    pub fn allows(&self, link: CurveLocation) -> bool {
        let is_free = self.options.max_length.is_none()
            && (self.options.crossing || self.is_plainly_in_sight(link));
        is_free || !self.within(link.curve, Interval::point(link.position)).is_empty()
    }

    /// Whether a link is straight, and passes all other road so widely that no tolerance matters.
    fn is_plainly_in_sight(&self, link: CurveLocation) -> bool {
        let (scene, source) = (self.scene, self.scene.sources[link.curve]);
        let (end, length) = (scene.coord(link), scene.length(link));
        let wide = numeric::wide_berth(scene.accuracy.rounding, length);
        let is_beside = |sides: [f64; 2], scale: f64| {
            smaller(sides[0], sides[1]) > wide * scale || larger(sides[0], sides[1]) < -wide * scale
        };
        let is_passed = |&SceneSegment { ends: [a, b], .. }: &SceneSegment| {
            is_beside([cross(end, a), cross(end, b)], length)
                || is_beside(
                    [cross(b - a, -a), cross(b - a, end - a)],
                    (b.x - a.x).abs() + (b.y - a.y).abs(),
                )
        };
        let (before, after) = scene.segments.split_at(source.segment as usize);
        source.viewpoint == ViewpointId::P
            && scene.curves[link.curve].gap > wide
            && before.iter().chain(&after[1..]).all(is_passed)
    }

    /// The fractions of a curve whose links, round any corners, cross no road.
    fn visible(&self, curve_index: usize) -> Intervals {
        let (sight, ends) =
            (self.road.get_or_init(|| self.road()), self.scene.road_under(curve_index));
        if ends[0] == ends[1] {
            return Intervals::new();
        }
        let corners = self.scene.corners(curve_index);
        let eyes: Vec<Coord> = corners.map(|view| view.eye).chain([Coord::zero()]).collect();
        let [eye, _, ..] = eyes[..] else { return sight.visible(ends) };
        let road = sight.blockers.segments();
        // A corner that is on the road would be on both its sides.
        let touching = numeric::EYE_ON_WALL * sight.tolerance.depth;
        let is_cut = |leg: &[Coord]| {
            road.iter().any(|&[a, b]| {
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

    fn road(&self) -> RoadSight {
        let parts = self.scene.segments.iter().filter_map(|segment| {
            let ([a, b], part) = (segment.ends, segment.part?);
            Some([lerp(a, b, part.lo), lerp(a, b, part.hi)])
        });
        let road: Vec<Segment> = parts.collect();
        let extent = road.iter().flatten().map(|&c| dot(c, c)).fold(0.0, f64::max).sqrt();
        // Few curves of a scene are ever asked about.
        let expected_targets = road.len() / 16;
        RoadSight::new(road, expected_targets, extent, self.scene.accuracy)
    }
}
