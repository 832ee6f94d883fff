//! `feedlink_connect`: the best links from a table of places to a table of edges, which it may write.

use geo::Coord;
use pgrx::pg_sys::Datum;

use crate::edit::{Plan, Spans, Target};
use crate::jobs::link_starts::LinkStarts;
use crate::jobs::places::{self, Linker, Outcome, Radius, entrances};
use crate::jobs::requests;
use crate::network::TableNetwork;
use crate::network::warnings;
use crate::pg::ffi::arguments::{
    Argument, Json, LinkArguments, Relation, Required, arguments, given_radius, given_tolerance,
};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::errors::warn_of;
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::context::ReadContext;
use crate::pg::read::network;
use crate::pg::read::place_table::PlaceTable;
use crate::pg::read::tables::Tables;
use crate::pg::write::{Writer, WrittenLink, locks, place_vertices};
use crate::support::error::Result;

arguments! {
    ConnectArguments {
        edges: Required<Relation>,
        places: Required<Relation>,
        write: Option<bool>,
        radius: Option<f64>,
        links: LinkArguments,
        directed: Option<bool>,
        linkable: Option<String>,
        obstacles: Option<Relation>,
        tolerance: Option<f64>,
        link_values: Option<Json>,
        layout: Option<Json>,
    }
}

/// As the function declares it; a NULL option has its default.
pub const DEFAULT_SLACK: f64 = 0.05;

pub fn connect(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (ConnectArguments::of(call)?, Columns::of(call));
    let (mut rows, lines) = (Rows::new(call, &columns)?, columns.writer(c"link"));
    let slack = arguments.links.slack.or(Some(DEFAULT_SLACK));
    let options = LinkArguments { slack, ..arguments.links }.options(false)?;
    let tolerance = arguments.tolerance.map(given_tolerance).transpose()?;
    let radius = arguments.radius.map(given_radius).transpose()?;
    let (mut context, writes) =
        (ReadContext::new("feedlink_connect"), arguments.write == Some(true));
    let (target, tables) =
        locks::open_if(writes, arguments.edges.0, &arguments.layout, &arguments.link_values)?;
    let places = PlaceTable::open(arguments.places.0, "places", "place", &tables)?;
    let obstacles = arguments
        .obstacles
        .map(|table| PlaceTable::open(table, "obstacles", "obstacle", &tables))
        .transpose()?;

    let (linkable, is_directed) =
        (arguments.linkable.as_deref(), arguments.directed != Some(false));
    let roads =
        network::roads_of_table(&target.edges, &tables, linkable, is_directed, &mut context)?;
    let mut roads = network::join(roads, tolerance, "edges", &context)?;
    warn_of(roads.flaws());
    context.progress.begin("reading places", None);
    let (place_table, starts) = (places, LinkStarts::of(&roads.network.graph));
    let (names, places) = place_table.read_places(&mut context, |row| {
        let has_entrances =
            row.geometry.as_ref().is_some_and(|own| entrances(own, &row.metric).len() > 1);
        let kept = row.geometry.as_ref().and_then(|own| starts.held_by(own));
        Ok((kept.map_or_else(|| row.middle(), |at| Ok(Some(at)))?, has_entrances))
    })?;
    let (places, have_entrances): (Vec<Option<Coord>>, Vec<bool>) = places.into_iter().unzip();
    warn_of(places::warnings::of_dropped_entrances(&names, &have_entrances));
    let obstacles = obstacles.map(|table| table.obstacles(&mut context)).transpose()?;

    context.progress.begin("linking places", Some(places.len()));
    let barriers = roads.barriers();
    let linker = Linker {
        obstacles: obstacles.as_ref(),
        barriers: barriers.as_ref(),
        radius: radius.unwrap_or(Radius::Default(roads.units)),
        ..Linker::for_tables(&roads.network, roads.units, roads.tolerance, options)
    };
    let outcomes = linker.link_all(&places, || context.progress.advance(1))?;
    let passed_over = names.iter().zip(outcomes.iter().map(|outcome| outcome.passed_over));
    warn_of(warnings::of_roads_passed_over(&roads.network, &roads.table, "place", passed_over));
    warn_of(places::warnings::of_crossed_barriers(&names, &outcomes));
    let written = if writes {
        write(&target, &tables, &mut roads, &place_table, &outcomes, &mut context)?
    } else {
        Vec::new()
    };
    warn_of(places::warnings::of_ways_through_places(&names, &outcomes).filter(|_| writes));

    context.progress.begin("returning rows", None);
    let mut written = written.into_iter();
    for (name, outcome) in names.iter().zip(&outcomes) {
        for (seq, at) in outcome.rows() {
            let WrittenLink { vertex, link } = at.and_then(|_| written.next()).unwrap_or_default();
            rows.push(|| {
                [
                    name.to_datum(),
                    seq.to_datum(),
                    outcome.status.name().to_datum(),
                    at.map(|at| &roads.table.rows[at.edge_id as usize].name).to_datum(),
                    at.map(|at| {
                        roads.table.rows[at.edge_id as usize].fraction_of_edge(at.fraction)
                    })
                    .to_datum(),
                    at.map(|at| lines.line(&at.link.line, context.srid())),
                    at.map(|at| at.link.length).to_datum(),
                    outcome.dilations.map(|dilations| dilations.own).to_datum(),
                    outcome.dilations.map(|dilations| dilations.nearest).to_datum(),
                    outcome.dilations.map(|dilations| dilations.lower_bound).to_datum(),
                    vertex.to_datum(),
                    link.to_datum(),
                ]
            });
        }
    }
    Ok(None)
}

/// The ids for each link of the outcomes, in order.
fn write(
    target: &Target,
    tables: &Tables,
    roads: &mut TableNetwork,
    place_table: &PlaceTable,
    outcomes: &[Outcome],
    context: &mut ReadContext,
) -> Result<Vec<WrittenLink>> {
    let (graph, table) = (&roads.network.graph, &mut roads.table);
    let (spans, mut requests) = (Spans::of(graph), requests::of_outcomes(graph, outcomes));
    requests::spare_unlinkable_rows(&spans, &mut requests);
    let places: Vec<Coord> = requests.iter().map(|request| request.line[0]).collect();
    let known = place_vertices::find(target, tables, &places, graph, table, context)?;
    let mut plan = Plan::with_vertices(&spans, &requests, roads.tolerance, known)
        .map_err(|stale| requests::refusal(stale, &requests, graph, table))?;
    plan.keep_links_apart(graph, roads.tolerance);
    let heights = |context: &ReadContext| place_table.heights(context);
    Writer { target, tables, spans: &spans, roads: table, zones: &[] }
        .write_at_heights(&plan, &places, heights, context)
}
