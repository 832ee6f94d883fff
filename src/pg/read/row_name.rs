//! What a row is called in results, whatever the type of its id.

use std::fmt;

use pgrx::pg_sys::{self, Datum, Oid};

use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::query::{Row, Text};

/// Whole numbers sort as numbers, and before all other names.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum RowName {
    Whole(i64),
    Other(Box<str>),
    Null,
}

impl RowName {
    pub fn read(row: &Row, column: Text) -> Self {
        if let Some(integer) = column.as_integer() {
            return row.integer(integer).map_or(Self::Null, Self::Whole);
        }
        let Some(text) = row.text(column) else { return Self::Null };
        let whole = text.parse::<i64>().ok().filter(|whole| whole.to_string() == text);
        whole.map_or_else(|| Self::Other(text.into()), Self::Whole)
    }
}

impl fmt::Display for RowName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Whole(whole) => whole.fmt(out),
            Self::Other(text) => text.fmt(out),
            Self::Null => out.write_str("NULL"),
        }
    }
}

impl ToDatum for RowName {
    const TYPE: Oid = pg_sys::TEXTOID;

    fn to_datum(&self) -> Option<Datum> {
        (*self != Self::Null).then(|| self.to_string()).to_datum()
    }
}
