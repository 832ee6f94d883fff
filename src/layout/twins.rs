//! Which rows of a sample have a *twin*: a row along the same street that runs the other way.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::description::Layout;
use super::profile::{Database, Rows, TableProfile};
use super::value::{Id, Shape};
use crate::geom::norm;
use crate::support::error::Result;
use crate::support::numeric;

/// So many rows between two vertices are compared, which keeps a heap of them from taking long.
const MOST_PARALLEL: usize = 16;

/// For each row of the sample, whether it has a twin. `None` for a loop or a row with no line.
pub fn in_sample(profile: &TableProfile, layout: &Layout) -> Vec<Option<bool>> {
    among(profile, layout, &profile.rows)
}

/// The same, with twins from anywhere in the table.
pub fn in_table(
    profile: &TableProfile,
    layout: &Layout,
    database: &dyn Database,
) -> Result<Vec<Option<bool>>> {
    let (table, Some([source, target])) = (&profile.table, layout.ends()) else {
        return Ok(Vec::new());
    };
    let targets: Vec<Id> = profile.values(target).iter().map(|value| value.id()).collect();
    let columns = [table.column(source)?, table.column(target)?, table.column(&layout.geom)?];
    Ok(among(profile, layout, &database.rows_with(table, columns[0], &targets, &columns)?))
}

fn among(profile: &TableProfile, layout: &Layout, others: &Rows) -> Vec<Option<bool>> {
    let mut between: FxHashMap<[Id; 2], SmallVec<[&Shape; 1]>> = FxHashMap::default();
    for (ends, line) in streets(others, layout).flatten() {
        let lines = between.entry(ends).or_default();
        lines.extend((lines.len() < MOST_PARALLEL).then_some(line));
    }
    let has_twin = |([source, target], line): ([Id; 2], &Shape)| {
        let opposites = between.get(&[target, source]).map_or(&[][..], |lines| lines);
        // Some tools draw each direction on its own side of the street, which centroids show.
        let width = numeric::street_width(line.drawn_length);
        opposites.iter().any(|other| norm(other.centroid - line.centroid) <= width)
    };
    streets(&profile.rows, layout).map(|street| street.map(has_twin)).collect()
}

fn streets<'a>(
    rows: &'a Rows,
    layout: &Layout,
) -> impl Iterator<Item = Option<([Id; 2], &'a Shape)>> + use<'a> {
    let [sources, targets] = layout.ends().unwrap_or_default().map(|name| rows.values(name));
    sources.iter().zip(targets).zip(rows.values(&layout.geom)).map(|((source, target), line)| {
        let ends = [source.id(), target.id()];
        (ends[0] != ends[1] && !ends.contains(&Id::Null)).then_some((ends, line.shape()?))
    })
}
