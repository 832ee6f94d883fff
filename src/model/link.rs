//! What every solver's answer becomes: lines in the caller's coordinates.

use std::cmp::Ordering;

use geo::Coord;
use smallvec::SmallVec;

use crate::crs::Metric;

#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    /// The vertices from `p`, round any corners, to the road.
    pub line: SmallVec<[Coord; 2]>,
    pub length: f64,
}

impl Link {
    pub fn straight(p: Coord, end: Coord, length: f64) -> Self {
        Self { line: SmallVec::from_buf([p, if length == 0.0 { p } else { end }]), length }
    }

    pub fn end(&self) -> Coord {
        self.line[self.line.len() - 1]
    }

    /// Beside a long edge in lon/lat, the end as it is drawn is not where it is on the ground. The length is
    /// that of the line that the caller gets.
    pub fn as_drawn(from: Coord, to: Coord, length: f64, metric: &Metric) -> Self {
        let drawn =
            (length > 0.0 && metric.spheroid().is_some()).then(|| metric.distance(from, to));
        Self::straight(
            from,
            to,
            drawn.filter(|drawn| (drawn - length).abs() > 1e-6 * length).unwrap_or(length),
        )
    }

    /// Moves its start to a point close by. A link of length zero stays as it is.
    pub fn start_at(&mut self, start: Coord, metric: Metric) {
        if self.length > 0.0 {
            self.line[0] = start;
            if self.line.len() > 2 && self.line[1] == start {
                self.line.remove(0);
            }
            self.length = metric.lengths(&self.line).sum();
        }
    }

    /// Shortest first, then by x and y.
    pub fn order(&self, other: &Self) -> Ordering {
        let (a, b) = (self.end(), other.end());
        self.length.total_cmp(&other.length).then(a.x.total_cmp(&b.x)).then(a.y.total_cmp(&b.y))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Solution {
    pub links: SmallVec<[Link; 1]>,
    pub dilation: f64,
}

impl Solution {
    pub fn new(links: impl IntoIterator<Item = Link>, dilation: f64) -> Self {
        let mut links: SmallVec<[Link; 1]> = links.into_iter().collect();
        links.sort_by(Link::order);
        Self { links, dilation }
    }
}
