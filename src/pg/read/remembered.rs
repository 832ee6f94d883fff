//! What was found out about a table, kept for the next call that names it.
//!
//! Recognising a table takes longer than linking one place. No rows are kept, but a layout rests on a sample of them.
//! Any row of a small table may change it, so it lasts for one statement. That of a large table is changed only by
//! many rows, so it lasts for a second, unless the table's size shows such a change sooner.

use std::any::Any;
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::time::{Duration, Instant};

use pgrx::pg_sys::Oid;

use super::catalog;
use crate::layout::schema::Table;
use crate::pg::ffi::changes::{self, ViewOfData};
use crate::support::error::Result;

const MOST_ENTRIES: usize = 16;
const LIFETIME: Duration = Duration::from_secs(1);

/// A table has changed much once it has grown or shrunk by one part in this many.
const PARTS: u32 = 32;

pub trait Findings: Any {
    /// Whether they rest on a sample that is less than the whole table.
    fn are_from_a_sample(&self) -> bool;
}

/// Whether a call is so small that it pays to use what earlier ones found.
#[derive(Clone, Copy, PartialEq)]
pub enum Recall {
    Allowed,
    Never,
}

impl Recall {
    /// As [`or_find`], if that is allowed.
    pub fn or_find<T: Findings>(
        self,
        table: Oid,
        options: &str,
        find: impl FnOnce() -> Result<T>,
    ) -> Result<Rc<T>> {
        if self == Self::Allowed { or_find(table, options, find) } else { find().map(Rc::new) }
    }

    /// As [`catalog::describe`].
    pub fn describe(self, table: Oid, argument: &str) -> Result<Table> {
        self.or_find(table, "", || catalog::describe(table, argument)).map(Rc::unwrap_or_clone)
    }
}

/// No rows go into a description, but their number does.
impl Findings for Table {
    fn are_from_a_sample(&self) -> bool {
        true
    }
}

struct Entry {
    table: Oid,
    role: Oid,
    options: String,
    findings: Rc<dyn Findings>,
    catalogue: u64,
    view: ViewOfData,
    made: Instant,
    pages: u32,
}

thread_local! {
    /// They live as long as the backend, so they need no destructor.
    static ENTRIES: ManuallyDrop<RefCell<Vec<Rc<Entry>>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// What `find` gives for a table and some `options`, unless an earlier call's findings still hold.
pub fn or_find<T: Findings>(
    table: Oid,
    options: &str,
    find: impl FnOnce() -> Result<T>,
) -> Result<Rc<T>> {
    catalog::lock(table);
    // SAFETY: it only reads a global.
    let role = unsafe { pg!(GetUserId()) };
    let (catalogue, view) = (changes::catalogue_version(), ViewOfData::current());
    let is_it = |entry: &Entry| {
        (entry.table, entry.role, &entry.options[..]) == (table, role, options)
            && (&*entry.findings as &dyn Any).is::<T>()
    };
    let holds = |entry: &Rc<Entry>| {
        let is_much_the_same = || {
            entry.findings.are_from_a_sample()
                && entry.made.elapsed() < LIFETIME
                && changes::pages(table).abs_diff(entry.pages) <= entry.pages / PARTS
        };
        entry.catalogue == catalogue && (entry.view == view || is_much_the_same())
    };
    let known = ENTRIES.with(|entries| entries.borrow().iter().find(|entry| is_it(entry)).cloned());
    if let Some(entry) = known.filter(holds) {
        return Ok((entry.findings.clone() as Rc<dyn Any>)
            .downcast()
            .expect("its type was checked"));
    }
    let (made, pages, findings) = (Instant::now(), changes::pages(table), Rc::new(find()?));
    let entry = Rc::new(Entry {
        table,
        role,
        options: options.into(),
        findings: findings.clone(),
        catalogue,
        view,
        made,
        pages,
    });
    ENTRIES.with(|entries| {
        let mut entries = entries.borrow_mut();
        entries.retain(|old| old.catalogue >= catalogue && !is_it(old));
        entries.truncate(MOST_ENTRIES - 1);
        entries.insert(0, entry);
    });
    Ok(findings)
}
