//! Carries out a plan: it writes the vertices, then the edges, then the vertices' tallies. It all
//! happens within one statement of the caller's, so an error or a cancel undoes everything.

mod batches;
mod conflicts;
mod ids;
pub mod locks;
mod side_effects;

use geo::Coord;
use ids::{Fresh, FreshColumns, IdColumn};
use rustc_hash::FxHashMap;

use crate::edit::change::Change;
use crate::edit::edge_values::{self, EdgeValues, VertexNames};
use crate::edit::new_edges::{NewEdges, StoredRow, StoredRows};
use crate::edit::sql::RowKey;
use crate::edit::stored_line::StoredLine;
use crate::edit::vertex_values::NewVertices;
use crate::edit::{Plan, Spans, Target, tallies};
use crate::layout::{Id, Value};
use crate::model::ids::RowId;
use crate::network::RoadTable;
use crate::pg::ffi::progress::Progress;
use crate::pg::read::context::ReadContext;
use crate::pg::read::records::{EdgeQuery, Selection};
use crate::pg::read::tables::Tables;
use crate::support::error::{Error, Result};

/// The ids that came of one connection, as the table prints them, where it has such.
#[derive(Default)]
pub struct WrittenLink {
    pub vertex: Option<String>,
    pub link: Option<String>,
}

pub struct Writer<'a> {
    pub target: &'a Target,
    pub tables: &'a Tables,
    pub spans: &'a Spans<'a>,
    pub roads: &'a RoadTable,
    /// The name of each zone that the plan's vertices may be the centroids of.
    pub zones: &'a [Id],
}

impl<'a> Writer<'a> {
    /// `places` are where the plan's connections start.
    pub fn write(
        &self,
        plan: &Plan,
        places: &[Coord],
        context: &mut ReadContext,
    ) -> Result<Vec<WrittenLink>> {
        if plan.connections.is_empty() {
            return Ok(Vec::new());
        }
        let (target, stored) = (self.target, self.stored_rows(plan, places, context)?);
        let new = NewEdges::of(plan, self.spans, &stored, target.is_link_two_rows);
        let progress = &context.progress;
        progress.begin("writing rows", Some(plan.vertices.len() + new.count()));
        let vertices = NewVertices::of(
            plan,
            &new.vertices,
            (self.spans.graph, self.roads),
            &stored,
            self.zones,
        );
        let vertices = VertexNames {
            old: &self.roads.vertex_ids,
            new: self.add_vertices(&vertices, plan.vertices.len(), progress)?,
        };
        let inserted = self.write_edges(&new, &vertices, progress)?;
        if let Some(table) = &target.vertices
            && let Some(sql) =
                tallies::update(&target.edges.layout, table, &new, &inserted, &vertices)?
        {
            batches::run(&sql, "vertices")?;
        }
        let cut: Vec<Id> =
            new.first_pieces.iter().map(|piece| piece.from.row.name.clone()).collect();
        side_effects::warn(&target.edges, self.tables, &cut)?;
        let written = plan.connections.iter().map(|made| WrittenLink {
            vertex: target
                .edges
                .ends()
                .and_then(|_| target.edges.spell_vertex(&vertices.id(made.vertex))),
            link: made
                .link
                .map(|link| &inserted[link])
                .filter(|name| **name != Id::Null)
                .map(Id::to_string),
        });
        Ok(written.collect())
    }

    fn stored_rows(
        &self,
        plan: &Plan,
        places: &[Coord],
        context: &mut ReadContext,
    ) -> Result<StoredRows<'a>> {
        context.progress.begin("reading edges", None);
        let (edges, graph, rows) = (&self.target.edges, self.spans.graph, plan.rows());
        let keys: Vec<RowKey> =
            rows.iter().map(|&row| edges.key_of(self.roads.row(graph, row))).collect();
        conflicts::expect_none(edges, &keys, places, context)?;
        let row_with: FxHashMap<&RowKey, RowId> = keys.iter().zip(rows).collect();
        let (columns, mut stored) =
            (edge_values::columns_to_read(&edges.layout), StoredRows::default());
        let query = EdgeQuery::new(edges, self.tables.snapshot, Selection::Keys(&keys), &columns);
        EdgeQuery { keeps_wkb: true, ..query }.each(context, |record, metric| {
            let key = record.address.map_or(RowKey::Id(record.name), RowKey::Address);
            let Some((&row, wkb)) = row_with.get(&key).zip(record.wkb) else { return Ok(()) };
            let own = self.roads.row(graph, row);
            let line = StoredLine::decode(
                &wkb,
                &graph.rows[row],
                metric,
                &format_args!("edge {}", own.name),
            )?;
            stored.insert(row, StoredRow { row: own, key, line, values: record.values.to_vec() });
            Ok(())
        })?;
        match stored.len() == keys.len() {
            true => Ok(stored),
            false => Err(Error::ConcurrentChange { table: edges.table.name.clone() }),
        }
    }

    /// Gives the new vertices their ids, and their rows if there is a table of them.
    fn add_vertices(
        &self,
        new: &NewVertices,
        count: usize,
        progress: &Progress,
    ) -> Result<Vec<Id>> {
        let edges = &self.target.edges;
        let ends = edges.ends().into_iter().flatten();
        let ends: Vec<IdColumn> =
            ends.map(|column| IdColumn { table: &edges.table, column }).collect();
        let vertices = match &self.target.vertices {
            _ if count == 0 => return Ok(Vec::new()),
            Some(vertices) => vertices,
            None if ends.is_empty() => return Ok(Vec::new()),
            None => return Fresh::after_all(&ends, count)?.ids(count),
        };
        let (table, column) = (&vertices.table, &vertices.id);
        let mut change = new.change(self.target, vertices, self.tables)?;
        FreshColumns::of(table, Some(column), &ends, count)?.fill(&mut change, 0);
        let returning = format!("e.{}", column.quoted);
        let ids = batches::write(&change, progress, |batch| change.insert(batch, &returning))?;
        IdColumn { table, column }.expect_fresh(&ids, 1)?;
        ends.iter().try_for_each(|end| end.expect_fresh(&ids, 0))?;
        Ok(ids.iter().map(|id| Value::from(id).id()).collect())
    }

    /// New rows take their other values from the edge as it was, so the edge itself is shortened last.
    /// Returns the names of the links, the reverse links and the later pieces.
    fn write_edges(
        &self,
        new: &NewEdges,
        vertices: &VertexNames,
        progress: &Progress,
    ) -> Result<Vec<Id>> {
        let Target { edges, link_values: [forward, backward], .. } = self.target;
        let fresh = FreshColumns::of(&edges.table, edges.id(), &[], new.count_inserted())?;
        let mut values = EdgeValues::new(self.target, vertices, self.tables);
        let (name, mut inserted) = (edges.name_sql("e"), Vec::new());
        let mut insert = |change: Change| {
            let mut change = change;
            let id = edges.id().filter(|id| !change.rows.is_empty() && !change.has(id));
            fresh.fill(&mut change, inserted.len());
            let names = batches::write(&change, progress, |batch| change.insert(batch, &name))?;
            inserted.extend_from_slice(&names);
            id.map_or(Ok(()), |column| {
                IdColumn { table: &edges.table, column }.expect_fresh(&names, 1)
            })
        };
        insert(values.of_links(&new.links, forward)?)?;
        insert(values.of_links(&new.reverse_links, backward)?)?;
        insert(values.of_later_pieces(&new.later_pieces)?)?;
        let change = values.of_first_pieces(&new.first_pieces)?;
        batches::write(&change, progress, |batch| change.update(batch, &name))?;
        Ok(inserted)
    }
}
