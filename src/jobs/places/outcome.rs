//! What becomes of one place.

use geo::Coord;
use smallvec::SmallVec;

use crate::crs::LocalProjection;
use crate::geom::{self, Side};
use crate::model::ids::{ComponentId, RowId, SectionId};
use crate::model::link::Link;
use crate::model::location::{Direction, SegmentLocation};
use crate::network::pricing::Pricing;
use crate::network::{Graph, RoadUse};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Linked,
    /// Linked, but a nearer road was passed over as not connected.
    Diverted,
    Island,
    WalledIn,
    OnNetwork,
    OutOfReach,
    NoGeometry,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Linked => "linked",
            Self::Diverted => "diverted",
            Self::Island => "island",
            Self::WalledIn => "walled_in",
            Self::OnNetwork => "on_network",
            Self::OutOfReach => "out_of_reach",
            Self::NoGeometry => "no_geometry",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dilations {
    pub own: f64,
    /// The dilation of the shortest link.
    pub nearest: f64,
    /// A proven lower bound on the dilation of any equal number of allowed links.
    pub lower_bound: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub status: Status,
    /// Shortest first. A place on the network has one, of length zero.
    pub links: SmallVec<[Attachment; 1]>,
    pub dilations: Option<Dilations>,
    /// A nearer road that is not connected.
    pub passed_over: Option<RowId>,
    /// Whether a link crosses a barrier, for lack of another road.
    pub crosses_barrier: bool,
}

impl Outcome {
    pub fn unlinked(status: Status) -> Self {
        Self {
            status,
            links: SmallVec::new(),
            dilations: None,
            passed_over: None,
            crosses_barrier: false,
        }
    }

    pub fn on_network(at: Attachment) -> Self {
        Self { links: smallvec::smallvec![at], ..Self::unlinked(Status::OnNetwork) }
    }

    /// Tells by the status if a nearer road was passed over.
    pub fn mark_if_diverted(&mut self) {
        if self.status == Status::Linked && self.passed_over.is_some() {
            self.status = Status::Diverted;
        }
    }

    /// Its rows in a result, each with its `seq`: one for each link, or one with none.
    pub fn rows(&self) -> impl Iterator<Item = (i32, Option<&Attachment>)> {
        (1..).zip((0..self.links.len().max(1)).map(|index| self.links.get(index)))
    }
}

/// A link, and where it meets the table of edges.
#[derive(Debug, Clone, PartialEq)]
pub struct Attachment {
    /// The `id` of the row's facts.
    pub edge_id: i64,
    pub fraction: f64,
    /// The side of the edge that the link comes from.
    pub side: Side,
    pub link: Link,
    /// The point of the edge. A link of length zero may be within the tolerance of it.
    pub end: Coord,
}

impl Attachment {
    pub fn new(
        graph: &Graph,
        projection: &LocalProjection,
        location: SegmentLocation,
        link: Link,
    ) -> Self {
        let end = lowest_at_junction(graph, location).unwrap_or(location);
        let row = graph.row_of(end.segment);
        let from = projection.project(link.line[link.line.len() - 2]);
        let share = end.offset(&graph.offsets) / graph.offsets[row.vertices[1] as usize];
        Self {
            edge_id: row.facts.id,
            fraction: geom::clamp(share, 0.0, 1.0),
            side: if link.length == 0.0 { Side::On } else { side_at(graph, projection, end, from) },
            end: link.end(),
            link,
        }
    }

    /// Its length on the ground, and what that costs.
    pub fn length_and_cost(&self, pricing: &Pricing) -> (f64, f64) {
        let row =
            pricing.graph.row_with_id(self.edge_id).expect("the link was found on this graph");
        let length = pricing.length_of(&self.link.line);
        (length, if length > 0.0 { pricing.of_link(length, row) } else { 0.0 })
    }
}

/// The side of its row that `end` is reached on, by a link whose last leg starts `from` there.
fn side_at(graph: &Graph, projection: &LocalProjection, end: SegmentLocation, from: Coord) -> Side {
    let place = |vertex: usize| projection.project(graph.lines.coords[vertex]);
    let is_of_row = |&segment: &usize| {
        let section = graph.section_of(segment);
        section.row == graph.section_of(end.segment).row && section.segments().contains(&segment)
    };
    if end.fraction == 0.0 || end.fraction == 1.0 {
        let vertex = end.segment + end.fraction as usize;
        let is_elsewhere = |&other: &Coord| other != place(vertex);
        let before = (0..vertex).rev().take_while(is_of_row).map(place).find(is_elsewhere);
        let after =
            (vertex..).take_while(is_of_row).map(|segment| place(segment + 1)).find(is_elsewhere);
        match (before, after) {
            (Some(before), Some(after)) => {
                return Side::at_corner([before, place(vertex), after], from);
            }
            (Some(before), None) => return Side::of(before, place(vertex), from),
            (None, Some(after)) => return Side::of(place(vertex), after, from),
            (None, None) => {}
        }
    }
    Side::of(place(end.segment), place(end.segment + 1), from)
}

/// The same place on the usable, linkable edge of lowest id, if `location` is at a junction.
fn lowest_at_junction(graph: &Graph, location: SegmentLocation) -> Option<SegmentLocation> {
    if location.fraction != 0.0 && location.fraction != 1.0 {
        return None;
    }
    let tips = |section: SectionId| {
        let section = &graph.sections[section];
        let is_linkable = graph.road_use(section) == RoadUse::Linkable
            && section.component != ComponentId::UNUSABLE;
        section.nodes.into_iter().zip(section.tips().filter(|_| is_linkable).into_iter().flatten())
    };
    let vertex = |tip: SegmentLocation| tip.segment + tip.fraction as usize;
    let place = |tip| graph.metric.key(graph.lines.coords[vertex(tip)]);
    let (node, _) = tips(graph.section_id(location.segment)).find(|(_, tip)| *tip == location)?;
    let exits = Direction::BOTH.into_iter().flat_map(|way| graph.adjacency(way).exits(node));
    let here = exits
        .flat_map(|exit| tips(exit.section))
        .filter(|&(at, tip)| at == node && place(tip) == place(location));
    here.map(|(_, tip)| tip).min_by_key(|&tip| (tip.segment, vertex(tip)))
}
