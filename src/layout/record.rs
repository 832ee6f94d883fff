//! One row of a table of edges as a plain record, and what its layout makes of it.

use std::borrow::Cow;

use super::description::{FieldValues, Layout};
use super::schema::Table;
use super::value::{Id, Value, canonical, is_among};
use super::{tags, tools};
use crate::io::Geometry;
use crate::model::travel_direction::TravelDirection;
use crate::support::error::Result;

pub struct EdgeRecord<'a> {
    /// What results and messages call it.
    pub name: Id,
    /// What finds it again, in a table that is to be written and has no key of its own.
    pub address: Option<Address>,
    /// `None` if it is NULL or empty.
    pub geometry: Option<Geometry>,
    /// The geometry with all its dimensions, where it was asked for.
    pub wkb: Option<Vec<u8>>,
    /// The caller's own verdict on whether it takes links.
    pub is_linkable: Option<bool>,
    /// One for each of [`RowRules::columns`].
    pub values: &'a [Value],
}

/// Where a row is stored. It holds for as long as the table is locked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Address {
    pub table: u32,
    pub page: u32,
    pub item: u16,
}

/// What a record means as a road.
#[derive(Debug, Clone, PartialEq)]
pub struct RoadMeaning {
    pub is_linkable: bool,
    /// Whether it is marked as the link of a place or a zone.
    pub is_connector: bool,
    pub is_barrier: bool,
    /// From the source, and back.
    pub costs: [Option<f64>; 2],
    /// The error is a value of the layout's `direction` whose meaning is not known.
    pub travel: std::result::Result<TravelDirection, String>,
}

/// Where a field is among a record's values.
#[derive(Debug, Clone, Copy)]
enum Field<'a> {
    Column(usize),
    Tag { column: usize, key: &'a str },
}

type Tests<'a> = Vec<(Field<'a>, &'a [Option<String>])>;

/// A layout, made ready to be applied to many records.
pub struct RowRules<'a> {
    pub layout: &'a Layout,
    /// The columns whose values a record holds.
    pub columns: Vec<&'a str>,
    ends: Option<[usize; 2]>,
    costs: [Option<usize>; 2],
    direction: Option<Field<'a>>,
    implied_one_way: Tests<'a>,
    not_roads: Tests<'a>,
    not_linkable: Tests<'a>,
}

impl<'a> RowRules<'a> {
    pub fn new(layout: &'a Layout, table: &'a Table) -> Result<Self> {
        let mut columns = Columns { layout, table, names: Vec::new() };
        let direction = layout.direction.as_ref().map(|name| columns.field(name)).transpose()?;
        Ok(Self {
            layout,
            ends: layout.ends().map(|ends| ends.map(|name| columns.index(name))),
            costs: [&layout.cost, &layout.reverse_cost]
                .map(|name| name.as_ref().map(|name| columns.index(name))),
            direction,
            implied_one_way: columns.tests(&layout.implied_one_way)?,
            not_roads: columns.tests(&layout.not_roads)?,
            not_linkable: columns.tests(&layout.not_linkable)?,
            columns: columns.names,
        })
    }

    /// A record's source and target, if the table has such.
    pub fn ends(&self, values: &[Value]) -> Option<[Id; 2]> {
        self.ends.map(|ends| ends.map(|end| values[end].id()))
    }

    /// `None` if the record is no road at all.
    pub fn meaning(&self, values: &[Value]) -> Option<RoadMeaning> {
        if matching(&self.not_roads, values).next().is_some() {
            return None;
        }
        let (mut is_linkable, mut is_connector, mut is_barrier) = (true, false, false);
        for mark in matching(&self.not_linkable, values) {
            let mark = mark.map(|mark| mark.to_ascii_lowercase());
            is_connector |= tools::CONNECTOR_MARKS.contains(&mark.as_deref());
            is_barrier |= mark.as_deref() == Some("motorway");
            is_linkable = false;
        }
        let costs = self.costs.map(|column| values[column?].number());
        Some(RoadMeaning {
            is_linkable,
            is_connector,
            is_barrier,
            costs,
            travel: self.travel(values, costs),
        })
    }

    /// Costs that close a direction decide; otherwise the layout's `direction` does.
    fn travel(
        &self,
        values: &[Value],
        costs: [Option<f64>; 2],
    ) -> std::result::Result<TravelDirection, String> {
        let by_costs = self.layout.travel_by_costs(costs);
        if by_costs != TravelDirection::Both {
            return Ok(by_costs);
        }
        match self.direction.and_then(|field| field.text(values)) {
            Some(value) => self.layout.direction_of(canonical(&value)).ok_or(value.into()),
            None if matching(&self.implied_one_way, values).next().is_some() => {
                Ok(TravelDirection::Forward)
            }
            None => Ok(TravelDirection::Both),
        }
    }
}

impl Field<'_> {
    fn text(self, values: &[Value]) -> Option<Cow<'_, str>> {
        match self {
            Self::Column(column) => values[column].text(),
            Self::Tag { column, key } => match &values[column] {
                Value::Text(tags) => tags::tag(tags, key).map(Cow::from),
                _ => None,
            },
        }
    }
}

/// The value of each field that has one of its listed values.
fn matching<'v>(tests: &Tests, values: &'v [Value]) -> impl Iterator<Item = Option<Cow<'v, str>>> {
    tests.iter().filter_map(|&(field, listed)| {
        Some(field.text(values)).filter(|value| is_among(value.as_deref(), listed))
    })
}

/// The columns that rules need, each once.
struct Columns<'a> {
    layout: &'a Layout,
    table: &'a Table,
    names: Vec<&'a str>,
}

impl<'a> Columns<'a> {
    fn index(&mut self, name: &'a str) -> usize {
        self.names.iter().position(|&known| known == name).unwrap_or_else(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }

    /// A field is a column, or else a key of the tags.
    fn field(&mut self, name: &'a str) -> Result<Field<'a>> {
        Ok(match &self.layout.tags {
            Some(tags) if self.table.find(name).is_none() => {
                Field::Tag { column: self.index(tags), key: name }
            }
            _ => Field::Column(self.index(&self.table.column(name)?.name)),
        })
    }

    fn tests(&mut self, fields: &'a FieldValues) -> Result<Tests<'a>> {
        fields.iter().map(|(name, listed)| Ok((self.field(name)?, &listed[..]))).collect()
    }
}
