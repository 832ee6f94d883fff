use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Coord, GeometryCollection, LineString, MapCoords, MultiLineString, Rect, Translate};

use super::{Mesh, MeshView, Wavefront, WaysFound};
use crate::crs::{LocalProjection, Metric, Spheroid};
use crate::geom::boxtree::Bounds;
use crate::geom::sight::Segment;
use crate::geom::{Interval, lerp, norm};
use crate::io::Geometry;
use crate::model::scene::Ways;
use crate::obstacles::shortest_paths::ways_round;
use crate::obstacles::walls::Walls;
use crate::obstacles::{Obstacles, WayTree};
use crate::support::numeric;
use crate::testing::obstacles::{as_rows, borders_drawn_again, finely_drawn, obstacles};
use crate::testing::shapes::polar;
use crate::testing::towns::Town;
use crate::testing::visibility::Visibility;
use crate::testing::{assert_close, seeds};

/// A town among obstacles, put somewhere on a map.
pub struct Setting {
    obstacles: Obstacles,
    projection: LocalProjection,
    /// Relative to `p`.
    pub roads: Vec<Segment>,
    pub clearance: f64,
    /// One unit of the town, in the map's.
    scale: f64,
}

/// A map, where a town's origin is on it, and one unit of the town in the map's.
type Placing = (Metric, Coord, f64);

const AS_IT_IS: Placing = (Metric::Plane, Coord { x: 0.0, y: 0.0 }, 1.0);

pub fn placing(seed: u64) -> Placing {
    match seed / 2 % 3 {
        0 => AS_IT_IS,
        1 => (Metric::Plane, Coord { x: 5e5, y: 5e6 }, 10.1),
        _ => (Metric::LonLat(Spheroid::WGS84), Coord { x: 25.0, y: 60.0 }, 1e-4),
    }
}

impl Setting {
    fn new(town: &Town, seed: u64, placing @ (metric, _, scale): Placing) -> Self {
        // Some obstacles have their longitudes a turn away from those of `p`.
        let turn = if metric != Metric::Plane && seed % 16 < 2 { -360.0 } else { 0.0 };
        Self::among(obstacles(seed, town.p).0.translate(turn / scale, 0.0), town, placing)
    }

    pub fn among(shapes: geo::Geometry, town: &Town, (metric, origin, scale): Placing) -> Self {
        let placed = |c: Coord| origin + c * scale;
        let shapes = shapes.map_coords(placed);
        let projection = LocalProjection::new(metric, placed(town.p));
        let roads = (0..town.edges.len()).filter(|&edge| town.length(edge) > 0.0);
        let rounding = numeric::rounding([projection.p]).max(projection.precision());
        let unit = norm(projection.offset(placed(town.p + Coord { x: 0.0, y: 1.0 })));
        Self {
            obstacles: Obstacles::of(Geometry::from_geo(shapes, "obstacles").unwrap(), &metric)
                .unwrap(),
            roads: roads
                .map(|edge| town.ends(edge).map(|end| projection.offset(placed(end))))
                .collect(),
            projection,
            clearance: numeric::clearance(rounding, 12.0 * unit),
            scale,
        }
    }

    /// The same with each shape a row of a table, so that they are welded.
    fn among_rows(rows: geo::Geometry, town: &Town, placing: Placing) -> Self {
        let (metric, origin, scale) = placing;
        let obstacles = as_rows(rows.map_coords(|c| origin + c * scale), metric);
        Self { obstacles, ..Self::among(rows, town, placing) }
    }

    /// What the mesh finds for each road, as far as it answers.
    fn findings(&self, tile_width: f64, enough: f64) -> Vec<WaysFound<Ways>> {
        let Self { obstacles, projection, clearance, .. } = self;
        let mesh = &mut Mesh::with_tiles_of(tile_width * self.scale, obstacles, projection.metric);
        let ignored = obstacles.ignored_owners(projection, *clearance);
        let view = MeshView::new(mesh, projection, ignored, *clearance);
        let Some(mut wavefront) = Wavefront::new(view) else { return Vec::new() };
        self.roads.iter().map_while(|&road| ways_to(&mut wavefront, road, enough)).collect()
    }

    /// Those that the search over corners takes.
    pub fn walls(&self) -> Walls {
        let Self { obstacles, projection, clearance, .. } = self;
        let (ignored, all) = (
            obstacles.ignored_owners(projection, *clearance),
            Bounds::of([Coord::zero()]).grown(1e3),
        );
        Walls::new(&obstacles.outlines(projection, &all, &ignored), *clearance)
    }

    pub fn ways_by_mesh(&self, tile_width: f64) -> impl Iterator<Item = Ways> {
        self.findings(tile_width, f64::INFINITY).into_iter().map(|finding| match finding {
            WaysFound::Ways(ways) => ways,
            WaysFound::Excess(_) => panic!("no excess was enough"),
        })
    }
}

/// What a wavefront finds for one road, with just the viewpoints on the ways to it.
pub fn ways_to(wavefront: &mut Wavefront, road: Segment, enough: f64) -> Option<WaysFound<Ways>> {
    let mut tree = WayTree::default();
    Some(match wavefront.ways_to(road, enough, &mut tree)? {
        WaysFound::Ways(visible) => WaysFound::Ways(Ways { viewpoints: tree.viewpoints, visible }),
        WaysFound::Excess(excess) => WaysFound::Excess(excess),
    })
}

pub fn distance_at(road: Segment, fraction: f64, ways: &Ways) -> f64 {
    let seen = ways.visible.iter().find(|visible| visible.span.contains(fraction));
    seen.map(|visible| ways.viewpoints[visible.viewpoint]).map_or(f64::INFINITY, |from| {
        from.distance + norm(lerp(road[0], road[1], fraction) - from.eye)
    })
}

/// Each part keeps off its neighbours. In the `hair` between two, the way is that of the nearer viewpoint.
fn distance_between_parts(road: Segment, fraction: f64, ways: &Ways, hair: f64) -> Option<f64> {
    let neighbours = ways.visible.array_windows().find(|[before, after]| {
        let gap = Interval::new(before.span.hi, after.span.lo);
        gap.width() <= hair && gap.contains(fraction)
    })?;
    let viewpoints = neighbours.iter().map(|visible| ways.viewpoints[visible.viewpoint]);
    let point = lerp(road[0], road[1], fraction);
    viewpoints.map(|from| from.distance + norm(point - from.eye)).reduce(f64::min)
}

/// The reference's obstacles are a little too large for a road that lies on a wall, so this takes the nearer side of a point.
pub fn distance_beside(reference: &Visibility, point: Coord) -> f64 {
    let distance = |step: f64| reference.distance_to(point + Coord { x: step, y: 0.4 * step });
    distance(-1e-6).min(distance(1e-6))
}

/// Compares the ways to some fractions of a road with those of the search over the corners of `walls`.
pub fn assert_as_over_corners(
    ways: &Ways,
    road: Segment,
    (walls, clearance): (&Walls, f64),
    fractions: impl Iterator<Item = f64>,
    seed: u64,
) {
    let expected = ways_round(walls, &[road]);
    let hair = 4.0 * numeric::EYE_BLUR * clearance / norm(road[1] - road[0]);
    for fraction in fractions {
        let straight = norm(lerp(road[0], road[1], fraction));
        let plain = expected.as_ref().map_or(straight, |ways| distance_at(road, fraction, ways));
        let found = distance_between_parts(road, fraction, ways, hair)
            .unwrap_or_else(|| distance_at(road, fraction, ways));
        assert_close(
            found + 1e8 * clearance,
            plain + 1e8 * clearance,
            1e-6,
            (seed, road, fraction),
        );
    }
}

#[test]
fn ways_are_as_long_as_on_a_full_visibility_graph() {
    let (mut round, mut unreached) = ([0; 2], 0);
    for seed in seeds(900) {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        let (shapes, is_fine) = (obstacles(seed, town.p).0, seed % 3 == 0);
        let setting =
            Setting::among(if is_fine { finely_drawn(shapes) } else { shapes }, &town, AS_IT_IS);
        let reference = Visibility::new(&obstacles(seed, town.p).1, town.p);
        for (&road, ways) in setting.roads.iter().zip(setting.ways_by_mesh(0.5 + 8.0 * rng.f64())) {
            let fraction = rng.f64();
            let point = town.p + lerp(road[0], road[1], fraction);
            let expected = distance_beside(&reference, point);
            let found = distance_at(road, fraction, &ways);
            assert!(
                found == expected || (found - expected).abs() < 1e-5,
                "{seed}: {found} {expected}"
            );
            round[usize::from(is_fine)] +=
                usize::from(found.is_finite() && found > 1.001 * norm(point - town.p));
            unreached += usize::from(found.is_infinite());
        }
    }
    assert!(round[0] > 500 && round[1] > 200 && unreached > 100, "{round:?} {unreached}");
}

#[test]
fn a_search_that_stops_early_claims_no_more_than_is_true() {
    let mut stopped = 0;
    for seed in seeds(2000) {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        let setting = Setting::new(&town, seed, AS_IT_IS);
        let (reference, enough) =
            (Visibility::new(&obstacles(seed, town.p).1, town.p), rng.f64().powi(3));
        for (&[a, b], finding) in setting.roads.iter().zip(setting.findings(4.0, enough)) {
            let WaysFound::Excess(excess) = finding else { continue };
            assert!(excess >= enough, "{seed}");
            for point in [0.0, rng.f64(), 1.0].map(|fraction| lerp(a, b, fraction)) {
                assert!(
                    reference.distance_to(town.p + point) >= norm(point) + excess - 1e-6,
                    "{seed}"
                );
            }
            stopped += 1;
        }
    }
    assert!(stopped > 300, "{stopped}");
}

#[test]
fn ways_are_those_of_the_search_over_corners() {
    let (mut answered, mut asked) = (0, 0);
    let (along_parallels, at_a_shadow) = ([415_210, 720_076], [761_236]);
    for seed in seeds(6000).chain(along_parallels).chain(at_a_shadow) {
        let (mut town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        // On a lattice, this is on walls and corners.
        if rng.u8(..8) == 0 {
            town.p = Coord { x: (2.0 * town.p.x).round(), y: (2.0 * town.p.y).round() } * 0.5;
        }
        let setting = Setting::new(&town, seed, placing(seed));
        let walls = setting.walls();
        asked += setting.roads.len();
        for (&road, ways) in setting.roads.iter().zip(setting.ways_by_mesh(0.5 + 8.0 * rng.f64())) {
            let fractions = (0..8).map(|_| rng.f64());
            assert_as_over_corners(&ways, road, (&walls, setting.clearance), fractions, seed);
            answered += 1;
        }
    }
    assert!(answered > asked * 8 / 10, "{answered} of {asked}");
}

#[test]
fn slivers_between_welded_obstacles_do_not_stop_the_mesh() {
    let (mut asked, mut answered, mut unwelded) = (0, 0, 0);
    for seed in seeds(1500) {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        let (metric, origin, scale) = placing(seed);
        // Near the origin, welding goes by the obstacles' extent.
        let placing = (metric, origin, if scale == 1.0 { 100.0 } else { scale });
        let (rows, width) = (borders_drawn_again(seed), 0.5 + 8.0 * rng.f64());
        let setting = Setting::among_rows(rows.clone(), &town, placing);
        let walls = setting.walls();
        asked += setting.roads.len();
        for (&road, ways) in setting.roads.iter().zip(setting.ways_by_mesh(width)) {
            let fractions = (0..8).map(|_| rng.f64());
            assert_as_over_corners(&ways, road, (&walls, setting.clearance), fractions, seed);
            answered += 1;
        }
        unwelded += Setting::among(rows, &town, placing).ways_by_mesh(width).count();
    }
    assert!(
        answered > asked * 99 / 100 && unwelded < asked * 2 / 3,
        "{answered} {unwelded} {asked}"
    );
}

#[test]
fn what_one_place_finds_shut_in_changes_no_way_of_the_next() {
    let mut spared = 0;
    for seed in seeds(300) {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        // Each side of the fence is an obstacle of its own, and others may stand across it.
        let posts =
            Vec::from_iter((0..7).map(|post| polar(3.2, 0.1 + f64::from(post) * TAU / 7.0)));
        let sides = (0..7).map(|post| LineString::new(vec![posts[post], posts[(post + 1) % 7]]));
        let gate =
            Rect::new(posts[0] - Coord { x: 0.5, y: 0.5 }, posts[0] + Coord { x: 0.5, y: 0.5 });
        let mut fence = MultiLineString::from_iter(sides);
        fence.0[0].0[0].y += 0.2;
        let shapes = vec![obstacles(seed, town.p).0, fence.into(), gate.to_polygon().into()];
        let shapes = geo::Geometry::GeometryCollection(GeometryCollection(shapes));
        let all = Obstacles::of(Geometry::from_geo(shapes, "obstacles").unwrap(), &Metric::Plane)
            .unwrap();
        let shared = &mut Mesh::with_tiles_of(2.0, &all, Metric::Plane);
        for turn in 0..8 {
            let p =
                if turn == 7 { posts[0] * 0.9 } else { polar(3.5 * rng.f64(), TAU * rng.f64()) };
            let (projection, clearance) =
                (LocalProjection::new(Metric::Plane, p), numeric::clearance(1e-15, 12.0));
            let roads = || (0..town.edges.len()).map(|edge| town.ends(edge).map(|end| end - p));
            let middles_by = |mesh: &mut Mesh| {
                let view = MeshView::new(
                    mesh,
                    &projection,
                    all.ignored_owners(&projection, clearance),
                    clearance,
                );
                let mut wavefront = Wavefront::new(view)?;
                let mut middle = |road| match ways_to(&mut wavefront, road, f64::INFINITY)? {
                    WaysFound::Ways(ways) => Some(distance_at(road, 0.4321, &ways)),
                    WaysFound::Excess(_) => panic!("no excess was enough"),
                };
                Some(Vec::from_iter(roads().map(&mut middle)))
            };
            let home = shared.locate(p).unwrap();
            spared += usize::from(shared.enclosures.contains_key(&home.face()));
            let alone = middles_by(&mut Mesh::with_tiles_of(2.0, &all, Metric::Plane));
            for pair in middles_by(shared).into_iter().flatten().zip(alone.into_iter().flatten()) {
                if let (Some(found), Some(expected)) = pair {
                    assert_close(found, expected, 1e-9, (seed, turn));
                }
            }
        }
    }
    assert!(spared > 500, "{spared}");
}

#[test]
fn a_square_of_too_many_crossings_is_left_to_the_search_over_corners() {
    let fence = |turn: i32| {
        let start = polar(10.0, f64::from(turn));
        LineString::new(vec![start, polar(0.1, f64::from(turn * turn)) - start])
    };
    let answers = |fences: i32| {
        let shapes = MultiLineString::from_iter((0..fences).map(fence));
        let obstacles =
            Obstacles::of(Geometry::from_geo(shapes.into(), "obstacles").unwrap(), &Metric::Plane)
                .unwrap();
        Mesh::with_tiles_of(1000.0, &obstacles, Metric::Plane).locate(Coord::zero()).is_some()
    };
    assert!(answers(20) && !answers(4000));
}
