//! Carries out a plan: it writes the vertices, the edges, the vertices' tallies and the tables that refer to
//! edges, and then checks what was stored. It all happens within one statement of the caller's, so an error
//! or a cancel undoes everything.

mod batches;
mod conflicts;
mod connectors;
mod deferred;
mod edges;
mod ids;
pub mod locks;
pub mod place_vertices;
mod references;
mod vertices;

use edges::EdgeWriter;
use geo::Coord;
use references::TableMender;
use rustc_hash::FxHashMap;
use vertices::VertexWriter;

use crate::edit::edge_values::{self, VertexNames};
use crate::edit::mending::Cuts;
use crate::edit::new_edges::{Heights, LinkStyle, NewEdges, StoredRow, StoredRows};
use crate::edit::sql::RowKey;
use crate::edit::stored_line::StoredLine;
use crate::edit::vertex_values::NewVertices;
use crate::edit::{Plan, Spans, Target, connector_turns};
use crate::layout::Id;
use crate::model::ids::RowId;
use crate::network::RoadTable;
use crate::pg::read::context::ReadContext;
use crate::pg::read::crs::Crs;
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
        self.write_at_heights(plan, places, |_| Ok(Heights::default()), context)
    }

    /// The same for places that may have `heights`, which are read only if the edges have such too.
    pub fn write_at_heights(
        &self,
        plan: &Plan,
        places: &[Coord],
        heights: impl FnOnce(&ReadContext) -> Result<Heights>,
        context: &mut ReadContext,
    ) -> Result<Vec<WrittenLink>> {
        if plan.connections.is_empty() {
            return Ok(Vec::new());
        }
        let (target, stored) = (self.target, self.stored_rows(plan, places, context)?);
        let has_heights = stored.values().any(|row| row.line.header.has_z);
        let heights = if has_heights { heights(context)? } else { Heights::default() };
        let style = LinkStyle {
            is_two_rows: target.is_link_two_rows,
            is_marked: !target.edges.layout.is_marked_by(&target.link_values[0]),
            heights,
        };
        let new = NewEdges::of(plan, self.spans, &stored, &style);
        let cut = Vec::from_iter(new.first_pieces.iter().map(|piece| piece.from.key.clone()));
        if let Some(doubt) = target.edges.layout.doubt.as_ref().filter(|_| !cut.is_empty()) {
            return Err(doubt.clone());
        }
        for referrer in &target.referrers {
            references::expect_no_other_keys(&target.edges, referrer, &cut)?;
        }
        let mut edges = EdgeWriter::new(target, self.tables, &new, &stored, context)?;
        let graph = self.spans.graph;
        let placed = NewVertices::of(plan, &new.vertices, (graph, self.roads), &stored, self.zones);
        let vertex_writer = VertexWriter::new(target, self.tables, &new, &self.roads.vertex_ids)?;

        context.progress.begin("writing rows", Some(plan.vertices.len() + new.count()));
        let vertices = VertexNames {
            old: &self.roads.vertex_ids,
            new: vertex_writer.add(&placed, &context.progress)?,
        };
        connectors::delete(target, &new.removed, &context.progress)?;
        let inserted = edges.write(&vertices, &context.progress)?;
        vertex_writer.update_tallies(&inserted, &vertices)?;
        let cuts;
        let mut mended = Vec::new();
        if !target.referrers.is_empty() {
            context.progress.begin("mending other tables", None);
            let units = Crs::units(context.system.as_ref())?;
            cuts = Cuts::of(&new, &inserted, &vertices, &target.edges.layout, units);
            for referrer in &target.referrers {
                // Connectors cut no edge, so such a table lacks only their turns.
                if !self.zones.is_empty() && referrer.lists_allowed_turns() {
                    let turns =
                        connector_turns::of_new_links(&plan.connectors.neighbours, &new, &inserted);
                    if connectors::add_turns(
                        target,
                        referrer,
                        &turns,
                        &vertices,
                        &context.progress,
                    )? {
                        continue;
                    }
                }
                let mender = TableMender {
                    edges: &target.edges,
                    tables: self.tables,
                    referrer,
                    cuts: &cuts,
                };
                let chains = mender.mend(&new, &vertices, &context.progress)?;
                mended.push((mender, chains));
            }
        }
        let check = || {
            edges.check(context)?;
            vertex_writer.check(&placed, &inserted, &vertices)?;
            mended.iter().try_for_each(|(mender, chains)| mender.check(chains))
        };
        if target.has_triggers() { deferred::as_if_committed(check) } else { check() }?;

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
}
