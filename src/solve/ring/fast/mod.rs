//! Fast paths for one link on a `short` path, as nearly every real face is.
//!
//! `direct` finds the link from two witnesses at a time, and `walk` takes over where the worst point moves
//! with the antipode. Each gives the sweep's link or gives up.

pub mod direct;
pub mod short;
mod walk;
