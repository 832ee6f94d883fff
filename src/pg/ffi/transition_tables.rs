//! Lets our statements see the transition tables that the calling query sees.
//!
//! A trigger's transition tables are in no catalogue. They belong to the trigger function's own
//! connection to SPI, and a new connection starts without them. But each query of the trigger
//! carries them in its `QueryEnvironment`, which a set-returning function can reach.

use std::cell::Cell;
use std::ptr::null_mut;

use pgrx::pg_sys::{self, FunctionCallInfo, QueryEnvironment};

use super::list::items;

thread_local! {
    static ENVIRONMENT: Cell<*mut QueryEnvironment> = const { Cell::new(null_mut()) };
}

/// Offers a call's transition tables for as long as it lives. One call may run inside another.
pub struct TransitionTables {
    outer: *mut QueryEnvironment,
}

impl TransitionTables {
    /// # Safety
    /// `call` is live, and outlives the result.
    #[inline]
    pub unsafe fn of(call: FunctionCallInfo) -> Self {
        // SAFETY: as above.
        Self { outer: ENVIRONMENT.replace(unsafe { environment_of(call) }.unwrap_or(null_mut())) }
    }
}

impl Drop for TransitionTables {
    #[inline]
    fn drop(&mut self) {
        ENVIRONMENT.set(self.outer);
    }
}

/// # Safety
/// `call` is live.
#[inline]
unsafe fn environment_of(call: FunctionCallInfo) -> Option<*mut QueryEnvironment> {
    // SAFETY: as above. The node's type is checked, and what it points to lasts as the query does.
    unsafe {
        let info = (*call).resultinfo;
        if !pgrx::is_a(info, pg_sys::NodeTag::T_ReturnSetInfo) {
            return None;
        }
        let context = (*info.cast::<pg_sys::ReturnSetInfo>()).econtext.as_ref()?;
        let environment = context.ecxt_estate.as_ref()?.es_queryEnv;
        // A cursor can be read after the trigger that opened it has ended and freed its tables. One
        // that is pinned, as in a FOR loop or by `Statement`, cannot.
        let may_be_freed = pg_sys::ActivePortal
            .as_ref()
            .is_some_and(|portal| portal.queryEnv == environment && !portal.portalPinned);
        (!may_be_freed).then_some(environment)
    }
}

/// Shows the current call's transition tables to a connection.
///
/// # Safety
/// SPI has just been connected.
pub unsafe fn register() {
    // SAFETY: PostgreSQL has no function that lists an environment. Since version 10 it has been a
    // struct of one list (queryenvironment.c), which is null when it is empty.
    unsafe {
        let list = ENVIRONMENT.get().cast::<*mut pg_sys::List>().as_ref();
        for table in list.into_iter().flat_map(|&list| items(list)) {
            pg!(SPI_register_relation(table));
        }
    }
}
