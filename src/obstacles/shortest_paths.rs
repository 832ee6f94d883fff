//! Dijkstra's algorithm over the corners, with sight lines tested only when they would help.
//!
//! A shortest way is taut: at each corner it turns towards the obstacle, and it passes the next
//! corner rather than running into it. Those two tests discard nearly every pair of corners.

use geo::Coord;

use super::envelope::LowerEnvelope;
use super::walls::{Corner, Walls};
use crate::geom::sight::Segment;
use crate::geom::{Interval, cross, dot, nearest_on, norm};
use crate::model::ids::ViewpointId;
use crate::model::scene::{Viewpoint, Ways};
use crate::support::{interrupt, numeric};

/// With this few shadows on the targets, corners are taken by their distance on to them as well (A*).
const FEW_SHADOWS: usize = 16;

/// A corner whose distance is not yet final.
struct Open {
    corner: Corner,
    distance: f64,
    /// No shadow is nearer to it.
    onward: f64,
    parent: ViewpointId,
    last_blocker: usize,
}

/// The directions in which a way can go on tautly: those on the left of both vectors.
#[derive(Clone, Copy)]
struct Cone {
    sides: [Coord; 2],
    tolerance: f64,
}

impl Cone {
    const ANY: Self = Self { sides: [Coord { x: 0.0, y: 0.0 }; 2], tolerance: 0.0 };

    fn past(corner: &Corner, leg: Coord, clearance: f64) -> Self {
        let (length, turn) = (norm(leg), cross(leg, corner.inward).signum());
        let [u, v] = corner.arms;
        let onward = if dot(u, leg) > dot(v, leg) { u } else { v };
        // A leg between the two eyes of one tip has no direction worth the name.
        let is_clear = length > numeric::EYE_BLUR * clearance
            && cross(leg, onward) * turn >= -numeric::EYE_BLUR * clearance;
        let sides =
            if is_clear { [leg * (turn / length), onward * -turn] } else { [Coord::zero(); 2] };
        Self { sides, tolerance: numeric::EYE_BLUR * clearance / length }
    }

    #[inline]
    fn excludes(&self, side: usize, direction: Coord, clearance: f64) -> bool {
        cross(self.sides[side], direction)
            < -self.tolerance * (direction.x.abs() + direction.y.abs())
                - numeric::EYE_BLUR * clearance
    }
}

/// Whether the walls hide any of `target` from `p`.
pub fn is_hidden(walls: &Walls, target: Segment) -> bool {
    !seen_from_p(walls, target).is_direct(walls.clearance)
}

fn seen_from_p(walls: &Walls, target: Segment) -> LowerEnvelope {
    let mut envelope = LowerEnvelope::new(target);
    paint(walls, &mut envelope, target, &Viewpoint::P, ViewpointId::P);
    envelope
}

/// Lowers a target's envelope to what a viewpoint sees of it, and returns whether that changed it.
fn paint(
    walls: &Walls,
    envelope: &mut LowerEnvelope,
    target: Segment,
    viewpoint: &Viewpoint,
    id: ViewpointId,
) -> bool {
    let sees = || walls.visible(viewpoint.eye, target);
    envelope.paint(viewpoint, id, walls.clearance, Interval::UNIT, sees)
}

/// The shortest ways from `p` to every point of the targets; `None` if `p` sees them all.
pub fn ways_round(walls: &Walls, targets: &[Segment]) -> Option<Ways> {
    let (mut envelopes, mut shaded) = (Vec::with_capacity(targets.len()), Vec::new());
    for (target, &ends) in targets.iter().enumerate() {
        interrupt::tick_slow(target);
        let envelope = seen_from_p(walls, ends);
        shaded.extend((!envelope.is_direct(walls.clearance)).then_some(target));
        envelopes.push(envelope);
    }
    if shaded.is_empty() {
        return None;
    }
    let dark: Vec<Segment> =
        shaded.iter().flat_map(|&target| envelopes[target].dark()).take(FEW_SHADOWS + 1).collect();
    let onward = |eye: Coord| {
        let gaps = dark.iter().map(|&[a, b]| nearest_on(a, b, eye).1);
        if dark.len() <= FEW_SHADOWS { gaps.fold(f64::INFINITY, f64::min) } else { 0.0 }
    };
    let unreached = |(turn, &corner): (usize, &Corner)| {
        interrupt::tick(turn);
        let onward = onward(corner.eye);
        Open { corner, onward, distance: f64::INFINITY, parent: ViewpointId::P, last_blocker: 0 }
    };
    let mut open: Vec<Open> = walls.corners.iter().enumerate().map(unreached).collect();
    let mut farthest: Vec<f64> = envelopes.iter().map(LowerEnvelope::farthest).collect();
    let mut viewpoints = vec![Viewpoint::P];
    let mut cone = Cone::ANY;
    while let Some(next) = relax(walls, &viewpoints, &cone, &mut open) {
        let Open { corner, distance, onward, parent, .. } = open.swap_remove(next);
        shaded.retain(|&target| farthest[target] > distance + onward);
        if shaded.is_empty() {
            break;
        }
        let viewpoint = Viewpoint {
            corner: corner.at,
            eye: corner.eye,
            distance,
            parent,
            source: corner.source,
        };
        cone = Cone::past(&corner, corner.eye - viewpoints[parent].eye, walls.clearance);
        for (turn, &target) in shaded.iter().enumerate() {
            interrupt::tick_slow(turn);
            let is_outside = |side| {
                targets[target]
                    .iter()
                    .all(|&end| cone.excludes(side, end - viewpoint.eye, walls.clearance))
            };
            let (envelope, id) = (&mut envelopes[target], ViewpointId::new(viewpoints.len()));
            if !is_outside(0)
                && !is_outside(1)
                && paint(walls, envelope, targets[target], &viewpoint, id)
            {
                farthest[target] = envelope.farthest();
            }
        }
        viewpoints.push(viewpoint);
    }
    for index in 1..viewpoints.len() {
        let parent = viewpoints[viewpoints[index].parent];
        viewpoints[index].distance =
            parent.distance + norm(viewpoints[index].corner - parent.corner);
    }
    let visible = envelopes
        .iter()
        .enumerate()
        .flat_map(|(target, envelope)| envelope.visible(target, walls.clearance));
    Some(Ways { viewpoints, visible: visible.collect() })
}

/// Tries the legs from the newest viewpoint, and returns the most promising corner that is reached.
fn relax(walls: &Walls, viewpoints: &[Viewpoint], cone: &Cone, open: &mut [Open]) -> Option<usize> {
    interrupt::poll();
    walls.spend(open.len()).then_some(())?;
    let (from, clearance) = (&viewpoints[viewpoints.len() - 1], walls.clearance);
    let mut nearest = (f64::INFINITY, None);
    for (index, to) in open.iter_mut().enumerate() {
        interrupt::tick(index);
        let leg = to.corner.eye - from.eye;
        // Under A*, a corner that is still open may be nearer than this one.
        let spare = (to.distance - from.distance).max(0.0);
        let is_promising = (dot(leg, leg) < spare * spare)
            & !cone.excludes(0, leg, clearance)
            & !cone.excludes(1, leg, clearance)
            & to.corner.is_passed_by(leg, clearance);
        if is_promising
            && leg != Coord::zero()
            && walls.is_free([from.eye, to.corner.eye], &mut to.last_blocker)
        {
            (to.distance, to.parent) =
                (from.distance + norm(leg), ViewpointId::new(viewpoints.len() - 1));
        }
        if to.distance + to.onward < nearest.0 {
            nearest = (to.distance + to.onward, Some(index));
        }
    }
    nearest.1
}
