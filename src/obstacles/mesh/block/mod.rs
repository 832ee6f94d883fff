//! Shortest ways for the many places of one crowded block.
//!
//! Deep in a block, each place's wavefront passes the same corners as its neighbours', and finds again what they see. So a
//! block looks once from every corner (`look`), and keeps the `sight_graph` with each corner's `windows` on the `roads`. A place
//! then finds only its `doorstep`. The `distances` from there are sums along the graph, made for a `batch` of neighbours at once,
//! and a `search` reads the ways to one road from the windows on it. `cost` decides whether all that pays.
//!
//! Only the walls that meet the block's area count. Ways that are shortest among some walls, and meet no others, are
//! shortest among all; so a way is true if it stays in the area, and a bound on a way is always true.
//!
//! In lon/lat the ways are chosen in the plane about the block's middle, and measured anew in each place's own.

mod batch;
mod cost;
mod distances;
mod doorstep;
mod look;
mod roads;
mod search;
mod sight_graph;
#[cfg(test)]
mod tests;
mod windows;

use batch::Batch;
pub use cost::Budget;
pub use distances::BATCH_PLACES;
use geo::Coord;
use look::Look;
use roads::BlockRoads;
use rustc_hash::FxHashMap;
pub use search::BlockSearch;
use sight_graph::SightGraph;

use super::{Mesh, MeshView};
use crate::crs::LocalProjection;
use crate::geom::boxtree::Bounds;
use crate::geom::sight::Segment;
use crate::geom::{Interval, bits_of, lerp, norm};
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::HalfEdgeId;
use crate::support::{interrupt, numeric};

/// The area is wider than the places and their road by this share of its size, for ways that go round the outermost obstacles.
const AREA_MARGIN: f64 = 1.0 / 32.0;

/// Places that are near each other, in the caller's coordinates.
pub struct Crowd {
    /// In the order in which they will be linked.
    pub places: Vec<Coord>,
    /// The segments that they may be linked to, each with the network's own index for it.
    pub segments: Vec<(u32, Segment)>,
    /// Few of them need road that is farther away.
    pub radius: f64,
    /// The owners of obstacles that most of them ignore, such as a fence round them all.
    pub ignored: Vec<u32>,
}

pub struct Block<'m> {
    mesh: Mesh<'m>,
    plane: LocalProjection,
    /// On the obstacles' map.
    area: Bounds,
    roads: BlockRoads,
    graph: SightGraph,
    places: Vec<Coord>,
    turn_of_place: FxHashMap<[u64; 2], usize>,
    batch: Batch,
}

impl<'m> Block<'m> {
    /// `None` if it would cost more than the `budget`, or if rounding could decide one of its gaps.
    pub fn new(like: &Mesh<'m>, crowd: Crowd, budget: Budget) -> Option<Self> {
        let Crowd { places, mut segments, radius, ignored } = crowd;
        let on_map = |c: &Coord| like.obstacles.list.on_map(*c);
        segments.iter_mut().for_each(|(_, ends)| *ends = ends.each_ref().map(on_map));
        let Bounds { min, max } = Bounds::of(places.iter().map(on_map));
        let plane = LocalProjection::new(like.metric, lerp(min, max, 0.5));
        let reach = norm(plane.offset(min)).max(norm(plane.offset(max))) + radius;
        let parts = roads_within(&segments, &plane, reach);
        let ends =
            parts.iter().flat_map(|&(_, [a, b], part)| [part.lo, part.hi].map(|at| lerp(a, b, at)));
        let inner = Bounds::of(ends.chain([min, max]));
        let margin = AREA_MARGIN * norm(inner.max - inner.min);
        let area = inner.grown(margin);
        let [near, far] = [area.min, area.max].map(|corner| plane.offset(corner));
        let widest = like
            .metric
            .spheroid()
            .map_or(f64::INFINITY, |earth| numeric::BLOCK_ANGLE * earth.radius);
        (norm(near) < widest && norm(far) < widest).then_some(())?;
        // In lon/lat a straight leg may bulge out of the area that holds its ends.
        let mut mesh = like.of_area(area.grown(margin / 8.0), ignored);
        let budget = budget.after_mesh(&mesh)?;
        mesh.fill_area()?;
        let size = norm(far - near);
        let clearance = numeric::clearance(
            plane
                .accuracy_beside([area.min, area.max].map(|corner| plane.project(corner)))
                .rounding,
            size,
        );
        let view = MeshView::new(&mut mesh, &plane, Vec::new(), clearance);
        for triangle in (0..view.mesh.joined.edges.len()).step_by(3) {
            interrupt::tick(triangle / 3);
            view.is_passable(view.corners(HalfEdgeId::new(triangle))).then_some(())?;
        }
        let mut roads = BlockRoads::new(&view, &parts);
        let graph = SightGraph::new(&mut Look::new(view), &mut roads, budget, size)?;
        let turn_of_place = places.iter().map(|&p| bits_of(p)).zip(0..).collect();
        Some(Self {
            mesh,
            plane,
            area,
            roads,
            graph,
            places,
            turn_of_place,
            batch: Batch::default(),
        })
    }

    /// Starts on the ways from one of its places. `None` if that is left to the wavefront.
    pub fn search<'a>(
        &'a mut self,
        projection: &'a LocalProjection,
        ignored: &[u32],
        clearance: f64,
    ) -> Option<BlockSearch<'a>> {
        let Self { mesh, plane, area, roads, graph, places, turn_of_place, batch } = self;
        let left_out = &mesh.left_out;
        left_out.iter().all(|owner| ignored.contains(owner)).then_some(())?;
        let own = Vec::from_iter(ignored.iter().copied().filter(|owner| !left_out.contains(owner)));
        if !batch.holds(projection.source) {
            let turn = *turn_of_place.get(&bits_of(projection.source))?;
            let end = (turn + 1).next_multiple_of(BATCH_PLACES).min(places.len());
            batch.start(&places[turn..end], mesh, plane, roads, graph);
        }
        let lane = batch.lane_of(projection.source, &own)?;
        Some(BlockSearch::new(
            lane,
            graph,
            roads,
            *area,
            projection,
            clearance.max(graph.clearance),
        ))
    }
}

/// The segments that come within `reach` of a plane's middle, each with the fractions that do. In lon/lat, one is left out if it is so
/// long that it could run outside the area on the ground.
fn roads_within(
    segments: &[(u32, Segment)],
    plane: &LocalProjection,
    reach: f64,
) -> Vec<(u32, Segment, Interval)> {
    let part = |(turn, &(segment, ends @ [a, b])): (usize, &(u32, Segment))| {
        interrupt::tick(turn);
        let curve = Hyperbola::of_segment(plane.offset(a), plane.offset(b), 0.0);
        let Interval { lo, hi } = curve.within(reach)?;
        let is_as_drawn = plane.bend() * curve.end * curve.end <= reach * AREA_MARGIN / 8.0;
        is_as_drawn
            .then(|| (segment, ends, Interval::new(curve.fraction_at(lo), curve.fraction_at(hi))))
    };
    segments.iter().enumerate().filter_map(part).collect()
}
