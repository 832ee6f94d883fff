//! `feedlink_network`: three queries in, one or more rows for each point out.

use std::fmt::Display;

use geo::Coord;
use pgrx::pg_sys::Datum;

use crate::geom::Side;
use crate::jobs::places::{Linker, Status};
use crate::network::{EdgeList, Graph, Network, RoadUse, RowFacts};
use crate::obstacles::ObstacleList;
use crate::pg::ffi::arguments::{Argument, LinkArguments, Required, arguments, given_radius};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::query::{Flag, Row, Spatial, WholeNumber};
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::ffi::statement::Statement;
use crate::pg::read::context::ReadContext;
use crate::pg::read::crs::Crs;
use crate::pg::warnings::Warner;
use crate::support::error::{Error, Result};
use crate::support::interrupt;

arguments! {
    NetworkArguments {
        edges_sql: Required<String>,
        points_sql: Required<String>,
        radius: Required<f64>,
        links: LinkArguments,
        crossing: Option<bool>,
        obstacles_sql: Option<String>,
    }
}

pub fn network(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (NetworkArguments::of(call)?, Columns::of(call));
    let (mut rows, writer) = (Rows::new(call, &columns)?, columns.writer(c"link"));
    let (radius, options) = (
        given_radius(arguments.radius.0)?,
        arguments.links.options(arguments.crossing.unwrap_or(false))?,
    );

    let mut reading = ReadContext::new("feedlink_network");
    let edges = read_edges(&mut reading, &arguments.edges_sql.0)?;
    let (pids, places): (Vec<i64>, Vec<Option<Coord>>) =
        read_points(&mut reading, &arguments.points_sql.0)?.into_iter().unzip();
    let read_obstacles = |sql: String| {
        reading.obstacles(
            Statement::given(&sql, "obstacles_sql"),
            "obstacles_sql",
            ObstacleList::default(),
        )
    };
    let obstacles = arguments.obstacles_sql.map(read_obstacles).transpose()?;
    let (srid, progress) = (reading.srid(), &reading.progress);

    progress.begin("finding the faces", None);
    let network =
        Network::by_component(Graph::of_table(edges, reading.metric(), 0.0), "edges_sql")?;
    let warner = Warner {
        network: &network,
        edge_name: &|id| id.to_string(),
        vertex_name: &|id| id.to_string(),
    };
    warner.of_flaws(srid, Crs::units(reading.system.as_ref())?);
    progress.begin("linking points", Some(places.len()));
    let linker = Linker { obstacles: obstacles.as_ref(), ..Linker::new(&network, radius, options) };
    let outcomes = linker.link_all(&places, || progress.advance(1))?;
    warner.of_roads_passed_over(
        "place",
        pids.iter().zip(outcomes.iter().map(|outcome| outcome.passed_over)),
    );

    progress.begin("returning rows", None);
    for (pid, outcome) in pids.into_iter().zip(&outcomes) {
        let status = if outcome.status == Status::Island { Status::Linked } else { outcome.status };
        for (seq, at) in outcome.rows() {
            rows.push(|| {
                [
                    pid.to_datum(),
                    seq.to_datum(),
                    at.map(|at| at.edge_id).to_datum(),
                    at.map(|at| at.fraction).to_datum(),
                    at.map(|at| side_letter(at.side)).to_datum(),
                    at.map(|at| writer.line(&at.link.line, srid)),
                    at.map(|at| at.link.length).to_datum(),
                    outcome.dilations.map(|dilations| dilations.own).to_datum(),
                    outcome.dilations.map(|dilations| dilations.nearest).to_datum(),
                    status.name().to_datum(),
                ]
            });
        }
    }
    Ok(None)
}

/// As `pgr_withPoints` spells it.
fn side_letter(side: Side) -> &'static str {
    match side {
        Side::Left => "l",
        Side::On => "b",
        Side::Right => "r",
    }
}

fn read_edges(reading: &mut ReadContext, sql: &str) -> Result<EdgeList> {
    reading.progress.begin("reading edges", None);
    Statement::given(sql, "edges_sql").open(|query| {
        let (id, geom) = (query.required::<WholeNumber>("id")?, query.required::<Spatial>("geom")?);
        let ends = match query.optional::<WholeNumber>("source")?.or(query.optional("target")?) {
            Some(_) => Some([query.required("source")?, query.required("target")?]),
            None => None,
        };
        let linkable = query.optional::<Flag>("linkable")?;
        let (mut edges, mut ids) = (EdgeList::default(), Vec::new());
        query.each(|row| {
            let id = row.id(id, "id", "edges_sql", ids.len() + 1)?;
            let subject = format_args!("edge {id}");
            ids.push(id);
            let Some(geometry) = reading.geometry(row, &geom, &subject)? else { return Ok(()) };
            let ends = ends.map(|columns| ends_of(row, columns, &subject)).transpose()?;
            let is_linkable = linkable.and_then(|column| row.flag(column)).unwrap_or(true);
            let road_use = if is_linkable { RoadUse::Linkable } else { RoadUse::RoutesOnly };
            reading.add_edge(
                &mut edges,
                RowFacts { road_use, ..RowFacts::plain(id, ends) },
                geometry,
                &subject,
            )
        })?;
        interrupt::sort_by(&mut ids, i64::cmp);
        expect_distinct(ids.into_iter(), "edges_sql", "id").map(|()| edges)
    })
}

/// In order of id.
fn read_points(reading: &mut ReadContext, sql: &str) -> Result<Vec<(i64, Option<Coord>)>> {
    reading.progress.begin("reading points", None);
    Statement::given(sql, "points_sql").open(|query| {
        let name = if query.optional::<WholeNumber>("pid")?.is_none()
            && query.optional::<WholeNumber>("id")?.is_some()
        {
            "id"
        } else {
            "pid"
        };
        let (id, geom) = (query.required::<WholeNumber>(name)?, query.required::<Spatial>("geom")?);
        let mut points = Vec::new();
        query.each(|row| {
            let id = row.id(id, name, "points_sql", points.len() + 1)?;
            let subject = format_args!("point {id}");
            let place = reading
                .geometry(row, &geom, &subject)?
                .map(|geometry| geometry.as_point(&subject))
                .transpose()?;
            points.push((id, place.flatten()));
            Ok(())
        })?;
        interrupt::sort_by(&mut points, |a, b| a.0.cmp(&b.0));
        expect_distinct(points.iter().map(|point| point.0), "points_sql", name).map(|()| points)
    })
}

fn ends_of(
    row: &Row,
    [source, target]: [WholeNumber; 2],
    subject: &dyn Display,
) -> Result<[i64; 2]> {
    let hint = "Fill in source and target, or leave both out to join edges at shared vertices.";
    let end = |column, name| {
        let is_null = || Error::invalid(subject, format!("has a NULL {name}")).with_hint(hint);
        row.whole_number(column, subject)?.ok_or_else(is_null)
    };
    Ok([end(source, "source")?, end(target, "target")?])
}

fn expect_distinct(mut sorted: impl Iterator<Item = i64>, query: &str, column: &str) -> Result<()> {
    let mut last = None;
    match sorted.find(|&id| last.replace(id) == Some(id)) {
        Some(id) => Err(Error::invalid(query, format!("has a duplicate {column}: {id}"))),
        None => Ok(()),
    }
}
