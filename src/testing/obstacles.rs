//! Random obstacles.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Coord, Densify, Euclidean, Geometry, GeometryCollection, LineString, Polygon};

use super::shapes::polar;
use super::towns::Town;
use super::visibility::Visibility;
use crate::crs::Metric;
use crate::obstacles::{ObstacleList, Obstacles};

/// The members of a collection, read as the rows of a table are.
pub fn as_rows(shapes: Geometry, metric: Metric) -> Obstacles {
    let Geometry::GeometryCollection(rows) = shapes else { panic!("{shapes:?} has no rows") };
    let mut list = ObstacleList::keeping_parts_together();
    for row in rows {
        list.add(crate::io::Geometry::from_geo(row, "").unwrap(), &metric, "").unwrap();
    }
    Obstacles::new(list, &metric, "").unwrap()
}

/// Obstacles, and the same as convex pieces. Even seeds are on a lattice, where they share walls
/// and corners.
pub fn obstacles(seed: u64, p: Coord) -> (Geometry, Vec<Vec<Coord>>) {
    let (mut rng, mut shapes, mut pieces) = (Rng::with_seed(!seed), Vec::new(), Vec::new());
    for _ in 0..rng.usize(1..if seed.is_multiple_of(2) { 14 } else { 6 }) {
        let whole = |rng: &mut Rng, most: i32| {
            Coord::from([(); 2].map(|()| f64::from(rng.i32(-most..=most))))
        };
        let centre = if seed.is_multiple_of(2) {
            whole(&mut rng, 3)
        } else {
            polar(4.0 * rng.f64(), TAU * rng.f64())
        };
        let (outline, own): (Vec<Coord>, Vec<Vec<Coord>>) = if rng.u8(..3) == 0 {
            let step = |at: &mut Coord, _| {
                *at = *at
                    + if seed.is_multiple_of(2) {
                        whole(&mut rng, 1)
                    } else {
                        polar(2.0 * rng.f64(), TAU * rng.f64())
                    };
                Some(*at)
            };
            let fence: Vec<Coord> = (0..2 + seed % 3).scan(centre, step).collect();
            let sections =
                fence.windows(2).filter(|pair| pair[0] != pair[1]).map(<[Coord]>::to_vec).collect();
            shapes.push(Geometry::from(LineString::new(fence)));
            (Vec::new(), sections)
        } else if seed.is_multiple_of(2) {
            let square = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]
                .map(|c| centre + c.into())
                .to_vec();
            (square.clone(), vec![square])
        } else {
            let star: Vec<Coord> = (0..6)
                .map(|i| {
                    centre + polar(0.1 + rng.f64(), TAU * (f64::from(i) + 0.8 * rng.f64()) / 6.0)
                })
                .collect();
            (star.clone(), (0..6).map(|i| vec![centre, star[i], star[(i + 1) % 6]]).collect())
        };
        let holds_p = Visibility::new(&own, p).distance_to(p).is_infinite();
        pieces.extend(own.into_iter().filter(|_| !holds_p));
        shapes.push(Polygon::new(outline.into(), Vec::new()).into());
    }
    (Geometry::GeometryCollection(GeometryCollection(shapes)), pieces)
}

/// The same obstacles, each with hundreds of vertices along its walls.
pub fn finely_drawn(shapes: Geometry) -> Geometry {
    const STEP: f64 = 1.0 / 64.0;
    match shapes {
        Geometry::GeometryCollection(all) => {
            Geometry::GeometryCollection(all.into_iter().map(finely_drawn).collect())
        }
        Geometry::Polygon(polygon) => Euclidean.densify(&polygon, STEP).into(),
        Geometry::LineString(line) => Euclidean.densify(&line, STEP).into(),
        other => other,
    }
}

/// A few fences and ponds of many short sides. They are straight, bowed or wavy, by so little or so much that any test of a turn is met.
pub fn curves(seed: u64) -> Geometry {
    let mut rng = Rng::with_seed(!seed);
    let curve = |_| {
        let (middle, heading) = (polar(3.0 * rng.f64(), TAU * rng.f64()), TAU * rng.f64());
        let mut slight = |least: f64| if rng.bool() { least.powf(rng.f64()) } else { 0.0 };
        let (bow, wave, noise) = (slight(1e-5), 0.2 * slight(1e-5), 0.01 * slight(1e-5));
        let (sides, half, is_pond) = (rng.i32(10..40), 0.5 + 2.0 * rng.f64(), rng.u8(..3) == 0);
        let vertex = |step: i32| {
            let along = f64::from(step) / f64::from(sides);
            let aside = wave * (9.0 * along).sin() + noise * rng.f64() - bow * along * along;
            middle + polar(half * along, heading) + polar(half * aside, heading + 0.25 * TAU)
        };
        let mut line = LineString::from_iter((-sides..=sides).map(vertex));
        if !is_pond {
            return Geometry::from(line);
        }
        line.0.push(middle - polar(half * (bow + 0.5), heading + 0.25 * TAU));
        Polygon::new(line, Vec::new()).into()
    };
    Geometry::GeometryCollection((0..1 + seed % 4).map(curve).collect())
}

/// Some borders, each drawn several times over with other vertices and a slight error, as those of neighbouring parcels are.
pub fn borders_drawn_again(seed: u64) -> Geometry {
    let (mut rng, mut lines) = (Rng::with_seed(!seed), Vec::new());
    for _ in 0..rng.usize(2..7) {
        let (start, along) = (polar(4.0 * rng.f64(), TAU * rng.f64()), TAU * rng.f64());
        let error = 1e-4 * 1e-4f64.powf(rng.f64());
        for _ in 0..rng.usize(2..5) {
            let mut distance = 3.0 * rng.f64() - 3.0;
            let vertex = |_| {
                distance += 2.0 * rng.f64().powi(2);
                start + polar(distance, along) + polar(error * rng.f64(), TAU * rng.f64())
            };
            lines.push(LineString::from_iter((0..2 + seed % 4).map(vertex)).into());
        }
    }
    Geometry::GeometryCollection(GeometryCollection(lines))
}

/// Rows of parcels whose fronts lie on a town's roads: just so, or with a slight error.
pub fn frontages(seed: u64, town: &Town) -> Geometry {
    let (mut rng, mut parcels) = (Rng::with_seed(!seed), Vec::new());
    let error = if rng.bool() { 0.0 } else { 1e-4 * 1e-3f64.powf(rng.f64()) };
    for _ in 0..rng.usize(1..5) {
        let [a, b] = town.ends(rng.usize(..town.edges.len()));
        let (mut along, side) = (0.7 * rng.f64() - 0.2, if rng.bool() { 0.2 } else { -0.2 });
        let inward = Coord { x: a.y - b.y, y: b.x - a.x } * side;
        for _ in 0..rng.usize(1..5) {
            let (end, depth) = (along + 0.05 + 0.2 * rng.f64(), 0.2 + rng.f64());
            let corners = [
                (along, 0.0),
                (0.5 * (along + end), 0.0),
                (end, 0.0),
                (end, depth),
                (along, depth),
            ];
            let drawn = corners.map(|(along, depth)| {
                a + (b - a) * along + inward * depth + polar(error * rng.f64(), TAU * rng.f64())
            });
            parcels
                .extend((a != b).then(|| Polygon::new(drawn.to_vec().into(), Vec::new()).into()));
            along = if rng.bool() { end } else { end + 0.1 * rng.f64() };
        }
    }
    Geometry::GeometryCollection(GeometryCollection(parcels))
}
