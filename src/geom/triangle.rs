//! What a triangle meets.

use geo::Coord;

use super::boxtree::Bounds;
use super::sight::Segment;
use super::{cross, norm};

/// A triangle, which may have no area.
pub struct Triangle {
    /// Anticlockwise.
    sides: [Segment; 3],
    bounds: Bounds,
}

impl Triangle {
    pub fn new([a, b, c]: [Coord; 3]) -> Self {
        let (b, c) = if cross(b - a, c - a) >= 0.0 { (b, c) } else { (c, b) };
        Self { sides: [[a, b], [b, c], [c, a]], bounds: Bounds::of([a, b, c]) }
    }

    #[inline]
    pub fn meets(&self, bounds: &Bounds) -> bool {
        bounds.meets(&self.bounds)
            && (bounds.min.x.is_infinite()
                || self.sides.iter().all(|&[from, to]| bounds.reaches_left_of(from, to)))
    }

    /// Whether a wall comes within `margin`: no side's line, nor the wall's own, separates the two by
    /// more.
    pub fn touches(&self, wall: Segment, margin: f64) -> bool {
        let is_right_of = |[from, to]: Segment, points: &[Coord]| {
            let least = margin * norm(to - from);
            points.iter().all(|&point| cross(to - from, point - from) < -least)
        };
        let corners = self.sides.map(|side| side[0]);
        Bounds::of(wall).grown(margin).meets(&self.bounds)
            && !self.sides.iter().any(|&side| is_right_of(side, &wall))
            && !is_right_of(wall, &corners)
            && !is_right_of([wall[1], wall[0]], &corners)
    }
}
