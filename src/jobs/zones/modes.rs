//! Which modes reach each zone, in a table that lists the modes of its rows.
//!
//! A connector takes its modes from the row at its junction. So it ends on a road for cars if it can,
//! takes after the row there that has most modes, and a warning names the zones that still lack one.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{ZoneOutcome, listed};
use crate::layout::{Id, Layout};
use crate::model::ids::RowId;
use crate::network::{Graph, RoadTable};
use crate::support::warning::Warning;

/// Each mode is a bit. A table with more of them lists something else.
const MOST_MODES: usize = 64;

#[derive(Default)]
pub struct RowModes {
    names: IndexSet<String>,
    by_name: FxHashMap<Id, u64>,
    cars: u64,
}

impl RowModes {
    /// Takes note of a row's value in the column of modes.
    pub fn add(&mut self, layout: &Layout, row: Id, value: &str) {
        let mut own = 0;
        for (name, is_car) in layout.modes_in(value) {
            let index = self.names.insert_full(name).0;
            let bit = if index < MOST_MODES { 1 << index } else { 0 };
            (own, self.cars) = (own | bit, self.cars | if is_car { bit } else { 0 });
        }
        self.by_name.extend((own != 0).then_some((row, own)));
    }

    /// A row that lists none is open to all.
    fn of(&self, graph: &Graph, table: &RoadTable, row: RowId) -> u64 {
        self.by_name.get(&table.row(graph, row).name).copied().unwrap_or(u64::MAX)
    }

    /// Whether cars may use a row, and how many modes may.
    pub fn rank(&self, graph: &Graph, table: &RoadTable, row: RowId) -> (bool, u32) {
        let own = self.of(graph, table, row);
        (self.cars == 0 || own & self.cars != 0, own.count_ones())
    }

    pub fn warning(
        &self,
        graph: &Graph,
        table: &RoadTable,
        names: &[Id],
        outcomes: &[ZoneOutcome],
    ) -> Option<Warning> {
        let modes = |zone: &ZoneOutcome| {
            let own = zone.connectors.iter().map(|own| self.of(graph, table, own.junction.row));
            own.reduce(|a, b| a | b).unwrap_or(u64::MAX)
        };
        let of_zones: Vec<u64> = outcomes.iter().map(modes).collect();
        let lacking = self.names.iter().take(MOST_MODES).enumerate().filter_map(|(index, mode)| {
            let zones = names.iter().zip(&of_zones).filter(|(_, own)| *own >> index & 1 == 0);
            Some(format!("\"{mode}\" does not reach {}", listed(zones.map(|zone| zone.0))?.1))
        });
        let lacking: Vec<String> = lacking.collect();
        (!lacking.is_empty()).then(|| {
            Warning::new(
                format!("some zones' junctions are not open to every mode: {}", lacking.join("; ")),
                "If a mode needs these zones, call again for that mode alone.",
            )
        })
    }
}
