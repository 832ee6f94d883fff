//! Obstacles, gathered as they are read.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use geo::Coord;
use rustc_hash::{FxHashMap, FxHasher};

use crate::crs::Metric;
use crate::geom::noding::{SegmentIndex, SegmentNode};
use crate::geom::{bits_of, norm};
use crate::io::{Geometry, Role};
use crate::model::polyline::Polyline;
use crate::support::error::Result;
use crate::support::union_find::UnionFind;
use crate::support::{interrupt, limits, numeric};

/// A polygon with its holes, or one line.
#[derive(Debug, Clone)]
pub struct Obstacle {
    pub is_area: bool,
    /// Obstacles of one owner are all ignored for a `p` that one of them holds.
    pub owner: u32,
    pub line_parts: Range<usize>,
}

#[derive(Clone, Default)]
pub struct ObstacleList {
    pub(super) coords: Vec<Coord>,
    pub(super) line_parts: Vec<Range<usize>>,
    pub(super) obstacles: Vec<Obstacle>,
    /// Whether the parts of a geometry have one owner. Otherwise each is its own.
    keeps_parts_together: bool,
    /// The obstacles of each row of a table, by a hash of its vertices, so that copies can be found.
    geometries: FxHashMap<u64, Range<usize>>,
}

impl ObstacleList {
    pub fn keeping_parts_together() -> Self {
        Self { keeps_parts_together: true, ..Self::default() }
    }

    /// Points block nothing, and are passed over.
    pub fn add(&mut self, geometry: Geometry, metric: &Metric, subject: &str) -> Result<()> {
        let first_obstacle = self.obstacles.len();
        for line_part in geometry.line_parts {
            let (role, chords) = (line_part.role, Polyline::coarse(line_part)?);
            let first = self.coords.len();
            limits::NETWORK_VERTICES.check(subject, first + chords.coords.len())?;
            for &c in chords.coords.iter() {
                match self.coords[first..].last() {
                    Some(&last) if last == c => {}
                    // Longitudes run on across the antimeridian, so that boxes stay small.
                    Some(&last) => self.coords.push(metric.beside(last, c)),
                    None => self.coords.push(c),
                }
            }
            self.line_parts.push(first..self.coords.len());
            let count = self.line_parts.len();
            let owner =
                if self.keeps_parts_together { first_obstacle } else { self.obstacles.len() }
                    as u32;
            match self.obstacles.last_mut() {
                Some(polygon) if role == Role::Hole && polygon.is_area => {
                    polygon.line_parts.end = count
                }
                _ => self.obstacles.push(Obstacle {
                    is_area: role != Role::Line,
                    owner,
                    line_parts: count - 1..count,
                }),
            }
        }
        if self.keeps_parts_together && first_obstacle < self.obstacles.len() {
            self.drop_if_a_copy(first_obstacle..self.obstacles.len());
        }
        Ok(())
    }

    /// A table with a row for each flat repeats its building. The copies block nothing more, but would all be compared.
    fn drop_if_a_copy(&mut self, last: Range<usize>) {
        let first_line = self.obstacles[last.start].line_parts.start;
        let (first_vertex, mut hasher) = (self.line_parts[first_line].start, FxHasher::default());
        // Round numbers differ in their highest bits alone, which this hasher does not spread.
        self.coords[first_vertex..]
            .iter()
            .for_each(|&c| bits_of(c).map(u64::swap_bytes).hash(&mut hasher));
        let earlier = self.geometries.entry(hasher.finish()).or_insert(last.clone()).clone();
        let lines = |obstacles: Range<usize>| {
            self.obstacles[obstacles].iter().flat_map(|own| {
                let lines = self.line_parts[own.line_parts.clone()].iter().enumerate();
                lines.map(|(ring, line)| (own.is_area, ring, &self.coords[line.clone()]))
            })
        };
        if earlier != last && lines(earlier).eq(lines(last.clone())) {
            self.obstacles.truncate(last.start);
            self.line_parts.truncate(first_line);
            self.coords.truncate(first_vertex);
        }
    }

    pub(super) fn coords_of(&self, obstacle: &Obstacle) -> &[Coord] {
        let lines = &self.line_parts[obstacle.line_parts.clone()];
        &self.coords[lines[0].start..lines[lines.len() - 1].end]
    }

    /// A corner on another's wall would come away from it when both are projected, and let links
    /// slip through. So such a wall gets a vertex there.
    pub(super) fn pin_contacts(&mut self, subject: &str) -> Result<()> {
        let mut cuts = self.cuts(1.0, subject)?;
        cuts.retain(|cut| 0.0 < cut.fraction && cut.fraction < 1.0);
        self.insert(cuts);
        Ok(())
    }

    /// Makes borders that differ only by rounding the same, as those of parcels from an overlay do. The slivers between
    /// them would keep every search off the mesh. Only a table's rows are welded, since the links among one geometry's
    /// obstacles may be indexed, and must not move.
    pub(super) fn weld(&mut self) {
        // Obstacles that cross too often to be cut are searched as they are.
        let cuts = self.keeps_parts_together.then(|| self.cuts(numeric::ROUNDINGS_TO_WELD, ""));
        let Some(Ok(mut cuts)) = cuts else { return };
        let mut same = UnionFind::new(self.coords.len());
        let is_same = |a: Coord, b: Coord| {
            norm(a - b) <= 2.0 * numeric::ROUNDINGS_TO_WELD * numeric::rounding([b])
        };
        // A line that was cut at one of its own vertices often has that twice, a rounding apart.
        for vertex in self.line_parts.iter().flat_map(|line| line.start + 1..line.end) {
            interrupt::tick(vertex);
            if is_same(self.coords[vertex - 1], self.coords[vertex]) {
                same.join(vertex as u32 - 1, vertex as u32);
            }
        }
        cuts.retain(|cut| (cut.meeting as usize) < self.coords.len());
        cuts.retain(|cut| {
            let mut ends = [cut.segment, cut.segment + 1].into_iter();
            let end = ends.find(|&end| is_same(self.coords[end as usize], cut.at));
            end.inspect(|&end| same.join(end, cut.meeting)).is_none()
        });
        for vertex in 0..self.coords.len() {
            interrupt::tick(vertex);
            self.coords[vertex] = self.coords[same.find(vertex as u32) as usize];
        }
        cuts.iter_mut().for_each(|cut| cut.at = self.coords[cut.meeting as usize]);
        cuts.dedup_by_key(|cut| (cut.segment, cut.at));
        self.insert(cuts);
    }

    fn cuts(&self, roundings: f64, subject: &str) -> Result<Vec<SegmentNode>> {
        let lines = self
            .line_parts
            .iter()
            .map(|line_part| line_part.start as u32..line_part.end as u32 - 1);
        let index = SegmentIndex::touching_within(numeric::ROUNDINGS_TO_WELD, &self.coords, lines);
        Ok(index.cuts(&self.coords, roundings, |_| (), &limits::NETWORK_VERTICES, subject)?.0)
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

#[test]
fn a_corner_is_welded_to_a_wall_that_it_misses_by_less_than_a_micrometre() {
    let vertices_with = |gap: f64| {
        let mut list = ObstacleList::keeping_parts_together();
        for line in [[(0.0, 0.0), (10.0, 0.0)], [(4.0, gap), (4.0, 5.0)]] {
            let line = geo::LineString::from_iter(line.map(|(x, y)| (5e5 + x, 52e5 + y)));
            list.add(Geometry::from_geo(line.into(), "").unwrap(), &Metric::Plane, "").unwrap();
        }
        list.weld();
        list.coords.len()
    };
    assert_eq!([2e-7, 1e-5].map(vertices_with), [5, 4]);
}

#[test]
fn a_vertex_that_is_repeated_but_for_a_rounding_is_welded_to_itself() {
    let mut list = ObstacleList::keeping_parts_together();
    let line = geo::LineString::from(vec![(300.0, 0.0), (310.0, 1.0), (310.0, 1.0 + 4e-13)]);
    list.add(Geometry::from_geo(line.into(), "").unwrap(), &Metric::Plane, "").unwrap();
    list.weld();
    assert!(list.coords[0] != list.coords[1] && list.coords[1] == list.coords[2]);
}

#[test]
fn a_copy_of_a_row_is_dropped_but_not_a_fence_along_its_outline() {
    let house = geo::Rect::new((0.0, 0.0), (9.0, 7.0)).to_polygon();
    let (fence, mut list) = (house.exterior().clone(), ObstacleList::keeping_parts_together());
    for shape in [house.clone().into(), house.into(), fence.into()] {
        list.add(Geometry::from_geo(shape, "").unwrap(), &Metric::Plane, "").unwrap();
    }
    let kept = Vec::from_iter(
        list.obstacles.iter().map(|own| (own.is_area, own.owner, list.coords_of(own).len())),
    );
    assert_eq!((kept, list.coords.len()), (vec![(true, 0, 5), (false, 1, 5)], 10));
}
