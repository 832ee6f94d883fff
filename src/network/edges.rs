//! The rows of a network, gathered as they are read.

use std::ops::Range;

use geo::Coord;
use rustc_hash::FxHashMap;

use super::drawing_order::{DrawnEdge, OrderedPart, chain_order, drawn_backwards};
use crate::crs::Metric;
use crate::model::polyline::Polyline;
use crate::model::travel_direction::TravelDirection;
use crate::support::error::Result;
use crate::support::{interrupt, limits};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RoadUse {
    Linkable,
    /// It carries routes and does nothing else, as a tunnel.
    RoutesOnly,
    /// The link of a place or a zone, which likewise only carries routes.
    Connector,
    /// No row of the caller's: it closes the gap at an end that is within tolerance of a road.
    Joint,
}

/// What a row says beside its line.
#[derive(Debug, Clone, Copy)]
pub struct RowFacts {
    /// Its id, or any number that puts the rows in order.
    pub id: i64,
    /// Its source and target. All rows of a network have them, or none has.
    pub ends: Option<[i64; 2]>,
    pub road_use: RoadUse,
    pub travel: TravelDirection,
    /// Whether its class is known, and is below that of main roads.
    pub is_minor: bool,
}

impl RowFacts {
    /// A linkable two-way road.
    pub fn plain(id: i64, ends: Option<[i64; 2]>) -> Self {
        Self {
            id,
            ends,
            road_use: RoadUse::Linkable,
            travel: TravelDirection::Both,
            is_minor: false,
        }
    }
}

#[derive(Debug, Clone)]
pub struct EdgeRow {
    pub facts: RowFacts,
    /// Its first and last vertex. The offset of the last is the row's length.
    pub vertices: [u32; 2],
    pub(super) parts: Range<usize>,
    pub drawing: Drawing,
}

/// How a row's line is stored, where that differs from how it runs.
#[derive(Debug, Clone, Copy, Default)]
pub struct Drawing {
    /// From its target to its source.
    pub is_backwards: bool,
    /// With its parts out of order, so that a fraction of it may mean anything.
    pub is_rearranged: bool,
}

#[derive(Default)]
pub struct EdgeList {
    pub(super) rows: Vec<EdgeRow>,
    /// The segments of each line. Its last vertex is the range's end.
    pub(super) parts: Vec<Range<u32>>,
    /// Every row's lines, one after another.
    pub(super) lines: Polyline<'static>,
    /// Where some vertices are known to be.
    pub(super) anchors: Vec<(i64, Coord)>,
}

/// The vertices that rows name, numbered from 0.
#[derive(Default)]
pub struct NamedVertices {
    pub ids: Vec<i64>,
    /// For each row; empty if rows name none.
    pub of_rows: Vec<[u32; 2]>,
}

impl EdgeList {
    /// Adds a row of one or more lines. Repeated vertices are dropped. If it has a source and a
    /// target, its lines are put into one chain between them.
    pub fn add(
        &mut self,
        facts: RowFacts,
        lines: &[Polyline],
        metric: &Metric,
        subject: &str,
    ) -> Result<()> {
        let count: usize = lines.iter().map(|line| line.coords.len()).sum();
        limits::NETWORK_VERTICES.check(subject, self.lines.coords.len() + count)?;
        let first_part = self.parts.len();
        let order = (lines.len() > 1 && facts.ends.is_some())
            .then(|| chain_order(&lines.iter().map(Polyline::tips).collect::<Vec<_>>(), metric));
        let order = order.flatten().unwrap_or_default();
        match order.is_empty() {
            true => lines.iter().for_each(|line| self.add_part(line)),
            false => self.add_chain(lines, &order),
        }
        let is_rearranged =
            order.iter().zip(0..).any(|(own, index)| own.is_turned || own.part != index);
        self.end_row(facts, Drawing { is_backwards: false, is_rearranged }, first_part);
        Ok(())
    }

    pub(super) fn facts_mut(&mut self) -> impl Iterator<Item = &mut RowFacts> {
        self.rows.iter_mut().map(|row| &mut row.facts)
    }

    /// Keeps the rows that `stays` wants, by their facts and their tips.
    pub(super) fn retain(&mut self, mut stays: impl FnMut(&RowFacts, [Coord; 2]) -> bool) {
        let (count, coords) = (self.rows.len(), &self.lines.coords);
        self.rows.retain(|row| stays(&row.facts, row.vertices.map(|tip| coords[tip as usize])));
        if self.rows.len() < count {
            *self = self.with_vertices(&[]);
        }
    }

    pub fn first_coord(&self) -> Option<Coord> {
        self.lines.coords.first().copied()
    }

    /// Lines that run on from each other become one.
    fn add_chain(&mut self, lines: &[Polyline], order: &[OrderedPart]) {
        let mut chain = Polyline::default();
        for &OrderedPart { part, is_turned } in order {
            let mut line = lines[part].clone();
            if is_turned {
                line.reverse(0..line.coords.len());
            }
            if chain.coords.last().is_some_and(|&last| last != line.coords[0]) {
                self.add_part(&std::mem::take(&mut chain));
            }
            line.coords.iter().enumerate().for_each(|(index, &c)| chain.push(c, line.bulge(index)));
        }
        self.add_part(&chain);
    }

    pub(super) fn add_part(&mut self, line: &Polyline) {
        let first = self.lines.coords.len();
        for (index, &c) in line.coords.iter().enumerate() {
            if line.coords.get(index + 1) != Some(&c) {
                self.lines.push(c, line.bulge(index));
            }
        }
        self.parts.push(first as u32..self.lines.coords.len() as u32 - 1);
    }

    /// Makes a row of the parts from `first_part` on, if there are any.
    pub(super) fn end_row(&mut self, facts: RowFacts, drawing: Drawing, first_part: usize) {
        if let Some(first) = self.parts.get(first_part) {
            let vertices = [first.start, self.lines.coords.len() as u32 - 1];
            self.rows.push(EdgeRow {
                facts,
                vertices,
                drawing,
                parts: first_part..self.parts.len(),
            });
        }
    }

    pub(super) fn tips(&self, row: &EdgeRow) -> [Coord; 2] {
        row.vertices.map(|vertex| self.lines.coords[vertex as usize])
    }

    /// The distance along its row to each vertex.
    pub(super) fn offsets(&self, metric: &Metric) -> Vec<f64> {
        let mut offsets = Vec::with_capacity(self.lines.coords.len());
        for row in &self.rows {
            let mut total = 0.0;
            for part in &self.parts[row.parts.clone()] {
                offsets.push(total);
                for length in
                    metric.lengths(&self.lines.coords[part.start as usize..=part.end as usize])
                {
                    interrupt::tick(offsets.len());
                    total += length;
                    offsets.push(total);
                }
            }
        }
        offsets
    }

    /// In order of id, as are their vertices.
    pub(super) fn in_order(mut self) -> Self {
        if self.rows.is_sorted_by_key(|row| row.facts.id) {
            return self;
        }
        interrupt::sort_by(&mut self.rows, |a, b| a.facts.id.cmp(&b.facts.id));
        self.with_vertices(&[])
    }

    /// A copy with more vertices: each after the vertex that it names. They are in order.
    pub(super) fn with_vertices(&self, mut extra: &[(u32, Coord)]) -> Self {
        let mut copy = Self { anchors: self.anchors.clone(), ..Self::default() };
        copy.lines.coords.to_mut().reserve(self.lines.coords.len() + extra.len());
        for row in &self.rows {
            let first_part = copy.parts.len();
            for part in &self.parts[row.parts.clone()] {
                let first = copy.lines.coords.len() as u32;
                for vertex in part.start..=part.end {
                    copy.lines.push(
                        self.lines.coords[vertex as usize],
                        self.lines.bulge(vertex as usize),
                    );
                    while let Some(&(_, at)) = extra.first().filter(|next| next.0 == vertex) {
                        copy.lines.push(at, 0.0);
                        extra = &extra[1..];
                    }
                }
                copy.parts.push(first..copy.lines.coords.len() as u32 - 1);
            }
            copy.end_row(row.facts, row.drawing, first_part);
        }
        copy
    }

    pub(super) fn named_vertices(&self) -> NamedVertices {
        let mut named = NamedVertices::default();
        if self.rows.first().is_none_or(|row| row.facts.ends.is_none()) {
            return named;
        }
        // Sized once, since growing a table this large could not be cancelled.
        let mut numbers =
            FxHashMap::with_capacity_and_hasher(2 * self.rows.len(), Default::default());
        for row in &self.rows {
            interrupt::tick(named.of_rows.len());
            let number = |id| {
                *numbers.entry(id).or_insert_with(|| {
                    named.ids.push(id);
                    named.ids.len() as u32 - 1
                })
            };
            named.of_rows.push(row.facts.ends.expect("all rows have ends or none has").map(number));
        }
        named
    }

    /// Turns round each row that is drawn from its target to its source.
    pub(super) fn follow_vertices(&mut self, named: &NamedVertices, metric: &Metric) {
        if self.anchors.is_empty() && self.strays(named).next().is_none() {
            return;
        }
        let drawn = |row: &EdgeRow| Some(DrawnEdge { ends: row.facts.ends?, tips: self.tips(row) });
        // An anchor speaks as a loop of no length would.
        let anchors =
            self.anchors.iter().map(|&(id, at)| DrawnEdge { ends: [id; 2], tips: [at; 2] });
        let all: Vec<DrawnEdge> = self.rows.iter().filter_map(drawn).chain(anchors).collect();
        let rows = self.rows.iter_mut().zip(drawn_backwards(&all, metric));
        for (row, _) in rows.filter(|(_, verdict)| *verdict == Some(true)) {
            row.drawing.is_backwards = true;
            let [first, last] = row.vertices;
            self.lines.reverse(first as usize..last as usize + 1);
            let parts = &mut self.parts[row.parts.clone()];
            parts.reverse();
            parts
                .iter_mut()
                .for_each(|part| *part = first + last - part.end..first + last - part.start);
        }
    }

    /// The ends of rows that are not where their vertex first was.
    pub(super) fn strays(&self, named: &NamedVertices) -> impl Iterator<Item = StrayEnd> {
        let mut places = Vec::with_capacity(named.ids.len());
        let ends = self
            .rows
            .iter()
            .zip(&named.of_rows)
            .flat_map(|(row, numbers)| numbers.iter().zip(self.tips(row)));
        ends.enumerate().filter_map(move |(turn, (&number, tip))| {
            interrupt::tick(turn);
            if places.len() == number as usize {
                places.push(tip);
            }
            let first = places[number as usize];
            (first != tip)
                .then(|| StrayEnd { vertex: named.ids[number as usize], places: [first, tip] })
        })
    }
}

/// One vertex id in two places.
#[derive(Debug, Clone, Copy)]
pub struct StrayEnd {
    pub vertex: i64,
    pub places: [Coord; 2],
}
