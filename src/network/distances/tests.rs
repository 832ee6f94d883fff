use fastrand::Rng;
use geo::Coord;

use super::TerminalDistances;
use super::labels::Labels;
use crate::crs::Metric;
use crate::model::ids::{ComponentId, NodeId};
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::polyline::Polyline;
use crate::model::scene::Routes;
use crate::model::travel_direction::TravelDirection;
use crate::network::dijkstra::Dijkstra;
use crate::network::{EdgeList, Graph, RowFacts};
use crate::testing::{assert_close, seeds};

/// A tree with a few more edges, so that it has long corridors and dead ends.
fn sparse_graph(rng: &mut Rng) -> Graph {
    let nodes: Vec<Coord> =
        (0..rng.usize(4..30)).map(|_| Coord { x: rng.f64(), y: rng.f64().powi(4) * 9.0 }).collect();
    let (mut edges, has_one_ways) = (EdgeList::default(), rng.bool());
    for id in 1..nodes.len() + rng.usize(1..8) {
        let source = if id < nodes.len() { id } else { rng.usize(..nodes.len()) };
        let target =
            if rng.u8(..4) > 0 { source.max(1) - 1 } else { rng.usize(..id.min(nodes.len())) };
        let target = if id < nodes.len() { target } else { rng.usize(..nodes.len()) };
        let travel = TravelDirection::new(true, !has_one_ways || rng.u8(..6) > 0);
        let facts =
            RowFacts { travel, ..RowFacts::plain(id as i64, Some([source as i64, target as i64])) };
        let line =
            Polyline::straight(vec![nodes[source], Coord { x: rng.f64(), y: 0.5 }, nodes[target]]);
        edges.add(facts, &[line], &Metric::Plane, "edges").unwrap();
    }
    Graph::of_table(edges, Metric::Plane, 0.0).unwrap()
}

fn floyd_warshall(graph: &Graph) -> Vec<Vec<f64>> {
    let mut all = vec![vec![f64::INFINITY; graph.nodes()]; graph.nodes()];
    (0..graph.nodes()).for_each(|node| all[node][node] = 0.0);
    for section in &graph.sections {
        for way in Direction::BOTH.into_iter().filter(|&way| section.travel.allows(way)) {
            let known = &mut all[section.nodes[way.opposite()]][section.nodes[way]];
            *known = known.min(graph.length(section));
        }
    }
    for middle in 0..graph.nodes() {
        for from in 0..graph.nodes() {
            for to in 0..graph.nodes() {
                all[from][to] = all[from][to].min(all[from][middle] + all[middle][to]);
            }
        }
    }
    all
}

#[test]
fn distances_between_terminals_are_those_of_all_pairs() {
    let mut compared = 0;
    for seed in seeds(2000) {
        let mut rng = Rng::with_seed(seed);
        let graph = sparse_graph(&mut rng);
        let (all, mut routes) = (floyd_warshall(&graph), TerminalDistances::new(&graph));
        // Later subgraphs go on with the searches of earlier ones.
        for _ in 0..3 {
            routes.clear();
            let usable = graph.sections.iter().filter(|own| own.component == ComponentId::MAIN);
            let nodes = usable.filter(|_| rng.u8(..4) == 0).flat_map(|section| section.nodes);
            let used: Vec<_> = nodes.map(|node| (node, routes.terminal(node))).collect();
            for &(from, start) in &used {
                for &(to, goal) in &used {
                    assert_close(
                        routes.distances(start, Forward)[goal.index()],
                        all[from][to],
                        1e-12,
                        seed,
                    );
                    assert_close(
                        routes.distances(goal, Backward)[start.index()],
                        all[from][to],
                        1e-12,
                        seed,
                    );
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 10_000, "only {compared} were compared");
}

#[test]
fn labels_give_the_distances_of_all_pairs() {
    let mut compared = 0;
    for seed in seeds(2000) {
        let mut rng = Rng::with_seed(seed);
        let graph = sparse_graph(&mut rng);
        let (all, mut labels) = (floyd_warshall(&graph), Labels::new(&graph, rng.usize(1..5)));
        let is_hub = |&node: &NodeId| {
            graph.components[node] == ComponentId::MAIN
                && graph.core().dead_end(node).root == node
                && graph.core().corridors.place(node).hubs == [node; 2]
        };
        let hubs = Vec::from_iter((0..graph.nodes()).map(NodeId::new).filter(is_hub));
        for &start in &hubs {
            let [from, to] = [Forward, Backward]
                .map(|way| labels.distances(&graph, start, way, hubs.iter().copied()));
            for (index, &goal) in hubs.iter().enumerate() {
                assert_close(from[index], all[start][goal], 1e-12, seed);
                assert_close(to[index], all[goal][start], 1e-12, seed);
                compared += 1;
            }
        }
    }
    assert!(compared > 10_000, "only {compared} were compared");
}

#[test]
fn the_rim_of_a_town_is_labelled_after_a_few_searches() {
    const SIDE: i64 = 80;
    let (mut edges, mut rng) = (EdgeList::default(), Rng::with_seed(1));
    let corner = |id: i64| Coord { x: (id / SIDE) as f64, y: (id % SIDE) as f64 };
    let is_on_rim = |id: i64| [id / SIDE, id % SIDE].iter().any(|own| own % (SIDE - 1) == 0);
    let steps = (0..SIDE * SIDE).flat_map(|id| [[id, id + 1], [id, id + SIDE]]);
    let streets = steps.filter(|&[a, b]| b < SIDE * SIDE && (b % SIDE > 0 || b - a == SIDE));
    for (id, ends @ [a, b]) in (0..).zip(streets) {
        let travel = TravelDirection::new(true, is_on_rim(a) || rng.u8(..5) > 0);
        let bend = corner(a) + Coord { x: rng.f64(), y: rng.f64() };
        let line = Polyline::straight(vec![corner(a), bend, corner(b)]);
        let facts = RowFacts { travel, ..RowFacts::plain(id, Some(ends)) };
        edges.add(facts, &[line], &Metric::Plane, "edges").unwrap();
    }
    let graph = Graph::of_table(edges, Metric::Plane, 0.0).unwrap();
    let (mut routes, mut plain) = (TerminalDistances::new(&graph), Dijkstra::new(graph.nodes()));
    let nodes = (0..graph.nodes()).map(NodeId::new).filter(|&node| {
        is_on_rim(graph.vertex_ids[node]) && graph.core().corridors.place(node).hubs == [node; 2]
    });
    let rim = Vec::from_iter(nodes.map(|node| (node, routes.terminal(node))));
    for (turn, &(from, start)) in rim.iter().enumerate() {
        let way = Direction::BOTH[turn % 2];
        let roads = graph.core().corridors.adjacency(way);
        plain.search(roads, &[(from, 0.0)], rim.iter().map(|own| own.0), |_, _| {});
        for &(to, goal) in &rim {
            assert_close(
                routes.distances(start, way)[goal.index()],
                plain.distance(to),
                1e-12,
                turn,
            );
        }
        assert!(turn < 50 || routes.known.borrow().hubs.are_labelled, "{turn}");
    }
    assert!(rim.len() > 250);
}
