//! The rows that put zones' connectors into a table. They end on junctions, so nothing is cut.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::edge::{StoredEdge, xy};
use super::plan::{Connection, NewEdge, NewVertex, Plan, VertexRef};
use crate::crs::Metric;
use crate::geom::Interval;
use crate::model::travel_direction::TravelDirection;
use crate::support::interrupt;

pub struct ConnectorRequest {
    pub zone: usize,
    pub centre: Coord,
    /// The centre's vertex, if the table has one already.
    pub vertex: Option<VertexRef>,
    /// An index into the stored edges, of one that has the `junction`.
    pub edge: usize,
    pub junction: Coord,
    /// Out of the zone, and into it.
    pub costs: [f64; 2],
    /// Its cost over the edge's, by which the edge's other amounts are scaled.
    pub share: f64,
}

impl Plan {
    pub fn of_connectors(
        metric: Metric,
        requests: &[ConnectorRequest],
        edges: &[StoredEdge],
        is_two_rows: bool,
    ) -> Self {
        let (mut plan, mut centres) = (Self::default(), FxHashMap::default());
        for &ConnectorRequest { zone, centre, vertex, edge, junction, costs, share } in requests {
            interrupt::tick(plan.links.len());
            let (stored, tips) = (&edges[edge], edges[edge].tips().map(|tip| tip.at));
            let end = usize::from(
                metric.distance(xy(tips[1]), junction) < metric.distance(xy(tips[0]), junction),
            );
            let tip = if stored.ends[end].is_some() {
                tips[end]
            } else {
                stored.vertex_nearest(&metric, junction)
            };
            let start = [centre.x, centre.y, tip[2], tip[3]];
            let vertex = vertex.unwrap_or_else(|| {
                *centres.entry(zone).or_insert_with(|| {
                    plan.vertices.push(NewVertex { at: start, edge, zone: Some(zone) });
                    VertexRef::New(plan.vertices.len() - 1)
                })
            });
            plan.connections.push(Connection { vertex, link: Some(plan.links.len()) });
            let vertices = vec![start, tip];
            let link = NewEdge {
                edge,
                travel: TravelDirection::Both,
                is_street: true,
                nodes: [vertex, VertexRef::Old(stored.ends[end])],
                ends: [centre, xy(tip)],
                shares: Interval::new(0.0, share),
                wkb: stored.header.lines(std::slice::from_ref(&vertices)),
                costs: Some(costs),
            };
            plan.add_link(link, vertices, stored.header, is_two_rows);
        }
        plan
    }
}
