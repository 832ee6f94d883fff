use geo::{Coord, coord};

use super::{Members, ZoneLinker, ZoneOutcome, ZoneShape};
use crate::crs::{Metric, Units};
use crate::io::{Geometry, LinePart, Role};
use crate::model::location::Direction::{Backward, Forward};
use crate::network::Network;
use crate::network::costs::CostedGraph;
use crate::solve::connectors::FitRules;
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
fn fitted(seed: u64, k: usize) -> (Vec<Vec<Coord>>, Vec<ZoneOutcome>) {
    let steps =
        (0..10).flat_map(|i| (0..9).map(move |j| (100.0 * f64::from(i), 100.0 * f64::from(j))));
    let lines =
        steps.flat_map(|(i, j)| [line(&[(i, j), (i, j + 100.0)]), line(&[(j, i), (j + 100.0, i)])]);
    let edges = Fixture::new("e", lines.collect());
    let layout = Fixtures(vec![edges.clone()]).layout("{}").unwrap();
    let network =
        Network::by_component(edges.roads(&layout).join(Metric::Plane, 0.0).0, "edges").unwrap();
    let (mut rng, mut homes, mut shapes) = (fastrand::Rng::with_seed(seed), Vec::new(), Vec::new());
    for (x, y) in [(0.0, 0.0), (500.0, 0.0), (0.0, 500.0), (500.0, 500.0)] {
        let mut step = || 100.0 * f64::from(rng.u8(..5));
        homes.push(Vec::from_iter((0..12).map(|_| coord! { x: x + step(), y: y + step() })));
        let ring = [(-50.0, -50.0), (450.0, -50.0), (450.0, 450.0), (-50.0, 450.0), (-50.0, -50.0)];
        let shell = LinePart::straight(Role::Shell, line(&ring.map(|(dx, dy)| (x + dx, y + dy))));
        let area = Geometry { line_parts: [shell].into(), ..Geometry::default() };
        shapes.push(ZoneShape::new(area, &Metric::Plane, &"a zone").unwrap());
    }
    let members =
        Members::of(&network.graph, &shapes, homes.iter().flatten().map(|&home| Some((home, 1.0))));
    let costed = CostedGraph::new(&network.graph, |_| None);
    let linker = ZoneLinker::new(&network, &costed, Units::METRES);
    (
        homes,
        linker.connect_all(&shapes, members.of_zones, FitRules { k, steps_per_unit: None }, &Quiet),
    )
}

#[test]
fn connectors_give_the_mean_cost_between_homes_and_open_no_short_cut() {
    for seed in crate::testing::seeds(20) {
        let (homes, zones) = fitted(seed, 4);
        for (from, to) in (0..4).flat_map(|from| (0..4).map(move |to| (from, to))) {
            let trips =
                homes[from].iter().flat_map(|&a| homes[to].iter().map(move |&b| by_grid(a, b)));
            let pairs = zones[from]
                .connectors
                .iter()
                .flat_map(|a| zones[to].connectors.iter().map(move |b| (a, b)));
            let (mut model, truth) = (f64::INFINITY, trips.sum::<f64>() / 144.0);
            for (a, b) in pairs {
                let road = by_grid(a.junction.at, b.junction.at);
                model = model.min(a.costs[Forward] + road + b.costs[Backward]);
                assert!(
                    from != to || a.costs[Backward] + b.costs[Forward] >= road - 1e-9,
                    "{seed}"
                );
            }
            assert!(
                from == to || (model / truth - 1.0).abs() < 0.05,
                "{seed}: {model} for {truth}"
            );
        }
        assert!(zones.iter().all(|zone| zone.error < zone.nearest_error), "{seed}");
    }
}
