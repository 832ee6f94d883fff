use std::collections::HashMap;

use fastrand::Rng;
use geo::{Coord, coord};

use super::change::{Change, Fill};
use super::edge_values::{EdgeValues, VertexNames, columns_to_read};
use super::new_edges::{LinkStyle, NewEdge, NewEdges, StoredRow, StoredRows};
use super::sql::RowKey;
use super::stored_line::{StoredLine, xy};
use super::{EdgeTable, LinkRequest, Plan, Spans, Target, VertexRef, snapping};
use crate::crs::Metric;
use crate::io::Geometry;
use crate::layout::{Id, Layout, Value};
use crate::model::ids::RowId;
use crate::network::{Graph, RoadTable};
use crate::testing::reference::distance;
use crate::testing::tables::{Fixture, Fixtures, line, wkb};
use crate::testing::{assert_close, seeds};

struct Job {
    edges: Fixture,
    layout: Layout,
    graph: Graph,
    roads: RoadTable,
}

impl Job {
    fn new(edges: Fixture) -> Self {
        let layout = Fixtures(vec![edges.clone()]).layout("{}").unwrap();
        let (graph, roads) = edges.roads(&layout).join(Metric::Plane, 0.0).unwrap();
        Self { edges, layout, graph, roads }
    }

    /// Row `n` of the first three runs from vertex `n` to the next, and any later one runs back.
    fn of_lines(lines: Vec<Vec<Coord>>) -> Self {
        let end = |is_target: bool| {
            move |row: usize| (row % 3 + usize::from(is_target == (row < 3))) as i64
        };
        Self::new(Fixture::new("e", lines).with("source", "int4", end(false)).with(
            "target",
            "int4",
            end(true),
        ))
    }

    fn stored(&self) -> StoredRows<'_> {
        let columns = columns_to_read(&self.layout);
        let stored = |(index, coords): (usize, &Vec<Coord>)| {
            let line =
                StoredLine::decode(&wkb(coords), &self.graph.rows[index], &Metric::Plane, &index)
                    .unwrap();
            let (row, values) = (&self.roads.rows[index], self.edges.values(index, &columns));
            (RowId::new(index), StoredRow { row, key: RowKey::Id(row.name.clone()), line, values })
        };
        self.edges.lines.iter().enumerate().map(stored).collect()
    }
}

fn request(row: usize, fraction: f64, line: Vec<Coord>) -> LinkRequest {
    LinkRequest { row: Some(RowId::new(row)), fraction, line, vertex: None }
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
        let place = if rng.u8(..5) == 0 {
            end
        } else {
            coord! { x: f64::from(rng.u8(..4)), y: -1.0 }
        };
        requests.push(request(edge, eighths as f64 / 8.0, vec![place, end]));
    }
    (lines, requests)
}

#[test]
fn pieces_and_links_meet_at_one_vertex_for_each_place() {
    for seed in seeds(2000) {
        let (lines, requests) = random_job(&mut Rng::with_seed(seed));
        let job = Job::of_lines(lines);
        let (spans, stored) = (Spans::of(&job.graph), job.stored());
        let plan = Plan::new(&spans, &requests, 0.0).unwrap();
        let new = NewEdges::of(&plan, &spans, &stored, &LinkStyle::default());
        let mut places: HashMap<VertexRef, Coord> =
            (0..=3).map(|id| (VertexRef::Old(id), coord! { x: 8.0 * id as f64, y: 0.0 })).collect();
        for (index, vertex) in plan.vertices.iter().enumerate() {
            assert!(
                places.values().all(|&other| other != vertex.at),
                "{seed}: two vertices at {vertex:?}"
            );
            places.insert(VertexRef::New(index), vertex.at);
        }
        let pieces = || new.first_pieces.iter().chain(&new.later_pieces);
        for row in pieces().chain(&new.links) {
            let line = line_of(row);
            assert_eq!([line[0], line[line.len() - 1]], row.ends.map(|end| places[&end]), "{seed}");
            assert!(length(&line) > 0.0, "{seed}");
            assert_close(10.0 * row.shares.width(), length(&line), 1e-12, seed);
        }
        for first in &new.first_pieces {
            let own = pieces().filter(|piece| piece.from.key == first.from.key);
            assert_close(own.map(|piece| length(&line_of(piece))).sum(), 10.0, 1e-12, seed);
        }
        for (request, connection) in requests.iter().zip(&plan.connections) {
            let line = connection.link.map(|link| line_of(&new.links[link]));
            assert_eq!(line.unwrap_or(vec![places[&connection.vertex]; 2]), request.line, "{seed}");
        }
    }
}

#[test]
fn a_place_on_a_known_vertex_changes_nothing() {
    let job = Job::of_lines(vec![line(&[(0.1 + 0.2, 5.0), (0.3, 0.0)])]);
    let spans = Spans::of(&job.graph);
    let mut requests =
        [LinkRequest { row: None, ..request(0, 0.5, line(&[(0.3, 5.0), (9.0, 9.0)])) }];
    snapping::find_vertices(&spans, &mut requests);
    let plan = Plan::new(&spans, &requests, 0.0).unwrap();
    assert_eq!((plan.connections[0].vertex, plan.connections[0].link), (VertexRef::Old(0), None));
    assert!(plan.vertices.is_empty() && plan.splits.is_empty());
}

#[test]
fn a_link_that_misses_its_edge_is_stale() {
    let job = Job::of_lines(vec![line(&[(0.0, 0.0), (10.0, 0.0)])]);
    for (row, fraction, y) in
        [(None, 0.5, 0.0), (Some(RowId(0)), 0.6, 0.0), (Some(RowId(0)), 0.5, 0.1)]
    {
        let request = LinkRequest { row, ..request(0, fraction, line(&[(5.0, 5.0), (5.0, y)])) };
        let plan = Plan::new(&Spans::of(&job.graph), &[request], 0.0);
        assert!(
            plan.is_err_and(|stale| stale.problem.is_some() == row.is_some()),
            "{row:?} {fraction} {y}"
        );
    }
}

#[test]
fn twins_are_split_alike_however_they_are_drawn() {
    for seed in seeds(1000) {
        let mut rng = Rng::with_seed(seed);
        let (mut lines, mut requests) = random_job(&mut rng);
        for line in lines.clone() {
            let twin = [line[2], (line[2] + line[1]) / 2.0, line[1], line[0]];
            lines.push(if rng.bool() { twin.into() } else { twin.into_iter().rev().collect() });
        }
        for request in requests.iter_mut().filter(|_| rng.bool()) {
            (request.row, request.fraction) =
                (request.row.map(|row| RowId(row.0 + 3)), 1.0 - request.fraction);
        }
        let job = Job::of_lines(lines);
        let (spans, stored) = (Spans::of(&job.graph), job.stored());
        let new = NewEdges::of(
            &Plan::new(&spans, &requests, 0.0).unwrap(),
            &spans,
            &stored,
            &LinkStyle { is_two_rows: true, ..LinkStyle::default() },
        );
        let all: Vec<&NewEdge> =
            [&new.first_pieces, &new.later_pieces, &new.links, &new.reverse_links]
                .into_iter()
                .flatten()
                .collect();
        for row in &all {
            let is_opposite = |other: &&&NewEdge| other.ends == [row.ends[1], row.ends[0]];
            let [opposite] = all.iter().filter(is_opposite).collect::<Vec<_>>()[..] else {
                panic!("{seed}: {:?}", row.ends)
            };
            assert_eq!(opposite.tips.map(xy), [row.tips[1], row.tips[0]].map(xy), "{seed}");
            assert_close(length(&line_of(opposite)), length(&line_of(row)), 1e-12, seed);
        }
    }
}

fn described(change: &Change) -> String {
    let column = |(column, fill): &(&crate::layout::schema::Column, Fill)| {
        let value = match fill {
            Fill::Values(values) => values[0].text().unwrap_or("NULL".into()).into_owned(),
            Fill::Constant(value) => value.to_string(),
            Fill::Stored(_) => "copied".into(),
            _ => "drawn".into(),
        };
        format!("{}={value}", column.name)
    };
    let mut columns: Vec<String> = change.columns.iter().map(column).collect();
    columns.sort();
    columns.join(" ")
}

#[test]
fn pieces_share_out_amounts_and_a_link_is_two_way() {
    let edges = Fixture::new("e", vec![line(&[(0.0, 0.0), (400.0, 0.0)])]);
    let edges = edges.with("source", "text", |_| "a").with("target", "text", |_| "b").with(
        "highway",
        "text",
        |_| "primary",
    );
    let job =
        Job::new(edges.with("cost", "int4", |_| 40).with("reverse_cost", "float8", |_| -1.0).with(
            "toll",
            "bool",
            |_| Value::Bool(true),
        ));
    let (spans, stored, database) = (Spans::of(&job.graph), job.stored(), Fixtures(Vec::new()));
    let plan =
        Plan::new(&spans, &[request(0, 0.25, line(&[(100.0, 20.0), (100.0, 0.0)]))], 0.0).unwrap();
    let new = NewEdges::of(&plan, &spans, &stored, &LinkStyle::default());
    let target = Target::new(
        EdgeTable { table: job.edges.table.clone(), layout: job.layout.clone() },
        None,
        None,
    )
    .unwrap();
    let names = VertexNames { old: &job.roads.vertex_ids, new: vec![Id::Whole(1), Id::Whole(2)] };
    let mut values = EdgeValues::new(&target, &names, &database);
    assert_eq!(
        described(&values.of_first_pieces(&new.first_pieces).unwrap()),
        "cost=10 geom=drawn reverse_cost=-1 source=a target=1"
    );
    assert_eq!(
        described(&values.of_later_pieces(&new.later_pieces).unwrap()),
        "cost=30 geom=drawn highway=copied reverse_cost=-1 source=1 target=b toll=copied"
    );
    let link = values.of_links(&new.links, &target.link_values[0]).unwrap();
    assert_eq!(
        described(&link),
        r#"cost=2 geom=drawn highway="connector" reverse_cost=2 source=2 target=1 toll=copied"#
    );
    let sql = link.insert(0..1, "1");
    assert!(
        sql.text.starts_with(
            "INSERT INTO e AS e (geom, source, target, highway, cost, reverse_cost, toll)"
        ),
        "{}",
        sql.text
    );
    assert_eq!(sql.parameters.len(), sql.text.matches("unnest($").count());
}
