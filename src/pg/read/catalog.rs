//! What the system catalogue says about a table.

use pgrx::pg_sys::{self, Oid};

use crate::layout::referrers::OtherTable;
use crate::layout::schema::{Column, Neighbour, Table};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::statement::{Rights, Snapshot, Statement};
use crate::support::error::{Error, Result};

/// A table, a view or the like. `argument` names it in errors.
pub fn describe(oid: Oid, argument: &str) -> Result<Table> {
    let table = look_up(oid, include_str!("describe.sql"))?;
    table.ok_or_else(|| Error::invalid(argument, "must be a table or a view"))
}

/// The same for one that is only to be read. What only a writer needs may be left out.
pub fn outline(oid: Oid, argument: &str) -> Result<Table> {
    let table = look_up(oid, include_str!("outline.sql"))?;
    table.map_or_else(|| describe(oid, argument), Ok)
}

/// The lock keeps a table's columns as they are.
pub fn lock(oid: Oid) -> Oid {
    // SAFETY: the lock is on nothing if the table is gone.
    unsafe { pg!(LockRelationOid(oid, pg_sys::AccessShareLock as _)) };
    oid
}

fn look_up(oid: Oid, sql: &str) -> Result<Option<Table>> {
    let json = on_catalogue(sql, &[Parameter::oid(lock(oid))]).text()?;
    Ok(json.map(|json| serde_json::from_str(&json).expect("the query's own shape")))
}

/// The relation that the caller would mean by this name.
pub fn oid_of(name: &str) -> Result<Oid> {
    let parameters = [Parameter::new(name)];
    let oid = Statement::new("SELECT $1::pg_catalog.regclass::pg_catalog.oid", "a name")
        .with(&parameters)
        .planned_once()
        .text()?;
    Ok(oid.and_then(|oid| oid.parse::<u32>().ok()).expect("the cast finds it or fails").into())
}

pub fn neighbours(table: &Table) -> Result<Vec<Neighbour>> {
    let (sql, parameters) = (include_str!("neighbours.sql"), [Parameter::oid(table.oid.into())]);
    let found = on_catalogue(sql, &parameters).texts()?;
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
    let found = on_catalogue(include_str!("others.sql"), &parameters).texts()?;
    Ok(found
        .iter()
        .flatten()
        .map(|json| serde_json::from_str(json).expect("the query's own shape"))
        .collect())
}

/// The table, or one below it, that has no index to find the nearest geometries of a column by.
pub fn unindexed(table: &Table, column: &Column) -> Result<Option<String>> {
    let parameters = [Parameter::oid(table.oid.into()), Parameter::new(&column.name)];
    on_catalogue(include_str!("unindexed.sql"), &parameters).text()
}

/// The qualified and quoted names of the users' triggers that may wait for the commit.
pub fn deferrable_triggers() -> Result<Vec<String>> {
    let sql = "SELECT DISTINCT format('%s.%I', connamespace::regnamespace, conname)
               FROM pg_constraint WHERE contype = 't' AND condeferrable ORDER BY 1";
    Ok(on_catalogue(sql, &[]).texts()?.into_iter().flatten().collect())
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
        .planned_once()
}
