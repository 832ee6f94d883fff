//! Reads the edges that links name, and the rows round them.

use std::hash::{Hash, Hasher};

use geo::Coord;
use pgrx::pg_sys;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::target::Target;
use crate::crs::Metric;
use crate::edit::{KnownVertices, Neighbourhood, Snapper, StoredEdge};
use crate::geom::boxtree::Bounds;
use crate::io::Geometry;
use crate::model::travel_direction::TravelDirection;
use crate::network::drawing_order::{OrderedPart, chain_order};
use crate::pg::ffi::datum::Parameter;
use crate::pg::ffi::progress::Progress;
use crate::pg::ffi::query::{Integer, Row, Spatial};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::read::edge_table::{EdgeReader, RowKey, VertexIds};
use crate::pg::read::evidence::vertex_place;
use crate::pg::sql::{self, EQUALS, as_type_of};
use crate::support::error::{Error, Result};

/// All that the plan needs of the table.
#[derive(Default)]
pub struct StoredRows {
    pub edges: Vec<StoredEdge>,
    /// For each edge.
    pub keys: Vec<RowKey>,
    pub names: Vec<String>,
    pub index_of: FxHashMap<RowKey, usize>,
    pub vertex_ids: VertexIds,
    /// The points that are ends of edges already.
    pub known: KnownVertices,
    /// Of the edges as they are stored, in any order.
    digest: u64,
}

pub struct RowsReader<'a> {
    pub target: &'a Target,
    pub srid: i32,
    pub metric: Metric,
    pub progress: &'a Progress,
}

impl RowsReader<'_> {
    /// A transaction that keeps one snapshot may not see what was committed before it got its
    /// lock. If any of that concerns these links, it must start again.
    pub fn read<'k>(
        &self,
        keys: impl Iterator<Item = &'k RowKey>,
        points: Vec<Coord>,
    ) -> Result<StoredRows> {
        let mut seen = FxHashSet::default();
        let keys: Vec<&RowKey> = keys.filter(|&key| seen.insert(key)).collect();
        // SAFETY: it is a plain global.
        let keeps_snapshot = unsafe { pg_sys::XactIsoLevel } >= pg_sys::XACT_REPEATABLE_READ as i32;
        let latest = keeps_snapshot
            .then(|| self.read_as(Snapshot::Latest, &keys, points.clone()))
            .transpose()?;
        let stored = self.read_as(Snapshot::Fresh, &keys, points)?;
        match latest.is_some_and(|latest| {
            latest.digest != stored.digest || latest.known.len() != stored.known.len()
        }) {
            true => Err(Error::ConcurrentChange { table: self.target.edges.table.name.clone() }),
            false => Ok(stored),
        }
    }

    fn read_as(
        &self,
        snapshot: Snapshot,
        keys: &[&RowKey],
        points: Vec<Coord>,
    ) -> Result<StoredRows> {
        let (edges, mut stored, mut named) =
            (&self.target.edges, StoredRows::default(), Vec::new());
        let parameters = [
            Parameter::array(keys.iter().map(|key| &key.row)),
            Parameter::array(keys.iter().map(|key| key.table)),
        ];
        let by_key = format!(
            "JOIN ROWS FROM (pg_catalog.unnest($1), pg_catalog.unnest($2)) AS u (edge, part) ON {}",
            edges.key_condition()
        );
        self.each_row(&by_key, &parameters, snapshot, |reader, row, wkb| {
            named.extend(self.take(&mut stored, reader, row, wkb)?);
            Ok(())
        })?;

        let (mut neighbourhood, mut snapper) =
            (Neighbourhood::new(self.metric, named), Snapper::new(self.metric, points));
        let area = if stored.keys.is_empty() {
            snapper.area()
        } else {
            snapper.area().union(&neighbourhood.area())
        };
        self.each_row(&self.meeting(area), &[], snapshot, |reader, row, wkb| {
            let Some(tips) = self.tips(wkb)?.filter(|_| reader.is_road(row)) else { return Ok(()) };
            let ends = reader.ends(row, &mut stored.vertex_ids);
            snapper.add_edge(tips, ends);
            if neighbourhood.meet(ends, tips) && !stored.index_of.contains_key(&reader.key(row)) {
                self.take(&mut stored, reader, row, wkb)?
                    .into_iter()
                    .for_each(|edge| neighbourhood.add_edge(edge));
            }
            Ok(())
        })?;
        neighbourhood.settle(|vertices| self.places_of(vertices, &stored.vertex_ids))?;
        Ok(StoredRows { edges: neighbourhood.edges, known: snapper.known, ..stored })
    }

    /// Decodes a row whole, and gives it the next index. `None` if it is empty.
    fn take(
        &self,
        stored: &mut StoredRows,
        reader: &EdgeReader,
        row: &Row,
        wkb: &[u8],
    ) -> Result<Option<StoredEdge>> {
        let (edges, name) = (&self.target.edges, row.text(reader.name).unwrap_or_default());
        let (subject, ends) =
            (format_args!("edge {name}"), reader.ends(row, &mut stored.vertex_ids));
        let geometry = Geometry::decode(wkb, &subject)?;
        geometry.expect_srid(&subject, self.srid, "its link")?;
        geometry.validate(&self.metric, &subject)?;
        if edges.ends().is_some() && ends.contains(&None) {
            return Err(Error::invalid(subject, "has a NULL source or target")
                .with_hint("Build the table's topology first."));
        }
        let Some(mut edge) = StoredEdge::decode(wkb, &subject, ends, &self.metric)? else {
            return Ok(None);
        };
        edge.travel = reader.travel(row).unwrap_or(TravelDirection::Both);
        let key = reader.key(row);
        if stored.index_of.insert(key.clone(), stored.keys.len()).is_some() {
            let id = edges.id().map_or("id", |id| &id.quoted);
            return Err(Error::invalid(&edges.table.name, format!("has a duplicate {id}: {name}")));
        }
        let mut hasher = rustc_hash::FxHasher::default();
        (&key, wkb, ends.map(|end| end.map(|end| stored.vertex_ids.text(end)))).hash(&mut hasher);
        stored.digest = stored.digest.wrapping_add(hasher.finish());
        stored.keys.push(key);
        stored.names.push(name.clone());
        Ok(Some(edge))
    }

    /// Where a row's line starts and ends, once its parts are in order.
    fn tips(&self, wkb: &[u8]) -> Result<Option<[Coord; 2]>> {
        let parts = Geometry::decode(wkb, &"an edge")?.line_parts;
        let tips: SmallVec<[[Coord; 2]; 1]> =
            parts.iter().map(|part| [part.coords[0], part.coords[part.coords.len() - 1]]).collect();
        let order = (tips.len() > 1 && self.target.edges.ends().is_some())
            .then(|| chain_order(&tips, &self.metric))
            .flatten();
        let tip =
            |part: &OrderedPart, end: usize| tips[part.part][end ^ usize::from(part.is_turned)];
        Ok(match order {
            Some(order) => Some([tip(&order[0], 0), tip(&order[order.len() - 1], 1)]),
            None => tips.first().zip(tips.last()).map(|(first, last)| [first[0], last[1]]),
        })
    }

    fn meeting(&self, Bounds { min, max }: Bounds) -> String {
        let (postgis, line) =
            (self.target.edges.postgis(), sql::geometry("e", self.target.edges.geom()));
        let corners = [min.x, min.y, max.x, max.y].map(|value| format!("'{value:e}'")).join(", ");
        format!(
            "WHERE {line} OPERATOR({postgis}.&&) {postgis}.ST_MakeEnvelope({corners}, {})",
            self.srid
        )
    }

    /// Where the table of vertices says that some are.
    fn places_of(&self, vertices: &[i64], ids: &VertexIds) -> Result<FxHashMap<i64, Coord>> {
        let mut places = FxHashMap::default();
        let Some(table) = self.target.vertices.as_ref().filter(|_| !vertices.is_empty()) else {
            return Ok(places);
        };
        let Some(place) =
            vertex_place(&table.table, self.target.edges.geom(), &self.srid.to_string())
        else {
            return Ok(places);
        };
        let sql = format!(
            "SELECT u.number, {place} AS place FROM ROWS FROM (pg_catalog.unnest($1), pg_catalog.unnest($2)) AS u (number, id)
             JOIN {} AS v ON v.{} {EQUALS} {}",
            table.table.name, table.id.quoted, as_type_of("u.id", &table.id)
        );
        let parameters = [
            Parameter::array(vertices),
            Parameter::array(vertices.iter().map(|&vertex| ids.text(vertex))),
        ];
        Statement::new(&sql, "vertices").with(&parameters).seeing(Snapshot::Fresh).open(
            |query| {
                let (number, place) =
                    (query.required::<Integer>("number")?, query.required::<Spatial>("place")?);
                query.each(|row| {
                    let geometry =
                        row.geometry(&place).map(|value| value.decode(&"a vertex")).transpose()?;
                    places.extend(
                        row.integer(number)
                            .zip(geometry.and_then(|geometry| geometry.points.first().copied())),
                    );
                    Ok(())
                })
            },
        )?;
        Ok(places)
    }

    fn each_row(
        &self,
        clause: &str,
        parameters: &[Parameter],
        snapshot: Snapshot,
        mut visit: impl FnMut(&EdgeReader, &Row, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let edges = &self.target.edges;
        let sql =
            format!("SELECT {} FROM {} AS e {clause}", edges.select_list()?, edges.table.name);
        Statement::new(&sql, "edges").with(parameters).seeing(snapshot).open(|query| {
            let reader = EdgeReader::new(edges, query)?;
            query.each(|row| {
                self.progress.advance(1);
                row.geometry(&reader.geom)
                    .map_or(Ok(()), |value| value.with_wkb(|wkb| visit(&reader, row, wkb)))
            })
        })
    }
}
