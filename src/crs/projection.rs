//! The plane in which one point's problem is solved.
//!
//! On the ground it is the azimuthal equidistant projection about `p`, in metres: a place is seen
//! from straight above `p`, then moved outward from the chord's length to the arc's. Distances
//! from `p` are true, and the road's own lengths are stretched by a sixth of the squared angle at
//! the Earth's centre.

use geo::Coord;
use smallvec::{SmallVec, smallvec};

use super::{Metric, Spheroid};
use crate::geom;
use crate::geom::boxtree::Bounds;
use crate::geom::{Interval, dot, norm, roots};
use crate::support::error::{Error, Result};
use crate::support::numeric::{Accuracy, FARTHEST_ANGLE, SERIES_ANGLE};
use crate::support::{interrupt, numeric, simd};

#[derive(Debug, Clone, Copy)]
pub struct LocalProjection {
    pub metric: Metric,
    /// `p` as it was given.
    pub source: Coord,
    /// `p` in this plane.
    pub p: Coord,
    ground: Option<Ground>,
    precision: f64,
}

impl LocalProjection {
    #[inline]
    pub fn new(metric: Metric, source: Coord) -> Self {
        let ground = metric.spheroid().map(|&spheroid| Ground::new(spheroid, source));
        let precision =
            ground.map_or(0.0, |ground| numeric::ground_rounding(ground.spheroid.radius));
        Self {
            metric,
            source,
            p: if ground.is_some() { Coord::zero() } else { source },
            ground,
            precision,
        }
    }

    /// The least rounding of projected coordinates.
    pub fn precision(&self) -> f64 {
        self.precision
    }

    pub fn accuracy(&self) -> Accuracy {
        Accuracy { rounding: self.precision, bend: self.bend() }
    }

    /// The same with the rounding of `p` and of the road that is `nearest` to it, in this plane.
    #[inline]
    pub fn accuracy_beside(&self, nearest: impl IntoIterator<Item = Coord>) -> Accuracy {
        let rounding = numeric::rounding(nearest.into_iter().chain([self.p]));
        Accuracy { rounding: rounding.max(self.precision), ..self.accuracy() }
    }

    /// How far rounding may have moved a point near `p` that another program computed.
    pub fn computed_rounding(&self) -> f64 {
        numeric::ROUNDINGS_OFF_ROAD * self.accuracy_beside([]).rounding
    }

    /// The point a short `step` from `p` that has the most `room`, in the caller's coordinates; `None` if none has
    /// any to speak of. `room` is asked of points relative to `p`.
    pub fn step_aside(&self, step: f64, room: impl Fn(Coord) -> f64) -> Option<Coord> {
        const DIRECTIONS: u8 = 16;
        let scale = self.metric.spheroid().map_or(Coord { x: step, y: step }, |spheroid| {
            spheroid.degrees_within(self.source.y, step)
        });
        let trial = |turn: u8| {
            let (sin, cos) =
                (std::f64::consts::TAU * f64::from(turn) / f64::from(DIRECTIONS)).sin_cos();
            let at = self.source + Coord { x: scale.x * cos, y: scale.y * sin };
            (room(self.offset(at)), at)
        };
        let (most, at) = (0..DIRECTIONS).map(trial).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (most > step / f64::from(DIRECTIONS)).then_some(at)
    }

    /// For coordinates that are computed, and so rounded more than once.
    pub fn coarsen(&mut self, precision: f64) {
        self.precision = self.precision.max(precision);
    }

    pub fn project(&self, c: Coord) -> Coord {
        self.ground.map_or(c, |ground| ground.project(c))
    }

    /// `c` in this plane, relative to `p`.
    pub fn offset(&self, c: Coord) -> Coord {
        self.project(c) - self.p
    }

    pub fn project_all(&self, coords: &[Coord]) -> Vec<Coord> {
        let mut projected = coords.to_vec();
        let Some(ground) = &self.ground else { return projected };
        for (first, block) in interrupt::blocks(&mut projected) {
            let all_near = simd::widest(
                #[inline(always)]
                || {
                    let mut all_near = true;
                    for c in block.iter_mut() {
                        let angles = (*c - ground.centre) * ground.radians;
                        all_near &= is_small(angles);
                        *c = ground.project_near(angles);
                    }
                    all_near
                },
            );
            if !all_near {
                block
                    .iter_mut()
                    .zip(&coords[first..])
                    .for_each(|(out, &c)| *out = ground.project(c));
            }
        }
        projected
    }

    /// See [`Accuracy::bend`].
    pub fn bend(&self) -> f64 {
        self.ground.map_or(0.0, |ground| numeric::bend(ground.curvature, ground.sin / ground.cos))
    }

    /// How far from `p` lengths are right to 1%.
    pub fn reach(&self) -> f64 {
        self.ground.map_or(f64::INFINITY, |ground| FARTHEST_ANGLE * ground.spheroid.radius)
    }

    /// Refuses projected coordinates that are out of [`Self::reach`].
    pub fn check_reach(&self, subject: &str, projected: &[Coord]) -> Result<()> {
        if self.ground.is_none() {
            return Ok(());
        }
        let squared = projected.iter().map(|&c| dot(c, c).to_bits()).max().unwrap_or(0);
        let (farthest, reach) = (f64::from_bits(squared).sqrt(), self.reach());
        if farthest <= reach {
            return Ok(());
        }
        let (farthest, reach) = (farthest / 1e3, reach / 1e3);
        let problem = format!(
            "reaches {farthest:.0} km from p; beyond {reach:.0} km the error would pass 1%"
        );
        let hint = "Check the SRID and the order of the axes, or project it with ST_Transform.";
        Err(Error::invalid(subject, problem).with_hint(hint))
    }

    /// The point of an edge, as PostGIS draws it, that lies abreast of this fraction of its
    /// straight image. Projecting it back onto the image gives the fraction again.
    pub fn place(&self, edge: [Coord; 2], fraction: f64) -> Coord {
        if self.ground.is_none() || fraction <= 0.0 || fraction >= 1.0 {
            return self.metric.between(edge, fraction);
        }
        let [a, b] = edge.map(|c| self.project(c));
        let squared = dot(b - a, b - a);
        let excess = |drawn| {
            dot(self.project(self.metric.between(edge, drawn)) - a, b - a) / squared - fraction
        };
        let noise = self.precision() / squared.sqrt();
        let is_exact = noise >= 1.0 || excess(fraction).abs() <= noise;
        let drawn = if is_exact {
            fraction
        } else {
            roots::bracketed(excess, Interval::UNIT, [-fraction, 1.0 - fraction], noise)
        };
        self.metric.between(edge, drawn)
    }

    /// The segments of a lon/lat line that pass through `p` as PostGIS draws them.
    pub fn drawn_edges_under_p(&self, coords: &[Coord]) -> SmallVec<[usize; 2]> {
        let Metric::LonLat(spheroid) = self.metric else { return SmallVec::new() };
        let (p, rounding) =
            (self.source, numeric::rounding([Coord { x: spheroid.half_turn, y: 0.0 }]));
        let is_under_p = |&(segment, &[a, b]): &(usize, &[Coord; 2])| {
            interrupt::tick(segment);
            let is_abreast = (a.y.min(b.y) <= p.y + rounding) & (a.y.max(b.y) >= p.y - rounding);
            is_abreast && {
                let a = self.metric.beside(p, a);
                geom::nearest_on(a, self.metric.beside(a, b), p).1 <= rounding
            }
        };
        coords.array_windows().enumerate().filter(is_under_p).map(|(segment, _)| segment).collect()
    }

    /// A box relative to `p` that holds the image of one in the caller's coordinates.
    #[inline]
    pub fn image_of(&self, bounds: &Bounds) -> Bounds {
        let Some(ground) = &self.ground else {
            return Bounds { min: bounds.min - self.p, max: bounds.max - self.p };
        };
        let half = (bounds.max - bounds.min) * 0.5;
        let angle = norm(half) * ground.radians;
        let (middle, radius) = (ground.project(bounds.min + half), ground.spheroid.radius);
        // Far from `p` the plane is stretched sideways, without bound at the antipode.
        let farthest = norm(middle) / radius + angle;
        let stretch =
            if farthest < SERIES_ANGLE { 1.0 } else { farthest / farthest.sin().max(0.0) };
        let reach = if angle < SERIES_ANGLE && stretch.is_finite() {
            numeric::GROUND_BOX_MARGIN * stretch * angle * radius
        } else {
            f64::INFINITY
        };
        Bounds::of([middle]).grown(reach + self.precision)
    }

    /// Boxes in the caller's coordinates that cover `area`, which is relative to `p`.
    pub fn boxes_round(&self, area: &Bounds) -> SmallVec<[Bounds; 1]> {
        let Some(spheroid) = self.metric.spheroid() else {
            let moved = Bounds { min: area.min + self.p, max: area.max + self.p };
            return smallvec![moved.grown(numeric::rounding([moved.min, moved.max]))];
        };
        let farthest = Coord { x: area.max.x.max(-area.min.x), y: area.max.y.max(-area.min.y) };
        let reach = spheroid.degrees_within(self.source.y, norm(farthest));
        let copy = |turns: i32| {
            let centre =
                self.source + Coord { x: 2.0 * spheroid.half_turn * f64::from(turns), y: 0.0 };
            Bounds { min: centre - reach, max: centre + reach }
        };
        (-2..=2).map(copy).collect()
    }
}

#[derive(Debug, Clone, Copy)]
struct Ground {
    spheroid: Spheroid,
    centre: Coord,
    radians: f64,
    sin: f64,
    cos: f64,
    /// The centre's distance from the axis and from the equator's plane.
    meridian: Coord,
    /// One over the radius of the sphere that fits best at the centre.
    curvature: f64,
}

impl Ground {
    fn new(spheroid: Spheroid, centre: Coord) -> Self {
        let radians = spheroid.radians();
        let (sin, cos) = (centre.y * radians).sin_cos();
        let e2 = spheroid.squared_eccentricity;
        let curvature = (1.0 - e2 * sin * sin) / (spheroid.radius * (1.0 - e2).sqrt());
        let mut ground =
            Self { spheroid, centre, radians, sin, cos, meridian: Coord::zero(), curvature };
        ground.meridian = ground.in_meridian(sin, cos);
        ground
    }

    #[inline(always)]
    fn in_meridian(&self, sin: f64, cos: f64) -> Coord {
        let e2 = self.spheroid.squared_eccentricity;
        let across = self.spheroid.radius / (1.0 - e2 * sin * sin).sqrt();
        Coord { x: across * cos, y: across * (1.0 - e2) * sin }
    }

    /// East and north, and the height above the centre's horizon, from the sine and cosine of
    /// the differences in longitude and latitude.
    #[inline(always)]
    fn seen_from_above(&self, east: (f64, f64), north: (f64, f64)) -> (Coord, f64) {
        let place = self.in_meridian(
            self.sin * north.1 + self.cos * north.0,
            self.cos * north.1 - self.sin * north.0,
        );
        let (outward, upward) = (place.x * east.1 - self.meridian.x, place.y - self.meridian.y);
        (
            Coord { x: place.x * east.0, y: self.cos * upward - self.sin * outward },
            self.cos * outward + self.sin * upward,
        )
    }

    /// By series alone, so that a loop of these can use vector instructions.
    #[inline(always)]
    fn project_near(&self, angles: Coord) -> Coord {
        let (flat, _) = self.seen_from_above(small_sin_cos(angles.x), small_sin_cos(angles.y));
        let s = dot(flat, flat) * (self.curvature * self.curvature);
        flat * (1.0
            + s * (1.0 / 6.0
                + s * (3.0 / 40.0 + s * (5.0 / 112.0 + s * (35.0 / 1152.0 + s * (63.0 / 2816.0))))))
    }

    fn project(&self, c: Coord) -> Coord {
        let angles =
            Coord { x: self.spheroid.wrapped(c.x - self.centre.x), y: c.y - self.centre.y }
                * self.radians;
        if is_small(angles) {
            return self.project_near(angles);
        }
        let (flat, height) = self.seen_from_above(angles.x.sin_cos(), angles.y.sin_cos());
        let sine = norm(flat) * self.curvature;
        let angle = sine.atan2(1.0 + height * self.curvature);
        if sine > 0.0 { flat * (angle / sine) } else { Coord { x: 0.0, y: angle / self.curvature } }
    }
}

#[inline(always)]
fn is_small(angles: Coord) -> bool {
    (angles.x.abs() <= SERIES_ANGLE) & (angles.y.abs() <= SERIES_ANGLE)
}

#[inline(always)]
fn small_sin_cos(angle: f64) -> (f64, f64) {
    let s = angle * angle;
    let sin = angle * (1.0 + s * (-1.0 / 6.0 + s * (1.0 / 120.0 + s * (-1.0 / 5040.0))));
    (sin, 1.0 + s * (-0.5 + s * (1.0 / 24.0 + s * (-1.0 / 720.0 + s * (1.0 / 40320.0)))))
}
