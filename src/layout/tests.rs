use super::quantities::{counterparts, is_additive};
use super::{Layout, RowRules, Tally, Value};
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
        .map(|row| rules.meaning(&edges.values(row, &rules.columns)).unwrap().travel)
        .collect()
}

fn ends_of(names: &str) -> crate::Result<Option<String>> {
    let edges = names.split(' ').fold(street(0), |edges, name| edges.with(name, "int4", |_| 0));
    Ok(Fixtures(vec![edges]).layout("{}")?.ends().map(|ends| ends.join(" ")))
}

#[test]
fn sure_ends_are_taken_and_doubtful_ones_are_asked_about() {
    assert_eq!(ends_of("TARGET id Source source_osm target_osm"), Ok(Some("Source TARGET".into())));
    for harmless in [
        "source id",
        "x1 x2 y1 y2",
        "start_year end_year",
        "from_m to_m",
        "a b",
        "lanes_ab lanes_ba",
        "id1 id2",
    ] {
        assert_eq!(ends_of(harmless), Ok(None), "{harmless}");
    }
    for doubtful in [
        "node_a node_b",
        "fnode_ tnode_",
        "node1 node2",
        "src dst",
        "from_id to_id",
        "start_vertex end_vertex",
        "source target u v",
    ] {
        let error = ends_of(doubtful).unwrap_err().to_string();
        assert!(doubtful.split(' ').all(|name| error.contains(name)), "{error}");
    }
}

#[test]
fn names_tell_what_adds_up_and_in_which_direction() {
    assert!(["Reverse_Cost_S", "travel_time_ba", "km"].into_iter().all(is_additive));
    assert!(!["kmh", "speed_ab", "lanes"].into_iter().any(is_additive));
    assert!(counterparts("reverse_cost_s").any(|other| other == ("cost_s".into(), false)));
    assert!(counterparts("speed_AB").any(|other| other == ("speed_ba".into(), true)));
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
    let printed = serde_json::to_string(&tables.layout("{}").unwrap()).unwrap();
    assert_eq!(serde_json::to_string(&tables.layout(&printed).unwrap()).unwrap(), printed);
}
