//! Which columns add up along an edge, and what a cut does with every other column.

use serde_json::json;

use super::dependence::{self, Dependence, Measured};
use super::description::Layout;
use super::evidence::{ENOUGH_ROWS, Evidence, Tested};
use super::quantities::{self, NameSays};
use super::schema::Column;
use super::tools::SHAPE_KEY;
use crate::support::error::{Error, Result};

/// A column of numbers that has no other role.
pub struct Quantity<'a> {
    pub column: &'a Column,
    pub rows: Vec<Measured>,
    /// `None` if that is in doubt.
    pub adds_up: Option<bool>,
    evidence: &'static str,
}

/// Data decides, and names where it cannot. A length or a time is shared out even if it does not follow
/// the lines, since a router adds it up.
pub fn quantities<'a>(layout: &Layout, known: &Evidence<'a>) -> Vec<Quantity<'a>> {
    let is_free = |column: &&Column| {
        known.numbers(column).is_some()
            && !layout.manages(&column.name)
            && column.refers_to.is_none()
            && !column.is_unique
    };
    let quantity = |column| {
        let rows = dependence::measured(column, known);
        let (adds_up, evidence) =
            match (dependence::of(column, &rows, known), quantities::name_says(&column.name)) {
                (Dependence::Follows, NameSays::Property)
                    if rows.len() < 2 * ENOUGH_ROWS || is_one_length(&rows) =>
                {
                    (Some(false), "")
                }
                (Dependence::Follows, _) => (Some(true), "follows the length"),
                (_, NameSays::Amount)
                | (Dependence::Untold | Dependence::Unclear, NameSays::LikelyAmount) => {
                    (Some(true), "is named as an amount")
                }
                (Dependence::Independent, NameSays::LikelyAmount) => {
                    (None, "is named as an amount, but does not follow the length")
                }
                (Dependence::Unclear, NameSays::Nothing) => {
                    (None, "follows the length only loosely")
                }
                _ => (Some(false), ""),
            };
        Quantity { column, rows, adds_up, evidence }
    };
    known.columns().filter(is_free).map(quantity).collect()
}

fn is_one_length(rows: &[Measured]) -> bool {
    rows[rows.len() - 1].metres < 1.05 * rows[0].metres
}

/// Pairs with one quantity for each direction: by their names, or since one is the other but where it closes.
pub fn opposites<'a>(quantities: &[Quantity<'a>], known: &Evidence<'a>) -> Vec<[&'a Column; 2]> {
    let mut pairs: Vec<[&Column; 2]> = Vec::new();
    let is_paired = |pairs: &[[&Column; 2]], column: &Column| {
        pairs.iter().flatten().any(|own| own.name == column.name)
    };
    for &Quantity { column, .. } in quantities {
        let other = quantities::reverse_of(&column.name, known.table)
            .filter(|other| other.is_readable && known.numbers(other).is_some());
        pairs.extend(
            other
                .filter(|other| !is_paired(&pairs, column) && !is_paired(&pairs, other))
                .map(|other| [column, other]),
        );
    }
    let amounts = || quantities.iter().filter(|own| own.adds_up == Some(true));
    let closures = |own: &Quantity| {
        own.rows
            .iter()
            .filter(|row| {
                known.numbers(own.column).is_some_and(|values| values[row.row] < Some(0.0))
            })
            .count()
            + known.lines.len()
            - own.rows.len()
    };
    let mut closing: Vec<(&Quantity, Vec<&Quantity>)> = Vec::new();
    for back in amounts().filter(|own| closures(own) > 0) {
        let is_forward =
            |own: &&Quantity| closures(own) < closures(back) && are_alike(own, back, known);
        closing.push((back, amounts().filter(is_forward).collect()));
    }
    // A pair that has no third column like it is the surest.
    closing.sort_by_key(|(_, forwards)| forwards.len());
    for (back, forwards) in closing {
        let free = forwards
            .into_iter()
            .filter(|own| !is_paired(&pairs, own.column) && !is_paired(&pairs, back.column));
        pairs.extend(
            free.max_by_key(|own| closures(own)).map(|forward| [forward.column, back.column]),
        );
    }
    pairs
}

fn are_alike(first: &Quantity, second: &Quantity, known: &Evidence) -> bool {
    let values = known.numbers(first.column).unwrap_or_default();
    let is_equal = |row: &Measured| Some((values[row.row]?.abs() / row.size - 1.0).abs() < 1e-6);
    Tested::of(second.rows.iter().filter_map(is_equal)).share() > 0.6
}

/// Sets what the pieces of an edge do with each column that is not about its ends or its line.
pub fn recognise(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let (table, overrides, all) = (known.table, known.overrides, quantities(layout, known));
    layout.copied = known.columns_or("copied", || Ok(Vec::new()))?;
    layout.cleared = known.columns_or("cleared", || {
        Ok(Vec::from_iter(known.find(SHAPE_KEY).filter(|key| !layout.manages(&key.name))))
    })?;
    layout.note("cleared", "it names the line of the whole edge");
    let is_settled = |column: &Column| {
        let lists = [&layout.copied, &layout.cleared, &layout.other_ids];
        column.is_generated
            || layout.manages(&column.name)
            || lists
                .into_iter()
                .flatten()
                .chain(layout.interpolated.iter().flatten())
                .any(|name| *name == column.name)
    };
    let pairs = opposites(&all, known);
    let adds_up = |column: &Column| {
        layout.is_cost(&column.name)
            || all.iter().any(|own| own.column.name == column.name && own.adds_up == Some(true))
    };
    let is_shared = |column: &Column| {
        adds_up(column)
            || pairs.iter().any(|pair| {
                pair.iter().any(|own| own.name == column.name)
                    && pair.iter().any(|own| adds_up(own))
            })
    };
    let shared = known.columns_or("shared", || {
        Ok(known.columns().filter(|column| !is_settled(column) && is_shared(column)).collect())
    })?;
    if let Some(name) = shared.iter().find(|name| {
        table.find(name).is_some_and(|column| column.is_generated || layout.manages(name))
    }) {
        return Err(Error::invalid(
            overrides.subject("shared"),
            format!("names \"{name}\", which is not free to be set"),
        ));
    }
    known.expect_numbers(&shared)?;
    let is_open = |column: &Column| !is_settled(column) && !shared.contains(&column.name);
    let mut doubts: Vec<(&Column, &str)> = known
        .columns()
        .filter(|column| is_open(column))
        .filter_map(|column| Some((column, other_doubt(column, known)?)))
        .collect();
    let amounts = all
        .iter()
        .filter(|own| own.adds_up.is_none() && is_open(own.column) && !overrides.has("shared"));
    doubts.extend(amounts.map(|own| (own.column, own.evidence)));
    layout.shared = shared;
    for own in all.iter().filter(|own| !own.evidence.is_empty()) {
        layout.note(
            if own.adds_up.is_some() { "shared" } else { "in doubt" },
            format!("{} {}", own.column.name, own.evidence),
        );
    }
    layout.doubt = refusal(layout, &doubts, known);

    let costs = layout
        .cost
        .as_deref()
        .zip(layout.reverse_cost.as_deref())
        .and_then(|(cost, back)| Some([table.find(cost)?, table.find(back)?]));
    let others = pairs.into_iter().filter(|pair| {
        pair.iter().all(|own| !layout.is_cost(&own.name) && !layout.manages(&own.name))
    });
    layout.opposites =
        known.pairs_or("opposites", &Vec::from_iter(costs.into_iter().chain(others)))?;
    layout.note(
        "opposites",
        "they are named for the two directions, or are equal but where one is closed",
    );
    known.expect_numbers(layout.opposites.iter().flatten())
}

/// Why a column that is no amount cannot be copied either.
fn other_doubt(column: &Column, known: &Evidence) -> Option<&'static str> {
    let Some(numbers) = known.numbers(column) else {
        let is_filled = known.profile.is_filled(&column.name);
        return match quantities::name_says(&column.name) {
            _ if column.is_spatial() => {
                is_filled.then_some("is a geometry, but not the edge's line")
            }
            NameSays::Amount if is_filled && starts_with_digit(column, known) => {
                Some("is named as an amount, but holds no plain numbers")
            }
            _ => None,
        };
    };
    let is_on_line = |(value, line): (&Option<f64>, &Option<super::value::Shape>),
                      axis: fn(geo::Coord) -> f64| {
        let (value, line) = (value.filter(|value| value.fract() != 0.0)?, line.as_ref()?);
        Some(
            (value - axis(line.centroid)).abs() <= line.drawn_length
                && value.abs() > 10.0 * line.drawn_length,
        )
    };
    let follows = |axis| {
        Some(Tested::of(numbers.iter().zip(&known.lines).filter_map(|row| is_on_line(row, axis))))
            .filter(|tested| tested.cases >= ENOUGH_ROWS && tested.share() > 0.9)
    };
    follows(|c| c.x).or(follows(|c| c.y)).map(|_| "is a coordinate of the edge, but of neither end")
}

fn starts_with_digit(column: &Column, known: &Evidence) -> bool {
    known
        .values(column)
        .iter()
        .filter_map(|value| value.text())
        .all(|text| text.starts_with(|c: char| c.is_ascii_digit()))
}

/// The error for a write, with a layout to paste for each reading.
fn refusal(layout: &Layout, doubts: &[(&Column, &str)], known: &Evidence) -> Option<Error> {
    let table = &known.table.name;
    if let Some(junctions) = &layout.junctions {
        return Some(Error::invalid(table, format!("lists its junctions and rules in \"{junctions}\", which a split would make untrue"))
            .with_hint("Use feedlink_graph, which reads them and changes nothing."));
    }
    let reasons: Vec<String> =
        doubts.iter().map(|(column, why)| format!("\"{}\" {why}", column.name)).collect();
    let with = |key: &str, own: &[String]| {
        let names = own.iter().chain(doubts.iter().map(|(column, _)| &column.name));
        known.overrides.ask_for(json!({ key: Vec::from_iter(names) }))
    };
    let may_add_up = doubts.iter().all(|(column, _)| known.numbers(column).is_some());
    let share = match may_add_up {
        true => format!("To share it out by length: {} ", with("shared", &layout.shared)),
        false => String::new(),
    };
    let hint = format!(
        "{share}To copy it to each piece: {} To leave it NULL: {}",
        with("copied", &layout.copied),
        with("cleared", &layout.cleared)
    );
    (!doubts.is_empty()).then(|| {
        Error::invalid(
            table,
            format!("cannot be split until each column's role is known: {}", reasons.join("; ")),
        )
        .with_hint(hint)
    })
}
