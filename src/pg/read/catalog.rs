//! What the system catalogue says about a table, and the locks that keep it true.

use pgrx::pg_sys::{self, Oid};

use crate::layout::schema::Table;
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::statement::{KeptPlan, Rights, Snapshot, Statement};
use crate::support::error::{Error, Result};

thread_local! {
    static DESCRIBING: KeptPlan = const { KeptPlan::new() };
    static OUTLINING: KeptPlan = const { KeptPlan::new() };
}

/// A table, a view or the like. `argument` names it in errors.
pub fn describe(oid: Oid, argument: &str) -> Result<Table> {
    let table = DESCRIBING.with(|plan| look_up(oid, include_str!("describe.sql"), plan))?;
    table.ok_or_else(|| Error::invalid(argument, "must be a table or a view"))
}

/// The same for one that is only to be read. What only a writer needs may be left out.
pub fn outline(oid: Oid, argument: &str) -> Result<Table> {
    let table = OUTLINING.with(|plan| look_up(oid, include_str!("outline.sql"), plan))?;
    table.map_or_else(|| describe(oid, argument), Ok)
}

fn look_up(oid: Oid, sql: &str, plan: &KeptPlan) -> Result<Option<Table>> {
    // SAFETY: the lock keeps its columns as they are, and is on nothing if it is gone.
    unsafe { pg!(LockRelationOid(oid, pg_sys::AccessShareLock as _)) };
    let json = on_catalogue(sql, &[Parameter::oid(oid)]).planned_in(plan).text()?;
    Ok(json.map(|json| serde_json::from_str(&json).expect("the query's own shape")))
}

/// The relation that the caller would mean by this name.
pub fn oid_of(name: &str) -> Result<Oid> {
    let parameters = [Parameter::new(name)];
    let oid = Statement::new("SELECT $1::pg_catalog.regclass::pg_catalog.oid", "a name")
        .with(&parameters)
        .text()?;
    Ok(oid.and_then(|oid| oid.parse::<u32>().ok()).expect("the cast finds it or fails").into())
}

/// Locks out other writers of a table, and of all that it is joined to by inheritance, which share
/// its ids. Every call takes them in one order, so two cannot wait for each other.
pub fn lock(oid: Oid, argument: &str) -> Result<Table> {
    let table = describe(oid, argument)?;
    if !table.is_table {
        return Err(Error::invalid(argument, "must be a table, to be written"));
    }
    if ask(
        "SELECT 1 WHERE has_table_privilege($1, 'UPDATE, DELETE, TRUNCATE')",
        &[Parameter::oid(oid)],
    )?
    .is_empty()
    {
        // This says in PostgreSQL's own words what right is missing.
        Statement::new(&format!("LOCK TABLE {} IN SHARE ROW EXCLUSIVE MODE", table.name), argument)
            .execute();
    }
    for relative in &table.family {
        // SAFETY: as above.
        unsafe {
            pg!(LockRelationOid(relative.relation.oid.into(), pg_sys::ShareRowExclusiveLock as _))
        };
    }
    // Its keys and its family may have changed during the wait.
    describe(oid, argument)
}

/// The first column of a query on the catalogue as it is now, but for NULLs.
pub fn ask(sql: &str, parameters: &[Parameter]) -> Result<Vec<String>> {
    Ok(on_catalogue(sql, parameters).texts()?.into_iter().flatten().collect())
}

fn on_catalogue<'a>(sql: &'a str, parameters: &'a [Parameter]) -> Statement<'a> {
    Statement::new(sql, "the catalogue")
        .with(parameters)
        .by(Rights::Catalogue)
        .seeing(Snapshot::Latest)
}

/// The tables that such a query names, by oid.
pub fn describe_all(sql: &str, parameters: &[Parameter]) -> Result<Vec<Table>> {
    let oids = ask(sql, parameters)?.into_iter().filter_map(|oid| oid.parse::<u32>().ok());
    oids.map(|oid| describe(oid.into(), "a related table")).collect()
}
