//! The few obstacles that reach far, as rivers and railways do among houses.
//!
//! To prove that the road beyond one is far round, a search would pass every house that is nearer. But no way among all obstacles
//! is shorter than one among some, and a search that sees only the large ones takes few steps.

use rustc_hash::FxHashMap;

use super::Obstacles;
use super::list::{Obstacle, ObstacleList};
use crate::crs::LocalProjection;
use crate::geom::boxtree::{Bounds, BoxTree};
use crate::geom::sight::Segment;
use crate::geom::{bits_of, cross, crosses};
use crate::support::interrupt;
use crate::support::union_find::UnionFind;

/// With a greater share of all vertices, a search among them would save too little.
const MOST_SHARE: f64 = 0.5;

impl Obstacles {
    /// Those that are wider than a usual tile of the mesh, with the same owners. `None` if there are none, or too many.
    pub(super) fn large_ones(&self, tile_width: f64) -> Option<&Self> {
        let gather = || {
            let mut large = ObstacleList::default();
            large.centre = self.list.centre;
            for (obstacle, Bounds { min, max }) in self.list.obstacles.iter().zip(self.extents()) {
                if (max.x - min.x).max(max.y - min.y) > tile_width {
                    interrupt::tick_slow(large.obstacles.len());
                    large.copy(obstacle, &self.list);
                }
            }
            let share = large.coords.len() as f64 / self.vertices() as f64;
            (0.0 < share && share <= MOST_SHARE)
                .then(|| Box::new(Self::indexed(large, self.are_welded)))
        };
        self.large.get_or_init(gather).as_deref()
    }

    /// The box of each obstacle. Lines that share ends have one box, since a railway may be stored in short pieces.
    fn extents(&self) -> Vec<Bounds> {
        let obstacles = &self.list.obstacles;
        let (mut chains, mut line_at) = (UnionFind::new(obstacles.len()), FxHashMap::default());
        for (line, index) in obstacles.iter().zip(0..).filter(|(own, _)| !own.is_area) {
            interrupt::tick(index as usize);
            let coords = self.list.coords_of(line);
            for &end in coords.first().into_iter().chain(coords.last()) {
                // Round numbers differ in their highest bits alone, which the hasher does not spread.
                let key = bits_of(end).map(u64::swap_bytes);
                chains.join(index, *line_at.entry(key).or_insert(index));
            }
        }
        let mut boxes = vec![Bounds::EMPTY; obstacles.len()];
        for (obstacle, index) in obstacles.iter().zip(0..) {
            interrupt::tick(index as usize);
            let chain = &mut boxes[chains.find(index) as usize];
            *chain = chain.union(&Bounds::of(self.list.coords_of(obstacle).iter().copied()));
        }
        (0..obstacles.len() as u32).map(|index| boxes[chains.find(index) as usize]).collect()
    }
}

/// The walls of large obstacles about one place, relative to it.
pub struct LargeWalls {
    walls: Vec<Segment>,
    tree: BoxTree,
}

impl LargeWalls {
    /// Those that may meet an `area`, but for those of the `ignored` owners. `None` if there are none.
    pub fn near(
        large: &Obstacles,
        projection: &LocalProjection,
        area: &Bounds,
        ignored: &[u32],
    ) -> Option<Self> {
        let mut walls = Vec::new();
        for bounds in projection.boxes_round(area) {
            large.each_wall(&bounds, |wall, owner| {
                if !ignored.contains(&owner) {
                    walls.push(wall.map(|end| projection.offset(end)));
                }
            });
        }
        let boxes = Vec::from_iter(walls.iter().map(|&wall| Bounds::of(wall)).zip(0..));
        (!walls.is_empty()).then(|| Self { walls, tree: BoxTree::new(boxes) })
    }

    /// The fractions at which a segment crosses them, in order.
    pub fn crossings(&self, segment @ [a, b]: Segment) -> Vec<f64> {
        let mut fractions = Vec::new();
        self.tree.each(&Bounds::of(segment), |wall| {
            let wall @ [c, d] = self.walls[wall];
            fractions
                .extend(crosses(segment, wall).then(|| cross(c - a, d - c) / cross(b - a, d - c)));
        });
        fractions.sort_by(f64::total_cmp);
        fractions
    }
}

impl ObstacleList {
    fn copy(&mut self, obstacle: &Obstacle, from: &Self) {
        let first_line = self.line_parts.len();
        for line in &from.line_parts[obstacle.line_parts.clone()] {
            self.line_parts.push(self.coords.len()..self.coords.len() + line.len());
            self.coords.extend_from_slice(&from.coords[line.clone()]);
        }
        self.obstacles
            .push(Obstacle { line_parts: first_line..self.line_parts.len(), ..*obstacle });
    }
}
