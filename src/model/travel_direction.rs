//! Which ways a road may be travelled.

use serde::{Deserialize, Serialize};

use super::location::Direction;

/// Forward is from source to target, or as a line is drawn if it has neither.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TravelDirection {
    Both,
    Forward,
    Backward,
    Closed,
}

impl TravelDirection {
    pub fn new(forward: bool, backward: bool) -> Self {
        match (forward, backward) {
            (true, true) => Self::Both,
            (true, false) => Self::Forward,
            (false, true) => Self::Backward,
            (false, false) => Self::Closed,
        }
    }

    /// What a value means in every table that has it.
    pub fn spelled(value: &str) -> Option<Self> {
        let is_any = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(value));
        if is_any(&[
            "no",
            "false",
            "0",
            "b",
            "both",
            "unknown",
            "reversible",
            "alternating",
            "double sens",
            "sans objet",
        ]) {
            Some(Self::Both)
        } else if is_any(&["yes", "true", "1", "y", "ft", "forward", "sens direct"]) {
            Some(Self::Forward)
        } else {
            is_any(&["-1", "tf", "reverse", "reversed", "backward", "sens inverse"])
                .then_some(Self::Backward)
        }
    }

    /// The same road, drawn the other way.
    pub fn reversed(self) -> Self {
        Self::new(self.allows(Direction::Backward), self.allows(Direction::Forward))
    }

    /// The ways that both allow.
    pub fn and(self, other: Self) -> Self {
        let both = |way| self.allows(way) && other.allows(way);
        Self::new(both(Direction::Forward), both(Direction::Backward))
    }

    /// The ways that either allows.
    pub fn or(self, other: Self) -> Self {
        let either = |way| self.allows(way) || other.allows(way);
        Self::new(either(Direction::Forward), either(Direction::Backward))
    }

    #[inline]
    pub fn allows(self, direction: Direction) -> bool {
        match direction {
            Direction::Forward => matches!(self, Self::Both | Self::Forward),
            Direction::Backward => matches!(self, Self::Both | Self::Backward),
        }
    }
}
