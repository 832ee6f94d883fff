use std::collections::HashMap;

use fastrand::Rng;
use geo::{Coord, coord};

use super::neighbourhood::Neighbourhood;
use super::plan::NewVertex;
use super::{KnownVertices, LinkRequest, NewEdge, Plan, PlanRules, Snapper, StoredEdge, VertexRef};
use crate::crs::Metric;
use crate::io::Geometry;
use crate::io::ewkb::{Header, flat};
use crate::testing::reference::distance;
use crate::testing::{assert_close, seeds};

/// Edge `i` runs from vertex `i` to vertex `i + 1`.
fn stored(lines: &[Vec<Coord>]) -> Vec<StoredEdge> {
    let edge = |(id, line): (i64, &Vec<Coord>)| {
        let wkb = Header::flat(0).lines(&[line.iter().copied().map(flat).collect()]);
        StoredEdge::decode(&wkb, &id, [Some(id), Some(id + 1)], &Metric::Plane).unwrap().unwrap()
    };
    (0..).zip(lines).map(edge).collect()
}

fn line_of(row: &NewEdge) -> Vec<Coord> {
    Geometry::decode(&row.wkb, &"a row").unwrap().line_parts.remove(0).coords
}

fn length(line: &[Coord]) -> f64 {
    line.windows(2).map(|pair| distance(pair[0], pair[1])).sum()
}

/// A zigzag of edges, and links onto it from a small lattice, so that many coincide.
fn random_job(rng: &mut Rng) -> (Vec<Vec<Coord>>, Vec<LinkRequest>) {
    let corner = |step: usize| coord! { x: 4.0 * step as f64, y: 3.0 * (step % 2) as f64 };
    let lines: Vec<Vec<Coord>> =
        (0..3).map(|edge| (2 * edge..=2 * edge + 2).map(corner).collect()).collect();
    let mut requests = Vec::new();
    for _ in 0..rng.i64(1..12) {
        let (edge, eighths) = (rng.usize(..3), rng.usize(..=8));
        let (segment, line) = (usize::from(eighths > 4), &lines[edge]);
        let share = (eighths - 4 * segment) as f64 / 4.0;
        let end = line[segment] + (line[segment + 1] - line[segment]) * share;
        let p = if rng.u8(..5) == 0 {
            end
        } else {
            coord! { x: f64::from(rng.u8(..4)), y: -1.0 }
        };
        requests.push(LinkRequest {
            edge: Some(edge),
            fraction: eighths as f64 / 8.0,
            line: vec![p, end],
        });
    }
    (lines, requests)
}

#[test]
fn pieces_and_links_meet_at_one_vertex_for_each_place() {
    for seed in seeds(2000) {
        let (lines, requests) = random_job(&mut Rng::with_seed(seed));
        let plan = Plan::new(
            Metric::Plane,
            &requests,
            &stored(&lines),
            &KnownVertices::default(),
            PlanRules::default(),
        )
        .unwrap();
        let mut places: HashMap<VertexRef, Coord> = (0..=3)
            .map(|id| (VertexRef::Old(Some(id)), coord! { x: 8.0 * id as f64, y: 0.0 }))
            .collect();
        for (index, NewVertex { at: [x, y, ..], .. }) in plan.vertices.iter().enumerate() {
            let at = coord! { x: *x, y: *y };
            assert!(places.values().all(|&other| other != at), "{seed}: two vertices at {at:?}");
            places.insert(VertexRef::New(index), at);
        }
        let pieces = || plan.first_pieces.iter().chain(&plan.later_pieces);
        for row in pieces().chain(&plan.links) {
            let line = line_of(row);
            assert_eq!(
                [line[0], line[line.len() - 1]],
                row.nodes.map(|node| places[&node]),
                "{seed}"
            );
            assert!(length(&line) > 0.0, "{seed}");
            assert_close(10.0 * row.shares.width(), length(&line), 1e-12, seed);
        }
        for first in &plan.first_pieces {
            let own = pieces().filter(|piece| piece.edge == first.edge);
            assert_close(own.map(|piece| length(&line_of(piece))).sum(), 10.0, 1e-12, seed);
        }
        for (request, connection) in requests.iter().zip(&plan.connections) {
            let line = connection.link.map(|link| line_of(&plan.links[link]));
            assert_eq!(line.unwrap_or(vec![places[&connection.vertex]; 2]), request.line, "{seed}");
        }
    }
}

#[test]
fn a_point_on_a_known_vertex_changes_nothing() {
    let (p, end) = (coord! { x: 0.3, y: 5.0 }, coord! { x: 0.3, y: 0.0 });
    let mut snapper = Snapper::new(Metric::Plane, vec![p, coord! { x: 0.4, y: 5.0 }]);
    for id in [9, 7, 8] {
        snapper.add_edge([coord! { x: 0.1 + 0.2, y: 5.0 }, end], [Some(id), Some(1)]);
    }
    assert_eq!(snapper.known.len(), 1);
    let request = LinkRequest { edge: None, fraction: 0.5, line: vec![p, end] };
    let plan =
        Plan::new(Metric::Plane, &[request], &stored(&[]), &snapper.known, PlanRules::default())
            .unwrap();
    assert_eq!(
        (plan.connections[0].vertex, plan.connections[0].link),
        (VertexRef::Old(Some(7)), None)
    );
    assert!(plan.vertices.is_empty() && plan.first_pieces.is_empty());
}

#[test]
fn a_link_that_misses_its_edge_is_stale() {
    let edges = stored(&[vec![coord! { x: 0.0, y: 0.0 }, coord! { x: 10.0, y: 0.0 }]]);
    for (edge, fraction, y) in [(None, 0.5, 0.0), (Some(0), 0.6, 0.0), (Some(0), 0.5, 0.1)] {
        let line = vec![coord! { x: 5.0, y: 5.0 }, coord! { x: 5.0, y: y }];
        let request = LinkRequest { edge, fraction, line };
        let plan = Plan::new(
            Metric::Plane,
            &[request],
            &edges,
            &KnownVertices::default(),
            PlanRules::default(),
        );
        assert!(
            plan.is_err_and(|misfit| misfit.problem.is_some() == edge.is_some()),
            "{edge:?} {fraction} {y}"
        );
    }
}

#[test]
fn twins_are_cut_alike_however_they_are_drawn() {
    for seed in seeds(1000) {
        let mut rng = Rng::with_seed(seed);
        let (lines, mut requests) = random_job(&mut rng);
        let mut rows = Neighbourhood::new(Metric::Plane, stored(&lines));
        for (id, line) in (0..).zip(&lines) {
            let mut twin = vec![line[2], (line[2] + line[1]) / 2.0, line[1], line[0]];
            if rng.bool() {
                twin.reverse();
            }
            let wkb = Header::flat(0).lines(&[twin.into_iter().map(flat).collect()]);
            rows.add_edge(
                StoredEdge::decode(&wkb, &id, [Some(id + 1), Some(id)], &Metric::Plane)
                    .unwrap()
                    .unwrap(),
            );
        }
        rows.settle(|_| Ok(Default::default())).unwrap();
        for request in requests.iter_mut().filter(|_| rng.bool()) {
            (request.edge, request.fraction) =
                (request.edge.map(|edge| edge + 3), 1.0 - request.fraction);
        }
        let plan = Plan::new(
            Metric::Plane,
            &requests,
            &rows.edges,
            &KnownVertices::default(),
            PlanRules { has_row_per_direction: true, tolerance: 0.0 },
        )
        .unwrap();
        let all: Vec<&NewEdge> =
            [&plan.first_pieces, &plan.later_pieces, &plan.links, &plan.reverse_links]
                .into_iter()
                .flatten()
                .collect();
        for row in &all {
            let is_opposite = |other: &&&NewEdge| other.nodes == [row.nodes[1], row.nodes[0]];
            let [opposite] = all.iter().filter(is_opposite).collect::<Vec<_>>()[..] else {
                panic!("{seed}: {row:?}")
            };
            assert_eq!(opposite.ends, [row.ends[1], row.ends[0]], "{seed}");
            assert_close(length(&line_of(opposite)), length(&line_of(row)), 1e-12, seed);
        }
    }
}
