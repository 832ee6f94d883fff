//! A place among obstacles, whose way to the road may be longer than its radius, or be closed.

use super::{Attempt, PlaceSolver, ROAD};
use crate::jobs::places::{Linker, Outcome, PendingPlace, Radius, Status};
use crate::model::aim::Aim;
use crate::obstacles::Obstacles;
use crate::support::error::Result;
use crate::support::{interrupt, numeric};

impl PlaceSolver<'_> {
    /// This widens the place's radius if it must, and leaves the solver ignoring what walls the place in.
    pub(super) fn link_among(
        &mut self,
        obstacles: &Obstacles,
        place: &mut PendingPlace,
    ) -> Result<Outcome> {
        let (linker, from) = (self.linker, self.linker.about(place));
        // Road beyond the radius may be nearer than the way round, or lie within a large enclosure.
        let widest = match linker.radius {
            Radius::Default(_) => linker.reach(&from).min(linker.options.longest_link()),
            Radius::Given(_) => 0.0,
        };
        let next_radius = |radius: f64| widest.min(4.0 * radius);
        // A way that is longer than the next radius need not be found yet, nor one that no link may take.
        let horizon = |radius: f64| match linker.radius {
            Radius::Default(_) => next_radius(radius).max(radius),
            Radius::Given(_) => linker.options.longest_link().max(radius),
        };
        let first = self.attempt_ignoring(linker, Vec::new(), place, horizon(place.radius))?;
        if first.shortest <= place.radius {
            return Ok(first.outcome);
        }
        let (mut attempt, mut wider) = (first, *place);
        while let radius = attempt.shortest.min(next_radius(wider.radius))
            && radius > wider.radius
            && (attempt.shortest.is_finite() || self.among().leads_beyond(&from, wider.radius))
        {
            // A way of just that length must end within the radius, however it is rounded.
            wider.radius = radius * (1.0 + numeric::PRUNING_MARGIN);
            self.among().horizon = horizon(wider.radius);
            attempt = self.attempt_on(linker.road_round(&[wider]), &wider)?;
        }
        // Beyond the horizon there may be no way at all.
        let has_way = attempt.shortest.is_finite()
            && (attempt.shortest <= horizon(wider.radius)
                || self.may_reach_road(&wider, wider.radius > place.radius)?);
        if has_way || !linker.links_the_walled_in {
            *place = wider;
            let is_too_far = matches!(linker.radius, Radius::Default(_))
                && attempt.shortest > linker.reach(&from);
            return Ok(if is_too_far {
                Outcome::unlinked(Status::OutOfReach)
            } else {
                attempt.outcome
            });
        }
        let foot = linker.network.graph.lines.place(&from, place.nearest);
        let outcome = self.link_walled_in(obstacles.crossed(&from, foot), place)?;
        Ok(if outcome.status == Status::Linked {
            Outcome { status: Status::WalledIn, ..outcome }
        } else {
            outcome
        })
    }

    /// False if a flood shows that no way of any length leads to the group's road, or to the place's own.
    fn may_reach_road(&mut self, place: &PendingPlace, has_own_road: bool) -> Result<bool> {
        let road = self.own_road.as_ref().filter(|_| has_own_road).unwrap_or(&self.subgraph);
        let from = self.linker.about(place);
        let direct = road.scene(&from, place.radius, ROAD)?;
        Ok(self.among().outlet_test(&direct, &from, f64::INFINITY).is_none_or(|mut test| test(&[])))
    }

    /// With the obstacles of the straight link ignored there is a way out. Each is put back if one still remains.
    fn link_walled_in(&mut self, crossed: Vec<u32>, place: &PendingPlace) -> Result<Outcome> {
        let (linker, from) = (self.linker, self.linker.about(place));
        let longest = place.radius.min(linker.options.longest_link());
        // Where the largest is enough, as a fence round a village is, all the others would be put back one by one.
        if let [ref others @ .., largest] = crossed[..]
            && others.len() > 1
            && !others.contains(&largest)
        {
            let attempt = self.attempt_ignoring(linker, vec![largest], place, longest)?;
            if attempt.shortest <= longest {
                return Ok(attempt.outcome);
            }
        }
        // Floods put back all that searches would, and perhaps more. So if a short way is left, searches would have done the same.
        let direct = self.subgraph.scene(&from, place.radius, ROAD)?;
        let by_floods = (self.among().outlet_test(&direct, &from, longest))
            .map(|mut may_lead_out| not_put_back(&crossed, |others| Ok(may_lead_out(others))));
        if let Some(ignored) = by_floods.transpose()? {
            let attempt = self.attempt_ignoring(linker, ignored, place, longest)?;
            if attempt.shortest <= longest {
                return Ok(attempt.outcome);
            }
        }
        let ignored = not_put_back(&crossed, |others| {
            let trial = &linker.aiming_at(Aim::ShortestUnscored);
            Ok(self.attempt_ignoring(trial, others.to_vec(), place, longest)?.shortest <= longest)
        })?;
        let attempt = self.attempt_ignoring(linker, ignored, place, f64::INFINITY)?;
        // Obstacles that the straight link misses by a hair may still close the way.
        Ok(if attempt.shortest.is_finite() {
            attempt
        } else {
            linker.attempt(&self.subgraph, None, place)?
        }
        .outcome)
    }

    fn attempt_ignoring(
        &mut self,
        linker: &Linker,
        owners: Vec<u32>,
        place: &PendingPlace,
        horizon: f64,
    ) -> Result<Attempt> {
        (self.among().ignored, self.among().horizon) = (owners, horizon);
        linker.attempt(&self.subgraph, self.among_obstacles.as_mut(), place)
    }
}

/// The `owners` that stay ignored, if each in turn is put back where the others still leave a way out.
fn not_put_back(
    owners: &[u32],
    mut leave_way_out: impl FnMut(&[u32]) -> Result<bool>,
) -> Result<Vec<u32>> {
    let mut ignored = owners.to_vec();
    for &owner in owners {
        interrupt::poll();
        let others = Vec::from_iter(ignored.iter().copied().filter(|&other| other != owner));
        if !others.is_empty() && leave_way_out(&others)? {
            ignored = others;
        }
    }
    Ok(ignored)
}
