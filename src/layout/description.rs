//! A layout, as `feedlink_layout` shows it. docs/layouts.md explains each key.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::classes::RoadClass;
use super::fields::FieldValues;
use super::measures::{Measure, Pace, Unit};
use super::modes::{Mode, Vehicle};
use super::overrides::Overrides;
use super::value::canonical;
use crate::geom::Side;
use crate::model::location::Direction;
use crate::model::travel_direction::TravelDirection;
use crate::support::error::Error;
use crate::support::warning::Warning;

/// The name of the one tool whose tables have no cost, but a length and a speed.
pub const GMNS: &str = "GMNS";

/// Columns go by their bare names.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Layout {
    pub tool: String,
    pub mode: Option<String>,
    pub id: Option<String>,
    /// Whether the id names a way of many rows, so that all its pieces keep it.
    pub pieces_keep_id: bool,
    /// Other columns in which every row has a value of its own.
    pub other_ids: Vec<String>,

    pub geom: String,
    /// Whether coordinates with no SRID are longitudes and latitudes.
    pub lon_lat: bool,
    /// Where the lines are of rows that have none of their own.
    pub shapes: Option<ShapeTable>,
    /// The same lines again, as geometry and as text.
    pub other_geoms: Vec<String>,
    pub text_geoms: IndexMap<String, TextGeometry>,

    pub source: Option<String>,
    pub target: Option<String>,
    /// A column that lists the junctions along each row, and those with rules for parts of it.
    pub junctions: Option<String>,
    pub scoped_rules: Vec<String>,
    /// Tells apart the rows between two vertices.
    pub parallel_key: Option<String>,
    /// Pairs of columns that repeat the source and target.
    pub end_copies: Vec<[String; 2]>,
    /// Pairs of columns with other names for the two ends, which a new vertex lacks.
    pub end_labels: Vec<[String; 2]>,
    /// Pairs of columns with a number for each end, such as a height, that changes evenly in between.
    pub interpolated: Vec<[String; 2]>,
    /// Columns that say where the source is, and where the target is.
    pub source_coordinates: Vec<Coordinates>,
    pub target_coordinates: Vec<Coordinates>,

    pub vertices: Option<String>,
    /// These are columns of the table of vertices.
    pub vertex_id: Option<String>,
    /// Each geometry with its SRID, unless that is the edges'.
    pub vertex_geoms: IndexMap<String, Option<i32>>,
    pub vertex_coordinates: Vec<Coordinates>,
    /// The lists and counts of edges that are kept up.
    pub vertex_tallies: IndexMap<String, Tally>,
    /// Whether a vertex is the centroid of a zone, and of which.
    pub centroid_flag: Option<String>,
    pub centroid_zone: Option<String>,

    pub cost: Option<String>,
    pub reverse_cost: Option<String>,
    pub cost_unit: Option<Unit>,
    /// A cost this high closes a direction, as a negative one always does.
    pub closed_cost: Option<f64>,
    /// Whether a row may show such a cost by itself, where the sample had none.
    #[serde(skip)]
    pub finds_closed_costs: bool,
    pub length: Option<Measure>,
    /// The table's own times and speeds, for `car`, `bicycle` and `foot`.
    pub times: IndexMap<String, Measure>,
    pub speeds: IndexMap<String, Measure>,

    /// A column of OpenStreetMap tags.
    pub tags: Option<String>,
    /// The field for the class of road, and what its codes mean.
    pub class: Option<String>,
    pub classes: IndexMap<String, RoadClass>,
    /// The column that lists a row's modes, and the one for the way back.
    pub modes: Option<String>,
    pub reverse_modes: Option<String>,
    pub modes_are_letters: bool,
    /// Columns that are named for a mode, and say whether it is allowed.
    pub mode_flags: Vec<String>,
    /// A field, and what each of its values means.
    pub direction: Option<String>,
    pub directions: IndexMap<String, Option<TravelDirection>>,
    /// Rows that are one-way if `direction` is NULL.
    pub implied_one_way: FieldValues,
    pub row_per_direction: bool,
    /// It is never found, only given.
    pub driving_side: Option<DrivingSide>,

    pub not_roads: FieldValues,
    pub not_linkable: FieldValues,
    /// The marks of links, of ferries, of what links do not cross, and of what is not at ground level.
    pub connectors: FieldValues,
    /// Whether a row is also a link by the mark in its line. The rows of a query never are.
    #[serde(skip)]
    pub reads_link_marks: bool,
    pub ferries: FieldValues,
    pub barriers: FieldValues,
    pub off_ground: FieldValues,

    /// What the pieces of an edge do with a column: share it out by length, copy it, or leave it NULL.
    pub shared: Vec<String>,
    pub copied: Vec<String>,
    pub cleared: Vec<String>,
    /// Pairs of columns with one quantity for each direction: forward, then backward.
    pub opposites: Vec<[String; 2]>,
    /// What a link takes from its edge.
    pub link_copies: Vec<String>,
    pub link_values: Map<String, Value>,
    /// What differs in a link's second row, towards its place.
    pub reverse_link_values: Map<String, Value>,
    /// The other tables that refer to edges, beside those that are found. `None` leaves them all to the caller.
    pub references: Option<super::reference::References>,

    /// Why each key has its value.
    pub evidence: IndexMap<String, String>,
    /// Whether the table has more rows than those that this was told from.
    #[serde(skip)]
    pub is_from_a_sample: bool,
    /// What the caller has set, for hints to build on.
    #[serde(skip)]
    pub overrides: Overrides,
    /// What could not be told, and was assumed in reading.
    #[serde(skip)]
    pub assumptions: Vec<Warning>,
    /// Why no edge may be cut, if a column's role is in doubt.
    #[serde(skip)]
    pub doubt: Option<Error>,
}

/// The side of the road that traffic keeps to. pgRouting's letters are taken too.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DrivingSide {
    #[serde(alias = "l")]
    Left,
    #[serde(alias = "r")]
    Right,
}

impl From<DrivingSide> for Side {
    fn from(side: DrivingSide) -> Self {
        if side == DrivingSide::Left { Self::Left } else { Self::Right }
    }
}

/// A table of lines that edges name by a `key`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShapeTable {
    pub table: String,
    /// The column of both tables that joins them.
    pub key: String,
    pub geom: String,
}

/// How a column of text holds a line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TextGeometry {
    pub format: TextFormat,
    /// `None` for that of the edges.
    #[serde(default)]
    pub srid: Option<i32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TextFormat {
    Wkt,
    Ewkt,
    Hex,
    Geojson,
}

/// Two columns that hold a point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coordinates {
    pub x: String,
    pub y: String,
    /// `None` for that of the edges.
    #[serde(default)]
    pub srid: Option<i32>,
}

/// What a column of a vertex lists or counts.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tally {
    /// The rows whose target it is, and whose source.
    InEdges,
    OutEdges,
    Ends,
    /// As `Ends`, but rows that lie on each other are one.
    Streets,
    /// The rows by which it can be reached, and left.
    WaysIn,
    WaysOut,
}

impl Tally {
    pub fn is_list(self) -> bool {
        matches!(self, Self::InEdges | Self::OutEdges)
    }
}

impl Layout {
    pub fn ends(&self) -> Option<[&str; 2]> {
        Some([self.source.as_deref()?, self.target.as_deref()?])
    }

    /// Adds to the evidence for a key.
    pub fn note(&mut self, key: &str, evidence: impl Into<String>) {
        let known = self.evidence.entry(key.into()).or_default();
        known.push_str(if known.is_empty() { "" } else { "; " });
        known.push_str(&evidence.into());
    }

    /// Whether the writer fills a column by itself, so that nothing else may.
    pub fn manages(&self, name: &str) -> bool {
        let singles =
            [&self.id, &self.source, &self.target, &self.parallel_key].into_iter().flatten();
        let pairs = self.end_copies.iter().chain(&self.end_labels).flatten();
        let lines = self.other_geoms.iter().chain(self.text_geoms.keys()).chain([&self.geom]);
        let mut points = self.source_coordinates.iter().chain(&self.target_coordinates);
        singles.chain(pairs).chain(lines).any(|column| column == name)
            || points.any(|point| point.x == name || point.y == name)
    }

    /// The column for the other direction of the same quantity, and the direction of this one.
    pub fn opposite_of(&self, name: &str) -> Option<(&str, Direction)> {
        self.opposites.iter().find_map(|[forward, backward]| match name {
            _ if name == forward => Some((backward.as_str(), Direction::Forward)),
            _ if name == backward => Some((forward.as_str(), Direction::Backward)),
            _ => None,
        })
    }

    pub fn is_cost(&self, name: &str) -> bool {
        [&self.cost, &self.reverse_cost].into_iter().flatten().any(|cost| cost == name)
    }

    /// The columns for the speed at which a column of times is travelled.
    pub fn speed_behind(&self, name: &str) -> Option<&Measure> {
        let own = self.times.iter().find(|(_, time)| time.fields().any(|field| field == name));
        let is_timed_cost = self.is_cost(name) && self.cost_unit.is_some_and(Unit::is_time);
        let speed = own
            .map_or(self.speeds.values().next().filter(|_| is_timed_cost), |(mode, _)| {
                self.speeds.get(mode)
            });
        // A limit may be a tag, and is no speed that a link is given.
        speed.filter(|speed| speed.field != "maxspeed")
    }

    /// What a link costs for each metre, at this speed in km/h or else as on a service road. `None` if the
    /// costs are in no known unit. A speed counts only where they are times.
    pub fn link_rate(&self, speed: Option<f64>) -> Option<f64> {
        let vehicle = self.vehicle();
        let seconds = Pace::Kmh(speed.unwrap_or(RoadClass::Service.speed(vehicle))).seconds(1.0);
        self.unit_of_costs().map(|unit| if unit.is_time() { seconds } else { 1.0 } / unit.size())
    }

    /// The table's own time and speed for the mode, or with none for cars.
    pub fn own_time(&self) -> Option<&Measure> {
        self.times.get(self.vehicle().name())
    }

    pub fn own_speed(&self) -> Option<&Measure> {
        self.speeds.get(self.vehicle().name())
    }

    /// Whether it is a model's table whose only cost is a length, so that trips go by that over a speed.
    pub fn is_timed_by_speed(&self) -> bool {
        let is_length = self.length.as_ref().is_some_and(|length| self.is_cost(&length.field));
        self.tool == GMNS && is_length && self.own_speed().is_some() && !self.overrides.has("cost")
    }

    fn vehicle(&self) -> Vehicle {
        self.mode.as_deref().map_or(Vehicle::Car, |mode| Mode::new(mode).travels_as())
    }

    /// The modes in a value of the column `modes`, each with whether it is that of cars. There are none if it
    /// allows all.
    pub fn modes_in(&self, value: &str) -> Vec<(String, bool)> {
        let names: Vec<String> = match self.modes_are_letters {
            true => {
                value.chars().filter(|letter| letter.is_alphanumeric()).map(String::from).collect()
            }
            false => super::modes::listed(value).map(str::to_lowercase).collect(),
        };
        let allows_all = names.iter().any(|name| ["all", "any"].contains(&name.as_str()));
        let cars = Mode::new(Vehicle::Car.name());
        let with_kind = |name: String| {
            let is_car = cars.is_among(&name, self.modes_are_letters);
            (name, is_car)
        };
        names.into_iter().filter(|_| !allows_all).map(with_kind).collect()
    }

    /// That of the costs which a router gets.
    pub fn unit_of_costs(&self) -> Option<Unit> {
        self.mode.as_ref().map_or(self.cost_unit, |_| Some(Unit::Seconds))
    }

    /// What a value of `class` means: as `classes` says, or else as it does everywhere.
    pub fn class_of(&self, value: &str) -> Option<RoadClass> {
        self.classes.get(canonical(value)).copied().or_else(|| RoadClass::called(value))
    }

    /// Likewise for a value of `direction`.
    pub fn direction_of(&self, value: &str) -> Option<TravelDirection> {
        self.directions.get(value).copied().unwrap_or_else(|| TravelDirection::spelled(value))
    }

    /// Whether each of a row's two costs closes its direction. A NULL beside a cost does, unless a field
    /// gives the direction.
    fn closures(&self, costs: [Option<f64>; 2]) -> [bool; 2] {
        let closed_from =
            self.closed_cost.or(prohibitive(costs).filter(|_| self.finds_closed_costs));
        let null_closes =
            self.reverse_cost.is_some() && self.direction.is_none() && costs != [None; 2];
        costs.map(|cost| {
            cost.map_or(null_closes, |cost| {
                cost < 0.0 || cost >= closed_from.unwrap_or(f64::INFINITY)
            })
        })
    }

    /// Whether a value of a column is no amount, but closes a direction.
    pub fn closes(&self, column: &str, value: f64, costs: [Option<f64>; 2]) -> bool {
        let is_closed = |end: usize| costs[end] == Some(value) && self.closures(costs)[end];
        value < 0.0
            || value == f64::INFINITY
            || (self.is_cost(column) && (is_closed(0) || is_closed(1)))
    }

    /// A row's costs by direction, from those from its source and back. One that is missing or closed is
    /// the other's; `None` if both are.
    pub fn open_costs(&self, costs: [Option<f64>; 2], is_directed: bool) -> Option<[f64; 2]> {
        let closures = self.closures(costs);
        let [forward, backward] =
            [0, 1].map(|end| costs[end].filter(|cost| !closures[end] && !cost.is_nan()));
        let (forward, backward) = (forward.or(backward)?, backward.or(forward)?);
        Some(if is_directed { [backward, forward] } else { [forward.min(backward); 2] })
    }

    /// A row with one cost is closed both ways if that closes it, as in pgRouting.
    pub fn travel_by_costs(&self, costs: [Option<f64>; 2]) -> TravelDirection {
        let [forward, backward] = self.closures(costs);
        TravelDirection::new(
            !forward,
            if self.reverse_cost.is_some() { !backward } else { !forward },
        )
    }
}

/// Old pgRouting tables close a direction by a round number that dwarfs the other one's cost.
pub fn prohibitive([forward, backward]: [Option<f64>; 2]) -> Option<f64> {
    let (low, high) = (forward?.min(backward?), forward?.max(backward?));
    let is_round = || (5..=15).any(|digits| [high, high + 1.0].contains(&10f64.powi(digits)));
    (high > 20.0 * low.abs() && is_round()).then_some(high)
}
