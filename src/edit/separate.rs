//! Lines with no vertex ids join wherever they share a vertex. Links that bend at one corner of an obstacle
//! would so make a short cut, and therefore each passes it a hair farther out than the last.

use rustc_hash::FxHashSet;

use super::plan::Plan;
use crate::geom;
use crate::network::Graph;
use crate::support::interrupt;
use crate::support::numeric::ROUNDINGS_OFF_ROAD;

/// A hair, as a share of the tolerance.
const HAIR: f64 = 0.01;

impl Plan {
    /// Moves each bend of a link that is on a vertex of another line.
    pub fn keep_links_apart(&mut self, graph: &Graph, tolerance: f64) {
        let metric = &graph.metric;
        if !graph.vertex_ids.is_empty() || self.links.iter().all(|link| link.line.len() == 2) {
            return;
        }
        let tips = self.links.iter().flat_map(|link| [link.line[0], link.position.at]);
        let mut taken = FxHashSet::with_capacity_and_hasher(
            graph.lines.coords.len() + 4 * self.links.len(),
            Default::default(),
        );
        for (turn, at) in graph.lines.coords.iter().copied().chain(tips).enumerate() {
            interrupt::tick(turn);
            taken.insert(metric.key(at));
        }
        for line in self.links.iter_mut().map(|link| &mut link.line) {
            let (drawn, mut side) = (line.clone(), 1.0);
            for bend in 1..line.len() - 1 {
                let corner = line[bend];
                let [before, after] = [bend - 1, bend + 1]
                    .map(|next| geom::direction(corner - metric.beside(corner, drawn[next])).0);
                // The obstacle is inside the bend. Where the link runs straight on, it follows the same wall.
                let turn = geom::cross(before, after);
                side = if turn.abs() > 1e-9 { turn.signum() } else { side };
                let outward = geom::left_of(before - after) * side;
                let hair = (HAIR * tolerance).max(ROUNDINGS_OFF_ROAD * metric.rounding([corner]));
                let unit = geom::direction(outward).0 * 1e-6;
                let step = unit * (hair / metric.distance(corner, corner + unit));
                for hairs in (1..).take_while(|_| step.x.is_finite()) {
                    interrupt::tick(hairs);
                    if taken.insert(metric.key(line[bend])) {
                        break;
                    }
                    line[bend] = corner + step * hairs as f64;
                }
            }
        }
    }
}
