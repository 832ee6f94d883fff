//! A few freed blocks of each small size, kept for the next row. The C library keeps only those of up to
//! 1 kB at hand, and finding a larger one costs as much as a tenth of a small face's link.

use std::alloc::Layout;
use std::cell::Cell;

/// With [`KEPT`], this bounds what a backend holds to 640 kB.
const LARGEST: usize = 32 << 10;
const KEPT: usize = 3;

/// Sizes are rounded up to one of this many in each doubling, and so by at most a quarter.
const STEP_BITS: u32 = 2;
const SMALLEST: usize = 64;
const CLASSES: usize = SizeClass::of_size(LARGEST).index + 1;

/// Every block from `malloc` is aligned to this.
const ALIGNMENT: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub struct SizeClass {
    index: usize,
    /// All its blocks are this large.
    size: usize,
}

impl SizeClass {
    #[inline]
    pub fn of(layout: Layout) -> Option<Self> {
        (layout.size() <= LARGEST && layout.align() <= ALIGNMENT)
            .then(|| Self::of_size(layout.size()))
    }

    #[inline]
    const fn of_size(size: usize) -> Self {
        let last = if size < SMALLEST { SMALLEST } else { size } - 1;
        let shift = last.ilog2() - STEP_BITS;
        Self {
            index: ((shift as usize) << STEP_BITS) + (last >> shift),
            size: ((last >> shift) + 1) << shift,
        }
    }

    #[inline]
    pub fn layout(self) -> Layout {
        Layout::from_size_align(self.size, ALIGNMENT).expect("it is small")
    }
}

struct Shelf {
    count: Cell<usize>,
    blocks: [Cell<*mut u8>; KEPT],
}

thread_local! {
    static SHELVES: [Shelf; CLASSES] = const {
        [const { Shelf { count: Cell::new(0), blocks: [const { Cell::new(std::ptr::null_mut()) }; KEPT] } }; CLASSES]
    };
}

#[inline]
pub fn take(class: SizeClass) -> Option<*mut u8> {
    SHELVES.with(|shelves| {
        let shelf = &shelves[class.index];
        shelf.count.set(shelf.count.get().checked_sub(1)?);
        Some(shelf.blocks[shelf.count.get()].get())
    })
}

/// Whether there was room for it.
#[inline]
pub fn keep(class: SizeClass, block: *mut u8) -> bool {
    SHELVES.with(|shelves| {
        let shelf = &shelves[class.index];
        let Some(place) = shelf.blocks.get(shelf.count.get()) else { return false };
        place.set(block);
        shelf.count.set(shelf.count.get() + 1);
        true
    })
}
