//! The paper's merge: both levers and the antipode, walked together as a sequence of cells.
//! This is the dilation as a function of the link's position.

use super::cell::{Cell, Landing};
use super::lever::Lever;
use super::plot::Plot;
use crate::interrupt;
use crate::numeric::{THIN_CELL, TIE, Ties};
use crate::plane::Span;

pub struct Profile<'a> {
    plot: &'a Plot,
    forward: Lever,
    backward: Lever,
}

impl<'a> Profile<'a> {
    /// The profile for links within `window`, where no curve may have been pruned.
    pub fn new(plot: &'a Plot, window: Span) -> Self {
        let forward = Lever::sweep(plot.forward(), window);
        let backward = Lever::sweep(plot.backward(), (-window.1, -window.0));
        Self { plot, forward, backward }
    }

    /// The links of least dilation within `allowed`.
    pub fn least(&self, allowed: &[Span]) -> Ties<Landing> {
        let mut best = Ties::new(TIE);
        self.each_cell(allowed, |cell, is_last| cell.offer_minima(&mut best, is_last));
        best
    }

    /// The shortest links within `allowed` whose dilation is at most `level`.
    pub fn shortest(&self, allowed: &[Span], level: f64) -> Ties<Landing> {
        let mut best = Ties::new(TIE);
        self.each_cell(allowed, |cell, _| cell.offer_shortest(level, &mut best));
        best
    }

    /// The forward and backward dilation of a link at `position`.
    pub fn levers(&self, position: f64) -> (f64, f64) {
        let mut levers = (1.0, 1.0);
        self.each_cell(&[(position, position)], |cell, _| levers = cell.levers(position));
        levers
    }

    /// Visits the cells of `spans`, which are in order, and says which cell ends its span.
    /// Returns the steps of the whole sweep. Every turn moves one of four indices on or ends a
    /// span, so there are no more turns than those have values.
    #[inline]
    pub fn each_cell(&self, spans: &[Span], mut visit: impl FnMut(&Cell, bool)) -> usize {
        let (view, half) = (self.plot.forward(), 0.5 * self.plot.period);
        let (ahead, behind) = (&self.forward.contacts[..], &self.backward.contacts[..]);
        let (last, mut steps) = (view.indices().1, self.forward.steps + self.backward.steps);
        let Some(&(start, _)) = spans.first() else { return steps };
        let mut index = view.index_at(start);
        let mut opposite_index = half.is_finite().then(|| view.index_at(start + half));
        // How many contacts of each lever have begun, in its own direction.
        let mut begun = ahead.partition_point(|contact| contact.from <= start);
        let mut remaining = behind.partition_point(|contact| contact.from < -start);
        for &(mut from, end) in spans {
            loop {
                steps += 1;
                interrupt::tick(steps);
                // The last cell of a span may be a single point; it keeps the state before it.
                let has_passed = |event: f64| event < from || (event == from && from < end);
                while index < last && has_passed(view.curve(index).end) {
                    index += 1;
                }
                while ahead.get(begun).is_some_and(|contact| contact.from <= from) {
                    begun += 1;
                }
                while remaining > 0 && has_passed(-behind[remaining - 1].from) {
                    remaining -= 1;
                }
                let link = view.curve(index);
                let mut to = if index < last { end.min(link.end) } else { end };
                to = ahead.get(begun).map_or(to, |contact| to.min(contact.from));
                to = behind[..remaining].last().map_or(to, |contact| to.min(-contact.from));
                let mut opposite = None;
                if let Some(index) = &mut opposite_index {
                    while *index < last && view.curve(*index).end - half <= from {
                        *index += 1;
                    }
                    let curve = view.curve(*index);
                    opposite = (curve.start - half <= from).then_some(curve);
                    to = to.min(if opposite.is_some() { curve.end } else { curve.start } - half);
                }
                let is_last = !(from < to && to < end);
                if is_last || to - from > THIN_CELL * (link.gap + from.abs()) {
                    let cell = Cell {
                        link: link.over((from, to.max(from))),
                        index,
                        ahead: ahead[..begun].last().map(|c| view.curve(c.curve as isize)),
                        behind: (behind[..remaining].last())
                            .map(|c| self.plot.backward().curve(c.curve as isize)),
                        opposite,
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
