//! The splits, the new vertices and the links that attach places to a graph.
//!
//! Invariants: pieces and links meet in identical coordinates; no piece or link has length zero;
//! one spot gets one vertex, however many links end there; and rows that lie on each other are split
//! alike. A plan knows nothing of columns, so it can become the rows of a result or those of a table.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::connectors::ConnectorChanges;
use super::locate::{Located, locate};
use super::spans::{Position, Spans};
use crate::crs::PlaceKey;
use crate::model::ids::RowId;
use crate::support::interrupt;
use crate::support::numeric::ROUNDINGS_OFF_ROAD;

#[derive(Debug, Clone)]
pub struct LinkRequest {
    /// `None` if the table lacks it.
    pub row: Option<RowId>,
    pub fraction: f64,
    /// From the place to the road.
    pub line: Vec<Coord>,
    /// The place's vertex, if it has one already.
    pub vertex: Option<VertexRef>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum VertexRef {
    /// By its number in [`super::spans::Span::ends`].
    Old(i64),
    /// An index into [`Plan::vertices`].
    New(usize),
}

#[derive(Debug, Clone, Copy)]
pub struct NewVertex {
    pub at: Coord,
    /// Where it is on the road, or where its first link ends.
    pub row: RowId,
    pub position: Position,
    /// The zone that it is the centroid of.
    pub zone: Option<usize>,
}

/// A vertex on a row.
#[derive(Debug, Clone, Copy)]
pub struct Split {
    pub row: RowId,
    pub position: Position,
    pub vertex: VertexRef,
}

#[derive(Debug, Clone)]
pub struct PlannedLink {
    /// The place's vertex, and the road's.
    pub ends: [VertexRef; 2],
    pub line: Vec<Coord>,
    /// Where it ends.
    pub row: RowId,
    pub position: Position,
    /// A centroid connector's own costs: out of its zone, and into it.
    pub costs: Option<[f64; 2]>,
    /// Its amounts, such as lengths and times, as a share of its row's.
    pub share: f64,
}

/// What one request comes to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Connection {
    /// That of its place.
    pub vertex: VertexRef,
    /// An index into [`Plan::links`], unless the place needs no link.
    pub link: Option<usize>,
}

#[derive(Debug, Default)]
pub struct Plan {
    pub vertices: Vec<NewVertex>,
    /// Those short of their rows' ends, in order of row and along each.
    pub splits: Vec<Split>,
    pub links: Vec<PlannedLink>,
    /// For each request.
    pub connections: Vec<Connection>,
    /// Where each request meets the road, unless its place was a vertex already.
    pub landings: Vec<Option<Split>>,
    /// Empty unless the links are the connectors of zones.
    pub connectors: ConnectorChanges,
}

/// Why a request does not fit its row.
#[derive(Debug)]
pub struct StaleLink {
    pub request: usize,
    /// `None` if the row is missing.
    pub problem: Option<String>,
}

/// Where a request asks for a vertex on the road.
#[derive(Clone, Copy)]
struct WantedStop {
    /// The first of its twins.
    span: usize,
    position: Position,
    /// Its own span, if that is drawn beside the first.
    beside: Option<usize>,
    is_place: bool,
    request: usize,
}

/// Where a request has ended up.
#[derive(Clone, Copy)]
struct Landing {
    split: Split,
    is_place: bool,
}

struct Planner<'a> {
    spans: &'a Spans<'a>,
    /// A link that ends this near to a vertex, old or new, goes to that vertex.
    tolerance: f64,
    /// For each span, those that lie on it.
    twins: FxHashMap<usize, Vec<usize>>,
    place_vertices: FxHashMap<PlaceKey, VertexRef>,
    link_between: FxHashMap<([VertexRef; 2], PlaceKey), usize>,
    plan: Plan,
}

impl Plan {
    pub fn new(spans: &Spans, requests: &[LinkRequest], tolerance: f64) -> Result<Self, StaleLink> {
        Self::with_vertices(spans, requests, tolerance, FxHashMap::default())
    }

    /// For places of which some have a vertex, though no road leads to it.
    pub fn with_vertices(
        spans: &Spans,
        requests: &[LinkRequest],
        tolerance: f64,
        place_vertices: FxHashMap<PlaceKey, VertexRef>,
    ) -> Result<Self, StaleLink> {
        let mut planner = Planner {
            spans,
            tolerance,
            twins: FxHashMap::default(),
            place_vertices,
            link_between: FxHashMap::default(),
            plan: Self::default(),
        };
        for (index, span) in spans.all.iter().enumerate() {
            if let Some(twin) = span.twin_of {
                planner.twins.entry(twin.span).or_default().push(index);
            }
        }
        let mut landings = vec![None; requests.len()];
        for (turn, stops) in planner.locate(requests)?.chunk_by(|a, b| a.span == b.span).enumerate()
        {
            interrupt::tick(turn);
            planner.split_span(stops, &mut landings);
        }
        for (request, landing) in requests.iter().zip(&landings).rev() {
            if let Some(Landing { split, is_place: true }) = landing {
                let place = spans.graph.metric.key(request.line[0]);
                planner.place_vertices.insert(place, split.vertex);
            }
        }
        for (turn, (request, landing)) in requests.iter().zip(landings).enumerate() {
            interrupt::tick(turn);
            let connection = planner.connect(request, landing);
            planner.plan.connections.push(connection);
            planner.plan.landings.push(landing.map(|landing| landing.split));
        }
        let mut plan = planner.plan;
        let order = |split: &Split| (split.row, split.position.offset.to_bits());
        interrupt::sort_by(&mut plan.splits, |a, b| order(a).cmp(&order(b)));
        plan.splits.dedup_by(|a, b| order(a) == order(b) && a.vertex == b.vertex);
        Ok(plan)
    }

    /// The rows that it splits or takes values from, in order.
    pub fn rows(&self) -> Vec<RowId> {
        let split = self.splits.iter().map(|split| split.row);
        let mut rows: Vec<RowId> = split.chain(self.links.iter().map(|link| link.row)).collect();
        interrupt::sort_by(&mut rows, Ord::cmp);
        rows.dedup();
        rows
    }
}

impl Planner<'_> {
    /// The stops for places that are not vertices yet, in order of span and along it.
    fn locate(&self, requests: &[LinkRequest]) -> Result<Vec<WantedStop>, StaleLink> {
        let mut stops = Vec::new();
        for (request, wanted) in
            requests.iter().enumerate().filter(|(_, wanted)| wanted.vertex.is_none())
        {
            interrupt::tick(request);
            let row = wanted.row.ok_or(StaleLink { request, problem: None })?;
            let Located { segment, mut position, is_place } =
                locate(self.spans.graph, row, &wanted.line, wanted.fraction, self.tolerance)
                    .map_err(|problem| StaleLink { request, problem: Some(problem) })?;
            let mut span = self.spans.holding(segment);
            let beside = self.spans.all[span].twin_of.filter(|twin| twin.is_beside).map(|_| span);
            if let Some(twin) = self.spans.all[span].twin_of {
                position = self.spans.carried(position, span, twin.span, twin.is_opposite);
                span = twin.span;
            }
            stops.push(WantedStop { span, position, beside, is_place, request });
        }
        // At one spot, a place that is on the road goes first and so gives its own coordinates.
        let order = |stop: &WantedStop| {
            (stop.span, stop.position.offset.to_bits(), !stop.is_place, stop.request)
        };
        interrupt::sort_by(&mut stops, |a, b| order(a).cmp(&order(b)));
        Ok(stops)
    }

    /// Splits one span and its twins, and notes where each request lands.
    fn split_span(&mut self, stops: &[WantedStop], landings: &mut [Option<Landing>]) {
        let (index, metric) = (stops[0].span, self.spans.graph.metric);
        let (span, tips) = (self.spans.all[index], self.spans.tips(index));
        let [first, last] = [0, 1].map(|end| Split {
            row: span.row,
            position: tips[end],
            vertex: VertexRef::Old(span.ends[end]),
        });
        let mut before = first;
        for &WantedStop { position, beside, is_place, request, .. } in stops {
            let hair = self.tolerance.max(ROUNDINGS_OFF_ROAD * metric.rounding([position.at]));
            let [behind, ahead] = tips.map(|tip| (tip.offset - position.offset).abs());
            let split = if ahead <= hair.min(behind) {
                last
            } else if position.offset - before.position.offset <= hair {
                before
            } else {
                let known =
                    self.place_vertices.get(&metric.key(position.at)).filter(|_| is_place).copied();
                let vertex =
                    known.unwrap_or_else(|| self.add_vertex(position.at, span.row, position));
                before = Split { row: span.row, position, vertex };
                self.split_twins(index, before);
                before
            };
            if !self.spans.graph.rows[span.row].vertices.contains(&split.position.coord)
                || ![first.vertex, last.vertex].contains(&split.vertex)
            {
                self.plan.splits.push(split);
            }
            let across = |own: usize| Split {
                row: self.spans.all[own].row,
                position: self.spans.carried(split.position, index, own, true),
                ..split
            };
            landings[request] = Some(Landing { split: beside.map_or(split, across), is_place });
        }
    }

    fn split_twins(&mut self, span: usize, split: Split) {
        for &twin in self.twins.get(&span).into_iter().flatten() {
            let own = self.spans.all[twin];
            let is_opposite = own.twin_of.is_some_and(|twin| twin.is_opposite);
            let position = self.spans.carried(split.position, span, twin, is_opposite);
            self.plan.splits.push(Split { row: own.row, position, ..split });
        }
    }

    /// `landing` is `None` if the place was a vertex already.
    fn connect(&mut self, request: &LinkRequest, landing: Option<Landing>) -> Connection {
        let graph = self.spans.graph;
        let (at, place) = (request.line[0], graph.metric.key(request.line[0]));
        let Some(Landing { split: Split { row, position, vertex: on_road }, is_place: false }) =
            landing
        else {
            let vertex = request.vertex.unwrap_or_else(|| self.place_vertices[&place]);
            return Connection { vertex, link: None };
        };
        let known = self.place_vertices.get(&place).copied();
        let vertex = known.unwrap_or_else(|| self.add_vertex(at, row, position));
        self.place_vertices.insert(place, vertex);
        let (ends, next) = ([vertex, on_road], self.plan.links.len());
        let link = *self.link_between.entry((ends, graph.metric.key(position.at))).or_insert(next);
        if link == next {
            let mut line = request.line.clone();
            line.pop();
            line.push(position.at);
            let share = graph.metric.lengths(&line).sum::<f64>() / graph.row_length(row);
            self.plan.links.push(PlannedLink { ends, line, row, position, costs: None, share });
        }
        Connection { vertex, link: Some(link) }
    }

    fn add_vertex(&mut self, at: Coord, row: RowId, position: Position) -> VertexRef {
        self.plan.vertices.push(NewVertex { at, row, position, zone: None });
        VertexRef::New(self.plan.vertices.len() - 1)
    }
}
