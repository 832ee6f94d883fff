//! The triangles that beams have entered, each with those beams. Each new target looks through them all.

use geo::Coord;

use super::lit_road::Sector;
use super::steps::Rims;
use super::tile::NONE;
use crate::geom::boxtree::Bounds;
use crate::support::compact::Bits;
use crate::support::interrupt;

/// Triangles that are first entered one after another are mostly near each other, so this many share a box.
const BATCH: usize = 16;

/// One beam in one triangle.
pub struct Lighting {
    pub rims: Rims,
    pub sector: Sector,
    triangle: u32,
    /// The lighting of that triangle before this one, or [`NONE`].
    earlier: u32,
}

struct LitTriangle {
    corners: [Coord; 3],
    latest: u32,
}

pub struct LitTriangles {
    triangles: Vec<LitTriangle>,
    bounds: Vec<Bounds>,
    batch_bounds: Vec<Bounds>,
    /// In the order in which they came.
    lightings: Vec<Lighting>,
}

impl LitTriangles {
    pub fn with_capacity(triangles: usize) -> Self {
        Self {
            triangles: Vec::with_capacity(triangles),
            bounds: Vec::with_capacity(triangles),
            batch_bounds: Vec::with_capacity(triangles / BATCH),
            lightings: Vec::with_capacity(2 * triangles),
        }
    }

    pub fn triangles(&self) -> usize {
        self.triangles.len()
    }

    pub fn lightings(&self) -> usize {
        self.lightings.len()
    }

    /// Adds a triangle that is not yet lit, and returns its number.
    #[inline(always)]
    pub fn add(&mut self, corners: [Coord; 3]) -> u32 {
        let own = Bounds::of(corners);
        match self.batch_bounds.get_mut(self.triangles.len() / BATCH) {
            Some(batch) => *batch = batch.union(&own),
            None => self.batch_bounds.push(own),
        }
        self.triangles.push(LitTriangle { corners, latest: NONE });
        self.bounds.push(own);
        self.triangles.len() as u32 - 1
    }

    #[inline(always)]
    pub fn light(&mut self, triangle: u32, rims: Rims, sector: Sector) {
        interrupt::tick(self.lightings.len());
        let latest = &mut self.triangles[triangle as usize].latest;
        let earlier = std::mem::replace(latest, self.lightings.len() as u32);
        self.lightings.push(Lighting { rims, sector, triangle, earlier });
    }

    /// A triangle's corners, and the rims of the last beam that entered it.
    pub fn last_in(&self, triangle: u32) -> ([Coord; 3], Rims) {
        let LitTriangle { corners, latest } = self.triangles[triangle as usize];
        (corners, self.lightings[latest as usize].rims)
    }

    /// The box round them all.
    pub fn extent(&self) -> Bounds {
        self.batch_bounds.iter().fold(Bounds::EMPTY, |all, batch| all.union(batch))
    }

    /// The lightings, in order, of the triangles whose boxes meet `area` and that are `wanted`.
    pub fn all_in(&self, area: Bounds, mut wanted: impl FnMut(&[Coord; 3]) -> bool) -> Vec<usize> {
        let mut found = Vec::new();
        for (batch, bounds) in self.bounds.chunks(BATCH).enumerate() {
            interrupt::tick_slow(batch);
            if self.batch_bounds[batch].meets(&area) {
                let near = Bits::of(bounds, |own| own.meets(&area));
                for triangle in near.map(|place| &self.triangles[batch * BATCH + place]) {
                    let mut next = if wanted(&triangle.corners) { triangle.latest } else { NONE };
                    while let Some(lighting) = self.lightings.get(next as usize) {
                        found.push(next as usize);
                        next = lighting.earlier;
                    }
                }
            }
        }
        interrupt::sort_by(&mut found, usize::cmp);
        found
    }

    /// A lighting and the corners of its triangle, if the box of that meets `area`.
    #[inline(always)]
    pub fn get_in(&self, area: &Bounds, index: usize) -> Option<(&Lighting, &[Coord; 3])> {
        let lighting = &self.lightings[index];
        let triangle = lighting.triangle as usize;
        self.bounds[triangle].meets(area).then(|| (lighting, &self.triangles[triangle].corners))
    }
}
