//! What the row of a link holds, beside its line, its ends and its amounts.
//!
//! A link must be told from a road afterwards, and yet pass the joins and filters that roads pass. So it gets
//! a class of its own where the table has room for one, and otherwise its edge's class and a mark in its line.
//! It takes keys, modes and flags from its edge, unless the table's other links agree on a value.

use geo::Coord;
use serde_json::{Map, Value as Json};

use super::classes::RoadClass;
use super::description::Layout;
use super::evidence::Evidence;
use super::fields::{Values, comparable};
use super::profile::Rows;
use super::schema::{Column, Table};
use super::value::{Id, Value};
use super::{names, tools};
use crate::support::error::{Error, Result};

/// A link that no column marks has its place as this many vertices in a row.
pub const MARKING_VERTICES: usize = 3;

/// Flags that say how a row runs, which a two-way link must not take from its edge.
const OF_DIRECTION: &[&str] = &["one", "dir", "revers", "roundabout", "two", "bidir"];

/// The words for the size of a pipe.
const BORES: &[&str] = &["dn", "diameter", "diam", "bore"];

impl Layout {
    /// A link takes from its edge what it must have and nobody gives. But a house connection is never as
    /// wide as its main, and nothing tells how wide it is.
    pub fn expect_no_bore(&self, column: &Column) -> Result<()> {
        let name = &column.name;
        if !names::has_word(name, BORES) || self.link_copies.contains(name) {
            return Ok(());
        }
        let copies = Vec::from_iter(self.link_copies.iter().chain([name]));
        let copy = self.overrides.ask_for(serde_json::json!({ "link_copies": copies }));
        Err(Error::invalid(format_args!("column \"{name}\""), "needs a value for the links")
            .with_hint(format!(
                "Give their size in link_values. If each is as wide as its edge: {copy}"
            )))
    }
}

/// The layout's `link_values` has the value that says two-way already.
pub fn recognise(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let (table, overrides) = (known.table, known.overrides);
    let mut values = constants(table, known.tool.link_values);
    values.append(&mut layout.link_values);
    values.extend(mark(layout, known)?);
    values.retain(|name, _| table.find(name).is_some_and(|column| !column.is_generated));

    let is_free = |column: &&Column| {
        !column.is_generated
            && !layout.manages(&column.name)
            && !layout.shared.contains(&column.name)
    };
    let speeds = layout.speeds.values().flat_map(|speed| speed.fields()).map(String::as_str);
    let measures = Vec::from_iter(
        known
            .tool
            .link_copies
            .iter()
            .copied()
            .chain(speeds)
            .filter_map(|name| table.find(name))
            .filter(is_free),
    );
    for (name, value) in habits(layout, known, &measures)? {
        values.entry(name).or_insert(value);
    }
    let is_copied = |column: &&Column| {
        let is_measure = measures.iter().any(|own| own.name == column.name);
        !values.contains_key(&column.name) && (is_measure || is_filtered_by(column, layout, known))
    };
    let copies = Vec::from_iter(table.columns.iter().filter(is_free).filter(is_copied));
    let copies = known.columns_or("link_copies", || Ok(copies))?;
    layout.link_copies = copies;
    layout.references = overrides.or("references", || Ok(Some(Default::default())))?;
    layout.link_values = overrides.or("link_values", || Ok(values))?;
    layout.reverse_link_values = overrides
        .or("reverse_link_values", || Ok(constants(table, known.tool.reverse_link_values)))?;
    layout.note(
        "link_copies",
        "they are speeds, capacities, classes, keys, modes or flags, by which rows are chosen",
    );
    layout.note(
        "link_values",
        "they say that a row is a two-way link, or the table's other links have them",
    );
    Ok(())
}

/// Whether a query of the table's roads would likely drop a row that has NULL in this column.
fn is_filtered_by(column: &Column, layout: &Layout, known: &Evidence) -> bool {
    let named = layout
        .class
        .iter()
        .chain(&layout.modes)
        .chain(&layout.reverse_modes)
        .chain(&layout.mode_flags);
    let is_yes_or_no = |value: &Value| {
        value.is_true()
            || value.text().is_some_and(|text| tools::FALSE.contains(&comparable(&text).as_ref()))
    };
    let is_flag = || {
        !column.has_default
            && !column.is_unique
            && !names::has_stem(&column.name, OF_DIRECTION)
            && Some(&column.name) != layout.direction.as_ref()
            && !layout.other_ids.contains(&column.name)
            && known.profile.is_filled(&column.name)
            && known.values(column).iter().all(is_yes_or_no)
    };
    (Some(&column.name) != layout.tags.as_ref()
        && named.chain(layout.not_roads.keys()).any(|name| *name == column.name))
        || is_flag()
}

/// A column and the value by which it says that a row is a link: as the table's other links or its table of
/// classes have it, or else feedlink's own word.
fn mark(layout: &Layout, known: &Evidence) -> Result<Option<(String, Json)>> {
    let fields = layout.class.iter().chain(layout.connectors.keys());
    for field in fields {
        let Some(column) = known.table.find(field) else {
            match layout.tags.as_ref().and_then(|tags| known.table.find(tags)) {
                Some(tags) => return Ok(Some((tags.name.clone(), tag(field, tags, known)))),
                None => continue,
            }
        };
        let marks = marks_of(layout, field);
        if column.is_generated || column.is_partition_key || marks.is_empty() {
            continue;
        }
        let mut used = known.values(column).iter().filter_map(Value::text);
        let mut value = used.find(|text| is_mark(layout, field, text)).map(String::from);
        if let Some(key) = column.refers_to.as_ref().filter(|_| value.is_none()) {
            let classes = known.database.table(&key.table)?;
            let key = classes.column(&key.column)?;
            let rows = if key.is_readable {
                known.database.rows_with(&classes, key, &marks, &[key])?
            } else {
                Rows::default()
            };
            value = rows.values(&key.name).iter().filter_map(Value::text).min().map(String::from);
        }
        let has_room =
            column.shape().parse().map_or(true, |width: usize| width >= tools::CONNECTOR.len());
        let own = match (
            layout.classes.is_empty() || layout.class.as_ref() != Some(field),
            column.is_constrained,
        ) {
            (false, _) if column.refers_to.is_none() => Some(marks[0].to_string()),
            (true, false) if column.is_text() && has_room => {
                let of_tool =
                    known.tool.link_values.iter().find(|(name, _)| names::is_same(name, field));
                Some(of_tool.map_or(tools::CONNECTOR, |(_, word)| word).into())
            }
            _ => None,
        };
        if let Some(value) = value.or(own) {
            return Ok(Some((column.name.clone(), value.into())));
        }
    }
    Ok(None)
}

/// The tags of a link, in a table that has the class of road only among those.
fn tag(key: &str, tags: &Column, known: &Evidence) -> Json {
    let as_json = serde_json::json!({ key: tools::CONNECTOR });
    match known.values(tags).iter().find_map(Value::text) {
        _ if tags.base.starts_with("json") => as_json,
        Some(first) if first.starts_with('{') => as_json.to_string().into(),
        _ => format!("\"{key}\"=>\"{}\"", tools::CONNECTOR).into(),
    }
}

fn marks_of(layout: &Layout, field: &str) -> Vec<Id> {
    let Some(Values::AnyOf(marks)) = layout.connectors.get(field) else { return Vec::new() };
    marks.iter().flatten().map(|mark| Id::printed_as(mark)).collect()
}

fn is_mark(layout: &Layout, field: &str, value: &str) -> bool {
    marks_of(layout, field).iter().any(|mark| comparable(&mark.to_string()) == comparable(value))
}

/// The numbers in these `columns` that most of the table's links have, and none of its roads.
fn habits(layout: &Layout, known: &Evidence, columns: &[&Column]) -> Result<Map<String, Json>> {
    let mut columns =
        Vec::from_iter(columns.iter().copied().filter(|column| known.numbers(column).is_some()));
    let Some(class) = layout
        .class
        .as_ref()
        .and_then(|name| known.table.find(name))
        .filter(|_| !columns.is_empty())
    else {
        return Ok(Map::new());
    };
    let is_link =
        |value: &Value| value.text().is_some_and(|text| is_mark(layout, &class.name, &text));
    let (sample, marks) = (&known.profile.rows, marks_of(layout, &class.name));
    // Links that the sample has missed are few.
    let are_missed = !known.profile.is_whole
        && !sample.values(&class.name).iter().any(is_link)
        && !marks.is_empty();
    columns.push(class);
    let missed = are_missed
        .then(|| known.database.rows_with(known.table, class, &marks, &columns))
        .transpose()?;
    let numbers = |rows: &Rows, column: &Column, of_links: bool| -> Vec<Option<f64>> {
        let rows = rows.values(&column.name).iter().zip(rows.values(&class.name));
        rows.filter(|(_, class)| is_link(class) == of_links)
            .map(|(value, _)| value.number())
            .collect()
    };
    let habit = |column: &&Column| {
        let mut own = numbers(missed.as_ref().unwrap_or(sample), column, true);
        own.sort_unstable_by_key(|number| number.map(f64::to_bits));
        let usual = own.chunk_by(|a, b| a == b).find(|same| 2 * same.len() > own.len())?[0];
        let number = usual.filter(|number| {
            number.is_finite() && !numbers(sample, column, false).contains(&usual)
        })?;
        Some((column.name.clone(), number.to_string().into()))
    };
    Ok(columns[..columns.len() - 1].iter().filter_map(habit).collect())
}

impl Layout {
    /// The columns that list the modes for each direction, in a table that has two.
    pub fn modes_both_ways(&self) -> Option<[&String; 2]> {
        Some([self.modes.as_ref()?, self.reverse_modes.as_ref()?])
    }

    /// Whether a row with these `values` is known for a link by them.
    pub fn is_marked_by(&self, values: &Map<String, Json>) -> bool {
        values.iter().any(|(name, value)| {
            let text = value.as_str().map_or_else(|| value.to_string(), String::from);
            let is_tagged = || {
                self.class.as_ref().is_some_and(|key| {
                    text.contains(key)
                        && RoadClass::Connector.words().iter().any(|word| text.contains(word))
                })
            };
            is_mark(self, name, &text) || (self.tags.as_ref() == Some(name) && is_tagged())
        })
    }
}

/// Whether a line starts or ends with just [`MARKING_VERTICES`] in one place.
pub fn has_link_mark(line: &[Coord]) -> bool {
    fn starts_so<'a>(mut line: impl Iterator<Item = &'a Coord>) -> bool {
        let first = line.next();
        1 + line.take(MARKING_VERTICES).take_while(|&at| Some(at) == first).count()
            == MARKING_VERTICES
    }
    line.len() > MARKING_VERTICES && (starts_so(line.iter()) || starts_so(line.iter().rev()))
}

/// A tool's values for those columns that the table has and that will take them.
fn constants(table: &Table, values: &[(&str, &str)]) -> Map<String, Json> {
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
