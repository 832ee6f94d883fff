//! In a table with no vertex ids, an end joins any road within a tolerance.
//!
//! No row is moved, so links still end on rows as they are stored. The road gets a vertex where the
//! end comes nearest, and a joint closes what gap is left.

use geo::Coord;
use rustc_hash::FxHashSet;

use super::edges::{Drawing, EdgeList, RoadUse, RowFacts};
use super::road_map::{Foot, RoadMap};
use crate::crs::{LocalProjection, Metric};
use crate::geom::bits_of;
use crate::model::location::SegmentLocation;
use crate::model::polyline::Polyline;
use crate::support::error::Result;
use crate::support::{interrupt, limits};

pub fn joined(edges: EdgeList, metric: Metric, tolerance: f64) -> Result<EdgeList> {
    let coords = &edges.lines.coords[..];
    let map = RoadMap::new(metric, coords, edges.parts.iter().cloned());
    let (mut vertices, mut joints) = (Vec::new(), Vec::new());
    // A search for each of the ends that share a point would take the square of their number.
    let (mut known, limit) = (FxHashSet::default(), limits::joints(coords.len()));
    for (turn, tip) in edges.parts.iter().flat_map(|part| [part.start, part.end]).enumerate() {
        interrupt::tick_slow(turn);
        let tip = coords[tip as usize];
        if !known.insert(bits_of(tip)) {
            continue;
        }
        let from = LocalProjection::new(metric, tip);
        let is_apart = |segment: usize| !edges.lines.segment(segment).contains(&tip);
        map.each_within(coords, &from, tolerance, is_apart, |Foot { location, .. }| {
            let foot = edges.lines.place(&from, location);
            let vertex = edges.lines.segment(location.segment)[location.fraction.round() as usize];
            let is_at_vertex = metric.distance(vertex, foot) <= tolerance;
            vertices.extend((!is_at_vertex).then_some((location, foot)));
            joints.push([tip, if is_at_vertex { vertex } else { foot }]);
        });
        limit.check(
            format_args!("edges, joined within a tolerance of {tolerance},"),
            joints.len(),
        )?;
    }
    drop(known);
    if joints.is_empty() {
        return Ok(edges);
    }
    let mut edges = edges.with_vertices(&in_order(vertices));
    for joint in joints.into_iter().filter(|joint| joint[0] != joint[1]) {
        let first_part = edges.parts.len();
        edges.add_part(&Polyline::straight(&joint[..]));
        edges.end_row(
            RowFacts { road_use: RoadUse::Joint, ..RowFacts::plain(i64::MAX, None) },
            Drawing::default(),
            first_part,
        );
    }
    Ok(edges)
}

fn in_order(mut vertices: Vec<(SegmentLocation, Coord)>) -> Vec<(u32, Coord)> {
    interrupt::sort_by(&mut vertices, |(a, _), (b, _)| {
        a.segment.cmp(&b.segment).then(a.fraction.total_cmp(&b.fraction))
    });
    let mut vertices: Vec<_> =
        vertices.into_iter().map(|(location, at)| (location.segment as u32, at)).collect();
    vertices.dedup();
    vertices
}
