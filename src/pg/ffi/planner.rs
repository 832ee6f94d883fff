//! What the planner must know of a function that reads tables for each row of a query.
//!
//! It charges a function in `FROM` once for the whole query, however many rows call it, and so sees no reason for
//! workers. And it cannot know that a table which is named in an argument is temporary, which no worker may read.

use std::cell::Cell;

use pgrx::is_a;
use pgrx::pg_sys::{self, Datum, NodeTag, Oid};

use super::call::Call;
use super::list::items;
use crate::support::error::Result;

thread_local! {
    /// The function that was last planned with [`support`].
    static SUPPORTED: Cell<Oid> = const { Cell::new(pg_sys::InvalidOid) };
    static EARLIER_HOOK: Cell<pg_sys::set_rel_pathlist_hook_type> = const { Cell::new(None) };
}

pub fn install() {
    // SAFETY: a backend has one thread.
    EARLIER_HOOK
        .set(unsafe { (&raw mut pg_sys::set_rel_pathlist_hook).replace(Some(charge_each_call)) });
}

/// The function's `SUPPORT`. The planner calls it, and so loads this library, before it makes any path.
pub fn support(call: &Call) -> Result<Option<Datum>> {
    let request = call.datum(0).unwrap_or(Datum::null()).cast_mut_ptr::<pg_sys::Node>();
    // SAFETY: only the planner can pass an `internal`, and each node's type is checked.
    unsafe {
        if is_a(request, NodeTag::T_SupportRequestSimplify) {
            let pg_sys::SupportRequestSimplify { root, fcall, .. } = *request.cast();
            SUPPORTED.set((*fcall).funcid);
            let planning = root.as_ref().and_then(|root| root.glob.as_mut());
            if let Some(planning) =
                planning.filter(|_| items((*fcall).args).any(|own| may_be_temporary(own)))
            {
                planning.parallelModeOK = false;
            }
        }
    }
    Ok(Some(Datum::null()))
}

/// # Safety
/// `argument` is an expression.
unsafe fn may_be_temporary(argument: *mut pg_sys::Node) -> bool {
    // SAFETY: as above. A table that does not exist is in no schema.
    unsafe {
        if pg!(exprType(argument)) != pg_sys::REGCLASSOID {
            return false;
        }
        let Some(table) =
            argument.cast::<pg_sys::Const>().as_ref().filter(|_| is_a(argument, NodeTag::T_Const))
        else {
            return true;
        };
        let oid = Oid::from(table.constvalue.value() as u32);
        !table.constisnull && pg!(isAnyTempNamespace(pg!(get_rel_namespace(oid))))
    }
}

/// A scan that is repeated is charged again for all but its start, so the function's cost is taken out of that.
unsafe extern "C-unwind" fn charge_each_call(
    root: *mut pg_sys::PlannerInfo,
    relation: *mut pg_sys::RelOptInfo,
    index: pg_sys::Index,
    entry: *mut pg_sys::RangeTblEntry,
) {
    // SAFETY: the planner passes live nodes. This frame owns nothing, so an error of the earlier hook may jump over it.
    unsafe {
        let is_ours = |own: *mut pg_sys::RangeTblFunction| {
            let call = (*own).funcexpr;
            is_a(call, NodeTag::T_FuncExpr)
                && (*call.cast::<pg_sys::FuncExpr>()).funcid == SUPPORTED.get()
        };
        if items((*entry).functions).any(is_ours) {
            items::<pg_sys::Path>((*relation).pathlist).for_each(|path| (*path).startup_cost = 0.0);
        }
        if let Some(earlier) = EARLIER_HOOK.get() {
            earlier(root, relation, index, entry);
        }
    }
}
