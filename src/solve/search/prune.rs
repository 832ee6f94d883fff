//! Which road can matter to one link with no obstacles, found before a scene is laid out.
//!
//! Let the nearest point be `n`, at distance `g`, and let the link there have dilation `U`, with its
//! worst point `w`. Road distance `d` is a metric, so:
//!
//! 1. Any link serves both points, and has a dilation of at least `L = (2 g + d(n, w)) / (g + |pw|)`.
//! 2. A link that is as good as `U` reaches `n` within `U g`, and so any `r` within `U g + d(n, r)`. If
//!    that is below `L |pr|`, then `r` is never its worst point. Nor is it a worse link's: `n` is worse.
//! 3. Such a link is no longer than `U g`, and nothing farther than its end can be in its way.
//!
//! So road that is too far for (3) and passes (2) can go, and every link's dilation stays what it was.

use std::borrow::Cow;

use geo::Coord;

use super::members::MemberColumns;
use super::routed::RoutedSection;
use crate::crs::{LocalProjection, Metric, Spheroid};
use crate::geom::{clamp, larger};
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::SceneSectionId;
use crate::model::location::CurveLocation;
use crate::model::location::Direction::{Backward, Forward};
use crate::model::route_cost::RouteCost;
use crate::model::scene::{Scene, in_radius};
use crate::network::{Member, Subgraph};
use crate::support::columns::{FloatColumns, each_above, first_greatest};
use crate::support::numeric::Accuracy;
use crate::support::{numeric, simd};

/// Makes the scenes of one subgraph's places, in memory that it keeps.
#[derive(Default)]
pub struct SubgraphPruner {
    columns: MemberColumns,
    longest_section: f64,
    /// From the nearest point along each section; along its own, ahead of it. The last is behind it.
    roads: Vec<RouteCost>,
    /// For each member: its squared distance, the most road to it from the nearest point, and the most
    /// that a squared detour on it can be with the link there. That gives way to its leeway, which is positive if
    /// it matters.
    bounds: FloatColumns<3>,
    kept: Vec<u32>,
    scene: Scene,
}

/// The road that can matter to one place.
#[derive(Clone, Copy)]
pub struct PrunedScene<'a> {
    pub scene: &'a Scene,
    pub(super) nearest: Option<NearestLink>,
}

/// The shortest link and its worst detour, which pruning finds on its way.
#[derive(Clone, Copy)]
pub(super) struct NearestLink {
    pub end: CurveLocation,
    pub worst: Worst,
}

/// A subgraph about one place.
struct Outlook<'a> {
    subgraph: &'a Subgraph<'a>,
    p: Coord,
    radius: f64,
    /// The nearest member, with its curve.
    nearest: usize,
    curve: Hyperbola,
}

impl SubgraphPruner {
    pub fn turn_to(&mut self, subgraph: &Subgraph) {
        if subgraph.graph.metric == Metric::Plane {
            self.columns = MemberColumns::new(&subgraph.members, &subgraph.coords);
        }
        let lengths = subgraph.sections.iter().map(|section| section.outline.end);
        self.longest_section = lengths.fold(0.0, f64::max);
        self.bounds = FloatColumns::new(subgraph.members.len());
    }

    /// `None` if the bounds cannot be trusted.
    pub fn scene(
        &mut self,
        subgraph: &Subgraph,
        projection: &LocalProjection,
        radius: f64,
    ) -> Option<PrunedScene<'_>> {
        let (p, mut image) = (projection.p, Cow::Borrowed(&subgraph.coords[..]));
        if subgraph.graph.metric != Metric::Plane {
            image = projection.project_all(&image).into();
            self.columns = MemberColumns::new(&subgraph.members, &image);
        }
        let nearest = self.columns.look_from(p, radius, self.bounds.split_mut()[0])?;
        let member = &subgraph.members[nearest];
        let curve = self.curve_of(member, nearest, p, radius)?;
        let outlook = Outlook { subgraph, p, radius, nearest, curve };
        let rounding = numeric::rounding(member.ends(&image).into_iter().chain([p]))
            .max(projection.precision());
        let accuracy = Accuracy { rounding, ..projection.accuracy() };
        if !self.can_trust_bounds(&outlook, accuracy) {
            return None;
        }
        self.find_roads(&outlook);
        let worst = self.worst_by_nearest(&outlook);
        self.keep(&outlook, worst);
        self.scene.clear(accuracy);
        let member = |index: u32| &subgraph.members[index as usize];
        for kept in self.kept.chunk_by(|&a, &b| member(a).section == member(b).section) {
            let segments = kept.iter().map(|&index| {
                let segment = member(index).about(&image, p);
                (segment, self.columns.curve(index as usize, p, 0.0))
            });
            self.scene.push_section(
                &subgraph.sections[member(kept[0]).section].outline,
                segments,
                radius,
            );
        }
        self.scene.add_junctions();
        Some(PrunedScene { scene: &self.scene, nearest: self.nearest_link(&outlook, worst) })
    }

    /// Carries the nearest link's `worst` detour over from the members to the scene of those that
    /// were kept. `None` leaves a tie for the nearest, or a link to a junction, to the search's own rules.
    fn nearest_link(&self, outlook: &Outlook, mut worst: Worst) -> Option<NearestLink> {
        let ([squared_gaps, ..], kept, scene) = (self.bounds.split(), &self.kept, &self.scene);
        let tied = squared_gaps[outlook.nearest] * (1.0 + numeric::PRUNING_MARGIN);
        let ties = kept.iter().filter(|&&index| squared_gaps[index as usize] <= tied).count();
        let has_curve_for_each = scene.roads().last()?.curves.end == kept.len();
        if ties > 1 || !has_curve_for_each {
            return None;
        }
        let curve_of =
            |member: usize| kept.iter().filter(|&&index| (index as usize) < member).count();
        let along = worst.detour.position - outlook.subgraph.members[worst.curve].offsets.lo;
        worst.curve = curve_of(worst.curve);
        let Hyperbola { start, end, .. } = scene.curves[worst.curve];
        worst.detour.position = clamp(along + scene.segments[worst.curve].positions.lo, start, end);
        let curve = curve_of(outlook.nearest);
        let end = CurveLocation { curve, position: scene.curves[curve].nearest() };
        (scene.prefer_junction(end) == end).then_some(NearestLink { end, worst })
    }

    /// Positions here are offsets from a section's start, and in lon/lat they are not stretched as the
    /// projected road is. Both errors must be well within the margin.
    fn can_trust_bounds(&self, outlook: &Outlook, accuracy: Accuracy) -> bool {
        let Outlook { subgraph, radius, nearest, .. } = *outlook;
        let length = subgraph.sections[subgraph.members[nearest].section].outline.end;
        let angle = |spheroid: &Spheroid| (radius + length) / spheroid.radius;
        outlook.curve.least() > numeric::pruning_distance(self.longest_section, accuracy)
            && (subgraph.graph.metric.spheroid())
                .is_none_or(|spheroid| angle(spheroid) <= numeric::NETWORK_PRUNING_ANGLE)
    }

    fn find_roads(&mut self, outlook: &Outlook) {
        let Outlook { subgraph, nearest, .. } = *outlook;
        let (section, at) = (subgraph.members[nearest].section, outlook.curve.nearest());
        let own = &subgraph.sections[section].outline;
        let routed = RoutedSection::of(own, &subgraph.routes, section);
        self.roads.clear();
        self.roads.extend(subgraph.sections.iter().enumerate().map(|(index, other)| {
            routed.passage(SceneSectionId::new(index), &other.outline, Forward).from(at)
        }));
        self.roads.push(routed.passage(section, own, Backward).from(at));
        let [_, most_roads, _] = self.bounds.split_mut();
        for (most, member) in most_roads.iter_mut().zip(&subgraph.members) {
            *most = self.roads[member.section].most_on(member.offsets);
        }
        let behind = subgraph.members[..nearest].iter().zip(most_roads).rev();
        for (member, most) in behind.take_while(|(member, _)| member.section == section) {
            *most = self.roads[subgraph.sections.len()].most_on(member.offsets);
        }
    }

    /// The worst detour with the link to the nearest point.
    fn worst_by_nearest(&mut self, outlook: &Outlook) -> Worst {
        let Outlook { subgraph, p, radius, nearest, curve } = *outlook;
        let (mut worst, at, length) = (Worst::NONE, curve.nearest(), curve.least());
        let (section, behind) =
            (subgraph.members[nearest].section, self.roads[subgraph.sections.len()]);
        worst.include_off_road(nearest, &curve.between(curve.start, at), behind.after_link(length));
        worst.include_off_road(
            nearest,
            &curve.between(at, curve.end),
            self.roads[section].after_link(length),
        );
        let likeliest = simd::widest(
            #[inline(always)]
            || {
                let [squared_gaps, most_roads, most_detours] = self.bounds.split_mut();
                for (most, (road, squared_gap)) in
                    most_detours.iter_mut().zip(most_roads.iter().zip(&*squared_gaps))
                {
                    *most = (length + road).powi(2) / squared_gap;
                }
                first_greatest(most_detours)
            },
        );
        let include = |index: usize, worst: &mut Worst| {
            let member = &subgraph.members[index];
            let is_behind = (member.section == section) & (index < nearest);
            let roads = if is_behind { behind } else { self.roads[member.section] };
            if let Some(curve) =
                self.curve_of(member, index, p, radius).filter(|_| index != nearest)
            {
                worst.include_off_road(index, &curve, roads.after_link(length));
            }
        };
        // The likeliest goes first, so that most of the others can be passed over.
        include(likeliest, &mut worst);
        let [.., most_detours] = self.bounds.split();
        each_above(most_detours, worst.ratio * worst.ratio, |index| {
            if (most_detours[index] > worst.ratio * worst.ratio) & (index != likeliest) {
                include(index, &mut worst);
            }
        });
        worst
    }

    /// Lists the members that can matter.
    fn keep(&mut self, outlook: &Outlook, worst: Worst) {
        let distance = outlook.curve.least();
        let upper = worst.ratio * (1.0 + numeric::NETWORK_PRUNING_MARGIN);
        let lower = (distance + worst.detour.route) / (distance + worst.detour.direct)
            * (1.0 - numeric::NETWORK_PRUNING_MARGIN);
        // A link that is longer than the nearest has at least the difference still to go by road.
        let longest =
            distance * if outlook.subgraph.graph.has_jumps { upper } else { 0.5 * (upper + 1.0) };
        let [squared_gaps, most_roads, leeways] = self.bounds.split_mut();
        simd::widest(
            #[inline(always)]
            || {
                for (leeway, (squared_gap, road)) in
                    leeways.iter_mut().zip(squared_gaps.iter().zip(&*most_roads))
                {
                    let most = larger((upper * distance + road) * (1.0 / lower), longest);
                    *leeway = most * most - squared_gap;
                }
            },
        );
        self.kept.clear();
        each_above(leeways, 0.0, |index| self.kept.push(index as u32));
    }

    /// The part of a member that is within the radius, with its offsets for positions.
    #[inline(always)]
    fn curve_of(&self, member: &Member, index: usize, p: Coord, radius: f64) -> Option<Hyperbola> {
        let whole = self.columns.curve(index, p, member.offsets.lo);
        Some(whole.over(in_radius(&whole, member.road.part?, radius)?))
    }
}
