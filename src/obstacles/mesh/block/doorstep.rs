//! The start of a place's ways, which the shared graph cannot know.
//!
//! A place ignores the obstacles that hold it, but the graph does not. So the place turns corners itself, nearest first,
//! until it has lit all the walls that it ignores and the next corner is farther than any point of them. No shortest way
//! comes back to those walls from there, so the graph takes over at each corner that is left.

use geo::Coord;

use super::look::{Look, SeenCorner};
use super::roads::BlockRoads;
use super::sight_graph::{Corner, SightGraph};
use super::windows::Window;
use crate::geom::boxtree::Bounds;
use crate::geom::norm;
use crate::geom::sight::Segment;
use crate::model::ids::{HalfEdgeId, ViewpointId};
use crate::model::scene::Viewpoint;
use crate::obstacles::mesh::lit_road::LitRoad;
use crate::obstacles::mesh::steps::Shadows;
use crate::obstacles::mesh::view::MeshView;
use crate::support::numeric;

/// A place that would turn more corners than this is left to the wavefront.
const MOST_TURNS: usize = 64;

/// A neighbour seldom has more triangles than this.
const MOST_SHUT_IN: usize = 64;

/// A way to a corner, from `p` or from a corner that the place has turned.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub corner: SeenCorner,
    pub distance: f64,
    pub from: u32,
    /// Its last leg.
    onward: Coord,
}

/// A corner that the place has turned.
pub struct DoorstepCorner {
    pub arrival: Arrival,
    pub corner: Corner,
}

pub struct Doorstep {
    /// In the block's plane.
    pub p: Coord,
    pub turned: Vec<DoorstepCorner>,
    /// Each with the length of the way to its source.
    pub windows: Vec<(Window, f64)>,
    /// The ways that the graph carries on.
    pub handed_over: Vec<Arrival>,
}

impl Doorstep {
    /// `p` is in the triangle of `home`, and ignores these outlines.
    pub fn new(
        look: &mut Look,
        roads: &mut BlockRoads,
        graph: &SightGraph,
        (home, p): (HalfEdgeId, Coord),
        outlines: &[Vec<Coord>],
    ) -> Option<Self> {
        let mut own = OwnWalls::new(outlines, p, look.view.clearance);
        let mut found =
            Self { p, turned: Vec::new(), windows: Vec::new(), handed_over: Vec::new() };
        look.all_round(home, p)?;
        found.take_in(look, roads, &mut own, graph.p(), 0.0);
        own.settle_shut_in(&mut look.view, home);
        while let Some(arrival) = found.next_within(own.farthest()) {
            let Arrival { corner: seen @ SeenCorner { at, fan, .. }, distance, onward, .. } =
                arrival;
            found.turned.push(DoorstepCorner { arrival, corner: Corner::of(&look.view, fan) });
            let turns = Some(found.turned.len()).filter(|&turns| turns <= MOST_TURNS)?;
            let Shadows(shadows) = Shadows::of(onward, look.view.arms(fan, at));
            for shadow in shadows.into_iter().flatten() {
                look.in_shadow(seen, shadow)?;
                found.take_in(look, roads, &mut own, graph.p() + turns as u32, distance);
            }
            if turns.is_power_of_two() {
                own.settle_shut_in(&mut look.view, home);
            }
        }
        Some(found)
    }

    /// Takes back the shortest way to a corner that has not been turned, if it is within `reach`.
    fn next_within(&mut self, reach: f64) -> Option<Arrival> {
        loop {
            let arrivals = self.handed_over.iter().enumerate();
            let (index, nearest) =
                arrivals.min_by_key(|(_, arrival)| arrival.distance.to_bits())?;
            let next = (nearest.distance <= reach).then(|| self.handed_over.swap_remove(index))?;
            if self
                .turned
                .iter()
                .all(|known| known.arrival.corner.fan.corner != next.corner.fan.corner)
            {
                return Some(next);
            }
        }
    }

    /// Keeps what a source has just seen.
    fn take_in(
        &mut self,
        look: &Look,
        roads: &mut BlockRoads,
        own: &mut OwnWalls,
        source: u32,
        distance: f64,
    ) {
        self.windows
            .extend(look.windows(roads, source, None).into_iter().map(|window| (window, distance)));
        own.light(look, source, distance);
        self.handed_over.extend(look.corners.iter().map(|&corner| {
            let onward = corner.at - look.eye;
            Arrival { corner, distance: distance + norm(onward), from: source, onward }
        }));
    }
}

/// The walls that a place ignores, as far as it has lit them.
struct OwnWalls {
    p: Coord,
    /// Relative to `p`, each with the distance to its farther end.
    walls: Vec<(LitRoad, f64)>,
    bounds: Bounds,
    clearance: f64,
}

impl OwnWalls {
    fn new(outlines: &[Vec<Coord>], p: Coord, clearance: f64) -> Self {
        let lit = |wall: &Segment| {
            let ends @ [a, b] = wall.map(|end| end - p);
            Some((LitRoad::new(ends, clearance)?, norm(a).max(norm(b))))
        };
        let walls = Vec::from_iter(
            outlines.iter().flat_map(|outline| outline.array_windows()).filter_map(lit),
        );
        let bounds = walls.iter().fold(Bounds::EMPTY, |all, (wall, _)| all.union(&wall.bounds));
        Self { p, walls, bounds, clearance }
    }

    fn light(&mut self, look: &Look, source: u32, distance: f64) {
        let viewpoint = Viewpoint { eye: look.eye - self.p, distance, ..Viewpoint::P };
        let id = if distance == 0.0 { ViewpointId::P } else { ViewpointId(source) };
        for (triangle, sector) in &look.lit {
            let corners = look.view.corners(*triangle).map(|corner| corner - self.p);
            let bounds = Bounds::of(corners);
            if !bounds.meets(&self.bounds) {
                continue;
            }
            for (wall, _) in &mut self.walls {
                if wall.most_excess > 0.0
                    && wall.bounds.meets(&bounds)
                    && let Some(span) = wall.seen_in(&corners, [viewpoint.eye; 2], sector)
                {
                    wall.light(span, &viewpoint, id);
                }
            }
        }
    }

    /// Where footprints overlap, part of a wall is inside a neighbour, and no way will light it.
    fn settle_shut_in(&mut self, view: &mut MeshView, home: HalfEdgeId) {
        for (wall, _) in &mut self.walls {
            view.shut_in_dark_parts(wall, (home, self.p), MOST_SHUT_IN);
        }
    }

    /// No way to any of them is longer than this. It is infinite while some are dark.
    fn farthest(&self) -> f64 {
        let farthest = self.walls.iter().map(|(wall, straight)| straight + wall.most_excess);
        farthest.fold(0.0, f64::max) + numeric::SHADOW_SLIVER * self.clearance
    }
}
