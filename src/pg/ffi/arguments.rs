//! A function's arguments as a typed struct. Each datum's declared type is checked before it is
//! read, so a struct that disagrees with `sql/` is an error and never undefined behaviour.

use std::ptr::null_mut;

use pgrx::pg_sys::{self, Datum, Oid};

use super::call::Call;
use super::geometry::SpatialValue;
use super::text;
use crate::jobs::places::Radius;
use crate::model::options::Options;
use crate::support::error::{Error, Result};

/// Defines a struct whose fields are a function's arguments, in order and by their SQL names.
macro_rules! arguments {
    ($(#[$doc:meta])* $name:ident$(<$life:lifetime>)? { $($field:ident: $kind:ty),* $(,)? }) => {
        $(#[$doc])*
        pub struct $name$(<$life>)? { $(pub $field: $kind),* }

        impl<'a> $crate::pg::ffi::arguments::Argument<'a> for $name$(<$life>)? {
            #[inline]
            fn take(list: &mut $crate::pg::ffi::arguments::ArgumentList<'a>, _: &str) -> $crate::Result<Self> {
                Ok(Self { $($field: $crate::pg::ffi::arguments::Argument::take(list, stringify!($field))?),* })
            }
        }
    };
}
pub(crate) use arguments;

/// The arguments of a call that are yet to be read.
pub struct ArgumentList<'a> {
    call: &'a Call,
    next: usize,
}

/// One argument, or a struct of several.
pub trait Argument<'a>: Sized {
    fn take(list: &mut ArgumentList<'a>, name: &str) -> Result<Self>;

    #[inline]
    fn of(call: &'a Call) -> Result<Self> {
        let mut list = ArgumentList { call, next: 0 };
        let arguments = Self::take(&mut list, "")?;
        assert_eq!(list.next, call.site().types.len(), "every declared argument is read");
        Ok(arguments)
    }
}

/// The Rust form of one SQL type.
pub trait SqlValue<'a>: Sized {
    fn declared(call: &Call) -> Oid;

    /// # Safety
    /// `datum` has the declared type, is not NULL, and lives as long as the call.
    unsafe fn read(datum: Datum, call: &'a Call) -> Self;
}

impl<'a, T: SqlValue<'a>> Argument<'a> for Option<T> {
    #[inline]
    fn take(list: &mut ArgumentList<'a>, name: &str) -> Result<Self> {
        let (call, index) = (list.call, list.next);
        list.next += 1;
        assert_eq!(call.site().types.get(index), Some(&T::declared(call)), "the type of {name}");
        // SAFETY: the type has just been checked.
        Ok(call.datum(index).map(|datum| unsafe { T::read(datum, call) }))
    }
}

/// An argument that must not be NULL.
pub struct Required<T>(pub T);

impl<'a, T: SqlValue<'a>> Argument<'a> for Required<T> {
    fn take(list: &mut ArgumentList<'a>, name: &str) -> Result<Self> {
        <Option<T> as Argument>::take(list, name)?
            .map(Self)
            .ok_or_else(|| Error::invalid(name, "must not be NULL"))
    }
}

/// A `regclass`.
#[derive(Clone, Copy)]
pub struct Relation(pub Oid);

/// A `name`.
pub struct Name(pub String);

/// A `name[]`, but for its NULLs.
pub struct Names(pub Vec<String>);

/// A `jsonb`, as text.
pub struct Json(String);

impl Json {
    pub fn text(argument: &Option<Self>) -> Option<&str> {
        argument.as_ref().map(|json| json.0.as_str())
    }
}

macro_rules! sql_values {
    ($($kind:ty: $oid:ident, |$datum:ident| $read:expr;)*) => {$(
        impl SqlValue<'_> for $kind {
            #[inline]
            fn declared(_: &Call) -> Oid {
                pg_sys::$oid
            }

            #[inline]
            #[allow(unused_unsafe, reason = "some types are the datum's own bits")]
            unsafe fn read($datum: Datum, _: &Call) -> Self {
                // SAFETY: the datum has this type.
                unsafe { $read }
            }
        }
    )*};
}

sql_values! {
    bool: BOOLOID, |datum| datum.value() != 0;
    i32: INT4OID, |datum| datum.value() as i32;
    f64: FLOAT8OID, |datum| f64::from_bits(datum.value() as u64);
    Relation: REGCLASSOID, |datum| Relation(Oid::from(datum.value() as u32));
    String: TEXTOID, |datum| text::decode_c(pg!(text_to_cstring(datum.cast_mut_ptr())));
    Name: NAMEOID, |datum| Name(text::decode_c(datum.cast_mut_ptr()));
    Names: NAMEARRAYOID, |datum| Names(names(datum));
    Json: JSONBOID, |datum| Json(text::decode_c(pg!(OidOutputFunctionCall(pg_sys::F_JSONB_OUT.into(), datum))));
}

/// # Safety
/// `array` is a `name[]`.
unsafe fn names(array: Datum) -> Vec<String> {
    let (mut datums, mut nulls, mut count) = (null_mut(), null_mut(), 0);
    // SAFETY: the elements are described as the catalogue has them, and there are `count`.
    unsafe {
        let array = pg!(pg_detoast_datum(array.cast_mut_ptr())).cast();
        let (length, alignment) = (pg_sys::NAMEDATALEN as i32, pg_sys::TYPALIGN_CHAR as _);
        pg!(deconstruct_array(
            array,
            pg_sys::NAMEOID,
            length,
            false,
            alignment,
            &mut datums,
            &mut nulls,
            &mut count
        ));
        let given = (0..count as usize).filter(|&index| !*nulls.add(index));
        given.map(|index| text::decode_c((*datums.add(index)).cast_mut_ptr())).collect()
    }
}

/// All spatial arguments of a function have one type.
impl<'a> SqlValue<'a> for SpatialValue<'a> {
    #[inline]
    fn declared(call: &Call) -> Oid {
        call.site().spatial_type()
    }

    #[inline]
    unsafe fn read(datum: Datum, call: &'a Call) -> Self {
        // SAFETY: the reader was made for that type.
        unsafe { Self::new(datum, call.spatial_reader()) }
    }
}

arguments! {
    /// What `feedlinks` and the network functions ask of links.
    LinkArguments {
        k: Option<i32>,
        max_dilation: Option<f64>,
        max_length: Option<f64>,
        slack: Option<f64>,
    }
}

impl LinkArguments {
    pub fn options(&self, crossing: bool) -> Result<Options> {
        let Self { k, max_dilation, max_length, slack } = *self;
        let options = Options {
            k,
            max_dilation,
            max_length,
            slack: slack.unwrap_or(0.0),
            crossing,
            ..Options::default()
        };
        options.validate().map(|()| options)
    }
}

pub fn given_radius(radius: f64) -> Result<Radius> {
    match radius > 0.0 {
        true => Ok(Radius::Given(radius)),
        false => Err(Error::invalid("radius", format!("must be above 0, but is {radius}"))),
    }
}

pub fn given_tolerance(tolerance: f64) -> Result<f64> {
    match (0.0..f64::INFINITY).contains(&tolerance) {
        true => Ok(tolerance),
        false => Err(Error::invalid(
            "tolerance",
            format!("must be finite and at least 0, but is {tolerance}"),
        )),
    }
}
