//! What the network functions share as they read their rows.

use std::fmt::Display;

use super::crs::Crs;
use crate::crs::Metric;
use crate::io::Geometry;
use crate::obstacles::{ObstacleList, Obstacles};
use crate::pg::ffi::progress::Progress;
use crate::pg::ffi::query::{Row, Spatial};
use crate::pg::ffi::statement::Statement;
use crate::support::error::Result;

pub struct ReadContext {
    /// That of the first geometry.
    pub system: Option<Crs>,
    /// Whether coordinates with no SRID are lon/lat.
    pub is_lon_lat: bool,
    pub progress: Progress,
}

impl ReadContext {
    pub fn new(function: &'static str) -> Self {
        Self { system: None, is_lon_lat: false, progress: Progress::new(function) }
    }

    pub fn srid(&self) -> i32 {
        Crs::parts(self.system.as_ref()).0
    }

    pub fn metric(&self) -> Metric {
        Crs::parts(self.system.as_ref()).1
    }

    /// `None` if it is NULL or empty.
    pub fn geometry(
        &mut self,
        row: &Row,
        column: &Spatial,
        subject: &dyn Display,
    ) -> Result<Option<Geometry>> {
        self.progress.advance(1);
        Crs::read(&mut self.system, self.is_lon_lat, row, column, subject)
    }

    /// Adds the column `geom` of a statement to `list`.
    pub fn obstacles(
        &mut self,
        statement: Statement,
        subject: &str,
        mut list: ObstacleList,
    ) -> Result<Obstacles> {
        self.progress.begin("reading obstacles", None);
        statement.open(|query| {
            let (geom, mut number) = (query.required::<Spatial>("geom")?, 0);
            query.each(|row| {
                number += 1;
                let read = self.geometry(row, &geom, &format_args!("row {number} of {subject}"))?;
                read.map_or(Ok(()), |geometry| list.add(geometry, &self.metric(), subject))
            })
        })?;
        Obstacles::new(list, &self.metric(), subject)
    }
}
