//! The one place where an error gets its SQLSTATE, and how anything is said to the client.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_int};
use std::io::Write;
use std::mem::ManuallyDrop;

use pgrx::pg_sys::TimestampTz;
use pgrx::{PgLogLevel, PgSqlErrorCode as Code};

use super::allocator::Exhausted;
use super::guard;
use super::text;
use crate::Error;
use crate::support::warning::Warning;

// pgrx's bindings leave these out.
unsafe extern "C" {
    fn errstart(level: c_int, domain: *const c_char) -> bool;
    fn errcode(code: c_int) -> c_int;
    fn errmsg(format: *const c_char, ...) -> c_int;
    fn errhint(format: *const c_char, ...) -> c_int;
    fn errfinish(file: *const c_char, line: c_int, function: *const c_char);
}

#[cold]
pub fn raise(error: Error) -> ! {
    let code = match error {
        Error::Invalid { .. } => Code::ERRCODE_INVALID_PARAMETER_VALUE,
        Error::Limit { .. } | Error::WaysTooLarge { .. } => Code::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        Error::OutOfMemory { .. } => Code::ERRCODE_OUT_OF_MEMORY,
        Error::MissingColumn { .. } => Code::ERRCODE_UNDEFINED_COLUMN,
        Error::StaleLink { .. } => Code::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
        Error::ConcurrentChange { .. } => Code::ERRCODE_T_R_SERIALIZATION_FAILURE,
    };
    say(PgLogLevel::ERROR, code, &error.to_string(), error.hint());
    unreachable!("an error unwinds")
}

/// For a call that unwound with no error of PostgreSQL's: memory ran out, or feedlink has a bug.
#[cold]
pub fn raise_for_unwind(cause: Box<dyn Any + Send>) -> ! {
    if let Some(exhausted) = cause.downcast_ref() {
        raise_for_memory(exhausted);
    }
    let words =
        cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref().copied());
    say(
        PgLogLevel::ERROR,
        Code::ERRCODE_INTERNAL_ERROR,
        &format!("a bug in feedlink: {}", words.unwrap_or("a panic")),
        None,
    );
    unreachable!("an error unwinds")
}

/// Says that memory has run out, without allocating any.
fn raise_for_memory(exhausted: &Exhausted) -> ! {
    let error = Error::OutOfMemory { megabytes: exhausted.bytes().div_ceil(1 << 20) };
    let mut buffer = [0; 128];
    write!(&mut buffer[..], "{error}").expect("the message is short");
    let message = CStr::from_bytes_until_nul(&buffer).expect("the message is short");
    // SAFETY: the message is owned out here.
    unsafe {
        guard::guarded(|| ereport(PgLogLevel::ERROR, Code::ERRCODE_OUT_OF_MEMORY, message, None))
    };
    unreachable!("an error unwinds")
}

pub fn warn(message: &str, remedy: &str) {
    say(PgLogLevel::WARNING, Code::ERRCODE_WARNING, message, Some(remedy));
}

pub fn warn_of(warnings: impl IntoIterator<Item = Warning>) {
    warnings.into_iter().for_each(|warning| warn(&warning.message, &warning.remedy));
}

/// For what a function may find in each of the million rows that one statement calls it for.
pub fn warn_once(warning: Option<Warning>) {
    thread_local! {
        /// The start of a statement, and what it has been told. It needs no destructor.
        static TOLD: ManuallyDrop<RefCell<(TimestampTz, Vec<Warning>)>> = const { ManuallyDrop::new(RefCell::new((0, Vec::new()))) };
    }
    let is_news = |warning: &Warning| {
        // SAFETY: it only reads a global.
        let start = unsafe { pg!(GetCurrentStatementStartTimestamp()) };
        TOLD.with(|told| {
            let (statement, told) = &mut *told.borrow_mut();
            if std::mem::replace(statement, start) != start {
                told.clear();
            }
            (!told.contains(warning)).then(|| told.push(warning.clone())).is_some()
        })
    };
    warn_of(warning.filter(is_news));
}

pub fn notice(message: &str) {
    say(PgLogLevel::NOTICE, Code::ERRCODE_SUCCESSFUL_COMPLETION, message, None);
}

fn say(level: PgLogLevel, code: Code, message: &str, hint: Option<&str>) {
    let (message, hint) = (text::encode_c(message), hint.map(text::encode_c));
    // SAFETY: the strings are owned out here.
    unsafe { guard::guarded(|| ereport(level, code, &message, hint.as_deref())) }
}

/// # Safety
/// An error jumps out of it.
unsafe fn ereport(level: PgLogLevel, code: Code, message: &CStr, hint: Option<&CStr>) {
    // SAFETY: this is PostgreSQL's macro, spelled out.
    unsafe {
        if errstart(level as c_int, std::ptr::null()) {
            errcode(code as c_int);
            errmsg(c"%s".as_ptr(), message.as_ptr());
            if let Some(hint) = hint {
                errhint(c"%s".as_ptr(), hint.as_ptr());
            }
            errfinish(c"feedlink".as_ptr(), 0, c"feedlink".as_ptr());
        }
    }
}
