//! Rust's memory in a backend.
//!
//! An allocation that fails unwinds, as a cancel does, so none can abort the server. Unwinding
//! itself takes a little memory, which a reserve that is freed just then makes sure of.
//!
//! Large arrays ask for huge pages. They are fresh from the kernel on each call, and faulting them
//! in 4 kB at a time would cost a fifth of a large solve.

use std::alloc::{GlobalAlloc, Layout, System};
use std::any::Any;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;

use super::spare_blocks::{self, SizeClass};

const RESERVE_BYTES: usize = 64 << 10;

/// More stack than our own frames and the unwinder use.
const STACK_BYTES: usize = 256 << 10;

static RESERVE: AtomicPtr<libc::c_void> = AtomicPtr::new(std::ptr::null_mut());

/// What Rust unwinds with when this many bytes were refused.
pub struct Exhausted(pub usize);

pub fn install() {
    std::alloc::set_alloc_error_hook(|layout| unwind(Exhausted(layout.size())));
    // Under a cap, a stack that has yet to grow would be refused too, and that is a crash.
    std::hint::black_box([0u8; STACK_BYTES]);
}

/// Whether there is a reserve for the call that is about to start.
#[inline]
pub fn has_reserve() -> bool {
    if RESERVE.load(Relaxed).is_null() {
        // SAFETY: any size may be asked for.
        RESERVE.store(unsafe { libc::malloc(RESERVE_BYTES) }, Relaxed);
    }
    !RESERVE.load(Relaxed).is_null()
}

#[cold]
pub fn unwind(cause: impl Any + Send) -> ! {
    // SAFETY: it came from `malloc`, or is null.
    unsafe { libc::free(RESERVE.swap(std::ptr::null_mut(), Relaxed)) };
    std::panic::resume_unwind(Box::new(cause))
}

const HUGE_PAGE: usize = 2 << 20;

struct BackendAllocator;

#[global_allocator]
static ALLOCATOR: BackendAllocator = BackendAllocator;

#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    if size >= HUGE_PAGE && !block.is_null() {
        // Starting on the block's first page covers its whole mapping, which then stays in one
        // piece that can be grown without copying.
        let before = block.addr() % 4096;
        // SAFETY: this advice changes no contents, and a refusal is harmless.
        unsafe {
            libc::madvise(block.wrapping_sub(before).cast(), size + before, libc::MADV_HUGEPAGE)
        };
    }
    block
}

/// What the system's allocator is asked for.
#[inline]
fn rounded(layout: Layout) -> Layout {
    SizeClass::of(layout).map_or(layout, SizeClass::layout)
}

// SAFETY: every block is the system's, and has the rounded layout. A spare one has no other owner.
unsafe impl GlobalAlloc for BackendAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        let fresh = || advised(unsafe { System.alloc(rounded(layout)) }, layout.size());
        SizeClass::of(layout).and_then(spare_blocks::take).unwrap_or_else(fresh)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        unsafe {
            let Some(block) = SizeClass::of(layout).and_then(spare_blocks::take) else {
                return advised(System.alloc_zeroed(rounded(layout)), layout.size());
            };
            block.write_bytes(0, layout.size());
            block
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above. The caller has checked that the new size suits the alignment.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            if SizeClass::of(layout).is_none() && SizeClass::of(wanted).is_none() {
                return advised(System.realloc(block, layout, size), size);
            }
            let moved = self.alloc(wanted);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !SizeClass::of(layout).is_some_and(|class| spare_blocks::keep(class, block)) {
            // SAFETY: as above.
            unsafe { System.dealloc(block, rounded(layout)) }
        }
    }
}
