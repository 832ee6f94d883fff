//! Vertex ids of any type, as integers.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::layout::Id;

/// Whole numbers from this one up stand for themselves. All other ids are numbered below it.
const LEAST_WHOLE: i64 = i64::MIN / 2;

#[derive(Default)]
pub struct VertexIds {
    others: IndexSet<Id, FxBuildHasher>,
    pub highest_whole: i64,
}

impl VertexIds {
    /// Keeps new ids above this one, even if no road has it.
    pub fn reserve(&mut self, id: &Id) {
        self.highest_whole = self.highest_whole.max(id.whole().unwrap_or(0));
    }

    pub fn number(&mut self, id: Id) -> i64 {
        self.reserve(&id);
        Self::own_number(&id).unwrap_or_else(|| i64::MIN + self.others.insert_full(id).0 as i64)
    }

    /// The inverse of [`Self::number`].
    pub fn id(&self, number: i64) -> Id {
        if number >= LEAST_WHOLE {
            return Id::Whole(number);
        }
        self.others[number.abs_diff(i64::MIN) as usize].clone()
    }

    fn own_number(id: &Id) -> Option<i64> {
        id.whole().filter(|&whole| whole >= LEAST_WHOLE)
    }
}
