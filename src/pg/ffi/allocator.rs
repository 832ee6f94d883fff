//! Rust's memory in a backend.
//!
//! An allocation that fails unwinds, as a cancel does, so none can abort the server. Unwinding
//! itself takes a little memory, which [`super::reserve`] makes sure of.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::reserve::WithReserve;

#[global_allocator]
static ALLOCATOR: WithReserve = WithReserve;

/// More stack than our own frames and the unwinder use.
const STACK_BYTES: usize = 256 << 10;

static REFUSED_BYTES: AtomicUsize = AtomicUsize::new(0);

/// What Rust unwinds with when memory was refused. It has no size, so boxing it allocates nothing.
pub struct Exhausted;

impl Exhausted {
    pub fn bytes(&self) -> usize {
        REFUSED_BYTES.load(Relaxed)
    }
}

pub fn install() {
    std::alloc::set_alloc_error_hook(|layout| {
        REFUSED_BYTES.store(layout.size(), Relaxed);
        std::panic::resume_unwind(Box::new(Exhausted))
    });
    // Under a cap, a stack that has yet to grow would be refused too, and that is a crash.
    std::hint::black_box([0u8; STACK_BYTES]);
}
