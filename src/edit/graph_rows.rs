//! A plan as the rows of a routable graph: every span of road, split where links end.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::plan::{Plan, Split, VertexRef};
use super::spans::{Position, Span, Spans};
use crate::model::ids::RowId;
use crate::network::{RoadTable, RoadUse};
use crate::support::error::{Error, Result};
use crate::support::interrupt;
use crate::support::union_find::UnionFind;

/// Road from one vertex of the result to the next.
pub struct RoadPiece {
    pub row: RowId,
    pub ends: [VertexRef; 2],
    pub from: Position,
    pub to: Position,
}

impl RoadPiece {
    pub fn line(&self, coords: &[Coord]) -> Vec<Coord> {
        let inner = &coords[self.from.coord as usize + 1..self.to.coord as usize + 1];
        let mut line = [&[self.from.at], inner].concat();
        if line.len() == 1 || line[line.len() - 1] != self.to.at {
            line.push(self.to.at);
        }
        line
    }
}

/// In order of row, and along each. The pieces of a row cover it exactly once.
pub fn road_pieces(spans: &Spans, plan: &Plan) -> Vec<RoadPiece> {
    let is_new = |split: &&Split| matches!(split.vertex, VertexRef::New(_));
    let (mut splits, mut pieces) = (plan.splits.iter().filter(is_new).peekable(), Vec::new());
    for (index, span) in spans.all.iter().enumerate().filter(|(_, span)| !is_joint(spans, span)) {
        interrupt::tick(index);
        let ([mut from, last], mut start) = (spans.tips(index), VertexRef::Old(span.ends[0]));
        while let Some(split) =
            splits.next_if(|split| split.row == span.row && split.position.offset <= last.offset)
        {
            pieces.push(RoadPiece {
                row: span.row,
                ends: [start, split.vertex],
                from,
                to: split.position,
            });
            (from, start) = (split.position, split.vertex);
        }
        pieces.push(RoadPiece {
            row: span.row,
            ends: [start, VertexRef::Old(span.ends[1])],
            from,
            to: last,
        });
    }
    pieces
}

fn is_joint(spans: &Spans, span: &Span) -> bool {
    spans.graph.rows[span.row].facts.road_use == RoadUse::Joint
}

/// Gives each vertex a `bigint`: its own id if that is a whole number, or else one above all such ids.
pub struct VertexNumbers<'a> {
    /// `None` if the table has no vertex ids.
    table: Option<&'a RoadTable>,
    /// Nodes that only a gap within the tolerance keeps apart are one vertex.
    joined: UnionFind,
    given: FxHashMap<VertexRef, i64>,
    last: i64,
}

impl<'a> VertexNumbers<'a> {
    pub fn new(spans: &Spans, table: &'a RoadTable) -> Self {
        let mut joined = UnionFind::new(spans.graph.nodes());
        for joint in spans.all.iter().filter(|span| is_joint(spans, span)) {
            joined.join(joint.ends[0] as u32, joint.ends[1] as u32);
        }
        let (last, given) = (table.vertex_ids.highest_whole.max(0), FxHashMap::default());
        Self {
            table: Some(table).filter(|_| !spans.graph.vertex_ids.is_empty()),
            joined,
            given,
            last,
        }
    }

    pub fn of(&mut self, mut vertex: VertexRef) -> Result<i64> {
        if let VertexRef::Old(number) = &mut vertex {
            match self.table.map(|table| table.vertex_ids.id(*number).whole()) {
                Some(Some(own)) => return Ok(own),
                Some(None) => {}
                None => *number = self.joined.find(*number as u32).into(),
            }
        }
        if let Some(&known) = self.given.get(&vertex) {
            return Ok(known);
        }
        let number = self.fresh()?;
        self.given.insert(vertex, number);
        Ok(number)
    }

    pub fn fresh(&mut self) -> Result<i64> {
        let none_left =
            || Error::invalid("edges", "has a vertex id so high that no bigint is left above it");
        self.last = self.last.checked_add(1).ok_or_else(none_left)?;
        Ok(self.last)
    }
}
