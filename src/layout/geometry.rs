//! Which column holds the lines, what system they are in, and which other columns repeat them.

use geo::Coord;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde_json::json;

use super::coordinates;
use super::description::{Layout, ShapeTable, TextFormat, TextGeometry};
use super::evidence::{Evidence, Tested};
use super::names;
use super::schema::Column;
use super::tools::SHAPE_KEY;
use super::value::{Id, Shape, Value};
use crate::crs::Metric;
use crate::geom::norm;
use crate::support::error::{Error, Result};
use crate::support::warning::Warning;

/// Sets the layout's `geom`, and the evidence's `lines`.
pub fn recognise(layout: &mut Layout, known: &mut Evidence) -> Result<()> {
    let name = known.column_or("geom", || main_column(known).map(Some))?.unwrap_or_default();
    let is_stored = |column: &Column| column.is_spatial() && !column.is_generated;
    let geom = known.table.column_that(&name, is_stored, "a stored geometry")?;
    layout.geom = geom.name.clone();
    layout.note("geom", "it is the first geometry that holds lines");
    known.lines = known.values(geom).iter().map(|value| value.shape().cloned()).collect();
    add_shapes(layout, known)?;

    let like_degrees = Tested::of(known.lines.iter().flatten().map(|line| line.is_like_degrees));
    let srid = known.lines.iter().flatten().next().map_or(0, |line| line.srid);
    if like_degrees.share() > 0.9 && srid != 0 && !known.overrides.has("lon_lat") {
        let problem =
            format!("has SRID {srid}, which is a projection, but its coordinates are degrees");
        return Err(Error::invalid(&known.table.name, problem).with_hint(format!(
            "Name the true system with UpdateGeometrySRID; longitude and latitude is usually 4326. If the lines really are so small: {}",
            known.overrides.ask_for(json!({"lon_lat": false}))
        )));
    }
    layout.lon_lat = known.overrides.or("lon_lat", || Ok(like_degrees.share() > 0.9))? && srid == 0;
    if layout.lon_lat && !known.overrides.has("lon_lat") {
        layout.note(
            "lon_lat",
            format!("{like_degrees} lines have no SRID, and steps that only degrees make so short"),
        );
        layout.assumptions.push(Warning::new(
            format!(
                "{} has no SRID, and was taken to be in longitude and latitude",
                known.table.name
            ),
            format!(
                "Name the system with UpdateGeometrySRID. If it is a plane: {}",
                known.overrides.ask_for(json!({"lon_lat": false}))
            ),
        ));
    }
    for line in
        known.lines.iter_mut().flatten().filter(|line| line.is_like_degrees && !layout.lon_lat)
    {
        line.metres = line.drawn_length;
    }
    Ok(())
}

/// Of several that hold the same lines, the first; a geography only if there is no geometry.
fn main_column<'a>(known: &Evidence<'a>) -> Result<&'a Column> {
    let may_be_line = |column: &&Column| {
        column.is_spatial()
            && !column.is_generated
            && !["Point", "Polygon"].iter().any(|shape| column.shape().contains(shape))
    };
    let mut lines: Vec<&Column> = known.table.columns.iter().filter(may_be_line).collect();
    let holds_lines = |column: &&Column| {
        known.values(column).iter().any(|value| value.shape().is_some_and(|shape| shape.is_line))
    };
    for is_better in [&holds_lines as &dyn Fn(&&Column) -> bool, &|column| !column.is_geography()] {
        if lines.iter().any(is_better) {
            lines.retain(is_better);
        }
    }
    let Some((&first, others)) = lines.split_first() else { return Err(no_lines(known)) };
    let own: Vec<Option<Shape>> =
        known.values(first).iter().map(|value| value.shape().cloned()).collect();
    for other in others {
        if holds_lines(other) && !repeats(&own, other, known)? {
            let names: Vec<&str> = lines.iter().map(|column| column.quoted.as_str()).collect();
            return Err(Error::invalid(
                &known.table.name,
                format!("has several geometry columns: {}", names.join(", ")),
            )
            .with_hint(known.overrides.ask_for(json!({"geom": first.name}))));
        }
    }
    Ok(first)
}

fn no_lines(known: &Evidence) -> Error {
    let (table, mut texts) =
        (&known.table.name, known.columns().filter(|column| format_of(column, known).is_some()));
    let hint = match texts.next() {
        Some(Column { quoted, .. }) => format!(
            "Its lines are text. Convert them, with their SRID: ALTER TABLE {table} ALTER {quoted} TYPE geometry USING ST_SetSRID(nullif(trim({quoted}), '')::geometry, 4326)."
        ),
        None => "If its roads are straight, add one, and fill it in with ST_MakeLine of each row's two vertices.".into(),
    };
    Error::invalid(table, "has no geometry column for lines").with_hint(hint)
}

/// Whether a column's lines start and end where these do.
fn repeats(lines: &[Option<Shape>], column: &Column, known: &Evidence) -> Result<bool> {
    let both = lines
        .iter()
        .zip(known.values(column))
        .filter_map(|(line, other)| line.as_ref().zip(other.shape()));
    let pairs: Vec<(&Shape, &Shape)> = both.collect();
    let Some((first, other)) = pairs.first() else { return Ok(false) };
    let mut tips: Vec<Coord> = pairs.iter().flat_map(|(line, _)| line.tips).collect();
    if first.srid != other.srid && first.srid != 0 && other.srid != 0 {
        tips = known.database.transform(&tips, first.srid, other.srid)?;
    }
    let is_same = |(tips, (_, other)): (&[Coord; 2], &(&Shape, &Shape))| {
        other.is_line
            && (0..2).all(|end| norm(tips[end] - other.tips[end]) <= 0.05 * other.drawn_length)
    };
    Ok(Tested::of(tips.as_chunks().0.iter().zip(&pairs).map(is_same)).share() > 0.8)
}

/// GMNS keeps a line that two rows share in a table of its own.
fn add_shapes(layout: &mut Layout, known: &mut Evidence) -> Result<()> {
    let key = known.find(SHAPE_KEY).filter(|_| known.lines.iter().any(Option::is_none));
    layout.shapes =
        known.overrides.or("shapes", || key.map_or(Ok(None), |key| shape_table(key, known)))?;
    let Some(ShapeTable { table, key, geom }) = &mut layout.shapes else { return Ok(()) };
    let shapes = known.database.table(table)?;
    let columns = [shapes.column(key)?, shapes.column_that(geom, Column::is_spatial, "a geometry").map_err(|error| {
        error.with_hint(format!("Convert it, with its SRID: ALTER TABLE {} ALTER {geom} TYPE geometry USING ST_SetSRID({geom}::geometry, 4326).", shapes.name))
    })?];
    let wanted: Vec<Id> = known.values(known.table.column(key)?).iter().map(Value::id).collect();
    let rows = known.database.rows_with(&shapes, columns[0], &wanted, &columns)?;
    let [keys, lines] = columns.map(|column| rows.values(&column.name));
    let line_with: FxHashMap<Id, &Value> = keys.iter().map(Value::id).zip(lines).collect();
    for (line, key) in known.lines.iter_mut().zip(&wanted).filter(|(line, _)| line.is_none()) {
        *line = line_with.get(key).and_then(|value| value.shape()).cloned();
    }
    (*table, *key, *geom) = (shapes.name.clone(), columns[0].name.clone(), columns[1].name.clone());
    layout.note("shapes", "rows that have no line name one there");
    Ok(())
}

fn shape_table(key: &Column, known: &Evidence) -> Result<Option<ShapeTable>> {
    for other in
        known.database.neighbours(known.table)?.into_iter().filter(|other| other.is_readable)
    {
        if other.columns.len() <= 4
            && other.columns.iter().any(|name| names::is_same(name, &key.name))
        {
            let table = known.database.table(&other.name)?;
            let geom =
                table.columns.iter().find(|column| column.is_spatial()).or(table.find("geometry"));
            if let Some(geom) = geom {
                return Ok(Some(ShapeTable {
                    table: other.name,
                    key: key.name.clone(),
                    geom: geom.name.clone(),
                }));
            }
        }
    }
    Ok(None)
}

/// Sets the columns that hold the same lines again, which are cut too.
pub fn recognise_copies(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let others =
        || known.columns().filter(|column| column.name != layout.geom && !column.is_generated);
    let other_geoms = known.columns_or("other_geoms", || {
        let mut copies = Vec::new();
        for column in others().filter(|column| column.is_spatial()) {
            copies.extend(repeats(&known.lines, column, known)?.then_some(column));
        }
        Ok(copies)
    })?;
    for name in &other_geoms {
        known.table.column_that(name, Column::is_spatial, "a geometry")?;
    }
    let text_geoms = known.overrides.or("text_geoms", || {
        let mut copies = IndexMap::new();
        for (column, format) in
            others().filter_map(|column| Some((column, format_of(column, known)?)))
        {
            copies.insert(
                column.name.clone(),
                TextGeometry { format, srid: system_of_text(column, format, known)? },
            );
        }
        Ok(copies)
    })?;
    for name in text_geoms.keys() {
        known.table.column(name)?;
    }
    (layout.other_geoms, layout.text_geoms) = (other_geoms, text_geoms);
    layout.note("other_geoms", "their lines start and end where the edges do");
    layout.note("text_geoms", "their values are lines");
    Ok(())
}

fn format_of(column: &Column, known: &Evidence) -> Option<TextFormat> {
    let first =
        known.values(column).iter().find_map(Value::text).filter(|_| !column.is_number())?;
    let start: String = first.chars().take(60).map(|c| c.to_ascii_uppercase()).collect();
    let is_wkt = |text: &str| {
        text.trim_start_matches("MULTI").starts_with("LINESTRING") && text.contains('(')
    };
    match start.split_once(';') {
        _ if is_wkt(&start) => Some(TextFormat::Wkt),
        Some((srid, rest)) if srid.starts_with("SRID=") && is_wkt(rest) => Some(TextFormat::Ewkt),
        _ if start.starts_with('{') && start.contains("LINESTRING") => Some(TextFormat::Geojson),
        _ => (first.len() > 80
            && ["01020000", "01050000"].iter().any(|code| start.starts_with(code)))
        .then_some(TextFormat::Hex),
    }
}

/// Told by each value's first point.
fn system_of_text(column: &Column, format: TextFormat, known: &Evidence) -> Result<Option<i32>> {
    let first_point = |value: &Value| {
        let text = value.text()?;
        let rest = &text[text.find(if format == TextFormat::Geojson { '[' } else { '(' })?..];
        let mut numbers =
            rest.split([' ', ',', '(', ')', '[', ']']).filter_map(|number| number.parse().ok());
        Some(Coord { x: numbers.next()?, y: numbers.next()? })
    };
    let both = known
        .values(column)
        .iter()
        .zip(&known.lines)
        .filter_map(|(value, line)| first_point(value).zip(line.as_ref()));
    let (points, lines): (Vec<Coord>, Vec<&Shape>) = both.unzip();
    let is_projected = lines.first().is_some_and(|line| line.metric == Metric::Plane);
    Ok(if is_projected {
        coordinates::system_of(&points, &lines, None, known.database)?.flatten()
    } else {
        None
    })
}
