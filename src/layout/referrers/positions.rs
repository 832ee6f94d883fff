//! Where along its one edge a row of another table is: at a point, on a stretch, or everywhere.

use super::known_edges::KnownEdges;
use super::words;
use crate::layout::names;
use crate::layout::profile::Rows;
use crate::layout::reference::{PositionUnit, Reference, ReferenceKind};
use crate::layout::schema::{Column, Table};
use crate::layout::value::Value;
use crate::support::error::{Error, Result};

const POSITIONS: &[&str] =
    &["lr", "measure", "meas", "chainage", "station", "along", "pos", "position"];
const STARTS: &[&str] = &["start", "from", "begin"];
const ENDS: &[&str] = &["end", "to"];
/// Alone, these may as well mean how far something is from its edge.
const FILLERS: &[&str] = &["at", "edge", "link", "line", "offset", "dist", "distance"];

/// A table's lengths may exceed those of its lines by this factor.
const LONGEST: f64 = 1.25;

/// `stated` is the unit of positions, if another table names it.
pub fn along(
    table: &Table,
    edge: &str,
    rows: &Rows,
    known: &KnownEdges,
    stated: Option<String>,
) -> Reference {
    let is_own_id = |column: &&Column| {
        column.name != edge && (column.name == "id" || words::is_id_of(&column.name, table))
    };
    let id = table.columns.iter().find(is_own_id).map(|column| column.name.clone());
    let unknown = Reference { edges: vec![edge.into()], id, ..Reference::default() };
    let edges: Vec<_> = rows.values(edge).iter().map(|id| known.edge(&id.id())).collect();
    let is_placing = |column: &&Column| {
        is_position(&column.name)
            && rows.values(&column.name).iter().any(|value| value.number().is_some())
    };
    let mut at: Vec<&str> =
        table.columns.iter().filter(is_placing).map(|column| column.name.as_str()).collect();
    at.sort_by_key(|name| names::has_word(name, ENDS));
    let kind = match at[..] {
        [point] if !names::has_word(point, &[STARTS, ENDS].concat()) => ReferenceKind::Point,
        [start, end] if names::has_word(start, STARTS) && names::has_word(end, ENDS) => {
            ReferenceKind::Stretch
        }
        [] => {
            let srid = edges.iter().flatten().next().map(|edge| edge.srid);
            let is_beside = |values: &[Value]| {
                values.iter().find_map(Value::shape).is_some_and(|shape| Some(shape.srid) == srid)
            };
            let kind = if words::holds_properties(table) {
                ReferenceKind::Property
            } else {
                ReferenceKind::Unknown
            };
            return match rows.columns.iter().find(|(_, values)| is_beside(values)) {
                Some((name, _)) => {
                    Reference { kind: ReferenceKind::Point, at: vec![name.clone()], ..unknown }
                }
                None if has_amounts(table) => unknown,
                None => Reference { kind, ..unknown },
            };
        }
        _ => return unknown,
    };
    let numbers = || {
        at.iter()
            .flat_map(|name| rows.values(name).iter().zip(&edges))
            .filter_map(|(value, edge)| value.number().zip(*edge))
    };
    let highest = numbers().map(|(value, _)| value).fold(0.0, f64::max);
    let farthest = numbers().map(|(value, edge)| value / edge.length).fold(0.0, f64::max);
    let named = names::words(at[0]).iter().find_map(|word| PositionUnit::called(word));
    let unit = match named.or_else(|| PositionUnit::called(stated.as_deref()?)) {
        _ if numbers().any(|(value, _)| value < 0.0) => None,
        Some(unit) => Some(unit).filter(|unit| {
            unit.metres().map_or(highest <= 1.0, |metres| farthest * metres <= LONGEST)
        }),
        None if highest <= 1.0 => Some(PositionUnit::Fraction).filter(|_| {
            numbers().any(|(value, _)| value.fract() != 0.0)
                && farthest < 0.5
                && !at[0].ends_with("lr")
        }),
        // Positions in any other unit would overshoot their edges, or never get far along them.
        None => Some(PositionUnit::Line).filter(|_| (0.5..=1.01).contains(&farthest)),
    };
    let is_origin = |column: &&Column| {
        words::speaks_of_vertices(column) && names::has_word(&column.name, &["ref", "reference"])
    };
    let vertices =
        Vec::from_iter(table.columns.iter().find(is_origin).map(|column| column.name.clone()));
    let is_sure = unit.is_some() && (kind == ReferenceKind::Point || !has_amounts(table));
    let kind = if is_sure { kind } else { ReferenceKind::Unknown };
    Reference { kind, at: at.into_iter().map(String::from).collect(), unit, vertices, ..unknown }
}

fn is_position(name: &str) -> bool {
    let words = names::words(name);
    let is_among =
        |lists: &[&[&str]], word: &String| lists.iter().any(|list| list.contains(&word.as_str()));
    let is_telling =
        |word: &String| is_among(&[POSITIONS], word) || PositionUnit::called(word).is_some();
    let has_end = words.iter().any(|word| is_among(&[STARTS, ENDS], word));
    let has_distance = words.iter().any(|word| is_among(&[&FILLERS[4..]], word));
    words.iter().all(|word| is_telling(word) || is_among(&[STARTS, ENDS, FILLERS], word))
        && match has_distance {
            true => has_end || words.iter().any(|word| is_among(&[POSITIONS], word)),
            false => words.iter().any(is_telling),
        }
}

/// Whether a copy of one of its rows would double something.
fn has_amounts(table: &Table) -> bool {
    table.columns.iter().any(|column| {
        column.is_spatial()
            || names::has_stem(&column.name, &["length", "cost", "price", "area", "geom"])
    })
}

/// A caller's own description, with its columns as the table spells them.
pub fn checked(reference: &Reference, table: &Table) -> Result<Reference> {
    let mut own = reference.clone();
    for name in own.edges.iter_mut().chain(&mut own.vertices).chain(&mut own.at).chain(&mut own.id)
    {
        *name = table.column(name)?.name.clone();
    }
    let (edges, at) = (own.edges.len(), own.at.len());
    let is_placed = own.unit.is_some()
        || own.at.iter().filter_map(|name| table.find(name)).all(Column::is_spatial);
    let (fits, needs) = match own.kind {
        ReferenceKind::Turn | ReferenceKind::Route => {
            (!own.chain().is_empty() && at == 0, "\"edges\" or \"vertices\", and no \"at\"")
        }
        ReferenceKind::Point => (
            edges == 1 && at == 1 && is_placed,
            "one column in \"edges\", one in \"at\", and its \"unit\"",
        ),
        ReferenceKind::Stretch => (
            edges == 1 && at == 2 && own.unit.is_some(),
            "one column in \"edges\", two in \"at\", and their \"unit\"",
        ),
        ReferenceKind::Property => {
            (edges == 1 && at == 0, "one column in \"edges\", and no \"at\"")
        }
        ReferenceKind::Unknown => (true, ""),
    };
    let subject = format_args!("{} in key \"references\" of layout", table.name);
    fits.then_some(own).ok_or_else(|| Error::invalid(subject, format!("must have {needs}")))
}
