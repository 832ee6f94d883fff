//! Which system a table's plain coordinates and untyped geometries are in. They are often left as they
//! were when the lines are transformed, and new rows must agree with the old.

use super::target::{Target, VertexTable};
use crate::layout::schema::{Column, Table};
use crate::layout::{SAMPLE, tools};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::read::edge_table::EdgeTable;
use crate::pg::read::evidence::share;
use crate::pg::sql::{self, FLOAT, same_id};
use crate::pg::warnings;
use crate::support::error::Result;

/// Each is `None` where it is the edges' own.
#[derive(Default, Clone, Copy)]
pub struct HabitualSystems {
    /// Of the edges' `x1` to `y2`.
    pub ends: Option<i32>,
    /// Of the vertices' `x` and `y`, and of their geometry if its column declares none.
    pub vertex_coordinates: Option<i32>,
    pub vertex_geometry: Option<i32>,
}

impl HabitualSystems {
    /// `srid` is the edges'.
    pub fn of(Target { edges, vertices, .. }: &Target, srid: i32) -> Result<Self> {
        if srid == 0 {
            return Ok(Self::default());
        }
        let geometry =
            vertices.as_ref().map(|vertices| geometry_srid(&vertices.table)).transpose()?.flatten();
        let (own, from) = (&edges.table, format!("{} AS e", edges.table.name));
        let others: Vec<i32> =
            geometry.into_iter().chain([4326]).filter(|&other| other != srid).collect();
        let [x1, y1, ..] = tools::END_COORDINATES;
        let mut systems =
            Self { vertex_geometry: geometry.filter(|&other| other != srid), ..Self::default() };
        if let Some(pair) = numbers(own, [x1, y1]) {
            systems.ends = system_of(edges, ("e", pair), &from, &others)?;
        }
        if let Some((VertexTable { table, id }, [source, _])) = vertices.as_ref().zip(edges.ends())
            && let Some(pair) =
                tools::VERTEX_COORDINATES.iter().find_map(|&pair| numbers(table, pair))
        {
            let from =
                format!("{from} JOIN {} AS v ON {}", table.name, same_id(("v", id), ("e", source)));
            systems.vertex_coordinates = system_of(edges, ("v", pair), &from, &others)?;
        }
        Ok(systems)
    }
}

fn numbers<'a>(table: &'a Table, names: [&str; 2]) -> Option<[&'a Column; 2]> {
    let [x, y] = names.map(|name| table.find(name).filter(|column| column.is_number()));
    Some([x?, y?])
}

/// That of the first geometry in a table, if it has one.
fn geometry_srid(table: &Table) -> Result<Option<i32>> {
    let Some(column) = table.columns.iter().find(|column| column.is_spatial()) else {
        return Ok(None);
    };
    let sql = format!(
        "SELECT {}.ST_SRID(v.{name}) FROM {} AS v WHERE v.{name} IS NOT NULL LIMIT 1",
        column.base_schema,
        table.name,
        name = column.quoted
    );
    let srid = Statement::new(&sql, "vertices").seeing(Snapshot::Fresh).text()?;
    Ok(srid.and_then(|srid| srid.parse().ok()).filter(|&srid| srid != 0))
}

/// The first system in which the point `x`, `y` of the row `alias` is mostly by the line of the row `e`:
/// the edges' own, or else one of the `others`.
fn system_of(
    edges: &EdgeTable,
    (alias, [x, y]): (&str, [&Column; 2]),
    from: &str,
    others: &[i32],
) -> Result<Option<i32>> {
    let postgis = edges.postgis();
    for srid in [None].into_iter().chain(others.iter().copied().map(Some)) {
        let sql = format!(
            "SELECT pg_catalog.avg({postgis}.ST_DWithin({postgis}.ST_MakePoint(x, y), line, {postgis}.ST_Length(line))::pg_catalog.int4)
             FROM (SELECT {alias}.{}::{FLOAT} AS x, {alias}.{}::{FLOAT} AS y, {postgis}.ST_SetSRID({}, 0) AS line FROM {from} LIMIT {SAMPLE}) AS sample",
            x.quoted, y.quoted, sql::transformed(&sql::geometry("e", edges.geom()), srid, postgis),
        );
        if share(&sql, Snapshot::Fresh)?.is_none_or(|share| share > 0.5) {
            return Ok(srid);
        }
    }
    warnings::warn(
        &format!(
            "the columns {} and {} do not say where the edges are, in any system that is known; new rows have them in that of the edges",
            x.quoted, y.quoted
        ),
        "Set them again from the geometry, in all rows.",
    );
    Ok(None)
}
