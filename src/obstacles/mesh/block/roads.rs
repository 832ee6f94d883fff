//! The road segments of a block, laid end to end on one line so that any part of them is an interval.

use geo::Coord;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::sight::Segment;
use crate::geom::{Interval, lerp};
use crate::model::ids::HalfEdgeId;
use crate::obstacles::mesh::lit_road::{LitRoad, Sector};
use crate::obstacles::mesh::view::MeshView;
use crate::support::{interrupt, numeric};

struct BlockRoad {
    ends: Segment,
    /// The fractions of the segment that are within the block's reach.
    fractions: Interval,
    lit: LitRoad,
    positions: Interval,
}

pub struct BlockRoads {
    roads: Vec<BlockRoad>,
    /// By the network's own index for a segment.
    of_segment: FxHashMap<u32, usize>,
    /// The roads that pass through each triangle.
    of_triangle: Vec<SmallVec<[u32; 2]>>,
    are_walls_welded: bool,
}

impl BlockRoads {
    pub fn new(view: &MeshView, parts: &[(u32, Segment, Interval)]) -> Self {
        let (mut roads, mut of_segment) = (Vec::<BlockRoad>::new(), FxHashMap::default());
        for (turn, &(segment, source, fractions)) in parts.iter().enumerate() {
            interrupt::tick(turn);
            let ends = source.map(|end| view.projection.offset(end));
            if let Some(lit) = LitRoad::new(ends, view.clearance) {
                // A gap keeps the windows of two roads apart.
                let start = roads.last().map_or(0.0, |last| {
                    last.positions.hi + numeric::SHADOW_SLIVER * view.clearance
                });
                let positions = Interval::new(start, start + lit.length);
                of_segment.insert(segment, roads.len());
                roads.push(BlockRoad { ends, fractions, lit, positions });
            }
        }
        let tree = BoxTree::new(roads.iter().map(|road| road.lit.bounds).zip(0..).collect());
        let roads_in = |triangle: usize| {
            interrupt::tick(triangle);
            let (corners, mut found) =
                (view.corners(HalfEdgeId::new(3 * triangle)), SmallVec::new());
            tree.each(&Bounds::of(corners), |road| {
                found.extend(roads[road].lit.passes(&corners).then_some(road as u32));
            });
            found
        };
        let of_triangle = (0..view.mesh.joined.edges.len() / 3).map(roads_in).collect();
        Self { roads, of_segment, of_triangle, are_walls_welded: view.mesh.obstacles.are_welded }
    }

    /// The ends and positions of some fractions of a segment; `None` if its windows are not known, or not to be trusted.
    pub fn part_of(&self, segment: u32, fractions: Interval) -> Option<(Segment, Interval)> {
        let road = &self.roads[*self.of_segment.get(&segment)?];
        let ends =
            [fractions.lo, fractions.hi].map(|fraction| lerp(road.ends[0], road.ends[1], fraction));
        let is_in_area = road.fractions.lo <= fractions.lo.max(0.0)
            && fractions.hi.min(1.0) <= road.fractions.hi;
        (is_in_area && (self.are_walls_welded || !road.lit.is_grazed))
            .then(|| (ends, road.positions.part(fractions)))
    }

    /// Passes on the positions that are in a triangle, and in a `sector` from `eye`.
    #[inline(always)]
    pub fn seen_in(
        &mut self,
        view: &MeshView,
        triangle: HalfEdgeId,
        eye: Coord,
        sector: &Sector,
        mut take: impl FnMut(Interval, [f64; 2]),
    ) {
        for &road in &self.of_triangle[triangle.face() as usize] {
            let BlockRoad { lit, positions, .. } = &mut self.roads[road as usize];
            if let Some(span) = lit.seen_in(&view.corners(triangle), [eye; 2], sector) {
                let [foot, gap] = lit.foot_and_gap(eye);
                take(lit.with_seams(span).shifted(positions.lo), [positions.lo + foot, gap]);
            }
        }
    }
}
