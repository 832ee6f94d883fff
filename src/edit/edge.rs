//! One stored edge, with every dimension that it has, and places along it.

use std::fmt::Display;

use geo::Coord;

use crate::crs::{LocalProjection, Metric};
use crate::geom;
use crate::geom::Interval;
use crate::io::ewkb::{Header, Vertex};
use crate::io::{Role, ewkb};
use crate::model::travel_direction::TravelDirection;
use crate::network::drawing_order::{OrderedPart, chain_order};
use crate::support::error::{Error, Result};
use crate::support::numeric::{FRACTION_DRIFT, ROUNDINGS_OFF_ROAD};

pub struct StoredEdge {
    pub header: Header,
    /// Its source and target.
    pub ends: [Option<i64>; 2],
    pub travel: TravelDirection,
    /// The first of the rows that lie on it and join the same vertices, unless it is that row.
    pub twin_of: Option<Twin>,
    /// Whether it is stored from its target to its source, as its pieces will be.
    pub is_drawn_backwards: bool,
    /// Whether its parts were stored out of order, so that a fraction of it may mean anything.
    is_rearranged: bool,
    /// Whether its parts fork, which leaves no way to say which piece has which vertex.
    is_forked: bool,
    /// From its source to its target.
    vertices: Vec<Vertex>,
    /// Whether each vertex starts a part.
    starts_part: Vec<bool>,
    /// The distance to each vertex on the ground, and as PostGIS measures it.
    offsets: [Vec<f64>; 2],
}

#[derive(Debug, Clone, Copy)]
pub struct Twin {
    pub edge: usize,
    pub is_opposite: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub offset: f64,
    pub at: Vertex,
    /// The last vertex at or before it.
    pub vertex: usize,
    /// Whether the link's own point is here, so that it needs no link.
    pub is_point: bool,
}

pub fn xy(vertex: Vertex) -> Coord {
    Coord { x: vertex[0], y: vertex[1] }
}

/// Whether `c` is on a segment as it is drawn or, as links for `geography` are, on its great
/// circle.
fn is_on(metric: &Metric, [a, b]: [Coord; 2], c: Coord) -> bool {
    let drawn = geom::nearest_on(a, metric.beside(a, b), metric.beside(a, c)).1;
    drawn <= ROUNDINGS_OFF_ROAD * Metric::Plane.rounding([a, b])
        || metric.spheroid().is_some_and(|&spheroid| {
            let projection = LocalProjection::new(Metric::Globe(spheroid), c);
            let fraction =
                geom::nearest_on(projection.project(a), projection.project(b), projection.p).0;
            metric.distance(projection.place([a, b], fraction), c)
                <= ROUNDINGS_OFF_ROAD * projection.precision()
        })
}

impl StoredEdge {
    /// `None` if the geometry is empty.
    pub fn decode(
        bytes: &[u8],
        subject: &dyn Display,
        ends: [Option<i64>; 2],
        metric: &Metric,
    ) -> Result<Option<Self>> {
        let (mut parts, mut is_straight) = (Vec::<Vec<Vertex>>::new(), true);
        let header = ewkb::walk(bytes, subject, &mut |leaf| {
            is_straight &= leaf.role == Some(Role::Line) && !leaf.is_curved;
            parts.push(leaf.vertices().collect());
        })?;
        if !is_straight {
            let problem = format!("is a {}, which cannot be cut", header.name());
            return Err(Error::invalid(subject, problem)
                .with_hint("Store it as a line first, with ST_CurveToLine."));
        }
        let mut edge = Self {
            header,
            ends,
            travel: TravelDirection::Both,
            twin_of: None,
            is_drawn_backwards: false,
            is_rearranged: false,
            is_forked: false,
            vertices: Vec::new(),
            starts_part: Vec::new(),
            offsets: Default::default(),
        };
        if parts.len() > 1 && ends[0].is_some() {
            edge.put_in_order(&mut parts, metric);
        }
        edge.set_parts(parts, metric);
        Ok((!edge.vertices.is_empty()).then_some(edge))
    }

    fn put_in_order(&mut self, parts: &mut Vec<Vec<Vertex>>, metric: &Metric) {
        let tips: Vec<[Coord; 2]> =
            parts.iter().map(|part| [xy(part[0]), xy(part[part.len() - 1])]).collect();
        let Some(order) = chain_order(&tips, metric) else { return self.is_forked = true };
        for (index, OrderedPart { part, is_turned }) in order.into_iter().enumerate() {
            self.is_rearranged |= is_turned || part != index;
            let mut vertices = std::mem::take(&mut parts[part]);
            if is_turned {
                vertices.reverse();
            }
            parts.push(vertices);
        }
        parts.drain(..tips.len());
    }

    fn set_parts(&mut self, parts: Vec<Vec<Vertex>>, metric: &Metric) {
        self.starts_part =
            parts.iter().flat_map(|part| (0..part.len()).map(|index| index == 0)).collect();
        self.vertices = parts.concat();
        let coords: Vec<Coord> = self.coords().collect();
        self.offsets = [metric, &Metric::Plane].map(|metric| {
            let steps = [0.0].into_iter().chain(metric.lengths(&coords)).zip(&self.starts_part);
            let add = |total: &mut f64, (step, &is_gap): (f64, &bool)| {
                *total += if is_gap { 0.0 } else { step };
                Some(*total)
            };
            steps.scan(0.0, add).collect()
        });
    }

    /// For a line that is stored from its target to its source.
    pub fn turn_round(&mut self, metric: &Metric) {
        let mut parts: Vec<Vec<Vertex>> = Vec::new();
        for (&vertex, &starts_part) in self.vertices.iter().zip(&self.starts_part) {
            match parts.last_mut() {
                Some(part) if !starts_part => part.push(vertex),
                _ => parts.push(vec![vertex]),
            }
        }
        self.set_parts(backwards(parts), metric);
        self.is_drawn_backwards = true;
    }

    pub fn coords(&self) -> impl DoubleEndedIterator<Item = Coord> + Clone {
        self.vertices.iter().copied().map(xy)
    }

    pub fn vertex_nearest(&self, metric: &Metric, c: Coord) -> Vertex {
        let distance = |vertex: &Vertex| metric.distance(xy(*vertex), c);
        self.vertices
            .iter()
            .copied()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .expect("it is not empty")
    }

    pub fn length(&self) -> f64 {
        self.offsets[0][self.vertices.len() - 1]
    }

    pub fn tips(&self) -> [Cut; 2] {
        [0, self.vertices.len() - 1].map(|vertex| self.at_vertex(vertex))
    }

    /// Where a link ends, or how it fails to fit. Its fraction may be from the source and along the
    /// ground, as `feedlink_network` gives it, or along the drawing, as `ST_LineLocatePoint` does.
    pub fn locate(
        &self,
        metric: &Metric,
        line: &[Coord],
        fraction: f64,
        tolerance: f64,
    ) -> std::result::Result<Cut, String> {
        let (p, end) = (line[0], line[line.len() - 1]);
        if self.length() == 0.0 {
            return Err("the edge has no length".into());
        } else if self.is_forked {
            return Err(
                "its parts fork, so that they are not one line from its source to its target"
                    .into(),
            );
        }
        let mut tries = vec![(fraction, FRACTION_DRIFT)];
        tries.extend(self.is_drawn_backwards.then_some((1.0 - fraction, FRACTION_DRIFT)));
        tries.extend(self.is_rearranged.then_some((fraction, 1.0)));
        let found = tries
            .into_iter()
            .find_map(|(fraction, drift)| self.segment_with(metric, end, fraction, drift));
        let vertex = found.ok_or_else(|| {
            format!("its end ({} {}) is not at fraction {fraction} of the edge", end.x, end.y)
        })?;
        let hair = ROUNDINGS_OFF_ROAD
            * metric.rounding([p, xy(self.vertices[vertex]), xy(self.vertices[vertex + 1])]);
        let is_point = metric.lengths(line).sum::<f64>() <= hair;
        Ok(Cut {
            is_point,
            ..self.on_segment(metric, vertex, if is_point { p } else { end }, hair.max(tolerance))
        })
    }

    /// The segment that holds `end` at this fraction of the edge, give or take a `drift` of that.
    fn segment_with(
        &self,
        metric: &Metric,
        end: Coord,
        fraction: f64,
        drift: f64,
    ) -> Option<usize> {
        self.offsets.iter().zip([metric, &Metric::Plane]).find_map(|(offsets, measure)| {
            let total = offsets[offsets.len() - 1];
            let (wanted, drift) =
                (fraction * total, drift * total + ROUNDINGS_OFF_ROAD * measure.rounding([end]));
            let first = offsets.partition_point(|&offset| offset < wanted - drift).max(1);
            let near =
                (first..offsets.len()).take_while(|&next| offsets[next - 1] <= wanted + drift);
            let fits = near.filter(|&next| !self.starts_part[next]).filter_map(|next| {
                let (a, b) = (xy(self.vertices[next - 1]), xy(self.vertices[next]));
                let error = (offsets[next - 1] + measure.distance(a, end) - wanted).abs();
                (error <= drift && is_on(metric, [a, b], end)).then_some((error, next - 1))
            });
            fits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, vertex)| vertex)
        })
    }

    /// The same cut, with the same x and y, on this edge that lies on `twin`.
    pub fn cut_like(&self, cut: Cut, twin: &Self, is_opposite: bool) -> Cut {
        let ([first, last], share) = (self.tips(), cut.offset / twin.length());
        let offset = self.length() * if is_opposite { 1.0 - share } else { share };
        let vertex = self.offsets[0][1..last.vertex].partition_point(|&end| end <= offset);
        let (a, b) = (self.at_vertex(vertex), self.at_vertex(vertex + 1));
        let own = [first, last, a, b].into_iter().find(|own| {
            xy(own.at) == xy(cut.at) && (own.offset - offset).abs() < 0.5 * self.length()
        });
        let own = own.unwrap_or_else(|| {
            between_vertices(
                a,
                b,
                xy(cut.at),
                Interval::new(a.offset, b.offset).fraction_of(offset),
            )
        });
        Cut { is_point: cut.is_point, ..own }
    }

    /// A piece as EWKB, drawn the same way as the edge.
    pub fn piece(&self, from: &Cut, to: &Cut) -> Vec<u8> {
        let parts = self.between(from, to);
        self.header.lines(&if self.is_drawn_backwards { backwards(parts) } else { parts })
    }

    /// The parts of the edge between two cuts.
    fn between(&self, from: &Cut, to: &Cut) -> Vec<Vec<Vertex>> {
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
        parts
    }

    fn at_vertex(&self, vertex: usize) -> Cut {
        Cut { offset: self.offsets[0][vertex], at: self.vertices[vertex], vertex, is_point: false }
    }

    /// The cut at `c` on the segment after `vertex`, or at a vertex within a `hair` of it.
    fn on_segment(&self, metric: &Metric, vertex: usize, c: Coord, hair: f64) -> Cut {
        let (a, b) = (self.at_vertex(vertex), self.at_vertex(vertex + 1));
        let (behind, ahead) = (metric.distance(xy(a.at), c), metric.distance(c, xy(b.at)));
        if behind.min(ahead) <= hair {
            return if behind <= ahead { a } else { b };
        }
        between_vertices(a, b, c, behind / (behind + ahead))
    }
}

/// Z and M are interpolated.
fn between_vertices(a: Cut, b: Cut, c: Coord, share: f64) -> Cut {
    let [z, m] = [2, 3].map(|axis| a.at[axis] + (b.at[axis] - a.at[axis]) * share);
    Cut { offset: a.offset + (b.offset - a.offset) * share, at: [c.x, c.y, z, m], ..a }
}

fn backwards(mut parts: Vec<Vec<Vertex>>) -> Vec<Vec<Vertex>> {
    parts.iter_mut().for_each(|part| part.reverse());
    parts.reverse();
    parts
}
