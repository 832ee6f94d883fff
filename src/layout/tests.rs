use super::ends::recognise as recognise_ends;
use super::quantities::{counterparts, is_additive, looks_additive};
use super::schema::{Column, Table};
use super::tools::ANY_TOOL;
use super::{Layout, Overrides, canonical, is_among};

fn ends_of(names: &str) -> crate::Result<Option<String>> {
    let column =
        |name: &str| Column { name: name.into(), base: "int4".into(), ..Column::default() };
    let table = Table { columns: names.split(' ').map(column).collect(), ..Table::default() };
    let mut layout = Layout::default();
    recognise_ends(&mut layout, &table, &ANY_TOOL, &Overrides::default(), |_, _| Ok(false))?;
    Ok(layout.ends().map(|ends| ends.join(" ")))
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
    assert!(
        ["walk_minutes", "time_s", "len_ft", "lengthm", "Shape_Le_1", "drivetime"]
            .into_iter()
            .all(looks_additive)
    );
    assert!(
        !["km_h", "cost_per_km", "max_length", "maxlength", "speed_m_s", "width_m"]
            .into_iter()
            .any(looks_additive)
    );
    assert!(counterparts("reverse_cost_s").any(|other| other == ("cost_s".into(), false)));
    assert!(counterparts("speed_AB").any(|other| other == ("speed_ba".into(), true)));
}

#[test]
fn values_match_however_they_are_stored() {
    assert_eq!(
        ["-1.000", "10", "100.0", " B ", "a.0"].map(canonical),
        ["-1", "10", "100", "B", "a.0"]
    );
    let listed = [Some("motorway".into()), None];
    assert!(
        [Some("Motorway"), Some("['primary', 'motorway']"), None]
            .into_iter()
            .all(|value| is_among(value, &listed))
    );
    assert!(!is_among(Some("not a motorway"), &listed));
}
