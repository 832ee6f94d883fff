//! Plain arrays of one length, for vector passes.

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
