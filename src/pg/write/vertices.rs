//! Writes the table of vertices, and reads it back if it may have changed what it was given.

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use super::batches;
use super::ids::{self, Fresh, FreshColumns, IdColumn};
use crate::edit::change::Fill;
use crate::edit::edge_values::VertexNames;
use crate::edit::new_edges::NewEdges;
use crate::edit::vertex_values::NewVertices;
use crate::edit::{Target, VertexRef, VertexTable, refusals, sql, tallies};
use crate::geom::norm;
use crate::layout::reference::listed_ids;
use crate::layout::schema::Column;
use crate::layout::{Database, Id, Rows, Tally, Value, vertices};
use crate::network::VertexIds;
use crate::pg::ffi::progress::Progress;
use crate::pg::read::tables::Tables;
use crate::support::error::Result;

/// A vertex is in its place if it is this near, as a share of its coordinates. That allows for a `real`, and
/// for the way to another system and back.
pub const SAME_PLACE: f64 = 2e-7;

pub struct VertexWriter<'a> {
    target: &'a Target,
    tables: &'a Tables,
    new: &'a NewEdges<'a>,
    /// The size of each tally of the old vertices that the write touches, if it is to be checked.
    before: Option<FxHashMap<Id, Vec<i64>>>,
}

impl<'a> VertexWriter<'a> {
    /// Before anything is written.
    pub fn new(
        target: &'a Target,
        tables: &'a Tables,
        new: &'a NewEdges,
        old: &VertexIds,
    ) -> Result<Self> {
        let mut writer = Self { target, tables, new, before: None };
        if let Some(table) = target.vertices.as_ref().filter(|_| target.has_triggers()) {
            let ends = new
                .first_pieces
                .iter()
                .chain(&new.later_pieces)
                .chain(&new.links)
                .flat_map(|row| row.ends);
            let ids = ends.filter_map(|end| {
                if let VertexRef::Old(number) = end { Some(old.id(number)) } else { None }
            });
            writer.before = Some(writer.sizes(table, &writer.rows(table, &Vec::from_iter(ids))?));
        }
        Ok(writer)
    }

    /// Gives the new vertices their ids, and their rows if there is a table of them.
    pub fn add(&self, new: &NewVertices, progress: &Progress) -> Result<Vec<Id>> {
        let (edges, count) = (&self.target.edges, new.points.len());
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
        if let Some(ids) = &new.ids {
            change.set(column, Fill::Values(ids.iter().map(Value::from).collect()));
        }
        FreshColumns::of(table, Some(column), &ends, count)?.fill(&mut change, 0);
        let returning = format!("e.{}", column.quoted);
        let ids = batches::write(&change, progress, |batch| change.insert(batch, &returning))?;
        IdColumn { table, column }.expect_fresh(&ids, 1)?;
        ends.iter().try_for_each(|end| end.expect_fresh(&ids, 0))?;
        Ok(ids.iter().map(|id| Value::from(id).id()).collect())
    }

    /// An UPDATE passes in silence over rows that a policy keeps from the caller, so their owner counts them.
    pub fn update_tallies(&self, inserted: &[Id], names: &VertexNames) -> Result<()> {
        let (layout, Some(vertices)) = (&self.target.edges.layout, &self.target.vertices) else {
            return Ok(());
        };
        let Some(update) = tallies::update(layout, vertices, self.new, inserted, names)? else {
            return Ok(());
        };
        let (VertexTable { table, id }, updated) =
            (vertices, batches::run(&update, "vertices")?.len());
        if !table.has_row_security {
            return Ok(());
        }
        let touched =
            Vec::from_iter(tallies::growth(layout, self.new, inserted, names).into_keys());
        match ids::count_as_owner(table, sql::where_id_among("t", id, &touched))? {
            count if count == updated => Ok(()),
            count => {
                Err(refusals::of_alteration(&table.name, format!("took {updated} of {count} rows")))
            }
        }
    }

    /// After all else: each new vertex must be there once, in its place, and each tally must have grown as planned.
    pub fn check(&self, placed: &NewVertices, inserted: &[Id], names: &VertexNames) -> Result<()> {
        let Some((table, before)) = self.target.vertices.as_ref().zip(self.before.as_ref()) else {
            return Ok(());
        };
        let layout = &self.target.edges.layout;
        let growth = tallies::growth(layout, self.new, inserted, names);
        let rows = self.rows(table, &Vec::from_iter(growth.keys().cloned()))?;
        let refusal = |what| Err(refusals::of_alteration(&table.table.name, what));
        let ids = rows.values(&table.id.name).iter().map(Value::id);
        let stored: FxHashMap<Id, Option<Coord>> =
            ids.zip(vertices::positions(layout, &rows, placed.srid, self.tables)?).collect();
        let has_places = !layout.vertex_geoms.is_empty();
        for (id, &at) in names.new.iter().zip(&placed.points) {
            let is_there = |own: &Option<Coord>| {
                !has_places
                    || own.is_some_and(|own| norm(own - at) <= SAME_PLACE * norm(at).max(1.0))
            };
            if !stored.get(id).is_some_and(is_there) {
                return refusal(format!("did not keep vertex {id} at ({} {})", at.x, at.y));
            }
        }
        let new: FxHashSet<&Id> = names.new.iter().collect();
        for (id, sizes) in self
            .sizes(table, &rows)
            .iter()
            .filter(|(id, _)| before.contains_key(id) || new.contains(id))
        {
            for (index, name) in layout.vertex_tallies.keys().enumerate() {
                let planned = before.get(id).map_or(0, |sizes| sizes[index])
                    + growth.get(id).map_or(0, |own| own[index]);
                // A list that was stale may lack an edge that the write would take from it.
                if sizes[index] != planned
                    && !(layout.vertex_tallies[index].is_list() && sizes[index] > planned)
                {
                    return Err(refusals::of_tally(
                        &table.table.name,
                        name,
                        id,
                        [sizes[index], planned],
                    ));
                }
            }
        }
        Ok(())
    }

    fn rows(&self, VertexTable { table, id }: &VertexTable, ids: &[Id]) -> Result<Rows> {
        let columns: Vec<&Column> =
            table.columns.iter().filter(|column| !column.is_binary()).collect();
        self.tables.rows_with(table, id, ids, &columns)
    }

    fn sizes(&self, table: &VertexTable, rows: &Rows) -> FxHashMap<Id, Vec<i64>> {
        let sizes = |row: usize| {
            let size = |(name, tally): (&String, &Tally)| match rows.values(name).get(row) {
                Some(list) if tally.is_list() => listed_ids(list).len() as i64,
                count => count.and_then(Value::number).unwrap_or(0.0) as i64,
            };
            self.target.edges.layout.vertex_tallies.iter().map(size).collect()
        };
        rows.values(&table.id.name)
            .iter()
            .enumerate()
            .map(|(row, id)| (id.id(), sizes(row)))
            .collect()
    }
}
