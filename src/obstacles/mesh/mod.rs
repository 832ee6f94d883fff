//! Shortest ways on a triangulation of the obstacles, which all places of a table share.
//!
//! Among many obstacles, testing pairs of corners costs the square of their number. On a triangulation a
//! sight line costs only the triangles that it passes. The plane is cut into `squares`, most of one `tile_width`. The `tile`
//! of each joins the `triangles` as a search first reaches it. A `view` shows those from one place, which keeps its
//! notes on them `per_place`. A `wavefront` spreads over them from its `sources` and keeps the `lit_triangles`, and a `lit_road`
//! collects what they light of one road segment. The `frontier` orders the `steps` that are left by an `aim` at
//! that segment, and `floods` show where no way leads. A walled-in place looks for an `outlet`. The places of a crowded `block` share
//! what each corner sees as well. Both kinds of search `shine` their first beams alike.
//!
//! Wherever rounding could decide a gap, or where a road meets a wall, these return `None`, and `shortest_paths` answers instead.
//! Among welded obstacles, as a table's are, every gap counts as open and they go on.

mod aim;
mod block;
#[cfg(test)]
mod fine_tests;
mod floods;
mod frontier;
mod lit_road;
mod lit_triangles;
mod outlet;
mod per_place;
mod shine;
mod sources;
mod squares;
mod steps;
#[cfg(test)]
mod tests;
mod tile;
mod tile_width;
mod triangles;
mod view;
mod wavefront;

pub use block::{BATCH_PLACES, Block, BlockSearch, Budget, Crowd};
pub use outlet::Outlets;
pub use triangles::Mesh;
pub use view::MeshView;
pub use wavefront::{Wavefront, WaysFound};
