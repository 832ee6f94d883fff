//! A table of places, zones or obstacles, read in the edges' system.

use std::fmt::Display;

use geo::Coord;

use super::catalog;
use super::context::ReadContext;
use super::place_geometry::{PlaceGeometry, PlaceSource};
use super::tables::Tables;
use crate::crs::Metric;
use crate::edit::new_edges::Heights;
use crate::io::{Geometry, ewkb};
use crate::jobs::places::{Place, middle};
use crate::layout::schema::{Column, Table};
use crate::layout::{Id, places};
use crate::obstacles::{ObstacleList, Obstacles};
use crate::pg::ffi::arguments::Relation;
use crate::pg::ffi::query::{Real, Spatial, Text};
use crate::support::error::Result;
use crate::support::interrupt;

pub struct PlaceTable {
    source: PlaceSource,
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
        let table = catalog::outline(oid, argument)?;
        Ok(Self { source: PlaceSource { table, argument, noun, snapshot: tables.snapshot } })
    }

    /// Each row's name, and what `convert` makes of it, in order of name.
    pub fn read<T>(
        &self,
        context: &mut ReadContext,
        weight: Option<&str>,
        convert: impl FnMut(PlaceRow) -> Result<T>,
    ) -> Result<Vec<(Id, T)>> {
        self.read_by(&self.source.name_sql(), context, weight, convert)
    }

    /// As [`Self::read`], for places that a result names, so that each must have an id of its own.
    pub fn read_places<T>(
        &self,
        context: &mut ReadContext,
        convert: impl FnMut(PlaceRow) -> Result<T>,
    ) -> Result<(Vec<Id>, Vec<T>)> {
        let name = match places::id_beside_loaders_key(&self.source.table) {
            Some(id) if self.tells_rows_apart(id)? => format!("p.{}", id.quoted),
            _ => self.source.name_sql(),
        };
        let rows = self.read_by(&name, context, None, convert)?;
        places::check_names(rows.iter().map(|(name, _)| name), &self.source.table)?;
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
            .map(|name| self.source.table.column_that(name, Column::is_number, "a number"))
            .transpose()?;
        let weight =
            weight.map_or(String::new(), |column| format!(", p.{} AS weight", column.quoted));
        let geometry = self.geometry(context)?;
        let sql = format!(
            "SELECT {name_sql} AS name, {} AS geom{weight} FROM {} AS p",
            geometry.sql(),
            self.source.table.name
        );
        let has_edges = context.system.is_some();
        let mut rows = geometry.naming_refused_row(|| {
            self.source.statement(&sql).open(|query| {
                let (name, geom) =
                    (query.required::<Text>("name")?, query.required::<Spatial>("geom")?);
                let (weight, mut rows) = (query.optional::<Real>("weight")?, Vec::new());
                query.each(|row| {
                    let name = row.printed_id(name);
                    let subject = format_args!("{} {name}", self.source.noun);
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

    /// The Z of each place that is a point. Many formats write 0 where they know none.
    pub fn heights(&self, context: &ReadContext) -> Result<Heights> {
        let (mut heights, metric) = (Heights::default(), context.metric());
        if !self.source.table.columns.iter().any(Column::is_spatial) {
            return Ok(heights);
        }
        let sql = format!(
            "SELECT {} AS geom FROM {} AS p",
            self.geometry(context)?.sql(),
            self.source.table.name
        );
        self.source.statement(&sql).open(|query| {
            let geom = query.required::<Spatial>("geom")?;
            query.each(|row| {
                let Some(value) = row.geometry(&geom) else { return Ok(()) };
                let mut points = Vec::new();
                let mut add = |leaf: ewkb::Leaf| {
                    points.extend(leaf.vertices().take_while(|_| leaf.role.is_none()))
                };
                let has_z =
                    value.with_wkb(|wkb| ewkb::walk(wkb, &"a place", &mut |leaf| add(leaf)))?.has_z;
                let known = points.into_iter().filter(|point| has_z && point[2].is_normal());
                heights.extend(known.map(|[x, y, z, _]| (metric.key(Coord { x, y }), z)));
                Ok(())
            })
        })?;
        Ok(heights)
    }

    pub fn obstacles(&self, context: &mut ReadContext) -> Result<Obstacles> {
        let geometry = self.geometry(context)?;
        let sql = format!("SELECT {} AS geom FROM {} AS p", geometry.sql(), self.source.table.name);
        geometry.naming_refused_row(|| {
            context.obstacles(
                self.source.statement(&sql),
                self.source.argument,
                ObstacleList::keeping_parts_together(),
            )
        })
    }

    /// A query for the geometries that meet the box from ($1 $2) to ($3 $4).
    pub fn in_box_sql(
        &self,
        context: &ReadContext,
        has_index: fn(&Table, &Column) -> Result<bool>,
    ) -> Result<String> {
        let (geometry, table) = (self.geometry(context)?, &self.source.table);
        let is_indexed = geometry.column.map_or(Ok(false), |column| has_index(table, column))?;
        Ok(format!(
            "SELECT {} AS geom FROM {} AS p WHERE {}",
            geometry.sql(),
            table.name,
            geometry.meets_box(is_indexed)?
        ))
    }

    fn geometry(&self, context: &ReadContext) -> Result<PlaceGeometry<'_>> {
        PlaceGeometry::of(&self.source, context.system.as_ref())
    }

    /// Whether every row has a value of its own in this column.
    fn tells_rows_apart(&self, column: &Column) -> Result<bool> {
        let sql = format!(
            "SELECT pg_catalog.count(DISTINCT p.{}) OPERATOR(pg_catalog.=) pg_catalog.count(*) FROM {} AS p",
            column.quoted, self.source.table.name
        );
        Ok(column.can_be_id()
            && column.is_readable
            && self.source.statement(&sql).text()?.as_deref() == Some("t"))
    }
}
