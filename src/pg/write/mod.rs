//! The one writer. It `read`s the edges that links name, has `table` plan the change, and writes
//! `vertices`, then `rows`, then the vertices' `lists`, with fresh `ids`. It all happens within one
//! statement of the caller's, so an error or a cancel undoes everything.

mod batches;
mod habitual_systems;
mod ids;
mod lists;
mod plan_rows;
mod read;
mod rows;
mod side_effects;
mod target;
mod values;
mod vertices;

use geo::Coord;
use habitual_systems::HabitualSystems;
use read::{RowsReader, StoredRows};
pub use target::Target;

use crate::crs::Metric;
use crate::edit::{ConnectorRequest, LinkRequest, Plan, PlanRules, StaleLink, VertexRef};
use crate::pg::ffi::progress::Progress;
use crate::pg::read::edge_table::RowKey;
use crate::pg::read::row_name::RowName;
use crate::support::error::{Error, Result};

/// A link to write, from a place to an edge.
pub struct WantedLink {
    pub edge: RowKey,
    pub fraction: f64,
    pub line: Vec<Coord>,
}

/// A connector to write. The writer fills in the `edge` and `vertex` of its request.
pub struct WantedConnector {
    pub edge: RowKey,
    /// The centre's vertex if it is there already, with its id if the table has such.
    pub old_centre: Option<Option<String>>,
    pub request: ConnectorRequest,
}

/// The ids that came of it, where the table has such.
#[derive(Default)]
pub struct WrittenLink {
    pub vertex: Option<String>,
    pub link: Option<String>,
}

pub struct Writer<'a> {
    pub target: &'a Target,
    pub srid: i32,
    pub metric: Metric,
    /// Whether a point that is on any edge's end needs no link.
    pub snaps_points: bool,
    /// Links that end this near to each other share a vertex.
    pub tolerance: f64,
    pub progress: &'a Progress,
}

impl Writer<'_> {
    /// `refuse` words the error for a link that does not fit its edge.
    pub fn write(
        &self,
        links: Vec<WantedLink>,
        refuse: impl FnOnce(StaleLink) -> Error,
    ) -> Result<Vec<WrittenLink>> {
        if links.is_empty() {
            return Ok(Vec::new());
        }
        let (target, points) = (self.target, links.iter().map(|link| link.line[0]).collect());
        let stored = self.read(links.iter().map(|link| &link.edge), points)?;
        let request = |link: WantedLink| LinkRequest {
            edge: stored.index_of.get(&link.edge).copied(),
            fraction: link.fraction,
            line: link.line,
        };
        let requests: Vec<LinkRequest> = links.into_iter().map(request).collect();
        let known = if self.snaps_points { &stored.known } else { &Default::default() };
        let plan = Plan::new(
            self.metric,
            &requests,
            &stored.edges,
            known,
            PlanRules {
                has_row_per_direction: target.edges.layout.row_per_direction,
                tolerance: self.tolerance,
            },
        )
        .map_err(refuse)?;
        drop(requests);

        self.carry_out(&plan, &stored, &[])
    }

    /// `zones` has each zone's name. A connector is two rows if `is_two_rows`.
    pub fn write_connectors(
        &self,
        wanted: Vec<WantedConnector>,
        zones: &[RowName],
        is_two_rows: bool,
    ) -> Result<Vec<WrittenLink>> {
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let stored = self.read(
            wanted.iter().map(|connector| &connector.edge),
            wanted.iter().map(|connector| connector.request.centre).collect(),
        )?;
        let mut requests = Vec::with_capacity(wanted.len());
        for WantedConnector { edge, old_centre, request } in wanted {
            let missing =
                || Error::ConcurrentChange { table: self.target.edges.table.name.clone() };
            let vertex =
                old_centre.map(|id| VertexRef::Old(id.and_then(|id| stored.vertex_ids.find(&id))));
            requests.push(ConnectorRequest {
                edge: *stored.index_of.get(&edge).ok_or_else(missing)?,
                vertex,
                ..request
            });
        }
        self.carry_out(
            &Plan::of_connectors(self.metric, &requests, &stored.edges, is_two_rows),
            &stored,
            zones,
        )
    }

    fn read<'k>(
        &self,
        edges: impl Iterator<Item = &'k RowKey>,
        points: Vec<Coord>,
    ) -> Result<StoredRows> {
        self.progress.begin("reading edges", None);
        RowsReader {
            target: self.target,
            srid: self.srid,
            metric: self.metric,
            progress: self.progress,
        }
        .read(edges, points)
    }

    fn carry_out(
        &self,
        plan: &Plan,
        stored: &StoredRows,
        zones: &[RowName],
    ) -> Result<Vec<WrittenLink>> {
        let target = self.target;
        let count = [&plan.links, &plan.reverse_links, &plan.later_pieces, &plan.first_pieces]
            .map(Vec::len);
        self.progress
            .begin("writing rows", Some(plan.vertices.len() + count.iter().sum::<usize>()));
        let kept_lists = lists::kept(target)?;
        let systems = HabitualSystems::of(target, self.srid)?;
        let vertices = vertices::add(target, systems, plan, stored, zones, self.progress)?;
        let names = rows::write(target, plan, stored, &vertices, systems.ends, self.progress)?;
        lists::update(target, &kept_lists, plan, stored, &vertices, &names)?;
        side_effects::warn(target, &names.first_pieces)?;

        let written = plan.connections.iter().map(|made| WrittenLink {
            vertex: vertices.text(made.vertex, stored).map(|id| target.spell_vertex(&id)),
            link: made.link.map(|link| names.links[link].clone()),
        });
        Ok(written.collect())
    }
}
