use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Coord, MapCoords};

use super::{Block, Budget, Crowd};
use crate::crs::{LocalProjection, Metric, Spheroid};
use crate::geom::boxtree::Bounds;
use crate::geom::sight::Segment;
use crate::geom::{Interval, is_near_line, lerp, norm};
use crate::io::Geometry;
use crate::model::scene::{Viewpoint, Ways};
use crate::obstacles::Obstacles;
use crate::obstacles::mesh::tests::{assert_as_over_corners, distance_at, distance_beside};
use crate::obstacles::mesh::{Mesh, WaysFound};
use crate::obstacles::walls::Walls;
use crate::support::numeric;
use crate::testing::obstacles::{finely_drawn, obstacles};
use crate::testing::seeds;
use crate::testing::shapes::polar;
use crate::testing::towns::Town;
use crate::testing::visibility::Visibility;

/// What a block finds of the ways from one place to part of one road.
struct Finding {
    projection: LocalProjection,
    clearance: f64,
    /// Relative to the place.
    road: Segment,
    found: WaysFound<Ways>,
}

/// A town with a crowd in it. Many places are inside obstacles, which overlap. Some crowds are so small that obstacles
/// reach out of their area.
struct Setting {
    obstacles: Obstacles,
    metric: Metric,
    places: Vec<Coord>,
    segments: Vec<(u32, Segment)>,
    /// One unit of the town, in the map's and on the ground.
    scale: f64,
    unit: f64,
}

impl Setting {
    fn new(seed: u64, metric: Metric, origin: Coord, scale: f64) -> Self {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        let placed = |c: Coord| origin + c * scale;
        let shapes = obstacles(seed, town.p).0;
        let is_fine = seed.is_multiple_of(7) && origin == Coord::zero();
        let shapes = if is_fine { finely_drawn(shapes) } else { shapes.map_coords(placed) };
        let spread = if rng.bool() { 1.0 } else { 4.0 };
        let place = |_| placed(town.p * 0.5 + polar(spread * rng.f64(), TAU * rng.f64()));
        let roads = (0..town.edges.len()).filter(|&edge| town.length(edge) > 0.0);
        Self {
            obstacles: Obstacles::of(Geometry::from_geo(shapes, "").unwrap(), &metric).unwrap(),
            metric,
            places: (0..11).map(place).collect(),
            segments: roads.map(|edge| (edge as u32, town.ends(edge).map(placed))).collect(),
            scale,
            unit: norm(LocalProjection::new(metric, origin).offset(placed([0.0, 1.0].into()))),
        }
    }

    /// The findings for a random part of each road from each place, as far as the block answers, and how many were asked for.
    fn findings(&self, rng: &mut Rng, enough: f64) -> (Vec<Finding>, usize) {
        let Self { obstacles, metric, places, segments, scale, unit } = self;
        let mesh = Mesh::with_tiles_of((1.0 + 8.0 * rng.f64()) * scale, obstacles, *metric);
        let radius = unit * if rng.u8(..4) == 0 { 1.0 } else { 12.0 };
        let crowd = Crowd {
            places: places.clone(),
            segments: segments.clone(),
            radius,
            ignored: Vec::new(),
        };
        let mut block = Block::new(&mesh, crowd, Budget::of(1, f64::INFINITY).unwrap());
        let mut findings = Vec::new();
        for &p in places {
            let projection = LocalProjection::new(*metric, p);
            let clearance = numeric::clearance(projection.accuracy().rounding, 12.0 * unit);
            let ignored = obstacles.ignored_owners(&projection, clearance);
            let search =
                block.as_mut().and_then(|block| block.search(&projection, &ignored, clearance));
            let (Some(mut search), mut viewpoints) = (search, vec![Viewpoint::P]) else { continue };
            for &(segment, ends) in segments {
                let part = if rng.bool() {
                    Interval::UNIT
                } else {
                    Interval::new(0.5 * rng.f64(), 0.51 + 0.4 * rng.f64())
                };
                let found = match search.ways_to((segment, part), enough, &mut viewpoints) {
                    Some(WaysFound::Ways(visible)) => {
                        WaysFound::Ways(Ways { viewpoints: viewpoints.clone(), visible })
                    }
                    Some(WaysFound::Excess(excess)) => WaysFound::Excess(excess),
                    None => continue,
                };
                let [a, b] = ends.map(|end| projection.offset(end));
                let road = [part.lo, part.hi].map(|fraction| lerp(a, b, fraction));
                findings.push(Finding { projection, clearance, road, found });
            }
        }
        (findings, places.len() * segments.len())
    }
}

/// Calls `check` with each finding of a setting in the plane, and the true distance to any fraction of its road.
fn beside_a_full_visibility_graph(
    seed: u64,
    enough: f64,
    mut check: impl FnMut(&Finding, &dyn Fn(f64) -> f64),
) {
    let setting = Setting::new(seed, Metric::Plane, Coord::zero(), 1.0);
    let (findings, _) = setting.findings(&mut Rng::with_seed(!seed), enough);
    for own in findings.chunk_by(|a, b| a.projection.source == b.projection.source) {
        let p = own[0].projection.source;
        let reference = Visibility::new(&obstacles(seed, p).1, p);
        for finding @ Finding { road: [a, b], .. } in own {
            check(finding, &|fraction| distance_beside(&reference, p + lerp(*a, *b, fraction)));
        }
    }
}

#[test]
fn ways_are_as_long_as_on_a_full_visibility_graph() {
    let (mut round, mut unreached) = (0, 0);
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        beside_a_full_visibility_graph(
            seed,
            f64::INFINITY,
            |Finding { road, found, .. }, truth| {
                let WaysFound::Ways(ways) = found else { panic!("no excess was enough") };
                let fraction = rng.f64();
                let (found, expected) = (distance_at(*road, fraction, ways), truth(fraction));
                assert!(
                    found == expected || (found - expected).abs() < 1e-5,
                    "{seed}: {found} {expected}"
                );
                round += usize::from(
                    found.is_finite() && found > 1.001 * norm(lerp(road[0], road[1], fraction)),
                );
                unreached += usize::from(found.is_infinite());
            },
        );
    }
    assert!(round > 1000 && unreached > 200, "{round} {unreached}");
}

#[test]
fn a_search_that_stops_early_claims_no_more_than_is_true() {
    let mut stopped = 0;
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let enough = rng.f64().powi(3);
        beside_a_full_visibility_graph(
            seed,
            enough,
            |Finding { road: [a, b], found, .. }, truth| {
                let &WaysFound::Excess(excess) = found else { return };
                assert!(excess >= enough, "{seed}");
                // The very end of a road may be a corner of the obstacle that covers it.
                for fraction in [1e-3, rng.f64(), 1.0 - 1e-3] {
                    assert!(
                        truth(fraction) >= norm(lerp(*a, *b, fraction)) + excess - 1e-5,
                        "{seed}"
                    );
                }
                stopped += 1;
            },
        );
    }
    assert!(stopped > 300, "{stopped}");
}

#[test]
fn far_from_the_origin_and_in_lon_lat_ways_are_those_of_the_search_over_corners() {
    let (mut answered, mut asked) = (0, 0);
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        let setting = match seed / 2 % 2 {
            0 => Setting::new(seed, Metric::Plane, Coord { x: 5e5, y: 5e6 }, 10.1),
            _ => Setting::new(
                seed,
                Metric::LonLat(Spheroid::WGS84),
                Coord { x: 25.0, y: 60.0 },
                1e-4,
            ),
        };
        let (findings, count) = setting.findings(&mut rng, f64::INFINITY);
        (answered, asked) = (answered + findings.len(), asked + count);
        for Finding { projection, clearance, road, found } in findings {
            let WaysFound::Ways(ways) = found else { panic!("no excess was enough") };
            // Where a way runs along the road, rounding decides, and the caller declines it.
            let mut last_corners =
                ways.visible.iter().map(|seen| ways.viewpoints[seen.viewpoint].corner);
            if last_corners.any(|corner| is_near_line(road, corner, numeric::EYE_BLUR * clearance))
            {
                continue;
            }
            let ignored = setting.obstacles.ignored_owners(&projection, clearance);
            let all = Bounds::of([Coord::zero()]).grown(1e3);
            let outlines = setting.obstacles.outlines(&projection, &all, &ignored);
            let (walls, fractions) = (Walls::new(&outlines, clearance), (0..4).map(|_| rng.f64()));
            assert_as_over_corners(&ways, road, (&walls, clearance), fractions, seed);
        }
    }
    assert!(answered > asked / 2, "{answered} of {asked}");
}
