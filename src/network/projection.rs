//! One flat map of a whole network, for finding faces and neighbours. Nothing is measured on it.

use geo::Coord;

use crate::crs::{Metric, Spheroid};
use crate::geom::boxtree::Bounds;
use crate::support::numeric;

#[derive(Debug, Clone, Copy)]
pub enum NetworkProjection {
    Plane,
    /// Lon/lat, cut open along a meridian that no road crosses and centred opposite to it.
    Cylinder {
        spheroid: Spheroid,
        centre: f64,
    },
    /// About the pole on the side of `sign`, for roads that come near it or circle the globe.
    Polar {
        spheroid: Spheroid,
        sign: f64,
    },
}

impl NetworkProjection {
    pub fn of(metric: Metric, segments: impl Iterator<Item = [Coord; 2]>) -> Self {
        let Some(&spheroid) = metric.spheroid() else { return Self::Plane };
        let mut highest = 0.0f64;
        let centre = spheroid.centre_of_map(segments.inspect(|ends| {
            highest = ends
                .iter()
                .fold(highest, |most, end| if end.y.abs() < most.abs() { most } else { end.y })
        }));
        match centre {
            Some(centre) if highest.abs() < numeric::POLAR_LATITUDE * spheroid.half_turn => {
                Self::Cylinder { spheroid, centre }
            }
            _ => Self::Polar { spheroid, sign: highest.signum() },
        }
    }

    pub fn map(&self, c: Coord) -> Coord {
        match *self {
            Self::Plane => c,
            Self::Cylinder { spheroid, centre } => c + spheroid.turns_towards(centre, c),
            Self::Polar { spheroid, sign } => {
                let (sin, cos) = (spheroid.wrapped(c.x) * spheroid.radians()).sin_cos();
                Coord { x: cos, y: sign * sin } * (0.5 * spheroid.half_turn - sign * c.y)
            }
        }
    }

    /// How long a step in x is at a point of the map, beside one in y.
    pub fn squeeze(&self, point: Coord) -> f64 {
        match self {
            Self::Cylinder { spheroid, .. } => (point.y * spheroid.radians()).cos(),
            _ => 1.0,
        }
    }

    /// The side of the squares whose points share their roads, for this radius.
    pub fn cell_size(&self, radius: f64) -> f64 {
        match self {
            Self::Plane => 2.0 * radius,
            Self::Cylinder { spheroid, .. } | Self::Polar { spheroid, .. } => {
                spheroid.degrees_within(0.0, 2.0 * radius).y
            }
        }
    }

    /// For the box that [`Self::grow`] gives round a point: the factors that bring the steps to all that it must
    /// hold into the unit circle.
    pub fn rounded(&self, area: &Bounds) -> Coord {
        let Coord { x, y } = area.max - area.min;
        let wraps = matches!(self, Self::Cylinder { spheroid, .. } if x > 2.0 * spheroid.half_turn);
        Coord { x: if wraps { 0.0 } else { 2.0 / x }, y: 2.0 / y }
    }

    /// A box that holds everything within `distance` of `area`.
    pub fn grow(&self, area: &Bounds, distance: f64) -> Bounds {
        match *self {
            Self::Plane => area.grown(distance * numeric::PLANE_BOX_MARGIN),
            Self::Cylinder { spheroid, centre } => {
                let mut reach = spheroid.degrees_within(area.max.y.max(-area.min.y), distance);
                if (area.max.x - centre).max(centre - area.min.x) + reach.x > spheroid.half_turn {
                    reach.x = 2.0 * spheroid.half_turn;
                }
                Bounds { min: area.min - reach, max: area.max + reach }
            }
            Self::Polar { spheroid, .. } => {
                // Circles of latitude are drawn too long, and more so far from the pole.
                let reach = spheroid.degrees_within(0.0, distance).y;
                let outermost = area.max.x.max(-area.min.x).hypot(area.max.y.max(-area.min.y));
                let angle = ((outermost + reach) * spheroid.radians())
                    .clamp(numeric::TINY_ANGLE, std::f64::consts::PI);
                area.grown(reach * angle / angle.sin())
            }
        }
    }
}
