//! The least distance to each point of one road segment, over all the viewpoints that see it.

use std::ops::Range;

use crate::geom::sight::Segment;
use crate::geom::{Interval, Intervals, larger, lerp, roots};
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::ViewpointId;
use crate::model::scene::{Viewpoint, VisibleSpan};
use crate::support::numeric;

/// A viewpoint's curve over part of the segment. With no viewpoint, that part is dark.
#[derive(Clone, Copy)]
struct EnvelopePart {
    curve: Hyperbola,
    viewpoint: Option<ViewpointId>,
}

type EnvelopeParts = smallvec::SmallVec<[EnvelopePart; 3]>;

pub struct LowerEnvelope {
    ends: Segment,
    whole: Hyperbola,
    /// The parts of the segment, in order and with no gaps.
    parts: EnvelopeParts,
}

impl LowerEnvelope {
    pub fn new(ends: Segment) -> Self {
        let whole = Hyperbola::of_segment(ends[0], ends[1], 0.0);
        Self {
            ends,
            whole,
            parts: smallvec::smallvec![EnvelopePart { curve: whole, viewpoint: None }],
        }
    }

    /// Whether `p` sees all of it. A segment too short to be told from a point stays dark, and
    /// its neighbours stand for it.
    pub fn is_direct(&self, clearance: f64) -> bool {
        self.whole.end <= clearance
            || matches!(self.parts[..], [EnvelopePart { viewpoint: Some(ViewpointId::P), .. }])
    }

    /// The parts that no viewpoint sees yet.
    pub fn dark(&self) -> impl Iterator<Item = Segment> {
        let at = |position: f64| lerp(self.ends[0], self.ends[1], self.whole.fraction_at(position));
        self.parts
            .iter()
            .filter(|part| part.viewpoint.is_none())
            .map(move |part| [at(part.curve.start), at(part.curve.end)])
    }

    pub fn visible(&self, target: usize, clearance: f64) -> impl Iterator<Item = VisibleSpan> {
        let is_real = move |&index: &usize| !self.is_sliver(index, clearance);
        (0..self.parts.len()).filter(is_real).filter_map(move |index| {
            let part = &self.parts[index];
            let end = if part.curve.end == self.whole.end {
                1.0
            } else {
                self.whole.fraction_at(part.curve.end)
            };
            Some(VisibleSpan {
                curve: target,
                span: Interval::new(self.whole.fraction_at(part.curve.start), end),
                viewpoint: part.viewpoint?,
            })
        })
    }

    /// Whether a part is an artefact of rounding. Each viewpoint keeps off a wall by a slightly
    /// different margin, so where a road meets one, a far longer way round may seem to be the only way
    /// to a tiny piece of it. That holds even if several such pieces are side by side.
    fn is_sliver(&self, index: usize, clearance: f64) -> bool {
        let (own, width) = (self.parts[index].curve, numeric::SHADOW_SLIVER * clearance);
        if self.parts.len() == 1 || own.span().width() >= width {
            return false;
        }
        let carries_on = |other: &&EnvelopePart| {
            other.viewpoint.is_some()
                && (other.curve.at(own.start) - own.at(own.start)).abs() <= width
        };
        let reach = Interval::new(own.start - width, own.end + width);
        let is_near = |other: &&EnvelopePart| !other.curve.span().intersection(reach).is_empty();
        let first =
            self.parts[..index].iter().rev().take_while(is_near).take_while(carries_on).last();
        let last = self.parts[index + 1..].iter().take_while(is_near).take_while(carries_on).last();
        let run = Interval::new(
            first.map_or(own.start, |part| part.curve.start),
            last.map_or(own.end, |part| part.curve.end),
        );
        run.width() < width.min(self.whole.end)
    }

    /// The greatest distance that could still fall; infinite while any part is dark.
    pub fn farthest(&self) -> f64 {
        let is_dark = self.parts.iter().any(|part| part.viewpoint.is_none());
        let greatest = self.parts_round().map(|part| part.curve.greatest());
        if is_dark { f64::INFINITY } else { greatest.fold(0.0, f64::max) }
    }

    /// The most that the way to a point that is seen is longer than the straight line.
    pub fn most_excess(&self) -> f64 {
        self.parts_round().map(|part| part.curve.excess_over(&self.whole).hi).fold(0.0, f64::max)
    }

    /// The least that the way to any point is longer than the straight line. It is infinite while all
    /// is dark.
    pub fn least_excess(&self) -> f64 {
        let seen = self.parts.iter().filter(|part| part.viewpoint.is_some());
        seen.map(|part| self.least_excess_on(&part.curve)).fold(f64::INFINITY, f64::min)
    }

    /// The least that a curve is above the straight line. It is never negative.
    #[inline(always)]
    pub fn least_excess_on(&self, curve: &Hyperbola) -> f64 {
        larger(curve.excess_over(&self.whole).lo, 0.0)
    }

    /// The parts that are seen from corners.
    fn parts_round(&self) -> impl Iterator<Item = &EnvelopePart> {
        self.parts.iter().filter(|part| part.viewpoint.is_some_and(|id| id != ViewpointId::P))
    }

    /// Assigns to `viewpoint`, whose number is `index`, the points that it `sees` and gives the
    /// shortest way to. Only the fractions `within` are looked at. Returns whether any point was
    /// assigned.
    pub fn paint(
        &mut self,
        viewpoint: &Viewpoint,
        index: ViewpointId,
        clearance: f64,
        within: Interval,
        sees: impl Fn() -> Intervals,
    ) -> bool {
        let [a, b] = self.ends.map(|c| c - viewpoint.eye);
        if self.whole.end <= clearance {
            return false;
        }
        let curve = Hyperbola {
            lift: viewpoint.distance,
            end: self.whole.end,
            ..Hyperbola::of_segment(a, b, 0.0)
        };
        let (open, mut seen) = (curve.over(curve.span().part(within)), None);
        let mut parts = EnvelopeParts::new();
        let near = self.parts_near(open.span());
        for (done, part) in self.parts[near.clone()].iter().enumerate() {
            let mut from = part.curve.start;
            let is_own = part.viewpoint == Some(index);
            for gain in if is_own { Intervals::new() } else { gains(part, &open, clearance) } {
                for &Interval { lo, hi } in seen.get_or_insert_with(&sees).iter() {
                    let (lo, hi) =
                        (curve.position_at(lo).max(gain.lo), curve.position_at(hi).min(gain.hi));
                    if lo < hi {
                        if parts.is_empty() {
                            parts.extend_from_slice(&self.parts[near.clone()][..done]);
                        }
                        push(
                            &mut parts,
                            EnvelopePart { curve: part.curve.between(from, lo), ..*part },
                        );
                        push(
                            &mut parts,
                            EnvelopePart { curve: curve.between(lo, hi), viewpoint: Some(index) },
                        );
                        from = hi;
                    }
                }
            }
            if !parts.is_empty() {
                push(
                    &mut parts,
                    EnvelopePart { curve: part.curve.between(from, part.curve.end), ..*part },
                );
            }
        }
        if parts.is_empty() {
            return false;
        }
        if near.len() == self.parts.len() {
            self.parts = parts;
        } else {
            self.parts.drain(near.clone());
            self.parts.insert_from_slice(near.start, &parts);
        }
        true
    }

    /// The parts that meet a span, and one more on each side, which a new part may be joined to.
    fn parts_near(&self, span: Interval) -> Range<usize> {
        let first = self.parts.partition_point(|part| part.curve.end < span.lo);
        let end = self.parts.partition_point(|part| part.curve.start <= span.hi);
        first.saturating_sub(1)..self.parts.len().min(end + 1)
    }
}

fn push(parts: &mut EnvelopeParts, part: EnvelopePart) {
    match parts.last_mut() {
        _ if part.curve.start >= part.curve.end => {}
        Some(last) if last.viewpoint == part.viewpoint => last.curve.end = part.curve.end,
        _ => parts.push(part),
    }
}

/// Where `new` is below `part` by more than the eyes' own offsets could explain. Within that, the
/// earlier corner wins, so that a link takes no bend for nothing.
fn gains(part: &EnvelopePart, new: &Hyperbola, clearance: f64) -> Intervals {
    let (old, span) = (&part.curve, part.curve.span().intersection(new.span()));
    match part.viewpoint {
        _ if span.is_empty() => return Intervals::new(),
        None => return smallvec::smallvec![span],
        Some(viewpoint)
            if viewpoint == ViewpointId::P
                || new.over(span).least() >= old.over(span).greatest() =>
        {
            return Intervals::new();
        }
        Some(_) => {}
    }
    let blur = numeric::EYE_BLUR * clearance;
    let handicap = if new.lift + blur < old.lift { -blur } else { blur };
    let excess = |t: f64| new.at(t) - old.at(t) + handicap;
    let turn = old.turn_against(new);
    let turns = [turn];
    let crossings =
        roots::between(excess, span, if span.lo < turn && turn < span.hi { &turns } else { &[] });
    let (mut found, mut from) = (Intervals::new(), span.lo);
    let mut is_below = excess(from) < 0.0;
    for to in crossings.into_iter().chain([span.hi]) {
        found.extend(is_below.then(|| Interval::new(from, to)));
        (from, is_below) = (to, !is_below);
    }
    found
}
