//! PostGIS values to and from EWKB, through their types' own binary send and receive functions.
//! The commonest values take a shorter way, to the same bytes. The functions are found by type, so
//! no name of PostGIS's is ever looked up on a `search_path`.

use std::cell::{Cell, UnsafeCell};
use std::ffi::CStr;
use std::fmt::Display;

use geo::Coord;
use pgrx::pg_sys::{self, Datum, Oid};
use pgrx::varlena;
use smallvec::SmallVec;

use super::datum::Parameter;
use crate::io::ewkb::Header;
use crate::io::{Geometry, ewkb, stored};
use crate::support::error::{Error, Result};

/// A stored point is larger than this only if it has coordinates.
const EMPTY_POINT_BYTES: usize = 24;

/// Reads one of the types `geometry` and `geography`.
pub struct SpatialReader {
    send: UnsafeCell<pg_sys::FmgrInfo>,
    of_type: Oid,
    pub is_geography: bool,
    /// The schema that PostGIS is in.
    pub schema: Oid,
}

impl SpatialReader {
    /// `None` unless the type is one of the two, or a domain over one. It lives as long as the
    /// current memory context.
    pub fn new(declared: Oid) -> Option<Self> {
        // SAFETY: the type exists, its catalogue row is read before it is released, and a zeroed
        // `FmgrInfo` is what `fmgr_info` expects.
        unsafe {
            let base = pg!(getBaseType(declared));
            let row = pg!(SearchSysCache1(pg_sys::SysCacheIdentifier::TYPEOID as _, base.into()));
            assert!(!row.is_null(), "a type that is in use exists");
            let form = &*pg_sys::heap_tuple_get_struct::<pg_sys::FormData_pg_type>(row);
            let name = CStr::from_ptr(form.typname.data.as_ptr());
            let (is_geography, schema, function) =
                (name == c"geography", form.typnamespace, form.typsend);
            let is_spatial = (is_geography || name == c"geometry")
                && form.typtype as u8 == b'b'
                && form.typlen == -1;
            pg!(ReleaseSysCache(row));
            (is_spatial && function != pg_sys::InvalidOid).then(|| {
                let mut send = pg_sys::FmgrInfo::default();
                pg!(fmgr_info(function, &mut send));
                Self { send: send.into(), of_type: base, is_geography, schema }
            })
        }
    }
}

/// A geometry or geography as PostgreSQL passed it: perhaps compressed, perhaps out of line.
#[derive(Clone, Copy)]
pub struct SpatialValue<'a> {
    datum: Datum,
    pub reader: &'a SpatialReader,
}

impl<'a> SpatialValue<'a> {
    /// # Safety
    /// `datum` is a value of `reader`'s type that is not NULL and outlives this.
    pub unsafe fn new(datum: Datum, reader: &'a SpatialReader) -> Self {
        Self { datum, reader }
    }

    pub fn parameter(&self) -> Parameter {
        Parameter { of_type: self.reader.of_type, datum: Some(self.datum), rows: 1 }
    }

    /// Bytes that are equal only for equal values: the stored form, or the address of a value on
    /// disk, which is never written again. `None` for a pointer into memory.
    #[inline]
    pub fn identity(&self) -> Option<&[u8]> {
        let value = self.datum.cast_mut_ptr::<pg_sys::varlena>();
        // SAFETY: it is a live varlena, which says how long it is.
        unsafe {
            let is_in_memory = varlena::varatt_is_1b_e(value)
                && u32::from(varlena::vartag_external(value))
                    != pg_sys::vartag_external::VARTAG_ONDISK;
            (!is_in_memory)
                .then(|| std::slice::from_raw_parts(value.cast(), varlena::varsize_any(value)))
        }
    }

    #[inline]
    pub fn with_wkb<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        // SAFETY: the send function is the type's own. It returns a fresh bytea, which is freed
        // only after `read` is done with it.
        unsafe {
            let wkb = pg!(SendFunctionCall(self.reader.send.get(), self.datum));
            let result = read(varlena::varlena_to_byte_slice(wkb));
            if varlena::varsize_4b(wkb) > 1 << 16 {
                pg!(pfree(wkb.cast()));
            }
            result
        }
    }

    /// Whether it is neither compressed nor out of line.
    #[inline]
    pub fn is_plain(&self) -> bool {
        let value = self.datum.cast_mut_ptr::<pg_sys::varlena>();
        // SAFETY: it is a live varlena.
        unsafe { !varlena::varatt_is_1b_e(value) && !varlena::varatt_is_4b_c(value) }
    }

    /// Lends the same value, made plain.
    #[inline]
    pub fn with_unpacked<R>(&self, read: impl FnOnce(SpatialValue) -> R) -> R {
        let packed = self.datum.cast_mut_ptr::<pg_sys::varlena>();
        // SAFETY: it is a live varlena. If it has to be unpacked, that is a copy of our own.
        unsafe {
            let plain = if self.is_plain() { packed } else { pg!(pg_detoast_datum_packed(packed)) };
            let result = read(Self { datum: plain.into(), ..*self });
            if plain != packed {
                pg!(pfree(plain.cast()));
            }
            result
        }
    }

    #[inline]
    pub fn decode(&self, subject: &dyn Display) -> Result<Geometry> {
        self.with_unpacked(|plain| {
            plain
                .stored_bytes()
                .and_then(stored::decode)
                .map_or_else(|| plain.decode_wkb(subject), Ok)
        })
    }

    /// What [`stored`] reads, unless it has to be unpacked.
    #[inline(always)]
    pub fn stored_bytes(&self) -> Option<&[u8]> {
        // SAFETY: it is a live varlena that needs no unpacking.
        self.is_plain()
            .then(|| unsafe { varlena::varlena_to_byte_slice(self.datum.cast_mut_ptr()) })
    }

    fn decode_wkb(&self, subject: &dyn Display) -> Result<Geometry> {
        let geometry = self.with_wkb(|wkb| Geometry::decode(wkb, subject))?;
        // SAFETY: it is a live varlena.
        let raw_size = || unsafe { pg!(toast_raw_datum_size(self.datum)) };
        // WKB writes POINT EMPTY as POINT(NaN NaN), but PostGIS tells them apart.
        if geometry.is_empty() && geometry.kind == "POINT" && raw_size() > EMPTY_POINT_BYTES {
            return Err(Error::invalid(subject, "has a coordinate that is not finite: (NaN NaN)"));
        }
        Ok(geometry)
    }
}

/// Makes values of one of the two types, in the current memory context.
pub struct SpatialWriter {
    receive: UnsafeCell<pg_sys::FmgrInfo>,
    parameter: Oid,
    /// A geography's receive function checks and may move its coordinates.
    is_geography: bool,
    /// With its SRID.
    last_straight: Cell<Option<(i32, StraightLine)>>,
}

/// A line of two points as PostGIS stored it. Any other in its system differs only in the coordinates.
#[derive(Clone, Copy)]
#[repr(C)]
struct StraightLine {
    header: [u8; 16],
    ends: [[f64; 2]; 2],
}

type Buffer = SmallVec<[u8; 64]>;

impl SpatialWriter {
    /// It lives as long as the current memory context.
    pub fn new(of_type: Oid) -> Self {
        let (mut function, mut parameter, mut receive) =
            (pg_sys::InvalidOid, pg_sys::InvalidOid, pg_sys::FmgrInfo::default());
        // SAFETY: both raise an error if the type or its function does not exist.
        unsafe {
            pg!(getTypeBinaryInputInfo(of_type, &mut function, &mut parameter));
            pg!(fmgr_info(function, &mut receive));
        }
        let is_geography = SpatialReader::new(of_type).is_none_or(|reader| reader.is_geography);
        Self { receive: receive.into(), parameter, is_geography, last_straight: Cell::new(None) }
    }

    pub fn point(&self, at: Coord, srid: i32) -> Datum {
        let mut wkb = Buffer::new();
        Header::flat(srid).point(ewkb::flat(at), &mut wkb);
        self.receive(wkb)
    }

    #[inline]
    pub fn line(&self, coords: &[Coord], srid: i32) -> Datum {
        let (&[a, b], false) = (coords, self.is_geography) else {
            return self.any_line(coords, srid);
        };
        let (ends, bytes) = ([[a.x, a.y], [b.x, b.y]], size_of::<StraightLine>());
        // SAFETY: a value is read only if it is as long as the struct, and written where that fits.
        unsafe {
            if let Some((_, last)) = self.last_straight.get().filter(|last| last.0 == srid) {
                let line = pg!(palloc(bytes)).cast::<StraightLine>();
                line.write(StraightLine { ends, ..last });
                return line.into();
            }
            let line = self.any_line(coords, srid);
            let stored = (varlena::varsize_any(line.cast_mut_ptr()) == bytes)
                .then(|| line.cast_mut_ptr::<StraightLine>().read_unaligned());
            self.last_straight
                .set(stored.filter(|stored| stored.ends == ends).map(|stored| (srid, stored)));
            line
        }
    }

    fn any_line(&self, coords: &[Coord], srid: i32) -> Datum {
        let mut wkb = Buffer::new();
        Header::flat(srid).line(coords.iter().copied().map(ewkb::flat), &mut wkb);
        self.receive(wkb)
    }

    #[inline]
    fn receive(&self, mut wkb: Buffer) -> Datum {
        let len = wkb.len() as i32;
        wkb.push(0);
        let mut input = pg_sys::StringInfoData {
            data: wkb.as_mut_ptr().cast(),
            len,
            maxlen: len + 1,
            cursor: 0,
        };
        // SAFETY: `input` is a terminated buffer that outlives the call, which copies from it.
        unsafe { pg!(ReceiveFunctionCall(self.receive.get(), &mut input, self.parameter, -1)) }
    }
}
