//! A layout, as `feedlink_layout` shows it. docs/layouts.md explains each key.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::model::location::Direction;
use crate::model::travel_direction::TravelDirection;

/// Some values of each of some fields; `None` is NULL. A field is a column, or else a key of `tags`.
pub type FieldValues = IndexMap<String, Vec<Option<String>>>;

/// Columns go by their bare names.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Layout {
    pub tool: String,
    pub id: Option<String>,
    /// Whether the id names a way of many rows, so that all its pieces keep it.
    pub pieces_keep_id: bool,
    pub geom: String,
    /// The same lines in other systems.
    pub other_geoms: Vec<String>,

    pub source: Option<String>,
    pub target: Option<String>,
    /// Tells apart the rows between two vertices.
    pub parallel_key: Option<String>,
    /// Pairs of columns that repeat the source and target.
    pub end_copies: Vec<[String; 2]>,
    /// Pairs of columns with other names for the two ends, which a new vertex lacks.
    pub end_labels: Vec<[String; 2]>,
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
    /// A cost this high closes a direction, as a negative one always does.
    pub closed_cost: Option<f64>,
    /// Whether a row may show such a cost by itself, where the sample had none.
    #[serde(skip)]
    pub finds_closed_costs: bool,
    /// A column of OpenStreetMap tags, as hstore or its text.
    pub tags: Option<String>,
    /// A field, and what each of its values means.
    pub direction: Option<String>,
    pub directions: IndexMap<String, Option<TravelDirection>>,
    /// Rows that are one-way if `direction` is NULL.
    pub implied_one_way: FieldValues,
    pub row_per_direction: bool,

    pub not_roads: FieldValues,
    pub not_linkable: FieldValues,

    /// Shared out by length.
    pub shared: Vec<String>,
    /// Columns that look like lengths or times, but are known not to add up.
    pub copied: Vec<String>,
    /// Pairs of columns with one quantity for each direction: forward, then backward.
    pub opposites: Vec<[String; 2]>,
    /// What a link takes from its edge.
    pub link_copies: Vec<String>,
    pub link_values: Map<String, Value>,
    /// What differs in a link's second row, towards its place.
    pub reverse_link_values: Map<String, Value>,
    /// The other tables that refer to edges, beside those that are found. `None` leaves them all to the caller.
    pub references: Option<super::reference::References>,
}

/// Two columns that hold a point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coordinates {
    pub x: String,
    pub y: String,
    /// `None` for that of the edges.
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

    /// Whether the writer fills a column by itself, so that nothing else may.
    pub fn manages(&self, name: &str) -> bool {
        let singles =
            [&self.id, &self.source, &self.target, &self.parallel_key].into_iter().flatten();
        let pairs = self.end_copies.iter().chain(&self.end_labels).flatten();
        let mut own = singles.chain(pairs).chain([&self.geom]).chain(&self.other_geoms);
        let mut points = self.source_coordinates.iter().chain(&self.target_coordinates);
        own.any(|column| column == name) || points.any(|point| point.x == name || point.y == name)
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

    /// What a value of `direction` means: as `directions` says, or else as it does everywhere.
    pub fn direction_of(&self, value: &str) -> Option<TravelDirection> {
        self.directions.get(value).copied().unwrap_or_else(|| TravelDirection::spelled(value))
    }

    /// Whether each of a row's two costs closes its direction. A NULL says nothing.
    fn closures(&self, costs: [Option<f64>; 2]) -> [bool; 2] {
        let closed_from =
            self.closed_cost.or(prohibitive(costs).filter(|_| self.finds_closed_costs));
        let closed_from = closed_from.unwrap_or(f64::INFINITY);
        costs.map(|cost| cost.is_some_and(|cost| cost < 0.0 || cost >= closed_from))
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

    pub fn travel_by_costs(&self, costs: [Option<f64>; 2]) -> TravelDirection {
        let [forward, backward] = self.closures(costs);
        TravelDirection::new(!forward, !backward && !self.row_per_direction)
    }
}

/// Old pgRouting tables close a direction by a round number that dwarfs the other one's cost.
pub fn prohibitive([forward, backward]: [Option<f64>; 2]) -> Option<f64> {
    let (low, high) = (forward?.min(backward?), forward?.max(backward?));
    let is_round = || (5..=15).any(|digits| [high, high + 1.0].contains(&10f64.powi(digits)));
    (low >= 0.0 && high > 20.0 * low && is_round()).then_some(high)
}
