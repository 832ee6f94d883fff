//! Which rows of a sample have an opposite row, found in one pass over a table of any size.
//!
//! Rows are ranked by a hash of their two vertices, whichever is the source, and the first are the sample. So
//! it is from all over the table, does not depend on the order of reading, and has a row's opposites with it.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use geo::Coord;
use rustc_hash::FxBuildHasher;

use super::evidence::{SAMPLE, SampledEdge};
use crate::geom::norm;
use crate::io::Geometry;
use crate::support::{interrupt, numeric};

#[derive(Default)]
pub struct TwinSampler {
    rows: BTreeSet<RankedRow>,
}

/// Rows between the same vertices are in order of place, so that twins stay together where they are too many.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RankedRow {
    rank: u64,
    vertices: [u64; 2],
    /// As bits, like the length.
    centroid: [u64; 2],
    length: u64,
    direction: Option<String>,
    is_upward: bool,
}

/// What is read of a row only if it may be in the sample.
pub struct RowContents {
    pub line: Geometry,
    /// The value of the layout's `direction`.
    pub direction: Option<String>,
}

impl TwinSampler {
    /// `ends` are numbers that tell vertices apart. Loops and rows with no line are left out, and rows that are
    /// alike in all of this count once.
    pub fn offer(&mut self, ends: [u64; 2], read: impl FnOnce() -> Option<RowContents>) {
        let vertices = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        let rank = FxBuildHasher.hash_one(FxBuildHasher.hash_one(vertices));
        let is_too_late =
            self.rows.len() == SAMPLE && self.rows.last().is_some_and(|last| rank > last.rank);
        if is_too_late || ends[0] == ends[1] {
            return;
        }
        let Some(RowContents { line, direction }) = read() else { return };
        let Some((centroid, length)) = centroid_and_length(&line) else { return };
        self.rows.insert(RankedRow {
            rank,
            vertices,
            centroid: [centroid.x, centroid.y].map(f64::to_bits),
            length: length.to_bits(),
            direction,
            is_upward: ends[0] < ends[1],
        });
        if self.rows.len() > SAMPLE {
            self.rows.pop_last();
        }
    }

    pub fn sample(self) -> Vec<SampledEdge> {
        let (rows, mut sample) = (Vec::from_iter(self.rows), Vec::with_capacity(SAMPLE));
        for parallel in rows.chunk_by(|a, b| a.vertices == b.vertices) {
            sample.extend(parallel.iter().map(|row| SampledEdge {
                direction: row.direction.clone(),
                has_twin: parallel.iter().any(|other| row.has_twin_in(other)),
            }));
        }
        sample
    }
}

impl RankedRow {
    /// Some tools draw each direction on its own side of the street. Centroids tell that in linear time.
    fn has_twin_in(&self, other: &Self) -> bool {
        let [own, its] = [self, other].map(|row| Coord::from(row.centroid.map(f64::from_bits)));
        self.is_upward != other.is_upward
            && norm(own - its) <= numeric::street_width(f64::from_bits(self.length))
    }
}

fn centroid_and_length(line: &Geometry) -> Option<(Coord, f64)> {
    let origin = line.tips()?[0];
    let (mut moment, mut length) = (Coord::zero(), 0.0);
    let segments = line.line_parts.iter().flat_map(|part| part.coords.array_windows());
    for (turn, &[a, b]) in segments.enumerate() {
        interrupt::tick(turn);
        let step = norm(b - a);
        (moment, length) = (moment + ((a - origin) + (b - origin)) * step, length + step);
    }
    Some((if length > 0.0 { origin + moment / (2.0 * length) } else { origin }, length))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::{LinePart, Role};

    /// A row's vertices, and how far its line is to the side of theirs. Vertex `n` is at 100 `n` on the x axis.
    type TestRow = ([u64; 2], f64);

    fn twins_of(rows: &[TestRow]) -> Vec<bool> {
        let mut sampler = TwinSampler::default();
        for &(ends, y) in rows {
            let coords = ends.map(|end| Coord { x: 100.0 * end as f64, y }).into();
            let line_parts = [LinePart::straight(Role::Line, coords)].into();
            let line = Geometry { line_parts, ..Geometry::default() };
            sampler.offer(ends, || Some(RowContents { line, direction: None }));
        }
        sampler.sample().iter().map(|edge| edge.has_twin).collect()
    }

    #[test]
    fn a_twin_runs_the_other_way_within_a_streets_width() {
        assert_eq!(twins_of(&[([1, 2], 0.0), ([2, 1], 9.0), ([3, 3], 0.0)]), [true; 2]);
        assert_eq!(twins_of(&[([1, 2], 0.0), ([2, 1], 11.0)]), [false; 2]);
        assert_eq!(twins_of(&[([1, 2], 0.0), ([1, 2], 1.0)]), [false; 2]);
    }

    #[test]
    fn a_sample_has_the_whole_tables_share_of_twins_in_any_order() {
        for is_two_way in [|street| street < 5000, |street| street % 4 == 0] {
            let mut rows: Vec<TestRow> = (0..20_000).map(|n| ([n, n + 1], 0.0)).collect();
            rows.extend((0..20_000).filter(|&n| is_two_way(n)).map(|n| ([n + 1, n], 0.0)));
            let sample = twins_of(&rows);
            let share = sample.iter().filter(|&&has_twin| has_twin).count() as f64 / SAMPLE as f64;
            assert!(sample.len() == SAMPLE && (share - 0.4).abs() < 0.08, "{share}");
            fastrand::Rng::with_seed(1).shuffle(&mut rows);
            assert_eq!(twins_of(&rows), sample);
        }
    }
}
