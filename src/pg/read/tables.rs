//! Samples and look-ups in the caller's tables, as plain rows.

use std::cell::RefCell;
use std::collections::hash_map::Entry;

use geo::Coord;
use rustc_hash::FxHashMap;

use super::catalog;
use super::crs::{Crs, CrsCache};
use super::remembered::Recall;
use crate::crs::{Metric, Units};
use crate::edit::sql::{self, Array, Sql};
use crate::geom::boxtree::Bounds;
use crate::layout::schema::{Column, Neighbour, Table};
use crate::layout::{Database, Id, Rows, SAMPLE_ROWS, Shape, TableProfile, Value};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::query::{Plain, Real, Row, Spatial};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::Result;

pub struct Tables {
    pub snapshot: Snapshot,
    pub recall: Recall,
    /// The schema that PostGIS is in.
    postgis: String,
    /// Each SRID that has been met, of a geometry or a geography, with what it means.
    systems: RefCell<FxHashMap<(i32, bool), (Metric, Units)>>,
}

enum Reader {
    Plain(Plain),
    Spatial(Box<Spatial>),
}

impl Tables {
    /// `edges` shows where PostGIS is.
    pub fn new(edges: &Table, snapshot: Snapshot) -> Self {
        let spatial = edges.columns.iter().find(|column| column.is_spatial());
        let postgis = spatial.map(|column| column.base_schema.clone()).unwrap_or_default();
        Self { snapshot, recall: Recall::Never, postgis, systems: RefCell::default() }
    }

    /// Those of the `columns` that the caller may read, from the rows of `t` that `clauses` select.
    pub fn select(&self, table: &Table, columns: &[&Column], clauses: Sql) -> Result<Rows> {
        let columns: Vec<&Column> =
            columns.iter().copied().filter(|column| column.is_readable).collect();
        let list: Vec<&str> = columns.iter().map(|column| &column.quoted[..]).collect();
        let sql = format!("SELECT {} FROM {} AS t {}", list.join(", "), table.name, clauses.text);
        let mut rows = Rows {
            columns: columns.iter().map(|column| (column.name.clone(), Vec::new())).collect(),
        };
        let parameters = Parameter::all(&clauses.parameters);
        Statement::new(&sql, &table.name)
            .with(&parameters)
            .planned_once_for_few_rows()
            .seeing(self.snapshot)
            .open(|query| {
                let reader = |(column, number): (&&Column, i32)| match column.is_spatial() {
                    true => {
                        query.column(number, &column.name).map(|own| Reader::Spatial(Box::new(own)))
                    }
                    false => query.column(number, &column.name).map(Reader::Plain),
                };
                let readers: Vec<Reader> =
                    columns.iter().zip(1..).map(reader).collect::<Result<_>>()?;
                query.each(|row| {
                    for (reader, (_, values)) in readers.iter().zip(&mut rows.columns) {
                        values.push(match reader {
                            Reader::Plain(column) => row.value(*column),
                            Reader::Spatial(column) => self.shape(row, column)?,
                        });
                    }
                    Ok(())
                })
            })?;
        Ok(rows)
    }

    /// A faulty geometry is left out here. It is refused when the table is read, where its row has a name.
    fn shape(&self, row: &Row, column: &Spatial) -> Result<Value> {
        let Some(Ok(geometry)) = row.geometry(column).map(|value| value.decode(&"a row")) else {
            return Ok(Value::Null);
        };
        let (metric, units) =
            match self.systems.borrow_mut().entry((geometry.srid, column.1.is_geography)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    let metric = CrsCache::default().metric(geometry.srid, &column.1)?;
                    *new.insert((metric, Crs::units_of(geometry.srid, metric, column.1.schema)?))
                }
            };
        Ok(Shape::of(&geometry, metric, units)
            .map_or(Value::Null, |shape| Value::Shape(Box::new(shape))))
    }
}

impl Database for Tables {
    fn table(&self, name: &str) -> Result<Table> {
        self.recall.describe(catalog::oid_of(name)?, "vertices")
    }

    fn neighbours(&self, table: &Table) -> Result<Vec<Neighbour>> {
        catalog::neighbours(table)
    }

    /// A table is sampled by whole pages, so that rows which were stored together are seen together.
    /// Where many of its pages are empty, more are taken.
    fn profile(&self, table: Table) -> Result<TableProfile> {
        let columns: Vec<&Column> =
            table.columns.iter().filter(|column| !column.is_binary()).collect();
        let wanted = SAMPLE_ROWS as f64;
        let mut percent = if table.has_addresses {
            100.0 * wanted / table.estimated_rows.max(wanted)
        } else {
            100.0
        };
        loop {
            let (takes_all, most) = (percent > 50.0, 4 * SAMPLE_ROWS);
            let pages = if takes_all {
                String::new()
            } else {
                format!("TABLESAMPLE pg_catalog.system ({percent}) REPEATABLE (0)")
            };
            let rows = self.select(
                &table,
                &columns,
                Sql { text: format!("{pages} LIMIT {most}"), parameters: Vec::new() },
            )?;
            if takes_all || 2 * rows.len() >= SAMPLE_ROWS {
                return Ok(TableProfile { is_whole: takes_all && rows.len() < most, rows, table });
            }
            percent *= 3.0;
        }
    }

    fn rows_with(
        &self,
        table: &Table,
        key: &Column,
        ids: &[Id],
        columns: &[&Column],
    ) -> Result<Rows> {
        self.select(table, columns, sql::where_id_among("t", key, ids))
    }

    fn rows_meeting(
        &self,
        table: &Table,
        geom: &Column,
        bounds: Bounds,
        srid: i32,
    ) -> Result<Rows> {
        let mut clauses = sql::where_meeting(&format!("t.{}", geom.quoted), geom, &[bounds], srid);
        clauses.text += &format!(" LIMIT {SAMPLE_ROWS}");
        self.select(
            table,
            &Vec::from_iter(table.columns.iter().filter(|column| !column.is_binary())),
            clauses,
        )
    }

    fn transform(&self, points: &[Coord], from: i32, to: i32) -> Result<Vec<Coord>> {
        let postgis = &self.postgis;
        let sql = format!(
            "SELECT {postgis}.ST_X(moved) AS x, {postgis}.ST_Y(moved) AS y
             FROM ROWS FROM (pg_catalog.unnest($1), pg_catalog.unnest($2)) WITH ORDINALITY AS u (x, y, place),
                  {postgis}.ST_Transform({postgis}.ST_SetSRID({postgis}.ST_MakePoint(u.x, u.y), {from}), {to}) AS moved
             ORDER BY u.place"
        );
        let (xs, ys) = points.iter().map(|point| (Some(point.x), Some(point.y))).unzip();
        let mut moved = Vec::with_capacity(points.len());
        Statement::new(&sql, "PostGIS")
            .with(&Parameter::all(&[Array::Floats(xs), Array::Floats(ys)]))
            .open(|query| {
                let axes: [Real; 2] = [query.required("x")?, query.required("y")?];
                query.each(|row| {
                    moved.push(axes.map(|axis| row.real(axis).unwrap_or(f64::NAN)).into());
                    Ok(())
                })
            })?;
        Ok(moved)
    }
}
