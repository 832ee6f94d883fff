//! Shapes and reference solvers for the tests. Nothing here uses the product's own geometry.

pub mod obstacles;
pub mod reference;
pub mod roads;
pub mod shapes;
pub mod tables;
pub mod towns;
pub mod visibility;

/// The seeds of a property test. `FEEDLINK_CASES` sets how many, for long runs, or which, as in `700..710`.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let Ok(cases) = std::env::var("FEEDLINK_CASES") else { return 0..usual };
    let (first, end) = cases.split_once("..").unwrap_or(("0", &cases));
    first.parse().expect("a number")..end.parse().expect("a number")
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64, case: impl std::fmt::Debug) {
    let is_close = found == expected || (found - expected).abs() <= tolerance * expected.abs();
    assert!(is_close, "found {found}, expected {expected}: {case:?}");
}
