//! A subgraph's members as plain arrays, so that one vector pass looks at them all.

use geo::Coord;

use crate::geom::{Interval, direction, larger};
use crate::model::hyperbola::Hyperbola;
use crate::network::Member;
use crate::support::columns::{FloatColumns, first_least};
use crate::support::numeric::NEGLIGIBLE_LENGTH;
use crate::support::{interrupt, simd};

/// For each member: where its segment starts, its direction and its length; and the part that is road, as
/// distances from that start. With no length, that part starts at infinity.
#[derive(Default)]
pub struct MemberColumns(FloatColumns<7>);

impl MemberColumns {
    /// `image` has the subgraph's vertices.
    pub fn new(members: &[Member], image: &[Coord]) -> Self {
        let mut columns = FloatColumns::new(members.len());
        let [x, y, east, north, length, from, to] = columns.split_mut();
        for (index, member) in members.iter().enumerate() {
            interrupt::tick(index);
            let ([a, b], part) = (member.ends(image), member.road.part.unwrap_or(Interval::UNIT));
            (x[index], y[index], east[index], north[index]) = (a.x, a.y, b.x - a.x, b.y - a.y);
            (from[index], to[index]) = (part.lo, part.hi);
        }
        simd::widest(
            #[inline(always)]
            || measure(east, north, length, from, to),
        );
        Self(columns)
    }

    /// Finds each squared distance from `p`, which is infinite beyond the `radius`. Returns the first
    /// of the nearest.
    pub fn look_from(&self, p: Coord, radius: f64, squared_gaps: &mut [f64]) -> Option<usize> {
        let first = simd::widest(
            #[inline(always)]
            || {
                let [x, y, east, north, _, from, to] = self.0.split();
                let squared_gaps = &mut squared_gaps[..x.len()];
                for index in 0..x.len() {
                    let (x, y) = (p.x - x[index], p.y - y[index]);
                    let foot = x * east[index] + y * north[index];
                    let gap = x * north[index] - y * east[index];
                    let along = larger(larger(from[index] - foot, foot - to[index]), 0.0);
                    let squared = along * along + gap * gap;
                    squared_gaps[index] =
                        if squared <= radius * radius { squared } else { f64::INFINITY };
                }
                first_least(squared_gaps)
            },
        );
        squared_gaps.get(first)?.is_finite().then_some(first)
    }

    /// A member's whole segment, with its start at position `start`.
    #[inline(always)]
    pub fn curve(&self, index: usize, p: Coord, start: f64) -> Hyperbola {
        let [x, y, east, north, length, ..] = self.0.split();
        let (x, y, east, north) = (p.x - x[index], p.y - y[index], east[index], north[index]);
        Hyperbola {
            start,
            end: start + length[index],
            foot: start + (x * east + y * north),
            gap: (x * north - y * east).abs(),
            lift: 0.0,
        }
    }
}

/// Turns steps into directions and lengths, and fractions into distances.
#[inline(always)]
fn measure(
    east: &mut [f64],
    north: &mut [f64],
    length: &mut [f64],
    from: &mut [f64],
    to: &mut [f64],
) {
    for ((((x, y), length), from), to) in east.iter_mut().zip(north).zip(length).zip(from).zip(to) {
        let (unit, own) = direction(Coord { x: *x, y: *y });
        (*x, *y, *length) = (unit.x, unit.y, own);
        *from = *from * own + if own > NEGLIGIBLE_LENGTH { 0.0 } else { f64::INFINITY };
        *to *= *length;
    }
}
