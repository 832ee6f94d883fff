//! What a call does, from checked input to an answer in the caller's coordinates.

pub mod graph;
pub mod link_starts;
pub mod one_place;
pub mod places;
pub mod requests;
pub mod road;
pub mod zones;
