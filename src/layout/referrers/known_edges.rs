//! The edges that the values of some rows would name, if they were ids of edges or of vertices.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom::norm;
use crate::layout::description::Layout;
use crate::layout::profile::{Database, Rows};
use crate::layout::reference::listed_ids;
use crate::layout::schema::Table;
use crate::layout::value::{Id, Shape};
use crate::support::error::Result;
use crate::support::interrupt;

/// A longer list is known by its start.
pub const MOST_LISTED: usize = 16;

pub struct KnownEdge {
    pub ends: [Id; 2],
    /// In the units of the line, or roughly in metres for lon/lat.
    pub length: f64,
    pub srid: i32,
}

#[derive(Default)]
pub struct KnownEdges {
    by_id: FxHashMap<Id, KnownEdge>,
    neighbours: FxHashSet<[Id; 2]>,
}

impl KnownEdges {
    /// Two queries serve all the `samples`, since each may have to scan the edges.
    pub fn among(
        samples: &[&Rows],
        edges: &Table,
        layout: &Layout,
        database: &dyn Database,
    ) -> Result<Self> {
        let values = samples.iter().flat_map(|rows| &rows.columns).flat_map(|(_, values)| values);
        let mut ids: Vec<Id> = values
            .flat_map(|value| listed_ids(value).into_iter().take(MOST_LISTED).chain([value.id()]))
            .collect();
        interrupt::sort_by(&mut ids, Ord::cmp);
        ids.dedup();
        ids.pop_if(|id| *id == Id::Null);
        let mut known = Self::default();
        if ids.is_empty() {
            return Ok(known);
        }
        if !layout.pieces_keep_id {
            known.by_id = by_id(&ids, edges, layout, database)?;
        }
        if let Some([source, target]) = layout.ends() {
            let columns = [edges.column(source)?, edges.column(target)?];
            let rows = database.rows_with(edges, columns[0], &ids, &columns)?;
            let [sources, targets] = columns.map(|column| rows.values(&column.name));
            known.neighbours = sources.iter().zip(targets).map(|(a, b)| [a.id(), b.id()]).collect();
        }
        Ok(known)
    }

    pub fn edge(&self, id: &Id) -> Option<&KnownEdge> {
        self.by_id.get(id)
    }

    pub fn are_neighbours(&self, a: &Id, b: &Id) -> bool {
        [[a, b], [b, a]].iter().any(|pair| self.neighbours.contains(&pair.map(Id::clone)))
    }
}

/// The edges with these `ids`. In a table with no ids for vertices, each end is named by its coordinates.
pub fn by_id(
    ids: &[Id],
    edges: &Table,
    layout: &Layout,
    database: &dyn Database,
) -> Result<FxHashMap<Id, KnownEdge>> {
    let Some(id) = &layout.id else { return Ok(FxHashMap::default()) };
    let names = [id.as_str(), &layout.geom].into_iter().chain(layout.ends().into_iter().flatten());
    let columns: Vec<_> = names.map(|name| edges.column(name)).collect::<Result<_>>()?;
    let rows = database.rows_with(edges, columns[0], ids, &columns)?;
    let value = |column: usize, row: usize| rows.values(&columns.get(column)?.name).get(row);
    let edge = |row: usize| {
        let line = value(1, row)?.shape().filter(|shape| shape.is_line)?;
        let ends = [0, 1].map(|end| {
            value(2 + end, row).map_or_else(|| Id::of_place(line.tips[end]), |own| own.id())
        });
        Some((value(0, row)?.id(), KnownEdge { ends, length: length(line), srid: line.srid }))
    };
    Ok((0..rows.len()).filter_map(edge).collect())
}

fn length(line: &Shape) -> f64 {
    let [a, b] = line.tips;
    let other = if a == b { line.centroid } else { b };
    line.drawn_length * line.metric.distance(a, other) / norm(other - a)
}

impl Id {
    /// What stands for a vertex that has no id.
    pub fn of_place(at: geo::Coord) -> Self {
        Self::Other(format!("{} {}", at.x, at.y).into())
    }
}
