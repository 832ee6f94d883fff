//! Plain arrays of one length, for vector passes.

use super::compact::Bits;
use super::{interrupt, simd};

/// Columns are filled up to a multiple of this, so that no loop has a scalar tail.
pub const LANES: usize = 4;

/// `N` columns, one after another.
#[derive(Debug, Clone, Default)]
pub struct FloatColumns<const N: usize> {
    values: Vec<f64>,
    /// In each column, of [`LANES`] values.
    vectors: usize,
}

impl<const N: usize> FloatColumns<N> {
    /// Each has room for `count` values, and holds zeros.
    #[inline]
    pub fn new(count: usize) -> Self {
        let vectors = count.div_ceil(LANES);
        Self { values: vec![0.0; N * LANES * vectors], vectors }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        LANES * self.vectors
    }

    #[inline(always)]
    pub fn split(&self) -> [&[f64]; N] {
        let width = self.width();
        std::array::from_fn(
            #[inline(always)]
            |column| &self.values[column * width..][..width],
        )
    }

    #[inline(always)]
    pub fn split_mut(&mut self) -> [&mut [f64]; N] {
        let width = self.width();
        let mut rest = &mut self.values[..];
        std::array::from_fn(
            #[inline(always)]
            |_| &mut rest.split_off_mut(..width).expect("it has N columns")[..width],
        )
    }
}

/// The index of the first of the least. No value may be negative, so that they order as their bits do.
#[inline(always)]
pub fn first_least(values: &[f64]) -> usize {
    first_with(values, values.iter().map(bits).fold(i64::MAX, i64::min))
}

/// Likewise.
#[inline(always)]
pub fn first_greatest(values: &[f64]) -> usize {
    first_with(values, values.iter().map(bits).fold(0, i64::max))
}

/// Visits the index of each value that is above `level`, in order.
#[inline(always)]
pub fn each_above(values: &[f64], level: f64, mut visit: impl FnMut(usize)) {
    for (turn, block) in values.chunks(Bits::MOST).enumerate() {
        interrupt::tick_slow(turn);
        let found = simd::widest(
            #[inline(always)]
            || Bits::of(block, |&value| value > level),
        );
        found.in_order().for_each(|place| visit(turn * Bits::MOST + place));
    }
}

#[inline(always)]
fn bits(value: &f64) -> i64 {
    value.to_bits() as i64
}

#[inline(always)]
fn first_with(values: &[f64], wanted: i64) -> usize {
    let mut first = i64::from(u32::MAX);
    for (index, value) in values.iter().enumerate() {
        first = first.min(if bits(value) == wanted { index as i64 } else { i64::from(u32::MAX) });
    }
    first as usize
}

#[test]
fn values_above_a_level_are_visited_in_order_across_blocks() {
    let mut rng = fastrand::Rng::with_seed(1);
    for count in [0, 1, 63, 64, 65, 200] {
        let value = |_| [f64::NAN, 0.5, rng.f64()][rng.usize(..3)];
        let (values, mut visited): (Vec<f64>, _) = ((0..count).map(value).collect(), Vec::new());
        each_above(&values, 0.5, |index| visited.push(index));
        assert_eq!(visited, Vec::from_iter((0..count).filter(|&index| values[index] > 0.5)));
    }
}
