//! The triangles that beams have entered, in that order. Each new target looks through them all.

use geo::Coord;

use super::lit_road::Sector;
use crate::geom::boxtree::Bounds;
use crate::model::ids::ViewpointId;
use crate::support::compact::Bits;
use crate::support::interrupt;

/// Triangles that are entered one after another are mostly near each other, so this many share a box.
const BATCH: usize = 16;

pub struct LitTriangle {
    pub source: ViewpointId,
    pub sector: Sector,
    pub corners: [Coord; 3],
}

pub struct LitTriangles {
    triangles: Vec<LitTriangle>,
    bounds: Vec<Bounds>,
    batch_bounds: Vec<Bounds>,
}

impl LitTriangles {
    pub fn with_capacity(triangles: usize) -> Self {
        Self {
            triangles: Vec::with_capacity(triangles),
            bounds: Vec::with_capacity(triangles),
            batch_bounds: Vec::with_capacity(triangles / BATCH),
        }
    }

    pub fn count(&self) -> usize {
        self.triangles.len()
    }

    #[inline(always)]
    pub fn push(&mut self, triangle: LitTriangle) {
        interrupt::tick(self.count());
        let own = Bounds::of(triangle.corners);
        match self.batch_bounds.get_mut(self.triangles.len() / BATCH) {
            Some(batch) => *batch = batch.union(&own),
            None => self.batch_bounds.push(own),
        }
        self.triangles.push(triangle);
        self.bounds.push(own);
    }

    /// The box round them all.
    pub fn extent(&self) -> Bounds {
        self.batch_bounds.iter().fold(Bounds::EMPTY, |all, batch| all.union(batch))
    }

    /// Visits those whose boxes meet `area`, after the first that are `done`.
    #[inline(always)]
    pub fn each_meeting(&self, area: Bounds, done: usize, mut visit: impl FnMut(&LitTriangle)) {
        for batch in done / BATCH..self.batch_bounds.len() {
            interrupt::tick_slow(batch);
            if self.batch_bounds[batch].meets(&area) {
                let own = done.max(batch * BATCH)..self.count().min((batch + 1) * BATCH);
                for place in Bits::of(&self.bounds[own.clone()], |bounds| bounds.meets(&area)) {
                    visit(&self.triangles[own.start + place]);
                }
            }
        }
    }
}
