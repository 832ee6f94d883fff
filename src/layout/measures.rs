//! Columns that hold a length, a time or a speed, with their units.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    Metres,
    Kilometres,
    Feet,
    Miles,
    /// The length of a lon/lat line as it is drawn, which is no distance.
    Degrees,
    Seconds,
    Minutes,
    Hours,
    Kmh,
    Mph,
    MetresPerSecond,
}

impl Unit {
    pub const LENGTHS: [Self; 4] = [Self::Metres, Self::Kilometres, Self::Feet, Self::Miles];
    pub const TIMES: [Self; 3] = [Self::Seconds, Self::Minutes, Self::Hours];

    /// In metres, seconds or km/h.
    pub fn size(self) -> f64 {
        match self {
            Self::Metres | Self::Seconds | Self::Kmh | Self::Degrees => 1.0,
            Self::Kilometres => 1000.0,
            Self::Feet => 0.3048,
            Self::Miles => 1609.344,
            Self::Minutes => 60.0,
            Self::Hours => 3600.0,
            Self::Mph => 1.609344,
            Self::MetresPerSecond => 3.6,
        }
    }

    pub fn is_time(self) -> bool {
        Self::TIMES.contains(&self)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Measure {
    pub field: String,
    /// The field for the way back, if that has one of its own.
    #[serde(default)]
    pub reverse: Option<String>,
    pub unit: Unit,
}

impl Measure {
    pub fn fields(&self) -> impl Iterator<Item = &String> {
        [&self.field].into_iter().chain(&self.reverse)
    }
}

/// How long one direction of a row takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pace {
    Seconds(f64),
    Kmh(f64),
}

impl Pace {
    pub fn seconds(self, metres: f64) -> f64 {
        match self {
            Self::Seconds(seconds) => seconds,
            Self::Kmh(speed) => 3.6 * metres / speed,
        }
    }
}

/// A number and the unit that may follow it, as in `0.2km` and `30 mph`.
pub fn quantity(text: &str) -> Option<(f64, &str)> {
    if let Ok(number) = text.parse() {
        return Some((number, ""));
    }
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !"+-.".contains(c))?);
    let units = ["m", "km", "ft", "mi", "s", "min", "h", "km/h", "kmh", "kph", "mph", "m/s"];
    Some((number.parse().ok()?, unit)).filter(|_| units.contains(&unit.trim()))
}

/// OpenStreetMap's `duration`: minutes, or hours and minutes, and perhaps seconds, with colons.
pub fn duration_in_seconds(text: &str) -> Option<f64> {
    let parts: Vec<f64> = text.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let seconds = match parts[..] {
        [minutes] => 60.0 * minutes,
        [hours, minutes] => 3600.0 * hours + 60.0 * minutes,
        [hours, minutes, seconds] => 3600.0 * hours + 60.0 * minutes + seconds,
        _ => return None,
    };
    seconds.is_normal().then_some(seconds.abs())
}
