//! The plans of statements that take longer to plan than to run. PostgreSQL renews each when it must.

use std::cell::RefCell;
use std::ffi::{CStr, CString};
use std::mem::ManuallyDrop;
use std::rc::Rc;

use pgrx::pg_sys::{self, Oid, SPIPlanPtr};

/// Beyond this many, the plan that has been idle longest is freed.
const MOST_PLANS: usize = 64;

struct KeptPlan {
    sql: CString,
    types: Vec<Oid>,
    plan: SPIPlanPtr,
}

thread_local! {
    /// The last was used last. They live as long as the backend, so they need no destructor.
    static PLANS: ManuallyDrop<RefCell<Vec<Rc<KeptPlan>>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// Lends the generic plan of a statement, which is not freed meanwhile.
///
/// # Safety
/// SPI is connected.
pub unsafe fn with<R>(sql: &CStr, types: &[Oid], run: impl FnOnce(SPIPlanPtr) -> R) -> R {
    let known = PLANS.with(|plans| {
        let mut plans = plans.borrow_mut();
        let index = plans.iter().rposition(|kept| *kept.sql == *sql && kept.types == types)?;
        plans[index..].rotate_left(1);
        plans.last().cloned()
    });
    // SAFETY: as above.
    let kept = known.unwrap_or_else(|| unsafe { prepare(sql, types) });
    run(kept.plan)
}

/// # Safety
/// SPI is connected.
unsafe fn prepare(sql: &CStr, types: &[Oid]) -> Rc<KeptPlan> {
    let options = pg_sys::CURSOR_OPT_NO_SCROLL | pg_sys::CURSOR_OPT_GENERIC_PLAN;
    let (sql, mut types) = (sql.to_owned(), types.to_vec());
    // SAFETY: as above. A plan is listed only once it has left SPI's own memory, and freed only once it is not.
    unsafe {
        let plan = pg!(SPI_prepare_cursor(
            sql.as_ptr(),
            types.len() as i32,
            types.as_mut_ptr(),
            options as i32
        ));
        let kept = Rc::new(KeptPlan { sql, types, plan });
        PLANS.with(|plans| plans.borrow_mut().reserve(1));
        assert_eq!(pg!(SPI_keepplan(plan)), 0, "a plan was made");
        let idle = PLANS.with(|plans| {
            let mut plans = plans.borrow_mut();
            plans.push(kept.clone());
            let idle = plans.iter().position(|kept| Rc::strong_count(kept) == 1);
            idle.filter(|_| plans.len() > MOST_PLANS).map(|index| plans.remove(index))
        });
        if let Some(idle) = idle {
            pg!(SPI_freeplan(idle.plan));
        }
        kept
    }
}
