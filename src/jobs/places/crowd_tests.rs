use std::cell::OnceCell;
use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{
    Coord, Densify, Euclidean, GeometryCollection, LineString, MapCoords, Rect, Rotate, Translate,
};
use rustc_hash::FxHashMap;

use super::solver::PlaceSolver;
use super::tests::{network_of, network_on};
use super::{Linker, Outcome, Radius, Status};
use crate::crs::{Metric, Spheroid, Units};
use crate::model::aim::Aim;
use crate::model::options::Options;
use crate::testing::obstacles::{as_rows, obstacles};
use crate::testing::shapes::polar;
use crate::testing::towns::{Town, TownEdge};
use crate::testing::{assert_close, seeds};

/// The outcomes of some places together, and of each on its own, which shares nothing.
fn together_and_alone(
    linker: Linker,
    places: &[Coord],
) -> impl Iterator<Item = (Outcome, Outcome)> {
    let together = linker.link_all(&Vec::from_iter(places.iter().copied().map(Some)), || {});
    let alone = places.iter().map(move |&p| linker.link_all(&[Some(p)], || {}).unwrap().remove(0));
    together.unwrap().into_iter().zip(alone)
}

#[track_caller]
fn assert_as_good(together: &Outcome, alone: &Outcome, tolerance: f64, case: (u64, usize)) {
    assert_eq!(
        (together.status, together.links.len()),
        (alone.status, alone.links.len()),
        "{case:?}"
    );
    let (Some(own), Some(expected)) = (together.dilations, alone.dilations) else { return };
    assert_close(own.nearest, expected.nearest, tolerance, case);
    assert_close(own.own, expected.own, tolerance, case);
    assert_close(together.links[0].link.length, alone.links[0].link.length, 1e-3, case);
}

/// A square of houses in rows, 25 m apart, in a ring road with a dead end.
struct Estate {
    town: Town,
    houses: Vec<geo::Geometry>,
    middles: Vec<Coord>,
}

impl Estate {
    /// `house` draws each about the origin.
    fn new(side: u32, mut house: impl FnMut() -> geo::Polygon) -> Self {
        let width = 25.0 * f64::from(side);
        let nodes =
            [[0.0, 0.0], [width, 0.0], [width, width], [0.0, width], [0.0, 51.0], [49.0, 50.0]];
        let ends = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [4, 5]];
        let edges = ends.map(|nodes| TownEdge { nodes, is_linkable: true, is_one_way: false });
        let plot = |index: u32| Coord::from([index / side, index % side].map(f64::from));
        let middles =
            Vec::from_iter((0..side * side).map(|index| plot(index) * 25.0 + [12.5; 2].into()));
        Self {
            town: Town {
                nodes: nodes.map(Coord::from).into(),
                edges: edges.into(),
                p: middles[0],
                radius: 0.0,
            },
            houses: middles
                .iter()
                .map(|middle| house().translate(middle.x, middle.y).into())
                .collect(),
            middles,
        }
    }

    fn shapes(&self) -> geo::Geometry {
        geo::Geometry::GeometryCollection(GeometryCollection(self.houses.clone()))
    }
}

fn oblong(width: f64, depth: f64) -> geo::Polygon {
    Rect::new((-0.5 * width, -0.5 * depth), (0.5 * width, 0.5 * depth)).to_polygon()
}

#[test]
fn among_any_obstacles_a_crowd_gets_what_each_place_would() {
    let mut bent = 0;
    for seed in seeds(400) {
        let town = if seed % 4 < 2 { Town::random(seed) } else { Town::with_one_ways(seed) };
        let (network, mut rng) = (network_of(&town), Rng::with_seed(seed));
        let all = as_rows(obstacles(seed, town.p).0, Metric::Plane);
        let linker = Linker {
            obstacles: Some(&all),
            links_the_walled_in: true,
            few_corners: 0,
            shares_all_ways: true,
            ..Linker::new(
                &network,
                Radius::Given(town.radius),
                Options { crossing: rng.bool(), ..Options::default() },
            )
        };
        let places =
            Vec::from_iter((0..40).map(|_| town.p + polar(1.5 * rng.f64(), TAU * rng.f64())));
        for (turn, (together, alone)) in together_and_alone(linker, &places).enumerate() {
            assert_as_good(&together, &alone, 1e-6, (seed, turn));
            bent += usize::from(together.links.iter().any(|at| at.link.line.len() > 2));
        }
    }
    assert!(bent > 500, "{bent}");
}

#[test]
fn in_an_estate_it_does_too() {
    let (mut bent, mut walled_in) = (0, 0);
    for seed in seeds(24) {
        let mut rng = Rng::with_seed(seed);
        let mut estate = Estate::new(7, || match seed % 4 {
            0 => oblong(15.0, 15.0),
            // Terraces, with a gap now and then.
            1 => oblong(if rng.u8(..4) == 0 { 20.0 } else { 25.0 }, 12.0),
            2 => oblong(10.0 + 8.0 * rng.f64(), 12.0).rotate_around_center(90.0 * rng.f64()),
            // These overlap.
            _ => oblong(20.0 + 20.0 * rng.f64(), 6.0).rotate_around_center(180.0 * rng.f64()),
        });
        if seed % 3 == 0 {
            let fence: LineString = oblong(173.0, 173.0).translate(87.5, 87.5).into_inner().0;
            estate.town.edges.pop();
            estate.houses.push(fence.into());
        }
        let (metric, origin, scale) = match seed / 4 % 2 {
            0 => (Metric::Plane, Coord { x: 5e5, y: 5e6 }, 1.0),
            _ => (Metric::LonLat(Spheroid::WGS84), Coord { x: 25.0, y: 10.0 }, 1e-5),
        };
        let placed = |c: Coord| origin + c * scale;
        estate.town.nodes.iter_mut().for_each(|node| *node = placed(*node));
        let (network, all) =
            (network_on(&estate.town, metric), as_rows(estate.shapes().map_coords(placed), metric));
        let aim = if rng.bool() {
            Aim::LeastDilation
        } else {
            Aim::TrueRoutes { metre: 1.0, is_by_minor_road: false }
        };
        let linker = Linker {
            obstacles: Some(&all),
            shares_all_ways: true,
            ..Linker::for_tables(
                &network,
                Units::METRES,
                1e-3,
                Options { aim, ..Options::default() },
            )
        };
        // Every third place is a door.
        let start = |(turn, (house, middle)): (usize, (&geo::Geometry, &Coord))| match house {
            geo::Geometry::Polygon(house) if turn % 3 == 0 => {
                house.exterior()[0] * 0.7 + house.exterior()[1] * 0.3
            }
            _ => *middle + polar(2.0 * rng.f64(), TAU * rng.f64()),
        };
        let places = Vec::from_iter(
            estate.houses.iter().zip(&estate.middles).enumerate().map(start).map(placed),
        );
        for (turn, (together, alone)) in together_and_alone(linker, &places).enumerate() {
            assert_as_good(&together, &alone, 1e-6, (seed, turn));
            bent += usize::from(together.links.iter().any(|at| at.link.line.len() > 2));
            walled_in += usize::from(together.status == Status::WalledIn);
        }
    }
    assert!(bent > 300 && walled_in > 200, "{bent} {walled_in}");
}

#[test]
fn several_links_stay_where_they_are_without_the_other_places() {
    let mut rng = Rng::with_seed(1);
    let estate = Estate::new(12, || oblong(15.0, 15.0).rotate_around_center(20.0 * rng.f64()));
    let (network, all) = (network_of(&estate.town), as_rows(estate.shapes(), Metric::Plane));
    let options = Options { k: Some(2), slack: 0.05, ..Options::default() };
    let linker = Linker {
        obstacles: Some(&all),
        shares_all_ways: true,
        ..Linker::for_tables(&network, Units::METRES, 1e-3, options)
    };
    let mut moved = 0;
    for (turn, (together, alone)) in together_and_alone(linker, &estate.middles).enumerate() {
        let [own, expected] = [&together, &alone].map(|outcome| outcome.dilations.unwrap());
        assert_close(own.lower_bound, expected.lower_bound, 1e-4, turn);
        let [own, expected] = [together, alone]
            .map(|outcome| outcome.links.iter().map(|at| at.link.length).sum::<f64>());
        moved += usize::from((own - expected).abs() > 0.01);
    }
    // Roundings may still tip the search for a place or two.
    assert!(moved <= 2, "{moved}");
}

/// How many of an estate's places share their ways by default, and how many steps the wavefronts then take for each of those.
fn sharing_in(estate: &Estate, metric: Metric) -> (usize, usize) {
    let (network, all) = (network_on(&estate.town, metric), as_rows(estate.shapes(), metric));
    let linker = Linker {
        obstacles: Some(&all),
        ..Linker::for_tables(&network, Units::METRES, 1e-3, Options::default())
    };
    let (mut waiting, all_in_the_way) = (Vec::new(), OnceCell::new());
    for (index, &p) in estate.middles.iter().enumerate() {
        assert!(linker.site(index, p, &FxHashMap::default(), &mut waiting).is_none());
    }
    let (mut solver, mut linked) = (PlaceSolver::new(&linker, &all_in_the_way), 0);
    let left = linker.link_crowds(&mut solver, waiting, &mut |_, _| linked += 1).unwrap();
    assert_eq!(linked + left.len(), estate.middles.len());
    (linked, solver.among().steps() / linked)
}

#[test]
fn a_crowded_block_shares_its_ways_and_a_sparse_one_does_not() {
    let mut rng = Rng::with_seed(1);
    let crowded = Estate::new(20, || oblong(15.0, 15.0));
    let mut fenced = Estate::new(20, || oblong(15.0, 15.0));
    fenced.town.edges.pop();
    fenced.houses.push(oblong(498.0, 498.0).translate(250.0, 250.0).into_inner().0.into());
    let overlapping = Estate::new(20, || oblong(32.0, 6.0).rotate_around_center(180.0 * rng.f64()));
    // On its own, each of these places takes about 2,000 steps.
    for (name, estate) in [("crowded", crowded), ("fenced", fenced), ("overlapping", overlapping)] {
        let (shared, steps) = sharing_in(&estate, Metric::Plane);
        assert!(shared == 400 && steps < 200, "{name}: {shared} {steps}");
    }
    assert_eq!(sharing_in(&Estate::new(20, || oblong(1.0, 1.0)), Metric::Plane).0, 8);
}

#[test]
fn an_estate_across_the_seam_of_its_longitudes_is_like_any_other() {
    let metric = Metric::LonLat(Spheroid::WGS84);
    // The longitudes start at `least`. Neighbours differ by roundings, as after an overlay.
    let estate_at = |middle: f64, least: f64, width: f64| {
        let (mut estate, mut rng) = (Estate::new(16, || oblong(width, width)), Rng::with_seed(1));
        estate.town.edges.pop();
        let mut place = |c: &mut Coord| {
            let east = middle + (c.x + 0.1 * c.y - 210.0) * 1e-5 + 1e-12 * rng.f64();
            *c = Coord { x: least + (east - least).rem_euclid(360.0), y: c.y * 1e-5 - 17.0 };
        };
        estate.town.nodes.iter_mut().chain(&mut estate.middles).for_each(&mut place);
        for house in &mut estate.houses {
            let geo::Geometry::Polygon(house) = house else { continue };
            house.exterior_mut(|ring| ring.0.iter_mut().for_each(&mut place));
        }
        estate
    };
    let outcomes = |estate: &Estate| {
        let (network, all) = (network_on(&estate.town, metric), as_rows(estate.shapes(), metric));
        let linker = Linker::for_tables(&network, Units::METRES, 1e-3, Options::default());
        let places = Vec::from_iter(estate.middles.iter().copied().map(Some));
        Linker { obstacles: Some(&all), ..linker }.link_all(&places, || {}).unwrap()
    };
    for (middle, least) in [(180.0, -180.0), (0.0, 0.0)] {
        for (width, walled_in) in [(15.0, 0), (25.0, 14 * 14)] {
            let [across, usual] = [middle, 20.0].map(|x| outcomes(&estate_at(x, least, width)));
            for (turn, (across, usual)) in across.iter().zip(&usual).enumerate() {
                assert_as_good(across, usual, 1e-6, (width as u64, turn));
            }
            let is_walled_in = |outcome: &&Outcome| outcome.status == Status::WalledIn;
            assert_eq!(across.iter().filter(is_walled_in).count(), walled_in);
        }
        let (shared, steps) = sharing_in(&estate_at(middle, least, 15.0), metric);
        assert!(shared == 256 && 0 < steps && steps < 200, "{middle}: {shared} {steps}");
    }
}

/// The outcome for one place of an estate by default, and the steps that its wavefronts take.
fn cost_of(estate: &Estate, p: Coord) -> (Outcome, usize) {
    let (network, all) = (network_of(&estate.town), as_rows(estate.shapes(), Metric::Plane));
    let options = Options {
        aim: Aim::TrueRoutes { metre: 1.0, is_by_minor_road: false },
        ..Options::default()
    };
    let linker = Linker {
        obstacles: Some(&all),
        ..Linker::for_tables(&network, Units::METRES, 1e-3, options)
    };
    let (mut waiting, all_in_the_way) = (Vec::new(), OnceCell::new());
    assert!(linker.site(0, p, &FxHashMap::default(), &mut waiting).is_none());
    let mut solver = PlaceSolver::new(&linker, &all_in_the_way);
    solver.fill(linker.road_round(&waiting));
    (solver.link(&waiting[0]).unwrap(), solver.among().steps())
}

#[test]
fn a_place_beside_a_railway_does_not_search_all_its_town() {
    let mut rng = Rng::with_seed(1);
    let mut estate = Estate::new(60, || oblong(12.0, 12.0).rotate_around_center(90.0 * rng.f64()));
    // It parts the place from its nearest road, and crosses the next.
    let post = |step: i32| Coord { x: 10.0 * f64::from(step), y: 75.0 };
    estate
        .houses
        .extend((-200..350).map(|step| LineString::new(vec![post(step), post(step + 1)]).into()));
    let (outcome, steps) = cost_of(&estate, Coord { x: 87.5, y: 87.5 });
    assert!(outcome.links[0].link.length < 90.0 && steps < 5000, "{outcome:?} {steps}");
}

#[test]
fn a_place_deep_among_parcels_makes_just_one_search_through_them() {
    let estate = Estate::new(41, || oblong(25.0, 25.0));
    let (outcome, steps) = cost_of(&estate, Coord { x: 512.0, y: 511.0 });
    assert_eq!((outcome.status, outcome.links[0].link.length.round()), (Status::WalledIn, 511.0));
    // With a search for each of the 20 parcels on its way, it takes about 1,000.
    assert!(steps < 600, "{steps}");
}

#[test]
fn in_a_long_pen_of_short_fences_a_road_beyond_the_radius_is_found() {
    // A spur enters the pen beyond the radius. The search of the first place stops before it has seen all the pen.
    let nodes = [[-500.0, -20.0], [1010.0, -20.0], [4500.0, -20.0], [1010.0, 100.0]];
    let edges = [[0, 1], [1, 2], [1, 3]].map(|nodes| TownEdge {
        nodes,
        is_linkable: true,
        is_one_way: false,
    });
    let town = Town {
        nodes: nodes.map(Coord::from).into(),
        edges: edges.into(),
        p: Coord::zero(),
        radius: 0.0,
    };
    let pen =
        Euclidean.densify(Rect::new((0.0, 0.0), (4000.0, 200.0)).to_polygon().exterior(), 100.0);
    let fences = pen.lines().map(|fence| geo::Geometry::from(LineString::from(fence)));
    let all = as_rows(geo::Geometry::GeometryCollection(fences.collect()), Metric::Plane);
    let (network, places) = (network_of(&town), [21.0, 3901.0, 41.0].map(|x| Coord { x, y: 20.0 }));
    for (max_length, status) in [(None, Status::Linked), (Some(100.0), Status::WalledIn)] {
        let options = Options { max_length, ..Options::default() };
        let linker = Linker {
            obstacles: Some(&all),
            few_corners: 0,
            ..Linker::for_tables(&network, Units::METRES, 1e-3, options)
        };
        let plain =
            Linker { uses_fast_paths: false, ..linker }.link_all(&places.map(Some), || {}).unwrap();
        for (turn, (together, alone)) in together_and_alone(linker, &places).enumerate() {
            assert_eq!(together.status, status, "{turn}");
            assert_as_good(&together, &plain[turn], 1e-6, (0, turn));
            assert_as_good(&alone, &plain[turn], 1e-6, (1, turn));
        }
    }
}
