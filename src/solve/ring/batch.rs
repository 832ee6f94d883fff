//! The terms at the ends of many cells, in one vector loop. For one cell, they are a long chain of
//! roots and quotients that leaves the processor mostly idle.

use super::cell::{Cell, Terms};
use crate::geom::{clamp, larger, smaller};
use crate::model::hyperbola::Hyperbola;

const CELLS: usize = 16;

/// The forward lever's, the backward lever's, and the opposite curve from each side.
const CONTACTS: usize = 4;

/// For each kind of contact in turn, a value for each cell.
type PerContact = [f64; CONTACTS * CELLS];

/// It stands for a curve that is not there: its detour is never above 1.
const ABSENT: Hyperbola =
    Hyperbola { start: 0.0, end: 0.0, foot: 0.0, gap: f64::INFINITY, lift: 0.0 };

pub struct CellBatch {
    cells: Vec<Cell>,
    start: PerContact,
    end: PerContact,
    foot: PerContact,
    gap: PerContact,
}

impl CellBatch {
    pub fn new() -> Self {
        let zero = [0.0; CONTACTS * CELLS];
        Self { cells: Vec::with_capacity(CELLS), start: zero, end: zero, foot: zero, gap: zero }
    }

    /// Visits each cell with its terms, and says whether it `is_last`: at once if so, else perhaps later.
    #[inline(always)]
    pub fn add(
        &mut self,
        cell: &Cell,
        is_last: bool,
        mut visit: impl FnMut(&Cell, [Terms; 2], bool),
    ) {
        let opposite = cell.opposite.unwrap_or(ABSENT);
        let contacts = [
            cell.ahead.unwrap_or(ABSENT),
            cell.behind.unwrap_or(ABSENT),
            opposite,
            opposite.mirrored(),
        ];
        for (kind, curve) in contacts.iter().enumerate() {
            let lane = kind * CELLS + self.cells.len() % CELLS;
            (self.start[lane], self.end[lane]) = (curve.start, curve.end);
            (self.foot[lane], self.gap[lane]) = (curve.foot, curve.gap);
        }
        self.cells.push(*cell);
        if self.cells.len() < CELLS && !is_last {
            return;
        }
        let (at_starts, at_ends) = (self.detours(|link| link.start), self.detours(|link| link.end));
        for (index, cell) in self.cells.iter().enumerate().take(CELLS) {
            let terms = |position: f64, detours: &PerContact| Terms {
                position,
                falling: detours[index],
                rising: detours[CELLS + index],
                opposite: larger(detours[2 * CELLS + index], detours[3 * CELLS + index]),
            };
            let ends = [terms(cell.link.start, &at_starts), terms(cell.link.end, &at_ends)];
            visit(cell, ends, is_last && index + 1 == self.cells.len());
        }
        self.cells.clear();
    }

    /// The worst detour on each contact, for links to one end of their cells.
    #[inline(always)]
    fn detours(&self, end: fn(&Hyperbola) -> f64) -> PerContact {
        let (mut positions, mut lengths, half) = ([0.0; CELLS], [0.0; CELLS], self.cells[0].half);
        for ((position, length), cell) in positions.iter_mut().zip(&mut lengths).zip(&self.cells) {
            (*position, *length) = (end(&cell.link), cell.link.squared_at(end(&cell.link)));
        }
        let (mut bases, mut limits) = ([0.0; CONTACTS * CELLS], [f64::INFINITY; CONTACTS * CELLS]);
        for (index, (t, squared)) in positions.into_iter().zip(lengths).enumerate() {
            let h = squared.sqrt();
            (bases[index], bases[CELLS + index]) = (h - t, h + t);
            (bases[2 * CELLS + index], bases[3 * CELLS + index]) = (h - t, h + t + 2.0 * half);
            (limits[2 * CELLS + index], limits[3 * CELLS + index]) = (t + half, -(t + half));
        }
        // Two short loops overlap their turns better than one long one.
        for (lane, limit) in limits.iter_mut().enumerate() {
            let to_foot = larger(bases[lane] + self.foot[lane], f64::MIN_POSITIVE);
            let tangent = self.foot[lane] + self.gap[lane] * self.gap[lane] / to_foot;
            *limit = clamp(tangent, self.start[lane], smaller(self.end[lane], *limit));
        }
        for (lane, (base, position)) in bases.iter_mut().zip(limits).enumerate() {
            let squared = (position - self.foot[lane]).powi(2) + self.gap[lane] * self.gap[lane];
            *base = larger((*base + position) / squared.sqrt(), 1.0);
        }
        bases
    }
}
