//! The best link into one curve where there is no other link, by a closed form that decides most curves.
//!
//! Each witness stands for one of its points, and those give a bound and a link in closed form
//! (`demand`). The points then move to where that link serves them worst. They hardly move once the link
//! is near the best, so each round doubles the digits. When the witnesses agree with the bound, a pass
//! over the scene either does too, or gives one more. Whatever this leaves undecided goes to `branch`.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::demand::{self, Demand};
use super::passes::ScenePasses;
use crate::geom::Interval;
use crate::model::detour::Worst;
use crate::model::hyperbola::Hyperbola;
use crate::model::location::{CurveLocation, Direction};
use crate::solve::search::placement::{Placement, Search};
use crate::solve::search::routed::{Passage, RoutedLink, RoutedSection};
use crate::support::numeric::SEARCH_AIM;

const MOST_ROUNDS: usize = 12;
const MOST_WITNESSES: usize = 6;

pub enum Verdict {
    RuledOut,
    Best { position: f64, worst: Worst },
    Undecided,
}

impl Verdict {
    pub fn is_decided(&self) -> bool {
        matches!(self, Self::RuledOut | Self::Best { .. })
    }

    /// Passes the link to `offer`, if one was found.
    pub fn offered(self, offer: impl FnOnce(f64, Worst)) -> Self {
        if let Self::Best { position, worst } = self {
            offer(position, worst);
        }
        self
    }
}

#[derive(Clone, Copy)]
struct WitnessPoint {
    location: CurveLocation,
    direct: f64,
    /// If it is on the link's own curve: on which side of the link.
    side: Direction,
}

pub struct ClosedFormSearch<'a, 's> {
    search: &'s Search<'a>,
    passes: &'a ScenePasses,
    /// The link being tried.
    routed: RoutedLink,
    witnesses: SmallVec<[WitnessPoint; MOST_WITNESSES]>,
    /// The road distances between each witness and the curve being tried.
    passages: SmallVec<[Passage; MOST_WITNESSES]>,
    demands: SmallVec<[Demand; MOST_WITNESSES]>,
}

impl<'a, 's> ClosedFormSearch<'a, 's> {
    /// Starts from the `current` placement, which has one link.
    #[inline(always)]
    pub fn new(
        search: &'s Search<'a>,
        current: &Placement,
        routed: RoutedLink,
        passes: &'a ScenePasses,
    ) -> Self {
        let scene = search.scene;
        let nearest = |side: Direction| {
            let (curve, level) = (&scene.curves[search.nearest.curve], current.dilation());
            let position = curve.position_of_slope(side.sign() / level);
            WitnessPoint {
                location: CurveLocation { position, ..search.nearest },
                direct: curve.at(position),
                side,
            }
        };
        let mut this = Self {
            search,
            passes,
            routed,
            witnesses: Direction::BOTH.into_iter().map(nearest).collect(),
            passages: SmallVec::new(),
            demands: SmallVec::new(),
        };
        this.remember(&current.worst);
        this
    }

    /// The link of least dilation, if that reaches `level`.
    pub fn least_on(&mut self, curve_index: usize, span: Interval, level: f64) -> Verdict {
        let curve = self.turn_to(curve_index).over(span);
        let (mut lower, mut near) = (0.0, curve.nearest());
        for _ in 0..MOST_ROUNDS {
            let bound = demand::least_dilation(&curve, &self.demands, near);
            if bound.dilation > level {
                return Verdict::RuledOut;
            }
            if bound.dilation <= lower {
                break;
            }
            (lower, near) = (bound.dilation, bound.position);
            if let Some(verdict) = self.try_link(curve_index, near, lower * (1.0 + SEARCH_AIM)) {
                return verdict;
            }
        }
        Verdict::Undecided
    }

    /// The most that links could grow by and still serve the witnesses within `level`. `None` if none does now.
    pub fn advantage_on(&mut self, curve_index: usize, span: Interval, level: f64) -> Option<f64> {
        let curve = self.turn_to(curve_index).over(span);
        let least = demand::least_dilation(&curve, &self.demands, curve.nearest()).dilation;
        let farthest = self.demands.iter().map(|demand| demand.direct).fold(0.0, f64::max);
        (least <= level).then_some((level - least) * farthest)
    }

    /// The shortest link that reaches `level`, if that is no longer than `longest`.
    pub fn shortest_on(
        &mut self,
        curve_index: usize,
        span: Interval,
        level: f64,
        longest: f64,
    ) -> Verdict {
        let curve = self.turn_to(curve_index).over(span);
        let mut last = f64::NAN;
        for _ in 0..MOST_ROUNDS {
            let position = demand::shortest_link(&curve, &self.demands, level * (1.0 - SEARCH_AIM));
            let Some(position) = position.filter(|&position| curve.at(position) <= longest) else {
                return Verdict::RuledOut;
            };
            if std::mem::replace(&mut last, position) == position {
                break;
            }
            if let Some(verdict) = self.try_link(curve_index, position, level) {
                return verdict;
            }
        }
        Verdict::Undecided
    }

    fn turn_to(&mut self, curve_index: usize) -> Hyperbola {
        let (scene, section) = (self.search.scene, self.search.scene.sources[curve_index].section);
        if self.routed.section.id != section {
            self.routed.section = RoutedSection::new(scene, self.search.routes, section);
        }
        self.renew_demands(curve_index);
        scene.curves[curve_index]
    }

    #[inline(always)]
    fn renew_demands(&mut self, curve_index: usize) {
        let scene = self.search.scene;
        self.passages.clear();
        self.demands.clear();
        for &WitnessPoint { location, direct, side } in &self.witnesses {
            let section = scene.sources[location.curve].section;
            let side = match location.curve.cmp(&curve_index) {
                Ordering::Less => Direction::Backward,
                Ordering::Equal => side,
                Ordering::Greater => Direction::Forward,
            };
            let passage = self.routed.section.passage(section, &scene.sections[section], side);
            self.demands.push(Demand { roads: passage.to(location.position), direct });
            self.passages.push(passage);
        }
    }

    /// Scores a link. `None` if it does not reach `level`; the demands then include a point that it fails.
    fn try_link(&mut self, curve_index: usize, position: f64, level: f64) -> Option<Verdict> {
        let (scene, location) = (self.search.scene, CurveLocation { curve: curve_index, position });
        (self.routed.position, self.routed.length) = (position, scene.length(location));
        let mut worst = Worst::NONE;
        for ((witness, passage), demand) in
            self.witnesses.iter_mut().zip(&self.passages).zip(&mut self.demands)
        {
            let routes = passage.from(position).after_link(self.routed.length);
            let detour = scene.curves[witness.location.curve].worst_off_road(routes);
            (witness.location.position, witness.direct) = (detour.position, detour.direct);
            *demand = Demand { roads: passage.to(detour.position), direct: detour.direct };
            if detour.ratio() > worst.ratio {
                worst = Worst { curve: witness.location.curve, detour, ratio: detour.ratio() };
            }
        }
        if worst.ratio > level {
            return None;
        }
        worst = self.passes.worst(scene, &self.routed, curve_index);
        if worst.ratio <= level {
            return Some(Verdict::Best { position, worst });
        }
        self.remember(&worst);
        self.renew_demands(curve_index);
        None
    }

    fn remember(&mut self, worst: &Worst) {
        let (location, direct) = (worst.location(), worst.detour.direct);
        let side = Direction::of(self.routed.position, location.position);
        if self.witnesses.len() == MOST_WITNESSES {
            self.witnesses.remove(0);
        }
        self.witnesses.push(WitnessPoint { location, direct, side });
    }
}
