//! A look at a table's rows and neighbours, for recognising its layout.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::catalog;
use crate::layout::schema::{Column, Table};
use crate::layout::{
    Evidence, Layout, RowContents, SAMPLE, SampledEdge, TwinSampler, canonical, tools,
};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::query::{Real, Row, Spatial, Text};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::sql::{self, EQUALS, FLOAT, TEXT, TIMES, same_id};
use crate::support::error::Result;

/// More values than this are no way of spelling directions.
const MOST_VALUES: usize = 100;

/// Readable tables beside $1 whose name or columns suggest vertices.
const NEIGHBOURS: &str = "
    SELECT c.oid FROM pg_class AS c JOIN pg_class AS own ON own.oid = $1 AND own.relnamespace = c.relnamespace
    WHERE c.oid <> $1 AND c.relkind IN ('r', 'p') AND NOT c.relispartition
    AND has_table_privilege(c.oid, 'SELECT')
    AND (c.relname ~* 'vert|node|junction' AND c.relname !~* '_vertices_pgr$'
         OR lower(c.relname) = lower((own.relname || '_vertices_pgr')::name)
         OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND lower(attname) IN ('in_edges', 'out_edges'))
            AND c.relname !~* '_vertices_pgr$')
    ORDER BY c.relname";

pub struct Inspector<'a> {
    pub table: &'a Table,
    pub snapshot: Snapshot,
}

/// A field of the row `e`, as text: a column, or else a key of its tags.
pub fn field_sql(table: &Table, layout: &Layout, field: &str) -> Result<String> {
    let is_key = table.find(field).is_none()
        && field.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_:".contains(&byte));
    match layout.tags.as_ref().filter(|_| is_key) {
        Some(tags) => Ok(format!(
            r#"pg_catalog.substring(e.{}::{TEXT}, '"{field}"=>"([^"]*)"')"#,
            table.column(tags)?.quoted
        )),
        None => Ok(format!("e.{}::{TEXT}", table.column(field)?.quoted)),
    }
}

/// Where the vertex `v` is, in the edges' system if that can be known.
pub fn vertex_place(vertices: &Table, geom: &Column, srid: &str) -> Option<String> {
    let postgis = &geom.base_schema;
    if let Some(column) = vertices.columns.iter().find(|column| column.is_spatial()) {
        let own = sql::geometry("v", column);
        return Some(format!(
            "CASE WHEN {postgis}.ST_SRID({own}) {EQUALS} 0 OR {srid} {EQUALS} 0 THEN {postgis}.ST_SetSRID({own}, {srid}) \
             ELSE {postgis}.ST_Transform({own}, {srid}) END"
        ));
    }
    let number = |name| vertices.find(name).filter(|column| column.is_number());
    let (x, y) = tools::VERTEX_COORDINATES.iter().find_map(|[x, y]| number(x).zip(number(y)))?;
    Some(format!(
        "{postgis}.ST_SetSRID({postgis}.ST_MakePoint(v.{}, v.{}), {srid})",
        x.quoted, y.quoted
    ))
}

/// The one number that a query on a sample gives; `None` if the sample is empty.
pub fn share(sql: &str, snapshot: Snapshot) -> Result<Option<f64>> {
    Ok(Statement::new(sql, "edges").seeing(snapshot).text()?.and_then(|share| share.parse().ok()))
}

/// The same for one id in columns of different types.
fn vertex_hash(row: &Row, column: Text) -> Option<u64> {
    if let Some(integer) = column.as_integer() {
        return row.integer(integer).map(i64::cast_unsigned);
    }
    let text = row.text(column)?;
    let id = if column.is_number() { canonical(&text) } else { &text };
    Some(id.parse().map_or_else(|_| FxBuildHasher.hash_one(id), i64::cast_unsigned))
}

impl Inspector<'_> {
    fn ends(&self, layout: &Layout) -> Result<[&Column; 2]> {
        let [source, target] = layout.ends().expect("asked only of a table with vertices");
        Ok([self.table.column(source)?, self.table.column(target)?])
    }
}

impl Evidence for Inspector<'_> {
    fn values(&self, layout: &Layout, field: &str) -> Result<Vec<String>> {
        let sql = format!(
            "SELECT DISTINCT {} FROM {} AS e LIMIT {MOST_VALUES}",
            field_sql(self.table, layout, field)?,
            self.table.name
        );
        Ok(Statement::new(&sql, "edges")
            .seeing(self.snapshot)
            .texts()?
            .into_iter()
            .flatten()
            .collect())
    }

    fn is_filled(&self, column: &str) -> Result<bool> {
        let sql = format!(
            "SELECT 1 FROM {} AS e WHERE e.{} IS NOT NULL LIMIT 1",
            self.table.name,
            self.table.column(column)?.quoted
        );
        Ok(Statement::new(&sql, "edges").seeing(self.snapshot).text()?.is_some())
    }

    fn dearest_costs(&self, [cost, reverse_cost]: [&str; 2]) -> Result<Option<[f64; 2]>> {
        let both = format!(
            "e.{}::{FLOAT}, e.{}::{FLOAT}",
            self.table.column(cost)?.quoted,
            self.table.column(reverse_cost)?.quoted
        );
        let sql = format!(
            "SELECT LEAST({both}) AS low, GREATEST({both}) AS high FROM {} AS e ORDER BY high DESC NULLS LAST, low LIMIT 1",
            self.table.name
        );
        Statement::new(&sql, "edges").seeing(self.snapshot).open(|query| {
            let (low, high, mut dearest) =
                (query.required::<Real>("low")?, query.required::<Real>("high")?, None);
            query.each(|row| {
                dearest = row.real(low).zip(row.real(high)).map(Into::into);
                Ok(())
            })?;
            Ok(dearest)
        })
    }

    fn chains_by(&self, layout: &Layout, [first, second]: [&str; 2]) -> Result<bool> {
        let (table, geom) = (&self.table.name, self.table.column(&layout.geom)?);
        let (postgis, own, other) =
            (&geom.base_schema, sql::geometry("e", geom), sql::geometry("other", geom));
        let (first, second) = (self.table.column(first)?, self.table.column(second)?);
        let sql = format!(
            "SELECT pg_catalog.avg(touches::pg_catalog.int4) FROM (
                 SELECT {postgis}.ST_Expand({own}, {postgis}.ST_Length({own}) {TIMES} 0.01) OPERATOR({postgis}.&&) {other} AS touches
                 FROM {table} AS e JOIN {table} AS other ON {} WHERE NOT {} LIMIT {SAMPLE}) AS pairs",
            same_id(("e", second), ("other", first)),
            same_id(("e", first), ("e", second)),
        );
        Ok(share(&sql, self.snapshot)?.is_some_and(|share| share > 0.9))
    }

    fn sample(&self, layout: &Layout) -> Result<Vec<SampledEdge>> {
        let (table, [source, target]) = (&self.table.name, self.ends(layout)?);
        let geom = self.table.column(&layout.geom)?;
        let direction = layout
            .direction
            .as_ref()
            .map_or(Ok("NULL".into()), |field| field_sql(self.table, layout, field))?;
        let sql = format!(
            "SELECT e.{} AS source, e.{} AS target, e.{} AS geom, {direction} AS direction FROM {table} AS e",
            source.quoted, target.quoted, geom.quoted,
        );
        let mut sampler = TwinSampler::default();
        Statement::new(&sql, "edges").seeing(self.snapshot).open(|query| {
            let ends = [query.required::<Text>("source")?, query.required("target")?];
            let (geom, direction) =
                (query.required::<Spatial>("geom")?, query.required::<Text>("direction")?);
            query.each(|row| {
                if let [Some(source), Some(target)] = ends.map(|end| vertex_hash(row, end)) {
                    // A faulty line is refused when the edges are read, where its row has a name.
                    sampler.offer([source, target], || {
                        Some(RowContents {
                            line: row.geometry(&geom)?.decode(&"an edge").ok()?,
                            direction: row.text(direction),
                        })
                    });
                }
                Ok(())
            })
        })?;
        Ok(sampler.sample())
    }

    fn table(&self, name: &str) -> Result<Table> {
        catalog::describe(catalog::oid_of(name)?, "vertices")
    }

    fn neighbours(&self) -> Result<Vec<Table>> {
        catalog::describe_all(NEIGHBOURS, &[Parameter::oid(self.table.oid.into())])
    }

    fn holds_vertices(&self, layout: &Layout, table: &Table, id: &Column) -> Result<bool> {
        let ([source, _], geom) = (self.ends(layout)?, self.table.column(&layout.geom)?);
        let (postgis, line) = (&geom.base_schema, sql::geometry("e", geom));
        let is_there = vertex_place(table, geom, &format!("{postgis}.ST_SRID({line})")).map_or("true".into(), |place| {
            format!("coalesce({postgis}.ST_DWithin({place}, {line}, {postgis}.ST_Length({line}) {TIMES} 0.25), true)")
        });
        let sql = format!(
            "SELECT pg_catalog.avg((v.{} IS NOT NULL AND {is_there})::pg_catalog.int4)
             FROM (SELECT e.{}, e.{} FROM {} AS e LIMIT {SAMPLE}) AS e LEFT JOIN {} AS v ON {}",
            id.quoted,
            source.quoted,
            geom.quoted,
            self.table.name,
            table.name,
            same_id(("v", id), ("e", source)),
        );
        // A table that has gone stale once is still the table of vertices.
        Ok(share(&sql, self.snapshot)?.is_some_and(|share| share > 0.5))
    }
}
