//! The border between PostgreSQL's errors, which jump, and Rust's, which unwind.
//!
//! Every call into PostgreSQL goes through [`pg!`]. If it raises an error, that error stays where
//! it is, on PostgreSQL's own stack, while Rust unwinds to [`outermost`], which throws it on. So
//! nothing of it is lost, and nothing has to be allocated in a context that may be exhausted.
//! pgrx's own wrappers copy and rebuild the error, which is why they are not used.
//!
//! Invariant: no `Drop` calls PostgreSQL. After an error, it cleans up its own state.

use std::any::Any;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use pgrx::PgSqlErrorCode::{
    ERRCODE_INTERNAL_ERROR, ERRCODE_INVALID_PARAMETER_VALUE, ERRCODE_OUT_OF_MEMORY,
    ERRCODE_QUERY_CANCELED, ERRCODE_T_R_DEADLOCK_DETECTED,
};
use pgrx::pg_sys;

/// Calls a function of the server, with the signature that pgrx's bindings give it.
macro_rules! pg {
    ($function:ident($($argument:expr),* $(,)?)) => {{
        unsafe extern "C-unwind" {
            fn $function();
        }
        let binding: unsafe fn($(pg!(@any $argument)),*) -> _ = ::pgrx::pg_sys::$function;
        $crate::pg::ffi::guard::Signature(binding).call($function as *const (), $($argument),*)
    }};
    (@any $argument:expr) => { _ };
}

/// What Rust unwinds with while an error of PostgreSQL's waits. Boxing it allocates nothing.
struct Raised;

/// A binding that is wanted only for its type.
pub struct Signature<F>(pub F);

macro_rules! signatures {
    ($(($($name:ident: $kind:ident),*))*) => {$(
        impl<$($kind,)* R> Signature<unsafe fn($($kind),*) -> R> {
            /// # Safety
            /// `symbol` is the C function of this signature, and its own rules are kept.
            #[inline]
            #[allow(clippy::too_many_arguments, dead_code, reason = "the signatures are PostgreSQL's")]
            pub unsafe fn call(self, symbol: *const (), $($name: $kind),*) -> R {
                // SAFETY: as above.
                unsafe {
                    let function = std::mem::transmute::<*const (), unsafe extern "C" fn($($kind),*) -> R>(symbol);
                    guarded(|| function($($name),*))
                }
            }
        }
    )*};
}

signatures! {
    ()
    (a: A)
    (a: A, b: B)
    (a: A, b: B, c: C)
    (a: A, b: B, c: C, d: D)
    (a: A, b: B, c: C, d: D, e: E)
    (a: A, b: B, c: C, d: D, e: E, f: F)
    (a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H)
    (a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I)
}

/// # Safety
/// `call` only calls C, and owns nothing that needs dropping, since an error jumps out of it.
#[inline]
pub unsafe fn guarded<T>(call: impl FnOnce() -> T) -> T {
    // SAFETY: this is `PG_TRY`. A backend has one thread, so the globals are ours.
    unsafe {
        let (outer, callbacks) = (pg_sys::PG_exception_stack, pg_sys::error_context_stack);
        let (context, mut result) = (pg_sys::CurrentMemoryContext, MaybeUninit::uninit());
        let jumped = cee_scape::call_with_sigsetjmp(false, |buffer| {
            pg_sys::PG_exception_stack = std::ptr::from_ref(buffer).cast_mut().cast();
            result.write(call());
            0
        });
        (pg_sys::PG_exception_stack, pg_sys::error_context_stack) = (outer, callbacks);
        if jumped != 0 {
            pg_sys::CurrentMemoryContext = context;
            resume_unwind(Box::new(Raised));
        }
        result.assume_init()
    }
}

/// Runs a whole call. If it unwinds for any reason but an error of PostgreSQL's, `report` must
/// raise one.
///
/// # Safety
/// The caller is the outermost Rust frame, and owns nothing that needs dropping.
#[inline]
pub unsafe fn outermost<T>(body: impl FnOnce() -> T, report: fn(Box<dyn Any + Send>) -> !) -> T {
    unsafe extern "C-unwind" {
        fn pg_re_throw();
    }
    let mut cause = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(result) => return result,
        Err(cause) => cause,
    };
    // A report may run out of memory itself, which is then reported in its place.
    while !cause.is::<Raised>() {
        cause = catch_unwind(AssertUnwindSafe(|| report(cause))).expect_err("it never returns");
    }
    drop(cause);
    // SAFETY: an error is waiting, and every Rust frame that it jumps over is empty.
    unsafe { pg_re_throw() };
    unreachable!("an error never returns")
}

/// Runs `attempt` in a subtransaction. `None` if it raised an error about its input; any other,
/// such as a cancel, goes on. So do all in a parallel query before version 17, which can start none.
pub fn unless_refused<T>(attempt: impl FnOnce() -> T) -> Option<T> {
    // SAFETY: it only reads a global.
    if pg_sys::PG_VERSION_NUM < 170_000 && unsafe { pg!(IsInParallelMode()) } {
        return Some(attempt());
    }
    in_subtransaction(attempt, Effects::Kept, is_refusal)
}

/// Runs `attempt`, and undoes it if it raises an error. Only an interruption goes on.
pub fn unless_failing(attempt: impl FnOnce()) {
    in_subtransaction(attempt, Effects::Kept, |sqlstate| !is_interruption(sqlstate));
}

/// Runs `trial`, and then undoes all that it did to the database.
pub fn undoing<T>(trial: impl FnOnce() -> T) -> T {
    in_subtransaction(trial, Effects::Undone, |_| false).expect("no error is caught")
}

enum Effects {
    Kept,
    Undone,
}

/// `None` if `attempt` raised an error whose SQLSTATE `is_caught`.
fn in_subtransaction<T>(
    attempt: impl FnOnce() -> T,
    effects: Effects,
    is_caught: fn(i32) -> bool,
) -> Option<T> {
    // SAFETY: this is how PL/pgSQL runs a block with an exception handler.
    unsafe {
        let (context, owner) = (pg_sys::CurrentMemoryContext, pg_sys::CurrentResourceOwner);
        pg!(BeginInternalSubTransaction(std::ptr::null()));
        pg_sys::CurrentMemoryContext = context;
        let result = match catch_unwind(AssertUnwindSafe(attempt)) {
            Ok(result) => {
                match effects {
                    Effects::Kept => pg!(ReleaseCurrentSubTransaction()),
                    Effects::Undone => pg!(RollbackAndReleaseCurrentSubTransaction()),
                }
                Ok(Some(result))
            }
            Err(cause) if cause.is::<Raised>() => {
                let error = pg!(CopyErrorData());
                pg!(FlushErrorState());
                pg!(RollbackAndReleaseCurrentSubTransaction());
                if is_caught((*error).sqlerrcode) { Ok(None) } else { Err(error) }
            }
            Err(cause) => {
                pg!(RollbackAndReleaseCurrentSubTransaction());
                resume_unwind(cause)
            }
        };
        (pg_sys::CurrentMemoryContext, pg_sys::CurrentResourceOwner) = (context, owner);
        // The bindings of some versions do not say that it never returns.
        #[allow(unreachable_code)]
        result.unwrap_or_else(|error| {
            pg!(ReThrowError(error));
            unreachable!("it throws")
        })
    }
}

/// Runs `attempt`. If it raises an error about its input, `raise` must raise a better one. Nothing goes on after
/// either, so this needs no subtransaction.
pub fn rewording_refusal<T>(attempt: impl FnOnce() -> T, raise: impl FnOnce()) -> T {
    let cause = match catch_unwind(AssertUnwindSafe(attempt)) {
        Ok(result) => return result,
        Err(cause) => cause,
    };
    // SAFETY: an error is waiting, and one is again before Rust unwinds on.
    unsafe {
        if cause.is::<Raised>() && is_refusal((*pg!(CopyErrorData())).sqlerrcode) {
            pg!(FlushErrorState());
            raise();
            unreachable!("it raises an error");
        }
    }
    resume_unwind(cause)
}

/// PostGIS gives most of its refusals no SQLSTATE of their own.
fn is_refusal(sqlstate: i32) -> bool {
    [ERRCODE_INVALID_PARAMETER_VALUE as i32, ERRCODE_INTERNAL_ERROR as i32].contains(&sqlstate)
}

/// Whether an error is of the class of a cancel, a lack of memory or a deadlock, which say nothing of the data.
fn is_interruption(sqlstate: i32) -> bool {
    const CLASS_BITS: i32 = 0xfff;
    [ERRCODE_QUERY_CANCELED, ERRCODE_OUT_OF_MEMORY, ERRCODE_T_R_DEADLOCK_DETECTED]
        .into_iter()
        .any(|example| example as i32 & CLASS_BITS == sqlstate & CLASS_BITS)
}
