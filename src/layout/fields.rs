//! A *field* is a column, or a key of a column of tags. Rules about rows are sets of fields' values.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::schema::Table;
use super::value::{Value, canonical};
use super::{names, tags};
use crate::support::error::Result;

/// A row matches if any of these fields has one of its values.
pub type FieldValues = IndexMap<String, Values>;

/// `None` is NULL.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a list of texts, or {\"all_but\": such a list}"
)]
pub enum Values {
    AnyOf(Vec<Option<String>>),
    AllBut { all_but: Vec<Option<String>> },
}

impl Values {
    pub fn any_of<'a>(values: impl IntoIterator<Item = &'a str>) -> Self {
        Self::AnyOf(values.into_iter().map(|value| Some(value.into())).collect())
    }

    /// All but NULL and these.
    pub fn all_but(values: &[&str]) -> Self {
        Self::AllBut {
            all_but: [None]
                .into_iter()
                .chain(values.iter().map(|&value| Some(value.into())))
                .collect(),
        }
    }
}

/// Adds values to those that a field has already.
pub fn add(fields: &mut FieldValues, field: &str, values: Values) {
    match (fields.get_mut(field), values) {
        (Some(Values::AnyOf(known)), Values::AnyOf(mut more)) => {
            more.retain(|value| !known.contains(value));
            known.append(&mut more);
        }
        (_, Values::AnyOf(none)) if none.is_empty() => {}
        (Some(Values::AllBut { .. }), _) => {}
        (_, values) => drop(fields.insert(field.into(), values)),
    }
}

/// A value as it is compared: a number without its spare zeros, and a word without case or punctuation.
pub fn comparable(value: &str) -> Cow<'_, str> {
    let value = canonical(value);
    // SUMO writes the classes of OpenStreetMap with their key.
    let value = value.strip_prefix("highway.").or(value.strip_prefix("railway.")).unwrap_or(value);
    let is_plain = value.bytes().all(|byte| byte.is_ascii_lowercase());
    if is_plain || !value.chars().any(char::is_alphabetic) {
        value.into()
    } else {
        names::plain(value).into()
    }
}

/// The items of a list, as OpenStreetMap, SUMO, Python or PostgreSQL writes one. Any other value is one item.
pub fn items(value: &str) -> impl Iterator<Item = &str> {
    let is_bracketed = value.starts_with(['[', '{']);
    let is_break = move |c: char| c == ';' || c == '|' || (is_bracketed && "[]{}'\",".contains(c));
    value.split(is_break).map(str::trim).filter(|item| !item.is_empty())
}

/// A field's place among the [`Texts`] of a row.
#[derive(Debug, Clone, Copy)]
pub struct Slot(usize);

/// The fields that some rules read, and the columns that those need.
pub struct Fields<'a> {
    table: &'a Table,
    tags: Option<usize>,
    pub columns: Vec<&'a str>,
    /// For each slot, its column if it has one.
    slots: Vec<Option<usize>>,
    slot_of: FxHashMap<String, usize>,
}

/// One row's value in each field.
pub struct Texts<'v>(Vec<Option<Cow<'v, str>>>);

impl<'a> Fields<'a> {
    pub fn new(table: &'a Table, tags: Option<&'a str>) -> Self {
        let (columns, tags) = (Vec::from_iter(tags), tags.map(|_| 0));
        Self { table, tags, columns, slots: Vec::new(), slot_of: FxHashMap::default() }
    }

    /// Its place among a record's values.
    pub fn column(&mut self, name: &'a str) -> usize {
        self.columns.iter().position(|&known| known == name).unwrap_or_else(|| {
            self.columns.push(name);
            self.columns.len() - 1
        })
    }

    /// `None` if no row can have it.
    pub fn find(&mut self, name: &str) -> Option<Slot> {
        let column =
            self.table.find(name).filter(|column| column.is_readable && !column.is_spatial());
        if column.is_none() && self.tags.is_none() {
            return None;
        }
        let (column, next) = (column.map(|column| self.column(&column.name)), self.slots.len());
        let slot = *self.slot_of.entry(name.into()).or_insert(next);
        self.slots.extend((slot == next).then_some(column));
        Some(Slot(slot))
    }

    /// The place of a column of numbers, which need not be made text.
    pub fn number_column(&mut self, name: &str) -> Option<usize> {
        self.table
            .find(name)
            .filter(|column| column.is_number())
            .map(|column| self.column(&column.name))
    }

    /// For a field that a layout names.
    pub fn expect(&mut self, name: &str) -> Result<Slot> {
        if let Some(slot) = self.find(name) {
            return Ok(slot);
        }
        let column = self.column(&self.table.column(name)?.name);
        self.slots.push(Some(column));
        Ok(Slot(self.slots.len() - 1))
    }

    pub fn test(&mut self, fields: &FieldValues) -> Result<Test> {
        let of_field = |(name, values): (&String, &Values)| {
            let (Values::AnyOf(listed) | Values::AllBut { all_but: listed }) = values;
            Ok(FieldTest {
                slot: self.expect(name)?,
                listed: listed.iter().flatten().map(|value| comparable(value).into()).collect(),
                lists_null: listed
                    .iter()
                    .any(|value| value.as_deref().is_none_or(|text| text.trim().is_empty())),
                is_inverted: matches!(values, Values::AllBut { .. }),
            })
        };
        fields.iter().map(of_field).collect::<Result<_>>().map(Test)
    }

    /// `values` has one for each of the columns. A tag counts where its column is blank.
    pub fn texts<'v>(&self, values: &'v [Value]) -> Texts<'v> {
        let mut texts: Vec<_> = self.slots.iter().map(|&column| values[column?].text()).collect();
        if let Some(Value::Text(tags)) = self.tags.map(|column| &values[column]) {
            tags::each(tags, |key, value| {
                if let Some(&slot) = self.slot_of.get(key).filter(|_| !value.is_empty()) {
                    texts[slot].get_or_insert(value);
                }
            });
        }
        Texts(texts)
    }
}

impl Texts<'_> {
    pub fn get(&self, slot: Option<Slot>) -> Option<&str> {
        self.0[slot?.0].as_deref()
    }
}

/// [`FieldValues`], made ready for many rows.
pub struct Test(Vec<FieldTest>);

struct FieldTest {
    slot: Slot,
    listed: FxHashSet<String>,
    lists_null: bool,
    is_inverted: bool,
}

impl Test {
    pub fn matches(&self, texts: &Texts) -> bool {
        self.0.iter().any(|field| {
            let is_listed = |item| field.listed.contains(comparable(item).as_ref());
            let value = texts.get(Some(field.slot));
            value.map_or(field.lists_null, |value| items(value).any(is_listed)) != field.is_inverted
        })
    }
}
