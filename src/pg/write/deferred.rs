//! Shows a check the tables as the commit will leave them. A deferred trigger would run after the rows are
//! read back, so it is run early, in a subtransaction. Undoing that leaves it waiting for the commit again.

use crate::pg::ffi::guard;
use crate::pg::ffi::statement::Statement;
use crate::pg::read::catalog;
use crate::support::error::Result;

pub fn as_if_committed(check: impl FnOnce() -> Result<()>) -> Result<()> {
    // A trigger may write to any table, so those of all tables count.
    let triggers = catalog::deferrable_triggers()?;
    if triggers.is_empty() {
        return check();
    }
    guard::undoing(|| {
        // PostgreSQL restores the constraints' timing only for a subtransaction that set some itself.
        set_constraints("ALL DEFERRED");
        for name in &triggers {
            // One that fails now may pass at the commit, after the caller's later statements.
            guard::unless_failing(|| set_constraints(&format!("{name} IMMEDIATE")));
        }
        check()
    })
}

fn set_constraints(timing: &str) {
    Statement::new(&format!("SET CONSTRAINTS {timing}"), "deferred triggers").execute();
}
