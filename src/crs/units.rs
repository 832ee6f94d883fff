//! How long a metre on the ground is, in the lengths of one system.

use geo::Coord;

use super::Spheroid;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Units {
    /// In one unit, where the map is true to scale.
    pub metres: f64,
    /// Of the maps in wide use, Mercator's alone is far from true to scale.
    pub is_mercator: bool,
}

impl Default for Units {
    fn default() -> Self {
        Self::METRES
    }
}

impl Units {
    /// Also for lon/lat, which is measured in metres, and for a system that is not known.
    pub const METRES: Self = Self { metres: 1.0, is_mercator: false };

    pub fn per_metre(&self, at: Coord) -> f64 {
        let stretch = match self.is_mercator {
            true => (at.y * self.metres / Spheroid::WGS84.radius).clamp(-9.0, 9.0).cosh(),
            false => 1.0,
        };
        stretch / self.metres
    }
}
