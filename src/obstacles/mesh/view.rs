//! The mesh as seen from one place: relative to `p`, and without the walls of the obstacles that hold
//! `p`.

use std::ops::Range;

use geo::Coord;
use rustc_hash::FxHashSet;

use super::steps::Side;
use super::tile::{HalfEdge, MeshVertex, NONE};
use super::triangles::{Fan, Mesh, Notes};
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
    /// A range that holds all the ignored owners, and seldom another.
    ignored_range: Range<u32>,
    pub clearance: f64,
}

impl<'a, 'm> MeshView<'a, 'm> {
    pub fn new(
        mesh: &'a mut Mesh<'m>,
        projection: &'a LocalProjection,
        ignored: Vec<u32>,
        clearance: f64,
    ) -> Self {
        let Notes { images, distances, lit } = &mut mesh.notes;
        images.start();
        distances.start();
        lit.start();
        let ends = ignored.iter().min().zip(ignored.iter().max());
        let ignored_range = ends.map_or(0..0, |(&first, &last)| first..last + 1);
        Self { mesh, projection, ignored, ignored_range, clearance }
    }

    /// Where a half-edge starts.
    #[inline(always)]
    pub fn at(&self, edge: HalfEdgeId) -> Coord {
        let (images, vertex) = (&self.mesh.notes.images, self.mesh.edge(edge).from as usize);
        images
            .get(vertex)
            .unwrap_or_else(|| images.set(vertex, self.image_of(self.mesh.start_of(edge))))
    }

    #[inline(never)]
    fn image_of(&self, vertex: MeshVertex) -> Coord {
        if vertex.crossing == NONE || self.projection.metric.spheroid().is_none() {
            return self.projection.offset(vertex.at);
        }
        let crossing = &self.mesh.joined.crossings[vertex.crossing as usize];
        let [a, b] = crossing.wall.map(|end| self.projection.offset(end));
        lerp(a, b, crossing.fraction)
    }

    #[inline(always)]
    pub fn corners(&self, edge: HalfEdgeId) -> [Coord; 3] {
        [self.at(edge), self.at(edge.next()), self.at(edge.previous())]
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

    /// Whether this view's flood has been to a triangle. It keeps the notes that a wavefront would, so no view serves both.
    pub fn is_flooded(&self, triangle: HalfEdgeId) -> bool {
        self.mesh.notes.lit.get(triangle.face() as usize).is_some()
    }

    /// Floods a triangle, and returns whether it was still dry.
    pub fn floods_anew(&self, triangle: HalfEdgeId) -> bool {
        let is_dry = !self.is_flooded(triangle);
        self.mesh.notes.lit.set(triangle.face() as usize, 0);
        is_dry
    }

    pub fn ignores_any(&self, owners: &FxHashSet<u32>) -> bool {
        self.ignored.iter().any(|owner| owners.contains(owner))
    }

    /// Whether a triangle is anticlockwise here too, and no narrower than a gap that is surely open.
    #[inline(always)]
    pub fn is_wide_enough(&self, corners: [Coord; 3]) -> bool {
        is_wider_than(numeric::EYE_BLUR * self.clearance, corners)
    }

    /// Whether beams may pass a triangle. Among welded obstacles a narrow one is part of a wedge between two
    /// walls or of a gap that counts as open, or its corners happen to lie in a row.
    #[inline(always)]
    pub fn is_passable(&self, corners: [Coord; 3]) -> bool {
        self.is_wide_enough(corners)
            || (self.mesh.obstacles.are_welded
                && is_wider_than(-numeric::DEEPEST_FOLD * self.clearance, corners))
    }

    /// The fan that holds `edge`, if that starts on a wall which counts.
    #[inline(always)]
    pub fn corner_at(&mut self, edge: HalfEdgeId) -> Option<Option<Fan>> {
        if !self.mesh.start_of(edge).is_on_wall {
            return Some(None);
        }
        let fan = self.fan_of(edge)?;
        Some(self.is_wall(fan.first).then_some(fan))
    }

    /// The fan that holds `edge`, whose start is on a wall. It is mostly the same for all places. If all the walls there
    /// are ignored, its first half-edge is not along one.
    #[inline(always)]
    pub fn fan_of(&mut self, edge: HalfEdgeId) -> Option<Fan> {
        let shared = self.shared_fan_of(edge)?;
        if self.is_wall(shared.first) && self.is_wall(shared.last.previous()) {
            return Some(shared);
        }
        let [first, last] = self.fan_between(edge, Self::is_wall)?;
        Some(Fan { first, last, corner: self.shared_fan_of(first)?.corner })
    }

    /// The same with no wall left open, which the mesh remembers.
    #[inline(always)]
    fn shared_fan_of(&mut self, edge: HalfEdgeId) -> Option<Fan> {
        let corner = match self.mesh.corner_of[edge] {
            Some(corner) => corner,
            None => {
                let ends =
                    self.fan_between(edge, |view, side| view.mesh.edge(side).wall != NONE)?;
                let corner = self.mesh.corner_between(ends);
                *self.mesh.corner_of[edge].insert(corner)
            }
        };
        Some(self.mesh.fans[corner])
    }

    /// The first and last half-edges round a vertex.
    fn fan_between(
        &mut self,
        edge: HalfEdgeId,
        is_wall: impl Fn(&Self, HalfEdgeId) -> bool,
    ) -> Option<[HalfEdgeId; 2]> {
        let (mut first, mut last) = (edge, edge);
        while !is_wall(self, first) {
            first = self.mesh.twin(first)?.next();
            if first == edge {
                return Some([first, last]);
            }
        }
        while !is_wall(self, last.previous()) {
            last = self.mesh.twin(last.previous()).filter(|&next| next != edge)?;
        }
        Some([first, last])
    }

    /// The next half-edge of a fan on one side, unless this one's triangle is along the wall.
    #[inline(always)]
    pub fn towards_wall(
        &mut self,
        edge: HalfEdgeId,
        fan: Fan,
        side: Side,
    ) -> Option<Option<HalfEdgeId>> {
        Some(match side {
            Side::Left if edge != fan.last => Some(self.mesh.twin(edge.previous())?),
            Side::Right if edge != fan.first => Some(self.mesh.twin(edge)?.next()),
            _ => None,
        })
    }

    /// The shortest way so far to a fan's corner.
    #[inline(always)]
    pub fn distance_to(&self, fan: Fan) -> f64 {
        self.mesh.notes.distances.get(fan.corner.index()).unwrap_or(f64::INFINITY)
    }

    /// The directions of a fan's two walls, from its vertex.
    #[inline(always)]
    pub fn arms(&self, fan: Fan, at: Coord) -> [Coord; 2] {
        [self.at(fan.first.next()) - at, self.at(fan.last.previous()) - at]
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
}

/// A clockwise triangle has a negative width.
#[inline(always)]
fn is_wider_than(width: f64, [a, b, c]: [Coord; 3]) -> bool {
    let size = |side: Coord| side.x.abs() + side.y.abs();
    cross(b - a, c - a) > width * larger(larger(size(b - a), size(c - a)), size(c - b))
}
