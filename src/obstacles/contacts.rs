//! Gives obstacles that touch a vertex in common, so that no rounding or projection can part them.

use geo::Coord;

use super::list::ObstacleList;
use crate::crs::{LocalProjection, Metric};
use crate::geom::boxtree::Bounds;
use crate::geom::noding::{Berth, SegmentIndex, SegmentNode};
use crate::geom::{nearest_on, norm};
use crate::support::error::Result;
use crate::support::union_find::UnionFind;
use crate::support::{interrupt, limits, numeric};

impl ObstacleList {
    /// A corner on another's wall would come away from it when both are projected, and let links
    /// slip through. So such a wall gets a vertex there.
    pub(super) fn pin_contacts(&mut self, subject: &str) -> Result<()> {
        let mut cuts = self.cuts(Berth::of(1.0), subject)?;
        cuts.retain(|cut| 0.0 < cut.fraction && cut.fraction < 1.0);
        self.insert(cuts);
        Ok(())
    }

    /// Makes borders that differ only by rounding the same, as those of parcels from an overlay do. Every gap that is left is
    /// then open. `None` if the obstacles cross too often to be cut, and stay as they are.
    pub(super) fn weld(&mut self, metric: Metric) -> Option<()> {
        let Bounds { min, max } = Bounds::of(self.coords.iter().copied());
        let (gap, sag) = match metric.spheroid() {
            Some(earth) => [numeric::WELDED_GAP, numeric::MOST_WELDED_SAG]
                .map(|metres| metres / (earth.radius * earth.radians()))
                .into(),
            None => (numeric::WELDED_GAP.min(numeric::WELDED_SHARE * norm(max - min)), 0.0),
        };
        let berth = Berth { roundings: numeric::ROUNDINGS_TO_WELD, least: gap };
        let mut cuts = self.cuts(Berth { least: gap.max(sag), ..berth }, "").ok()?;
        let mut same = UnionFind::new(self.coords.len());
        let is_same = |a: Coord, b: Coord| norm(a - b) <= 2.0 * berth.at([b]);
        // A line that was cut at one of its own vertices often has that twice, a rounding apart.
        for vertex in self.line_parts.iter().flat_map(|line| line.start + 1..line.end) {
            interrupt::tick(vertex);
            if is_same(self.coords[vertex - 1], self.coords[vertex]) {
                same.join(vertex as u32 - 1, vertex as u32);
            }
        }
        cuts.retain(|cut| (cut.meeting as usize) < self.coords.len());
        cuts.retain(|cut| {
            interrupt::tick(cut.segment as usize);
            let ends = [cut.segment, cut.segment + 1];
            let wall @ [a, b] = ends.map(|end| self.coords[end as usize]);
            if let Some(end) = wall.iter().position(|&end| is_same(end, cut.at)) {
                same.join(ends[end], cut.meeting);
                return false;
            }
            metric.spheroid().is_none()
                || nearest_on(a, b, cut.at).1 <= berth.at(wall)
                || is_within_sag(wall, &LocalProjection::new(metric, cut.at))
        });
        for vertex in 0..self.coords.len() {
            interrupt::tick(vertex);
            self.coords[vertex] = self.coords[same.find(vertex as u32) as usize];
        }
        cuts.iter_mut().for_each(|cut| cut.at = self.coords[cut.meeting as usize]);
        cuts.dedup_by_key(|cut| (cut.segment, cut.at));
        self.insert(cuts);
        Some(())
    }

    fn cuts(&self, berth: Berth, subject: &str) -> Result<Vec<SegmentNode>> {
        let lines = self
            .line_parts
            .iter()
            .map(|line_part| line_part.start as u32..line_part.end as u32 - 1);
        let index = SegmentIndex::touching_within(berth, &self.coords, lines);
        Ok(index.cuts(&self.coords, berth, |_| (), &limits::NETWORK_VERTICES, subject)?.0)
    }

    /// Adds a vertex at each cut. They are in order.
    fn insert(&mut self, cuts: Vec<SegmentNode>) {
        let mut cuts = cuts.into_iter().peekable();
        let mut coords = Vec::with_capacity(self.coords.len());
        for line_part in &mut self.line_parts {
            let first = coords.len();
            for vertex in line_part.clone() {
                interrupt::tick(vertex);
                coords.push(self.coords[vertex]);
                coords.extend(
                    std::iter::from_fn(|| cuts.next_if(|cut| cut.segment as usize == vertex))
                        .map(|cut| cut.at),
                );
            }
            *line_part = first..coords.len();
        }
        self.coords = coords;
    }
}

/// Whether `p` is no farther from a wall on the ground than that wall is as drawn in lon/lat. Which side it is on then depends on the
/// map, as for a corner that was on the wall before both were transformed.
fn is_within_sag(wall: [Coord; 2], about: &LocalProjection) -> bool {
    let [a, b] = wall.map(|end| about.offset(end));
    let sag = 4.0 * about.bend() * norm(a) * norm(b);
    nearest_on(a, b, Coord::zero()).1 <= sag + numeric::WELDED_GAP
}

#[cfg(test)]
mod tests {
    use geo::{Coord, LineString};

    use super::ObstacleList;
    use crate::crs::{Metric, Spheroid};
    use crate::io::Geometry;

    fn welded(lines: &[&[(f64, f64)]], (metric, origin, unit): (Metric, Coord, f64)) -> Vec<Coord> {
        let mut list = ObstacleList::keeping_parts_together();
        for line in lines {
            let line =
                LineString::from_iter(line.iter().map(|&at| origin + Coord::from(at) * unit));
            list.add(Geometry::from_geo(line.into(), "").unwrap(), &metric, "").unwrap();
        }
        list.weld(metric).unwrap();
        list.coords
    }

    fn vertices_with(gap: f64, placing: (Metric, Coord, f64)) -> usize {
        welded(&[&[(0.0, 0.0), (30.0, 0.0)], &[(14.0, gap), (14.0, 900.0)]], placing).len()
    }

    #[test]
    fn a_corner_is_welded_to_a_wall_that_it_misses_by_less_than_a_micrometre() {
        for origin in [Coord::zero(), Coord { x: 5e5, y: 52e5 }] {
            let placing = (Metric::Plane, origin, 1.0);
            assert_eq!([2e-7, 1e-5].map(|gap| vertices_with(gap, placing)), [5, 4]);
        }
    }

    #[test]
    fn in_a_plane_of_large_units_wider_gaps_than_that_stay_open() {
        assert_eq!(vertices_with(0.01, (Metric::Plane, Coord { x: 9.0, y: 47.0 }, 1e-5)), 4);
    }

    #[test]
    fn in_lon_lat_a_corner_that_is_on_a_wall_on_the_ground_is_welded_to_it() {
        // The parallel passes 8 micrometres south of the middle of this wall.
        let placing = (Metric::LonLat(Spheroid::WGS84), Coord { x: 25.0, y: 60.0 }, 1e-5);
        assert_eq!([8e-6, 2e-4].map(|gap| vertices_with(gap, placing)), [5, 4]);
    }

    #[test]
    fn a_vertex_that_is_repeated_but_for_a_rounding_is_welded_to_itself() {
        let line = [(300.0, 0.0), (310.0, 1.0), (310.0, 1.0 + 4e-13)];
        let coords = welded(&[&line], (Metric::Plane, Coord::zero(), 1.0));
        assert!(coords[0] != coords[1] && coords[1] == coords[2]);
    }
}
