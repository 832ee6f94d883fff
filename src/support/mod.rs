//! What every layer needs: errors, limits, tolerances and cancellation.

pub mod columns;
pub mod compact;
pub mod error;
pub mod interrupt;
pub mod limits;
pub mod numeric;
pub mod simd;
pub mod union_find;
pub mod warning;
