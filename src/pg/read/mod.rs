//! Tables and queries, read as plain records.

pub mod catalog;
pub mod context;
pub mod crs;
pub mod network;
mod place_geometry;
pub mod place_table;
pub mod records;
pub mod referrers;
pub mod remembered;
pub mod spatial_ref_sys;
pub mod surroundings;
pub mod tables;
