//! A plan as rows of a table of edges, each with its line. `edge_values` fills in their columns.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::connectors::OldRow;
use super::plan::{Plan, PlannedLink, Split, VertexRef};
use super::spans::Spans;
use super::sql::RowKey;
use super::stored_line::{Cut, StoredLine, xy};
use crate::crs::PlaceKey;
use crate::geom::Interval;
use crate::io::ewkb::Vertex;
use crate::layout::{MARKING_VERTICES, Value};
use crate::model::ids::RowId;
use crate::model::travel_direction::TravelDirection;
use crate::network::TableRow;
use crate::support::interrupt;

/// A row of the table that a plan splits or takes values from.
pub struct StoredRow<'a> {
    pub row: &'a TableRow,
    pub key: RowKey,
    pub line: StoredLine,
    /// One for each of the columns that [`super::edge_values::columns_to_read`] names.
    pub values: Vec<Value>,
}

pub type StoredRows<'a> = FxHashMap<RowId, StoredRow<'a>>;

/// The Z of those places that have one.
pub type Heights = FxHashMap<PlaceKey, f64>;

/// How a table wants its links drawn.
#[derive(Default)]
pub struct LinkStyle {
    /// Whether a link has a row for each direction.
    pub is_two_rows: bool,
    /// Whether it is marked in its line, since no column says that it is a link.
    pub is_marked: bool,
    pub heights: Heights,
}

/// A row to write: a piece of an edge, or a link onto it.
pub struct NewEdge<'a> {
    /// The row that it takes its other values from, with the numbers of that row's source and target.
    pub from: &'a StoredRow<'a>,
    pub from_ends: [i64; 2],
    pub ends: [VertexRef; 2],
    pub tips: [Vertex; 2],
    pub wkb: Vec<u8>,
    /// The shares of its edge's amounts at which a piece starts and ends. A link's go from 0.
    pub shares: Interval,
    /// The share of its edge at which a link ends.
    pub share_at_road: f64,
    /// A centroid connector's own: from its source, and back.
    pub costs: Option<[f64; 2]>,
    pub travel: TravelDirection,
    /// Whether it is the first row of its street, which may have one for each direction.
    pub is_street: bool,
}

#[derive(Default)]
pub struct NewEdges<'a> {
    /// These keep their edges' rows.
    pub first_pieces: Vec<NewEdge<'a>>,
    pub later_pieces: Vec<NewEdge<'a>>,
    /// One for each link of the plan.
    pub links: Vec<NewEdge<'a>>,
    /// Where a link is two rows: each again, towards its place.
    pub reverse_links: Vec<NewEdge<'a>>,
    /// Each of the plan's vertices, with the Z of its place if that has one, and otherwise the Z and M of its road.
    pub vertices: Vec<Vertex>,
    /// As the plan's [`super::connectors::ConnectorChanges`] have them.
    pub removed: Vec<OldRow>,
    pub link_amounts: Vec<(String, Vec<[f64; 2]>)>,
}

impl<'a> NewEdges<'a> {
    pub fn of(plan: &Plan, spans: &Spans, stored: &'a StoredRows, style: &LinkStyle) -> Self {
        let height_at = |place: Coord| style.heights.get(&spans.graph.metric.key(place)).copied();
        let (removed, link_amounts) =
            (plan.connectors.removed.clone(), plan.connectors.amounts.clone());
        let mut new = Self { removed, link_amounts, ..Self::default() };
        for (turn, vertex) in plan.vertices.iter().enumerate() {
            interrupt::tick(turn);
            let line = &stored[&vertex.row].line;
            let [.., z, m] = line.cut_at(vertex.position).at;
            let is_place = vertex.at != vertex.position.at && line.header.has_z;
            let z = height_at(vertex.at).filter(|_| is_place).unwrap_or(z);
            new.vertices.push([vertex.at.x, vertex.at.y, z, m]);
        }
        for (turn, splits) in plan.splits.chunk_by(|a, b| a.row == b.row).enumerate() {
            interrupt::tick(turn);
            new.add_pieces(splits, spans, &stored[&splits[0].row]);
        }
        for (turn, link) in plan.links.iter().enumerate() {
            interrupt::tick(turn);
            let height = height_at(link.line[0]);
            new.add_link(link, height, spans, &stored[&link.row], style);
        }
        new
    }

    fn add_pieces(&mut self, splits: &[Split], spans: &Spans, from: &'a StoredRow) {
        let (row, [first, last]) = (splits[0].row, from.line.tips());
        let (from_ends, length) = (ends_of(row, spans), spans.graph.row_length(row));
        let stop = |split: &Split| {
            (from.line.cut_at(split.position), split.position.offset / length, split.vertex)
        };
        let mut stops: Vec<(Cut, f64, VertexRef)> =
            vec![(first, 0.0, VertexRef::Old(from_ends[0]))];
        stops.extend(splits.iter().map(stop).chain([(last, 1.0, VertexRef::Old(from_ends[1]))]));
        let mut pieces = stops.array_windows().map(|[start, end]| NewEdge {
            from,
            from_ends,
            ends: [start.2, end.2],
            tips: [start.0.at, end.0.at],
            wkb: from.line.piece(&start.0, &end.0),
            shares: Interval::new(start.1, end.1),
            share_at_road: 0.0,
            costs: None,
            travel: from.row.travel,
            is_street: spans.all[spans.of_row(row).start].twin_of.is_none(),
        });
        self.first_pieces.extend(pieces.next());
        self.later_pieces.extend(pieces);
    }

    /// Z and M run evenly from the place's vertex to the road's.
    fn add_link(
        &mut self,
        link: &PlannedLink,
        height: Option<f64>,
        spans: &Spans,
        from: &'a StoredRow,
        &LinkStyle { is_two_rows, is_marked, .. }: &LinkStyle,
    ) {
        let (metric, end) = (&spans.graph.metric, from.line.cut_at(link.position).at);
        let start = match (link.ends[0], height) {
            (VertexRef::New(vertex), _) => self.vertices[vertex],
            (_, Some(z)) if from.line.header.has_z => [end[0], end[1], z, end[3]],
            _ => end,
        };
        let (length, mut reached) = (metric.lengths(&link.line).sum::<f64>(), 0.0);
        let mut vertices = Vec::with_capacity(link.line.len());
        for (c, step) in link.line.iter().zip(metric.lengths(&link.line)) {
            let share = if reached > 0.0 { reached / length } else { 0.0 };
            let [z, m] = [2, 3].map(|axis| start[axis] + (end[axis] - start[axis]) * share);
            vertices.push([c.x, c.y, z, m]);
            reached += step;
        }
        debug_assert_eq!(xy(end), link.position.at);
        vertices.push(end);
        if is_marked {
            vertices.splice(..0, [vertices[0]; MARKING_VERTICES - 1]);
        }
        let travel = if is_two_rows { TravelDirection::Forward } else { TravelDirection::Both };
        let row = |vertices: Vec<Vertex>, ends, costs, is_street| NewEdge {
            from,
            from_ends: ends_of(link.row, spans),
            ends,
            tips: [vertices[0], vertices[vertices.len() - 1]],
            wkb: from.line.header.lines(&[vertices]),
            shares: Interval::new(0.0, link.share),
            share_at_road: link.position.offset / spans.graph.row_length(link.row),
            costs,
            travel,
            is_street,
        };
        if is_two_rows {
            let (back, [place, road]) = (vertices.iter().rev().copied().collect(), link.ends);
            let costs = link.costs.map(|[out, back]| [back, out]);
            self.reverse_links.push(row(back, [road, place], costs, false));
        }
        self.links.push(row(vertices, link.ends, link.costs, true));
    }

    pub fn count(&self) -> usize {
        self.first_pieces.len() + self.count_inserted()
    }

    pub fn count_inserted(&self) -> usize {
        self.later_pieces.len() + self.links.len() + self.reverse_links.len()
    }
}

impl NewEdge<'_> {
    /// Which end of its stored row one of its own is at, if either.
    pub fn stored_end(&self, end: usize) -> Option<usize> {
        let VertexRef::Old(vertex) = self.ends[end] else { return None };
        [end, 1 - end].into_iter().find(|&stored| self.from_ends[stored] == vertex)
    }
}

fn ends_of(row: RowId, spans: &Spans) -> [i64; 2] {
    let own = &spans.all[spans.of_row(row)];
    [own[0].ends[0], own[own.len() - 1].ends[1]]
}
