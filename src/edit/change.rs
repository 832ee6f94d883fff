//! Rows to insert into a table or to update in it, as one set-based statement for each batch.
//!
//! In a statement, `u` is a row of the change, with an array behind each of its columns, and `e` is the
//! stored row that it takes its other values from.

use std::ops::Range;

use serde_json::Map;

use super::sql::{self, Array, KeyedBy, RowKey, Sql};
use crate::layout::schema::{Column, Table};
use crate::layout::{TextGeometry, Value};

/// Where one column's values come from.
#[derive(Clone)]
pub enum Fill<'a> {
    /// One for each row.
    Values(Vec<Value>),
    /// Each row's geometry, in the column's own type and system, or else in the system with this SRID.
    Geometry(Option<i32>),
    /// Each row's geometry, as text.
    GeometryText(TextGeometry),
    /// Each row's geometry, just as it is.
    Exact,
    /// A column of the stored row.
    Stored(&'a Column),
    /// The same for every row, as JSON.
    Constant(&'a serde_json::Value),
    /// Any SQL, such as an inherited default.
    Expression(String),
}

pub struct Change<'a> {
    pub table: &'a Table,
    pub keyed_by: KeyedBy<'a>,
    /// For each row, the stored row that it is or takes values from, and its geometry as EWKB.
    pub rows: Vec<(RowKey, &'a [u8])>,
    pub columns: Vec<(&'a Column, Fill<'a>)>,
    /// The schema that PostGIS is in.
    pub postgis: &'a str,
}

/// The parts of a statement.
struct Clauses {
    values: Vec<String>,
    /// The tables that the values come from, but for the stored rows.
    from: String,
    parameters: Vec<Array>,
}

impl<'a> Change<'a> {
    /// The first fill that is given for a column stands. That of a generated column is only what is
    /// expected of it, and is not written.
    pub fn set(&mut self, column: &'a Column, fill: Fill<'a>) {
        if !self.has(column) {
            self.columns.push((column, fill));
        }
    }

    /// In place of any fill that the column has.
    pub fn replace(&mut self, column: &'a Column, fill: Fill<'a>) {
        self.columns.retain(|(known, _)| known.name != column.name);
        self.columns.push((column, fill));
    }

    pub fn has(&self, column: &Column) -> bool {
        self.fill_of(column).is_some()
    }

    pub fn fill_of(&self, column: &Column) -> Option<&Fill<'a>> {
        self.columns.iter().find(|(known, _)| known.name == column.name).map(|(_, fill)| fill)
    }

    fn written(&self) -> impl Iterator<Item = &(&'a Column, Fill<'a>)> {
        self.columns.iter().filter(|(column, _)| !column.is_generated)
    }

    /// These `rows` of it, for a table that inherits from its own. They copy the columns that only the
    /// `heir` has if they are pieces, and otherwise those that need a value.
    pub fn for_heir<'h>(&self, heir: &'h Table, rows: &[usize], are_pieces: bool) -> Change<'h>
    where
        'a: 'h,
    {
        let own = |(column, fill): &(&'a Column, Fill<'a>)| match fill {
            Fill::Values(values) => {
                (*column, Fill::Values(rows.iter().map(|&row| values[row].clone()).collect()))
            }
            fill => (*column, fill.clone()),
        };
        let mut change = Change {
            table: heir,
            keyed_by: self.keyed_by,
            rows: rows.iter().map(|&row| self.rows[row].clone()).collect(),
            columns: self.columns.iter().map(own).collect(),
            postgis: self.postgis,
        };
        for column in heir.columns.iter().filter(|column| !column.is_unique && !column.is_identity)
        {
            if self.table.find(&column.name).is_none() && (are_pieces || column.needs_value()) {
                change.set(column, Fill::Stored(column));
            }
        }
        change
    }

    /// It returns its rows in order. In `returning`, the new row is `e`.
    pub fn insert(&self, batch: Range<usize>, returning: &str) -> Sql {
        let takes_stored = self.written().any(|(_, fill)| matches!(fill, Fill::Stored(_)));
        let Clauses { values, mut from, parameters } = self.clauses(batch, takes_stored);
        let (table, mut distinct) = (&self.table.name, "");
        if takes_stored {
            from += &format!(" LEFT JOIN {table} AS e ON {}", self.keyed_by.condition());
            distinct =
                if self.keyed_by.is_unique(self.table) { "" } else { "DISTINCT ON (u.place)" };
        }
        let names: Vec<&str> = self.written().map(|(column, _)| &column.quoted[..]).collect();
        let names = match names.is_empty() {
            true => String::new(),
            false => format!("({}) OVERRIDING SYSTEM VALUE", names.join(", ")),
        };
        let text = format!(
            "INSERT INTO {table} AS e {names} SELECT {distinct} {} FROM {from} ORDER BY u.place RETURNING {returning}",
            values.join(", ")
        );
        Sql { text, parameters }
    }

    /// It returns its rows in any order.
    pub fn update(&self, batch: Range<usize>, returning: &str) -> Sql {
        let Clauses { values, from, parameters } = self.clauses(batch, true);
        let assign =
            |((column, _), value): (&(&Column, _), &String)| format!("{} = {value}", column.quoted);
        let changes: Vec<String> = self.written().zip(&values).map(assign).collect();
        let text = format!(
            "UPDATE {} AS e SET {} FROM {from} WHERE {} RETURNING {returning}",
            self.table.name,
            changes.join(", "),
            self.keyed_by.condition()
        );
        Sql { text, parameters }
    }

    /// Deletes the stored rows.
    pub fn delete(&self, batch: Range<usize>) -> Sql {
        let Clauses { from, parameters, .. } = self.clauses(batch, true);
        let (table, condition) = (&self.table.name, self.keyed_by.condition());
        Sql {
            text: format!("DELETE FROM {table} AS e USING {from} WHERE {condition} RETURNING 1"),
            parameters,
        }
    }

    fn clauses(&self, batch: Range<usize>, has_keys: bool) -> Clauses {
        let (rows, mut arrays) = (&self.rows[batch.clone()], Vec::<(String, Array)>::new());
        if has_keys {
            arrays.extend(self.keyed_by.arrays(rows.iter().map(|(key, _)| key)));
        }
        if self.written().any(|(_, fill)| {
            matches!(fill, Fill::Geometry(_) | Fill::GeometryText(_) | Fill::Exact)
        }) {
            arrays.push((
                "wkb".into(),
                Array::Bytes(rows.iter().map(|(_, wkb)| wkb.to_vec()).collect()),
            ));
        }
        let geometry = format!("{}.ST_GeomFromEWKB(u.wkb)", self.postgis);
        let (mut values, mut constants, mut types) = (Vec::new(), Map::new(), Vec::new());
        for (index, (column, fill)) in self.written().enumerate() {
            values.push(match fill {
                Fill::Values(own) => {
                    arrays.push((format!("value_{index}"), Array::of(&own[batch.clone()], column)));
                    sql::as_type_of(&format!("u.value_{index}"), column)
                }
                Fill::Geometry(srid) => sql::fitted_to(&geometry, *srid, column),
                Fill::GeometryText(form) => sql::as_text(&geometry, *form, column, self.postgis),
                Fill::Exact => geometry.clone(),
                Fill::Stored(stored) => format!("e.{}", stored.quoted),
                Fill::Constant(value) => {
                    constants.insert(column.name.clone(), (*value).clone());
                    types.push(format!("{} {}", column.quoted, column.own_type));
                    format!("given.{}", column.quoted)
                }
                Fill::Expression(sql) => sql.clone(),
            });
        }
        let (mut from, parameters) = sql::unnested(arrays, rows.len());
        if !constants.is_empty() {
            let json = sql::literal(&serde_json::Value::from(constants).to_string());
            from += &format!(
                " CROSS JOIN pg_catalog.jsonb_to_record({json}) AS given ({})",
                types.join(", ")
            );
        }
        Clauses { values, from, parameters }
    }
}
