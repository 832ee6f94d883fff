//! How links go into a network: one `plan` of splits and links, which becomes rows or SQL.
//!
//! The plan is made on the `spans` of a graph, once each link is `locate`d. It becomes `graph_rows`
//! as it is. For a write, `new_edges`
//! cuts the `stored_line`s by it, `edge_values` and `vertex_values` fill in the columns, and each
//! `change` becomes statements. `mending` then moves what other tables say of the cut edges, and `readback`
//! checks what was stored. Nothing here talks to a server.

mod amounts;
pub mod change;
pub mod connector_turns;
pub mod connectors;
pub mod edge_values;
pub mod graph_rows;
mod locate;
pub mod mending;
pub mod new_edges;
mod plan;
pub mod readback;
pub mod refusals;
mod separate;
pub mod snapping;
mod spans;
pub mod sql;
pub mod stored_line;
pub mod tallies;
mod target;
#[cfg(test)]
mod tests;
pub mod vertex_values;

pub use plan::{
    Connection, LinkRequest, NewVertex, Plan, PlannedLink, Split, StaleLink, VertexRef,
};
pub use spans::Spans;
pub use target::{EdgeTable, Target, VertexTable};
