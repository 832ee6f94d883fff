//! Lets the host stop a long computation.
//!
//! The host installs one callback, which cancels by unwinding. The solvers hold nothing but
//! memory, so unwinding through them is always safe and they need no error path for it.

use std::sync::OnceLock;

static CALLBACK: OnceLock<fn()> = OnceLock::new();

/// Steps of a few nanoseconds to a microsecond each, so a poll comes within milliseconds.
pub const STRIDE: usize = 1 << 12;

pub fn install(callback: fn()) {
    CALLBACK.get_or_init(|| callback);
}

/// For loops whose every turn may be long.
pub fn poll() {
    if let Some(callback) = CALLBACK.get() {
        callback();
    }
}

/// For loops of short turns: polls at every [`STRIDE`]th.
#[inline]
pub fn tick(turn: usize) {
    if turn % STRIDE == STRIDE - 1 {
        poll();
    }
}

/// For loops whose turns take tens of microseconds, or handle a block of [`STRIDE`] items.
#[inline]
pub fn tick_slow(turn: usize) {
    if turn % 64 == 63 {
        poll();
    }
}

/// Splits `items` into blocks, each with its first index, and polls between them. A loop over
/// one block has no call in it, so it can use vector instructions.
#[inline]
pub fn blocks<T>(items: &mut [T]) -> impl Iterator<Item = (usize, &mut [T])> {
    items.chunks_mut(STRIDE).enumerate().map(|(block, items)| {
        if block > 0 {
            poll();
        }
        (block * STRIDE, items)
    })
}

/// `Vec::resize` to a greater `length`, with polls: fresh memory can take the kernel a millisecond a megabyte.
#[inline]
pub fn grow<T: Copy>(items: &mut Vec<T>, length: usize, value: T) {
    items.reserve(length - items.len());
    while items.len() + 16 * STRIDE < length {
        items.resize(items.len() + 16 * STRIDE, value);
        poll();
    }
    items.resize(length, value);
}

/// An unstable sort that polls: long inputs are halved about their median until they are short.
pub fn sort_by<T>(items: &mut [T], order: impl Fn(&T, &T) -> std::cmp::Ordering + Copy) {
    if items.len() <= 16 * STRIDE {
        return items.sort_unstable_by(order);
    }
    poll();
    let (below, _, above) = items.select_nth_unstable_by(items.len() / 2, order);
    sort_by(below, order);
    sort_by(above, order);
}

/// A stable sort in linear time, by a `key` that is below `keys`.
pub fn sorted_by_index<T: Copy>(items: Vec<T>, keys: usize, key: impl Fn(&T) -> u32) -> Vec<T> {
    let (mut starts, mut total) = (vec![0u32; keys], 0);
    for (turn, item) in items.iter().enumerate() {
        tick(turn);
        starts[key(item) as usize] += 1;
    }
    for start in &mut starts {
        total += std::mem::replace(start, total);
    }
    let mut sorted = items.clone();
    for (turn, item) in items.iter().enumerate() {
        tick(turn);
        let next = &mut starts[key(item) as usize];
        sorted[*next as usize] = *item;
        *next += 1;
    }
    sorted
}

/// Hears of each task and its number of steps, and of each step that is done.
pub trait Observer {
    fn begin(&self, task: &'static str, steps: usize);
    fn advance(&self);
}
