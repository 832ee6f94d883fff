//! How links go into a table of edges, knowing nothing of SQL.
//!
//! For a write, `neighbourhood` gathers the `edge`s concerned, `snapping` finds the points that are
//! vertices already, and `plan` makes
//! cuts, pieces, vertices and links; or `connectors` makes those of zones.

mod connectors;
mod edge;
mod neighbourhood;
mod plan;
mod snapping;
#[cfg(test)]
mod tests;

pub use connectors::ConnectorRequest;
pub use edge::StoredEdge;
pub use neighbourhood::Neighbourhood;
pub use plan::{LinkRequest, NewEdge, Plan, PlanRules, StaleLink, VertexRef};
pub use snapping::{KnownVertices, Snapper};
