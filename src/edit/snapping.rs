//! Which places are on a row's end already. One that was once merged into a vertex a hair away is on
//! that vertex.

use geo::Coord;

use super::plan::{LinkRequest, VertexRef};
use super::spans::Spans;
use crate::crs::Metric;
use crate::geom::boxtree::Bounds;
use crate::geom::norm;
use crate::support::interrupt;
use crate::support::numeric::{NEIGHBOUR_SHARE, ROUNDINGS_OFF_ROAD};

/// For each place, a box that every row meets which ends there.
pub fn round_places(places: &[Coord], metric: &Metric) -> Vec<Bounds> {
    let round = |&place: &Coord| {
        let hair = ROUNDINGS_OFF_ROAD * metric.rounding([place]);
        Bounds::of([place]).grown(in_coordinates(hair, place, metric))
    };
    places.iter().map(round).collect()
}

/// A box that every row meets which tells how a row with these `tips` is drawn. Rows that share a vertex may stop short
/// of each other.
pub fn round_row(tips: [Coord; 2]) -> Bounds {
    Bounds::of(tips).grown(NEIGHBOUR_SHARE * norm(tips[1] - tips[0]))
}

/// Gives each request the vertex that its place is on. Of several in one spot the lowest counts.
pub fn find_vertices(spans: &Spans, requests: &mut [LinkRequest]) {
    let (graph, metric) = (spans.graph, &spans.graph.metric);
    let mut by_x: Vec<(Coord, usize)> = requests.iter().map(|link| link.line[0]).zip(0..).collect();
    interrupt::sort_by(&mut by_x, |a, b| a.0.x.total_cmp(&b.0.x));
    for (index, span) in spans.all.iter().enumerate() {
        interrupt::tick(index);
        let tips = spans.tips(index);
        let hair = ROUNDINGS_OFF_ROAD * metric.rounding(tips.map(|tip| tip.at));
        for (tip, end) in tips.into_iter().zip(span.ends.map(VertexRef::Old)) {
            if !graph.rows[span.row].vertices.contains(&tip.coord) {
                continue;
            }
            let (tip, width) = (tip.at, in_coordinates(hair, tip.at, metric));
            let first = by_x.partition_point(|(place, _)| place.x < tip.x - width);
            for &(place, request) in
                by_x[first..].iter().take_while(|(at, _)| at.x <= tip.x + width)
            {
                if (place.y - tip.y).abs() <= width && metric.distance(place, tip) <= hair {
                    let known = &mut requests[request].vertex;
                    *known = Some(known.map_or(end, |known| known.min(end)));
                }
            }
        }
    }
}

fn in_coordinates(length: f64, at: Coord, metric: &Metric) -> f64 {
    metric.spheroid().map_or(length, |spheroid| spheroid.degrees_within(at.y, length).x)
}
