//! Tables and queries, read as plain records.

pub mod catalog;
pub mod context;
pub mod crs;
pub mod edge_table;
pub mod evidence;
pub mod place_table;
pub mod row_name;
pub mod spatial_ref_sys;
pub mod table_network;
