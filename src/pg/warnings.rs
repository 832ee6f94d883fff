//! Warnings: one for each kind, with a count, a first example and the remedy.

use std::fmt::Display;

use crate::crs::Units;
use crate::model::ids::RowId;
use crate::network::Network;
use crate::network::flaws::{self, Finding};
pub use crate::pg::ffi::errors::warn;

pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

pub fn of_edges_without_lines(names: &[impl Display]) {
    if let Some(first) = names.first() {
        warn(
            &format!(
                "{} no geometry, and no route or link can use them; first, edge {first}",
                counted(names.len(), "edge has", "edges have")
            ),
            "If they are straight roads, fill them in with ST_MakeLine of their two vertices.",
        );
    }
}

/// Warns of a network in the caller's own words for its edges and vertices.
pub struct Warner<'a> {
    pub network: &'a Network,
    pub edge_name: &'a dyn Fn(i64) -> String,
    pub vertex_name: &'a dyn Fn(i64) -> String,
}

impl Warner<'_> {
    pub fn of_flaws(&self, srid: i32, units: Units) {
        if let Some(Finding { count, first }) =
            (srid == 0).then(|| flaws::like_degrees(self.network)).flatten()
        {
            warn(
                &format!(
                    "{} SRID 0, which counts as metres, but the coordinates look like degrees; the first are ({} {})",
                    counted(count, "edge has", "edges have"),
                    first.x,
                    first.y
                ),
                "Name the system with ST_SetSRID or UpdateGeometrySRID; longitude and latitude is usually 4326.",
            );
        }
        if let Some(Finding { count, first }) = flaws::near_misses(self.network, units) {
            let [own, other] = first.rows.map(|row| self.edge(row));
            warn(
                &format!(
                    "{} another edge without joining it; first, edge {own} ends {} from edge {other}, at ({} {})",
                    counted(count, "end nearly meets", "ends nearly meet"),
                    brief(first.gap),
                    first.at.x,
                    first.at.y
                ),
                "If they should join, cut the edges there and give them one vertex. In a table with no vertex ids, raise the tolerance of feedlink_connect.",
            );
        }
        if let Some(Finding { count, first }) = flaws::scattered_vertices(self.network, units) {
            warn(
                &format!(
                    "{} in places far apart; first, edges at vertex {} end {} from each other",
                    counted(count, "vertex id is", "vertex ids are"),
                    (self.vertex_name)(first.id),
                    brief(first.distance)
                ),
                "Routes jump between those places for nothing. Build the topology again, or correct the sources and targets.",
            );
        }
    }

    /// `places` has the name of each place or zone, and the road that it passed over, if any.
    pub fn of_roads_passed_over(
        &self,
        noun: &str,
        places: impl Iterator<Item = (impl Display, Option<RowId>)>,
    ) {
        if let Some(Finding { count, first: (place, row) }) =
            Finding::of(places.filter_map(|(name, row)| Some((name, row?))))
        {
            warn(
                &format!(
                    "for {}, a nearer road was passed over since it is not connected; first, edge {} for {noun} {place}",
                    counted(count, noun, &format!("{noun}s")),
                    self.edge(row)
                ),
                "If that road should be used, join it to the network, in both directions.",
            );
        }
    }

    fn edge(&self, row: RowId) -> String {
        (self.edge_name)(self.network.graph.rows[row].facts.id)
    }
}

/// To three digits.
fn brief(length: f64) -> f64 {
    format!("{length:.2e}").parse().unwrap_or(length)
}
