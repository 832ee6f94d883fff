//! A network together with the table that it was read from.

use super::{Barriers, Network, RoadTable, Roads, warnings};
use crate::crs::{Metric, Units};
use crate::support::error::Result;
use crate::support::warning::Warning;

pub struct TableNetwork {
    pub network: Network,
    pub table: RoadTable,
    pub units: Units,
    pub tolerance: f64,
}

impl TableNetwork {
    /// `subject` names the edges in errors.
    pub fn new(
        mut roads: Roads,
        (metric, units): (Metric, Units),
        tolerance: Option<f64>,
        subject: &str,
    ) -> Result<Self> {
        roads.units = units;
        let tolerance = tolerance.unwrap_or_else(|| roads.default_tolerance());
        let (graph, table) = roads.join(metric, tolerance)?;
        Ok(Self { network: Network::by_component(graph, subject)?, table, units, tolerance })
    }

    pub fn barriers(&self) -> Option<Barriers<'_>> {
        Barriers::new(&self.table.barriers, self.network.graph.metric, self.tolerance)
    }

    pub fn flaws(&self) -> Vec<Warning> {
        warnings::of_flaws(&self.network, &self.table, self.units)
    }
}
