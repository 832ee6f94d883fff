//! A network's flaws, in the caller's own words for its edges and vertices.

use std::fmt::Display;

use super::Network;
use super::flaws::{self, Finding};
use super::roads::RoadTable;
use crate::crs::Units;
use crate::model::ids::RowId;
use crate::support::warning::{Warning, counted};

pub fn of_flaws(network: &Network, table: &RoadTable, units: Units) -> Vec<Warning> {
    let found = [
        lineless(table),
        near_misses(network, table, units),
        scattered_vertices(network, table, units),
    ];
    found.into_iter().flatten().collect()
}

fn lineless(table: &RoadTable) -> Option<Warning> {
    let Finding { count, first } = Finding::of(table.lineless.iter())?;
    let edges = counted(count, "edge has", "edges have");
    Some(Warning::new(
        format!("{edges} no geometry, and no route or link can use them; first, edge {first}"),
        "If they are straight roads, fill them in with ST_MakeLine of their two vertices.",
    ))
}

/// For lines with SRID 0 that have no layout to say what they are in.
pub fn like_degrees(network: &Network) -> Option<Warning> {
    let Finding { count, first } = flaws::like_degrees(network)?;
    Some(Warning::new(
        format!(
            "{} SRID 0, which counts as metres, but the coordinates look like degrees; the first are ({} {})",
            counted(count, "edge has", "edges have"),
            first.x,
            first.y
        ),
        "Name the system with ST_SetSRID or UpdateGeometrySRID; longitude and latitude is usually 4326.",
    ))
}

fn near_misses(network: &Network, table: &RoadTable, units: Units) -> Option<Warning> {
    let Finding { count, first } = flaws::near_misses(network, units)?;
    let [own, other] = first.rows.map(|row| &table.row(&network.graph, row).name);
    Some(Warning::new(
        format!(
            "{} another edge without joining it; first, edge {own} ends {} from edge {other}, at ({} {})",
            counted(count, "end nearly meets", "ends nearly meet"),
            brief(first.gap),
            first.at.x,
            first.at.y
        ),
        "If they should join, split the edges there and give them one vertex. In a table with no vertex ids, raise the tolerance.",
    ))
}

fn scattered_vertices(network: &Network, table: &RoadTable, units: Units) -> Option<Warning> {
    let Finding { count, first } = flaws::scattered_vertices(network, units)?;
    Some(Warning::new(
        format!(
            "{} in places far apart; first, edges at vertex {} end {} from each other",
            counted(count, "vertex id is", "vertex ids are"),
            table.vertex_ids.id(first.id),
            brief(first.distance)
        ),
        "Routes jump between those places for nothing. Build the topology again, or correct the sources and targets.",
    ))
}

/// `places` has the name of each place or zone, and the road that it passed over, if any.
pub fn of_roads_passed_over(
    network: &Network,
    table: &RoadTable,
    noun: &str,
    places: impl Iterator<Item = (impl Display, Option<RowId>)>,
) -> Option<Warning> {
    let Finding { count, first: (place, row) } =
        Finding::of(places.filter_map(|(name, row)| Some((name, row?))))?;
    Some(Warning::new(
        format!(
            "for {}, a nearer road was passed over since it is not connected; first, edge {} for {noun} {place}",
            counted(count, noun, &format!("{noun}s")),
            table.row(&network.graph, row).name
        ),
        "If that road should be used, join it to the network, in both directions.",
    ))
}

/// To three digits.
fn brief(length: f64) -> f64 {
    format!("{length:.2e}").parse().unwrap_or(length)
}
