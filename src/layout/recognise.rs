//! From a table to its layout, one key after another. A key that the caller has set is not looked
//! for, so setting it settles whatever was in doubt.

use serde_json::{Map, Value};

use super::coordinates::Located;
use super::description::Layout;
use super::evidence::Evidence;
use super::overrides::Overrides;
use super::profile::{Database, TableProfile};
use super::schema::Table;
use super::tools::{ANY_TOOL, TOOLS, Tool};
use super::{amounts, costs, directions, ends, geometry, ids, links, roads, vertices};
use crate::support::error::{Error, Result};

/// The keys that say what the rows mean as roads, which is all that finding links needs.
pub fn for_reading(
    profile: &TableProfile,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<Layout> {
    read(&mut Evidence::new(profile, tool_of(&profile.table, overrides)?, overrides, database))
}

/// The same, and those of the table of vertices, which may mark the centroids of zones.
pub fn with_vertices(
    profile: &TableProfile,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<Layout> {
    let mut known =
        Evidence::new(profile, tool_of(&profile.table, overrides)?, overrides, database);
    let mut layout = read(&mut known)?;
    vertices::recognise(&mut layout, &known)?;
    Ok(layout)
}

/// All the keys, with those that say what a write does to each column and to the vertices.
pub fn for_writing(
    profile: &TableProfile,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<Layout> {
    let tool = tool_of(&profile.table, overrides)?;
    let mut known = Evidence::new(profile, tool, overrides, database);
    let (mut layout, known) = (read(&mut known)?, &known);
    geometry::recognise_copies(&mut layout, known)?;
    vertices::recognise(&mut layout, known)?;
    recognise_coordinates(&mut layout, known)?;
    ends::recognise_others(&mut layout, known)?;
    ids::recognise_others(&mut layout, known)?;
    amounts::recognise(&mut layout, known)?;
    links::recognise(&mut layout, known)?;
    Ok(layout)
}

/// As `feedlink_layout` shows it, with evidence for just the keys that have a value.
pub fn explained(mut layout: Layout, overrides: &Overrides) -> Result<Layout> {
    let keys = keys_of(&layout);
    let mut found = std::mem::take(&mut layout.evidence);
    for (key, value) in keys.iter().filter(|(key, _)| *key != "evidence") {
        let is_empty = value.is_null()
            || *value == false
            || value.as_array().is_some_and(Vec::is_empty)
            || value.as_object().is_some_and(|own| own.is_empty());
        match found.swap_remove(key).filter(|evidence| !evidence.is_empty()) {
            _ if overrides.has(key) => layout.note(key, "it was given"),
            _ if is_empty => {}
            evidence => layout.note(
                key,
                evidence
                    .unwrap_or("it follows from the other keys, and from the tool's habits".into()),
            ),
        }
    }
    layout.evidence.extend(found);
    layout.evidence = overrides.or("evidence", || Ok(layout.evidence.clone()))?;
    Ok(layout)
}

fn keys_of(layout: &Layout) -> Map<String, Value> {
    let Ok(Value::Object(keys)) = serde_json::to_value(layout) else {
        unreachable!("a layout is an object")
    };
    keys
}

fn read(known: &mut Evidence) -> Result<Layout> {
    let mut layout = Layout {
        tool: known.tool.name.into(),
        overrides: known.overrides.clone(),
        reads_link_marks: true,
        is_from_a_sample: !known.profile.is_whole,
        driving_side: known.overrides.or("driving_side", || Ok(None))?,
        ..Layout::default()
    };
    if !known.overrides.is_empty() {
        known.overrides.expect_keys(&keys_of(&layout))?;
    }
    let signature = known.tool.signature.join(", ");
    layout.note(
        "tool",
        if signature.is_empty() {
            "no known tool has these columns".into()
        } else {
            format!("it has the columns {signature}")
        },
    );
    geometry::recognise(&mut layout, known)?;
    ends::recognise(&mut layout, known)?;
    ids::recognise(&mut layout, known)?;
    roads::recognise(&mut layout, known)?;
    costs::recognise(&mut layout, known)?;
    let two_way = directions::recognise(&mut layout, known)?;
    layout.link_values.extend(layout.direction.clone().zip(two_way.map(Value::from)));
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

fn recognise_coordinates(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let located = Located {
        columns: known
            .columns()
            .filter(|column| !layout.manages(&column.name) && !layout.is_cost(&column.name))
            .collect(),
        rows: &known.profile.rows,
        lines: known.lines.iter().map(Option::as_ref).collect(),
        other_srid: layout.vertex_geoms.first().and_then(|(_, &srid)| srid),
        database: known.database,
    };
    let [source, target] = located.pairs()?;
    layout.source_coordinates = known.overrides.or("source_coordinates", || Ok(source))?;
    layout.target_coordinates = known.overrides.or("target_coordinates", || Ok(target))?;
    layout.note("source_coordinates", "they equal the start of the line");
    layout.note("target_coordinates", "they equal the end of the line");
    Ok(())
}
