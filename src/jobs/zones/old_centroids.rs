//! The centroids that a table has already, from an earlier call or from another tool.
//!
//! A zone's old connectors are replaced, so a vertex is taken for its centroid only on good evidence:
//! the table of vertices names it, or it is exactly at the centre, or nothing else can explain it.

use geo::Coord;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::areas::{ZoneShape, Zoning};
use super::members::ZonePlaces;
use crate::crs::{LocalProjection, PlaceKey};
use crate::layout::Id;
use crate::layout::vertices::MarkedCentroid;
use crate::network::{Graph, Network, RemovedRow, VertexIds};
use crate::support::interrupt;

/// A link that is longer than the way to the nearest road by this share is not that way.
const LONGER: f64 = 0.01;

#[derive(Clone)]
pub struct OldCentroid {
    /// Its number, if the table has vertex ids.
    pub vertex: Option<i64>,
    pub at: Coord,
    /// The index of each of its connectors, and which end of that is here.
    pub rows: Vec<(usize, usize)>,
}

pub struct OldCentroids {
    pub of_zones: Vec<Option<OldCentroid>>,
    /// The vertices that are marked as centroids, though roads pass through them.
    pub on_road: FxHashSet<i64>,
    /// The zones that have one of those.
    pub zones_on_road: Vec<usize>,
    /// The zones with no centroid that hold something like one.
    pub doubtful: Vec<usize>,
}

/// What a table holds beside its roads.
pub struct CentroidSearch<'a> {
    pub network: &'a Network,
    pub connectors: &'a [RemovedRow],
    /// Each with the number of its vertex.
    pub marked: &'a [(i64, MarkedCentroid)],
}

impl CentroidSearch<'_> {
    pub fn find(
        &self,
        names: &[Id],
        shapes: &[Option<ZoneShape>],
        members: &[ZonePlaces],
    ) -> OldCentroids {
        let (graph, metric) = (&self.network.graph, self.network.graph.metric);
        let degrees = degrees(graph);
        let mut free = self.free_ends(&degrees);
        let mut old = OldCentroids {
            of_zones: vec![None; names.len()],
            on_road: FxHashSet::default(),
            zones_on_road: Vec::new(),
            doubtful: Vec::new(),
        };
        let zone_called: FxHashMap<&Id, usize> = names.iter().zip(0..).collect();
        for (vertex, marked) in self.marked {
            let zone = marked.zone.as_ref().and_then(|name| zone_called.get(name)).copied();
            if degrees.contains_key(vertex) {
                if marked.is_flagged {
                    old.on_road.insert(*vertex);
                    old.zones_on_road.extend(zone);
                }
            } else if let Some(zone) = zone.filter(|&zone| old.of_zones[zone].is_none()) {
                old.of_zones[zone] = free.swap_remove(&End::Vertex(*vertex));
            }
        }

        // Zones that share a centre take the centroids there in turn.
        let mut rest: Vec<OldCentroid> = free.into_values().collect();
        rest.sort_by_key(|own| std::cmp::Reverse(own.vertex));
        let mut by_place = IndexMap::<PlaceKey, Vec<OldCentroid>>::new();
        rest.into_iter().for_each(|own| by_place.entry(metric.key(own.at)).or_default().push(own));
        let centre =
            |zone: usize| Some(shapes[zone].as_ref()?.centre(&members[zone].places, &metric));
        for (zone, own) in old.of_zones.iter_mut().enumerate().filter(|(_, own)| own.is_none()) {
            *own = centre(zone).and_then(|at| by_place.get_mut(&metric.key(at))?.pop());
        }

        let (zoning, mut held) = (Zoning::new(shapes, metric), vec![Vec::new(); names.len()]);
        for (turn, own) in
            by_place.values().flatten().filter(|own| own.vertex.is_some()).enumerate()
        {
            interrupt::tick_slow(turn);
            zoning.zone_of(own.at).into_iter().for_each(|zone| held[zone].push(own));
        }
        for (zone, held) in held.into_iter().enumerate() {
            let (&[own], None, Some(centre)) = (&held[..], &old.of_zones[zone], centre(zone))
            else {
                continue;
            };
            let places = members[zone].places.iter();
            let spread: f64 =
                places.map(|place| place.weight * metric.distance(centre, place.at)).sum();
            if metric.distance(centre, own.at) > spread {
                continue;
            }
            match self.marked.is_empty() && self.looks_fitted(own, &degrees) {
                true => old.of_zones[zone] = Some(own.clone()),
                false => old.doubtful.push(zone),
            }
        }
        old
    }

    /// The marked vertices and the ends of connectors, but for vertices that are on the road.
    fn free_ends(&self, degrees: &FxHashMap<i64, u32>) -> IndexMap<End, OldCentroid> {
        let mut free = IndexMap::new();
        for (vertex, marked) in self.marked.iter().filter(|own| !degrees.contains_key(&own.0)) {
            let centroid = OldCentroid { vertex: Some(*vertex), at: marked.at, rows: Vec::new() };
            free.insert(End::Vertex(*vertex), centroid);
        }
        for (index, row) in self.connectors.iter().enumerate() {
            interrupt::tick(index);
            for (end, at) in row.tips.into_iter().enumerate() {
                let vertex = row.ends.map(|ends| ends[end]);
                if !vertex.is_some_and(|vertex| degrees.contains_key(&vertex)) {
                    let key =
                        vertex.map_or(End::Place(self.network.graph.metric.key(at)), End::Vertex);
                    let centroid =
                        free.entry(key).or_insert(OldCentroid { vertex, at, rows: Vec::new() });
                    centroid.rows.push((index, end));
                }
            }
        }
        free
    }

    /// A place's link cuts a road, or is the shortest way to one. This has a link that does neither.
    fn looks_fitted(&self, own: &OldCentroid, degrees: &FxHashMap<i64, u32>) -> bool {
        let metric = self.network.graph.metric;
        let nearest =
            self.network.nearest(&LocalProjection::new(metric, own.at), f64::INFINITY, |_| true);
        let shortest = nearest.map_or(0.0, |foot| foot.distance) * (1.0 + LONGER);
        own.rows.iter().any(|&(index, end)| {
            let row = &self.connectors[index];
            let degree = row.ends.and_then(|ends| degrees.get(&ends[1 - end]));
            degree.is_some_and(|&degree| degree != 2)
                && metric.distance(own.at, row.tips[1 - end]) > shortest
        })
    }
}

#[derive(PartialEq, Eq, Hash)]
enum End {
    Vertex(i64),
    Place(PlaceKey),
}

/// For each vertex of the roads, how many others it is joined to.
fn degrees(graph: &Graph) -> FxHashMap<i64, u32> {
    let ends = graph.rows.iter().filter_map(|row| row.facts.ends);
    let mut pairs: Vec<[i64; 2]> = ends.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    interrupt::sort_by(&mut pairs, Ord::cmp);
    pairs.dedup();
    let mut degrees = FxHashMap::default();
    pairs.into_iter().flatten().for_each(|vertex| *degrees.entry(vertex).or_default() += 1);
    degrees
}

/// The flagged centroids whose connectors are not marked as such. Each has only straight rows, and
/// none to another centroid, as it would have in a network where every junction is a zone.
pub fn flagged_centroids(
    graph: &Graph,
    vertex_ids: &VertexIds,
    marked: &[(i64, MarkedCentroid)],
) -> FxHashSet<Id> {
    let flagged: FxHashSet<i64> =
        marked.iter().filter(|own| own.1.is_flagged).map(|own| own.0).collect();
    let (mut met, mut on_road) = (FxHashSet::default(), FxHashSet::default());
    for (turn, row) in graph.rows.iter().enumerate() {
        interrupt::tick(turn);
        let Some(ends) = row.facts.ends else { continue };
        let is_road =
            row.vertices[1] != row.vertices[0] + 1 || ends.iter().all(|end| flagged.contains(end));
        let own = ends.into_iter().filter(|end| flagged.contains(end));
        if is_road { on_road.extend(own) } else { met.extend(own) }
    }
    met.difference(&on_road).map(|&vertex| vertex_ids.id(vertex)).collect()
}

/// The vertices at these `centres` that an earlier call wrote, in a table that could not mark its
/// connectors. Such a vertex has only straight rows, each to an older vertex, and some start at it.
pub fn unmarked_centroids(
    graph: &Graph,
    vertex_ids: &VertexIds,
    centres: impl Iterator<Item = Coord>,
) -> FxHashSet<Id> {
    let centres: FxHashSet<PlaceKey> = centres.map(|centre| graph.metric.key(centre)).collect();
    let (mut starts, mut others) = (FxHashSet::default(), FxHashSet::default());
    for (turn, row) in graph.rows.iter().enumerate() {
        interrupt::tick(turn);
        let Some(ends) = row.facts.ends else { continue };
        for end in (0..2).filter(|&end| {
            centres.contains(&graph.metric.key(graph.lines.coords[row.vertices[end] as usize]))
        }) {
            if row.vertices[1] != row.vertices[0] + 1 || ends[end] <= ends[1 - end] {
                others.insert(ends[end]);
            } else if end == 0 {
                starts.insert(ends[end]);
            }
        }
    }
    starts.difference(&others).map(|&vertex| vertex_ids.id(vertex)).collect()
}
