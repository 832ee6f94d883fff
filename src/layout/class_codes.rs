//! Classes of road that are stored as codes. A table of classes says what they mean, or else the tool does.

use indexmap::IndexMap;

use super::chains::Hashed;
use super::classes::RoadClass;
use super::evidence::{Evidence, Tested};
use super::profile::TableProfile;
use super::schema::Column;
use super::value::Value;
use super::{names, tools};
use crate::support::error::Result;

type Codes = IndexMap<String, RoadClass>;

/// A table with more rows or columns than these is no table of classes.
const MOST_CLASSES: f64 = 400.0;
const MOST_COLUMNS: usize = 12;

/// The column of codes, and their meanings.
pub fn find(known: &Evidence) -> Result<Option<(String, Codes)>> {
    let is_named =
        |column: &Column| tools::CLASS_CODES.iter().any(|name| names::is_same(name, &column.name));
    // Small numbers, such as lanes, are in the key of any table.
    let could_be_codes = |column: &Column| {
        let mut numbers = known.numbers(column).into_iter().flatten().flatten();
        names::is_opaque(&column.name)
            && known.numbers(column).is_some()
            && numbers.all(|&code| code >= 10.0 && code.fract() == 0.0)
    };
    let has_few = |column: &Column| (1..=60).contains(&Hashed::of(known.values(column)).distinct);
    let columns: Vec<&Column> = known
        .columns()
        .filter(|column| {
            is_named(column)
                || ((column.refers_to.is_some() || could_be_codes(column)) && has_few(column))
        })
        .collect();
    let mut tables: Vec<String> = columns
        .iter()
        .filter_map(|column| Some(column.refers_to.as_ref()?.table.clone()))
        .collect();
    if columns.iter().any(|column| column.refers_to.is_none()) {
        let beside = known
            .database
            .neighbours(known.table)?
            .into_iter()
            .filter(|other| other.is_readable && other.columns.len() <= MOST_COLUMNS);
        let is_likely = |name: &String| names::has_stem(name, &["config", "class", "type", "tag"]);
        tables.extend(beside.filter(|other| is_likely(&other.bare_name)).map(|other| other.name));
    }
    for name in tables {
        let table = known.database.table(&name)?;
        if table.estimated_rows <= MOST_CLASSES && !table.columns.iter().any(Column::is_spatial) {
            let classes = known.database.profile(table)?;
            if let Some(found) = columns
                .iter()
                .find_map(|column| Some((column.name.clone(), codes_in(&classes, column, known)?)))
            {
                return Ok(Some(found));
            }
        }
    }
    let by_tool = || {
        known
            .tool
            .class_codes
            .iter()
            .flat_map(|&(class, codes)| codes.iter().map(move |code| (code.to_string(), class)))
    };
    Ok(columns
        .into_iter()
        .find(|column| is_named(column) && by_tool().next().is_some())
        .map(|column| (column.name.clone(), by_tool().collect())))
}

/// `None` unless one column of the table has all the codes in use, and another has classes.
fn codes_in(classes: &TableProfile, column: &Column, known: &Evidence) -> Option<Codes> {
    let class = |value: &Value| RoadClass::called(&value.text()?);
    let words = classes.rows.columns.iter().map(|(_, values)| values).max_by_key(|values| {
        let mut found: Vec<u8> = values.iter().filter_map(class).map(|class| class as u8).collect();
        found.sort_unstable();
        found.dedup();
        (found.len(), Hashed::of(values).distinct)
    })?;
    let has_all = |(_, keys): &&(String, Vec<Value>)| {
        let keys: Vec<_> = keys.iter().map(Value::id).collect();
        Tested::of(
            known
                .values(column)
                .iter()
                .filter(|code| !code.is_blank())
                .map(|code| keys.contains(&code.id())),
        )
        .share()
            == 1.0
    };
    let (_, keys) = classes
        .rows
        .columns
        .iter()
        .filter(has_all)
        .min_by_key(|(name, _)| !names::is_same(name, &column.name))?;
    let codes: Codes = keys
        .iter()
        .zip(words)
        .filter_map(|(key, word)| Some((key.id().to_string(), class(word)?)))
        .collect();
    (!codes.is_empty()).then_some(codes)
}
