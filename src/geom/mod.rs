//! Plane geometry that the solvers share.

pub mod boxtree;
pub mod cells;
pub mod gaps;
mod interval;
pub mod lines;
pub mod noding;
mod predicates;
pub mod rings;
pub mod roots;
pub mod sight;
pub mod triangle;

use geo::Coord;
pub use interval::{Interval, Intervals};
pub use predicates::{Side, by_angle, crosses, meet};

use crate::support::numeric::NEGLIGIBLE_LENGTH;

#[inline(always)]
pub fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}

#[inline(always)]
pub fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

/// Plain `sqrt` is several times faster than `hypot`, and the input's range makes it safe.
#[inline(always)]
pub fn norm(a: Coord) -> f64 {
    dot(a, a).sqrt()
}

/// A step's direction and length. With no length, it is due east. Choosing between results instead would
/// make a vector pass store by masks, which is slow on some processors.
#[inline(always)]
pub fn direction(step: Coord) -> (Coord, f64) {
    let length = norm(step);
    let (scale, east) = if length > NEGLIGIBLE_LENGTH { (1.0 / length, 0.0) } else { (0.0, 1.0) };
    (Coord { x: step.x * scale + east, y: step.y * scale }, length)
}

/// `a` turned a quarter anticlockwise.
pub fn left_of(a: Coord) -> Coord {
    Coord { x: -a.y, y: a.x }
}

/// The point at a fraction of `ab`. It is exact at both ends, and in any coordinate that `a` and `b`
/// share.
pub fn lerp(a: Coord, b: Coord, fraction: f64) -> Coord {
    if fraction <= 0.5 { a + (b - a) * fraction } else { b + (a - b) * (1.0 - fraction) }
}

/// Unlike `f64::clamp` this never panics, and turns NaN into `lo`.
#[inline(always)]
pub fn clamp(value: f64, lo: f64, hi: f64) -> f64 {
    let raised = if value > lo { value } else { lo };
    if raised < hi { raised } else { hi }
}

/// The maximum in one instruction, which `f64::max` is not. With a NaN it gives `b`.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The fraction of `ab` that is nearest to `point`, and its distance.
pub fn nearest_on(a: Coord, b: Coord, point: Coord) -> (f64, f64) {
    let (from, step) = (a - point, b - a);
    let fraction = clamp(-dot(from, step) / dot(step, step), 0.0, 1.0);
    (fraction, norm(lerp(from, b - point, fraction)))
}

/// Whether `point` may be within `margin` of the line through a segment. It takes no root.
#[inline(always)]
pub fn is_near_line([a, b]: [Coord; 2], point: Coord, margin: f64) -> bool {
    let step = b - a;
    cross(step, point - a).abs() <= margin * (step.x.abs() + step.y.abs())
}

/// The fractions of a segment's line that [`is_near_line`] holds for. If the two are parallel, that is all.
pub fn part_near_line(ends: [Coord; 2], [a, b]: [Coord; 2], margin: f64) -> Interval {
    let (step, [from, to]) = (b - a, ends.map(|end| cross(b - a, end - a)));
    let band = margin * (step.x.abs() + step.y.abs());
    let [first, second] = [from - band, from + band].map(|side| side / (from - to));
    if from == to {
        Interval::EVERYTHING
    } else {
        Interval::new(smaller(first, second), larger(first, second))
    }
}

/// Whether `point` is within `margin` of a segment.
#[inline(always)]
pub fn is_near_segment(segment @ [a, b]: [Coord; 2], point: Coord, margin: f64) -> bool {
    is_near_line(segment, point, margin) && nearest_on(a, b, point).1 <= margin
}

/// A number that grows with a direction's angle, from just over -2 (west, below the axis) to 2 (west).
pub fn pseudo_angle(direction: Coord) -> f64 {
    let turn = 1.0 - direction.x / (direction.x.abs() + direction.y.abs());
    if direction.y < 0.0 { -turn } else { turn }
}

/// A key that is equal for equal points, whatever the signs of their zeros.
#[inline]
pub fn bits_of(at: Coord) -> [u64; 2] {
    [(at.x + 0.0).to_bits(), (at.y + 0.0).to_bits()]
}
