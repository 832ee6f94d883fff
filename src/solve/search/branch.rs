//! Branch and bound for one link beside any fixed ones.
//!
//! Every stretch of road is either cut away by `bound` or probed and split, until it is so short
//! that the dilation cannot change across it by [`SEARCH_GAP`]. So the result carries a proof,
//! and the choice of probes affects only the time.

use smallvec::{SmallVec, smallvec};

use super::bound::{ChordBound, WitnessCurve};
use super::placement::{Placement, Search};
use super::required::RequiredPoint;
use super::routed::{RoutedLink, RoutedSection};
use super::served::ServedRoad;
use crate::geom::{Interval, clamp};
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::location::CurveLocation;
use crate::model::ties::Ties;
use crate::support::numeric::SEARCH_GAP;
use crate::support::{interrupt, numeric};

/// How many witnesses are kept. Older ones seldom cut anything.
const WITNESSES: usize = 8;

/// Links that may win, each with its worst detour.
pub type LinkTies = Ties<(CurveLocation, Worst)>;

pub struct BranchAndBound<'a, 's> {
    search: &'s Search<'a>,
    fixed: ServedRoad<'a>,
    pub required: RequiredPoint<'a>,
    /// The link being tried.
    routed: RoutedLink,
    /// The witnesses, the most useful first.
    witnesses: SmallVec<[WitnessCurve; WITNESSES]>,
    /// The chords that the last [`Self::trim`] found.
    chords: SmallVec<[ChordBound; WITNESSES]>,
    /// How many curves have been scored since the last poll.
    work: usize,
}

impl<'a, 's> BranchAndBound<'a, 's> {
    pub fn new(search: &'s Search<'a>, current: &Placement, index: usize) -> Self {
        let mut others = current.links.clone();
        let own = others.remove(index);
        let fixed = search.served(&others);
        let mut neediest = Worst { curve: search.nearest.curve, ..Worst::NONE };
        neediest.detour.position = search.nearest.position;
        if !others.is_empty() {
            neediest = fixed.dilation();
        }
        let required = RequiredPoint::new(search.scene, search.routes, neediest.location());
        let routed = RoutedLink::to(search.scene, search.routes, own);
        let mut branch_and_bound = Self {
            search,
            fixed,
            required,
            routed,
            witnesses: SmallVec::new(),
            chords: SmallVec::new(),
            work: 0,
        };
        branch_and_bound.remember(&neediest);
        branch_and_bound.remember(&current.worst);
        branch_and_bound
    }

    /// The dilation that a link must reach to be offered. A tie is enough only if the link `is_alone`.
    pub fn level(ties: &LinkTies, is_alone: bool) -> f64 {
        if is_alone { ties.ceiling() } else { ties.ceiling() * (1.0 - SEARCH_GAP) }
    }

    /// Offers the best links into a curve, by dilation.
    pub fn offer_least(&mut self, curve: usize, ties: &mut LinkTies, is_alone: bool) {
        for span in self.open_spans(curve, Self::level(ties, is_alone)) {
            if let Some((position, worst)) = self.least_on(curve, span, Self::level(ties, is_alone))
            {
                ties.offer(worst.ratio, (CurveLocation { curve, position }, worst));
            }
        }
    }

    /// Offers the shortest links into a curve that reach `level`, by length.
    pub fn offer_shortest(&mut self, curve_index: usize, level: f64, ties: &mut LinkTies) {
        let curve = self.search.scene.curves[curve_index];
        for Interval { lo, hi } in self.open_spans(curve_index, level) {
            let foot = curve.between(lo, hi).nearest();
            for side in [Interval::new(lo, foot), Interval::new(foot, hi)] {
                let short = curve.over(side).within(ties.ceiling() * (1.0 + SEARCH_GAP));
                if let Some((position, worst)) =
                    short.and_then(|span| self.shortest_on(curve_index, span, level))
                {
                    ties.offer(
                        curve.at(position),
                        (CurveLocation { curve: curve_index, position }, worst),
                    );
                }
            }
        }
    }

    /// The allowed parts of a curve that may reach `level`, split where fixed links end.
    fn open_spans(&mut self, curve_index: usize, level: f64) -> SmallVec<[Interval; 2]> {
        let (scene, routes) = (self.search.scene, self.search.routes);
        let section = scene.sources[curve_index].section;
        if self.routed.section.id != section {
            self.routed.section = RoutedSection::new(scene, routes, section);
        }
        let Some(open) = self.trim(&scene.curves[curve_index], level) else {
            return SmallVec::new();
        };
        let mut spans = self.search.allowed.within(curve_index, open);
        for routed in self.fixed.links.iter().filter(|routed| routed.section.id == section) {
            if let Some(span) =
                spans.iter_mut().find(|span| span.lo < routed.position && routed.position < span.hi)
            {
                let rest = Interval::new(
                    routed.position,
                    std::mem::replace(&mut span.hi, routed.position),
                );
                spans.push(rest);
            }
        }
        spans
    }

    /// The best link into `span`, if it reaches `level`.
    fn least_on(
        &mut self,
        curve_index: usize,
        span: Interval,
        mut level: f64,
    ) -> Option<(f64, Worst)> {
        let (curve, mut best) = (self.search.scene.curves[curve_index], None);
        // Each open span has the width that it must shrink to, or else be halved.
        let mut open: SmallVec<[(Interval, f64); 8]> = smallvec![(span, f64::INFINITY)];
        while let Some((wide, due)) = open.pop() {
            let Some(Interval { lo, hi }) = self.trim(&curve.over(wide), level) else { continue };
            let width = hi - lo;
            let position =
                if width > due { lo + 0.5 * width } else { self.likeliest(&curve.between(lo, hi)) };
            let worst = self.probe(CurveLocation { curve: curve_index, position });
            if worst.ratio <= level {
                (best, level) = (Some((position, worst)), worst.ratio * (1.0 - SEARCH_GAP));
            }
            if self.is_point(Interval { lo, hi }) {
                continue;
            }
            match (position - lo).min(hi - position) > 0.05 * width {
                true => open.extend(
                    [Interval::new(lo, position), Interval::new(position, hi)]
                        .map(|half| (half, f64::INFINITY)),
                ),
                false => open.push((Interval { lo, hi }, 0.5 * width)),
            }
        }
        best
    }

    /// The shortest link into `span` that reaches `level`. The span lies on one side of the foot.
    fn shortest_on(
        &mut self,
        curve_index: usize,
        span: Interval,
        level: f64,
    ) -> Option<(f64, Worst)> {
        let curve = self.search.scene.curves[curve_index];
        let is_rising = curve.foot <= 0.5 * (span.lo + span.hi);
        let mut open: SmallVec<[Interval; 8]> = smallvec![span];
        while let Some(wide) = open.pop() {
            let Some(Interval { lo, hi }) =
                self.trim(&curve.over(wide), level * (1.0 - numeric::SEARCH_AIM))
            else {
                continue;
            };
            let position = if is_rising { lo } else { hi };
            let worst = self.probe(CurveLocation { curve: curve_index, position });
            if worst.ratio <= level {
                return Some((position, worst));
            }
            let middle = 0.5 * (lo + hi);
            if !self.is_point(Interval { lo, hi }) {
                let (low, high) = (Interval::new(lo, middle), Interval::new(middle, hi));
                open.extend(if is_rising { [high, low] } else { [low, high] });
            }
        }
        None
    }

    fn trim(&mut self, link: &Hyperbola, level: f64) -> Option<Interval> {
        let (mut rest, lengths) = (*link, [link.at(link.start), link.at(link.end)]);
        self.chords.clear();
        for index in 0..self.witnesses.len() {
            let Some(chords) =
                self.witnesses[index].chords(&self.fixed, &self.routed, link, lengths)
            else {
                continue;
            };
            let Some(span) = chords.survivors(&rest, level) else {
                self.witnesses[..=index].rotate_right(1);
                return None;
            };
            rest = rest.over(span);
            self.chords.push(chords);
        }
        Some(rest.span())
    }

    /// The position at which the last chords put the least dilation.
    fn likeliest(&self, link: &Hyperbola) -> f64 {
        let lengths = [link.at(link.start), link.at(link.end)];
        let ratios = |chords: &ChordBound| {
            [chords.ratio(link.start, lengths[0]), chords.ratio(link.end, lengths[1])]
        };
        let mut highest = [(0, [0.0; 2]); 2];
        for (index, ratios) in self.chords.iter().map(ratios).enumerate() {
            for end in 0..2 {
                if ratios[end] > highest[end].1[end] {
                    highest[end] = (index, ratios);
                }
            }
        }
        let [(first, falling), (last, rising)] = highest;
        let Some(chords) = self.chords.get(first) else { return link.position_at(0.5) };
        if first == last {
            return chords.lowest(link, falling[0].min(falling[1]));
        }
        let (lead, lag) = (falling[0] - rising[0], rising[1] - falling[1]);
        let crossing = link.position_at(clamp(lead / (lead + lag), 0.0, 1.0));
        // If both rise, or both fall, the least is not where they cross.
        match (falling[1] > falling[0], rising[1] < rising[0]) {
            (true, _) => chords.lowest(&link.between(link.start, crossing), falling[0]),
            (_, true) => self.chords[last].lowest(&link.between(crossing, link.end), rising[1]),
            _ => crossing,
        }
    }

    fn probe(&mut self, link: CurveLocation) -> Worst {
        let Search { scene, passes, .. } = *self.search;
        self.work += scene.curves.len();
        if self.work >= interrupt::STRIDE {
            self.work = 0;
            interrupt::poll();
        }
        (self.routed.position, self.routed.length) = (link.position, scene.length(link));
        let worst = match passes.filter(|_| self.fixed.links.is_empty()) {
            Some(passes) => passes.worst(scene, &self.routed, link.curve),
            None => self.worst_with_fixed(),
        };
        self.remember(&worst);
        worst
    }

    fn worst_with_fixed(&self) -> Worst {
        // The likeliest worst point goes first, so that the pass can skip most sections.
        let mut worst = Worst::NONE;
        if let Some(witness) = self.witnesses.first() {
            witness.include_in(&mut worst, &self.fixed, &self.routed);
        }
        worst = self.fixed.worst(Some(&self.routed), worst);
        Worst { ratio: worst.dilation(self.search.scene.accuracy.rounding), ..worst }
    }

    fn remember(&mut self, worst: &Worst) {
        let witness = WitnessCurve::new(&self.fixed, worst, self.routed.position);
        self.witnesses.retain(|known| *known != witness);
        self.witnesses.truncate(WITNESSES - 1);
        self.witnesses.insert(0, witness);
    }

    fn is_point(&self, Interval { lo, hi }: Interval) -> bool {
        let nearest =
            self.search.scene.length(self.search.nearest).max(self.search.scene.accuracy.rounding);
        hi - lo <= numeric::search_resolution(nearest, lo.abs().max(hi.abs()))
    }
}
