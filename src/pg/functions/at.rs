//! `feedlink_at`: the links of one place, found through the spatial index of a table of edges.

use pgrx::pg_sys::Datum;

use super::graph::link_options;
use crate::crs::Metric;
use crate::io::Geometry;
use crate::jobs::one_place::PlaceSearch;
use crate::jobs::places::{Outcome, Place, Status, warnings};
use crate::layout::RowRules;
use crate::network::pricing::Pricing;
use crate::network::{Roads, TableNetwork};
use crate::pg::ffi::arguments::{Argument, Json, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::{Parameter, ToDatum};
use crate::pg::ffi::errors::{self, warn_once};
use crate::pg::ffi::geometry::SpatialValue;
use crate::pg::ffi::guard;
use crate::pg::ffi::query::Spatial;
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::ffi::statement::Statement;
use crate::pg::read::context::ReadContext;
use crate::pg::read::crs::Crs;
use crate::pg::read::surroundings::{KnownTables, TableSurroundings};
use crate::support::error::{Error, Result};

arguments! {
    AtArguments<'a> {
        edges: Required<Relation>,
        p: Option<SpatialValue<'a>>,
        mode: Option<String>,
        k: Option<i32>,
        max_length: Option<f64>,
        slack: Option<f64>,
        link_speed: Option<f64>,
        directed: Option<bool>,
        linkable: Option<String>,
        obstacles: Option<Relation>,
        layout: Option<Json>,
    }
}

pub fn at(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (AtArguments::of(call)?, Columns::of(call));
    let (mut rows, lines) = (Rows::new(call, &columns)?, columns.writer(c"link"));
    let AtArguments { k, max_length, slack, link_speed, obstacles, .. } = arguments;
    let (options, is_directed) =
        (link_options(k, max_length, slack)?, arguments.directed != Some(false));
    let (mode, layout) = (arguments.mode.as_deref(), Json::text(&arguments.layout));
    let mut context = ReadContext::new("feedlink_at");
    let known = KnownTables::of(arguments.edges.0.0, obstacles, mode, layout, &mut context)?;
    let (edges, units) = (&known.edges, known.units);
    context.system.clone_from(&known.system);
    let (srid, metric) = (context.srid(), context.metric());

    let geometry = arguments.p.map(|p| read_place(p, known.system.as_ref())).transpose()?.flatten();
    let status = if geometry.is_some() { Status::OutOfReach } else { Status::NoGeometry };
    let (roads, outcome) = match geometry.zip(known.system.as_ref()) {
        Some((geometry, system)) => {
            let (rules, linkable) =
                (RowRules::new(&edges.layout, &edges.table)?, arguments.linkable.as_deref());
            PlaceSearch { metric, units, known_point: system.first_coord, options }.link(
                &Place::of(geometry, &metric)?,
                &mut TableSurroundings { known: &known, rules, linkable, is_directed, context },
            )?
        }
        None => (
            TableNetwork::new(Roads::default(), (metric, units), None, "edges")?,
            Outcome::unlinked(status),
        ),
    };
    warn_once(outcome.crosses_barrier.then(warnings::of_a_crossed_barrier));

    let graph = &roads.network.graph;
    let pricing = Pricing::new(graph, &roads.table, &edges.layout, units, is_directed, link_speed)?;
    for (seq, at) in outcome.rows() {
        let (row, price) = (
            at.map(|at| &roads.table.rows[at.edge_id as usize]),
            at.map(|at| at.length_and_cost(&pricing)),
        );
        rows.push(|| {
            [
                seq.to_datum(),
                outcome.status.name().to_datum(),
                row.map(|row| &row.name).to_datum(),
                at.zip(row).map(|(at, row)| row.fraction_of_edge(at.fraction)).to_datum(),
                at.map(|at| at.side.letter()).to_datum(),
                at.map(|at| lines.line(&at.link.line, srid)),
                price.map(|(length, _)| length).to_datum(),
                price.map(|(_, cost)| cost).to_datum(),
                outcome.dilations.map(|dilations| dilations.own).to_datum(),
            ]
        });
    }
    Ok(None)
}

/// In the system of the edges, if there are any. `None` if it is empty.
fn read_place(p: SpatialValue, edges: Option<&Crs>) -> Result<Option<Geometry>> {
    let mut geometry = p.decode(&"p")?;
    let Some(edges) = edges.filter(|_| !geometry.is_empty()) else {
        return Ok(Some(geometry).filter(|geometry| !geometry.is_empty()));
    };
    let (own, warning) = edges.srid_of(&geometry, "p");
    warn_once(warning);
    if let Some(target) = edges.true_srid().filter(|&target| target != own) {
        geometry.validate(&Metric::Plane, &"p")?;
        let postgis = edges.postgis();
        let sql =
            format!("SELECT {postgis}.ST_Transform({postgis}.ST_SetSRID($1, $2), $3) AS geom");
        let parameters = [p.parameter(), Parameter::new(own), Parameter::new(target)];
        let transform = || {
            Statement::new(&sql, "p").with(&parameters).planned_once().open(|query| {
                let geom = query.required::<Spatial>("geom")?;
                query.each(|row| {
                    row.geometry(&geom)
                        .into_iter()
                        .try_for_each(|moved| moved.decode(&"p").map(|moved| geometry = moved))
                })
            })
        };
        guard::rewording_refusal(transform, || {
            let hint = "If the axes are swapped, use ST_FlipCoordinates. If the SRID is wrong, name the right one with ST_SetSRID.";
            errors::raise(
                Error::invalid(
                    "p",
                    format!("cannot be brought from SRID {own} into the edges' system"),
                )
                .with_hint(hint),
            )
        })?;
    }
    edges.adopt(&mut geometry, "p")?;
    Ok(Some(geometry))
}
