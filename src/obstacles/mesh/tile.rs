//! The constrained Delaunay triangulation of the walls in one square.
//!
//! Invariant: where a wall crosses a border is computed from the whole wall alone, so the squares on both
//! sides get the same vertex there.

use geo::Coord;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::geom::boxtree::Bounds;
use crate::geom::noding::{Berth, SegmentIndex};
use crate::geom::sight::Segment;
use crate::geom::{Interval, bits_of, clamp, lerp};
use crate::support::limits::TILE_WALLS;

pub const NONE: u32 = u32::MAX;

/// The obstacles that share one wall.
pub type Owners = SmallVec<[u32; 4]>;

/// Triangle `t` has the half-edges from `3 t` to `3 t + 2`, anticlockwise.
#[derive(Clone, Copy)]
pub struct HalfEdge {
    /// The vertex that it starts at.
    pub from: u32,
    /// The same edge in the next triangle, or [`NONE`] on a border that is not joined.
    pub twin: u32,
    /// An index into the walls, or [`NONE`].
    pub wall: u32,
    /// The first owner of that wall, or [`NONE`].
    pub owner: u32,
}

#[derive(Clone, Copy)]
pub struct MeshVertex {
    pub at: Coord,
    /// An index into the border crossings, or [`NONE`].
    pub crossing: u32,
    pub is_on_wall: bool,
}

/// Where a wall leaves a square. In lon/lat, that is off the wall's image unless it is found on it anew.
#[derive(Clone, Copy)]
pub struct BorderCrossing {
    pub wall: Segment,
    pub fraction: f64,
}

/// Triangles, and what their indices refer to.
#[derive(Default)]
pub struct Tile {
    pub edges: Vec<HalfEdge>,
    pub vertices: Vec<MeshVertex>,
    pub crossings: Vec<BorderCrossing>,
    pub walls: Vec<Owners>,
}

/// Gathers the walls of a square.
pub struct TileBuilder {
    square: Bounds,
    tile: Tile,
    vertex_at: FxHashMap<[u64; 2], u32>,
    /// Each wall's vertices, the lower first.
    wall_ends: Vec<[u32; 2]>,
    wall_between: FxHashMap<[u32; 2], u32>,
}

impl TileBuilder {
    /// Starts on a square that has these `corners` on its border.
    pub fn new(square: Bounds, corners: Vec<Coord>) -> Self {
        let mut builder = Self {
            square,
            tile: Tile::default(),
            vertex_at: FxHashMap::default(),
            wall_ends: Vec::new(),
            wall_between: FxHashMap::default(),
        };
        for corner in corners {
            builder.vertex(corner);
        }
        builder
    }

    /// Adds what is in the square of an obstacle's wall.
    pub fn add(&mut self, [a, b]: Segment, owner: u32) -> Option<()> {
        self.add_clipped(if (a.x, a.y) < (b.x, b.y) { [a, b] } else { [b, a] }, owner)
    }

    /// A wall is led through the ends of others that are within the `berth`.
    pub fn finish(mut self, berth: Berth) -> Option<Tile> {
        self.split_where_walls_meet(berth)?;
        self.triangulate()?;
        Some(self.tile)
    }

    /// Adds the part of a wall that is in the square. `None` if the wall ends on a border, where the
    /// two squares might not agree on it.
    fn add_clipped(&mut self, wall @ [a, b]: Segment, owner: u32) -> Option<()> {
        let Bounds { min, max } = self.square;
        let is_on_border =
            |c: &Coord| (c.x == min.x) | (c.x == max.x) | (c.y == min.y) | (c.y == max.y);
        if wall.iter().any(is_on_border) || self.wall_ends.len() > TILE_WALLS.most {
            return None;
        }
        let (mut inside, mut ends) = (Interval::UNIT, wall);
        for (end, at) in wall.into_iter().enumerate() {
            let (x, y) = (clamp(at.x, min.x, max.x), clamp(at.y, min.y, max.y));
            let (by_x, by_y) = ((x - a.x) / (b.x - a.x), (y - a.y) / (b.y - a.y));
            // Of two borders that part an end from the square, the one nearer to the other end counts.
            let is_by_x = x != at.x && (y == at.y || (by_x > by_y) == (end == 0));
            let (fraction, crossing) = match (is_by_x, y != at.y) {
                (true, _) => (by_x, Coord { x, ..lerp(a, b, by_x) }),
                (false, true) => (by_y, Coord { y, ..lerp(a, b, by_y) }),
                (false, false) => continue,
            };
            *[&mut inside.lo, &mut inside.hi][end] = fraction;
            ends[end] = crossing;
        }
        if inside.is_empty() {
            return Some(());
        }
        let vertices = ends.map(|end| self.vertex(end));
        for (end, fraction) in [inside.lo, inside.hi].into_iter().enumerate() {
            if ends[end] != wall[end] {
                self.tile.vertices[vertices[end] as usize].crossing =
                    self.tile.crossings.len() as u32;
                self.tile.crossings.push(BorderCrossing { wall, fraction });
            }
        }
        self.add_wall(vertices, &[owner]);
        Some(())
    }

    fn vertex(&mut self, at: Coord) -> u32 {
        *self.vertex_at.entry(bits_of(at)).or_insert_with(|| {
            self.tile.vertices.push(MeshVertex { at, crossing: NONE, is_on_wall: false });
            self.tile.vertices.len() as u32 - 1
        })
    }

    fn add_wall(&mut self, [from, to]: [u32; 2], owners: &[u32]) {
        if from == to {
            return;
        }
        let ends = [from.min(to), from.max(to)];
        let wall = *self.wall_between.entry(ends).or_insert_with(|| {
            self.wall_ends.push(ends);
            ends.iter().for_each(|&end| self.tile.vertices[end as usize].is_on_wall = true);
            self.tile.walls.push(Owners::new());
            self.wall_ends.len() as u32 - 1
        });
        self.tile.walls[wall as usize].extend_from_slice(owners);
    }

    fn split_where_walls_meet(&mut self, berth: Berth) -> Option<()> {
        let ends = self.wall_ends.iter().flatten();
        let coords: Vec<Coord> = ends.map(|&end| self.tile.vertices[end as usize].at).collect();
        let lines = (0..self.wall_ends.len() as u32).map(|wall| 2 * wall..2 * wall + 1);
        let (mut cuts, _) = SegmentIndex::new(&coords, lines)
            .cuts(&coords, berth, |_| (), &TILE_WALLS, "obstacles")
            .ok()?;
        cuts.retain(|cut| !coords[cut.segment as usize..][..2].contains(&cut.at));
        if cuts.is_empty() {
            return Some(());
        }
        let (ends, walls) =
            (std::mem::take(&mut self.wall_ends), std::mem::take(&mut self.tile.walls));
        self.wall_between.clear();
        let mut cuts = cuts.into_iter().peekable();
        for (wall, ([mut from, last], owners)) in ends.into_iter().zip(walls).enumerate() {
            while let Some(cut) = cuts.next_if(|cut| cut.segment as usize == 2 * wall) {
                let to = self.vertex(cut.at);
                self.add_wall([std::mem::replace(&mut from, to), to], &owners);
            }
            self.add_wall([from, last], &owners);
            if self.wall_ends.len() > TILE_WALLS.most {
                return None;
            }
        }
        Some(())
    }

    /// `None` unless each wall is one edge, which rounding in a crossing can prevent.
    fn triangulate(&mut self) -> Option<()> {
        let points = self.tile.vertices.iter().map(|vertex| Point2::new(vertex.at.x, vertex.at.y));
        let walls = self.wall_ends.iter().map(|ends| ends.map(|end| end as usize));
        let triangulation = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
            points.collect(),
            walls.collect(),
            |_| {},
        )
        .ok()?;
        let mut own_index = vec![NONE; triangulation.num_directed_edges()];
        let edges = || triangulation.inner_faces().flat_map(|face| face.adjacent_edges());
        edges().zip(0..).for_each(|(edge, index)| own_index[edge.index()] = index);
        self.tile.edges.reserve(3 * triangulation.num_inner_faces());
        for edge in edges() {
            let [from, to] = edge.vertices().map(|vertex| vertex.index() as u32);
            let wall = match edge.is_constraint_edge() {
                true => *self.wall_between.get(&[from.min(to), from.max(to)])?,
                false => NONE,
            };
            let owner = self.tile.walls.get(wall as usize).map_or(NONE, |owners| owners[0]);
            self.tile.edges.push(HalfEdge {
                from,
                twin: own_index[edge.rev().index()],
                wall,
                owner,
            });
        }
        let is_whole = triangulation.num_constraints() == self.wall_ends.len()
            && triangulation.num_vertices() == self.tile.vertices.len();
        (is_whole && !self.tile.edges.is_empty()).then_some(())
    }
}
