//! Opens the tables of a write, with all other writers locked out.
//!
//! Editors take their locks in every order: a vertex before its edge, an edge before its vertex, a
//! partitioned table before its partition. No order of ours could suit them all, so feedlink waits for a
//! lock only while it holds no other. Its mode also shuts out `SELECT FOR UPDATE` and the checks of
//! foreign keys, so that nobody holds a row that the write will need.

use std::time::Duration;

use pgrx::pg_sys::{self, Oid};

use crate::edit::{EdgeTable, Target};
use crate::layout::referrers::OtherTable;
use crate::layout::schema::Table;
use crate::layout::{Database, Layout, Overrides, recognise};
use crate::pg::ffi::arguments::{Json, Relation};
use crate::pg::ffi::errors::warn_once;
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::read::referrers::{self, Found};
use crate::pg::read::remembered::{Findings, Recall};
use crate::pg::read::tables::Tables;
use crate::pg::read::{catalog, network};
use crate::support::error::{Error, Result};
use crate::support::interrupt;
use crate::support::warning::Warning;

const MODE: pg_sys::LOCKMODE = pg_sys::ExclusiveLock as _;

/// A busy table is tried this often, a millisecond apart, before all locks are given up to wait for it.
/// Meanwhile no new editor gets past those that are held, so a steady stream of them cannot starve a write.
const TRIES: usize = 50;

/// By a caller's `layout`. Unless it `writes`, nothing is locked, and no vertices are looked for.
pub fn open_if(
    writes: bool,
    Relation(edges): Relation,
    layout: &Option<Json>,
    link_values: &Option<Json>,
) -> Result<(Target, Tables)> {
    let (overrides, link_values) =
        (Overrides::from_json(Json::text(layout))?, Json::text(link_values));
    if writes {
        return open(edges, &overrides, link_values, Recall::Never);
    }
    let (edges, tables) = network::open(edges, &overrides)?;
    Ok((Target::new(edges, None, link_values)?, tables))
}

pub fn open(
    edges: Oid,
    overrides: &Overrides,
    link_values: Option<&str>,
    recall: Recall,
) -> Result<(Target, Tables)> {
    let (mut locks, describe) = (Locks::default(), || recall.describe(edges, "edges"));
    let mut table = describe()?;
    expect_writable(&table, "edges")?;
    loop {
        // The table's keys, its family and its rows may all have changed during a wait.
        while locks.take(&[&table]) != Taken::AllHeld {
            table = describe()?;
        }
        let mut tables = Tables::new(&table, Snapshot::Fresh);
        tables.recall = recall;
        let known = recall.or_find(edges, &format!("{overrides:?}"), || {
            Recognised::of(&table, overrides, &tables)
        })?;
        let Recognised { layout, vertices, others } = &*known;
        match referrers::find(&table, others, layout, &tables, false)? {
            Found::Busy(other) => locks.wait_to_read(other),
            Found::Referrers(referrers) => {
                let mended =
                    referrers.iter().map(|own| &own.table).filter(|own| own.may_be_changed);
                let wanted = Vec::from_iter(vertices.iter().chain(mended).chain([&table]));
                if locks.take(&wanted) != Taken::AfterWaiting {
                    warn_once(Warning::merged(&layout.assumptions));
                    let edges = EdgeTable { table, layout: layout.clone() };
                    return Ok((
                        Target { referrers, ..Target::new(edges, vertices.clone(), link_values)? },
                        tables,
                    ));
                }
            }
        }
        table = describe()?;
    }
}

/// What a write needs to know of a table of edges. Which of the `others` refer to it depends on their first rows, and
/// so is asked each time.
struct Recognised {
    layout: Layout,
    vertices: Option<Table>,
    others: Vec<OtherTable>,
}

impl Recognised {
    fn of(table: &Table, overrides: &Overrides, tables: &Tables) -> Result<Self> {
        let layout = recognise::for_writing(&tables.profile(table.clone())?, overrides, tables)?;
        let vertices = layout.vertices.as_ref().map(|name| tables.table(name)).transpose()?;
        vertices.iter().try_for_each(|table| expect_writable(table, "vertices"))?;
        Ok(Self { layout, vertices, others: catalog::others(table)? })
    }
}

impl Findings for Recognised {
    fn are_from_a_sample(&self) -> bool {
        self.layout.is_from_a_sample
    }
}

fn expect_writable(table: &Table, argument: &str) -> Result<()> {
    if !table.is_table {
        return Err(Error::invalid(argument, "must be a table, to be written"));
    }
    if !table.may_be_changed {
        // This says in PostgreSQL's own words what right is missing.
        Statement::new(&format!("LOCK TABLE {} IN EXCLUSIVE MODE", table.name), argument).execute();
    }
    Ok(())
}

#[derive(PartialEq)]
enum Taken {
    AllHeld,
    AtOnce,
    /// All other locks were given up meanwhile.
    AfterWaiting,
}

#[derive(Default)]
struct Locks(Vec<Oid>);

impl Locks {
    /// On some tables, and on all that they are joined to by inheritance, which share their ids.
    fn take(&mut self, tables: &[&Table]) -> Taken {
        let family = tables.iter().flat_map(|table| &table.family);
        let wanted: Vec<Oid> = family.map(|relative| relative.relation.oid.into()).collect();
        let mut taken = Taken::AllHeld;
        while let Some(&next) = wanted.iter().find(|oid| !self.0.contains(oid)) {
            let tries = if self.0.is_empty() { 1 } else { TRIES };
            if !(0..tries).any(|attempt| try_lock(next, attempt)) {
                self.wait_for(next, MODE);
                taken = Taken::AfterWaiting;
            } else if taken == Taken::AllHeld {
                taken = Taken::AtOnce;
            }
            self.0.push(next);
        }
        taken
    }

    fn wait_to_read(&mut self, table: Oid) {
        self.wait_for(table, pg_sys::AccessShareLock as _);
    }

    fn wait_for(&mut self, table: Oid, mode: pg_sys::LOCKMODE) {
        // SAFETY: each lock that is given up is held. A lock on a table that is gone is on nothing.
        unsafe {
            self.0.drain(..).for_each(|held| pg!(UnlockRelationOid(held, MODE)));
            pg!(LockRelationOid(table, mode));
        }
    }
}

fn try_lock(table: Oid, attempt: usize) -> bool {
    if attempt > 0 {
        std::thread::sleep(Duration::from_millis(1));
        interrupt::poll();
    }
    // SAFETY: any oid may be locked.
    unsafe { pg!(ConditionalLockRelationOid(table, MODE)) }
}
