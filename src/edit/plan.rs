//! The rows that put links into a table: the cuts, the pieces, the new vertices and the links.
//!
//! Invariants: pieces and links meet in identical coordinates; no piece or link has length zero;
//! one place gets one vertex, however many links or points are there; and rows that lie on each
//! other are cut alike.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::edge::{Cut, StoredEdge, xy};
use super::snapping::KnownVertices;
use crate::crs::{Metric, PlaceKey};
use crate::geom::Interval;
use crate::io::ewkb::{Header, Vertex};
use crate::model::travel_direction::TravelDirection;
use crate::support::interrupt;
use crate::support::numeric::ROUNDINGS_OFF_ROAD;

/// A link to write.
#[derive(Debug, Clone)]
pub struct LinkRequest {
    /// An index into the stored edges; `None` if the table lacks it.
    pub edge: Option<usize>,
    pub fraction: f64,
    /// From the point to the edge.
    pub line: Vec<Coord>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum VertexRef {
    /// Its id is unknown in a table with no source and target.
    Old(Option<i64>),
    /// An index into [`Plan::vertices`].
    New(usize),
}

/// A row to write: a piece of an edge, or a link onto it.
#[derive(Debug, Clone)]
pub struct NewEdge {
    /// The stored edge that it takes its other values from.
    pub edge: usize,
    pub travel: TravelDirection,
    /// Whether it is the first row of its street, which may have one for each direction.
    pub is_street: bool,
    pub nodes: [VertexRef; 2],
    pub ends: [Coord; 2],
    /// The shares of the edge's length at which a piece starts and ends. A link goes from 0 to its
    /// own length over the edge's.
    pub shares: Interval,
    pub wkb: Vec<u8>,
    /// A connector's own: from its source, and back.
    pub costs: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy)]
pub struct NewVertex {
    pub at: Vertex,
    /// The stored edge that it is on or is linked to.
    pub edge: usize,
    /// The zone that it is the centre of.
    pub zone: Option<usize>,
}

/// What one request comes to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Connection {
    /// That of its point.
    pub vertex: VertexRef,
    /// An index into [`Plan::links`], unless the point needs no link.
    pub link: Option<usize>,
}

#[derive(Debug, Default)]
pub struct Plan {
    pub vertices: Vec<NewVertex>,
    /// These keep their edges' rows.
    pub first_pieces: Vec<NewEdge>,
    pub later_pieces: Vec<NewEdge>,
    pub links: Vec<NewEdge>,
    /// For a table with a row for each direction: each link again, towards its point.
    pub reverse_links: Vec<NewEdge>,
    /// For each request.
    pub connections: Vec<Connection>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct PlanRules {
    pub has_row_per_direction: bool,
    /// A link that ends this near to a vertex, old or new, goes to that vertex.
    pub tolerance: f64,
}

/// Why a request does not fit its edge.
#[derive(Debug)]
pub struct StaleLink {
    pub request: usize,
    /// `None` if the edge is missing.
    pub problem: Option<String>,
}

/// Where a request asks for its edge to be cut.
struct WantedCut {
    /// The first of its twins.
    edge: usize,
    cut: Cut,
    request: usize,
}

/// A vertex on an edge.
#[derive(Clone, Copy)]
struct Stop {
    cut: Cut,
    vertex: VertexRef,
}

struct Planner<'a> {
    metric: Metric,
    edges: &'a [StoredEdge],
    /// For each edge, the later ones that lie on it.
    twins: FxHashMap<usize, Vec<usize>>,
    vertex_at: FxHashMap<PlaceKey, VertexRef>,
    link_between: FxHashMap<([VertexRef; 2], PlaceKey), usize>,
    rules: PlanRules,
    plan: Plan,
}

impl Plan {
    /// Adds a two-way link with these vertices, as one row or as two.
    pub(super) fn add_link(
        &mut self,
        link: NewEdge,
        mut vertices: Vec<Vertex>,
        header: Header,
        is_two_rows: bool,
    ) {
        if !is_two_rows {
            return self.links.push(link);
        }
        vertices.reverse();
        self.reverse_links.push(NewEdge {
            travel: TravelDirection::Forward,
            is_street: false,
            nodes: [link.nodes[1], link.nodes[0]],
            ends: [link.ends[1], link.ends[0]],
            wkb: header.lines(&[vertices]),
            costs: link.costs.map(|[out, back]| [back, out]),
            ..link
        });
        self.links.push(NewEdge { travel: TravelDirection::Forward, ..link });
    }

    pub fn new(
        metric: Metric,
        requests: &[LinkRequest],
        edges: &[StoredEdge],
        known: &KnownVertices,
        rules: PlanRules,
    ) -> std::result::Result<Self, StaleLink> {
        let mut planner = Planner {
            metric,
            edges,
            rules,
            twins: FxHashMap::default(),
            vertex_at: known.iter().map(|(&place, &id)| (place, VertexRef::Old(id))).collect(),
            link_between: FxHashMap::default(),
            plan: Self::default(),
        };
        for (index, twin) in
            edges.iter().enumerate().filter_map(|(index, edge)| Some((index, edge.twin_of?)))
        {
            planner.twins.entry(twin.edge).or_default().push(index);
        }
        let mut stops = vec![None; requests.len()];
        for (turn, cuts) in planner.locate(requests)?.chunk_by(|a, b| a.edge == b.edge).enumerate()
        {
            interrupt::tick(turn);
            planner.cut_edge(cuts, &mut stops);
        }
        for (request, stop) in requests.iter().zip(&stops) {
            if let Some(stop) = stop.filter(|stop| stop.cut.is_point) {
                planner.vertex_at.entry(metric.key(request.line[0])).or_insert(stop.vertex);
            }
        }
        for (turn, (request, stop)) in requests.iter().zip(stops).enumerate() {
            interrupt::tick(turn);
            let connection = planner.connect(request, stop);
            planner.plan.connections.push(connection);
        }
        Ok(planner.plan)
    }
}

impl Planner<'_> {
    /// The cuts for points that are not vertices yet, in order of edge and along it.
    fn locate(&self, requests: &[LinkRequest]) -> std::result::Result<Vec<WantedCut>, StaleLink> {
        let mut cuts = Vec::new();
        for (request, &LinkRequest { edge, fraction, ref line }) in requests.iter().enumerate() {
            interrupt::tick(request);
            if !self.vertex_at.contains_key(&self.metric.key(line[0])) {
                let mut edge = edge.ok_or(StaleLink { request, problem: None })?;
                let stored = &self.edges[edge];
                let located = stored.locate(&self.metric, line, fraction, self.rules.tolerance);
                let mut cut =
                    located.map_err(|problem| StaleLink { request, problem: Some(problem) })?;
                if let Some(twin) = stored.twin_of {
                    (edge, cut) =
                        (twin.edge, self.edges[twin.edge].cut_like(cut, stored, twin.is_opposite));
                }
                cuts.push(WantedCut { edge, cut, request });
            }
        }
        // At one spot, a point that is on the edge goes first and so gives its own coordinates.
        let order = |WantedCut { edge, cut, request }: &WantedCut| {
            (*edge, cut.offset.to_bits(), !cut.is_point, *request)
        };
        interrupt::sort_by(&mut cuts, |a, b| order(a).cmp(&order(b)));
        Ok(cuts)
    }

    /// Cuts one edge, and notes where each request lands.
    fn cut_edge(&mut self, cuts: &[WantedCut], landed: &mut [Option<Stop>]) {
        let (id, edge) = (cuts[0].edge, &self.edges[cuts[0].edge]);
        let [first, last] = end_stops(edge);
        let mut stops = vec![first];
        for &WantedCut { cut, request, .. } in cuts {
            let hair =
                self.rules.tolerance.max(ROUNDINGS_OFF_ROAD * self.metric.rounding([xy(cut.at)]));
            let before = stops[stops.len() - 1];
            let stop = if last.cut.offset - cut.offset <= hair.min(cut.offset - first.cut.offset) {
                last
            } else if cut.offset - before.cut.offset <= hair {
                before
            } else {
                let stop = Stop { cut, vertex: self.add_vertex(id, cut.at) };
                stops.push(stop);
                stop
            };
            landed[request] =
                Some(Stop { cut: Cut { is_point: cut.is_point, ..stop.cut }, ..stop });
        }
        if stops.len() > 1 {
            stops.push(last);
            self.add_pieces(id, &stops);
            for twin in self.twins.remove(&id).unwrap_or_default() {
                self.add_pieces(twin, &stops_like(&self.edges[twin], edge, &stops));
            }
        }
    }

    fn add_pieces(&mut self, id: usize, stops: &[Stop]) {
        let (edge, length) = (&self.edges[id], self.edges[id].length());
        let mut pieces = stops.array_windows().map(|[from, to]| {
            debug_assert!(from.cut.offset <= to.cut.offset, "stops are in order");
            NewEdge {
                edge: id,
                travel: edge.travel,
                is_street: edge.twin_of.is_none(),
                nodes: [from.vertex, to.vertex],
                ends: [xy(from.cut.at), xy(to.cut.at)],
                shares: Interval::new(from.cut.offset / length, to.cut.offset / length),
                wkb: edge.piece(&from.cut, &to.cut),
                costs: None,
            }
        });
        self.plan.first_pieces.extend(pieces.next());
        self.plan.later_pieces.extend(pieces);
    }

    /// `end` is where the request landed, unless its point was a vertex already.
    fn connect(&mut self, request: &LinkRequest, end: Option<Stop>) -> Connection {
        let (p, place) = (request.line[0], self.metric.key(request.line[0]));
        let Some(Stop { cut: Cut { at, .. }, vertex: on_road }) =
            end.filter(|end| !end.cut.is_point)
        else {
            return Connection { vertex: self.vertex_at[&place], link: None };
        };
        let edge = request.edge.expect("it was located");
        let vertex = match self.vertex_at.get(&place) {
            Some(&known) => known,
            None => self.add_vertex(edge, [p.x, p.y, at[2], at[3]]),
        };
        self.vertex_at.insert(place, vertex);
        let (nodes, next) = ([vertex, on_road], self.plan.links.len());
        let link = *self.link_between.entry((nodes, self.metric.key(xy(at)))).or_insert(next);
        if link == next {
            self.add_link(edge, request.line.clone(), at, nodes);
        }
        Connection { vertex, link: Some(link) }
    }

    fn add_vertex(&mut self, edge: usize, at: Vertex) -> VertexRef {
        self.plan.vertices.push(NewVertex { at, edge, zone: None });
        VertexRef::New(self.plan.vertices.len() - 1)
    }

    /// Z and M run evenly from the point's vertex to the edge's.
    fn add_link(&mut self, edge: usize, mut line: Vec<Coord>, end: Vertex, nodes: [VertexRef; 2]) {
        let start =
            if let VertexRef::New(vertex) = nodes[0] { self.plan.vertices[vertex].at } else { end };
        let last = line.len() - 1;
        line[last] = xy(end);
        let (length, mut reached) = (self.metric.lengths(&line).sum::<f64>(), 0.0);
        let mut vertices = Vec::with_capacity(line.len());
        for (c, step) in line.iter().zip(self.metric.lengths(&line)) {
            let [z, m] =
                [2, 3].map(|axis| start[axis] + (end[axis] - start[axis]) * reached / length);
            vertices.push([c.x, c.y, z, m]);
            reached += step;
        }
        vertices.push(end);
        let (header, shares) =
            (self.edges[edge].header, Interval::new(0.0, length / self.edges[edge].length()));
        let (ends, wkb) = ([line[0], line[last]], header.lines(std::slice::from_ref(&vertices)));
        let link = NewEdge {
            edge,
            travel: TravelDirection::Both,
            is_street: true,
            nodes,
            ends,
            shares,
            wkb,
            costs: None,
        };
        self.plan.add_link(link, vertices, header, self.rules.has_row_per_direction);
    }
}

/// The stops of `original` on an edge that lies on it, from that edge's own source.
fn stops_like(edge: &StoredEdge, original: &StoredEdge, stops: &[Stop]) -> Vec<Stop> {
    let is_opposite = edge.twin_of.is_some_and(|twin| twin.is_opposite);
    let inner = stops[1..stops.len() - 1]
        .iter()
        .map(|stop| Stop { cut: edge.cut_like(stop.cut, original, is_opposite), ..*stop });
    let mut own: Vec<Stop> = if is_opposite { inner.rev().collect() } else { inner.collect() };
    let [first, last] = end_stops(edge);
    own.insert(0, first);
    own.push(last);
    own
}

fn end_stops(edge: &StoredEdge) -> [Stop; 2] {
    [0, 1].map(|end| Stop { cut: edge.tips()[end], vertex: VertexRef::Old(edge.ends[end]) })
}
