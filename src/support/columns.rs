//! Plain arrays of one length, for vector passes.

use std::ops::RangeInclusive;

use super::compact::Bits;
use super::{interrupt, simd};

/// Columns are filled up to a multiple of this, so that no loop has a scalar tail.
pub const LANES: usize = 4;

/// `N` columns, one after another.
#[derive(Debug, Clone, Default)]
pub struct FloatColumns<const N: usize, const STEP: usize = LANES> {
    values: Vec<f64>,
    /// In each column, of `STEP` values.
    vectors: usize,
}

/// Longer columns are filled up to the widest vector, which makes each pass one loop.
pub type WideColumns<const N: usize> = FloatColumns<N, { simd::WIDEST }>;

impl<const N: usize, const STEP: usize> FloatColumns<N, STEP> {
    /// Gives each room for `count` values, and fills it with `value`.
    #[inline]
    pub fn reset(&mut self, count: usize, value: f64) {
        self.vectors = count.div_ceil(STEP);
        self.values.clear();
        interrupt::grow(&mut self.values, N * STEP * self.vectors, value);
    }

    /// The same with whatever values are there, for a caller that writes them all.
    #[inline(always)]
    pub fn reuse(&mut self, count: usize) {
        self.vectors = count.div_ceil(STEP);
        if self.values.len() < N * self.width() {
            self.values.resize(N * self.width(), 0.0);
        }
    }

    #[inline(always)]
    pub fn width_for(count: usize) -> usize {
        count.next_multiple_of(STEP)
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        STEP * self.vectors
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

/// Visits the index of each value of a wide column that is in a range, in order.
#[inline(always)]
pub fn each_within(column: &[f64], range: RangeInclusive<f64>, mut visit: impl FnMut(usize)) {
    let vectors = column.as_chunks().0;
    for (turn, block) in vectors.chunks(Bits::MOST / simd::WIDEST).enumerate() {
        interrupt::tick_slow(turn);
        let found = Bits(simd::bits_within(block, range.clone()));
        found.in_order().for_each(|place| visit(turn * Bits::MOST + place));
    }
}

#[test]
fn values_in_a_range_are_visited_in_order_across_blocks() {
    let mut rng = fastrand::Rng::with_seed(1);
    for count in [0, 8, 56, 64, 72, 200] {
        let value = |_| [f64::NAN, 0.25, 0.5, rng.f64()][rng.usize(..4)];
        let (values, mut visited): (Vec<f64>, _) = ((0..count).map(value).collect(), Vec::new());
        each_within(&values, 0.25..=0.5, |index| visited.push(index));
        let is_within = |&index: &usize| (0.25..=0.5).contains(&values[index]);
        assert_eq!(visited, Vec::from_iter((0..count).filter(is_within)));
    }
}
