//! The road that matters to one point, as distance curves along sections between junctions.
//!
//! Each section has positions of its own. Unless `p` is well off the road, 0 is at its point nearest
//! to `p`, so that positions are finest where detours are most sensitive to them.
//!
//! Invariants: segments and curves are in order of section and along it, and a section's curves
//! lie within its positions.

mod junctions;
mod positions;

use std::ops::Range;
use std::rc::Rc;

use geo::Coord;

use super::detour::{Worst, parts_within};
use super::hyperbola::Hyperbola;
use super::ids::{SceneSectionId, TerminalId, ViewpointId};
use super::location::{CurveLocation, Direction, SegmentLocation};
use super::route_cost::RouteCost;
use super::ties::Ties;
use super::travel_direction::TravelDirection;
use crate::geom::sight::Segment;
use crate::geom::{self, Interval};
use crate::support::interrupt;
use crate::support::numeric::{self, Accuracy, TIE};

/// Road distances between a scene's junctions.
pub trait Routes {
    /// The distance from this junction to each or, going backward, from each to this.
    fn distances(&self, terminal: TerminalId, way: Direction) -> Rc<[f64]>;

    /// Whether the two may differ.
    fn is_directed(&self) -> bool;
}

/// Part of one segment of a section.
#[derive(Debug, Clone, Copy)]
pub struct SceneSegment {
    /// The network's own index for it.
    pub index: u32,
    /// The whole segment, in the plane of the scene's `p`.
    pub ends: Segment,
    /// The fractions that links may end on and must serve. With `None` it is only a place where a
    /// caller's link enters.
    pub part: Option<Interval>,
    /// In lon/lat, whether it is drawn through `p`, though it passes a hair away on the ground.
    pub is_under_p: bool,
    pub section: SceneSectionId,
    /// Where its ends are along the section: from the section's start until it is laid out.
    pub positions: Interval,
}

impl SceneSegment {
    /// Its part, relative to `p`.
    #[inline]
    pub fn road(&self, p: Coord) -> Option<Segment> {
        let (part, a, b) = (self.part?, self.ends[0] - p, self.ends[1] - p);
        let is_whole = part == Interval::UNIT;
        Some(if is_whole { [a, b] } else { [geom::lerp(a, b, part.lo), geom::lerp(a, b, part.hi)] })
    }
}

/// Road from one junction to the next.
#[derive(Debug, Clone)]
pub struct SceneSection {
    pub start: f64,
    pub end: f64,
    pub terminals: [TerminalId; 2],
    pub travel: TravelDirection,
    pub curves: Range<usize>,
    /// No curve of it is nearer than this.
    pub nearest: f64,
}

impl SceneSection {
    /// A section that is yet to be laid out.
    pub fn new(length: f64, terminals: [TerminalId; 2], travel: TravelDirection) -> Self {
        Self { start: 0.0, end: length, terminals, travel, curves: 0..0, nearest: 0.0 }
    }

    #[inline]
    pub fn span(&self) -> Interval {
        Interval::new(self.start, self.end)
    }
}

/// What a curve is a picture of.
#[derive(Debug, Clone, Copy)]
pub struct CurveSource {
    /// An index into [`Scene::segments`].
    pub segment: u32,
    pub section: SceneSectionId,
    pub viewpoint: ViewpointId,
    /// Otherwise obstacles have not been looked at, and the curve is only a lower bound. Any link may
    /// then end on it, and it need not be served.
    pub is_exact: bool,
}

/// `p`, or a corner with the shortest way to it.
#[derive(Debug, Clone, Copy)]
pub struct Viewpoint {
    /// Relative to `p`. Lengths are measured through it, so that links which tie do so to the last digits.
    pub corner: Coord,
    /// A hair outside the corner, where sight lines start.
    pub eye: Coord,
    pub distance: f64,
    pub parent: ViewpointId,
    /// The corner in the caller's coordinates.
    pub source: Coord,
}

impl Viewpoint {
    pub const P: Self = Self {
        corner: Coord { x: 0.0, y: 0.0 },
        eye: Coord { x: 0.0, y: 0.0 },
        distance: 0.0,
        parent: ViewpointId::P,
        source: Coord { x: 0.0, y: 0.0 },
    };
}

/// The fractions of a curve that are best seen from a viewpoint.
#[derive(Debug, Clone, Copy)]
pub struct VisibleSpan {
    pub curve: usize,
    pub span: Interval,
    pub viewpoint: ViewpointId,
}

/// The shortest ways to some curves.
pub struct Ways {
    /// `p` is the first.
    pub viewpoints: Vec<Viewpoint>,
    pub visible: Vec<VisibleSpan>,
}

#[derive(Debug, Clone, Default)]
pub struct Scene {
    pub segments: Vec<SceneSegment>,
    pub sections: Vec<SceneSection>,
    pub curves: Vec<Hyperbola>,
    pub sources: Vec<CurveSource>,
    /// Empty unless obstacles hide some of the road.
    pub viewpoints: Vec<Viewpoint>,
    /// The origin, unless places share the scene.
    pub p: Coord,
    pub accuracy: Accuracy,
    /// The last curves are junctions, each a section of its own. These are the curves that end there.
    junctions: Vec<usize>,
}

impl Scene {
    /// The same road among obstacles.
    pub fn seen_round(&self, viewpoints: Vec<Viewpoint>, visible: &[VisibleSpan]) -> Self {
        debug_assert!(visible.is_sorted_by_key(|span| span.curve));
        let mut scene = Self {
            segments: self.segments.clone(),
            sections: self.sections.clone(),
            curves: Vec::with_capacity(visible.len()),
            sources: Vec::with_capacity(visible.len()),
            viewpoints,
            p: self.p,
            accuracy: self.accuracy,
            junctions: Vec::new(),
        };
        scene.sections.iter_mut().for_each(|section| section.curves = 0..0);
        for (index, span @ &VisibleSpan { curve, viewpoint, .. }) in visible.iter().enumerate() {
            interrupt::tick(index);
            let source = self.sources[curve];
            scene.curves.push(self.seen_from(&scene.viewpoints, span));
            scene.sources.push(CurveSource { viewpoint, ..source });
            let curves = &mut scene.sections[source.section].curves;
            *curves = if curves.end == 0 { index } else { curves.start }..index + 1;
        }
        scene
    }

    /// Part of a curve, as it is from its viewpoint.
    #[inline]
    pub fn seen_from(
        &self,
        viewpoints: &[Viewpoint],
        &VisibleSpan { curve, span, viewpoint }: &VisibleSpan,
    ) -> Hyperbola {
        let direct = self.curves[curve];
        if viewpoint == ViewpointId::P {
            return direct.over(direct.span().part(span));
        }
        let (segment, from) = (self.segment_of(curve), &viewpoints[viewpoint.index()]);
        let [a, b] = segment.ends.map(|c| c - from.corner);
        Hyperbola { lift: from.distance, ..Hyperbola::of_segment(a, b, segment.positions.lo) }
            .over(direct.span().part(span))
    }

    /// Takes into `worst` the road within `span` of a section that must be served.
    #[inline]
    pub fn include_in(
        &self,
        worst: &mut Worst,
        section: &SceneSection,
        span: Interval,
        routes: RouteCost,
    ) {
        for (index, curve) in parts_within(&self.curves[section.curves.clone()], span) {
            if self.sources[section.curves.start + index].is_exact {
                worst.include(section.curves.start + index, &curve, routes);
            }
        }
    }

    pub fn segment_of(&self, curve: usize) -> &SceneSegment {
        &self.segments[self.sources[curve].segment as usize]
    }

    /// The road under a curve, relative to `p`.
    pub fn road_under(&self, curve: usize) -> Segment {
        let Hyperbola { start, end, .. } = self.curves[curve];
        [start, end].map(|position| self.coord(CurveLocation { curve, position }))
    }

    /// The same point on the network's own segments.
    pub fn on_segment(&self, location: CurveLocation) -> SegmentLocation {
        let segment = self.segment_of(location.curve);
        SegmentLocation {
            segment: segment.index as usize,
            fraction: segment.positions.fraction_of(location.position),
        }
    }

    #[inline]
    pub fn coord(&self, location: CurveLocation) -> Coord {
        let [a, b] = self.segment_of(location.curve).ends;
        geom::lerp(a - self.p, b - self.p, self.on_segment(location).fraction)
    }

    pub fn length(&self, location: CurveLocation) -> f64 {
        self.curves[location.curve].at(location.position)
    }

    /// The corners that a link to a curve passes, from its end back to `p`.
    pub fn corners(&self, curve: usize) -> impl Iterator<Item = &Viewpoint> {
        let corner = |id: ViewpointId| (id != ViewpointId::P).then(|| &self.viewpoints[id]);
        std::iter::successors(corner(self.sources[curve].viewpoint), move |at| corner(at.parent))
    }

    /// The end of the shortest link.
    pub fn nearest(&self) -> Option<CurveLocation> {
        let least_on = |section: &SceneSection| {
            self.curves[section.curves.clone()]
                .iter()
                .map(Hyperbola::least)
                .fold(f64::INFINITY, geom::smaller)
        };
        let likeliest = self.roads().iter().min_by_key(|section| section.nearest.to_bits())?;
        let reach = least_on(likeliest) * (1.0 + TIE);
        let near = self.roads().iter().filter(|section| section.nearest <= reach);
        let nearest = self.nearest_among(near.flat_map(|section| section.curves.clone()))?;
        Some(if self.viewpoints.is_empty() { nearest } else { self.first_road_at(nearest) })
    }

    /// The same on some curves alone.
    pub fn nearest_among(&self, curves: impl IntoIterator<Item = usize>) -> Option<CurveLocation> {
        let mut ties = Ties::new(TIE);
        for curve in curves {
            interrupt::tick(curve);
            let location = CurveLocation { curve, position: self.curves[curve].nearest() };
            ties.offer(self.length(location), location);
        }
        let winner = ties.winner(|&location| (self.length(location), self.coord(location)));
        winner.map(|(_, nearest)| nearest)
    }

    /// Roads that lie on each other keep off a shadow by different hairs, which must not choose between them.
    fn first_road_at(&self, end: CurveLocation) -> CurveLocation {
        let (length, at) = (self.length(end), self.coord(end));
        let hair = numeric::shadow_hair(self.accuracy.rounding, length);
        let earlier = 0..self.sections[self.sources[end.curve].section].curves.start;
        let mut ends = earlier.map(|curve| {
            interrupt::tick(curve);
            CurveLocation { curve, position: self.curves[curve].nearest() }
        });
        let is_same = |&other: &CurveLocation| {
            self.sources[other.curve].is_exact
                && self.length(other) <= length + hair
                && geom::norm(self.coord(other) - at) <= hair
        };
        ends.find(is_same).unwrap_or(end)
    }
}
