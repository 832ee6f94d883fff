//! Which table holds the vertices, and what its columns say of each.

use geo::Coord;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::coordinates;
use super::description::{Coordinates, Layout, Tally};
use super::overrides::{Overrides, entry};
use super::profile::{Database, Rows, TableProfile};
use super::schema::{Column, Neighbour, Table};
use super::tools;
use super::value::{Id, Shape, Value};
use crate::geom::norm;
use crate::support::error::{Error, Result};

pub fn recognise(
    layout: &mut Layout,
    profile: &TableProfile,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<()> {
    let table = &profile.table;
    let key =
        layout.ends().into_iter().flatten().find_map(|name| table.find(name)?.refers_to.clone());
    let name: Option<String> = overrides.or("vertices", || match &key {
        Some(key) => Ok(Some(key.table.clone())),
        None => search(layout, profile, overrides, database),
    })?;
    let Some(name) = name else { return Ok(()) };
    let vertices = database.table(&name)?;
    let by_key = key.filter(|key| key.table == vertices.name).map(|key| key.column);
    let id: Option<String> = overrides.or("vertex_id", || Ok(None))?;
    let id = id
        .or(by_key)
        .or_else(|| id_of(&vertices, layout).map(|column| column.name.clone()))
        .ok_or_else(|| {
        Error::invalid(&vertices.name, "has no primary key of one column")
            .with_hint(overrides.ask_for("vertex_id", &entry("vertex_id", "id")))
    })?;
    let id = vertices.column_that(&id, Column::can_be_id, "a number, text or uuid")?;
    (layout.vertices, layout.vertex_id) = (Some(vertices.name.clone()), Some(id.name.clone()));
    let sources = Sources::of(layout, profile, &vertices, id, database)?;
    layout.vertex_geoms =
        overrides.or("vertex_geoms", || Ok(geometries(layout, &vertices, &sources)))?;
    let srid = layout.vertex_geoms.first().and_then(|(_, &srid)| srid);
    layout.vertex_coordinates = overrides.or("vertex_coordinates", || {
        let Sources { rows, lines } = &sources;
        let mut found = coordinates::located(
            &vertices,
            tools::VERTEX_COORDINATES,
            rows,
            lines,
            srid,
            database,
        )?;
        let degrees = tools::VERTEX_DEGREES
            .iter()
            .filter_map(|&pair| coordinates::number_pair(&vertices, pair));
        found.extend(degrees.map(|[x, y]| Coordinates { x, y, srid: Some(4326) }));
        Ok(found)
    })?;
    layout.vertex_tallies =
        overrides.or("vertex_tallies", || Ok(tallies(layout, &vertices, &sources.rows)))?;
    let named = |name| Ok(vertices.find(name).map(|column| column.name.clone()));
    layout.centroid_flag = overrides.or("centroid_flag", || named(tools::CENTRE_FLAG))?;
    layout.centroid_zone = overrides.or("centroid_zone", || named(tools::CENTRE_ZONE))?;
    Ok(())
}

/// The vertices at which the sampled edges start, each with the line of one such edge.
struct Sources<'a> {
    rows: Rows,
    lines: Vec<Option<&'a Shape>>,
}

impl<'a> Sources<'a> {
    fn of(
        layout: &Layout,
        edges: &'a TableProfile,
        vertices: &Table,
        id: &Column,
        database: &dyn Database,
    ) -> Result<Self> {
        let sources: Vec<Id> = edges
            .values(layout.source.as_deref().unwrap_or_default())
            .iter()
            .map(Value::id)
            .collect();
        let columns: Vec<&Column> = vertices.columns.iter().collect();
        let rows = database.rows_with(vertices, id, &sources, &columns)?;
        let line_from: FxHashMap<&Id, &Value> =
            sources.iter().zip(edges.values(&layout.geom)).collect();
        let lines =
            rows.values(&id.name).iter().map(|id| line_from.get(&id.id())?.shape()).collect();
        Ok(Self { rows, lines })
    }
}

/// The geometry that is named as the edges' is, or else the first; and all that hold points.
fn geometries(
    layout: &Layout,
    vertices: &Table,
    sources: &Sources,
) -> IndexMap<String, Option<i32>> {
    let spatial =
        || vertices.columns.iter().filter(|column| column.is_spatial() && !column.is_generated);
    let main = spatial().find(|column| column.name == layout.geom).or(spatial().next());
    let own = sources.lines.iter().flatten().next().map(|line| line.srid);
    let with_srid = |column: &Column| {
        let stored = sources.rows.values(&column.name).iter().find_map(Value::shape);
        let srid = column.srid().or(stored.map(|point| point.srid));
        (column.name.clone(), srid.filter(|&srid| srid != 0 && Some(srid) != own))
    };
    main.into_iter()
        .chain(spatial().filter(|column| column.shape().starts_with("Point")))
        .map(with_srid)
        .collect()
}

/// A tally that is NULL throughout is left so. An empty list is NULL too, so both lists are kept if either is.
fn tallies(layout: &Layout, vertices: &Table, rows: &Rows) -> IndexMap<String, Tally> {
    let fits = |column: &Column, tally: Tally| match tally.is_list() {
        _ if column.is_generated => false,
        true => column.is_array() && layout.id.is_some(),
        false => column.is_number(),
    };
    let present = tools::TALLIES.iter().filter_map(|&(name, tally)| {
        Some((vertices.find(name).filter(|column| fits(column, tally))?, tally))
    });
    let is_filled = |column: &Column| {
        column.needs_value() || rows.values(&column.name).iter().any(|value| !value.is_blank())
    };
    let has_lists = present.clone().any(|(column, tally)| tally.is_list() && is_filled(column));
    let kept = present
        .filter(|&(column, tally)| if tally.is_list() { has_lists } else { is_filled(column) });
    kept.map(|(column, tally)| (column.name.clone(), tally)).collect()
}

/// Where each of some `rows` of the table of vertices is, in the edges' system of this `srid`.
pub fn positions(
    layout: &Layout,
    rows: &Rows,
    srid: i32,
    database: &dyn Database,
) -> Result<Vec<Option<Coord>>> {
    let (mut points, from): (Vec<Option<Coord>>, _) =
        match (layout.vertex_geoms.first(), layout.vertex_coordinates.first()) {
            (Some((geom, &from)), _) => {
                (rows.values(geom).iter().map(|value| Some(value.shape()?.tips[0])).collect(), from)
            }
            (None, Some(Coordinates { x, y, srid: from })) => {
                let point =
                    |(x, y): (&Value, &Value)| Some(Coord { x: x.number()?, y: y.number()? });
                (rows.values(x).iter().zip(rows.values(y)).map(point).collect(), *from)
            }
            (None, None) => (vec![None; rows.len()], None),
        };
    if let Some(from) = from.filter(|&from| from != srid && srid != 0) {
        let known: Vec<Coord> = points.iter().flatten().copied().collect();
        let moved = database.transform(&known, from, srid)?;
        points.iter_mut().flatten().zip(moved).for_each(|(point, moved)| *point = moved);
    }
    Ok(points)
}

/// A vertex that the table of vertices marks as the centroid of a zone.
pub struct MarkedCentroid {
    pub id: Id,
    /// Where no column names zones, a centroid's id is its zone's.
    pub zone: Id,
    pub at: Coord,
}

/// Those among some `rows` of the table of vertices.
pub fn centroids(
    layout: &Layout,
    rows: &Rows,
    srid: i32,
    database: &dyn Database,
) -> Result<Vec<MarkedCentroid>> {
    let values = |name: &Option<String>| name.as_ref().map(|name| rows.values(name));
    let (ids, flags, zones) = (
        values(&layout.vertex_id).unwrap_or_default(),
        values(&layout.centroid_flag),
        values(&layout.centroid_zone),
    );
    let is_marked = |row: usize| match flags {
        Some(flags) => flags.get(row).is_some_and(Value::is_true),
        None => zones.and_then(|zones| zones.get(row)).is_some_and(|zone| !zone.is_blank()),
    };
    let centroid = |(row, at): (usize, Option<Coord>)| {
        let (id, zone) = (ids.get(row)?.id(), zones.unwrap_or(ids).get(row)?.id());
        Some(MarkedCentroid { id, zone, at: at.filter(|_| is_marked(row))? })
    };
    Ok(positions(layout, rows, srid, database)?
        .into_iter()
        .enumerate()
        .filter_map(centroid)
        .collect())
}

/// Whether a table has most of the sampled edges' sources, in their places. One that has gone stale
/// once is still the table of vertices.
fn holds_vertices(
    layout: &Layout,
    edges: &TableProfile,
    vertices: &Table,
    id: &Column,
    database: &dyn Database,
) -> Result<bool> {
    let sources = Sources::of(layout, edges, vertices, id, database)?;
    let mut located =
        Layout { vertex_geoms: geometries(layout, vertices, &sources), ..Layout::default() };
    located.vertex_coordinates = coordinates::located(
        vertices,
        tools::VERTEX_COORDINATES,
        &sources.rows,
        &sources.lines,
        None,
        database,
    )?;
    let srid = sources.lines.iter().flatten().next().map_or(0, |line| line.srid);
    let is_there = |(at, line): (&Option<Coord>, &Option<&Shape>)| {
        at.zip(*line).is_none_or(|(at, line)| {
            line.tips.iter().any(|&tip| norm(tip - at) <= 0.25 * line.drawn_length)
        })
    };
    let there = positions(&located, &sources.rows, srid, database)?
        .iter()
        .zip(&sources.lines)
        .filter(|&pair| is_there(pair))
        .count();
    let mut wanted: Vec<Id> =
        edges.values(layout.source.as_deref().unwrap_or_default()).iter().map(Value::id).collect();
    wanted.sort_unstable();
    wanted.dedup();
    Ok(2 * there > wanted.len())
}

/// Where the ends are called source and target, the primary key comes first, as pgRouting has it.
fn id_of<'a>(vertices: &'a Table, layout: &Layout) -> Option<&'a Column> {
    let (named, key) = (vertices.find_any(tools::VERTEX_IDS), vertices.primary_key());
    let is_pgrouting =
        layout.source.as_ref().is_none_or(|source| source.eq_ignore_ascii_case("source"));
    if is_pgrouting {
        key.or(vertices.find("id")).or(named)
    } else {
        named.or(vertices.find("id")).or(key)
    }
}

fn describes_vertices(table: &Table) -> bool {
    let mut coordinates = tools::VERTEX_COORDINATES.iter().chain(tools::VERTEX_DEGREES);
    table.columns.iter().any(Column::is_spatial)
        || coordinates.any(|pair| pair.iter().all(|name| table.find(name).is_some()))
        || tools::TALLIES.iter().any(|(name, _)| table.find(name).is_some())
}

/// With no foreign key, a table is taken by pgRouting's name for it, or else by its rows. Of
/// several that fit, the better name wins.
fn search(
    layout: &Layout,
    profile: &TableProfile,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<Option<String>> {
    let table = &profile.table;
    if layout.ends().is_none() {
        return Ok(None);
    }
    let (own, beside) = (table.bare_name.to_ascii_lowercase(), database.neighbours(table)?);
    let by_name = format!("{own}{}", tools::VERTEX_SUFFIX);
    if let Some(named) = beside.iter().find(|other| other.bare_name.eq_ignore_ascii_case(&by_name))
    {
        return Ok(Some(named.name.clone()));
    }
    let suggests_vertices = |other: &&Neighbour| {
        let name = other.bare_name.to_ascii_lowercase();
        let is_list = |column: &String| {
            tools::TALLIES
                .iter()
                .any(|(list, tally)| tally.is_list() && list.eq_ignore_ascii_case(column))
        };
        other.is_readable
            && !name.ends_with(tools::VERTEX_SUFFIX)
            && (tools::VERTEX_TABLE_WORDS.iter().any(|word| name.contains(word))
                || other.columns.iter().any(is_list))
    };
    let mut neighbours: Vec<Table> = beside
        .iter()
        .filter(suggests_vertices)
        .map(|other| database.table(&other.name))
        .collect::<Result<_>>()?;
    let is_called = |other: &Table, name: &str| other.bare_name.eq_ignore_ascii_case(name);
    let rank = |other: &Table| {
        let is_renamed = tools::VERTEX_RENAMINGS
            .iter()
            .any(|[from, to]| is_called(other, &own.replace(from, to)));
        let is_suffixed =
            tools::VERTEX_TABLES.iter().any(|name| is_called(other, &format!("{own}_{name}")));
        let is_usual = tools::VERTEX_TABLES.iter().any(|name| is_called(other, name));
        [is_renamed || is_suffixed, is_usual, true].iter().position(|&fits| fits)
    };
    // Ids alone prove nothing: any table that is numbered from 1 has them.
    neighbours.retain(|other| rank(other) < Some(2) || describes_vertices(other));
    neighbours.sort_by_key(rank);
    for equals in neighbours.chunk_by(|a, b| rank(a) == rank(b)) {
        let mut fitting = Vec::new();
        for other in equals {
            if let Some(id) = id_of(other, layout).filter(|id| id.can_be_id())
                && holds_vertices(layout, profile, other, id, database)?
            {
                fitting.push(other.name.as_str());
            }
        }
        match fitting[..] {
            [] => {}
            [only] => return Ok(Some(only.into())),
            [first, ..] => {
                let problem = format!("may have its vertices in {}", fitting.join(" or "));
                return Err(Error::invalid(&table.name, problem)
                    .with_hint(overrides.ask_for("vertices", &entry("vertices", first))));
            }
        }
    }
    Ok(None)
}
