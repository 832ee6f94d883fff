//! One flat map of a whole network, for finding faces and neighbours. Nothing is measured on it.

use geo::Coord;

use crate::crs::{Metric, Spheroid};
use crate::geom::boxtree::Bounds;
use crate::support::{interrupt, numeric};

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
        const SECTORS: usize = 360;
        let Some(&spheroid) = metric.spheroid() else { return Self::Plane };
        let width = 2.0 * spheroid.half_turn / SECTORS as f64;
        let (mut is_used, mut highest) = ([false; SECTORS], 0.0f64);
        for (turn, [a, b]) in segments.enumerate() {
            interrupt::tick(turn);
            let b = metric.beside(a, b);
            for sector in
                (a.x.min(b.x) / width).floor() as i64..=(a.x.max(b.x) / width).floor() as i64
            {
                is_used[sector.rem_euclid(SECTORS as i64) as usize] = true;
            }
            highest = [highest, a.y, b.y]
                .into_iter()
                .max_by(|u, v| u.abs().total_cmp(&v.abs()))
                .unwrap_or(highest);
        }
        // The antimeridian is the cut if it can be, which leaves usual coordinates as they are.
        let is_free =
            |cut: usize| !is_used[cut % SECTORS] && !is_used[(cut + SECTORS - 1) % SECTORS];
        match (0..SECTORS).find(|step| is_free(step + SECTORS / 2)) {
            Some(step) if highest.abs() < numeric::POLAR_LATITUDE * spheroid.half_turn => {
                Self::Cylinder { spheroid, centre: step as f64 * width }
            }
            _ => Self::Polar { spheroid, sign: highest.signum() },
        }
    }

    pub fn map(&self, c: Coord) -> Coord {
        match *self {
            Self::Plane => c,
            Self::Cylinder { spheroid, centre } => {
                let turn = 2.0 * spheroid.half_turn;
                Coord { x: c.x - turn * ((c.x - centre) / turn).round(), y: c.y }
            }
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
