//! `feedlink_network`: three queries in, one or more rows for each point out.

use geo::Coord;
use pgrx::pg_sys::Datum;

use crate::jobs::places::{Attachment, Linker, Status};
use crate::network::warnings;
use crate::obstacles::ObstacleList;
use crate::pg::ffi::arguments::{Argument, LinkArguments, Required, arguments, given_radius};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::errors::warn_of;
use crate::pg::ffi::query::{Spatial, WholeNumber};
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::ffi::statement::Statement;
use crate::pg::read::context::ReadContext;
use crate::pg::read::network::{join, roads_of_query};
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

    let mut context = ReadContext::new("feedlink_network");
    let roads = roads_of_query(&arguments.edges_sql.0, &mut context)?;
    let (pids, places): (Vec<i64>, Vec<Option<Coord>>) =
        read_points(&mut context, &arguments.points_sql.0)?.into_iter().unzip();
    let read_obstacles = |sql: String| {
        context.obstacles(
            Statement::given(&sql, "obstacles_sql"),
            "obstacles_sql",
            ObstacleList::default(),
        )
    };
    let obstacles = arguments.obstacles_sql.map(read_obstacles).transpose()?;
    let (srid, progress) = (context.srid(), &context.progress);

    let roads = join(roads, Some(0.0), "edges_sql", &context)?;
    if let Some(id) = roads.table.duplicate_name() {
        return Err(Error::invalid("edges_sql", format!("has a duplicate id: {id}")));
    }
    warn_of(roads.flaws());
    warn_of((srid == 0).then(|| warnings::like_degrees(&roads.network)).flatten());
    progress.begin("linking points", Some(places.len()));
    let linker =
        Linker { obstacles: obstacles.as_ref(), ..Linker::new(&roads.network, radius, options) };
    let outcomes = linker.link_all(&places, || progress.advance(1))?;
    let passed_over = pids.iter().zip(outcomes.iter().map(|outcome| outcome.passed_over));
    warn_of(warnings::of_roads_passed_over(&roads.network, &roads.table, "place", passed_over));

    let edge_id = |at: &Attachment| roads.table.rows[at.edge_id as usize].name.whole();
    progress.begin("returning rows", None);
    for (pid, outcome) in pids.into_iter().zip(&outcomes) {
        let status = if outcome.status == Status::Island { Status::Linked } else { outcome.status };
        for (seq, at) in outcome.rows() {
            rows.push(|| {
                [
                    pid.to_datum(),
                    seq.to_datum(),
                    at.and_then(edge_id).to_datum(),
                    at.map(|at| at.fraction).to_datum(),
                    at.map(|at| at.side.letter()).to_datum(),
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

/// In order of id.
fn read_points(context: &mut ReadContext, sql: &str) -> Result<Vec<(i64, Option<Coord>)>> {
    context.progress.begin("reading points", None);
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
            let place = context
                .geometry(row, &geom, &subject)?
                .map(|geometry| geometry.as_point(&subject))
                .transpose()?;
            points.push((id, place.flatten()));
            Ok(())
        })?;
        interrupt::sort_by(&mut points, |a, b| a.0.cmp(&b.0));
        match points.array_windows().find(|[a, b]| a.0 == b.0) {
            Some([(id, _), _]) => {
                Err(Error::invalid("points_sql", format!("has a duplicate {name}: {id}")))
            }
            None => Ok(points),
        }
    })
}
