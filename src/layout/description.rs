//! A layout, as `feedlink_layout` shows it. docs/layouts.md explains each key.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::model::travel_direction::TravelDirection;

/// Some values of each of some fields; `None` is NULL. A field is a column, or else a key of `tags`.
pub type FieldValues = BTreeMap<String, Vec<Option<String>>>;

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
    pub vertices: Option<String>,
    pub vertex_id: Option<String>,

    pub cost: Option<String>,
    pub reverse_cost: Option<String>,
    /// A cost this high closes a direction, as a negative one always does.
    pub closed_cost: Option<f64>,
    /// A column of OpenStreetMap tags, as hstore or its text.
    pub tags: Option<String>,
    /// A field, and what each of its values means.
    pub direction: Option<String>,
    pub directions: BTreeMap<String, Option<TravelDirection>>,
    /// Rows that are one-way if `direction` is NULL.
    pub implied_one_way: FieldValues,
    pub row_per_direction: bool,

    pub not_roads: FieldValues,
    pub not_linkable: FieldValues,

    /// Shared out by length.
    pub shared: Vec<String>,
    /// Columns that look like lengths or times, but are known not to add up.
    pub copied: Vec<String>,
    /// What a link takes from its edge.
    pub link_copies: Vec<String>,
    pub link_values: Map<String, Value>,
    /// What differs in a link's second row, towards its place.
    pub reverse_link_values: Map<String, Value>,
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
        own.any(|column| column == name)
            || super::tools::END_COORDINATES.iter().any(|end| end.eq_ignore_ascii_case(name))
    }

    /// A row's costs by direction, from those from its source and back. One that is missing or closed is
    /// the other's; `None` if both are.
    pub fn open_costs(
        &self,
        [forward, backward]: [Option<f64>; 2],
        is_directed: bool,
    ) -> Option<[f64; 2]> {
        let open = |cost: Option<f64>| {
            cost.filter(|cost| (0.0..self.closed_cost.unwrap_or(f64::INFINITY)).contains(cost))
        };
        let (forward, backward) =
            (open(forward).or(open(backward))?, open(backward).or(open(forward))?);
        Some(if is_directed { [backward, forward] } else { [forward.min(backward); 2] })
    }

    /// What a row's costs say. A NULL says nothing.
    pub fn travel_by_costs(&self, costs: [Option<f64>; 2]) -> TravelDirection {
        let closed_from = self.closed_cost.unwrap_or(f64::INFINITY);
        let [forward, backward] =
            costs.map(|cost| !cost.is_some_and(|cost| cost < 0.0 || cost >= closed_from));
        TravelDirection::new(forward, backward && !self.row_per_direction)
    }
}
