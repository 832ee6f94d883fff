//! `feedlink_zones`: a centre and a few connectors for each zone of a traffic model.

use geo::Coord;
use pgrx::pg_sys::Datum;

use super::zone_fit::{FittedZones, ZoneRequest, ZoneRow};
use crate::edit::sql::Sql;
use crate::edit::{Spans, Target};
use crate::jobs::zones::old_centroids::OldCentroids;
use crate::jobs::zones::writing::{self, ConnectorPlan, ConnectorPlanner};
use crate::layout::vertices::{self, MarkedCentroid};
use crate::model::location::Direction::{Backward, Forward};
use crate::pg::ffi::arguments::{Argument, Json, Name, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::errors::warn_of;
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::context::ReadContext;
use crate::pg::read::network::TableNetwork;
use crate::pg::read::tables::Tables;
use crate::pg::write::{Writer, WrittenLink, locks};
use crate::solve::connectors::Choice;
use crate::support::error::Result;

arguments! {
    ZonesArguments {
        edges: Required<Relation>,
        zones: Required<Relation>,
        places: Option<Relation>,
        write: Option<bool>,
        k: Option<i32>,
        weight: Option<Name>,
        directed: Option<bool>,
        linkable: Option<String>,
        link_values: Option<Json>,
        layout: Option<Json>,
    }
}

pub fn zones(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (ZonesArguments::of(call)?, Columns::of(call));
    let (mut rows, lines) = (Rows::new(call, &columns)?, columns.writer(c"link"));
    let request = ZoneRequest {
        zones: arguments.zones.0,
        places: arguments.places,
        k: arguments.k,
        weight: arguments.weight.as_ref(),
        directed: arguments.directed,
        linkable: arguments.linkable.as_deref(),
    };
    request.most_connectors()?;
    let (mut context, writes) = (ReadContext::new("feedlink_zones"), arguments.write == Some(true));
    let (mut target, tables) =
        locks::open_if(writes, arguments.edges.0, &arguments.layout, &arguments.link_values)?;
    let choice = Choice::Cheapest { steps_per_unit: writing::cost_steps(&target.edges) };
    let mut fitted = request.fit(&target.edges, &tables, choice, &mut context)?;
    writing::round_up_costs(&mut fitted.outcomes, &target.edges);
    let mut written = match writes {
        true => write(&mut fitted, &mut target, &tables, &mut context)?.into_iter(),
        false => Default::default(),
    };

    context.progress.begin("returning rows", None);
    for ZoneRow { name, seq, outcome, connector, node } in fitted.rows(&target.edges) {
        let WrittenLink { vertex, link } =
            connector.and_then(|_| written.next()).unwrap_or_default();
        rows.push(|| {
            [
                name.to_datum(),
                seq.to_datum(),
                outcome.status.name().to_datum(),
                node.to_datum(),
                connector.map(|own| lines.line(&[outcome.centre, own.junction.at], context.srid())),
                connector.map(|own| own.costs[Forward]).to_datum(),
                connector.map(|own| own.costs[Backward]).to_datum(),
                outcome.error.to_datum(),
                outcome.nearest_error.to_datum(),
                vertex.to_datum(),
                link.to_datum(),
            ]
        });
    }
    Ok(None)
}

/// The ids for each connector of the outcomes, in order.
fn write(
    FittedZones { model, names: zones, outcomes }: &mut FittedZones,
    target: &mut Target,
    tables: &Tables,
    context: &mut ReadContext,
) -> Result<Vec<WrittenLink>> {
    let TableNetwork { network, table, tolerance, .. } = &mut model.roads;
    warn_of(writing::make_room_for_costs(target, outcomes)?);
    writing::expect_centroids_off_road(network, *tolerance, zones, outcomes)?;
    let marked = marked_centroids(target, tables, context.srid())?;
    let old = OldCentroids::of(&network.graph, &mut table.vertex_ids, &model.connectors, marked);
    let spans = &Spans::of(&network.graph);
    let planner = ConnectorPlanner {
        spans,
        layout: &target.edges.layout,
        costs: &model.costs,
        tolerance: *tolerance,
    };
    let ConnectorPlan { plan, kept_rows, warning } = planner.plan(old, zones, outcomes);
    warn_of(warning);
    let centres: Vec<Coord> = outcomes.iter().map(|outcome| outcome.centre).collect();
    let mut written =
        Writer { target, tables, spans, roads: table, zones }.write(&plan, &centres, context)?;
    for (written, kept) in written.iter_mut().zip(kept_rows) {
        written.link = written.link.take().or(kept.map(|name| name.to_string()));
    }
    Ok(written)
}

/// The vertices that the table of vertices marks as centroids.
fn marked_centroids(target: &Target, tables: &Tables, srid: i32) -> Result<Vec<MarkedCentroid>> {
    let layout = &target.edges.layout;
    let mark = layout.centroid_flag.as_ref().or(layout.centroid_zone.as_ref());
    let Some((table, mark)) = target.vertices.as_ref().map(|vertices| &vertices.table).zip(mark)
    else {
        return Ok(Vec::new());
    };
    let marked = Sql {
        text: format!("WHERE {} IS NOT NULL", table.column(mark)?.quoted),
        parameters: Vec::new(),
    };
    vertices::centroids(
        layout,
        &tables.select(table, &Vec::from_iter(&table.columns), marked)?,
        srid,
        tables,
    )
}
