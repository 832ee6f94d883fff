//! The SQL functions. Each reads its arguments, calls a job, and returns its rows.

pub mod apply;
pub mod connect;
pub mod graph;
pub mod layout;
pub mod network;
pub mod road;
pub mod zones;
