//! Where a link may end, under `max_length` and `crossing`.

use super::hyperbola::Hyperbola;
use super::options::Options;
use crate::geom::sight::{Blockers, Segment, Tolerance};
use crate::geom::{Interval, Intervals};
use crate::support::numeric;
use crate::support::numeric::Accuracy;

/// The road as a set of segments that a link must not cross.
pub struct RoadSight {
    pub blockers: Blockers,
    pub tolerance: Tolerance,
}

impl RoadSight {
    /// `road` is relative to `p`, and no link that is asked about is longer than `extent`.
    pub fn new(
        road: Vec<Segment>,
        expected_targets: usize,
        extent: f64,
        accuracy: Accuracy,
    ) -> Self {
        let clearance = numeric::clearance(accuracy.rounding, extent);
        Self {
            blockers: Blockers::new(road, expected_targets, accuracy.rounding),
            tolerance: Tolerance { bend: accuracy.bend, ..Tolerance::clear_of(clearance) },
        }
    }

    /// The fractions of a segment that a straight link reaches without crossing the road.
    pub fn visible(&self, segment: Segment) -> Intervals {
        self.blockers.visible_with_ends(segment, self.tolerance)
    }
}

/// The part of `span` on a curve that `max_length` allows.
pub fn in_reach(
    curve: &Hyperbola,
    span: Interval,
    options: &Options,
    rounding: f64,
) -> Option<Interval> {
    match options.max_length {
        Some(longest) => curve.over(span).safely_within(longest, rounding),
        None => Some(span),
    }
}

/// The parts of `span` that lie in the `visible` fractions of its curve.
pub fn in_sight(
    curve: &Hyperbola,
    span: Interval,
    visible: &[Interval],
) -> impl Iterator<Item = Interval> {
    let parts = visible.iter().map(move |&part| curve.span().part(part).intersection(span));
    parts.filter(|part| !part.is_empty())
}
