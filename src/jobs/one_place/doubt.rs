//! How far round a place the road must be known, for its links to be those that the whole network would give.
//!
//! Unread road can change an outcome in three ways: it may be nearer; it may connect road that was passed over, or
//! that was left out as another component; and it may shorten the detour that a further link was added for.

use geo::Coord;

use crate::crs::LocalProjection;
use crate::jobs::places::{Outcome, Status};
use crate::model::aim::Aim;
use crate::model::options::Options;
use crate::network::{Network, Rim};
use crate::support::numeric;

/// Roads that meet only this many radii away, or routes that go that far, are taken as they are seen.
const MOST_RADII: f64 = 16.0;

/// Distances from a place.
#[derive(Debug, Clone, Copy)]
pub struct Needs {
    /// Within this, all road must be read, or the shortest link may be wrong.
    pub nearest: f64,
    /// Within this, road and obstacles may change the links.
    pub horizon: f64,
    /// Within this, road may change the routes and components that the links were chosen by.
    pub routes: f64,
}

/// An outcome that was found on a piece of a network.
pub struct Trial<'a> {
    pub network: &'a Network,
    pub rim: &'a Rim,
    pub outcome: &'a Outcome,
    pub options: &'a Options,
    pub centre: Coord,
    /// No point of the place is farther from the centre.
    pub extent: f64,
    /// Whether each of its links is the shortest from an entrance.
    pub has_entrances: bool,
    /// One metre, as a length.
    pub metre: f64,
}

impl Trial<'_> {
    pub fn needs(&self) -> Needs {
        let reach = self.options.max_length.unwrap_or(numeric::REACH_METRES * self.metre);
        let lengths = || self.outcome.links.iter().map(|at| at.link.length);
        let Some((shortest, longest)) = lengths().next().zip(lengths().next_back()) else {
            let radius = numeric::default_radius(self.metre, 0.0);
            let routes = if self.is_undecided_within(reach) { MOST_RADII * radius } else { 0.0 };
            return Needs { nearest: reach, horizon: 0.0, routes };
        };
        let nearest = if self.has_entrances { longest } else { shortest };
        let radius = numeric::default_radius(self.metre, nearest);
        let (mut horizon, mut routes) = self.by_aim(nearest, longest, radius);
        if matches!(self.outcome.status, Status::Island | Status::WalledIn) {
            horizon = horizon.max(radius);
        }
        if self.outcome.crosses_barrier {
            horizon = horizon.max(
                self.options.max_length.unwrap_or(numeric::OWN_SIDE_METRES * self.metre).min(reach),
            );
        }
        if self.is_undecided_within(horizon) {
            routes = f64::INFINITY;
        }
        // One-way roads that seem to be a sewer may have their round trips farther off.
        let routes = if self.network.graph.is_made_undirected {
            f64::INFINITY
        } else {
            routes.min(MOST_RADII * radius)
        };
        Needs { nearest, horizon, routes }
    }

    /// The road that links may end on, and the road that their routes may take.
    fn by_aim(&self, shortest: f64, longest: f64, radius: f64) -> (f64, f64) {
        let Some(detour) = self.outcome.dilations.map(|dilations| dilations.nearest) else {
            return (shortest, 0.0);
        };
        // A route that leaves a disc, and comes back to within `end` of its centre, is longer than `route`.
        let to_rule_out = |route: f64, end: f64| 0.5 * (route + end);
        if self.options.aim == Aim::LeastDilation {
            return (radius, to_rule_out(detour * radius, radius));
        }
        let from =
            LocalProjection::new(self.network.graph.metric, self.outcome.links[0].link.line[0]);
        let mut is_by_minor_road = true;
        self.network.each_linkable_within(
            &from,
            shortest + numeric::TOLERANCE_METRES * self.metre,
            |foot| {
                is_by_minor_road &= self.network.graph.row_of(foot.location.segment).facts.is_minor;
            },
        );
        let rule = Aim::TrueRoutes { metre: self.metre, is_by_minor_road }.further_links(shortest);
        let Some(rule) = rule.filter(|_| !self.has_entrances) else { return (shortest, 0.0) };
        // More road makes no detour worse, so it adds no link.
        let route = match rule.longest.is_finite() {
            _ if self.outcome.links.len() == 1 => 0.0,
            true => rule.least_route.max(rule.level * longest),
            false => detour * longest,
        };
        (rule.longest.min(radius), to_rule_out(route, longest))
    }

    /// Whether some linkable road this near to the place may be joined to other such road by rows that are unread.
    fn is_undecided_within(&self, distance: f64) -> bool {
        let (network, graph) = (self.network, &self.network.graph);
        let (from, mut main, mut is_undecided) =
            (LocalProjection::new(graph.metric, self.centre), None, false);
        let distance =
            (distance + self.extent + numeric::TOLERANCE_METRES * self.metre).min(from.reach());
        network.each_linkable_within(&from, distance, |foot| {
            let (segment, component) =
                (foot.location.segment, graph.component_of(foot.location.segment));
            is_undecided |= self.rim.may_join(graph, segment)
                && (!network.is_main(component) || *main.get_or_insert(component) != component);
        });
        is_undecided
    }
}
