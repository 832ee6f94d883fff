//! A row's line as it is stored, with every dimension that it has, and the pieces that it is cut into.

use std::fmt::Display;

use geo::Coord;

use super::spans::Position;
use crate::crs::Metric;
use crate::geom::{self, Interval};
use crate::io::ewkb::{Header, Vertex};
use crate::io::{Role, ewkb};
use crate::network::EdgeRow;
use crate::network::drawing_order::{OrderedPart, chain_order};
use crate::support::error::{Error, Result};

pub struct StoredLine {
    pub header: Header,
    /// Whether it is stored from its target to its source, as its pieces will be.
    is_backwards: bool,
    /// From its source to its target.
    vertices: Vec<Vertex>,
    /// Whether each vertex starts a part.
    starts_part: Vec<bool>,
    /// The distance to each vertex.
    offsets: Vec<f64>,
}

/// A point of the line, and the last vertex at or before it.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub at: Vertex,
    vertex: usize,
}

pub fn xy(vertex: Vertex) -> Coord {
    Coord { x: vertex[0], y: vertex[1] }
}

impl StoredLine {
    /// `wkb` is the line of the graph's `row`, which says how it is drawn.
    pub fn decode(
        wkb: &[u8],
        row: &EdgeRow,
        metric: &Metric,
        subject: &dyn Display,
    ) -> Result<Self> {
        let (mut parts, mut is_straight) = (Vec::<Vec<Vertex>>::new(), true);
        let header = ewkb::walk(wkb, subject, &mut |leaf| {
            is_straight &= leaf.role == Some(Role::Line) && !leaf.is_curved;
            parts.push(leaf.vertices().collect());
        })?;
        if !is_straight {
            let problem = format!("is a {}, which cannot be cut", header.name());
            return Err(Error::invalid(subject, problem)
                .with_hint("Store it as a line first, with ST_CurveToLine."));
        }
        if parts.len() > 1 && row.facts.ends.is_some() {
            parts = chained(parts, metric).ok_or_else(|| {
                let problem = "cannot be cut: its parts fork, so that they are not one line from its source to its target";
                Error::invalid(subject, problem).with_hint("Correct it, or leave it out with linkable.")
            })?;
        }
        if row.drawing.is_backwards {
            parts = backwards(parts);
        }
        let starts_part: Vec<bool> =
            parts.iter().flat_map(|part| (0..part.len()).map(|index| index == 0)).collect();
        let vertices = parts.concat();
        let coords: Vec<Coord> = vertices.iter().copied().map(xy).collect();
        let steps = [0.0].into_iter().chain(metric.lengths(&coords)).zip(&starts_part);
        let add = |total: &mut f64, (step, &is_gap): (f64, &bool)| {
            *total += if is_gap { 0.0 } else { step };
            Some(*total)
        };
        let offsets = steps.scan(0.0, add).collect();
        Ok(Self { header, is_backwards: row.drawing.is_backwards, vertices, starts_part, offsets })
    }

    pub fn tips(&self) -> [Cut; 2] {
        [0, self.vertices.len() - 1].map(|vertex| Cut { at: self.vertices[vertex], vertex })
    }

    /// The cut has the position's own x and y. Z and M are interpolated.
    pub fn cut_at(&self, Position { offset, at, .. }: Position) -> Cut {
        let last = self.vertices.len() - 1;
        let vertex = self.offsets[1..last.max(1)].partition_point(|&end| end <= offset);
        // Rounding, a repeated vertex or a gap may put the vertex that is meant a little to either side.
        let near = vertex.saturating_sub(2)..=(vertex + 2).min(last);
        let gap = |&other: &usize| (self.offsets[other] - offset).abs();
        let same = near.filter(|&other| xy(self.vertices[other]) == at);
        if let Some(vertex) = same.min_by(|a, b| gap(a).total_cmp(&gap(b))) {
            return Cut { at: self.vertices[vertex], vertex };
        }
        let (a, b) = (self.vertices[vertex], self.vertices[(vertex + 1).min(last)]);
        let along = Interval::new(self.offsets[vertex], self.offsets[(vertex + 1).min(last)]);
        let share = geom::clamp(along.fraction_of(offset), 0.0, 1.0);
        let [z, m] = [2, 3].map(|axis| a[axis] + (b[axis] - a[axis]) * share);
        Cut { at: [at.x, at.y, z, m], vertex }
    }

    /// The piece between two cuts as EWKB, drawn the same way as the whole.
    pub fn piece(&self, from: &Cut, to: &Cut) -> Vec<u8> {
        let mut parts = vec![vec![from.at]];
        for vertex in from.vertex + 1..=to.vertex {
            if self.starts_part[vertex] {
                parts.push(Vec::new());
            }
            parts.last_mut().expect("never empty").push(self.vertices[vertex]);
        }
        let last = parts.last_mut().expect("never empty");
        if last.last().map(|&vertex| xy(vertex)) != Some(xy(to.at)) {
            last.push(to.at);
        }
        parts.retain(|part| part.iter().any(|&vertex| xy(vertex) != xy(part[0])));
        self.header.lines(&if self.is_backwards { backwards(parts) } else { parts })
    }
}

/// `None` if the parts fork.
fn chained(mut parts: Vec<Vec<Vertex>>, metric: &Metric) -> Option<Vec<Vec<Vertex>>> {
    let tips: Vec<[Coord; 2]> =
        parts.iter().map(|part| [xy(part[0]), xy(part[part.len() - 1])]).collect();
    let in_place = |OrderedPart { part, is_turned }| {
        let mut vertices = std::mem::take(&mut parts[part]);
        if is_turned {
            vertices.reverse();
        }
        vertices
    };
    Some(chain_order(&tips, metric)?.into_iter().map(in_place).collect())
}

fn backwards(mut parts: Vec<Vec<Vertex>>) -> Vec<Vec<Vertex>> {
    parts.iter_mut().for_each(|part| part.reverse());
    parts.reverse();
    parts
}
