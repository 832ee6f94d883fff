//! Whether walls part a place from all its road, which a flood tells far sooner than a search for the shortest way.
//!
//! A walled-in place asks that again and again, with fewer obstacles ignored each time. So the flood heads for the road, and goes
//! round an ignored wall if that is not far. The *outlet* that it finds then answers every question that leaves those walls open.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use geo::Coord;

use super::lit_road::LitRoad;
use super::tile::NONE;
use super::triangles::Mesh;
use super::view::MeshView;
use crate::crs::LocalProjection;
use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::sight::Segment;
use crate::geom::triangle::Triangle;
use crate::geom::{dot, nearest_on, norm};
use crate::model::ids::HalfEdgeId;
use crate::model::scene::Scene;
use crate::obstacles::extent_of;
use crate::support::{interrupt, numeric};

/// A flood of more triangles than this, as among 10,000 houses, is taken to lead out.
const MOST_FLOODED: usize = 1 << 17;

/// A plain building has no more triangles than this.
const MOST_IN_A_BUILDING: usize = 64;

pub struct Outlets<'a, 'm> {
    mesh: &'a mut Mesh<'m>,
    projection: &'a LocalProjection,
    clearance: f64,
    /// The owners of the obstacles that hold `p`.
    holding: Vec<u32>,
    /// Relative to `p`, with a tree of their boxes and the point of them that is nearest.
    roads: Vec<Segment>,
    road_tree: BoxTree,
    foot: Coord,
    /// No way counts that is longer.
    longest: f64,
    /// The owners of the walls that the last outlet passes through.
    passed: Option<Vec<u32>>,
}

/// A triangle that waits to be flooded.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    /// The bits of its distance from the road, with a tile's width more for each of its `walls`.
    cost: u64,
    walls: u32,
    entry: HalfEdgeId,
    /// The last of its walls, as an index into a list of each with the one before. Or [`NONE`].
    last_wall: u32,
}

enum Flooded {
    Enclosed,
    /// It has reached the road through the walls of these owners.
    Outlet(Vec<u32>),
}

impl<'a, 'm> Outlets<'a, 'm> {
    /// `direct` is a scene with no obstacles.
    pub fn new(
        mesh: &'a mut Mesh<'m>,
        direct: &Scene,
        projection: &'a LocalProjection,
        longest: f64,
    ) -> Self {
        let roads = Vec::from_iter((0..direct.curves.len()).map(|curve| direct.road_under(curve)));
        let (_, clearance) = extent_of(direct);
        mesh.trim();
        Self {
            holding: mesh.obstacles.ignored_owners(projection, clearance),
            mesh,
            projection,
            clearance,
            road_tree: BoxTree::new(roads.iter().map(|&road| Bounds::of(road)).zip(0..).collect()),
            foot: direct.nearest().map_or(Coord::zero(), |nearest| direct.coord(nearest)),
            roads,
            longest,
            passed: None,
        }
    }

    /// False only if there is no way to the road, or none short enough, while these owners are ignored.
    pub fn may_lead_out(&mut self, ignored: &[u32]) -> bool {
        let (ignores_none, ignored) = (ignored.is_empty(), [&self.holding, ignored].concat());
        if self.passed.as_ref().is_some_and(|all| all.iter().all(|owner| ignored.contains(owner))) {
            return true;
        }
        let most_round_road = match self.flood(ignored.clone()) {
            Some(Flooded::Enclosed) => return false,
            Some(Flooded::Outlet(owners)) => {
                self.passed = Some(owners);
                MOST_IN_A_BUILDING
            }
            None => MOST_FLOODED,
        };
        // A flood from `p` cannot tell that the road is inside a building: it touches the road at the outline, or never ends.
        // Where owners are ignored, the search that follows finds that out.
        !(ignores_none && self.is_road_shut_in(ignored, most_round_road))
    }

    /// Whether all the road is in enclosures of at most so many triangles, which `p` is outside of.
    fn is_road_shut_in(&mut self, ignored: Vec<u32>, most: usize) -> bool {
        let Some(home) = self.mesh.locate(self.projection.source) else { return false };
        let mut view = MeshView::new(self.mesh, self.projection, ignored, self.clearance);
        let mut shut_in = Vec::new();
        self.roads.iter().all(|&road| {
            let Some(mut road) = LitRoad::new(road, self.clearance) else { return false };
            shut_in.iter().for_each(|corners| road.shut_in(corners));
            shut_in.extend(view.shut_in_dark_parts(&mut road, (home, Coord::zero()), most));
            road.unknown_points().next().is_none()
        })
    }

    /// `None` if it grows too large, or the mesh fails it.
    fn flood(&mut self, ignored: Vec<u32>) -> Option<Flooded> {
        let home = self.mesh.locate(self.projection.source)?;
        let tile_width = self.mesh.tile_width(self.projection);
        let view = MeshView::new(self.mesh, self.projection, ignored, self.clearance);
        let margin = numeric::SHADOW_SLIVER * self.clearance;
        let (short_of_road, mut walls) = (norm(self.foot) - margin, Vec::<(u32, u32)>::new());
        let first = Waiting { walls: 0, cost: 0, entry: home, last_wall: NONE };
        let (mut queue, mut flooded) = (BinaryHeap::from([Reverse(first)]), 0);
        while let Some(Reverse(here @ Waiting { entry, .. })) = queue.pop() {
            if !view.floods_anew(entry) {
                continue;
            }
            flooded += 1;
            interrupt::tick(flooded);
            (flooded <= MOST_FLOODED).then_some(())?;
            let corners = view.corners(entry);
            let farthest = corners.iter().map(|&at| dot(at, at)).fold(0.0, f64::max).sqrt();
            if farthest >= short_of_road {
                let (triangle, mut has_road) = (Triangle::new(corners), false);
                self.road_tree.each(&Bounds::of(corners).grown(margin), |road| {
                    has_road |= triangle.touches(self.roads[road], margin)
                });
                if has_road {
                    let at = |index: u32| walls.get(index as usize);
                    let passed = std::iter::successors(at(here.last_wall), |wall| at(wall.1));
                    let owners = passed.flat_map(|wall| &view.mesh.joined.walls[wall.0 as usize]);
                    return Some(Flooded::Outlet(owners.copied().collect()));
                }
            }
            for (side, edge) in entry.triangle().into_iter().enumerate() {
                let [a, b] = [corners[side], corners[(side + 1) % 3]];
                let is_too_far = farthest > self.longest
                    && nearest_on(a, b, Coord::zero()).1 > self.longest + margin;
                if view.is_wall(edge) || is_too_far {
                    continue;
                }
                let (entry, wall) = (view.mesh.twin(edge)?, view.mesh.edge(edge).wall);
                if !view.is_flooded(entry) {
                    let mut next = Waiting { entry, ..here };
                    if wall != NONE {
                        (next.walls, next.last_wall) = (here.walls + 1, walls.len() as u32);
                        walls.push((wall, here.last_wall));
                    }
                    let gap = norm((a + b) * 0.5 - self.foot);
                    next.cost = (gap + f64::from(next.walls) * tile_width).to_bits();
                    queue.push(Reverse(next));
                }
            }
        }
        Some(Flooded::Enclosed)
    }
}
