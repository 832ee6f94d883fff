//! Which links, and which segments, can matter to the optimum.
//!
//! Any link gives an upper bound `U` on the least dilation, and its worst-served point is a
//! *witness*: a point at position `s` and distance `g` that the optimal link must serve as well.
//!
//! 1. So the optimal `t` has `h(t) + |t - s| <= U g`. Since `h(t) + t` never falls and `h(t) - t`
//!    never rises, that is an interval, which narrows the *window* of link positions.
//! 2. The detour to a witness ahead falls as the link moves on, and to one behind it rises. Where
//!    they cross, they give a lower bound `L` for the whole window, and the next link to try.
//! 3. A segment whose detour stays below `L` for the whole window is never the worst.
//!
//! The first link is the nearest, and the nearest point is the first witness. A few more are tried
//! while that pays, and `sieve` helps where witnesses can be reached both ways round. None of this
//! decides the answer: the sweep does, on what is left.

use super::probe::{TrialLink, Witness, around, probe};
use super::rooted::RootedPath;
use super::sieve::{NARROW, sieve};
use crate::geom::{Interval, larger, roots};
use crate::model::hyperbola::Hyperbola;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::support::numeric;
use crate::support::numeric::{PROBE_ERROR, TIE};

/// Each trial link costs at most one pass, so capping them keeps pruning linear.
const MOST_PROBES: usize = 12;

pub struct Pruned {
    /// The positions among which every optimal link ends.
    pub window: Interval,
    /// In order: the segments under the window, and those that can hold its worst detour.
    pub segments: Vec<u32>,
}

struct Pruner<'a> {
    rooted: &'a RootedPath<'a>,
    errors: ErrorBounds,
    window: [TrialLink; 2],
    /// The curves that held the worst detour behind a link, mirrored, and ahead of one.
    witnesses: [Hyperbola; 2],
    /// Bounds on the least dilation.
    lower: f64,
    upper: f64,
}

/// How far off a position or a detour may be here, where positions are differences of running totals
/// and gaps are accurate to the rounding.
#[derive(Clone, Copy)]
pub struct ErrorBounds {
    noise: f64,
    margin: f64,
}

impl ErrorBounds {
    /// `None` where `p` is so near the road that rounding hides the bounds.
    pub fn of(rooted: &RootedPath) -> Option<Self> {
        let noise = TIE * rooted.path.length() + numeric::ROUNDINGS_OF_POSITION * rooted.rounding;
        Some(Self { noise, margin: numeric::pruning_margin(noise, rooted.nearest_distance())? })
    }
}

/// `None` if rounding hides the bounds. With `is_free` the links have no limits and no slack, so
/// links other than the nearest may be tried.
pub fn prune(rooted: &RootedPath, is_free: bool) -> Option<Pruned> {
    let (errors, length) = (ErrorBounds::of(rooted)?, rooted.nearest_distance());
    let nearest = TrialLink { segment: rooted.nearest_segment as isize, position: 0.0, length };
    let worst = probe(rooted, nearest, 1.0)?;
    let mut pruner = Pruner {
        rooted,
        errors,
        window: [nearest; 2],
        witnesses: [rooted.origin.mirrored(), rooted.origin],
        // Any link must serve both the nearest point and that link's worst.
        lower: (2.0 * length + worst.position.abs()) / (length + worst.direct),
        upper: f64::INFINITY,
    };
    pruner.remember(nearest, worst);
    pruner.open_window(worst);
    pruner.narrow(nearest);
    if is_free {
        pruner.try_more_links();
    }
    Some(to_window(rooted, pruner.window, pruner.lower, errors))
}

impl Pruner<'_> {
    /// Tries the link where the witnesses cross, for as long as that pays.
    fn try_more_links(&mut self) {
        let mut has_sieved = false;
        for probes in 1..=MOST_PROBES {
            let link = self.crossing();
            let least = self.least_detour(link);
            if least.is_none() && self.width() > NARROW && !has_sieved {
                let sieved =
                    sieve(self.rooted, &mut self.window, &mut self.upper, self.errors.margin);
                (self.lower, has_sieved) = (self.lower.max(sieved), true);
            } else {
                self.lower = self.lower.max(least.unwrap_or(self.lower));
                let is_open = self.upper > self.lower * (1.0 + numeric::PROBE_GAP);
                let may_help =
                    least.is_some() || (has_sieved && self.width() <= NARROW && probes <= 4);
                if !(is_open && may_help && self.width() >= 3 * probes as isize) {
                    return;
                }
                let floor = self.lower * (1.0 - self.errors.margin);
                let Some(worst) = probe(self.rooted, link, floor) else { return };
                self.remember(link, worst);
            }
            if probes < MOST_PROBES {
                self.narrow(link);
            }
        }
    }

    fn width(&self) -> isize {
        self.window[Forward].segment - self.window[Backward].segment
    }

    fn remember(&mut self, link: TrialLink, worst: Witness) {
        self.upper = self.upper.min(worst.ratio * (1.0 + self.errors.margin));
        match worst.position > link.position {
            true => self.witnesses[Forward] = worst.curve,
            false => self.witnesses[Backward] = worst.curve.mirrored(),
        }
    }

    /// Every position that serves the nearest point well enough. Links on the far side from
    /// the nearest link's `worst` point are no better and no shorter, unless they go round.
    fn open_window(&mut self, worst: Witness) {
        let nearest = self.rooted.nearest_distance();
        let (budget, noise) =
            (self.upper * nearest, self.errors.noise + self.errors.margin * nearest);
        let reach = (budget - nearest).min(0.5 * self.rooted.period);
        let is_one_sided = reach + 2.0 * (worst.position.abs() + noise) < self.rooted.period
            && worst.position.abs() > noise;
        for side in Direction::BOTH {
            if !is_one_sided || side.sign() * worst.position > 0.0 {
                self.window[side] = TrialLink::at(self.rooted, side.sign() * reach);
                self.cut(side, budget);
            }
        }
    }

    /// Narrows the window by each witness's worst point for `link`.
    fn narrow(&mut self, link: TrialLink) {
        for side in Direction::BOTH {
            let (position, direct) = self.witness_point(side, link);
            if self.has_one_way(side, position, self.upper * direct) {
                self.cut(side.opposite(), self.upper * direct - position);
            }
        }
    }

    /// A lower bound for the whole window, from the witnesses' worst points for `link`.
    fn least_detour(&self, link: TrialLink) -> Option<f64> {
        let detour = |side: Direction| {
            let (position, direct) = self.witness_point(side, link);
            let route = link.length + position - side.sign() * link.position;
            // No link lies beyond the window's end, so the witness on that side has nothing to
            // prove.
            let is_moot = link.position == self.window[side.opposite()].position;
            self.has_one_way(side, position, self.upper * direct).then(|| (route / direct, is_moot))
        };
        Some(
            match [detour(Backward)?, detour(Forward)?] {
                [(_, true), (other, _)] | [(other, _), (_, true)] => other,
                [behind, ahead] => behind.0.min(ahead.0),
            }
            .min(self.upper),
        )
    }

    /// A point's position, in the direction of its side, and its distance.
    fn witness_point(&self, side: Direction, link: TrialLink) -> (f64, f64) {
        let worst = self.witnesses[side].worst_ahead(link.length - side.sign() * link.position);
        (worst.position, worst.direct)
    }

    /// Whether no link in the window reaches a point within `budget` by going round the other way.
    fn has_one_way(&self, side: Direction, position: f64, budget: f64) -> bool {
        let farthest = self.window[side.opposite()];
        farthest.length + side.sign() * farthest.position + self.rooted.period - position > budget
    }

    /// Moves one end of the window in, until `h(t)` and the way outward to `t` are within `budget`.
    fn cut(&mut self, side: Direction, budget: f64) {
        let (end, outward) = (self.window[side], side.sign());
        if end.length + outward * end.position > budget {
            let segment = self.segment_where(|t, h| outward * (h + outward * t - budget));
            let trial = TrialLink::on(self.rooted, segment, |curve| {
                if side == Forward { curve.last_within(budget) } else { curve.first_within(budget) }
            });
            let is_inside = self.window[Backward].position <= trial.position
                && trial.position <= self.window[Forward].position;
            self.window[side] = if is_inside { trial } else { end };
        }
    }

    /// Roughly the link that serves the two witnesses equally badly.
    fn crossing(&self) -> TrialLink {
        let excess = |t: f64, h: f64| {
            let (behind, ahead) = (
                self.witnesses[Backward].worst_ahead(h + t),
                self.witnesses[Forward].worst_ahead(h - t),
            );
            behind.route / behind.direct - ahead.route / ahead.direct
        };
        let [lo, hi] = self.window;
        TrialLink::on(self.rooted, self.segment_where(excess), |curve| {
            let (from, to) = (curve.start.max(lo.position), curve.end.min(hi.position));
            let excess = |t: f64| excess(t, curve.at(t));
            match [excess(from), excess(to)] {
                [at_from, _] if at_from >= 0.0 => from,
                [_, at_to] if at_to <= 0.0 => to,
                at_ends => {
                    roots::bracketed(excess, Interval { lo: from, hi: to }, at_ends, PROBE_ERROR)
                }
            }
        })
    }

    /// The segment of the window on which a rising function of `t` and `h(t)` passes zero.
    #[inline]
    fn segment_where(&self, excess: impl Fn(f64, f64) -> f64) -> isize {
        let [mut lo, mut hi] = self.window.map(|end| end.segment);
        while lo < hi {
            let middle = lo + (hi - lo + 1) / 2;
            let vertex = TrialLink::at_vertex(self.rooted, middle);
            let is_past = excess(vertex.position, vertex.length) > 0.0;
            (lo, hi) = if is_past { (lo, middle - 1) } else { (middle, hi) };
        }
        lo
    }
}

/// The plot for links between the ends of `window`, whose dilation is at least `lower`.
pub fn to_window(
    rooted: &RootedPath,
    [lo, hi]: [TrialLink; 2],
    lower: f64,
    errors: ErrorBounds,
) -> Pruned {
    // Both the window's ends and the segments' own may be off.
    let (noise, lower) = (2.0 * errors.noise, lower * (1.0 - errors.margin));
    let positions = Interval::new(lo.position, hi.position);
    let (middle, reach) = (positions.middle(), 0.5 * positions.width() + noise);
    let (here, period, squared_lower) =
        (middle + rooted.origin_offset, rooted.period, lower * lower);
    let segments = rooted.select(
        #[inline(always)]
        |offsets, squared| {
            let Interval { lo: start, hi: end } = around(offsets, here, period);
            let route = reach + noise + larger(lo.length + end, hi.length - start);
            let is_under = (start <= reach + noise) & (end >= -reach - noise);
            is_under | (route * route >= squared_lower * squared)
        },
    );
    Pruned { window: Interval::new(middle - reach, middle + reach), segments }
}
