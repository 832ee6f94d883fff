//! The steps of a wavefront: a beam that goes on to its next triangle, or a corner that is turned.

use geo::Coord;

use super::lit_road::Sector;
use super::triangles::Fan;
use crate::geom::sight::Segment;
use crate::geom::{cross, direction, dot, larger, left_of};
use crate::model::ids::{HalfEdgeId, ViewpointId};
use crate::support::numeric;

#[derive(Clone, Copy)]
pub enum WaveStep {
    Beam(Beam),
    Turn(Turn),
}

/// The sources of a beam's right rim and its left. They differ only in a funnel, where the later is on the way from the other.
#[derive(Clone, Copy, PartialEq)]
pub struct Rims(pub [ViewpointId; 2]);

impl Rims {
    #[inline(always)]
    pub fn of(source: ViewpointId) -> Self {
        Self([source; 2])
    }

    #[inline(always)]
    pub fn first(self) -> ViewpointId {
        self.0[0].min(self.0[1])
    }

    #[inline(always)]
    pub fn last(self) -> ViewpointId {
        self.0[0].max(self.0[1])
    }
}

#[derive(Clone, Copy)]
pub struct Beam {
    pub rims: Rims,
    pub sector: Sector,
    /// The edge by which the beam leaves its triangle, with the right end and the left.
    pub edge: HalfEdgeId,
    pub ends: Segment,
}

/// What becomes of a beam in its next triangle.
pub enum Onward {
    Whole(Beam),
    /// It sees the apex from this source.
    Split(ViewpointId, Passing),
}

/// The beams that pass a vertex on the right and on the left. There is none where the vertex is on a rim.
pub type Passing = [Option<Beam>; 2];

impl Beam {
    /// The beam beyond the triangle that it comes into by `entry`. Its rims start at these `eyes`, and `seeing` gives the source
    /// from which it would see the apex, with its eye.
    #[inline(always)]
    pub fn across(
        self,
        (entry, apex): (HalfEdgeId, Coord),
        eyes: [Coord; 2],
        seeing: impl FnOnce() -> (ViewpointId, Coord),
    ) -> Onward {
        let Self { sector, ends: [right, left], .. } = self;
        let on_right = Self { edge: entry.next(), ends: [right, apex], ..self };
        let on_left = Self { edge: entry.previous(), ends: [apex, left], ..self };
        let past_right = cross(sector.right, apex - eyes[0]);
        let before_left = cross(apex - eyes[1], sector.left);
        if past_right >= 0.0 && before_left >= 0.0 {
            let (source, eye) = seeing();
            let passing = [
                (past_right > 0.0).then_some(on_right.with_rim(Side::Left, source, apex - eye)),
                (before_left > 0.0).then_some(on_left.with_rim(Side::Right, source, apex - eye)),
            ];
            return Onward::Split(source, passing);
        }
        Onward::Whole(if past_right < 0.0 { on_left } else { on_right })
    }

    #[inline(always)]
    pub fn with_rim(mut self, side: Side, source: ViewpointId, ray: Coord) -> Self {
        self.rims.0[side.choose(1, 0)] = source;
        *side.choose(&mut self.sector.left, &mut self.sector.right) = ray;
        self
    }

    /// The part of its edge that it passes, from the right to the left. From an eye within `blur` of the edge's line, rounding would
    /// decide where a rim meets that, so the edge's own end is taken.
    #[inline(always)]
    pub fn window(&self, eyes: [Coord; 2], blur: f64) -> Segment {
        let [right, left] = self.ends;
        let side = left - right;
        let end = |eye: Coord, rim: Coord, own: Coord| {
            let depth = cross(right - eye, side);
            let is_sure = depth > blur * (side.x.abs() + side.y.abs());
            if is_sure { eye + rim * (depth / cross(rim, side)) } else { own }
        };
        [end(eyes[0], self.sector.right, right), end(eyes[1], self.sector.left, left)]
    }
}

/// A corner, as a beam has reached it.
#[derive(Clone, Copy)]
pub struct Turn {
    pub from: ViewpointId,
    pub at: Coord,
    pub distance: f64,
    /// The half-edge that leaves it in the beam's triangle.
    pub arrival: HalfEdgeId,
    pub fan: Fan,
}

/// Whether a way that comes from `before` to a corner goes on to `point` with no bend.
#[inline(always)]
pub fn goes_straight_past([before, corner]: Segment, point: Coord, clearance: f64) -> bool {
    passes_by([before, corner], point) <= clearance && dot(point - corner, corner - before) >= 0.0
}

/// About how far a corner is from the line that leads from `before` to `point`.
#[inline(always)]
pub fn passes_by([before, corner]: Segment, point: Coord) -> f64 {
    let whole = point - before;
    cross(whole, corner - before).abs() / (whole.x.abs() + whole.y.abs() + f64::MIN_POSITIVE)
}

/// The direction away from a corner whose walls have these directions.
pub fn outward_of(arms: [Coord; 2]) -> Coord {
    let [first, last] = arms.map(|arm| direction(arm).0);
    direction(left_of(first - last) - (first + last)).0
}

/// The side to which a way turns.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    #[inline(always)]
    pub fn choose<T>(self, left: T, right: T) -> T {
        if self == Self::Left { left } else { right }
    }
}

/// The directions in which a way can go on tautly from a corner: from a `rim`, round to the wall on one side.
#[derive(Clone, Copy)]
pub struct Shadow {
    pub rim: Coord,
    pub side: Side,
}

impl Shadow {
    #[inline(always)]
    pub fn of(onward: Coord, side: Side) -> Self {
        let overlap = left_of(onward) * numeric::BEAM_OVERLAP;
        Self { rim: side.choose(onward - overlap, onward + overlap), side }
    }

    /// Positive for a direction that is less than half a turn from the rim, towards the wall.
    #[inline(always)]
    pub fn depth_of(&self, ray: Coord) -> f64 {
        self.side.choose(cross(self.rim, ray), cross(ray, self.rim))
    }
}

/// The shadows of a way that comes to a corner, on the left and the right.
pub struct Shadows(pub [Option<Shadow>; 2]);

impl Shadows {
    #[inline(always)]
    pub fn of(onward: Coord, [first, last]: [Coord; 2]) -> Self {
        let [left, right] = [Side::Left, Side::Right].map(|side| Shadow::of(onward, side));
        Self([
            (larger(cross(left.rim, last), cross(right.rim, last)) > 0.0).then_some(left),
            (larger(cross(first, left.rim), cross(first, right.rim)) > 0.0).then_some(right),
        ])
    }

    #[inline(always)]
    pub fn any(&self) -> bool {
        self.0[0].is_some() | self.0[1].is_some()
    }
}
