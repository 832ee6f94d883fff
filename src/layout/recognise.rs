//! From a table to its layout, one key after another. A key that the caller has set is not looked
//! for, so setting it settles whatever was in doubt.

use serde_json::Value;

use super::description::{FieldValues, Layout};
use super::overrides::{Overrides, entry};
use super::profile::{Database, TableProfile};
use super::schema::{Column, Table};
use super::tools::{self, ANY_TOOL, TOOLS, Tool};
use super::{coordinates, directions, ends, links, quantities, vertices};
use crate::support::error::{Error, Result};

/// The keys that say what the rows mean as roads, which is all that finding links needs.
pub fn for_reading(
    profile: &TableProfile,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<Layout> {
    let (table, tool) = (&profile.table, tool_of(&profile.table, overrides)?);
    let mut layout = Layout { tool: tool.name.into(), ..Layout::default() };
    recognise_geometry(&mut layout, table, overrides)?;
    ends::recognise(&mut layout, profile, tool, overrides)?;
    recognise_id(&mut layout, table, tool, overrides)?;
    recognise_roads(&mut layout, table, tool, overrides)?;
    let two_way = directions::recognise(&mut layout, profile, tool, overrides, database)?;
    layout.link_values.extend(layout.direction.clone().zip(two_way.map(Value::from)));
    Ok(layout)
}

/// All the keys, with those that say what a write does to each column and to the vertices.
pub fn for_writing(
    profile: &TableProfile,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<Layout> {
    let (table, tool) = (&profile.table, tool_of(&profile.table, overrides)?);
    let mut layout = for_reading(profile, overrides, database)?;
    vertices::recognise(&mut layout, profile, overrides, database)?;
    let vertex_srid = layout.vertex_geoms.first().and_then(|(_, &srid)| srid);
    coordinates::of_ends(&mut layout, profile, vertex_srid, overrides, database)?;
    recognise_shares(&mut layout, table, overrides)?;
    links::recognise(&mut layout, profile, tool, overrides)?;
    Ok(layout)
}

fn tool_of(table: &Table, overrides: &Overrides) -> Result<&'static Tool> {
    let fitting =
        TOOLS.iter().find(|tool| tool.signature.iter().all(|name| table.find(name).is_some()));
    let name: String = overrides.or("tool", || Ok(fitting.unwrap_or(&ANY_TOOL).name.into()))?;
    let all = || TOOLS.iter().chain([&ANY_TOOL]);
    all().find(|tool| tool.name.eq_ignore_ascii_case(&name)).ok_or_else(|| {
        let names: Vec<&str> = all().map(|tool| tool.name).collect();
        Error::invalid(overrides.subject("tool"), format!("must be one of: {}", names.join("; ")))
    })
}

fn recognise_geometry(layout: &mut Layout, table: &Table, overrides: &Overrides) -> Result<()> {
    let may_be_line = |column: &&Column| {
        column.is_spatial()
            && !column.is_generated
            && !["Point", "Polygon"].iter().any(|shape| column.shape().contains(shape))
    };
    let lines: Vec<&Column> = table.columns.iter().filter(may_be_line).collect();
    let name: String = overrides.or("geom", || {
        let geometries: Vec<&Column> =
            lines.iter().copied().filter(|column| !column.is_geography()).collect();
        match if geometries.is_empty() { &lines[..] } else { &geometries[..] } {
            [only] => Ok(only.name.clone()),
            [] => Err(Error::invalid(&table.name, "has no geometry column for lines")),
            several => {
                let names: Vec<&str> =
                    several.iter().map(|column| column.quoted.as_str()).collect();
                let problem = format!("has several geometry columns: {}", names.join(", "));
                Err(Error::invalid(&table.name, problem)
                    .with_hint(overrides.ask_for("geom", &entry("geom", &several[0].name))))
            }
        }
    })?;
    let geom = table.column_that(
        &name,
        |column| column.is_spatial() && !column.is_generated,
        "a stored geometry",
    )?;
    let is_same_line = |other: &&Column| {
        other.shape().contains("Line")
            && other.srid().is_some()
            && geom.srid().is_some()
            && (other.srid(), other.is_geography()) != (geom.srid(), geom.is_geography())
    };
    let others = lines.into_iter().filter(is_same_line).map(|column| column.name.clone());
    layout.geom = geom.name.clone();
    layout.other_geoms = checked(
        table,
        overrides.or("other_geoms", || Ok(others.collect()))?,
        Column::is_spatial,
        "a geometry",
    )?;
    Ok(())
}

fn recognise_id(
    layout: &mut Layout,
    table: &Table,
    tool: &Tool,
    overrides: &Overrides,
) -> Result<()> {
    let way_id = tool.way_id.and_then(|name| table.find(name));
    let key = table.primary_key().filter(|key| key.can_be_id());
    let found = table.find_any(tool.id).or(key).or(table.find_any(tools::EDGE_IDS)).or(way_id);
    let id: Option<String> = overrides.or("id", || Ok(found.map(|column| column.name.clone())))?;
    layout.id =
        checked(table, Vec::from_iter(id), Column::can_be_id, "a number, text or uuid")?.pop();
    let is_way_id =
        way_id.is_some_and(|column| !column.is_unique && Some(&column.name) == layout.id.as_ref());
    layout.pieces_keep_id = overrides.or("pieces_keep_id", || Ok(is_way_id))?;
    let found =
        tool.parallel_key.and_then(|name| table.find(name)).filter(|column| column.is_number());
    let key: Option<String> =
        overrides.or("parallel_key", || Ok(found.map(|column| column.name.clone())))?;
    layout.parallel_key = checked(table, Vec::from_iter(key), Column::is_number, "a number")?.pop();
    Ok(())
}

fn recognise_roads(
    layout: &mut Layout,
    table: &Table,
    tool: &Tool,
    overrides: &Overrides,
) -> Result<()> {
    let tags =
        table.find_any(tools::TAGS).filter(|column| column.is_text() || column.base == "hstore");
    let tags: Option<String> = overrides
        .or("tags", || Ok(tags.filter(|_| tool.is_raw_osm).map(|column| column.name.clone())))?;
    layout.tags = checked(table, Vec::from_iter(tags), |_| true, "")?.pop();
    let present = |fields: &[(&str, &[Option<&str>])]| -> FieldValues {
        let field = |name: &str| {
            table
                .find(name)
                .map(|column| column.name.clone())
                .or(layout.tags.as_ref().map(|_| name.into()))
        };
        let owned =
            |values: &[Option<&str>]| values.iter().map(|value| value.map(String::from)).collect();
        fields.iter().filter_map(|&(name, values)| Some((field(name)?, owned(values)))).collect()
    };
    let raw = |fields| if tool.is_raw_osm { present(fields) } else { FieldValues::new() };
    let mut not_linkable = present(tools::UNLINKABLE_FLAGS);
    not_linkable.extend(present(tool.not_linkable));
    for class in classes(table) {
        not_linkable.insert(
            class.name.clone(),
            tools::UNLINKABLE_CLASSES.iter().map(|&name| Some(name.into())).collect(),
        );
    }
    let (implied, not_roads) = (raw(tools::IMPLIED_ONE_WAY), raw(tools::NOT_ROADS));
    layout.implied_one_way = overrides.or("implied_one_way", || Ok(implied))?;
    layout.not_roads = overrides.or("not_roads", || Ok(not_roads))?;
    layout.not_linkable = overrides.or("not_linkable", || Ok(not_linkable))?;
    Ok(())
}

fn classes(table: &Table) -> impl Iterator<Item = &Column> {
    tools::CLASSES
        .iter()
        .filter_map(|name| table.find(name))
        .filter(|column| !column.is_number() && !column.is_spatial())
}

fn recognise_shares(layout: &mut Layout, table: &Table, overrides: &Overrides) -> Result<()> {
    let is_free = |column: &Column| !column.is_generated && !layout.manages(&column.name);
    let additive = table.columns.iter().filter(|column| {
        column.is_number()
            && is_free(column)
            && (quantities::is_additive(&column.name) || layout.is_cost(&column.name))
    });
    let shared: Vec<String> =
        overrides.or("shared", || Ok(additive.map(|column| column.name.clone()).collect()))?;
    if let Some(name) =
        shared.iter().find(|name| table.find(name).is_some_and(|column| !is_free(column)))
    {
        return Err(Error::invalid(
            overrides.subject("shared"),
            format!("names \"{name}\", which is not free to be set"),
        ));
    }
    layout.shared = checked(table, shared, Column::is_number, "a number")?;
    layout.opposites = overrides.or("opposites", || Ok(opposites(layout, table)))?;
    for name in layout.opposites.iter_mut().flatten() {
        *name = table.column_that(name, Column::is_number, "a number")?.name.clone();
    }
    layout.copied = checked(table, overrides.or("copied", || Ok(Vec::new()))?, |_| true, "")?;
    Ok(())
}

fn opposites(layout: &Layout, table: &Table) -> Vec<[String; 2]> {
    let mut pairs =
        Vec::from_iter(layout.cost.clone().zip(layout.reverse_cost.clone()).map(Into::into));
    for column in
        table.columns.iter().filter(|column| column.is_number() && !layout.is_cost(&column.name))
    {
        let names = quantities::counterparts(&column.name).filter(|&(_, is_forward)| is_forward);
        let mut others = names.filter_map(|(name, _)| table.find(&name));
        let other = others.find(|other| other.is_number());
        pairs.extend(other.map(|other| [column.name.clone(), other.name.clone()]));
    }
    pairs
}

/// The names as the table spells them, each once.
fn checked(
    table: &Table,
    names: Vec<String>,
    fits: fn(&Column) -> bool,
    kind: &str,
) -> Result<Vec<String>> {
    let mut columns = Vec::new();
    for name in names {
        let name = &table.column_that(&name, fits, kind)?.name;
        if !columns.contains(name) {
            columns.push(name.clone());
        }
    }
    Ok(columns)
}
