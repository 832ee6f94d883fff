//! The squares that a mesh's tiles fill. Most have one usual width, and the others are that doubled or halved, as in a quadtree.
//!
//! Each corner of a tile splits the beams that pass it, so squares grow with their distance from the nearest wall. And one is
//! quartered if it would take too long to triangulate. Invariant: whatever holds a quartered square is quartered too, so each
//! square can be decided on its own, whenever a search comes to it.

use std::ops::ControlFlow;

use geo::Coord;
use rustc_hash::FxHashMap;

use crate::crs::Metric;
use crate::geom::boxtree::Bounds;
use crate::geom::sight::Segment;
use crate::geom::{direction, left_of, lerp};
use crate::obstacles::Obstacles;
use crate::support::{interrupt, numeric};

/// A square with more vertices than this is quartered.
const MOST_VERTICES: usize = 1024;

/// The most times that the usual width is halved or doubled. The vertices may all lie on each other, or there may be no wall at all.
const MOST_LEVELS: i32 = 16;

/// So is one in lon/lat that spans more radians than this, about 30 km. Its sides would be far from straight on the ground.
const WIDEST_ANGLE: f64 = 0.005;

/// A square that is wider than usual is at least this share of its width from any wall.
const OPEN_MARGIN: f64 = 0.25;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Square {
    /// It is 2 to this power times as wide as usual.
    level: i32,
    /// Its column and row.
    cell: [i64; 2],
}

impl Square {
    fn moved(self, [right, up]: [i64; 2]) -> Self {
        Self { cell: [self.cell[0] + right, self.cell[1] + up], ..self }
    }

    fn quarter(self, step: [i64; 2]) -> Self {
        Self { level: self.level - 1, cell: self.cell.map(|index| 2 * index) }.moved(step)
    }
}

pub struct Squares<'a> {
    obstacles: &'a Obstacles,
    metric: Metric,
    /// The usual width. It is a power of two, so that squares of all sizes agree on their borders.
    pub width: f64,
    quartered: FxHashMap<Square, bool>,
}

impl<'a> Squares<'a> {
    pub fn new(width: f64, obstacles: &'a Obstacles, metric: Metric) -> Self {
        let width = width.log2().round().exp2();
        Self { obstacles, metric, width, quartered: FxHashMap::default() }
    }

    /// The square that holds a point. `None` if that is too far from the origin.
    pub fn holding(&mut self, point: Coord) -> Option<Square> {
        let Coord { x, y } = point / self.width - numeric::TILE_OFFSET;
        (x.abs() < numeric::MOST_TILES && y.abs() < numeric::MOST_TILES).then_some(())?;
        let at =
            |level| Square { level, cell: [x, y].map(|at| (at / 2f64.powi(level)).floor() as i64) };
        let mut level = 0;
        while self.is_quartered(at(level)) {
            level -= 1;
        }
        while !self.is_quartered(at(level + 1)) {
            level += 1;
        }
        Some(at(level))
    }

    /// The square to the right of a stretch of border.
    pub fn beyond(&mut self, [from, to]: Segment) -> Option<Square> {
        let step = left_of(direction(from - to).0) * (self.width * 0.5f64.powi(MOST_LEVELS + 1));
        self.holding(lerp(from, to, 0.5) + step)
    }

    pub fn bounds_of(&self, square: Square) -> Bounds {
        Bounds { min: self.corner_of(square), max: self.corner_of(square.moved([1, 1])) }
    }

    /// A square's corners, and those of its smaller neighbours that are on its border.
    pub fn corners_round(&mut self, square: Square) -> Vec<Coord> {
        let own = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|step| self.corner_of(square.moved(step)));
        let mut corners = own.to_vec();
        // Each neighbour has the two quarters that face the square, and the corner where those meet it.
        for (step, facing, middle) in [
            ([0, -1], [[0, 1], [1, 1]], [1, 2]),
            ([1, 0], [[0, 0], [0, 1]], [0, 1]),
            ([0, 1], [[0, 0], [1, 0]], [1, 0]),
            ([-1, 0], [[1, 0], [1, 1]], [2, 1]),
        ] {
            let mut neighbours = vec![square.moved(step)];
            while let Some(next) = neighbours.pop() {
                if self.is_quartered(next) {
                    corners.push(self.corner_of(next.quarter(middle)));
                    neighbours.extend(facing.map(|step| next.quarter(step)));
                }
            }
        }
        corners
    }

    /// In lon/lat a square must be clear of the poles, and hold no obstacle whose longitudes are
    /// whole turns away.
    pub fn is_plainly_drawn(&self, square: &Bounds) -> bool {
        let Some(spheroid) = self.metric.spheroid() else { return true };
        let mut has_copies = false;
        for turns in [-2.0, -1.0, 1.0, 2.0] {
            let shift = Coord { x: 2.0 * spheroid.half_turn * turns, y: 0.0 };
            let copy = Bounds { min: square.min + shift, max: square.max + shift };
            self.obstacles.tree.each(&copy, |_| has_copies = true);
        }
        let latitude = square.max.y.max(-square.min.y);
        !has_copies && latitude < numeric::POLAR_LATITUDE * spheroid.half_turn
    }

    /// The lower left one.
    fn corner_of(&self, Square { level, cell }: Square) -> Coord {
        (Coord::from(cell.map(|index| index as f64)) * 2f64.powi(level) + numeric::TILE_OFFSET)
            * self.width
    }

    fn is_quartered(&mut self, square: Square) -> bool {
        if let Some(&known) = self.quartered.get(&square) {
            return known;
        }
        interrupt::poll();
        let bounds = self.bounds_of(square);
        let width = bounds.max.x - bounds.min.x;
        let is_too_curved =
            self.metric.spheroid().is_some_and(|earth| width * earth.radians() > WIDEST_ANGLE);
        let is_quartered = if square.level <= -MOST_LEVELS {
            false
        } else if square.level > MOST_LEVELS || is_too_curved {
            true
        } else if square.level > 0 {
            let near = bounds.grown(OPEN_MARGIN * width);
            let passes = |[a, b]: Segment| {
                near.meets(&Bounds::of([a, b]))
                    && near.reaches_left_of(a, b)
                    && near.reaches_left_of(b, a)
            };
            self.has_more_walls(0, &near, passes) || !self.is_plainly_drawn(&bounds)
        } else {
            let starts_in = |[start, _]: Segment| bounds.meets(&Bounds::of([start]));
            self.has_more_walls(MOST_VERTICES, &bounds, starts_in)
        };
        self.quartered.insert(square, is_quartered);
        is_quartered
    }

    /// Whether more than so many walls count. None does that is outside the `area`.
    fn has_more_walls(&self, most: usize, area: &Bounds, counts: impl Fn(Segment) -> bool) -> bool {
        let (Obstacles { tree, list, .. }, mut count) = (self.obstacles, 0);
        let is_met = |bounds: &Bounds| bounds.meets(area);
        let searched = tree.search(is_met, |index| {
            let lines = self.obstacles.lines_of(&list.obstacles[index], is_met);
            let walls = lines.flat_map(|line| line.array_windows()).filter(|&&wall| counts(wall));
            count += walls.take(most + 1).count();
            if count > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        searched.is_break()
    }
}
