//! Writes the connectors that the table does not have yet.

use super::old_centres::OldCentres;
use crate::crs::LocalProjection;
use crate::edit::ConnectorRequest;
use crate::jobs::zones::{ZoneConnector, ZoneOutcome};
use crate::model::location::Direction::{Backward, Forward};
use crate::network::flaws::Finding;
use crate::pg::read::context::ReadContext;
use crate::pg::read::row_name::RowName;
use crate::pg::read::table_network::{OldConnector, TableNetwork};
use crate::pg::warnings::{counted, warn};
use crate::pg::write::{Target, WantedConnector, WrittenLink};
use crate::support::error::{Error, Result};
use crate::support::numeric;

/// The ids for each connector of the outcomes, in order.
pub fn write(
    target: &mut Target,
    roads: &TableNetwork,
    names: &[RowName],
    outcomes: &[ZoneOutcome],
    reading: &ReadContext,
) -> Result<Vec<WrittenLink>> {
    let is_two_rows = choose_rows(target, outcomes)?;
    expect_centres_off_road(target, roads, names, outcomes)?;
    let mut old = OldCentres::of(roads, target, reading.srid())?;
    let (mut wanted, mut kept, mut outdated) = (Vec::new(), Vec::new(), Vec::new());
    for (zone, outcome) in outcomes.iter().enumerate() {
        let (own, before) = (old.take(&names[zone], outcome.centre), wanted.len());
        let is_elsewhere = own.is_none() && old.names(&names[zone]);
        let (old_centre, rows) = own.map_or((None, Vec::new()), |own| (Some(own.id), own.rows));
        for connector in &outcome.connectors {
            let same = rows.iter().find(|&&(row, end)| end == 0 && is_same(row, connector, target));
            let vertex = old_centre.clone().flatten().map(|id| target.spell_vertex(&id));
            kept.push(
                same.map(|(row, _)| WrittenLink { vertex, link: Some(row.name.to_string()) }),
            );
            wanted.extend(
                same.is_none()
                    .then(|| request(roads, zone, outcome, connector, old_centre.clone())),
            );
        }
        outdated.extend(
            ((is_elsewhere || !rows.is_empty()) && wanted.len() > before).then_some(&names[zone]),
        );
    }
    if let Some(Finding { count, first }) = Finding::of(outdated.into_iter()) {
        warn(
            &format!(
                "{} other connectors or another centre already, which are left beside the new ones; the first is zone {first}",
                counted(count, "zone has", "zones have")
            ),
            "Delete the old ones, or the model will use both.",
        );
    }
    let mut written =
        roads.writer(target, reading).write_connectors(wanted, names, is_two_rows)?.into_iter();
    Ok(kept.into_iter().filter_map(|kept| kept.or_else(|| written.next())).collect())
}

/// Lines with no vertex ids join wherever they meet, so a centre on the road would open short cuts.
fn expect_centres_off_road(
    target: &Target,
    roads: &TableNetwork,
    names: &[RowName],
    outcomes: &[ZoneOutcome],
) -> Result<()> {
    let is_on_road = |outcome: &ZoneOutcome| {
        let plane = LocalProjection::new(roads.network.graph.metric, outcome.centre);
        let nearest = roads.network.nearest(&plane, f64::INFINITY, |_| true);
        !outcome.connectors.is_empty()
            && nearest.is_some_and(|foot| foot.distance <= roads.tolerance)
    };
    match outcomes.iter().position(|outcome| target.edges.ends().is_none() && is_on_road(outcome)) {
        None => Ok(()),
        Some(zone) => Err(Error::invalid(format_args!("zone {}", names[zone]), "has its centre on a road, in a table with no vertex ids, so routes would pass through it")
            .with_hint("Move it a little, or build the table's topology first.")),
    }
}

/// Whether a connector is two rows: by the table's habit, or since one row has room for one cost.
fn choose_rows(target: &mut Target, outcomes: &[ZoneOutcome]) -> Result<bool> {
    let layout = &target.edges.layout;
    let mut connectors = outcomes.iter().flat_map(|outcome| &outcome.connectors);
    if layout.cost.is_none() {
        warn(
            &format!(
                "{} has no column for costs, so its connectors are written without theirs",
                target.edges.table.name
            ),
            "Add the columns cost and reverse_cost first, or take the costs from this call's rows.",
        );
    } else if !layout.row_per_direction
        && layout.reverse_cost.is_none()
        && connectors.any(|connector| connector.costs[0] != connector.costs[1])
    {
        return target.make_links_one_way().map(|()| true);
    }
    Ok(layout.row_per_direction)
}

fn request(
    roads: &TableNetwork,
    zone: usize,
    outcome: &ZoneOutcome,
    connector: &ZoneConnector,
    old_centre: Option<Option<String>>,
) -> WantedConnector {
    let (graph, junction) = (&roads.network.graph, connector.junction);
    let (row, mean) = (&graph.rows[junction.row], |costs: [f64; 2]| 0.5 * (costs[0] + costs[1]));
    let length = graph.offsets[row.vertices[1] as usize];
    let cost = roads.rows[row.facts.id as usize].costs.map_or(length, mean);
    let share = if cost > 0.0 {
        mean(connector.costs) / cost
    } else {
        graph.metric.distance(outcome.centre, junction.at) / length
    };
    let costs = [connector.costs[Forward], connector.costs[Backward]];
    let request = ConnectorRequest {
        zone,
        centre: outcome.centre,
        vertex: None,
        edge: 0,
        junction: junction.at,
        costs,
        share,
    };
    WantedConnector { edge: roads.key(row.facts.id), old_centre, request }
}

/// Whether a row that starts at the centre ends at this connector's junction, with its costs.
fn is_same(row: &OldConnector, connector: &ZoneConnector, target: &Target) -> bool {
    let is_near = |stored: Option<f64>, cost: f64| {
        stored.is_some_and(|stored| (stored - cost).abs() <= numeric::SAME_COST * cost)
    };
    let layout = &target.edges.layout;
    row.tips[1] == connector.junction.at
        && (layout.cost.is_none() || is_near(row.costs[0], connector.costs[Forward]))
        && (layout.reverse_cost.is_none() || is_near(row.costs[1], connector.costs[Backward]))
}
