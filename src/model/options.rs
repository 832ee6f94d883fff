//! What a caller may ask of the links.

use super::aim::Aim;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::numeric::SEARCH_GAP;

/// How many links to give, and which are allowed. The default is the one optimal link.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// At most this many links.
    pub k: Option<i32>,
    /// The fewest links that reach this dilation.
    pub max_dilation: Option<f64>,
    /// No link is longer.
    pub max_length: Option<f64>,
    /// Shorter links, for a dilation of at most `1 + slack` times the least.
    pub slack: f64,
    /// Whether a link may cross the road.
    pub crossing: bool,
    pub(crate) aim: Aim,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            k: None,
            max_dilation: None,
            max_length: None,
            slack: 0.0,
            crossing: true,
            aim: Aim::LeastDilation,
        }
    }
}

impl Options {
    pub(crate) fn validate(&self) -> Result<()> {
        let at_least = |name, value: Option<f64>, least: f64| match value {
            Some(value) if value.is_nan() || value < least => {
                Err(Error::invalid(name, format!("must be at least {least}, but is {value}")))
            }
            _ => Ok(()),
        };
        at_least("k", self.k.map(f64::from), 1.0)?;
        at_least("max_dilation", self.max_dilation, 1.0)?;
        at_least("max_length", self.max_length, 0.0)?;
        at_least("slack", Some(self.slack), 0.0)?;
        limits::LINKS.check(format_args!("k = {}", self.most_links()), self.most_links())
    }

    pub(crate) fn most_links(&self) -> usize {
        match (self.k, self.max_dilation) {
            (Some(k), _) => k as usize,
            (None, Some(_)) => limits::LINKS.most,
            (None, None) => 1,
        }
    }

    pub(crate) fn longest_link(&self) -> f64 {
        self.max_length.unwrap_or(f64::INFINITY)
    }

    /// Whether this dilation is good enough to stop adding links.
    pub(crate) fn is_reached_by(&self, dilation: f64) -> bool {
        self.max_dilation.is_some_and(|wanted| dilation <= wanted * (1.0 + SEARCH_GAP))
    }
}
