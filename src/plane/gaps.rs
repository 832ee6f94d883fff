//! How near each segment of a line comes to a point, in one vector pass.

use super::{cross, dot, simd};
use crate::interrupt;
use crate::numeric::NEGLIGIBLE_LENGTH;
use geo::Coord;

/// Each segment's squared distance from `p`, infinite for one of length zero, and the nearest one.
pub fn squared(points: &[Coord], p: Coord) -> (Vec<f64>, usize) {
    let mut gaps = vec![0.0; points.len().saturating_sub(1)];
    let nearest = fill_and_find(&mut gaps, u64::MAX, |first, out| {
        simd::widest(
            #[inline(always)]
            || squared_distances(&points[first..], p, out),
        )
    });
    (gaps, nearest)
}

/// Fills `values` a block at a time and finds the extreme one. `fill` returns the bits of its
/// block's extreme, which order as the floats do since none is negative. `opposite` is the
/// other extreme: `u64::MAX` to find the least, 0 to find the greatest.
#[inline(always)]
pub fn fill_and_find(
    values: &mut [f64],
    opposite: u64,
    fill: impl Fn(usize, &mut [f64]) -> u64,
) -> usize {
    let (mut extreme, mut block_start) = (opposite, 0);
    for (first, out) in interrupt::blocks(values) {
        let bits = fill(first, out);
        if bits ^ opposite > extreme ^ opposite {
            (extreme, block_start) = (bits, first);
        }
    }
    block_start + values[block_start..].iter().position(|v| v.to_bits() == extreme).unwrap_or(0)
}

/// Writes each segment's squared distance from `p` and returns the bits of the least.
#[inline(always)]
pub fn squared_distances(points: &[Coord], p: Coord, out: &mut [f64]) -> u64 {
    for ((out, &a), &b) in out.iter_mut().zip(points).zip(&points[1..]) {
        let (from, to) = (a - p, b - p);
        let step = to - from;
        let squared_length = dot(step, step);
        let (at_from, at_to) = (dot(from, from), dot(to, to));
        let (near, at_near) = if at_from <= at_to { (from, at_from) } else { (to, at_to) };
        let has_foot = (dot(from, step) < 0.0) & (dot(to, step) > 0.0);
        let squared = if has_foot { cross(near, step).powi(2) / squared_length } else { at_near };
        let has_length = squared_length > NEGLIGIBLE_LENGTH * NEGLIGIBLE_LENGTH;
        *out = if has_length { squared } else { f64::INFINITY };
    }
    out.iter().map(|squared| squared.to_bits()).min().unwrap_or(u64::MAX)
}
