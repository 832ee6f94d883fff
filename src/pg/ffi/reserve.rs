//! Memory for unwinding, when the system has none.
//!
//! Unwinding allocates a little, and a refusal just then would abort the backend. So while Rust
//! unwinds, and only then, what the system refuses comes from a static array. Nothing else can use
//! that array up, and it is whole again once the error has been caught.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, UnsafeCell};
use std::ptr::null_mut;

const BYTES: usize = 64 << 10;

struct Reserve {
    bytes: UnsafeCell<[u8; BYTES]>,
    used: Cell<usize>,
    live_blocks: Cell<usize>,
}

// SAFETY: a backend has one thread.
unsafe impl Sync for Reserve {}

static RESERVE: Reserve =
    Reserve { bytes: UnsafeCell::new([0; BYTES]), used: Cell::new(0), live_blocks: Cell::new(0) };

impl Reserve {
    #[inline]
    fn start(&self) -> *mut u8 {
        self.bytes.get().cast()
    }

    #[inline]
    fn holds(&self, block: *mut u8) -> bool {
        block.addr().wrapping_sub(self.start().addr()) < BYTES
    }

    /// A block of zeros, or null.
    #[cold]
    fn take(&self, layout: Layout) -> *mut u8 {
        let start = self.start().addr();
        let offset = (start + self.used.get()).next_multiple_of(layout.align()) - start;
        if !std::thread::panicking() || offset.saturating_add(layout.size()) > BYTES {
            return null_mut();
        }
        self.used.set(offset + layout.size());
        self.live_blocks.update(|count| count + 1);
        let block = self.start().wrapping_add(offset);
        // SAFETY: the block is inside the array, and beyond every live one.
        unsafe { block.write_bytes(0, layout.size()) };
        block
    }

    #[cold]
    fn give_back(&self) {
        self.live_blocks.update(|count| count - 1);
        if self.live_blocks.get() == 0 {
            self.used.set(0);
        }
    }
}

/// The system's allocator, which falls back on the reserve.
pub struct WithReserve;

// SAFETY: each block goes back to where it came from, which its address tells.
unsafe impl GlobalAlloc for WithReserve {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        let block = unsafe { System.alloc(layout) };
        if block.is_null() { RESERVE.take(layout) } else { block }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        let block = unsafe { System.alloc_zeroed(layout) };
        if block.is_null() { RESERVE.take(layout) } else { block }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above. The caller has checked that the new size suits the alignment.
        unsafe {
            let resized =
                if RESERVE.holds(block) { null_mut() } else { System.realloc(block, layout, size) };
            if !resized.is_null() {
                return resized;
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if RESERVE.holds(block) {
            RESERVE.give_back()
        } else {
            // SAFETY: as above.
            unsafe { System.dealloc(block, layout) }
        }
    }
}
