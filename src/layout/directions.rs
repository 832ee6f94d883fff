//! How a table says which ways its roads run.

use std::collections::BTreeMap;

use super::description::Layout;
use super::evidence::{Evidence, SampledEdge};
use super::overrides::{Overrides, entry};
use super::quantities;
use super::schema::{Column, Table};
use super::tools::{self, Tool};
use crate::model::travel_direction::TravelDirection;
use crate::support::error::{Error, Result};

/// A number without the zeros that its type adds, and any other value without its padding.
pub fn canonical(value: &str) -> &str {
    let value = value.trim();
    let is_decimal = value.contains('.')
        && value.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    if is_decimal { value.trim_end_matches('0').trim_end_matches('.') } else { value }
}

/// Whether a value is one of these, in any case, or is a list as Python prints it that holds one.
pub fn is_among(value: Option<&str>, listed: &[Option<String>]) -> bool {
    let Some(value) = value else { return listed.contains(&None) };
    let is_listed = |item: &str| {
        listed.iter().flatten().any(|wanted| wanted.eq_ignore_ascii_case(canonical(item)))
    };
    is_listed(value)
        || (value.starts_with(['[', '{'])
            && value.split(['[', ']', '{', '}', '\'', '"', ',']).any(is_listed))
}

/// Returns the value of `direction` that a link's rows should have.
pub fn recognise(
    layout: &mut Layout,
    table: &Table,
    tool: &Tool,
    overrides: &Overrides,
    evidence: &dyn Evidence,
) -> Result<Option<String>> {
    recognise_costs(layout, table, overrides, evidence)?;
    layout.closed_cost = overrides.or("closed_cost", || closed_cost(layout, tool, evidence))?;
    layout.direction =
        overrides.or("direction", || direction_field(layout, table, tool, overrides))?;
    if let Some(field) = layout.direction.clone() {
        let values = match table.find(&field) {
            Some(column) if column.base == "bool" => vec!["true".into(), "false".into()],
            _ => evidence.values(layout, &field)?,
        };
        layout.directions = meanings(&values, table.find("fclass").is_some());
        let given: BTreeMap<String, Option<TravelDirection>> =
            overrides.or("directions", || Ok(BTreeMap::new()))?;
        layout.directions.extend(given);
    }
    let may_have_twins = layout.ends().is_some() && layout.reverse_cost.is_none();
    let sample = if may_have_twins { evidence.sample(layout)? } else { Vec::new() };
    layout.row_per_direction = overrides.or("row_per_direction", || {
        has_row_per_direction(layout, tool, &sample).ok_or_else(|| {
            let twins = sample.iter().filter(|edge| edge.has_twin).count();
            let problem = format!("has an opposite row for {twins} of {} rows, so the others may or may not be one-way", sample.len());
            Error::invalid(&table.name, problem).with_hint(overrides.ask_for("row_per_direction", "\"row_per_direction\": true"))
        }).map(|found| found && may_have_twins)
    })?;
    let column = layout.direction.as_ref().and_then(|field| table.find(field));
    Ok(column.and_then(|column| value_for_links(layout, column, &sample)))
}

fn recognise_costs(
    layout: &mut Layout,
    table: &Table,
    overrides: &Overrides,
    evidence: &dyn Evidence,
) -> Result<()> {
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
            && evidence.is_filled(&name)?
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

/// Old pgRouting tables close a direction by a round number that dwarfs the other one's cost.
fn closed_cost(layout: &Layout, tool: &Tool, evidence: &dyn Evidence) -> Result<Option<f64>> {
    let (None, Some(cost), Some(reverse_cost)) =
        (tool.closed_cost, &layout.cost, &layout.reverse_cost)
    else {
        return Ok(tool.closed_cost);
    };
    let is_round =
        |value: f64| (5..=15).any(|digits| [value, value + 1.0].contains(&10f64.powi(digits)));
    let dearest = evidence.dearest_costs([cost, reverse_cost])?;
    Ok(dearest
        .filter(|&[low, high]| is_round(high) && low >= 0.0 && high > 20.0 * low)
        .map(|[_, high]| high))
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
fn meanings(values: &[String], is_geofabrik: bool) -> BTreeMap<String, Option<TravelDirection>> {
    let has = |wanted: &str| values.iter().any(|value| value.trim().eq_ignore_ascii_case(wanted));
    let (is_lettered, is_esri) = (has("b") || is_geofabrik, has("ft") || has("tf"));
    let meaning = |value: &str| match value.to_ascii_lowercase().as_str() {
        "f" => is_lettered.then_some(TravelDirection::Forward),
        "t" => is_lettered.then_some(TravelDirection::Backward),
        "n" => Some(if is_esri { TravelDirection::Closed } else { TravelDirection::Both }),
        word if tools::FORWARD.contains(&word) => Some(TravelDirection::Forward),
        word if tools::BACKWARD.contains(&word) => Some(TravelDirection::Backward),
        word => (tools::PLAINLY_TWO_WAY.contains(&word) || tools::TWO_WAY.contains(&word))
            .then_some(TravelDirection::Both),
    };
    values
        .iter()
        .map(|value| canonical(value))
        .map(|value| (value.to_owned(), meaning(value)))
        .collect()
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
    let is_plain = |value: &&String| !tools::TWO_WAY.contains(&value.to_ascii_lowercase().as_str());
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
