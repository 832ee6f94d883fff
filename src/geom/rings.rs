//! Where a point lies with respect to a closed line.

use geo::Coord;

use super::predicates::Side;
use super::{cross, larger, nearest_on, smaller};
use crate::support::interrupt;

/// A closed line as seen from one point.
#[derive(Debug, Clone, Copy)]
pub struct RingRelation {
    /// By the even-odd rule, as in PostGIS.
    pub encloses: bool,
    pub distance: f64,
    pub area: f64,
}

impl RingRelation {
    /// Whether a ring encloses `p`; `None` if it comes within `berth` of it. This looks only at the
    /// segments that are level with `p`.
    pub fn plainly_encloses(ring: &[Coord], p: Coord, berth: f64) -> Option<bool> {
        let mut encloses = false;
        for (turn, pair) in ring.windows(2).enumerate() {
            interrupt::tick(turn);
            let (a, b) = (pair[0].y - p.y, pair[1].y - p.y);
            if (smaller(a, b) <= berth) & (larger(a, b) >= -berth) {
                if nearest_on(pair[0], pair[1], p).1 <= berth {
                    return None;
                }
                encloses ^= passes_east([pair[0], pair[1]], p);
            }
        }
        Some(encloses)
    }

    /// How far `p` is inside the area that these rings bound; negative outside.
    pub fn depth(rings: &[Vec<Coord>], p: Coord) -> f64 {
        let (mut is_inside, mut distance) = (false, f64::INFINITY);
        for relation in rings.iter().map(|ring| Self::of(ring, p)) {
            is_inside ^= relation.encloses;
            distance = distance.min(relation.distance);
        }
        if is_inside { distance } else { -distance }
    }

    pub fn of(ring: &[Coord], p: Coord) -> Self {
        let mut relation = Self { encloses: false, distance: super::norm(ring[0] - p), area: 0.0 };
        for (turn, pair) in ring.windows(2).enumerate() {
            interrupt::tick(turn);
            let (a, b) = (pair[0] - p, pair[1] - p);
            let sweep = cross(a, b);
            relation.encloses ^= passes_east([pair[0], pair[1]], p);
            relation.area += 0.5 * sweep;
            let reach = relation.distance;
            if a.x.min(b.x) < reach
                && a.x.max(b.x) > -reach
                && a.y.min(b.y) < reach
                && a.y.max(b.y) > -reach
            {
                relation.distance = reach.min(nearest_on(pair[0], pair[1], p).1);
            }
        }
        Self { area: relation.area.abs(), ..relation }
    }
}

#[inline(always)]
fn passes_east([a, b]: [Coord; 2], p: Coord) -> bool {
    (a.y > p.y) != (b.y > p.y) && (Side::of(a, b, p) == Side::Left) == (b.y > p.y)
}
