//! Records and sets of rows, as a function's declaration describes them.

use std::ffi::CStr;

use pgrx::pg_sys::{self, Datum};

use super::call::Call;
use super::geometry::SpatialWriter;
use super::memory::{self, Scratch};
use crate::support::error::{Error, Result};

/// The columns of a function's result. It lives as long as the current memory context.
pub struct Columns {
    descriptor: pg_sys::TupleDesc,
}

impl Columns {
    /// The function must have OUT or TABLE columns.
    pub fn of(call: &Call) -> Self {
        let mut descriptor = std::ptr::null_mut();
        // SAFETY: the call is live, and the descriptor is checked before it is used.
        unsafe {
            pg!(get_call_result_type(call.fcinfo, std::ptr::null_mut(), &mut descriptor));
            assert!(!descriptor.is_null(), "the function returns rows");
            Self { descriptor: pg!(BlessTupleDesc(pg!(CreateTupleDescCopy(descriptor)))) }
        }
    }

    /// A writer for a geometry column.
    pub fn writer(&self, column: &CStr) -> SpatialWriter {
        // SAFETY: the descriptor is live.
        SpatialWriter::new(unsafe {
            pg!(SPI_gettypeid(self.descriptor, pg!(SPI_fnumber(self.descriptor, column.as_ptr())),))
        })
    }

    /// `values` have the columns' types.
    #[inline]
    pub fn record<const N: usize>(&self, values: [Option<Datum>; N]) -> Datum {
        let (mut values, mut nulls) = self.split(values);
        // SAFETY: there is a value for each column. None is stored out of line, so the tuple is a
        // datum as it stands.
        unsafe {
            (*pg!(heap_form_tuple(self.descriptor, values.as_mut_ptr(), nulls.as_mut_ptr())))
                .t_data
                .into()
        }
    }

    #[inline]
    fn split<const N: usize>(&self, values: [Option<Datum>; N]) -> ([Datum; N], [bool; N]) {
        // SAFETY: the descriptor is live.
        assert_eq!(unsafe { (*self.descriptor).natts } as usize, N, "a value for each column");
        (values.map(|value| value.unwrap_or(Datum::null())), values.map(|value| value.is_none()))
    }
}

/// The result of a set-returning function. It spills to disk beyond `work_mem`.
pub struct Rows<'a> {
    columns: &'a Columns,
    store: *mut pg_sys::Tuplestorestate,
    scratch: Scratch,
}

impl<'a> Rows<'a> {
    pub fn new(call: &Call, columns: &'a Columns) -> Result<Self> {
        use pg_sys::SetFunctionReturnMode::{SFRM_Materialize, SFRM_Materialize_Random};
        // SAFETY: `resultinfo` is checked to be a `ReturnSetInfo` that takes a tuplestore. The
        // executor frees the store and the descriptor, which are made in its own context.
        unsafe {
            let info = (*call.fcinfo).resultinfo.cast::<pg_sys::ReturnSetInfo>();
            if !pgrx::is_a(info.cast(), pg_sys::NodeTag::T_ReturnSetInfo)
                || (*info).allowedModes & SFRM_Materialize as i32 == 0
            {
                return Err(Error::invalid(
                    "this function",
                    "returns a set, which cannot be taken here",
                ));
            }
            memory::within((*(*info).econtext).ecxt_per_query_memory, || {
                let is_random = (*info).allowedModes & SFRM_Materialize_Random as i32 != 0;
                (*info).setResult = pg!(tuplestore_begin_heap(is_random, false, pg_sys::work_mem));
                (*info).setDesc = pg!(CreateTupleDescCopy(columns.descriptor));
                (*info).returnMode = SFRM_Materialize;
            });
            Ok(Self { columns, store: (*info).setResult, scratch: Scratch::new() })
        }
    }

    /// Adds the row that `values` makes. They have the columns' types.
    pub fn push<const N: usize>(&mut self, values: impl FnOnce() -> [Option<Datum>; N]) {
        crate::support::interrupt::poll();
        self.scratch.run(|| {
            let (mut values, mut nulls) = self.columns.split(values());
            // SAFETY: there is a value for each column, and the store copies them.
            unsafe {
                pg!(tuplestore_putvalues(
                    self.store,
                    self.columns.descriptor,
                    values.as_mut_ptr(),
                    nulls.as_mut_ptr(),
                ))
            }
        });
    }
}
