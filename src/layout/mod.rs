//! Which column of a table of edges does what.
//!
//! `tools` holds every name and habit, as data. `recognise` matches a table against them, with
//! `ends`, `directions` and `vertices` for the parts that may need a look at its rows.

mod description;
mod directions;
mod ends;
mod evidence;
mod overrides;
pub mod quantities;
mod recognise;
pub mod schema;
#[cfg(test)]
mod tests;
pub mod tools;
mod twins;
mod vertices;

pub use description::{FieldValues, Layout};
pub use directions::{canonical, is_among};
pub use evidence::{Evidence, SAMPLE, SampledEdge};
pub use overrides::{Overrides, object};
pub use recognise::{Purpose, recognise};
pub use twins::{RowContents, TwinSampler};
