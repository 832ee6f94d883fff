//! A transaction that keeps one snapshot may not see what was committed before it got its locks. If any
//! of that concerns its links, it must start again.

use std::hash::BuildHasher;

use geo::Coord;
use pgrx::pg_sys;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::edit::sql::RowKey;
use crate::edit::{EdgeTable, snapping};
use crate::pg::ffi::statement::Snapshot;
use crate::pg::read::context::ReadContext;
use crate::pg::read::records::{EdgeQuery, Selection};
use crate::support::error::{Error, Result};

/// Compares the rows with these `keys`, and the rows that end at the `places`, in both snapshots.
pub fn expect_none(
    edges: &EdgeTable,
    keys: &[RowKey],
    places: &[Coord],
    context: &mut ReadContext,
) -> Result<()> {
    // SAFETY: it is a plain global.
    if unsafe { pg_sys::XactIsoLevel } < pg_sys::XACT_REPEATABLE_READ as i32 {
        return Ok(());
    }
    let (metric, ends) =
        (context.metric(), Vec::from_iter(edges.layout.ends().into_iter().flatten()));
    let spots: FxHashSet<_> = places.iter().map(|&place| metric.key(place)).collect();
    let boxes = snapping::round_places(places, &metric);
    let mut digest = |snapshot| -> Result<u64> {
        let mut sum = 0u64;
        for (selection, takes_all) in
            [(Selection::Keys(keys), true), (Selection::Windows(&boxes), false)]
        {
            let query =
                EdgeQuery { keeps_wkb: true, ..EdgeQuery::new(edges, snapshot, selection, &ends) };
            query.each(context, |record, _| {
                let mut tips = record.geometry.iter().flat_map(|line| line.tips()).flatten();
                if takes_all || tips.any(|tip| spots.contains(&metric.key(tip))) {
                    let ends: Vec<_> = record.values.iter().map(|end| end.id()).collect();
                    sum = sum.wrapping_add(FxBuildHasher.hash_one((record.name, record.wkb, ends)));
                }
                Ok(())
            })?;
        }
        Ok(sum)
    };
    match digest(Snapshot::Latest)? == digest(Snapshot::Fresh)? {
        true => Ok(()),
        false => Err(Error::ConcurrentChange { table: edges.table.name.clone() }),
    }
}
