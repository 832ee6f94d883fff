//! A zone as the fit sees it.

use geo::Coord;

use crate::geom::cells::Weighted;
use crate::model::ids::NodeId;
use crate::network::costs::Access;

pub struct Zone {
    pub centre: Coord,
    /// The straight link from the centre to its nearest road.
    pub nearest: Access,
    /// Never empty. Each is in a plane about the centre, and their weights sum to 1.
    pub places: Vec<Weighted<Access>>,
    /// Whether those are the caller's, and do not merely stand in for them.
    pub has_places: bool,
    /// How many trips it has beside other zones; above zero.
    pub size: f64,
    /// The nodes of its places' roads and of those round them, in order. Flows are compared here.
    pub nodes: Vec<NodeId>,
    /// Where a connector may end. It is never empty, and all are among `nodes`.
    pub junctions: Vec<Junction>,
    /// The mean cost of the sections that its places are on.
    pub section_cost: f64,
    /// The least that any connector may cost; above zero.
    pub least_cost: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Junction {
    pub node: NodeId,
    /// What the straight line from the centre would cost on the fastest road near by.
    pub line_cost: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Connector {
    /// An index into its zone's junctions.
    pub junction: usize,
    /// Forward is out of the zone.
    pub costs: [f64; 2],
    /// Of the zone's trips, if they are split by shares. Otherwise it is 1.
    pub share: f64,
}

/// How a model's trip chooses among the connectors of its zone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Choice {
    Shares,
    Cheapest {
        /// If the table holds costs only in steps, such as whole numbers, how many of those make 1.
        steps_per_unit: Option<f64>,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct FitRules {
    /// The most connectors for a zone.
    pub k: usize,
    pub choice: Choice,
}

impl Zone {
    /// The weighted mean over its places.
    pub fn mean(&self, cost: impl Fn(&Access) -> f64) -> f64 {
        mean(&self.places, cost)
    }

    pub fn junction_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.junctions.iter().map(|junction| junction.node)
    }

    /// The index of one of its `nodes`.
    pub fn index_of(&self, node: NodeId) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }
}

pub fn mean(places: &[Weighted<Access>], cost: impl Fn(&Access) -> f64) -> f64 {
    places.iter().map(|place| place.weight * cost(&place.item)).sum()
}
