use fastrand::Rng;

use super::{OtherTable, Search};
use crate::layout::reference::{PositionUnit, Reference, ReferenceKind};
use crate::layout::schema::{Column, Table};
use crate::testing::seeds;
use crate::testing::tables::{Fixture, Fixtures, line};

const SIDE: usize = 8;

/// Edge `2v` runs east from vertex `v` of a grid, and edge `2v + 1` north.
fn ends(edge: usize) -> [usize; 2] {
    [edge / 2, edge / 2 + [1, SIDE + 1][edge % 2]]
}

fn town() -> Fixture {
    let at = |vertex: usize| {
        ((vertex % (SIDE + 1)) as f64 * 100.0, (vertex / (SIDE + 1)) as f64 * 100.0)
    };
    let edges: Vec<usize> =
        (0..2 * SIDE * (SIDE + 1)).filter(|edge| edge / 2 % (SIDE + 1) < SIDE).collect();
    Fixture::new("streets", edges.iter().map(|&edge| line(&ends(edge).map(at))).collect())
        .with("id", "int4", |row| edges[row] as i64)
        .with("source", "int4", |row| ends(edges[row])[0] as i64)
        .with("target", "int4", |row| ends(edges[row])[1] as i64)
}

fn table(name: &str, columns: &[&str], rows: &[Vec<f64>]) -> Fixture {
    let mut table = Fixture::new(name, vec![line(&[(0.0, 0.0)]); rows.len()]);
    (table.table.columns, table.rows.columns) = Default::default();
    columns
        .iter()
        .enumerate()
        .fold(table, |table, (index, name)| table.with(name, "float8", |row| rows[row][index]))
}

fn found(other: Fixture) -> Option<Reference> {
    let database = Fixtures(vec![town(), other.clone()]);
    let search = Search {
        layout: &database.layout(r#"{"vertices": null}"#).unwrap(),
        edges: &database.0[0].table,
        others: &[OtherTable { table: other.table.clone(), ..OtherTable::default() }],
        database: &database,
        first_rows: &|_: &Table, _: &[&Column]| Ok(other.rows.clone()),
        is_free: &|_| true,
    };
    search.referrers().unwrap().pop().map(|referrer| referrer.reference)
}

#[test]
fn turns_are_found_under_any_names_and_other_numbers_are_not() {
    for seed in seeds(50) {
        let mut rng = Rng::with_seed(seed);
        let turn = |row: usize| {
            let via = rng.usize(1..SIDE) * (SIDE + 1) + rng.usize(1..SIDE);
            let mut edges = [2 * via, 2 * via + 1, 2 * via - 2, 2 * (via - SIDE - 1) + 1];
            rng.shuffle(&mut edges);
            [row, edges[0], rng.usize(..100), edges[1]].map(|id| id as f64).to_vec()
        };
        let (mut rows, names): (Vec<_>, _) =
            ((0..30).map(turn).collect(), ["c1", "c2", "c3", "c4"]);
        let turns = found(table("t", &names, &rows)).unwrap();
        assert_eq!(
            (turns.kind, turns.edges),
            (ReferenceKind::Turn, vec!["c2".into(), "c4".into()]),
            "{seed}"
        );
        rows.iter_mut().for_each(|row| row[3] = row[1] + 1.0 - 2.0 * (row[1] % 2.0));
        assert_eq!(found(table("t", &names, &rows)), None, "{seed}: ids that follow each other");
    }
}

#[test]
fn a_position_is_mended_only_in_a_unit_that_is_sure() {
    let unit = |column: &str, values: [f64; 2]| {
        let reference =
            found(table("stops", &["street_id", column], &values.map(|at| vec![2.0, at]))).unwrap();
        reference.unit.filter(|_| reference.kind == ReferenceKind::Point)
    };
    assert_eq!(unit("fraction", [0.2, 1.0]), Some(PositionUnit::Fraction));
    assert_eq!(unit("pos", [0.2, 0.9]), Some(PositionUnit::Fraction));
    assert_eq!(unit("measure", [20.0, 90.0]), Some(PositionUnit::Line));
    assert_eq!(unit("along_ft", [20.0, 300.0]), Some(PositionUnit::Feet));
    for (column, values) in [
        ("measure", [20.0, 300.0]),
        ("position", [1.0, 2.0]),
        ("metres", [20.0, 900.0]),
        ("width_m", [3.0, 90.0]),
        ("distance", [20.0, 90.0]),
    ] {
        assert_eq!(unit(column, values), None, "{column}");
    }
}
