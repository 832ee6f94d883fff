//! Where the dilation is nearly level along a curve, a search that is right to [`SEARCH_GAP`] can end anywhere
//! on a wide stretch, by the chance of its probes. So the least dilation there is found far more closely, and
//! the link is the shortest that is within the gap of it. Every search then gives the same link.

use super::branch::LinkTies;
use super::placement::{Placement, Search};
use crate::geom::Interval;
use crate::model::detour::Worst;
use crate::model::location::CurveLocation;
use crate::model::ties::Ties;
use crate::support::interrupt;
use crate::support::numeric::{self, SEARCH_GAP, SEARCH_TIE};

/// Each step of a golden-section search keeps this share of its stretch.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// A link into the curve at hand.
#[derive(Clone, Copy)]
struct TriedLink {
    position: f64,
    worst: Worst,
}

/// One allowed stretch of a curve, and the best link that has been tried on it.
struct Plateau<'a, 's> {
    search: &'s Search<'a>,
    curve: usize,
    span: Interval,
    least: TriedLink,
}

/// Candidates for a single link, each at the near edge of any plateau that it is on.
pub struct PlateauEdges {
    pub ties: LinkTies,
    /// The best link that was tried, if there was a plateau.
    pub bottom: Option<CurveLocation>,
}

impl Search<'_> {
    /// Moves each candidate to the near edge of its plateau. A candidate has two worst points, so the
    /// `current` link's worst point is used to tell whether it is on one.
    #[inline]
    pub(super) fn at_plateau_edges(&self, current: &Placement, ties: LinkTies) -> PlateauEdges {
        let is_adrift = |&(link, _): &(CurveLocation, Worst)| {
            let curve = &self.scene.curves[link.curve];
            let leg = curve.at(link.position) - curve.lift;
            link.position != curve.nearest()
                && numeric::may_be_level(curve.gap, leg, current.worst.detour.route)
        };
        if !ties.tied().any(is_adrift) {
            return PlateauEdges { ties, bottom: None };
        }
        let (mut edges, mut bottoms) = (Ties::new(SEARCH_TIE), Ties::new(0.0));
        for candidate @ &(link, worst) in ties.tied() {
            let mut edge = TriedLink { position: link.position, worst };
            if is_adrift(candidate)
                && let Some(mut plateau) = Plateau::under(self, link, worst)
            {
                edge = plateau.near_edge();
                bottoms.offer(
                    plateau.least.worst.ratio,
                    CurveLocation { position: plateau.least.position, ..link },
                );
            }
            edges.offer(
                edge.worst.ratio,
                (CurveLocation { position: edge.position, ..link }, edge.worst),
            );
        }
        PlateauEdges { ties: edges, bottom: bottoms.lowest().map(|(_, link)| link) }
    }
}

impl<'a, 's> Plateau<'a, 's> {
    fn under(search: &'s Search<'a>, link: CurveLocation, worst: Worst) -> Option<Self> {
        let spans = search.allowed.within(link.curve, search.scene.curves[link.curve].span());
        let span = spans.into_iter().find(|span| span.contains(link.position))?;
        Some(Self {
            search,
            curve: link.curve,
            span,
            least: TriedLink { position: link.position, worst },
        })
    }

    fn near_edge(&mut self) -> TriedLink {
        let (curve, start) = (self.search.scene.curves[self.curve], self.least);
        let length = curve.at(start.position);
        let step = numeric::PLATEAU_WIDTH * length;
        let [before, after] = [-step, step].map(|step| self.first_beyond(start, step));
        let stretch = Interval::new(before.position, after.position);
        if stretch.width() < 2.5 * step {
            return start;
        }
        let resolution = numeric::PLATEAU_EDGE * length;
        self.descend(stretch, resolution);
        let (least, foot) = (self.least, curve.over(stretch).nearest());
        let (mut inside, mut outside) = (least, self.probe(foot));
        if !outside.is_higher_than(least) {
            return outside;
        }
        for _ in 0..steps_to(resolution / inside.distance_to(outside), 0.5) {
            let middle = self.probe(0.5 * (inside.position + outside.position));
            *if middle.is_higher_than(least) { &mut outside } else { &mut inside } = middle;
        }
        inside
    }

    /// Takes steps that double, and returns the first link that is off the plateau, or else the span's
    /// end.
    fn first_beyond(&mut self, start: TriedLink, mut step: f64) -> TriedLink {
        loop {
            let position = (start.position + step).clamp(self.span.lo, self.span.hi);
            let probe = if position == start.position { start } else { self.probe(position) };
            if probe.is_higher_than(start) || position != start.position + step {
                return probe;
            }
            step *= 2.0;
        }
    }

    /// A golden-section search for the least dilation.
    fn descend(&mut self, stretch: Interval, resolution: f64) {
        let (mut near, mut far) = (stretch.lo, stretch.hi);
        let mut inner = self.probe(far + GOLDEN * (near - far));
        for _ in 0..steps_to(resolution / stretch.width(), GOLDEN) {
            let other = self.probe(near + GOLDEN * (far - near));
            match other.worst.ratio < inner.worst.ratio {
                true => (near, inner) = (inner.position, other),
                false => (near, far) = (other.position, near),
            }
        }
    }

    fn probe(&mut self, position: f64) -> TriedLink {
        interrupt::poll();
        let link = CurveLocation { curve: self.curve, position };
        let probe = TriedLink { position, worst: self.search.worst(&[link]) };
        if probe.worst.ratio < self.least.worst.ratio {
            self.least = probe;
        }
        probe
    }
}

impl TriedLink {
    fn is_higher_than(self, other: Self) -> bool {
        self.worst.ratio > other.worst.ratio * (1.0 + SEARCH_GAP)
    }

    fn distance_to(self, other: Self) -> f64 {
        (self.position - other.position).abs()
    }
}

/// How many steps that each keep a `share` of a stretch leave only `rest` of it.
fn steps_to(rest: f64, share: f64) -> usize {
    rest.max(f64::EPSILON).log(share).ceil() as usize
}
