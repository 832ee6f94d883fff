//! Keeps true the lists and counts of edges that a table of vertices has. They are changed by what
//! the plan adds and takes away, not counted afresh, since the caller may not see every edge.

use super::plan_rows::PlanRows;
use super::read::StoredRows;
use super::rows::RowNames;
use super::target::{Target, VertexTable};
use super::values::Assignments;
use super::vertices::NewVertexIds;
use crate::edit::{NewEdge, Plan, VertexRef};
use crate::layout::schema::Column;
use crate::layout::tools::{TALLIES, Tally};
use crate::model::location::Direction;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::sql::{EQUALS, PLUS, as_type_of};
use crate::support::error::Result;

/// One end of a row that comes to a vertex, or goes from it.
struct Change<'a> {
    vertex: VertexRef,
    row: &'a NewEdge,
    name: &'a str,
    /// Backward for its source, forward for its target.
    end: Direction,
    is_added: bool,
}

/// The tallies that are filled in. One that is NULL throughout is left so.
pub fn kept(target: &Target) -> Result<Vec<(&Column, Tally)>> {
    let mut kept = Vec::new();
    let Some(VertexTable { table, .. }) = &target.vertices else { return Ok(kept) };
    let is_list = |tally| matches!(tally, Tally::InEdges | Tally::OutEdges);
    let fits = |column: &Column, tally| {
        !column.is_generated
            && if is_list(tally) {
                column.is_array() && target.edges.id().is_some()
            } else {
                column.is_number()
            }
    };
    let mut present: Vec<(&Column, Tally)> = TALLIES
        .iter()
        .filter_map(|&(name, tally)| {
            Some((table.find(name).filter(|column| fits(column, tally))?, tally))
        })
        .collect();
    // An empty list is NULL, so the two lists are in use if either is.
    for group in present.chunk_by_mut(|a, b| is_list(a.1) && is_list(b.1)) {
        let filled: Vec<String> =
            group.iter().map(|(column, _)| format!("{} IS NOT NULL", column.quoted)).collect();
        let sql = format!("SELECT 1 FROM {} WHERE {} LIMIT 1", table.name, filled.join(" OR "));
        if Statement::new(&sql, "vertices").seeing(Snapshot::Fresh).text()?.is_some() {
            kept.extend_from_slice(group);
        }
    }
    Ok(kept)
}

pub fn update(
    target: &Target,
    kept: &[(&Column, Tally)],
    plan: &Plan,
    stored: &StoredRows,
    vertices: &NewVertexIds,
    names: &RowNames,
) -> Result<()> {
    let changes = changes(plan, stored, names);
    let Some(VertexTable { table, id }) =
        target.vertices.as_ref().filter(|_| !kept.is_empty() && !changes.is_empty())
    else {
        return Ok(());
    };
    let (mut values, mut totals) = (Assignments::default(), vec!["u.vertex".to_owned()]);
    for (index, &(column, _)) in kept.iter().enumerate() {
        let own = format!("v.{}", column.quoted);
        let among = |is_added: &str| format!("FILTER (WHERE u.counts_{index} AND {is_added})");
        if column.is_array() {
            let list = |is_added| {
                as_type_of(&format!("(pg_catalog.array_agg(u.edge) {})", among(is_added)), column)
            };
            totals.push(format!(
                "{} AS gained_{index}, {} AS lost_{index}",
                list("u.is_added"),
                list("NOT u.is_added")
            ));
            let edges = format!(
                "(SELECT pg_catalog.array_agg(edge ORDER BY edge) FROM (SELECT pg_catalog.unnest({own}) EXCEPT SELECT pg_catalog.unnest(d.lost_{index})
                  UNION SELECT pg_catalog.unnest(d.gained_{index})) AS edges (edge))"
            );
            values.set(
                column,
                if column.is_not_null || column.has_default {
                    format!("coalesce({edges}, '{{}}')")
                } else {
                    edges
                },
            );
        } else {
            totals.push(format!(
                "pg_catalog.sum(CASE WHEN u.is_added THEN 1 ELSE -1 END) {} AS gained_{index}",
                among("true")
            ));
            values.set(column, format!("coalesce({own}, 0) {PLUS} coalesce(d.gained_{index}, 0)"));
        }
    }
    let totals = totals.join(", ");
    let mut given = PlanRows::new(changes.len(), &totals);
    given.add("vertex", changes.iter().map(|change| vertices.text(change.vertex, stored)));
    given.add("edge", changes.iter().map(|change| change.name));
    given.add("is_added", changes.iter().map(|change| change.is_added));
    for (index, &(_, tally)) in kept.iter().enumerate() {
        given
            .add(&format!("counts_{index}"), changes.iter().map(|change| change.counts_for(tally)));
    }
    let sql = format!(
        "UPDATE {} AS v SET {} FROM (SELECT {totals} FROM {} GROUP BY u.vertex) AS d WHERE v.{} {EQUALS} {} RETURNING 1",
        table.name,
        values.changes(),
        given.sql(),
        id.quoted,
        as_type_of("d.vertex", id)
    );
    Statement::new(&sql, "vertices")
        .with(&given.parameters)
        .seeing(Snapshot::Fresh)
        .texts()
        .map(drop)
}

fn changes<'a>(plan: &'a Plan, stored: &'a StoredRows, names: &'a RowNames) -> Vec<Change<'a>> {
    let mut changes = Vec::new();
    let new_rows = [
        (&plan.links, &names.links),
        (&plan.reverse_links, &names.reverse_links),
        (&plan.later_pieces, &names.later_pieces),
    ];
    for (row, name) in new_rows.into_iter().flat_map(|(rows, names)| rows.iter().zip(names)) {
        changes.extend(Direction::BOTH.map(|end| Change {
            vertex: row.nodes[end],
            row,
            name,
            end,
            is_added: true,
        }));
    }
    for row in &plan.first_pieces {
        let (name, end) = (&stored.names[row.edge], Direction::Forward);
        changes.push(Change {
            vertex: VertexRef::Old(stored.edges[row.edge].ends[end]),
            row,
            name,
            end,
            is_added: false,
        });
        changes.push(Change { vertex: row.nodes[end], row, name, end, is_added: true });
    }
    changes
}

impl Change<'_> {
    fn counts_for(&self, tally: Tally) -> bool {
        match tally {
            Tally::InEdges => self.end == Direction::Forward,
            Tally::OutEdges => self.end == Direction::Backward,
            Tally::Ends => true,
            Tally::Streets => self.row.is_street,
            Tally::WaysIn => self.row.travel.allows(self.end),
            Tally::WaysOut => self.row.travel.allows(self.end.opposite()),
        }
    }
}
