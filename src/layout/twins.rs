//! Which rows of a sample have a *twin*: a row along the same street that runs the other way.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::description::Layout;
use super::evidence::Evidence;
use super::profile::Rows;
use super::value::{Id, Shape, Value};
use crate::geom::norm;
use crate::support::error::Result;
use crate::support::numeric;

/// So many rows between two vertices are compared, which keeps a heap of them from taking long.
const MOST_PARALLEL: usize = 16;

/// A row's vertices, and its line unless that is in another table. `None` for a loop.
type Street<'a> = Option<([Id; 2], Option<&'a Shape>)>;

/// For each row of the sample, whether it has a twin. `None` for a loop or a row with no line.
pub fn in_sample(layout: &Layout, known: &Evidence) -> Vec<Option<bool>> {
    among(layout, known, &known.profile.rows)
}

/// The same, with twins from anywhere in the table.
pub fn in_table(layout: &Layout, known: &Evidence) -> Result<Vec<Option<bool>>> {
    let (table, [source, target]) = (known.table, layout.ends().unwrap_or_default());
    let targets: Vec<Id> = known.profile.values(target).iter().map(Value::id).collect();
    let columns = [table.column(source)?, table.column(target)?, table.column(&layout.geom)?];
    Ok(among(layout, known, &known.database.rows_with(table, columns[0], &targets, &columns)?))
}

fn among(layout: &Layout, known: &Evidence, others: &Rows) -> Vec<Option<bool>> {
    let mut between: FxHashMap<[Id; 2], SmallVec<[Option<&Shape>; 1]>> = FxHashMap::default();
    for (ends, line) in streets(others, layout)
        .flatten()
        .filter(|(_, line)| line.is_some() || layout.shapes.is_some())
    {
        let lines = between.entry(ends).or_default();
        lines.extend((lines.len() < MOST_PARALLEL).then_some(line));
    }
    let has_twin = |(street, line): (Street, &Option<Shape>)| {
        let (([source, target], _), line) = (street?, line.as_ref()?);
        // Some tools draw each direction on its own side of the street, which centroids show.
        let is_beside = |other: &Shape| {
            norm(other.centroid - line.centroid) <= numeric::street_width(line.drawn_length)
        };
        Some(
            between
                .get(&[target, source])
                .is_some_and(|others| others.iter().any(|other| other.is_none_or(is_beside))),
        )
    };
    streets(&known.profile.rows, layout).zip(&known.lines).map(has_twin).collect()
}

fn streets<'a>(rows: &'a Rows, layout: &Layout) -> impl Iterator<Item = Street<'a>> + use<'a> {
    let [sources, targets] = layout.ends().unwrap_or_default().map(|name| rows.values(name));
    sources.iter().zip(targets).zip(rows.values(&layout.geom)).map(|((source, target), line)| {
        let ends = [source.id(), target.id()];
        (ends[0] != ends[1] && !ends.contains(&Id::Null)).then_some((ends, line.shape()))
    })
}
