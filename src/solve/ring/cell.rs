//! The dilation over a stretch of link positions in which no event happens.
//!
//! There it is the greatest of three functions:
//!
//! - the forward lever on its contact, which never rises as the link moves on;
//! - the backward lever on its contact, which never falls;
//! - the worst detour on the *opposite* curve, which holds the link's antipode and is reached
//!   from both sides. This covers the paper's endpoint state.
//!
//! The third rises and falls with `A(t) = (h(t) + half) / h(t + half)`, the antipode's own
//! detour, also while a tangent beside the antipode is worse. So the changes between tangent
//! and endpoint need not be found. Between the turns of `A` the dilation is the greater of a
//! falling and a rising function, and is least where they cross.

use smallvec::SmallVec;

use crate::geom::{Interval, clamp, larger, roots};
use crate::model::hyperbola::Hyperbola;
use crate::model::location::CurveLocation;
use crate::model::route_cost::RouteCost;
use crate::model::ties::Ties;
use crate::support::numeric;
use crate::support::numeric::NOISE;

pub struct Cell {
    /// The link's curve, over this cell's positions only.
    pub link: Hyperbola,
    /// That curve's index in the forward view.
    pub index: isize,
    pub ahead: Option<Hyperbola>,
    /// A curve of the backward view.
    pub behind: Option<Hyperbola>,
    pub opposite: Option<Hyperbola>,
    /// Half the ring's length.
    pub half: f64,
}

/// The three functions at one position.
#[derive(Clone, Copy)]
pub struct Terms {
    pub position: f64,
    pub falling: f64,
    pub rising: f64,
    pub opposite: f64,
}

impl Terms {
    fn dilation(&self) -> f64 {
        larger(larger(self.falling, self.rising), self.opposite)
    }

    /// The falling and the rising function, with the opposite curve joined to the one it follows.
    fn sides(&self, opposite_falls: bool) -> Sides {
        match opposite_falls {
            true => Sides { falling: larger(self.falling, self.opposite), rising: self.rising },
            false => Sides { falling: self.falling, rising: larger(self.rising, self.opposite) },
        }
    }
}

/// Between two turns of `A`, the dilation is the greater of these.
#[derive(Clone, Copy)]
struct Sides {
    falling: f64,
    rising: f64,
}

impl Sides {
    fn excess(self) -> f64 {
        self.falling - self.rising
    }
}

/// Bounds on the two terms of `N'`; see [`Cell::bending`].
struct Bending {
    own: Interval,
    other: Interval,
}

#[inline(always)]
fn lever(contact: &Option<Hyperbola>, base: f64) -> f64 {
    match contact {
        Some(curve) => curve.worst_ahead(base).ratio(),
        None => 1.0,
    }
}

impl Cell {
    /// The paper's left and right dilation at `t`.
    pub fn levers(&self, t: f64) -> (f64, f64) {
        let (terms, h) = (self.terms(t), self.link.at(t));
        let Some(curve) = self.opposite else { return (terms.falling, terms.rising) };
        let antipode = clamp(t + self.half, curve.start, curve.end);
        let before = curve.between(curve.start, antipode).worst_ahead(h - t);
        let after =
            curve.between(antipode, curve.end).mirrored().worst_ahead(h + t + 2.0 * self.half);
        (terms.falling.max(before.ratio()), terms.rising.max(after.ratio()))
    }

    #[inline(always)]
    pub fn terms_at_ends(&self) -> [Terms; 2] {
        [self.terms(self.link.start), self.terms(self.link.end)]
    }

    /// Offers every local minimum of the dilation that could win. The cell's end is offered only
    /// if it `is_last`; otherwise the next cell starts there.
    #[inline(always)]
    pub fn offer_minima(
        &self,
        [start, end]: [Terms; 2],
        best: &mut Ties<CurveLocation<isize>>,
        is_last: bool,
    ) {
        best.offer(start.dilation(), self.location(start.position));
        if is_last {
            best.offer(end.dilation(), self.location(end.position));
        }
        let at_ends = start.dilation().min(end.dilation()) * (1.0 - numeric::CELL_NOISE);
        let floor = larger(end.falling, start.rising);
        if floor >= at_ends || floor > best.ceiling() {
            return;
        }
        if start.opposite.min(end.opposite) >= at_ends.min(best.ceiling()) && self.has_no_dip() {
            return;
        }
        self.each_monotone(start, end, |from, to, opposite_falls| {
            best.offer(from.dilation(), self.location(from.position));
            let (at_from, at_to) = (from.sides(opposite_falls), to.sides(opposite_falls));
            if at_from.falling > at_from.rising
                && at_to.falling < at_to.rising
                && at_to.falling.max(at_from.rising) <= best.ceiling()
            {
                let crossing = roots::bracketed(
                    |t| self.terms(t).sides(opposite_falls).excess(),
                    Interval::new(from.position, to.position),
                    [at_from.excess(), at_to.excess()],
                    NOISE * at_to.falling.max(at_from.rising),
                );
                best.offer(self.terms(crossing).dilation(), self.location(crossing));
            }
        });
    }

    /// Offers, scored by length, the shortest links whose dilation is at most `level`.
    pub fn offer_shortest(&self, level: f64, best: &mut Ties<CurveLocation<isize>>) {
        if self.link.least() > best.ceiling() {
            return;
        }
        let (start, end) = (self.terms(self.link.start), self.terms(self.link.end));
        self.each_monotone(start, end, |from, to, opposite_falls| {
            let (at_from, at_to) = (from.sides(opposite_falls), to.sides(opposite_falls));
            if at_to.falling > level || at_from.rising > level {
                return;
            }
            let reaches_level = |side: fn(Sides) -> f64| {
                let excess = |t| side(self.terms(t).sides(opposite_falls)) - level;
                let at_ends = [side(at_from) - level, side(at_to) - level];
                roots::bracketed(
                    excess,
                    Interval::new(from.position, to.position),
                    at_ends,
                    NOISE * level,
                )
            };
            let lo = if at_from.falling > level {
                reaches_level(|sides| sides.falling)
            } else {
                from.position
            };
            let hi = if at_to.rising > level {
                reaches_level(|sides| sides.rising)
            } else {
                to.position
            };
            if lo <= hi {
                let nearest = self.link.between(lo, hi).nearest();
                best.offer(self.link.at(nearest), self.location(nearest));
            }
        });
    }

    #[inline(always)]
    fn location(&self, position: f64) -> CurveLocation<isize> {
        CurveLocation { curve: self.index, position }
    }

    #[inline(always)]
    fn terms(&self, t: f64) -> Terms {
        let h = self.link.at(t);
        let opposite = match &self.opposite {
            Some(curve) => {
                curve.worst_detour(RouteCost::two_way(h - t, h + t + 2.0 * self.half)).ratio()
            }
            None => 1.0,
        };
        Terms {
            position: t,
            falling: lever(&self.ahead, h - t),
            rising: lever(&self.behind, h + t),
            opposite,
        }
    }

    /// Visits the stretches between the turns of `A`, and says whether it falls on each.
    fn each_monotone(&self, start: Terms, end: Terms, mut visit: impl FnMut(Terms, Terms, bool)) {
        let mut from = start;
        for to in self.antipode_turns().into_iter().map(|t| self.terms(t)).chain([end]) {
            visit(from, to, to.opposite < from.opposite);
            from = to;
        }
    }

    /// The antipode's distance as a function of the link's position.
    fn antipode(&self) -> Option<Hyperbola> {
        self.opposite.map(|curve| curve.shifted(-self.half).over(self.link.span()))
    }

    /// With `g` the antipode's distance, `A'` has the sign of `N = h' g - (h + half) g'`, and
    /// `N' = h'' g - (h + half) g''`. These are bounds on the two terms of `N'`, scaled alike.
    #[inline]
    fn bending(&self, antipode: &Hyperbola) -> Bending {
        let (link, unit) = (&self.link, 1.0 / self.half);
        let own = |g: f64| (link.gap * unit).powi(2) * (g * unit).powi(4);
        let other = |h: f64| (antipode.gap * unit).powi(2) * (h * unit).powi(3) * (h * unit + 1.0);
        Bending {
            own: Interval::new(own(antipode.least()), own(antipode.greatest())),
            other: Interval::new(other(link.least()), other(link.greatest())),
        }
    }

    /// Whether `A` is sure to have no minimum inside the cell.
    #[inline]
    fn has_no_dip(&self) -> bool {
        let Some(antipode) = self.antipode() else { return true };
        // Using the link's gap as its least length avoids square roots, and decides most cases.
        let (unit, gap) = (1.0 / self.half, self.link.gap);
        let farthest =
            larger(antipode.squared_at(antipode.start), antipode.squared_at(antipode.end));
        (farthest * unit * unit).powi(2)
            < (antipode.gap * unit).powi(2) * (gap * unit) * (gap * unit + 1.0)
            || {
                let Bending { own, other } = self.bending(&antipode);
                own.hi < other.lo
            }
    }

    fn antipode_turns(&self) -> SmallVec<[f64; 4]> {
        let Some(antipode) = self.antipode() else { return SmallVec::new() };
        let (link, span) = (&self.link, self.link.span());
        let slope = |t: f64| {
            let (h, g) = (link.at(t), antipode.at(t));
            (t - link.foot) * g / h - (h + self.half) * (t - antipode.foot) / g
        };
        let Bending { own, other } = self.bending(&antipode);
        if own.hi < other.lo || other.hi < own.lo {
            return roots::between(slope, span, &[]);
        }
        // Squared, N = 0 is the quartic (x g^2 - y h^2)^2 = (half y h)^2, where x and y are
        // measured from the two feet. Squaring pairs its roots too closely to trust, so it only
        // separates them: between its turns, N has at most one. It is written in y.
        let unit = self.half.max(link.greatest());
        let (shift, half) = ((antipode.foot - link.foot) / unit, (self.half / unit).powi(2));
        let (h0, g0) = (shift * shift + (link.gap / unit).powi(2), (antipode.gap / unit).powi(2));
        let left = [shift * g0, g0 - h0, -shift];
        let quartic = [
            left[0] * left[0],
            2.0 * left[0] * left[1],
            left[1] * left[1] + 2.0 * left[0] * left[2] - half * h0,
            2.0 * left[1] * left[2] - 2.0 * half * shift,
            left[2] * left[2] - half,
        ];
        let to_y = |t: f64| (t - antipode.foot) / unit;
        let mut turns =
            roots::turning_points(&quartic, Interval::new(to_y(span.lo), to_y(span.hi)));
        turns.iter_mut().for_each(|y| *y = clamp(antipode.foot + *y * unit, span.lo, span.hi));
        roots::between(slope, span, &turns)
    }
}
