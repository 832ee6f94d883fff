//! The rows that let new centroid connectors into a table of allowed turns.

use rustc_hash::FxHashMap;

use super::connectors::OldRow;
use super::new_edges::NewEdges;
use super::plan::VertexRef;
use crate::layout::Id;
use crate::model::location::Direction;
use crate::model::travel_direction::TravelDirection;

/// From one row onto another, by their names.
pub struct Turn<'a> {
    pub vertex: VertexRef,
    pub rows: [&'a Id; 2],
}

/// A row at a junction.
struct Arm<'a> {
    name: &'a Id,
    far_end: VertexRef,
    arrives: bool,
    leaves: bool,
    is_new: bool,
}

/// Every turn onto a new link or off one, but for those that lead straight back. `inserted` starts with
/// the names of the links and the reverse links.
pub fn of_new_links<'a>(
    neighbours: &'a [OldRow],
    new: &NewEdges,
    inserted: &'a [Id],
) -> Vec<Turn<'a>> {
    let mut junctions: FxHashMap<VertexRef, Vec<Arm>> =
        new.links.iter().map(|link| (link.ends[1], Vec::new())).collect();
    let mut add = |name, ends: [VertexRef; 2], travel: TravelDirection, is_new| {
        for end in Direction::BOTH {
            let (arrives, leaves) = (travel.allows(end), travel.allows(end.opposite()));
            let far_end = ends[end.opposite()];
            let arm = Arm { name, far_end, arrives, leaves, is_new };
            if let Some(arms) = junctions.get_mut(&ends[end]) {
                arms.push(arm);
            }
        }
    };
    for (row, ends) in neighbours.iter().filter_map(|own| Some((&own.row, own.ends?))) {
        add(&row.name, ends.map(VertexRef::Old), row.travel, false);
    }
    for (link, name) in new.links.iter().chain(&new.reverse_links).zip(inserted) {
        add(name, link.ends, link.travel, true);
    }
    let mut turns = Vec::new();
    for (&vertex, arms) in &junctions {
        for from in arms.iter().filter(|arm| arm.arrives) {
            let is_wanted =
                |to: &&Arm| to.leaves && (from.is_new || to.is_new) && to.far_end != from.far_end;
            let turn = |to: &Arm<'a>| Turn { vertex, rows: [from.name, to.name] };
            turns.extend(arms.iter().filter(is_wanted).map(turn));
        }
    }
    turns.sort_unstable_by_key(|turn| (turn.vertex, turn.rows));
    turns
}
