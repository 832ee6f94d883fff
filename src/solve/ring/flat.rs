//! A short path as plain arrays, so that one vector pass looks at every segment.

use std::ops::RangeInclusive;

use geo::Coord;

use crate::geom::{direction, larger, smaller};
use crate::model::hyperbola::Hyperbola;
use crate::support::columns::{FloatColumns, LANES};
use crate::support::simd;

/// On a path with more segments than this, boxes that skip most of them are faster.
pub const MOST_SEGMENTS: usize = 1 << 10;

/// The [`SegmentColumns`], padded with the last vertex.
#[derive(Debug, Clone, Default)]
pub struct FlatPath(FloatColumns<6>);

/// Columns with one value for each segment.
struct SegmentColumns<T> {
    x: T,
    y: T,
    /// The direction has length one, also where the segment has none.
    east: T,
    north: T,
    half_length: T,
    /// The distance along the path to the segment's middle.
    middle: T,
}

/// A segment as `p` sees it.
#[derive(Clone, Copy)]
struct View {
    /// The foot of the perpendicular, measured from the segment's middle.
    foot: f64,
    /// The signed distance to the segment's line.
    gap: f64,
    half_length: f64,
    middle: f64,
}

/// A value that is not negative, with a segment's index in place of its last bits. These order as the
/// values do, so one maximum finds both the value and its segment.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ranked(i64);

impl Ranked {
    const SEGMENT_BITS: i64 = MOST_SEGMENTS as i64 - 1;

    #[inline(always)]
    pub fn new(value: f64, segment: usize) -> Self {
        Self(value.to_bits() as i64 & !Self::SEGMENT_BITS | segment as i64)
    }

    pub fn segment(self) -> usize {
        (self.0 & Self::SEGMENT_BITS) as usize
    }

    pub fn value(self) -> f64 {
        f64::from_bits((self.0 & !Self::SEGMENT_BITS) as u64)
    }
}

impl SegmentColumns<&[f64]> {
    #[inline(always)]
    fn view(&self, segment: usize, p: Coord) -> View {
        let (x, y) = (p.x - self.x[segment], p.y - self.y[segment]);
        let (east, north, half_length) =
            (self.east[segment], self.north[segment], self.half_length[segment]);
        let (foot, gap) = (x * east + y * north - half_length, x * north - y * east);
        View { foot, gap, half_length, middle: self.middle[segment] }
    }
}

impl View {
    #[inline(always)]
    fn squared_distance(&self) -> f64 {
        larger(self.foot.abs() - self.half_length, 0.0).powi(2) + self.gap * self.gap
    }
}

impl FlatPath {
    /// Fills the columns from these points, and writes the distance along the path to each into
    /// `offsets`.
    #[inline]
    pub fn fill(&mut self, points: &[Coord], offsets: &mut Vec<f64>) {
        let (segments, columns) = (points.len() - 1, &mut self.0);
        columns.reuse(segments);
        offsets.resize(columns.width() + 1, 0.0);
        simd::widest(
            #[inline(always)]
            || {
                let [x, y, east, north, half_length, middle] = columns.split_mut();
                let pad = |column: &mut [f64], value| {
                    *column.last_chunk_mut().expect("it has a segment") = [value; LANES];
                };
                pad(x, points[segments].x);
                pad(y, points[segments].y);
                pad(east, 0.0);
                pad(north, 0.0);
                split(points, x, y, east, north);
                normalise(east, north, half_length);
                accumulate(half_length, middle, &mut offsets[1..]);
            },
        );
        offsets.truncate(points.len());
    }

    #[inline(always)]
    fn columns(&self) -> SegmentColumns<&[f64]> {
        let [x, y, east, north, half_length, middle] = self.0.split();
        SegmentColumns { x, y, east, north, half_length, middle }
    }

    /// A segment's curve, at the path's own offsets.
    #[inline(always)]
    pub fn curve(&self, segment: usize, p: Coord) -> Hyperbola {
        let View { foot, gap, half_length, middle } = self.columns().view(segment, p);
        Hyperbola {
            start: middle - half_length,
            end: middle + half_length,
            foot: middle + foot,
            gap: gap.abs(),
            lift: 0.0,
        }
    }

    /// The nearest segment, with its squared distance.
    pub fn nearest(&self, p: Coord) -> Ranked {
        simd::widest(
            #[inline(always)]
            || {
                let (columns, mut least) = (self.columns(), i64::MAX);
                for segment in 0..columns.x.len() {
                    least = least
                        .min(Ranked::new(columns.view(segment, p).squared_distance(), segment).0);
                }
                Ranked(least)
            },
        )
    }

    /// A range that holds every segment within `reach` of a point, and no other if there is just one.
    /// It runs from the bitwise AND of their indices to the bitwise OR.
    pub fn within(&self, point: Coord, reach: f64) -> RangeInclusive<usize> {
        simd::widest(
            #[inline(always)]
            || {
                let (columns, mut in_all, mut in_any) = (self.columns(), usize::MAX, 0);
                for segment in 0..columns.x.len() {
                    let is_near = columns.view(segment, point).squared_distance() <= reach * reach;
                    in_all &= if is_near { segment } else { usize::MAX };
                    in_any |= if is_near { segment } else { 0 };
                }
                in_all..=in_any
            },
        )
    }

    /// The greatest squared detours behind and ahead of a link of this `length` to this `offset`. Each
    /// segment is reached only by the way to its middle, so those under the link and under its antipode
    /// may be worse than they count for here.
    pub fn worst(&self, p: Coord, offset: f64, length: f64, period: f64) -> [Ranked; 2] {
        simd::widest(
            #[inline(always)]
            || {
                let (columns, mut behind, mut ahead, half) = (self.columns(), 0, 0, 0.5 * period);
                for segment in 0..columns.x.len() {
                    let view = columns.view(segment, p);
                    let straight = view.middle - offset;
                    let road = smaller(straight.abs(), period - straight.abs());
                    // Its sign bit is set if the segment is behind.
                    let side = (straight * (half - straight.abs())).to_bits() as i64;
                    let foot = f64::from_bits(view.foot.to_bits() ^ (side & i64::MIN) as u64);
                    let (start, end) = (-view.half_length, smaller(view.half_length, half - road));
                    let squared = squared_detour(
                        &Hyperbola { start, end, foot, gap: view.gap, lift: 0.0 },
                        length + road,
                    );
                    let own = Ranked::new(squared, segment).0 ^ (side >> 63);
                    (behind, ahead) = (behind.min(own), ahead.max(own));
                }
                [Ranked(!behind.min(-1)), Ranked(ahead)]
            },
        )
    }
}

/// The greatest squared detour on a curve whose route to position `s` is `base + s`, unless that is at
/// its start, where the curve before it ends. It takes one division and no branch.
#[inline(always)]
pub fn squared_detour(curve: &Hyperbola, base: f64) -> f64 {
    let (to_foot, squared_gap) = (base + curve.foot, curve.gap * curve.gap);
    let has_tangent = ((curve.start - curve.foot) * to_foot < squared_gap)
        & (squared_gap < (curve.end - curve.foot) * to_foot);
    let route = if has_tangent { to_foot } else { base + curve.end };
    let (beside, along) =
        if has_tangent { (squared_gap, 0.0) } else { (0.0, curve.end - curve.foot) };
    (route * route + beside) / (along * along + squared_gap)
}

#[inline(always)]
fn split(points: &[Coord], x: &mut [f64], y: &mut [f64], east: &mut [f64], north: &mut [f64]) {
    let count = points.len() - 1;
    let (x, y, east, north) =
        (&mut x[..count], &mut y[..count], &mut east[..count], &mut north[..count]);
    for (index, (&a, &b)) in points.iter().zip(&points[1..]).enumerate() {
        (x[index], y[index], east[index], north[index]) = (a.x, a.y, b.x - a.x, b.y - a.y);
    }
}

#[inline(always)]
fn normalise(east: &mut [f64], north: &mut [f64], half_length: &mut [f64]) {
    for ((x, y), half) in east.iter_mut().zip(north).zip(half_length) {
        let (unit, length) = direction(Coord { x: *x, y: *y });
        (*x, *y, *half) = (unit.x, unit.y, 0.5 * length);
    }
}

/// Each vector is summed by itself first, so that it waits for only one addition of the last.
#[inline(always)]
fn accumulate(half_length: &[f64], middle: &mut [f64], ends: &mut [f64]) {
    let (mut total, vectors) = (0.0, half_length.as_chunks::<LANES>().0);
    let places = middle.as_chunks_mut::<LANES>().0.iter_mut().zip(ends.as_chunks_mut::<LANES>().0);
    for (&halves, (middle, ends)) in vectors.iter().zip(places) {
        let mut sums = halves.map(|half| 2.0 * half);
        (1..LANES).for_each(|lane| sums[lane] += sums[lane - 1]);
        let own = sums.map(|sum| total + sum);
        *middle = std::array::from_fn(|lane| own[lane] - halves[lane]);
        (*ends, total) = (own, own[LANES - 1]);
    }
}
