//! Road as straight segments in the caller's coordinates, which remembers its arcs.

use std::borrow::Cow;
use std::ops::Range;

use geo::Coord;

use super::location::SegmentLocation;
use crate::crs::{LocalProjection, Metric};
use crate::geom::{self, Interval};
use crate::support::{interrupt, numeric};

#[derive(Debug, Clone, Default)]
pub struct Polyline<'a> {
    pub coords: Cow<'a, [Coord]>,
    /// For the chord that starts at each coordinate; see [`super::arcs`]. Missing ones are zero.
    pub bulges: Cow<'a, [f64]>,
}

impl<'a> Polyline<'a> {
    pub fn straight(coords: impl Into<Cow<'a, [Coord]>>) -> Self {
        Self { coords: coords.into(), bulges: Cow::Borrowed(&[]) }
    }

    #[inline]
    pub fn segment(&self, segment: usize) -> [Coord; 2] {
        [self.coords[segment], self.coords[segment + 1]]
    }

    pub fn is_arc(&self, segment: usize) -> bool {
        self.bulge(segment) != 0.0
    }

    pub fn tips(&self) -> [Coord; 2] {
        [self.coords[0], self.coords[self.coords.len() - 1]]
    }

    /// The part between two fractions of its length. A cut within a hair of a vertex is at that vertex.
    pub fn part(&self, span: Interval, metric: &Metric) -> Polyline<'static> {
        let mut offsets = vec![0.0];
        metric
            .lengths(&self.coords)
            .for_each(|step| offsets.push(offsets[offsets.len() - 1] + step));
        let (total, last) = (offsets[offsets.len() - 1], self.coords.len() - 1);
        let hair = numeric::FRACTION_DRIFT * total;
        let cut = |offset: f64| {
            let next = offsets.partition_point(|&own| own < offset - hair).min(last);
            match offsets[next] <= offset + hair {
                true => self.coords[next],
                false => metric.between(
                    self.segment(next - 1),
                    Interval::new(offsets[next - 1], offsets[next]).fraction_of(offset),
                ),
            }
        };
        let (from, to) = (span.lo * total, span.hi * total);
        let inner = self
            .coords
            .iter()
            .zip(&offsets)
            .filter(|&(_, &own)| from + hair < own && own < to - hair);
        Polyline::straight(Vec::from_iter(
            [cut(from)].into_iter().chain(inner.map(|(&c, _)| c)).chain([cut(to)]),
        ))
    }

    /// Turns round the line that has these vertices.
    pub fn reverse(&mut self, vertices: Range<usize>) {
        self.coords.to_mut()[vertices.clone()].reverse();
        if self.bulges.len() > vertices.start {
            let bulges = self.bulges.to_mut();
            bulges.resize(self.coords.len(), 0.0);
            let chords = &mut bulges[vertices.start..vertices.end - 1];
            chords.reverse();
            chords.iter_mut().for_each(|bulge| *bulge = -*bulge);
        }
    }

    /// Adds a vertex, from which a chord with this bulge goes on.
    #[inline]
    pub fn push(&mut self, coord: Coord, bulge: f64) {
        interrupt::tick(self.coords.len());
        if bulge != 0.0 {
            self.bulges.to_mut().resize(self.coords.len(), 0.0);
            self.bulges.to_mut().push(bulge);
        }
        self.coords.to_mut().push(coord);
    }

    #[inline]
    pub fn bulge(&self, segment: usize) -> f64 {
        self.bulges.get(segment).copied().unwrap_or(0.0)
    }

    /// Puts a vertex into a segment, whose two halves are straight.
    pub fn split(&mut self, segment: usize, at: Coord) {
        self.coords.to_mut().insert(segment + 1, at);
        if segment < self.bulges.len() {
            self.bulges.to_mut().splice(segment..=segment, [0.0; 2]);
        }
    }

    /// The point on the road as PostGIS draws it: on the true arc, if there is one.
    #[inline]
    pub fn place(&self, projection: &LocalProjection, location: SegmentLocation) -> Coord {
        let (ends, fraction) = (self.segment(location.segment), location.fraction);
        let on_chord = projection.place(ends, fraction);
        let off_chord = |bulge: f64| {
            geom::left_of(ends[1] - ends[0]) * (2.0 * bulge * fraction * (1.0 - fraction))
        };
        self.bulges.get(location.segment).map_or(on_chord, |&bulge| on_chord + off_chord(bulge))
    }

    /// How far the road as it is drawn strays from a segment's straight image.
    pub fn sag(&self, projection: &LocalProjection, segment: usize) -> f64 {
        let [a, b] = self.segment(segment).map(|c| projection.project(c));
        let stray = |fraction| {
            let drawn = self.place(projection, SegmentLocation { segment, fraction });
            geom::nearest_on(a, b, projection.project(drawn)).1
        };
        [0.25, 0.5, 0.75].map(stray).into_iter().fold(0.0, f64::max)
    }
}
