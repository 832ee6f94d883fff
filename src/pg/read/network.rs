//! A table of edges, or a query, read as a network.

use pgrx::pg_sys::Oid;

use super::catalog;
use super::context::ReadContext;
use super::crs::Crs;
use super::records::{EdgeQuery, RecordReader, Selection};
use super::tables::Tables;
use crate::edit::EdgeTable;
use crate::layout::schema::{Column, Table};
use crate::layout::{Database, Layout, Overrides, RowRules, TableProfile, recognise, vertices};
use crate::network::{Roads, TableNetwork};
use crate::pg::ffi::errors::warn_once;
use crate::pg::ffi::query::WholeNumber;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::support::error::Result;
use crate::support::warning::Warning;

/// A table of edges that is only to be read, so that nothing is locked.
pub fn open(edges: Oid, overrides: &Overrides) -> Result<(EdgeTable, Tables)> {
    open_by(edges, overrides, recognise::for_reading)
}

/// The same, with a layout that knows the table of vertices.
pub fn open_with_vertices(edges: Oid, overrides: &Overrides) -> Result<(EdgeTable, Tables)> {
    open_by(edges, overrides, recognise::with_vertices)
}

fn open_by(
    edges: Oid,
    overrides: &Overrides,
    layout_of: fn(&TableProfile, &Overrides, &dyn Database) -> Result<Layout>,
) -> Result<(EdgeTable, Tables)> {
    let table = catalog::outline(edges, "edges")?;
    let tables = Tables::new(&table, Snapshot::Callers);
    let profile = tables.profile(table)?;
    let layout = layout_of(&profile, overrides, &tables)?;
    warn_once(Warning::merged(&layout.assumptions));
    Ok((EdgeTable { table: profile.table, layout }, tables))
}

/// All the roads of a table. `linkable` is an SQL condition, in place of the layout's.
pub fn roads_of_table(
    edges: &EdgeTable,
    tables: &Tables,
    linkable: Option<&str>,
    is_directed: bool,
    context: &mut ReadContext,
) -> Result<Roads> {
    context.progress.begin("reading edges", None);
    context.is_lon_lat = edges.layout.lon_lat;
    let (rules, mut roads) = (RowRules::new(&edges.layout, &edges.table)?, Roads::default());
    let query = EdgeQuery {
        linkable,
        ..EdgeQuery::new(edges, tables.snapshot, Selection::All, &rules.columns)
    };
    query.each(context, |record, metric| roads.add(&rules, record, metric))?;
    roads.settle_directions(is_directed, &edges.layout)?;
    anchor(&mut roads, &edges.layout, tables, context.srid())?;
    Ok(roads)
}

/// Those of a query with the columns `id` and `geom`, and perhaps `source`, `target` and `linkable`.
pub fn roads_of_query(sql: &str, context: &mut ReadContext) -> Result<Roads> {
    context.progress.begin("reading edges", None);
    Statement::given(sql, "edges_sql").open(|query| {
        let has_ends =
            query.optional::<WholeNumber>("source")?.or(query.optional("target")?).is_some();
        let [source, target] = ["source", "target"].map(|name| has_ends.then(|| name.into()));
        let (layout, table) = (Layout { source, target, ..Layout::default() }, Table::default());
        let (rules, mut roads) = (RowRules::new(&layout, &table)?, Roads::default());
        let reader = RecordReader::of_query(query, &rules.columns)?;
        reader.each(query, context, |record, metric| roads.add(&rules, record, metric))?;
        Ok(roads)
    })
}

/// Looks up in the table of vertices, if that is known, which way isolated rows are drawn.
pub fn anchor(roads: &mut Roads, layout: &Layout, tables: &Tables, srid: i32) -> Result<()> {
    let Some((name, id)) = layout.vertices.as_ref().zip(layout.vertex_id.as_ref()) else {
        return Ok(());
    };
    let sources = roads.isolated_sources();
    if sources.is_empty() {
        return Ok(());
    }
    let table = tables.table(name)?;
    let columns: Vec<&Column> = table.columns.iter().collect();
    let rows = tables.rows_with(&table, table.column(id)?, &sources, &columns)?;
    for (id, at) in rows.values(id).iter().zip(vertices::positions(layout, &rows, srid, tables)?) {
        at.into_iter().for_each(|at| roads.anchor(id.id(), at));
    }
    Ok(())
}

/// `subject` names the edges in errors.
pub fn join(
    roads: Roads,
    tolerance: Option<f64>,
    subject: &str,
    context: &ReadContext,
) -> Result<TableNetwork> {
    context.progress.begin("finding the faces", None);
    TableNetwork::new(
        roads,
        (context.metric(), Crs::units(context.system.as_ref())?),
        tolerance,
        subject,
    )
}
