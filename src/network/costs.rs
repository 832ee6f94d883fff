//! A graph with its table's own costs, and cheapest routes between points beside its roads.

use super::adjacency::{Adjacency, Exit};
use super::dijkstra::Dijkstra;
use super::edges::RoadUse;
use super::graph::Graph;
use super::junctions::Section;
use super::road_map::Foot;
use crate::model::ids::{ComponentId, NodeId, SectionId};
use crate::model::location::Direction::{self, Backward, Forward};
use crate::support::interrupt;

pub struct CostedGraph<'a> {
    pub graph: &'a Graph,
    /// For each section and direction; infinite where that is closed.
    costs: Vec<[f64; 2]>,
    leaving: Adjacency,
    /// `None` if it is the same.
    arriving: Option<Adjacency>,
}

/// How a point joins the graph: straight to its nearest road, at that road's cost for each length.
#[derive(Debug, Clone, Copy)]
pub struct Access {
    pub section: SectionId,
    pub nodes: [NodeId; 2],
    /// How far along the section it joins.
    share: f64,
    pub off_road: f64,
}

/// How a point's route toward the start of a search leaves the point's own section.
pub struct Departure {
    /// The section's end that is behind it, and the end that it goes to.
    pub from: NodeId,
    pub to: NodeId,
    /// Which of the exits of `from` that is, unless the section is closed that way.
    pub exit: Option<usize>,
    /// How much of the section it travels.
    pub part: f64,
}

impl<'a> CostedGraph<'a> {
    /// `row_costs` is asked by a row's id for both its directions. With `None`, costs are lengths.
    pub fn new(graph: &'a Graph, row_costs: impl Fn(i64) -> Option<[f64; 2]>) -> Self {
        let own_costs = |section: &Section| {
            let (row, length) = (&graph.rows[section.row], graph.length(section));
            let whole = graph.offsets[row.vertices[1] as usize];
            let share = if whole > 0.0 { length / whole } else { 1.0 };
            let given = if row.facts.road_use == RoadUse::Joint {
                Some([0.0; 2])
            } else {
                row_costs(row.facts.id)
            };
            Direction::BOTH.map(|way| match row.facts.travel.allows(way) {
                true => given.map_or(length, |costs| costs[way] * share),
                false => f64::INFINITY,
            })
        };
        let mut costs = Vec::with_capacity(graph.sections.len());
        for section in &graph.sections {
            interrupt::tick(costs.len());
            costs.push(if section.component == ComponentId::UNUSABLE {
                [f64::INFINITY; 2]
            } else {
                own_costs(section)
            });
        }
        for twin in graph
            .twins
            .iter()
            .filter(|twin| graph.component_of(twin.kept_segment) != ComponentId::UNUSABLE)
        {
            let (kept, own) =
                (&mut costs[graph.section_id(twin.kept_segment)], own_costs(&twin.section));
            for way in Direction::BOTH {
                kept[way] = kept[way].min(own[if twin.is_opposite { way.opposite() } else { way }]);
            }
        }
        let adjacency = |turn: fn(Direction) -> Direction| {
            Adjacency::new(graph.nodes(), &graph.sections, |id, way| {
                Some(costs[id][turn(way)]).filter(|cost| cost.is_finite())
            })
        };
        let arriving =
            costs.iter().any(|both| both[0] != both[1]).then(|| adjacency(Direction::opposite));
        Self { graph, leaving: adjacency(|way| way), arriving, costs }
    }

    /// The ways to search in: forward, and backward too if that would find other costs.
    pub fn ways(&self) -> &'static [Direction] {
        if self.arriving.is_some() { &[Forward, Backward] } else { &[Forward] }
    }

    /// The ways out of a node, or going backward, the ways into it.
    #[inline]
    pub fn exits(&self, node: NodeId, way: Direction) -> &[Exit] {
        self.adjacency(way).exits(node)
    }

    #[inline]
    fn adjacency(&self, way: Direction) -> &Adjacency {
        self.arriving.as_ref().filter(|_| way == Backward).unwrap_or(&self.leaving)
    }

    /// That of its cheaper direction.
    pub fn cost_of(&self, section: SectionId) -> f64 {
        self.costs[section][Forward].min(self.costs[section][Backward])
    }

    /// `foot` is on usable road.
    pub fn access(&self, foot: Foot) -> Access {
        let (graph, id) = (self.graph, self.graph.section_id(foot.location.segment));
        let (section, length) = (&graph.sections[id], graph.length(&graph.sections[id]));
        let offset =
            foot.location.offset(&graph.offsets) - graph.offsets[section.vertices[0] as usize];
        let (share, rate) =
            if length > 0.0 { (offset / length, self.cost_of(id) / length) } else { (0.0, 0.0) };
        Access { section: id, nodes: section.nodes, share, off_road: foot.distance * rate }
    }

    /// Along a section from one share of it to another, or in a backward search the other way.
    #[inline]
    fn along(&self, section: SectionId, from: f64, to: f64, way: Direction) -> f64 {
        let heading =
            if way == Forward { Direction::of(from, to) } else { Direction::of(to, from) };
        if from == to { 0.0 } else { (to - from).abs() * self.costs[section][heading] }
    }
}

/// One search at a time. Going backward, its costs are those of coming to where it starts.
pub struct CostSearch<'a> {
    pub costed: &'a CostedGraph<'a>,
    dijkstra: Dijkstra,
    /// For each node that was reached, by which section; `None` for a start.
    reached_by: Vec<Option<SectionId>>,
    way: Direction,
    origin: Option<Access>,
}

impl<'a> CostSearch<'a> {
    pub fn new(costed: &'a CostedGraph<'a>) -> Self {
        let nodes = costed.graph.nodes();
        Self {
            costed,
            dijkstra: Dijkstra::new(nodes),
            reached_by: vec![None; nodes],
            way: Forward,
            origin: None,
        }
    }

    /// From nodes, each at a cost, until all `targets` have theirs.
    pub fn run(
        &mut self,
        starts: &[(NodeId, f64)],
        way: Direction,
        targets: impl Iterator<Item = NodeId>,
    ) {
        interrupt::poll();
        (self.way, self.origin) = (way, None);
        starts.iter().for_each(|&(node, _)| self.reached_by[node] = None);
        self.dijkstra.search(self.costed.adjacency(way), starts, targets, |_, exit| {
            self.reached_by[exit.to] = Some(exit.section);
        });
    }

    /// The same from where a point joins its road.
    pub fn run_from(
        &mut self,
        origin: &Access,
        way: Direction,
        targets: impl Iterator<Item = NodeId>,
    ) {
        let start = |end: usize| {
            (origin.nodes[end], self.costed.along(origin.section, origin.share, end as f64, way))
        };
        self.run(&[start(0), start(1)], way, targets);
        self.origin = Some(*origin);
    }

    /// Until this many nodes are reached, which it returns, nearest first.
    pub fn nearest(&mut self, starts: &[(NodeId, f64)], count: usize) -> Vec<NodeId> {
        self.dijkstra.nearest(&self.costed.leaving, starts, count)
    }

    #[inline]
    pub fn at_node(&self, node: NodeId) -> f64 {
        self.dijkstra.distance(node)
    }

    /// Which of a target's exits, going against the search, is on its route to the start.
    pub fn exit_to_start(&self, node: NodeId) -> Option<usize> {
        let section = self.reached_by[node].filter(|_| self.at_node(node).is_finite())?;
        self.exit_by(node, section)
    }

    fn exit_by(&self, node: NodeId, section: SectionId) -> Option<usize> {
        self.costed.exits(node, self.way.opposite()).iter().position(|exit| exit.section == section)
    }

    /// For a point whose nodes were targets.
    pub fn departure(&self, access: &Access) -> Departure {
        let by = |end: usize| {
            self.at_node(access.nodes[end])
                + self.costed.along(access.section, end as f64, access.share, self.way)
        };
        let end = usize::from(by(1) < by(0));
        let (from, to) = (access.nodes[1 - end], access.nodes[end]);
        let part = (end as f64 - access.share).abs();
        Departure { from, to, exit: self.exit_by(from, access.section), part }
    }

    /// To where a point joins its road, whose nodes were targets.
    #[inline]
    pub fn at(&self, access: &Access) -> f64 {
        let from = |share: f64| self.costed.along(access.section, share, access.share, self.way);
        let round = (self.at_node(access.nodes[0]) + from(0.0))
            .min(self.at_node(access.nodes[1]) + from(1.0));
        self.origin
            .filter(|origin| origin.section == access.section)
            .map_or(round, |origin| round.min(from(origin.share)))
    }
}
