//! The figure of the Earth, as a lon/lat system defines it.

use std::f64::consts::PI;

use geo::Coord;

use crate::support::{interrupt, numeric};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spheroid {
    /// The equatorial radius, in metres.
    pub radius: f64,
    pub squared_eccentricity: f64,
    /// 180 for degrees, 200 for grads.
    pub half_turn: f64,
}

impl Spheroid {
    pub const WGS84: Self = Self::new(6_378_137.0, 298.257_223_563);

    /// An inverse flattening of zero stands for a sphere.
    pub const fn new(radius: f64, inverse_flattening: f64) -> Self {
        let flattening = if inverse_flattening > 1.0 { 1.0 / inverse_flattening } else { 0.0 };
        Self { radius, squared_eccentricity: flattening * (2.0 - flattening), half_turn: 180.0 }
    }

    pub fn radians(&self) -> f64 {
        PI / self.half_turn
    }

    /// A difference of longitudes, the short way round.
    #[inline(always)]
    pub fn wrapped(&self, east: f64) -> f64 {
        let turn = 2.0 * self.half_turn;
        if east.abs() <= self.half_turn { east } else { east - turn * (east / turn).round() }
    }

    /// The whole turns that bring a point onto the map about a `centre` meridian.
    pub fn turns_towards(&self, centre: f64, c: Coord) -> Coord {
        let turn = 2.0 * self.half_turn;
        Coord { x: -turn * ((c.x - centre) / turn).round(), y: 0.0 }
    }

    /// The centre of a map that is cut open where none of the segments is; `None` if they circle the globe.
    pub fn centre_of_map(&self, segments: impl Iterator<Item = [Coord; 2]>) -> Option<f64> {
        const SECTORS: usize = 360;
        let (width, mut is_used) = (2.0 * self.half_turn / SECTORS as f64, [false; SECTORS]);
        for (turn, [a, b]) in segments.enumerate() {
            interrupt::tick(turn);
            let east = a.x + self.wrapped(b.x - a.x);
            let [first, last] = [a.x.min(east), a.x.max(east)].map(|x| (x / width).floor() as i64);
            (first..=last)
                .for_each(|sector| is_used[sector.rem_euclid(SECTORS as i64) as usize] = true);
        }
        // The antimeridian is the cut if it can be, which leaves usual coordinates as they are.
        let is_free =
            |cut: usize| !is_used[cut % SECTORS] && !is_used[(cut + SECTORS - 1) % SECTORS];
        (0..SECTORS).find(|step| is_free(step + SECTORS / 2)).map(|step| step as f64 * width)
    }

    /// More than the longitude and latitude that `distance` spans from this latitude.
    pub fn degrees_within(&self, latitude: f64, distance: f64) -> Coord {
        let north = numeric::GROUND_BOX_MARGIN * distance
            / (self.radius * (1.0 - self.squared_eccentricity));
        let highest = (latitude * self.radians()).abs() + north;
        let east =
            if highest < 0.5 * PI { (north / highest.cos()).min(2.0 * PI) } else { 2.0 * PI };
        Coord { x: east, y: north } / self.radians()
    }

    /// The unit normal of the ground.
    pub(super) fn normal(&self, c: Coord) -> [f64; 3] {
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) =
            ((c.x * self.radians()).sin_cos(), (c.y * self.radians()).sin_cos());
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    }

    /// If it were inlined, planar callers would compute its sines in advance.
    #[inline(never)]
    pub(super) fn in_space(&self, c: Coord) -> [f64; 3] {
        let [x, y, z] = self.normal(c);
        let across = self.radius / (1.0 - self.squared_eccentricity * z * z).sqrt();
        [across * x, across * y, across * (1.0 - self.squared_eccentricity) * z]
    }
}
