//! The plan that gives a table the connectors that it does not have yet. They end on junctions, so
//! nothing is split.

use super::old_centroids::OldCentroids;
use super::{ZoneConnector, ZoneOutcome};
use crate::crs::LocalProjection;
use crate::edit::{Connection, EdgeTable, NewVertex, Plan, PlannedLink, Spans, Target, VertexRef};
use crate::layout::{Id, Layout};
use crate::model::location::Direction::{Backward, Forward};
use crate::network::flaws::Finding;
use crate::network::{Network, RemovedRow};
use crate::support::error::{Error, Result};
use crate::support::numeric;
use crate::support::warning::{Warning, counted};

/// The vertex of a centroid that is there already, in a table with no vertex ids.
const NAMELESS: i64 = -1;

pub struct ConnectorPlan {
    /// It has a connection for each connector of the outcomes, in order.
    pub plan: Plan,
    /// For each of those, the row that holds it already.
    pub kept_rows: Vec<Option<Id>>,
    pub warning: Option<Warning>,
}

pub struct ConnectorPlanner<'a> {
    pub spans: &'a Spans<'a>,
    pub layout: &'a Layout,
    /// For each row of the table, by direction.
    pub costs: &'a [Option<[f64; 2]>],
    pub tolerance: f64,
}

impl ConnectorPlanner<'_> {
    pub fn plan(
        &self,
        mut old: OldCentroids,
        names: &[Id],
        outcomes: &[ZoneOutcome],
    ) -> ConnectorPlan {
        let (mut plan, mut kept_rows, mut outdated) = (Plan::default(), Vec::new(), Vec::new());
        for (zone, outcome) in outcomes.iter().enumerate() {
            let (own, before) =
                (old.take(&names[zone], outcome.centre, self.tolerance), plan.links.len());
            let has_others =
                own.as_ref().map_or(old.names(&names[zone]), |own| !own.rows.is_empty());
            let mut centroid =
                own.as_ref().map(|own| VertexRef::Old(own.vertex.unwrap_or(NAMELESS)));
            for connector in &outcome.connectors {
                let mut rows = own.iter().flat_map(|own| &own.rows);
                let same = rows.find(|&&(row, end)| end == 0 && self.is_same(row, connector));
                let mut link = self.link(outcome, connector);
                link.ends[0] = *centroid.get_or_insert_with(|| {
                    let PlannedLink { row, position, .. } = link;
                    plan.vertices.push(NewVertex {
                        at: outcome.centre,
                        row,
                        position,
                        zone: Some(zone),
                    });
                    VertexRef::New(plan.vertices.len() - 1)
                });
                let index = same.is_none().then_some(plan.links.len());
                plan.connections.push(Connection { vertex: link.ends[0], link: index });
                plan.links.extend(index.map(|_| link));
                kept_rows.push(same.map(|(old, _)| old.row.name.clone()));
            }
            outdated.extend((has_others && plan.links.len() > before).then_some(&names[zone]));
        }
        let warning = Finding::of(outdated.into_iter()).map(|Finding { count, first }| {
            let zones = counted(count, "zone has", "zones have");
            Warning::new(
                format!("{zones} other connectors or another centre already, which are left beside the new ones; the first is zone {first}"),
                "Delete the old ones, or the model will use both.",
            )
        });
        ConnectorPlan { plan, kept_rows, warning }
    }

    /// Its first end is yet to be set.
    fn link(&self, outcome: &ZoneOutcome, connector: &ZoneConnector) -> PlannedLink {
        let (spans, graph, junction) = (self.spans, self.spans.graph, connector.junction);
        let tips = spans
            .of_row(junction.row)
            .flat_map(|span| spans.tips(span).into_iter().zip(spans.all[span].ends));
        let mut here = tips.filter(|(tip, _)| tip.at == junction.at);
        let found = if junction.end == Backward { here.next() } else { here.next_back() };
        let (position, vertex) = found.expect("a junction is the end of a span");
        let (mean, length) =
            (|costs: [f64; 2]| 0.5 * (costs[0] + costs[1]), graph.row_length(junction.row));
        let cost = self.costs[graph.rows[junction.row].facts.id as usize].map_or(length, mean);
        let share = match cost > 0.0 {
            true => mean(connector.costs) / cost,
            false => graph.metric.distance(outcome.centre, junction.at) / length,
        };
        PlannedLink {
            ends: [VertexRef::Old(vertex); 2],
            line: vec![outcome.centre, junction.at],
            row: junction.row,
            position,
            costs: Some([connector.costs[Forward], connector.costs[Backward]]),
            share,
        }
    }

    /// Whether a row that starts at the centroid ends at this connector's junction, with its costs.
    fn is_same(&self, old: &RemovedRow, connector: &ZoneConnector) -> bool {
        let is_near = |stored: Option<f64>, cost: f64| {
            stored.is_some_and(|stored| (stored - cost).abs() <= numeric::SAME_COST * cost)
        };
        old.tips[1] == connector.junction.at
            && (self.layout.cost.is_none() || is_near(old.row.costs[0], connector.costs[Forward]))
            && (self.layout.reverse_cost.is_none()
                || is_near(old.row.costs[1], connector.costs[Backward]))
    }
}

/// Lines with no vertex ids join wherever they meet, so a centroid on the road would open short cuts.
pub fn expect_centroids_off_road(
    network: &Network,
    tolerance: f64,
    names: &[Id],
    outcomes: &[ZoneOutcome],
) -> Result<()> {
    let is_on_road = |outcome: &ZoneOutcome| {
        let plane = LocalProjection::new(network.graph.metric, outcome.centre);
        !outcome.connectors.is_empty() && network.nearest(&plane, tolerance, |_| true).is_some()
    };
    match outcomes.iter().position(|outcome| network.graph.vertex_ids.is_empty() && is_on_road(outcome)) {
        None => Ok(()),
        Some(zone) => Err(Error::invalid(format_args!("zone {}", names[zone]), "has its centre on a road, in a table with no vertex ids, so routes would pass through it")
            .with_hint("Move it a little, or build the table's topology first.")),
    }
}

/// Makes room for each connector's two costs, by a second row where one row has room for one.
pub fn make_room_for_costs(
    target: &mut Target,
    outcomes: &[ZoneOutcome],
) -> Result<Option<Warning>> {
    let EdgeTable { table, layout } = &target.edges;
    if layout.cost.is_none() {
        return Ok(Some(Warning::new(
            format!(
                "{} has no column for costs, so its connectors are written without theirs",
                table.name
            ),
            "Add the columns cost and reverse_cost first, or take the costs from this call's rows.",
        )));
    }
    let mut connectors = outcomes.iter().flat_map(|outcome| &outcome.connectors);
    if !layout.row_per_direction
        && layout.reverse_cost.is_none()
        && connectors.any(|connector| connector.costs[0] != connector.costs[1])
    {
        target.make_links_one_way()?;
    }
    Ok(None)
}

/// How many steps make 1 in the coarser of the columns for costs, if they hold numbers only in steps.
pub fn cost_steps(edges: &EdgeTable) -> Option<f64> {
    let names = edges.layout.cost.iter().chain(&edges.layout.reverse_cost);
    names.filter_map(|name| edges.column(name).steps_per_unit()).min_by(f64::total_cmp)
}

/// To what the table can hold. Rounding down could open a short cut through a centroid.
pub fn round_up_costs(outcomes: &mut [ZoneOutcome], edges: &EdgeTable) {
    let Some(cost) = &edges.layout.cost else { return };
    let columns =
        [edges.layout.reverse_cost.as_ref().unwrap_or(cost), cost].map(|name| edges.column(name));
    for connector in outcomes.iter_mut().flat_map(|outcome| &mut outcome.connectors) {
        connector.costs =
            [Backward, Forward].map(|way| columns[way].rounded_up(connector.costs[way]));
    }
}
