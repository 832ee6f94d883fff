//! The paper's merge: both levers and the antipode, walked together as a sequence of cells.
//! This is the dilation as a function of the link's position.

use super::cell::Cell;
use super::lever::Lever;
use super::plot::Plot;
use crate::geom::{Interval, larger, smaller};
use crate::model::location::CurveLocation;
use crate::model::ties::Ties;
use crate::support::interrupt;
use crate::support::numeric::{THIN_CELL, TIE};

pub struct Profile<'a> {
    plot: &'a Plot,
    forward: Lever,
    backward: Lever,
}

impl<'a> Profile<'a> {
    /// The profile for links within `window`, where no curve may have been pruned.
    pub fn new(plot: &'a Plot, window: Interval) -> Self {
        let forward = Lever::sweep(plot.forward(), window);
        let backward = Lever::sweep(plot.backward(), window.mirrored());
        Self { plot, forward, backward }
    }

    /// The links of least dilation within `allowed`.
    pub fn least(&self, allowed: &[Interval]) -> Ties<CurveLocation<isize>> {
        let mut best = Ties::new(TIE);
        self.each_cell(allowed, |cell, is_last| {
            cell.offer_minima(cell.terms_at_ends(), &mut best, is_last)
        });
        best
    }

    /// The shortest links within `allowed` whose dilation is at most `level`.
    pub fn shortest(&self, allowed: &[Interval], level: f64) -> Ties<CurveLocation<isize>> {
        let mut best = Ties::new(TIE);
        self.each_cell(allowed, |cell, _| cell.offer_shortest(level, &mut best));
        best
    }

    /// The forward and backward dilation of a link at `position`.
    pub fn levers(&self, position: f64) -> (f64, f64) {
        let mut levers = (1.0, 1.0);
        self.each_cell(&[Interval::point(position)], |cell, _| levers = cell.levers(position));
        levers
    }

    /// Visits the cells of `spans`, which are in order, and says which cell ends its span.
    /// Returns the steps of the whole sweep. Every turn moves one of four indices on or ends a
    /// span, so there are no more turns than those have values.
    #[inline]
    pub fn each_cell(&self, spans: &[Interval], mut visit: impl FnMut(&Cell, bool)) -> usize {
        let (view, half) = (self.plot.forward(), 0.5 * self.plot.period);
        let (ahead, behind) = (&self.forward.contacts[..], &self.backward.contacts[..]);
        let mut steps = self.forward.steps + self.backward.steps;
        let Some(&Interval { lo: start, hi: _ }) = spans.first() else { return steps };
        let mut link = view.cursor(start);
        let mut opposite = half.is_finite().then(|| view.cursor(start + half));
        // How many contacts of each lever have begun, in its own direction.
        let mut begun = ahead.partition_point(|contact| contact.from <= start);
        let mut remaining = behind.partition_point(|contact| contact.from < -start);
        for &Interval { lo: mut from, hi: end } in spans {
            loop {
                steps += 1;
                interrupt::tick(steps);
                // The last cell of a span may be a single point; it keeps the state before it.
                let has_passed = |event: f64| event < from || (event == from && from < end);
                link.advance_while(|curve| has_passed(curve.end));
                while ahead.get(begun).is_some_and(|contact| contact.from <= from) {
                    begun += 1;
                }
                while remaining > 0 && has_passed(-behind[remaining - 1].from) {
                    remaining -= 1;
                }
                let mut to = if link.is_last() { end } else { smaller(link.curve.end, end) };
                to = ahead.get(begun).map_or(to, |contact| smaller(contact.from, to));
                to = behind[..remaining].last().map_or(to, |contact| smaller(-contact.from, to));
                let mut is_opposite = false;
                if let Some(opposite) = &mut opposite {
                    opposite.advance_while(|curve| curve.end - half <= from);
                    let curve = &opposite.curve;
                    is_opposite = curve.start - half <= from;
                    to = smaller(if is_opposite { curve.end } else { curve.start } - half, to);
                }
                let is_last = !(from < to && to < end);
                if is_last || to - from > THIN_CELL * (link.curve.gap + from.abs()) {
                    let cell = Cell {
                        link: link.curve.between(from, larger(to, from)),
                        index: link.index,
                        ahead: ahead[..begun].last().map(|c| view.curve(c.curve as isize)),
                        behind: (behind[..remaining].last())
                            .map(|c| self.plot.backward().curve(c.curve as isize)),
                        opposite: opposite
                            .as_ref()
                            .filter(|_| is_opposite)
                            .map(|opposite| opposite.curve),
                        half,
                    };
                    visit(&cell, is_last);
                }
                if is_last {
                    break;
                }
                from = to;
            }
        }
        steps
    }
}
