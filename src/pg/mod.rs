//! The PostgreSQL binding: datums in, datums out. Nothing outside this folder knows of pgrx.
//!
//! The SQL declarations are written by hand in `sql/`. Each C symbol there is one line below.

#![allow(unsafe_code)]

#[macro_use]
mod ffi;

mod functions;
mod read;
mod write;

use ffi::call::Call;
use ffi::{allocator, datum, planner, progress};
use functions::{apply, at, connect, graph, layout, load_points, network, road, zones};
use pgrx::pg_sys;

pgrx::pg_module_magic!(name, version);

macro_rules! export {
    ($($symbol:literal => $function:path,)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("pg_finfo_", $symbol))]
            extern "C" fn info() -> &'static pg_sys::Pg_finfo_record {
                &pg_sys::Pg_finfo_record { api_version: 1 }
            }

            #[unsafe(export_name = $symbol)]
            unsafe extern "C-unwind" fn entry(fcinfo: pg_sys::FunctionCallInfo) -> pg_sys::Datum {
                // SAFETY: only the function manager calls this, as `sql/` declares it.
                unsafe { Call::run(fcinfo, $function) }
            }
        };
    )*};
}

export! {
    "feedlink" => road::feedlink,
    "feedlink_dilation" => road::dilation,
    "feedlinks" => road::feedlinks,
    "feedlink_profile" => road::profile,
    "feedlink_explain" => road::explain,
    "feedlink_svg" => road::svg,
    "feedlink_network" => network::network,
    "feedlink_apply" => apply::apply,
    "feedlink_graph" => graph::graph,
    "feedlink_at" => at::at,
    "feedlink_at_support" => planner::support,
    "feedlink_connect" => connect::connect,
    "feedlink_layout" => layout::layout,
    "feedlink_zones" => zones::zones,
    "feedlink_load_points" => load_points::load_points,
    "feedlink_version" => version,
}

#[unsafe(no_mangle)]
extern "C" fn _PG_init() {
    allocator::install();
    progress::install();
    planner::install();
}

fn version(_: &Call) -> crate::Result<Option<pg_sys::Datum>> {
    Ok(datum::ToDatum::to_datum(env!("CARGO_PKG_VERSION")))
}
