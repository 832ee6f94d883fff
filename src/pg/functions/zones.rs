//! `feedlink_zones`: a centre and a few connectors for each zone of a traffic model.

use geo::Coord;
use pgrx::pg_sys::Datum;

use super::zone_fit::{FittedZones, ZoneRequest, ZoneRow};
use crate::edit::{Spans, Target, VertexTable};
use crate::jobs::zones::measures::Measurer;
use crate::jobs::zones::writing::{self, ConnectorPlan, ConnectorPlanner};
use crate::layout::{Database, Id, Overrides, Value};
use crate::model::location::Direction::{Backward, Forward};
use crate::network::TableNetwork;
use crate::pg::ffi::arguments::{Argument, Json, Name, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::errors::{notice, warn, warn_of};
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::context::ReadContext;
use crate::pg::read::network;
use crate::pg::read::remembered::Recall;
use crate::pg::read::tables::Tables;
use crate::pg::write::{Writer, WrittenLink, locks};
use crate::solve::connectors::Choice;
use crate::support::error::Result;
use crate::support::warning::counted;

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
    let (overrides, link_values) =
        (Overrides::from_json(Json::text(&arguments.layout))?, Json::text(&arguments.link_values));
    let (mut target, tables) = if writes {
        locks::open(arguments.edges.0.0, &overrides, link_values, Recall::Never)?
    } else {
        let (edges, tables) = network::open_with_vertices(arguments.edges.0.0, &overrides)?;
        (Target::new(edges, None, link_values)?, tables)
    };
    let choice = Choice::Cheapest { steps_per_unit: writing::cost_steps(&target.edges) };
    let mut fitted = request.fit(&target.edges, &tables, choice, &mut context)?;
    writing::round_up_costs(&mut fitted.outcomes, &target.edges);
    let mut written = match writes {
        true => write(&fitted, &mut target, &tables, &mut context)?.into_iter(),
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
    FittedZones { model, old, names: zones, outcomes }: &FittedZones,
    target: &mut Target,
    tables: &Tables,
    context: &mut ReadContext,
) -> Result<Vec<WrittenLink>> {
    let TableNetwork { network, table, units, tolerance } = &model.roads;
    writing::expect_centroids_off_road(network, *tolerance, old, zones, outcomes)?;
    warn_of(writing::make_room_for_costs(target, outcomes)?);
    warn_of(writing::warning_of_doubtful_centroids(old, zones));
    let (graph, edges, is_directed) = (&network.graph, &target.edges, model.is_directed);
    let values = Measurer { graph, table, edges, units: *units, costs: &model.costs, is_directed }
        .values(outcomes)?;
    let spans = &Spans::of(graph);
    let planner = ConnectorPlanner { spans, table, target, old_connectors: &model.connectors };
    let ConnectorPlan { mut plan, kept_rows } = planner.plan(old, outcomes, &values);
    if let Some(ids) = writing::wanted_centroid_ids(&plan, target, zones) {
        plan.connectors.centroid_ids = if_all_free(ids, target, tables)?;
    }
    let centres: Vec<Coord> = outcomes.iter().map(|outcome| outcome.centre).collect();
    let mut written =
        Writer { target, tables, spans, roads: table, zones }.write(&plan, &centres, context)?;
    for (written, kept) in written.iter_mut().zip(kept_rows) {
        written.link = written.link.take().or(kept.map(|name| name.to_string()));
    }
    if let count @ 1.. = plan.connectors.removed.len() {
        notice(&format!("{} replaced", counted(count, "old connector is", "old connectors are")));
    }
    Ok(written)
}

/// The zones' names, if the table of vertices can take them all as ids.
fn if_all_free(ids: Vec<Id>, target: &Target, tables: &Tables) -> Result<Option<Vec<Id>>> {
    let Some(VertexTable { table, id }) = &target.vertices else { return Ok(None) };
    let holders = || target.edges.ends().into_iter().flatten().chain([id]);
    let mut unfit = ids.iter().find(|own| !holders().all(|column| column.can_hold(own))).cloned();
    if unfit.is_none() {
        unfit =
            tables.rows_with(table, id, &ids, &[id])?.values(&id.name).iter().map(Value::id).min();
    }
    let Some(zone) = unfit else { return Ok(Some(ids)) };
    warn(
        &format!(
            "the new centroids do not have their zones' numbers, since {zone} is not a free id in {}",
            table.name
        ),
        "Match them by the column vertex_id, or give the zones numbers that no vertex has.",
    );
    Ok(None)
}
