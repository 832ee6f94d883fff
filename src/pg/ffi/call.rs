//! One call from SQL: its arguments, and what is kept for the next call at the same place.

use std::any::Any;
use std::cell::{OnceCell, RefCell, RefMut};

use pgrx::pg_sys::{self, Datum, Oid};

use super::errors;
use super::geometry::SpatialReader;
use super::guard;
use super::memory;
use super::transition_tables::TransitionTables;
use crate::support::error::Result;

pub struct Call {
    pub(super) fcinfo: pg_sys::FunctionCallInfo,
    site: *const CallSite,
}

/// What is kept at one place in a query, from its first call until the query ends.
pub struct CallSite {
    /// As the function declares them.
    pub types: Vec<Oid>,
    reader: OnceCell<SpatialReader>,
    state: OnceCell<Box<dyn Any>>,
}

impl Call {
    /// Runs a function, turning its error, panic or cancel into PostgreSQL's kind.
    ///
    /// # Safety
    /// `fcinfo` is a live call from the function manager, and `function` returns the declared type.
    #[inline]
    pub unsafe fn run(
        fcinfo: pg_sys::FunctionCallInfo,
        function: fn(&Call) -> Result<Option<Datum>>,
    ) -> Datum {
        // SAFETY: `fcinfo` is live. This is the outermost Rust frame, and it owns nothing.
        unsafe {
            let body = || {
                let _tables = TransitionTables::of(fcinfo);
                let call = Self { fcinfo, site: CallSite::of((*fcinfo).flinfo) };
                function(&call).unwrap_or_else(|error| errors::raise(error))
            };
            let result = guard::outermost(body, errors::raise_for_unwind);
            (*fcinfo).isnull = result.is_none();
            result.unwrap_or(Datum::null())
        }
    }

    #[inline]
    pub fn site(&self) -> &CallSite {
        // SAFETY: a site outlives its calls.
        unsafe { &*self.site }
    }

    #[inline]
    pub fn datum(&self, index: usize) -> Option<Datum> {
        // SAFETY: `fcinfo` is live and holds `nargs` arguments.
        let arguments = unsafe { (*self.fcinfo).args.as_slice((*self.fcinfo).nargs as usize) };
        arguments.get(index).filter(|argument| !argument.isnull).map(|argument| argument.value)
    }

    /// For the type of the spatial arguments.
    #[inline]
    pub fn spatial_reader(&self) -> &SpatialReader {
        let site = self.site();
        let make =
            || SpatialReader::new(site.spatial_type()).expect("declared as geometry or geography");
        site.reader.get_or_init(|| self.in_site_context(make))
    }

    /// The function's own state at this place, made on first use.
    #[inline]
    pub fn state<T: 'static>(&self, make: impl FnOnce() -> T) -> RefMut<'_, T> {
        let state =
            self.site().state.get_or_init(|| Box::new(RefCell::new(self.in_site_context(make))));
        state.downcast_ref::<RefCell<T>>().expect("one kind of state for a function").borrow_mut()
    }

    /// What `make` has PostgreSQL allocate lives as long as the site.
    #[cold]
    fn in_site_context<T>(&self, make: impl FnOnce() -> T) -> T {
        // SAFETY: the context is live while its function is.
        unsafe { memory::within((*(*self.fcinfo).flinfo).fn_mcxt, make) }
    }
}

impl CallSite {
    /// That of the first argument which is no table.
    #[inline]
    pub fn spatial_type(&self) -> Oid {
        self.types[usize::from(self.types[0] == pg_sys::REGCLASSOID)]
    }

    /// # Safety
    /// `function` is live, and is one of ours, so `fn_extra` only ever holds a site.
    #[inline]
    unsafe fn of(function: *mut pg_sys::FmgrInfo) -> *const Self {
        // SAFETY: as above. The signature comes as an array of `count` types.
        unsafe {
            if (*function).fn_extra.is_null() {
                let (mut types, mut count) = (std::ptr::null_mut(), 0);
                pg!(get_func_signature((*function).fn_oid, &mut types, &mut count));
                let types = (0..count as usize).map(|index| *types.add(index)).collect();
                let site = Self { types, reader: OnceCell::new(), state: OnceCell::new() };
                (*function).fn_extra = memory::keep_in((*function).fn_mcxt, site).cast();
            }
            (*function).fn_extra.cast()
        }
    }
}
