//! Cheap signs that the catalogue, or the rows that a statement sees, have changed.

use std::cell::Cell;
use std::ffi::c_int;

use pgrx::pg_sys::{self, Datum, Oid, SysCacheIdentifier};

thread_local! {
    /// `None` until it is first asked for, since a backend has room for only a few callbacks.
    static CATALOGUE_VERSION: Cell<Option<u64>> = const { Cell::new(None) };
}

/// A number that grows when any table, role, schema or type is made, altered or dropped.
pub fn catalogue_version() -> u64 {
    unsafe extern "C-unwind" fn of_table(_: Datum, _: Oid) {
        CATALOGUE_VERSION.set(CATALOGUE_VERSION.get().map(|version| version + 1));
    }
    unsafe extern "C-unwind" fn of_other(argument: Datum, _: c_int, _: u32) {
        // SAFETY: it only counts.
        unsafe { of_table(argument, pg_sys::InvalidOid) }
    }
    // SAFETY: a transaction is in progress.
    unsafe { pg!(AcceptInvalidationMessages()) };
    CATALOGUE_VERSION.get().unwrap_or_else(|| {
        CATALOGUE_VERSION.set(Some(0));
        let caches = [
            SysCacheIdentifier::AUTHMEMROLEMEM,
            SysCacheIdentifier::AUTHOID,
            SysCacheIdentifier::NAMESPACEOID,
            SysCacheIdentifier::TYPEOID,
        ];
        // SAFETY: a library is never unloaded, so the callbacks stay.
        unsafe {
            pg!(CacheRegisterRelcacheCallback(Some(of_table), Datum::null()));
            for cache in caches {
                pg!(CacheRegisterSyscacheCallback(cache as _, Some(of_other), Datum::null()));
            }
        }
        0
    })
}

/// Two calls that have equal views see the same rows.
#[derive(Clone, Copy, PartialEq)]
pub struct ViewOfData {
    statement_start: pg_sys::TimestampTz,
    subtransaction: pg_sys::SubTransactionId,
    /// The snapshot's own command, and which other transactions have ended.
    snapshot: Option<(pg_sys::CommandId, [pg_sys::TransactionId; 2], u32, i32)>,
}

impl ViewOfData {
    pub fn current() -> Self {
        // SAFETY: these only read globals, and an active snapshot is live.
        unsafe {
            let snapshot = pg!(ActiveSnapshotSet()).then(|| &*pg!(GetActiveSnapshot()));
            Self {
                statement_start: pg!(GetCurrentStatementStartTimestamp()),
                subtransaction: pg!(GetCurrentSubTransactionId()),
                snapshot: snapshot
                    .map(|own| (own.curcid, [own.xmin, own.xmax], own.xcnt, own.subxcnt)),
            }
        }
    }
}

/// The pages of a table that is locked, or 0 if it has none of its own.
pub fn pages(table: Oid) -> u32 {
    // SAFETY: the relation is open while it is used.
    unsafe {
        let relation = pg!(try_relation_open(table, pg_sys::NoLock as _));
        if relation.is_null() {
            return 0;
        }
        let has_pages = [pg_sys::RELKIND_RELATION, pg_sys::RELKIND_MATVIEW]
            .contains(&((*(*relation).rd_rel).relkind as u8));
        let pages = has_pages.then(|| {
            pg!(RelationGetNumberOfBlocksInFork(relation, pg_sys::ForkNumber::MAIN_FORKNUM))
        });
        pg!(relation_close(relation, pg_sys::NoLock as _));
        pages.unwrap_or(0)
    }
}
