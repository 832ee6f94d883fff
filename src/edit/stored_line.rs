//! A row's line as it is stored, with every dimension that it has, and the pieces that it is cut into.

use std::fmt::Display;

use geo::Coord;

use super::spans::Position;
use crate::crs::Metric;
use crate::geom::{self, Interval};
use crate::io::ewkb;
use crate::io::ewkb::{Header, Step, Vertex};
use crate::model::arcs::bulges;
use crate::network::EdgeRow;
use crate::network::drawing_order::{OrderedPart, chain_order};
use crate::support::error::{Error, Result};

pub struct StoredLine {
    pub header: Header,
    /// Whether it is stored from its target to its source, as its pieces will be.
    is_backwards: bool,
    /// From its source to its target.
    steps: Vec<Step>,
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
    /// How far it is on the way to the next.
    share: f64,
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
        let (mut parts, mut has_arcs) = (Vec::<Vec<Step>>::new(), false);
        let header = ewkb::walk(wkb, subject, &mut |leaf| {
            let mut vertices = leaf.vertices();
            let first = Vec::from_iter(vertices.next().map(|to| Step { via: None, to }));
            parts.extend((!leaf.continues).then_some(first));
            let step = || {
                Some(Step {
                    via: if leaf.is_curved { Some(vertices.next()?) } else { None },
                    to: vertices.next()?,
                })
            };
            parts
                .last_mut()
                .expect("a leaf continues only a line")
                .extend(std::iter::from_fn(step));
            has_arcs |= leaf.is_curved;
        })?;
        if has_arcs && metric.spheroid().is_some() {
            return Err(Error::invalid(
                subject,
                "has arcs in longitude and latitude, which cannot be split",
            )
            .with_hint("Store it as a line first, with ST_CurveToLine."));
        }
        if parts.len() > 1 && row.facts.ends.is_some() {
            parts = chained(parts, metric).ok_or_else(|| {
                let problem = "cannot be split: its parts fork, so that they are not one line from its source to its target";
                Error::invalid(subject, problem).with_hint("Correct it, or leave it out with linkable.")
            })?;
        }
        if row.drawing.is_backwards {
            parts = backwards(parts);
        }
        let starts_part: Vec<bool> =
            parts.iter().flat_map(|part| (0..part.len()).map(|index| index == 0)).collect();
        let steps = parts.concat();
        let coords: Vec<Coord> = steps.iter().map(|step| xy(step.to)).collect();
        let mut offsets = vec![0.0];
        for (index, chord) in metric.lengths(&coords).enumerate() {
            let length =
                Arc::of(steps[index].to, steps[index + 1]).map_or(chord, |arc| arc.length());
            offsets.push(offsets[index] + if starts_part[index + 1] { 0.0 } else { length });
        }
        Ok(Self { header, is_backwards: row.drawing.is_backwards, steps, starts_part, offsets })
    }

    pub fn length(&self) -> f64 {
        self.offsets[self.offsets.len() - 1]
    }

    pub fn tips(&self) -> [Cut; 2] {
        [0, self.steps.len() - 1].map(|vertex| self.at_vertex(vertex))
    }

    fn at_vertex(&self, vertex: usize) -> Cut {
        Cut { at: self.steps[vertex].to, vertex, share: 0.0 }
    }

    /// The cut has the position's own x and y. Z and M are interpolated.
    pub fn cut_at(&self, Position { offset, at, .. }: Position) -> Cut {
        let last = self.steps.len() - 1;
        let vertex = self.offsets[1..last.max(1)].partition_point(|&end| end <= offset);
        // Rounding, a repeated vertex or a gap may put the vertex that is meant a little to either side.
        let near = vertex.saturating_sub(2)..=(vertex + 2).min(last);
        let gap = |&other: &usize| (self.offsets[other] - offset).abs();
        let same = near.filter(|&other| xy(self.steps[other].to) == at);
        if let Some(vertex) = same.min_by(|a, b| gap(a).total_cmp(&gap(b))) {
            return self.at_vertex(vertex);
        }
        let (from, step) = (self.steps[vertex].to, self.steps[(vertex + 1).min(last)]);
        let along = Interval::new(self.offsets[vertex], self.offsets[(vertex + 1).min(last)]);
        let share = geom::clamp(along.fraction_of(offset), 0.0, 1.0);
        let [.., z, m] =
            Arc::of(from, step).map_or_else(|| between(from, step.to, share), |arc| arc.at(share));
        Cut { at: [at.x, at.y, z, m], vertex, share }
    }

    /// The piece between two cuts as EWKB, drawn the same way as the whole.
    pub fn piece(&self, from: &Cut, to: &Cut) -> Vec<u8> {
        let mut parts = vec![vec![Step { via: None, to: from.at }]];
        for vertex in from.vertex + 1..=to.vertex {
            if self.starts_part[vertex] {
                parts.push(Vec::new());
            }
            let start = if vertex == from.vertex + 1 { from.share } else { 0.0 };
            let step = Step { via: self.via(vertex, start, 1.0), ..self.steps[vertex] };
            parts.last_mut().expect("never empty").push(step);
        }
        let last = parts.last_mut().expect("never empty");
        if last.last().map(|step| xy(step.to)) != Some(xy(to.at)) {
            let start = if to.vertex == from.vertex { from.share } else { 0.0 };
            last.push(Step { via: self.via(to.vertex + 1, start, to.share), to: to.at });
        }
        parts.retain(|part| {
            part.iter().any(|step| xy(step.via.unwrap_or(step.to)) != xy(part[0].to))
        });
        self.header.curves(&if self.is_backwards { backwards(parts) } else { parts })
    }

    /// A point on the arc to a vertex, if there is one, between two shares of it.
    fn via(&self, vertex: usize, start: f64, end: f64) -> Option<Vertex> {
        let step = *self.steps.get(vertex)?;
        let arc = Arc::of(self.steps[vertex - 1].to, step)?;
        if (start, end) == (0.0, 1.0) { step.via } else { Some(arc.at(start.midpoint(end))) }
    }
}

/// A circular arc as its two parts, on either side of the point that it is drawn through.
struct Arc {
    vertices: [Vertex; 3],
    /// Half of each part's angle, positive if it lies to the left of its chord.
    half_angles: [f64; 2],
    lengths: [f64; 2],
}

impl Arc {
    fn of(from: Vertex, step: Step) -> Option<Self> {
        let vertices = [from, step.via?, step.to];
        let [a, middle, b] = vertices.map(xy);
        let half_angles = <[f64; 2]>::from(bulges(a, middle, b)).map(|bulge| 2.0 * bulge.atan());
        let length =
            |part: usize| geom::norm([middle - a, b - middle][part]) / sinc(half_angles[part]);
        Some(Self { vertices, half_angles, lengths: [0, 1].map(length) })
    }

    fn length(&self) -> f64 {
        self.lengths[0] + self.lengths[1]
    }

    fn at(&self, share: f64) -> Vertex {
        let along = share * self.length();
        let part = usize::from(along > self.lengths[0]);
        let share =
            (along - [0.0, self.lengths[0]][part]) / self.lengths[part].max(f64::MIN_POSITIVE);
        let (from, to, angle) =
            (self.vertices[part], self.vertices[part + 1], self.half_angles[part]);
        // The chord to the point is that of the whole part, turned and shortened.
        let (chord, (sin, cos)) = (xy(to) - xy(from), (angle * (1.0 - share)).sin_cos());
        let at = xy(from)
            + (chord * cos + geom::left_of(chord) * sin)
                * (share * sinc(angle * share) / sinc(angle));
        let [.., z, m] = between(from, to, share);
        [at.x, at.y, z, m]
    }
}

fn sinc(angle: f64) -> f64 {
    if angle == 0.0 { 1.0 } else { angle.sin() / angle }
}

fn between(a: Vertex, b: Vertex, share: f64) -> Vertex {
    std::array::from_fn(|axis| a[axis] + (b[axis] - a[axis]) * share)
}

/// `None` if the parts fork.
fn chained(mut parts: Vec<Vec<Step>>, metric: &Metric) -> Option<Vec<Vec<Step>>> {
    let tips: Vec<[Coord; 2]> =
        parts.iter().map(|part| [xy(part[0].to), xy(part[part.len() - 1].to)]).collect();
    let in_place = |OrderedPart { part, is_turned }| {
        let mut steps = std::mem::take(&mut parts[part]);
        if is_turned {
            turn_round(&mut steps);
        }
        steps
    };
    Some(chain_order(&tips, metric)?.into_iter().map(in_place).collect())
}

fn backwards(mut parts: Vec<Vec<Step>>) -> Vec<Vec<Step>> {
    parts.iter_mut().for_each(|part| turn_round(part));
    parts.reverse();
    parts
}

fn turn_round(steps: &mut [Step]) {
    steps.reverse();
    let mut via = None;
    steps.iter_mut().for_each(|step| std::mem::swap(&mut step.via, &mut via));
}
