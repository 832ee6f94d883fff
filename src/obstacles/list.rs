//! Obstacles, gathered as they are read.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use geo::Coord;
use rustc_hash::{FxHashMap, FxHasher};

use crate::crs::{Metric, Spheroid};
use crate::geom::bits_of;
use crate::geom::boxtree::Bounds;
use crate::io::{Geometry, Role};
use crate::model::polyline::Polyline;
use crate::support::error::Result;
use crate::support::limits;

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
    pub(super) keeps_parts_together: bool,
    /// The obstacles of each row of a table, by a hash of its vertices, so that copies can be found.
    geometries: FxHashMap<u64, Range<usize>>,
    /// In lon/lat, the meridian that they were gathered about.
    pub(super) centre: Option<(Spheroid, f64)>,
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

    /// Moves lines by whole turns onto one map, so that neighbours across the antimeridian are welded and triangulated together.
    pub(super) fn gather_on_one_map(&mut self, spheroid: Spheroid) {
        let Bounds { min, max } = Bounds::of(self.coords.iter().copied());
        let walls =
            self.line_parts.iter().flat_map(|line| self.coords[line.clone()].array_windows());
        let is_parted = max.x - min.x > spheroid.half_turn;
        let centre = is_parted.then(|| spheroid.centre_of_map(walls.copied())).flatten();
        if let Some(centre) = centre {
            for line in self.line_parts.iter().filter(|line| !line.is_empty()) {
                let turns = spheroid.turns_towards(centre, self.coords[line.start]);
                self.coords[line.clone()].iter_mut().for_each(|c| *c = *c + turns);
            }
        }
        self.centre = Some((spheroid, centre.unwrap_or(min.x.midpoint(max.x))));
    }

    /// A point, with its longitude moved onto the obstacles' map.
    pub(super) fn on_map(&self, c: Coord) -> Coord {
        self.centre.map_or(c, |(spheroid, centre)| c + spheroid.turns_towards(centre, c))
    }

    pub(super) fn coords_of(&self, obstacle: &Obstacle) -> &[Coord] {
        let lines = &self.line_parts[obstacle.line_parts.clone()];
        &self.coords[lines[0].start..lines[lines.len() - 1].end]
    }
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
