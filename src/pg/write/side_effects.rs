//! Warns of what a cut leaves untrue elsewhere.

use super::target::Target;
use crate::layout::schema::{Column, Table};
use crate::layout::{quantities, tools};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::read::catalog;
use crate::pg::read::edge_table::EdgeTable;
use crate::pg::sql::{EQUALS, TEXT};
use crate::pg::warnings;
use crate::support::error::Result;

/// Readable tables with a foreign key to $1, or beside it and with a name that matches $2.
const REFERRERS: &str = "
    SELECT c.oid FROM pg_class AS c JOIN pg_class AS own ON own.oid = $1
    WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition
    AND has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(c.relnamespace, 'USAGE')
    AND (c.oid IN (SELECT conrelid FROM pg_constraint WHERE confrelid = $1)
         OR c.oid <> $1 AND c.relnamespace = own.relnamespace AND c.relname ~* $2)
    ORDER BY c.relname";

/// `cut` are the names of the edges that were.
pub fn warn(target: &Target, cut: &[String]) -> Result<()> {
    if cut.is_empty() {
        return Ok(());
    }
    warn_of_copies(&target.edges);
    warn_of_references(&target.edges, cut)
}

fn warn_of_copies(edges: &EdgeTable) {
    let layout = &edges.layout;
    let is_settled = |name: &String| {
        layout.manages(name) || layout.shared.contains(name) || layout.copied.contains(name)
    };
    let is_suspect = |column: &&Column| {
        let is_alike = column.is_number() && quantities::looks_additive(&column.name);
        !column.is_generated
            && !is_settled(&column.name)
            && (is_alike || quantities::is_additive(&column.name))
    };
    let suspects: Vec<&Column> = edges.table.columns.iter().filter(is_suspect).collect();
    if let Some(first) = suspects.first() {
        warnings::warn(
            &format!(
                "{} like a length or a time, but each piece of an edge got the whole value; the first is {} of {}",
                warnings::counted(suspects.len(), "column looks", "columns look"),
                first.quoted,
                edges.table.name
            ),
            "If it adds up, roll back and list it in the key \"shared\" of layout, or in prorate. If not, list it in \"copied\".",
        );
    }
}

fn warn_of_references(edges: &EdgeTable, cut: &[String]) -> Result<()> {
    let Some(id) = edges.id() else { return Ok(()) };
    let parameters =
        [Parameter::oid(edges.table.oid.into()), Parameter::new(tools::TURN_TABLES.join("|"))];
    let (mut total, mut first) = (0, None);
    for table in catalog::describe_all(REFERRERS, &parameters)? {
        let refers = |column: &&Column| match &column.refers_to {
            Some(key) => key.table == edges.table.name && key.column == id.name,
            None => tools::TURN_COLUMNS.iter().any(|name| column.name.eq_ignore_ascii_case(name)),
        };
        for column in table.columns.iter().filter(refers) {
            let named = references(&table, column, cut)?;
            total += named.len();
            first = first.or(named
                .first()
                .map(|edge| format!("{} of {} names edge {edge}", column.quoted, table.name)));
        }
    }
    if let Some(first) = first {
        warnings::warn(
            &format!(
                "{} to an edge that was cut, and now to its first piece alone; first, {first}",
                warnings::counted(
                    total,
                    "value in another table refers",
                    "values in other tables refer"
                )
            ),
            "Point them at the right pieces. The manual has a recipe for turn restrictions.",
        );
    }
    Ok(())
}

fn references(table: &Table, column: &Column, cut: &[String]) -> Result<Vec<String>> {
    let values = if column.is_array() {
        format!("pg_catalog.unnest({})", column.quoted)
    } else {
        column.quoted.clone()
    };
    let sql = format!(
        "SELECT edge FROM (SELECT {values}::{TEXT} FROM {}) AS named (edge) WHERE edge {EQUALS} ANY (SELECT pg_catalog.unnest($1))",
        table.name
    );
    let named = Statement::new(&sql, &table.name)
        .with(&[Parameter::array(cut)])
        .seeing(Snapshot::Fresh)
        .texts()?;
    Ok(named.into_iter().flatten().collect())
}
