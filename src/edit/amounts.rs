//! An *amount* adds up along an edge, as a length or a time does. The pieces of an edge share it out
//! and keep its sum, to the last digit that their column stores.

use crate::geom::Interval;
use crate::layout::schema::Column;
use crate::layout::{Value, canonical};

/// An amount in a column with no fixed scale is shared out to this many significant digits.
const DIGITS: i32 = 15;

/// The part of `whole` between two shares of it.
pub fn part(whole: &Value, shares: Interval, column: &Column) -> Value {
    if let Some(bare) = without_unit(whole) {
        return with_unit(part(&bare, shares, column), whole);
    }
    let Some(number) = whole.number().filter(|number| number.is_finite() && *number != 0.0) else {
        return whole.clone();
    };
    if number < 0.0 {
        return negative_part(whole, shares, column);
    }
    let Some(Decimal { steps, scale }) = Decimal::of(whole, column) else {
        return (number * shares.width()).into();
    };
    // Rounding the running total keeps the sum.
    let up_to =
        |share: f64| if share >= 1.0 { steps } else { (steps as f64 * share).round() as i128 };
    Decimal { steps: up_to(shares.hi).min(steps) - up_to(shares.lo).min(steps), scale }.value()
}

/// A negative amount closes its direction. A mere mark, such as -1 or -9999, stays as it is, and so
/// does an amount whose part would round to a free one.
fn negative_part(whole: &Value, shares: Interval, column: &Column) -> Value {
    let text = whole.text().unwrap_or_default();
    let size = canonical(&text).trim_start_matches('-');
    let is_mark = size == "1" || size.bytes().all(|digit| digit == b'9');
    match part(&size.into(), shares, column) {
        part if is_mark || part.number() == Some(0.0) => whole.clone(),
        Value::Float(part) => (-part).into(),
        part => format!("-{}", part.text().unwrap_or_default()).as_str().into(),
    }
}

/// A link's amount, from that of its edge. A link that costs something never rounds to a free one.
pub fn scaled(whole: &Value, share: f64, column: &Column) -> Value {
    if let Some(bare) = without_unit(whole) {
        return with_unit(scaled(&bare, share, column), whole);
    }
    let Some(amount) = whole.number().map(|number| number.abs() * share) else {
        return Value::Null;
    };
    match column.steps_per_unit() {
        Some(steps) if amount > 0.0 => ((amount * steps).round().max(1.0) / steps).into(),
        _ => amount.into(),
    }
}

/// The value at a share of the way between two `ends`, which keep their own.
pub fn between(ends: [&Value; 2], share: f64, column: &Column) -> Value {
    match ends.map(Value::quantity) {
        _ if share <= 0.0 || share >= 1.0 => ends[usize::from(share >= 1.0)].clone(),
        [Some(from), Some(to)] => {
            let value = Interval::new(from, to).at(share);
            with_unit(
                column
                    .steps_per_unit()
                    .map_or(value, |steps| (value * steps).round() / steps)
                    .into(),
                ends[0],
            )
        }
        _ => Value::Null,
    }
}

/// The number in a text such as `0.2km`.
fn without_unit(value: &Value) -> Option<Value> {
    let unit = Some(value.unit()).filter(|unit| !unit.is_empty())?;
    Some(value.text()?.strip_suffix(unit)?.into())
}

fn with_unit(number: Value, like: &Value) -> Value {
    match number.text().filter(|_| !like.unit().is_empty()) {
        Some(text) => format!("{text}{}", like.unit()).as_str().into(),
        None => number,
    }
}

/// A number as `steps` of ten to the power of minus `scale`.
struct Decimal {
    steps: i128,
    scale: usize,
}

impl Decimal {
    /// `None` in a column of floats, and for a number with too many digits.
    fn of(value: &Value, column: &Column) -> Option<Self> {
        let text = value.text().filter(|_| !column.is_float())?;
        let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
        let scale = match column.steps_per_unit() {
            Some(steps) => steps.log10().round() as usize,
            None => (DIGITS - 1 - value.number()?.log10().floor() as i32).max(0) as usize,
        };
        let scale = scale.max(decimals.len());
        Some(Self { steps: format!("{whole}{decimals:0<scale$}").parse().ok()?, scale })
    }

    fn value(self) -> Value {
        if let (0, Ok(whole)) = (self.scale, i64::try_from(self.steps)) {
            return whole.into();
        }
        let digits = format!("{:0>width$}", self.steps, width = self.scale + 1);
        let (whole, decimals) = digits.split_at(digits.len() - self.scale);
        canonical(&format!("{whole}.{decimals}")).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(base: &str, modifier: &str) -> Column {
        Column { base: base.into(), modifier: modifier.into(), ..Column::default() }
    }

    fn thirds(whole: Value, column: &Column) -> Vec<String> {
        let third = |n: f64| part(&whole, Interval::new(n / 3.0, (n + 1.0) / 3.0), column);
        [0.0, 1.0, 2.0].map(|n| third(n).text().unwrap().into()).into()
    }

    #[test]
    fn parts_keep_their_sum_in_every_digit_that_is_stored() {
        assert_eq!(thirds(100.into(), &column("int4", "")), ["33", "34", "33"]);
        assert_eq!(thirds(1.into(), &column("numeric", "(6,2)")), ["0.33", "0.34", "0.33"]);
        assert_eq!(
            thirds("0.1".into(), &column("numeric", "")),
            ["0.033333333333333", "0.033333333333334", "0.033333333333333"]
        );
        assert_eq!(thirds("0.3km".into(), &column("text", ""))[1], "0.1km");
        assert_eq!(thirds(0.75.into(), &column("float8", ""))[0], "0.25");
    }

    #[test]
    fn what_closes_a_direction_stays_closed() {
        assert_eq!(thirds((-1.0).into(), &column("float8", "")), ["-1"; 3]);
        assert_eq!(thirds((-2).into(), &column("int4", "")), ["-1", "-2", "-1"]);
        assert_eq!(thirds((-0.75).into(), &column("float8", ""))[0], "-0.25");
        assert_eq!(thirds("Infinity".into(), &column("numeric", "")), ["Infinity"; 3]);
    }

    #[test]
    fn a_short_link_is_not_free() {
        assert_eq!(scaled(&10.into(), 0.001, &column("int4", "")), 1.0.into());
        assert_eq!(scaled(&10.into(), 0.0001, &column("numeric", "(6,2)")), 0.01.into());
    }
}
