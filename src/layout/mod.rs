//! Which column of a table does what. Every list of names in feedlink is in this folder.
//!
//! `recognise` turns a `profile` of a table of edges into a [`Layout`], with the habits of known
//! `tools` for what the rows cannot show. `record` then applies that layout to each row.

mod access;
mod amounts;
mod chains;
mod class_codes;
mod classes;
mod coordinates;
mod costs;
mod dependence;
mod description;
mod directions;
mod ends;
mod evidence;
mod fields;
mod geometry;
mod ids;
mod links;
mod measures;
mod modes;
mod names;
mod overrides;
mod pace;
pub mod places;
mod profile;
mod quantities;
pub mod recognise;
mod record;
pub mod reference;
pub mod referrers;
mod roads;
pub mod schema;
mod segments;
mod tags;
#[cfg(test)]
mod tests;
mod tools;
mod twins;
mod value;
pub mod vertices;

pub use description::{Coordinates, Layout, ShapeTable, Tally, TextFormat, TextGeometry};
pub use links::{MARKING_VERTICES, has_link_mark};
pub use measures::{Measure, Pace, Unit};
pub use modes::Mode;
pub use overrides::{Overrides, object};
pub use profile::{Database, Rows, SAMPLE_ROWS, TableProfile};
pub use record::{Address, EdgeRecord, RoadMeaning, RowRules};
pub use value::{Id, Shape, Value, canonical};
