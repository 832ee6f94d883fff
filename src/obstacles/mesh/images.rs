//! Where the mesh's vertices lie in one place's plane. A search meets each vertex many times, and in lon/lat it would
//! spend a quarter of its time projecting them.

use std::cell::Cell;

use geo::Coord;

#[derive(Default)]
pub struct Images {
    /// For each vertex, the number of the last place that asked for it, and its image there.
    known: Vec<Cell<(u64, Coord)>>,
    place: u64,
}

impl Images {
    pub fn grow_to(&mut self, vertices: usize) {
        self.known.resize(vertices, Cell::default());
    }

    /// Makes room for another place.
    pub fn forget(&mut self) {
        self.place += 1;
    }

    #[inline(always)]
    pub fn get_or(&self, vertex: usize, project: impl FnOnce() -> Coord) -> Coord {
        let known = &self.known[vertex];
        if known.get().0 != self.place {
            known.set((self.place, project()));
        }
        known.get().1
    }
}
