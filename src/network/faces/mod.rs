//! The faces of the linkable roads, and the face that holds a point.
//!
//! 1. Segments are noded: cut into *pieces* wherever they cross or touch, joined or not (`arrangement`).
//! 2. A piece is drawn straight from one *meeting* to the next. Meetings are rounded, so pieces may still cross by a
//!    hair, and are cut again until none do (`tangles`). From here on, every decision is exact.
//! 3. Round each meeting, the left of one piece and the right of the next lie on one face. Pieces that
//!    coincide share both their faces. Joining sides so gives every boundary (`sides`).
//! 4. The outer boundary of each connected drawing lies on the face that is due west of it (`ray`).
//!
//! Segments are in *layers*, and each layer has faces of its own, as if the others were not there.

mod arrangement;
mod ray;
mod sides;
mod tangles;

use std::ops::Range;

use arrangement::Arrangement;
use geo::Coord;

use super::road_map::RoadMap;
use crate::geom::boxtree::Bounds;
use crate::geom::{self, Interval, smaller};
use crate::model::ids::{ComponentId, FaceId};
use crate::model::location::SegmentLocation;
use crate::support::error::Result;
use crate::support::{interrupt, numeric};

/// The face of a piece whose two ends turn out to be one meeting.
const COLLAPSED: u32 = u32::MAX;

pub struct Faces {
    pieces: Arrangement,
    /// The face of each side. The last is the unbounded face.
    sides: Vec<u32>,
    /// For each side, the next of its face; zero for the last. A face's id is its first side.
    next_sides: Vec<u32>,
}

/// Part of a segment that nothing crosses or touches but at its ends.
pub struct NodedSegment {
    pub span: Interval,
    /// On its left and right.
    pub faces: [FaceId; 2],
}

impl Faces {
    /// `layers` has the layer of each segment.
    pub fn new(map: RoadMap, layers: Vec<ComponentId>, subject: &str) -> Result<Self> {
        let (mut pieces, mut noding) = Arrangement::new(map, layers, subject)?;
        tangles::untangle(&mut pieces, &mut noding, subject)?;
        let sides = sides::faces_of(&pieces, noding.into_meetings());
        Ok(Self { next_sides: next_of_each_face(&sides), sides, pieces })
    }

    pub fn map(&self) -> &RoadMap {
        &self.pieces.map
    }

    /// The face of a layer that holds a point of the map. The point is on none of its roads.
    pub fn face_at(&self, point: Coord, layer: ComponentId) -> FaceId {
        FaceId(self.sides[ray::side_west_of(&self.pieces, point, layer) as usize])
    }

    /// The same with no search, given the `nearest` point of the layer's roads. `None` if that is too near to
    /// a meeting, or to `point`, for its side to tell.
    #[inline]
    pub fn face_beside(&self, point: Coord, nearest: SegmentLocation) -> Option<FaceId> {
        let segment = nearest.segment as u32;
        let ends @ [a, b] = self.pieces.edge(segment);
        let across = geom::cross(b - a, point - a) / geom::dot(b - a, b - a);
        let berth = numeric::side_berth(ends, point);
        let is_clear = smaller(nearest.fraction, 1.0 - nearest.fraction) > berth
            && across.abs() > numeric::SIDE_BERTH + arrangement::hair(ends);
        let side = 2 * self.pieces.of_segment(segment).start + usize::from(across < 0.0);
        (is_clear && !self.pieces.is_bent(segment)).then(|| FaceId(self.sides[side]))
    }

    #[inline]
    pub fn bounds_of(&self, layer: ComponentId) -> &Bounds {
        self.pieces.bounds_of(layer)
    }

    #[inline]
    pub fn layer_of(&self, segment: u32) -> ComponentId {
        self.pieces.layer_of(segment)
    }

    #[inline]
    pub fn noded(&self, segment: u32) -> impl Iterator<Item = NodedSegment> {
        self.pieces.of_segment(segment).map(move |piece| NodedSegment {
            span: self.pieces.span(segment, piece),
            faces: [2 * piece, 2 * piece + 1].map(|side| FaceId(self.sides[side])),
        })
    }

    /// The segments on a face, in order, unless it has more than `most` sides. Each run is of one line.
    pub fn runs_on(&self, face: FaceId, most: usize) -> Option<Vec<Range<u32>>> {
        let (mut runs, mut side) = (Vec::<Range<u32>>::with_capacity(32), face.index());
        for _ in 0..most {
            match (runs.last_mut(), self.pieces.segments.get(side / 2)) {
                (Some(run), Some(&segment)) if segment <= run.end => run.end = segment + 1,
                (_, segment) => runs.extend(segment.map(|&segment| segment..segment + 1)),
            }
            side = *self.next_sides.get(side)? as usize;
            if side == 0 {
                return Some(runs);
            }
        }
        None
    }
}

fn next_of_each_face(faces: &[u32]) -> Vec<u32> {
    let mut next = vec![0; faces.len()];
    for (side, &face) in faces.iter().enumerate().rev() {
        interrupt::tick(side);
        if face != COLLAPSED && face as usize != side {
            next[side] = std::mem::replace(&mut next[face as usize], side as u32);
        }
    }
    next
}
