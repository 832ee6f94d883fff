//! Where a level ray passes a segment, and which of two segments it meets first under rounding.

use geo::Coord;

use crate::geom::{lerp, smaller};
use crate::support::numeric::{self, ROUNDINGS_APART, ROUNDINGS_TO_TOUCH};

#[derive(Clone, Copy)]
pub struct RayHit {
    pub fraction: f64,
    /// From the ray's start.
    pub x: f64,
    /// Segments that are this near at the ray may meet there.
    pub blur: f64,
    /// The rounding of `x` itself, which is less far from the map's origin.
    noise: f64,
    /// How fast `x` grows northward.
    lean: f64,
}

impl RayHit {
    /// The segment's ends are on opposite sides of the ray's line.
    pub fn on(ends: [Coord; 2], start: Coord) -> Self {
        let [a, b] = ends.map(|end| end - start);
        let fraction = a.y / (a.y - b.y);
        Self {
            fraction,
            x: lerp(a, b, fraction).x,
            blur: ROUNDINGS_TO_TOUCH * numeric::rounding(ends),
            noise: ROUNDINGS_APART * numeric::rounding([a, b]),
            lean: (b.x - a.x) / (b.y - a.y),
        }
    }

    /// Just above the ray. Of segments that meet on it, that is the one which leans east. The nearer to
    /// parallel they are, the closer they must be for their meeting to be on the ray.
    pub fn is_east_of(self, other: Self) -> bool {
        let spread = smaller((self.lean - other.lean).abs(), 1.0);
        let doubt = self.noise + other.noise + spread * (self.blur + other.blur);
        if (self.x - other.x).abs() > doubt { self.x > other.x } else { self.lean > other.lean }
    }
}
