//! The values of a row, whatever types their columns have.

use std::borrow::Cow;
use std::fmt;

use geo::Coord;

use super::measures;
use crate::crs::{Metric, Spheroid, Units};
use crate::geom::norm;
use crate::io::{Geometry, Role};
use crate::support::interrupt;
use crate::support::numeric::SEGMENT_IN_DEGREES;

/// One column's value in one row.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    /// A value of any other type, as it prints. A `numeric` with a fraction keeps its digits so.
    Text(Box<str>),
    Shape(Box<Shape>),
}

/// What recognition needs to know of a geometry.
#[derive(Debug, Clone, PartialEq)]
pub struct Shape {
    pub srid: i32,
    pub metric: Metric,
    pub is_line: bool,
    /// The first coordinate and the last.
    pub tips: [Coord; 2],
    pub centroid: Coord,
    /// In the units of the coordinates, and so in degrees for lon/lat.
    pub drawn_length: f64,
    /// On the ground.
    pub metres: f64,
    /// Whether it is on a plane, but has the range and the short steps of lon/lat. Its metres are then those of lon/lat.
    pub is_like_degrees: bool,
}

/// What names a row or a vertex. Whole numbers sort as numbers, and before all other names.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Id {
    Whole(i64),
    Other(Box<str>),
    Null,
}

impl Value {
    /// Without padding. A blank is NULL, since CSV files and shapefiles cannot tell the two apart.
    pub fn text(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Null | Self::Shape(_) => None,
            Self::Bool(flag) => Some(if *flag { "true" } else { "false" }.into()),
            Self::Integer(whole) => Some(whole.to_string().into()),
            Self::Float(number) => Some(number.to_string().into()),
            Self::Text(text) => Some(text.trim()).filter(|text| !text.is_empty()).map(Cow::from),
        }
    }

    pub fn is_blank(&self) -> bool {
        match self {
            Self::Text(text) => text.trim().is_empty(),
            other => *other == Self::Null,
        }
    }

    pub fn is_true(&self) -> bool {
        let is_yes = |text: &str| {
            ["true", "t", "yes", "y", "1"].iter().any(|yes| yes.eq_ignore_ascii_case(text))
        };
        self.text().is_some_and(|text| is_yes(canonical(&text)))
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Integer(whole) => Some(*whole as f64),
            Self::Float(number) => Some(*number),
            Self::Text(text) => text.trim().parse().ok(),
            _ => None,
        }
    }

    /// The same, though a unit may follow it.
    pub fn quantity(&self) -> Option<f64> {
        match self {
            Self::Text(text) => measures::quantity(text.trim()).map(|(number, _)| number),
            other => other.number(),
        }
    }

    /// That unit, with any space before it.
    pub fn unit(&self) -> &str {
        let Self::Text(text) = self else { return "" };
        measures::quantity(text.trim()).map_or("", |(_, unit)| unit)
    }

    pub fn shape(&self) -> Option<&Shape> {
        if let Self::Shape(shape) = self { Some(shape) } else { None }
    }

    /// The same id for one whole number in any type or spelling, such as 7, 7.0 and '7.0'.
    pub fn id(&self) -> Id {
        if let Self::Integer(whole) = self {
            return Id::Whole(*whole);
        }
        let Some(text) = self.text() else { return Id::Null };
        match Id::printed_as(canonical(&text)) {
            Id::Other(_) => Id::Other(text.into()),
            whole => whole,
        }
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Float(number)
    }
}

impl From<i64> for Value {
    fn from(whole: i64) -> Self {
        Self::Integer(whole)
    }
}

impl From<&Id> for Value {
    fn from(id: &Id) -> Self {
        match id {
            Id::Whole(whole) => Self::Integer(*whole),
            Id::Other(text) => Self::Text(text.clone()),
            Id::Null => Self::Null,
        }
    }
}

impl Id {
    /// The id that prints as exactly this text.
    pub fn printed_as(text: &str) -> Self {
        let whole = text.parse::<i64>().ok().filter(|whole| whole.to_string() == text);
        whole.map_or_else(|| Self::Other(text.into()), Self::Whole)
    }

    pub fn whole(&self) -> Option<i64> {
        if let Self::Whole(whole) = self { Some(*whole) } else { None }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Whole(whole) => whole.fmt(out),
            Self::Other(text) => text.fmt(out),
            Self::Null => out.write_str("NULL"),
        }
    }
}

impl Shape {
    /// `None` if the geometry is empty.
    pub fn of(geometry: &Geometry, metric: Metric, units: Units) -> Option<Self> {
        let tips = geometry.tips().or(geometry.points.first().map(|&point| [point; 2]))?;
        let (origin, mut moment, mut drawn_length) = (tips[0], Coord::zero(), 0.0);
        let segments = geometry.line_parts.iter().flat_map(|part| part.coords.array_windows());
        for (turn, &[a, b]) in segments.enumerate() {
            interrupt::tick(turn);
            moment = moment + ((a - origin) + (b - origin)) * norm(b - a);
            drawn_length += norm(b - a);
        }
        let centroid =
            if drawn_length > 0.0 { origin + moment / (2.0 * drawn_length) } else { origin };
        let is_line = geometry.line_parts.first().is_some_and(|part| part.role == Role::Line);
        let steps = geometry.vertices() - geometry.line_parts.len();
        let is_like_degrees = metric == Metric::Plane
            && is_line
            && (f64::MIN_POSITIVE..SEGMENT_IN_DEGREES * steps as f64).contains(&drawn_length)
            && tips.iter().all(|tip| tip.x.abs() <= 360.0 && tip.y.abs() <= 90.0);
        let metres = match if is_like_degrees { Metric::LonLat(Spheroid::WGS84) } else { metric } {
            Metric::Plane => drawn_length / units.per_metre(centroid),
            ground => {
                geometry.line_parts.iter().flat_map(|part| ground.lengths(&part.coords)).sum()
            }
        };
        Some(Self {
            srid: geometry.srid,
            metric,
            is_line,
            tips,
            centroid,
            drawn_length,
            metres,
            is_like_degrees,
        })
    }
}

/// A number without the zeros that its type adds, and any other value without its padding.
pub fn canonical(value: &str) -> &str {
    let value = value.trim();
    let is_decimal = value.contains('.')
        && value.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    if is_decimal { value.trim_end_matches('0').trim_end_matches('.') } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_match_however_they_are_stored() {
        assert_eq!(
            ["-1.000", "10", "100.0", " B ", "a.0"].map(canonical),
            ["-1", "10", "100", "B", "a.0"]
        );
    }

    #[test]
    fn a_whole_number_is_one_id_in_every_spelling_but_other_texts_stay_apart() {
        for seven in [Value::Integer(7), Value::Float(7.0), "7.00".into(), " 7 ".into()] {
            assert_eq!(seven.id(), Id::Whole(7));
        }
        assert_ne!(Value::from("1.10").id(), Value::from("1.1").id());
        assert_ne!(Value::from("07").id(), Id::Whole(7));
        assert_eq!(Value::from(" ").id(), Id::Null);
    }
}
