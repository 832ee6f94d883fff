//! What is known of the ways round to each stretch of a scene's road: the ways themselves, or how much longer than the straight line
//! they are at least.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::mesh::WaysFound;
use super::stretches::{carries_on, cut_at, stretches_of};
use super::way_finder::WayFinder;
use crate::model::hyperbola::Hyperbola;
use crate::model::scene::{Scene, VisibleSpan};

/// A stretch's known excess grows by at least this share each time, so that few searches make any of them exact.
const LEAST_GROWTH: f64 = 0.25;

pub struct Shading<'a, 'm> {
    pub finder: WayFinder<'a, 'm>,
    spans: Vec<VisibleSpan>,
    stretches: Vec<VisibleSpan>,
    /// For each stretch.
    known: Vec<KnownWays>,
    /// The spans of stretches that have been found, but that count as inexact until more is asked of them.
    held_back: FxHashMap<usize, Range<usize>>,
}

/// What is known of the ways to one stretch.
#[derive(Clone)]
enum KnownWays {
    /// The ways are longer than the straight line by at least this.
    Excess(f64),
    /// The ways are known exactly, as these spans.
    Exact(Range<usize>),
}

impl<'a, 'm> Shading<'a, 'm> {
    pub fn new(finder: WayFinder<'a, 'm>, cuts_long_curves: bool) -> Self {
        let width = if cuts_long_curves { finder.tile_width } else { f64::INFINITY };
        let mut stretches = stretches_of(finder.direct, width);
        if let Some(walls) = finder.large_walls.as_ref().filter(|_| cuts_long_curves) {
            cut_at(walls, &mut stretches, finder.direct, finder.corners.clearance);
        }
        let known = vec![KnownWays::Excess(0.0); stretches.len()];
        Self { finder, spans: Vec::new(), stretches, known, held_back: FxHashMap::default() }
    }

    /// Each stretch as it is with no obstacles.
    pub fn straight(&self) -> impl Iterator<Item = Hyperbola> {
        self.stretches.iter().map(|stretch| self.finder.direct.seen_from(&[], stretch))
    }

    pub fn is_exact(&self, stretch: usize) -> bool {
        matches!(self.known[stretch], KnownWays::Exact(_))
    }

    /// The parts of a stretch that may be reached: at their true distances if it is exact, and otherwise at no more.
    pub fn parts(&self, stretch: usize) -> impl Iterator<Item = Hyperbola> {
        let spans = match &self.known[stretch] {
            KnownWays::Exact(spans) => &self.spans[spans.clone()],
            KnownWays::Excess(_) => &[],
        };
        spans
            .iter()
            .map(|span| self.finder.direct.seen_from(&self.finder.tree.viewpoints, span))
            .chain(self.bound(stretch))
    }

    /// A lower bound on the distance to an inexact stretch; `None` if it is exact.
    pub fn bound(&self, stretch: usize) -> Option<Hyperbola> {
        let KnownWays::Excess(lift) = self.known[stretch] else { return None };
        Some(Hyperbola { lift, ..self.finder.direct.seen_from(&[], &self.stretches[stretch]) })
    }

    /// The scene as far as it is known, and for each of its curves the stretch that it starts in.
    pub fn scene(&self) -> (Scene, Vec<usize>) {
        let mut visible: Vec<VisibleSpan> = Vec::with_capacity(self.known.len() + self.spans.len());
        let mut stretches = Vec::with_capacity(visible.capacity());
        for (stretch, known) in self.known.iter().enumerate() {
            let KnownWays::Exact(spans) = known else {
                visible.push(self.stretches[stretch]);
                stretches.push(stretch);
                continue;
            };
            let mut spans = &self.spans[spans.clone()];
            if let (Some(last), [first, rest @ ..]) = (visible.last_mut(), spans)
                && carries_on(
                    last,
                    first,
                    &self.finder.tree.viewpoints,
                    self.finder.corners.clearance,
                )
                && self.is_exact(stretch - 1)
            {
                (last.span.hi, spans) = (first.span.hi, rest);
            }
            visible.extend_from_slice(spans);
            stretches.resize(visible.len(), stretch);
        }
        let mut scene =
            self.finder.direct.seen_round(self.finder.tree.viewpoints.clone(), &visible);
        for (index, &stretch) in stretches.iter().enumerate() {
            if let KnownWays::Excess(excess) = self.known[stretch] {
                (scene.curves[index].lift, scene.sources[index].is_exact) = (excess, false);
            }
        }
        (scene, stretches)
    }

    /// Makes a stretch exact, unless it first proves twice as distant as was known. Across a river, all the town might otherwise be
    /// searched for a way that could not matter.
    pub fn search_further(&mut self, stretch: usize) {
        if let Some(bound) = self.bound(stretch) {
            self.raise_no_further(stretch, bound.greatest());
            // Road that no way leads to would be doubled for ever.
            if self.held_back.get(&stretch).is_some_and(Range::is_empty) {
                self.raise(stretch, f64::INFINITY);
            }
        }
    }

    /// Makes a stretch exact, unless it first proves to be `more` distant than was known.
    pub fn raise(&mut self, stretch: usize, more: f64) {
        let Some(enough) = self.enough_for(stretch, more) else { return };
        if let Some(spans) = self.held_back.remove(&stretch) {
            self.known[stretch] = KnownWays::Exact(spans);
            return;
        }
        let known = self.bound(stretch).map_or(0.0, |bound| bound.lift);
        let visible = match self.finder.ways_to(self.stretches[stretch], known, enough) {
            WaysFound::Ways(visible) => visible,
            WaysFound::Excess(excess) => {
                self.known[stretch] = KnownWays::Excess(excess - self.finder.margin());
                return;
            }
        };
        let VisibleSpan { curve, span: whole, .. } = self.stretches[stretch];
        let first = self.spans.len();
        self.spans.extend(visible.iter().map(|seen| VisibleSpan {
            curve,
            span: whole.part(seen.span),
            viewpoint: seen.viewpoint,
        }));
        self.known[stretch] = KnownWays::Exact(first..self.spans.len());
    }

    /// As [`Self::raise`], but it holds back what the search proves beyond that. What is then known is the same whether a block
    /// or a wavefront found it.
    pub fn raise_no_further(&mut self, stretch: usize, more: f64) {
        let enough = self.enough_for(stretch, more).map(|enough| enough - self.finder.margin());
        self.raise(stretch, more);
        let straight = self.finder.direct.seen_from(&[], &self.stretches[stretch]);
        if let Some(enough) = enough.filter(|enough| enough.is_finite())
            && self.parts(stretch).all(|part| part.excess_over(&straight).lo >= enough)
            && let KnownWays::Exact(spans) =
                std::mem::replace(&mut self.known[stretch], KnownWays::Excess(enough))
        {
            self.held_back.insert(stretch, spans);
        }
    }

    /// The excess at which the search for an inexact stretch may stop.
    fn enough_for(&self, stretch: usize, more: f64) -> Option<f64> {
        let KnownWays::Excess(known) = self.known[stretch] else { return None };
        Some(known + more.max(LEAST_GROWTH * known) + 2.0 * self.finder.margin())
    }
}
