//! `feedlink_apply`: writes the links that a query gives.

use geo::Coord;
use pgrx::pg_sys::Datum;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::json;

use crate::edit::{EdgeTable, LinkRequest, Plan, Spans, StaleLink, Target, snapping};
use crate::io::{Geometry, Role};
use crate::layout::{Id, Layout, Overrides, RowRules, Value, canonical};
use crate::network::Roads;
use crate::pg::ffi::arguments::{Argument, Json, Name, Names, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::query::{Real, Spatial, WholeNumber};
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::read::context::ReadContext;
use crate::pg::read::records::{EdgeQuery, Selection};
use crate::pg::read::remembered::Recall;
use crate::pg::read::tables::Tables;
use crate::pg::read::{catalog, network};
use crate::pg::write::{Writer, WrittenLink, locks, place_vertices};
use crate::support::error::{Error, Result};
use crate::support::interrupt;

arguments! {
    ApplyArguments {
        edges: Required<Relation>,
        links_sql: Required<String>,
        vertices: Option<Relation>,
        id_column: Option<Name>,
        geom_column: Option<Name>,
        prorate: Option<Names>,
        link_values: Option<Json>,
    }
}

/// The keys of a layout that have an argument here.
const KEYS: &[(&str, &str)] = &[
    ("vertices", "vertices"),
    ("id", "id_column"),
    ("geom", "geom_column"),
    ("shared", "prorate"),
];

/// A row of `links_sql`.
struct LinkRow {
    pid: i64,
    seq: i32,
    link: Option<GivenLink>,
}

struct GivenLink {
    edge: i64,
    fraction: f64,
    line: Vec<Coord>,
}

pub fn apply(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (ApplyArguments::of(call)?, Columns::of(call));
    let (mut rows, mut context) = (Rows::new(call, &columns)?, ReadContext::new("feedlink_apply"));
    let (target, tables) = lock(&arguments)?;
    context.is_lon_lat = target.edges.layout.lon_lat;
    let given = read_links(&arguments.links_sql.0, &mut context)?;
    let mut written = write(&target, &tables, &given, &mut context)?.into_iter();
    for LinkRow { pid, seq, link } in &given {
        let written = link.as_ref().and_then(|_| written.next());
        let (vertex, link) = written.map_or((None, None), |written| (written.vertex, written.link));
        let (vertex, link) = (as_bigint(vertex)?, as_bigint(link)?);
        rows.push(|| [pid.to_datum(), seq.to_datum(), vertex.to_datum(), link.to_datum()]);
    }
    Ok(None)
}

/// The ids for each row that has a link.
fn write(
    target: &Target,
    tables: &Tables,
    given: &[LinkRow],
    context: &mut ReadContext,
) -> Result<Vec<WrittenLink>> {
    let links: Vec<(i64, &GivenLink)> =
        given.iter().filter_map(|row| Some((row.pid, row.link.as_ref()?))).collect();
    if links.is_empty() {
        return Ok(Vec::new());
    }
    let (ids, places): (Vec<Id>, Vec<Coord>) =
        links.iter().map(|(_, link)| (Id::Whole(link.edge), link.line[0])).unzip();
    let (graph, mut roads) =
        roads_round(&target.edges, tables, &ids, &places, context)?.join(context.metric(), 0.0)?;
    let index_of: FxHashMap<Id, i64> =
        roads.rows.iter().map(|row| Value::from(&row.name).id()).zip(0..).collect();
    let request = |(_, link): &(i64, &GivenLink)| LinkRequest {
        row: index_of.get(&Id::Whole(link.edge)).and_then(|&index| graph.row_with_id(index)),
        fraction: link.fraction,
        line: link.line.clone(),
        vertex: None,
    };
    let (spans, mut requests) = (Spans::of(&graph), Vec::from_iter(links.iter().map(request)));
    snapping::find_vertices(&spans, &mut requests);
    let known = place_vertices::find(target, tables, &places, &graph, &mut roads, context)?;
    let mut plan = Plan::with_vertices(&spans, &requests, 0.0, known).map_err(
        |StaleLink { request, problem }| {
            let ((pid, link), id) =
                (links[request], &target.edges.id().expect("checked with the lock").quoted);
            let missing = || format!("no row has that {id}, and id_column names no other column");
            Error::StaleLink { pid, edge: link.edge, problem: problem.unwrap_or_else(missing) }
        },
    )?;
    plan.keep_links_apart(&graph, 0.0);
    Writer { target, tables, spans: &spans, roads: &roads, zones: &[] }
        .write(&plan, &places, context)
}

/// The rows with these `ids`, and the roads round them and round the `places`.
fn roads_round(
    edges: &EdgeTable,
    tables: &Tables,
    ids: &[Id],
    places: &[Coord],
    context: &mut ReadContext,
) -> Result<Roads> {
    context.progress.begin("reading edges", None);
    // The caller has taken the named rows for roads, whatever the layout says of them.
    let any_row = Layout { not_roads: Default::default(), ..edges.layout.clone() };
    let (mut roads, mut named, mut boxes) = (Roads::default(), FxHashSet::default(), Vec::new());
    let rules = RowRules::new(&any_row, &edges.table)?;
    EdgeQuery::new(edges, tables.snapshot, Selection::Ids(ids), &rules.columns).each(
        context,
        |record, metric| {
            if !named.insert(record.name.clone()) {
                let id = &edges.id().expect("checked with the lock").quoted;
                return Err(Error::invalid(
                    &edges.table.name,
                    format!("has a duplicate {id}: {}", record.name),
                ));
            }
            boxes.extend(record.geometry.iter().flat_map(Geometry::tips).map(snapping::round_row));
            roads.add(&rules, record, metric)
        },
    )?;
    boxes.extend(snapping::round_places(places, &context.metric()));
    let rules = RowRules::new(&edges.layout, &edges.table)?;
    EdgeQuery::new(edges, tables.snapshot, Selection::Windows(&boxes), &rules.columns).each(
        context,
        |record, metric| {
            // A faulty row that is not named only has nothing to tell.
            if !named.contains(&record.name) {
                roads.add(&rules, record, metric).ok();
            }
            Ok(())
        },
    )?;
    network::anchor(&mut roads, &edges.layout, tables, context.srid())?;
    Ok(roads)
}

fn lock(arguments: &ApplyArguments) -> Result<(Target, Tables)> {
    let vertices =
        arguments.vertices.map(|table| catalog::describe(table.0, "vertices")).transpose()?;
    let serde_json::Value::Object(keys) = json!({
        "vertices": vertices.map(|table| table.name),
        "id": arguments.id_column.as_ref().map(|name| &name.0),
        "geom": arguments.geom_column.as_ref().map(|name| &name.0),
        "shared": arguments.prorate.as_ref().map(|names| &names.0),
    }) else {
        unreachable!("an object")
    };
    let link_values = Json::text(&arguments.link_values);
    let (target, tables) = locks::open(
        arguments.edges.0.0,
        &Overrides::from_arguments(keys, KEYS),
        link_values,
        Recall::Allowed,
    )?;
    let table = &target.edges.table;
    match target.edges.id() {
        Some(id) if id.is_number() => Ok((target, tables)),
        Some(id) => Err(Error::invalid(format_args!("column \"{}\" of {}", id.name, table.name), format!("must be an integer, but is {}", id.declared))
            .with_hint(ANY_IDS)),
        None => Err(Error::invalid(&table.name, "has no primary key of one column")
            .with_hint("Name the column that holds its ids in id_column, or use feedlink_connect, which needs none.")),
    }
}

const ANY_IDS: &str = "feedlink_connect takes ids of any type.";

fn as_bigint(id: Option<String>) -> Result<Option<i64>> {
    let parse = |id: String| {
        canonical(&id).parse().map_err(|_| {
            Error::invalid(
                format_args!("the id \"{id}\""),
                "is no bigint, so it cannot be returned",
            )
            .with_hint(ANY_IDS)
        })
    };
    id.map(parse).transpose()
}

/// In order of `pid` and `seq`.
fn read_links(sql: &str, context: &mut ReadContext) -> Result<Vec<LinkRow>> {
    context.progress.begin("reading links", None);
    let mut rows = Vec::new();
    Statement::given(sql, "links_sql").seeing(Snapshot::Fresh).open(|query| {
        let (pid, seq) =
            (query.required::<WholeNumber>("pid")?, query.optional::<WholeNumber>("seq")?);
        let (edge_id, fraction) =
            (query.required::<WholeNumber>("edge_id")?, query.required::<Real>("fraction")?);
        let link = query.required::<Spatial>("link")?;
        query.each(|row| {
            let pid = row.id(pid, "pid", "links_sql", rows.len() + 1)?;
            let subject = format_args!("the link of point {pid}");
            let seq =
                seq.map(|seq| row.whole_number(seq, &subject)).transpose()?.flatten().unwrap_or(1);
            let seq = i32::try_from(seq).map_err(|_| Error::invalid(subject, "has a huge seq"))?;
            let geometry = context.geometry(row, &link, &subject)?;
            let link =
                given_link(row.whole_number(edge_id, &subject)?, row.real(fraction), geometry);
            rows.push(LinkRow {
                pid,
                seq,
                link: link.map_err(|problem| Error::invalid(subject, problem))?,
            });
            Ok(())
        })
    })?;
    interrupt::sort_by(&mut rows, |a, b| (a.pid, a.seq).cmp(&(b.pid, b.seq)));
    Ok(rows)
}

/// `None` for a point that has no link.
fn given_link(
    edge: Option<i64>,
    fraction: Option<f64>,
    link: Option<Geometry>,
) -> std::result::Result<Option<GivenLink>, String> {
    let (edge, fraction, mut link) = match (edge, fraction, link) {
        (None, _, None) => return Ok(None),
        (Some(edge), Some(fraction @ 0.0..=1.0), Some(link)) => (edge, fraction, link),
        _ => return Err("must have an edge_id, a fraction from 0 to 1, and a line".into()),
    };
    match link.line_parts.pop() {
        Some(only) if link.is_empty() && only.role == Role::Line && only.arcs.is_empty() => {
            Ok(Some(GivenLink { edge, fraction, line: only.coords }))
        }
        _ => Err(format!("must be one LINESTRING, but is a {}", link.kind)),
    }
}
