//! The roads that neighbouring points share, with the road distances between their junctions.

use geo::Coord;

use super::distances::TerminalDistances;
use super::graph::Graph;
use crate::crs::{LocalProjection, Metric};
use crate::geom;
use crate::geom::Interval;
use crate::geom::sight::Segment;
use crate::model::ids::{ComponentId, SceneSectionId};
use crate::model::link::Link;
use crate::model::location::{CurveLocation, SegmentLocation, SubSegment};
use crate::model::scene::{Scene, SceneSection, SceneSegment};
use crate::support::error::Result;
use crate::support::numeric::Accuracy;
use crate::support::{compact, interrupt, numeric};

pub struct Subgraph<'a> {
    pub graph: &'a Graph,
    /// The members' vertices, in the caller's coordinates.
    pub coords: Vec<Coord>,
    /// The segments of road, in order.
    pub members: Vec<Member>,
    pub sections: Vec<SharedSection>,
    pub routes: TerminalDistances<'a>,
    /// The greatest offset along any section's row, which sets the rounding of the members' offsets.
    pub largest_offset: f64,
}

pub struct Member {
    pub road: SubSegment,
    /// An index into the subgraph's `coords`.
    first_vertex: u32,
    /// The offsets of its ends from the start of its section.
    pub offsets: Interval,
    pub section: SceneSectionId,
}

impl Member {
    /// The member's ends among the subgraph's `coords`, or among their image.
    #[inline]
    pub fn ends(&self, coords: &[Coord]) -> Segment {
        let first = self.first_vertex as usize;
        [coords[first], coords[first + 1]]
    }

    /// The member as a scene's segment before that is laid out, given the `image` of the subgraph's
    /// coordinates.
    #[inline]
    pub fn about(&self, image: &[Coord], p: Coord) -> SceneSegment {
        let [a, b] = self.ends(image);
        SceneSegment {
            index: self.road.segment,
            ends: [a - p, b - p],
            part: self.road.part,
            is_under_p: false,
            section: self.section,
            positions: self.offsets,
        }
    }
}

pub struct SharedSection {
    /// As it is before it is laid out.
    pub outline: SceneSection,
    component: ComponentId,
}

#[derive(Clone, Copy)]
struct NearMember {
    index: usize,
    /// Infinite if it does not count.
    squared_gap: f64,
}

impl<'a> Subgraph<'a> {
    /// A subgraph with no road yet.
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            coords: Vec::new(),
            members: Vec::new(),
            sections: Vec::new(),
            routes: TerminalDistances::new(graph),
            largest_offset: 0.0,
        }
    }

    /// Makes this the subgraph of `roads`.
    pub fn fill(&mut self, mut roads: Vec<SubSegment>) {
        let start = |road: &SubSegment| road.part.map_or(f64::INFINITY, |part| part.lo);
        interrupt::sort_by(&mut roads, |a, b| {
            a.segment.cmp(&b.segment).then(start(a).total_cmp(&start(b)))
        });
        let graph = self.graph;
        self.coords.clear();
        self.members.clear();
        self.sections.clear();
        self.routes.clear();
        self.largest_offset = 0.0;
        for roads in roads.chunk_by(|a, b| {
            graph.section_id(a.segment as usize) == graph.section_id(b.segment as usize)
        }) {
            let section = graph.section_of(roads[0].segment as usize);
            let origin = graph.offsets[section.vertices[0] as usize];
            let offsets_of = |road: &SubSegment| {
                let segment = road.segment as usize;
                Interval::new(graph.offsets[segment], graph.offsets[segment + 1]).shifted(-origin)
            };
            let terminals = section.nodes.map(|node| self.routes.terminal(node));
            let outline = SceneSection::new(graph.length(section), terminals, section.travel);
            self.largest_offset =
                geom::larger(self.largest_offset, graph.offsets[section.vertices[1] as usize]);
            let id = SceneSectionId::new(self.sections.len());
            self.sections.push(SharedSection { outline, component: section.component });
            for &road in roads {
                interrupt::tick(self.members.len());
                let segment = road.segment as usize;
                let shared = self
                    .members
                    .last()
                    .map_or(0, |before| (before.road.segment + 2).saturating_sub(road.segment));
                let [start, end] = graph.lines.segment(segment);
                match shared {
                    0 => self.coords.extend([start, end]),
                    1 => self.coords.push(end),
                    _ => {}
                }
                self.members.push(Member {
                    road,
                    first_vertex: self.coords.len() as u32 - 2,
                    offsets: offsets_of(&road),
                    section: id,
                });
            }
        }
    }

    /// What counts is the road within `radius` of the projection's `p`, of the longest component that is there.
    pub fn scene(&self, projection: &LocalProjection, radius: f64, subject: &str) -> Result<Scene> {
        let (p, image) = (projection.p, projection.project_all(&self.coords));
        if radius > projection.reach() {
            projection.check_reach(subject, &image)?;
        }
        let near = self.near(&image, p, radius);
        let counted = near.iter().filter(|own| own.squared_gap.is_finite());
        let nearest = counted.min_by_key(|own| own.squared_gap.to_bits());
        let nearest_vertex = nearest.map_or(0, |own| self.members[own.index].first_vertex as usize);
        let accuracy =
            projection.accuracy_beside(image.iter().skip(nearest_vertex).take(2).copied());
        let is_lon_lat = matches!(projection.metric, Metric::LonLat(_));
        let segments = near.iter().map(|own| {
            let member = &self.members[own.index];
            let is_under_p = is_lon_lat
                && !projection.drawn_edges_under_p(&member.ends(&self.coords)).is_empty();
            SceneSegment { is_under_p, ..member.about(&image, p) }
        });
        Ok(self.scene_of(segments, radius, accuracy))
    }

    /// The scene of some members, which are in order and relative to `p`.
    pub fn scene_of(
        &self,
        members: impl ExactSizeIterator<Item = SceneSegment>,
        radius: f64,
        accuracy: Accuracy,
    ) -> Scene {
        let (mut segments, mut last) = (Vec::with_capacity(members.len()), None);
        let mut sections = Vec::with_capacity(self.sections.len().min(members.len()));
        for member in members {
            interrupt::tick(segments.len());
            if last.replace(member.section) != Some(member.section) {
                sections.push(self.sections[member.section].outline.clone());
            }
            segments
                .push(SceneSegment { section: SceneSectionId::new(sections.len() - 1), ..member });
        }
        Scene::new(segments, sections, radius, accuracy)
    }

    /// The members that count, and those that are only there for a link to enter by, in order.
    fn near(&self, image: &[Coord], p: Coord, radius: f64) -> Vec<NearMember> {
        let (to_segments, reach) = (geom::gaps::squared(image, p), (radius * radius).min(f64::MAX));
        let measure = |(index, member): (usize, &Member)| {
            interrupt::tick(index);
            let first = member.first_vertex as usize;
            let squared_gap = match member.road.part {
                Some(Interval::UNIT) => to_segments[first],
                Some(_) if to_segments[first] > reach => f64::INFINITY,
                Some(part) => {
                    let [a, b] =
                        [part.lo, part.hi].map(|at| geom::lerp(image[first], image[first + 1], at));
                    geom::nearest_on(a, b, p).1.powi(2)
                }
                None => f64::INFINITY,
            };
            NearMember { index, squared_gap }
        };
        let mut near = self.members.iter().enumerate().map(measure).collect();
        compact::retain(&mut near, |index, own: NearMember| {
            (own.squared_gap <= reach) | self.members[index].road.part.is_none()
        });
        self.keep_longest_component(&mut near);
        near
    }

    fn keep_longest_component(&self, near: &mut Vec<NearMember>) {
        if self.sections.iter().all(|section| section.component == self.sections[0].component) {
            return;
        }
        let component = |own: &NearMember| self.sections[self.members[own.index].section].component;
        let longest = near.iter().filter(|own| own.squared_gap.is_finite()).map(component).min();
        near.retain(|own| own.squared_gap.is_infinite() || Some(component(own)) == longest);
    }

    /// Where a link ends. One that only keeps clear of a corner's shadow goes back to its vertex.
    pub fn link_end(&self, scene: &Scene, location: CurveLocation) -> SegmentLocation {
        let (mut end, [a, b]) = (scene.on_segment(location), scene.segment_of(location.curve).ends);
        let to_vertex = (end.fraction - end.fraction.round()).abs() * geom::norm(b - a);
        if !scene.viewpoints.is_empty() && to_vertex <= shadow_hair(scene, location) {
            end.fraction = end.fraction.round();
        }
        end
    }

    pub fn link(
        &self,
        scene: &Scene,
        projection: &LocalProjection,
        location: CurveLocation,
    ) -> Link {
        let (metric, p) = (&projection.metric, projection.source);
        let end = self.graph.lines.place(projection, self.link_end(scene, location));
        let mut link = Link::as_drawn(p, end, scene.length(location), metric);
        let by_p = |c: Coord| metric.spheroid().map_or(c, |earth| c + earth.turns_towards(p.x, c));
        let mut corners =
            Vec::from_iter(scene.corners(location.curve).map(|corner| by_p(corner.source)));
        if !corners.is_empty() {
            corners.retain(|&corner| metric.distance(corner, end) > shadow_hair(scene, location));
            link.line.insert_many(1, corners.into_iter().rev());
            link.line.dedup();
            link.length = metric.lengths(&link.line).sum();
        }
        link
    }
}

/// A link's end keeps this clear of a corner's shadow, also where that corner is on the road.
fn shadow_hair(scene: &Scene, location: CurveLocation) -> f64 {
    numeric::shadow_hair(scene.accuracy.rounding, scene.length(location))
}
