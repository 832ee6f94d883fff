//! All that there is to show about some links, and the dilation of a link anywhere on a path.

use geo::Coord;

use super::SUBJECT;
use super::local_road::{LocalRoad, LocalShape};
use super::score::Scored;
use crate::crs::LocalProjection;
use crate::geom::sight::Segment;
use crate::geom::{Interval, clamp};
use crate::model::link::Link;
use crate::model::location::{CurveLocation, SegmentLocation};
use crate::model::options::Options;
use crate::network;
use crate::solve::ring;
use crate::solve::search::ServedRoad;
use crate::support::error::{Error, Result};
use crate::support::interrupt;

/// A link to one point of a ring or chain.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub fraction: f64,
    pub end: Coord,
    pub forward: f64,
    pub backward: f64,
}

impl Sample {
    pub fn dilation(&self) -> f64 {
        self.forward.max(self.backward)
    }
}

/// Everything is in the caller's coordinates unless it says otherwise.
pub struct Report<'a> {
    pub projection: LocalProjection,
    /// The road that counts, as lines.
    pub road: Vec<Vec<Coord>>,
    pub links: Vec<Link>,
    /// Whether the links are the optimal one rather than the caller's.
    pub is_optimal: bool,
    pub dilation: f64,
    pub nearest: Link,
    pub nearest_dilation: f64,
    /// The worst-served point, the route to it from `p`, and its two distances.
    pub worst: Coord,
    pub route: Vec<Coord>,
    pub route_length: f64,
    pub direct_length: f64,
    scored: Scored<'a>,
}

impl LocalRoad<'_> {
    /// `count` evenly spaced samples. On a ring the start is not repeated at the end.
    pub fn profile(&self, count: usize) -> Result<Vec<Sample>> {
        let LocalShape::Path { path, line, .. } = &self.shape else {
            let error = Error::invalid(
                SUBJECT,
                "is a network of several lines, which has no single profile",
            );
            return Err(error.with_hint(
                "Give one ring or chain; ST_LineMerge joins lines that follow each other.",
            ));
        };
        let steps = if path.is_ring() { count } else { count.max(2) - 1 } as f64;
        let fractions = (0..count).map(|index| index as f64 / steps);
        let location = |fraction: f64| path.location_at(fraction * path.length());
        let levers = ring::levers(
            path,
            self.projection.p,
            self.projection.precision(),
            fractions.clone().map(location),
        );
        let sample = |(turn, (fraction, (forward, backward)))| {
            interrupt::tick(turn);
            Sample {
                fraction,
                end: line.place(&self.projection, location(fraction)),
                forward,
                backward,
            }
        };
        Ok(fractions.zip(levers).enumerate().map(sample).collect())
    }

    pub fn has_profile(&self) -> bool {
        matches!(self.shape, LocalShape::Path { .. })
    }

    /// A report on `links`, or on the optimal link if there are none.
    pub fn report(&self, mut links: Vec<Link>) -> Result<Report<'_>> {
        let (projection, is_optimal) = (self.projection, links.is_empty());
        let dilation = match is_optimal {
            true => {
                let best =
                    self.solve(&Options::default(), None)?.expect("with no limits there is a link");
                links.extend(best.links);
                best.dilation
            }
            false => self.dilation(&links)?,
        };
        let scored = self.score(&links)?;
        let (scene, subgraph, first) = (&scored.scene, &scored.subgraph, &links[0]);
        let nearest = scene
            .nearest()
            .map_or_else(|| first.clone(), |location| subgraph.link(scene, &projection, location));
        let nearest_dilation = self.dilation(std::slice::from_ref(&nearest))?;
        let (mut worst, mut route, mut road) =
            (first.end(), first.line.to_vec(), vec![vec![first.end(); 2]]);
        let (mut route_length, mut direct_length) = (first.length, nearest.length);
        if !scene.curves.is_empty() {
            let (detour, lines) = (scored.worst.detour, &subgraph.graph.lines);
            let location = subgraph.link_end(scene, scored.worst.location());
            let ends: Vec<(SegmentLocation, f64)> = scored
                .routed_links
                .iter()
                .map(|(location, routed)| (*location, routed.length))
                .collect();
            (worst, route_length, direct_length) =
                (lines.place(&projection, location), detour.route, detour.direct);
            route = network::route(subgraph.graph, &ends, location).map_or_else(
                Vec::new,
                |(link, vertices)| {
                    let passed = vertices.into_iter().map(|vertex| lines.coords[vertex]);
                    links[link].line.iter().copied().chain(passed).chain([worst]).collect()
                },
            );
            route.dedup();
            road = lines_of(&scored, &projection);
        }
        Ok(Report {
            projection,
            road,
            links,
            is_optimal,
            dilation,
            nearest,
            nearest_dilation,
            worst,
            route,
            route_length,
            direct_length,
            scored,
        })
    }
}

fn lines_of(scored: &Scored, projection: &LocalProjection) -> Vec<Vec<Coord>> {
    let mut lines: Vec<Vec<Coord>> = Vec::new();
    for (turn, segment) in scored.scene.segments.iter().enumerate() {
        interrupt::tick(turn);
        let Some(Interval { lo, hi }) = segment.part else { continue };
        let place = |fraction| {
            scored
                .subgraph
                .graph
                .lines
                .place(projection, SegmentLocation { segment: segment.index as usize, fraction })
        };
        match lines.last_mut() {
            Some(line) if line.last() == Some(&place(lo)) => line.push(place(hi)),
            _ => lines.push(vec![place(lo), place(hi)]),
        }
    }
    lines
}

impl Report<'_> {
    /// Visits the road in pieces no longer than `step`, relative to `p`, with each one's detour.
    pub fn each_detour(&self, step: f64, mut visit: impl FnMut(Segment, f64)) {
        let scene = &self.scored.scene;
        let served = ServedRoad::new(
            scene,
            self.scored.routed_links.iter().map(|(_, routed)| routed.clone()),
        );
        for (curve_index, curve) in scene.curves.iter().enumerate() {
            interrupt::tick(curve_index);
            let count = ((curve.end - curve.start) / step).ceil().max(1.0);
            for index in 0..count as usize {
                let [from, middle, to] =
                    [0.0, 0.5, 1.0].map(|share| curve.position_at((index as f64 + share) / count));
                let routes = served.gap_at(scene.sources[curve_index].section, middle, None).routes;
                let detour = routes.at(middle) / curve.at(middle);
                visit(
                    [from, to].map(|position| {
                        scene.coord(CurveLocation { curve: curve_index, position })
                    }),
                    detour.max(1.0),
                );
            }
        }
    }

    /// Where along the road's one line, as fractions, the links end and the nearest link does.
    pub fn fractions(&self) -> (Vec<f64>, Option<f64>) {
        let scene = &self.scored.scene;
        let share = |position: f64| {
            let line = &scene.sections[0];
            clamp((position - line.start) / (line.end - line.start), 0.0, 1.0)
        };
        (
            self.scored.routed_links.iter().map(|(_, routed)| share(routed.position)).collect(),
            scene.nearest().map(|at| share(at.position)),
        )
    }
}
