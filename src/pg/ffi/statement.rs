//! Runs SQL: with whose rights, and seeing what.

use std::ptr::null;

use pgrx::pg_sys::{self, Datum, Oid};

use super::datum::Parameter;
use super::query::Query;
use super::{plans, settings, text, transition_tables};
use crate::support::error::Result;

/// The planner takes an array whose length it does not know to have this many elements.
const FEW_ROWS: usize = 10;

/// Which data a query sees.
#[derive(Clone, Copy, PartialEq)]
pub enum Snapshot {
    /// That of the statement which called us.
    Callers,
    /// That of a new statement in this transaction, as after waiting for a lock.
    Fresh,
    /// All that is committed, even where the transaction keeps one snapshot throughout.
    Latest,
}

/// Whose rights a statement has, and how its names are found.
#[derive(Clone, Copy, PartialEq)]
pub enum Rights {
    /// The caller's, with their `search_path` and other settings, which their views and triggers may
    /// need, and with their transition tables.
    Caller,
    /// The caller's, finding only PostgreSQL's own names. For the catalogue.
    Catalogue,
    /// As a foreign key is checked: those of a table's owner, past row security, and finding only
    /// PostgreSQL's own names.
    Owner(Oid),
}

#[derive(Clone, Copy)]
pub struct Statement<'a> {
    sql: &'a str,
    /// What errors call it.
    subject: &'a str,
    parameters: &'a [Parameter],
    snapshot: Snapshot,
    rights: Rights,
    /// Whether the caller wrote it, so that it runs with just the caller's settings.
    is_given: bool,
    is_planned_once: bool,
    is_sorted_by_index: bool,
}

impl<'a> Statement<'a> {
    pub fn new(sql: &'a str, subject: &'a str) -> Self {
        Self {
            sql,
            subject,
            parameters: &[],
            snapshot: Snapshot::Callers,
            rights: Rights::Caller,
            is_given: false,
            is_planned_once: false,
            is_sorted_by_index: false,
        }
    }

    /// A query that is the caller's `argument`.
    pub fn given(sql: &'a str, argument: &'a str) -> Self {
        Self { is_given: true, ..Self::new(sql, argument) }
    }

    pub fn with(self, parameters: &'a [Parameter]) -> Self {
        Self { parameters, ..self }
    }

    /// Only a fresh snapshot may write.
    pub fn seeing(self, snapshot: Snapshot) -> Self {
        Self { snapshot, ..self }
    }

    pub fn by(self, rights: Rights) -> Self {
        Self { rights, ..self }
    }

    /// For a statement that takes longer to plan than to run, and holds none of the caller's SQL.
    pub fn planned_once(self) -> Self {
        Self { is_planned_once: true, ..self }
    }

    /// The same if its parameters hold only a few rows. The plan for more should depend on how many.
    pub fn planned_once_for_few_rows(self) -> Self {
        let most = self.parameters.iter().map(|parameter| parameter.rows).max();
        Self { is_planned_once: most.is_some_and(|rows| rows <= FEW_ROWS), ..self }
    }

    /// For a query whose order an index should give, whatever the table's statistics say.
    pub fn sorted_by_index(self) -> Self {
        Self { is_sorted_by_index: true, ..self }
    }

    /// Columns and rows last only while `read` runs.
    pub fn open<R>(self, read: impl FnOnce(&Query) -> Result<R>) -> Result<R> {
        let sql = text::encode_c(self.sql);
        let mut types: Vec<Oid> = self.parameters.iter().map(|given| given.of_type).collect();
        let mut datums: Vec<Datum> =
            self.parameters.iter().map(|given| given.datum.unwrap_or(Datum::null())).collect();
        let nulls: Vec<u8> = self
            .parameters
            .iter()
            .map(|given| if given.datum.is_some() { b' ' } else { b'n' })
            .collect();
        // SAFETY: SPI is connected for as long as the portal is used, and each list has a place for
        // each parameter.
        self.connected(|| unsafe {
            let is_read_only = self.snapshot != Snapshot::Fresh;
            let syntax =
                if self.rights == Rights::Catalogue { settings::STANDARD_STRINGS } else { &[] };
            let portal = settings::with(syntax, || match self.is_planned_once {
                true => plans::with(&sql, &types, |plan| {
                    pg!(SPI_cursor_open(
                        null(),
                        plan,
                        datums.as_mut_ptr(),
                        nulls.as_ptr().cast(),
                        is_read_only
                    ))
                }),
                false => pg!(SPI_cursor_open_with_args(
                    null(),
                    sql.as_ptr(),
                    types.len() as i32,
                    types.as_mut_ptr(),
                    datums.as_mut_ptr(),
                    nulls.as_ptr().cast(),
                    is_read_only,
                    pg_sys::CURSOR_OPT_NO_SCROLL as i32
                )),
            });
            // The pin shows a call inside this query that its transition tables are still there.
            pg!(PinPortal(portal));
            let result = read(&Query { portal, subject: self.subject });
            pg!(UnpinPortal(portal));
            pg!(SPI_cursor_close(portal));
            result
        })
    }

    /// The first column of every row, as text.
    pub fn texts(self) -> Result<Vec<Option<String>>> {
        self.open(|query| {
            let (column, mut texts) = (query.column(1, "1")?, Vec::new());
            query.each(|row| {
                texts.push(row.text(column));
                Ok(())
            })?;
            Ok(texts)
        })
    }

    /// The first of [`Self::texts`].
    pub fn text(self) -> Result<Option<String>> {
        Ok(self.texts()?.into_iter().next().flatten())
    }

    /// For a command that returns no rows.
    pub fn execute(self) {
        let sql = text::encode_c(self.sql);
        // SAFETY: SPI is connected.
        self.connected(|| unsafe { pg!(SPI_execute(sql.as_ptr(), false, 0)) });
    }

    fn connected<R>(self, work: impl FnOnce() -> R) -> R {
        let (mut user, mut security) = (pg_sys::InvalidOid, 0);
        // SAFETY: each change is undone below, or after an error by PostgreSQL itself.
        unsafe {
            pg!(GetUserIdAndSecContext(&mut user, &mut security));
            if let Rights::Owner(owner) = self.rights {
                let flags = pg_sys::SECURITY_LOCAL_USERID_CHANGE
                    | pg_sys::SECURITY_RESTRICTED_OPERATION
                    | pg_sys::SECURITY_NOFORCE_RLS;
                pg!(SetUserIdAndSecContext(owner, security | flags as i32));
            }
            let own_settings = match self.rights {
                Rights::Caller if self.is_given => &[],
                Rights::Caller if self.is_sorted_by_index => settings::NO_JIT_OR_SORT,
                Rights::Caller => settings::NO_JIT,
                Rights::Catalogue | Rights::Owner(_) => settings::PLAIN,
            };
            let result = settings::with(own_settings, || {
                pg!(SPI_connect());
                if self.rights == Rights::Caller {
                    transition_tables::register();
                }
                let takes_snapshot = self.snapshot == Snapshot::Latest;
                if takes_snapshot {
                    pg!(PushActiveSnapshot(latest_snapshot()));
                }
                let result = work();
                if takes_snapshot {
                    pg!(PopActiveSnapshot());
                }
                pg!(SPI_finish());
                result
            });
            pg!(SetUserIdAndSecContext(user, security));
            result
        }
    }
}

/// A parallel query may take no snapshot but the catalogue's, which is all that it asks this one for.
fn latest_snapshot() -> pg_sys::Snapshot {
    // SAFETY: a transaction is in progress.
    unsafe {
        if pg!(IsInParallelMode()) {
            return pg!(GetCatalogSnapshot(pg_sys::RelationRelationId));
        }
        pg!(CommandCounterIncrement());
        pg!(GetLatestSnapshot())
    }
}
