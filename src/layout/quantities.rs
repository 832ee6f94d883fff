//! What a column's name says of its quantity: whether it adds up along an edge, and in which direction.

use super::names;
use super::schema::{Column, Table};

/// How the names of one quantity's two directions differ: a prefix or a suffix for each.
const DIRECTED_PREFIXES: &[[&str; 2]] =
    &[["", "reverse_"], ["", "rev_"], ["", "r_"], ["ab_", "ba_"], ["ft_", "tf_"]];
const DIRECTED_SUFFIXES: &[[&str; 2]] =
    &[["_ab", "_ba"], ["_forward", "_backward"], ["_ft", "_tf"]];

/// What surely adds up along an edge, in either direction.
const AMOUNTS: &[&str] = &[
    "cost",
    "cost_s",
    "length",
    "length_m",
    "length_km",
    "km",
    "distance",
    "travel_time",
    "free_flow_time",
    "vdf_fftt",
    "fftt",
    "shape_length",
    "shape_len",
    "toll",
];

pub const LENGTH_WORDS: &[&str] =
    &["len", "leng", "length", "dist", "distance", "km", "m", "meters", "metres", "miles", "feet"];
pub const TIME_WORDS: &[&str] =
    &["time", "tim", "duration", "hours", "minutes", "mins", "seconds", "secs", "fftt"];
const PRICE_WORDS: &[&str] = &["cost", "price"];
pub const SPEED_WORDS: &[&str] =
    &["speed", "freespeed", "maxspeed", "kph", "kmh", "mph", "vitesse"];

/// Words that make a name one of something that does not add up after all.
const PROPERTY_WORDS: &[&str] = &[
    "per",
    "max",
    "maxlength",
    "width",
    "height",
    "depth",
    "elevation",
    "diameter",
    "limit",
    "id",
    "factor",
    "stamp",
    "timestamp",
    "date",
    "datetime",
    "lanes",
    "capacity",
    "grade",
    "slope",
    "radius",
    "start",
    "end",
    "from",
    "to",
    "created",
    "updated",
    "unit",
    "type",
    "class",
    "year",
    "code",
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NameSays {
    Amount,
    LikelyAmount,
    Property,
    Nothing,
}

pub fn name_says(name: &str) -> NameSays {
    let (lower, words) = (name.to_ascii_lowercase(), names::words(name));
    let prefixless =
        DIRECTED_PREFIXES.iter().flatten().filter_map(|prefix| lower.strip_prefix(prefix));
    let mut stems = prefixless
        .chain(DIRECTED_SUFFIXES.iter().flatten().filter_map(|suffix| lower.strip_suffix(suffix)));
    let has = |listed: &[&str]| words.iter().any(|word| listed.contains(&word.as_str()));
    // In `time_s` the last word is a unit, but in `m_s` it makes a speed.
    let is_speed = has(SPEED_WORDS) || (has(&["m", "km"]) && has(&["h", "s"]));
    if stems.any(|stem| {
        AMOUNTS.iter().any(|own| names::is_same(own, stem) || names::is_cut_from(stem, own))
    }) {
        NameSays::Amount
    } else if is_speed || has(PROPERTY_WORDS) {
        NameSays::Property
    } else if is_named_length(name) || is_named_time(name) || has(PRICE_WORDS) {
        NameSays::LikelyAmount
    } else {
        NameSays::Nothing
    }
}

/// A bare unit, as in `gauge_m`, says too little.
pub fn is_named_length(name: &str) -> bool {
    let words = names::words(name);
    let is_length = |word: &String| {
        (LENGTH_WORDS.contains(&word.as_str()) && (word != "m" || words.len() == 1))
            || word.contains("length")
    };
    words.iter().any(is_length) || name.to_ascii_lowercase().starts_with("shape_le")
}

pub fn is_named_time(name: &str) -> bool {
    let words = names::words(name);
    words.iter().any(|word| TIME_WORDS.contains(&word.as_str()) || word.ends_with("time"))
        || words.ends_with(&["cost".into(), "s".into()])
}

/// The column for the way back, if this one is named as that for the way forward.
pub fn reverse_of<'a>(name: &str, table: &'a Table) -> Option<&'a Column> {
    let lower = name.to_ascii_lowercase();
    let prefixed = DIRECTED_PREFIXES
        .iter()
        .filter_map(|[own, back]| Some(format!("{back}{}", lower.strip_prefix(own)?)));
    let suffixed = DIRECTED_SUFFIXES
        .iter()
        .filter_map(|[own, back]| Some(format!("{}{back}", lower.strip_suffix(own)?)));
    // A shapefile cuts `reverse_cost_s` to what is taken by `reverse_cost`, and `time_ba` to what `time_ab` has.
    let is_taken = |other: &Column| {
        other.name == name || (names::is_cut_from(&other.name, "reverse_cost") && lower != "cost")
    };
    let find = |wanted: String| match table.find(&wanted) {
        Some(other) if is_taken(other) => table.find(&names::second_cut(&wanted)?),
        found => found,
    };
    let cut_twice = (lower.len() == 10).then(|| table.find(&names::second_cut(&lower)?)).flatten();
    prefixed
        .chain(suffixed)
        .find_map(find)
        .or(cut_twice.filter(|_| !lower.starts_with("reverse")))
        .filter(|other| other.name != name)
}
