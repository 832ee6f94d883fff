//! What each column of a new row in the table of vertices holds.

use geo::Coord;

use super::change::{Change, Fill};
use super::edge_values::set_coordinates;
use super::new_edges::StoredRows;
use super::plan::{NewVertex, Plan};
use super::sql::{KeyedBy, RowKey};
use super::target::{Target, VertexTable};
use crate::io::ewkb::Vertex;
use crate::layout::schema::Column;
use crate::layout::{Database, Id, Value, vertices};
use crate::model::ids::RowId;
use crate::network::{Graph, RoadTable};
use crate::support::error::Result;

/// A plan's new vertices, ready to be rows.
pub struct NewVertices {
    pub srid: i32,
    pub points: Vec<Coord>,
    wkbs: Vec<Vec<u8>>,
    /// An old vertex of the same edge, which gives what nothing else fills.
    neighbours: Vec<Id>,
    zones: Vec<Option<Id>>,
    /// Their ids, unless they are to have fresh ones.
    pub ids: Option<Vec<Id>>,
}

impl NewVertices {
    /// `placed` has each of the plan's vertices with its Z and M, and `zones` each zone's name.
    pub fn of(
        plan: &Plan,
        placed: &[Vertex],
        (graph, table): (&Graph, &RoadTable),
        stored: &StoredRows,
        zones: &[Id],
    ) -> Self {
        let vertices = || plan.vertices.iter();
        let wkb = |(vertex, &at): (&NewVertex, &Vertex)| {
            let mut wkb = Vec::new();
            stored[&vertex.row].line.header.point(at, &mut wkb);
            wkb
        };
        let source = |row: RowId| {
            graph.rows[row].facts.ends.map_or(Id::Null, |[source, _]| table.vertex_ids.id(source))
        };
        Self {
            srid: stored.values().next().map_or(0, |row| row.line.header.srid),
            points: vertices().map(|vertex| vertex.at).collect(),
            wkbs: vertices().zip(placed).map(wkb).collect(),
            neighbours: vertices().map(|vertex| source(vertex.row)).collect(),
            ids: plan.connectors.centroid_ids.clone(),
            zones: vertices().map(|vertex| Some(zones[vertex.zone?].clone())).collect(),
        }
    }

    /// All columns but the id and the other keys.
    pub fn change<'a>(
        &'a self,
        target: &'a Target,
        VertexTable { table, id }: &'a VertexTable,
        database: &dyn Database,
    ) -> Result<Change<'a>> {
        let (layout, keys) =
            (&target.edges.layout, self.neighbours.iter().cloned().map(RowKey::Id));
        let mut change = Change {
            table,
            keyed_by: KeyedBy::Column(id),
            rows: keys.zip(self.wkbs.iter().map(Vec::as_slice)).collect(),
            columns: Vec::new(),
            postgis: target.edges.postgis(),
        };
        for (name, &srid) in &layout.vertex_geoms {
            change.set(
                table.column_that(name, Column::is_spatial, "a geometry")?,
                Fill::Geometry(srid),
            );
        }
        set_coordinates(
            &mut change,
            &layout.vertex_coordinates,
            &self.points,
            self.srid,
            database,
        )?;
        if let Some(name) = &layout.centroid_flag {
            let column = table.column(name)?;
            let flags =
                self.zones.iter().map(|zone| vertices::centroid_flag(column, zone.is_some()));
            if let Some(flags) = flags.collect() {
                change.set(column, Fill::Values(flags));
            }
        }
        if let Some(name) =
            layout.centroid_zone.as_ref().filter(|_| self.zones.iter().any(Option::is_some))
        {
            let zones = self.zones.iter().map(|zone| Value::from(zone.as_ref()));
            change.set(table.column(name)?, Fill::Values(zones.collect()));
        }
        let is_needed =
            |column: &&Column| column.needs_value() && !column.is_unique && column.name != id.name;
        for column in table.columns.iter().filter(is_needed) {
            let fill = match (layout.vertex_tallies.get(&column.name), &column.inherited_default) {
                (Some(tally), _) => Fill::Values(vec![
                    if tally.is_list() { "{}" } else { "0" }
                        .into();
                    self.points.len()
                ]),
                (None, Some(default)) => Fill::Expression(default.clone()),
                (None, None) => Fill::Stored(column),
            };
            change.set(column, fill);
        }
        Ok(change)
    }
}
