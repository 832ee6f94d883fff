//! A table of places, zones or obstacles, read in the edges' system.

use std::fmt::Display;

use geo::Coord;

use super::catalog;
use super::context::ReadContext;
use super::place_geometry::PlaceGeometry;
use super::tables::Tables;
use crate::crs::Metric;
use crate::io::Geometry;
use crate::jobs::places::{Place, middle};
use crate::layout::schema::{Column, Table};
use crate::layout::{Id, places};
use crate::obstacles::{ObstacleList, Obstacles};
use crate::pg::ffi::arguments::Relation;
use crate::pg::ffi::query::{Real, Spatial, Text};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::Result;
use crate::support::interrupt;

pub struct PlaceTable {
    pub(super) table: Table,
    /// What errors call the table, and one of its rows.
    pub(super) argument: &'static str,
    pub(super) noun: &'static str,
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
    pub fn place(self) -> Result<Place> {
        self.geometry.map_or(Ok(Place::Point(None)), |geometry| Place::of(geometry, &self.metric))
    }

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
        convert: impl FnMut(PlaceRow) -> Result<T>,
    ) -> Result<Vec<(Id, T)>> {
        self.read_by(&self.name_sql(), context, weight, convert)
    }

    /// As [`Self::read`], for places that a result names, so that each must have an id of its own.
    pub fn read_places<T>(
        &self,
        context: &mut ReadContext,
        convert: impl FnMut(PlaceRow) -> Result<T>,
    ) -> Result<(Vec<Id>, Vec<T>)> {
        let name = match places::id_beside_loaders_key(&self.table) {
            Some(id) if self.tells_rows_apart(id)? => format!("p.{}", id.quoted),
            _ => self.name_sql(),
        };
        let rows = self.read_by(&name, context, None, convert)?;
        places::check_names(rows.iter().map(|(name, _)| name), &self.table)?;
        Ok(rows.into_iter().unzip())
    }

    fn read_by<T>(
        &self,
        name_sql: &str,
        context: &mut ReadContext,
        weight: Option<&str>,
        mut convert: impl FnMut(PlaceRow) -> Result<T>,
    ) -> Result<Vec<(Id, T)>> {
        let weight = weight
            .map(|name| self.table.column_that(name, Column::is_number, "a number"))
            .transpose()?;
        let weight =
            weight.map_or(String::new(), |column| format!(", p.{} AS weight", column.quoted));
        let geometry = self.geometry(context)?;
        let sql = format!(
            "SELECT {name_sql} AS name, {} AS geom{weight} FROM {} AS p",
            geometry.sql(),
            self.table.name
        );
        let has_edges = context.system.is_some();
        let mut rows = geometry.naming_refused_row(name_sql, || {
            self.statement(&sql).open(|query| {
                let (name, geom) =
                    (query.required::<Text>("name")?, query.required::<Spatial>("geom")?);
                let (weight, mut rows) = (query.optional::<Real>("weight")?, Vec::new());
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
                })?;
                Ok(rows)
            })
        })?;
        interrupt::sort_by(&mut rows, |a, b| a.0.cmp(&b.0));
        Ok(rows)
    }

    pub fn obstacles(&self, context: &mut ReadContext) -> Result<Obstacles> {
        let geometry = self.geometry(context)?;
        let sql = format!("SELECT {} AS geom FROM {} AS p", geometry.sql(), self.table.name);
        geometry.naming_refused_row(&self.name_sql(), || {
            context.obstacles(
                self.statement(&sql),
                self.argument,
                ObstacleList::keeping_parts_together(),
            )
        })
    }

    pub(super) fn statement<'a>(&self, sql: &'a str) -> Statement<'a> {
        Statement::new(sql, self.argument).seeing(self.snapshot)
    }

    fn geometry(&self, context: &ReadContext) -> Result<PlaceGeometry<'_>> {
        PlaceGeometry::of(self, context.system.as_ref())
    }

    /// Whether every row has a value of its own in this column.
    fn tells_rows_apart(&self, column: &Column) -> Result<bool> {
        let sql = format!(
            "SELECT pg_catalog.count(DISTINCT p.{}) OPERATOR(pg_catalog.=) pg_catalog.count(*) FROM {} AS p",
            column.quoted, self.table.name
        );
        Ok(column.can_be_id()
            && column.is_readable
            && self.statement(&sql).text()?.as_deref() == Some("t"))
    }

    /// Its key, else a column that is named like one, else its address or number.
    pub(super) fn name_sql(&self) -> String {
        let id_column =
            if self.noun == "zone" { places::zone_id_column } else { places::id_column };
        match id_column(&self.table) {
            Some(id) => format!("p.{}", id.quoted),
            None if self.table.has_addresses && self.table.family.len() == 1 => "p.ctid".into(),
            None => "pg_catalog.row_number() OVER ()".into(),
        }
    }
}
