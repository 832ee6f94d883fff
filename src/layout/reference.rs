//! How the rows of another table refer to edges, and the lists of ids that they do it by.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::names::has_word;
use super::schema::Column;
use super::value::{Id, Value};

/// For each table by name, how it refers to edges. `None` leaves it to the caller.
pub type References = IndexMap<String, Option<Reference>>;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reference {
    pub kind: ReferenceKind,
    /// The columns with ids of edges, or with lists of them, in the order in which they chain up.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub edges: Vec<String>,
    /// Without `edges`, the columns with a chain of vertices. With them, the one with a turn's junction,
    /// or with the end that `at` is measured from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub vertices: Vec<String>,
    /// Whether a chain is stored against the direction of travel.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub backwards: bool,
    /// Where a point is, or where a stretch starts and ends. With no `unit` it is a geometry.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub at: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<PositionUnit>,
    /// The column in which a copy of a row needs a value of its own, though no key says so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ReferenceKind {
    /// A chain of which the first and last edge only lead to its junctions, and from them.
    Turn,
    /// A chain that runs along all of each edge.
    Route,
    Point,
    Stretch,
    /// What holds all along an edge, as a lane does, so that each piece gets a copy.
    Property,
    /// It cannot be mended, so the edges that it names cannot be split.
    #[default]
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PositionUnit {
    Fraction,
    /// That in which the edges' lines are measured.
    Line,
    Metres,
    Feet,
    Kilometres,
    Miles,
}

impl PositionUnit {
    pub fn called(word: &str) -> Option<Self> {
        Some(match word {
            "fraction" | "frac" => Self::Fraction,
            "m" | "metre" | "metres" | "meter" | "meters" => Self::Metres,
            "ft" | "foot" | "feet" => Self::Feet,
            "km" => Self::Kilometres,
            "mi" | "mile" | "miles" => Self::Miles,
            _ => return None,
        })
    }

    pub fn metres(self) -> Option<f64> {
        match self {
            Self::Fraction | Self::Line => None,
            Self::Metres => Some(1.0),
            Self::Feet => Some(0.3048),
            Self::Kilometres => Some(1000.0),
            Self::Miles => Some(1609.344),
        }
    }
}

impl Reference {
    /// The columns that hold its chain.
    pub fn chain(&self) -> &[String] {
        if self.edges.is_empty() { &self.vertices } else { &self.edges }
    }

    pub fn columns(&self) -> impl Iterator<Item = &String> {
        self.edges.iter().chain(&self.vertices).chain(&self.at)
    }
}

const BRACKETS: [char; 6] = ['{', '}', '[', ']', '(', ')'];

/// The ids in an array, in JSON, or in text that lists them. Any other value is one id.
pub fn listed_ids(value: &Value) -> Vec<Id> {
    let Value::Text(text) = value else {
        return Vec::from_iter(Some(value.id()).filter(|id| *id != Id::Null));
    };
    let items = text.split(|c| BRACKETS.contains(&c) || ",;| \"'".contains(c));
    items.filter(|item| !item.is_empty()).map(|item| Value::from(item).id()).collect()
}

/// The same, but a single id may have spaces, unless its `column` is named or typed as a list.
pub fn ids_in(column: &Column, value: &Value) -> Vec<Id> {
    match value {
        Value::Text(text) if !is_list(column) && !text.contains([',', ';', '|', '{', '[']) => {
            Vec::from_iter(Some(value.id()).filter(|id| *id != Id::Null))
        }
        _ => listed_ids(value),
    }
}

pub fn is_list(column: &Column) -> bool {
    !column.can_be_id()
        || (column.is_text() && has_word(&column.name, &["path", "edges", "links", "nodes", "via"]))
}

/// A list of `ids`, with the brackets, quotes and separator of the `old` one.
pub fn relisted(old: &Value, ids: &[Id]) -> Value {
    let Value::Text(old) = old else { return Value::from(&ids[0]) };
    let old = old.trim();
    let inner = old.trim_matches(BRACKETS);
    let start = old.len() - old.trim_start_matches(BRACKETS).len();
    let quote = ["\"", "'"].into_iter().find(|quote| inner.starts_with(quote)).unwrap_or_default();
    let separator = [", ", ",", "; ", ";", "|", " "].into_iter().find(|&own| inner.contains(own));
    let items: Vec<String> = ids.iter().map(|id| format!("{quote}{id}{quote}")).collect();
    let (opening, closing) = (&old[..start], &old[start + inner.len()..]);
    format!("{opening}{}{closing}", items.join(separator.unwrap_or(","))).as_str().into()
}

/// Each way to travel along a chain of edges with these ends: whether each is taken from its source.
pub fn walks(chain: &[&[Id; 2]]) -> Vec<Vec<bool>> {
    let from_end = |start: usize| {
        let (mut at, mut walk) = (&chain.first()?[1 - start], vec![start == 0]);
        for ends in &chain[1..] {
            let entry = ends.iter().position(|end| end == at)?;
            walk.push(entry == 0);
            at = &ends[1 - entry];
        }
        Some(walk)
    };
    [0, 1].into_iter().filter_map(from_end).collect()
}

#[test]
fn a_list_keeps_its_form() {
    let ids = [7, 8, 9].map(Id::Whole);
    for (old, new) in [
        ("{1,2}", "{7,8,9}"),
        ("1, 2", "7, 8, 9"),
        ("[\"1\"]", "[\"7\",\"8\",\"9\"]"),
        ("1 2", "7 8 9"),
    ] {
        assert_eq!(relisted(&old.into(), &ids), new.into());
        assert_eq!(listed_ids(&new.into()), ids);
    }
}
