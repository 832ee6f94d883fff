//! `feedlink_layout`: how a table of edges is read and written.

use pgrx::pg_sys::Datum;

use crate::layout::{Database, Overrides, recognise};
use crate::pg::ffi::arguments::{Argument, Json, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum;
use crate::pg::ffi::statement::Snapshot;
use crate::pg::read::tables::Tables;
use crate::pg::read::{catalog, referrers};
use crate::support::error::Result;

arguments! {
    LayoutArguments {
        edges: Required<Relation>,
        layout: Option<Json>,
    }
}

pub fn layout(call: &Call) -> Result<Option<Datum>> {
    let LayoutArguments { edges, layout } = Argument::of(call)?;
    let overrides = Overrides::from_json(Json::text(&layout))?;
    let table = catalog::describe(edges.0.0, "edges")?;
    let tables = Tables::new(&table, Snapshot::Callers);
    let profile = tables.profile(table)?;
    let mut layout = recognise::for_writing(&profile, &overrides, &tables)?;
    referrers::list_in(&mut layout, &profile.table, &tables)?;
    let layout = recognise::explained(layout, &overrides)?;
    Ok(datum::jsonb(&serde_json::to_string(&layout).expect("its keys are text")))
}
