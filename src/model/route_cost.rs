//! What it costs to reach each position of a stretch of road that no route enters in its middle.

use crate::geom::{Interval, smaller};

/// The least of `ahead + s`, for the way in from lower positions, `behind - s`, for the way in from
/// higher ones, and `level`, for a round trip that comes in at one end and leaves at the other. A
/// way that does not exist is infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RouteCost {
    pub ahead: f64,
    pub level: f64,
    pub behind: f64,
}

/// A place where routes enter a section of road: a link's end or a junction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    pub position: f64,
    /// The length of the way from `p` to here.
    pub cost: f64,
}

impl RouteCost {
    pub const NONE: Self = Self::two_way(f64::INFINITY, f64::INFINITY);

    /// The costs on road where the way back is the way out.
    #[inline(always)]
    pub const fn two_way(ahead: f64, behind: f64) -> Self {
        Self { ahead, level: f64::INFINITY, behind }
    }

    /// Half the round trip, from the two-way costs of its legs.
    #[inline(always)]
    pub fn half_round_trip(out: Self, back: Self) -> Self {
        let level = smaller(out.ahead + back.behind, out.behind + back.ahead);
        Self {
            ahead: 0.5 * (out.ahead + back.ahead),
            level: 0.5 * level,
            behind: 0.5 * (out.behind + back.behind),
        }
    }

    /// The costs on the road between two entries.
    #[inline(always)]
    pub fn between(from: Entry, to: Entry) -> Self {
        Self::two_way(from.cost - from.position, to.cost + to.position)
    }

    #[inline(always)]
    pub fn at(self, position: f64) -> f64 {
        smaller(smaller(self.ahead + position, self.behind - position), self.level)
    }

    /// An upper bound on the cost at any position of `span`.
    #[inline(always)]
    pub fn most_on(self, span: Interval) -> f64 {
        let by_ends = smaller(self.ahead + span.hi, self.behind - span.lo);
        smaller(by_ends, smaller(self.level, 0.5 * (self.ahead + self.behind)))
    }

    /// Where the two ways cost the same.
    #[inline(always)]
    pub fn meeting(self) -> f64 {
        0.5 * (self.behind - self.ahead)
    }

    /// The same routes, with a link of this length before them.
    #[inline(always)]
    pub fn after_link(self, length: f64) -> Self {
        Self {
            ahead: length + self.ahead,
            level: length + self.level,
            behind: length + self.behind,
        }
    }

    /// The better of the two at every position.
    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self {
            ahead: smaller(self.ahead, other.ahead),
            level: smaller(self.level, other.level),
            behind: smaller(self.behind, other.behind),
        }
    }
}
