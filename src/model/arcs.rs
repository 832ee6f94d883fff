//! Circular arcs as chords, fine enough that no dilation can tell the difference.
//!
//! An arc is held as its chord and its *bulge*, the tangent of a quarter of its angle, positive
//! if it lies to the left. Halving needs no centre,
//! so an arc that is nearly straight loses no digits.

use geo::Coord;

use super::polyline::Polyline;
use crate::geom;
use crate::geom::{cross, dot, left_of, norm};
use crate::io::LinePart;
use crate::support::error::Result;
use crate::support::numeric::ARC_ERROR;
use crate::support::{interrupt, limits, numeric};

impl Polyline<'static> {
    /// `clearance` gives a chord's distance from whoever measures it; chords are finer where
    /// that is small. `budget` is how many vertices the caller's other line parts have used.
    pub fn of_arcs(
        line_part: &LinePart,
        clearance: &dyn Fn([Coord; 2]) -> f64,
        budget: usize,
    ) -> Result<Self> {
        let mut chords = Self::default();
        let (mut arcs, mut index) = (line_part.arcs.iter().peekable(), 0);
        while index < line_part.coords.len() {
            interrupt::tick(index);
            if arcs.next_if_eq(&&(index as u32)).is_none() {
                chords.push(line_part.coords[index], 0.0);
                index += 1;
                continue;
            }
            let [a, middle, b] = std::array::from_fn(|step| line_part.coords[index + step]);
            let (first, second) = bulges(a, middle, b);
            let rounding = numeric::rounding([a, middle, b]);
            chords.halve([a, middle], first, rounding, clearance);
            chords.halve([middle, b], second, rounding, clearance);
            limits::VERTICES.check("a curve, cut into chords,", budget + chords.coords.len())?;

            index += 2;
        }
        Ok(chords)
    }

    /// For a line part that serves many points: fine enough in length, whatever their distance.
    pub fn coarse(line_part: LinePart) -> Result<Self> {
        match line_part.arcs.is_empty() {
            true => Ok(Self::straight(line_part.coords)),
            false => Self::of_arcs(&line_part, &|_| f64::INFINITY, 0),
        }
    }

    fn halve(
        &mut self,
        [a, b]: [Coord; 2],
        bulge: f64,
        rounding: f64,
        clearance: &dyn Fn([Coord; 2]) -> f64,
    ) {
        let sagitta = 0.5 * bulge.abs() * norm(b - a);
        // A chord is shorter than its arc by two thirds of the squared bulge.
        let is_fine = bulge * bulge <= 1.5 * ARC_ERROR && sagitta <= ARC_ERROR * clearance([a, b]);
        if is_fine || sagitta <= rounding {
            return self.push(a, bulge);
        }
        let middle = geom::lerp(a, b, 0.5) + left_of(b - a) * (0.5 * bulge);
        let half = bulge / (1.0 + bulge.hypot(1.0));
        self.halve([a, middle], half, rounding, clearance);
        self.halve([middle, b], half, rounding, clearance);
    }
}

/// The bulges of the two parts of the arc through three points.
pub fn bulges(a: Coord, middle: Coord, b: Coord) -> (f64, f64) {
    if a == b {
        return (-1.0, -1.0);
    }
    // As in PostGIS, three points in line are two straight segments.
    let area = cross(middle - a, b - a);
    let extent = norm(middle - a).max(norm(b - a));
    if area.abs() <= numeric::rounding([a, middle, b]) * extent {
        return (0.0, 0.0);
    }
    // Each part subtends half its own angle at the third point.
    let bulge = |from: Coord, to: Coord| -(0.5 * area.atan2(dot(from, to))).tan();
    (bulge(a - b, middle - b), bulge(middle - a, b - a))
}
