//! Long curves, cut into *stretches* for the search for ways round, and put together again.
//!
//! The ways to all of a long curve cross every obstacle between, though only a little of it matters. So each stretch
//! is made exact on its own. The cuts must not show in what is solved: one on a plateau would win its tie.

use super::large::LargeWalls;
use crate::geom::{Interval, norm};
use crate::model::ids::ViewpointId;
use crate::model::scene::{Scene, Viewpoint, VisibleSpan};
use crate::support::{interrupt, numeric};

/// A stretch is about this share of its distance from `p`, or of a tile's width if that is more.
const STRETCH_SHARE: f64 = 1.0 / 12.0;

/// Of one curve.
const MOST_STRETCHES: u32 = 32;

/// In clearances. The mesh could not tell a shorter stretch from a sliver.
const SHORTEST_CUT: f64 = 8.0 * numeric::SHADOW_SLIVER;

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

/// Cuts stretches where they cross some `walls`. Otherwise the near side of a railway could be made exact only with the far side.
pub fn cut_at(
    walls: &LargeWalls,
    stretches: &mut Vec<VisibleSpan>,
    direct: &Scene,
    clearance: f64,
) {
    for own in std::mem::take(stretches).chunk_by(|a, b| a.curve == b.curve) {
        interrupt::tick_slow(own[0].curve);
        let road @ [a, b] = direct.road_under(own[0].curve);
        let (cuts, least) = (walls.crossings(road), SHORTEST_CUT * clearance / norm(b - a));
        for mut rest in own.iter().copied() {
            for &cut in &cuts {
                if rest.span.lo + least < cut && cut < rest.span.hi - least {
                    stretches.push(VisibleSpan { span: Interval::new(rest.span.lo, cut), ..rest });
                    rest.span.lo = cut;
                }
            }
            stretches.push(rest);
        }
    }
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
