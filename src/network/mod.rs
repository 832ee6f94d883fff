//! Whole road networks.
//!
//! `roads` takes a table's records, `edges` gathers their lines, `junctions` joins them, and `graph` holds the result. `faces`, drawn
//! on one `road_map`, say which roads bound a point. A `subgraph` holds those for a group of
//! points, and turns them into a scene for each. `flaws` finds what a user should be warned of.

mod adjacency;
mod barriers;
mod corridors;
pub mod costs;
mod dead_ends;
mod dijkstra;
mod distances;
pub mod drawing_order;
mod edges;
mod faces;
pub mod flaws;
mod graph;
mod junctions;
mod loose_ends;
pub mod pricing;
mod projection;
mod rim;
mod road_map;
mod roads;
mod route;
mod subgraph;
mod table_network;
mod twins;
mod vertex_ids;
pub mod warnings;

use std::ops::Range;

pub use barriers::Barriers;
pub use edges::{EdgeList, EdgeRow, RoadUse, RowFacts};
use faces::{Faces, NodedSegment};
use geo::Coord;
pub use graph::Graph;
pub use junctions::Section;
pub use rim::Rim;
pub use road_map::Foot;
use road_map::RoadMap;
pub use roads::{RemovedRow, RoadTable, Roads, TableRow};
pub use route::route;
pub use subgraph::Subgraph;
pub use table_network::TableNetwork;
pub use vertex_ids::VertexIds;

use crate::crs::{LocalProjection, Metric};
use crate::geom;
use crate::geom::boxtree::Bounds;
use crate::model::ids::{ComponentId, FaceId};
use crate::model::location::{SegmentLocation, SubSegment};
use crate::support::error::Result;
use crate::support::numeric;

/// A face of up to this many sides is listed faster than it is searched for.
const SMALL_FACE: usize = 256;

pub struct Network {
    pub graph: Graph,
    pub faces: Faces,
    /// The longest component or, in a piece of a network, all that are taken to be parts of it.
    pub main_components: Vec<ComponentId>,
    /// Whether any row is a [`RoadUse::Joint`], the only road that bounds faces and is not linkable.
    has_joints: bool,
}

impl Network {
    /// Every road bounds faces, whatever its component. `subject` names the edges in errors.
    pub fn in_one_layer(graph: Graph, subject: &str) -> Result<Self> {
        Self::new(graph, |_| ComponentId::MAIN, subject)
    }

    /// Each component has faces of its own.
    pub fn by_component(graph: Graph, subject: &str) -> Result<Self> {
        Self::new(graph, |section| section.component, subject)
    }

    fn new(graph: Graph, layer: fn(&Section) -> ComponentId, subject: &str) -> Result<Self> {
        let drawn = graph.sections.iter().filter(|section| {
            matches!(graph.road_use(section), RoadUse::Linkable | RoadUse::Joint)
        });
        let mut layers = vec![ComponentId::UNUSABLE; graph.lines.coords.len()];
        drawn.clone().for_each(|section| layers[section.segments()].fill(layer(section)));
        let lines = drawn.map(|section| section.vertices[0]..section.vertices[1]);
        let map = RoadMap::new(graph.metric, &graph.lines.coords, lines);
        let has_joints = graph.rows.iter().any(|row| row.facts.road_use == RoadUse::Joint);
        Ok(Self {
            faces: Faces::new(map, layers, subject)?,
            graph,
            main_components: vec![ComponentId::MAIN],
            has_joints,
        })
    }

    /// The face that holds a point of the map, given the `nearest` linkable road of the layer that is meant.
    pub fn face_at(&self, point: Coord, nearest: SegmentLocation) -> FaceId {
        // That lies on the face if no other road bounds faces, and distances on the map are true.
        let is_on_face = !self.has_joints && self.graph.metric == Metric::Plane;
        let beside = is_on_face.then(|| self.faces.face_beside(point, nearest)).flatten();
        beside.unwrap_or_else(|| {
            self.faces.face_at(point, self.faces.layer_of(nearest.segment as u32))
        })
    }

    pub fn is_main(&self, component: ComponentId) -> bool {
        self.main_components.contains(&component)
    }

    pub fn map(&self) -> &RoadMap {
        self.faces.map()
    }

    /// For a segment of the map.
    #[inline]
    fn is_linkable(&self, segment: usize) -> bool {
        !self.has_joints || self.graph.row_of(segment).facts.road_use == RoadUse::Linkable
    }

    /// The nearest linkable road within `distance`, of a component that `counts`.
    pub fn nearest(
        &self,
        from: &LocalProjection,
        distance: f64,
        counts: impl Fn(ComponentId) -> bool,
    ) -> Option<Foot> {
        let counts =
            |segment| counts(self.graph.component_of(segment)) && self.is_linkable(segment);
        self.map().nearest(&self.graph.lines.coords, from, distance, counts)
    }

    /// Visits the nearest point of each linkable segment within `distance`.
    pub fn each_linkable_within(
        &self,
        from: &LocalProjection,
        distance: f64,
        visit: impl FnMut(Foot),
    ) {
        self.map().each_within(
            &self.graph.lines.coords,
            from,
            distance,
            |segment| self.is_linkable(segment),
            visit,
        );
    }

    /// Visits each linkable segment of a component that may be within `distance` of the box round some `points`.
    pub fn each_linkable_near(
        &self,
        points: &[Coord],
        distance: f64,
        component: ComponentId,
        mut visit: impl FnMut(usize),
    ) {
        let map = self.map();
        let area = Bounds::of(points.iter().map(|&point| map.projection.map(point)));
        let area =
            map.projection.grow(&area, distance).grown(numeric::rounding([area.min, area.max]));
        map.index.search(
            |bounds| bounds.meets(&area),
            |segment| {
                let segment = segment as usize;
                if Bounds::of([map.coords[segment], map.coords[segment + 1]]).meets(&area)
                    && self.graph.component_of(segment) == component
                    && self.is_linkable(segment)
                {
                    visit(segment);
                }
            },
        );
    }

    /// [`Self::locations_under`], which on a plane the `nearest` road can rule out.
    pub fn locations_under_given(
        &self,
        from: &LocalProjection,
        nearest: Option<Foot>,
    ) -> Vec<SegmentLocation> {
        let rounding = |foot: &Foot| {
            numeric::rounding(
                self.graph.lines.segment(foot.location.segment).into_iter().chain([from.p]),
            )
        };
        let is_clear = from.metric == Metric::Plane
            && nearest
                .is_some_and(|foot| foot.distance > numeric::ROUNDINGS_OFF_ROAD * rounding(&foot));
        if is_clear { Vec::new() } else { self.locations_under(from.source) }
    }

    /// The linkable segments that pass through `p`, in order of id.
    pub fn locations_under(&self, p: Coord) -> Vec<SegmentLocation> {
        let point = self.map().projection.map(p);
        let least = self
            .graph
            .metric
            .pole()
            .map_or(0.0, |pole| numeric::rounding([Coord { x: pole, y: pole }]));
        let (area, mut locations) =
            (Bounds::of([point]).grown(numeric::rounding([point]).max(least)), Vec::new());
        self.map().index.search(
            |bounds| bounds.meets(&area),
            |segment| {
                let (segment, coords) = (segment as usize, &self.map().coords);
                let (a, b) = (coords[segment], coords[segment + 1]);
                let rounding = numeric::rounding([a, b, point]).max(least);
                let (fraction, distance) = geom::nearest_on(a, b, point);
                let vertex = [(a, 0.0), (b, 1.0)]
                    .into_iter()
                    .find(|&(end, _)| geom::norm(end - point) <= rounding);
                if distance <= rounding && self.is_linkable(segment) {
                    locations.push(SegmentLocation {
                        segment,
                        fraction: vertex.map_or(fraction, |(_, end)| end),
                    });
                }
            },
        );
        locations.sort_unstable_by_key(|location| location.segment);
        locations
    }

    /// The road on the face of `p`, in a network of one layer. From a `p` on the road, every face
    /// that touches it counts.
    pub fn road_round(&self, p: Coord) -> Vec<SubSegment> {
        let touching = |location: SegmentLocation| {
            let noded = self.faces.noded(location.segment as u32);
            noded
                .filter(move |noded| noded.span.contains(location.fraction))
                .flat_map(|noded| noded.faces)
        };
        let mut faces: Vec<FaceId> =
            self.locations_under(p).into_iter().flat_map(touching).collect();
        if faces.is_empty() {
            faces.push(self.faces.face_at(self.map().projection.map(p), ComponentId::MAIN));
        }
        faces.sort_unstable();
        self.road_on(&faces, ComponentId::MAIN, |_| true)
    }

    /// The linkable road on any of these sorted faces of a layer, within the `wanted` boxes.
    pub fn road_on(
        &self,
        faces: &[FaceId],
        layer: ComponentId,
        wanted: impl Fn(&Bounds) -> bool,
    ) -> Vec<SubSegment> {
        let mut roads: Vec<SubSegment> = Vec::with_capacity(SMALL_FACE);
        let is_on_face = |noded: &NodedSegment| match *faces {
            [face] => (noded.faces[0] == face) | (noded.faces[1] == face),
            _ => noded.faces.iter().any(|face| faces.binary_search(face).is_ok()),
        };
        let add = |run: Range<u32>| {
            for segment in run {
                let bounds = Bounds::of(self.map().coords[segment as usize..][..2].iter().copied());
                if !wanted(&bounds) {
                    continue;
                }
                for NodedSegment { span, .. } in self.faces.noded(segment).filter(is_on_face) {
                    match roads.last_mut() {
                        Some(SubSegment { segment: last, part: Some(part) })
                            if *last == segment && part.hi == span.lo =>
                        {
                            part.hi = span.hi
                        }
                        _ => roads.push(SubSegment { segment, part: Some(span) }),
                    }
                }
            }
        };
        let runs = self.runs_to_look_at(faces, &wanted);
        let counts = |run: &Range<u32>| {
            self.faces.layer_of(run.start) == layer && self.is_linkable(run.start as usize)
        };
        runs.into_iter().filter(counts).for_each(add);
        roads
    }

    /// The segments of the face, or those in the `wanted` boxes, whichever are far fewer. Either may be most of
    /// the network.
    fn runs_to_look_at(
        &self,
        faces: &[FaceId],
        wanted: impl Fn(&Bounds) -> bool,
    ) -> Vec<Range<u32>> {
        let mut most = if faces.len() == 1 { SMALL_FACE } else { usize::MAX };
        loop {
            let listed = if let [face] = faces { self.faces.runs_on(*face, most) } else { None };
            match listed.or_else(|| self.map().index.runs_in(&wanted, most.saturating_mul(4))) {
                Some(runs) => return runs,
                None => most *= 8,
            }
        }
    }
}
