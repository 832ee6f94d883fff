//! The links that were found for places, as requests for a plan.

use super::places::{Attachment, Outcome};
use crate::edit::{LinkRequest, Spans, StaleLink, snapping};
use crate::network::{Graph, RoadTable, RoadUse};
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

/// In a table with no vertex ids, a place on a motorway is at the start of its link and on the motorway
/// alike. It is given the link's end, so that the motorway is not cut.
pub fn spare_unlinkable_rows(spans: &Spans, requests: &mut [LinkRequest]) {
    let graph = spans.graph;
    let is_on_unlinkable = |request: &&mut LinkRequest| {
        request.row.is_some_and(|row| graph.rows[row].facts.road_use != RoadUse::Linkable)
    };
    let doubtful: Vec<_> = requests.iter_mut().filter(is_on_unlinkable).collect();
    if graph.vertex_ids.is_empty() && !doubtful.is_empty() {
        let mut found: Vec<LinkRequest> =
            doubtful.iter().map(|request| (**request).clone()).collect();
        snapping::find_vertices(spans, &mut found);
        doubtful.into_iter().zip(found).for_each(|(request, found)| *request = found);
    }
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
