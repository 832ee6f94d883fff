//! Writes a plan's links and pieces. New rows take their other values from the edge as it was, so
//! the edge itself is shortened last.

use rustc_hash::FxHashMap;

use super::batches::{self, FreshColumns};
use super::ids::IdColumn;
use super::plan_rows::PlanRows;
use super::read::StoredRows;
use super::target::Target;
use super::values::{self, Assignments};
use super::vertices::NewVertexIds;
use crate::edit::{NewEdge, Plan, VertexRef};
use crate::model::location::Direction;
use crate::pg::ffi::progress::Progress;
use crate::support::error::Result;

/// What each row of the plan is called, in the plan's order; but first pieces are in any.
pub struct RowNames {
    pub links: Vec<String>,
    pub reverse_links: Vec<String>,
    pub later_pieces: Vec<String>,
    pub first_pieces: Vec<String>,
}

struct RowWriter<'a> {
    target: &'a Target,
    stored: &'a StoredRows,
    vertices: &'a NewVertexIds,
    progress: &'a Progress,
    fresh: FreshColumns<'a>,
    ends_srid: Option<i32>,
    inserted: usize,
    /// How many rows so far join two vertices. Each new row has a new vertex, so no old row does.
    parallels: FxHashMap<[VertexRef; 2], i32>,
}

pub fn write(
    target: &Target,
    plan: &Plan,
    stored: &StoredRows,
    vertices: &NewVertexIds,
    ends_srid: Option<i32>,
    progress: &Progress,
) -> Result<RowNames> {
    let edges = &target.edges;
    let count = plan.links.len() + plan.reverse_links.len() + plan.later_pieces.len();
    let fresh = FreshColumns::of(&edges.table, edges.id(), &[], count)?;
    let mut writer = RowWriter {
        target,
        stored,
        vertices,
        progress,
        fresh,
        ends_srid,
        inserted: 0,
        parallels: FxHashMap::default(),
    };
    let mut add_links = |links: &[NewEdge], given| {
        let has_own_costs = links.iter().any(|link| link.costs.is_some());
        writer.insert(
            links,
            values::of_link(edges, ends_srid, given, has_own_costs),
            &values::given_table(edges, given),
        )
    };
    Ok(RowNames {
        links: add_links(&plan.links, &target.link_values[0])?,
        reverse_links: add_links(&plan.reverse_links, &target.link_values[1])?,
        later_pieces: writer.insert(
            &plan.later_pieces,
            values::of_later_piece(edges, ends_srid),
            "",
        )?,
        first_pieces: writer.shorten(&plan.first_pieces)?,
    })
}

impl<'a> RowWriter<'a> {
    fn insert(
        &mut self,
        rows: &[NewEdge],
        values: Assignments<'a>,
        more_tables: &str,
    ) -> Result<Vec<String>> {
        let (edges, keys) = (&self.target.edges, self.parallel_keys(rows));
        let condition = edges.key_condition();
        let names = batches::write(&edges.table, rows.len(), self.progress, |batch| {
            let values = self.fresh.added_to(values.clone(), self.inserted + batch.start);
            let readers = values.changes() + &condition;
            let given = self.plan_rows(&rows[batch.clone()], &keys[batch], &readers);
            let from = format!(
                "{} JOIN {} AS e ON {condition}{more_tables}",
                given.sql(),
                edges.table.name
            );
            (
                values.insert(&edges.table.name, "e", &from, &edges.written_name_sql()),
                given.parameters,
            )
        })?;
        self.inserted += rows.len();
        if let Some(column) = edges.id().filter(|id| !rows.is_empty() && !values.has(id)) {
            IdColumn { table: &edges.table, column }.expect_fresh(names.iter(), 1)?;
        }
        Ok(names)
    }

    fn shorten(&mut self, rows: &[NewEdge]) -> Result<Vec<String>> {
        let (edges, keys) = (&self.target.edges, self.parallel_keys(rows));
        let changes = values::of_piece(edges, self.ends_srid).changes();
        let condition = edges.key_condition();
        let readers = changes.clone() + &condition;
        batches::write(&edges.table, rows.len(), self.progress, |batch| {
            let given = self.plan_rows(&rows[batch.clone()], &keys[batch], &readers);
            let sql = format!(
                "UPDATE {} AS e SET {changes} FROM {} WHERE {condition} RETURNING {}",
                edges.table.name,
                given.sql(),
                edges.written_name_sql()
            );
            (sql, given.parameters)
        })
    }

    fn parallel_keys(&mut self, rows: &[NewEdge]) -> Vec<i32> {
        if self.target.edges.layout.parallel_key.is_none() {
            return vec![0; rows.len()];
        }
        let is_undirected = !self.target.edges.layout.row_per_direction;
        let next = |&NewEdge { mut nodes, .. }: &NewEdge| {
            if is_undirected {
                nodes.sort_unstable();
            }
            *self.parallels.entry(nodes).and_modify(|count| *count += 1).or_insert(0)
        };
        rows.iter().map(next).collect()
    }

    fn plan_rows<'r>(
        &self,
        rows: &[NewEdge],
        parallel_keys: &[i32],
        readers: &'r str,
    ) -> PlanRows<'r> {
        let (stored, mut given) = (self.stored, PlanRows::new(rows.len(), readers));
        let rows = || rows.iter();
        given.add("edge", rows().map(|row| &stored.keys[row.edge].row));
        given.add("part", rows().map(|row| stored.keys[row.edge].table));
        given.add("wkb", rows().map(|row| row.wkb.as_slice()));
        given.add("from_share", rows().map(|row| row.shares.lo));
        given.add("to_share", rows().map(|row| row.shares.hi));
        given.add("parallel_key", parallel_keys);
        let ends =
            [["source", "starts_at_source", "x1", "y1"], ["target", "ends_at_source", "x2", "y2"]];
        for (end, [vertex, is_at_source, x, y]) in ends.into_iter().enumerate() {
            given.add(vertex, rows().map(|row| self.vertices.text(row.nodes[end], stored)));
            given.add(is_at_source, rows().map(|row| self.is_at_source(row, end)));
            given.add(x, rows().map(|row| row.ends[end].x));
            given.add(y, rows().map(|row| row.ends[end].y));
        }
        for (name, way) in
            [("is_open_forward", Direction::Forward), ("is_open_backward", Direction::Backward)]
        {
            given.add(name, rows().map(|row| stored.edges[row.edge].travel.allows(way)));
        }
        given.add("cost", rows().map(|row| row.costs.map(|costs| costs[0])));
        given.add("reverse_cost", rows().map(|row| row.costs.map(|costs| costs[1])));
        given
    }

    /// Whether an end of a row is at its edge's source. `None` if it is at a new vertex.
    fn is_at_source(&self, row: &NewEdge, end: usize) -> Option<bool> {
        let edge = &self.stored.edges[row.edge];
        match row.nodes[end] {
            VertexRef::New(_) => None,
            // In a table with no vertex ids, or on a loop, only the place tells the ends apart.
            VertexRef::Old(id) if edge.ends == [id; 2] => {
                Some(row.ends[end] == edge.coords().next()?)
            }
            VertexRef::Old(id) => Some(id == edge.ends[0]),
        }
    }
}
