//! Columns that repeat where an edge ends or a vertex is, and the system that they do it in. They are
//! often left as they were when the lines are transformed, and new rows must agree with the old.

use geo::Coord;

use super::description::{Coordinates, Layout};
use super::overrides::Overrides;
use super::profile::{Database, Rows, TableProfile};
use super::schema::Table;
use super::tools;
use super::value::{Shape, Value};
use crate::geom::norm;
use crate::support::error::Result;

const LON_LAT: i32 = 4326;

/// Sets the coordinates of the source and the target. `vertex_srid` is that of the vertices' geometry.
pub fn of_ends(
    layout: &mut Layout,
    profile: &TableProfile,
    vertex_srid: Option<i32>,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<()> {
    let lines: Vec<_> = profile.values(&layout.geom).iter().map(Value::shape).collect();
    let of_end = |key, names| {
        overrides.or(key, || {
            let table = &profile.table;
            located(table, &[names], &profile.rows, &lines, vertex_srid, database)
        })
    };
    let [source, target] = tools::END_COORDINATES;
    layout.source_coordinates = of_end("source_coordinates", source)?;
    layout.target_coordinates = of_end("target_coordinates", target)?;
    Ok(())
}

/// Those of the `pairs` that a table has, each in the first system in which its `rows` are mostly
/// beside their `lines`: that of the lines, the `other`, or lon/lat. A pair that fits none is left out.
pub fn located(
    table: &Table,
    pairs: &[[&str; 2]],
    rows: &Rows,
    lines: &[Option<&Shape>],
    other: Option<i32>,
    database: &dyn Database,
) -> Result<Vec<Coordinates>> {
    let mut found = Vec::new();
    for [x, y] in pairs.iter().filter_map(|&pair| number_pair(table, pair)) {
        let point = |(x, y): (&Value, &Value)| Some(Coord { x: x.number()?, y: y.number()? });
        let points = rows.values(&x).iter().zip(rows.values(&y)).map(point);
        let (points, lines): (Vec<Coord>, Vec<&Shape>) =
            points.zip(lines).filter_map(|(point, &line)| point.zip(line)).unzip();
        found.extend(system_of(&points, &lines, other, database)?.map(|srid| Coordinates {
            x,
            y,
            srid,
        }));
    }
    Ok(found)
}

pub fn number_pair(table: &Table, pair: [&str; 2]) -> Option<[String; 2]> {
    let [x, y] = pair.map(|name| table.find(name).filter(|column| column.is_number()));
    Some([x?.name.clone(), y?.name.clone()])
}

/// `None` if no system fits, and an SRID of `None` for that of the lines.
fn system_of(
    points: &[Coord],
    lines: &[&Shape],
    other: Option<i32>,
    database: &dyn Database,
) -> Result<Option<Option<i32>>> {
    let own = lines.first().map_or(0, |line| line.srid);
    let marks: Vec<Coord> =
        lines.iter().flat_map(|line| [line.tips[0], line.centroid, line.tips[1]]).collect();
    if points.is_empty() || are_beside(points, &marks) {
        return Ok(Some(None));
    }
    for srid in
        other.into_iter().chain([LON_LAT]).filter(|&srid| own != 0 && srid != own && srid != 0)
    {
        if are_beside(points, &database.transform(&marks, own, srid)?) {
            return Ok(Some(Some(srid)));
        }
    }
    Ok(None)
}

/// Whether most points are about as near to their lines as those are long. Each line has three `marks`.
fn are_beside(points: &[Coord], marks: &[Coord]) -> bool {
    let is_beside = |&(&point, &[start, middle, end]): &(&Coord, &[Coord; 3])| {
        norm(point - middle) <= 2.0 * (norm(middle - start) + norm(end - middle))
    };
    2 * points.iter().zip(marks.as_chunks().0).filter(is_beside).count() > points.len()
}
