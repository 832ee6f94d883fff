//! `feedlink_load_points`: the junctions at which each zone's trips start and end, by shares.

use pgrx::pg_sys::Datum;

use super::zone_fit::{ZoneRequest, ZoneRow};
use crate::layout::Overrides;
use crate::model::location::Direction::{Backward, Forward};
use crate::pg::ffi::arguments::{Argument, Json, Name, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::context::ReadContext;
use crate::pg::read::network;
use crate::solve::connectors::Choice;
use crate::support::error::Result;

arguments! {
    LoadPointsArguments {
        edges: Required<Relation>,
        zones: Required<Relation>,
        places: Option<Relation>,
        k: Option<i32>,
        weight: Option<Name>,
        mode: Option<String>,
        directed: Option<bool>,
        linkable: Option<String>,
        layout: Option<Json>,
    }
}

pub fn load_points(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (LoadPointsArguments::of(call)?, Columns::of(call));
    let (mut rows, lines) = (Rows::new(call, &columns)?, columns.writer(c"link"));
    let request = ZoneRequest {
        zones: arguments.zones.0,
        places: arguments.places,
        k: arguments.k,
        weight: arguments.weight.as_ref(),
        directed: arguments.directed,
        linkable: arguments.linkable.as_deref(),
    };
    let mut context = ReadContext::new("feedlink_load_points");
    let overrides =
        Overrides::from_json(Json::text(&arguments.layout))?.with_mode(arguments.mode.as_deref());
    let (edges, tables) = network::open_with_vertices(arguments.edges.0.0, &overrides)?;
    let fitted = request.fit(&edges, &tables, Choice::Shares, &mut context)?;

    context.progress.begin("returning rows", None);
    for ZoneRow { name, seq, outcome, connector, node } in fitted.rows(&edges) {
        rows.push(|| {
            [
                name.to_datum(),
                seq.to_datum(),
                outcome.status.name().to_datum(),
                node.to_datum(),
                connector.map(|own| lines.line(&[outcome.centre, own.junction.at], context.srid())),
                connector.map(|own| own.share).to_datum(),
                connector.map(|own| own.costs[Forward]).to_datum(),
                connector.map(|own| own.costs[Backward]).to_datum(),
                outcome.intrazonal_cost.to_datum(),
                outcome.error.to_datum(),
                outcome.nearest_error.to_datum(),
            ]
        });
    }
    Ok(None)
}
