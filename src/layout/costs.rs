//! Which columns a router reads: the costs, and the table's own lengths, times and speeds with their units.
//! A unit is told from the numbers: only one makes a length that of its line, or a speed that of traffic.

use indexmap::IndexMap;

use super::amounts::{self, Quantity};
use super::description::{Layout, prohibitive};
use super::evidence::{Evidence, Tested, median, quantile};
use super::measures::{Measure, Unit};
use super::modes::Vehicle;
use super::names;
use super::quantities::{self, SPEED_WORDS};
use super::schema::Column;
use super::tools::{COSTS, OTHER_COSTS};
use crate::crs::Metric;
use crate::support::error::Result;

/// In km/h. It spans a factor of 60, so a time is in it in only one of its units.
const TRAFFIC: std::ops::Range<f64> = 2.6..156.0;

pub fn recognise(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let all = amounts::quantities(layout, known);
    let pairs = amounts::opposites(&all, known);
    recognise_costs(layout, known, &pairs)?;
    let reverse = |column: &Column| {
        pairs.iter().find(|pair| pair[0].name == column.name).map(|pair| pair[1].name.clone())
    };
    let measure = |column: &Column, unit| Measure {
        field: column.name.clone(),
        reverse: reverse(column),
        unit,
    };
    let is_forward = |own: &&Quantity| {
        !pairs.iter().any(|pair| pair[1].name == own.column.name)
            && Some(&own.column.name) != layout.reverse_cost.as_ref()
    };
    let mut amounts: Vec<&Quantity> = all
        .iter()
        .filter(|own| own.adds_up == Some(true) || layout.is_cost(&own.column.name))
        .filter(is_forward)
        .collect();
    amounts
        .sort_by_key(|own| quantities::name_says(&own.column.name) != quantities::NameSays::Amount);

    let lengths = amounts.iter().filter(|own| {
        !layout.is_cost(&own.column.name) || quantities::is_named_length(&own.column.name)
    });
    let length = lengths
        .filter_map(|own| Some(measure(own.column, length_unit(own, known)?)))
        .find(|own| own.unit != Unit::Degrees);
    let length: Option<Measure> = known.overrides.or("length", || Ok(length))?;
    let speeds = known
        .overrides
        .or("speeds", || Ok(speeds(layout, known, &all, length.as_ref(), &measure)))?;
    let mut times = ByVehicle::default();
    let mut cost_unit = None;
    for own in amounts {
        let (name, is_cost) = (&own.column.name, layout.is_cost(&own.column.name));
        let by_length = length_unit(own, known);
        let by_time = time_unit(own).filter(|_| by_length.is_none());
        let is_sure = |&unit: &Unit| {
            quantities::is_named_time(name)
                || speeds.values().any(|speed| explains(speed, own, unit, known))
        };
        cost_unit = if is_cost { by_length.or(by_time.filter(is_sure)) } else { cost_unit };
        if let Some(unit) =
            by_time.filter(|unit| is_sure(unit) || is_cost || names::is_opaque(name))
        {
            let reverse = if is_cost { layout.reverse_cost.clone() } else { reverse(own.column) };
            times.offer(
                Measure { reverse, ..measure(own.column, unit) },
                implied_speeds(own, unit),
                is_sure(&unit),
            );
        }
    }
    layout.cost_unit = known.overrides.or("cost_unit", || Ok(cost_unit))?;
    (layout.length, layout.speeds) = (length, speeds);
    layout.times = known.overrides.or("times", || Ok(times.best()))?;
    layout.note("cost_unit", "only in this unit do the costs fit the lines");
    layout.note("length", "in this unit it is the length of the lines");
    layout.note("times", "they follow the length, at speeds that suit the mode");
    layout.note("speeds", "they are named as speeds, and suit the mode");
    Ok(())
}

fn recognise_costs<'a>(
    layout: &mut Layout,
    known: &Evidence<'a>,
    pairs: &[[&'a Column; 2]],
) -> Result<()> {
    let numbers = |column: &Column| known.numbers(column).unwrap_or_default();
    // A column that is mostly blank or zero, as a toll is, is no cost.
    let is_used = |column: &&Column| {
        known.numbers(column).is_some()
            && (known.lines.is_empty()
                || Tested::of(
                    numbers(column).iter().map(|cost| cost.is_some_and(|cost| cost != 0.0)),
                )
                .share()
                    > 0.3)
    };
    let number = |name: &str| known.find(name).filter(|column| known.numbers(column).is_some());
    let reverse = |column: &Column| {
        quantities::reverse_of(&column.name, known.table)
            .filter(|other| other.is_readable && known.numbers(other).is_some())
    };
    let named = |names: &'static [(&str, Option<&str>)]| {
        let pair = |&(forward, back): &(&str, Option<&str>)| {
            let cost = number(forward).filter(is_used)?;
            Some((
                cost,
                back.and_then(number)
                    .filter(|back| back.name != cost.name)
                    .or_else(|| reverse(cost)),
            ))
        };
        names.iter().filter_map(pair).min_by_key(|(_, back)| back.is_none())
    };
    let closes = |pair: &&[&Column; 2]| {
        numbers(pair[0])
            .iter()
            .zip(numbers(pair[1]))
            .any(|(&a, &b)| b < Some(0.0) && b.is_some() || prohibitive([a, b]).is_some())
    };
    let by_data = || {
        pairs
            .iter()
            .filter(|pair| quantities::name_says(&pair[0].name) != quantities::NameSays::Property)
            .find(closes)
            .map(|pair| (pair[0], Some(pair[1])))
    };
    let by_name = named(COSTS).or_else(|| named(OTHER_COSTS));
    let found = by_name.filter(|(_, back)| back.is_some()).or_else(by_data).or(by_name);
    layout.cost = known.column_or("cost", || Ok(found.map(|(cost, _)| cost)))?;
    // The other direction of a cost that the caller names is not that of the one that was found.
    let back = match (&layout.cost, found) {
        (Some(name), Some((cost, back))) if *name == cost.name => back,
        (name, _) => name.as_ref().and_then(|name| reverse(known.table.find(name)?)),
    };
    layout.reverse_cost = known.column_or("reverse_cost", || {
        Ok(back.filter(|back| known.lines.is_empty() || known.profile.is_filled(&back.name)))
    })?;
    known.expect_numbers(layout.cost.iter().chain(&layout.reverse_cost))?;
    for key in ["cost", "reverse_cost"] {
        layout.note(
            key,
            if by_name.zip(found).is_some_and(|(a, b)| a.0.name == b.0.name) {
                "its name says so"
            } else {
                "the two follow the length, and are equal but where one is closed"
            },
        );
    }
    let costs = |name: &Option<String>| {
        name.as_ref().and_then(|name| known.table.find(name)).map_or(&[][..], numbers)
    };
    let closing = costs(&layout.cost)
        .iter()
        .zip(costs(&layout.reverse_cost))
        .filter_map(|(&a, &b)| prohibitive([a, b]))
        .reduce(f64::min);
    layout.closed_cost =
        known.overrides.or("closed_cost", || Ok(known.tool.closed_cost.or(closing)))?;
    layout.finds_closed_costs = !known.overrides.has("closed_cost");
    layout.note("closed_cost", "it is a round number that dwarfs the way back");
    Ok(())
}

/// A column that is named as a length may be that of the real road, where the line is only a sketch.
fn length_unit(own: &Quantity, known: &Evidence) -> Option<Unit> {
    let name = &own.column.name;
    let line = |row: usize| known.lines[row].as_ref().expect("a measured row has a line");
    let exactness = |rate: &dyn Fn(usize) -> f64| {
        let usual = median((0..own.rows.len()).map(rate)).unwrap_or_default();
        (
            usual,
            Tested::of((0..own.rows.len()).map(|index| (rate(index) / usual - 1.0).abs() < 1e-3))
                .share(),
        )
    };
    let (per_metre, by_metres) = exactness(&|index| own.rows[index].size / own.rows[index].metres);
    let (per_degree, by_degrees) =
        exactness(&|index| own.rows[index].size / line(own.rows[index].row).drawn_length);
    let first = line(own.rows.first().filter(|_| !quantities::is_named_time(name))?.row);
    let is_lon_lat = first.metric != Metric::Plane || first.metres > 1e3 * first.drawn_length;
    if is_lon_lat && ((per_degree - 1.0).abs() < 0.01 || by_degrees > by_metres + 0.2) {
        return Some(Unit::Degrees);
    }
    let room = if quantities::is_named_length(name) { 0.2 } else { 0.02 };
    Unit::LENGTHS.into_iter().find(|unit| (per_metre * unit.size() - 1.0).abs() < room)
}

fn time_unit(own: &Quantity) -> Option<Unit> {
    let words: [&[&str]; 3] =
        [&["s", "sec", "secs", "seconds"], &["min", "mins", "minutes"], &["h", "hours"]];
    let by_name = words.iter().position(|words| names::has_word(&own.column.name, words));
    let fits = |&unit: &Unit| {
        median(implied_speeds(own, unit)).is_some_and(|speed| TRAFFIC.contains(&speed))
    };
    by_name
        .map(|index| Unit::TIMES[index])
        .filter(|_| !own.rows.is_empty())
        .or_else(|| Unit::TIMES.into_iter().find(fits))
}

fn implied_speeds(own: &Quantity, unit: Unit) -> Vec<f64> {
    own.rows.iter().map(|row| 3.6 * row.metres / (row.size * unit.size())).collect()
}

/// Whether a column is the time that its rows take at this speed.
fn explains(speed: &Measure, own: &Quantity, unit: Unit, known: &Evidence) -> bool {
    let speeds =
        known.table.find(&speed.field).and_then(|column| known.numbers(column)).unwrap_or_default();
    let ratio = |(row, implied): (&super::dependence::Measured, f64)| {
        Some(implied / ((*speeds.get(row.row)?)? * speed.unit.size()))
    };
    median(own.rows.iter().zip(implied_speeds(own, unit)).filter_map(ratio))
        .is_some_and(|ratio| (ratio - 1.0).abs() < 0.1)
}

/// A limit counts for cars where there is no other speed.
fn speeds(
    layout: &Layout,
    known: &Evidence,
    all: &[Quantity],
    length: Option<&Measure>,
    measure: &dyn Fn(&Column, Unit) -> Measure,
) -> IndexMap<String, Measure> {
    let mut found = ByVehicle::default();
    let is_named = |own: &&Quantity| {
        let name = &own.column.name;
        (names::has_word(name, SPEED_WORDS)
            || Vehicle::named_in(name).is_some() && name.to_lowercase().ends_with("speed"))
            && own.adds_up != Some(true)
    };
    for own in
        all.iter().filter(is_named).filter(|own| !names::is_same(&own.column.name, "maxspeed"))
    {
        let unit = speed_unit(own, known, length);
        found.offer(
            measure(own.column, unit),
            own.rows.iter().map(|row| row.size * unit.size()).collect(),
            !names::has_stem(&own.column.name, &["max", "limit"]),
        );
    }
    let mut speeds = found.best();
    if let Some(field) = known.field(layout, "maxspeed") {
        speeds.entry(Vehicle::Car.name().into()).or_insert(Measure {
            field,
            reverse: None,
            unit: known.tool.speed_unit.unwrap_or(Unit::Kmh),
        });
    }
    speeds
}

/// Limits are round numbers, so 13.89 is metres in a second. Miles go with lengths in miles or feet.
fn speed_unit(own: &Quantity, known: &Evidence, length: Option<&Measure>) -> Unit {
    let is_converted = |size: f64| {
        size.fract() != 0.0 && ((3.6 * size / 5.0).round() - 3.6 * size / 5.0).abs() < 0.02
    };
    let has = |words: &[&str]| names::has_word(&own.column.name, words);
    match () {
        _ if has(&["kph", "kmh"]) => Unit::Kmh,
        _ if has(&["mph"]) => Unit::Mph,
        _ if has(&["ms", "mps"]) || known.tool.speed_unit == Some(Unit::MetresPerSecond) => {
            Unit::MetresPerSecond
        }
        _ if Tested::of(own.rows.iter().map(|row| is_converted(row.size))).share() > 0.8 => {
            Unit::MetresPerSecond
        }
        _ if length.is_some_and(|length| matches!(length.unit, Unit::Feet | Unit::Miles)) => {
            Unit::Mph
        }
        _ => Unit::Kmh,
    }
}

/// Measures, each with a vehicle that it may be for and how sure that is.
#[derive(Default)]
struct ByVehicle(Vec<(u8, Vehicle, Measure)>);

impl ByVehicle {
    /// A measure is for the vehicle that its name has, or else for those that travel at its `speeds`.
    fn offer(&mut self, measure: Measure, speeds: Vec<f64>, is_sure: bool) {
        let Some(fast) = quantile(speeds, 0.9).filter(|&fast| fast < 250.0) else { return };
        let named = Vehicle::named_in(&measure.field);
        for vehicle in Vehicle::ALL {
            let usual = [10.0..250.0, 8.0..22.0, 1.0..8.0][vehicle as usize].clone();
            if named.map_or(usual.contains(&fast), |named| named == vehicle) {
                self.0.push((
                    2 * u8::from(named.is_none()) + u8::from(!is_sure),
                    vehicle,
                    measure.clone(),
                ));
            }
        }
    }

    fn best(self) -> IndexMap<String, Measure> {
        let of = |vehicle: Vehicle| {
            self.0
                .iter()
                .filter(|own| own.1 == vehicle)
                .min_by_key(|own| own.0)
                .map(|own| (vehicle.name().into(), own.2.clone()))
        };
        Vehicle::ALL.into_iter().filter_map(of).collect()
    }
}
