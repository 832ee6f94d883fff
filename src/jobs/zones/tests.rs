use geo::{Coord, coord};

use super::{Members, ZoneConnector, ZoneLinker, ZoneOutcome, ZoneShape};
use crate::crs::{Metric, Units};
use crate::io::{Geometry, LinePart, Role};
use crate::model::location::Direction::{Backward, Forward};
use crate::network::Network;
use crate::network::costs::CostedGraph;
use crate::solve::connectors::{Choice, FitRules};
use crate::support::interrupt::Observer;
use crate::testing::tables::{Fixture, Fixtures, line};

struct Quiet;

impl Observer for Quiet {
    fn begin(&self, _: &'static str, _: usize) {}
    fn advance(&self) {}
}

/// On a square grid, the way between two junctions needs no search.
fn by_grid(a: Coord, b: Coord) -> f64 {
    (a.x - b.x).abs() + (a.y - b.y).abs()
}

/// Four zones on a grid of 10 by 10 junctions, with homes on some of the junctions.
fn fitted(seed: u64, k: usize, choice: Choice) -> (Vec<Vec<Coord>>, Vec<ZoneOutcome>) {
    let steps =
        (0..10).flat_map(|i| (0..9).map(move |j| (100.0 * f64::from(i), 100.0 * f64::from(j))));
    let lines =
        steps.flat_map(|(i, j)| [line(&[(i, j), (i, j + 100.0)]), line(&[(j, i), (j + 100.0, i)])]);
    let edges = Fixture::new("e", lines.collect());
    let layout = Fixtures(vec![edges.clone()]).layout("{}").unwrap();
    let network =
        Network::by_component(edges.roads(&layout).join(Metric::Plane, 0.0).unwrap().0, "edges")
            .unwrap();
    let (mut rng, mut homes, mut shapes) = (fastrand::Rng::with_seed(seed), Vec::new(), Vec::new());
    for (x, y) in [(0.0, 0.0), (500.0, 0.0), (0.0, 500.0), (500.0, 500.0)] {
        let mut step = || 100.0 * f64::from(rng.u8(..5));
        homes.push(Vec::from_iter((0..12).map(|_| coord! { x: x + step(), y: y + step() })));
        let ring = [(-50.0, -50.0), (450.0, -50.0), (450.0, 450.0), (-50.0, 450.0), (-50.0, -50.0)];
        let shell = LinePart::straight(Role::Shell, line(&ring.map(|(dx, dy)| (x + dx, y + dy))));
        let area = Geometry { line_parts: [shell].into(), ..Geometry::default() };
        shapes.push(ZoneShape::new(area, &Metric::Plane, &"a zone").unwrap());
    }
    let members = Members::of(
        &network.graph,
        Units::METRES,
        &shapes,
        homes.iter().flatten().map(|&home| Some((home, 1.0))),
    );
    let costed = CostedGraph::new(&network.graph, |_| None);
    let linker = ZoneLinker::new(
        &network,
        &costed,
        Units::METRES,
        super::junctions::row_ends(&network.graph, |_| (true, 0), |_| false, |_| false),
    );
    (homes, linker.connect_all(&shapes, members.of_zones, |_| None, FitRules { k, choice }, &Quiet))
}

fn mean_cost(from: &[Coord], to: &[Coord]) -> f64 {
    let trips = from.iter().flat_map(|&a| to.iter().map(move |&b| by_grid(a, b)));
    trips.sum::<f64>() / (from.len() * to.len()) as f64
}

/// For each pair of their connectors, the cost and the product of their shares.
fn routes(from: &ZoneOutcome, to: &ZoneOutcome) -> Vec<(f64, f64)> {
    let pairs = from.connectors.iter().flat_map(|a| to.connectors.iter().map(move |b| (a, b)));
    let route = |(a, b): (&ZoneConnector, &ZoneConnector)| {
        let road = by_grid(a.junction.at, b.junction.at);
        (a.costs[Forward] + road + b.costs[Backward], a.share * b.share)
    };
    pairs.map(route).collect()
}

/// Each zone reports the error that this model of costs has, and that is at most `most` on average.
fn assert_errors(
    homes: &[Vec<Coord>],
    zones: &[ZoneOutcome],
    most: f64,
    model: impl Fn(Vec<(f64, f64)>) -> f64,
) {
    let mut sum = 0.0;
    for from in 0..4 {
        let error = |to: usize| {
            (model(routes(&zones[from], &zones[to])) / mean_cost(&homes[from], &homes[to]) - 1.0)
                .abs()
        };
        let measured = (0..4).filter(|&to| to != from).map(error).sum::<f64>() / 3.0;
        assert!((zones[from].error.unwrap() - measured).abs() < 1e-6, "{measured}");
        sum += measured;
    }
    assert!(sum / 4.0 < most, "{sum}");
}

#[test]
fn connectors_give_the_mean_cost_between_homes_and_open_no_short_cut() {
    for seed in crate::testing::seeds(20) {
        let (homes, zones) = fitted(seed, 4, Choice::Cheapest { steps_per_unit: None });
        assert_errors(&homes, &zones, 0.08, |routes| {
            routes.iter().map(|route| route.0).fold(f64::INFINITY, f64::min)
        });
        for zone in &zones {
            for a in &zone.connectors {
                let line = crate::geom::norm(a.junction.at - zone.centre);
                assert!(a.costs.iter().all(|&cost| cost > 0.0 && cost >= line - 1e-9), "{seed}");
                for b in &zone.connectors {
                    let road = by_grid(a.junction.at, b.junction.at);
                    assert!(a.costs[Backward] + b.costs[Forward] > road, "{seed}");
                }
            }
        }
    }
}

#[test]
fn load_points_give_the_mean_cost_between_homes_and_within_a_zone() {
    for seed in crate::testing::seeds(20) {
        let (homes, zones) = fitted(seed, 4, Choice::Shares);
        assert_errors(&homes, &zones, 0.03, |routes| routes.iter().map(|own| own.0 * own.1).sum());
        for (homes, zone) in homes.iter().zip(&zones) {
            let shares = zone.connectors.iter().map(|own| own.share);
            assert!((shares.sum::<f64>() - 1.0).abs() < 1e-12, "{seed}");
            assert!(zone.connectors.iter().all(|own| own.share > 0.0 && own.costs[Forward] > 0.0));
            let within = mean_cost(homes, homes) * 12.0 / 11.0;
            assert!((zone.intrazonal_cost.unwrap() - within).abs() < 1e-6, "{seed}");
        }
    }
}
