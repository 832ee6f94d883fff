//! What an SRID means: a plane, or lon/lat on some spheroid.
//!
//! PostGIS tries a row's authority, then its `srtext`, then its `proj4text`, and so does this. What
//! the texts leave to PROJ is asked of PostGIS, which is slower and needs the caller's rights.

use std::fmt::Display;

use geo::Coord;
use pgrx::pg_sys::{self, Oid};

use super::spatial_ref_sys::SystemRow;
use crate::crs::{Metric, Spheroid, Units};
use crate::geom;
use crate::io::Geometry;
use crate::pg::ffi::geometry::SpatialReader;
use crate::pg::ffi::guard;
use crate::pg::ffi::query::{Row, Spatial};
use crate::pg::ffi::statement::Statement;
use crate::pg::ffi::text::schema_name;
use crate::support::error::{Error, Result};
use crate::support::numeric;
use crate::support::warning::Warning;

/// Remembers each SRID that it has looked up.
#[derive(Default)]
pub struct CrsCache {
    known: Vec<(i32, Option<Spheroid>)>,
    /// The command of the transaction in which they were.
    command: pg_sys::CommandId,
}

impl CrsCache {
    #[inline(always)]
    pub fn metric(&mut self, srid: i32, reader: &SpatialReader) -> Result<Metric> {
        let spheroid = match srid {
            0 => None,
            4326 => Some(Spheroid::WGS84),
            _ => self.look_up(srid, reader.schema)?,
        };
        Ok(match (reader.is_geography, spheroid) {
            (true, _) => Metric::Globe(spheroid.unwrap_or(Spheroid::WGS84)),
            (_, Some(spheroid)) => Metric::LonLat(spheroid),
            _ => Metric::Plane,
        })
    }

    /// A place in PL/pgSQL outlives its statement, and a later one may redefine an SRID.
    #[inline(always)]
    fn look_up(&mut self, srid: i32, postgis: Oid) -> Result<Option<Spheroid>> {
        // SAFETY: it only reads a global.
        let command = unsafe { pg!(GetCurrentCommandId(false)) };
        if std::mem::replace(&mut self.command, command) != command {
            self.known.clear();
        }
        if let Some(&(_, spheroid)) = self.known.iter().find(|known| known.0 == srid) {
            return Ok(spheroid);
        }
        let spheroid = spheroid_of(srid, postgis)?;
        self.known.push((srid, spheroid));
        Ok(spheroid)
    }
}

/// `None` unless the system is lon/lat.
#[cold]
fn spheroid_of(srid: i32, postgis: Oid) -> Result<Option<Spheroid>> {
    let Some(row) = SystemRow::find(srid, postgis)? else { return Ok(None) };
    let Some(definition) = row.definition(postgis)? else {
        let is_lon_lat = !row.is_blank() && is_lon_lat_to_postgis(srid, postgis);
        return is_lon_lat.then(|| spheroid_by_postgis(srid, postgis)).transpose();
    };
    if !definition.is_lon_lat() {
        return Ok(None);
    }
    let spheroid = definition.spheroid().map_or_else(|| spheroid_by_postgis(srid, postgis), Ok)?;
    Ok(Some(Spheroid { half_turn: definition.half_turn(), ..spheroid }))
}

/// PostGIS says so only by refusing to make a geography.
fn is_lon_lat_to_postgis(srid: i32, postgis: Oid) -> bool {
    let sql = format!("SELECT 'SRID={srid};POINT(0 0)'::{}.geography", schema_name(postgis));
    guard::unless_refused(|| Statement::new(&sql, "PostGIS").text()).is_some()
}

/// From a quarter of the equator, on the spheroid and on the sphere of its mean radius.
fn spheroid_by_postgis(srid: i32, postgis: Oid) -> Result<Spheroid> {
    let postgis = schema_name(postgis);
    let point = |east: i32| format!("'SRID={srid};POINT({east} 0)'::{postgis}.geography");
    let quarter = |on_spheroid: bool| {
        format!("{postgis}.ST_Distance({}, {}, {on_spheroid})", point(0), point(90))
    };
    let sql = format!("SELECT {} AS equator, {} AS mean", quarter(true), quarter(false));
    let mut quarters = [f64::NAN; 2];
    Statement::new(&sql, "PostGIS").open(|query| {
        let columns = [query.required("equator")?, query.required("mean")?];
        query.each(|row| {
            quarters = columns.map(|column| row.real(column).unwrap_or(f64::NAN));
            Ok(())
        })
    })?;
    match quarters.map(|quarter| quarter / std::f64::consts::FRAC_PI_2) {
        [radius @ 1.0..1e12, mean] => Ok(Spheroid::new(radius, radius / (3.0 * (radius - mean)))),
        _ => Err(Error::invalid(
            format_args!("SRID {srid}"),
            "has a spheroid that cannot be measured on",
        )),
    }
}

/// The system of the first geometry that a call's queries gave, which all the others must share.
#[derive(Clone)]
pub struct Crs {
    srid: i32,
    metric: Metric,
    /// The schema that PostGIS is in.
    postgis: Oid,
    first_row: String,
    pub first_coord: Coord,
}

impl Crs {
    /// A row's geometry, checked; `None` if it is NULL or empty. `is_lon_lat` says what SRID 0 means.
    pub fn read(
        shared: &mut Option<Self>,
        is_lon_lat: bool,
        row: &Row,
        column: &Spatial,
        subject: &dyn Display,
    ) -> Result<Option<Geometry>> {
        let geometry = row.geometry(column).map(|value| value.decode(subject)).transpose()?;
        let Some(geometry) = geometry.filter(|geometry| !geometry.is_empty()) else {
            return Ok(None);
        };
        let system = match shared {
            Some(system) => system,
            None => shared.insert(Self {
                srid: geometry.srid,
                metric: CrsCache::default().metric(
                    if is_lon_lat && geometry.srid == 0 { 4326 } else { geometry.srid },
                    &column.1,
                )?,
                postgis: column.1.schema,
                first_row: subject.to_string(),
                first_coord: geometry.tips().map_or_else(|| geometry.points[0], |[start, _]| start),
            }),
        };
        system.check(&geometry, subject).map(|()| Some(geometry))
    }

    fn check(&self, geometry: &Geometry, subject: &dyn Display) -> Result<()> {
        geometry.expect_srid(subject, self.srid, &self.first_row)?;
        geometry.validate(&self.metric, subject)?;
        geometry.validate_scale(subject)
    }

    /// Checks a geometry that has no SRID, or has been brought into [`Self::true_srid`], and gives it this one.
    pub fn adopt(&self, geometry: &mut Geometry, subject: &str) -> Result<()> {
        if geometry.srid == 0 || self.true_srid().is_some() {
            geometry.srid = self.srid;
        }
        self.check(geometry, &subject)
    }

    /// The SRID that other geometries can be transformed to, if there is one.
    pub fn true_srid(&self) -> Option<i32> {
        if self.srid == 0 {
            (self.metric != Metric::Plane).then_some(4326)
        } else {
            Some(self.srid)
        }
    }

    /// The SRID that a geometry is taken to have, with a warning if that is a guess.
    pub fn srid_of(&self, geometry: &Geometry, subject: &str) -> (i32, Option<Warning>) {
        if geometry.srid != 0 || self.srid == 0 {
            return (
                if geometry.srid == 0 { self.true_srid().unwrap_or(0) } else { geometry.srid },
                None,
            );
        }
        let lines = geometry.line_parts.iter().flat_map(|line| &line.coords);
        let fits_degrees = lines
            .chain(&geometry.points)
            .all(|c| (-180.0..=360.0).contains(&c.x) && c.y.abs() <= 90.0);
        let (srid, warning) = self.srid_to_assume(subject, fits_degrees);
        (srid, Some(warning))
    }

    /// For geometry with no SRID: lon/lat if its coordinates can only be that, and else this system.
    pub fn srid_to_assume(&self, subject: &str, fits_degrees: bool) -> (i32, Warning) {
        let is_far_from_degrees =
            self.metric == Metric::Plane && geom::norm(self.first_coord) > numeric::REACH_METRES;
        let (srid, system) = match fits_degrees && is_far_from_degrees {
            true => (4326, "longitude and latitude"),
            false => (self.srid, "the edges' system"),
        };
        let message = format!("{subject} has no SRID, and is taken to be in {system}, SRID {srid}");
        (srid, Warning::new(message, "Name its system with ST_SetSRID or UpdateGeometrySRID."))
    }

    pub fn units(shared: Option<&Self>) -> Result<Units> {
        shared.map_or(Ok(Units::METRES), |system| {
            Self::units_of(system.srid, system.metric, system.postgis)
        })
    }

    pub fn units_of(srid: i32, metric: Metric, postgis: Oid) -> Result<Units> {
        if srid == 0 || metric != Metric::Plane {
            return Ok(Units::METRES);
        }
        let definition =
            SystemRow::find(srid, postgis)?.map(|row| row.definition(postgis)).transpose()?;
        Ok(definition.flatten().map_or(Units::METRES, |definition| definition.units()))
    }

    /// The schema that PostGIS is in, as it is written in SQL.
    pub fn postgis(&self) -> String {
        schema_name(self.postgis)
    }

    /// Its SRID and metric; a plain plane if no geometry was read.
    pub fn parts(shared: Option<&Self>) -> (i32, Metric) {
        shared.map_or((0, Metric::Plane), |system| (system.srid, system.metric))
    }
}
