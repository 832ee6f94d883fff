//! One road segment, as the wavefront lights it.

use geo::Coord;

use crate::geom::boxtree::Bounds;
use crate::geom::sight::Segment;
use crate::geom::{
    Interval, Intervals, clamp, cross, direction, dot, larger, left_of, nearest_on, smaller,
};
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::ViewpointId;
use crate::model::scene::{Viewpoint, VisibleSpan};
use crate::obstacles::envelope::LowerEnvelope;
use crate::support::numeric;

/// The corners at the ends of each side of a triangle.
const SIDES: [[usize; 2]; 3] = [[0, 1], [1, 2], [2, 0]];

/// The directions from one point that lie between two, which are less than half a turn apart. With two
/// zeros, all directions.
#[derive(Clone, Copy)]
pub struct Sector {
    pub right: Coord,
    pub left: Coord,
}

impl Sector {
    pub const ALL: Self = Self { right: Coord { x: 0.0, y: 0.0 }, left: Coord { x: 0.0, y: 0.0 } };
}

/// The target of a search. Positions on it are distances from its start.
pub struct LitRoad {
    /// A box that meets everything which touches the segment.
    pub bounds: Bounds,
    start: Coord,
    heading: Coord,
    pub length: f64,
    clearance: f64,
    envelope: LowerEnvelope,
    /// On its right and on its left: what is neither lit nor known to be shut in. A road along a wall
    /// can be reached from one side alone.
    unknown: [Intervals; 2],
    /// No way is of use that is this much longer than the straight line.
    pub most_excess: f64,
    /// The same for the dark parts that are no longer waited for.
    most_excess_in_dark: f64,
    /// Whether it meets an edge at so slight an angle that rounding decides where.
    pub is_grazed: bool,
}

/// The part of a target in a triangle.
struct Passing {
    span: Interval,
    /// Whether the triangle reaches to its right, and to its left.
    sides: [bool; 2],
}

impl LitRoad {
    /// `None` if it is too short to be told from a sliver.
    pub fn new(ends: Segment, clearance: f64) -> Option<Self> {
        let (heading, length) = direction(ends[1] - ends[0]);
        let whole = || smallvec::smallvec![Interval::new(0.0, length)];
        (length > 4.0 * numeric::SHADOW_SLIVER * clearance).then(|| Self {
            bounds: Bounds::of(ends).grown(numeric::EYE_BLUR * clearance),
            start: ends[0],
            heading,
            length,
            clearance,
            envelope: LowerEnvelope::new(ends),
            unknown: [whole(), whole()],
            most_excess: f64::INFINITY,
            most_excess_in_dark: 0.0,
            is_grazed: false,
        })
    }

    /// Whether any of it is in a triangle.
    #[inline(always)]
    pub fn passes(&mut self, corners: &[Coord; 3]) -> bool {
        self.passing(corners).is_some()
    }

    /// The part of it that is in a triangle, and in a `sector` whose right rim and left start at these `eyes`.
    #[inline(always)]
    pub fn seen_in(
        &mut self,
        corners: &[Coord; 3],
        eyes: [Coord; 2],
        sector: &Sector,
    ) -> Option<Interval> {
        let span = self.passing(corners)?.span;
        self.seen_left_of(self.seen_left_of(span, eyes[0], sector.right)?, eyes[1], -sector.left)
    }

    /// The part of a span that is on a line from `eye`, or to its left.
    #[inline(always)]
    pub fn seen_left_of(&self, mut span: Interval, eye: Coord, ray: Coord) -> Option<Interval> {
        let slack = self.touching() * (ray.x.abs() + ray.y.abs());
        let [first, last] = [span.lo, span.hi].map(|at| cross(ray, self.at(at) - eye));
        if smaller(first, last) < -slack {
            let crossing = span.at(clamp(first / (first - last), 0.0, 1.0));
            match (larger(first, last) > 0.0, first < last) {
                (false, _) => return None,
                (true, true) => span.lo = crossing,
                (true, false) => span.hi = crossing,
            }
        }
        // A corner that only touches the road may be on the other side of a wall.
        (span.width() > self.seam()).then_some(span)
    }

    pub fn light(&mut self, span: Interval, viewpoint: &Viewpoint, id: ViewpointId) {
        let span = self.with_seams(span);
        let fractions = Interval::new(span.lo / self.length, span.hi / self.length);
        let seen = || smallvec::smallvec![fractions];
        if self.envelope.paint(viewpoint, id, self.clearance, fractions, seen) {
            self.settle(span, [true; 2]);
        }
    }

    /// Takes in a triangle that no way leads to.
    pub fn shut_in(&mut self, corners: &[Coord; 3]) {
        if Bounds::of(*corners).meets(&self.bounds)
            && let Some(Passing { span, sides }) = self.passing(corners)
        {
            self.settle(self.with_seams(span), sides);
        }
    }

    /// The parts that are still unknown on either side.
    pub fn unknown_spans(&self) -> Vec<Interval> {
        self.unknown.iter().flatten().copied().collect()
    }

    /// Stops waiting for a span to be lit. If any way leads there, it is no longer than this.
    pub fn wait_no_longer(&mut self, span: Interval, longest: f64) {
        let straight = nearest_on(self.at(span.lo), self.at(span.hi), Coord::zero()).1;
        self.most_excess_in_dark = larger(self.most_excess_in_dark, longest - straight);
        self.settle(span, [true; 2]);
    }

    /// A point just beside each part that is still unknown.
    pub fn unknown_points(&self) -> impl Iterator<Item = Coord> {
        let left = left_of(self.heading) * (2.0 * self.seam());
        let sides = self.unknown.iter().zip([-left, left]);
        sides.flat_map(move |(spans, step)| {
            spans.iter().map(move |span| self.at(span.middle()) + step)
        })
    }

    /// The parts that are lit. Each keeps off its neighbours, so that a link that is drawn to it is
    /// clear of every wall.
    pub fn visible(&self) -> impl Iterator<Item = VisibleSpan> {
        let hair = (numeric::EYE_BLUR * self.clearance + self.seam()) / self.length;
        self.envelope.visible(0, self.clearance).filter_map(move |visible| {
            Some(VisibleSpan { span: visible.span.kept_off_shadows(hair)?, ..visible })
        })
    }

    /// The least excess of the ways that have reached the segment.
    pub fn least_excess(&self) -> f64 {
        self.envelope.least_excess()
    }

    /// The least excess of the ways that come this `distance` to `eye`, and go straight on to a span.
    #[inline(always)]
    pub fn least_excess_from(&self, eye: Coord, distance: f64, span: Interval) -> f64 {
        let [foot, gap] = self.foot_and_gap(eye);
        self.envelope.least_excess_on(&Hyperbola {
            start: span.lo,
            end: span.hi,
            foot,
            gap,
            lift: distance,
        })
    }

    /// The position of a point's foot on the segment's line, and its distance from that.
    #[inline(always)]
    pub fn foot_and_gap(&self, point: Coord) -> [f64; 2] {
        let step = point - self.start;
        [dot(step, self.heading), cross(self.heading, step).abs()]
    }

    pub fn at(&self, position: f64) -> Coord {
        self.start + self.heading * position
    }

    /// A point this near to a line is on it.
    fn touching(&self) -> f64 {
        numeric::WALL_OVERLAP * self.clearance
    }

    /// Parts in neighbouring triangles overlap by this, so that rounding leaves nothing between them.
    fn seam(&self) -> f64 {
        2.0 * self.touching()
    }

    /// A dark part that is no longer than this is put down to rounding.
    fn sliver(&self) -> f64 {
        numeric::SHADOW_SLIVER * self.clearance
    }

    pub fn with_seams(&self, span: Interval) -> Interval {
        Interval::new(
            larger(span.lo - self.seam(), 0.0),
            smaller(span.hi + self.seam(), self.length),
        )
    }

    #[inline(always)]
    fn passing(&mut self, corners: &[Coord; 3]) -> Option<Passing> {
        let steps = corners.map(|corner| corner - self.start);
        let (along, aside) = (
            steps.map(|step| dot(step, self.heading)),
            steps.map(|step| cross(self.heading, step)),
        );
        let range =
            |[a, b, c]: [f64; 3]| Interval::new(smaller(smaller(a, b), c), larger(larger(a, b), c));
        let (ahead, beside) = (range(along), range(aside));
        // The line of a short road that lies on a long wall may miss the wall's ends by this.
        let stray = self.touching() * (1.0 + 2.0 * ahead.width() / self.length);
        let is_apart = (ahead.lo > self.length)
            | (ahead.hi < 0.0)
            | (beside.lo > stray)
            | (beside.hi < -stray);
        if is_apart { None } else { self.passing_near(along, aside) }
    }

    /// The part of the segment in a triangle whose corners have these positions, and these distances to
    /// its left.
    fn passing_near(&mut self, along: [f64; 3], mut aside: [f64; 3]) -> Option<Passing> {
        let slope = |[from, to]: [usize; 2]| (aside[to] - aside[from]) / (along[to] - along[from]);
        let (slopes, mut is_on) =
            (SIDES.map(slope), aside.map(|aside| aside.abs() <= self.touching()));
        for ([from, to], slope) in SIDES.into_iter().zip(slopes) {
            let is_near =
                |at: f64| (aside[from] + slope * (at - along[from])).abs() <= self.touching();
            if is_near(0.0) && is_near(self.length) {
                (is_on[from], is_on[to]) = (true, true);
            }
        }
        let whole = Interval::new(0.0, self.length);
        let mut span = Interval::new(f64::INFINITY, f64::NEG_INFINITY);
        for corner in (0..3).filter(|&corner| is_on[corner]) {
            (aside[corner], span) = (0.0, span.hull(Interval::point(along[corner])));
        }
        for ([from, to], slope) in SIDES.into_iter().zip(slopes) {
            if aside[from] * aside[to] <= 0.0 && aside[from] != aside[to] {
                let share = aside[from] / (aside[from] - aside[to]);
                let crossing = along[from] + share * (along[to] - along[from]);
                span = span.hull(Interval::point(crossing));
                let beside = Interval::point(along[from])
                    .hull(Interval::point(along[to]))
                    .intersection(whole);
                self.is_grazed |= slope.abs() < numeric::GRAZING
                    && beside.width() > self.sliver()
                    && (beside.lo - self.sliver()..beside.hi + self.sliver()).contains(&crossing);
            }
        }
        let span = span.intersection(whole);
        let sides = [-1.0, 1.0].map(|sign| aside.iter().any(|aside| sign * aside > 0.0));
        (!span.is_empty()).then_some(Passing { span, sides })
    }

    fn settle(&mut self, known: Interval, sides: [bool; 2]) {
        let sliver = self.sliver();
        for (unknown, _) in self.unknown.iter_mut().zip(sides).filter(|(_, is_side)| *is_side) {
            let first = unknown.iter().take_while(|span| span.hi < known.lo).count();
            let count = unknown[first..].iter().take_while(|span| span.lo <= known.hi).count();
            if count > 0 {
                let before = Interval::new(unknown[first].lo, known.lo);
                let after = Interval::new(known.hi, unknown[first + count - 1].hi);
                (0..count).for_each(|_| _ = unknown.remove(first));
                for rest in [after, before].into_iter().filter(|rest| rest.width() > sliver) {
                    unknown.insert(first, rest);
                }
            }
        }
        if self.unknown.iter().all(Intervals::is_empty) {
            self.most_excess = larger(self.envelope.most_excess(), self.most_excess_in_dark);
        }
    }
}
