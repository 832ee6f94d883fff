//! What a zone's costs are measured in, and the lengths, times and speeds of its connectors' rows.
//!
//! A model may route by any of those. The fit rules out short cuts by its own costs only. So each other
//! cost or time is scaled from the road at the junction, and raised until it has none either.

use super::ZoneOutcome;
use crate::crs::Units;
use crate::edit::EdgeTable;
use crate::layout::{Layout, Measure, Unit};
use crate::model::location::Direction::{self, Backward, Forward};
use crate::network::costs::{CostSearch, CostedGraph};
use crate::network::{Graph, RoadTable};
use crate::support::error::Result;
use crate::support::numeric;

/// A connector is at least this long, so that it has a speed.
const LEAST_METRES: f64 = 1.0;

/// For each row of a table, by direction.
pub type RowCosts = Vec<Option<[f64; 2]>>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Basis {
    /// The layout's costs, or the metres that they stand for if they are degrees.
    Column,
    Seconds,
    Length,
}

impl Basis {
    pub fn of(layout: &Layout) -> Self {
        let has_pace = layout.own_time().or(layout.own_speed()).is_some();
        match layout.cost {
            _ if layout.mode.is_some() || layout.is_timed_by_speed() => Self::Seconds,
            Some(_) => Self::Column,
            None if has_pace && !layout.overrides.has("cost") => Self::Seconds,
            None => Self::Length,
        }
    }

    pub fn costs(self, table: &RoadTable, layout: &Layout, is_directed: bool) -> Result<RowCosts> {
        match self {
            Self::Column => table.costs(&Layout { mode: None, ..layout.clone() }, is_directed),
            Self::Seconds => Ok(table.rows.iter().map(|row| row.seconds(is_directed)).collect()),
            Self::Length => Ok(vec![None; table.rows.len()]),
        }
    }

    /// The column that the fitted costs go into as they are, and that for the way back.
    pub fn columns(self, layout: &Layout) -> Option<(&String, Option<&String>)> {
        let is_plain = self == Self::Column && layout.cost_unit != Some(Unit::Degrees);
        Some((layout.cost.as_ref().filter(|_| is_plain)?, layout.reverse_cost.as_ref()))
    }

    /// Whether the table can hold the fitted costs at all, and if so whether one row can hold both.
    pub fn room(self, edges: &EdgeTable) -> Option<bool> {
        let layout = &edges.layout;
        let stored = |measure: Option<&Measure>| {
            measure
                .filter(|own| edges.table.find(&own.field).is_some())
                .map(|own| own.reverse.is_some())
        };
        let by_cost = layout.cost.as_ref().map(|_| layout.reverse_cost.is_some());
        match self {
            Self::Column => by_cost,
            Self::Seconds => stored(layout.own_time()).or(stored(layout.own_speed())).or(by_cost),
            Self::Length => stored(layout.length.as_ref()),
        }
    }
}

/// What one connector's rows hold. Each pair is by direction, and forward is out of the zone.
#[derive(Default)]
pub struct ConnectorValues<'a> {
    /// For the layout's columns of costs.
    pub costs: Option<[f64; 2]>,
    /// Its time, if the rows say that.
    pub seconds: Option<[f64; 2]>,
    /// Its other measures, in their own units.
    pub measures: Vec<(&'a Measure, [f64; 2])>,
    /// Its other amounts, as a share of those of the row at its junction.
    pub share: f64,
}

pub struct Measurer<'a> {
    pub graph: &'a Graph,
    pub table: &'a RoadTable,
    pub edges: &'a EdgeTable,
    pub units: Units,
    /// Those of the fit.
    pub costs: &'a RowCosts,
    pub is_directed: bool,
}

impl<'a> Measurer<'a> {
    /// For each connector of the outcomes, in order.
    pub fn values(&self, outcomes: &[ZoneOutcome]) -> Result<Vec<ConnectorValues<'a>>> {
        let (layout, basis) = (&self.edges.layout, Basis::of(&self.edges.layout));
        let connectors =
            || outcomes.iter().flat_map(|zone| zone.connectors.iter().map(move |own| (zone, own)));
        let fitted =
            |scale: f64| connectors().map(|(_, own)| own.costs.map(|cost| cost * scale)).collect();
        let other = |basis: Basis| {
            Ok(self.converted(outcomes, &basis.costs(self.table, layout, self.is_directed)?))
        };
        let time_unit = layout.cost_unit.filter(|unit| unit.is_time());
        let has_seconds = self.table.rows.iter().any(|row| row.seconds(true).is_some());
        let seconds: Option<Vec<[f64; 2]>> = match (basis, time_unit) {
            (Basis::Seconds, _) => Some(fitted(1.0)),
            (Basis::Column, Some(unit)) => Some(fitted(unit.size())),
            _ => has_seconds.then(|| other(Basis::Seconds)).transpose()?,
        };
        let costs: Option<Vec<[f64; 2]>> = match (basis, time_unit) {
            _ if layout.cost.is_none() => None,
            (Basis::Column, _) => Some(fitted(1.0)),
            (Basis::Seconds, Some(unit)) => Some(fitted(unit.size().recip())),
            _ => Some(other(Basis::Column)?),
        };
        let values = connectors().enumerate().map(|(index, (zone, own))| {
            let per_metre = self.units.per_metre(zone.centre);
            let line = self.graph.metric.distance(zone.centre, own.junction.at);
            let mut metres = [(line / per_metre).max(LEAST_METRES); 2];
            if basis == Basis::Length {
                metres = own.costs.map(|cost| cost / per_metre);
            }
            let mut costs = costs.as_ref().map(|costs| costs[index]);
            if layout.cost_unit == Some(Unit::Degrees) {
                // A degree is shortest toward the east, so no road has more of them for each metre.
                let (at, step) = (zone.centre, geo::Coord { x: 1e-3, y: 0.0 });
                let degrees = step.x * per_metre / self.graph.metric.distance(at, at + step);
                costs = costs.map(|costs| costs.map(|cost| cost * degrees));
            }
            let (length, cost) =
                (self.graph.row_length(own.junction.row), self.row_cost(self.costs, own));
            let share = if cost > 0.0 { mean(own.costs) / cost } else { line / length };
            let seconds = seconds.as_ref().map(|seconds| seconds[index]);
            self.measured(ConnectorValues { costs, seconds, measures: Vec::new(), share }, metres)
        });
        Ok(values.collect())
    }

    /// Adds a length, a time and a speed that agree, as far as the table has columns for them.
    fn measured(
        &self,
        mut values: ConnectorValues<'a>,
        mut metres: [f64; 2],
    ) -> ConnectorValues<'a> {
        let (layout, table) = (&self.edges.layout, &self.edges.table);
        let stored = |own: &&Measure| {
            own.fields().all(|name| table.find(name).is_some_and(|column| column.is_number()))
        };
        let [length, time, speed] = [layout.length.as_ref(), layout.own_time(), layout.own_speed()]
            .map(|own| own.filter(stored));
        let is_cost = |own: &Measure| layout.is_cost(&own.field);
        if let Some((length, costs)) = length.filter(|own| is_cost(own)).zip(values.costs) {
            metres = Direction::BOTH.map(|way| metres[way].max(costs[way] * length.unit.size()));
        }
        values.seconds = values.seconds.filter(|_| time.or(speed).is_some());
        if let Some((speed, seconds)) = speed.zip(values.seconds) {
            // Where speeds are stored in steps and alone give the time, the length makes up for their rounding.
            let stretches = time.is_none() && length.is_some();
            let exact =
                |metres: f64, way: Direction| 3.6 * metres / seconds[way] / speed.unit.size();
            let mut speeds = Direction::BOTH.map(|way| exact(metres[way], way));
            if let Some(steps) = self.edges.column(&speed.field).steps_per_unit() {
                let round = if stretches { f64::ceil } else { f64::floor };
                speeds = speeds.map(|own| round(own * steps).max(1.0) / steps);
                if stretches {
                    metres = Direction::BOTH.map(|way| speeds[way] / exact(1.0, way));
                }
            }
            values.measures.push((speed, speeds));
        }
        if let Some(length) = length.filter(|own| is_cost(own)) {
            values.costs = Some(metres.map(|metres| metres / length.unit.size()));
        }
        for (measure, amounts) in [(length, Some(metres)), (time, values.seconds)] {
            if let Some((measure, amounts)) = measure.filter(|own| !is_cost(own)).zip(amounts) {
                let column = self.edges.column(&measure.field);
                values.measures.push((
                    measure,
                    amounts.map(|own| column.rounded_up(own / measure.unit.size())),
                ));
            }
        }
        if let Some((name, costs)) = layout.cost.as_ref().zip(values.costs.as_mut()) {
            let names = [layout.reverse_cost.as_ref().unwrap_or(name), name];
            *costs =
                Direction::BOTH.map(|way| self.edges.column(names[way]).rounded_up(costs[way]));
        }
        values
    }

    /// The connectors' costs in another measure, by which no route is shortened through a centre either.
    fn converted(&self, outcomes: &[ZoneOutcome], others: &RowCosts) -> Vec<[f64; 2]> {
        let costed = CostedGraph::new(self.graph, |id| others[id as usize]);
        let (mut search, mut all) = (CostSearch::new(&costed), Vec::new());
        for connectors in outcomes.iter().map(|zone| &zone.connectors) {
            let scaled = |own| {
                let ratio = self.row_cost(others, own) / self.row_cost(self.costs, own);
                own.costs.map(|cost: f64| cost * if ratio.is_normal() { ratio } else { 1.0 })
            };
            let costs: Vec<[f64; 2]> = connectors.iter().map(scaled).collect();
            let mut lack = 0.0f64;
            for (from, entering) in connectors.iter().zip(&costs) {
                search.run(
                    &[(from.junction.node, 0.0)],
                    Forward,
                    connectors.iter().map(|own| own.junction.node),
                );
                for (to, leaving) in connectors.iter().zip(&costs) {
                    let route =
                        search.at_node(to.junction.node) * (1.0 + numeric::SHORT_CUT_MARGIN);
                    lack = lack.max(route - entering[Backward] - leaving[Forward]);
                }
            }
            all.extend(costs.into_iter().map(|costs| costs.map(|cost| cost + 0.5 * lack)));
        }
        all
    }

    /// That of the row at a connector's junction.
    fn row_cost(&self, costs: &RowCosts, own: &super::ZoneConnector) -> f64 {
        let row = own.junction.row;
        costs[self.graph.rows[row].facts.id as usize].map_or(self.graph.row_length(row), mean)
    }
}

fn mean(costs: [f64; 2]) -> f64 {
    0.5 * (costs[0] + costs[1])
}
