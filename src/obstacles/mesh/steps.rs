//! The steps of a wavefront: a beam that goes on to its next triangle, or a corner that is turned.

use geo::Coord;

use super::lit_road::Sector;
use super::triangles::Fan;
use crate::geom::sight::Segment;
use crate::geom::{cross, larger, left_of};
use crate::model::ids::{HalfEdgeId, ViewpointId};
use crate::support::numeric;

#[derive(Clone, Copy)]
pub enum WaveStep {
    Beam(Beam),
    Turn(Turn),
}

#[derive(Clone, Copy)]
pub struct Beam {
    pub source: ViewpointId,
    pub sector: Sector,
    /// The edge by which the beam leaves its triangle, with the right end and the left.
    pub edge: HalfEdgeId,
    pub ends: Segment,
}

impl Beam {
    /// The part of its edge that it passes, from the right to the left.
    #[inline(always)]
    pub fn window(&self, eye: Coord) -> Segment {
        let ([right, left], Sector { right: first, left: last }) = (self.ends, self.sector);
        let (side, depth) = (left - right, cross(right - eye, left - right));
        [eye + first * (depth / cross(first, side)), eye + last * (depth / cross(last, side))]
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

/// Where a way can turn tautly at a corner: the rims at which its shadows start, on the left and the right.
pub struct Shadows {
    pub left: Option<Coord>,
    pub right: Option<Coord>,
}

impl Shadows {
    #[inline(always)]
    pub fn of(onward: Coord, [first, last]: [Coord; 2]) -> Self {
        let overlap = left_of(onward) * numeric::BEAM_OVERLAP;
        let (to_left, to_right) = (onward - overlap, onward + overlap);
        Self {
            left: (larger(cross(to_left, last), cross(to_right, last)) > 0.0).then_some(to_left),
            right: (larger(cross(first, to_left), cross(first, to_right)) > 0.0)
                .then_some(to_right),
        }
    }
}
