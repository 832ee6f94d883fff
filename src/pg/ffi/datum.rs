//! Rust values as datums, in the current memory context.

use pgrx::pg_sys::{self, Datum, Oid};

use super::text;
use crate::edit::sql::Array;
use crate::layout::Id;
use crate::support::interrupt;

/// `None` is NULL.
pub trait ToDatum {
    const TYPE: Oid;

    fn to_datum(&self) -> Option<Datum>;
}

macro_rules! by_value {
    ($($kind:ty: $oid:ident, |$value:ident| $bits:expr;)*) => {$(
        impl ToDatum for $kind {
            const TYPE: Oid = pg_sys::$oid;

            #[inline]
            fn to_datum(&self) -> Option<Datum> {
                let $value = *self;
                Some(Datum::from($bits))
            }
        }
    )*};
}

by_value! {
    bool: BOOLOID, |value| value;
    i32: INT4OID, |value| value;
    i64: INT8OID, |value| value;
    f64: FLOAT8OID, |value| value.to_bits();
}

impl ToDatum for [u8] {
    const TYPE: Oid = pg_sys::BYTEAOID;

    fn to_datum(&self) -> Option<Datum> {
        // More than fits is refused by PostgreSQL's own limit on a value.
        let length = i32::try_from(self.len()).unwrap_or(i32::MAX - 4);
        // SAFETY: the bytes are copied, and `text` and `bytea` are stored alike.
        Some(unsafe { pg!(cstring_to_text_with_len(self.as_ptr().cast(), length)) }.into())
    }
}

impl ToDatum for str {
    const TYPE: Oid = pg_sys::TEXTOID;

    fn to_datum(&self) -> Option<Datum> {
        text::encode(self).to_datum()
    }
}

impl ToDatum for String {
    const TYPE: Oid = pg_sys::TEXTOID;

    fn to_datum(&self) -> Option<Datum> {
        self.as_str().to_datum()
    }
}

impl ToDatum for Id {
    const TYPE: Oid = pg_sys::TEXTOID;

    fn to_datum(&self) -> Option<Datum> {
        (*self != Self::Null).then(|| self.to_string()).to_datum()
    }
}

impl<T: ToDatum + ?Sized> ToDatum for &T {
    const TYPE: Oid = T::TYPE;

    #[inline]
    fn to_datum(&self) -> Option<Datum> {
        T::to_datum(self)
    }
}

impl<T: ToDatum> ToDatum for Option<T> {
    const TYPE: Oid = T::TYPE;

    #[inline]
    fn to_datum(&self) -> Option<Datum> {
        self.as_ref()?.to_datum()
    }
}

pub fn jsonb(json: &str) -> Option<Datum> {
    let json = text::encode_c(json);
    // SAFETY: the input function only reads the string.
    Some(unsafe {
        pg!(OidInputFunctionCall(
            pg_sys::F_JSONB_IN.into(),
            json.as_ptr().cast_mut(),
            pg_sys::InvalidOid,
            -1
        ))
    })
}

/// A value for `$1`, `$2` and so on.
#[derive(Clone, Copy)]
pub struct Parameter {
    pub of_type: Oid,
    pub datum: Option<Datum>,
    /// The length of an array, or else 1.
    pub rows: usize,
}

impl Parameter {
    pub fn new<T: ToDatum>(value: T) -> Self {
        Self { of_type: T::TYPE, datum: value.to_datum(), rows: 1 }
    }

    pub fn oid(value: Oid) -> Self {
        Self { of_type: pg_sys::OIDOID, datum: Some(value.into()), rows: 1 }
    }

    pub fn all(arrays: &[Array]) -> Vec<Self> {
        let parameter = |array: &Array| match array {
            Array::Flags(flags) => Self::array(flags),
            Array::Integers(integers) => Self::array(integers),
            Array::Floats(floats) => Self::array(floats),
            Array::Texts(texts) => Self::array(texts.iter().map(Option::as_deref)),
            Array::Bytes(values) => Self::array(values.iter().map(Vec::as_slice)),
        };
        arrays.iter().map(parameter).collect()
    }

    pub fn array<T: ToDatum>(values: impl IntoIterator<Item = T>) -> Self {
        let (mut datums, mut nulls) = (Vec::new(), Vec::new());
        for value in values {
            interrupt::tick(datums.len());
            let datum = value.to_datum();
            datums.push(datum.unwrap_or(Datum::null()));
            nulls.push(datum.is_none());
        }
        let (mut length, mut is_by_value, mut alignment) = (0, false, 0);
        let (mut count, mut first_index) = (datums.len() as i32, 1);
        // SAFETY: there are `count` datums of the type, which is described as the catalogue has it.
        unsafe {
            pg!(get_typlenbyvalalign(T::TYPE, &mut length, &mut is_by_value, &mut alignment));
            let array = pg!(construct_md_array(
                datums.as_mut_ptr(),
                nulls.as_mut_ptr(),
                1,
                &mut count,
                &mut first_index,
                T::TYPE,
                length.into(),
                is_by_value,
                alignment
            ));
            Self {
                of_type: pg!(get_array_type(T::TYPE)),
                datum: Some(array.into()),
                rows: datums.len(),
            }
        }
    }
}
