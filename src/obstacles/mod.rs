//! Distance from `p` as the shortest way round obstacles.
//!
//! [`Obstacles`] holds them all as a `list`, with their `contacts` made exact and long outlines in `runs`, and hands out those near a
//! scene as `walls`. `shortest_paths` finds the shortest way to each corner, and `envelope` keeps, for each bit of road, the
//! corner that it is best seen from. Each such bit is a hyperbola again, lifted by the way to its corner.
//! `shading` does the same for a few `stretches` of road. Its `way_finder` takes a `corner_search` or, where the corners are many, a
//! `mesh`, bounds ways by the `large` obstacles alone, and keeps them in a `way_tree`. A place that is on or within an obstacle has its `ways_out`.

mod contacts;
mod corner_search;
mod envelope;
mod large;
mod list;
mod mesh;
mod runs;
mod shading;
mod shortest_paths;
mod stretches;
mod walls;
mod way_finder;
mod way_tree;
mod ways_out;

use std::cell::OnceCell;

use geo::Coord;
use list::Obstacle;
pub use list::ObstacleList;
pub use mesh::{BATCH_PLACES, Block, Budget, Crowd, Outlets};
use runs::Runs;
pub use shading::Shading;
use walls::Walls;
pub use way_finder::{Meshes, WayFinder};
use way_tree::WayTree;

use crate::crs::{LocalProjection, Metric};
use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::norm;
use crate::geom::rings::RingRelation;
use crate::geom::sight::Segment;
use crate::io::{Geometry, LinePart, Role};
use crate::model::scene::{Scene, Ways};
use crate::support::error::Result;
use crate::support::{interrupt, numeric};

pub struct Obstacles {
    list: ObstacleList,
    tree: BoxTree,
    runs: Runs,
    /// Whether gaps of a rounding or a micrometre have been closed, so that the mesh may take all others for open.
    are_welded: bool,
    /// See [`Self::large_ones`].
    large: OnceCell<Option<Box<Self>>>,
}

impl Obstacles {
    pub fn new(mut list: ObstacleList, metric: &Metric, subject: &str) -> Result<Self> {
        // Only a table's rows are moved and welded, since the links among one geometry's obstacles may be indexed, and must not move.
        if let Some(&spheroid) = metric.spheroid().filter(|_| list.keeps_parts_together) {
            list.gather_on_one_map(spheroid);
        }
        let are_welded = list.keeps_parts_together && list.weld(*metric).is_some();
        if metric.spheroid().is_some() {
            list.pin_contacts(subject)?;
        }
        Ok(Self::indexed(list, are_welded))
    }

    fn indexed(list: ObstacleList, are_welded: bool) -> Self {
        let item = |(obstacle, index): (&Obstacle, u32)| {
            interrupt::tick(index as usize);
            (Bounds::of(list.coords_of(obstacle).iter().copied()), index)
        };
        let tree = BoxTree::new(list.obstacles.iter().zip(0..).map(item).collect());
        Self { tree, runs: Runs::of(&list), list, are_welded, large: OnceCell::new() }
    }

    pub fn of(geometry: Geometry, metric: &Metric) -> Result<Self> {
        let mut list = ObstacleList::default();
        geometry.validate(metric, &"obstacles")?;
        list.add(geometry, metric, "obstacles")?;
        Self::new(list, metric, "obstacles")
    }

    pub fn vertices(&self) -> usize {
        self.list.coords.len()
    }

    /// These obstacles, with the same owners, and some lines as well.
    pub fn with_lines(&self, lines: &[Vec<Coord>], metric: &Metric) -> Result<Self> {
        let mut list = self.list.clone();
        for (turn, line) in lines.iter().enumerate() {
            interrupt::tick(turn);
            let line_parts = smallvec::smallvec![LinePart::straight(Role::Line, line.clone())];
            list.add(Geometry { line_parts, ..Geometry::default() }, metric, "obstacles")?;
        }
        Self::new(list, metric, "obstacles")
    }

    /// Whether these obstacles hide any of a scene's road from `p`.
    pub fn hide_any(&self, scene: &Scene, projection: &LocalProjection) -> bool {
        let (area, clearance) = extent_of(scene);
        let ignored = self.ignored_owners(projection, clearance);
        let outlines =
            self.outlines(projection, &area.grown(numeric::EYE_BLUR * clearance), &ignored);
        if outlines.is_empty() {
            return false;
        }
        let walls = Walls::new(&outlines, clearance);
        (0..scene.curves.len()).any(|curve| {
            interrupt::tick_slow(curve);
            shortest_paths::is_hidden(&walls, scene.road_under(curve))
        })
    }

    /// The scene as it lies among these obstacles; `None` if they change no distance.
    ///
    /// Only obstacles in the road's box count at first. Ways that are shortest among some
    /// obstacles, and meet no others, are shortest among all; so the box grows to hold the corners
    /// that were used, until that brings in nothing new. The obstacles that hold `p` do not count, nor those of
    /// the owners that are `also_ignored`.
    pub fn shade(
        &self,
        scene: &Scene,
        projection: &LocalProjection,
        also_ignored: &[u32],
    ) -> Option<Scene> {
        let targets: Vec<Segment> = (0..scene.curves.len())
            .map(|curve| {
                interrupt::tick(curve);
                scene.road_under(curve)
            })
            .collect();
        let (mut area, clearance) = extent_of(scene);
        let (ignored, mut known, mut shaded) =
            ([&self.ignored_owners(projection, clearance), also_ignored].concat(), 0, None);
        loop {
            let outlines =
                self.outlines(projection, &area.grown(numeric::EYE_BLUR * clearance), &ignored);
            if outlines.len() == known {
                return shaded;
            }
            known = outlines.len();
            let Ways { viewpoints, visible } =
                shortest_paths::ways_round(&Walls::new(&outlines, clearance), &targets)?;
            let mut used = WayTree::default();
            let visible = used.graft(visible, |id| viewpoints[id]);
            area = area.union(&Bounds::of(used.viewpoints.iter().map(|viewpoint| viewpoint.eye)));
            shaded = Some(scene.seen_round(used.viewpoints, &visible));
        }
    }

    /// The obstacles whose boxes may meet `area`, which is relative to `p`, in order.
    fn near(&self, projection: &LocalProjection, area: &Bounds) -> Vec<&Obstacle> {
        let mut near = Vec::new();
        for bounds in projection.boxes_round(area) {
            self.tree.each(&bounds, |index| near.push(index));
        }
        near.sort_unstable();
        near.dedup();
        near.into_iter().map(|index| &self.list.obstacles[index]).collect()
    }

    /// An obstacle's lines, relative to `p` and as they were given.
    fn outlines_of(
        &self,
        obstacle: &Obstacle,
        projection: &LocalProjection,
    ) -> impl Iterator<Item = (Vec<Coord>, &[Coord])> {
        let lines = self.list.line_parts[obstacle.line_parts.clone()].iter();
        lines.map(|line| outline(&self.list.coords[line.clone()], projection))
    }

    /// At least those of its walls that pass through a `wanted` box of the caller's coordinates.
    fn lines_of(
        &self,
        obstacle: &Obstacle,
        wanted: impl Fn(&Bounds) -> bool,
    ) -> impl Iterator<Item = &[Coord]> {
        self.runs.lines(&self.list, obstacle, wanted).into_iter()
    }

    /// Visits, in order, each wall whose box meets one of the caller's coordinates, with its owner.
    fn each_wall(&self, area: &Bounds, mut visit: impl FnMut(Segment, u32)) {
        let mut near = Vec::new();
        self.tree.each(area, |index| near.push(index));
        near.sort_unstable();
        for obstacle in near.into_iter().map(|index| &self.list.obstacles[index]) {
            let lines = self.lines_of(obstacle, |bounds| bounds.meets(area));
            for (turn, &wall) in lines.flat_map(|line| line.array_windows()).enumerate() {
                interrupt::tick(turn);
                if Bounds::of(wall).meets(area) {
                    visit(wall, obstacle.owner);
                }
            }
        }
    }

    /// The lines of all the obstacles of one owner, whose number is that of its first.
    fn lines_of_owner(&self, owner: u32) -> impl Iterator<Item = &[Coord]> {
        let ObstacleList { obstacles, line_parts, coords, .. } = &self.list;
        let own = obstacles[owner as usize..].iter().take_while(move |own| own.owner == owner);
        own.flat_map(|own| &line_parts[own.line_parts.clone()]).map(|line| &coords[line.clone()])
    }

    /// As much of an obstacle's outlines as tells whether a point within `reach` of `p` is in it or on it.
    fn outlines_about_p(
        &self,
        obstacle: &Obstacle,
        projection: &LocalProjection,
        reach: f64,
    ) -> impl Iterator<Item = (Vec<Coord>, &[Coord])> {
        let east = Coord { x: if obstacle.is_area { f64::INFINITY } else { 0.0 }, y: 0.0 };
        let rays = Bounds::of([Coord::zero(), east]).grown(reach);
        let lines = self.lines_of(obstacle, move |bounds| projection.image_of(bounds).meets(&rays));
        lines.map(|line| outline(line, projection))
    }

    /// The owners of the obstacles that hold `p`, or that it is on.
    pub fn ignored_owners(&self, projection: &LocalProjection, clearance: f64) -> Vec<u32> {
        let reach = numeric::ON_OUTLINE * clearance;
        let at_p = Bounds::of([Coord::zero()]).grown(reach);
        let holds_p = |obstacle: &&Obstacle| {
            let mut is_inside = false;
            for (coords, source) in self.outlines_about_p(obstacle, projection, reach) {
                let relation = RingRelation::of(&coords, Coord::zero());
                is_inside ^= obstacle.is_area && relation.encloses;
                if relation.distance <= reach || is_on_drawn(projection, source) {
                    return true;
                }
            }
            is_inside
        };
        self.near(projection, &at_p)
            .into_iter()
            .filter(holds_p)
            .map(|obstacle| obstacle.owner)
            .collect()
    }

    /// The outlines of the obstacles that meet `area`, but for those of the `ignored` owners.
    fn outlines(
        &self,
        projection: &LocalProjection,
        area: &Bounds,
        ignored: &[u32],
    ) -> Vec<(Vec<Coord>, &[Coord])> {
        let mut outlines = Vec::new();
        for obstacle in self
            .near(projection, area)
            .into_iter()
            .filter(|obstacle| !ignored.contains(&obstacle.owner))
        {
            let first = outlines.len();
            outlines.extend(self.outlines_of(obstacle, projection));
            if !Bounds::of(outlines[first..].iter().flat_map(|outline| outline.0.iter().copied()))
                .meets(area)
            {
                outlines.truncate(first);
            }
        }
        outlines
    }
}

/// A line relative to `p`, and as it was given.
fn outline<'a>(source: &'a [Coord], projection: &LocalProjection) -> (Vec<Coord>, &'a [Coord]) {
    interrupt::poll();
    let mut coords = projection.project_all(source);
    coords.iter_mut().for_each(|c| *c = *c - projection.p);
    (coords, source)
}

/// The box round `p` and its road, and the clearance for all that is in it.
fn extent_of(scene: &Scene) -> (Bounds, f64) {
    let mut area = Bounds::of([Coord::zero()]);
    for curve in 0..scene.curves.len() {
        interrupt::tick(curve);
        area = area.union(&Bounds::of(scene.road_under(curve)));
    }
    (area, numeric::clearance(scene.accuracy.rounding, norm(area.max - area.min)))
}

/// In lon/lat, a door on a wall as it is drawn is a hair off the wall on the ground.
fn is_on_drawn(projection: &LocalProjection, source: &[Coord]) -> bool {
    !projection.drawn_edges_under_p(source).is_empty()
}
