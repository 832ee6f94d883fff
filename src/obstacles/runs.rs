//! The walls of large obstacles, in short runs. The box of a river or a forest may hold every place of a table, and each of
//! those needs only a little of its outline.

use std::ops::{ControlFlow, Range};

use geo::Coord;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::list::{Obstacle, ObstacleList};
use crate::geom::boxtree::{Bounds, BoxTree};
use crate::support::interrupt;

/// An obstacle with no more vertices than this is always taken whole.
const MOST_WHOLE: usize = 128;

const WALLS_IN_A_RUN: usize = 32;

/// For each large obstacle, by its first line: the vertices of its runs, a tree of their boxes, and the box round all.
pub struct Runs(FxHashMap<usize, (Vec<Range<usize>>, BoxTree, Bounds)>);

impl Runs {
    pub fn of(list: &ObstacleList) -> Self {
        let runs_of = |obstacle: &Obstacle| {
            interrupt::poll();
            let lines = list.line_parts[obstacle.line_parts.clone()].iter();
            let runs = Vec::from_iter(lines.flat_map(|line| {
                let starts = (line.start..line.end - 1).step_by(WALLS_IN_A_RUN);
                starts.map(|start| start..line.end.min(start + WALLS_IN_A_RUN + 1))
            }));
            let boxes = runs.iter().map(|run| Bounds::of(list.coords[run.clone()].iter().copied()));
            let tree = BoxTree::new(boxes.zip(0..).collect());
            (
                obstacle.line_parts.start,
                (runs, tree, Bounds::of(list.coords_of(obstacle).iter().copied())),
            )
        };
        let large =
            list.obstacles.iter().filter(|obstacle| list.coords_of(obstacle).len() > MOST_WHOLE);
        Self(large.map(runs_of).collect())
    }

    /// The box round a large obstacle; `None` for another.
    pub fn bounds_of(&self, obstacle: &Obstacle) -> Option<Bounds> {
        self.0.get(&obstacle.line_parts.start).map(|runs| runs.2)
    }

    /// Lines, in order, that hold each wall of an obstacle that passes through a `wanted` box.
    pub fn lines<'a>(
        &self,
        list: &'a ObstacleList,
        obstacle: &Obstacle,
        wanted: impl Fn(&Bounds) -> bool,
    ) -> SmallVec<[&'a [Coord]; 4]> {
        let line = |vertices: &Range<usize>| &list.coords[vertices.clone()];
        let Some((runs, tree, _)) = self.0.get(&obstacle.line_parts.start) else {
            return list.line_parts[obstacle.line_parts.clone()].iter().map(line).collect();
        };
        let mut found = SmallVec::<[usize; 8]>::new();
        let _ = tree.search(wanted, |run| {
            found.push(run);
            ControlFlow::Continue(())
        });
        found.sort_unstable();
        found.into_iter().map(|run| line(&runs[run])).collect()
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use geo::{Contains, Coord, Densify, Distance, Euclidean, LineString, Point, Polygon, Rect};

    use crate::crs::{LocalProjection, Metric, Spheroid};
    use crate::io::Geometry;
    use crate::obstacles::Obstacles;
    use crate::testing::seeds;
    use crate::testing::shapes::polar;

    #[test]
    fn a_large_obstacle_holds_the_points_in_it_and_lets_its_doors_out() {
        for seed in seeds(60) {
            let mut rng = Rng::with_seed(seed);
            // The second is across the antimeridian.
            let (metric, middle, size) = match seed % 2 {
                0 => (Metric::Plane, Coord { x: 5e5, y: 5e6 }, 100.0),
                _ => (Metric::LonLat(Spheroid::WGS84), Coord { x: 180.0, y: 60.0 }, 1e-3),
            };
            let mut ring = |radius: f64| {
                let turns = (0..300).map(|turn| f64::from(turn) * std::f64::consts::TAU / 300.0);
                LineString::from_iter(
                    turns.map(|angle| middle + polar(size * (radius + rng.f64()), angle)),
                )
            };
            let lake = Polygon::new(ring(3.0), vec![ring(1.0)]);
            let all = Obstacles::of(Geometry::from_geo(lake.clone().into(), "").unwrap(), &metric)
                .unwrap();
            for _ in 0..50 {
                let p = middle + polar(size * 5.0 * rng.f64(), 7.0 * rng.f64());
                let mut rings = lake.interiors().iter().chain([lake.exterior()]);
                if rings.all(|ring| Euclidean.distance(&Point(p), ring) > 1e-4 * size) {
                    let owners = all.ignored_owners(&LocalProjection::new(metric, p), 1e-8);
                    assert_eq!(!owners.is_empty(), lake.contains(&p), "{seed}");
                }
                let wall = lake.exterior().lines().nth(rng.usize(..300)).unwrap();
                let door = LocalProjection::new(metric, (wall.start + wall.end) / 2.0);
                assert!(!all.ignored_owners(&door, 1e-8).is_empty(), "{seed}");
                assert!(!lake.contains(&all.outside_door(&door, 0.01).unwrap()), "{seed}");
            }
        }
    }

    #[test]
    fn an_island_is_not_in_a_sea_that_reaches_thousands_of_kilometres() {
        let shore = |min: (f64, f64), max| Rect::new(min, max).to_polygon().into_inner().0;
        let sea =
            Polygon::new(shore((0.0, -10.0), (50.0, 10.0)), vec![shore((1.0, -1.0), (2.0, 1.0))]);
        let metric = Metric::LonLat(Spheroid::WGS84);
        let all = Obstacles::of(
            Geometry::from_geo(Euclidean.densify(&sea, 0.01).into(), "").unwrap(),
            &metric,
        )
        .unwrap();
        for y in (-90..90).map(|step| f64::from(step) / 100.0) {
            let owners_at =
                |x| all.ignored_owners(&LocalProjection::new(metric, Coord { x, y }), 1e-8).len();
            assert_eq!([1.5, 2.5].map(owners_at), [0, 1], "{y}");
        }
    }
}
