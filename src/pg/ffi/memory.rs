//! PostgreSQL's memory contexts.

use std::ffi::c_void;

use pgrx::pg_sys::{self, MemoryContext};

/// What `work` has PostgreSQL allocate goes into `context`.
///
/// # Safety
/// `context` is live.
#[inline]
pub unsafe fn within<R>(context: MemoryContext, work: impl FnOnce() -> R) -> R {
    // SAFETY: as above. After an error, PostgreSQL sets the current context itself.
    unsafe {
        let outer = pg_sys::CurrentMemoryContext;
        pg_sys::CurrentMemoryContext = context;
        let result = work();
        pg_sys::CurrentMemoryContext = outer;
        result
    }
}

/// Keeps `value` until `context` is reset or deleted.
///
/// # Safety
/// `context` is live.
pub unsafe fn keep_in<T>(context: MemoryContext, value: T) -> *mut T {
    unsafe extern "C-unwind" fn release<T>(value: *mut c_void) {
        // SAFETY: it is the box made below, and a callback runs once.
        drop(unsafe { Box::from_raw(value.cast::<T>()) });
    }
    // SAFETY: the callback's record lives in the context, as it must.
    unsafe {
        let record =
            pg!(MemoryContextAllocZero(context, size_of::<pg_sys::MemoryContextCallback>()));
        let (record, value) =
            (record.cast::<pg_sys::MemoryContextCallback>(), Box::into_raw(Box::new(value)));
        (*record).func = Some(release::<T>);
        (*record).arg = value.cast();
        pg!(MemoryContextRegisterResetCallback(context, record));
        value
    }
}

/// Memory for datums that are needed only for a moment. It is freed with the current context.
pub struct Scratch(pg_sys::MemoryContext);

impl Scratch {
    pub fn new() -> Self {
        // SAFETY: the name is static, and the sizes are PostgreSQL's defaults.
        Self(unsafe {
            pg!(AllocSetContextCreateInternal(
                pg_sys::CurrentMemoryContext,
                c"feedlink".as_ptr(),
                0,
                8 << 10,
                8 << 20,
            ))
        })
    }

    /// No datum that `work` makes outlives it.
    pub fn run<R>(&self, work: impl FnOnce() -> R) -> R {
        // SAFETY: the context is live. If `work` raises an error, PostgreSQL resets both itself.
        unsafe {
            let result = within(self.0, work);
            pg!(MemoryContextReset(self.0));
            result
        }
    }
}
