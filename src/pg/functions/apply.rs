//! `feedlink_apply`: reads links from a query, and hands them to the writer.

use geo::Coord;
use pgrx::pg_sys::Datum;
use serde_json::json;

use crate::edit::StaleLink;
use crate::io::{Geometry, Role};
use crate::layout::{Overrides, Purpose, canonical};
use crate::pg::ffi::arguments::{Argument, Json, Name, Names, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::progress::Progress;
use crate::pg::ffi::query::{Real, Spatial, WholeNumber};
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::read::catalog;
use crate::pg::read::crs::Crs;
use crate::pg::read::edge_table::RowKey;
use crate::pg::write::{Target, WantedLink, Writer};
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
    let (mut rows, progress) = (Rows::new(call, &columns)?, Progress::new("feedlink_apply"));
    let target = lock(&arguments)?;
    let id = target.edges.id().expect("checked with the lock");

    let mut system = None;
    let mut given = read_links(&arguments.links_sql.0, &mut system, &progress)?;
    let wanted = |link: &mut GivenLink| WantedLink {
        edge: RowKey { row: link.edge.to_string(), table: 0 },
        fraction: link.fraction,
        line: std::mem::take(&mut link.line),
    };
    let links = given.iter_mut().filter_map(|row| row.link.as_mut()).map(wanted).collect();
    let stale = |StaleLink { request, problem }| {
        let mut linked = given.iter().filter_map(|row| Some((row.pid, row.link.as_ref()?.edge)));
        let (pid, edge) = linked.nth(request).expect("one of the requests");
        let missing =
            || format!("no row has that {}, and id_column names no other column", id.quoted);
        Error::StaleLink { pid, edge, problem: problem.unwrap_or_else(missing) }
    };
    let (srid, metric) = Crs::parts(system.as_ref());
    let writer = Writer {
        target: &target,
        srid,
        metric,
        snaps_points: true,
        tolerance: 0.0,
        progress: &progress,
    };
    let mut written = writer.write(links, stale)?.into_iter();

    for LinkRow { pid, seq, link } in &given {
        let written = link.as_ref().and_then(|_| written.next());
        let (vertex, link) = written.map_or((None, None), |written| (written.vertex, written.link));
        let (vertex, link) = (as_bigint(vertex)?, as_bigint(link)?);
        rows.push(|| [pid.to_datum(), seq.to_datum(), vertex.to_datum(), link.to_datum()]);
    }
    Ok(None)
}

fn lock(arguments: &ApplyArguments) -> Result<Target> {
    let vertices =
        arguments.vertices.map(|table| catalog::describe(table.0, "vertices")).transpose()?;
    if vertices.as_ref().is_some_and(|table| !table.is_table) {
        return Err(Error::invalid("vertices", "must be a table, to be written"));
    }
    let serde_json::Value::Object(keys) = json!({
        "vertices": vertices.map(|table| table.name),
        "id": arguments.id_column.as_ref().map(|name| &name.0),
        "geom": arguments.geom_column.as_ref().map(|name| &name.0),
        "shared": arguments.prorate.as_ref().map(|names| &names.0),
    }) else {
        unreachable!("an object")
    };
    let link_values = Json::text(&arguments.link_values);
    let target = Target::lock(
        arguments.edges.0.0,
        &Overrides::from_arguments(keys, KEYS),
        Purpose::Apply,
        link_values,
    )?;
    let table = &target.edges.table;
    match target.edges.id() {
        Some(id) if id.is_number() => Ok(target),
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
fn read_links(sql: &str, system: &mut Option<Crs>, progress: &Progress) -> Result<Vec<LinkRow>> {
    progress.begin("reading links", None);
    let mut rows = Vec::new();
    Statement::given(sql, "links_sql").seeing(Snapshot::Fresh).open(|query| {
        let (pid, seq) =
            (query.required::<WholeNumber>("pid")?, query.optional::<WholeNumber>("seq")?);
        let (edge_id, fraction) =
            (query.required::<WholeNumber>("edge_id")?, query.required::<Real>("fraction")?);
        let link = query.required::<Spatial>("link")?;
        query.each(|row| {
            progress.advance(1);
            let pid = row.id(pid, "pid", "links_sql", rows.len() + 1)?;
            let subject = format_args!("the link of point {pid}");
            let seq =
                seq.map(|seq| row.whole_number(seq, &subject)).transpose()?.flatten().unwrap_or(1);
            let seq = i32::try_from(seq).map_err(|_| Error::invalid(subject, "has a huge seq"))?;
            let geometry = Crs::read(system, row, &link, &subject)?;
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
