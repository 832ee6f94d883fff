//! The best link to a short path, from two witnesses at a time, with no plot and no sweep.
//!
//! At level `D`, a link at `t` serves a point `s` at distance `g` by going forward if
//! `h(t) - t <= D g - s`, and by going backward if `h(t) + t <= D g + s`. The first left side never
//! rises with `t`, and the second never falls.
//!
//! 1. So a *pair* of points, one reached each way, bounds the dilation of all links that reach them so.
//!    The bound is least where both are served equally, which is a quadratic on each segment.
//! 2. If a pass over the path finds no worse point for that link, it is the best of them. If it does,
//!    that point takes the place of one of the pair.
//! 3. On a ring, the other links reach one of the two the other way round. That makes new pairs, which
//!    are split in the same way until each is ruled out or has a better link.
//!
//! This gives up after a fixed number of steps, at a tie, and where a worst point moves with the antipode.
//! Then `walk` tries. What that leaves, and any link at a vertex or in line with its road, goes to the sweep.

use smallvec::SmallVec;

use super::short::{PathLocation, ShortRoad, WorstServed};
use super::walk::WitnessWalk;
use crate::geom::{Interval, clamp, larger};
use crate::model::hyperbola::Hyperbola;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::location::SegmentLocation;
use crate::solve::ring::probe::RoadPoint;
use crate::support::numeric::{self, DIRECT_LEAD, DIRECT_NOISE};

/// Each step is at most one pass over the path. Nearly all real cases that converge take fewer.
const MOST_STEPS: usize = 14;
const MOST_REFINEMENTS: usize = 8;
const MOST_SEGMENTS_TRIED: usize = 24;

#[derive(Debug, Clone, Copy)]
pub struct DirectLink {
    pub end: SegmentLocation,
    pub length: f64,
    pub dilation: f64,
}

/// The best link; `None` if this method gives up and the sweep must decide.
pub fn solve(road: &ShortRoad) -> Option<DirectLink> {
    let nearest = road.nearest()?;
    let first = road.worst(nearest, nearest.distance());
    let mut solver = DirectSolver { road, nearest, steps: 1, latest: first };
    let (link, dilation) = match solver.best() {
        Some(Balanced { link, dilation, .. }) => (link, dilation),
        None if road.period.is_finite() => {
            let mut walk = WitnessWalk::new(road, nearest);
            walk.learn(first);
            walk.learn(solver.latest);
            walk.best()?
        }
        None => return None,
    };
    let (curve, length) = (link.curve, link.distance());
    let from_vertex = (link.position - curve.start).min(curve.end - link.position);
    let is_clear =
        from_vertex > numeric::SLIVER * length && curve.gap > numeric::DIRECT_ANGLE * length;
    let end = SegmentLocation { segment: link.segment, fraction: curve.fraction_at(link.position) };
    is_clear.then_some(DirectLink { end, length, dilation })
}

/// The links that reach the first point backward, and the second forward. The first's position is mirrored.
#[derive(Clone, Copy)]
struct PointPair([RoadPoint; 2]);

impl PointPair {
    /// Two pairs with `point` in place of the one on its `side`: reached that way, and reached the
    /// other way round.
    fn split(self, side: Direction, point: RoadPoint, period: f64) -> [Self; 2] {
        let [mut same_way, mut other_way] = [self; 2];
        same_way.0[side] = point;
        other_way.0[side.opposite()] = RoadPoint { position: period - point.position, ..point };
        [same_way, other_way]
    }

    /// The greatest `h(t) + t` and `h(t) - t` that serve its points at this level.
    #[inline(always)]
    fn budgets(self, level: f64) -> [f64; 2] {
        self.0.map(|point| level * point.direct - point.position)
    }
}

/// `sqrt(D^2 - 1)`. At level `D`, the point of a whole line that is hardest to serve lies `gap / slant` past its
/// foot, and there `D g - s` is `slant * gap - foot`. So a line counts as its foot, with the slant for the level.
#[derive(Clone, Copy)]
struct Slant(f64);

impl Slant {
    #[inline(always)]
    fn of_level(level: f64) -> Self {
        Self(((level - 1.0) * (level + 1.0)).sqrt())
    }

    #[inline(always)]
    fn level(self) -> f64 {
        (1.0 + self.0 * self.0).sqrt()
    }

    /// Whether each curve holds that point of its line.
    #[inline(always)]
    fn touches(self, curves: &[Hyperbola; 2]) -> bool {
        let holds = |curve: &Hyperbola| {
            ((curve.start - curve.foot) * self.0 < curve.gap)
                & (curve.gap < (curve.end - curve.foot) * self.0)
        };
        (self.0 > 0.0) & holds(&curves[0]) & holds(&curves[1])
    }

    #[inline(always)]
    fn worst_points(self, curves: &[Hyperbola; 2]) -> PointPair {
        let worst_point = |curve: &Hyperbola| {
            let position = clamp(curve.foot + curve.gap / self.0, curve.start, curve.end);
            RoadPoint { position, direct: curve.squared_at(position).sqrt() }
        };
        PointPair([worst_point(&curves[0]), worst_point(&curves[1])])
    }
}

/// The best link for a pair.
#[derive(Clone, Copy)]
struct Balanced {
    link: PathLocation,
    dilation: f64,
    pair: PointPair,
}

impl Balanced {
    /// Whether neither of the pair has a shorter way round.
    fn takes_shortest_ways(&self, period: f64) -> bool {
        let road = |side: Direction| self.pair.0[side].position - side.sign() * self.link.position;
        larger(road(Backward), road(Forward)) <= 0.5 * period
    }
}

struct DirectSolver<'a> {
    road: &'a ShortRoad<'a>,
    nearest: PathLocation,
    steps: usize,
    /// The worst detours that the last pass found.
    latest: WorstServed,
}

impl DirectSolver<'_> {
    fn best(&mut self) -> Option<Balanced> {
        let mut best = self.descend(self.nearest, self.latest)?;
        let mut open = self.pairs_beside(&best);
        while let Some(pair) = open.pop() {
            let level = best.dilation * (1.0 + DIRECT_LEAD);
            let Some(link) = self.link_that_serves(pair, level) else { continue };
            if let Some(antipode) = self.antipode_above(link, level) {
                self.step()?;
                open.extend(pair.split(Forward, antipode, self.road.period));
                continue;
            }
            let worst = self.pass(link)?;
            if worst.squared_dilation() > level * level {
                let side = worst.worse_side();
                let point = self.road.point(link, link.distance(), worst, side);
                open.extend(pair.split(side, point, self.road.period));
                continue;
            }
            let is_better = |found: &Balanced| found.dilation * (1.0 + DIRECT_LEAD) < best.dilation;
            best = self.descend(link, worst).filter(is_better)?;
            open = self.pairs_beside(&best);
        }
        Some(best)
    }

    fn step(&mut self) -> Option<()> {
        self.steps += 1;
        (self.steps <= MOST_STEPS).then_some(())
    }

    fn pass(&mut self, link: PathLocation) -> Option<WorstServed> {
        self.step()?;
        self.latest = self.road.worst(link, link.distance());
        Some(self.latest)
    }

    /// Pairs that cover every link which the pair of `best` does not. All must serve the nearest point.
    fn pairs_beside(&self, best: &Balanced) -> SmallVec<[PointPair; 8]> {
        let (PathLocation { position, .. }, direct) = (self.nearest, self.nearest.distance());
        let all = PointPair([-position, position].map(|position| RoadPoint { position, direct }));
        let mut pairs = SmallVec::new();
        for side in Direction::BOTH.into_iter().filter(|_| self.road.period.is_finite()) {
            pairs.push(all.split(side, best.pair.0[side], self.road.period)[1]);
        }
        pairs
    }

    /// A link that serves both points within `level`, if there is one. The distance changes no faster
    /// than the position, so if the link with equal room for both points fails, all do.
    fn link_that_serves(&self, pair: PointPair, level: f64) -> Option<PathLocation> {
        let [behind, ahead] = pair.budgets(level);
        let longest = 0.5 * (behind + ahead);
        if longest < self.nearest.distance() {
            return None;
        }
        Some(self.road.at(0.5 * (behind - ahead))).filter(|link| link.distance() <= longest)
    }

    /// The link's antipode, if its detour is above `level`. It takes no pass to find, and often rules a
    /// link out.
    fn antipode_above(&self, link: PathLocation, level: f64) -> Option<RoadPoint> {
        let half = 0.5 * self.road.period;
        let antipode = self.road.at(link.position + half);
        let direct = antipode.distance();
        (link.distance() + half > level * direct)
            .then_some(RoadPoint { position: antipode.position, direct })
    }

    /// Moves from `link`, whose worst points are given, to a link that is truly the best for its pair.
    fn descend(&mut self, mut link: PathLocation, worst: WorstServed) -> Option<Balanced> {
        let side = worst.worse_side();
        // A link that moves towards its worst point soon leaves the nearest road ill served.
        let mut curves = [self.nearest.curve.mirrored(), self.nearest.curve];
        curves[side] = self.road.curve(link, worst, side);
        let mut level = worst.squared_dilation().sqrt();
        loop {
            let found = self.balance(link, &curves, level)?;
            (link, level) = (found.link, found.dilation);
            let worst = self.pass(link)?;
            let (squared, noise) = (level * level, 2.0 * DIRECT_NOISE * level * level);
            if worst.squared_dilation() <= squared + noise {
                return Some(found).filter(|found| found.takes_shortest_ways(self.road.period));
            }
            for side in Direction::BOTH {
                if worst.squared_ratio(side) > squared + noise {
                    curves[side] = self.road.curve(link, worst, side);
                }
            }
        }
    }

    /// The link that serves two curves equally. Their worst points hardly move with the level, so each
    /// turn doubles the digits.
    #[inline(always)]
    fn balance(
        &self,
        mut link: PathLocation,
        curves: &[Hyperbola; 2],
        mut level: f64,
    ) -> Option<Balanced> {
        let mut slant = Slant::of_level(level);
        if slant.touches(curves) {
            let feet = curves.map(|curve| RoadPoint { position: curve.foot, direct: curve.gap });
            slant = Slant(self.cross(&mut link, PointPair(feet))?);
            level = slant.level();
            if slant.touches(curves) {
                return Some(Balanced { link, dilation: level, pair: slant.worst_points(curves) });
            }
        }
        for _ in 0..MOST_REFINEMENTS {
            let pair = slant.worst_points(curves);
            let dilation = self.cross(&mut link, pair)?;
            if (dilation - level).abs() <= numeric::DIRECT_STEP * (dilation - 1.0) {
                return Some(Balanced { link, dilation, pair });
            }
            (level, slant) = (dilation, Slant::of_level(dilation));
        }
        None
    }

    /// Moves `link` to where it serves both points equally, and returns their detour.
    #[inline(always)]
    fn cross(&self, link: &mut PathLocation, pair: PointPair) -> Option<f64> {
        let (PointPair([behind, ahead]), mut bracket) = (pair, Interval::EVERYTHING);
        let (per_behind, per_ahead) = (1.0 / behind.direct, 1.0 / ahead.direct);
        for _ in 0..MOST_SEGMENTS_TRIED {
            // With y measured from the foot, (h - y) (h + y) is the squared gap.
            let Hyperbola { start, end, foot, gap, .. } = link.curve;
            let (a, b) =
                ((ahead.position - foot) * per_ahead, (behind.position + foot) * per_behind);
            let level = 0.5 * (a + b)
                + (0.25 * (a - b) * (a - b) + gap * gap * per_behind * per_ahead).sqrt();
            let [behind, ahead] = pair.budgets(level);
            let position = 0.5 * (behind - ahead);
            match position {
                _ if position < start => bracket.hi = start,
                _ if position > end => bracket.lo = end,
                _ => {
                    link.position = position;
                    return Some(level);
                }
            }
            let is_inside = bracket.lo < position && position < bracket.hi;
            *link = self.road.at(Some(if is_inside { position } else { bracket.middle() })
                .filter(|next| next.is_finite())?);
        }
        None
    }
}
