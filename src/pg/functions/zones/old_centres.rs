//! The centres that a table has already, from an earlier call or from another tool.

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::crs::PlaceKey;
use crate::layout::{canonical, tools};
use crate::pg::ffi::query::{Spatial, Text};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::read::evidence::vertex_place;
use crate::pg::read::row_name::RowName;
use crate::pg::read::table_network::{OldConnector, TableNetwork};
use crate::pg::sql::TEXT;
use crate::pg::write::Target;
use crate::support::error::Result;
use crate::support::interrupt;

#[derive(Default)]
pub struct OldCentre<'a> {
    /// If the table has vertex ids.
    pub id: Option<String>,
    /// Each of its connectors, and which end of that is here.
    pub rows: Vec<(&'a OldConnector, usize)>,
}

pub struct OldCentres<'a> {
    roads: &'a TableNetwork,
    /// Those that no zone has taken yet, last first.
    by_place: FxHashMap<PlaceKey, Vec<OldCentre<'a>>>,
    /// Where the table of vertices has each zone's.
    by_zone: FxHashMap<String, Coord>,
}

impl<'a> OldCentres<'a> {
    /// The ends of connectors, and the vertices that are marked as centres, but for those on the road.
    pub fn of(roads: &'a TableNetwork, target: &Target, srid: i32) -> Result<Self> {
        let on_road: FxHashSet<i64> = roads.network.graph.vertex_ids.iter().copied().collect();
        let mut centres =
            Self { roads, by_place: FxHashMap::default(), by_zone: FxHashMap::default() };
        for (turn, row) in roads.connectors.iter().enumerate() {
            interrupt::tick(turn);
            for end in (0..2).filter(|&end| !row.ends[end].is_some_and(|id| on_road.contains(&id)))
            {
                centres
                    .entry(row.tips[end], row.ends[end].map(|id| roads.vertex_ids.text(id)))
                    .rows
                    .push((row, end));
            }
        }
        each_marked_vertex(target, srid, |id, zone, at| {
            if !roads.vertex_ids.find(id).is_some_and(|id| on_road.contains(&id)) {
                centres.entry(at, Some(id.into()));
                centres.by_zone.insert(zone.into(), at);
            }
        })?;
        for here in centres.by_place.values_mut() {
            here.sort_by(|a, b| {
                (b.id.as_ref().map(String::len), &b.id)
                    .cmp(&(a.id.as_ref().map(String::len), &a.id))
            });
        }
        Ok(centres)
    }

    /// Zones that share a place take its centres in turn.
    pub fn take(&mut self, zone: &RowName, centre: Coord) -> Option<OldCentre<'a>> {
        let metric = &self.roads.network.graph.metric;
        let own = self
            .by_zone
            .get(&zone.to_string())
            .filter(|&&at| metric.distance(at, centre) <= self.roads.tolerance);
        self.by_place.get_mut(&metric.key(own.copied().unwrap_or(centre)))?.pop()
    }

    /// Whether the table of vertices has a centre for this zone, in any place.
    pub fn names(&self, zone: &RowName) -> bool {
        self.by_zone.contains_key(&zone.to_string())
    }

    fn entry(&mut self, at: Coord, id: Option<String>) -> &mut OldCentre<'a> {
        let here = self.by_place.entry(self.roads.network.graph.metric.key(at)).or_default();
        let index = here.iter().position(|centre| centre.id == id).unwrap_or_else(|| {
            here.push(OldCentre { id, rows: Vec::new() });
            here.len() - 1
        });
        &mut here[index]
    }
}

/// With its id, its zone and its place. Where no column names zones, a centre's id is its zone's.
fn each_marked_vertex(
    target: &Target,
    srid: i32,
    mut visit: impl FnMut(&str, &str, Coord),
) -> Result<()> {
    let Some(vertices) = &target.vertices else { return Ok(()) };
    let (table, place) =
        (&vertices.table, vertex_place(&vertices.table, target.edges.geom(), &srid.to_string()));
    let (flag, zone) = (table.find(tools::CENTRE_FLAG), table.find(tools::CENTRE_ZONE));
    let Some((mark, place)) = flag.or(zone).zip(place) else { return Ok(()) };
    let sql = format!(
        "SELECT v.{} AS id, v.{} AS zone, v.{mark}::{TEXT} AS mark, {place} AS place FROM {} AS v WHERE v.{mark} IS NOT NULL",
        vertices.id.quoted,
        zone.unwrap_or(&vertices.id).quoted,
        table.name,
        mark = mark.quoted
    );
    Statement::new(&sql, "vertices").seeing(Snapshot::Fresh).open(|query| {
        let columns: [Text; 3] =
            [query.required("id")?, query.required("zone")?, query.required("mark")?];
        let place = query.required::<Spatial>("place")?;
        query.each(|row| {
            let [id, zone, mark] = columns.map(|column| row.text(column).unwrap_or_default());
            if (flag.is_none() || tools::FORWARD.contains(&canonical(&mark)))
                && let Some(value) = row.geometry(&place)
                && let Some(&at) = value.decode(&"a vertex")?.points.first()
            {
                visit(canonical(&id), canonical(&zone), at);
            }
            Ok(())
        })
    })
}

/// The vertices at these `centres` that an earlier call wrote, in a table that could not mark its
/// connectors. Such a vertex has only straight rows, each to an older vertex, and some start at it.
pub fn unmarked(roads: &TableNetwork, centres: impl Iterator<Item = Coord>) -> FxHashSet<String> {
    let graph = &roads.network.graph;
    let centres: FxHashSet<PlaceKey> = centres.map(|centre| graph.metric.key(centre)).collect();
    let (mut starts, mut others) = (FxHashSet::default(), FxHashSet::default());
    for (turn, row) in graph.rows.iter().enumerate() {
        interrupt::tick(turn);
        let Some(ends) = row.facts.ends else { continue };
        for end in (0..2).filter(|&end| {
            centres.contains(&graph.metric.key(graph.lines.coords[row.vertices[end] as usize]))
        }) {
            if row.vertices[1] != row.vertices[0] + 1 || ends[end] <= ends[1 - end] {
                others.insert(ends[end]);
            } else if end == 0 {
                starts.insert(ends[end]);
            }
        }
    }
    starts.difference(&others).map(|&id| roads.vertex_ids.text(id)).collect()
}
