//! Gives a scene's segments their positions and curves.

use geo::Coord;

use super::{CurveSource, Scene, SceneSection, SceneSegment};
use crate::geom::{self, Interval, larger};
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::{SceneSectionId, ViewpointId};
use crate::support::interrupt;
use crate::support::numeric::{self, Accuracy, NEGLIGIBLE_LENGTH};

impl Scene {
    /// Lays out the sections, each of which has a segment. Only road within `radius` gets a curve.
    pub fn new(
        mut segments: Vec<SceneSegment>,
        mut sections: Vec<SceneSection>,
        radius: f64,
        accuracy: Accuracy,
    ) -> Self {
        debug_assert!(segments.is_sorted_by_key(|segment| (segment.section, segment.index)));
        let count = segments.len();
        let (mut curves, mut sources) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut wholes, mut placed) = (Vec::with_capacity(count.min(64)), 0);
        for group in segments.chunk_by_mut(|a, b| a.section == b.section) {
            let (id, last) = (group[0].section, group.len() - 1);
            let section = &mut sections[id];
            section.nearest = lay_out(group, accuracy.rounding, &mut wholes);
            section.start = wholes[0].start - group[0].positions.lo;
            section.end = wholes[last].end + (section.end - group[last].positions.hi).max(0.0);
            section.curves.start = curves.len();
            for (segment, whole) in group.iter_mut().zip(&wholes) {
                interrupt::tick(placed as usize);
                segment.positions = whole.span();
                if let Some(span) = segment.part.and_then(|part| in_radius(whole, part, radius)) {
                    curves.push(whole.over(span));
                    sources.push(CurveSource::straight(placed, id));
                }
                placed += 1;
            }
            section.curves.end = curves.len();
        }
        Self {
            segments,
            sections,
            curves,
            sources,
            viewpoints: Vec::new(),
            p: Coord::zero(),
            accuracy,
            junctions: Vec::new(),
        }
    }

    /// Makes it the scene of all this road, whose positions stay the offsets that they come with. That has
    /// enough digits only if `p` is well off the road. The curves are yet to get their feet and gaps.
    pub fn fill_at_offsets(
        &mut self,
        segments: impl Iterator<Item = SceneSegment>,
        sections: impl Iterator<Item = SceneSection>,
    ) {
        self.segments.clear();
        self.sections.clear();
        self.curves.clear();
        self.sources.clear();
        self.junctions.clear();
        self.sections.extend(sections);
        for (segment, placed) in segments.zip(0..) {
            interrupt::tick(placed as usize);
            self.segments.push(segment);
            let Some(part) = segment.part.filter(|_| segment.positions.width() > 0.0) else {
                continue;
            };
            let (span, curves) =
                (segment.positions.part(part), &mut self.sections[segment.section].curves);
            let first = if curves.end == 0 { self.curves.len() } else { curves.start };
            *curves = first..self.curves.len() + 1;
            self.curves.push(Hyperbola {
                start: span.lo,
                end: span.hi,
                foot: 0.0,
                gap: 0.0,
                lift: 0.0,
            });
            self.sources.push(CurveSource::straight(placed, segment.section));
        }
        self.add_junctions();
        self.sections.iter_mut().for_each(|section| section.nearest = 0.0);
    }
}

impl CurveSource {
    fn straight(segment: u32, section: SceneSectionId) -> Self {
        Self { segment, section, viewpoint: ViewpointId::P, is_exact: true }
    }
}

/// The positions of a segment's `part` that are within `radius`, if it has length.
#[inline]
fn in_radius(whole: &Hyperbola, part: Interval, radius: f64) -> Option<Interval> {
    if whole.span().width() <= NEGLIGIBLE_LENGTH {
        return None;
    }
    let curve = if part == Interval::UNIT { *whole } else { whole.over(whole.span().part(part)) };
    let farthest = larger(curve.squared_at(curve.start), curve.squared_at(curve.end));
    if farthest <= radius * radius { Some(curve.span()) } else { curve.within(radius) }
}

/// Puts the whole segments of one section into `wholes`, and returns the least distance to them.
fn lay_out(group: &[SceneSegment], rounding: f64, wholes: &mut Vec<Hyperbola>) -> f64 {
    wholes.clear();
    let (mut origin, mut least) = (0, f64::INFINITY);
    for (index, segment) in group.iter().enumerate() {
        interrupt::tick(index);
        let mut whole = Hyperbola::of_segment(segment.ends[0], segment.ends[1], 0.0);
        if whole.end <= NEGLIGIBLE_LENGTH {
            (whole.foot, whole.gap) = (0.0, geom::norm(segment.ends[0]));
        }
        let mut squared = whole.squared_at(whole.nearest());
        if squared <= rounding * rounding || segment.is_under_p {
            // The road passes through p, and at a vertex if that is as near.
            let vertex = [whole.start, whole.end]
                .into_iter()
                .find(|end| (end - whole.foot).abs() <= numeric::ROUNDINGS_TO_VERTEX * rounding);
            (whole.foot, whole.gap, squared) = (vertex.unwrap_or(whole.foot), 0.0, 0.0);
        }
        if squared < least {
            (origin, least) = (index, squared);
        }
        wholes.push(whole);
    }
    wholes[origin] = wholes[origin].shifted(-wholes[origin].nearest());
    // Two parts of one segment share its positions; otherwise skipped road lies between.
    let skipped = |before: usize| group[before + 1].positions.lo - group[before].positions.hi;
    let is_same = |before: usize| group[before].index == group[before + 1].index;
    for later in origin + 1..wholes.len() {
        let before = wholes[later - 1];
        wholes[later] = if is_same(later - 1) {
            before
        } else {
            wholes[later].shifted(before.end + skipped(later - 1))
        };
    }
    for earlier in (0..origin).rev() {
        let (own, after) = (wholes[earlier], wholes[earlier + 1]);
        wholes[earlier] = if is_same(earlier) {
            after
        } else {
            own.shifted(-own.end).shifted(after.start - skipped(earlier))
        };
    }
    least.sqrt()
}
