//! The sliding lever for one direction, as a function of the link's position.
//!
//! ```text
//!     h |  \      /\    /          A link at t has its pivot at o(t) = t - h(t). The detour to
//!       |   \    /  \__/           position s ahead of it is (s - o) / h(s): one over the slope
//!       |    \__/  _.-'  contact   from the pivot to the plot. The lever is the lowest such line.
//!       |    _..-'
//!       +---o---t----------- s
//! ```
//!
//! 1. As `t` grows, `o(t)` never falls and the contact never moves back (the paper's Lemma 2).
//! 2. So of two curves, the later one takes the lever from the earlier at most once: at the
//!    pivot of their common tangent, or when it comes wholly within reach, if that is later.
//! 3. So one pass with a stack finds every contact: a new curve pops those that it beats at
//!    their own takeover. This stack is the hull of the plot. Each curve is pushed and popped at
//!    most once, whatever the comparisons say.
//!
//! Tangent and wedge are one state here, since [`Hyperbola::worst_ahead`] clamps the tangent to
//! its curve. The curve that the lever's far end lies on is left to `cell`.

use super::plot::{Cursor, UnrolledPlot};
use crate::geom::{Interval, clamp, larger};
use crate::model::hyperbola::Hyperbola;
use crate::support::interrupt;
use crate::support::numeric::LEVER_OVERLAP;

/// From position `from` on, the lever touches this curve of its view.
#[derive(Debug, Clone, Copy)]
pub struct Contact {
    pub from: f64,
    pub curve: i32,
    /// Whether the curve took over as it came within reach, rather than at a common tangent.
    on_arrival: bool,
}

pub struct Lever {
    /// The lever's contacts, in order of position.
    pub contacts: Vec<Contact>,
    /// Pushes, pops and skips, for the test that the sweep is linear.
    pub steps: usize,
}

impl Lever {
    pub fn sweep<const MIRRORED: bool>(
        view: UnrolledPlot<MIRRORED>,
        Interval { lo, hi }: Interval,
    ) -> Self {
        let reach = 0.5 * view.plot.period * (1.0 + LEVER_OVERLAP);
        let start = view.cursor(lo);
        let mut link = start;
        let (first, last) = (link.index, view.indices().1);
        let last_pivot =
            hi - if hi <= link.curve.end { link.curve } else { view.cursor(hi).curve }.at(hi);
        let mut arrival_pivot = lo - link.curve.at(lo);
        // Until the end, `from` holds the pivot of the takeover, not its position.
        let mut stack: Vec<Contact> = Vec::with_capacity(16);
        let mut steps = 0;
        for index in first..=last {
            let curve = view.curve(index);
            let arrival = curve.end - reach;
            if arrival > hi {
                break;
            }
            if arrival > lo {
                link.advance_while(|link| link.end < arrival);
                arrival_pivot = larger(arrival - link.curve.at(arrival), arrival_pivot);
            }
            let takeover = loop {
                steps += 1;
                interrupt::tick(steps);
                let Some(top) = stack.last() else { break Some((arrival_pivot, true)) };
                let (rival, pivot) =
                    (view.curve(top.curve as isize), larger(top.from, arrival_pivot));
                if !beats(&curve, &rival, pivot) {
                    let bracket = Interval::new(pivot, last_pivot);
                    let wins = pivot < last_pivot && beats(&curve, &rival, last_pivot);
                    break wins.then(|| (common_tangent(&rival, &curve, bracket), false));
                }
                if top.from <= arrival_pivot && arrival > lo {
                    break Some((arrival_pivot, true));
                }
                stack.pop();
            };
            if let Some((from, on_arrival)) = takeover {
                stack.push(Contact { from, curve: index as i32, on_arrival });
            }
        }
        pivots_to_positions(view, &mut stack, start, reach);
        Self { contacts: stack, steps }
    }
}

fn pivots_to_positions<const MIRRORED: bool>(
    view: UnrolledPlot<MIRRORED>,
    contacts: &mut [Contact],
    mut link: Cursor<MIRRORED>,
    reach: f64,
) {
    for (turn, contact) in contacts.iter_mut().enumerate() {
        interrupt::tick(turn);
        let arrival = view.curve(contact.curve as isize).end - reach;
        let position = |link: &Hyperbola| link.first_within(-contact.from).max(link.start);
        if !contact.on_arrival {
            link.advance_while(|link| position(link) > link.end);
        }
        contact.from =
            if contact.on_arrival { arrival } else { position(&link.curve).max(arrival) };
    }
    // In line with p the pivot stands still, and rounding may put a takeover late.
    for later in (1..contacts.len()).rev() {
        contacts[later - 1].from = contacts[later - 1].from.min(contacts[later].from);
    }
}

/// Whether the lever on `pivot` rests on `later` rather than `earlier`. Ties go to the later
/// curve, and a curve behind the link counts as detour 1, so this changes at most once.
#[inline]
fn beats(later: &Hyperbola, earlier: &Hyperbola, pivot: f64) -> bool {
    let squared_detour = |curve: &Hyperbola| {
        // As a numerator and a denominator, with no division. A tangent's is 1 + (to_foot / gap)^2.
        let (to_foot, squared_gap) = (curve.foot - pivot, curve.gap * curve.gap);
        let is_past = |end: f64| to_foot <= 0.0 || squared_gap >= (end - curve.foot) * to_foot;
        let position = match (is_past(curve.start), is_past(curve.end)) {
            (_, true) => curve.end,
            (true, false) => return (to_foot * to_foot + squared_gap, squared_gap),
            (false, false) => curve.start,
        };
        let (route, squared) = (larger(position - pivot, 0.0), curve.squared_at(position));
        (larger(route * route, squared), squared)
    };
    let (new, old) = (squared_detour(later), squared_detour(earlier));
    new.0 * old.1 >= old.0 * new.1
}

/// The pivot within `bracket` at which `later` starts to beat `earlier`.
fn common_tangent(
    earlier: &Hyperbola,
    later: &Hyperbola,
    Interval { mut lo, mut hi }: Interval,
) -> f64 {
    // Narrow the bracket until each curve is touched in one way throughout.
    let changes = [earlier, later].map(|curve| {
        [curve.start, curve.end].map(|end| match end > curve.foot {
            true => curve.foot - curve.gap * curve.gap / (end - curve.foot),
            false => f64::NEG_INFINITY,
        })
    });
    for pivot in changes.into_iter().flatten() {
        if lo < pivot && pivot < hi {
            *(if beats(later, earlier, pivot) { &mut hi } else { &mut lo }) = pivot;
        }
    }
    let wedge = |curve: &Hyperbola, [at_start, at_end]: [f64; 2]| {
        let tip =
            if lo >= at_end { Some(curve.end) } else { (hi <= at_start).then_some(curve.start) };
        tip.map(|position| (position, curve.at(position)))
    };
    // A tangent to a curve has the pivot `foot - gap * w`, where w = sqrt(detour^2 - 1).
    let pivot = match (wedge(earlier, changes[0]), wedge(later, changes[1])) {
        (Some((s1, h1)), Some((s2, h2))) => s1 - h1 * (s2 - s1) / (h2 - h1).max(0.0),
        (None, None) => {
            earlier.foot
                - earlier.gap * (later.foot - earlier.foot) / (later.gap - earlier.gap).max(0.0)
        }
        (Some(tip), None) => tangent_through(later, tip, -1.0),
        (None, Some(tip)) => tangent_through(earlier, tip, 1.0),
    };
    clamp(pivot, lo, hi)
}

/// The pivot of the tangent to `curve` through a wedge's tip. `side` is 1 if the tip lies after
/// the point of tangency and -1 if before.
fn tangent_through(curve: &Hyperbola, (position, height): (f64, f64), side: f64) -> f64 {
    let (along, gap) = (position - curve.foot, curve.gap);
    let excess = (height - gap) * (height + gap);
    let root = side * height * (along * along - excess).max(0.0).sqrt();
    // Two forms of one root of a quadratic; each adds like signs.
    let w = match (along >= 0.0) == (side > 0.0) {
        true => (along * gap + root) / excess,
        false => (height - along) * (height + along) / (along * gap - root),
    };
    // A tip that is too low is passed by no tangent: it loses, or wins, at every pivot.
    if w < 0.0 { f64::NEG_INFINITY } else { curve.foot - gap * w }
}
