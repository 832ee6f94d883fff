//! `p` and the corners that a wavefront has turned, each with the way to it.
//!
//! Along a finely drawn wall every vertex is a corner, and a beam from each would run beside all the rest. So one beam widens
//! round them instead, and becomes a *funnel*: its outer rim leaves its first source, and its inner rim the last vertex that it has
//! passed. The way to a point between those leaves the last source in whose shadow the point is.

use std::ops::Index;

use geo::Coord;

use super::aim::Gate;
use super::lit_road::LitRoad;
use super::steps::{Beam, Rims, goes_straight_past, outward_of, passes_by};
use crate::geom::{Interval, cross, norm};
use crate::model::ids::ViewpointId;
use crate::model::scene::{Viewpoint, VisibleSpan};
use crate::obstacles::WayTree;
use crate::support::{interrupt, numeric};

pub struct BeamSource {
    /// The source as a viewpoint, whose eye is the corner itself.
    pub viewpoint: Viewpoint,
    /// The source whose beam reached it. The viewpoint's parent is an earlier one if the way goes straight past this.
    before: ViewpointId,
    /// The sources that it goes past are no farther than this from that leg. Each alone may be a hair, and yet they add up along a curve.
    sag: f64,
    /// How many come before it, and one of those. Leaps are spaced as skew binary numbers are, so a few lead to any earlier source.
    depth: u32,
    leap: ViewpointId,
    /// The directions of its two walls.
    arms: [Coord; 2],
    /// A lower bound on the excess of ways through this source.
    pub excess: f64,
}

pub struct Sources {
    all: Vec<BeamSource>,
    clearance: f64,
}

impl Index<ViewpointId> for Sources {
    type Output = BeamSource;

    #[inline(always)]
    fn index(&self, id: ViewpointId) -> &BeamSource {
        &self.all[id]
    }
}

impl Sources {
    pub fn new(clearance: f64) -> Self {
        let p = BeamSource {
            viewpoint: Viewpoint::P,
            before: ViewpointId::P,
            sag: 0.0,
            depth: 0,
            leap: ViewpointId::P,
            arms: [Coord::zero(); 2],
            excess: 0.0,
        };
        Self { all: vec![p], clearance }
    }

    /// Adds a corner, which is `at` in the place's plane and was `given` in the caller's coordinates.
    pub fn add(
        &mut self,
        before: ViewpointId,
        [at, given]: [Coord; 2],
        arms: [Coord; 2],
    ) -> ViewpointId {
        let (distance, parent) = (self.way_to(before, at), self.last_bend(before, [at; 2]));
        let viewpoint = Viewpoint { corner: at, eye: at, distance, parent, source: given };
        let (last, earlier) = (&self[before], &self[self[before].leap]);
        let sag = match parent == before {
            true => 0.0,
            false => last.sag + passes_by([self.eye(parent), self.eye(before)], at),
        };
        let are_leaps_equal = last.depth + self[earlier.leap].depth == 2 * earlier.depth;
        let (depth, leap) = (last.depth + 1, if are_leaps_equal { earlier.leap } else { before });
        self.all.push(BeamSource {
            viewpoint,
            before,
            sag,
            depth,
            leap,
            arms,
            excess: distance - norm(at),
        });
        ViewpointId::new(self.all.len() - 1)
    }

    #[inline(always)]
    pub fn eye(&self, id: ViewpointId) -> Coord {
        self[id].viewpoint.eye
    }

    #[inline(always)]
    pub fn eyes(&self, Rims(rims): Rims) -> [Coord; 2] {
        rims.map(|id| self.eye(id))
    }

    /// The length of the way that goes straight from a source to a point.
    #[inline(always)]
    pub fn way_to(&self, id: ViewpointId, point: Coord) -> f64 {
        self[id].viewpoint.distance + norm(point - self.eye(id))
    }

    /// No way in a beam is shorter than if it went straight from the first source.
    #[inline(always)]
    pub fn gate_of(&self, beam: &Beam) -> Gate {
        let Viewpoint { eye, distance, .. } = self[beam.rims.first()].viewpoint;
        Gate { eye, distance, window: beam.window(self.eyes(beam.rims), self.clearance) }
    }

    /// The source from which a beam sees a point between its rims.
    #[inline(always)]
    pub fn seeing(&self, rims: Rims, point: Coord) -> ViewpointId {
        let is_too_late = |id: ViewpointId| {
            id > rims.first() && cross(self.shadow_rim(id, rims), point - self.eye(id)) <= 0.0
        };
        let mut source = rims.last();
        while is_too_late(source) {
            let BeamSource { before, leap, .. } = self[source];
            source = if is_too_late(leap) { leap } else { before };
        }
        source
    }

    /// Lights a span of the target that is between a beam's rims.
    #[inline(always)]
    pub fn light(&self, target: &mut LitRoad, mut rest: Interval, rims: Rims) {
        let mut source =
            self.seeing(rims, target.at(rest.lo)).max(self.seeing(rims, target.at(rest.hi)));
        while source > rims.first() {
            interrupt::tick(source.index());
            let (eye, rim) = (self.eye(source), self.shadow_rim(source, rims));
            if let Some(own) = target.seen_left_of(rest, eye, rim) {
                self.light_from(target, own, source);
                let Some(others) = target.seen_left_of(rest, eye, -rim) else { return };
                rest = others;
            }
            source = self[source].before;
        }
        self.light_from(target, rest, source);
    }

    /// The target's parts, with the ways to them added to a `tree`.
    pub fn graft(&self, target: &LitRoad, tree: &mut WayTree) -> Vec<VisibleSpan> {
        tree.graft(target.visible().collect(), |id| {
            let BeamSource { viewpoint, arms, .. } = self[id];
            let offset = outward_of(arms) * (numeric::EYE_OFFSET * self.clearance);
            Viewpoint { eye: viewpoint.eye + offset, ..viewpoint }
        })
    }

    /// The line of the leg to one of a funnel's later sources, directed so that its shadow is on the left.
    #[inline(always)]
    fn shadow_rim(&self, id: ViewpointId, Rims([right, left]): Rims) -> Coord {
        let onward = self.eye(id) - self.eye(self[id].before);
        if left > right { onward } else { -onward }
    }

    #[inline(always)]
    fn light_from(&self, target: &mut LitRoad, span: Interval, source: ViewpointId) {
        let source = self.last_bend(source, [span.lo, span.hi].map(|at| target.at(at)));
        target.light(span, &self[source].viewpoint, source);
    }

    /// The source itself, unless ways to both `points` go straight past it.
    #[inline(always)]
    fn last_bend(&self, source: ViewpointId, points: [Coord; 2]) -> ViewpointId {
        let Viewpoint { eye, parent, .. } = self[source].viewpoint;
        let is_in_line = |&point: &Coord| {
            goes_straight_past([self.eye(parent), eye], point, self.clearance - self[source].sag)
        };
        if points.iter().all(is_in_line) { parent } else { source }
    }
}
