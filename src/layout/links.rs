//! What the row of a link holds, beside its line, its ends and its amounts.

use serde_json::{Map, Value};

use super::description::Layout;
use super::overrides::Overrides;
use super::profile::TableProfile;
use super::schema::{Column, Table};
use super::tools::{self, Tool};
use crate::support::error::Result;

/// The layout's `link_values` has the value that says two-way already.
pub fn recognise(
    layout: &mut Layout,
    profile: &TableProfile,
    tool: &Tool,
    overrides: &Overrides,
) -> Result<()> {
    let table = &profile.table;
    let is_free = |column: &&Column| !column.is_generated && !layout.manages(&column.name);
    let copies = tool.link_copies.iter().filter_map(|name| table.find(name)).filter(is_free);
    let copies: Vec<String> =
        overrides.or("link_copies", || Ok(copies.map(|column| column.name.clone()).collect()))?;
    layout.link_copies =
        copies.iter().map(|name| Ok(table.column(name)?.name.clone())).collect::<Result<_>>()?;

    let mut values = constants(table, tool.link_values);
    values.append(&mut layout.link_values);
    if let Some(class) = free_class(table) {
        values.entry(&class.name).or_insert(tools::CONNECTOR.into());
    }
    values.retain(|name, _| table.find(name).is_some_and(|column| !column.is_generated));
    layout.link_values = overrides.or("link_values", || Ok(values))?;
    layout.reverse_link_values =
        overrides.or("reverse_link_values", || Ok(constants(table, tool.reverse_link_values)))?;
    layout.references = overrides.or("references", || Ok(Some(Default::default())))?;
    Ok(())
}

/// The first column for a class of road that is sure to take the word for a link.
fn free_class(table: &Table) -> Option<&Column> {
    let has_room = |column: &Column| {
        column.shape().parse().map_or(true, |width: usize| width >= tools::CONNECTOR.len())
    };
    tools::CLASSES.iter().filter_map(|name| table.find(name)).find(|column| {
        column.is_text()
            && has_room(column)
            && !(column.is_constrained || column.is_partition_key || column.is_generated)
    })
}

/// A tool's values for those columns that the table has and that will take them.
fn constants(table: &Table, values: &[(&str, &str)]) -> Map<String, Value> {
    let takes = |column: &Column, value: &str| {
        let fits = match column.base.as_str() {
            "bool" => ["true", "false", "no", "1"].contains(&value.to_ascii_lowercase().as_str()),
            _ => column.is_text() || (column.is_number() && value.parse::<f64>().is_ok()),
        };
        fits && column.refers_to.is_none()
    };
    let value = |&(name, value): &(&str, &str)| {
        Some((table.find(name).filter(|column| takes(column, value))?.name.clone(), value.into()))
    };
    values.iter().filter_map(value).collect()
}
