//! A closed range of positions or fractions.

use smallvec::SmallVec;

use crate::support::numeric::{EYE_BLUR, SHADOW_SLIVER};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

/// Intervals that are in order and do not overlap.
pub type Intervals = SmallVec<[Interval; 2]>;

impl Interval {
    /// The fractions of a whole segment.
    pub const UNIT: Self = Self::new(0.0, 1.0);
    pub const EVERYTHING: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    #[inline(always)]
    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    #[inline(always)]
    pub const fn point(at: f64) -> Self {
        Self::new(at, at)
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    #[inline(always)]
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    #[inline(always)]
    pub fn middle(self) -> f64 {
        0.5 * (self.lo + self.hi)
    }

    #[inline(always)]
    pub fn contains(self, value: f64) -> bool {
        self.lo <= value && value <= self.hi
    }

    /// Empty if the two do not meet.
    #[inline(always)]
    pub fn intersection(self, other: Self) -> Self {
        Self::new(self.lo.max(other.lo), self.hi.min(other.hi))
    }

    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    #[inline(always)]
    pub fn shifted(self, by: f64) -> Self {
        Self::new(self.lo + by, self.hi + by)
    }

    #[inline(always)]
    pub fn mirrored(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }

    /// The value at a fraction of the interval, exact at both ends.
    #[inline(always)]
    pub fn at(self, fraction: f64) -> f64 {
        if fraction < 1.0 { self.lo + fraction * self.width() } else { self.hi }
    }

    #[inline(always)]
    pub fn fraction_of(self, value: f64) -> f64 {
        super::clamp((value - self.lo) / self.width(), 0.0, 1.0)
    }

    /// These fractions less a `hair` at each end, if more than one is left. An end that is within a sliver
    /// of the segment's own becomes that: a junction on an obstacle's corner is in sight.
    #[inline]
    pub fn kept_off_shadows(self, hair: f64) -> Option<Self> {
        let near = (hair * (SHADOW_SLIVER / EYE_BLUR)).min(0.25 * self.width());
        let lo = if self.lo > near { self.lo + hair } else { 0.0 };
        let hi = if self.hi < 1.0 - near { self.hi - hair } else { 1.0 };
        (hi - lo > hair.min(0.5)).then_some(Self::new(lo, hi))
    }

    /// The part between two fractions.
    #[inline(always)]
    pub fn part(self, fractions: Self) -> Self {
        Self::new(self.at(fractions.lo), self.at(fractions.hi))
    }
}
