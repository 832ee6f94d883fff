//! Motorways, railways and rivers, which hide the road behind them from a place.
//!
//! Unlike an obstacle, a barrier is not gone round: its ends are mostly the mouths of tunnels and culverts, or the
//! border of the data. A barrier that a place is on, or that a link only ends on, is not crossed.

use geo::Coord;

use super::Network;
use super::graph::Graph;
use super::road_map::{Foot, RoadMap};
use crate::crs::{LocalProjection, Metric};
use crate::geom::sight::Segment;
use crate::geom::{Interval, crosses, lerp, nearest_on, norm};
use crate::model::allowed::RoadSight;
use crate::model::link::Link;
use crate::model::location::{SegmentLocation, SubSegment};
use crate::support::{interrupt, numeric};

pub struct Barriers<'a> {
    pub lines: &'a [Vec<Coord>],
    /// The vertices of all the lines.
    coords: Vec<Coord>,
    map: RoadMap,
    /// A point this near to a barrier is on it.
    tolerance: f64,
}

/// The road that no barrier hides from a place.
pub struct RoadInSight {
    pub roads: Vec<SubSegment>,
    nearest: Option<Foot>,
}

impl RoadInSight {
    /// The distance to its nearest point; infinite if there is none.
    pub fn distance(&self) -> f64 {
        self.nearest.map_or(f64::INFINITY, |foot| foot.distance)
    }
}

impl<'a> Barriers<'a> {
    /// `None` if there are no lines.
    pub fn new(lines: &'a [Vec<Coord>], metric: Metric, tolerance: f64) -> Option<Self> {
        let (mut coords, mut segments) = (Vec::new(), Vec::new());
        for line in lines.iter().filter(|line| line.len() > 1) {
            interrupt::tick(segments.len());
            segments.push(coords.len() as u32..(coords.len() + line.len() - 1) as u32);
            coords.extend(line);
        }
        (!segments.is_empty()).then(|| Self {
            map: RoadMap::new(metric, &coords, segments.into_iter()),
            lines,
            coords,
            tolerance,
        })
    }

    /// Whether a link that starts at the projection's `p` crosses a barrier.
    pub fn are_crossed_by(&self, link: &Link, from: &LocalProjection) -> bool {
        let near = self.within(from, link.length);
        if near.is_empty() {
            return false;
        }
        let line: Vec<Coord> = link.line.iter().map(|&c| from.offset(c)).collect();
        let (end, touching) = (line[line.len() - 1], self.touching(from));
        near.iter().any(|&barrier @ [a, b]| {
            line.array_windows().any(|&leg| crosses(leg, barrier))
                && nearest_on(a, b, end).1 > touching
        })
    }

    /// The `nearest` linkable point of a component or, if a barrier hides that, the nearest that none does, if it is in reach.
    pub fn nearest_in_sight(
        &self,
        network: &Network,
        from: &LocalProjection,
        nearest: Foot,
        metre: f64,
    ) -> Foot {
        let (graph, reach) = (&network.graph, numeric::OWN_SIDE_METRES * metre);
        let (end, mut radius) = (graph.lines.place(from, nearest.location), nearest.distance);
        if radius >= reach || !self.are_crossed_by(&Link::straight(from.source, end, radius), from)
        {
            return nearest;
        }
        let own = graph.component_of(nearest.location.segment);
        while radius < reach {
            radius = reach.min(2.0 * radius);
            let mut roads = Vec::new();
            network.each_linkable_within(from, radius, |Foot { location, .. }| {
                let other = graph.component_of(location.segment);
                if other == own || network.is_main(other) && network.is_main(own) {
                    roads.push(SubSegment {
                        segment: location.segment as u32,
                        part: Some(Interval::UNIT),
                    });
                }
            });
            let seen = self.road_in_sight(
                graph,
                &roads,
                from,
                radius,
                numeric::BARRIER_BERTH_METRES * metre,
            );
            if let Some(foot) = seen.nearest.filter(|foot| foot.distance <= radius) {
                return foot;
            }
        }
        nearest
    }

    /// The parts of `roads` that no barrier within `radius` hides. They stop `berth` short of each shadow.
    pub fn road_in_sight(
        &self,
        graph: &Graph,
        roads: &[SubSegment],
        from: &LocalProjection,
        radius: f64,
        berth: f64,
    ) -> RoadInSight {
        let blockers = self.within(from, radius);
        let extent = blockers.iter().flatten().map(|&c| norm(c)).fold(0.0, f64::max);
        let sight = RoadSight::new(blockers, roads.len(), extent, from.accuracy_beside([]));
        let mut found = RoadInSight { roads: Vec::new(), nearest: None };
        for (turn, &SubSegment { segment, part }) in roads.iter().enumerate() {
            interrupt::tick_slow(turn);
            let [a, b] = graph.lines.segment(segment as usize).map(|c| from.offset(c));
            let Some(part) = part.filter(|_| a != b) else { continue };
            let margin = berth / norm(b - a);
            for Interval { lo, hi } in sight.visible([a, b]) {
                let clear = part.intersection(Interval::new(
                    if lo > 0.0 { lo + margin } else { lo },
                    if hi < 1.0 { hi - margin } else { hi },
                ));
                if clear.lo < clear.hi {
                    let (along, distance) =
                        nearest_on(lerp(a, b, clear.lo), lerp(a, b, clear.hi), Coord::zero());
                    if distance < found.distance() {
                        let location = SegmentLocation {
                            segment: segment as usize,
                            fraction: clear.at(along),
                        };
                        found.nearest = Some(Foot { location, distance });
                    }
                    found.roads.push(SubSegment { segment, part: Some(clear) });
                }
            }
        }
        found
    }

    /// The segments within `distance` of `p` and relative to it, but for those that it is on.
    fn within(&self, from: &LocalProjection, distance: f64) -> Vec<Segment> {
        let mut near = Vec::new();
        self.map.each_within(
            &self.coords,
            from,
            distance,
            |_| true,
            |foot| {
                interrupt::tick(near.len());
                if foot.distance > self.touching(from) {
                    let first = foot.location.segment;
                    near.push([first, first + 1].map(|vertex| from.offset(self.coords[vertex])));
                }
            },
        );
        near
    }

    fn touching(&self, from: &LocalProjection) -> f64 {
        self.tolerance.max(from.computed_rounding())
    }
}
