//! Rust's memory in a backend.
//!
//! An allocation that fails unwinds, as a cancel does, so none can abort the server. Unwinding
//! itself takes a little memory, which a reserve that is freed just then makes sure of.

use std::any::Any;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;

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
