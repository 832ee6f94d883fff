//! Deletes the connectors that a write replaces, and keeps a table of allowed turns in step with it.

use super::batches;
use super::ids::{self, FreshColumns};
use crate::edit::Target;
use crate::edit::change::{Change, Fill};
use crate::edit::connector_turns::Turn;
use crate::edit::connectors::OldRow;
use crate::edit::edge_values::VertexNames;
use crate::edit::sql::{self, KeyedBy, RowKey, Sql};
use crate::layout::referrers::Referrer;
use crate::layout::schema::Column;
use crate::layout::{Id, Value};
use crate::pg::ffi::progress::Progress;
use crate::support::error::{Error, Result};

/// Their allowed turns go with them. Any other row that names one would be left untrue.
pub fn delete(target: &Target, removed: &[OldRow], progress: &Progress) -> Result<()> {
    if removed.is_empty() {
        return Ok(());
    }
    let names: Vec<Id> = removed.iter().map(|own| own.row.name.clone()).collect();
    for referrer in &target.referrers {
        let table = &referrer.table;
        let columns = referrer.reference.edges.iter().filter_map(|name| table.find(name));
        for column in columns.filter(|column| !column.is_array()) {
            let naming = || sql::where_id_among("t", column, &names);
            if referrer.lists_allowed_turns() && table.may_be_changed {
                let Sql { text, parameters } = naming();
                let text = format!("DELETE FROM {} AS t {text} RETURNING 1", table.name);
                batches::run(&Sql { text, parameters }, &table.name)?;
            }
            if ids::count_as_owner(table, naming())? > 0 {
                return Err(Error::invalid(
                    &table.name,
                    "refers to connectors that would be replaced",
                )
                .with_hint("Delete its rows for the zones' old connectors first."));
            }
        }
    }
    let edges = &target.edges;
    let change = Change {
        table: &edges.table,
        keyed_by: edges.keyed_by(),
        rows: removed.iter().map(|own| (edges.key_of(&own.row), &[][..])).collect(),
        columns: Vec::new(),
        postgis: edges.postgis(),
    };
    batches::write(&change, progress, |batch| change.delete(batch)).map(drop)
}

/// Returns whether it could: the table may need values that only its owner knows.
pub fn add_turns(
    target: &Target,
    Referrer { table, reference, .. }: &Referrer,
    turns: &[Turn],
    vertices: &VertexNames,
    progress: &Progress,
) -> Result<bool> {
    let mut change = Change {
        table,
        keyed_by: KeyedBy::Address,
        rows: vec![(RowKey::Id(Id::Null), &[][..]); turns.len()],
        columns: Vec::new(),
        postgis: target.edges.postgis(),
    };
    for (name, index) in reference.edges.iter().zip(0..2) {
        let names = turns.iter().map(|turn| Value::from(turn.rows[index]));
        change.set(table.column(name)?, Fill::Values(names.collect()));
    }
    if let Some(name) = reference.vertices.first() {
        let ids = turns.iter().map(|turn| Value::from(&vertices.id(turn.vertex)));
        change.set(table.column(name)?, Fill::Values(ids.collect()));
    }
    // GMNS has a movement's id first.
    let first = table.columns.first().filter(|column| !change.has(column));
    let id = reference.id.as_ref().and_then(|id| table.find(id)).or(first);
    FreshColumns::of(table, id, &[], turns.len())?.fill(&mut change, 0);
    let is_lacking = |column: &Column| column.needs_value() && !change.has(column);
    if reference.edges.len() != 2 || !table.may_be_changed || table.columns.iter().any(is_lacking) {
        return Ok(false);
    }
    batches::write(&change, progress, |batch| change.insert(batch, "1")).map(|_| true)
}
