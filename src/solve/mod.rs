//! The solvers: the paper's sweep for a `ring` or chain, a `search` for any other scene, which also runs
//! `among_obstacles`, and the fit of zones' `connectors`.

pub mod among_obstacles;
pub mod connectors;
pub mod ring;
pub mod search;
