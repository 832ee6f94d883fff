//! The mesh as one place has it: relative to `p`, and open where its own obstacles are.

use std::ops::Range;

use geo::Coord;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::tile::{HalfEdge, NONE};
use super::triangles::Mesh;
use crate::crs::LocalProjection;
use crate::geom::{cross, larger, lerp};
use crate::model::ids::HalfEdgeId;
use crate::support::{interrupt, numeric};

/// A walk that is longer than this has lost its way.
const LONGEST_WALK: usize = 1 << 14;

pub struct MeshView<'a, 'm> {
    pub mesh: &'a mut Mesh<'m>,
    pub projection: &'a LocalProjection,
    /// The owners whose walls stop nothing.
    ignored: Vec<u32>,
    /// It holds them all, and seldom another.
    ignored_range: Range<u32>,
    pub clearance: f64,
}

/// The half-edges that leave a vertex between two walls, anticlockwise. The first is along a wall.
pub type Fan = SmallVec<[HalfEdgeId; 16]>;

impl<'a, 'm> MeshView<'a, 'm> {
    pub fn new(
        mesh: &'a mut Mesh<'m>,
        projection: &'a LocalProjection,
        ignored: Vec<u32>,
        clearance: f64,
    ) -> Self {
        let ends = ignored.iter().min().zip(ignored.iter().max());
        let ignored_range = ends.map_or(0..0, |(&first, &last)| first..last + 1);
        Self { mesh, projection, ignored, ignored_range, clearance }
    }

    /// Where a half-edge starts.
    #[inline(always)]
    pub fn at(&self, edge: HalfEdgeId) -> Coord {
        let vertex = self.mesh.start_of(edge);
        if vertex.crossing == NONE || self.projection.metric.spheroid().is_none() {
            return self.projection.offset(vertex.at);
        }
        let crossing = &self.mesh.joined.crossings[vertex.crossing as usize];
        let [a, b] = crossing.wall.map(|end| self.projection.offset(end));
        lerp(a, b, crossing.fraction)
    }

    pub fn corners(&self, edge: HalfEdgeId) -> [Coord; 3] {
        edge.triangle().map(|edge| self.at(edge))
    }

    #[inline(always)]
    pub fn is_wall(&self, edge: HalfEdgeId) -> bool {
        let HalfEdge { wall, owner, .. } = self.mesh.edge(edge);
        let counts = |owner| !self.ignored.contains(owner);
        if self.ignored_range.contains(&owner) {
            return self.mesh.joined.walls[wall as usize].iter().any(counts);
        }
        owner != NONE
    }

    /// Whether a triangle is anticlockwise here too, and no narrower than a gap that is surely open.
    #[inline(always)]
    pub fn is_roomy(&self, [a, b, c]: [Coord; 3]) -> bool {
        let size = |side: Coord| side.x.abs() + side.y.abs();
        let longest = larger(larger(size(b - a), size(c - a)), size(c - b));
        cross(b - a, c - a) > numeric::EYE_BLUR * self.clearance * longest
    }

    /// The first half-edge of the [`Fan`] that holds `edge`, or `edge` itself if no wall ends there.
    #[inline(always)]
    pub fn fan_start(&mut self, edge: HalfEdgeId) -> Option<HalfEdgeId> {
        let mut first = edge;
        while !self.is_wall(first) {
            first = self.mesh.twin(first)?.next();
            if first == edge {
                break;
            }
        }
        Some(first)
    }

    #[inline(always)]
    pub fn fan_from(&mut self, first: HalfEdgeId) -> Option<Fan> {
        let mut fan: Fan = smallvec::smallvec![first];
        while let Some(side) =
            fan.last().map(|last| last.previous()).filter(|&side| !self.is_wall(side))
        {
            fan.push(self.mesh.twin(side).filter(|&next| next != first)?);
        }
        Some(fan)
    }

    /// The triangle that holds `point`, by a walk through walls and all.
    pub fn walk(&mut self, from: HalfEdgeId, point: Coord) -> Option<HalfEdgeId> {
        let mut here = from;
        for turn in 0..LONGEST_WALK {
            interrupt::tick(turn);
            let corners = self.corners(here).map(|corner| corner - point);
            // Trying the sides in a changing order keeps it from going round in circles.
            let mut sides = (0..3).map(|side| (side + turn.count_ones() as usize) % 3);
            match sides.find(|&side| cross(corners[side], corners[(side + 1) % 3]) < 0.0) {
                Some(side) => here = self.mesh.twin(here.triangle()[side])?,
                None => return Some(here),
            }
        }
        None
    }

    /// The triangles that can be reached from one, if they are at most so many and `outside` is not one.
    pub fn enclosure(
        &mut self,
        inside: HalfEdgeId,
        outside: HalfEdgeId,
        most: usize,
    ) -> Option<Vec<HalfEdgeId>> {
        let mut known = FxHashSet::with_capacity_and_hasher(most + 3, Default::default());
        let mut found = Vec::with_capacity(most + 3);
        found.push(inside);
        known.insert(inside.face());
        let mut done = 0;
        while let Some(&triangle) = found.get(done) {
            interrupt::tick(done);
            if found.len() > most || triangle.face() == outside.face() {
                return None;
            }
            for side in triangle.triangle() {
                if !self.is_wall(side) {
                    let next = self.mesh.twin(side)?;
                    found.extend(known.insert(next.face()).then_some(next));
                }
            }
            done += 1;
        }
        Some(found)
    }
}
