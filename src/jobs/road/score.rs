//! The dilation of links that the caller already has.

use geo::Coord;
use smallvec::SmallVec;

use super::local_road::{LocalRoad, LocalShape};
use crate::geom;
use crate::geom::{gaps, norm};
use crate::io::{Geometry, Role};
use crate::model::detour::Worst;
use crate::model::link::Link;
use crate::model::location::{SegmentLocation, SubSegment};
use crate::model::polyline::Polyline;
use crate::model::scene::Scene;
use crate::network::{Graph, Section, Subgraph};
use crate::solve::ring::{self, Path};
use crate::solve::search::{RoutedLink, ServedRoad};
use crate::support::error::{Error, Result};
use crate::support::numeric::ROUNDINGS_OFF_ROAD;
use crate::support::{interrupt, numeric};

const SUBJECT: &str = "links";

/// Up to this many ways of choosing among the road's passes are all tried. Beyond it, one link at
/// a time takes its best pass.
const MOST_CHOICES: usize = 4096;

/// The places where the road passes one link's end.
type Ends = SmallVec<[SegmentLocation; 2]>;

/// The places where the road passes one link's end, each with how the link serves the road from there.
type Passes = SmallVec<[(SegmentLocation, RoutedLink); 1]>;

/// Links on a scene, each on its best pass.
pub struct Scored<'a> {
    pub subgraph: Subgraph<'a>,
    pub scene: Scene,
    /// Where each link ends, and how it serves the road there.
    pub routed_links: Vec<(SegmentLocation, RoutedLink)>,
    pub worst: Worst,
}

impl LocalRoad<'_> {
    /// The links that a geometry stands for, each from `p`.
    pub fn links_of(&self, geometry: &Geometry) -> Result<Vec<Link>> {
        let (metric, p) = (self.projection.metric, self.projection.source);
        geometry.validate(&metric, &SUBJECT)?;
        let mut links: Vec<Link> = geometry
            .points
            .iter()
            .map(|&end| Link::straight(p, end, metric.distance(p, end)))
            .collect();
        for line_part in &geometry.line_parts {
            if line_part.role != Role::Line {
                let error = Error::invalid(
                    SUBJECT,
                    format!("must be lines or points, but is a {}", geometry.kind),
                );
                return Err(
                    error.with_hint("The arguments are the road, the point, and then the links.")
                );
            }
            let mut line = match line_part.arcs.is_empty() {
                true => SmallVec::from_slice(&line_part.coords),
                false => Polyline::coarse(line_part.clone())?.coords.into_owned().into(),
            };
            let gaps = [line[0], line[line.len() - 1]].map(|end| metric.distance(p, end));
            if gaps[1] < gaps[0] {
                line.reverse();
            }
            let gap = gaps[0].min(gaps[1]);
            if gap > ROUNDINGS_OFF_ROAD * metric.rounding([line[0], line[line.len() - 1]]) {
                let error = Error::invalid(
                    SUBJECT,
                    format!("has a line that starts {} from p", self.length_text(gap)),
                );
                return Err(error.with_hint(
                    "Give lines that start or end at p, or only their ends, as points.",
                ));
            }
            links.push(Link { length: metric.lengths(&line).sum(), line });
        }
        Ok(links)
    }

    /// As [`Self::links_of`] for one segment, if that is a link just as `feedlink` returns it.
    #[inline]
    pub fn link_from_p(&self, [start, end]: [Coord; 2]) -> Option<Link> {
        let (metric, p) = (self.projection.metric, self.projection.source);
        (start == p && metric.validate(&[end], &SUBJECT).is_ok()).then(|| Link {
            line: SmallVec::from_buf([start, end]),
            length: metric.distance(p, end),
        })
    }

    /// The dilation of `links`, which must not be empty.
    pub fn dilation(&self, links: &[Link]) -> Result<f64> {
        match self.dilation_on_path(links) {
            Some(dilation) => Ok(dilation),
            None => self.dilation_on_scene(links),
        }
    }

    /// The dilation by the ring solver; `None` unless the road is a ring or chain that passes each
    /// link's end just once.
    pub(super) fn dilation_on_path(&self, links: &[Link]) -> Option<f64> {
        let LocalShape::Path { path, line, .. } = &self.shape else { return None };
        let (p, mut ends) = (self.projection.p, SmallVec::<[_; 2]>::new());
        for link in links {
            interrupt::poll();
            let end = self.only_pass(path, line, link.end())?;
            let [a, b] = path.ends_of(end.segment);
            ends.push((end, length_to(link, [a - p, b - p], end.fraction)));
        }
        ring::dilation(path, p, self.projection.precision(), &ends)
    }

    /// Where the path passes a link's end, unless it does so again farther along.
    #[inline(always)]
    fn only_pass(&self, path: &Path, line: &Polyline, end: Coord) -> Option<SegmentLocation> {
        let (p, target) = (self.projection.p, self.projection.project(end));
        let (is_ground, has_arcs) =
            (self.projection.metric.spheroid().is_some(), !line.bulges.is_empty());
        let near = match is_ground && has_arcs {
            true => (0..path.segments() as u32).collect(),
            false => path.segments_near(target, self.tolerance([target, p]), is_ground || has_arcs),
        };
        if let ([only], false) = (&near[..], is_ground || has_arcs) {
            let (segment, [a, b]) = (*only as usize, path.ends_of(*only as usize));
            let (fraction, gap) = geom::nearest_on(a, b, target);
            return (gap <= self.tolerance([a, b]))
                .then_some(SegmentLocation { segment, fraction });
        }
        let passes = self.passes(line, path.points(), near.iter().map(|&s| s as usize), end);
        let (&first, rounding) =
            (passes.first()?, numeric::rounding([p]).max(self.projection.precision()));
        let is_first =
            |&other| path.road_between(first, other) <= numeric::ROUNDINGS_OF_PASS * rounding;
        passes.iter().all(is_first).then_some(first)
    }

    pub(super) fn dilation_on_scene(&self, links: &[Link]) -> Result<f64> {
        let scored = self.score(links)?;
        if !scored.routed_links.is_empty() {
            return Ok(scored.worst.ratio);
        }
        // The road is one point, so only a link's own bends make a detour.
        let detour = |link: &Link| {
            (link.length / self.projection.metric.distance(self.projection.source, link.end()))
                .max(1.0)
        };
        Ok(links.iter().map(detour).fold(f64::INFINITY, f64::min))
    }

    /// Places the links on the road's scene. A road of length zero gives no routed links.
    pub(super) fn score(&self, links: &[Link]) -> Result<Scored<'_>> {
        let graph = self.graph()?;
        let image = self.projection.project_all(&graph.lines.coords);
        let passes = links.iter().map(|link| self.passes_of_network(graph, &image, link.end()));
        let passes = passes.collect::<Result<Vec<_>>>()?;
        let entrance =
            |end: &SegmentLocation| SubSegment { segment: end.segment as u32, part: None };
        let (subgraph, scene) = self.scene(passes.iter().flatten().map(entrance).collect())?;
        let on_road = links.iter().zip(passes).filter(|(_, ends)| !ends.is_empty());
        let choices: Vec<Passes> =
            on_road.map(|(link, ends)| distinct_passes(&scene, &subgraph, link, ends)).collect();
        let (picks, worst) = best_passes(&scene, &choices);
        let routed_links = choices
            .into_iter()
            .zip(picks)
            .map(|(mut choice, pick)| choice.swap_remove(pick))
            .collect();
        Ok(Scored { subgraph, scene, routed_links, worst })
    }

    /// [`Self::passes`], or an error if the end is off the road.
    fn passes_of_network(&self, graph: &Graph, image: &[Coord], end: Coord) -> Result<Ends> {
        let target = self.projection.project(end);
        let segments = || graph.sections.iter().flat_map(Section::segments);
        let passes = self.passes(&graph.lines, image, segments(), end);
        if !passes.is_empty() {
            return Ok(passes);
        }
        let squared_gaps = gaps::squared(image, target);
        let gap = segments()
            .map(|segment| squared_gaps[segment].sqrt())
            .fold(norm(image[0] - target), f64::min);
        if gap <= self.tolerance([image[0], target]) {
            return Ok(passes);
        }
        let problem = format!(
            "has an end ({} {}) that is {} off the road",
            end.x,
            end.y,
            self.length_text(gap)
        );
        let hint = "Put it on the road with ST_ClosestPoint. Of a polygon with holes, only the \
                    innermost ring round p is the road: see ST_ExteriorRing.";
        Err(Error::invalid(SUBJECT, problem).with_hint(hint))
    }

    /// Where some segments pass a link's end, nearest first. On the ground and on arcs, an edge that
    /// is drawn differs from the one that is measured, and an end on or between the two will do.
    fn passes(
        &self,
        lines: &Polyline,
        image: &[Coord],
        segments: impl Iterator<Item = usize>,
        end: Coord,
    ) -> Ends {
        let (projection, target) = (&self.projection, self.projection.project(end));
        let is_ground = projection.metric.spheroid().is_some();
        let [mut exact, mut between] = [(); 2].map(|()| SmallVec::<[_; 2]>::new());
        for segment in segments {
            interrupt::tick(segment);
            let (a, b, is_arc) = (image[segment], image[segment + 1], lines.is_arc(segment));
            let (gap, tolerance) =
                (gaps::squared_distance(a, b, target).sqrt(), self.tolerance([a, b]));
            // Near a pole, an arc in lon/lat can stray by more than its chord's length.
            let may_stray = (is_ground && is_arc) || ((is_ground || is_arc) && gap <= norm(b - a));
            if gap.is_finite() && (gap <= tolerance || may_stray) {
                let location =
                    SegmentLocation { segment, fraction: geom::nearest_on(a, b, target).0 };
                let off =
                    gap.min(norm(projection.project(lines.place(projection, location)) - target));
                if off <= tolerance {
                    exact.push((off, location));
                } else if gap <= tolerance + numeric::SAG_MARGIN * lines.sag(projection, segment) {
                    between.push((gap, location));
                }
            }
        }
        let mut found = if exact.is_empty() { between } else { exact };
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().map(|(_, location)| location).collect()
    }

    /// How far from a segment an end may be, and still be on it.
    fn tolerance(&self, [a, b]: [Coord; 2]) -> f64 {
        ROUNDINGS_OFF_ROAD * self.projection.metric.rounding([a, b, self.projection.source])
    }

    fn length_text(&self, length: f64) -> String {
        let rounded: f64 = format!("{length:.5e}").parse().unwrap_or(length);
        let number = if (1e-9..1e15).contains(&rounded) {
            format!("{rounded}")
        } else {
            format!("{rounded:e}")
        };
        if self.projection.metric.spheroid().is_some() { number + " m" } else { number }
    }
}

/// A straight link is measured to the road itself, which takes out its end's rounding.
fn length_to(link: &Link, [a, b]: [Coord; 2], fraction: f64) -> f64 {
    let is_straight = link.line.len() == 2 && link.length > 0.0;
    if is_straight { norm(geom::lerp(a, b, fraction)) } else { link.length }
}

/// Keeps only the first of any `ends` that almost no road separates, as at a vertex.
fn distinct_passes(scene: &Scene, subgraph: &Subgraph, link: &Link, ends: Ends) -> Passes {
    let (mut distinct, same) =
        (Passes::new(), numeric::ROUNDINGS_OF_PASS * scene.accuracy.rounding);
    for end in ends {
        interrupt::poll();
        let before =
            scene.segments.partition_point(|segment| (segment.index as usize) < end.segment);
        let segment = &scene.segments[before];
        let length = length_to(link, segment.ends, end.fraction);
        let routed = RoutedLink::onto(scene, &subgraph.routes, segment, end.fraction, length);
        if distinct.iter().all(|(_, other)| other.road_to(scene, &routed) > same) {
            distinct.push((end, routed));
        }
    }
    distinct
}

/// Which pass each link takes, and the worst detour then.
fn best_passes(scene: &Scene, choices: &[Passes]) -> (Vec<usize>, Worst) {
    let mut best = (vec![0; choices.len()], Worst { ratio: f64::NAN, ..Worst::NONE });
    let consider = |picks: Vec<usize>, best: &mut (Vec<usize>, Worst)| {
        interrupt::poll();
        let worst = ServedRoad::new(
            scene,
            choices.iter().zip(&picks).map(|(choice, &pick)| choice[pick].1.clone()),
        )
        .dilation();
        let is_better = worst.ratio < best.1.ratio || best.1.ratio.is_nan();
        if is_better {
            *best = (picks, worst);
        }
        is_better
    };
    let count = choices.iter().fold(1usize, |count, choice| count.saturating_mul(choice.len()));
    for mut number in 0..if count <= MOST_CHOICES { count } else { 1 } {
        let digit = |choice: &SmallVec<_>| {
            let digit = number % choice.len();
            number /= choice.len();
            digit
        };
        consider(choices.iter().map(digit).collect(), &mut best);
    }
    let mut has_gained = count > MOST_CHOICES;
    while std::mem::take(&mut has_gained) {
        for (link, choice) in choices.iter().enumerate().filter(|(_, choice)| choice.len() > 1) {
            for pick in 0..choice.len() {
                let mut picks = best.0.clone();
                picks[link] = pick;
                has_gained |= consider(picks, &mut best);
            }
        }
    }
    best
}
