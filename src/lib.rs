//! Attach a point to a road by the link whose worst detour is least.
//!
//! A *link* runs from a point `p` to a road. With it in place, the *detour* to a road point is the
//! way there by link and road over the straight distance, and the link's *dilation* is the largest
//! detour. [`Road::best_link`] finds the link of least dilation; on a ring or a chain it does so
//! exactly and in linear time, by Savić and Stojaković, "Linear Time Algorithm for Optimal
//! Feed-link Placement" (arXiv:1208.0395).
//!
//! ```
//! use feedlink::{Options, Road};
//! use geo::{point, polygon};
//!
//! let block = polygon![(x: 0., y: 0.), (x: 10., y: 0.), (x: 10., y: 4.), (x: 0., y: 4.)];
//! let (road, house) = (Road::planar(block)?, point!(x: 2., y: 1.));
//!
//! let best = road.best_link(house)?;
//! assert!((best.dilation - 2.9603).abs() < 1e-4);
//! assert!(best.dilation < road.dilation(house, point!(x: 2., y: 0.))?);
//!
//! let mut options = Options::default();
//! options.k = Some(2);
//! let pair = road.best_links(house, &options)?.expect("no limit puts the road out of reach");
//! assert!(pair.lines.0.len() == 2 && pair.dilation < best.dilation);
//! # Ok::<(), feedlink::Error>(())
//! ```
//!
//! With one of the features `pg14` to `pg18`, this crate is the PostgreSQL extension too.

// Much of the crate is reached only from SQL. The lints run with a `pgNN` feature as well, which
// is where code that is really dead shows.
#![cfg_attr(not(feature = "extension"), allow(dead_code, unused_imports))]
#![cfg_attr(feature = "extension", feature(alloc_error_hook))]

mod crs;
mod drawing;
mod edit;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod geom;
mod io;
mod jobs;
mod layout;
mod library;
mod model;
mod network;
mod obstacles;
#[cfg(feature = "extension")]
mod pg;
mod solve;
mod support;
#[cfg(test)]
mod testing;

pub use library::{Links, Road};
pub use model::options::Options;
pub use support::error::{Error, Result};
