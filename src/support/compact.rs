//! Picks items out of a list with no branch, where it is hard to foresee which are wanted.

/// As `Vec::retain`, but with no branch: the next item overwrites one that is not wanted. `is_wanted` also
/// gets the index that the item had.
#[inline]
pub fn retain<T: Copy>(items: &mut Vec<T>, is_wanted: impl Fn(usize, T) -> bool) {
    let mut count = 0;
    for index in 0..items.len() {
        let item = items[index];
        items[count] = item;
        count += usize::from(is_wanted(index, item));
    }
    items.truncate(count);
}

/// The places of the wanted ones among up to [`Self::MOST`] items, last first.
pub struct Bits(pub u64);

impl Bits {
    pub const MOST: usize = u64::BITS as usize;

    #[inline(always)]
    pub fn of<T>(items: &[T], is_wanted: impl Fn(&T) -> bool) -> Self {
        let mut bits = 0;
        for (place, item) in items.iter().enumerate() {
            bits |= u64::from(is_wanted(item)) << (place % Self::MOST);
        }
        Self(bits)
    }

    /// First to last.
    #[inline(always)]
    pub fn in_order(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let place = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
            self.0 &= self.0 - 1;
            Some(place)
        })
    }
}

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let place = self.0.checked_ilog2()?;
        self.0 ^= 1 << place;
        Some(place as usize)
    }
}
