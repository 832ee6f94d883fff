//! `feedlink_network`: three queries in, one or more rows for each point out.

use super::call::Call;
use super::progress::Progress;
use super::query::{Flag, Integer, Query, Row, Snapshot, Spatial};
use super::results::{Columns, Rows};
use super::systems::Systems;
use crate::error::{Error, Result};
use crate::input::{Chords, Geometry, Role, Surface};
use crate::network::{Attachment, EdgeList, Graph, Linker, Network, Outcome};
use crate::obstacles::{ObstacleList, Obstacles};
use crate::{interrupt, limits};
use geo::Coord;
use pgrx::IntoDatum;
use pgrx::pg_sys::Datum;
use smallvec::SmallVec;
use std::ffi::CStr;
use std::fmt::Display;

pub fn network(call: &mut Call) -> Result<Option<Datum>> {
    let columns = Columns::of(call);
    let (mut rows, writer) = (Rows::new(call, &columns)?, columns.writer(6));
    let (edges_sql, points_sql) =
        (Call::required(call.sql(0), "edges_sql")?, Call::required(call.sql(1), "points_sql")?);
    let (radius, options) =
        (Call::required(call.argument::<f64>(2), "radius")?, call.options(3, false)?);
    if radius.is_nan() || radius <= 0.0 {
        return Err(Error::invalid("radius", format!("must be above 0, but is {radius}")));
    }
    let mut job = Job { system: None, progress: Progress::new("feedlink_network") };
    let (edges, points) = (job.edges(&edges_sql)?, job.points(&points_sql)?);
    let obstacles = call.sql(8).map(|sql| job.obstacles(&sql)).transpose()?;
    let (srid, surface) =
        job.system.as_ref().map_or((0, Surface::Plane), |system| (system.srid, system.surface));

    job.progress.begin("finding the faces", None);
    let network = Network::new(Graph::new(edges, surface), "edges_sql")?;
    let obstacles =
        obstacles.map(|list| Obstacles::new(list, &surface, "obstacles_sql")).transpose()?;
    let places: Vec<Coord> = points.iter().filter_map(|point| point.1).collect();
    let mut outcomes = vec![Outcome::OutOfReach; places.len()];
    job.progress.begin("linking points", Some(places.len()));
    Linker { network: &network, radius, options, obstacles: obstacles.as_ref() }.link_all(
        &places,
        |index, outcome| {
            outcomes[index] = outcome;
            job.progress.advance(1);
        },
    )?;

    job.progress.begin("returning rows", None);
    let mut outcomes = outcomes.into_iter();
    for (pid, place) in points {
        let mut push =
            |seq: i32, at: Option<&Attachment>, dilations: Option<[f64; 2]>, status: &str| {
                rows.push(|| {
                    [
                        pid.into_datum(),
                        seq.into_datum(),
                        at.map(|at| at.edge_id).into_datum(),
                        at.map(|at| at.fraction).into_datum(),
                        at.map(|at| at.side).into_datum(),
                        at.map(|at| writer.line(&at.link.line, srid)),
                        at.map(|at| at.link.length).into_datum(),
                        dilations.map(|both| both[0]).into_datum(),
                        dilations.map(|both| both[1]).into_datum(),
                        status.into_datum(),
                    ]
                });
            };
        match place.and_then(|_| outcomes.next()) {
            None => push(1, None, None, "no_geometry"),
            Some(Outcome::OutOfReach) => push(1, None, None, "out_of_reach"),
            Some(Outcome::OnNetwork(at)) => push(1, Some(&at), None, "on_network"),
            Some(Outcome::Linked { links, dilation, nearest_dilation }) => {
                (1..).zip(&links).for_each(|(seq, at)| {
                    push(seq, Some(at), Some([dilation, nearest_dilation]), "linked")
                });
            }
        }
    }
    Ok(None)
}

/// The system of the first geometry, which all the others must share.
struct System {
    srid: i32,
    surface: Surface,
    first_row: String,
}

struct Job {
    system: Option<System>,
    progress: Progress,
}

impl Job {
    fn edges(&mut self, sql: &CStr) -> Result<EdgeList> {
        self.progress.begin("reading edges", None);
        Query::open(sql, "edges_sql", Snapshot::Callers, |query| {
            let (id, geom) = (query.required::<Integer>("id")?, query.required::<Spatial>("geom")?);
            let has_ends =
                query.optional::<Integer>("source")?.or(query.optional("target")?).is_some();
            let ends = has_ends
                .then(|| Ok([query.required::<Integer>("source")?, query.required("target")?]))
                .transpose()?;
            let linkable = query.optional::<Flag>("linkable")?;
            let (mut edges, mut ids) = (EdgeList::default(), Vec::new());
            query.each(|row| {
                let id = row.integer(id).ok_or_else(|| null_id("edges_sql", "id", ids.len()))?;
                let subject = format_args!("edge {id}");
                limits::reserve(&mut ids, 1, 256)?;
                ids.push(id);
                let Some((geometry, _)) = self.geometry(row, &geom, &subject)? else { return Ok(()) };
                if !geometry.points.is_empty() || geometry.strands.iter().any(|strand| strand.role != Role::Line) {
                    return Err(Error::invalid(subject, format!("must be a line, but is a {}", geometry.kind))
                        .with_hint("Take its lines with ST_Boundary or ST_CollectionExtract(geom, 2)."));
                }
                let end = |column, name| {
                    row.integer(column).ok_or_else(|| {
                        Error::invalid(subject, format!("has a NULL {name}"))
                            .with_hint("Fill in source and target, or leave both out to join edges at shared vertices.")
                    })
                };
                let ends = ends.map(|[source, target]| Ok([end(source, "source")?, end(target, "target")?])).transpose()?;
                let lines = geometry.strands.into_iter().map(Chords::coarse).collect::<Result<SmallVec<[_; 1]>>>()?;
                edges.add(id, ends, linkable.and_then(|column| row.flag(column)).unwrap_or(true), &lines, "edges_sql")
            })?;
            interrupt::sort_by(&mut ids, i64::cmp);
            expect_distinct(ids.into_iter(), "edges_sql", "id").map(|()| edges)
        })
    }

    /// In order of id.
    fn points(&mut self, sql: &CStr) -> Result<Vec<(i64, Option<Coord>)>> {
        self.progress.begin("reading points", None);
        Query::open(sql, "points_sql", Snapshot::Callers, |query| {
            let name = if query.optional::<Integer>("pid")?.is_none()
                && query.optional::<Integer>("id")?.is_some()
            {
                "id"
            } else {
                "pid"
            };
            let (id, geom) = (query.required::<Integer>(name)?, query.required::<Spatial>("geom")?);
            let mut points = Vec::new();
            query.each(|row| {
                let id =
                    row.integer(id).ok_or_else(|| null_id("points_sql", name, points.len()))?;
                let subject = format_args!("point {id}");
                let place = self
                    .geometry(row, &geom, &subject)?
                    .map(|(geometry, _)| geometry.as_point(&subject))
                    .transpose()?;
                limits::reserve(&mut points, 1, 256)?;
                points.push((id, place.flatten()));
                Ok(())
            })?;
            interrupt::sort_by(&mut points, |a, b| a.0.cmp(&b.0));
            expect_distinct(points.iter().map(|point| point.0), "points_sql", name).map(|()| points)
        })
    }

    fn obstacles(&mut self, sql: &CStr) -> Result<ObstacleList> {
        self.progress.begin("reading obstacles", None);
        Query::open(sql, "obstacles_sql", Snapshot::Callers, |query| {
            let (geom, mut list, mut number) =
                (query.required::<Spatial>("geom")?, ObstacleList::default(), 0);
            query.each(|row| {
                number += 1;
                let read =
                    self.geometry(row, &geom, &format_args!("row {number} of obstacles_sql"))?;
                read.map_or(Ok(()), |(geometry, surface)| {
                    list.add(geometry, &surface, "obstacles_sql")
                })
            })?;
            Ok(list)
        })
    }

    /// A row's geometry, checked; `None` if it is NULL or empty.
    fn geometry(
        &mut self,
        row: &Row,
        column: &Spatial,
        subject: &dyn Display,
    ) -> Result<Option<(Geometry, Surface)>> {
        self.progress.advance(1);
        let geometry = row.geometry(column).map(|value| value.decode(subject)).transpose()?;
        let Some(geometry) = geometry.filter(|geometry| !geometry.is_empty()) else {
            return Ok(None);
        };
        let system = self.system.get_or_insert_with(|| System {
            srid: geometry.srid,
            surface: Systems::default().surface(geometry.srid, &column.1),
            first_row: subject.to_string(),
        });
        geometry.expect_srid(subject, system.srid, &system.first_row)?;
        geometry.validate(&system.surface, subject)?;
        geometry.validate_scale(subject)?;
        Ok(Some((geometry, system.surface)))
    }
}

fn null_id(query: &str, column: &str, rows_before: usize) -> Error {
    Error::invalid(
        format_args!("row {} of {query}", rows_before + 1),
        format!("has a NULL {column}"),
    )
}

fn expect_distinct(mut sorted: impl Iterator<Item = i64>, query: &str, column: &str) -> Result<()> {
    let mut last = None;
    match sorted.find(|&id| last.replace(id) == Some(id)) {
        Some(id) => Err(Error::invalid(query, format!("has a duplicate {column}: {id}"))),
        None => Ok(()),
    }
}
