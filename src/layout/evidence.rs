//! All that recognition goes by: the profile, the tool's habits, and what the caller has said.

use std::borrow::Cow;

use super::description::Layout;
use super::overrides::Overrides;
use super::profile::{Database, TableProfile};
use super::schema::{Column, Table};
use super::tags;
use super::tools::Tool;
use super::value::{Shape, Value};
use crate::support::error::Result;

/// With fewer rows than this, a coincidence is too likely for data to overrule a name.
pub const ENOUGH_ROWS: usize = 8;

pub struct Evidence<'a> {
    pub table: &'a Table,
    pub profile: &'a TableProfile,
    pub tool: &'static Tool,
    pub overrides: &'a Overrides,
    pub database: &'a dyn Database,
    /// Each sampled row's line.
    pub lines: Vec<Option<Shape>>,
    /// For each column, its values as numbers if all are. Text counts, with or without a unit.
    numbers: Vec<Option<Vec<Option<f64>>>>,
}

impl<'a> Evidence<'a> {
    pub fn new(
        profile: &'a TableProfile,
        tool: &'static Tool,
        overrides: &'a Overrides,
        database: &'a dyn Database,
    ) -> Self {
        let numbers = profile
            .table
            .columns
            .iter()
            .map(|column| as_numbers(column, profile.values(&column.name)))
            .collect();
        Self {
            table: &profile.table,
            profile,
            tool,
            overrides,
            database,
            lines: Vec::new(),
            numbers,
        }
    }

    pub fn values(&self, column: &Column) -> &'a [Value] {
        self.profile.values(&column.name)
    }

    pub fn numbers(&self, column: &Column) -> Option<&[Option<f64>]> {
        self.numbers[self.table.columns.iter().position(|own| own.name == column.name)?].as_deref()
    }

    /// The columns that the caller may read.
    pub fn columns(&self) -> impl Iterator<Item = &'a Column> + Clone + use<'a> {
        self.table.columns.iter().filter(|column| column.is_readable)
    }

    pub fn find(&self, name: &str) -> Option<&'a Column> {
        self.table.find(name).filter(|column| column.is_readable)
    }

    /// A field's value in each row: that of its column, or else of its tag.
    pub fn texts(&self, layout: &Layout, field: &str) -> Vec<Option<Cow<'a, str>>> {
        if let Some(column) = self.find(field) {
            return self.values(column).iter().map(Value::text).collect();
        }
        let of_row = |value: &'a Value| {
            let (Value::Text(all), mut found) = (value, None) else { return None };
            tags::each(all, |key, value| {
                if key == field {
                    found = Some(value);
                }
            });
            found
        };
        self.profile.values(layout.tags.as_deref().unwrap_or_default()).iter().map(of_row).collect()
    }

    /// What a field is called in a layout, if rows can have it.
    pub fn field(&self, layout: &Layout, name: &str) -> Option<String> {
        self.find(name)
            .map(|column| column.name.clone())
            .or(layout.tags.as_ref().map(|_| name.into()))
    }

    /// The caller's column for a key, or else the one that was found.
    pub fn column_or(
        &self,
        key: &str,
        find: impl FnOnce() -> Result<Option<&'a Column>>,
    ) -> Result<Option<String>> {
        let name: Option<String> =
            self.overrides.or(key, || Ok(find()?.map(|column| column.name.clone())))?;
        name.map(|name| Ok(self.table.column(&name)?.name.clone())).transpose()
    }

    /// The same for a list. Each is as the table spells it, once.
    pub fn columns_or(
        &self,
        key: &str,
        find: impl FnOnce() -> Result<Vec<&'a Column>>,
    ) -> Result<Vec<String>> {
        let names: Vec<String> = self
            .overrides
            .or(key, || Ok(find()?.iter().map(|column| column.name.clone()).collect()))?;
        let mut columns = Vec::new();
        for name in names {
            let name = &self.table.column(&name)?.name;
            columns.extend((!columns.contains(name)).then(|| name.clone()));
        }
        Ok(columns)
    }

    /// The same for a list of pairs.
    pub fn pairs_or(&self, key: &str, found: &[[&Column; 2]]) -> Result<Vec<[String; 2]>> {
        let named = |pair: &[&Column; 2]| pair.map(|column| column.name.clone());
        let mut pairs: Vec<[String; 2]> =
            self.overrides.or(key, || Ok(found.iter().map(named).collect()))?;
        for name in pairs.iter_mut().flatten() {
            *name = self.table.column(name)?.name.clone();
        }
        Ok(pairs)
    }

    /// Refuses a column that the caller has named for numbers, unless it holds them.
    pub fn expect_numbers<'n>(&self, names: impl IntoIterator<Item = &'n String>) -> Result<()> {
        let holds_numbers = |column: &Column| column.is_number() || self.numbers(column).is_some();
        names
            .into_iter()
            .try_for_each(|name| self.table.column_that(name, holds_numbers, "a number").map(drop))
    }
}

pub fn as_numbers(column: &Column, values: &[Value]) -> Option<Vec<Option<f64>>> {
    let number =
        |value: &Value| if value.is_blank() { Some(None) } else { value.quantity().map(Some) };
    let may_be =
        column.is_number() || (column.is_text() && values.iter().any(|value| !value.is_blank()));
    may_be.then(|| values.iter().map(number).collect()).flatten()
}

/// The value below which this share of the numbers lies.
pub fn quantile(numbers: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut numbers: Vec<f64> = numbers.into_iter().filter(|number| number.is_finite()).collect();
    let rank = (numbers.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*numbers.select_nth_unstable_by(rank, f64::total_cmp).1)
}

pub fn median(numbers: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(numbers, 0.5)
}

/// How many of some cases there are, and in how many something holds.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tested {
    pub cases: usize,
    pub holds: usize,
}

impl Tested {
    pub fn of(cases: impl IntoIterator<Item = bool>) -> Self {
        cases.into_iter().fold(Self::default(), |sum, holds| Self {
            cases: sum.cases + 1,
            holds: sum.holds + usize::from(holds),
        })
    }

    /// 0 if there are no cases.
    pub fn share(self) -> f64 {
        self.holds as f64 / self.cases.max(1) as f64
    }
}

impl std::fmt::Display for Tested {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} of {}", self.holds, self.cases)
    }
}
