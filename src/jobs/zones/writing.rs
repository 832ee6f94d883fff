//! The plan that gives each zone just the connectors of its fit. They end on junctions, so nothing is
//! split. A zone that has those already is left alone; any other's old connectors are replaced.

use rustc_hash::FxHashSet;

use super::measures::{Basis, ConnectorValues};
use super::old_centroids::{OldCentroid, OldCentroids};
use super::{ZoneConnector, ZoneOutcome, listed};
use crate::crs::LocalProjection;
use crate::edit::connectors::OldRow;
use crate::edit::{Connection, EdgeTable, NewVertex, Plan, PlannedLink, Spans, Target, VertexRef};
use crate::layout::Id;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::network::{Network, RemovedRow, RoadTable};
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
}

pub struct ConnectorPlanner<'a> {
    pub spans: &'a Spans<'a>,
    pub table: &'a RoadTable,
    pub target: &'a Target,
    pub old_connectors: &'a [RemovedRow],
}

impl ConnectorPlanner<'_> {
    /// `values` are for each connector of the outcomes, in order.
    pub fn plan(
        &self,
        old: &OldCentroids,
        outcomes: &[ZoneOutcome],
        mut values: &[ConnectorValues],
    ) -> ConnectorPlan {
        let (mut plan, mut kept_rows, mut removed) =
            (Plan::default(), Vec::new(), FxHashSet::default());
        let zones = outcomes.iter().zip(&old.of_zones).enumerate();
        for (zone, (outcome, own)) in
            zones.filter(|(_, (outcome, _))| !outcome.connectors.is_empty())
        {
            let values = values.split_off(..outcome.connectors.len()).expect("each has its values");
            let mut centroid =
                own.as_ref().map(|own| VertexRef::Old(own.vertex.unwrap_or(NAMELESS)));
            let kept =
                own.as_ref().and_then(|own| self.rows_that_hold(own, &outcome.connectors, values));
            if let Some((names, vertex)) = kept.zip(centroid) {
                plan.connections.extend(names.iter().map(|_| Connection { vertex, link: None }));
                kept_rows.extend(names.into_iter().map(Some));
                continue;
            }
            removed.extend(own.iter().flat_map(|own| &own.rows).map(|row| row.0));
            for (connector, values) in outcome.connectors.iter().zip(values) {
                let mut link = self.link(outcome, connector, values);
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
                self.add_amounts(&mut plan, values);
                plan.connections
                    .push(Connection { vertex: link.ends[0], link: Some(plan.links.len()) });
                plan.links.push(link);
                kept_rows.push(None);
            }
        }
        self.list_old_rows(&mut plan, &removed);
        ConnectorPlan { plan, kept_rows }
    }

    /// Its first end is yet to be set.
    fn link(
        &self,
        outcome: &ZoneOutcome,
        connector: &ZoneConnector,
        values: &ConnectorValues,
    ) -> PlannedLink {
        let (spans, junction) = (self.spans, connector.junction);
        let tips = spans
            .of_row(junction.row)
            .flat_map(|span| spans.tips(span).into_iter().zip(spans.all[span].ends));
        let mut here = tips.filter(|(tip, _)| tip.at == junction.at);
        let found = if junction.end == Backward { here.next() } else { here.next_back() };
        let (position, vertex) = found.expect("a junction is the end of a span");
        PlannedLink {
            ends: [VertexRef::Old(vertex); 2],
            line: vec![outcome.centre, junction.at],
            row: junction.row,
            position,
            costs: values.costs.map(|costs| [costs[Forward], costs[Backward]]),
            share: values.share,
        }
    }

    /// One row with one column for both directions holds the greater amount.
    fn add_amounts(&self, plan: &mut Plan, values: &ConnectorValues) {
        let mut amounts = Vec::new();
        for (measure, both) in &values.measures {
            let (out, back) = (both[Forward], both[Backward]);
            match &measure.reverse {
                Some(reverse) => {
                    amounts.extend([(&measure.field, [out, back]), (reverse, [back, out])])
                }
                None if self.target.is_link_two_rows => amounts.push((&measure.field, [out, back])),
                None => amounts.push((&measure.field, [out.max(back); 2])),
            }
        }
        let columns = &mut plan.connectors.amounts;
        if columns.is_empty() {
            columns.extend(amounts.iter().map(|amount| (amount.0.clone(), Vec::new())));
        }
        columns.iter_mut().zip(amounts).for_each(|(column, amount)| column.1.push(amount.1));
    }

    fn list_old_rows(&self, plan: &mut Plan, removed: &FxHashSet<usize>) {
        let junctions: FxHashSet<VertexRef> = plan.links.iter().map(|link| link.ends[1]).collect();
        let is_near = |ends: Option<[i64; 2]>| {
            ends.into_iter().flatten().any(|end| junctions.contains(&VertexRef::Old(end)))
        };
        let changes = &mut plan.connectors;
        for (index, RemovedRow { row, ends, .. }) in self.old_connectors.iter().enumerate() {
            if removed.contains(&index) {
                changes.removed.push(OldRow { row: row.clone(), ends: *ends });
            } else if is_near(*ends) {
                changes.neighbours.push(OldRow { row: row.clone(), ends: *ends });
            }
        }
        for facts in
            self.spans.graph.rows.iter().map(|row| row.facts).filter(|facts| is_near(facts.ends))
        {
            changes
                .neighbours
                .push(OldRow { row: self.table.rows[facts.id as usize].clone(), ends: facts.ends });
        }
    }

    /// The name of each connector's row, if the centroid has these connectors and no others.
    fn rows_that_hold(
        &self,
        own: &OldCentroid,
        connectors: &[ZoneConnector],
        values: &[ConnectorValues],
    ) -> Option<Vec<Id>> {
        let rows_each = if self.target.is_link_two_rows { 2 } else { 1 };
        let name = |(connector, values): (&ZoneConnector, &ConnectorValues)| {
            let row_for = |way: Direction| {
                let mut rows =
                    own.rows.iter().map(|&(index, end)| (&self.old_connectors[index], end));
                rows.find(|&(old, end)| {
                    old.tips[1 - end] == connector.junction.at
                        && self.carries(old, end, way, values)
                })
            };
            row_for(Backward).and(row_for(Forward)).map(|(old, _)| old.row.name.clone())
        };
        let names = connectors.iter().zip(values).map(name);
        names.collect::<Option<_>>().filter(|_| own.rows.len() == rows_each * connectors.len())
    }

    /// Whether a row, with this `end` at the centroid, takes trips of this `way` at the wanted cost.
    fn carries(
        &self,
        old: &RemovedRow,
        end: usize,
        way: Direction,
        values: &ConnectorValues,
    ) -> bool {
        let along = if end == 0 { way } else { way.opposite() };
        let is_near = |stored: Option<[f64; 2]>, wanted: [f64; 2]| {
            stored.is_some_and(|stored| {
                (stored[along] - wanted[way]).abs() <= numeric::SAME_COST * wanted[way]
            })
        };
        old.row.travel.allows(along)
            && match (values.costs, values.seconds) {
                (Some(costs), _) => {
                    is_near(self.target.edges.layout.open_costs(old.row.costs, true), costs)
                }
                (None, Some(seconds)) => is_near(old.row.seconds(true), seconds),
                (None, None) => values.measures.is_empty(),
            }
    }
}

/// The zones' names as the ids of the plan's new centroids, where the table has no other way to say
/// whose they are. That is how AequilibraE matches them with its matrices.
pub fn wanted_centroid_ids(plan: &Plan, target: &Target, names: &[Id]) -> Option<Vec<Id>> {
    let layout = &target.edges.layout;
    let ids = plan.vertices.iter().filter_map(|vertex| Some(names[vertex.zone?].clone()));
    let is_wanted = layout.centroid_flag.is_some() && layout.centroid_zone.is_none();
    (is_wanted && !plan.vertices.is_empty()).then(|| ids.collect())
}

pub fn warning_of_doubtful_centroids(old: &OldCentroids, names: &[Id]) -> Option<Warning> {
    let (count, list) = listed(old.doubtful.iter().map(|&zone| &names[zone]))?;
    Some(Warning::new(
        format!(
            "{} a new centre beside a linked vertex that may be an old one: {list}",
            counted(count, "zone gets", "zones get")
        ),
        "If it is, delete its connectors, or give it its zone's number in the table of vertices.",
    ))
}

/// Connectors to a centroid on the road would open short cuts. Lines with no vertex ids join wherever they meet.
pub fn expect_centroids_off_road(
    network: &Network,
    tolerance: f64,
    old: &OldCentroids,
    names: &[Id],
    outcomes: &[ZoneOutcome],
) -> Result<()> {
    if let Some(&zone) = old.zones_on_road.iter().min() {
        return Err(Error::invalid(format_args!("zone {}", names[zone]), "has a centroid that roads pass through")
            .with_hint(r#"If those are its connectors, mark them by the key "connectors" of layout. Otherwise it needs none, so leave the zone out."#));
    }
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
    let Some(holds_both) = Basis::of(layout).room(&target.edges) else {
        return Ok(Some(Warning::new(
            format!(
                "{} has no column for costs, so its connectors are written without theirs",
                table.name
            ),
            "Add the columns cost and reverse_cost first, or take the costs from this call's rows.",
        )));
    };
    let mut connectors = outcomes.iter().flat_map(|outcome| &outcome.connectors);
    if !layout.row_per_direction
        && !holds_both
        && connectors.any(|own| own.costs[0] != own.costs[1])
    {
        target.make_links_one_way()?;
    }
    Ok(None)
}

/// How many steps make 1 in the coarser of the columns for costs, if they hold numbers only in steps.
pub fn cost_steps(edges: &EdgeTable) -> Option<f64> {
    let (cost, reverse) = Basis::of(&edges.layout).columns(&edges.layout)?;
    let names = reverse.into_iter().chain([cost]);
    names.filter_map(|name| edges.column(name).steps_per_unit()).min_by(f64::total_cmp)
}

/// To what the table can hold. Rounding down could open a short cut through a centroid.
pub fn round_up_costs(outcomes: &mut [ZoneOutcome], edges: &EdgeTable) {
    let Some((cost, reverse)) = Basis::of(&edges.layout).columns(&edges.layout) else { return };
    let columns = [reverse.unwrap_or(cost), cost].map(|name| edges.column(name));
    for connector in outcomes.iter_mut().flat_map(|outcome| &mut outcome.connectors) {
        connector.costs =
            [Backward, Forward].map(|way| columns[way].rounded_up(connector.costs[way]));
    }
}
