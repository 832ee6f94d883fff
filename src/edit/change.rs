//! Rows to insert into a table or to update in it, as one set-based statement for each batch.
//!
//! In a statement, `u` is a row of the change, with an array behind each of its columns, and `e` is the
//! stored row that it takes its other values from.

use std::ops::Range;

use serde_json::Map;

use super::sql::{self, Array, KeyedBy, RowKey, Sql};
use crate::layout::Value;
use crate::layout::schema::{Column, Table};

/// Where one column's values come from.
pub enum Fill<'a> {
    /// One for each row.
    Values(Vec<Value>),
    /// Each row's geometry, in the column's own type and system, or else in the system with this SRID.
    Geometry(Option<i32>),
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
    /// The first fill that is given for a column stands. A generated column takes none.
    pub fn set(&mut self, column: &'a Column, fill: Fill<'a>) {
        if !column.is_generated && !self.has(column) {
            self.columns.push((column, fill));
        }
    }

    pub fn has(&self, column: &Column) -> bool {
        self.columns.iter().any(|(known, _)| known.name == column.name)
    }

    /// It returns its rows in order. In `returning`, the new row is `e`.
    pub fn insert(&self, batch: Range<usize>, returning: &str) -> Sql {
        let takes_stored = self.columns.iter().any(|(_, fill)| matches!(fill, Fill::Stored(_)));
        let Clauses { values, mut from, parameters } = self.clauses(batch, takes_stored);
        let (table, mut distinct) = (&self.table.name, "");
        if takes_stored {
            from += &format!(" LEFT JOIN {table} AS e ON {}", self.keyed_by.condition());
            distinct =
                if self.keyed_by.is_unique(self.table) { "" } else { "DISTINCT ON (u.place)" };
        }
        let names: Vec<&str> = self.columns.iter().map(|(column, _)| &column.quoted[..]).collect();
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
        let changes: Vec<String> = self.columns.iter().zip(&values).map(assign).collect();
        let text = format!(
            "UPDATE {} AS e SET {} FROM {from} WHERE {} RETURNING {returning}",
            self.table.name,
            changes.join(", "),
            self.keyed_by.condition()
        );
        Sql { text, parameters }
    }

    fn clauses(&self, batch: Range<usize>, has_keys: bool) -> Clauses {
        let (rows, mut arrays) = (&self.rows[batch.clone()], Vec::<(String, Array)>::new());
        if has_keys {
            arrays.extend(self.keyed_by.arrays(rows.iter().map(|(key, _)| key)));
        }
        if self.columns.iter().any(|(_, fill)| matches!(fill, Fill::Geometry(_) | Fill::Exact)) {
            arrays.push((
                "wkb".into(),
                Array::Bytes(rows.iter().map(|(_, wkb)| wkb.to_vec()).collect()),
            ));
        }
        let geometry = format!("{}.ST_GeomFromEWKB(u.wkb)", self.postgis);
        let (mut values, mut constants, mut types) = (Vec::new(), Map::new(), Vec::new());
        for (index, (column, fill)) in self.columns.iter().enumerate() {
            values.push(match fill {
                Fill::Values(own) => {
                    arrays.push((format!("value_{index}"), Array::of(&own[batch.clone()], column)));
                    sql::as_type_of(&format!("u.value_{index}"), column)
                }
                Fill::Geometry(srid) => sql::fitted_to(&geometry, *srid, column),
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
