//! Obstacles near one point, made safe against rounding.
//!
//! With `c` the clearance, every wall is lengthened by `c`, so walls that touch are sealed. Each
//! corner is stood in for by an *eye* about `3 c` outside it, so no sight line runs along a wall
//! or through a corner, and plain arithmetic decides every test. A sharp tip gets two eyes.

use std::cell::Cell;
use std::ops::ControlFlow;

use geo::Coord;

use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::sight::{Segment, Tolerance, ViewedSegment};
use crate::geom::{
    Intervals, Side, cross, crosses, dot, is_near_segment, left_of, nearest_on, norm,
};
use crate::support::{interrupt, numeric};

/// Putting a wall in the tree takes about as long as this many tests of a leg against one.
const TESTS_TO_INDEX_A_WALL: usize = 32;

#[derive(Debug, Clone, Copy)]
pub struct Corner {
    pub at: Coord,
    pub eye: Coord,
    /// Unit vectors along the outline, each way.
    pub arms: [Coord; 2],
    /// A unit vector from the eye into the obstacle.
    pub inward: Coord,
    /// The true corner, in the caller's coordinates.
    pub source: Coord,
}

impl Corner {
    /// Whether a leg to or from the eye passes the corner rather than running into it. One that grazes a
    /// wall counts: the lengthened corner hides a stretch of that wall, which only its own eye sees.
    #[inline]
    pub fn is_passed_by(&self, leg: Coord, clearance: f64) -> bool {
        let tolerance =
            numeric::EYE_BLUR * clearance + numeric::GRAZING * (leg.x.abs() + leg.y.abs());
        let [a, b] = self.arms.map(|arm| cross(leg, arm));
        ((a <= tolerance) & (b <= tolerance)) | ((a >= -tolerance) & (b >= -tolerance))
    }
}

pub struct Walls {
    segments: Vec<Segment>,
    tree: BoxTree,
    pub corners: Vec<Corner>,
    pub clearance: f64,
    /// How many more walls and corners may be looked at. Once it is 0, no leg is free, and no answer is true.
    pub allowance: Cell<usize>,
}

impl Walls {
    /// Each outline is given relative to `p`, and in the caller's coordinates.
    pub fn new(outlines: &[(Vec<Coord>, &[Coord])], clearance: f64) -> Self {
        let (mut segments, mut corners) = (Vec::new(), Vec::new());
        for (coords, source) in outlines {
            let mut kept: Vec<usize> = (0..coords.len()).collect();
            kept.dedup_by(|later, earlier| norm(coords[*later] - coords[*earlier]) <= clearance);
            let toward = |from: usize, to: usize| {
                let step = coords[kept[to]] - coords[kept[from]];
                step / norm(step)
            };
            let last = kept.len() - 1;
            let is_closed = last > 1
                && norm(coords[kept[last]] - coords[0]) <= numeric::WALL_OVERLAP * clearance;
            for index in (0..=last).take(if last == 0 { 0 } else { usize::MAX }) {
                interrupt::tick(segments.len());
                let at = coords[kept[index]];
                let ahead = (index < last).then(|| toward(index, index + 1));
                let behind = if index > 0 {
                    Some(toward(index, index - 1))
                } else {
                    is_closed.then(|| toward(last, last - 1))
                };
                if let Some(ahead) = ahead {
                    segments.push([
                        at - ahead * clearance,
                        coords[kept[index + 1]] + ahead * clearance,
                    ]);
                }
                if let (Some(u), Some(v), false) =
                    (behind.or(ahead), ahead.or(behind), is_closed && index == last)
                {
                    add_corner(&mut corners, at, [u, v], source[kept[index]], clearance);
                }
            }
        }
        let boxes = segments
            .iter()
            .zip(0..)
            .map(|(&segment, index)| (Bounds::of(segment).grown(clearance), index));
        let tree = BoxTree::new(boxes.collect());
        // An eye on another obstacle's wall would see both sides of it. That wall splits the open
        // side of the corner, so no way turns there.
        corners.retain(|corner| {
            interrupt::poll();
            let mut is_clear = true;
            tree.each(&Bounds::of([corner.eye]), |wall| {
                is_clear &= nearest_on(segments[wall][0], segments[wall][1], corner.eye).1
                    > numeric::EYE_ON_WALL * clearance;
            });
            is_clear
        });
        Self { tree, segments, corners, clearance, allowance: Cell::new(usize::MAX) }
    }

    /// Takes some tests out of the allowance, and returns whether any is left.
    #[inline]
    pub fn spend(&self, tests: usize) -> bool {
        self.allowance.update(|left| left.saturating_sub(tests));
        self.allowance.get() > 0
    }

    /// Lets searches make only so many `tests`, less those that indexing these walls is worth.
    pub fn allow(&self, tests: usize) {
        self.allowance.set(tests.saturating_sub(TESTS_TO_INDEX_A_WALL * self.segments.len()));
    }

    /// Whether a leg is free. `suspect` is the wall to try first, and becomes the one that blocks.
    pub fn is_free(&self, [a, b]: Segment, suspect: &mut usize) -> bool {
        // A leg that runs nearly along two walls could cross their line between their lengthened ends.
        let touching = numeric::EYE_ON_WALL * self.clearance;
        let is_grazed = |&end: &Coord| is_near_segment([a, b], end, touching);
        let blocks = |wall: usize| {
            !self.spend(1)
                || crosses([a, b], self.segments[wall])
                || self.segments[wall].iter().any(is_grazed)
        };
        if blocks(*suspect) {
            return false;
        }
        let area = Bounds::of([a, b]);
        let is_near = |bounds: &Bounds| {
            bounds.meets(&area) && bounds.reaches_left_of(a, b) && bounds.reaches_left_of(b, a)
        };
        let found = self.tree.search(is_near, |wall| match blocks(wall) {
            true => {
                *suspect = wall;
                ControlFlow::Break(())
            }
            false => ControlFlow::Continue(()),
        });
        found.is_continue()
    }

    /// The fractions of `ends` that can be seen from `eye`.
    pub fn visible(&self, eye: Coord, ends: Segment) -> Intervals {
        let tolerance =
            Tolerance { depth: numeric::WALL_OVERLAP * self.clearance, margin: 0.0, bend: 0.0 };
        let mut target = ViewedSegment::new(ends.map(|c| c - eye), tolerance);
        let [a, b] =
            if cross(ends[0] - eye, ends[1] - eye) >= 0.0 { ends } else { [ends[1], ends[0]] };
        let area = Bounds::of([eye, a, b]);
        let is_near = |bounds: &Bounds| {
            bounds.meets(&area) && bounds.reaches_left_of(eye, a) && bounds.reaches_left_of(b, eye)
        };
        let _ =
            self.tree.search(is_near, |wall| target.shade(self.segments[wall].map(|c| c - eye)));
        // Keeping off each shadow's edge keeps the link that is drawn through the true corners
        // clear.
        let hair = numeric::EYE_BLUR * self.clearance / norm(b - a);
        target.visible().into_iter().filter_map(|span| span.kept_off_shadows(hair)).collect()
    }
}

/// Adds the eyes on the convex side of a vertex, whichever side of the outline that is.
fn add_corner(
    corners: &mut Vec<Corner>,
    at: Coord,
    [u, v]: [Coord; 2],
    source: Coord,
    clearance: f64,
) {
    let side = Side::of(Coord::zero(), u, v);
    let turn = if side == Side::Right { -1.0 } else { 1.0 };
    let (off_u, off_v) = (left_of(u) * -turn, left_of(v) * turn);
    let mut add = |outward: Coord, arms: [Coord; 2]| {
        let inward = -outward / norm(outward);
        corners.push(Corner {
            at,
            eye: at - inward * (numeric::EYE_OFFSET * clearance),
            arms,
            inward,
            source,
        });
    };
    if dot(u, v) > numeric::SHARP_TIP {
        let across = (off_v - v) - (off_u - u);
        add(off_u - u, [u, across / norm(across)]);
        add(off_v - v, [v, -across / norm(across)]);
    } else if side != Side::On {
        add(off_u + off_v, [u, v]);
    }
}
