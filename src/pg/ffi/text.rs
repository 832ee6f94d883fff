//! Text to and from the database's encoding, whatever that is.
//!
//! Unless it is UTF-8, each byte is held as the character of that number. Every server encoding
//! keeps ASCII to itself, and feedlink's own words are ASCII, so names and values come back exactly
//! as they went in, with no conversion that could fail.

use std::borrow::Cow;
use std::ffi::{CStr, CString, c_char};

use pgrx::pg_sys;

fn is_utf8() -> bool {
    // SAFETY: it only reads a global.
    unsafe { pg!(GetDatabaseEncoding()) == pg_sys::pg_enc::PG_UTF8 as i32 }
}

pub fn decode(bytes: &[u8]) -> String {
    match bytes.is_ascii() || is_utf8() {
        true => String::from_utf8_lossy(bytes).into_owned(),
        false => bytes.iter().copied().map(char::from).collect(),
    }
}

/// # Safety
/// `string` is a live C string.
pub unsafe fn decode_c(string: *const c_char) -> String {
    // SAFETY: as above.
    decode(unsafe { CStr::from_ptr(string) }.to_bytes())
}

pub fn encode(text: &str) -> Cow<'_, [u8]> {
    match text.is_ascii() || is_utf8() {
        true => text.as_bytes().into(),
        false => text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
    }
}

pub fn encode_c(text: &str) -> CString {
    CString::new(encode(text)).expect("PostgreSQL's text has no NUL")
}

/// A schema's name, as it is written in SQL.
pub fn schema_name(schema: pg_sys::Oid) -> String {
    // SAFETY: the schema holds a type that is in use, so it exists.
    unsafe { decode_c(pg!(quote_identifier(pg!(get_namespace_name(schema))))) }
}
