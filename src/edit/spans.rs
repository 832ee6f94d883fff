//! A *span* is road from one vertex to the next, as a router sees it: a whole row where rows name their
//! vertices, and otherwise the part of a row between two places where lines join.

use std::ops::Range;

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom;
use crate::model::ids::RowId;
use crate::network::{Graph, Section};
use crate::support::interrupt;

/// The two sides of a street are no farther apart than this, in the units of lengths.
const WIDEST_STREET: f64 = 25.0;

#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub row: RowId,
    /// Its first and last coordinate, in the graph's lines.
    pub coords: [u32; 2],
    /// The numbers of its source and target: the table's own, or else the graph's nodes.
    pub ends: [i64; 2],
    /// The span that stands for it in the graph, if it lies on one; or the other side of its street.
    pub twin_of: Option<Twin>,
}

#[derive(Debug, Clone, Copy)]
pub struct Twin {
    pub span: usize,
    pub is_opposite: bool,
    /// Whether it is the other direction of the street, drawn on its own side.
    pub is_beside: bool,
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
            spans.all[own].twin_of = (own != span
                && !spans.are_kept_apart(own, span, twin.is_opposite))
            .then_some(Twin { span, is_opposite: twin.is_opposite, is_beside: false });
        }
        if !graph.strays.is_empty() {
            spans.pair_sides();
        }
        spans
    }

    /// Where places join the row at their kerb, the row for the other direction is not split with it.
    fn are_kept_apart(&self, first: usize, second: usize, is_opposite: bool) -> bool {
        let [own, other] =
            [first, second].map(|span| self.graph.rows[self.all[span].row].facts.travel);
        let other = if is_opposite { other.reversed() } else { other };
        self.graph.driving_side.is_some() && own != other && own == other.reversed()
    }

    /// Some tools draw each direction of a street on its own side, so that the two share their vertices but
    /// no point. The carriageways round a traffic island meet in both, and stay apart.
    fn pair_sides(&mut self) {
        let has_twins: FxHashSet<usize> =
            self.all.iter().filter_map(|span| Some(span.twin_of?.span)).collect();
        let mut unpaired = FxHashMap::<[i64; 2], usize>::default();
        for own in (0..self.all.len()).filter(|own| !has_twins.contains(own)) {
            interrupt::tick(own);
            let Span { ends: [source, target], twin_of: None, .. } = self.all[own] else {
                continue;
            };
            match unpaired.get(&[target, source]) {
                Some(&span)
                    if source != target
                        && self.are_sides(span, own)
                        && !self.are_kept_apart(span, own, true) =>
                {
                    self.all[own].twin_of = Some(Twin { span, is_opposite: true, is_beside: true });
                    unpaired.remove(&[target, source]);
                }
                _ => drop(unpaired.insert([source, target], own)),
            }
        }
    }

    fn are_sides(&self, first: usize, second: usize) -> bool {
        let [own, other] = [first, second].map(|span| self.all[span].row);
        let [use_of_own, use_of_other] =
            [own, other].map(|row| self.graph.rows[row].facts.road_use);
        let gap = |share: f64| {
            let [a, b] = [(first, share), (second, 1.0 - share)]
                .map(|(span, share)| self.at_share(span, share).at);
            self.graph.metric.distance(a, b)
        };
        let width =
            WIDEST_STREET.min(0.5 * self.graph.row_length(own).min(self.graph.row_length(other)));
        use_of_own == use_of_other
            && [0.0, 0.25, 0.5, 0.75, 1.0]
                .into_iter()
                .all(|share| gap(share) > 0.0 && gap(share) < width)
    }

    fn at_share(&self, span: usize, share: f64) -> Position {
        let [first, last] = self.tips(span);
        if share <= 0.0 || share >= 1.0 {
            return if share <= 0.0 { first } else { last };
        }
        let offset = first.offset + (last.offset - first.offset) * share;
        let inner = &self.graph.offsets[first.coord as usize + 1..last.coord as usize];
        let coord = first.coord + inner.partition_point(|&end| end <= offset) as u32;
        let [a, b] = [coord, coord + 1].map(|coord| self.at_coord(coord));
        let at = geom::lerp(
            a.at,
            self.graph.metric.beside(a.at, b.at),
            (offset - a.offset) / (b.offset - a.offset),
        );
        Position { offset, at, coord }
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

    /// The same point, with the same coordinates, on a span that lies on the one that it is `from`. On a span
    /// beside that one, it is the point that is as far along the street.
    pub fn carried(
        &self,
        position: Position,
        from: usize,
        to: usize,
        is_opposite: bool,
    ) -> Position {
        let ([start, end], [first, last]) = (self.tips(from), self.tips(to));
        let share = (position.offset - start.offset) / (end.offset - start.offset);
        if [from, to].iter().any(|&span| self.all[span].twin_of.is_some_and(|twin| twin.is_beside))
        {
            return self.at_share(to, 1.0 - share);
        }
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
