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

use super::routed::RoutedSection;
use crate::crs::Spheroid;
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::SceneSectionId;
use crate::model::location::Direction::{Backward, Forward};
use crate::model::route_cost::RouteCost;
use crate::model::scene::in_radius;
use crate::network::{Member, NearMember, Subgraph, Surroundings};
use crate::support::{compact, interrupt, numeric};

/// The nearest point, and the road distances from it.
struct NearestPoint {
    member: usize,
    section: SceneSectionId,
    curve: Hyperbola,
    /// Along each section; along its own, ahead of it.
    roads: Vec<RouteCost>,
    behind: RouteCost,
}

impl NearestPoint {
    fn new(subgraph: &Subgraph, member: usize, curve: Hyperbola) -> Self {
        let (section, at) = (subgraph.members[member].section, curve.nearest());
        let own = &subgraph.sections[section].outline;
        let routed = RoutedSection::of(own, &subgraph.routes, section);
        let roads = subgraph.sections.iter().enumerate().map(|(index, other)| {
            interrupt::tick(index);
            routed.passage(SceneSectionId::new(index), &other.outline, Forward).from(at)
        });
        let behind = routed.passage(section, own, Backward).from(at);
        Self { member, section, curve, roads: roads.collect(), behind }
    }

    /// Along its own member, ahead of it.
    #[inline]
    fn roads_along(&self, index: usize, member: &Member) -> &RouteCost {
        let is_behind = (member.section == self.section) & (index < self.member);
        if is_behind { &self.behind } else { &self.roads[member.section] }
    }

    /// No point of another member is farther by road.
    #[inline]
    fn most_road_to(&self, index: usize, member: &Member) -> f64 {
        self.roads_along(index, member).most_on(member.offsets)
    }
}

/// Takes out of `surroundings` the members that cannot matter.
pub fn prune(subgraph: &Subgraph, surroundings: &mut Surroundings) -> Option<()> {
    let member = surroundings.nearest?.index;
    let curve = curve_of(&subgraph.members[member], surroundings)?;
    let distance = curve.least();
    if !can_trust_bounds(subgraph, surroundings, subgraph.members[member].section, distance) {
        return None;
    }
    let nearest = NearestPoint::new(subgraph, member, curve);
    let near = surroundings.near.iter();
    let most_roads: Vec<f64> =
        near.map(|own| nearest.most_road_to(own.index, &subgraph.members[own.index])).collect();
    let worst = worst_by_nearest(subgraph, surroundings, &nearest, &most_roads);
    let upper = worst.ratio * (1.0 + numeric::NETWORK_PRUNING_MARGIN);
    let lower = (distance + worst.detour.route) / (distance + worst.detour.direct)
        * (1.0 - numeric::NETWORK_PRUNING_MARGIN);
    // A link that is longer than the nearest has at least the difference still to go by road.
    let longest = distance * if subgraph.graph.has_jumps { upper } else { 0.5 * (upper + 1.0) };

    compact::retain(&mut surroundings.near, |turn, NearMember { squared_gap, .. }| {
        (squared_gap <= longest * longest)
            | ((upper * distance + most_roads[turn]).powi(2) >= lower * lower * squared_gap)
    });
    Some(())
}

/// Positions here are offsets from a section's start, and in lon/lat they are not stretched as the
/// projected road is. Both errors must be well within the margin.
fn can_trust_bounds(
    subgraph: &Subgraph,
    surroundings: &Surroundings,
    own: SceneSectionId,
    distance: f64,
) -> bool {
    let (metric, length) = (subgraph.graph.metric, subgraph.sections[own].outline.end);
    let angle = |spheroid: &Spheroid| (surroundings.radius + length) / spheroid.radius;
    distance > numeric::SHORT_SHARE * length
        && metric
            .spheroid()
            .is_none_or(|spheroid| angle(spheroid) <= numeric::NETWORK_PRUNING_ANGLE)
}

/// The worst detour with the link to the nearest point. `most_roads` has one for each near member.
fn worst_by_nearest(
    subgraph: &Subgraph,
    surroundings: &Surroundings,
    nearest: &NearestPoint,
    most_roads: &[f64],
) -> Worst {
    let (mut worst, at, length) = (Worst::NONE, nearest.curve.nearest(), nearest.curve.least());
    let behind = nearest.curve.between(nearest.curve.start, at);
    worst.include(nearest.member, &behind, nearest.behind.after_link(length));
    let near = || surroundings.near.iter().zip(most_roads);
    // The likeliest goes first, so that most of the others can be passed over.
    let likeliest =
        near().max_by_key(|&(own, road)| ((length + road).powi(2) / own.squared_gap).to_bits());
    for (own, road) in likeliest.into_iter().chain(near()) {
        interrupt::tick(own.index);
        let member = &subgraph.members[own.index];
        if (length + road).powi(2) > worst.ratio * worst.ratio * own.squared_gap
            && let Some(mut curve) = curve_of(member, surroundings)
        {
            curve.start = if own.index == nearest.member { at } else { curve.start };
            worst.include(
                own.index,
                &curve,
                nearest.roads_along(own.index, member).after_link(length),
            );
        }
    }
    worst
}

/// The part of a member that is within the radius, with its offsets for positions.
#[inline]
fn curve_of(member: &Member, surroundings: &Surroundings) -> Option<Hyperbola> {
    let [a, b] = surroundings.ends(member);
    let whole = Hyperbola::of_segment(a, b, member.offsets.lo);
    Some(whole.over(in_radius(&whole, member.road.part?, surroundings.radius)?))
}
