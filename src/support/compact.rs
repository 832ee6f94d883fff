//! Thins a list out where it is hard to foresee which items stay.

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
