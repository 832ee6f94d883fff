//! Segments on one flat map, with an index: which of them are near a point.

use std::ops::Range;

use geo::Coord;

use super::projection::NetworkProjection;
use crate::crs::{LocalProjection, Metric};
use crate::geom::boxtree::Bounds;
use crate::geom::noding::SegmentIndex;
use crate::geom::{dot, gaps, nearest_on};
use crate::model::location::SegmentLocation;
use crate::support::{interrupt, numeric};

pub struct RoadMap {
    pub projection: NetworkProjection,
    /// Every vertex, on that projection.
    pub coords: Vec<Coord>,
    pub index: SegmentIndex,
}

/// The point of a segment that is nearest to some point, and its true distance.
#[derive(Debug, Clone, Copy)]
pub struct Foot {
    pub location: SegmentLocation,
    pub distance: f64,
}

impl Foot {
    #[inline(always)]
    fn on(segment: usize, source: &[Coord], from: &LocalProjection) -> Self {
        let (fraction, distance) =
            nearest_on(from.project(source[segment]), from.project(source[segment + 1]), from.p);
        Self { location: SegmentLocation { segment, fraction }, distance }
    }
}

/// In each method, `source` is the vertices as they were given.
impl RoadMap {
    /// Each of `lines` is a range of segments.
    pub fn new(
        metric: Metric,
        source: &[Coord],
        lines: impl Iterator<Item = Range<u32>> + Clone,
    ) -> Self {
        let segments = lines
            .clone()
            .flatten()
            .map(|segment| [source[segment as usize], source[segment as usize + 1]]);
        let (projection, mut coords) = (NetworkProjection::of(metric, segments), source.to_vec());
        for (_, block) in interrupt::blocks(&mut coords) {
            block.iter_mut().for_each(|c| *c = projection.map(*c));
        }
        Self { projection, index: SegmentIndex::new(&coords, lines), coords }
    }

    /// A box of the map that holds all within `distance` of `p`.
    pub fn area_round(&self, p: Coord, distance: f64) -> Bounds {
        let point = self.projection.map(p);
        match distance.is_finite() {
            true => self
                .projection
                .grow(&Bounds::of([point]), distance)
                .grown(numeric::rounding([point])),
            false => Bounds::of([point]).grown(f64::INFINITY),
        }
    }

    /// Visits the foot on each segment that `counts` and is within `distance`.
    pub fn each_within(
        &self,
        source: &[Coord],
        from: &LocalProjection,
        distance: f64,
        counts: impl Fn(usize) -> bool,
        mut visit: impl FnMut(Foot),
    ) {
        let area = self.area_round(from.source, distance);
        // From far outside a town, the corners of the box would take in all of it.
        let (point, scale) = (self.projection.map(from.source), self.projection.rounded(&area));
        let is_near = |bounds: &Bounds| {
            let gap = bounds.gap_from(point);
            (gap.x * scale.x).powi(2) + (gap.y * scale.y).powi(2) <= 1.0
        };
        self.index.search(is_near, |segment| {
            let segment = segment as usize;
            if Bounds::of([self.coords[segment], self.coords[segment + 1]]).meets(&area)
                && counts(segment)
            {
                let foot = Foot::on(segment, source, from);
                if foot.distance <= distance {
                    visit(foot);
                }
            }
        });
    }

    /// The nearest point within `distance` on a line that `counts`, which is asked of a segment.
    pub fn nearest(
        &self,
        source: &[Coord],
        from: &LocalProjection,
        distance: f64,
        counts: impl Fn(usize) -> bool,
    ) -> Option<Foot> {
        let (area, point) =
            (self.area_round(from.source, distance), self.projection.map(from.source));
        let squeeze = self.projection.squeeze(point);
        let flat = |step: Coord| Coord { x: step.x * squeeze, y: step.y };
        let corner = flat(Coord {
            x: (area.max.x - point.x).max(point.x - area.min.x),
            y: (area.max.y - point.y).max(point.y - area.min.y),
        });
        // On the ground, only the whole box is known to hold all that is within the distance.
        let reach = match from.metric {
            Metric::Plane => corner.x.max(corner.y).powi(2),
            _ => dot(corner, corner),
        };
        let (mut least, mut nearest) = (reach.min(f64::MAX), None);
        self.index.nearest_first(point, squeeze, least, |segments| {
            // A search that finds nothing meets every line in reach, so until then that is asked first.
            if nearest.is_none() && !counts(segments.start as usize) {
                return least;
            }
            let mut own = (f64::INFINITY.to_bits(), 0);
            for segment in segments {
                let [a, b] =
                    [segment, segment + 1].map(|vertex| flat(self.coords[vertex as usize] - point));
                let squared = gaps::squared_distance(a, b, Coord::zero()).to_bits();
                own = std::hint::select_unpredictable(
                    squared < own.0,
                    (squared, segment as usize),
                    own,
                );
            }
            if own < (least.to_bits(), nearest.unwrap_or(usize::MAX))
                && (nearest.is_none() || counts(own.1))
            {
                (least, nearest) = (f64::from_bits(own.0), Some(own.1));
            }
            least
        });
        let mut foot = Foot::on(nearest?, source, from);
        // On the ground, the nearest on the map only shows how far to look.
        if from.metric != Metric::Plane {
            self.each_within(source, from, distance.min(foot.distance), counts, |other| {
                foot = if other.distance < foot.distance { other } else { foot };
            });
        }
        (foot.distance <= distance).then_some(foot)
    }
}
