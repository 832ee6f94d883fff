//! The outline of a polygon, where its links start.

use geo::Coord;

use crate::crs::{LocalProjection, Metric};
use crate::geom::boxtree::Bounds;
use crate::geom::rings::RingRelation;
use crate::geom::sight::Segment;
use crate::geom::{cross, crosses, dot, lerp, nearest_on, norm};
use crate::model::link::Link;
use crate::network::{Foot, Network};
use crate::support::interrupt;

/// This many segments of a wall share one search for road.
const SEGMENTS_A_SEARCH: usize = 32;

/// A line that passes a corner by this share of a segment still meets the wall.
const GRAZING: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq)]
pub struct Wall {
    /// A point inside.
    pub middle: Coord,
    /// The shells and holes of all its parts, with longitudes beside the middle's.
    pub rings: Vec<Vec<Coord>>,
}

/// A point of a wall, and its distance from the road.
#[derive(Debug, Clone, Copy)]
pub struct Exit {
    pub at: Coord,
    pub distance: f64,
}

impl Wall {
    /// The point that is nearest to the linkable road of one component, given that road's `foot` from the middle, which
    /// is the projection's `p`. `None` if the road enters the polygon by more than `tolerance`.
    pub fn nearest_exit(
        &self,
        network: &Network,
        from: &LocalProjection,
        foot: Foot,
        tolerance: f64,
    ) -> Option<Exit> {
        let (graph, rings, tie) =
            (&network.graph, self.rings_about(from), from.computed_rounding());
        let road = |segment: usize| graph.lines.segment(segment).map(|c| from.offset(c));
        let [a, b] = road(foot.location.segment);
        let depth = RingRelation::depth(&rings, lerp(a, b, foot.location.fraction));
        if depth > tolerance {
            return None;
        }
        let (component, mut least, mut best) =
            (graph.component_of(foot.location.segment), 4.0 * tie + depth.abs(), None);
        let mut is_entered = false;
        for (source, image) in self.rings.iter().zip(&rings) {
            for first in (0..source.len() - 1).step_by(SEGMENTS_A_SEARCH) {
                interrupt::poll();
                let vertices = first..source.len().min(first + SEGMENTS_A_SEARCH + 1);
                let reach = least.max(tolerance);
                network.each_linkable_near(
                    &source[vertices.clone()],
                    reach,
                    component,
                    |segment| {
                        let road = road(segment);
                        for (vertex, &wall) in
                            (first..).zip(image[vertices.clone()].array_windows())
                        {
                            if is_entered
                                || !Bounds::of(wall)
                                    .grown(least.max(tolerance))
                                    .meets(&Bounds::of(road))
                            {
                                continue;
                            }
                            let (fraction, distance) = nearest_to_road(wall, road, tie);
                            is_entered = match distance <= tolerance {
                                true => [0.0, 0.5, 1.0].into_iter().any(|along| {
                                    RingRelation::depth(&rings, lerp(road[0], road[1], along))
                                        > tolerance
                                }),
                                false => crosses(wall, road),
                            };
                            if distance < least {
                                (least, best) = (
                                    distance,
                                    Some(([source[vertex], source[vertex + 1]], fraction)),
                                );
                            }
                        }
                    },
                );
            }
        }
        let (ends, fraction) = best.filter(|_| !is_entered)?;
        Some(Exit { at: from.place(ends, fraction), distance: least + tie })
    }

    /// The point of each segment that is nearest to `target`, and each corner: up to `count` of them, nearest first.
    pub fn exits_towards(&self, target: Coord, metric: Metric, count: usize) -> Vec<Coord> {
        let (from, mut exits) = (LocalProjection::new(metric, target), Vec::new());
        for &ends in self.rings.iter().flat_map(|ring| ring.array_windows()) {
            interrupt::tick(exits.len());
            let [a, b] = ends.map(|c| from.offset(c));
            let (fraction, distance) = nearest_on(a, b, Coord::zero());
            exits.push((norm(a), ends[0]));
            exits.extend(
                (0.0 < fraction && fraction < 1.0).then(|| (distance, from.place(ends, fraction))),
            );
        }
        interrupt::sort_by(&mut exits, |a, b| a.0.total_cmp(&b.0));
        exits.into_iter().take(count).map(|(_, at)| at).collect()
    }

    /// A point that is a `step` inside from an `exit`.
    pub fn inside_of(&self, exit: Coord, metric: Metric, step: f64) -> Coord {
        let from = LocalProjection::new(metric, exit);
        let (rings, step) = (self.rings_about(&from), step.max(from.computed_rounding()));
        from.step_aside(step, |at| RingRelation::depth(&rings, at)).unwrap_or(exit)
    }

    /// Makes a link start where it last leaves the polygon.
    pub fn trim(&self, link: &mut Link, metric: Metric) {
        for leg in (0..link.line.len() - 1).rev() {
            let ends = [link.line[leg], link.line[leg + 1]];
            let Some(fraction) = self.last_meeting(ends.map(|c| metric.beside(self.middle, c)))
            else {
                continue;
            };
            if fraction > GRAZING {
                link.line[leg] = metric.between(ends, fraction);
            }
            link.line.drain(..leg);
            break;
        }
        link.length = metric.lengths(&link.line).sum();
    }

    /// The greatest fraction of a leg, short of its end, that is on the wall.
    fn last_meeting(&self, [from, to]: Segment) -> Option<f64> {
        let walls = self.rings.iter().flat_map(|ring| ring.array_windows());
        let meeting = |&[a, b]: &Segment| {
            let turn = cross(to - from, b - a);
            let (of_leg, of_wall) =
                (cross(a - from, b - a) / turn, cross(a - from, to - from) / turn);
            let is_on_both = (0.0..1.0 - GRAZING).contains(&of_leg)
                && (-GRAZING..=1.0 + GRAZING).contains(&of_wall);
            is_on_both.then_some(of_leg)
        };
        let corner = || self.rings.iter().flatten().any(|&corner| corner == from).then_some(0.0);
        walls.filter_map(meeting).max_by(f64::total_cmp).or_else(corner)
    }

    fn rings_about(&self, from: &LocalProjection) -> Vec<Vec<Coord>> {
        self.rings.iter().map(|ring| ring.iter().map(|&c| from.offset(c)).collect()).collect()
    }
}

/// The fraction of a wall that is nearest to a road that does not cross it, and its distance. Of points that `tie`, as where the two are
/// parallel, the one abreast of the origin wins, and counts as that much nearer.
fn nearest_to_road([a, b]: Segment, [c, d]: Segment, tie: f64) -> (f64, f64) {
    let from_wall = |fraction: f64| (fraction, nearest_on(c, d, lerp(a, b, fraction)).1);
    let mut nearest = from_wall(0.0);
    let abreast = -dot(a, b - a) / dot(b - a, b - a);
    let favoured = (0.0 < abreast && abreast < 1.0).then(|| (abreast, from_wall(abreast).1 - tie));
    for other in
        [from_wall(1.0), nearest_on(a, b, c), nearest_on(a, b, d)].into_iter().chain(favoured)
    {
        nearest = if other.1 < nearest.1 { other } else { nearest };
    }
    nearest
}
