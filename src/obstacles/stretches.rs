//! Long curves, cut into *stretches* for the search for ways round, and put together again.
//!
//! The ways to all of a long curve cross every obstacle between, though only a little of it matters. So each stretch
//! is made exact on its own. The cuts must not show in what is solved: one on a plateau would win its tie.

use crate::geom::{Interval, norm};
use crate::model::ids::ViewpointId;
use crate::model::scene::{Scene, Viewpoint, VisibleSpan};
use crate::support::interrupt;

/// A stretch is about this share of its distance from `p`, or of a tile's width if that is more.
const STRETCH_SHARE: f64 = 1.0 / 12.0;

/// Of one curve.
const MOST_STRETCHES: u32 = 32;

/// The stretches of a scene that has no obstacles, in order, as `p` would see them.
pub fn stretches_of(direct: &Scene, tile_width: f64) -> Vec<VisibleSpan> {
    let mut stretches = Vec::with_capacity(direct.curves.len());
    for (curve, whole) in direct.curves.iter().enumerate() {
        interrupt::tick(curve);
        let usual = STRETCH_SHARE * tile_width.max(whole.least());
        let count = ((whole.span().width() / usual) as u32).clamp(1, MOST_STRETCHES);
        let end = |stretch: u32| f64::from(stretch) / f64::from(count);
        stretches.extend((0..count).map(|stretch| VisibleSpan {
            curve,
            span: Interval::new(end(stretch), end(stretch + 1)),
            viewpoint: ViewpointId::P,
        }));
    }
    stretches
}

/// Whether the `first` span of a stretch carries on the `last` of the one before, from the same side of one corner.
pub fn carries_on(
    last: &VisibleSpan,
    first: &VisibleSpan,
    viewpoints: &[Viewpoint],
    clearance: f64,
) -> bool {
    let (before, after) =
        (&viewpoints[last.viewpoint.index()], &viewpoints[first.viewpoint.index()]);
    (last.curve, last.span.hi) == (first.curve, first.span.lo)
        && norm(before.eye - after.eye) <= clearance
        && (before.distance - after.distance).abs() <= clearance
}
