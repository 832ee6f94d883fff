//! `feedlink_graph`: a table of edges and a table of places, as one routable graph.

use pgrx::pg_sys::Datum;

use super::connect::DEFAULT_SLACK;
use crate::jobs::graph::{GraphBuilder, GraphRow};
use crate::jobs::places::{self, Linker, Outcome};
use crate::layout::{Id, Overrides};
use crate::model::aim::Aim;
use crate::model::options::Options;
use crate::network::TableNetwork;
use crate::network::pricing::Pricing;
use crate::pg::ffi::arguments::{
    Argument, Json, LinkArguments, Relation, Required, arguments, given_tolerance,
};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::errors::warn_of;
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::context::ReadContext;
use crate::pg::read::network;
use crate::pg::read::place_table::PlaceTable;
use crate::pg::read::tables::Tables;
use crate::support::error::Result;

arguments! {
    GraphArguments {
        edges: Required<Relation>,
        places: Option<Relation>,
        mode: Option<String>,
        k: Option<i32>,
        max_length: Option<f64>,
        slack: Option<f64>,
        link_speed: Option<f64>,
        directed: Option<bool>,
        linkable: Option<String>,
        obstacles: Option<Relation>,
        tolerance: Option<f64>,
        layout: Option<Json>,
    }
}

pub fn graph(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (GraphArguments::of(call)?, Columns::of(call));
    let (mut rows, lines) = (Rows::new(call, &columns)?, columns.writer(c"geom"));
    let tolerance = arguments.tolerance.map(given_tolerance).transpose()?;
    let overrides =
        Overrides::from_json(Json::text(&arguments.layout))?.with_mode(arguments.mode.as_deref());
    let mut context = ReadContext::new("feedlink_graph");
    let (edges, tables) = network::open(arguments.edges.0.0, &overrides)?;

    let (linkable, is_directed) =
        (arguments.linkable.as_deref(), arguments.directed != Some(false));
    let roads = network::roads_of_table(&edges, &tables, linkable, is_directed, &mut context)?;
    let roads = network::join(roads, tolerance, "edges", &context)?;
    warn_of(roads.flaws());
    let pricing = Pricing::new(
        &roads.network.graph,
        &roads.table,
        &edges.layout,
        roads.units,
        is_directed,
        arguments.link_speed,
    )?;
    let (names, outcomes) = link_places(&arguments, &roads, &tables, &mut context)?;

    context.progress.begin("returning rows", None);
    let mut id = 0i64;
    GraphBuilder { pricing: &pricing, tolerance: roads.tolerance }.build(
        &names,
        &outcomes,
        |row| {
            let GraphRow { ends, costs, length, line, edge, fractions, place } = row;
            id += 1;
            rows.push(|| {
                [
                    id.to_datum(),
                    ends[0].to_datum(),
                    ends[1].to_datum(),
                    costs[0].to_datum(),
                    costs[1].to_datum(),
                    length.to_datum(),
                    line.map(|line| lines.line(&line, context.srid())),
                    edge.to_datum(),
                    fractions.map(|[start, _]| start).to_datum(),
                    fractions.map(|[_, end]| end).to_datum(),
                    place.map(|place| place.name).to_datum(),
                    place.map(|place| place.outcome.status.name()).to_datum(),
                    place.map(|place| place.origin).to_datum(),
                    place.map(|place| place.destination).to_datum(),
                    place.and_then(|place| Some(place.outcome.dilations?.own)).to_datum(),
                ]
            });
        },
    )?;
    Ok(None)
}

/// Links are for true routes, unless `k` or `slack` asks for those of least dilation.
pub fn link_options(
    k: Option<i32>,
    max_length: Option<f64>,
    slack: Option<f64>,
) -> Result<Options> {
    let options =
        LinkArguments { k, max_dilation: None, max_length, slack: slack.or(Some(DEFAULT_SLACK)) }
            .options(false)?;
    Ok(if k.is_none() && slack.is_none() {
        Options { aim: Aim::TRUE_ROUTES, ..options }
    } else {
        options
    })
}

fn link_places(
    arguments: &GraphArguments,
    roads: &TableNetwork,
    tables: &Tables,
    context: &mut ReadContext,
) -> Result<(Vec<Id>, Vec<Outcome>)> {
    let GraphArguments { k, max_length, slack, .. } = *arguments;
    let options = link_options(k, max_length, slack)?;
    let Some(places) = arguments.places else { return Ok(Default::default()) };
    let places = PlaceTable::open(places, "places", "place", tables)?;
    let obstacles = arguments
        .obstacles
        .map(|table| PlaceTable::open(table, "obstacles", "obstacle", tables))
        .transpose()?;
    context.progress.begin("reading places", None);
    let (names, places) = places.read_places(context, |row| row.place())?;
    let obstacles = obstacles.map(|table| table.obstacles(context)).transpose()?;

    context.progress.begin("linking places", Some(places.len()));
    let barriers = roads.barriers();
    let linker = Linker {
        obstacles: obstacles.as_ref(),
        barriers: barriers.as_ref(),
        ..Linker::for_tables(&roads.network, roads.units, roads.tolerance, options)
    };
    let mut outcomes = linker.link_places(&places, || context.progress.advance(1))?;
    outcomes.iter_mut().for_each(Outcome::mark_if_diverted);
    warn_of(places::warnings::of_crossed_barriers(&names, &outcomes));
    Ok((names, outcomes))
}
