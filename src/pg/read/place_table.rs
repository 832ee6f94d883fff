//! A table of places, zones or obstacles, read in the edges' system.

use std::fmt::Display;

use geo::Coord;

use super::catalog;
use super::context::ReadContext;
use super::tables::Tables;
use crate::crs::Metric;
use crate::edit::sql;
use crate::io::Geometry;
use crate::jobs::places::middle;
use crate::layout::schema::{Column, Table};
use crate::layout::{Id, places};
use crate::obstacles::{ObstacleList, Obstacles};
use crate::pg::ffi::arguments::Relation;
use crate::pg::ffi::query::{Real, Spatial, Text};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::Result;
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
    /// To be read as of the same moment as the other `tables`.
    pub fn open(
        Relation(oid): Relation,
        argument: &'static str,
        noun: &'static str,
        tables: &Tables,
    ) -> Result<Self> {
        Ok(Self {
            table: catalog::outline(oid, argument)?,
            argument,
            noun,
            snapshot: tables.snapshot,
        })
    }

    /// Each row's name, and what `convert` makes of it, in order of name.
    pub fn read<T>(
        &self,
        context: &mut ReadContext,
        weight: Option<&str>,
        mut convert: impl FnMut(PlaceRow) -> Result<T>,
    ) -> Result<Vec<(Id, T)>> {
        let weight = weight
            .map(|name| self.table.column_that(name, Column::is_number, "a number"))
            .transpose()?;
        let weight =
            weight.map_or(String::new(), |column| format!(", p.{} AS weight", column.quoted));
        let sql = format!(
            "SELECT {} AS name, {} AS geom{weight} FROM {} AS p",
            self.name_sql(),
            self.geometry_sql(context)?,
            self.table.name
        );
        let (mut rows, has_edges) = (Vec::new(), context.system.is_some());
        Statement::new(&sql, self.argument).seeing(self.snapshot).open(|query| {
            let (name, geom) =
                (query.required::<Text>("name")?, query.required::<Spatial>("geom")?);
            let weight = query.optional::<Real>("weight")?;
            query.each(|row| {
                let name = row.printed_id(name);
                let subject = format_args!("{} {name}", self.noun);
                let geometry = context.geometry(row, &geom, &subject)?;
                let weight = weight.map_or(1.0, |column| row.real(column).unwrap_or(0.0));
                let converted = convert(PlaceRow {
                    geometry,
                    weight,
                    metric: context.metric(),
                    subject: &subject,
                })?;
                rows.push((name, converted));
                // With no edges, there is no system that places must share.
                context.system.take_if(|_| !has_edges);
                Ok(())
            })
        })?;
        interrupt::sort_by(&mut rows, |a, b| a.0.cmp(&b.0));
        Ok(rows)
    }

    pub fn obstacles(&self, context: &mut ReadContext) -> Result<Obstacles> {
        let sql =
            format!("SELECT {} AS geom FROM {} AS p", self.geometry_sql(context)?, self.table.name);
        let statement = Statement::new(&sql, self.argument).seeing(self.snapshot);
        context.obstacles(statement, self.argument, ObstacleList::keeping_parts_together())
    }

    /// Its key, else a column that is named like one, else its address or number.
    fn name_sql(&self) -> String {
        let id_column =
            if self.noun == "zone" { places::zone_id_column } else { places::id_column };
        match id_column(&self.table) {
            Some(id) => format!("p.{}", id.quoted),
            None if self.table.has_addresses && self.table.family.len() == 1 => "p.ctid".into(),
            None => "pg_catalog.row_number() OVER ()".into(),
        }
    }

    fn geometry_sql(&self, context: &ReadContext) -> Result<String> {
        let (srid, first) =
            (Some(context.srid()), self.table.columns.iter().find(|column| column.is_spatial()));
        let column =
            places::geometry_column(&self.table, self.argument, |column| match context.system {
                Some(_) => Ok(self.srid_of(column)? == srid),
                None => Ok(first.is_some_and(|first| first.name == column.name)),
            })?;
        let geometry = sql::geometry("p", column);
        Ok(if column.srid() == srid {
            geometry
        } else {
            sql::transformed(&geometry, srid, &column.base_schema)
        })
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
