//! One row of a table of edges as a plain record, and what its layout makes of it.

use super::access::{AccessRules, Closure};
use super::classes::RoadClass;
use super::description::Layout;
use super::fields::{Fields, Slot, Test, Texts};
use super::measures::Pace;
use super::modes::{Mode, Vehicle};
use super::pace::PaceRules;
use super::schema::Table;
use super::segments::{SegmentPart, SegmentRules};
use super::value::{Id, Value, canonical};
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

/// What a record means.
#[derive(Debug, Clone, PartialEq)]
pub struct RowMeaning {
    /// Whether it is a motorway, a railway or a river at ground level.
    pub is_barrier: bool,
    /// `None` if it is no road, or none for the mode.
    pub road: Option<RoadMeaning>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RoadMeaning {
    pub is_linkable: bool,
    /// Whether it is marked as the link of a place or a zone.
    pub is_connector: bool,
    /// Whether it is a motorway itself, and not one of its ramps.
    pub is_motorway: bool,
    /// Whether it is a street, a lane or a path, as a table of main roads would lack.
    pub is_minor: bool,
    /// Both of these are from the source, and back. There are paces only with a mode or with speeds.
    pub costs: [Option<f64>; 2],
    pub paces: Option<[Pace; 2]>,
    /// The error is a value of the layout's `direction` whose meaning is not known.
    pub travel: std::result::Result<TravelDirection, String>,
}

/// A layout, made ready to be applied to many records.
pub struct RowRules<'a> {
    pub layout: &'a Layout,
    /// The columns whose values a record holds.
    pub columns: Vec<&'a str>,
    fields: Fields<'a>,
    ends: Option<[usize; 2]>,
    costs: [Option<usize>; 2],
    class: Option<Slot>,
    direction: Option<Slot>,
    modes: [Option<Slot>; 2],
    mode: Option<(Mode, AccessRules)>,
    closure: Option<Closure>,
    paces: Option<PaceRules>,
    segments: Option<SegmentRules>,
    implied_one_way: Test,
    not_roads: Test,
    not_linkable: Test,
    connectors: Test,
    ferries: Test,
    barriers: Test,
    off_ground: Test,
}

impl<'a> RowRules<'a> {
    pub fn new(layout: &'a Layout, table: &'a Table) -> Result<Self> {
        let (mut fields, mode) =
            (Fields::new(table, layout.tags.as_deref()), layout.mode.as_deref().map(Mode::new));
        let mut slot =
            |name: &Option<String>| name.as_ref().map(|name| fields.expect(name)).transpose();
        let (class, direction) = (slot(&layout.class)?, slot(&layout.direction)?);
        let modes = [slot(&layout.modes)?, slot(&layout.reverse_modes)?];
        let vehicle = mode.as_ref().map(Mode::travels_as);
        let timed = vehicle.or(layout
            .length
            .as_ref()
            .and(layout.speeds.get(Vehicle::Car.name()))
            .map(|_| Vehicle::Car));
        Ok(Self {
            layout,
            ends: layout.ends().map(|ends| ends.map(|name| fields.column(name))),
            costs: [&layout.cost, &layout.reverse_cost]
                .map(|name| name.as_ref().map(|name| fields.column(name))),
            class,
            direction,
            modes,
            mode: mode.zip(
                vehicle.map(|vehicle| AccessRules::new(&mut fields, vehicle, &layout.mode_flags)),
            ),
            closure: layout.class.as_ref().and_then(|_| Closure::new(&mut fields)),
            paces: timed.map(|vehicle| PaceRules::new(layout, &mut fields, vehicle)).transpose()?,
            segments: SegmentRules::new(layout, &mut fields, vehicle)?,
            implied_one_way: fields.test(&layout.implied_one_way)?,
            not_roads: fields.test(&layout.not_roads)?,
            not_linkable: fields.test(&layout.not_linkable)?,
            connectors: fields.test(&layout.connectors)?,
            ferries: fields.test(&layout.ferries)?,
            barriers: fields.test(&layout.barriers)?,
            off_ground: fields.test(&layout.off_ground)?,
            columns: fields.columns.clone(),
            fields,
        })
    }

    /// A record's source and target, if the table has such.
    pub fn ends(&self, values: &[Value]) -> Option<[Id; 2]> {
        self.ends.map(|ends| ends.map(|end| values[end].id()))
    }

    /// A record's parts, if the table lists the junctions along each row.
    pub fn parts(&self, name: &Id, values: &[Value]) -> Option<Result<Vec<SegmentPart>>> {
        Some(self.segments.as_ref()?.parts(name, &self.fields.texts(values)))
    }

    pub fn meaning(&self, values: &[Value]) -> RowMeaning {
        let texts = self.fields.texts(values);
        let is_barrier = self.barriers.matches(&texts) && !self.off_ground.matches(&texts);
        RowMeaning { is_barrier, road: self.road(values, &texts) }
    }

    fn road(&self, values: &[Value], texts: &Texts) -> Option<RoadMeaning> {
        let (is_ferry, is_connector) =
            (self.ferries.matches(texts), self.connectors.matches(texts));
        let is_closed = self.closure.as_ref().is_some_and(|closure| closure.holds(texts));
        if (self.not_roads.matches(texts) && !is_ferry) || is_closed {
            return None;
        }
        let class = match texts.get(self.class) {
            _ if is_ferry => Some(RoadClass::Ferry),
            _ if is_connector => Some(RoadClass::Connector),
            value => value.and_then(|value| self.layout.class_of(value)),
        };
        let (allowed, costs) =
            (self.allowed(texts, class), self.costs.map(|column| values[column?].quantity()));
        if allowed == TravelDirection::Closed && self.mode.is_some() {
            return None;
        }
        let is_on_foot = self.mode.as_ref().is_some_and(|(_, access)| access.must_dismount(texts));
        Some(RoadMeaning {
            is_linkable: !self.not_linkable.matches(texts),
            is_connector,
            is_motorway: class == Some(RoadClass::Motorway)
                || (self.barriers.matches(texts) && class != Some(RoadClass::MotorwayLink)),
            is_minor: class.is_some_and(RoadClass::is_minor),
            costs,
            paces: self.paces.as_ref().map(|rules| rules.paces(values, texts, class, is_on_foot)),
            travel: self.travel(texts, costs).map(|travel| travel.and(allowed)),
        })
    }

    /// The ways in which the mode, or with none any mode, is allowed. A row's own list of modes overrules its class.
    fn allowed(&self, texts: &Texts, class: Option<RoadClass>) -> TravelDirection {
        let [forward, backward] = self.modes.map(|slot| texts.get(slot));
        let has_mode = |modes: Option<&str>| {
            modes.is_some_and(|modes| {
                self.mode
                    .as_ref()
                    .is_none_or(|(mode, _)| mode.is_among(modes, self.layout.modes_are_letters))
            })
        };
        match &self.mode {
            _ if self.modes[1].is_some() => {
                TravelDirection::new(has_mode(forward), has_mode(backward))
            }
            _ if forward.is_some() => TravelDirection::new(has_mode(forward), has_mode(forward)),
            Some((_, access)) => access.allowed(texts, class),
            None => TravelDirection::Both,
        }
    }

    /// One-way rules do not bind people on foot, unless the table has rows for each mode.
    fn travel(
        &self,
        texts: &Texts,
        costs: [Option<f64>; 2],
    ) -> std::result::Result<TravelDirection, String> {
        let by_costs = self.layout.travel_by_costs(costs);
        match &self.mode {
            _ if by_costs == TravelDirection::Closed => return Ok(by_costs),
            Some((_, access)) if let Some(own) = access.own_direction(texts) => return Ok(own),
            Some((mode, _)) if mode.vehicle == Some(Vehicle::Foot) && self.modes[0].is_none() => {
                return Ok(TravelDirection::Both);
            }
            _ if by_costs != TravelDirection::Both => return Ok(by_costs),
            _ => {}
        }
        let by_direction = match texts.get(self.direction) {
            Some(value) => self.layout.direction_of(canonical(value)),
            None if self.implied_one_way.matches(texts) => Some(TravelDirection::Forward),
            None => Some(TravelDirection::Both),
        };
        match by_direction {
            None | Some(TravelDirection::Both) if self.layout.row_per_direction => {
                Ok(TravelDirection::Forward)
            }
            known => known.ok_or_else(|| texts.get(self.direction).unwrap_or_default().into()),
        }
    }
}
