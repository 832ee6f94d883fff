//! A *span* is road from one vertex to the next, as a router sees it: a whole row where rows name their
//! vertices, and otherwise the part of a row between two places where lines join.

use std::ops::Range;

use geo::Coord;

use crate::model::ids::RowId;
use crate::network::{Graph, Section};
use crate::support::interrupt;

#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub row: RowId,
    /// Its first and last coordinate, in the graph's lines.
    pub coords: [u32; 2],
    /// The numbers of its source and target: the table's own, or else the graph's nodes.
    pub ends: [i64; 2],
    /// The span that stands for it in the graph, if it lies on one.
    pub twin_of: Option<Twin>,
}

#[derive(Debug, Clone, Copy)]
pub struct Twin {
    pub span: usize,
    pub is_opposite: bool,
}

/// A point of a span.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    /// Along its row, from the source.
    pub offset: f64,
    pub at: Coord,
    /// The last of the graph's coordinates at or before it.
    pub coord: u32,
}

pub struct Spans<'a> {
    pub graph: &'a Graph,
    /// In order of row, and along each.
    pub all: Vec<Span>,
}

impl<'a> Spans<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let of_row = |(index, row): (usize, &crate::network::EdgeRow)| {
            let (ends, coords) = (row.facts.ends?, row.vertices);
            Some(Span { row: RowId::new(index), coords, ends, twin_of: None })
        };
        let of_section = |section: &Section| Span {
            row: section.row,
            coords: section.vertices,
            ends: section.nodes.map(|node| node.0.into()),
            twin_of: None,
        };
        let all = graph.rows.iter().enumerate().map(of_row).collect::<Option<_>>();
        let all = all.unwrap_or_else(|| {
            let twins = graph.twins.iter().map(|twin| &twin.section);
            let mut all: Vec<Span> = graph.sections.iter().chain(twins).map(of_section).collect();
            interrupt::sort_by(&mut all, |a, b| a.coords.cmp(&b.coords));
            all
        });
        let mut spans = Self { graph, all };
        for (turn, twin) in graph.twins.iter().enumerate() {
            interrupt::tick(turn);
            let [own, span] = [twin.section.segments().start, twin.kept_segment]
                .map(|segment| spans.holding(segment));
            spans.all[own].twin_of =
                (own != span).then_some(Twin { span, is_opposite: twin.is_opposite });
        }
        spans
    }

    pub fn holding(&self, segment: usize) -> usize {
        self.all.partition_point(|span| span.coords[0] as usize <= segment) - 1
    }

    pub fn of_row(&self, row: RowId) -> Range<usize> {
        self.all.partition_point(|span| span.row < row)
            ..self.all.partition_point(|span| span.row <= row)
    }

    pub fn at_coord(&self, coord: u32) -> Position {
        let (offsets, coords) = (&self.graph.offsets, &self.graph.lines.coords);
        Position { offset: offsets[coord as usize], at: coords[coord as usize], coord }
    }

    pub fn tips(&self, span: usize) -> [Position; 2] {
        self.all[span].coords.map(|coord| self.at_coord(coord))
    }

    /// The same point, with the same coordinates, on a span that lies on the one that it is `from`.
    pub fn carried(
        &self,
        position: Position,
        from: usize,
        to: usize,
        is_opposite: bool,
    ) -> Position {
        let ([start, end], [first, last]) = (self.tips(from), self.tips(to));
        let share = (position.offset - start.offset) / (end.offset - start.offset);
        let length = last.offset - first.offset;
        let offset = first.offset + length * if is_opposite { 1.0 - share } else { share };
        let inner = &self.graph.offsets[first.coord as usize + 1..last.coord as usize];
        let coord = first.coord + inner.partition_point(|&end| end <= offset) as u32;
        let is_same =
            |own: &Position| own.at == position.at && (own.offset - offset).abs() < 0.5 * length;
        let own =
            [first, last, self.at_coord(coord), self.at_coord(coord + 1)].into_iter().find(is_same);
        own.unwrap_or(Position { offset, at: position.at, coord })
    }
}
