//! Which column of a table does what. Every list of names in feedlink is in this folder.
//!
//! `recognise` turns a `profile` of a table of edges into a [`Layout`], with the habits of known
//! `tools` for what the rows cannot show. `record` then applies that layout to each row.

mod coordinates;
mod description;
mod directions;
mod ends;
mod links;
mod names;
mod overrides;
pub mod places;
mod profile;
mod quantities;
pub mod recognise;
mod record;
pub mod reference;
pub mod referrers;
pub mod schema;
mod tags;
#[cfg(test)]
mod tests;
mod tools;
mod twins;
mod value;
pub mod vertices;

pub use description::{Coordinates, Layout, Tally};
pub use overrides::{Overrides, object};
pub use profile::{Database, Rows, SAMPLE_ROWS, TableProfile};
pub use record::{Address, EdgeRecord, RowRules};
pub use value::{Id, Shape, Value, canonical};
