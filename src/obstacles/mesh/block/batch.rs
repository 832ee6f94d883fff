//! The few neighbouring places whose distances are found together.

use geo::Coord;

use super::distances::Distances;
use super::doorstep::Doorstep;
use super::look::Look;
use super::roads::BlockRoads;
use super::sight_graph::SightGraph;
use crate::crs::LocalProjection;
use crate::geom::boxtree::Bounds;
use crate::geom::lerp;
use crate::obstacles::mesh::{Mesh, MeshView};
use crate::obstacles::outline;

/// A place whose own obstacles have more vertices than this is left to the wavefront.
const MOST_OWN_VERTICES: usize = 256;

#[derive(Default)]
pub struct Batch {
    members: Vec<Member>,
    distances: Distances,
}

struct Member {
    /// In the caller's coordinates.
    given: Coord,
    /// The owners of the block's obstacles that hold it.
    ignored: Vec<u32>,
    doorstep: Option<Doorstep>,
}

impl Member {
    fn new(
        given: Coord,
        mesh: &mut Mesh,
        plane: &LocalProjection,
        roads: &mut BlockRoads,
        graph: &SightGraph,
    ) -> Self {
        let (obstacles, about) = (mesh.obstacles, LocalProjection::new(mesh.metric, given));
        let mut ignored = obstacles.ignored_owners(&about, graph.clearance);
        ignored.retain(|owner| !mesh.left_out.contains(owner));
        let own = || ignored.iter().flat_map(|&owner| obstacles.lines_of_owner(owner));
        let room = own().try_fold(MOST_OWN_VERTICES, |room, line| room.checked_sub(line.len()));
        let doorstep = room.and_then(|_| mesh.locate(given)).and_then(|home| {
            let outlines = Vec::from_iter(own().map(|line| outline(line, plane).0));
            let view = MeshView::new(mesh, plane, ignored.clone(), graph.clearance);
            Doorstep::new(
                &mut Look::new(view),
                roads,
                graph,
                (home, plane.offset(given)),
                &outlines,
            )
        });
        Self { given, ignored, doorstep }
    }
}

/// One place's share of a batch.
pub struct Lane<'a> {
    pub index: usize,
    pub doorstep: &'a Doorstep,
    pub distances: &'a mut Distances,
}

impl Batch {
    pub fn holds(&self, given: Coord) -> bool {
        self.members.iter().any(|member| member.given == given)
    }

    /// `None` unless the place has a doorstep, which was found with just these owners `ignored`.
    pub fn lane_of(&mut self, given: Coord, ignored: &[u32]) -> Option<Lane<'_>> {
        let index = self.members.iter().position(|member| member.given == given)?;
        let member = &self.members[index];
        let doorstep = member.doorstep.as_ref().filter(|_| member.ignored == ignored)?;
        Some(Lane { index, doorstep, distances: &mut self.distances })
    }

    pub fn start(
        &mut self,
        places: &[Coord],
        mesh: &mut Mesh,
        plane: &LocalProjection,
        roads: &mut BlockRoads,
        graph: &SightGraph,
    ) {
        let Bounds { min, max } = Bounds::of(places.iter().map(|&p| plane.offset(p)));
        self.distances.start(graph, lerp(min, max, 0.5));
        self.members.clear();
        for (lane, &given) in places.iter().enumerate() {
            let member = Member::new(given, mesh, plane, roads, graph);
            for arrival in member.doorstep.iter().flat_map(|doorstep| &doorstep.handed_over) {
                if let Some(corner) = graph.number_of(arrival.corner.fan.corner) {
                    self.distances.offer(lane, corner, arrival.distance, arrival.from);
                }
            }
            self.members.push(member);
        }
    }
}
