//! Columns that repeat where an edge ends or a vertex is, and the system that they do it in. They are
//! often left as they were when the lines are transformed, and new rows must agree with the old.

use geo::Coord;

use super::description::Coordinates;
use super::evidence::{ENOUGH_ROWS, Tested, as_numbers};
use super::names;
use super::profile::{Database, Rows};
use super::schema::Column;
use super::value::Shape;
use crate::geom::norm;
use crate::support::error::Result;

const LON_LAT: i32 = 4326;

/// The words for each axis, and for each end.
const AXIS_WORDS: [&[&str]; 2] =
    [&["x", "lon", "lng", "long", "longitude", "easting"], &["y", "lat", "latitude", "northing"]];
const END_WORDS: [&[&str]; 2] = [
    &["1", "from", "start", "source", "a", "f", "u"],
    &["2", "to", "end", "target", "b", "t", "v"],
];

/// Rows of some table, each with a line that its coordinates may be a tip of.
pub struct Located<'a> {
    pub columns: Vec<&'a Column>,
    pub rows: &'a Rows,
    pub lines: Vec<Option<&'a Shape>>,
    /// A system that they may be in, beside that of the lines and lon/lat.
    pub other_srid: Option<i32>,
    pub database: &'a dyn Database,
}

impl Located<'_> {
    /// For each end, the pairs of columns that hold it.
    pub fn pairs(&self) -> Result<[Vec<Coordinates>; 2]> {
        let numbers = |&column: &&Column| {
            Some((column.name.clone(), as_numbers(column, self.rows.values(&column.name))?))
        };
        let mut candidates: Vec<_> =
            self.columns.iter().filter(|column| !column.is_generated).filter_map(numbers).collect();
        let own = self.lines.iter().flatten().next().map_or(0, |line| line.srid);
        let drawn: Vec<Coord> = self
            .lines
            .iter()
            .flat_map(|line| line.map_or([Coord::zero(); 2], |line| line.tips))
            .collect();
        // Only a column that may be a coordinate is worth a transformation.
        candidates
            .retain(|(name, values)| axis_of(name).is_some() || self.moves_with_lines(values));
        candidates.sort_by_key(|(name, _)| axis_of(name).is_none());
        let mut found = [Vec::new(), Vec::new()];
        for srid in [None, self.other_srid, Some(LON_LAT)] {
            if candidates.len() < 2 || srid.is_some_and(|srid| srid == own || own == 0) {
                continue;
            }
            let tips = match srid {
                Some(srid) => self.in_system(own, srid)?,
                None => drawn.clone(),
            };
            for end in [0, 1] {
                while let [Some(x), Some(y)] = [0, 1]
                    .map(|axis| candidates.iter().position(|own| self.holds(own, &tips, end, axis)))
                    && x != y
                {
                    let [x, y] = [x, y].map(|index| candidates[index].0.clone());
                    candidates.retain(|(name, _)| *name != x && *name != y);
                    found[end].push(Coordinates { x, y, srid });
                }
            }
        }
        Ok(found)
    }

    /// The two tips of each row.
    fn in_system(&self, own: i32, srid: i32) -> Result<Vec<Coord>> {
        let known: Vec<Coord> = self.lines.iter().flatten().flat_map(|line| line.tips).collect();
        let mut moved = self.database.transform(&known, own, srid)?.into_iter();
        Ok(self
            .lines
            .iter()
            .flat_map(|line| [0, 1].map(|_| line.and_then(|_| moved.next()).unwrap_or_default()))
            .collect())
    }

    /// Whether values rise with one axis as closely as a coordinate in any system does.
    fn moves_with_lines(&self, values: &[Option<f64>]) -> bool {
        let rows: Vec<(f64, Coord)> = values
            .iter()
            .zip(&self.lines)
            .filter_map(|(value, line)| value.zip(line.map(|line| line.centroid)))
            .collect();
        let pairs = || rows.iter().zip(&rows[rows.len() / 2..]);
        let rises = |axis: fn(Coord) -> f64| {
            Tested::of(pairs().map(|(a, b)| (a.0 - b.0) * axis(a.1 - b.1) > 0.0)).share() > 0.7
        };
        rows.len() >= ENOUGH_ROWS && (rises(|step| step.x) || rises(|step| step.y))
    }

    /// A column with the right name may be rounded or drawn the other way, and needs no more than one row.
    fn holds(
        &self,
        (name, values): &(String, Vec<Option<f64>>),
        tips: &[Coord],
        end: usize,
        axis: usize,
    ) -> bool {
        let ordinate = |c: Coord| if axis == 0 { c.x } else { c.y };
        let rows = || {
            values
                .iter()
                .zip(tips.as_chunks::<2>().0)
                .zip(&self.lines)
                .filter_map(|((value, tips), line)| line.and(value.map(|value| (value, tips))))
        };
        let is_named = axis_of(name) == Some(axis) && !names::has_word(name, END_WORDS[1 - end]);
        let is_at = |(value, tips): (f64, &[Coord; 2])| {
            let room = if is_named { 0.25 } else { 0.002 } * norm(tips[1] - tips[0])
                + 1e-7 * ordinate(tips[end]).abs();
            (value - ordinate(tips[end])).abs() <= room
        };
        let tested = Tested::of(rows().map(is_at));
        match is_named {
            true => tested.share() >= 0.5,
            false => axis_of(name).is_none() && tested.cases >= ENOUGH_ROWS && tested.share() > 0.8,
        }
    }
}

pub fn axis_of(name: &str) -> Option<usize> {
    let joined = |word: &&str| {
        ["from", "to", "start", "end"]
            .iter()
            .any(|end| names::is_same(name, &format!("{end}{word}")))
    };
    AXIS_WORDS.iter().position(|words| names::has_word(name, words) || words.iter().any(joined))
}

/// The first system in which most points are beside their lines: that of the lines, the `other`, or
/// lon/lat. `None` if none fits, and an SRID of `None` for that of the lines.
pub fn system_of(
    points: &[Coord],
    lines: &[&Shape],
    other: Option<i32>,
    database: &dyn Database,
) -> Result<Option<Option<i32>>> {
    let own = lines.first().map_or(0, |line| line.srid);
    let marks: Vec<Coord> =
        lines.iter().flat_map(|line| [line.tips[0], line.centroid, line.tips[1]]).collect();
    let are_beside = |marks: &[Coord]| {
        let is_beside = |(&point, &[start, middle, end]): (&Coord, &[Coord; 3])| {
            norm(point - middle) <= 2.0 * (norm(middle - start) + norm(end - middle))
        };
        Tested::of(points.iter().zip(marks.as_chunks().0).map(is_beside)).share() > 0.5
    };
    if points.is_empty() || are_beside(&marks) {
        return Ok(Some(None));
    }
    for srid in
        other.into_iter().chain([LON_LAT]).filter(|&srid| own != 0 && srid != own && srid != 0)
    {
        if are_beside(&database.transform(&marks, own, srid)?) {
            return Ok(Some(Some(srid)));
        }
    }
    Ok(None)
}
