//! The places of each zone, or what stands in for them.

use geo::Coord;

use super::areas::{ZoneShape, Zoning};
use crate::crs::Units;
use crate::geom::Interval;
use crate::geom::cells::Weighted;
use crate::model::ids::ComponentId;
use crate::network::{Graph, RoadUse, Section};
use crate::support::interrupt;

/// Road stands in as points: about this many for each zone, and at least one for each section.
const ROAD_POINTS: usize = 200;

/// How far the spacing of junctions is averaged, in sections.
const SPACING_ROUNDS: usize = 4;

/// Junctions that are closer than a town's block are those of lanes and yards, and mean no more people.
const BLOCK_METRES: f64 = 100.0;

#[derive(Clone, Default)]
pub struct ZonePlaces {
    /// Their weights sum to 1. There are none only if the zone has no geometry.
    pub places: Vec<Weighted<()>>,
    /// Whether they are the caller's, and do not merely stand in for them.
    pub are_given: bool,
    /// The zone's weight beside the others; above zero.
    pub size: f64,
}

pub struct Members {
    pub of_zones: Vec<ZonePlaces>,
    /// The places that no zone holds.
    pub outside: Vec<usize>,
}

impl Members {
    /// Each place has a point, if any, and a weight that is not negative.
    pub fn of(
        graph: &Graph,
        units: Units,
        shapes: &[Option<ZoneShape>],
        places: impl Iterator<Item = Option<(Coord, f64)>>,
    ) -> Self {
        let zoning = Zoning::new(shapes, graph.metric);
        let (mut of_zones, mut outside) = (vec![ZonePlaces::default(); shapes.len()], Vec::new());
        for (index, (at, weight)) in
            places.enumerate().filter_map(|(index, place)| Some((index, place?)))
        {
            interrupt::tick_slow(index);
            match zoning.zone_of(at) {
                Some(zone) if weight > 0.0 => {
                    of_zones[zone].places.push(Weighted { at, weight, item: () });
                    of_zones[zone].are_given = true;
                }
                Some(_) => {}
                None => outside.push(index),
            }
        }
        if of_zones.iter().any(|own| !own.are_given) {
            add_road(&mut of_zones, graph, units, &zoning);
        }
        set_sizes(&mut of_zones);
        for (own, shape) in of_zones.iter_mut().zip(shapes) {
            if let Some(shape) = shape.as_ref().filter(|_| own.places.is_empty()) {
                own.places.push(Weighted { at: shape.point, weight: 1.0, item: () });
            }
            normalise(&mut own.places);
        }
        Self { of_zones, outside }
    }
}

/// A zone's size is the weight of its places, or if no zone has any, of its road. A zone that has
/// none of that counts as one average place.
fn set_sizes(zones: &mut [ZonePlaces]) {
    let any_given = zones.iter().any(|own| own.are_given);
    let weights = |own: &ZonePlaces| -> Vec<f64> {
        own.places.iter().filter(|_| own.are_given == any_given).map(|place| place.weight).collect()
    };
    let most = zones.iter().flat_map(weights).fold(0.0, f64::max);
    let (mut total, mut count) = (0.0, 0);
    for own in &mut *zones {
        let weights = weights(own);
        own.size = weights.iter().map(|weight| weight / most).sum();
        (total, count) = (total + own.size, count + weights.len());
    }
    let average = if count > 0 { total / count as f64 } else { 1.0 };
    zones.iter_mut().filter(|own| own.size == 0.0).for_each(|own| own.size = average);
}

/// Gives each zone that has no places its linkable road, of the greatest component that it has.
/// People live where junctions are close, so a length of road counts for less the wider their spacing.
fn add_road(zones: &mut [ZonePlaces], graph: &Graph, units: Units, zoning: &Zoning) {
    let roads = || {
        graph.sections.iter().filter(|section| {
            graph.road_use(section) == RoadUse::Linkable
                && section.component != ComponentId::UNUSABLE
                && graph.length(section) > 0.0
        })
    };
    let step = roads().map(|section| graph.length(section)).sum::<f64>()
        / roads().count().max(ROAD_POINTS * zones.len()) as f64;
    let spacings = spacings(graph, &roads().collect::<Vec<_>>());
    let mut components = vec![ComponentId::UNUSABLE; zones.len()];
    for section in roads() {
        interrupt::poll();
        let (offsets, length) = (&graph.offsets[section.segments()], graph.length(section));
        let count = (length / step).ceil();
        let spacing = 0.5 * (spacings[section.nodes[0]] + spacings[section.nodes[1]]);
        let block =
            BLOCK_METRES * units.per_metre(graph.lines.segment(section.segments().start)[0]);
        let weight = length / count / spacing.max(block);
        for piece in 0..count as usize {
            let offset = offsets[0] + length * (piece as f64 + 0.5) / count;
            let segment =
                section.segments().start + offsets.partition_point(|&start| start <= offset) - 1;
            let fraction = Interval::new(graph.offsets[segment], graph.offsets[segment + 1])
                .fraction_of(offset);
            let at = graph.metric.between(graph.lines.segment(segment), fraction);
            let is_wanted =
                |&zone: &usize| !zones[zone].are_given && section.component <= components[zone];
            let Some(zone) = zoning.zone_of(at).filter(is_wanted) else { continue };
            if std::mem::replace(&mut components[zone], section.component) != section.component {
                zones[zone].places.clear();
            }
            zones[zone].places.push(Weighted { at, weight, item: () });
        }
    }
}

/// For each node of these roads, the mean length of the sections round it.
fn spacings(graph: &Graph, roads: &[&Section]) -> Vec<f64> {
    let mut spacings = vec![0.0; graph.nodes()];
    for round in 0..SPACING_ROUNDS {
        let mut sums = vec![(0.0, 0.0); graph.nodes()];
        for (turn, section) in roads.iter().enumerate() {
            interrupt::tick(turn);
            let own = match round {
                0 => graph.length(section),
                _ => 0.5 * (spacings[section.nodes[0]] + spacings[section.nodes[1]]),
            };
            for node in section.nodes {
                sums[node] = (sums[node].0 + own, sums[node].1 + 1.0);
            }
        }
        spacings = sums.into_iter().map(|(sum, count)| sum / count).collect();
    }
    spacings
}

/// Makes the weights sum to 1, without overflowing on the way.
fn normalise(places: &mut Vec<Weighted<()>>) {
    let most = places.iter().map(|place| place.weight).fold(0.0, f64::max);
    let total: f64 = places.iter().map(|place| place.weight / most).sum();
    places.iter_mut().for_each(|place| place.weight = place.weight / most / total);
    places.retain(|place| place.weight > 0.0);
}
