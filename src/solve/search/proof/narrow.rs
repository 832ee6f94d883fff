//! Narrows each link's domain by the road that the others cannot serve, even at their best.
//!
//! If the link at an end of a range fails some of that road, its worst point there is a requirement
//! on this link, which cuts that end off. That leaves more road to the others, and so on. Round a
//! ring of links this is the ring solver's lap, and each step has a closed form.

use smallvec::SmallVec;

use super::ranges::{Domain, LinkRange, Ranges, Requirement};
use crate::geom::Interval;
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::ids::SceneSectionId;
use crate::model::location::Direction;
use crate::model::route_cost::RouteCost;
use crate::support::{interrupt, numeric};

/// A step that keeps more of a domain than this is not worth following up.
const STALLED: f64 = 0.99;

pub struct Narrower<'r, 'a, 's> {
    pub ranges: &'r Ranges<'a, 's>,
    pub level: f64,
    /// How many steps have been taken. Each takes some tens of nanoseconds.
    pub work: usize,
}

impl Narrower<'_, '_, '_> {
    /// Returns whether every link still has somewhere to end. `witnesses` are curves.
    pub fn narrow(&mut self, domains: &mut [Domain], witnesses: &mut [usize]) -> bool {
        loop {
            let mut active: SmallVec<[(usize, usize); 16]> = SmallVec::new();
            for index in 0..witnesses.len() {
                for link in 0..domains.len() {
                    let Some(has_shrunk) = self.step(domains, link, witnesses[index]) else {
                        witnesses[..=index].rotate_right(1);
                        return false;
                    };
                    active.extend(has_shrunk.then_some((link, witnesses[index])));
                }
            }
            if active.is_empty() {
                return true;
            }
            // The few steps that feed each other are run on their own until they stall.
            let mut has_shrunk = true;
            while std::mem::take(&mut has_shrunk) {
                for &(link, witness) in &active {
                    let Some(shrunk) = self.step(domains, link, witness) else { return false };
                    has_shrunk |= shrunk;
                }
            }
        }
    }

    /// The worst detour that is left if each link is at its best for every point at once.
    pub fn worst_at_best(&mut self, domains: &[Domain]) -> Worst {
        let (scene, mut worst) = (self.ranges.search.scene, Worst::NONE);
        for (index, section) in scene.roads().iter().enumerate() {
            interrupt::tick_slow(index);
            self.work += domains.len() + section.curves.len() / 4;
            self.each_gap(
                SceneSectionId::new(index),
                section.span(),
                domains.iter().flatten(),
                |span, routes| {
                    if routes.most_on(span) >= worst.ratio * section.nearest {
                        scene.include_in(&mut worst, section, span, routes);
                    }
                },
            );
        }
        worst
    }

    pub fn requirement(&self, curve: usize, position: f64) -> Requirement {
        let scene = self.ranges.search.scene;
        let noise = numeric::ROUNDINGS_OF_ROUTE * scene.accuracy.rounding;
        Requirement {
            section: scene.sources[curve].section,
            position,
            budget: self.level * scene.curves[curve].at(position) + noise,
        }
    }

    /// Whether the link's domain has shrunk much; `None` if it is empty.
    fn step(&mut self, domains: &mut [Domain], link: usize, witness: usize) -> Option<bool> {
        let scene = self.ranges.search.scene;
        let (curve, section) = (&scene.curves[witness], scene.sources[witness].section);
        let others = domains[..link].iter().chain(&domains[link + 1..]).flatten();
        let mut left: SmallVec<[Interval; 2]> = SmallVec::new();
        self.each_gap(section, curve.span(), others, |span, routes| {
            left.extend(curve.over(span).worse_than(routes, self.level))
        });
        self.work += domains.len();
        if left.is_empty() {
            return Some(false);
        }
        let size = |domain: &Domain| domain.iter().map(|range| range.span().width()).sum::<f64>();
        let domain = &mut domains[link];
        let (width, count) = (size(domain), domain.len());
        for part in left {
            for end in Direction::BOTH {
                let mut index = 0;
                while let Some(range) = domain.get(index).copied() {
                    self.work += 1;
                    let Some(position) = self.failed_point(&range, end, section, &curve.over(part))
                    else {
                        index += 1;
                        continue;
                    };
                    let mut meeting = Domain::new();
                    self.ranges.divide(
                        &range,
                        self.requirement(witness, position),
                        &mut meeting,
                        None,
                    );
                    self.work += 4;
                    if let [only] = meeting[..] {
                        domain[index] = only;
                    } else {
                        domain.remove(index);
                        domain.insert_from_slice(index, &meeting);
                    }
                    index += meeting.len();
                }
            }
        }
        (!domain.is_empty()).then(|| domain.len() < count || size(domain) < STALLED * width)
    }

    /// The worst point of `curve`, if the link at one end of `range` fails it.
    fn failed_point(
        &self,
        range: &LinkRange,
        end: Direction,
        section: SceneSectionId,
        curve: &Hyperbola,
    ) -> Option<f64> {
        let (position, length) = (range.ends[end].location.position, range.ends[end].length);
        let fails = |part: Hyperbola, side| {
            let worst = part.worst_detour(
                self.ranges.passage(range.section, section, side).from(position).after_link(length),
            );
            (worst.route > self.level * worst.direct).then_some(worst.position)
        };
        if range.section != section || position <= curve.start {
            return fails(*curve, Direction::Forward);
        }
        let before =
            fails(curve.between(curve.start, curve.end.min(position)), Direction::Backward);
        before.or_else(|| {
            (position < curve.end)
                .then(|| fails(curve.between(position, curve.end), Direction::Forward))?
        })
    }

    /// Visits the parts of `span` on a section that no range lies on, with the best routes there.
    #[inline]
    fn each_gap<'d>(
        &self,
        section: SceneSectionId,
        span: Interval,
        ranges: impl Iterator<Item = &'d LinkRange>,
        mut visit: impl FnMut(Interval, RouteCost),
    ) {
        let best = |range: &LinkRange, side| {
            range.best_routes(&self.ranges.passage(range.section, section, side))
        };
        let (mut by_others, mut own) = (RouteCost::NONE, SmallVec::<[&LinkRange; 4]>::new());
        for range in ranges {
            match range.section == section {
                true => own.push(range),
                false => by_others = by_others.or(best(range, Direction::Forward)),
            }
        }
        if own.is_empty() {
            return visit(span, by_others);
        }
        own.sort_unstable_by(|a, b| a.span().lo.total_cmp(&b.span().lo));
        let mut start = span.lo;
        for (before, next) in
            own.iter().map(|range| range.span()).chain([Interval::point(span.hi)]).enumerate()
        {
            let gap = Interval::new(start, next.lo.min(span.hi));
            if gap.lo < gap.hi {
                let sides = own.iter().enumerate().map(|(index, range)| {
                    best(
                        range,
                        if index < before { Direction::Forward } else { Direction::Backward },
                    )
                });
                visit(gap, sides.fold(by_others, RouteCost::or));
            }
            start = start.max(next.hi);
        }
    }
}
