//! How large an input may be, and the checks that refuse a larger one before work starts.

use crate::support::error::{Error, Result};

/// A ceiling on something that can be counted.
pub struct Limit {
    pub most: usize,
    unit: &'static str,
}

pub const VERTICES: Limit = Limit { most: 10_000_000, unit: "vertices" };
pub const NETWORK_VERTICES: Limit = Limit { most: 50_000_000, unit: "vertices" };
pub const NESTING: Limit = Limit { most: 32, unit: "nested collections" };
pub const LINKS: Limit = Limit { most: 64, unit: "links" };
pub const ZONES: Limit = Limit { most: 20_000, unit: "zones" };
pub const PLACES_OF_ZONES: Limit = Limit { most: 20_000_000, unit: "places" };
pub const SAMPLES: Limit = Limit { most: 10_000_000, unit: "samples" };

/// A triangulation cannot be interrupted, so a tile of the mesh with more than these is left to another search.
pub const TILE_WALLS: Limit = Limit { most: 8192, unit: "walls" };

/// The gaps that a tolerance may close among rows of so many vertices. Ends that are all within it of each other have the square of
/// their number.
pub fn joints(vertices: usize) -> Limit {
    Limit { most: 100_000 + 32 * vertices, unit: "gaps" }
}

impl Limit {
    pub fn check(&self, subject: impl ToString, count: usize) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        Err(Error::Limit { subject: subject.to_string(), limit: self.most, unit: self.unit })
    }
}
