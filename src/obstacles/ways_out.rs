//! How a place gets clear of the obstacles that it is on, or that close it in.

use geo::Coord;

use super::list::Obstacle;
use super::{Obstacles, outline};
use crate::crs::LocalProjection;
use crate::geom::boxtree::Bounds;
use crate::geom::rings::RingRelation;
use crate::geom::{meet, norm};

impl Obstacles {
    /// If `p` is within `tolerance` of the outlines of some polygons, as a door is, a point just outside them all.
    /// `None` if it is not, or if they leave no room, as on a wall between two houses.
    pub fn outside_door(&self, from: &LocalProjection, tolerance: f64) -> Option<Coord> {
        let tolerance = tolerance.max(from.computed_rounding());
        let rings_of = |obstacle: &Obstacle| -> Vec<Vec<Coord>> {
            self.outlines_about_p(obstacle, from, 8.0 * tolerance).map(|(ring, _)| ring).collect()
        };
        let near = self.near(from, &Bounds::of([Coord::zero()]).grown(tolerance));
        let mut touched: Vec<_> =
            near.into_iter().filter(|obstacle| obstacle.is_area).map(rings_of).collect();
        touched.retain(|rings| RingRelation::depth(rings, Coord::zero()).abs() <= tolerance);
        if touched.is_empty() {
            return None;
        }
        let clearance = |at| {
            touched
                .iter()
                .map(|rings| -RingRelation::depth(rings, at))
                .fold(f64::INFINITY, f64::min)
        };
        from.step_aside(2.0 * tolerance, clearance)
    }

    /// The owners of the obstacles that the straight line from `p` to `end` meets, smallest first.
    pub fn crossed(&self, from: &LocalProjection, end: Coord) -> Vec<u32> {
        let (line, mut crossed) = ([Coord::zero(), from.offset(end)], Vec::new());
        let area = Bounds::of(line);
        for obstacle in self.near(from, &area) {
            let near = self.lines_of(obstacle, |bounds| from.image_of(bounds).meets(&area));
            let outlines = Vec::from_iter(near.map(|part| outline(part, from).0));
            if outlines.iter().flat_map(|part| part.array_windows()).any(|&wall| meet(line, wall)) {
                let Bounds { min, max } = match self.runs.bounds_of(obstacle) {
                    Some(whole) => Bounds::of([whole.min, whole.max].map(|at| from.offset(at))),
                    None => Bounds::of(outlines.iter().flatten().copied()),
                };
                crossed.push((norm(max - min), obstacle.owner));
            }
        }
        crossed.sort_by(|a, b| a.0.total_cmp(&b.0));
        crossed.into_iter().map(|(_, owner)| owner).collect()
    }
}
