//! Which road can matter to one link with no obstacles.
//!
//! Let the nearest point be `n`, at distance `g`, and let the link there have dilation `U`, with its
//! worst point `w`. Road distance `d` is a metric, so:
//!
//! 1. Any link serves both points, and has a dilation of at least `L = (2 g + d(n, w)) / (g + |pw|)`.
//! 2. A link that is as good as `U` reaches `n` within `U g`, and so any `r` within `U g + d(n, r)`. If
//!    that is below `L |pr|`, then `r` is never its worst point. Nor is it a worse link's: `n` is worse.
//! 3. Such a link is no longer than `U g`, and nothing farther than its end can be in its way.
//!
//! So road that is too far for (3) and passes (2) can go, and every link's dilation stays what it was.

use super::passes::{HyperbolaColumns, ScenePasses};
use crate::geom::larger;
use crate::model::scene::{Scene, SceneSegment};
use crate::network::{Graph, Subgraph};
use crate::solve::search::routed::{RoutedLink, RoutedSection};
use crate::support::numeric::NETWORK_PRUNING_MARGIN;

/// What can matter of a `scene` with all the road of a subgraph, whose curves the `passes` have. `squared_gaps` are
/// from `p` to each, and one curve is the `nearest`.
pub fn pruned_scene(
    scene: &Scene,
    passes: &ScenePasses,
    squared_gaps: &[f64],
    nearest: usize,
    subgraph: &Subgraph,
    radius: f64,
) -> Scene {
    let curve = HyperbolaColumns::of(&passes.curves).at(nearest);
    let section = RoutedSection::new(scene, &subgraph.routes, scene.sources[nearest].section);
    let link = RoutedLink { section, position: curve.nearest(), length: curve.least() };
    let (worst, distance) = (passes.worst(scene, &link, nearest), link.length);
    let to_nearest = distance * worst.ratio * (1.0 + NETWORK_PRUNING_MARGIN);
    let lower = (distance + worst.detour.route) / (distance + worst.detour.direct)
        * (1.0 - NETWORK_PRUNING_MARGIN);
    let longest = longest_link(subgraph.graph, distance, worst.ratio);
    let reach = move |road: f64| larger((to_nearest + road) * (1.0 / lower), longest);
    let mut kept = Vec::new();
    passes.each_in_reach(scene, (&link, nearest), squared_gaps, reach, |curve| kept.push(curve));
    let segments = kept.into_iter().map(|curve| {
        let segment = scene.segment_of(curve);
        SceneSegment { ends: segment.ends.map(|end| end - scene.p), ..*segment }
    });
    subgraph.scene_of(segments, radius, scene.accuracy)
}

/// The greatest length of a link that is as good as the nearest, which has this `length` and `dilation`.
#[inline]
pub fn longest_link(graph: &Graph, length: f64, dilation: f64) -> f64 {
    let upper = dilation * (1.0 + NETWORK_PRUNING_MARGIN);
    // A link that is longer than the nearest has at least the difference still to go by road.
    length * if graph.has_jumps { upper } else { 0.5 * (upper + 1.0) }
}
