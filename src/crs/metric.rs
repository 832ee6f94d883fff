//! What coordinates are measured on: a plane, or the ground.

use std::fmt::Display;

use geo::Coord;

use super::Spheroid;
use crate::geom;
use crate::geom::norm;
use crate::support::error::{Error, Result};
use crate::support::numeric::LARGEST_COORDINATE;
use crate::support::{interrupt, numeric, simd};

/// One spelling for each place, to compare and hash.
pub type PlaceKey = [u64; 2];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Metric {
    Plane,
    /// Lon/lat `geometry`: measured on the ground, but drawn straight in lon/lat.
    LonLat(Spheroid),
    /// `geography`: drawn along great circles.
    Globe(Spheroid),
}

impl Metric {
    pub fn spheroid(&self) -> Option<&Spheroid> {
        match self {
            Self::Plane => None,
            Self::LonLat(spheroid) | Self::Globe(spheroid) => Some(spheroid),
        }
    }

    /// The latitude of the north pole.
    pub fn pole(&self) -> Option<f64> {
        self.spheroid().map(|spheroid| 0.5 * spheroid.half_turn)
    }

    /// Refuses coordinates that cannot be measured.
    pub fn validate(&self, coords: &[Coord], subject: &dyn Display) -> Result<()> {
        let largest_y = self.pole().unwrap_or(LARGEST_COORDINATE);
        let largest_x = self.pole().map_or(LARGEST_COORDINATE, |pole| 8.0 * pole);
        let fits = |c: &Coord| (c.x.abs() <= largest_x) & (c.y.abs() <= largest_y);
        // A point or a link is not worth a vector pass.
        if coords.len() <= 2 && coords.iter().all(fits) {
            return Ok(());
        }
        for (turn, block) in coords.chunks(interrupt::STRIDE).enumerate() {
            interrupt::tick_slow(turn);
            let all_fit = simd::widest(
                #[inline(always)]
                || block.iter().fold(true, |all, c| all & fits(c)),
            );
            if let Some(&misfit) = block.iter().take_while(|_| !all_fit).find(|c| !fits(c)) {
                return Err(bad_coordinate(misfit, self, subject));
            }
        }
        Ok(())
    }

    /// `c`, with its longitude moved by whole turns to lie beside `anchor`.
    pub fn beside(&self, anchor: Coord, c: Coord) -> Coord {
        match self.spheroid() {
            Some(spheroid) if (c.x - anchor.x).abs() > spheroid.half_turn => {
                Coord { x: anchor.x + spheroid.wrapped(c.x - anchor.x), y: c.y }
            }
            _ => c,
        }
    }

    pub fn key(&self, c: Coord) -> PlaceKey {
        let x = match self.spheroid() {
            Some(spheroid) if c.y.abs() == 0.5 * spheroid.half_turn => 0.0,
            Some(spheroid) if spheroid.wrapped(c.x) == -spheroid.half_turn => spheroid.half_turn,
            Some(spheroid) => spheroid.wrapped(c.x),
            None => c.x,
        };
        [(x + 0.0).to_bits(), (c.y + 0.0).to_bits()]
    }

    /// A point of the edge `ab` as PostGIS draws it, but the short way round.
    pub fn between(&self, [a, b]: [Coord; 2], fraction: f64) -> Coord {
        let Some(spheroid) = self.spheroid() else { return geom::lerp(a, b, fraction) };
        if fraction <= 0.0 || fraction >= 1.0 {
            return if fraction <= 0.0 { a } else { b };
        }
        let inner = match self {
            Self::Globe(_) => {
                let (from, to) = (spheroid.normal(a), spheroid.normal(b));
                let [x, y, z] = std::array::from_fn(|i| from[i] + (to[i] - from[i]) * fraction);
                self.beside(a, Coord { x: y.atan2(x), y: z.atan2(x.hypot(y)) } / spheroid.radians())
            }
            _ => geom::lerp(a, self.beside(a, b), fraction),
        };
        // Past the seam, the longitude is spelled as the far end's is.
        let is_past_seam = match a.x.max(b.x) > spheroid.half_turn {
            true => !(0.0..=2.0 * spheroid.half_turn).contains(&inner.x),
            false => inner.x.abs() > spheroid.half_turn,
        };
        if is_past_seam { self.beside(b, inner) } else { inner }
    }

    /// The length of each segment of a line.
    pub fn lengths(&self, coords: &[Coord]) -> impl Iterator<Item = f64> {
        let in_space =
            |&c: &Coord| self.spheroid().map_or([0.0; 3], |spheroid| spheroid.in_space(c));
        let mut last = coords.first().map_or([0.0; 3], in_space);
        coords.windows(2).map(move |pair| {
            let Some(spheroid) = self.spheroid() else { return norm(pair[1] - pair[0]) };
            let (from, to) = (std::mem::replace(&mut last, in_space(&pair[1])), last);
            let chord = (0..3).map(|i| (to[i] - from[i]).powi(2)).sum::<f64>().sqrt();
            2.0 * spheroid.radius * (0.5 * chord / spheroid.radius).min(1.0).asin()
        })
    }

    #[inline]
    pub fn distance(&self, a: Coord, b: Coord) -> f64 {
        if *self == Self::Plane { norm(b - a) } else { self.lengths(&[a, b]).sum() }
    }

    /// The rounding of these coordinates, as a length.
    pub fn rounding(&self, coords: impl IntoIterator<Item = Coord>) -> f64 {
        self.spheroid()
            .map_or_else(|| numeric::rounding(coords), |s| numeric::ground_rounding(s.radius))
    }
}

#[cold]
fn bad_coordinate(Coord { x, y }: Coord, metric: &Metric, subject: &dyn Display) -> Error {
    match metric.pole() {
        _ if !x.is_finite() || !y.is_finite() => {
            Error::invalid(subject, format!("has a coordinate that is not finite: ({x} {y})"))
        }
        Some(pole) => {
            let (axis, value) = if y.abs() > pole { ("latitude", y) } else { ("longitude", x) };
            let hint = "If the axes are swapped, use ST_FlipCoordinates. If the data is \
                        projected, name its system with ST_SetSRID.";
            Error::invalid(subject, format!("has {axis} {value:?}, which is out of range"))
                .with_hint(hint)
        }
        None => {
            let problem = format!("has a coordinate beyond {LARGEST_COORDINATE:e}: ({x:e} {y:e})");
            Error::invalid(subject, problem).with_hint("Shrink it with ST_Scale.")
        }
    }
}
