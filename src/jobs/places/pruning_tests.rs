use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Coord, LineString, Polygon, Rect, Rotate};

use super::tests::{network_of, network_on};
use super::{Linker, Outcome, Radius};
use crate::crs::{Metric, Spheroid};
use crate::geom::{lerp, norm};
use crate::io::Geometry;
use crate::model::aim::Aim;
use crate::model::options::Options;
use crate::obstacles::Obstacles;
use crate::testing::obstacles::{as_rows, frontages, obstacles};
use crate::testing::shapes::polar;
use crate::testing::towns::Town;
use crate::testing::{assert_close, seeds};

/// Its best links run on from a corner along the road, all with one dilation. The shortest is 2.08 long.
const FROM_A_CORNER: u64 = 622_236;

/// Towns whose best links are on a plateau, or mirror each other, or end where a road doubles back.
const NEAR_TIES: [u64; 17] = [
    76_454, 83_265, 102_800, 153_432, 265_869, 297_368, 420_408, 436_917, 500_936, 650_786,
    747_133, 749_116, 776_996, 835_157, 836_434, 845_740, 875_888,
];

/// The same among obstacles, and towns where slack leads to a nearest link that turns on the road.
const NEAR_TIES_AMONG_OBSTACLES: [u64; 7] =
    [18_948, 53_336, 84_706, 275_588, 725_758, 797_796, 934_656];

/// With its seed: the dilation and the nearest link's, where a way runs along a straight fence of several
/// walls, where a speck of road lies behind another road, and where junctions are on obstacles' corners.
/// In the last, only needless ways round see the hair of road at a corner.
const DILATIONS_AT_CORNERS: [(u64, f64, f64); 6] = [
    (5288, 2.688_490, 2.727_184),
    (674_501, 4.613_342, 5.226_049),
    (462, 1.981_413, 1.981_413),
    (1036, 2.490_782, 3.214_083),
    (1268, 1.822_071, 7.674_460),
    (900_412, 2.283_012, 3.074_685),
];

#[track_caller]
fn assert_same_link(fast: &Outcome, plain: &Outcome, seed: u64) {
    let [fast, plain] = [fast, plain].map(|outcome| &outcome.links[0]);
    assert_close(fast.link.length, plain.link.length, 1e-3, seed);
    assert_eq!((fast.edge_id, fast.side), (plain.edge_id, plain.side), "{seed}");
}

fn town_of(seed: u64) -> Town {
    if seed % 4 < 2 { Town::random(seed) } else { Town::with_one_ways(seed) }
}

/// Compares a town's place with and without fast paths, under random options, and returns the plain outcome. Rounding in the input
/// may move dilations by a share of `blur`.
fn assert_as_plain(town: &Town, obstacles: &Obstacles, blur: f64, seed: u64) -> Outcome {
    let (network, mut rng) = (network_of(town), Rng::with_seed(seed));
    let options = Options {
        k: Some(if rng.u8(..8) == 0 { 2 } else { 1 }),
        max_length: (rng.u8(..4) == 0).then(|| 4.0 * rng.f64()),
        crossing: rng.bool(),
        ..Options::default()
    };
    // With several links, slack is given out from whichever optimum was found.
    let options =
        Options { slack: if options.k == Some(1) && rng.bool() { 0.05 } else { 0.0 }, ..options };
    let few_corners = if rng.u8(..4) == 0 { 12 } else { 0 };
    let [fast, plain] = [true, false].map(|uses_fast_paths| {
        let linker = Linker::new(&network, Radius::Given(town.radius), options);
        let linker = Linker {
            obstacles: Some(obstacles),
            links_the_walled_in: true,
            uses_fast_paths,
            few_corners,
            ..linker
        };
        linker.link_all(&[Some(town.p)], || {}).unwrap().remove(0)
    });
    assert_eq!(fast.status, plain.status, "{seed}");
    let (Some(own), Some(expected)) = (fast.dilations, plain.dilations) else { return plain };
    assert_close(own.nearest, expected.nearest, 1e-6 + blur, seed);
    assert_close(
        own.own,
        expected.own,
        blur + if options.k == Some(1) { 1e-6 } else { 1e-4 },
        seed,
    );
    assert!(own.lower_bound <= expected.own * (1.0 + blur), "{seed}");
    assert!(expected.lower_bound <= own.own * (1.0 + blur), "{seed}");
    if options.k == Some(1) {
        assert_same_link(&fast, &plain, seed);
    }
    plain
}

#[test]
fn shading_only_what_matters_gives_what_shading_everything_does() {
    let mut bent = 0;
    let (corners_in_line, roads_at_walls) = (
        [5288, 224_728, 544_872, 575_904, 903_372, 935_988],
        [8164, 37_738, 213_874, 340_296, 570_418, 674_501, 684_146, 853_441, 900_412],
    );
    let known = [&corners_in_line[..], &roads_at_walls, &NEAR_TIES_AMONG_OBSTACLES].concat();
    for seed in seeds(4000).chain(known).chain([FROM_A_CORNER]) {
        let town = town_of(seed);
        let shapes = Geometry::from_geo(obstacles(seed, town.p).0, "obstacles").unwrap();
        let plain =
            assert_as_plain(&town, &Obstacles::of(shapes, &Metric::Plane).unwrap(), 0.0, seed);
        assert!(seed != FROM_A_CORNER || plain.links[0].link.length < 2.085);
        for (_, own, nearest) in DILATIONS_AT_CORNERS.into_iter().filter(|known| known.0 == seed) {
            assert_close(plain.dilations.unwrap().own, own, 1e-6, seed);
            assert_close(plain.dilations.unwrap().nearest, nearest, 1e-6, seed);
        }
        bent += usize::from(plain.links.iter().any(|at| at.link.line.len() > 2));
    }
    assert!(bent > 50);
}

#[test]
fn among_the_rows_of_a_table_it_does_too() {
    let all_road_in_buildings = [16_332, 52_844, 67_831];
    for seed in seeds(4000).chain(all_road_in_buildings) {
        let town = town_of(seed);
        assert_as_plain(&town, &as_rows(obstacles(seed, town.p).0, Metric::Plane), 0.0, seed);
    }
}

/// Where a wall crosses the road at a slope of 1e-6, the clearance moves the end of the road in sight by a ten-thousandth.
#[test]
fn among_parcels_that_front_on_the_road_it_does_too() {
    let mut bent = 0;
    for seed in seeds(2000) {
        let town = town_of(seed);
        let plain =
            assert_as_plain(&town, &as_rows(frontages(seed, &town), Metric::Plane), 1e-3, seed);
        bent += usize::from(plain.links.iter().any(|at| at.link.line.len() > 2));
    }
    assert!(bent > 50, "{bent}");
}

/// Houses are so many that roads are taken in parts, and most beams are outrun.
#[test]
fn among_rows_of_houses_it_does_too() {
    let mut bent = 0;
    for seed in seeds(150) {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        let (network, is_regular) = (network_of(&town), rng.bool());
        let house = |plot: i32| {
            let corner = town.p + Coord { x: f64::from(plot / 10), y: f64::from(plot % 10) } * 0.25;
            let house = Rect::new(corner - [1.2; 2].into(), corner - [1.05; 2].into()).to_polygon();
            house.rotate_around_center(if is_regular { 0.0 } else { 90.0 * rng.f64() })
        };
        let houses = geo::Geometry::GeometryCollection((0..100).map(house).collect());
        let obstacles = as_rows(houses, Metric::Plane);
        let aim = if rng.bool() {
            Aim::LeastDilation
        } else {
            Aim::TrueRoutes { metre: 0.003, is_by_minor_road: false }
        };
        let options = Options { aim, crossing: rng.bool(), ..Options::default() };
        let [fast, plain] = [true, false].map(|uses_fast_paths| {
            let linker = Linker::new(&network, Radius::Given(town.radius), options);
            let linker = Linker { obstacles: Some(&obstacles), uses_fast_paths, ..linker };
            linker.link_all(&[Some(town.p)], || {}).unwrap().remove(0)
        });
        assert_eq!((fast.status, fast.links.len()), (plain.status, plain.links.len()), "{seed}");
        let (Some(own), Some(expected)) = (fast.dilations, plain.dilations) else { continue };
        assert_close(own.nearest, expected.nearest, 1e-6, seed);
        assert_close(own.own, expected.own, 1e-6, seed);
        assert_same_link(&fast, &plain, seed);
        bent += usize::from(fast.links[0].link.line.len() > 2);
    }
    assert!(bent > 20, "{bent}");
}

/// The large obstacles bound the ways, and cut the road into stretches.
#[test]
fn with_rivers_and_railways_among_the_houses_it_does_too() {
    let mut far_round = 0;
    for seed in seeds(200) {
        let (town, mut rng) = (town_of(seed), Rng::with_seed(!seed));
        let mut near = |reach: f64| town.p + polar(reach * rng.f64(), TAU * rng.f64());
        let hut = |at: Coord| Rect::new(at, at + [0.04; 2].into()).to_polygon().into();
        let mut rows: Vec<geo::Geometry> = (0..70).map(|_| hut(near(0.7))).collect();
        for is_river in [false, true].into_iter().take(1 + seed as usize % 2) {
            let (middle, far) = (near(1.0), near(1.0) - town.p);
            let ends = [-1.0, 1.0].map(|sign| middle + far * (sign * 5.0 / norm(far)));
            let bend = middle + Coord { x: 0.1, y: 0.07 };
            rows.extend(match is_river {
                true => vec![Polygon::new(vec![ends[0], bend, ends[1]].into(), Vec::new()).into()],
                false => ends.map(|end| LineString::new(vec![bend, end]).into()).to_vec(),
            });
        }
        let rows =
            as_rows(geo::Geometry::GeometryCollection(rows.into_iter().collect()), Metric::Plane);
        let plain = assert_as_plain(&town, &rows, 0.0, seed);
        far_round += usize::from(plain.links.iter().any(|at| at.link.length > 5.0));
    }
    assert!(far_round > 5, "{far_round}");
}

#[test]
fn sharing_or_pruning_the_road_and_short_cuts_change_no_link() {
    for seed in seeds(10_000).chain(NEAR_TIES) {
        let (mut town, mut rng) = (town_of(seed), Rng::with_seed(seed));
        // Beside a road, most of the others are ruled out at once.
        town.p = lerp(
            town.at((rng.usize(..town.edges.len()), rng.f64())),
            town.p,
            rng.f64().powi(3).max(1e-3),
        );
        let network = network_of(&town);
        let options = Options {
            crossing: rng.bool(),
            slack: if rng.bool() { 0.05 } else { 0.0 },
            max_length: (rng.u8(..4) == 0).then(|| 4.0 * rng.f64()),
            ..Options::default()
        };
        let [shared, pruned, plain] =
            [(true, usize::MAX), (true, 0), (false, 0)].map(|(uses_fast_paths, few_curves)| {
                let linker = Linker::new(&network, Radius::Given(town.radius), options);
                Linker { uses_fast_paths, few_curves, ..linker }
                    .link_all(&[Some(town.p)], || {})
                    .unwrap()
                    .remove(0)
            });
        for fast in [shared, pruned] {
            assert_eq!(fast.status, plain.status, "{seed}");
            let (Some(own), Some(expected)) = (fast.dilations, plain.dilations) else { continue };
            assert_close(own.nearest, expected.nearest, 1e-10, seed);
            assert_close(own.own, expected.own, 1e-7, seed);
            assert_same_link(&fast, &plain, seed);
        }
    }
}

#[test]
fn places_that_share_a_scene_get_the_links_that_each_has_alone() {
    let mut linked = 0;
    // Odd seeds are off the lattice, whose ties a projection would break.
    for seed in seeds(2000).map(|turn| 2 * turn + 1) {
        let mut rng = Rng::with_seed(!seed);
        let mut town = if rng.bool() { Town::random(seed) } else { Town::with_one_ways(seed) };
        let mut place = |_| Coord { x: 8.0 * rng.f64() - 4.0, y: 8.0 * rng.f64() - 4.0 };
        let mut places = [0; 6].map(&mut place);
        let (mut metric, mut radius) = (Metric::Plane, town.radius.min(6.0));
        if rng.bool() {
            let centre = Coord { x: 9.5, y: 140.0 * rng.f64() - 70.0 };
            town.nodes.iter_mut().chain(&mut places).for_each(|c| *c = centre + *c * 1e-3);
            (metric, radius) = (Metric::LonLat(Spheroid::WGS84), 100.0 * radius);
        }
        let (network, places) = (network_on(&town, metric), places.map(Some));
        let options = Options { crossing: rng.bool(), ..Options::default() };
        let few_curves = rng.usize(..20);
        let link = |uses_fast_paths, places: &[Option<Coord>]| {
            let linker = Linker {
                uses_fast_paths,
                few_curves,
                ..Linker::new(&network, Radius::Given(radius), options)
            };
            linker.link_all(places, || {}).unwrap()
        };
        for (fast, place) in link(true, &places).iter().zip(places) {
            let plain = link(false, &[place]).remove(0);
            assert_eq!(fast.status, plain.status, "{seed}");
            let (Some(own), Some(expected)) = (fast.dilations, plain.dilations) else { continue };
            assert_close(own.nearest, expected.nearest, 1e-7, seed);
            assert_close(own.own, expected.own, 1e-7, seed);
            assert_same_link(fast, &plain, seed);
            linked += 1;
        }
    }
    assert!(linked > 5000);
}
