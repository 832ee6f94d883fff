//! What the rows of a graph, and links to them, cost.

use geo::Coord;

use super::graph::Graph;
use super::roads::RoadTable;
use crate::crs::Units;
use crate::layout::{Layout, Unit};
use crate::model::ids::RowId;
use crate::model::location::Direction;
use crate::support::error::{Error, Result};

pub struct Pricing<'a> {
    pub graph: &'a Graph,
    pub table: &'a RoadTable,
    units: Units,
    is_directed: bool,
    /// For each row of the table, by direction; `None` where it costs its length.
    costs: Vec<Option<[f64; 2]>>,
    /// What a link costs for each metre, unless it costs what its road does.
    link_rate: Option<f64>,
}

impl<'a> Pricing<'a> {
    /// `link_speed` is in km/h.
    pub fn new(
        graph: &'a Graph,
        table: &'a RoadTable,
        layout: &Layout,
        units: Units,
        is_directed: bool,
        link_speed: Option<f64>,
    ) -> Result<Self> {
        if let Some(speed) = link_speed.filter(|speed| !(*speed > 0.0 && speed.is_finite())) {
            return Err(Error::invalid(
                "link_speed",
                format!("must be finite and above 0, but is {speed}"),
            ));
        }
        if link_speed.is_some() && !layout.unit_of_costs().is_some_and(Unit::is_time) {
            let by_unit = layout.overrides.ask_for(serde_json::json!({ "cost_unit": "seconds" }));
            return Err(Error::invalid(
                "link_speed",
                "counts only where costs are times, and these are not known to be",
            )
            .with_hint(format!("Give a mode, or say what the costs are. {by_unit}")));
        }
        Ok(Self {
            graph,
            table,
            units,
            is_directed,
            costs: table.costs(layout, is_directed)?,
            link_rate: layout.link_rate(link_speed),
        })
    }

    /// A length of the map near some point, on the ground but in the map's unit.
    pub fn on_ground(&self, length: f64, near: Coord) -> f64 {
        if self.units.is_mercator {
            length / (self.units.per_metre(near) * self.units.metres)
        } else {
            length
        }
    }

    /// That of a link, on the ground.
    pub fn length_of(&self, line: &[Coord]) -> f64 {
        self.on_ground(self.graph.metric.lengths(line).sum(), line[0])
    }

    pub fn row_on_ground(&self, row: RowId) -> f64 {
        let [start, end] =
            self.graph.rows[row].vertices.map(|tip| self.graph.lines.coords[tip as usize]);
        self.on_ground(self.graph.row_length(row), (start + end) / 2.0)
    }

    /// By direction; `None` where that is closed.
    pub fn of_row(&self, row: RowId) -> [Option<f64>; 2] {
        let costs = self.costs[self.graph.rows[row].facts.id as usize];
        let travel = self.table.row(self.graph, row).travel_when(self.is_directed);
        Direction::BOTH.map(|way| {
            travel
                .allows(way)
                .then(|| costs.map_or_else(|| self.row_on_ground(row), |costs| costs[way]))
        })
    }

    /// Of a link that is this long on the ground, and ends on this row.
    pub fn of_link(&self, length: f64, row: RowId) -> f64 {
        let as_its_road = || {
            self.of_row(row).into_iter().flatten().fold(f64::INFINITY, f64::min)
                / self.row_on_ground(row)
        };
        length * self.link_rate.map_or_else(as_its_road, |rate| rate * self.units.metres)
    }
}
