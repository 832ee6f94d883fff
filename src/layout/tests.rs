use super::{Layout, Overrides, RowRules, Tally, Value, recognise};
use crate::model::travel_direction::TravelDirection::{self, Backward, Both, Forward};
use crate::testing::tables::{Fixture, Fixtures, line};

/// A straight street of so many rows. Row `n` runs from vertex `n` to the next, which is 100 on.
fn street(rows: usize) -> Fixture {
    let lines =
        (0..rows).map(|row| line(&[(100.0 * row as f64, 0.0), (100.0 * (row + 1) as f64, 0.0)]));
    Fixture::new("edges", lines.collect())
}

fn with_ends(edges: Fixture) -> Fixture {
    edges.with("source", "int4", |row| row as i64).with("target", "int4", |row| row as i64 + 1)
}

fn layout_of(edges: &Fixture) -> Layout {
    Fixtures(vec![edges.clone()]).layout("{}").unwrap()
}

fn directions(edges: &Fixture) -> Vec<Result<TravelDirection, String>> {
    let layout = layout_of(edges);
    let rules = RowRules::new(&layout, &edges.table).unwrap();
    (0..edges.lines.len())
        .map(|row| rules.meaning(&edges.values(row, &rules.columns)).road.unwrap().travel)
        .collect()
}

#[test]
fn ends_are_the_columns_by_which_rows_chain_up_whatever_their_names() {
    let edges = street(40)
        .with("from_year", "int4", |row| 1900 + row as i64 * 7 % 90)
        .with("to_year", "int4", |row| 2000 + row as i64 * 3 % 20)
        .with("c2", "int4", |row| (row as i64 + 1) * 37 % 101)
        .with("c1", "int4", |row| row as i64 * 37 % 101);
    assert_eq!(layout_of(&edges).ends(), Some(["c1", "c2"]));
    let unchained =
        street(40)
            .with("from_id", "int4", |row| row as i64 % 7)
            .with("to_id", "int4", |row| row as i64 % 5);
    assert_eq!(layout_of(&unchained).ends(), None);
}

#[test]
fn what_follows_the_length_is_shared_and_the_rest_is_copied() {
    let at = |row: usize| (row * row + 20 * row) as f64;
    let lines = (0..60).map(|row| line(&[(at(row), 0.0), (at(row + 1), 0.0)]));
    let length = |row| at(row + 1) - at(row);
    let speed = |row: usize| [30.0, 50.0, 80.0][row % 3];
    let edges = with_ends(Fixture::new("edges", lines.collect()))
        .with("c1", "float8", speed)
        .with("c2", "float8", |row| 3.6 * length(row) / speed(row))
        .with("c3", "float8", |row| length(row) / 1e3)
        .with("c4", "int4", |row| 1 + row as i64 % 2);
    let layout = layout_of(&edges);
    assert_eq!(layout.shared, ["c2", "c3"]);
    assert!(layout.doubt.is_none());
}

#[test]
fn opposite_rows_are_found_wherever_they_are_stored() {
    let count = 3000;
    let mut lines = street(count).lines;
    lines.extend(
        street(count).lines.into_iter().map(|line| line.into_iter().rev().collect::<Vec<_>>()),
    );
    let end = |is_target: bool| {
        move |row: usize| (row % count + usize::from(is_target == (row < count))) as i64
    };
    let doubled = Fixture::new("edges", lines).with("source", "int4", end(false)).with(
        "target",
        "int8",
        end(true),
    );
    assert!(layout_of(&doubled).row_per_direction);
    assert!(!layout_of(&with_ends(street(count))).row_per_direction);
}

#[test]
fn a_value_that_the_sample_lacks_still_means_what_it_should() {
    let rare = 45;
    let flagged = street(3000).with("oneway", "text", |row| if row == rare { "-1" } else { "no" });
    assert_eq!(directions(&flagged)[rare - 1..=rare], [Ok(Both), Ok(Backward)]);
    let lettered = street(3000).with("oneway", "text", |row| if row == rare { "B" } else { "F" });
    assert_eq!(directions(&lettered)[rare - 1..=rare], [Ok(Forward), Ok(Both)]);
    let costed = street(3000).with("cost", "float8", |_| 100.0);
    let costed = costed.with("reverse_cost", "float8", |row| if row == rare { 1e6 } else { 100.0 });
    assert_eq!(directions(&costed)[rare - 1..=rare], [Ok(Both), Ok(Forward)]);
    assert_eq!(directions(&street(1).with("oneway", "text", |_| "F")), [Err("F".into())]);
}

#[test]
fn a_table_of_vertices_is_one_whose_rows_are_where_the_edges_start() {
    let vertices = |name, shift: f64| {
        let points = (0..=9).map(|id| line(&[(100.0 * f64::from(id) + shift, 0.0)]));
        Fixture::new(name, points.collect())
            .with("id", "int8", |row| row as i64)
            .with("cnt", "int4", |_| 2)
            .with("ein", "int4", |_| Value::Null)
    };
    let tables = vec![with_ends(street(9)), vertices("nodes", 5000.0), vertices("junctions", 0.0)];
    let layout = Fixtures(tables).layout("{}").unwrap();
    assert_eq!(layout.vertices.as_deref(), Some("junctions"));
    assert_eq!(Vec::from_iter(layout.vertex_tallies), [("cnt".into(), Tally::Ends)]);
}

#[test]
fn a_layout_can_be_passed_back() {
    let edges = with_ends(street(9))
        .with("cost", "float8", |_| 9.0)
        .with("x1", "float8", |row| 100.0 * row as f64);
    let tables =
        Fixtures(vec![edges.with("y1", "float8", |_| 0.0).with("oneway", "text", |_| "yes")]);
    let printed = |given: &str| {
        let overrides = Overrides::from_json(Some(given)).unwrap();
        let layout = recognise::explained(tables.layout(given).unwrap(), &overrides).unwrap();
        serde_json::to_string(&layout).unwrap()
    };
    assert_eq!(printed(&printed("{}")), printed("{}"));
}
