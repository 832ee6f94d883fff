//! Connectors for a table of zones: each zone's places, centre and candidate junctions go to the fit.

mod areas;
mod members;
pub mod old_centroids;
#[cfg(test)]
mod tests;
pub mod writing;

pub use areas::ZoneShape;
use geo::Coord;
pub use members::Members;

use super::places::{Radius, Siting, Status};
use crate::crs::{LocalProjection, Units};
use crate::geom::cells::{Weighted, representatives};
use crate::geom::norm;
use crate::model::ids::{ComponentId, NodeId, RowId};
use crate::model::location::Direction;
use crate::network::costs::{CostSearch, CostedGraph};
use crate::network::{Graph, Network, RoadUse};
use crate::solve::connectors::{self, FitRules, Zone, ZoneFit};
use crate::support::interrupt::{self, Observer};

/// How many candidate junctions all zones have together, which bounds the fit's memory; and one zone.
const ALL_JUNCTIONS: usize = 250_000;
const JUNCTIONS: std::ops::RangeInclusive<usize> = 24..=400;

/// A junction on a linkable row: one of its ends, if the table has vertex ids.
#[derive(Debug, Clone, Copy)]
pub struct RowEnd {
    pub row: RowId,
    pub end: Direction,
    pub at: Coord,
}

impl RowEnd {
    /// The number of its vertex, if the table has vertex ids.
    pub fn vertex(&self, graph: &Graph) -> Option<i64> {
        Some(graph.rows[self.row].facts.ends?[self.end])
    }
}

pub struct ZoneConnector {
    pub junction: RowEnd,
    /// Forward is out of the zone.
    pub costs: [f64; 2],
}

pub struct ZoneOutcome {
    pub status: Status,
    pub centre: Coord,
    /// Cheapest first.
    pub connectors: Vec<ZoneConnector>,
    pub error: Option<f64>,
    pub nearest_error: Option<f64>,
    /// A road that is nearer to the centre, but not connected.
    pub passed_over: Option<RowId>,
}

pub struct ZoneLinker<'a> {
    network: &'a Network,
    costed: &'a CostedGraph<'a>,
    units: Units,
    /// For each node.
    row_ends: Vec<Option<RowEnd>>,
}

impl<'a> ZoneLinker<'a> {
    pub fn new(network: &'a Network, costed: &'a CostedGraph<'a>, units: Units) -> Self {
        let (graph, mut row_ends) = (&network.graph, vec![None; network.graph.nodes()]);
        for (turn, section) in graph.sections.iter().enumerate().rev() {
            interrupt::tick(turn);
            let row = &graph.rows[section.row];
            let is_linkable = row.facts.road_use == RoadUse::Linkable
                && section.component != ComponentId::UNUSABLE
                && graph.offsets[row.vertices[1] as usize] > 0.0;
            // Where rows name their vertices, the first nodes are those. A row of several parts has others.
            let is_own_end = |&end: &Direction| match row.facts.ends {
                Some(ends) => graph.vertex_ids.get(section.nodes[end].index()) == Some(&ends[end]),
                None => true,
            };
            for end in Direction::BOTH.into_iter().filter(is_own_end).filter(|_| is_linkable) {
                // With no vertex ids, lines also join where they share a vertex, but an end is surer.
                let vertex = if row.facts.ends.is_some() {
                    row.vertices[end]
                } else {
                    section.vertices[end]
                };
                let known = &mut row_ends[section.nodes[end]];
                if vertex == row.vertices[end] || known.is_none() {
                    *known = Some(RowEnd {
                        row: section.row,
                        end,
                        at: graph.lines.coords[vertex as usize],
                    });
                }
            }
        }
        Self { network, costed, units, row_ends }
    }

    /// An outcome for each zone.
    pub fn connect_all(
        &self,
        shapes: &[Option<ZoneShape>],
        members: Vec<Vec<Weighted<()>>>,
        rules: FitRules,
        observer: &dyn Observer,
    ) -> Vec<ZoneOutcome> {
        observer.begin("joining places to roads", shapes.len());
        let most_junctions =
            (ALL_JUNCTIONS / shapes.len().max(1)).clamp(*JUNCTIONS.start(), *JUNCTIONS.end());
        let (mut outcomes, mut waiting, mut search) =
            (Vec::new(), Vec::new(), CostSearch::new(self.costed));
        for (index, (shape, places)) in shapes.iter().zip(members).enumerate() {
            let mut outcome = ZoneOutcome {
                status: Status::NoGeometry,
                centre: Coord::zero(),
                connectors: Vec::new(),
                error: None,
                nearest_error: None,
                passed_over: None,
            };
            if let Some(shape) = shape {
                outcome.centre = shape.centre(&places, &self.network.graph.metric);
                outcome.status = Status::OutOfReach;
                let component = self.component_of(&places);
                outcome.passed_over = self.passed_over(outcome.centre, component);
                let zone = component.and_then(|component| {
                    self.zone(outcome.centre, &places, component, most_junctions, &mut search)
                });
                waiting
                    .extend(component.zip(zone).map(|(component, zone)| (component, index, zone)));
            }
            outcomes.push(outcome);
            observer.advance();
        }
        waiting.sort_by_key(|&(component, index, _)| (component, index));
        while let Some(&(component, ..)) = waiting.last() {
            let first = waiting.partition_point(|other| other.0 < component);
            let (indices, zones): (Vec<usize>, Vec<Zone>) =
                waiting.drain(first..).map(|(_, index, zone)| (index, zone)).unzip();
            for ((index, zone), fit) in indices.into_iter().zip(&zones).zip(connectors::fit_all(
                self.costed,
                &zones,
                rules,
                observer,
            )) {
                let outcome = &mut outcomes[index];
                outcome.status =
                    if component == ComponentId::MAIN { Status::Linked } else { Status::Island };
                (outcome.error, outcome.nearest_error, outcome.connectors) =
                    (fit.error, fit.nearest_error, self.connectors(zone, &fit));
            }
        }
        outcomes
    }

    /// The greatest that any of its places would be linked to.
    fn component_of(&self, places: &[Weighted<()>]) -> Option<ComponentId> {
        let mut greatest = None;
        for place in places {
            interrupt::poll();
            let siting =
                Siting::of(self.network, &self.about(place.at), Radius::Default(self.units));
            let own =
                siting.nearest.map(|foot| self.network.graph.component_of(foot.location.segment));
            greatest = greatest.into_iter().chain(own).min();
            if greatest == Some(ComponentId::MAIN) {
                break;
            }
        }
        greatest
    }

    fn passed_over(&self, centre: Coord, component: Option<ComponentId>) -> Option<RowId> {
        let section = self.network.graph.section_of(
            self.network.nearest(&self.about(centre), f64::INFINITY, |_| true)?.location.segment,
        );
        (Some(section.component) != component).then_some(section.row)
    }

    /// `None` if its component has no junction to end on.
    fn zone(
        &self,
        centre: Coord,
        places: &[Weighted<()>],
        component: ComponentId,
        most_junctions: usize,
        search: &mut CostSearch,
    ) -> Option<Zone> {
        let access = |p: Coord| {
            interrupt::poll();
            Some(self.costed.access(self.network.nearest(
                &self.about(p),
                f64::INFINITY,
                |other| other == component,
            )?))
        };
        let plane = self.about(centre);
        let joined = |place: &Weighted<()>| {
            Some(Weighted {
                at: plane.offset(place.at),
                weight: place.weight,
                item: access(place.at)?,
            })
        };
        let mut zone = Zone {
            centre,
            nearest: access(centre)?,
            places: places.iter().map(joined).collect::<Option<_>>()?,
            junctions: Vec::new(),
        };
        zone.junctions = self.junctions(&zone, &plane, most_junctions, search);
        (!zone.junctions.is_empty()).then_some(zone)
    }

    /// Those of the zone's own roads and three times as many beyond, where its ways out have parted; if
    /// there are too many, an even spread of them.
    fn junctions(
        &self,
        zone: &Zone,
        plane: &LocalProjection,
        most: usize,
        search: &mut CostSearch,
    ) -> Vec<NodeId> {
        let mut starts: Vec<(NodeId, f64)> =
            zone.places.iter().flat_map(|place| place.item.nodes).map(|node| (node, 0.0)).collect();
        starts.sort_unstable_by_key(|start| start.0);
        starts.dedup();
        let mut count = 4 * starts.len() + JUNCTIONS.start();
        let mut points = loop {
            let nodes = search.nearest(&starts, count);
            let point = |&node: &NodeId| {
                Some(Weighted {
                    at: plane.offset(self.row_ends[node]?.at),
                    weight: 1.0,
                    item: node,
                })
            };
            let points: Vec<_> = nodes.iter().filter_map(point).collect();
            if !points.is_empty() || nodes.len() < count {
                break points;
            }
            count *= 2;
        };
        if points.len() > most {
            points = representatives(&mut points, most);
        }
        points.sort_unstable_by(|a, b| norm(a.at).total_cmp(&norm(b.at)).then(a.item.cmp(&b.item)));
        points.into_iter().map(|point| point.item).collect()
    }

    fn connectors(&self, zone: &Zone, fit: &ZoneFit) -> Vec<ZoneConnector> {
        let connector = |found: &connectors::Connector| {
            let node = zone.junctions[found.junction];
            ZoneConnector {
                junction: self.row_ends[node].expect("a candidate is one"),
                costs: found.costs,
            }
        };
        let mut connectors: Vec<ZoneConnector> = fit.connectors.iter().map(connector).collect();
        connectors.sort_by(|a, b| (a.costs[0] + a.costs[1]).total_cmp(&(b.costs[0] + b.costs[1])));
        connectors
    }

    fn about(&self, p: Coord) -> LocalProjection {
        LocalProjection::new(self.network.graph.metric, p)
    }
}
