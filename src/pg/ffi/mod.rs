//! The border with PostgreSQL's C interface: calls, datums, errors, memory and statements.

#[macro_use]
pub mod guard;

pub mod allocator;
pub mod arguments;
pub mod call;
pub mod changes;
pub mod datum;
pub mod errors;
pub mod geometry;
mod list;
pub mod memory;
pub mod planner;
mod plans;
pub mod progress;
pub mod query;
pub mod reserve;
pub mod results;
pub mod settings;
pub mod statement;
pub mod text;
pub mod transition_tables;
