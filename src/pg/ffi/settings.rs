//! The few settings that feedlink changes while it works.
//!
//! A statement on a user's table may hold their `linkable` condition, read their views and fire
//! their triggers, all of which must mean what they mean to the caller. So such a statement runs
//! with the caller's settings, and is written to mean the same under any (`pg/sql.rs`). Values pass
//! through text in the caller's styles of dates and the like, which read back as they were printed.

use std::ffi::{CStr, c_int};

use pgrx::pg_sys;

type Setting = (&'static CStr, &'static CStr);

/// Recursion, PostGIS's functions and tables with no statistics are estimated to be so dear that a
/// query of a millisecond would be compiled, which takes far longer, and maps over 100 MB.
pub const NO_JIT: &[Setting] = &[(c"jit", c"off")];

/// A table that has grown since it was analysed would otherwise be sorted whole for each place.
pub const NO_JIT_OR_SORT: &[Setting] = &[(c"jit", c"off"), (c"enable_sort", c"off")];

/// For statements that hold no SQL of the caller's. Expressions that they print from the catalogue are
/// later parsed with the caller's syntax of strings and dates, so those settings are not among these.
pub const PLAIN: &[Setting] = &[
    (c"jit", c"off"),
    (c"search_path", c"pg_catalog, pg_temp"),
    (c"quote_all_identifiers", c"off"),
    (c"extra_float_digits", c"1"),
];

/// For parsing a query on the catalogue, but not for running it.
pub const STANDARD_STRINGS: &[Setting] = &[(c"standard_conforming_strings", c"on")];

/// Runs `work` as a function with a SET clause is run.
pub fn with<R>(settings: &[Setting], work: impl FnOnce() -> R) -> R {
    if settings.is_empty() {
        return work();
    }
    // SAFETY: the changes are undone below, or after an error by PostgreSQL itself.
    unsafe {
        let level = pg!(NewGUCNestLevel());
        for (name, value) in settings {
            pg!(set_config_option(
                name.as_ptr(),
                value.as_ptr(),
                pg_sys::GucContext::PGC_USERSET,
                pg_sys::GucSource::PGC_S_SESSION,
                pg_sys::GucAction::GUC_ACTION_SAVE,
                true,
                0,
                false
            ));
        }
        let result = work();
        pg!(AtEOXact_GUC(true, level));
        result
    }
}

/// Floats that `print` turns into text keep every digit. It is called for each value, so it sets the
/// variable behind `extra_float_digits` directly.
pub fn with_exact_floats<R>(print: impl FnOnce() -> R) -> R {
    struct Restore(c_int);
    impl Drop for Restore {
        fn drop(&mut self) {
            // SAFETY: a backend has one thread.
            unsafe { pg_sys::extra_float_digits = self.0 };
        }
    }
    // SAFETY: likewise.
    let _restore = Restore(unsafe { (&raw mut pg_sys::extra_float_digits).replace(1) });
    print()
}
