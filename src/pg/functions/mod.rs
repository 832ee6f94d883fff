//! The SQL functions. Each reads its arguments, calls a job, and returns its rows.

pub mod apply;
pub mod at;
pub mod connect;
pub mod graph;
pub mod layout;
pub mod load_points;
pub mod network;
pub mod road;
mod zone_fit;
pub mod zones;
