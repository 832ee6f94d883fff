//! One scene for all the places of a subgraph, where each has one link and there are no obstacles.
//!
//! Positions are the network's own offsets, so sections and the road distances along them are laid out once.
//! A place only moves each curve's foot and gap, in one vector pass, and cuts it to its radius. What lies
//! beyond that gets an infinite lift: no link ends there, and it has no detour.
//! Where much road is left, it pays to `prune` it, and lay out the rest as a scene of its own.

use geo::Coord;
use smallvec::SmallVec;

use super::passes::{HyperbolaColumns, ScenePasses, poll_if_large};
use super::prune;
use crate::crs::{LocalProjection, Metric};
use crate::geom::sight::Segment;
use crate::geom::{direction, larger, smaller};
use crate::model::location::CurveLocation;
use crate::model::scene::Scene;
use crate::network::Subgraph;
use crate::support::columns::{WideColumns, each_within};
use crate::support::{interrupt, numeric, simd};

/// The scene of a whole subgraph, which is moved from place to place. Its memory is reused for the next subgraph.
#[derive(Default)]
pub struct SharedScene {
    /// Its curves are those of the last place that got a [`PlaceScene::Shared`].
    pub scene: Scene,
    pub(super) passes: ScenePasses,
    /// For each curve: its segment's first vertex and direction.
    lines: WideColumns<4>,
    /// That vertex's position, and where the curve starts and ends with no radius.
    positions: WideColumns<3>,
    /// From `p` to each curve; infinite beyond the radius, and for a junction.
    squared_gaps: WideColumns<1>,
    longest_segment: f64,
    /// A place with more curves than this within its radius gets a pruned scene.
    few_curves: usize,
}

/// The scene on which one place is to be solved.
pub enum PlaceScene {
    /// The shared scene, on which the place's shortest link ends here.
    Shared { nearest: CurveLocation },
    /// A scene of just the road that can matter to the place.
    Pruned(Box<Scene>),
}

struct RoadInRadius {
    curves: usize,
    least_squared_gap: f64,
}

impl SharedScene {
    pub fn new(few_curves: usize) -> Self {
        Self { few_curves, ..Self::default() }
    }

    /// Lays out the road of a subgraph.
    pub fn fill(&mut self, subgraph: &Subgraph) {
        let (scene, members) = (&mut self.scene, &subgraph.members);
        scene.fill_at_offsets(
            members.iter().map(|member| member.about(&subgraph.coords, Coord::zero())),
            subgraph.sections.iter().map(|section| section.outline.clone()),
        );
        self.longest_segment =
            members.iter().map(|member| member.offsets.width()).fold(0.0, larger);
        self.passes.fill(scene);
        self.squared_gaps.reset(scene.curves.len(), 0.0);
        self.lines.reset(scene.curves.len(), 0.0);
        self.positions.reset(scene.curves.len(), 0.0);
        let [origin, start, end] = self.positions.split_mut();
        for (index, curve) in scene.curves.iter().enumerate() {
            interrupt::tick(index);
            origin[index] = scene.segment_of(index).positions.lo;
            (start[index], end[index]) = (curve.start, curve.end);
        }
        if subgraph.graph.metric == Metric::Plane {
            self.take_lines();
        }
    }

    /// Moves the curves to one place. `None` if it has no road, or offsets are too coarse for it.
    pub fn move_to(
        &mut self,
        subgraph: &Subgraph,
        projection: &LocalProjection,
        radius: f64,
    ) -> Option<PlaceScene> {
        poll_if_large(&self.scene);
        let globe =
            subgraph.graph.metric.spheroid().map_or(f64::INFINITY, |spheroid| spheroid.radius);
        if radius + self.longest_segment > numeric::NETWORK_PRUNING_ANGLE * globe {
            return None;
        }
        if subgraph.graph.metric != Metric::Plane {
            self.project(subgraph, projection);
        }
        let RoadInRadius { curves, least_squared_gap } = self.move_curves(projection.p, radius);
        let (distance, mut nearest) = (least_squared_gap.sqrt(), SmallVec::<[usize; 4]>::new());
        self.each_within(distance * (1.0 + numeric::PRUNING_MARGIN), |curve| nearest.push(curve));
        let accuracy = projection.accuracy_beside(self.scene.segment_of(*nearest.first()?).ends);
        if distance
            <= numeric::sharing_distance(subgraph.largest_offset, self.longest_segment, accuracy)
        {
            return None;
        }
        (self.scene.p, self.scene.accuracy) = (projection.p, accuracy);
        if curves > self.few_curves || !numeric::is_unstretched(radius, self.longest_segment, globe)
        {
            let [squared_gaps] = self.squared_gaps.split();
            let pruned = prune::pruned_scene(
                &self.scene,
                &self.passes,
                squared_gaps,
                nearest[0],
                subgraph,
                radius,
            );
            return Some(PlaceScene::Pruned(pruned.into()));
        }
        self.copy_curves_to_scene();
        Some(PlaceScene::Shared {
            nearest: match nearest[..] {
                [curve] => CurveLocation { curve, position: self.scene.curves[curve].nearest() },
                _ => self.scene.nearest_among(nearest.iter().copied())?,
            },
        })
    }

    /// The segments that come within this distance, relative to `p`.
    pub(super) fn road_within(&self, distance: f64) -> Vec<Segment> {
        let (scene, mut road) = (&self.scene, Vec::with_capacity(self.scene.curves.len()));
        self.each_within(distance, |curve| road.extend(scene.segment_of(curve).road(scene.p)));
        road
    }

    #[inline(always)]
    fn each_within(&self, distance: f64, visit: impl FnMut(usize)) {
        let [squared_gaps] = self.squared_gaps.split();
        each_within(squared_gaps, 0.0..=smaller(distance * distance, f64::MAX), visit);
    }

    #[inline(always)]
    fn copy_curves_to_scene(&mut self) {
        let columns = HyperbolaColumns::of(&self.passes.curves);
        for (curve, index) in self.scene.curves.iter_mut().zip(0..self.passes.curves.width()) {
            *curve = columns.at(index);
        }
    }

    fn project(&mut self, subgraph: &Subgraph, projection: &LocalProjection) {
        let image = projection.project_all(&subgraph.coords);
        for (segment, member) in self.scene.segments.iter_mut().zip(&subgraph.members) {
            segment.ends = member.ends(&image);
        }
        self.take_lines();
    }

    fn take_lines(&mut self) {
        let [x, y, east, north] = self.lines.split_mut();
        for curve in 0..self.scene.curves.len() {
            interrupt::tick(curve);
            let [a, b] = self.scene.segment_of(curve).ends;
            (x[curve], y[curve], east[curve], north[curve]) = (a.x, a.y, b.x - a.x, b.y - a.y);
        }
        simd::widest(
            #[inline(always)]
            || {
                for (x, y) in east.iter_mut().zip(north) {
                    (Coord { x: *x, y: *y }, _) = direction(Coord { x: *x, y: *y });
                }
            },
        );
    }

    fn move_curves(&mut self, p: Coord, radius: f64) -> RoadInRadius {
        simd::widest(
            #[inline(always)]
            || {
                let ([start, end, foot, gap, lift], [squared_gaps]) =
                    (self.passes.curves.split_mut(), self.squared_gaps.split_mut());
                find_feet(&self.lines, self.positions.split()[0], p, foot, gap);
                cut_to_radius(&self.positions, [foot, gap], radius, start, end, lift);
                find_gaps(&self.passes, squared_gaps)
            },
        )
    }
}

#[inline(always)]
fn find_feet(
    lines: &WideColumns<4>,
    origins: &[f64],
    p: Coord,
    feet: &mut [f64],
    gaps: &mut [f64],
) {
    let ([x, y, east, north], count) = (lines.split(), lines.width());
    let (origins, feet, gaps) = (&origins[..count], &mut feet[..count], &mut gaps[..count]);
    for index in 0..count {
        let (x, y) = (p.x - x[index], p.y - y[index]);
        feet[index] = origins[index] + (x * east[index] + y * north[index]);
        gaps[index] = (x * north[index] - y * east[index]).abs();
    }
}

#[inline(always)]
fn cut_to_radius(
    positions: &WideColumns<3>,
    [feet, gaps]: [&[f64]; 2],
    radius: f64,
    starts: &mut [f64],
    ends: &mut [f64],
    lifts: &mut [f64],
) {
    let ([_, first, last], count) = (positions.split(), positions.width());
    let (feet, gaps) = (&feet[..count], &gaps[..count]);
    let (starts, ends, lifts) = (&mut starts[..count], &mut ends[..count], &mut lifts[..count]);
    for index in 0..count {
        let (first, last, foot, gap) = (first[index], last[index], feet[index], gaps[index]);
        let half = larger((radius - gap) * (radius + gap), 0.0).sqrt();
        let is_within = (gap <= radius) & (first <= foot + half) & (foot - half <= last);
        starts[index] = smaller(larger(first, foot - half), last);
        ends[index] = larger(smaller(last, foot + half), first);
        lifts[index] = if is_within { 0.0 } else { f64::INFINITY };
    }
}

#[inline(always)]
fn find_gaps(passes: &ScenePasses, squared_gaps: &mut [f64]) -> RoadInRadius {
    let (curves, count) = (HyperbolaColumns::of(&passes.curves), passes.curves.width());
    let (exemptions, squared_gaps) =
        (&passes.exemptions.split()[0][..count], &mut squared_gaps[..count]);
    let (mut least, mut within) = (i64::MAX, 0);
    for index in 0..count {
        let curve = curves.at(index);
        let squared = curve.squared_at(curve.nearest()) + curve.lift + exemptions[index];
        squared_gaps[index] = smaller(squared, f64::INFINITY);
        least = least.min(squared_gaps[index].to_bits() as i64);
        within += usize::from(squared < f64::INFINITY);
    }
    RoadInRadius { curves: within, least_squared_gap: f64::from_bits(least as u64) }
}
