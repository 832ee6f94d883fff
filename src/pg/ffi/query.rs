//! Reads a statement's rows through its cursor, a batch at a time, by column name.

use std::fmt::Display;

use pgrx::pg_sys::{self, Datum, Oid};

use super::geometry::{SpatialReader, SpatialValue};
use super::memory::Scratch;
use super::text;
use crate::layout::{Id, Value, canonical};
use crate::support::error::{Error, Result};

const BATCH: i64 = 1000;

pub struct Query<'a> {
    pub(super) portal: pg_sys::Portal,
    pub(super) subject: &'a str,
}

#[derive(Clone, Copy)]
pub struct QueryColumn {
    number: i32,
    base_type: Oid,
}

#[derive(Clone, Copy)]
pub struct Integer(QueryColumn);
#[derive(Clone, Copy)]
pub struct Real(QueryColumn);
#[derive(Clone, Copy)]
pub struct Flag(QueryColumn);
/// An integer, or any other number that has no fraction.
#[derive(Clone, Copy)]
pub struct WholeNumber(Text);
/// Any type, as it prints.
#[derive(Clone, Copy)]
pub struct Text(QueryColumn, Oid);
/// Any type, as a [`Value`].
#[derive(Clone, Copy)]
pub struct Plain(Text);
#[derive(Clone, Copy)]
pub struct TupleId(QueryColumn);
pub struct Spatial(QueryColumn, pub SpatialReader);

/// A kind of value, which some column types can be read as.
pub trait Kind: Sized {
    const NAME: &str;
    const REMEDY: &str = "Cast it in the query.";
    fn of(column: QueryColumn) -> Option<Self>;
}

impl Kind for Integer {
    const NAME: &str = "an integer";
    fn of(column: QueryColumn) -> Option<Self> {
        [pg_sys::INT2OID, pg_sys::INT4OID, pg_sys::INT8OID]
            .contains(&column.base_type)
            .then_some(Self(column))
    }
}

impl Kind for Real {
    const NAME: &str = "a number";
    fn of(column: QueryColumn) -> Option<Self> {
        let is_real =
            [pg_sys::FLOAT4OID, pg_sys::FLOAT8OID, pg_sys::NUMERICOID].contains(&column.base_type);
        (is_real || Integer::of(column).is_some()).then_some(Self(column))
    }
}

impl Kind for WholeNumber {
    const NAME: &str = "an integer";
    const REMEDY: &str =
        "Number the rows with row_number(), or use feedlink_connect, which takes ids of any type.";
    fn of(column: QueryColumn) -> Option<Self> {
        Text::of(column).filter(|text| text.is_number()).map(Self)
    }
}

impl Kind for Flag {
    const NAME: &str = "boolean";
    fn of(column: QueryColumn) -> Option<Self> {
        (column.base_type == pg_sys::BOOLOID).then_some(Self(column))
    }
}

impl Kind for Text {
    const NAME: &str = "anything";
    fn of(column: QueryColumn) -> Option<Self> {
        let (mut output, mut is_varlena) = (pg_sys::InvalidOid, false);
        // SAFETY: the type exists.
        unsafe { pg!(getTypeOutputInfo(column.base_type, &mut output, &mut is_varlena)) };
        Some(Self(column, output))
    }
}

impl Text {
    pub fn is_number(self) -> bool {
        Real::of(self.0).is_some()
    }
}

impl Kind for Plain {
    const NAME: &str = "anything";
    fn of(column: QueryColumn) -> Option<Self> {
        Text::of(column).map(Self)
    }
}

impl Kind for TupleId {
    const NAME: &str = "a tid";
    fn of(column: QueryColumn) -> Option<Self> {
        (column.base_type == pg_sys::TIDOID).then_some(Self(column))
    }
}

impl Kind for Spatial {
    const NAME: &str = "geometry";
    fn of(column: QueryColumn) -> Option<Self> {
        Some(Self(column, SpatialReader::new(column.base_type)?))
    }
}

impl Query<'_> {
    pub fn optional<K: Kind>(&self, name: &str) -> Result<Option<K>> {
        // SAFETY: an open portal has a descriptor.
        let number =
            unsafe { pg!(SPI_fnumber((*self.portal).tupDesc, text::encode_c(name).as_ptr())) };
        (number > 0).then(|| self.column(number, name)).transpose()
    }

    pub fn column<K: Kind>(&self, number: i32, name: &str) -> Result<K> {
        // SAFETY: an open portal has a descriptor, and a column that it lacks has no type.
        unsafe {
            let declared = pg!(SPI_gettypeid((*self.portal).tupDesc, number));
            let column = K::of(QueryColumn { number, base_type: pg!(getBaseType(declared)) });
            column.ok_or_else(|| {
                let found = text::decode_c(pg!(format_type_be(declared)));
                let subject = format_args!("column \"{name}\" of {}", self.subject);
                Error::invalid(subject, format!("must be {}, but is {found}", K::NAME))
                    .with_hint(K::REMEDY)
            })
        }
    }

    pub fn required<K: Kind>(&self, name: &str) -> Result<K> {
        self.optional(name)?.ok_or_else(|| Error::MissingColumn {
            subject: self.subject.into(),
            column: name.into(),
        })
    }

    pub fn each(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        // SAFETY: an open portal has a descriptor.
        let width = unsafe { (*(*self.portal).tupDesc).natts } as usize;
        let mut row = Row { datums: vec![Datum::null(); width], nulls: vec![true; width] };
        let scratch = Scratch::new();
        loop {
            // SAFETY: the portal is open, and a batch is freed only after its rows are read.
            unsafe {
                pg!(SPI_cursor_fetch(self.portal, true, BATCH));
                let (batch, count) = (pg_sys::SPI_tuptable, pg_sys::SPI_processed as usize);
                scratch.run(|| {
                    (0..count).try_for_each(|index| {
                        crate::support::interrupt::poll();
                        let (datums, nulls) = (row.datums.as_mut_ptr(), row.nulls.as_mut_ptr());
                        pg!(heap_deform_tuple(
                            *(*batch).vals.add(index),
                            (*batch).tupdesc,
                            datums,
                            nulls
                        ));
                        visit(&row)
                    })
                })?;
                pg!(SPI_freetuptable(batch));
                if count == 0 {
                    return Ok(());
                }
            }
        }
    }
}

/// Each method takes a column of this row's own query, and gives `None` for NULL.
pub struct Row {
    datums: Vec<Datum>,
    nulls: Vec<bool>,
}

impl Row {
    pub fn integer(&self, Integer(column): Integer) -> Option<i64> {
        let bits = self.datum(column)?.value();
        Some(match column.base_type {
            pg_sys::INT2OID => i64::from(bits as i16),
            pg_sys::INT4OID => i64::from(bits as i32),
            _ => bits as i64,
        })
    }

    pub fn whole_number(
        &self,
        WholeNumber(column): WholeNumber,
        subject: &dyn Display,
    ) -> Result<Option<i64>> {
        if let Some(integer) = Integer::of(column.0) {
            return Ok(self.integer(integer));
        }
        let Some(text) = self.text(column) else { return Ok(None) };
        // A float prints in as few digits as tell it apart, and with an exponent once it is large.
        let is_exact =
            |value: &f64| value.fract() == 0.0 && value.abs() < 2f64.powi(53) && text.contains('e');
        let whole = canonical(&text).parse().ok().or(text
            .parse()
            .ok()
            .filter(is_exact)
            .map(|value| value as i64));
        whole.map(Some).ok_or_else(|| {
            Error::invalid(subject, format!("has {text} where an integer is needed"))
                .with_hint(WholeNumber::REMEDY)
        })
    }

    /// One that must not be NULL. The other arguments name it if it is.
    pub fn id(&self, column: WholeNumber, name: &str, query: &str, number: usize) -> Result<i64> {
        let row = format_args!("row {number} of {query}");
        self.whole_number(column, &row)?
            .ok_or_else(|| Error::invalid(row, format!("has a NULL {name}")))
    }

    pub fn real(&self, Real(column): Real) -> Option<f64> {
        let bits = self.datum(column)?.value();
        match column.base_type {
            pg_sys::FLOAT8OID => Some(f64::from_bits(bits as u64)),
            pg_sys::FLOAT4OID => Some(f32::from_bits(bits as u32).into()),
            pg_sys::NUMERICOID => {
                self.text(Text(column, pg_sys::F_NUMERIC_OUT.into()))?.parse().ok()
            }
            _ => self.integer(Integer(column)).map(|whole| whole as f64),
        }
    }

    pub fn text(&self, Text(column, output): Text) -> Option<String> {
        if let Some(integer) = Integer::of(column) {
            return self.integer(integer).map(|whole| whole.to_string());
        }
        let datum = self.datum(column)?;
        // SAFETY: the two types of text are stored alike, and any other has its own output function.
        unsafe {
            if [pg_sys::TEXTOID, pg_sys::VARCHAROID].contains(&column.base_type) {
                let plain = pg!(pg_detoast_datum_packed(datum.cast_mut_ptr()));
                return Some(text::decode(pgrx::varlena::varlena_to_byte_slice(plain)));
            }
            let print = || text::decode_c(pg!(OidOutputFunctionCall(output, datum)));
            Some(super::settings::with_exact_floats(print))
        }
    }

    /// The id that prints as this value does.
    pub fn printed_id(&self, column: Text) -> Id {
        match Integer::of(column.0) {
            Some(integer) => self.integer(integer).map_or(Id::Null, Id::Whole),
            None => self.text(column).map_or(Id::Null, |text| Id::printed_as(&text)),
        }
    }

    pub fn value(&self, Plain(printed @ Text(column, _)): Plain) -> Value {
        match column.base_type {
            pg_sys::INT2OID | pg_sys::INT4OID | pg_sys::INT8OID => {
                self.integer(Integer(column)).into()
            }
            pg_sys::FLOAT4OID | pg_sys::FLOAT8OID => self.real(Real(column)).into(),
            pg_sys::BOOLOID => self.flag(Flag(column)).map_or(Value::Null, Value::Bool),
            pg_sys::NUMERICOID => {
                self.text(printed).map(|text| Value::from(&Id::printed_as(canonical(&text)))).into()
            }
            _ => self.text(printed).map_or(Value::Null, |text| Value::Text(text.into())),
        }
    }

    /// The page and the item.
    pub fn tuple_id(&self, TupleId(column): TupleId) -> Option<(u32, u16)> {
        // SAFETY: a `tid` is passed by reference, and lives as the row does.
        let pointer = unsafe { *self.datum(column)?.cast_mut_ptr::<pg_sys::ItemPointerData>() };
        let page = u32::from(pointer.ip_blkid.bi_hi) << 16 | u32::from(pointer.ip_blkid.bi_lo);
        Some((page, pointer.ip_posid))
    }

    pub fn flag(&self, Flag(column): Flag) -> Option<bool> {
        Some(self.datum(column)?.value() != 0)
    }

    pub fn geometry<'a>(&'a self, column: &'a Spatial) -> Option<SpatialValue<'a>> {
        // SAFETY: the reader was made for this column's type, and the value lives as the row does.
        self.datum(column.0).map(|datum| unsafe { SpatialValue::new(datum, &column.1) })
    }

    fn datum(&self, column: QueryColumn) -> Option<Datum> {
        let index = column.number as usize - 1;
        (!self.nulls[index]).then_some(self.datums[index])
    }
}
