//! Which points are on an edge's end already. One that was once merged into a vertex a hair away
//! is on that vertex.

use geo::Coord;
use rustc_hash::FxHashMap;

use crate::crs::{Metric, PlaceKey};
use crate::geom::boxtree::Bounds;
use crate::support::interrupt;
use crate::support::numeric::ROUNDINGS_OFF_ROAD;

/// The vertex at each place that has one. Its id is unknown in a table with no source and target.
pub type KnownVertices = FxHashMap<PlaceKey, Option<i64>>;

pub struct Snapper {
    metric: Metric,
    /// In order of x.
    points: Vec<Coord>,
    pub known: KnownVertices,
}

impl Snapper {
    pub fn new(metric: Metric, mut points: Vec<Coord>) -> Self {
        interrupt::sort_by(&mut points, |a, b| a.x.total_cmp(&b.x));
        Self { metric, points, known: KnownVertices::default() }
    }

    /// Every edge that ends at a point meets this box.
    pub fn area(&self) -> Bounds {
        let bounds = Bounds::of(self.points.iter().copied());
        bounds.grown(self.in_coordinates(self.hair([bounds.min, bounds.max]), bounds.max))
    }

    /// Takes in the two ends of one edge. Of several vertices in one place the lowest counts,
    /// whatever the order of the edges.
    pub fn add_edge(&mut self, tips: [Coord; 2], ends: [Option<i64>; 2]) {
        let hair = self.hair(tips);
        for (tip, end) in tips.into_iter().zip(ends) {
            let width = self.in_coordinates(hair, tip);
            let first = self.points.partition_point(|p| p.x < tip.x - width);
            for &p in self.points[first..].iter().take_while(|p| p.x <= tip.x + width) {
                if (p.y - tip.y).abs() <= width && self.metric.distance(p, tip) <= hair {
                    let known = self.known.entry(self.metric.key(p)).or_insert(end);
                    *known = end.min(*known);
                }
            }
        }
    }

    fn hair(&self, near: [Coord; 2]) -> f64 {
        ROUNDINGS_OFF_ROAD * self.metric.rounding(near)
    }

    fn in_coordinates(&self, length: f64, at: Coord) -> f64 {
        self.metric.spheroid().map_or(length, |spheroid| spheroid.degrees_within(at.y, length).x)
    }
}
