//! On a street with a row for each direction, a place joins the row that passes it at the kerb.

use geo::Coord;

use super::Attachment;
use crate::crs::LocalProjection;
use crate::geom::{self, Side};
use crate::model::ids::RowId;
use crate::model::location::SegmentLocation;
use crate::model::travel_direction::TravelDirection;
use crate::network::{Graph, Network, RoadUse};
use crate::support::numeric;

/// Two rows run against each other if the cosine of their angle is below this.
const OPPOSITE: f64 = -0.999;

/// Where a one-way row passes a point.
struct Passage {
    row: RowId,
    location: SegmentLocation,
    /// The direction of travel, as a unit vector.
    heading: Coord,
}

/// Moves a link to the row that lies on its own and runs against it, if its place is across the street from its own.
pub fn move_to_kerb(network: &Network, at: &mut Attachment, driving_side: Side, tolerance: f64) {
    let graph = &network.graph;
    let own = graph.row_with_id(at.edge_id).expect("the link was found on this graph");
    let far_side = kerb_of(graph, own, driving_side).map(Side::opposite);
    if far_side != Some(at.side) {
        return;
    }
    let from = LocalProjection::new(graph.metric, at.end);
    let reach =
        tolerance.max(numeric::twin_tolerance(graph.row_length(own), from.computed_rounding()));
    let mut rows = Vec::new();
    network.each_linkable_within(&from, reach, |foot| {
        let segment = foot.location.segment;
        rows.push(graph.section_of(segment).row);
        rows.extend(graph.twins_of(segment).iter().map(|twin| twin.section.row));
    });
    rows.sort_unstable();
    rows.dedup();
    let passages: Vec<Passage> =
        rows.into_iter().flat_map(|row| passages(graph, row, &from, reach)).collect();
    let runs_against_own = |other: &&Passage| {
        let mut of_own = passages.iter().filter(|passage| passage.row == own);
        other.row != own && of_own.any(|own| geom::dot(own.heading, other.heading) < OPPOSITE)
    };
    let Some(&Passage { row, location, .. }) = passages.iter().find(runs_against_own) else {
        return;
    };
    at.edge_id = graph.rows[row].facts.id;
    at.fraction = geom::clamp(location.offset(&graph.offsets) / graph.row_length(row), 0.0, 1.0);
    at.side = kerb_of(graph, row, driving_side).expect("only one-way rows pass");
    at.end = graph.lines.place(&from, location);
    let last = at.link.line.len() - 1;
    at.link.line[last] = at.end;
}

/// The side of a one-way row's line that its kerb is on.
fn kerb_of(graph: &Graph, row: RowId, driving_side: Side) -> Option<Side> {
    match graph.rows[row].facts.travel {
        TravelDirection::Forward => Some(driving_side),
        TravelDirection::Backward => Some(driving_side.opposite()),
        _ => None,
    }
}

/// The segments of a linkable one-way row that come within `reach` of the projection's `p`, nearest first.
fn passages(graph: &Graph, row: RowId, from: &LocalProjection, reach: f64) -> Vec<Passage> {
    let (facts, [first, last]) = (graph.rows[row].facts, graph.rows[row].vertices);
    let sign = match (facts.road_use, facts.travel) {
        (RoadUse::Linkable, TravelDirection::Forward) => 1.0,
        (RoadUse::Linkable, TravelDirection::Backward) => -1.0,
        _ => return Vec::new(),
    };
    let passage = |segment: usize| {
        let [a, b] = graph.lines.segment(segment).map(|c| from.offset(c));
        let (fraction, distance) = geom::nearest_on(a, b, Coord::zero());
        // The step from one part of a row to the next has no length.
        let is_road = graph.offsets[segment + 1] > graph.offsets[segment];
        (is_road && distance <= reach).then(|| {
            let heading = geom::direction(b - a).0 * sign;
            (distance, Passage { row, location: SegmentLocation { segment, fraction }, heading })
        })
    };
    let mut near: Vec<_> = (first as usize..last as usize).filter_map(passage).collect();
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    near.into_iter().map(|(_, passage)| passage).collect()
}
