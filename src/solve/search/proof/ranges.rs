//! Where one link may still end, and what it can do from there at best.
//!
//! Invariants of a range: both its ends are allowed, and along it a link never grows by more than the
//! road that it passes. So `h(t) + t` never falls and `h(t) - t` never rises, and no link in it serves
//! a point outside it better than the one at an end, or the shortest, does.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use smallvec::SmallVec;

use crate::geom::{Interval, Intervals};
use crate::model::ids::SceneSectionId;
use crate::model::location::CurveLocation;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::route_cost::RouteCost;
use crate::model::travel_direction::TravelDirection;
use crate::solve::search::placement::Search;
use crate::solve::search::routed::{Passage, RoutedSection};
use crate::support::{interrupt, numeric};

/// Each section that holds a range keeps its distances to all the others. This many take about 500 MB.
const MOST_DISTANCES: usize = 1 << 26;

#[derive(Debug, Clone, Copy)]
pub struct RangeEnd {
    pub location: CurveLocation,
    pub length: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct LinkRange {
    pub section: SceneSectionId,
    pub ends: [RangeEnd; 2],
    /// A lower bound on the length of links into the range. Only round trips need it, so otherwise it
    /// is zero.
    shortest: f64,
}

/// All the ranges of one link.
pub type Domain = SmallVec<[LinkRange; 2]>;

/// A road point, and the longest route that serves it well enough.
#[derive(Debug, Clone, Copy)]
pub struct Requirement {
    pub section: SceneSectionId,
    pub position: f64,
    pub budget: f64,
}

impl LinkRange {
    #[inline]
    pub fn span(&self) -> Interval {
        Interval::new(self.ends[0].location.position, self.ends[1].location.position)
    }

    fn curves(&self) -> Range<usize> {
        self.ends[0].location.curve..self.ends[1].location.curve + 1
    }

    /// A lower bound on the routes through this range along the other section of `passage`.
    #[inline]
    pub fn best_routes(&self, passage: &Passage) -> RouteCost {
        let [lo, hi] =
            self.ends.map(|end| passage.from(end.location.position).after_link(end.length));
        lo.or(hi).or(passage.level_part().after_link(self.shortest))
    }
}

/// Makes and divides the ranges of one scene.
pub struct Ranges<'a, 's> {
    pub search: &'s Search<'a>,
    is_directed: bool,
    routed: Vec<OnceCell<RoutedSection>>,
    routed_count: Cell<usize>,
    /// The allowed positions of each curve, once they have been asked for.
    allowed: Vec<OnceCell<Intervals>>,
}

impl<'a, 's> Ranges<'a, 's> {
    pub fn new(search: &'s Search<'a>) -> Self {
        let scene = search.scene;
        Self {
            search,
            is_directed: search.routes.is_directed(),
            routed: vec![OnceCell::new(); scene.sections.len()],
            routed_count: Cell::new(0),
            allowed: vec![OnceCell::new(); scene.curves.len()],
        }
    }

    /// The distances between two sections. If they are the same, `side` is where the other position
    /// lies.
    #[inline]
    pub fn passage(&self, from: SceneSectionId, to: SceneSectionId, side: Direction) -> Passage {
        let Search { scene, routes, .. } = self.search;
        let routed = self.routed[from].get_or_init(|| {
            self.routed_count.update(|count| count + 1);
            RoutedSection::new(scene, *routes, from)
        });
        routed.passage(to, &scene.sections[to], side)
    }

    /// Whether the distances from some domains can be kept, with those that are known already.
    pub fn has_room_for(&self, domains: &[Domain]) -> bool {
        let (sections, directions) = (self.routed.len(), if self.is_directed { 2 } else { 1 });
        let most_routed = MOST_DISTANCES / (sections * directions);
        let is_new = |range: &&LinkRange| self.routed[range.section].get().is_none();
        let more_routed = || domains.iter().flatten().filter(is_new).count();
        sections <= most_routed || self.routed_count.get() + more_routed() <= most_routed
    }

    pub fn at(&self, location: CurveLocation) -> LinkRange {
        let (scene, end) = (self.search.scene, self.end(location.curve, location.position));
        LinkRange {
            section: scene.sources[location.curve].section,
            ends: [end; 2],
            shortest: end.length,
        }
    }

    /// Every link that meets a requirement, except those that another link is at least as good as.
    pub fn meeting(&self, required: Requirement) -> Domain {
        let (scene, mut domain) = (self.search.scene, Domain::new());
        for (index, section) in scene.sections.iter().enumerate() {
            interrupt::tick(index);
            let id = SceneSectionId::new(index);
            let roads = |side: Direction| {
                self.passage(required.section, id, side.opposite()).from(required.position)
            };
            let least = section.nearest
                + roads(Forward).at(section.start).min(roads(Forward).at(section.end));
            if id != required.section && least > required.budget {
                continue;
            } else if section.travel != TravelDirection::Both {
                domain.extend(self.shortest_within(
                    section.curves.clone(),
                    required.budget - roads(Forward).level,
                ));
                continue;
            }
            for run in self.runs(section.curves.clone()) {
                let span =
                    Interval::new(scene.curves[run.start].start, scene.curves[run.end - 1].end);
                let parts = self.parts_meeting(id, run.clone(), span, required, roads);
                domain.extend(
                    parts.into_iter().filter_map(|part| self.allowed_part(id, run.clone(), part)),
                );
            }
        }
        domain
    }

    /// Adds the parts of `range` that meet a requirement to `meeting`, and the others to `rest`.
    pub fn divide(
        &self,
        range: &LinkRange,
        required: Requirement,
        meeting: &mut Domain,
        rest: Option<&mut Domain>,
    ) {
        let roads =
            |side| self.passage(range.section, required.section, side).to(required.position);
        let (span, part_of) = (range.span(), |part| {
            if part == range.span() {
                Some(*range)
            } else {
                self.allowed_part(range.section, range.curves(), part)
            }
        });
        let parts = self.parts_meeting(range.section, range.curves(), span, required, roads);
        meeting.extend(parts.iter().copied().filter_map(part_of));
        let Some(rest) = rest else { return };
        let (starts, ends) = (parts.iter().map(|part| part.hi), parts.iter().map(|part| part.lo));
        let between = [span.lo]
            .into_iter()
            .chain(starts)
            .zip(ends.chain([span.hi]))
            .map(|(lo, hi)| Interval::new(lo, hi));
        rest.extend(
            between.filter(|part| parts.is_empty() || part.lo < part.hi).filter_map(part_of),
        );
    }

    /// An allowed end near the middle of a range.
    pub fn middle(&self, range: &LinkRange) -> CurveLocation {
        let span = range.span();
        self.first_allowed(range.curves(), Interval::new(span.middle(), span.hi))
            .unwrap_or(range.ends[1])
            .location
    }

    /// The parts of a range that meet a requirement. `roads` leads on from a link to the required
    /// point, given the side on which that point lies.
    fn parts_meeting(
        &self,
        section: SceneSectionId,
        curves: Range<usize>,
        span: Interval,
        required: Requirement,
        roads: impl Fn(Direction) -> RouteCost,
    ) -> Intervals {
        let mut parts = Intervals::new();
        let turn = if section == required.section { required.position } else { f64::INFINITY };
        if span.lo <= turn {
            self.add_within(
                curves.clone(),
                Interval::new(span.lo, span.hi.min(turn)),
                roads(Forward),
                required.budget,
                &mut parts,
            );
        }
        if turn <= span.hi {
            self.add_within(
                curves,
                Interval::new(span.lo.max(turn), span.hi),
                roads(Backward),
                required.budget,
                &mut parts,
            );
        }
        if parts.len() > 1 {
            parts.sort_unstable_by(|a, b| a.lo.total_cmp(&b.lo));
            parts.dedup_by(|later, earlier| {
                let touches = later.lo <= earlier.hi;
                earlier.hi = if touches { earlier.hi.max(later.hi) } else { earlier.hi };
                touches
            });
        }
        parts
    }

    /// Adds the parts of `span` where the link and the `roads` on from it are within `budget`.
    fn add_within(
        &self,
        curves: Range<usize>,
        span: Interval,
        roads: RouteCost,
        budget: f64,
        parts: &mut Intervals,
    ) {
        let curves = &self.search.scene.curves[curves];
        let mut add = |part: Interval| {
            parts.extend(Some(part.intersection(span)).filter(|part| !part.is_empty()))
        };

        let spare = budget - roads.ahead;
        let reached = curves.partition_point(|curve| curve.last_within(spare) >= curve.start);
        if let Some(last) = curves[..reached].last() {
            add(Interval::new(span.lo, last.last_within(spare).min(last.end)));
        }
        let spare = budget - roads.behind;
        let missed = curves.partition_point(|curve| curve.first_within(spare) > curve.end);
        if let Some(first) = curves.get(missed) {
            add(Interval::new(first.first_within(spare).max(first.start), span.hi));
        }
        if roads.level < budget {
            curves.iter().filter_map(|curve| curve.within(budget - roads.level)).for_each(add);
        }
    }

    /// A section's curves, parted where the road passes through a wall and the distance jumps.
    fn runs(&self, curves: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let (scene, mut first) = (self.search.scene, curves.start);
        let runs = scene.curves[curves].chunk_by(|a, b| {
            let step = || (a.at(a.end) - b.at(b.start)).abs() - (b.start - a.end);
            scene.viewpoints.is_empty()
                || step() <= numeric::shadow_hair(scene.accuracy.rounding, a.at(a.end))
        });
        runs.map(move |run| {
            first += run.len();
            first - run.len()..first
        })
    }

    /// The shortest allowed link to some curves, if it is within `longest`. All links into a one-way
    /// section have the same round trips, so there only this one matters.
    fn shortest_within(&self, curves: Range<usize>, mut longest: f64) -> Option<LinkRange> {
        let mut shortest = None;
        for index in curves {
            let curve = &self.search.scene.curves[index];
            if curve.least() > longest {
                continue;
            }
            for part in self.allowed(index).iter().map(|&part| curve.over(part)) {
                if part.least() <= longest {
                    (longest, shortest) = (
                        part.least(),
                        Some(CurveLocation { curve: index, position: part.nearest() }),
                    );
                }
            }
        }
        shortest.map(|location| self.at(location))
    }

    /// The range from the first allowed position of `span` to the last.
    fn allowed_part(
        &self,
        section: SceneSectionId,
        curves: Range<usize>,
        span: Interval,
    ) -> Option<LinkRange> {
        let lo = self.first_allowed(curves.clone(), span)?;
        let hi = self.under(lo.location.curve..curves.end, span).rev().find_map(|index| {
            let mut parts = self.allowed(index).iter().rev().map(|part| part.intersection(span));
            Some(self.end(index, parts.find(|part| !part.is_empty())?.hi))
        })?;
        let mut range = LinkRange { section, ends: [lo, hi], shortest: 0.0 };
        if self.is_directed {
            let curves = self.search.scene.curves[range.curves()].iter();
            range.shortest = curves
                .map(|curve| curve.clipped(range.span()).least())
                .fold(f64::INFINITY, f64::min);
        }
        Some(range)
    }

    fn first_allowed(&self, curves: Range<usize>, span: Interval) -> Option<RangeEnd> {
        self.under(curves, span).find_map(|index| {
            let mut parts = self.allowed(index).iter().map(|part| part.intersection(span));
            Some(self.end(index, parts.find(|part| !part.is_empty())?.lo))
        })
    }

    /// Those of `curves` that meet `span`.
    fn under(&self, curves: Range<usize>, span: Interval) -> Range<usize> {
        let own = &self.search.scene.curves[curves.clone()];
        curves.start + own.partition_point(|curve| curve.end < span.lo)
            ..curves.start + own.partition_point(|curve| curve.start <= span.hi)
    }

    fn allowed(&self, curve: usize) -> &Intervals {
        self.allowed[curve].get_or_init(|| {
            interrupt::poll();
            self.search.allowed.within(curve, self.search.scene.curves[curve].span())
        })
    }

    fn end(&self, curve: usize, position: f64) -> RangeEnd {
        let location = CurveLocation { curve, position };
        RangeEnd { location, length: self.search.scene.length(location) }
    }
}
