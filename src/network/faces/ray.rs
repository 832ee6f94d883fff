//! The first piece that a ray to the west meets. No two pieces cross, so signs alone decide it.

use std::cell::Cell;

use geo::Coord;

use super::arrangement::Arrangement;
use crate::geom::boxtree::Bounds;
use crate::geom::{Side, lerp};
use crate::model::ids::ComponentId;
use crate::support::numeric::{self, ROUNDINGS_APART};

/// A piece that passes the ray's line, drawn upward.
#[derive(Clone, Copy)]
struct RayHit {
    low: Coord,
    high: Coord,
    /// The one that faces east.
    side: u32,
}

/// The ray starts just above `point`. If it meets nothing, the side is the one after the last.
pub fn side_west_of(pieces: &Arrangement, point: Coord, layer: ComponentId) -> u32 {
    let (area, stray) = (pieces.bounds_of(layer), pieces.stray);
    let (mut nearest, west) = (None::<RayHit>, Cell::new(f64::NEG_INFINITY));
    let is_in_the_way = |b: &Bounds| {
        (b.min.y <= point.y + stray)
            & (b.max.y >= point.y - stray)
            & (b.min.x <= point.x + stray)
            & (b.max.x >= west.get())
    };
    let ray = [point, Coord { x: point.x - point.x.abs() - 1.0, ..point }];
    let visit = |segment: u32| {
        if !is_in_the_way(&Bounds::of(pieces.edge(segment))) || pieces.layer_of(segment) != layer {
            return;
        }
        for piece in pieces.near_line(segment, ray, stray) {
            if let Some(hit) = RayHit::on(pieces, piece, point)
                && nearest.is_none_or(|nearest| hit.is_east_of(nearest))
            {
                west.set(hit.least_x_at(point.y) - stray);
                nearest = Some(hit);
            }
        }
    };
    pieces.map.index.search(|bounds| is_in_the_way(bounds) & bounds.meets(area), visit);
    nearest.map_or(pieces.sides(), |hit| hit.side)
}

impl RayHit {
    #[inline]
    fn on(pieces: &Arrangement, piece: usize, point: Coord) -> Option<Self> {
        let [a, b] = pieces.line(piece);
        let (rises, left) = (b.y > point.y, 2 * piece as u32);
        let (low, high) = if rises { (a, b) } else { (b, a) };
        ((a.y > point.y) != rises && Side::of(low, high, point) == Side::Right).then_some(Self {
            low,
            high,
            side: left + u32::from(rises),
        })
    }

    /// The one that starts higher starts beside the other, or else where that does.
    fn is_east_of(self, other: Self) -> bool {
        let side_of = |own: Self, other: Self| match Side::of(other.low, other.high, own.low) {
            Side::On => Side::of(other.low, other.high, own.high),
            side => side,
        };
        match self.low.y >= other.low.y {
            true => side_of(self, other) == Side::Right,
            false => side_of(other, self) == Side::Left,
        }
    }

    fn least_x_at(self, y: f64) -> f64 {
        let at = lerp(self.low, self.high, (y - self.low.y) / (self.high.y - self.low.y));
        at.x - ROUNDINGS_APART * numeric::rounding([self.low, self.high])
    }
}
