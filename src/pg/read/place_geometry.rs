//! The SQL that brings a place's geometry into the edges' system, however its table stores it.

use super::crs::Crs;
use crate::crs::Metric;
use crate::edit::sql;
use crate::layout::places::{self, PlainGeometry};
use crate::layout::schema::{Column, Table};
use crate::pg::ffi::errors::warn_of;
use crate::pg::ffi::guard;
use crate::pg::ffi::query::Text;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::{Error, Result};

/// A system is guessed from this many rows, since a failed geocode at (0 0) looks like degrees.
const SAMPLED_ROWS: usize = 99;

/// A table of places, zones or obstacles, and how it is to be read.
pub struct PlaceSource {
    pub table: Table,
    /// What errors call the table, and one of its rows.
    pub argument: &'static str,
    pub noun: &'static str,
    pub snapshot: Snapshot,
}

impl PlaceSource {
    pub fn statement<'a>(&self, sql: &'a str) -> Statement<'a> {
        Statement::new(sql, self.argument).seeing(self.snapshot)
    }

    /// A row's key, else a column that is named like one, else its address or number.
    pub fn name_sql(&self) -> String {
        let id_column =
            if self.noun == "zone" { places::zone_id_column } else { places::id_column };
        match id_column(&self.table) {
            Some(id) => format!("p.{}", id.quoted),
            None if self.table.has_addresses && self.table.family.len() == 1 => "p.ctid".into(),
            None => "pg_catalog.row_number() OVER ()".into(),
        }
    }
}

pub struct PlaceGeometry<'a> {
    table: &'a PlaceSource,
    postgis: String,
    /// `None` if the geometry is made of text or numbers.
    pub column: Option<&'a Column>,
    /// What a row stores, as a geometry or as text.
    stored: String,
    /// The edges' SRID, unless the geometry is known to have it or they have none.
    target: Option<i32>,
    /// The SRID that a geometry with none is given.
    assumed: Option<i32>,
    /// Whether the edges are in lon/lat but have no SRID, so that places must lose theirs.
    drops_srid: bool,
    is_text: bool,
}

impl<'a> PlaceGeometry<'a> {
    /// `edges` is their system, if there are any.
    pub fn of(table: &'a PlaceSource, edges: Option<&Crs>) -> Result<Self> {
        let (srid, metric) = Crs::parts(edges);
        let mut geometry = match PlainGeometry::of(&table.table).zip(edges) {
            Some((plain, edges)) => Self::of_plain(table, plain, edges.postgis(), srid),
            None => {
                let first = table.table.columns.iter().find(|column| column.is_spatial());
                let column =
                    places::geometry_column(&table.table, table.argument, |column| match edges {
                        Some(_) => {
                            Ok(PlaceGeometry::of_column(table, column).first_srid()? == Some(srid))
                        }
                        None => Ok(first.is_some_and(|first| first.name == column.name)),
                    })?;
                if column.srid() == Some(srid) {
                    return Ok(Self::of_column(table, column));
                }
                Self::of_column(table, column)
            }
        };
        if let Some(edges) = edges.filter(|_| srid != 0) {
            geometry.assumed = geometry.naming_refused_row(|| geometry.srid_to_assume(edges))?;
            geometry.target = Some(srid);
        } else if metric != Metric::Plane {
            (geometry.assumed, geometry.target, geometry.drops_srid) =
                (Some(4326), Some(4326), true);
        }
        Ok(geometry)
    }

    pub fn sql(&self) -> String {
        self.converted(&self.stored)
    }

    /// That it meets the box from ($1 $2) to ($3 $4) in the edges' system. For an index to serve, the box is
    /// brought into the system of the stored geometries, which is that of the first.
    pub fn meets_box(&self, is_indexed: bool) -> Result<String> {
        let postgis = &self.postgis;
        let (meets, area) = (
            format!("OPERATOR({postgis}.&&)"),
            format!("{postgis}.ST_MakeEnvelope($1, $2, $3, $4)"),
        );
        let Some(column) = self.column.filter(|_| is_indexed) else {
            return Ok(format!("{} {meets} {area}", self.sql()));
        };
        let own = column.srid().or(Self::of_column(self.table, column).first_srid()?).unwrap_or(0);
        let area = match self.target.zip(if own == 0 { self.assumed } else { Some(own) }) {
            // The sides of the box may bend on the way.
            Some((from, to)) if from != to => format!(
                "{postgis}.ST_Transform({postgis}.ST_Segmentize({postgis}.ST_SetSRID({area}, {from}), {postgis}.ST_Perimeter({area}) OPERATOR(pg_catalog./) 32), {to})"
            ),
            _ => area,
        };
        let area = sql::as_type_of(&format!("{postgis}.ST_SetSRID({area}, {own})"), column);
        Ok(format!("p.{} {meets} (SELECT {area})", column.quoted))
    }

    /// Runs a statement that reads the geometry. PostGIS names no row when it refuses one, so that row is looked for.
    pub fn naming_refused_row<T>(&self, mut read: impl FnMut() -> Result<T>) -> Result<T> {
        if self.target.is_none() && !self.is_text {
            return read();
        }
        if let Some(result) = guard::unless_refused(&mut read) {
            return result;
        }
        let (table, postgis, name_sql) = (self.table, &self.postgis, self.table.name_sql());
        let printed = if self.is_text {
            self.stored.clone()
        } else {
            format!("{postgis}.ST_AsEWKT({})", self.stored)
        };
        let sql = format!(
            "SELECT ({name_sql})::pg_catalog.text AS name, pg_catalog.row_number() OVER () AS number, {printed} AS printed, \
             pg_catalog.quote_nullable({printed}) AS literal FROM {} AS p",
            table.table.name
        );
        table.statement(&sql).open(|query| {
            let column = |name| query.required::<Text>(name);
            let (name, number, printed, literal) = (column("name")?, column("number")?, column("printed")?, column("literal")?);
            query.each(|row| {
                let stored = format!("{}::pg_catalog.text", row.text(literal).unwrap_or_default());
                let sql = format!("SELECT {} IS NULL", self.converted(&format!("{stored}::{postgis}.geometry")));
                if guard::unless_refused(|| table.statement(&sql).text()).is_some() {
                    return Ok(());
                }
                let subject = match row.text(name) {
                    Some(name) => format!("{} {name}", table.noun),
                    None => format!("row {} of {}", row.text(number).unwrap_or_default(), table.argument),
                };
                let start: String = row.text(printed).unwrap_or_default().chars().take(80).collect();
                Err(Error::invalid(subject, format!("cannot be read in the edges' system: {start}")).with_hint(
                    "Check that it is a geometry, and that its coordinates fit its SRID. If the axes are swapped, use \
                     ST_FlipCoordinates. If the SRID is wrong, name the right one with ST_SetSRID.",
                ))
            })
        })?;
        // The error was not about a geometry, so it is raised as it is.
        read()
    }

    fn of_column(table: &'a PlaceSource, column: &'a Column) -> Self {
        let (postgis, stored) = (column.base_schema.clone(), sql::geometry("p", column));
        Self {
            table,
            postgis,
            column: Some(column),
            stored,
            target: None,
            assumed: None,
            drops_srid: false,
            is_text: false,
        }
    }

    fn of_plain(
        table: &'a PlaceSource,
        plain: PlainGeometry,
        postgis: String,
        edges_srid: i32,
    ) -> Self {
        // A blank is NULL.
        let text = |column: &Column| {
            let trimmed = format!("pg_catalog.btrim(p.{}::pg_catalog.text)", column.quoted);
            format!("(CASE WHEN {trimmed} OPERATOR(pg_catalog.<>) '' THEN {trimmed} END)")
        };
        let point = |columns: [&Column; 2], srid: i32| {
            let [x, y] = columns.map(|column| {
                if column.is_text() { text(column) } else { format!("p.{}", column.quoted) }
            });
            format!(
                "{postgis}.ST_SetSRID({postgis}.ST_MakePoint({x}::pg_catalog.float8, {y}::pg_catalog.float8), {srid})"
            )
        };
        let (stored, is_text) = match plain {
            PlainGeometry::Text(column) => (text(column), true),
            PlainGeometry::Degrees(columns) => {
                (point(columns, if edges_srid == 0 { 0 } else { 4326 }), false)
            }
            PlainGeometry::Coordinates(columns) => (point(columns, 0), false),
        };
        Self {
            table,
            postgis,
            column: None,
            stored,
            target: None,
            assumed: None,
            drops_srid: false,
            is_text,
        }
    }

    fn converted(&self, stored: &str) -> String {
        let postgis = &self.postgis;
        let mut geometry = format!("{stored}::{postgis}.geometry");
        if let Some(assumed) = self.assumed {
            geometry = format!(
                "(CASE WHEN {postgis}.ST_SRID({geometry}) OPERATOR(pg_catalog.=) 0 THEN {postgis}.ST_SetSRID({geometry}, {assumed}) ELSE {geometry} END)"
            );
        }
        let geometry = sql::transformed(&geometry, self.target, postgis);
        if self.drops_srid { format!("{postgis}.ST_SetSRID({geometry}, 0)") } else { geometry }
    }

    fn first_srid(&self) -> Result<Option<i32>> {
        let first = self.of_first_geometries(&format!("{}.ST_SRID(geom)", self.postgis), 1)?;
        Ok(first.into_iter().flatten().find_map(|srid| srid.parse().ok()))
    }

    /// For a table whose first geometry has no SRID: lon/lat if its coordinates can only be that, and else the edges'.
    fn srid_to_assume(&self, edges: &Crs) -> Result<Option<i32>> {
        if self.first_srid()? != Some(0) {
            return Ok(None);
        }
        let postgis = &self.postgis;
        let in_degrees =
            format!("geom OPERATOR({postgis}.@) {postgis}.ST_MakeEnvelope(-180, -90, 360, 90)");
        let votes = self.of_first_geometries(&in_degrees, SAMPLED_ROWS)?;
        let for_degrees = votes.iter().filter(|vote| vote.as_deref() == Some("t")).count();
        let (srid, warning) =
            edges.srid_to_assume(&self.table.table.name, 2 * for_degrees > votes.len());
        warn_of([warning]);
        Ok(Some(srid))
    }

    /// An `expression` in `geom`, for the first `count` rows that have any coordinates.
    fn of_first_geometries(&self, expression: &str, count: usize) -> Result<Vec<Option<String>>> {
        let sql = format!(
            "SELECT {expression} FROM (SELECT {} AS geom FROM {} AS p) AS own WHERE NOT {}.ST_IsEmpty(geom) LIMIT {count}",
            self.sql(),
            self.table.table.name,
            self.postgis
        );
        self.table.statement(&sql).texts()
    }
}
