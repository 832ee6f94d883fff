//! A row of `spatial_ref_sys`.
//!
//! The table that PostGIS made is read directly, as a catalogue would be. That needs no privilege,
//! and is quicker than even a prepared query. A trigger or loop that links one row in each statement
//! looks its system up every time, and would take a third longer. Whatever has been put in the
//! table's place is queried, as PostGIS does.

use std::ptr::null_mut;

use pgrx::pg_sys::{self, Oid, Relation};

use crate::crs::Definition;
use crate::pg::ffi::query::Text;
use crate::pg::ffi::statement::Statement;
use crate::pg::ffi::text::{self, schema_name};
use crate::support::error::Result;

const COLUMNS: [&str; 4] = ["auth_name", "auth_srid", "srtext", "proj4text"];

/// NULLs are empty.
pub struct SystemRow {
    srid: i32,
    authority: String,
    code: Option<i32>,
    texts: [String; 2],
}

impl SystemRow {
    pub fn find(srid: i32, postgis: Oid) -> Result<Option<Self>> {
        let lock = pg_sys::AccessShareLock as _;
        // SAFETY: the relation is open while it is used. It may be of any kind, or gone.
        let scanned = unsafe {
            let oid = pg!(get_relname_relid(c"spatial_ref_sys".as_ptr(), postgis));
            let relation = if oid == pg_sys::InvalidOid {
                null_mut()
            } else {
                pg!(try_relation_open(oid, lock))
            };
            if relation.is_null() {
                return Ok(None);
            }
            let scanned = key_of(relation).map(|index| scan(relation, index, srid));
            pg!(relation_close(relation, lock));
            scanned
        };
        let values = scanned.map_or_else(|| query(srid, postgis), Ok)?;
        Ok(values.map(|[authority, code, wkt, proj]| Self {
            srid,
            authority,
            code: code.parse().ok(),
            texts: [wkt, proj],
        }))
    }

    pub fn is_blank(&self) -> bool {
        self.code.is_none() && self.texts.iter().all(|text| text.trim().is_empty())
    }

    /// That of the system which it names, if the table has that; else its own.
    pub fn definition(&self, postgis: Oid) -> Result<Option<Definition>> {
        for (authority, code) in self.names().filter(|&(_, code)| code != self.srid) {
            let is_it = |row: &Self| {
                row.code == Some(code) && row.authority.eq_ignore_ascii_case(authority)
            };
            if let Some(named) = Self::find(code, postgis)?.filter(is_it) {
                return Ok(named.own_definition());
            }
        }
        Ok(self.own_definition())
    }

    fn own_definition(&self) -> Option<Definition> {
        self.texts.iter().find_map(|text| Definition::new(text))
    }

    /// Its authority and code, and any text like `EPSG:4258` or `+init=epsg:4258`.
    fn names(&self) -> impl Iterator<Item = (&str, i32)> {
        let in_texts =
            self.texts.iter().filter(|text| !text.trim().is_empty()).take(1).filter_map(|text| {
                let (authority, code) =
                    text.split_whitespace().next()?.trim_start_matches("+init=").split_once(':')?;
                Some((authority, code.parse().ok()?))
            });
        self.code.map(|code| (self.authority.as_str(), code)).into_iter().chain(in_texts)
    }
}

/// The primary key of a plain table, if that is on its first column, `srid`.
///
/// # Safety
/// `relation` is open.
unsafe fn key_of(relation: Relation) -> Option<Oid> {
    // SAFETY: as above. An index's row is read before it is released.
    unsafe {
        let (class, columns) = (&*(*relation).rd_rel, (*relation).rd_att);
        let is_as_made = class.relkind as u8 == pg_sys::RELKIND_RELATION
            && !class.relhassubclass
            && pg!(SPI_fnumber(columns, c"srid".as_ptr())) == 1
            && pg!(SPI_gettypeid(columns, 1)) == pg_sys::INT4OID;
        // Listing the indexes is what fills in `rd_pkindex`.
        if !is_as_made
            || pg!(RelationGetIndexList(relation)).is_null()
            || (*relation).rd_pkindex == pg_sys::InvalidOid
        {
            return None;
        }
        let row = pg!(SearchSysCache1(
            pg_sys::SysCacheIdentifier::INDEXRELID as _,
            (*relation).rd_pkindex.into()
        ));
        if row.is_null() {
            return None;
        }
        let index = pg_sys::heap_tuple_get_struct::<pg_sys::FormData_pg_index>(row);
        let is_on_srid = (*index).indkey.values.as_slice(1) == [1];
        pg!(ReleaseSysCache(row));
        is_on_srid.then_some((*relation).rd_pkindex)
    }
}

/// # Safety
/// `table` is open, and `index` is its [`key_of`].
unsafe fn scan(table: Relation, index: Oid, srid: i32) -> Option<[String; 4]> {
    let mut key = pg_sys::ScanKeyData::default();
    // SAFETY: this is PostgreSQL's usual scan of a catalogue. Columns are read through their own
    // output functions, whatever their types, before the scan ends.
    unsafe {
        pg!(ScanKeyInit(
            &mut key,
            1,
            pg_sys::BTEqualStrategyNumber as _,
            pg_sys::F_INT4EQ.into(),
            srid.into()
        ));
        let scan = pg!(systable_beginscan(table, index, true, null_mut(), 1, &mut key));
        let (row, columns) = (pg!(systable_getnext(scan)), (*table).rd_att);
        let value = |name: &str| {
            let value = pg!(SPI_getvalue(
                row,
                columns,
                pg!(SPI_fnumber(columns, text::encode_c(name).as_ptr()))
            ));
            if value.is_null() { String::new() } else { text::decode_c(value) }
        };
        let values = (!row.is_null()).then(|| COLUMNS.map(value));
        pg!(systable_endscan(scan));
        values
    }
}

fn query(srid: i32, postgis: Oid) -> Result<Option<[String; 4]>> {
    let sql = format!(
        "SELECT * FROM {}.spatial_ref_sys WHERE srid OPERATOR(pg_catalog.=) {srid}",
        schema_name(postgis)
    );
    Statement::new(&sql, "spatial_ref_sys").open(|query| {
        let columns = COLUMNS.map(|name| query.optional::<Text>(name).ok().flatten());
        let mut values = None;
        query.each(|row| {
            values.get_or_insert(
                columns
                    .map(|column| column.and_then(|column| row.text(column)).unwrap_or_default()),
            );
            Ok(())
        })?;
        Ok(values)
    })
}
