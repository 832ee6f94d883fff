//! The default links of `feedlink_graph`, on random towns.

use fastrand::Rng;
use geo::{Contains, Coord, Distance, Euclidean, Line, Polygon};

use super::tests::network_of;
use super::{Attachment, Linker, Outcome, Place, Radius};
use crate::crs::{Metric, Units};
use crate::io::Geometry;
use crate::model::aim::Aim;
use crate::model::ids::ComponentId;
use crate::model::options::Options;
use crate::network::{Barriers, Network};
use crate::testing::obstacles::{as_rows, obstacles};
use crate::testing::reference::{crosses, distance};
use crate::testing::shapes::polar;
use crate::testing::towns::Town;
use crate::testing::{assert_close, seeds};

/// Towns are 8 units wide, so that a unit of so many metres gives places both near to the road and far from it.
fn linker(network: &Network, metres: f64) -> Linker<'_> {
    let options = Options { aim: Aim::TRUE_ROUTES, crossing: false, ..Options::default() };
    let units = Units { metres, is_mercator: false };
    Linker { radius: Radius::Given(100.0), ..Linker::for_tables(network, units, 1e-7, options) }
}

fn link(linker: Linker, p: Coord) -> Outcome {
    linker.link_all(&[Some(p)], || {}).unwrap().remove(0)
}

/// The segments that a link may end on.
fn main_road(network: &Network) -> Vec<[Coord; 2]> {
    let segments = network.map().index.segments().map(|segment| segment as usize);
    let main = segments.filter(|&segment| network.graph.component_of(segment) == ComponentId::MAIN);
    main.map(|segment| network.graph.lines.segment(segment)).collect()
}

#[test]
fn the_shortest_link_is_kept_and_fast_paths_change_nothing() {
    let mut counts = [0; 4];
    let (tips_of_hidden_one_ways, one_end_twice) = ([8255, 32_903, 324_523], [12_051, 162_759]);
    let known = tips_of_hidden_one_ways.into_iter().chain(one_end_twice);
    for seed in seeds(3000).chain(known) {
        let town = if seed % 4 < 2 { Town::random(seed) } else { Town::with_one_ways(seed) };
        let network = network_of(&town);
        let all = as_rows(obstacles(seed, town.p).0, Metric::Plane);
        let open =
            Linker { few_corners: 0, few_curves: seed as usize % 8, ..linker(&network, 200.0) };
        // On the lattice of even seeds, rounding decides between ways that touch a road at an obstacle's corner.
        let among = (seed % 2 == 1).then_some(Linker { obstacles: Some(&all), ..open });
        for linker in [open].into_iter().chain(among) {
            let [fast, plain] = [true, false]
                .map(|uses_fast_paths| link(Linker { uses_fast_paths, ..linker }, town.p));
            assert_eq!(
                (fast.status, fast.links.len()),
                (plain.status, plain.links.len()),
                "{seed}"
            );
            let is_twice = |[a, b]: &[Attachment; 2]| {
                a.edge_id == b.edge_id && (a.fraction - b.fraction).abs() < 1e-9
            };
            assert!(!fast.links.array_windows().any(is_twice), "{seed}");
            let Some((own, expected)) = fast.dilations.zip(plain.dilations) else { continue };
            assert_close(own.own, expected.own, 1e-5, seed);
            assert!(own.own <= own.nearest * (1.0 + 1e-9), "{seed}");
            let nearest = link(
                Linker {
                    options: Options {
                        aim: Aim::LeastDilation,
                        slack: f64::INFINITY,
                        ..linker.options
                    },
                    ..linker
                },
                town.p,
            );
            assert_close(fast.links[0].link.length, nearest.links[0].link.length, 1e-6, seed);
            let trial = link(linker.aiming_at(Aim::ShortestUnscored), town.p);
            assert_close(trial.links[0].link.length, nearest.links[0].link.length, 1e-6, seed);
            counts[fast.links.len()] += 1;
        }
    }
    assert!(counts[1..].iter().all(|&count| count > 50), "{counts:?}");
}

#[test]
fn a_link_crosses_a_barrier_only_if_all_the_road_is_hidden() {
    let (mut avoided, mut crossed) = (0, 0);
    for seed in seeds(1500).map(|seed| 2 * seed + 1) {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        let network = network_of(&town);
        let road = main_road(&network);
        let mut corner = || town.p + polar(5.0 * rng.f64(), std::f64::consts::TAU * rng.f64());
        let lines = [(); 2].map(|()| vec![corner(), corner(), corner()]);
        let is_hidden = |end: Coord| {
            lines
                .iter()
                .flat_map(|line| line.array_windows())
                .any(|&barrier| crosses([town.p, end], barrier, 1e-9))
        };
        let barriers = Barriers::new(&lines, Metric::Plane, 1e-7);
        let outcome =
            link(Linker { barriers: barriers.as_ref(), ..linker(&network, 200.0) }, town.p);
        let Some(first) = outcome.links.first().filter(|_| !road.is_empty()) else { continue };
        let samples = road.iter().flat_map(|&[a, b]| {
            (0..=200).map(move |step| {
                (a + (b - a) * (f64::from(step) / 200.0), (b - a) / distance(a, b))
            })
        });
        // A link keeps half a metre from a shadow, so only road that is plainly in sight counts.
        let is_in_sight = |&(at, along): &(Coord, Coord)| {
            [-0.003, 0.0, 0.003].iter().all(|&step| !is_hidden(at + along * step))
        };
        let nearest = samples
            .filter(is_in_sight)
            .map(|(at, _)| distance(town.p, at))
            .fold(f64::INFINITY, f64::min);
        assert_eq!(
            outcome.crosses_barrier,
            outcome.links.iter().any(|at| is_hidden(at.end)),
            "{seed}"
        );
        assert!(!outcome.crosses_barrier || nearest.is_infinite(), "{seed}");
        assert!(first.link.length <= nearest + 1e-9, "{seed}");
        crossed += usize::from(outcome.crosses_barrier);
        avoided += usize::from(
            first.link.length > link(linker(&network, 200.0), town.p).links[0].link.length + 1e-6,
        );
    }
    assert!(avoided > 50 && crossed > 50, "{avoided} {crossed}");
}

#[test]
fn the_shortest_link_of_a_building_is_its_distance_from_the_road() {
    let mut checked = 0;
    for seed in seeds(1500) {
        let (town, mut rng) = (Town::random(seed), Rng::with_seed(seed));
        let network = network_of(&town);
        let corner = |turn: u8| town.p + polar(0.05 + 0.5 * rng.f64(), f64::from(turn) * 0.9);
        let house = Polygon::new((0..7).map(corner).collect(), Vec::new());
        let gaps = main_road(&network)
            .into_iter()
            .map(|[a, b]| Euclidean.distance(&house, &Line::new(a, b)));
        let gap = gaps.fold(f64::INFINITY, f64::min);
        let place =
            Place::of(Geometry::from_geo(house.clone().into(), "house").unwrap(), &Metric::Plane)
                .unwrap();
        let outcome = linker(&network, 200.0).link_places(&[place], || {}).unwrap().remove(0);
        if gap.is_finite() && gap > 1e-6 {
            assert_close(outcome.links[0].link.length, gap, 1e-6, seed);
            for [start, end] in outcome.links.iter().map(|at| [at.link.line[0], at.end]) {
                assert!(Euclidean.distance(&geo::Point(start), house.exterior()) < 1e-9, "{seed}");
                assert!(
                    (1..100).all(|step| !house
                        .contains(&(start + (end - start) * (f64::from(step) / 100.0)))),
                    "{seed}"
                );
            }
            checked += 1;
        }
    }
    assert!(checked > 500, "{checked}");
}
