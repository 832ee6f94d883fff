//! A table of places, zones or obstacles, read in the edges' system.

use std::fmt::Display;

use geo::Coord;

use super::catalog;
use super::context::ReadContext;
use super::edge_table::EdgeTable;
use super::row_name::RowName;
use crate::crs::Metric;
use crate::io::Geometry;
use crate::jobs::places::middle;
use crate::layout::schema::{Column, Table};
use crate::layout::tools;
use crate::obstacles::{ObstacleList, Obstacles};
use crate::pg::ffi::arguments::Relation;
use crate::pg::ffi::query::{Real, Spatial, Text};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::sql::{self};
use crate::support::error::{Error, Result};
use crate::support::interrupt;

pub struct PlaceTable {
    table: Table,
    /// What errors call the table, and one of its rows.
    argument: &'static str,
    noun: &'static str,
    snapshot: Snapshot,
}

pub struct PlaceRow<'a> {
    pub geometry: Option<Geometry>,
    /// 1 if no column is named, and 0 for NULL.
    pub weight: f64,
    pub metric: Metric,
    pub subject: &'a dyn Display,
}

impl PlaceRow<'_> {
    pub fn middle(self) -> Result<Option<Coord>> {
        self.geometry.map_or(Ok(None), |geometry| middle(geometry, &self.metric))
    }
}

impl PlaceTable {
    /// To be read as of the same moment as the `edges`.
    pub fn open(
        Relation(oid): Relation,
        argument: &'static str,
        noun: &'static str,
        edges: &EdgeTable,
    ) -> Result<Self> {
        Ok(Self {
            table: catalog::outline(oid, argument)?,
            argument,
            noun,
            snapshot: edges.snapshot,
        })
    }

    /// Each row's name, and what `convert` makes of it, in order of name.
    pub fn read<T>(
        &self,
        reading: &mut ReadContext,
        weight: Option<&str>,
        mut convert: impl FnMut(PlaceRow) -> Result<T>,
    ) -> Result<Vec<(RowName, T)>> {
        let weight = weight
            .map(|name| self.table.column_that(name, Column::is_number, "a number"))
            .transpose()?;
        let weight =
            weight.map_or(String::new(), |column| format!(", p.{} AS weight", column.quoted));
        let sql = format!(
            "SELECT {} AS name, {} AS geom{weight} FROM {} AS p",
            self.name_sql(),
            self.geometry_sql(reading)?,
            self.table.name
        );
        let (mut rows, has_edges) = (Vec::new(), reading.system.is_some());
        Statement::new(&sql, self.argument).seeing(self.snapshot).open(|query| {
            let (name, geom) =
                (query.required::<Text>("name")?, query.required::<Spatial>("geom")?);
            let weight = query.optional::<Real>("weight")?;
            query.each(|row| {
                let name = RowName::read(row, name);
                let subject = format_args!("{} {name}", self.noun);
                let geometry = reading.geometry(row, &geom, &subject)?;
                let weight = weight.map_or(1.0, |column| row.real(column).unwrap_or(0.0));
                let converted = convert(PlaceRow {
                    geometry,
                    weight,
                    metric: reading.metric(),
                    subject: &subject,
                })?;
                rows.push((name, converted));
                // With no edges, there is no system that places must share.
                reading.system.take_if(|_| !has_edges);
                Ok(())
            })
        })?;
        interrupt::sort_by(&mut rows, |a, b| a.0.cmp(&b.0));
        Ok(rows)
    }

    pub fn obstacles(&self, reading: &mut ReadContext) -> Result<Obstacles> {
        let sql =
            format!("SELECT {} AS geom FROM {} AS p", self.geometry_sql(reading)?, self.table.name);
        let statement = Statement::new(&sql, self.argument).seeing(self.snapshot);
        reading.obstacles(statement, self.argument, ObstacleList::keeping_parts_together())
    }

    /// Its key, else a column that is named like one, else its address or number.
    fn name_sql(&self) -> String {
        // A zone goes by the number that the model knows it by, even beside a key of GDAL's.
        let own = self.table.find(tools::CENTRE_ZONE).filter(|_| self.noun == "zone");
        match own.or(self.table.primary_key()).or(self.table.find_any(tools::PLACE_IDS)) {
            Some(id) => format!("p.{}", id.quoted),
            None if self.table.has_addresses && self.table.family.len() == 1 => "p.ctid".into(),
            None => "pg_catalog.row_number() OVER ()".into(),
        }
    }

    fn geometry_sql(&self, reading: &ReadContext) -> Result<String> {
        let (column, srid) = (self.geometry_column(reading)?, Some(reading.srid()));
        let geometry = sql::geometry("p", column);
        Ok(if column.srid() == srid {
            geometry
        } else {
            sql::transformed(&geometry, srid, &column.base_schema)
        })
    }

    /// The only one, or the only one in the edges' system; a geography only if there is no geometry.
    fn geometry_column(&self, reading: &ReadContext) -> Result<&Column> {
        let all: Vec<&Column> =
            self.table.columns.iter().filter(|column| column.is_spatial()).collect();
        match all[..] {
            [] => return Err(Error::invalid(&self.table.name, "has no geometry column")),
            [first, ..] if all.len() == 1 || reading.system.is_none() => return Ok(first),
            _ => {}
        }
        let mut fitting = Vec::new();
        for &column in &all {
            fitting.extend((self.srid_of(column)? == Some(reading.srid())).then_some(column));
        }
        if fitting.iter().any(|column| !column.is_geography()) {
            fitting.retain(|column| !column.is_geography());
        }
        if let [only] = fitting[..] {
            return Ok(only);
        }
        let names: Vec<&str> = if fitting.is_empty() { &all } else { &fitting }
            .iter()
            .map(|column| column.quoted.as_str())
            .collect();
        Err(Error::invalid(
            &self.table.name,
            format!("has several geometry columns that could be meant: {}", names.join(", ")),
        )
        .with_hint(format!("Pass a view with just one of them as {}.", self.argument)))
    }

    /// As it is declared, or else that of the first value.
    fn srid_of(&self, column: &Column) -> Result<Option<i32>> {
        if column.srid().is_some() {
            return Ok(column.srid());
        }
        let (postgis, name) = (&column.base_schema, &column.quoted);
        let sql = format!(
            "SELECT {postgis}.ST_SRID(p.{name}) FROM {} AS p WHERE p.{name} IS NOT NULL LIMIT 1",
            self.table.name
        );
        Ok(Statement::new(&sql, self.argument)
            .seeing(self.snapshot)
            .text()?
            .and_then(|srid| srid.parse().ok()))
    }
}
