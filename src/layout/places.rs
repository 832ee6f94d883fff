//! Which columns of a table of places, zones or obstacles hold each row's id and geometry.

use super::schema::{Column, Table};
use super::{Id, tools};
use crate::support::error::{Error, Result};

/// The keys that GDAL and shp2pgsql add to a table as they load it.
const LOADERS_KEYS: &[&str] = &["ogc_fid", "gid", "fid"];
const OWN_IDS: &[&str] = &["id", "pid", "place_id"];

const WKT_COLUMNS: &[&str] =
    &["geom", "geometry", "the_geom", "wkt", "geom_wkt", "wkt_geom", "shape"];
const DEGREE_COLUMNS: &[[&str; 2]] = &[
    ["lon", "lat"],
    ["lng", "lat"],
    ["long", "lat"],
    ["longitude", "latitude"],
    ["stop_lon", "stop_lat"],
];
const COORDINATE_COLUMNS: &[[&str; 2]] =
    &[["x", "y"], ["x_coord", "y_coord"], ["easting", "northing"]];

/// Where a table with no geometry column keeps its places.
pub enum PlainGeometry<'a> {
    /// WKT, or any other text that PostGIS reads.
    Text(&'a Column),
    Degrees([&'a Column; 2]),
    /// In a system that is not named.
    Coordinates([&'a Column; 2]),
}

impl<'a> PlainGeometry<'a> {
    /// `None` if the table has a geometry column, or none of these.
    pub fn of(table: &'a Table) -> Option<Self> {
        if table.columns.iter().any(Column::is_spatial) {
            return None;
        }
        let coordinate =
            |name| table.find(name).filter(|column| column.is_number() || column.is_text());
        let pair = |names: &[[&'static str; 2]]| {
            names.iter().find_map(|&[x, y]| Some([coordinate(x)?, coordinate(y)?]))
        };
        let text =
            WKT_COLUMNS.iter().find_map(|name| table.find(name).filter(|column| column.is_text()));
        text.map(Self::Text)
            .or_else(|| pair(DEGREE_COLUMNS).map(Self::Degrees))
            .or_else(|| pair(COORDINATE_COLUMNS).map(Self::Coordinates))
    }
}

/// Its key, or else a column that is named like one.
pub fn id_column(table: &Table) -> Option<&Column> {
    table.primary_key().or(table.find_any(tools::PLACE_IDS))
}

/// The id that the rows had before a loader gave them its own key.
pub fn id_beside_loaders_key(table: &Table) -> Option<&Column> {
    let key = id_column(table)?;
    let is_loaders = LOADERS_KEYS.iter().any(|name| key.name.eq_ignore_ascii_case(name));
    table.find_any(OWN_IDS).filter(|_| is_loaders)
}

/// Refuses names, which are in order, unless each tells one place from the others.
pub fn check_names<'a>(sorted: impl Iterator<Item = &'a Id>, table: &Table) -> Result<()> {
    let mut last = None;
    for name in sorted {
        let problem = match last.replace(name) {
            _ if *name == Id::Null => "has a place whose id is NULL".to_string(),
            Some(last) if last == name => format!("has two places with the id {name}"),
            _ => continue,
        };
        return Err(Error::invalid(&table.name, problem).with_hint(
            "Pass a view with a unique column id. To make one place of several entrances, collect them with ST_Collect.",
        ));
    }
    Ok(())
}

/// A zone goes by the number that the model knows it by, even beside a key of GDAL's.
pub fn zone_id_column(table: &Table) -> Option<&Column> {
    table.find(tools::CENTRE_ZONE).or(id_column(table))
}

/// The only one, or the only one that `is_in_edges_system`; a geography only if there is no geometry.
pub fn geometry_column<'a>(
    table: &'a Table,
    argument: &str,
    is_in_edges_system: impl Fn(&Column) -> Result<bool>,
) -> Result<&'a Column> {
    let all: Vec<&Column> = table.columns.iter().filter(|column| column.is_spatial()).collect();
    match all[..] {
        [] => {
            return Err(Error::invalid(&table.name, "has no geometry column").with_hint(format!(
                "Pass a view as {argument} that makes one, as in ST_SetSRID(ST_MakePoint(east, north), 4326) AS geom."
            )));
        }
        [only] => return Ok(only),
        _ => {}
    }
    let mut fitting = Vec::new();
    for &column in &all {
        fitting.extend(is_in_edges_system(column)?.then_some(column));
    }
    if fitting.iter().any(|column| !column.is_geography()) {
        fitting.retain(|column| !column.is_geography());
    }
    if let [only] = fitting[..] {
        return Ok(only);
    }
    let candidates = if fitting.is_empty() { &all } else { &fitting };
    let names: Vec<&str> = candidates.iter().map(|column| column.quoted.as_str()).collect();
    let problem = format!("has several geometry columns that could be meant: {}", names.join(", "));
    Err(Error::invalid(&table.name, problem)
        .with_hint(format!("Pass a view with just one of them as {argument}.")))
}
