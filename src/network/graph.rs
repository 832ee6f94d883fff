//! A road network as sections between junctions, with the rows and vertices that they came from.

use std::sync::OnceLock;

use super::adjacency::Adjacency;
use super::dead_ends::Core;
use super::edges::{EdgeList, EdgeRow, RoadUse, StrayEnd};
use super::junctions::{Junctions, Section};
use super::twins::MergedTwin;
use super::{loose_ends, twins};
use crate::crs::Metric;
use crate::geom::Side;
use crate::model::ids::{ComponentId, NodeId, RowId, SectionId};
use crate::model::location::Direction;
use crate::model::polyline::Polyline;
use crate::model::travel_direction::TravelDirection;
use crate::support::error::Result;
use crate::support::interrupt;

/// A network has no round trips to speak of if the road that has them is less than this share of the rest.
const ROUND_TRIP_SHARE: f64 = 0.05;

pub struct Graph {
    pub metric: Metric,
    /// In order of id, as are their vertices, so nothing depends on the order they were read in.
    pub rows: Vec<EdgeRow>,
    /// Every row's lines, one after another.
    pub lines: Polyline<'static>,
    /// The distance along its row to each vertex.
    pub offsets: Vec<f64>,
    pub sections: Vec<Section>,
    /// For each segment of a section.
    section_ids: Vec<SectionId>,
    /// For the first nodes, if rows name their vertices.
    pub vertex_ids: Vec<i64>,
    pub strays: Vec<StrayEnd>,
    /// In order of the sections that stay.
    pub twins: Vec<MergedTwin>,
    /// The side of the road that traffic keeps to, if places are to join it only at the kerb.
    pub driving_side: Option<Side>,
    leaving: Adjacency,
    /// `None` if it is the same.
    arriving: Option<Adjacency>,
    /// It is found when it is first asked for, which the fit for zones never does.
    core: OnceLock<Core>,
    /// Whether routes jump gaps for nothing, and so may be shorter than a straight line.
    pub has_jumps: bool,
    /// Whether one-way rules were dropped, since they left no round trips.
    pub is_made_undirected: bool,
    /// For each node.
    pub components: Vec<ComponentId>,
}

impl Graph {
    /// Of lines as they are drawn: each is a road of its own.
    pub fn new(edges: EdgeList, metric: Metric) -> Self {
        let edges = edges.in_order();
        let named = edges.named_vertices();
        let junctions = Junctions::of(&edges, &named, &metric);
        Self::connected(edges, junctions, metric)
    }

    /// Of a table's rows, as they are meant: each runs from its source, and those that lie on each
    /// other are one road. If they name no vertices, an end joins any row within `tolerance`.
    pub fn of_table(edges: EdgeList, metric: Metric, tolerance: f64) -> Result<Self> {
        let mut edges = edges.in_order();
        let named = edges.named_vertices();
        edges.follow_vertices(&named, &metric);
        if named.ids.is_empty() && tolerance > 0.0 {
            edges = loose_ends::joined(edges, metric, tolerance)?;
        }
        let (strays, mut junctions): (Vec<StrayEnd>, _) =
            (edges.strays(&named).collect(), Junctions::of(&edges, &named, &metric));
        let twins = twins::merge(&mut junctions, &edges);
        let graph = Self::connected(edges, junctions, metric);
        Ok(Self {
            has_jumps: graph.has_jumps || !strays.is_empty(),
            vertex_ids: named.ids,
            strays,
            twins,
            ..graph
        })
    }

    fn connected(
        edges: EdgeList,
        Junctions { sections, nodes }: Junctions,
        metric: Metric,
    ) -> Self {
        let mut section_ids = vec![SectionId::default(); edges.lines.coords.len()];
        for (index, section) in sections.iter().enumerate() {
            interrupt::tick(index);
            section_ids[section.segments()].fill(SectionId::new(index));
        }
        let mut graph = Self {
            metric,
            offsets: edges.offsets(&metric),
            rows: edges.rows,
            lines: edges.lines,
            section_ids,
            vertex_ids: Vec::new(),
            strays: Vec::new(),
            twins: Vec::new(),
            driving_side: None,
            leaving: Adjacency::default(),
            arriving: None,
            core: OnceLock::new(),
            is_made_undirected: false,
            has_jumps: sections.iter().any(|section| section.segments().is_empty()),
            sections,
            components: Vec::new(),
        };
        graph.find_components(nodes);
        if graph.lacks_round_trips() {
            graph.is_made_undirected = true;
            let is_open = |travel: &&mut TravelDirection| **travel != TravelDirection::Closed;
            let rows = graph.rows.iter_mut().map(|row| &mut row.facts.travel);
            let all = rows.chain(graph.sections.iter_mut().map(|section| &mut section.travel));
            all.filter(is_open).for_each(|travel| *travel = TravelDirection::Both);
            graph.find_components(nodes);
        }
        graph
    }

    #[inline]
    pub fn core(&self) -> &Core {
        let length = |section: &Section| self.length(section);
        self.core
            .get_or_init(|| Core::new(self.nodes(), &self.sections, length, self.is_directed()))
    }

    fn find_components(&mut self, nodes: usize) {
        let by_length = |turn: fn(Direction) -> Direction| {
            Adjacency::new(nodes, &self.sections, |id, way| {
                let section = &self.sections[id];
                section.travel.allows(turn(way)).then(|| self.length(section))
            })
        };
        let arriving = self.sections.iter().any(is_one_way).then(|| by_length(Direction::opposite));
        (self.leaving, self.arriving) = (by_length(|way| way), arriving);
        self.rank_components();
    }

    /// Whether it flows one way, as a sewer does, and so is to be linked as if it were undirected. Its house
    /// connections and the odd loop make no difference. Two-way stubs are not counted, since they may be
    /// connections that nothing marks.
    fn lacks_round_trips(&self) -> bool {
        let (mut one_way, mut round) = (0.0, 0.0);
        let is_stub = |section: &Section| {
            section.travel == TravelDirection::Both
                && section.nodes[0] != section.nodes[1]
                && self.leaving.exits(section.nodes[0]).len() == 1
                && self.rows[section.row].facts.ends.is_some_and(|[source, target]| source > target)
        };
        for section in
            self.sections.iter().filter(|section| self.road_use(section) == RoadUse::Linkable)
        {
            match section.component {
                ComponentId::UNUSABLE if is_one_way(section) => one_way += self.length(section),
                ComponentId::UNUSABLE => {}
                _ if is_stub(section) => {}
                _ => round += self.length(section),
            }
        }
        round < ROUND_TRIP_SHARE * one_way
    }

    pub fn nodes(&self) -> usize {
        self.leaving.nodes()
    }

    /// The ways that leave each node or, going backward, those that arrive there.
    pub fn adjacency(&self, way: Direction) -> &Adjacency {
        self.arriving.as_ref().filter(|_| way == Direction::Backward).unwrap_or(&self.leaving)
    }

    /// Whether some usable road is one-way.
    pub fn is_directed(&self) -> bool {
        self.arriving.is_some()
    }

    pub fn section_id(&self, segment: usize) -> SectionId {
        self.section_ids[segment]
    }

    pub fn section_of(&self, segment: usize) -> &Section {
        &self.sections[self.section_id(segment)]
    }

    /// The sections that were merged into the one that holds a segment.
    pub fn twins_of(&self, segment: usize) -> &[MergedTwin] {
        let kept = self.section_of(segment).segments().start;
        let from = &self.twins[self.twins.partition_point(|twin| twin.kept_segment < kept)..];
        &from[..from.partition_point(|twin| twin.kept_segment == kept)]
    }

    pub fn row_of(&self, segment: usize) -> &EdgeRow {
        &self.rows[self.section_of(segment).row]
    }

    pub fn component_of(&self, segment: usize) -> ComponentId {
        self.section_of(segment).component
    }

    pub fn road_use(&self, section: &Section) -> RoadUse {
        self.rows[section.row].facts.road_use
    }

    pub fn row_length(&self, row: RowId) -> f64 {
        self.offsets[self.rows[row].vertices[1] as usize]
    }

    /// The row that has this id in its facts.
    pub fn row_with_id(&self, id: i64) -> Option<RowId> {
        self.rows.binary_search_by_key(&id, |row| row.facts.id).ok().map(RowId::new)
    }

    pub fn length(&self, section: &Section) -> f64 {
        self.offsets[section.vertices[1] as usize] - self.offsets[section.vertices[0] as usize]
    }

    /// Of components that are as long as each other, the one with the first row is the greater.
    fn rank_components(&mut self) {
        let roots = match &self.arriving {
            Some(arriving) => self.leaving.flood(arriving.finishing_order().into_iter().rev()),
            None => self.leaving.flood((0..self.nodes()).map(NodeId::new)),
        };
        let root_of = |section: &Section| {
            let [start, end] = section.nodes.map(|node| roots[node]);
            (start == end && section.travel != TravelDirection::Closed).then_some(start)
        };
        let (mut lengths, mut ranked) = (vec![None; roots.len()], Vec::new());
        for (turn, section) in self.sections.iter().enumerate() {
            interrupt::tick(turn);
            if let Some(root) = root_of(section) {
                ranked.extend(lengths[root].is_none().then_some((root, turn)));
                *lengths[root].get_or_insert(0.0) += self.length(section);
            }
        }
        let length = |root: NodeId| lengths[root].unwrap_or(0.0f64);
        interrupt::sort_by(&mut ranked, |a, b| {
            length(b.0).total_cmp(&length(a.0)).then(a.1.cmp(&b.1))
        });
        let mut ranks = vec![ComponentId::UNUSABLE; roots.len()];
        for (rank, (root, _)) in ranked.into_iter().enumerate() {
            ranks[root] = ComponentId::new(rank);
        }
        for section in &mut self.sections {
            section.component = root_of(section).map_or(ComponentId::UNUSABLE, |root| ranks[root]);
        }
        self.components = roots.iter().map(|&root| ranks[root]).collect();
        if !self
            .sections
            .iter()
            .any(|section| is_one_way(section) && section.component != ComponentId::UNUSABLE)
        {
            self.arriving = None;
        }
    }
}

fn is_one_way(section: &Section) -> bool {
    matches!(section.travel, TravelDirection::Forward | TravelDirection::Backward)
}
