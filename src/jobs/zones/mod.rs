//! Connectors for a table of zones: each zone's places, centre and candidate junctions go to the fit.

mod areas;
pub mod junctions;
pub mod measures;
mod members;
pub mod modes;
pub mod old_centroids;
#[cfg(test)]
mod tests;
pub mod writing;

pub use areas::ZoneShape;
use geo::Coord;
use junctions::RowEnd;
pub use members::{Members, ZonePlaces};

use super::places::{Radius, Siting, Status};
use crate::crs::{LocalProjection, Units};
use crate::geom::cells::{Weighted, representatives};
use crate::geom::norm;
use crate::layout::Id;
use crate::model::ids::{ComponentId, NodeId, RowId};
use crate::model::location::Direction;
use crate::network::costs::{Access, CostSearch, CostedGraph};
use crate::network::{Barriers, Graph, Network};
use crate::solve::connectors::{self, FitRules, Junction, Zone, ZoneFit};
use crate::support::interrupt::{self, Observer};
use crate::support::numeric;
use crate::support::warning::{Warning, counted};

/// How many candidate junctions all zones have together, which bounds the fit's memory; and one zone.
const ALL_JUNCTIONS: usize = 64_000;
const JUNCTIONS: std::ops::RangeInclusive<usize> = 24..=200;

/// On a network with more nodes, flows are compared less far round each zone, to save memory.
const MANY_NODES: usize = 50_000;

/// A zone whose error is above the nearest link's by more than this is named in a warning.
const MUCH_WORSE: f64 = 0.05;
const ZONES_NAMED: usize = 20;

pub struct ZoneConnector {
    pub junction: RowEnd,
    /// Forward is out of the zone.
    pub costs: [f64; 2],
    /// Of the zone's trips, if they are split by shares.
    pub share: f64,
}

pub struct ZoneOutcome {
    pub status: Status,
    pub centre: Coord,
    /// The greatest share first, and of equal shares the cheapest.
    pub connectors: Vec<ZoneConnector>,
    pub intrazonal_cost: Option<f64>,
    /// The errors are known only for a zone that has places.
    pub error: Option<f64>,
    pub nearest_error: Option<f64>,
    /// Whether the nearest link would give much truer costs, as it can end between junctions.
    pub lacks_junctions: bool,
    /// A road that is nearer to the centre, but not connected.
    pub passed_over: Option<RowId>,
}

pub struct ZoneLinker<'a> {
    network: &'a Network,
    costed: &'a CostedGraph<'a>,
    units: Units,
    /// For each node.
    row_ends: Vec<Option<RowEnd>>,
    pub barriers: Option<Barriers<'a>>,
}

impl<'a> ZoneLinker<'a> {
    /// `junctions` has the row's end at each node that a connector may end on.
    pub fn new(
        network: &'a Network,
        costed: &'a CostedGraph<'a>,
        units: Units,
        junctions: Vec<Option<RowEnd>>,
    ) -> Self {
        Self { network, costed, units, row_ends: junctions, barriers: None }
    }

    /// An outcome for each zone. One that has a centroid already keeps that for its centre.
    pub fn connect_all(
        &self,
        shapes: &[Option<ZoneShape>],
        members: Vec<ZonePlaces>,
        centroid_of: impl Fn(usize) -> Option<Coord>,
        rules: FitRules,
        observer: &dyn Observer,
    ) -> Vec<ZoneOutcome> {
        observer.begin("joining places to roads", shapes.len());
        let most_junctions =
            (ALL_JUNCTIONS / shapes.len().max(1)).clamp(*JUNCTIONS.start(), *JUNCTIONS.end());
        let (mut outcomes, mut waiting, mut search) =
            (Vec::new(), Vec::new(), CostSearch::new(self.costed));
        for (index, (shape, members)) in shapes.iter().zip(members).enumerate() {
            let mut outcome = ZoneOutcome {
                status: Status::NoGeometry,
                centre: Coord::zero(),
                connectors: Vec::new(),
                intrazonal_cost: None,
                lacks_junctions: false,
                error: None,
                nearest_error: None,
                passed_over: None,
            };
            if let Some(shape) = shape {
                outcome.centre = centroid_of(index)
                    .unwrap_or_else(|| shape.centre(&members.places, &self.network.graph.metric));
                outcome.status = Status::OutOfReach;
                let component = self.component_of(&members.places);
                outcome.passed_over = self.passed_over(outcome.centre, component);
                let zone = component.and_then(|component| {
                    self.zone(outcome.centre, &members, component, most_junctions, &mut search)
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
                &mut search,
                &zones,
                rules,
                observer,
            )) {
                let outcome = &mut outcomes[index];
                outcome.status =
                    if component == ComponentId::MAIN { Status::Linked } else { Status::Island };
                outcome.connectors = self.connectors(zone, &fit);
                outcome.intrazonal_cost = Some(fit.intrazonal_cost);
                outcome.lacks_junctions =
                    fit.error > fit.nearest_error.map(|nearest| nearest + MUCH_WORSE);
                if zone.has_places {
                    (outcome.error, outcome.nearest_error) = (fit.error, fit.nearest_error);
                }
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
        members: &ZonePlaces,
        component: ComponentId,
        most_junctions: usize,
        search: &mut CostSearch,
    ) -> Option<Zone> {
        let access = |p: Coord| {
            interrupt::poll();
            let (from, metre) = (self.about(p), self.units.per_metre(p));
            let nearest = self.network.nearest(&from, f64::INFINITY, |other| other == component)?;
            let in_sight = |barriers: &Barriers| {
                barriers.nearest_in_sight(self.network, &from, nearest, metre)
            };
            Some(self.costed.access(self.barriers.as_ref().map_or(nearest, in_sight)))
        };
        let plane = self.about(centre);
        let joined = |place: &Weighted<()>| {
            Some(Weighted {
                at: plane.offset(place.at),
                weight: place.weight,
                item: access(place.at)?,
            })
        };
        let mut places: Vec<_> = members.places.iter().map(joined).collect::<Option<_>>()?;
        places.shrink_to_fit();
        let (nodes, mut candidates) = self.roads_round(&places, &plane, search);
        let is_for_cars =
            |own: &Weighted<NodeId>| self.row_ends[own.item].is_some_and(|end| end.is_for_cars);
        if candidates.iter().any(is_for_cars) {
            candidates.retain(is_for_cars);
        }
        if candidates.len() > most_junctions {
            candidates = representatives(&mut candidates, most_junctions);
        }
        candidates
            .sort_unstable_by(|a, b| norm(a.at).total_cmp(&norm(b.at)).then(a.item.cmp(&b.item)));
        let (graph, rate) = (&self.network.graph, self.least_rate(&nodes));
        let junction = |node: NodeId| {
            let line = graph.metric.distance(centre, self.row_ends[node]?.at);
            Some(Junction { node, line_cost: rate * line })
        };
        let section =
            |place: &Weighted<Access>| place.weight * self.costed.cost_of(place.item.section);
        let section_cost: f64 = places.iter().map(section).sum();
        let zone = Zone {
            centre,
            nearest: access(centre)?,
            places,
            has_places: members.are_given,
            size: members.size,
            nodes,
            junctions: candidates.iter().filter_map(|candidate| junction(candidate.item)).collect(),
            section_cost,
            least_cost: numeric::LEAST_CONNECTOR
                * if section_cost > 0.0 { section_cost } else { 1.0 },
        };
        (!zone.junctions.is_empty()).then_some(zone)
    }

    /// The nodes of the places' own roads and of some more beyond, and those that a connector may end
    /// on. These are no farther from the centre than its own roads go, so that no trip skips a main road.
    fn roads_round(
        &self,
        places: &[Weighted<Access>],
        plane: &LocalProjection,
        search: &mut CostSearch,
    ) -> (Vec<NodeId>, Vec<Weighted<NodeId>>) {
        let mut starts: Vec<(NodeId, f64)> =
            places.iter().flat_map(|place| place.item.nodes).map(|node| (node, 0.0)).collect();
        starts.sort_unstable_by_key(|start| start.0);
        starts.dedup();
        let point = |node: NodeId| {
            Some(Weighted { at: plane.offset(self.row_ends[node]?.at), weight: 1.0, item: node })
        };
        let own = starts.iter().filter_map(|start| point(start.0)).map(|point| norm(point.at));
        let radius = own.max_by(f64::total_cmp);
        let is_large = self.network.graph.nodes() > MANY_NODES;
        let mut count =
            starts.len() + starts.len() / if is_large { 4 } else { 2 } + JUNCTIONS.start();
        loop {
            let mut nodes = search.nearest(&starts, if is_large { count } else { 2 * count });
            let is_all = nodes.len() < count;
            // Roads that cost nothing may have put other nodes before the starts.
            let with_starts = |nodes: &mut Vec<NodeId>| {
                nodes.extend(starts.iter().map(|start| start.0));
                nodes.sort_unstable();
                nodes.dedup();
                nodes.shrink_to_fit();
            };
            let mut near = nodes[..count.min(nodes.len())].to_vec();
            with_starts(&mut near);
            let mut points: Vec<_> = near.into_iter().filter_map(point).collect();
            points.retain(|point| radius.is_none_or(|radius| norm(point.at) <= radius));
            if !points.is_empty() || is_all {
                with_starts(&mut nodes);
                return (nodes, points);
            }
            count *= 2;
        }
    }

    /// The least cost for each length on the roads out of these nodes, of those that cost something.
    fn least_rate(&self, nodes: &[NodeId]) -> f64 {
        let graph = &self.network.graph;
        let exits = nodes.iter().flat_map(|&node| self.costed.exits(node, Direction::Forward));
        let rates = exits.map(|exit| exit.cost / graph.length(&graph.sections[exit.section]));
        rates.filter(|rate| rate.is_normal()).min_by(f64::total_cmp).unwrap_or(0.0)
    }

    fn connectors(&self, zone: &Zone, fit: &ZoneFit) -> Vec<ZoneConnector> {
        let connector = |found: &connectors::Connector| {
            let node = zone.junctions[found.junction].node;
            ZoneConnector {
                junction: self.row_ends[node].expect("a candidate is one"),
                costs: found.costs,
                share: found.share,
            }
        };
        let mut connectors: Vec<ZoneConnector> = fit.connectors.iter().map(connector).collect();
        let cost = |own: &ZoneConnector| own.costs[0] + own.costs[1];
        connectors.sort_by(|a, b| b.share.total_cmp(&a.share).then(cost(a).total_cmp(&cost(b))));
        connectors
    }

    fn about(&self, p: Coord) -> LocalProjection {
        LocalProjection::new(self.network.graph.metric, p)
    }
}

/// Names the zones whose costs are much less true than the nearest link would make them.
pub fn warning_of_few_junctions(names: &[Id], outcomes: &[ZoneOutcome]) -> Option<Warning> {
    let zones = names.iter().zip(outcomes).filter(|(_, outcome)| outcome.lacks_junctions);
    let (count, list) = listed(zones.map(|(name, _)| name))?;
    Some(Warning::new(
        format!(
            "{} no junction that gives costs as true as a link to the nearest road would: {list}",
            counted(count, "zone has", "zones have")
        ),
        "Split the long edges beside them, as feedlink_connect does for a table of their centres, or merge them with their neighbours.",
    ))
}

/// An external zone may be far from the network, so it is linked all the same. But so is one in the wrong place.
pub fn warning_of_far_zones(
    graph: &Graph,
    units: Units,
    names: &[Id],
    outcomes: &[ZoneOutcome],
) -> Option<Warning> {
    let is_far = |zone: &ZoneOutcome| {
        let lines =
            zone.connectors.iter().map(|own| graph.metric.distance(zone.centre, own.junction.at));
        lines.min_by(f64::total_cmp) > Some(numeric::REACH_METRES * units.per_metre(zone.centre))
    };
    let (count, list) =
        listed(names.iter().zip(outcomes).filter(|own| is_far(own.1)).map(|own| own.0))?;
    Some(Warning::new(
        format!(
            "{} linked from over {} km away: {list}",
            counted(count, "zone is", "zones are"),
            numeric::REACH_METRES / 1000.0
        ),
        "That suits an external zone. For any other, check its coordinates and its SRID.",
    ))
}

/// How many zones there are, if any, and the first of their names.
fn listed<'a>(names: impl Iterator<Item = &'a Id>) -> Option<(usize, String)> {
    let names: Vec<String> = names.map(Id::to_string).collect();
    let rest = if names.len() > ZONES_NAMED { " and others" } else { "" };
    let list = names[..names.len().min(ZONES_NAMED)].join(", ") + rest;
    (!names.is_empty()).then_some((names.len(), list))
}
