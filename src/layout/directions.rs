//! How a table says which ways its roads run.

use indexmap::IndexMap;

use super::description::{Layout, prohibitive};
use super::overrides::{Overrides, entry};
use super::profile::{Database, TableProfile};
use super::schema::{Column, Table};
use super::tools::{self, Tool};
use super::value::{Id, Value, canonical};
use super::{quantities, tags, twins};
use crate::model::travel_direction::TravelDirection;
use crate::support::error::{Error, Result};

/// More values than this are no way of spelling directions.
const MOST_VALUES: usize = 100;

struct SampledEdge {
    /// The value of the layout's `direction`.
    direction: Option<String>,
    has_twin: bool,
}

/// Returns the value of `direction` that a link's rows should have.
pub fn recognise(
    layout: &mut Layout,
    profile: &TableProfile,
    tool: &Tool,
    overrides: &Overrides,
    database: &dyn Database,
) -> Result<Option<String>> {
    let table = &profile.table;
    recognise_costs(layout, profile, overrides)?;
    layout.closed_cost =
        overrides.or("closed_cost", || Ok(tool.closed_cost.or(closed_cost(layout, profile))))?;
    layout.finds_closed_costs = !overrides.has("closed_cost");
    layout.direction =
        overrides.or("direction", || direction_field(layout, table, tool, overrides))?;
    let spelled = direction_values(layout, profile);
    if layout.direction.is_some() {
        layout.directions = meanings(layout, profile, &spelled, database)?;
        let given: IndexMap<_, _> = overrides.or("directions", || Ok(IndexMap::new()))?;
        layout.directions.extend(given);
    }
    let may_have_twins = layout.ends().is_some() && layout.reverse_cost.is_none();
    let with_directions = |twins: Vec<Option<bool>>| -> Vec<SampledEdge> {
        let edge = |(has_twin, direction): (Option<bool>, &Option<String>)| {
            Some(SampledEdge { has_twin: has_twin?, direction: direction.clone() })
        };
        twins.into_iter().zip(&spelled).filter_map(edge).collect()
    };
    let mut sample = Vec::new();
    if may_have_twins {
        sample = with_directions(twins::in_sample(profile, layout));
        if !profile.is_whole && has_row_per_direction(layout, tool, &sample) != Some(true) {
            sample = with_directions(twins::in_table(profile, layout, database)?);
        }
    }
    layout.row_per_direction = overrides.or("row_per_direction", || {
        let found = has_row_per_direction(layout, tool, &sample);
        Ok(found.ok_or_else(|| undecided_twins(table, &sample, overrides))? && may_have_twins)
    })?;
    let column = layout.direction.as_ref().and_then(|field| table.find(field));
    Ok(column.and_then(|column| value_for_links(layout, column, &sample)))
}

fn undecided_twins(table: &Table, sample: &[SampledEdge], overrides: &Overrides) -> Error {
    let twins = sample.iter().filter(|edge| edge.has_twin).count();
    let problem = format!(
        "has an opposite row for {twins} of {} rows, so the others may or may not be one-way",
        sample.len()
    );
    Error::invalid(&table.name, problem)
        .with_hint(overrides.ask_for("row_per_direction", "\"row_per_direction\": true"))
}

/// The value of the layout's `direction` in each row of the sample.
fn direction_values(layout: &Layout, profile: &TableProfile) -> Vec<Option<String>> {
    let Some(field) = &layout.direction else { return vec![None; profile.rows.len()] };
    let column = profile.table.find(field).map(|column| &column.name);
    let spelled = |value: &Value| {
        let text = value.text()?;
        Some(canonical(if column.is_some() { &text } else { tags::tag(&text, field)? }).into())
    };
    profile.values(column.or(layout.tags.as_ref()).unwrap_or(field)).iter().map(spelled).collect()
}

fn recognise_costs(
    layout: &mut Layout,
    profile: &TableProfile,
    overrides: &Overrides,
) -> Result<()> {
    let table = &profile.table;
    let number = |name: &str| {
        table.find(name).filter(|column| column.is_number()).map(|column| column.name.clone())
    };
    let pairs = || {
        tools::COSTS.iter().map(|pair| pair.map(number)).filter(|[forward, _]| forward.is_some())
    };
    let [mut cost, mut reverse_cost] =
        pairs().find(|[_, backward]| backward.is_some()).or(pairs().next()).unwrap_or_default();
    let mut others = tools::OTHER_COSTS.to_vec();
    others.sort_by_key(|(_, backward)| backward.and_then(number).is_none());
    for (forward, backward) in others {
        if cost.is_none()
            && !overrides.has("cost")
            && let Some(name) = number(forward)
            && profile.is_filled(&name)
        {
            (cost, reverse_cost) = (Some(name), backward.and_then(number));
        }
    }
    // The other direction of a cost that the caller names is not that of the one that was found.
    if let Some(name) = overrides
        .or::<Option<String>>("cost", || Ok(cost.clone()))?
        .filter(|name| Some(name) != cost.as_ref())
    {
        reverse_cost = quantities::counterparts(&name)
            .filter(|other| other.1)
            .find_map(|other| number(&other.0));
    }
    let checked = |key: &str, found: Option<String>| -> Result<Option<String>> {
        let name: Option<String> = overrides.or(key, || Ok(found))?;
        name.map(|name| Ok(table.column_that(&name, Column::is_number, "a number")?.name.clone()))
            .transpose()
    };
    (layout.cost, layout.reverse_cost) =
        (checked("cost", cost)?, checked("reverse_cost", reverse_cost)?);
    Ok(())
}

fn closed_cost(layout: &Layout, profile: &TableProfile) -> Option<f64> {
    let [forward, backward] =
        [layout.cost.as_ref()?, layout.reverse_cost.as_ref()?].map(|name| profile.values(name));
    let closing =
        |(forward, backward): (&Value, &Value)| prohibitive([forward.number(), backward.number()]);
    forward.iter().zip(backward).filter_map(closing).reduce(f64::min)
}

fn direction_field(
    layout: &Layout,
    table: &Table,
    tool: &Tool,
    overrides: &Overrides,
) -> Result<Option<String>> {
    let names = tools::DIRECTIONS.iter().filter_map(|name| table.find(name));
    let columns: Vec<&Column> =
        names.filter(|column| !column.is_spatial() && !tool.goes_by_costs).collect();
    match columns[..] {
        [] => Ok(layout
            .tags
            .as_ref()
            .filter(|_| tool.is_raw_osm)
            .map(|_| tools::DIRECTIONS[0].into())),
        [only] => Ok(Some(only.name.clone())),
        [first, ..] => {
            let listed: Vec<&str> = columns.iter().map(|column| column.quoted.as_str()).collect();
            let problem =
                format!("has several columns that may give directions: {}", listed.join(", "));
            Err(Error::invalid(&table.name, problem)
                .with_hint(overrides.ask_for("direction", &entry("direction", &first.name))))
        }
    }
}

/// `F` and `T` are false and true to some tools, and from-to and to-from to others. Only a `B`
/// beside them, or Geofabrik's columns, tell which. `N` is no, but beside `FT` it is no way at all.
fn meanings(
    layout: &Layout,
    profile: &TableProfile,
    spelled: &[Option<String>],
    database: &dyn Database,
) -> Result<IndexMap<String, Option<TravelDirection>>> {
    let (table, mut values) = (&profile.table, Vec::<String>::new());
    let column = layout.direction.as_ref().and_then(|field| table.find(field));
    let booleans = column.filter(|column| column.base == "bool").map(|_| ["false", "true"]);
    for value in booleans.into_iter().flatten().chain(spelled.iter().flatten().map(String::as_str))
    {
        if values.len() < MOST_VALUES && !values.iter().any(|known| known == value) {
            values.push(value.into());
        }
    }
    let has = |values: &[String], wanted| values.iter().any(|own| own.eq_ignore_ascii_case(wanted));
    // The letters that settle the others' meaning may be too rare to be in a sample.
    if let Some(column) = column.filter(|_| !profile.is_whole)
        && ["f", "t", "n"].iter().any(|letter| has(&values, letter))
        && !["b", "ft", "y"].iter().any(|letter| has(&values, letter))
    {
        let rare = ["B", "FT", "TF"].map(Id::printed_as);
        let found = database.rows_with(table, column, &rare, &[column])?;
        let found = found.values(&column.name);
        values
            .extend(rare.iter().filter(|id| found.contains(&Value::from(*id))).map(Id::to_string));
    }
    let is_lettered = has(&values, "b") || table.find("fclass").is_some();
    let is_esri = has(&values, "ft") || has(&values, "tf");
    if is_lettered {
        values.extend(["F", "T"].map(String::from));
    }
    values.extend((is_esri || has(&values, "y")).then(|| "N".into()));
    values.sort_unstable();
    let meaning = |value: &str| match value.to_ascii_lowercase().as_str() {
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
        edge.direction.as_ref().is_none_or(|value| {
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
            return twin.direction.as_deref().map(|value| canonical(value).into());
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
