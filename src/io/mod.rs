//! Geometry as people have it, reduced to points and line parts of plain coordinates.
//!
//! Every function reads its arguments through [`Geometry`], so all accept the same forms and
//! refuse the same faults.

pub mod ewkb;
mod from_geo;
pub mod stored;
#[cfg(test)]
mod tests;

use std::fmt::Display;

use geo::Coord;
use smallvec::SmallVec;

use crate::crs::Metric;
use crate::support::error::{Error, Result};
use crate::support::numeric::SMALLEST_SCALE;
use crate::support::{interrupt, limits};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Line,
    Shell,
    Hole,
}

/// A line, or one ring of a polygon. Never empty.
#[derive(Debug, Clone, PartialEq)]
pub struct LinePart {
    pub role: Role,
    pub coords: Vec<Coord>,
    /// Each index starts a circular arc through that coordinate and the next two.
    pub arcs: Vec<u32>,
}

impl LinePart {
    pub fn straight(role: Role, coords: Vec<Coord>) -> Self {
        Self { role, coords, arcs: Vec::new() }
    }
}

/// The parts of a geometry that are not empty, in two dimensions.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Geometry {
    pub srid: i32,
    /// The outermost type, for messages.
    pub kind: &'static str,
    pub points: SmallVec<[Coord; 1]>,
    pub line_parts: SmallVec<[LinePart; 1]>,
}

impl Geometry {
    /// Reads WKB or EWKB. `subject` names it in errors.
    pub fn decode(bytes: &[u8], subject: &dyn Display) -> Result<Self> {
        // Counting first refuses a huge input before it is copied. A vertex takes 16 bytes.
        if bytes.len() > 1 << 20 {
            let mut count = 0;
            ewkb::walk(bytes, subject, &mut |leaf| count += leaf.len())?;
            limits::VERTICES.check(subject, count)?;
        }
        let mut geometry = Self::default();
        let header = ewkb::walk(bytes, subject, &mut |leaf| geometry.add(&leaf))?;
        (geometry.srid, geometry.kind) = (header.srid, header.name());
        geometry.close_rings();
        Ok(geometry)
    }

    fn add(&mut self, leaf: &ewkb::Leaf) {
        let Some(role) = leaf.role else { return self.points.extend(leaf.coords()) };
        if !leaf.continues {
            self.line_parts.push(LinePart::straight(role, Vec::new()));
        }
        let line_part = self.line_parts.last_mut().expect("a leaf continues only a line");
        let first = line_part.coords.len();
        leaf.append_to(&mut line_part.coords);
        if leaf.is_curved {
            let starts = (first..line_part.coords.len().saturating_sub(2)).step_by(2);
            line_part.arcs.extend(starts.map(|index| index as u32));
        }
    }

    /// PostGIS can store a ring that lacks its last vertex.
    fn close_rings(&mut self) {
        for line_part in self.line_parts.iter_mut().filter(|line_part| line_part.role != Role::Line)
        {
            if line_part.coords.first() != line_part.coords.last() {
                line_part.coords.push(line_part.coords[0]);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty() && self.line_parts.is_empty()
    }

    /// Where its first line starts and its last ends.
    pub fn tips(&self) -> Option<[Coord; 2]> {
        Some([*self.line_parts.first()?.coords.first()?, *self.line_parts.last()?.coords.last()?])
    }

    pub fn vertices(&self) -> usize {
        self.points.len()
            + self.line_parts.iter().map(|line_part| line_part.coords.len()).sum::<usize>()
    }

    /// Refuses coordinates that cannot be measured on `metric`.
    pub fn validate(&self, metric: &Metric, subject: &dyn Display) -> Result<()> {
        for (turn, line_part) in self.line_parts.iter().enumerate() {
            interrupt::tick(turn);
            metric.validate(&line_part.coords, subject)?;
        }
        metric.validate(&self.points, subject)
    }

    /// Refuses a road so small that its lengths would underflow. One at the origin is a point.
    pub fn validate_scale(&self, subject: &dyn Display) -> Result<()> {
        let mut largest = 0.0f64;
        for c in self.line_parts.iter().flat_map(|line_part| &line_part.coords) {
            largest = largest.max(c.x.abs()).max(c.y.abs());
            if largest >= SMALLEST_SCALE {
                return Ok(());
            }
        }
        if largest == 0.0 {
            return Ok(());
        }
        let problem = format!("has no coordinate above {largest:e}, which is too small to measure");
        Err(Error::invalid(subject, problem).with_hint("Enlarge it with ST_Scale."))
    }

    /// The one point that this is, or `None` if it is empty.
    pub fn as_point(&self, subject: &dyn Display) -> Result<Option<Coord>> {
        if self.line_parts.is_empty() && self.points.len() <= 1 {
            return Ok(self.points.first().copied());
        }
        let hint = match self.line_parts.is_empty() {
            true => "Take the points one at a time, with ST_Dump.",
            false => {
                "For a building or a zone, write ST_PointOnSurface(geom) or ST_Centroid(geom)."
            }
        };
        Err(Error::invalid(subject, format!("must be one point, but is a {}", self.kind))
            .with_hint(hint))
    }

    /// Refuses an SRID other than that of `other`.
    pub fn expect_srid(&self, subject: &dyn Display, srid: i32, other: &str) -> Result<()> {
        if self.srid == srid {
            return Ok(());
        }
        let problem = format!("has SRID {}, but {other} has SRID {srid}", self.srid);
        Err(Error::invalid(subject, problem).with_hint(
            "Bring them into one system with ST_Transform, or name a missing one with ST_SetSRID.",
        ))
    }
}
