//! Several links on a ring or chain, optimal to [`SEVERAL_GAP`], by bisection on the dilation.
//!
//! [`Laps`] decides each level. The links that it finds are then thinned out and shortened.

use super::laps::{ClosedLap, Goal, Laps};
use super::plot::Plot;
use super::reach::Reach;
use crate::geom::Interval;
use crate::model::options::Options;
use crate::model::route_cost::Entry;
use crate::model::slack::Allowance;
use crate::support::numeric::{NO_GAIN, SEVERAL_GAP};
use crate::support::{interrupt, numeric};

/// Link positions, in order and within one period, and their true dilation.
#[derive(Debug, Clone)]
pub struct RingPlacement {
    pub positions: Vec<f64>,
    pub dilation: f64,
}

/// What one level's laps proved for the lower ones.
struct FailedStarts {
    above: f64,
    up_to_level: f64,
}

pub struct LevelSearch<'a> {
    plot: &'a Plot,
    /// Allowed positions over every period that a lap can touch.
    allowed: Vec<Interval>,
    laps: Laps<'a>,
    /// Positions this near count as equal. With `p` on the road one link must be exactly there, which
    /// would leave no room for rounding.
    noise: f64,
}

impl<'a> LevelSearch<'a> {
    /// `allowed` lies within the plot's own span, and `single` is the best dilation of one link.
    pub fn new(plot: &'a Plot, allowed: &[Interval], single: f64) -> Self {
        let (view, period) = (plot.forward(), plot.period);
        let nearest = view.curve(view.index_at(0.0)).at(0.0);
        let (mut span, mut unrolled) = (plot.span(), allowed.to_vec());
        if period.is_finite() {
            let window = (single * nearest).min(0.5 * period);
            span = Interval::new(-window, window + period);
            unrolled.clear();
            let is_all = allowed == [plot.span()];
            for shift in [-2.0, -1.0, 0.0, 1.0, 2.0].map(|turns| turns * period) {
                unrolled.extend(allowed.iter().map(|span| span.shifted(shift)));
            }
            if is_all {
                unrolled = vec![Interval::EVERYTHING];
            }
        }
        let noise = if nearest == 0.0 { numeric::ON_ROAD_NOISE * span.width() } else { 0.0 };
        Self {
            plot,
            laps: Laps { plot, reach: Reach::new(view, span, unrolled.clone(), noise), nearest },
            allowed: unrolled,
            noise,
        }
    }

    /// The links that `options` ask for, given the best single link. `None` if more add nothing.
    pub fn solve(&mut self, single: &RingPlacement, options: &Options) -> Option<RingPlacement> {
        let best = self.fewest_for_max_dilation(single, options).unwrap_or_else(|| {
            let best = self.least(options.most_links(), single);
            self.without_idle_links(best, single, options)
        });
        (best.positions.len() > 1).then(|| self.shortened(best, options))
    }

    /// `None` unless `max_dilation` is given, and fewer than the most links reach it.
    fn fewest_for_max_dilation(
        &mut self,
        single: &RingPlacement,
        options: &Options,
    ) -> Option<RingPlacement> {
        let level = options.max_dilation? * (1.0 + numeric::SEVERAL_DOUBT);
        (2..options.most_links()).find_map(|count| {
            self.place(count, level, SEVERAL_GAP)?;
            Some(self.least(count, single)).filter(|best| options.is_reached_by(best.dilation))
        })
    }

    /// The least dilation with `count` links.
    fn least(&mut self, count: usize, single: &RingPlacement) -> RingPlacement {
        let (mut best, mut lower, mut upper) = (single.clone(), 1.0, single.dilation);
        let mut failures: Vec<FailedStarts> = Vec::new();
        while upper - lower > SEVERAL_GAP * lower {
            let level = (lower * upper).sqrt();
            let tolerance = (level - lower) * numeric::BISECTION_SHARE;
            let known = failures.iter().filter(|failed| level <= failed.up_to_level);
            let top = known.fold(f64::INFINITY, |top, failed| top.min(failed.above));
            match self.laps.place(Goal { count, level, tolerance }, top) {
                Some(ClosedLap { positions, failed_above }) => {
                    failures
                        .push(FailedStarts { above: failed_above, up_to_level: level - tolerance });
                    (best.positions, upper) = (positions, level + tolerance);
                }
                None => lower = level - tolerance,
            }
        }
        Some(self.score(best.positions))
            .filter(|found| found.dilation < single.dilation)
            .unwrap_or(single.clone())
    }

    fn without_idle_links(
        &mut self,
        mut best: RingPlacement,
        single: &RingPlacement,
        options: &Options,
    ) -> RingPlacement {
        let level = best.dilation * (1.0 + NO_GAIN);
        let is_as_good = |other: &RingPlacement, best: &RingPlacement| {
            other.dilation <= level * (1.0 + numeric::IDLE_GAP)
                && options.is_reached_by(other.dilation) >= options.is_reached_by(best.dilation)
        };
        if is_as_good(single, &best) {
            return single.clone();
        }
        while best.positions.len() > 2 {
            let fewer = self.place(best.positions.len() - 1, level, numeric::IDLE_GAP);
            match fewer.map(|positions| self.score(positions)) {
                Some(fewer) if is_as_good(&fewer, &best) => best = fewer,
                _ => break,
            }
        }
        best
    }

    /// Moves each link to the nearest point that its neighbours leave it. The search puts links
    /// as far on as they can go, so even with no slack this shortens those that are not critical.
    fn shortened(&self, mut best: RingPlacement, options: &Options) -> RingPlacement {
        let allowance = Allowance::of_slack(best.dilation, options);
        let (first, period) = (best.positions[0], self.plot.period);
        let span = match period.is_finite() {
            true => Interval::new(first - period, first + 2.0 * period),
            false => self.plot.span(),
        };
        let mirrored = self.allowed.iter().rev().map(|span| span.mirrored()).collect();
        let mut ahead = Reach::new(self.plot.forward(), span, self.allowed.clone(), self.noise);
        let mut behind = Reach::new(self.plot.backward(), span.mirrored(), mirrored, self.noise);
        let mut positions = best.positions.clone();
        for level in allowance.instalments(positions.len()) {
            ahead.set_level(level);
            behind.set_level(level);
            for index in 0..positions.len() {
                if let Some(room) = self.room_for(index, &positions, &ahead, &behind) {
                    positions[index] = self.nearest_allowed(&ahead, room, positions[index]);
                }
            }
        }
        positions.dedup();
        let shorter = self.score(positions);
        if shorter.dilation <= allowance.level * (1.0 + numeric::RESCORING_NOISE) {
            best = shorter;
        }
        self.without_needless_links(best, allowance.level)
    }

    /// Where one link may be while the others stay, at the level that the reaches are set to.
    fn room_for(
        &self,
        index: usize,
        positions: &[f64],
        ahead: &Reach,
        behind: &Reach,
    ) -> Option<Interval> {
        let farthest = |reach: &Reach, neighbour: Option<f64>| match neighbour {
            Some(position) => reach.link_by(position).map(|from| reach.next(from).position),
            None => reach.first().map(|first| first.position),
        };
        let wrapped = |position: f64| position.is_finite().then_some(position);
        let (last, period) = (positions[positions.len() - 1], self.plot.period);
        let before = positions[..index].last().copied().or(wrapped(last - period));
        let after = positions.get(index + 1).copied().or(wrapped(positions[0] + period));
        let (lo, hi) = (-farthest(behind, after.map(|after| -after))?, farthest(ahead, before)?);
        Some(Interval::new(lo.max(before.unwrap_or(lo)), hi.min(after.unwrap_or(hi))))
    }

    /// Shorter links may have come to the same place, or to serve the same road.
    fn without_needless_links(&self, mut best: RingPlacement, level: f64) -> RingPlacement {
        for index in (0..best.positions.len()).rev() {
            let others = [&best.positions[..index], &best.positions[index + 1..]].concat();
            let fewer = (!others.is_empty()).then(|| self.score(others));
            best = fewer.filter(|fewer| fewer.dilation <= level.max(best.dilation)).unwrap_or(best);
        }
        best
    }

    /// The allowed position in `span` with the shortest link, if that beats `current`.
    fn nearest_allowed(&self, reach: &Reach, Interval { lo, hi }: Interval, current: f64) -> f64 {
        let mut best = (self.entry(current).cost, current);
        for &Interval { lo: from, hi: to } in
            self.allowed.iter().filter(|span| span.lo <= hi && span.hi >= lo && lo <= hi)
        {
            let (from, to) = (from.max(lo), to.min(hi));
            let curves = &reach.curves[reach.curves.partition_point(|curve| curve.end < from)..];
            for (turn, curve) in curves.iter().take_while(|curve| curve.start <= to).enumerate() {
                interrupt::tick(turn);
                let part = curve.clipped(Interval::new(from, to));
                if part.least() < best.0 {
                    best = (part.least(), part.nearest());
                }
            }
        }
        best.1
    }

    fn entry(&self, position: f64) -> Entry {
        let view = self.plot.forward();
        Entry { position, cost: view.curve(view.index_at(position)).at(position) }
    }

    fn score(&self, mut positions: Vec<f64>) -> RingPlacement {
        positions
            .iter_mut()
            .filter(|position| position.abs() <= numeric::ON_ROAD_SNAP * self.noise)
            .for_each(|position| *position = 0.0);
        let dilation =
            self.plot.worst(positions.iter().map(|&position| self.entry(position))).ratio;
        RingPlacement { positions, dilation }
    }

    /// At most `count` links that reach `level`, to within this share of it.
    fn place(&mut self, count: usize, level: f64, share: f64) -> Option<Vec<f64>> {
        let goal = Goal { count, level, tolerance: share * level };
        self.laps.place(goal, f64::INFINITY).map(|found| found.positions)
    }
}
