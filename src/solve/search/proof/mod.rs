//! Several links, with a proof that no others reach some level.
//!
//! Links that reach a level serve every road point within it, so for any one point some link does.
//! A *case* gives each link a domain, and is divided by which link that is:
//!
//! 1. `narrow` cuts the domains by what only one link can serve. An empty one ends the case.
//! 2. The middles of the domains are tried. If they beat the best so far, the level drops.
//! 3. Otherwise they fail some point. Each link that could serve it makes a new case, in which it does
//!    and the links before it do not. Links that have no domain yet are alike, so just one is tried.
//!
//! No link is ever dropped that reaches the level, so when no case is left, the level is a lower bound.
//! Each new case loses the middle of a domain, so that happens in the end; but work is capped.

mod narrow;
mod ranges;

use narrow::Narrower;
use ranges::{Domain, Ranges};

use super::placement::{Placement, Search};
use crate::model::detour::Worst;
use crate::model::location::CurveLocation;
use crate::support::interrupt;

/// A case of the proof: a domain for each link, except for the `spare` links, which may end anywhere.
#[derive(Clone)]
pub struct ProofCase {
    domains: Vec<Domain>,
    spare: usize,
}

/// What is to be proven: a level that is `gap` below the best links so far, and no higher than
/// `ceiling`.
#[derive(Debug, Clone, Copy)]
pub struct ProofGoal {
    pub gap: f64,
    pub ceiling: f64,
}

pub struct Prover<'a, 's> {
    ranges: Ranges<'a, 's>,
    /// Curves that have held a worst detour, the most useful first.
    witnesses: Vec<usize>,
}

impl ProofCase {
    pub fn of_any(links: usize) -> Self {
        Self { domains: Vec::new(), spare: links }
    }
}

impl<'a, 's> Prover<'a, 's> {
    pub fn new(search: &'s Search<'a>) -> Self {
        Self { ranges: Ranges::new(search), witnesses: Vec::new() }
    }

    /// The case in which each link still serves the point that it now ends on.
    pub fn near(&self, placement: &Placement) -> ProofCase {
        let narrower = Narrower { ranges: &self.ranges, level: placement.dilation(), work: 0 };
        let domain = |link: &CurveLocation| {
            self.ranges.meeting(narrower.requirement(link.curve, link.position))
        };
        ProofCase { domains: placement.links.iter().map(domain).collect(), spare: 0 }
    }

    /// Works through a case, replacing `best` by any better links that it meets. Returns a lower bound
    /// on the dilation within the case, unless the `allowed` steps or the room for distances are used up first.
    pub fn explore(
        &mut self,
        root: ProofCase,
        goal: ProofGoal,
        best: &mut Placement,
        allowed: &mut usize,
    ) -> Option<f64> {
        let level = |best: &Placement| (best.dilation() * (1.0 - goal.gap)).min(goal.ceiling);
        let mut narrower = Narrower { ranges: &self.ranges, level: level(best), work: 0 };
        let mut open = vec![root];
        remember(&mut self.witnesses, best.worst.curve);
        while let Some(mut case) = open.pop().filter(|_| narrower.level > 1.0) {
            interrupt::poll();
            *allowed = allowed.checked_sub(1 + std::mem::take(&mut narrower.work))?;
            self.ranges.has_room_for(&case.domains).then_some(())?;
            if case.domains.is_empty() {
                open.push(first_case(&narrower, case));
                continue;
            }
            if case.domains.iter().any(Domain::is_empty)
                || (case.spare == 0 && !narrower.narrow(&mut case.domains, &mut self.witnesses))
            {
                continue;
            }
            let unserved = (case.spare > 0).then(|| narrower.worst_at_best(&case.domains));
            let worst = unserved
                .filter(|worst| worst.ratio > narrower.level)
                .unwrap_or_else(|| try_middles(&mut narrower, &case, best));
            narrower.level = level(best);
            if remember(&mut self.witnesses, worst.curve) && case.spare == 0 {
                open.push(case);
            } else {
                divide(&mut narrower, case, worst.location(), &mut open);
            }
        }
        Some(narrower.level.max(1.0))
    }
}

/// Tries a link in the middle of each domain, and returns the worst detour of those links.
fn try_middles(narrower: &mut Narrower, case: &ProofCase, best: &mut Placement) -> Worst {
    let search = narrower.ranges.search;
    narrower.work += 16 + search.scene.curves.len() / 2;
    let trial =
        search.score(case.domains.iter().map(|domain| middle(narrower.ranges, domain)).collect());
    let worst = trial.worst;
    if trial.dilation() < best.dilation() {
        *best = trial;
    }
    worst
}

/// Adds a curve to the witnesses, and returns whether it is new.
fn remember(witnesses: &mut Vec<usize>, curve: usize) -> bool {
    let is_new = !witnesses.contains(&curve);
    if is_new {
        witnesses.insert(0, curve);
    }
    is_new
}

/// Some link serves the nearest point. From a `p` on the road, only that of length zero does.
fn first_case(narrower: &Narrower, mut case: ProofCase) -> ProofCase {
    let (ranges, nearest) = (narrower.ranges, narrower.ranges.search.nearest);
    case.domains.push(match ranges.search.scene.length(nearest) == 0.0 {
        true => smallvec::smallvec![ranges.at(nearest)],
        false => ranges.meeting(narrower.requirement(nearest.curve, nearest.position)),
    });
    ProofCase { spare: case.spare - 1, ..case }
}

/// A link to try for a domain: the middle of its widest range or, among ranges that are one point, the
/// shortest link.
fn middle(ranges: &Ranges, domain: &Domain) -> CurveLocation {
    let promise = |range: &&ranges::LinkRange| (range.span().width(), -range.ends[0].length);
    let likeliest =
        domain.iter().max_by(|a, b| promise(a).partial_cmp(&promise(b)).expect("finite"));
    ranges.middle(likeliest.expect("not empty"))
}

/// Adds a case for each link that could be the first to serve `point`.
fn divide(
    narrower: &mut Narrower,
    mut case: ProofCase,
    point: CurveLocation,
    open: &mut Vec<ProofCase>,
) {
    let (ranges, required) = (narrower.ranges, narrower.requirement(point.curve, point.position));
    for link in 0..case.domains.len() {
        let (mut meeting, mut rest) = (Domain::new(), Domain::new());
        narrower.work += 4 * case.domains[link].len();
        case.domains[link]
            .iter()
            .for_each(|range| ranges.divide(range, required, &mut meeting, Some(&mut rest)));
        if !meeting.is_empty() {
            case.domains[link] = meeting;
            open.push(case.clone());
            if rest.is_empty() {
                return;
            }
            case.domains[link] = rest;
        }
    }
    if case.spare > 0 {
        narrower.work += 4 * ranges.search.scene.sections.len();
        case.domains.push(ranges.meeting(required));
        open.push(ProofCase { spare: case.spare - 1, ..case });
    }
}
