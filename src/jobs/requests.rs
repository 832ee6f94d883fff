//! The links that were found for places, as requests for a plan.

use super::places::{Attachment, Outcome};
use crate::edit::{LinkRequest, StaleLink};
use crate::network::{Graph, RoadTable};
use crate::support::error::Error;

/// One for each link of the outcomes, in order.
pub fn of_outcomes(graph: &Graph, outcomes: &[Outcome]) -> Vec<LinkRequest> {
    let request = |at: &Attachment| LinkRequest {
        row: graph.row_with_id(at.edge_id),
        fraction: at.fraction,
        line: if at.link.length == 0.0 { vec![at.end; 2] } else { at.link.line.to_vec() },
        vertex: None,
    };
    outcomes.iter().flat_map(|outcome| &outcome.links).map(request).collect()
}

/// The error for a link that does not fit the edge that it was found for.
pub fn refusal(
    stale: StaleLink,
    requests: &[LinkRequest],
    graph: &Graph,
    table: &RoadTable,
) -> Error {
    let row = requests[stale.request].row.expect("the link was found on this graph");
    let problem = format!("cannot take a link: {}", stale.problem.unwrap_or_default());
    Error::invalid(format_args!("edge {}", table.row(graph, row).name), problem)
        .with_hint("Correct it, or leave it out with linkable.")
}
