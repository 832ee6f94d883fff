//! A table as the system catalogue describes it. Only a writer needs the fields that have a default, and
//! the outline of a table that is just read leaves them out.

use serde::Deserialize;

use super::names;
use super::value::Id;
use crate::support::error::{Error, Result};

#[derive(Debug, Clone, Default, Deserialize)]
pub struct Column {
    pub name: String,
    /// The name as it is written in SQL.
    pub quoted: String,
    /// The type as a user would write it.
    pub declared: String,
    /// The type beneath any domains: its bare name, its schema as it is written in SQL, and its
    /// modifier in brackets, if any.
    pub base: String,
    pub base_schema: String,
    pub modifier: String,
    /// The column's own type, qualified.
    #[serde(default)]
    pub own_type: String,
    /// Whether a row that leaves it out gets a value: from the column, its domain or an identity.
    #[serde(default)]
    pub has_default: bool,
    /// The default that a table above it has, as SQL.
    #[serde(default)]
    pub inherited_default: Option<String>,
    /// The sequence behind either default.
    #[serde(default)]
    pub sequence: Option<OwnedRelation>,
    /// Whether the caller may select it.
    pub is_readable: bool,
    pub is_generated: bool,
    #[serde(default)]
    pub is_identity: bool,
    pub is_not_null: bool,
    /// Whether it is a key of all rows, here or in a table above, leaving partition keys aside.
    pub is_unique: bool,
    /// Whether it is unique only since new rows are to differ in it, as in a compound key or an id that no constraint guards.
    #[serde(skip)]
    pub is_kept_apart: bool,
    pub is_primary_key: bool,
    #[serde(default)]
    pub is_partition_key: bool,
    /// Whether a generated column, a policy or a foreign key depends on it.
    #[serde(default)]
    pub is_depended_on: bool,
    /// Whether the caller may draw from its sequence.
    #[serde(default)]
    pub may_use_sequence: bool,
    /// Whether a check, a domain or a foreign key limits its values.
    #[serde(default)]
    pub is_constrained: bool,
    /// What a foreign key of this column alone refers to, here or in a table above.
    pub refers_to: Option<ForeignKey>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct ForeignKey {
    pub table: String,
    pub column: String,
}

#[derive(Debug, Clone, Deserialize)]
pub struct OwnedRelation {
    pub oid: u32,
    /// Qualified and quoted.
    pub name: String,
    pub owner: u32,
}

/// A table that is joined to another by inheritance or partitioning, at any remove, or is itself.
#[derive(Debug, Clone, Deserialize)]
pub struct Relative {
    pub relation: OwnedRelation,
    /// The columns that the two share, by name and type.
    #[serde(default)]
    pub columns: Vec<String>,
}

#[derive(Debug, Clone, Default, Deserialize)]
pub struct Table {
    pub oid: u32,
    /// Qualified and quoted.
    pub name: String,
    pub bare_name: String,
    /// A guess from its size on disk, with that of the tables below it.
    pub estimated_rows: f64,
    /// Whether it can be written, as a view cannot.
    pub is_table: bool,
    /// Whether the caller may update any of it.
    #[serde(default)]
    pub may_be_changed: bool,
    /// Whether it, or a table below it, has triggers or rules, which may change any row.
    #[serde(default)]
    pub has_triggers: bool,
    #[serde(default)]
    pub has_row_security: bool,
    /// Whether other tables inherit from it. Unlike a partitioned table, it passes no new rows on to them.
    #[serde(default)]
    pub has_heirs: bool,
    /// Whether its rows have a `ctid`.
    pub has_addresses: bool,
    pub columns: Vec<Column>,
    /// Its unique indexes of several columns.
    #[serde(default)]
    pub compound_keys: Vec<Vec<String>>,
    /// In order of oid.
    pub family: Vec<Relative>,
}

/// A table beside another, as far as a cheap listing tells.
#[derive(Debug, Clone, Deserialize)]
pub struct Neighbour {
    /// Qualified and quoted.
    pub name: String,
    pub bare_name: String,
    pub is_readable: bool,
    pub columns: Vec<String>,
}

impl Column {
    pub fn is_integer(&self) -> bool {
        ["int2", "int4", "int8"].contains(&self.base.as_str())
    }

    pub fn is_float(&self) -> bool {
        ["float4", "float8"].contains(&self.base.as_str())
    }

    pub fn is_number(&self) -> bool {
        self.is_integer() || self.is_float() || self.base == "numeric"
    }

    pub fn is_text(&self) -> bool {
        ["text", "varchar", "bpchar", "citext"].contains(&self.base.as_str())
    }

    pub fn is_spatial(&self) -> bool {
        self.base == "geometry" || self.is_geography()
    }

    pub fn is_geography(&self) -> bool {
        self.base == "geography"
    }

    pub fn is_binary(&self) -> bool {
        ["bytea", "raster"].contains(&self.base.as_str())
    }

    /// Whether a cast of this id to its type is sure to succeed.
    pub fn can_hold(&self, id: &Id) -> bool {
        match (self.base.as_str(), id) {
            (_, Id::Null) => false,
            ("uuid", id) => {
                let text = id.to_string();
                text.len() == 36
                    && text
                        .split('-')
                        .all(|part| part.len() % 4 == 0 && u64::from_str_radix(part, 16).is_ok())
            }
            (_, Id::Other(_)) if self.is_integer() => false,
            (_, Id::Other(text)) if self.is_number() => {
                text.parse().is_ok_and(|number: f32| number.is_normal())
            }
            _ => true,
        }
    }

    pub fn is_array(&self) -> bool {
        self.base.starts_with('_')
    }

    pub fn can_be_id(&self) -> bool {
        self.is_number() || self.is_text() || self.base == "uuid"
    }

    pub fn can_list_ids(&self) -> bool {
        let element = Self { base: self.base.trim_start_matches('_').into(), ..Self::default() };
        element.can_be_id() || ["json", "jsonb"].contains(&self.base.as_str())
    }

    /// Whether an insert must give it a value.
    pub fn needs_value(&self) -> bool {
        (self.is_not_null || self.is_partition_key) && !self.has_default && !self.is_generated
    }

    /// Whether it is a key that a new row needs a value of its own in.
    pub fn is_key_to_fill(&self) -> bool {
        self.is_unique
            && self.can_be_id()
            && (self.needs_value() || self.sequence.is_some() || self.is_kept_apart)
    }

    /// Of `geometry(PointZ,2056)`, the first part; empty if nothing is declared.
    pub fn shape(&self) -> &str {
        self.modifier.trim_matches(['(', ')']).split(',').next().unwrap_or_default()
    }

    /// The least number that it can hold which is not below `value`.
    pub fn rounded_up(&self, value: f64) -> f64 {
        match self.steps_per_unit() {
            Some(steps) if (value * steps).round() / steps == value => value,
            Some(steps) => (value * steps).ceil() / steps,
            None if self.base == "float4" && f64::from(value as f32) < value => {
                (value as f32).next_up().into()
            }
            None if self.base == "float4" => (value as f32).into(),
            None => value,
        }
    }

    /// If it holds numbers only in steps, how many of those make 1.
    pub fn steps_per_unit(&self) -> Option<f64> {
        if self.is_integer() {
            Some(1.0)
        } else {
            self.scale().map(|scale| 10f64.powi(scale as i32))
        }
    }

    /// How many decimals a `numeric` is declared to have.
    fn scale(&self) -> Option<usize> {
        self.modifier
            .trim_end_matches(')')
            .split_once(',')
            .filter(|_| self.base == "numeric")?
            .1
            .parse()
            .ok()
    }

    /// An id as this column prints it, with the zeros of its scale.
    pub fn spell(&self, id: &str) -> String {
        let (whole, decimals) = id.split_once('.').unwrap_or((id, ""));
        match self.scale().filter(|&scale| scale > 0) {
            Some(scale) => format!("{whole}.{decimals:0<scale$}"),
            None => id.into(),
        }
    }

    pub fn srid(&self) -> Option<i32> {
        let declared = self
            .modifier
            .trim_end_matches(')')
            .split_once(',')
            .and_then(|(_, srid)| srid.parse().ok());
        declared.or(self.is_geography().then_some(4326))
    }
}

impl Table {
    /// The column of that name. Failing that, the only one that differs from it just in case, or just in
    /// punctuation too, or that a shapefile has cut from it.
    pub fn find(&self, name: &str) -> Option<&Column> {
        let likenesses = [str::eq, str::eq_ignore_ascii_case, names::is_same, names::is_cut_from];
        likenesses.into_iter().find_map(|is_like| {
            let mut alike = self.columns.iter().filter(|column| is_like(&column.name, name));
            alike.next().filter(|_| alike.next().is_none())
        })
    }

    /// The first of these that it has.
    pub fn find_any(&self, names: &[&str]) -> Option<&Column> {
        names.iter().find_map(|name| self.find(name))
    }

    pub fn column(&self, name: &str) -> Result<&Column> {
        self.find(name)
            .ok_or_else(|| Error::MissingColumn { subject: self.name.clone(), column: name.into() })
    }

    /// A column that must be of some `kind`.
    pub fn column_that(
        &self,
        name: &str,
        fits: impl Fn(&Column) -> bool,
        kind: &str,
    ) -> Result<&Column> {
        let column = self.column(name)?;
        let subject = format_args!("column \"{}\" of {}", column.name, self.name);
        let misfit =
            || Error::invalid(subject, format!("must be {kind}, but is {}", column.declared));
        fits(column).then_some(column).ok_or_else(misfit)
    }

    /// Has new rows get values of their own in the last column of each compound key, such as a way and
    /// a number along it, unless the key has a column that `differs` in them already.
    pub fn keep_compound_keys_apart(&mut self, differs: impl Fn(&str) -> bool) {
        for key in &self.compound_keys {
            let is_safe = self.columns.iter().any(|column| {
                key.contains(&column.name)
                    && (column.is_unique || column.is_identity || differs(&column.name))
            });
            let last = self.columns.iter_mut().find(|column| Some(&column.name) == key.last());
            if let Some(column) =
                last.filter(|column| !is_safe && column.can_be_id() && !column.is_partition_key)
            {
                (column.is_unique, column.is_kept_apart) = (true, true);
            }
        }
    }

    pub fn primary_key(&self) -> Option<&Column> {
        self.columns.iter().find(|column| column.is_primary_key)
    }

    /// Whether PostgreSQL itself keeps a column's values apart, in all the rows that matter.
    pub fn enforces_unique(&self, column: &Column) -> bool {
        column.is_unique && self.family.len() == 1
    }
}
