//! How a table says which ways its roads run.

use std::borrow::Cow;

use indexmap::IndexMap;
use serde_json::json;

use super::chains::Hashed;
use super::description::Layout;
use super::evidence::{Evidence, Tested};
use super::schema::Column;
use super::tools::{self, Tool};
use super::value::{Id, Value, canonical};
use super::{names, twins};
use crate::model::travel_direction::TravelDirection;
use crate::support::error::{Error, Result};
use crate::support::warning::Warning;

/// More values than this are no way of spelling directions.
const MOST_VALUES: usize = 100;

struct SampledEdge<'a> {
    /// The value of the layout's `direction`.
    direction: Option<&'a str>,
    has_twin: bool,
}

/// Returns the value of `direction` that a link's rows should have.
pub fn recognise(layout: &mut Layout, known: &Evidence) -> Result<Option<String>> {
    let (tool, overrides) = (known.tool, known.overrides);
    let (found, why) =
        if overrides.has("direction") { None } else { direction_field(layout, known)? }.unzip();
    layout.direction = overrides.or("direction", || Ok(found))?;
    layout.note("direction", why.unwrap_or_default());
    let spelled = layout
        .direction
        .as_ref()
        .map_or_else(|| vec![None; known.lines.len()], |field| known.texts(layout, field));
    if layout.direction.is_some() {
        layout.directions = meanings(layout, known, &spelled)?;
        let given: IndexMap<_, _> = overrides.or("directions", || Ok(IndexMap::new()))?;
        layout.directions.extend(given);
    }
    let may_have_twins =
        layout.ends().is_some() && layout.reverse_cost.is_none() && layout.reverse_modes.is_none();
    let with_directions = |twins: Vec<Option<bool>>| -> Vec<SampledEdge> {
        let rows = twins.into_iter().zip(&spelled);
        rows.filter_map(|(has_twin, value)| {
            Some(SampledEdge { has_twin: has_twin?, direction: value.as_deref().map(canonical) })
        })
        .collect()
    };
    let mut sample = Vec::new();
    if may_have_twins {
        sample = with_directions(twins::in_sample(layout, known));
        if !known.profile.is_whole
            && !overrides.has("row_per_direction")
            && has_row_per_direction(layout, tool, &sample) != Some(true)
        {
            sample = with_directions(twins::in_table(layout, known)?);
        }
    }
    let twins = Tested::of(sample.iter().map(|edge| edge.has_twin));
    layout.row_per_direction = overrides.or("row_per_direction", || {
        let found = has_row_per_direction(layout, tool, &sample);
        Ok(found.ok_or_else(|| undecided_twins(twins, known))? && may_have_twins)
    })?;
    layout.note("row_per_direction", format!("{twins} rows have an opposite row"));
    if layout.direction.is_none() && may_say_direction_elsewhere(layout, known) {
        let unread = known.columns().find(|column| may_be_direction(column, layout, known));
        layout.assumptions.extend(unread.map(|column| assumption(column, known)));
    }
    let column = layout.direction.as_ref().and_then(|field| known.table.find(field));
    Ok(column.and_then(|column| value_for_links(layout, column, &sample)))
}

fn undecided_twins(twins: Tested, known: &Evidence) -> Error {
    let [each, both] =
        [true, false].map(|answer| known.overrides.ask_for(json!({"row_per_direction": answer})));
    Error::invalid(
        &known.table.name,
        format!("has an opposite row for {twins} rows, so the others may or may not be one-way"),
    )
    .with_hint(format!("If they are: {each} If not: {both}"))
}

/// A column whose values are directions and nothing else, or one that is named for them.
fn direction_field(layout: &Layout, known: &Evidence) -> Result<Option<(String, String)>> {
    let texts = |column: &Column| known.values(column).iter().filter_map(Value::text);
    let has = |column: &Column, words: &[&str]| {
        texts(column)
            .any(|text| words.iter().any(|word| word.eq_ignore_ascii_case(canonical(&text))))
    };
    let is_named =
        |column: &Column| tools::DIRECTIONS.iter().any(|name| names::is_same(name, &column.name));
    let is_compass = |column: &Column| {
        has(column, &["s", "e", "w", "nb", "sb", "eb", "wb", "north", "south", "east", "west"])
    };
    let is_spelled_so = |column: &Column| {
        let is_known = |text: Cow<str>| {
            TravelDirection::spelled(canonical(&text)).is_some()
                || ["F", "T", "N"].contains(&text.as_ref())
        };
        texts(column).all(is_known)
            && (has(column, tools::ONLY_DIRECTIONS)
                || (has(column, &["B"]) && has(column, &["F", "T"]))
                || (has(column, &["-1"]) && has(column, &["yes"])))
    };
    let is_free = |column: &&Column| {
        !column.is_spatial() && !layout.manages(&column.name) && !known.tool.goes_by_costs
    };
    let mut columns: Vec<&Column> = known
        .columns()
        .filter(is_free)
        .filter(|column| is_named(column) && !is_compass(column))
        .collect();
    if columns.is_empty() && layout.reverse_cost.is_none() && layout.tags.is_none() {
        columns.extend(known.columns().filter(is_free).filter(|column| is_spelled_so(column)));
    }
    if columns.iter().any(|column| known.profile.is_filled(&column.name)) {
        columns.retain(|column| known.profile.is_filled(&column.name));
    }
    let meanings = |column: &Column| -> Vec<_> {
        known
            .values(column)
            .iter()
            .map(|value| value.text().and_then(|text| TravelDirection::spelled(canonical(&text))))
            .collect()
    };
    match columns[..] {
        [] => Ok(layout
            .tags
            .as_ref()
            .filter(|_| layout.class.is_some() && !known.tool.goes_by_costs)
            .map(|_| (tools::DIRECTIONS[0].into(), "it is OpenStreetMap's tag".into()))),
        [first, ref others @ ..]
            if others.iter().all(|other| meanings(other) == meanings(first)) =>
        {
            Ok(Some((
                first.name.clone(),
                if is_named(first) { "its name says so" } else { "its values are directions" }
                    .into(),
            )))
        }
        _ => {
            let listed: Vec<&str> = columns.iter().map(|column| column.quoted.as_str()).collect();
            Err(Error::invalid(
                &known.table.name,
                format!("has several columns that may give directions: {}", listed.join(", ")),
            )
            .with_hint(known.overrides.ask_for(json!({"direction": columns[0].name}))))
        }
    }
}

fn may_say_direction_elsewhere(layout: &Layout, known: &Evidence) -> bool {
    let is_told = layout.reverse_cost.is_some()
        || layout.reverse_modes.is_some()
        || layout.junctions.is_some()
        || layout.row_per_direction;
    !is_told && !known.overrides.has("direction") && !known.tool.goes_by_costs
}

/// A column of a few values whose name hints at directions, or which is a flag with a name that says nothing.
fn may_be_direction(column: &Column, layout: &Layout, known: &Evidence) -> bool {
    let (values, name) = (known.values(column), column.name.to_lowercase());
    let is_flag = || {
        values.iter().filter_map(Value::text).all(|text| {
            TravelDirection::spelled(canonical(&text)).is_some()
                || text.len() == 1 && !text.starts_with(char::is_numeric)
        })
    };
    let has_hint = names::has_stem(&column.name, &["dir", "sens"])
        || tools::DIRECTION_STEMS.iter().any(|stem| name.contains(stem));
    let is_prefix = names::has_word(&column.name, &["pre", "predir", "suf", "post", "flag"])
        && !name.contains("way");
    !layout.manages(&column.name)
        && !is_prefix
        && (has_hint || (names::is_opaque(&column.name) && is_flag()))
        && (2..=4).contains(
            &(Hashed::of(values).distinct + usize::from(values.iter().any(Value::is_blank))),
        )
}

/// The layout to paste takes the commonest value for two-way, and the others for forward.
fn assumption(column: &Column, known: &Evidence) -> Warning {
    let mut counts = IndexMap::<String, usize>::new();
    for value in known.values(column) {
        *counts
            .entry(value.text().map_or(String::new(), |text| canonical(&text).into()))
            .or_default() += 1;
    }
    counts.sort_by(|_, a, _, b| b.cmp(a));
    let guess = |(index, value): (usize, &String)| {
        (
            value.clone(),
            json!(
                TravelDirection::spelled(value)
                    .unwrap_or([TravelDirection::Both, TravelDirection::Forward][index.min(1)])
            ),
        )
    };
    let directions: serde_json::Map<_, _> =
        counts.keys().enumerate().filter(|(_, value)| !value.is_empty()).map(guess).collect();
    let [given, none] =
        [json!({"direction": column.name, "directions": directions}), json!({"direction": null})]
            .map(|keys| known.overrides.ask_for(keys));
    Warning::new(
        format!(
            "every edge of {} was taken to be two-way, but its column \"{}\" may give directions",
            known.table.name, column.name
        ),
        format!("If it does, say what each value means. {given} If not: {none}"),
    )
}

/// `F` and `T` are false and true to some tools, and from-to and to-from to others. Only a `B`
/// beside them, or Geofabrik's columns, tell which. `N` is no, but beside `FT` it is no way at all.
fn meanings(
    layout: &Layout,
    known: &Evidence,
    spelled: &[Option<Cow<str>>],
) -> Result<IndexMap<String, Option<TravelDirection>>> {
    let (table, mut values) = (known.table, Vec::<String>::new());
    let column = layout.direction.as_ref().and_then(|field| table.find(field));
    let booleans = column.filter(|column| column.base == "bool").map(|_| ["false", "true"]);
    for value in
        booleans.into_iter().flatten().chain(spelled.iter().flatten().map(|text| canonical(text)))
    {
        if values.len() < MOST_VALUES && !values.iter().any(|known| known == value) {
            values.push(value.into());
        }
    }
    let has = |values: &[String], wanted| values.iter().any(|own| own.eq_ignore_ascii_case(wanted));
    // The letters that settle the others' meaning may be too rare to be in a sample.
    if let Some(column) = column.filter(|_| !known.profile.is_whole)
        && ["f", "t", "n"].iter().any(|letter| has(&values, letter))
        && !["b", "ft", "y"].iter().any(|letter| has(&values, letter))
    {
        let rare = ["B", "FT", "TF"].map(Id::printed_as);
        let found = known.database.rows_with(table, column, &rare, &[column])?;
        let found = found.values(&column.name);
        values
            .extend(rare.iter().filter(|id| found.contains(&Value::from(*id))).map(Id::to_string));
    }
    let is_lettered = has(&values, "b") || table.find("fclass").is_some();
    let is_esri = has(&values, "ft") || has(&values, "tf");
    // PostgreSQL prints a boolean so, in a CSV file too.
    let is_boolean = !is_lettered && values.iter().all(|value| value == "t" || value == "f");
    values.extend(["F", "T"].into_iter().filter(|_| is_lettered).map(String::from));
    values.extend(
        ["f", "t"]
            .into_iter()
            .filter(|_| is_boolean && !spelled.iter().all(Option::is_none))
            .map(String::from),
    );
    values.extend((is_esri || has(&values, "y")).then(|| "N".into()));
    values.sort_unstable();
    let meaning = |value: &str| match value.to_ascii_lowercase().as_str() {
        "f" if is_boolean => Some(TravelDirection::Both),
        "t" if is_boolean => Some(TravelDirection::Forward),
        "f" => is_lettered.then_some(TravelDirection::Forward),
        "t" => is_lettered.then_some(TravelDirection::Backward),
        "n" => Some(if is_esri { TravelDirection::Closed } else { TravelDirection::Both }),
        word => TravelDirection::spelled(word),
    };
    Ok(values.iter().map(|value| (value.clone(), meaning(value))).collect())
}

/// A real network with a row for each direction has twins for a third of its rows at the least,
/// and stray duplicates are far fewer. `None` in between.
fn has_row_per_direction(layout: &Layout, tool: &Tool, sample: &[SampledEdge]) -> Option<bool> {
    let twins = |edges: &[&SampledEdge]| edges.iter().filter(|edge| edge.has_twin).count();
    let all: Vec<&SampledEdge> = sample.iter().collect();
    if layout.direction.is_none() {
        return match twins(&all) {
            _ if tool.writes_each_direction => Some(true),
            few if 20 * few <= all.len() => Some(false),
            many => (4 * many >= all.len()).then_some(true),
        };
    }
    let is_two_way = |edge: &&SampledEdge| {
        edge.direction.is_none_or(|value| {
            layout.directions.get(canonical(value)) == Some(&Some(TravelDirection::Both))
        })
    };
    Some(match &all.iter().copied().filter(is_two_way).collect::<Vec<_>>()[..] {
        [] => twins(&all) > 0 || tool.writes_each_direction,
        two_way => 2 * twins(two_way) > two_way.len(),
    })
}

/// What a two-way street has, in the table's own spelling.
fn value_for_links(layout: &Layout, column: &Column, sample: &[SampledEdge]) -> Option<String> {
    let spelled = |travel: TravelDirection| {
        layout
            .directions
            .iter()
            .filter(move |(_, meaning)| **meaning == Some(travel))
            .map(|(value, _)| value)
    };
    if layout.row_per_direction {
        if let Some(twin) = sample.iter().find(|edge| edge.has_twin) {
            return twin.direction.map(Into::into);
        } else if column.name.eq_ignore_ascii_case("directed") {
            return spelled(TravelDirection::Forward).next().cloned();
        }
    }
    let is_plain = |value: &&String| {
        !tools::NOT_PLAINLY_TWO_WAY.contains(&value.to_ascii_lowercase().as_str())
    };
    let beside = |value: &String| {
        tools::TWO_WAY_BESIDE
            .iter()
            .find(|pair| value.eq_ignore_ascii_case(pair.0))
            .map(|pair| pair.1)
    };
    let invented = layout.directions.keys().find_map(beside).unwrap_or(if column.is_number() {
        "0"
    } else {
        "no"
    });
    Some(spelled(TravelDirection::Both).find(is_plain).map_or(invented, String::as_str).into())
}
