//! What the system catalogue says about a table.

use pgrx::pg_sys::{self, Oid};

use crate::layout::referrers::OtherTable;
use crate::layout::schema::{Neighbour, Table};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::statement::{KeptPlan, Rights, Snapshot, Statement};
use crate::support::error::{Error, Result};

thread_local! {
    static DESCRIBING: KeptPlan = const { KeptPlan::new() };
    static LISTING: KeptPlan = const { KeptPlan::new() };
    static SURVEYING: KeptPlan = const { KeptPlan::new() };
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

pub fn neighbours(table: &Table) -> Result<Vec<Neighbour>> {
    let (sql, parameters) = (include_str!("neighbours.sql"), [Parameter::oid(table.oid.into())]);
    let found = LISTING.with(|plan| on_catalogue(sql, &parameters).planned_in(plan).texts())?;
    Ok(found
        .iter()
        .flatten()
        .map(|json| serde_json::from_str(json).expect("the query's own shape"))
        .collect())
}

/// The tables that might refer to this one.
pub fn others(table: &Table) -> Result<Vec<OtherTable>> {
    let family = table.family.iter().map(|relative| i64::from(relative.relation.oid));
    let parameters = [Parameter::oid(table.oid.into()), Parameter::array(family)];
    let found = SURVEYING.with(|plan| {
        on_catalogue(include_str!("others.sql"), &parameters).planned_in(plan).texts()
    })?;
    Ok(found
        .iter()
        .flatten()
        .map(|json| serde_json::from_str(json).expect("the query's own shape"))
        .collect())
}

/// Whether a table has not been dropped since it was described.
pub fn exists(table: &Table) -> bool {
    // SAFETY: any oid may be looked up.
    !unsafe { pg!(get_rel_name(table.oid.into())) }.is_null()
}

fn on_catalogue<'a>(sql: &'a str, parameters: &'a [Parameter]) -> Statement<'a> {
    Statement::new(sql, "the catalogue")
        .with(parameters)
        .by(Rights::Catalogue)
        .seeing(Snapshot::Latest)
}
