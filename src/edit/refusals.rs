//! What a caller is told of a write that would not have stayed true.

use serde_json::json;

use super::mending::{NOT_UNDERSTOOD, Unmendable};
use crate::layout::Id;
use crate::layout::reference::{PositionUnit, Reference, ReferenceKind};
use crate::layout::referrers::Referrer;
use crate::support::error::Error;

const GRAPH: &str = "feedlink_graph gives a routable graph and changes nothing.";

pub fn of_reference(referrer: &Referrer, Unmendable(edge, why): Unmendable) -> Error {
    let Referrer { table, reference, doubt, .. } = referrer;
    let layout = |reference: Option<&Reference>| {
        let keys = json!({ "references": { &table.name: reference } });
        format!("layout => '{}'", keys.to_string().replace('\'', "''"))
    };
    let with_kind = |kind, unit| Reference { kind, unit, ..reference.clone() };
    let reading = match (doubt, reference.edges.len(), reference.at.len()) {
        (Some((reading, _)), ..) => Some(("If it is about these edges", reading.clone())),
        _ if why != NOT_UNDERSTOOD => None,
        (_, 1, 0) => Some((
            "If each piece is to get a copy of its edge's rows",
            with_kind(ReferenceKind::Property, None),
        )),
        (_, 1, at) => {
            let kind = if at == 1 { ReferenceKind::Point } else { ReferenceKind::Stretch };
            Some((
                "If its positions are metres along the edge",
                with_kind(kind, Some(PositionUnit::Metres)),
            ))
        }
        _ => None,
    };
    let reading =
        reading.map(|(case, reading)| format!(" {case}, pass {}.", layout(Some(&reading))));
    let subject = if edge == Id::Null { "an edge".into() } else { format!("edge {edge}") };
    let why = doubt.as_ref().map_or(why, |(_, why)| why);
    Error::invalid(subject, format!("cannot be split: {} refers to it, and {why}", table.name))
        .with_hint(format!(
            "{GRAPH} To write, and mend that table yourself, call feedlink_connect with {}.{}",
            layout(None),
            reading.unwrap_or_default()
        ))
}

/// `what` the table did with a row that it was given.
pub fn of_alteration(table: &str, what: String) -> Error {
    Error::invalid(table, what).with_hint(format!(
        "A trigger, a rule, a policy or a generated column is in the way. Let it pass these rows, or do not write: {GRAPH}"
    ))
}

pub fn of_tally(table: &str, column: &str, vertex: &Id, [stored, planned]: [i64; 2]) -> Error {
    let what =
        format!("counts {stored} edges in \"{column}\" of vertex {vertex}, in place of {planned}");
    Error::invalid(table, what).with_hint(format!(
        "If a trigger keeps its tallies, call feedlink_connect with layout => '{{\"vertex_tallies\": {{}}}}'. Otherwise, {GRAPH}"
    ))
}
