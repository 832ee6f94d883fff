//! The area in which every row of a table has been read.

use geo::Coord;

use crate::crs::Metric;
use crate::geom::norm;
use crate::support::numeric::GROUND_BOX_MARGIN;

/// A disc as a spatial index measures it: in the units of the coordinates, or in metres for `geography`.
#[derive(Debug, Clone, Copy)]
pub struct Disc {
    pub metric: Metric,
    pub centre: Coord,
    pub radius: f64,
    /// Whether longitudes run from 0, and not from the antimeridian.
    pub has_unsigned_longitudes: bool,
}

impl Disc {
    /// A disc of no size at a point, whose longitude is spelled as that of a `known` point of the table suggests.
    pub fn at(mut centre: Coord, metric: Metric, known: Coord) -> Self {
        let half_turn = metric.spheroid().map_or(f64::INFINITY, |spheroid| spheroid.half_turn);
        if known.x > half_turn {
            centre.x = centre.x.rem_euclid(2.0 * half_turn);
        }
        Self {
            metric,
            centre,
            radius: 0.0,
            has_unsigned_longitudes: known.x.max(centre.x) > half_turn,
        }
    }

    pub fn holds(&self, point: Coord) -> bool {
        match self.metric {
            Metric::Globe(_) => self.metric.distance(self.centre, point) < self.clear(),
            _ => norm(point - self.centre) < self.sure_radius(),
        }
    }

    /// A length from the centre, within which no row is unread.
    pub fn clear(&self) -> f64 {
        match self.metric {
            Metric::Plane => self.radius,
            Metric::Globe(_) => self.radius / GROUND_BOX_MARGIN,
            Metric::LonLat(spheroid) => {
                let latitude = self.centre.y.abs();
                let degrees = self.sure_radius().min(0.5 * (0.5 * spheroid.half_turn - latitude));
                let least_radius = spheroid.radius * (1.0 - spheroid.squared_eccentricity);
                let squeeze = ((latitude + degrees) * spheroid.radians()).cos();
                degrees * spheroid.radians() * least_radius * squeeze / GROUND_BOX_MARGIN
            }
        }
    }

    /// An index does not know that longitudes wrap, so a disc in lon/lat ends at their seam. One that spans most of the
    /// globe may have its centre in another spelling than the rows, and tells nothing.
    fn sure_radius(&self) -> f64 {
        let Metric::LonLat(spheroid) = self.metric else { return self.radius };
        let from_meridian = spheroid.wrapped(self.centre.x).abs();
        let to_seam = match self.has_unsigned_longitudes {
            true => from_meridian.min(spheroid.half_turn - from_meridian),
            false => spheroid.half_turn - from_meridian,
        };
        if self.radius > 1.5 * spheroid.half_turn { 0.0 } else { self.radius.min(to_seam) }
    }
}
