//! Joins the sides of pieces into faces.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::arrangement::Arrangement;
use super::{COLLAPSED, ray};
use crate::geom;
use crate::support::interrupt;
use crate::support::union_find::UnionFind;

/// The face of each side, and last the unbounded one.
pub fn faces_of(pieces: &Arrangement, meetings: UnionFind) -> Vec<u32> {
    let count = pieces.sides();
    let is_open = |&side: &u32| pieces.tail(side) != pieces.head(side);
    let mut leaving = Vec::with_capacity(count as usize);
    leaving.extend((0..count).filter(is_open));
    let mut leaving =
        interrupt::sorted_by_index(leaving, meetings.items(), |&side| pieces.tail(side));
    let (mut sides, mut drawings) = (UnionFind::new(count as usize + 1), meetings);
    for side in (0..count).step_by(2) {
        interrupt::tick(side as usize / 2);
        drawings.join(pieces.tail(side), pieces.head(side));
    }
    // For each drawing: its westmost meeting, and the side that faces west there.
    let mut westmost = FxHashMap::<u32, (Coord, u32)>::default();
    for (turn, fan) in leaving.chunk_by_mut(|&a, &b| pieces.tail(a) == pieces.tail(b)).enumerate() {
        interrupt::tick(turn);
        let (meeting, unknown) = (pieces.tail(fan[0]), Coord { x: f64::INFINITY, y: 0.0 });
        let (at, known) =
            (pieces.point(meeting), westmost.entry(drawings.find(meeting)).or_insert((unknown, 0)));
        let is_westmost = at.x < known.0.x;
        // Two face each other in either order.
        if fan.len() > 2 || is_westmost {
            put_in_order(fan, pieces);
        }
        join_round_meeting(fan, pieces, &mut sides);
        if is_westmost {
            *known = (at, fan[fan.len() - 1]);
        }
    }
    for (turn, (at, side)) in westmost.into_values().enumerate() {
        interrupt::tick_slow(turn);
        let layer = pieces.layer_of(pieces.segments[side as usize / 2]);
        sides.join(side, ray::side_west_of(pieces, at, layer));
    }
    let face = |side: u32| {
        interrupt::tick(side as usize);
        if side == count || is_open(&side) { sides.find(side) } else { COLLAPSED }
    };
    (0..=count).map(face).collect()
}

/// The sides that leave one meeting, anticlockwise and ending due west.
fn put_in_order(fan: &mut [u32], pieces: &Arrangement) {
    let (centre, head) =
        (pieces.point(pieces.tail(fan[0])), |side| pieces.point(pieces.head(side)));
    interrupt::sort_by(fan, |&a, &b| geom::by_angle(centre, head(a), head(b)));
}

fn join_round_meeting(fan: &[u32], pieces: &Arrangement, sides: &mut UnionFind) {
    for &[right, left] in fan.array_windows() {
        let coincide = pieces.head(right) == pieces.head(left);
        sides.join(right, left ^ u32::from(!coincide));
        if coincide {
            sides.join(right ^ 1, left ^ 1);
        }
    }
    sides.join(fan[fan.len() - 1], fan[0] ^ 1);
}
