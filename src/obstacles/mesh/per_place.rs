//! What one place's search notes about the parts of a mesh that all places share. Starting on the next place takes no time,
//! however large the mesh is.

use std::cell::Cell;

#[derive(Default)]
pub struct PerPlace<T: Copy> {
    /// For each part, the number of the last place that noted something, and what that was.
    notes: Vec<Cell<(u64, T)>>,
    place: u64,
}

impl<T: Copy + Default> PerPlace<T> {
    pub fn grow_to(&mut self, parts: usize) {
        self.notes.resize(parts, Cell::default());
    }

    /// Starts on a place, with nothing noted.
    pub fn start(&mut self) {
        self.place += 1;
    }

    #[inline(always)]
    pub fn get(&self, part: usize) -> Option<T> {
        let (place, note) = self.notes[part].get();
        (place == self.place).then_some(note)
    }

    #[inline(always)]
    pub fn set(&self, part: usize, note: T) -> T {
        self.notes[part].set((self.place, note));
        note
    }
}
