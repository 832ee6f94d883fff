//! Which table holds the vertices, and what its columns say of each. A table is taken only if a foreign
//! key names it, or if it has the edges' vertices in their places.

use geo::Coord;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde_json::json;

use super::coordinates::{Located, axis_of};
use super::description::{Coordinates, Layout, Tally};
use super::evidence::{Evidence, Tested};
use super::profile::{Database, Rows};
use super::schema::{Column, Neighbour, Table};
use super::value::{Id, Shape, Value};
use super::{names, tools};
use crate::geom::norm;
use crate::support::error::{Error, Result};

/// So many tables are looked into, those with the likeliest names first.
const MOST_CANDIDATES: usize = 8;

pub fn recognise(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let overrides = known.overrides;
    let key = layout
        .ends()
        .into_iter()
        .flatten()
        .find_map(|name| known.table.find(name)?.refers_to.clone());
    let mut found =
        key.map(|key| (key.table, Some(key.column), "a foreign key names it".to_owned()));
    if found.is_none() && layout.ends().is_some() && !overrides.has("vertices") {
        found = search(layout, known)?;
    }
    let name: Option<String> =
        overrides.or("vertices", || Ok(found.as_ref().map(|(name, ..)| name.clone())))?;
    let Some(name) = name else { return Ok(()) };
    let table = known.database.table(&name)?;
    let (id, why) = found
        .filter(|(name, ..)| *name == table.name)
        .map(|(_, id, why)| (id, why))
        .unwrap_or_default();
    let id: Option<String> = overrides.or::<Option<String>>("vertex_id", || Ok(None))?.or(id);
    let id =
        id.or_else(|| Some(id_columns(&table, layout).first()?.name.clone())).ok_or_else(|| {
            Error::invalid(&table.name, "has no primary key of one column")
                .with_hint(overrides.ask_for(json!({"vertex_id": "id"})))
        })?;
    let id = table.column_that(&id, Column::can_be_id, "a number, text or uuid")?;
    (layout.vertices, layout.vertex_id) = (Some(table.name.clone()), Some(id.name.clone()));
    layout.note("vertices", &why);
    layout.note("vertex_id", why);

    let sources = Sources::of(layout, known, &table, id)?;
    layout.vertex_geoms = overrides.or("vertex_geoms", || Ok(sources.geometries(&layout.geom)))?;
    layout.vertex_coordinates =
        overrides.or("vertex_coordinates", || sources.coordinates(layout, known.database))?;
    layout.vertex_tallies =
        overrides.or("vertex_tallies", || Ok(tallies(layout, &table, &sources.rows)))?;
    let named = |name| Ok(table.find(name).map(|column| column.name.clone()));
    let is_flag = |column: &&Column| column.name == tools::CENTRE_FLAGS[0] || column.is_text();
    let flag = tools::CENTRE_FLAGS.iter().filter_map(|name| table.find(name)).find(is_flag);
    layout.centroid_flag =
        overrides.or("centroid_flag", || Ok(flag.map(|column| column.name.clone())))?;
    layout.centroid_zone = overrides.or("centroid_zone", || named(tools::CENTRE_ZONE))?;
    layout.note("vertex_geoms", "they hold points");
    layout.note("vertex_coordinates", "they equal the start of the lines that leave each vertex");
    layout.note("vertex_tallies", "their names say so, and they are filled in");
    Ok(())
}

/// The vertices at which the sampled edges start, each with the line of one such edge.
struct Sources<'a> {
    table: &'a Table,
    id: &'a Column,
    rows: Rows,
    lines: Vec<Option<&'a Shape>>,
    /// How many were looked for.
    wanted: usize,
}

impl<'a> Sources<'a> {
    fn of(layout: &Layout, known: &'a Evidence, table: &'a Table, id: &'a Column) -> Result<Self> {
        let sources = known.profile.values(layout.source.as_deref().unwrap_or_default());
        let line_from: FxHashMap<Id, Option<&Shape>> =
            sources.iter().map(Value::id).zip(known.lines.iter().map(Option::as_ref)).collect();
        let wanted: Vec<Id> = line_from.keys().cloned().collect();
        let rows = known.database.rows_with(
            table,
            id,
            &wanted,
            &Vec::from_iter(table.columns.iter().filter(|column| !column.is_binary())),
        )?;
        let lines = rows.values(&id.name).iter().map(|id| *line_from.get(&id.id())?).collect();
        Ok(Self { table, id, rows, lines, wanted: wanted.len() })
    }

    fn srid(&self) -> i32 {
        self.lines.iter().flatten().next().map_or(0, |line| line.srid)
    }

    /// The geometry that is named as the edges' is, or else the first; and all that hold points.
    fn geometries(&self, geom: &str) -> IndexMap<String, Option<i32>> {
        let spatial = || {
            self.table.columns.iter().filter(|column| column.is_spatial() && !column.is_generated)
        };
        let main = spatial().find(|column| column.name == geom).or(spatial().next());
        let with_srid = |column: &Column| {
            let stored = self.rows.values(&column.name).iter().find_map(Value::shape);
            let srid = column.srid().or(stored.map(|point| point.srid));
            (column.name.clone(), srid.filter(|&srid| srid != 0 && srid != self.srid()))
        };
        main.into_iter()
            .chain(spatial().filter(|column| column.shape().starts_with("Point")))
            .map(with_srid)
            .collect()
    }

    /// In a table that has no rows to tell by, columns that are named so are in the edges' system.
    fn coordinates(&self, layout: &Layout, database: &dyn Database) -> Result<Vec<Coordinates>> {
        let columns: Vec<&Column> =
            self.table.columns.iter().filter(|column| column.name != self.id.name).collect();
        if self.rows.len() == 0 {
            let named = |axis| {
                columns
                    .iter()
                    .find(|column| column.is_number() && axis_of(&column.name) == Some(axis))
                    .map(|column| column.name.clone())
            };
            let srid = |x: &str| names::has_stem(x, &["lon"]).then_some(4326);
            return Ok(Vec::from_iter(named(0).zip(named(1)).map(|(x, y)| Coordinates {
                srid: srid(&x),
                x,
                y,
            })));
        }
        let other_srid = layout.vertex_geoms.first().and_then(|(_, &srid)| srid);
        let [at_start, _] =
            Located { columns, rows: &self.rows, lines: self.lines.clone(), other_srid, database }
                .pairs()?;
        Ok(at_start)
    }

    /// How many of the sources are in the table, in their places. Where the table does not say where its
    /// vertices are, only its lists of edges can tie it to the edges.
    fn in_place(&self, geom: &str, database: &dyn Database) -> Result<Tested> {
        let mut layout = Layout { vertex_geoms: self.geometries(geom), ..Layout::default() };
        layout.vertex_geoms.retain(|name, _| {
            self.rows
                .values(name)
                .iter()
                .any(|value| value.shape().is_some_and(|shape| shape.drawn_length == 0.0))
        });
        if layout.vertex_geoms.is_empty() && self.rows.len() > 0 {
            layout.vertex_coordinates = self.coordinates(&layout, database)?;
        }
        let has_tallies = tools::TALLIES.iter().any(|(name, _)| self.table.find(name).is_some());
        let is_there = |(at, line): &(Option<Coord>, &Option<&Shape>)| {
            at.zip(**line).map_or(has_tallies, |(at, line)| {
                line.tips.iter().any(|&tip| norm(tip - at) <= 0.25 * line.drawn_length)
            })
        };
        let holds = positions(&layout, &self.rows, self.srid(), database)?
            .into_iter()
            .zip(&self.lines)
            .filter(is_there)
            .count();
        Ok(Tested { cases: self.wanted, holds })
    }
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
#[derive(Clone)]
pub struct MarkedCentroid {
    pub id: Id,
    /// Where no column names zones, a centroid's id is its zone's.
    pub zone: Option<Id>,
    /// Whether it is said to be a centroid. A zone alone may only say where a junction lies.
    pub is_flagged: bool,
    pub at: Coord,
}

/// What a new vertex holds in the column that flags centroids, if that is for feedlink to say.
pub fn centroid_flag(column: &Column, is_centroid: bool) -> Option<Value> {
    match column.is_text() && column.name != tools::CENTRE_FLAGS[0] {
        true => is_centroid.then(|| tools::CENTRE_TYPE.into()),
        false => Some(i64::from(is_centroid).into()),
    }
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
    let is_flag = |flag: &Value| {
        flag.is_true()
            || flag.text().is_some_and(|kind| kind.to_lowercase().contains(tools::CENTRE_TYPE))
    };
    let centroid = |(row, at): (usize, Option<Coord>)| {
        let flag = flags.and_then(|flags| flags.get(row)).filter(|flag| !flag.is_blank());
        let zone = zones.unwrap_or(ids).get(row).filter(|zone| !zone.is_blank()).map(Value::id);
        let is_marked = flag.map_or(zones.is_some() && zone.is_some(), is_flag);
        let at = at.filter(|_| is_marked)?;
        Some(MarkedCentroid { id: ids.get(row)?.id(), zone, is_flagged: flag.is_some(), at })
    };
    Ok(positions(layout, rows, srid, database)?
        .into_iter()
        .enumerate()
        .filter_map(centroid)
        .collect())
}

/// The columns that may hold its ids, the likeliest first. Where the ends are called source and target,
/// the primary key comes first, as pgRouting has it.
fn id_columns<'a>(vertices: &'a Table, layout: &Layout) -> Vec<&'a Column> {
    let (named, id, key) =
        (vertices.find_any(tools::VERTEX_IDS), vertices.find("id"), vertices.primary_key());
    let is_pgrouting =
        layout.source.as_ref().is_none_or(|source| source.eq_ignore_ascii_case("source"));
    let others = vertices.columns.iter().filter(|column| {
        (column.is_integer() || column.is_text())
            && (names::is_opaque(&column.name) || column.name == "name")
    });
    let mut columns: Vec<&Column> = Vec::new();
    for column in if is_pgrouting { [key, id, named] } else { [named, id, key] }
        .into_iter()
        .flatten()
        .chain(others)
    {
        columns.extend(
            (column.can_be_id() && !columns.iter().any(|own| own.name == column.name))
                .then_some(column),
        );
    }
    columns
}

/// A table's name, its column of ids if that is known, and the evidence. Of several that fit, the
/// better name wins.
fn search(layout: &Layout, known: &Evidence) -> Result<Option<(String, Option<String>, String)>> {
    let (own, mut beside) =
        (known.table.bare_name.to_ascii_lowercase(), known.database.neighbours(known.table)?);
    let is_called = |other: &Neighbour, name: &str| other.bare_name.eq_ignore_ascii_case(name);
    if let Some(named) =
        beside.iter().find(|other| is_called(other, &format!("{own}{}", tools::VERTEX_SUFFIX)))
    {
        return Ok(Some((
            named.name.clone(),
            None,
            "it has pgRouting's name for the table of vertices".into(),
        )));
    }
    let rank = |other: &Neighbour| {
        let name = other.bare_name.to_ascii_lowercase();
        let is_renamed = tools::VERTEX_RENAMINGS
            .iter()
            .any(|[from, to]| own.contains(from) && name == own.replace(from, to));
        let is_suffixed = tools::VERTEX_TABLES.iter().any(|word| name == format!("{own}_{word}"));
        let has_lists = other.columns.iter().any(|column| {
            tools::TALLIES
                .iter()
                .any(|(list, tally)| tally.is_list() && names::is_same(list, column))
        });
        let has_word = tools::VERTEX_TABLE_WORDS.iter().any(|word| name.contains(word));
        let is_opaque = other.columns.iter().all(|column| names::is_opaque(column));
        [
            is_renamed || is_suffixed,
            tools::VERTEX_TABLES.contains(&name.as_str()),
            has_word || has_lists,
            is_opaque,
        ]
        .iter()
        .position(|&fits| fits)
    };
    beside.retain(|other| {
        other.is_readable
            && rank(other).is_some()
            && !other.bare_name.ends_with(tools::VERTEX_SUFFIX)
    });
    beside.sort_by_key(rank);
    beside.truncate(MOST_CANDIDATES);
    for equals in beside.chunk_by(|a, b| rank(a) == rank(b)) {
        let mut fitting = Vec::new();
        for other in equals {
            fitting.extend(holding_vertices(layout, known, &known.database.table(&other.name)?)?);
        }
        if let [(first, ..), _, ..] = &fitting[..] {
            let names: Vec<&str> = fitting.iter().map(|(name, ..)| name.as_str()).collect();
            return Err(Error::invalid(
                &known.table.name,
                format!("may have its vertices in {}", names.join(" or ")),
            )
            .with_hint(known.overrides.ask_for(json!({"vertices": first}))));
        } else if let Some(only) = fitting.pop() {
            return Ok(Some(only));
        }
    }
    Ok(None)
}

/// A table that has gone stale once is still the table of vertices, so most are enough.
fn holding_vertices(
    layout: &Layout,
    known: &Evidence,
    table: &Table,
) -> Result<Option<(String, Option<String>, String)>> {
    for id in id_columns(table, layout) {
        let tested =
            Sources::of(layout, known, table, id)?.in_place(&layout.geom, known.database)?;
        if tested.share() > 0.5 {
            return Ok(Some((
                table.name.clone(),
                Some(id.name.clone()),
                format!("it has {tested} sources, in their places"),
            )));
        }
    }
    Ok(None)
}
