//! Which table holds the vertices.

use super::description::Layout;
use super::evidence::Evidence;
use super::overrides::{Overrides, entry};
use super::schema::{Column, Table};
use super::tools;
use crate::support::error::{Error, Result};

pub fn recognise(
    layout: &mut Layout,
    table: &Table,
    overrides: &Overrides,
    evidence: &dyn Evidence,
) -> Result<()> {
    let key =
        layout.ends().into_iter().flatten().find_map(|name| table.find(name)?.refers_to.clone());
    let name: Option<String> = overrides.or("vertices", || match &key {
        Some(key) => Ok(Some(key.table.clone())),
        None => search(layout, table, overrides, evidence),
    })?;
    let Some(name) = name else { return Ok(()) };
    let vertices = evidence.table(&name)?;
    let by_key = key.filter(|key| key.table == vertices.name).map(|key| key.column);
    let id: Option<String> = overrides.or("vertex_id", || Ok(None))?;
    let id = id
        .or(by_key)
        .or_else(|| id_of(&vertices, layout).map(|column| column.name.clone()))
        .ok_or_else(|| {
        Error::invalid(&vertices.name, "has no primary key of one column")
            .with_hint(overrides.ask_for("vertex_id", &entry("vertex_id", "id")))
    })?;
    layout.vertex_id =
        Some(vertices.column_that(&id, Column::can_be_id, "a number, text or uuid")?.name.clone());
    layout.vertices = Some(vertices.name);
    Ok(())
}

/// Where the ends are called source and target, the primary key comes first, as pgRouting has it.
fn id_of<'a>(vertices: &'a Table, layout: &Layout) -> Option<&'a Column> {
    let (named, key) = (vertices.find_any(tools::VERTEX_IDS), vertices.primary_key());
    let is_pgrouting =
        layout.source.as_ref().is_none_or(|source| source.eq_ignore_ascii_case("source"));
    if is_pgrouting {
        key.or(vertices.find("id")).or(named)
    } else {
        named.or(vertices.find("id")).or(key)
    }
}

fn describes_vertices(table: &Table) -> bool {
    let mut coordinates = tools::VERTEX_COORDINATES.iter().chain(tools::VERTEX_DEGREES);
    table.columns.iter().any(Column::is_spatial)
        || coordinates.any(|pair| pair.iter().all(|name| table.find(name).is_some()))
        || tools::TALLIES.iter().any(|(name, _)| table.find(name).is_some())
}

/// With no foreign key, a table is taken by pgRouting's name for it, or else by its rows. Of
/// several that fit, the better name wins.
fn search(
    layout: &Layout,
    table: &Table,
    overrides: &Overrides,
    evidence: &dyn Evidence,
) -> Result<Option<String>> {
    if layout.ends().is_none() {
        return Ok(None);
    }
    let (own, mut neighbours) = (table.bare_name.to_ascii_lowercase(), evidence.neighbours()?);
    let is_called = |other: &Table, name: &str| other.bare_name.eq_ignore_ascii_case(name);
    if let Some(named) =
        neighbours.iter().find(|other| is_called(other, &format!("{own}{}", tools::VERTEX_SUFFIX)))
    {
        return Ok(Some(named.name.clone()));
    }
    neighbours.retain(|other| !other.bare_name.ends_with(tools::VERTEX_SUFFIX));
    let rank = |other: &Table| {
        let is_renamed = tools::VERTEX_RENAMINGS
            .iter()
            .any(|[from, to]| is_called(other, &own.replace(from, to)));
        let is_suffixed =
            tools::VERTEX_TABLES.iter().any(|name| is_called(other, &format!("{own}_{name}")));
        let is_usual = tools::VERTEX_TABLES.iter().any(|name| is_called(other, name));
        [is_renamed || is_suffixed, is_usual, true].iter().position(|&fits| fits)
    };
    // Ids alone prove nothing: any table that is numbered from 1 has them.
    neighbours.retain(|other| rank(other) < Some(2) || describes_vertices(other));
    neighbours.sort_by_key(rank);
    for equals in neighbours.chunk_by(|a, b| rank(a) == rank(b)) {
        let mut fitting = Vec::new();
        for other in equals {
            if let Some(id) = id_of(other, layout).filter(|id| id.can_be_id())
                && evidence.holds_vertices(layout, other, id)?
            {
                fitting.push(other.name.as_str());
            }
        }
        match fitting[..] {
            [] => {}
            [only] => return Ok(Some(only.into())),
            [first, ..] => {
                let problem = format!("may have its vertices in {}", fitting.join(" or "));
                return Err(Error::invalid(&table.name, problem)
                    .with_hint(overrides.ask_for("vertices", &entry("vertices", first))));
            }
        }
    }
    Ok(None)
}
