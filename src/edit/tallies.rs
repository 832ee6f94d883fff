//! Keeps true the lists and counts of edges that a table of vertices has. They are changed by what a
//! write adds and takes away, not counted afresh, since the caller may not see every edge.

use rustc_hash::{FxHashMap, FxHashSet};

use super::edge_values::VertexNames;
use super::new_edges::NewEdges;
use super::plan::VertexRef;
use super::sql::{self, Array, EQUALS, PLUS, Sql, as_type_of};
use super::target::VertexTable;
use crate::layout::{Id, Layout, Tally, Value};
use crate::model::location::Direction;
use crate::model::travel_direction::TravelDirection;
use crate::support::error::Result;
use crate::support::interrupt;

/// One end of a row that comes to a vertex, or goes from it.
struct EndChange<'a> {
    vertex: VertexRef,
    travel: TravelDirection,
    is_street: bool,
    name: &'a Id,
    /// Backward for its source, forward for its target.
    end: Direction,
    is_added: bool,
}

/// `inserted` has the names of the links, the reverse links and the later pieces, in that order.
/// `None` if nothing is to be done.
pub fn update(
    layout: &Layout,
    VertexTable { table, id }: &VertexTable,
    new: &NewEdges,
    inserted: &[Id],
    vertices: &VertexNames,
) -> Result<Option<Sql>> {
    if layout.vertex_tallies.is_empty() || new.count() == 0 {
        return Ok(None);
    }
    let changes = end_changes(new, inserted);
    let flags =
        |flag: &dyn Fn(&EndChange) -> bool| Array::Flags(changes.iter().map(flag).collect());
    let vertex_ids: Vec<Value> =
        changes.iter().map(|change| (&vertices.id(change.vertex)).into()).collect();
    let mut arrays = vec![
        ("vertex".to_owned(), Array::of(&vertex_ids, id)),
        (
            "edge".to_owned(),
            Array::Texts(
                changes.iter().map(|change| Some(change.name.to_string().into())).collect(),
            ),
        ),
        ("is_added".to_owned(), flags(&|change| change.is_added)),
    ];
    let (mut totals, mut assignments) = (vec!["u.vertex".to_owned()], Vec::new());
    for (index, (name, &tally)) in layout.vertex_tallies.iter().enumerate() {
        arrays.push((format!("counts_{index}"), flags(&|change| change.counts_for(tally))));
        let column = table.column(name)?;
        let (own, among) = (&column.quoted, format!("FILTER (WHERE u.counts_{index} AND"));
        let value = if tally.is_list() {
            for (alias, is_added) in [("gained", "u.is_added"), ("lost", "NOT u.is_added")] {
                let list = as_type_of(
                    &format!("(pg_catalog.array_agg(u.edge) {among} {is_added}))"),
                    column,
                );
                totals.push(format!("{list} AS {alias}_{index}"));
            }
            let empty = if column.is_not_null || column.has_default { "'{}'" } else { "NULL" };
            format!(
                "coalesce((SELECT pg_catalog.array_agg(edge ORDER BY edge)
                           FROM (SELECT pg_catalog.unnest(v.{own}) EXCEPT SELECT pg_catalog.unnest(d.lost_{index})
                                 UNION SELECT pg_catalog.unnest(d.gained_{index})) AS edges (edge)), {empty})"
            )
        } else {
            totals.push(format!("pg_catalog.sum(CASE WHEN u.is_added THEN 1 ELSE -1 END) {among} true) AS gained_{index}"));
            format!("coalesce(v.{own}, 0) {PLUS} coalesce(d.gained_{index}, 0)")
        };
        assignments.push(format!("{own} = {value}"));
    }
    let (changes, parameters) = sql::unnested(arrays, changes.len());
    let text = format!(
        "UPDATE {} AS v SET {} FROM (SELECT {} FROM {changes} GROUP BY u.vertex) AS d WHERE v.{} {EQUALS} {} RETURNING 1",
        table.name,
        assignments.join(", "),
        totals.join(", "),
        id.quoted,
        as_type_of("d.vertex", id)
    );
    Ok(Some(Sql { text, parameters }))
}

/// For each vertex that a write touches, how much each of the layout's tallies grows.
pub fn growth(
    layout: &Layout,
    new: &NewEdges,
    inserted: &[Id],
    vertices: &VertexNames,
) -> FxHashMap<Id, Vec<i64>> {
    let mut growth = FxHashMap::default();
    for (turn, change) in end_changes(new, inserted).iter().enumerate() {
        interrupt::tick(turn);
        let own = growth
            .entry(vertices.id(change.vertex))
            .or_insert_with(|| vec![0; layout.vertex_tallies.len()]);
        for (count, &tally) in own.iter_mut().zip(layout.vertex_tallies.values()) {
            *count += i64::from(change.counts_for(tally)) * if change.is_added { 1 } else { -1 };
        }
    }
    growth
}

fn end_changes<'a>(new: &'a NewEdges, inserted: &'a [Id]) -> Vec<EndChange<'a>> {
    let mut changes = Vec::new();
    let rows = new.links.iter().chain(&new.reverse_links).chain(&new.later_pieces);
    for (row, name) in rows.zip(inserted) {
        let added = |end| EndChange {
            vertex: row.ends[end],
            travel: row.travel,
            is_street: row.is_street,
            name,
            end,
            is_added: true,
        };
        changes.extend(Direction::BOTH.map(added));
    }
    for row in &new.first_pieces {
        let (name, end) = (&row.from.row.name, Direction::Forward);
        let moves = [(VertexRef::Old(row.from_ends[end]), false), (row.ends[end], true)];
        changes.extend(moves.map(|(vertex, is_added)| EndChange {
            vertex,
            travel: row.travel,
            is_street: row.is_street,
            name,
            end,
            is_added,
        }));
    }
    let mut streets = FxHashSet::default();
    for (row, ends) in new.removed.iter().filter_map(|own| Some((&own.row, own.ends?))) {
        let is_street = streets.insert([ends[0].min(ends[1]), ends[0].max(ends[1])]);
        changes.extend(Direction::BOTH.map(|end| EndChange {
            vertex: VertexRef::Old(ends[end]),
            travel: row.travel,
            is_street,
            name: &row.name,
            end,
            is_added: false,
        }));
    }
    changes
}

impl EndChange<'_> {
    fn counts_for(&self, tally: Tally) -> bool {
        match tally {
            Tally::InEdges => self.end == Direction::Forward,
            Tally::OutEdges => self.end == Direction::Backward,
            Tally::Ends => true,
            Tally::Streets => self.is_street,
            Tally::WaysIn => self.travel.allows(self.end),
            Tally::WaysOut => self.travel.allows(self.end.opposite()),
        }
    }
}
