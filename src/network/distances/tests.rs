use fastrand::Rng;
use geo::Coord;

use super::TerminalDistances;
use crate::crs::Metric;
use crate::geom::Interval;
use crate::model::ids::ComponentId;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::polyline::Polyline;
use crate::model::scene::Routes;
use crate::model::travel_direction::TravelDirection;
use crate::network::{EdgeList, Graph, RowFacts, Section};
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
    Graph::of_table(edges, Metric::Plane, 0.0)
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

/// From an offset of one section to one of another, given the distance between an end of each.
fn least_way(
    graph: &Graph,
    [(from, start), (to, goal)]: [(&Section, f64); 2],
    between: impl Fn(Direction, Direction) -> f64,
) -> f64 {
    let to_end =
        |section, offset, end| if end == Forward { graph.length(section) - offset } else { offset };
    let can_stay = std::ptr::eq(from, to) && from.travel.allows(Direction::of(start, goal));
    let mut least = if can_stay { (goal - start).abs() } else { f64::INFINITY };
    for exit in Direction::BOTH.into_iter().filter(|&end| from.travel.allows(end)) {
        for entry in Direction::BOTH.into_iter().filter(|&end| to.travel.allows(end.opposite())) {
            least = least
                .min(to_end(from, start, exit) + between(exit, entry) + to_end(to, goal, entry));
        }
    }
    least
}

#[test]
fn searches_that_stop_short_leave_every_way_between_the_used_road_exact() {
    let (mut too_long, mut contracted) = (0, 0);
    for seed in seeds(2000) {
        let mut rng = Rng::with_seed(seed);
        let graph = sparse_graph(&mut rng);
        let (all, mut routes) = (floyd_warshall(&graph), TerminalDistances::new(&graph));
        // Later subgraphs go on with the searches of earlier ones.
        for _ in 0..3 {
            routes.clear();
            let mut used = Vec::new();
            for section in graph.sections.iter().filter(|own| own.component == ComponentId::MAIN) {
                let [a, b] = [0; 2].map(|_| graph.length(section) * rng.f64().powi(3));
                let offsets = Interval::new(a.min(b), a.max(b));
                if rng.u8(..4) == 0 {
                    let offset = if rng.bool() { offsets.lo } else { offsets.hi };
                    used.push((section, offset, routes.terminals(section, offsets)));
                }
            }
            for (&(from, start, exits), &(to, goal, entries)) in
                used.iter().flat_map(|from| used.iter().map(move |to| (from, to)))
            {
                let (ends, truly) =
                    ([(from, start), (to, goal)], |exit: Direction, entry: Direction| {
                        all[from.nodes[exit]][to.nodes[entry]]
                    });
                let out = |exit: Direction, entry: Direction| {
                    routes.distances(exits[exit], Forward)[entries[entry].index()]
                };
                let back = |exit: Direction, entry: Direction| {
                    routes.distances(entries[entry], Backward)[exits[exit].index()]
                };
                assert_close(
                    least_way(&graph, ends, out),
                    least_way(&graph, ends, truly),
                    1e-12,
                    seed,
                );
                assert_close(
                    least_way(&graph, ends, back),
                    least_way(&graph, ends, truly),
                    1e-12,
                    seed,
                );
                contracted +=
                    usize::from(!graph.core.corridors.hubs.last_legs(to.nodes[Forward]).is_empty());
                too_long += usize::from(out(Forward, Forward) > 1.001 * truly(Forward, Forward));
            }
        }
    }
    assert!(too_long > 100 && contracted > 1000, "{too_long} {contracted}");
}
