//! What a caller should know of the links that places got.

use super::Outcome;
use crate::layout::Id;
use crate::network::flaws::Finding;
use crate::support::warning::{Warning, counted};

pub fn of_crossed_barriers(names: &[Id], outcomes: &[Outcome]) -> Option<Warning> {
    let Warning { message, remedy } = of_a_crossed_barrier();
    of_places(
        names.iter().zip(outcomes.iter().map(|outcome| outcome.crosses_barrier)),
        &message,
        &remedy,
    )
}

pub fn of_a_crossed_barrier() -> Warning {
    Warning::new(
        "a link crosses a motorway, railway or river, since no other road is in reach".into(),
        "Add the missing road, or raise max_length to look farther for one.",
    )
}

/// For links that are written into the table of edges.
pub fn of_ways_through_places(names: &[Id], outcomes: &[Outcome]) -> Option<Warning> {
    of_places(
        names.iter().zip(outcomes.iter().map(|outcome| outcome.links.len() > 1)),
        "several links were written, so other routes can now pass through the place",
        "Write one link for each place, or use feedlink_graph, where no route passes through one.",
    )
}

pub fn of_dropped_entrances(names: &[Id], has_several: &[bool]) -> Option<Warning> {
    of_places(
        names.iter().zip(has_several.iter().copied()),
        "only the most central of several points was linked, and the other entrances were dropped",
        "Use feedlink_graph, which links every entrance.",
    )
}

fn of_places<'a>(
    places: impl Iterator<Item = (&'a Id, bool)>,
    problem: &str,
    remedy: &str,
) -> Option<Warning> {
    let Finding { count, first } =
        Finding::of(places.filter_map(|(name, has_it)| has_it.then_some(name)))?;
    Some(Warning::new(
        format!("for {}, {problem}; first, place {first}", counted(count, "place", "places")),
        remedy,
    ))
}
