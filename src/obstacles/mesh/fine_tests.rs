//! Finely drawn walls, and tiles of several sizes.

use fastrand::Rng;
use geo::{
    ConvexHull, Coord, Densify, Euclidean, Geometry, GeometryCollection, Length, LineString,
    Polygon, Rect,
};

use super::tests::{Setting, assert_as_over_corners, distance_at, placing, ways_to};
use super::{Mesh, MeshView, Wavefront, WaysFound};
use crate::crs::{LocalProjection, Metric, Spheroid};
use crate::geom::norm;
use crate::geom::sight::Segment;
use crate::model::scene::{Viewpoint, Ways};
use crate::obstacles::Obstacles;
use crate::obstacles::shortest_paths::ways_round;
use crate::support::numeric;
use crate::testing::obstacles::curves;
use crate::testing::towns::Town;
use crate::testing::{assert_close, seeds};

/// The ways from the origin to a road, and the steps that it took to find them.
fn ways_and_steps(shapes: Vec<Geometry>, road: Segment) -> (Ways, usize) {
    let shapes =
        crate::io::Geometry::from_geo(Geometry::GeometryCollection(GeometryCollection(shapes)), "");
    let obstacles = Obstacles::of(shapes.unwrap(), &Metric::Plane).unwrap();
    let (mut mesh, projection) =
        (Mesh::new(&obstacles, Metric::Plane), LocalProjection::new(Metric::Plane, Coord::zero()));
    let view =
        MeshView::new(&mut mesh, &projection, Vec::new(), numeric::clearance(0.0, norm(road[0])));
    match Wavefront::new(view)
        .and_then(|mut wavefront| ways_to(&mut wavefront, road, f64::INFINITY))
    {
        Some(WaysFound::Ways(ways)) => (ways, mesh.steps),
        _ => panic!("the mesh declined"),
    }
}

/// The same with just the length of the way to a point, which is a little right of the road's middle.
fn way_and_steps(shapes: Vec<Geometry>, road: Segment) -> (f64, usize) {
    let (ways, steps) = ways_and_steps(shapes, road);
    (distance_at(road, 0.501, &ways), steps)
}

fn level_road(y: f64) -> Segment {
    [-50.0, 50.0].map(|x| Coord { x, y })
}

fn hut(x: f64, y: f64) -> Polygon {
    Rect::new((x - 1.0, y - 1.0), (x + 1.0, y + 1.0)).to_polygon()
}

#[test]
fn ways_round_curves_are_those_of_the_search_over_corners() {
    let (mut answered, mut asked, mut hugging) = (0, 0, 0);
    for seed in seeds(300) {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        let setting = Setting::among(curves(seed), &town, placing(seed));
        let walls = setting.walls();
        asked += setting.roads.len();
        for (&road, ways) in setting.roads.iter().zip(setting.ways_by_mesh(0.2 + 4.0 * rng.f64())) {
            let fractions = (0..8).map(|_| rng.f64());
            assert_as_over_corners(&ways, road, (&walls, setting.clearance), fractions, seed);
            // A gap between the sources of a funnel would be too narrow for those to find.
            let lit = |ways: &Ways| ways.visible.iter().map(|seen| seen.span.width()).sum::<f64>();
            let expected = ways_round(&walls, &[road]).as_ref().map_or(1.0, lit);
            assert!((lit(&ways) - expected).abs() < 1e-4, "{seed}: {} {expected}", lit(&ways));
            answered += 1;
            hugging += usize::from(ways.viewpoints.len() > 10);
        }
    }
    assert!(answered > asked * 8 / 10 && hugging > 100, "{answered} of {asked}, {hugging}");
}

#[test]
fn the_steps_along_a_wall_grow_as_its_vertices_do() {
    for (bow, noise) in [(0.0, 0.0), (1e-9, 0.0), (4e-5, 0.0), (-4e-5, 0.0), (0.0, 1e-3)] {
        let steps_with = |sides: i32| {
            let mut rng = Rng::with_seed(1);
            let vertex = |step: i32| {
                let x = 500.0 * f64::from(step) / f64::from(sides);
                Coord { x, y: 150.0 - bow * x * x + noise * rng.f64() }
            };
            let wall = LineString::from_iter((-sides..=sides).map(vertex));
            // The way is the outside of the hull of its ends and the wall's right half.
            let end = Coord { x: 0.1, y: 151.0 };
            let right_half = wall.coords().copied().filter(|vertex| vertex.x > end.x);
            let hull = LineString::from_iter(right_half.chain([Coord::zero(), end])).convex_hull();
            let (way, steps) = way_and_steps(vec![wall.into()], level_road(end.y));
            assert_close(way, Euclidean.length(hull.exterior()) - norm(end), 1e-9, (bow, noise));
            steps
        };
        let [few, many] = [500, 5000].map(steps_with);
        assert!(many < 15 * few && many < 100_000, "{bow} {noise}: {few} {many}");
    }
}

#[test]
fn so_do_the_steps_along_the_outline_of_a_raster() {
    let steps_with = |stairs: i32| {
        let width = 1000.0 / f64::from(stairs);
        let vertex = |turn: i32| {
            (f64::from(turn / 2) * width - 500.0, 100.0 + f64::from((turn + 1) / 2) * 0.1 * width)
        };
        let outline = LineString::from_iter((0..2 * stairs).map(vertex));
        let road = [400.0, 500.0].map(|x| Coord { x, y: 201.0 });
        let apron = LineString::from(vec![vertex(2 * stairs - 1), (5000.0, 200.0)]);
        ways_and_steps(vec![outline.into(), apron.into()], road).1
    };
    let [few, many] = [500, 5000].map(steps_with);
    assert!(many < 15 * few, "{few} {many}");
}

#[test]
fn open_ground_adds_few_steps() {
    let steps_to = |y: f64| {
        let huts = (0..400).map(|plot| {
            hut(f64::from(plot % 20 - 10) * 4.0 + 0.5, f64::from(plot / 20) * 4.0 + 2.0)
        });
        way_and_steps(
            huts.map(Geometry::from).collect(),
            level_road(y).map(|end| Coord { x: end.x * y / 100.0, y }),
        )
        .1
    };
    let [near, far] = [400.0, 4000.0].map(steps_to);
    assert!(far < 2 * near, "{near} {far}");
}

#[test]
fn a_tile_is_quartered_for_a_fine_pond_among_plain_huts_and_for_a_wood_with_many_clearings() {
    let pond = Euclidean.densify(&hut(0.0, 2.0), 2e-4);
    let huts = (0..100).map(|plot| hut(100.0 + 4.0 * f64::from(plot), 0.0));
    let (way, _) = way_and_steps(huts.chain([pond]).map(Geometry::from).collect(), level_road(4.0));
    assert_close(way, 2f64.sqrt() + 2.0 + 0.9f64.hypot(1.0), 1e-6, "pond");
    let clearing = |plot: i32| {
        hut(f64::from(plot % 60) * 3.0 - 88.0, f64::from(plot / 60) * 3.0 + 102.0).into_inner().0
    };
    let outline = Rect::new((-100.0, 100.0), (100.0, 300.0)).to_polygon().into_inner().0;
    let wood = Polygon::new(outline, (0..3600).map(clearing).collect());
    assert_close(
        way_and_steps(vec![wood.into()], level_road(400.0)).0,
        100.0 * 2f64.sqrt() + 200.0 + 99.9f64.hypot(100.0),
        1e-6,
        "wood",
    );
}

#[test]
fn squares_do_not_grow_for_ever_where_there_is_no_wall() {
    let post = LineString::from(vec![(3.0, 1.0), (3.0, 1.0)]);
    let obstacles =
        Obstacles::of(crate::io::Geometry::from_geo(post.into(), "").unwrap(), &Metric::Plane)
            .unwrap();
    assert!(Mesh::with_tiles_of(1.0, &obstacles, Metric::Plane).locate(Coord::zero()).is_some());
}

#[test]
fn no_leg_cuts_through_a_wall_that_bulges_by_a_hair() {
    let vertex = |step: i32| {
        let along = f64::from(step) / 2000.0;
        Coord { x: 600.0 + 500.0 * along, y: 100.0 + 1e-5 * (1.0 - along * along) }
    };
    let sides = [Coord { x: 1100.0, y: -5000.0 }, Coord { x: 100.0, y: -5000.0 }];
    let wall = Polygon::new((-2000..=2000).map(vertex).chain(sides).collect(), Vec::new());
    let road = [90.0, 99.0].map(|y| Coord { x: 1150.0, y });
    let Ways { viewpoints, .. } = ways_and_steps(vec![wall.into()], road).0;
    let depth_of = |corner: &Viewpoint| {
        let run = corner.corner.x.max(100.0) - viewpoints[corner.parent].corner.x.max(100.0);
        // This is the sag of the parabola over its chord.
        1e-5 * (run / 1000.0).powi(2)
    };
    let deepest = viewpoints.iter().map(depth_of).fold(0.0, f64::max);
    assert!(
        viewpoints.len() > 3 && deepest < 2.0 * numeric::clearance(0.0, norm(road[0])),
        "{deepest}"
    );
}

#[test]
fn a_coast_of_several_degrees_leaves_the_land_beside_it_on_the_mesh() {
    let coast = LineString::from_iter((0..1000).map(|step| (20.0 + f64::from(step) / 200.0, 50.0)));
    let metric = Metric::LonLat(Spheroid::WGS84);
    let obstacles =
        Obstacles::of(crate::io::Geometry::from_geo(coast.into(), "").unwrap(), &metric).unwrap();
    assert!(Mesh::new(&obstacles, metric).locate(Coord { x: 22.0, y: 50.001 }).is_some());
}
