//! The tiles that have been reached, joined into one triangulation.

use std::ops::Range;
use std::rc::Rc;

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use super::per_place::PerPlace;
use super::squares::{Square, Squares};
use super::tile::{HalfEdge, MeshVertex, NONE, Tile, TileBuilder};
use super::tile_width;
use crate::crs::{LocalProjection, Metric};
use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::noding::Berth;
use crate::geom::sight::Segment;
use crate::geom::{bits_of, cross, norm, smaller};
use crate::model::ids::{CornerId, HalfEdgeId};
use crate::obstacles::Obstacles;
use crate::support::interrupt;

/// This many half-edges, about 30 MB, are always kept for the next place.
const REMEMBERED_EDGES: usize = 1 << 19;

/// One place may take this many.
const MOST_EDGES: usize = 16 * REMEMBERED_EDGES;

/// Walls that nearly coincide may cross anew once they are split at rounded points. They are then split afresh, with the next of
/// these roundings for a touch.
const TILE_BERTHS: [f64; 4] = [1.0, 0.0, 4.0, 16.0];

/// The half-edges that leave a vertex between two walls, anticlockwise. The first is along a wall, and names the corner.
#[derive(Clone, Copy)]
pub struct Fan {
    pub first: HalfEdgeId,
    pub last: HalfEdgeId,
    pub corner: CornerId,
}

/// All the triangles within a closed wall, with those inside other obstacles.
pub struct Enclosure {
    pub triangles: usize,
    /// The box of each triangle, with one of its half-edges.
    pub tree: BoxTree,
    /// The obstacles that make up the wall. A place that ignores any of them may get out.
    pub owners: FxHashSet<u32>,
}

/// What the search of the place at hand has noted.
#[derive(Default)]
pub struct Notes {
    /// Where each vertex is in the place's plane. In lon/lat, projecting it each time would take a quarter of a search.
    pub images: PerPlace<Coord>,
    /// The shortest way so far to each corner.
    pub distances: PerPlace<f64>,
    /// The number of each triangle among those that are lit.
    pub lit: PerPlace<u32>,
}

pub struct Mesh<'a> {
    pub obstacles: &'a Obstacles,
    pub metric: Metric,
    /// Only the walls whose boxes meet this count, and none of the owners that are left out.
    area: Bounds,
    pub left_out: Vec<u32>,
    /// How many steps wavefronts have taken on it.
    pub steps: usize,
    squares: Squares<'a>,
    /// With more half-edges than this, it takes no more tiles.
    most_edges: usize,
    /// How many may be kept for the next place.
    room: usize,
    /// How many there were when the last place started.
    size_before: usize,
    pub joined: Tile,
    /// For each half-edge that has been asked about, the corner whose fan holds it.
    pub corner_of: Vec<Option<CornerId>>,
    /// For each corner, with no wall left open.
    pub fans: Vec<Fan>,
    pub notes: Notes,
    /// The smallest that is known round a triangle, by its number.
    pub enclosures: FxHashMap<u32, Rc<Enclosure>>,
    /// The half-edges of each tile, by its square. `None` if it cannot be triangulated.
    tiles: FxHashMap<Square, Option<Range<usize>>>,
    /// The half-edges that wait for their twins, by their ends.
    borders: FxHashMap<[[u64; 2]; 2], u32>,
}

impl<'a> Mesh<'a> {
    pub fn new(obstacles: &'a Obstacles, metric: Metric) -> Self {
        Self::with_tiles_of(tile_width::choose(obstacles), obstacles, metric)
    }

    pub fn with_tiles_of(width: f64, obstacles: &'a Obstacles, metric: Metric) -> Self {
        Self {
            obstacles,
            metric,
            area: Bounds::of([Coord::zero()]).grown(f64::INFINITY),
            left_out: Vec::new(),
            steps: 0,
            squares: Squares::new(width, obstacles, metric),
            most_edges: MOST_EDGES,
            room: REMEMBERED_EDGES,
            size_before: 0,
            joined: Tile::default(),
            corner_of: Vec::new(),
            fans: Vec::new(),
            notes: Notes::default(),
            enclosures: FxHashMap::default(),
            tiles: FxHashMap::default(),
            borders: FxHashMap::default(),
        }
    }

    /// A new mesh of just the walls that meet an area, but for those of some owners.
    pub fn of_area(&self, area: Bounds, left_out: Vec<u32>) -> Self {
        Self {
            area,
            left_out,
            ..Self::with_tiles_of(self.squares.width, self.obstacles, self.metric)
        }
    }

    /// A new mesh of just the large obstacles, if there is any use in one.
    pub fn of_large_ones(&self) -> Option<Self> {
        let large = self.obstacles.large_ones(self.squares.width)?;
        Some(Self::with_tiles_of(self.squares.width, large, self.metric))
    }

    /// How many walls count, and about how many tiles hold them and the area.
    pub fn size_of_area(&self) -> (usize, f64) {
        let (walls, Bounds { min, max }) = self.walls_and_extent();
        (
            walls,
            ((max.x - min.x) / self.squares.width + 1.0)
                * ((max.y - min.y) / self.squares.width + 1.0),
        )
    }

    /// Triangulates all the tiles that hold the area or its walls. No others are added after that.
    pub fn fill_area(&mut self) -> Option<()> {
        let (_, extent) = self.walls_and_extent();
        self.tile_at(extent.min)?;
        let mut done = 0;
        while done < self.joined.edges.len() {
            let edge = HalfEdgeId::new(done);
            if Bounds::of(self.ends_of(edge)).meets(&extent) {
                self.twin(edge)?;
            }
            done += 1;
        }
        self.most_edges = 0;
        Some(())
    }

    fn walls_and_extent(&self) -> (usize, Bounds) {
        let (mut walls, mut extent) = (0, self.area);
        self.each_wall(&self.area, |wall, _| {
            (walls, extent) = (walls + 1, extent.union(&Bounds::of(wall)))
        });
        (walls, extent)
    }

    /// Visits each wall that counts and whose box meets another, with its owner.
    fn each_wall(&self, bounds: &Bounds, mut visit: impl FnMut(Segment, u32)) {
        self.obstacles.each_wall(bounds, |wall, owner| {
            if Bounds::of(wall).meets(&self.area) && !self.left_out.contains(&owner) {
                visit(wall, owner);
            }
        });
    }

    /// How wide a usual tile is on the ground about `p`.
    pub fn tile_width(&self, projection: &LocalProjection) -> f64 {
        let towards_equator =
            Coord { x: 0.0, y: -self.squares.width.copysign(projection.source.y) };
        norm(projection.offset(projection.source + towards_equator))
    }

    pub fn is_full(&self) -> bool {
        self.joined.edges.len() > self.most_edges
    }

    /// Makes room for another place. What one place needed is kept, or its neighbours would each build it again.
    pub fn trim(&mut self) {
        let size = self.joined.edges.len().max(self.tiles.len());
        self.room = self.room.max(2 * (size - self.size_before)).min(MOST_EDGES / 2);
        self.size_before = size;
        if size > self.room {
            self.size_before = 0;
            self.squares = Squares::new(self.squares.width, self.obstacles, self.metric);
            (self.joined, self.corner_of, self.fans) = Default::default();
            (self.notes, self.enclosures, self.tiles, self.borders) = Default::default();
        }
    }

    #[inline(always)]
    pub fn edge(&self, edge: HalfEdgeId) -> HalfEdge {
        self.joined.edges[edge]
    }

    #[inline(always)]
    pub fn start_of(&self, edge: HalfEdgeId) -> MeshVertex {
        self.joined.vertices[self.edge(edge).from as usize]
    }

    fn ends_of(&self, edge: HalfEdgeId) -> Segment {
        [edge, edge.next()].map(|edge| self.start_of(edge).at)
    }

    /// The corner whose fan has these ends, with no wall left open.
    pub fn corner_between(&mut self, [first, last]: [HalfEdgeId; 2]) -> CornerId {
        *self.corner_of[first].get_or_insert_with(|| {
            let corner = CornerId::new(self.fans.len());
            self.fans.push(Fan { first, last, corner });
            self.notes.distances.grow_to(self.fans.len());
            corner
        })
    }

    /// The same edge in the next triangle.
    #[inline(always)]
    pub fn twin(&mut self, edge: HalfEdgeId) -> Option<HalfEdgeId> {
        match self.edge(edge).twin {
            NONE => self.twin_over_border(edge),
            twin => Some(HalfEdgeId(twin)),
        }
    }

    /// A half-edge of the triangle that holds `point`.
    pub fn locate(&mut self, point: Coord) -> Option<HalfEdgeId> {
        let point = self.obstacles.list.on_map(point);
        let edges = self.tile_at(point)?;
        let depth = |first: &HalfEdgeId| {
            let [a, b, c] = first.triangle().map(|edge| self.start_of(edge).at - point);
            smaller(smaller(cross(a, b), cross(b, c)), cross(c, a))
        };
        edges.step_by(3).map(HalfEdgeId::new).find(|first| depth(first) >= 0.0)
    }

    #[cold]
    fn twin_over_border(&mut self, edge: HalfEdgeId) -> Option<HalfEdgeId> {
        let square = self.squares.beyond(self.ends_of(edge))?;
        self.tile_of(square)?;
        Some(self.edge(edge).twin).filter(|&twin| twin != NONE).map(HalfEdgeId)
    }

    fn tile_at(&mut self, point: Coord) -> Option<Range<usize>> {
        let square = self.squares.holding(point)?;
        self.tile_of(square)
    }

    fn tile_of(&mut self, square: Square) -> Option<Range<usize>> {
        if let Some(known) = self.tiles.get(&square) {
            return known.clone();
        }
        if self.is_full() {
            return None;
        }
        let edges = self.triangulated(square).map(|tile| self.join(tile));
        self.tiles.insert(square, edges.clone());
        edges
    }

    fn triangulated(&mut self, square: Square) -> Option<Tile> {
        interrupt::poll();
        let bounds = Some(self.squares.bounds_of(square))
            .filter(|bounds| self.squares.is_plainly_drawn(bounds))?;
        TILE_BERTHS.into_iter().find_map(|roundings| {
            let (mut builder, mut is_whole) =
                (TileBuilder::new(bounds, self.squares.corners_round(square)), true);
            self.each_wall(&bounds, |wall, owner| {
                is_whole = is_whole && builder.add(wall, owner).is_some()
            });
            is_whole.then(|| builder.finish(Berth::of(roundings)))?
        })
    }

    fn join(&mut self, tile: Tile) -> Range<usize> {
        let all = &mut self.joined;
        let first = all.edges.len();
        let after = |index: u32, count: usize| index.saturating_add(count as u32);
        all.edges.extend(tile.edges.iter().map(|edge| HalfEdge {
            from: after(edge.from, all.vertices.len()),
            twin: after(edge.twin, first),
            wall: after(edge.wall, all.walls.len()),
            owner: edge.owner,
        }));
        all.vertices.extend(tile.vertices.iter().map(|vertex| MeshVertex {
            crossing: after(vertex.crossing, all.crossings.len()),
            ..*vertex
        }));
        all.crossings.extend(tile.crossings);
        all.walls.extend(tile.walls);
        let edges = first..all.edges.len();
        self.notes.images.grow_to(all.vertices.len());
        self.notes.lit.grow_to(edges.end / 3);
        self.corner_of.resize(edges.end, None);
        for edge in edges.clone().map(HalfEdgeId::new) {
            if self.edge(edge).twin == NONE {
                let [from, to] = self.ends_of(edge).map(bits_of);
                match self.borders.remove(&[to, from]) {
                    Some(twin) => {
                        self.joined.edges[edge].twin = twin;
                        self.joined.edges[twin as usize].twin = edge.0;
                    }
                    None => _ = self.borders.insert([from, to], edge.0),
                }
            }
        }
        edges
    }
}
